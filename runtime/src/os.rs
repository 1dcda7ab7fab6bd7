//! The services of the system that start-up, the heap and panics need: memory and signals. This file keeps to
//! POSIX, and each system has a module for the rest.

#[cfg(target_os = "linux")]
mod linux;

#[cfg(not(target_os = "linux"))]
compile_error!("setc supports only Linux");

use core::ffi::c_int;
use core::mem::zeroed;
use core::ptr::null_mut;

#[cfg(target_os = "linux")]
pub(crate) use linux::*;

use crate::file::File;

unsafe extern "C" {
    pub(crate) safe fn _exit(status: c_int) -> !;
    safe fn clock_gettime(clock: c_int, seconds_and_nanoseconds: &mut [i64; 2]) -> c_int;
}

/// What a clock reads, in nanoseconds.
pub(crate) fn clock(clock: c_int) -> i64 {
    let mut time = [0; 2];
    clock_gettime(clock, &mut time);
    time[0] * 1_000_000_000 + time[1]
}

pub(crate) fn page_size() -> usize {
    // SAFETY: it only answers a question.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Memory that is mapped in these units can be given huge pages, which make first touches far cheaper. It is a
/// whole number of pages of any size.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Maps zeroed memory, exactly at `address` unless that is zero.
pub(crate) fn map(address: usize, bytes: usize) -> Option<usize> {
    let (access, flags) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE);
    // SAFETY: without `MAP_FIXED` the address is a hint, so no existing mapping is touched.
    let start = unsafe { libc::mmap(address as _, bytes, access, flags, -1, 0) } as usize;
    if start == libc::MAP_FAILED as usize {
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
    unsafe { libc::munmap(start as _, bytes) };
}

/// Makes any access to the memory a fault.
///
/// # Safety
/// Nothing lives there.
pub(crate) unsafe fn forbid(start: usize, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe { libc::mprotect(start as _, bytes, libc::PROT_NONE) };
}

/// The most memory that the process may map, as `ulimit -v` and `ulimit -d` set it.
pub(crate) fn mapping_limit() -> usize {
    let limit = |resource| {
        let mut limits = libc::rlimit { rlim_cur: u64::MAX, rlim_max: u64::MAX };
        // SAFETY: the structure is there to be filled.
        unsafe { libc::getrlimit(resource, &mut limits) };
        limits.rlim_cur as usize
    };
    limit(libc::RLIMIT_DATA).min(limit(libc::RLIMIT_AS))
}

/// Writes to standard error, with no buffer and no complaint.
pub(crate) fn write_error(bytes: &[u8]) {
    let _ = File::ERROR.write_all(bytes);
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub(crate) enum Signal {
    IllegalInstruction = libc::SIGILL,
    Trap = libc::SIGTRAP,
    Bus = libc::SIGBUS,
    Segmentation = libc::SIGSEGV,
    Pipe = libc::SIGPIPE,
    FileSize = libc::SIGXFSZ,
}

fn set_action(signal: Signal, handler: usize, flags: c_int) {
    // SAFETY: all zeros are an action with no flags and an empty set, and a handler suits its flags.
    unsafe {
        let (mut action, mut set): (libc::sigaction, libc::sigset_t) = zeroed();
        (action.sa_sigaction, action.sa_flags) = (handler, flags);
        libc::sigaction(signal as c_int, &action, null_mut());
        libc::sigaddset(&mut set, signal as c_int);
        libc::sigprocmask(libc::SIG_UNBLOCK, &set, null_mut());
    }
}

pub(crate) fn ignore(signal: Signal) {
    set_action(signal, libc::SIG_IGN, 0);
}

/// Stops the program if a debugger is attached, and otherwise does nothing.
pub(crate) fn stop_in_debugger() {
    ignore(Signal::Trap);
    // SAFETY: the signal is ignored.
    unsafe { libc::raise(Signal::Trap as c_int) };
}

/// Has `handler` run on the stack given to [`set_signal_stack`].
pub(crate) fn handle(
    signal: Signal,
    handler: extern "C" fn(Signal, &libc::siginfo_t, &libc::ucontext_t) -> !,
) {
    set_action(signal, handler as usize, libc::SA_SIGINFO | libc::SA_ONSTACK);
}

/// # Safety
/// The memory is mapped, and used for nothing else.
pub(crate) unsafe fn set_signal_stack(start: usize, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        libc::sigaltstack(&libc::stack_t { ss_sp: start as _, ss_flags: 0, ss_size: bytes }, null_mut())
    };
}
