//! The root of the object file for regular expressions, which only the programs that use them are linked with.

#![no_std]

extern crate alloc;

#[path = "../standalone.rs"]
mod standalone;

#[path = "../regex.rs"]
mod regex;

/// The ways to end that [`standalone`] needs.
mod panic {
    unsafe extern "C" {
        safe fn sct_out_of_memory() -> !;
        fn sct_internal_error(message: *const u8, length: usize) -> !;
    }

    pub(crate) fn out_of_memory() -> ! {
        sct_out_of_memory()
    }

    pub(crate) fn internal(message: core::fmt::Arguments) -> ! {
        let message = alloc::fmt::format(message);
        // SAFETY: the pointer and the length are those of a string.
        unsafe { sct_internal_error(message.as_ptr(), message.len()) }
    }
}
