//! The process and its surroundings: arguments, variables, clocks, chance, and ways to end.

use alloc::ffi::CString;
use core::ffi::{CStr, c_char, c_int};

use crate::global::Global;
use crate::layout::Value;
use crate::{heap, panic, start};

unsafe extern "C" {
    fn getenv(name: *const c_char) -> *const c_char;
    safe fn clock_gettime(clock: c_int, seconds_and_nanoseconds: &mut [i64; 2]) -> c_int;
    safe fn getpid() -> c_int;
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
    heap::string(unsafe { CStr::from_ptr(text) }.to_string_lossy().as_bytes())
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

fn nanoseconds(clock: c_int) -> i64 {
    let mut time = [0; 2];
    clock_gettime(clock, &mut time);
    time[0] * 1_000_000_000 + time[1]
}

#[unsafe(no_mangle)]
extern "C" fn sct_clock(clock: Value) -> Value {
    Value::int(nanoseconds(clock.as_int() as c_int))
}

/// The top bit of a linear congruential generator, with Knuth's constants.
#[unsafe(no_mangle)]
extern "C" fn sct_random_bool() -> Value {
    static STATE: Global<Option<u64>> = Global::new(None);
    let state = STATE.get().get_or_insert_with(|| nanoseconds(0) as u64 ^ (getpid() as u64) << 32);
    *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    Value::bool(*state >> 63 == 1)
}

#[unsafe(no_mangle)]
extern "C" fn sct_exit(status: Value) -> Value {
    start::exit(status.as_int() as i32)
}

#[unsafe(no_mangle)]
extern "C" fn sct_panic_with(message: Value, site: Value) -> Value {
    panic::at(site, format_args!("{}", message.as_str()))
}

#[unsafe(no_mangle)]
extern "C" fn sct_assert(condition: Value, site: Value) -> Value {
    if condition != Value::TRUE {
        panic::at(site, format_args!("assertion failed"));
    }
    Value::UNIT
}
