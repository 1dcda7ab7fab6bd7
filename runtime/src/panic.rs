//! Ending a program that went wrong.
//!
//! A failed check in compiled code is an illegal instruction, and an exhausted stack touches a guard page. Both
//! arrive here as signals, so that the checks cost as little as they can while they pass.

use core::fmt::{self, Arguments, Write};
use core::ops::Range;

use crate::global::Global;
use crate::layout::{Fault, StopRow, Value};
use crate::os::{self, Signal, SignalInfo};
use crate::primitives::numbers::write_float;
use crate::{foreign, image, output};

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

fn report(site: Option<&str>, message: Arguments, status: i32) -> ! {
    output::flush();
    let _ = match site {
        Some(site) => writeln!(StandardError, "{site}: panic: {message}"),
        None => writeln!(StandardError, "panic: {message}"),
    };
    os::_exit(status)
}

/// Panics at no place in particular.
#[cold]
pub(crate) fn fail(message: Arguments) -> ! {
    report(None, message, PANIC_STATUS)
}

/// Panics at the place whose index is the `Int` `site`.
#[cold]
pub(crate) fn at(site: Value, message: Arguments) -> ! {
    report(image::site(site.as_int() as usize), message, PANIC_STATUS)
}

#[cold]
pub(crate) fn out_of_memory() -> ! {
    fail(format_args!("out of memory"))
}

/// Reports a fault of the compiler or the runtime.
#[cold]
pub(crate) fn internal(message: Arguments) -> ! {
    report(None, format_args!("{message}\nthis is a bug in setc; please report it"), INTERNAL_ERROR_STATUS)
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

extern "C" fn on_fault(signal: Signal, info: &SignalInfo) -> ! {
    if signal != Signal::IllegalInstruction && STACK_GUARD.get().contains(&info.address) {
        fail(format_args!("stack overflow"));
    }
    if let Some(site) = foreign::trusted_site() {
        at(
            site,
            format_args!(
                "a fault in C or in its memory: signal {} at address {:#x}",
                signal as i32, info.address
            ),
        );
    }
    let is_here = |stop: &&StopRow| stop.fault != 0 && stop.address() == info.address;
    let Some(stop) = image::get().stops.rows().iter().find(is_here) else {
        internal(format_args!("signal {} at address {:#x}", signal as i32, info.address))
    };
    let message = if stop.fault == Fault::Overflow as u32 { "integer overflow" } else { "division by zero" };
    report(image::site(stop.site as usize), format_args!("{message}"), PANIC_STATUS)
}
