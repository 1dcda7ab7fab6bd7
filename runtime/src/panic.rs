//! Ending a program that went wrong.
//!
//! A failed check in compiled code is an illegal instruction, and an exhausted stack touches a guard page. Both
//! arrive here as signals, so that the checks cost as little as they can while they pass.

use core::fmt::{self, Arguments, Display, Formatter, Write};
use core::ops::Range;

use crate::backtrace::Frames;
use crate::global::Global;
use crate::layout::{Fault, Value};
use crate::os::{self, Signal};
use crate::primitives::numbers::write_float;
use crate::{foreign, image, output, processor};

const PANIC_STATUS: i32 = 101;
const INTERNAL_ERROR_STATUS: i32 = 70;

static STACK_GUARD: Global<Range<usize>> = Global::new(0..0);

/// Needs no memory, which may be what has run out.
struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        os::write_error(text.as_bytes());
        Ok(())
    }
}

/// The place that a message names: a site of the user's, or else the nearest frame of theirs.
pub(crate) struct Blame<'a>(pub(crate) Option<usize>, pub(crate) &'a Frames);

impl Display for Blame<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.0.and_then(image::site) {
            Some(site) => write!(out, "{site}: "),
            None => self.1.culprit().map_or(Ok(()), |place| write!(out, "{place}: ")),
        }
    }
}

fn report(site: Option<usize>, frames: Frames, message: Arguments, status: i32) -> ! {
    output::flush();
    let _ = writeln!(StandardError, "{}panic: {message}", Blame(site, &frames));
    let _ = frames.write(&mut StandardError);
    os::_exit(status)
}

/// Ends the program from the frames of the caller.
#[inline(never)]
#[unsafe(export_name = "sct_panic")]
fn report_here(site: Option<usize>, message: Arguments, status: i32) -> ! {
    output::flush();
    if image::get().is_debugged {
        os::stop_in_debugger();
    }
    report(site, Frames::here(), message, status)
}

/// Panics at the nearest frame of the user's code.
#[cold]
pub(crate) fn fail(message: Arguments) -> ! {
    report_here(None, message, PANIC_STATUS)
}

/// Panics at the place whose index is the `Int` `site`.
#[cold]
pub(crate) fn at(site: Value, message: Arguments) -> ! {
    report_here(Some(site.as_int() as usize), message, PANIC_STATUS)
}

#[cold]
pub(crate) fn out_of_memory() -> ! {
    fail(format_args!("out of memory"))
}

/// Reports a fault of the compiler or the runtime.
#[cold]
pub(crate) fn internal(message: Arguments) -> ! {
    report_here(
        None,
        format_args!("{message}\nthis is a bug in setc; please report it"),
        INTERNAL_ERROR_STATUS,
    )
}

pub(crate) extern "C" fn index_out_of_bounds(index: Value, length: Value, site: Value) -> ! {
    at(site, format_args!("index {} is out of bounds for length {}", index.as_int(), length.as_int()))
}

pub(crate) extern "C" fn float_out_of_range(bits: u64, site: Value) -> ! {
    let mut text = alloc::vec::Vec::new();
    write_float(f64::from_bits(bits), &mut text);
    at(site, format_args!("{} does not fit an Int", text.escape_ascii()))
}

/// Turns traps, and accesses to `stack_guard`, into panics.
pub(crate) fn catch_faults(stack_guard: Range<usize>) {
    *STACK_GUARD.get() = stack_guard;
    for signal in [Signal::IllegalInstruction, Signal::Segmentation, Signal::Bus] {
        os::handle(signal, on_fault);
    }
}

extern "C" fn on_fault(signal: Signal, info: &libc::siginfo_t, context: &libc::ucontext_t) -> ! {
    // SAFETY: each of these signals has an address: of the instruction that trapped, or of the memory that was refused.
    let (link, address) = (processor::stopped_link(context), unsafe { info.si_addr() }.addr());
    if signal != Signal::IllegalInstruction && STACK_GUARD.get().contains(&address) {
        report(None, Frames::new(link, None), format_args!("stack overflow"), PANIC_STATUS);
    }
    if let Some((site, frames)) = foreign::trusted_call() {
        let message =
            format_args!("a fault in C or in its memory: signal {} at address {address:#x}", signal as i32);
        report(Some(site.as_int() as usize), frames, message, PANIC_STATUS);
    }
    let Some(stop) = image::stop_at(address, true) else {
        internal(format_args!("signal {} at address {address:#x}", signal as i32))
    };
    let message = if stop.fault == Fault::Overflow as u32 { "integer overflow" } else { "division by zero" };
    report(
        Some(stop.site as usize),
        Frames::new(link, Some(address)),
        format_args!("{message}"),
        PANIC_STATUS,
    )
}
