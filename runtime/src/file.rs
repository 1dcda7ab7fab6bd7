//! Reading and writing file descriptors, through interruptions and non-blocking modes.

use alloc::ffi::CString;
use alloc::vec::Vec;
use core::ffi::{CStr, c_char, c_int, c_short};
use core::fmt;

use crate::layout::Header;

unsafe extern "C" {
    fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    fn read(file: c_int, buffer: *mut u8, bytes: usize) -> isize;
    fn write(file: c_int, buffer: *const u8, bytes: usize) -> isize;
    fn close(file: c_int) -> c_int;
    fn poll(request: &mut PollRequest, count: usize, timeout: c_int) -> c_int;
    safe fn isatty(file: c_int) -> c_int;
    safe fn strerror(code: c_int) -> *const c_char;
    safe fn __errno_location() -> &'static c_int;
}

#[repr(C)]
struct PollRequest {
    file: c_int,
    wanted: c_short,
    found: c_short,
}

/// A value of `errno`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Error(c_int);

impl Error {
    const INTERRUPTED: Error = Error(4);
    const WOULD_BLOCK: Error = Error(11);
    const INVALID: Error = Error(22);
    const TOO_LARGE: Error = Error(27);
    pub(crate) const CLOSED_PIPE: Error = Error(32);

    fn last() -> Error {
        Error(*__errno_location())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        // SAFETY: `strerror` gives a C string for every code.
        formatter.write_str(unsafe { CStr::from_ptr(strerror(self.0)) }.to_str().unwrap_or("unknown error"))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Mode {
    Read = 0,
    /// Write only, create, truncate.
    Replace = 0o1101,
    /// Write only, create, append.
    Append = 0o2101,
}

#[derive(Clone, Copy)]
pub(crate) struct File(c_int);

impl File {
    pub(crate) const INPUT: File = File(0);
    pub(crate) const OUTPUT: File = File(1);
    pub(crate) const ERROR: File = File(2);

    /// Opens a file for the length of `work`. Closing can fail too, when the system had put a write off.
    pub(crate) fn with(
        path: &[u8],
        mode: Mode,
        work: impl FnOnce(File) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let path = CString::new(path).map_err(|_| Error::INVALID)?;
        // SAFETY: the path is a C string.
        let file = unsafe { open(path.as_ptr(), mode as c_int, 0o666) };
        if file < 0 {
            return Err(Error::last());
        }
        let result = work(File(file));
        // SAFETY: the descriptor was opened above, and is not used again.
        result.and(if unsafe { close(file) } < 0 { Err(Error::last()) } else { Ok(()) })
    }

    pub(crate) fn is_terminal(self) -> bool {
        isatty(self.0) == 1
    }

    /// Repeats `call` until it moves some bytes or fails for good, waiting for `event` when it would block.
    fn persist(self, event: c_short, mut call: impl FnMut() -> isize) -> Result<usize, Error> {
        loop {
            match usize::try_from(call()).map_err(|_| Error::last()) {
                Err(Error::INTERRUPTED) => {}
                Err(Error::WOULD_BLOCK) => {
                    // SAFETY: there is one request, with the layout of `struct pollfd`.
                    unsafe { poll(&mut PollRequest { file: self.0, wanted: event, found: 0 }, 1, -1) };
                }
                result => return result,
            }
        }
    }

    /// Adds what is ready to `buffer`, and tells whether there was any. It stops at what no string can hold.
    pub(crate) fn read_some(self, buffer: &mut Vec<u8>) -> Result<bool, Error> {
        const READABLE: c_short = 1;
        if buffer.len() > Header::MAX_LENGTH {
            return Err(Error::TOO_LARGE);
        }
        buffer.reserve(64 << 10);
        let spare = buffer.spare_capacity_mut();
        // SAFETY: `read` is told the length of the spare room.
        let count =
            self.persist(READABLE, || unsafe { read(self.0, spare.as_mut_ptr().cast(), spare.len()) })?;
        // SAFETY: `read` filled that many bytes.
        unsafe { buffer.set_len(buffer.len() + count) };
        Ok(count > 0)
    }

    pub(crate) fn read_to_end(self, buffer: &mut Vec<u8>) -> Result<(), Error> {
        while self.read_some(buffer)? {}
        Ok(())
    }

    pub(crate) fn write_all(self, mut bytes: &[u8]) -> Result<(), Error> {
        const WRITABLE: c_short = 4;
        while !bytes.is_empty() {
            // SAFETY: the pointer and the length are those of a slice.
            let count = self.persist(WRITABLE, || unsafe { write(self.0, bytes.as_ptr(), bytes.len()) })?;
            bytes = &bytes[count..];
        }
        Ok(())
    }
}
