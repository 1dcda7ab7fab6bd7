//! The services of Linux that start-up, the heap and panics need: memory and signals.

use core::ffi::{CStr, c_int, c_void};

use crate::file::File;

unsafe extern "C" {
    fn mmap(at: usize, bytes: usize, protection: c_int, flags: c_int, file: c_int, offset: i64) -> usize;
    fn munmap(at: usize, bytes: usize) -> c_int;
    fn mprotect(at: usize, bytes: usize, protection: c_int) -> c_int;
    fn madvise(at: usize, bytes: usize, advice: c_int) -> c_int;
    fn getrlimit(resource: c_int, limits: *mut [u64; 2]) -> c_int;
    fn sigaction(signal: c_int, action: *const SignalAction, old: *mut SignalAction) -> c_int;
    fn sigaltstack(stack: *const [usize; 3], old: *mut c_void) -> c_int;
    fn sigprocmask(how: c_int, set: *const [u64; 16], old: *mut c_void) -> c_int;
    pub(crate) safe fn _exit(status: c_int) -> !;
}

pub(crate) const PAGE: usize = 4096;
/// Memory that is mapped in these units can be given huge pages, which make first touches far cheaper.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Maps zeroed memory, exactly at `address` unless that is zero.
pub(crate) fn map(address: usize, bytes: usize) -> Option<usize> {
    const READ_WRITE: c_int = 3;
    const PRIVATE_ANONYMOUS_NORESERVE: c_int = 0x4022;
    // SAFETY: without `MAP_FIXED` the address is a hint, so no existing mapping is touched.
    let start = unsafe { mmap(address, bytes, READ_WRITE, PRIVATE_ANONYMOUS_NORESERVE, -1, 0) };
    if start == usize::MAX {
        return None;
    }
    if address != 0 && start != address {
        // SAFETY: the mapping was just made.
        unsafe { unmap(start, bytes) };
        return None;
    }
    Some(start)
}

/// # Safety
/// Nothing refers to the memory any more.
pub(crate) unsafe fn unmap(start: usize, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe { munmap(start, bytes) };
}

/// Makes any access to the memory a fault.
///
/// # Safety
/// Nothing lives there.
pub(crate) unsafe fn forbid(start: usize, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe { mprotect(start, bytes, 0) };
}

pub(crate) fn prefer_huge_pages(start: usize, bytes: usize) {
    const HUGE_PAGES: c_int = 14;
    // SAFETY: this advice changes no contents.
    unsafe { madvise(start, bytes, HUGE_PAGES) };
}

/// The most memory that the process may map, as `ulimit -v` and `ulimit -d` set it.
pub(crate) fn mapping_limit() -> usize {
    const DATA: c_int = 2;
    const ADDRESS_SPACE: c_int = 9;
    let limit = |resource| {
        let mut limits = [u64::MAX; 2];
        // SAFETY: `limits` has the layout of `struct rlimit`.
        unsafe { getrlimit(resource, &mut limits) };
        limits[0] as usize
    };
    limit(DATA).min(limit(ADDRESS_SPACE))
}

/// Writes to standard error, with no buffer and no complaint.
pub(crate) fn write_error(bytes: &[u8]) {
    let _ = File::ERROR.write_all(bytes);
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub(crate) enum Signal {
    IllegalInstruction = 4,
    Trap = 5,
    Bus = 7,
    Segmentation = 11,
    Pipe = 13,
    FileSize = 25,
}

/// The start of `siginfo_t`.
#[repr(C)]
pub(crate) struct SignalInfo {
    codes: [c_int; 3],
    /// Of the instruction that trapped, or of the memory that was refused.
    pub(crate) address: usize,
}

#[repr(C)]
struct SignalAction {
    handler: usize,
    mask: [u64; 16],
    flags: c_int,
    restorer: usize,
}

fn set_action(signal: Signal, handler: usize, flags: c_int) {
    const UNBLOCK: c_int = 1;
    let mut set = [0; 16];
    set[0] = 1 << (signal as u32 - 1);
    let action = SignalAction { handler, mask: [0; 16], flags, restorer: 0 };
    // SAFETY: the arguments have the layouts of `struct sigaction` and `sigset_t`.
    unsafe {
        sigaction(signal as c_int, &action, core::ptr::null_mut());
        sigprocmask(UNBLOCK, &set, core::ptr::null_mut());
    }
}

pub(crate) fn ignore(signal: Signal) {
    set_action(signal, 1, 0);
}

/// Stops the program if a debugger is attached, and otherwise does nothing.
pub(crate) fn stop_in_debugger() {
    ignore(Signal::Trap);
    // SAFETY: the signal is ignored.
    unsafe { libc::raise(Signal::Trap as c_int) };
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

/// Has `handler` run on the stack given to [`set_signal_stack`].
pub(crate) fn handle(signal: Signal, handler: extern "C" fn(Signal, &SignalInfo, &libc::ucontext_t) -> !) {
    const WITH_INFO_ON_OWN_STACK: c_int = 0x0800_0004;
    set_action(signal, handler as usize, WITH_INFO_ON_OWN_STACK);
}

/// # Safety
/// The memory is mapped, and used for nothing else.
pub(crate) unsafe fn set_signal_stack(start: usize, bytes: usize) {
    // SAFETY: the array has the layout of `stack_t`.
    unsafe { sigaltstack(&[start, 0, bytes], core::ptr::null_mut()) };
}
