//! How much memory a program may use: what its user has set, and what its machine and its control groups allow.

use alloc::format;
use core::ffi::CStr;

use crate::os;

const USAGE_STATUS: i32 = 2;

/// The value of a variable, unless it is unset or empty. One that is no number ends the program.
pub(crate) fn setting(name: &CStr) -> Option<usize> {
    // SAFETY: `getenv` gives null or a C string, which is read before anything changes the environment.
    let text = unsafe { CStr::from_ptr(libc::getenv(name.as_ptr()).as_ref()?) }.to_bytes().trim_ascii();
    if !text.iter().all(u8::is_ascii_digit) {
        let (name, text) = (name.to_bytes().escape_ascii(), text.escape_ascii());
        os::write_error(
            format!("error: {name} must be a whole number, with no unit, not `{text}`\n").as_bytes(),
        );
        os::_exit(USAGE_STATUS);
    }
    (!text.is_empty()).then(|| number(text).unwrap_or(usize::MAX))
}

/// The bytes that a variable gives in megabytes.
pub(crate) fn size_setting(name: &CStr) -> Option<usize> {
    setting(name).map(|megabytes| megabytes.saturating_mul(1 << 20))
}

pub(crate) fn number(text: &[u8]) -> Option<usize> {
    str::from_utf8(text.trim_ascii()).ok()?.parse().ok()
}

/// The memory of the machine, or the least limit of the control groups around the program.
pub(crate) fn physical_memory() -> usize {
    // SAFETY: it only answers a question.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    let machine = usize::try_from(pages).map_or(usize::MAX, |pages| pages * os::page_size());
    machine.min(os::memory_allowance())
}
