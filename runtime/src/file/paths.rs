//! Names of files, on their way between strings and the system.

use alloc::ffi::CString;
use alloc::string::String;
use core::ffi::CStr;
use core::mem::MaybeUninit;

use super::{Error, check};
use crate::global::Global;
use crate::heap;
use crate::layout::Value;

static HAS_REPLACED: Global<bool> = Global::new(false);

/// The string for a name, an argument or a variable, with U+FFFD for the bytes that are not UTF-8.
pub(crate) fn lossy_string(bytes: &[u8]) -> Value {
    let text = String::from_utf8_lossy(bytes);
    *HAS_REPLACED.get() |= text.as_bytes() != bytes;
    heap::string(text.as_bytes())
}

/// Refuses a name that seems to have lost bytes in [`lossy_string`], which would otherwise be "not found", or be
/// written beside the file that was meant.
pub(crate) fn c_path(path: &[u8]) -> Result<CString, Error> {
    let whole = CString::new(path).map_err(|_| Error::HOLDS_NUL)?;
    if *HAS_REPLACED.get()
        && let Some(mark) = path.windows(3).rposition(|it| it == "\u{FFFD}".as_bytes())
    {
        let end = path[mark..].iter().position(|&byte| byte == b'/').map_or(path.len(), |at| mark + at);
        if status(&CString::new(&path[..end]).unwrap_or_default(), false).err() == Some(Error(libc::ENOENT)) {
            return Err(Error::NOT_UTF8);
        }
    }
    Ok(whole)
}

pub(crate) fn status(path: &CStr, follows_link: bool) -> Result<libc::stat, Error> {
    let (mut found, flags) =
        (MaybeUninit::uninit(), if follows_link { 0 } else { libc::AT_SYMLINK_NOFOLLOW });
    // SAFETY: the path is a C string, and a call that succeeds fills the structure.
    unsafe {
        check(|| libc::fstatat(libc::AT_FDCWD, path.as_ptr(), found.as_mut_ptr(), flags))
            .map(|_| found.assume_init())
    }
}

pub(crate) fn has_kind(status: &libc::stat, kind: libc::mode_t) -> bool {
    status.st_mode & libc::S_IFMT == kind
}
