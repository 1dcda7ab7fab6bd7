//! Reading and writing file descriptors, through interruptions and non-blocking modes.

pub(crate) mod paths;
pub(crate) mod replace;

use alloc::vec::Vec;
use core::ffi::{CStr, c_int, c_short};
use core::fmt;
use core::mem::MaybeUninit;

use crate::layout::Header;
use crate::os;

/// A value of `errno`, or the runtime's own, which is negative.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Error(pub(crate) c_int);

impl Error {
    pub(crate) const CLOSED_PIPE: Error = Error(libc::EPIPE);
    pub(crate) const HOLDS_NUL: Error = Error(libc::EINVAL);
    const NOT_UTF8: Error = Error(-1);

    pub(crate) fn last() -> Error {
        // SAFETY: the C library gives the address of this thread's `errno`.
        Error(unsafe { *os::errno() })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match *self {
            Error::NOT_UTF8 => "the name is not UTF-8, so no string can spell it; rename the file",
            // SAFETY: `strerror` gives a C string for every code.
            Error(code) => {
                unsafe { CStr::from_ptr(libc::strerror(code)) }.to_str().unwrap_or("unknown error")
            }
        })
    }
}

/// Makes a system call that gives a negative number when it fails, again for as long as a signal interrupts it.
pub(crate) fn check<T: Default + PartialOrd>(mut call: impl FnMut() -> T) -> Result<T, Error> {
    loop {
        match call() {
            result if result >= T::default() => return Ok(result),
            _ if Error::last() == Error(libc::EINTR) => {}
            _ => return Err(Error::last()),
        }
    }
}

#[derive(Clone, Copy)]
#[repr(i32)]
pub(crate) enum Mode {
    Read = libc::O_RDONLY,
    Write = libc::O_WRONLY,
    Append = libc::O_WRONLY | libc::O_CREAT | libc::O_APPEND,
}

#[derive(Clone, Copy)]
pub(crate) struct File(pub(crate) c_int);

impl File {
    pub(crate) const INPUT: File = File(0);
    pub(crate) const OUTPUT: File = File(1);
    pub(crate) const ERROR: File = File(2);

    pub(crate) fn open(path: &[u8], mode: Mode) -> Result<File, Error> {
        File::open_with(&paths::c_path(path)?, mode as c_int, 0o666)
    }

    fn open_with(path: &CStr, flags: c_int, mode: libc::mode_t) -> Result<File, Error> {
        // SAFETY: the path is a C string.
        check(|| unsafe { libc::open(path.as_ptr(), flags | libc::O_CLOEXEC | libc::O_NOCTTY, mode) })
            .map(File)
    }

    /// This can fail too, when the system had put a write off. Linux closes the file even if it is interrupted.
    pub(crate) fn close(self) -> Result<(), Error> {
        // SAFETY: callers do not use the descriptor again.
        let has_failed = unsafe { libc::close(self.0) } < 0 && Error::last() != Error(libc::EINTR);
        if has_failed { Err(Error::last()) } else { Ok(()) }
    }

    /// Opens a file for the length of `work`.
    pub(crate) fn with(
        path: &[u8],
        mode: Mode,
        work: impl FnOnce(File) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let file = File::open(path, mode)?;
        work(file).and(file.close())
    }

    fn status(self) -> Result<libc::stat, Error> {
        let mut found = MaybeUninit::uninit();
        // SAFETY: a call that succeeds fills the structure.
        unsafe { check(|| libc::fstat(self.0, found.as_mut_ptr())).map(|_| found.assume_init()) }
    }

    pub(crate) fn is_terminal(self) -> bool {
        // SAFETY: it only answers a question.
        unsafe { libc::isatty(self.0) == 1 }
    }

    /// Repeats `call` until it moves some bytes or fails for good, waiting for `events` when it would block.
    fn persist(self, events: c_short, mut call: impl FnMut() -> isize) -> Result<usize, Error> {
        loop {
            match check(&mut call) {
                // SAFETY: there is one request.
                Err(Error(libc::EAGAIN)) => unsafe {
                    libc::poll(&mut libc::pollfd { fd: self.0, events, revents: 0 }, 1, -1);
                },
                result => return result.map(|count| count as usize),
            }
        }
    }

    /// Adds what is ready to `buffer`, and tells whether there was any. It stops at what no string can hold.
    pub(crate) fn read_some(self, buffer: &mut Vec<u8>) -> Result<bool, Error> {
        if buffer.len() > Header::MAX_LENGTH {
            return Err(Error(libc::EFBIG));
        }
        buffer.reserve(64 << 10);
        let spare = buffer.spare_capacity_mut();
        // SAFETY: `read` is told the length of the spare room.
        let count = self.persist(libc::POLLIN, || unsafe {
            libc::read(self.0, spare.as_mut_ptr().cast(), spare.len())
        })?;
        // SAFETY: `read` filled that many bytes.
        unsafe { buffer.set_len(buffer.len() + count) };
        Ok(count > 0)
    }

    pub(crate) fn read_to_end(self, buffer: &mut Vec<u8>) -> Result<(), Error> {
        while self.read_some(buffer)? {}
        Ok(())
    }

    pub(crate) fn write_all(self, mut bytes: &[u8]) -> Result<(), Error> {
        while !bytes.is_empty() {
            // SAFETY: the pointer and the length are those of a slice.
            match self.persist(libc::POLLOUT, || unsafe {
                libc::write(self.0, bytes.as_ptr().cast(), bytes.len())
            })? {
                0 => return Err(Error(libc::EIO)),
                count => bytes = &bytes[count..],
            }
        }
        Ok(())
    }
}
