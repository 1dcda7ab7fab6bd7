//! What the runtime's other object files need of this one. They do not know how values lie in memory.

use core::slice;

use crate::layout::Value;
use crate::{heap, panic};

#[unsafe(no_mangle)]
extern "C" fn sct_bytes_of(string: Value, length: &mut usize) -> *const u8 {
    *length = string.length();
    string.bytes().as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn sct_int_of(int: Value) -> i64 {
    int.as_int()
}

#[unsafe(no_mangle)]
extern "C" fn sct_int(n: i64) -> Value {
    Value::int(n)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sct_string(bytes: *const u8, length: usize) -> Value {
    // SAFETY: the caller passes a slice.
    heap::string(unsafe { slice::from_raw_parts(bytes, length) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sct_int_list(items: *const i64, length: usize) -> Value {
    // SAFETY: the caller passes a slice.
    heap::list(unsafe { slice::from_raw_parts(items, length) }.iter(), |&n| Value::int(n))
}

#[unsafe(no_mangle)]
extern "C" fn sct_out_of_memory() -> ! {
    panic::out_of_memory()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sct_internal_error(message: *const u8, length: usize) -> ! {
    // SAFETY: the caller passes a slice.
    panic::internal(format_args!("{}", unsafe { slice::from_raw_parts(message, length) }.escape_ascii()))
}
