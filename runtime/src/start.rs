//! Starting and ending a program: its stack, its signals and its arguments.

use core::ffi::{CStr, c_char, c_int};

use crate::global::Global;
use crate::layout::Image;
use crate::os::{self, HUGE_PAGE, Signal};
use crate::{backtrace, heap, image, limits, output, panic, primitives, processor};

const DEFAULT_STACK: usize = 1 << 30;
const SMALLEST_STACK: usize = 1 << 20;
/// A whole number of pages of any size, as is the signal stack, and larger than any frame of the C library.
/// Compiled code and Rust probe their larger frames page by page.
const GUARD: usize = 256 << 10;
const SIGNAL_STACK: usize = 128 << 10;

static ARGUMENTS: Global<&[*const c_char]> = Global::new(&[]);

/// The command line, from the program's name on.
pub(crate) fn arguments() -> &'static [*const c_char] {
    ARGUMENTS.get()
}

/// Ends the program. Output that could not be written makes a success a failure.
pub(crate) fn exit(status: i32) -> ! {
    let is_written = output::flush();
    os::_exit(if status == 0 && !is_written { 1 } else { status })
}

/// Maps the signal stack, the guard and the program's stack, in that order, and gives the top of the last.
fn make_stack() -> usize {
    let asked = limits::size_setting(c"SETC_STACK_MB");
    let wanted =
        asked.unwrap_or_else(|| DEFAULT_STACK.min(os::mapping_limit().min(limits::physical_memory()) / 4));
    let mut bytes = wanted.clamp(SMALLEST_STACK, 1 << 44).next_multiple_of(os::page_size());
    let start = loop {
        match os::map(0, SIGNAL_STACK + GUARD + bytes) {
            Some(start) => break start,
            None if bytes > SMALLEST_STACK => bytes = (bytes / 2).next_multiple_of(os::page_size()),
            None => panic::out_of_memory(),
        }
    };
    let guard = start + SIGNAL_STACK;
    // SAFETY: both ranges lie in the fresh mapping.
    unsafe {
        os::set_signal_stack(start, SIGNAL_STACK);
        os::forbid(guard, GUARD);
    }
    // A shallow stack keeps small pages, and so stays small.
    os::prefer_huge_pages(guard + GUARD, bytes.saturating_sub(HUGE_PAGE / 4));
    *backtrace::STACK.get() = guard + GUARD..guard + GUARD + bytes;
    panic::catch_faults(guard..guard + GUARD);
    guard + GUARD + bytes
}

/// What the `main` of a compiled program calls.
#[unsafe(no_mangle)]
extern "C" fn sct_start(count: c_int, arguments: *const *const c_char, image: &'static Image) -> ! {
    // SAFETY: these are the arguments of `main`.
    *ARGUMENTS.get() = unsafe { core::slice::from_raw_parts(arguments, count as usize) };
    image::install(image);
    if let Some(&name) = self::arguments().first() {
        // SAFETY: an argument is a C string.
        os::name_process(unsafe { CStr::from_ptr(name) });
    }
    // A write that fails must come back as an error.
    os::ignore(Signal::Pipe);
    os::ignore(Signal::FileSize);
    let stack = make_stack();
    heap::initialize();
    if image.hashes {
        primitives::hash::draw_secrets();
    }
    // SAFETY: the entry is compiled code, the stack is fresh and the heap is ready.
    unsafe { processor::run(image.entry, stack) };
    exit(0)
}
