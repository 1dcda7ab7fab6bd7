//! The process and its surroundings: arguments, variables, clocks, and ways to end.

use alloc::ffi::CString;
use core::ffi::{CStr, c_char};

use crate::file::check;
use crate::file::paths::lossy_string;
use crate::layout::Value;
use crate::{os, output, panic, start};

unsafe extern "C" {
    fn getenv(name: *const c_char) -> *const c_char;
}

/// `()` for a null pointer.
///
/// # Safety
/// The pointer is null or a C string.
unsafe fn from_c_string(text: *const c_char) -> Value {
    if text.is_null() {
        return Value::UNIT;
    }
    // SAFETY: the caller's promise.
    lossy_string(unsafe { CStr::from_ptr(text) }.to_bytes())
}

#[unsafe(no_mangle)]
extern "C" fn sct_argument(index: Value) -> Value {
    // SAFETY: each argument is a C string.
    start::arguments()
        .get(index.as_int() as usize)
        .map_or(Value::UNIT, |&text| unsafe { from_c_string(text) })
}

#[unsafe(no_mangle)]
extern "C" fn sct_env(name: Value) -> Value {
    // SAFETY: `getenv` takes a C string and gives one or null, and nothing changes the environment.
    CString::new(name.bytes()).map_or(Value::UNIT, |name| unsafe { from_c_string(getenv(name.as_ptr())) })
}

#[unsafe(no_mangle)]
extern "C" fn sct_clock(clock: Value) -> Value {
    let clocks = [libc::CLOCK_REALTIME, libc::CLOCK_MONOTONIC, libc::CLOCK_PROCESS_CPUTIME_ID];
    Value::int(os::clock(clocks[clock.as_int() as usize]))
}

#[unsafe(no_mangle)]
extern "C" fn sct_sleep(nanoseconds: Value) -> Value {
    const SECOND: i64 = 1_000_000_000;
    output::flush_or_exit();
    let nanoseconds = nanoseconds.as_int().max(0);
    let mut left = libc::timespec { tv_sec: nanoseconds / SECOND, tv_nsec: nanoseconds % SECOND };
    // SAFETY: an interrupted call writes what is left over what it was given.
    let _ = check(|| unsafe { libc::nanosleep(&raw const left, &raw mut left) });
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn sct_exit(status: Value) -> Value {
    start::exit(status.as_int() as i32)
}

#[unsafe(no_mangle)]
extern "C" fn sct_panic_with(message: Value, site: Value) -> Value {
    panic::at(site, format_args!("{}", message.as_str()))
}
