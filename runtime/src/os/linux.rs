//! What Linux has beyond POSIX, or has in its own way.

mod groups;

use alloc::vec::Vec;
use core::ffi::CStr;

pub(crate) use groups::memory_allowance;
pub(crate) use libc::__errno_location as errno;

use crate::file::paths::status;
use crate::file::{Error, File, check};

pub(crate) fn prefer_huge_pages(start: usize, bytes: usize) {
    // SAFETY: this advice changes no contents.
    unsafe { libc::madvise(start as _, bytes, libc::MADV_HUGEPAGE) };
}

pub(crate) fn avoid_huge_pages(start: usize, bytes: usize) {
    // SAFETY: this advice changes no contents.
    unsafe { libc::madvise(start as _, bytes, libc::MADV_NOHUGEPAGE) };
}

/// Has the pages of some memory made at once. A kernel before 5.14 leaves each to its first use.
pub(crate) fn populate(start: usize, bytes: usize) {
    // SAFETY: this advice changes no contents.
    unsafe { libc::madvise(start as _, bytes, libc::MADV_POPULATE_WRITE) };
}

/// Gives the memory back, and leaves it mapped.
///
/// # Safety
/// Nothing lives there.
pub(crate) unsafe fn discard(start: usize, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe { libc::madvise(start as _, bytes, libc::MADV_DONTNEED) };
}

/// A program that was started from an open file would go by the number of that. It takes the last part of `path`.
pub(crate) fn name_process(path: &CStr) {
    // SAFETY: the kernel passes the path that it started as a C string, and the new name ends as `path` does.
    unsafe {
        let started = libc::getauxval(libc::AT_EXECFN) as *const libc::c_char;
        if !started.is_null() && CStr::from_ptr(started).to_bytes().starts_with(b"/proc/self/fd/") {
            let last = path.to_bytes().iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
            libc::prctl(libc::PR_SET_NAME, path.as_ptr().add(last));
        }
    }
}

/// Bits that nobody outside the program can foresee.
pub(crate) fn system_seed() -> u64 {
    let mut seed = [0_u8; 8];
    // SAFETY: the call is told the buffer's length, and `AT_RANDOM` is the address of 16 bytes.
    unsafe {
        if libc::getrandom(seed.as_mut_ptr().cast(), seed.len(), libc::GRND_NONBLOCK) != 8 {
            seed = *(libc::getauxval(libc::AT_RANDOM) as *const [u8; 8]);
        }
    }
    u64::from_ne_bytes(seed)
}

/// The end to read and the end to write. Other programs inherit neither.
pub(crate) fn pipe() -> Result<[File; 2], Error> {
    let mut ends = [0; 2];
    // SAFETY: there is room for two descriptors.
    check(|| unsafe { libc::pipe2(ends.as_mut_ptr(), libc::O_CLOEXEC) })?;
    Ok(ends.map(File))
}

/// Whether a symbolic link stands for an open file and not for a name, as those of `/proc` do.
pub(crate) fn is_open_file(link: &libc::stat) -> bool {
    status(c"/proc/self", false).is_ok_and(|it| it.st_dev == link.st_dev)
}

/// Copies the extended attributes that it may, lists of access among them.
pub(crate) fn copy_attributes(old: File, new: File) {
    const LONGEST: usize = 64 << 10;
    let (mut names, mut value) = (Vec::<u8>::with_capacity(LONGEST), Vec::<u8>::with_capacity(LONGEST));
    // SAFETY: each call is told the room in its buffer, and says how much it filled. The names are C strings.
    unsafe {
        // The new file may have inherited a list from its folder.
        libc::fremovexattr(new.0, c"system.posix_acl_access".as_ptr());
        let length = libc::flistxattr(old.0, names.as_mut_ptr().cast(), LONGEST);
        names.set_len(length.max(0) as usize);
        // Writing a program takes its capabilities away.
        for name in names.split_inclusive(|&byte| byte == 0).filter(|&name| name != b"security.capability\0")
        {
            let length = libc::fgetxattr(old.0, name.as_ptr().cast(), value.as_mut_ptr().cast(), LONGEST);
            if let Ok(length) = usize::try_from(length) {
                libc::fsetxattr(new.0, name.as_ptr().cast(), value.as_ptr().cast(), length, 0);
            }
        }
    }
}

// The precompiled `alloc` crate names these, though nothing ever unwinds; without the second a program would need
// `libgcc_s`. They are hidden, so that a shared library in C++ still finds the real ones.
#[cfg(sct_program)]
core::arch::global_asm!(
    ".pushsection .text.sct_no_unwinding",
    ".weak rust_eh_personality, _Unwind_Resume",
    ".hidden rust_eh_personality, _Unwind_Resume",
    ".balign 4",
    "rust_eh_personality:",
    "_Unwind_Resume:",
    crate::processor::trap_instruction!(),
    ".popsection",
);
