//! Files and folders. A primitive that fails gives the number of the error.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::ffi::CStr;

use crate::file::paths::{c_path, has_kind, lossy_string, status};
use crate::file::{Error, File, Mode, check, replace};
use crate::global::Global;
use crate::layout::{MAX_INT, MIN_INT, Value};
use crate::{bytes, heap};

pub(super) fn outcome(work: impl FnOnce() -> Result<Value, Error>) -> Value {
    work().unwrap_or_else(|error| Value::int(error.0.into()))
}

#[unsafe(no_mangle)]
extern "C" fn sct_error_text(code: Value) -> Value {
    heap::string(Error(code.as_int() as i32).to_string().as_bytes())
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_read(path: Value) -> Value {
    let mut bytes = Vec::new();
    outcome(|| {
        File::with(path.bytes(), Mode::Read, |file| file.read_to_end(&mut bytes))
            .map(|()| heap::string(&bytes))
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_write(path: Value, contents: Value, appends: Value) -> Value {
    outcome(|| replace::write(path.bytes(), contents.bytes(), appends == Value::TRUE).map(|()| Value::UNIT))
}

struct Reader {
    file: File,
    buffer: Vec<u8>,
    /// How much of the buffer the program has had.
    taken: usize,
    has_ended: bool,
}

/// The files that are being read by line. A callback may open another, so they nest.
static READERS: Global<Vec<Reader>> = Global::new(Vec::new());

#[unsafe(no_mangle)]
extern "C" fn sct_file_open(path: Value) -> Value {
    outcome(|| {
        let file = File::open(path.bytes(), Mode::Read)?;
        READERS.get().push(Reader { file, buffer: Vec::new(), taken: 0, has_ended: false });
        Ok(Value::UNIT)
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_line() -> Value {
    let Some(reader) = READERS.get().last_mut() else { return Value::UNIT };
    let mut searched = 0;
    outcome(|| {
        loop {
            let rest = &reader.buffer[reader.taken..];
            if let Some((line, length)) = bytes::first_line(rest, searched, reader.has_ended) {
                reader.taken += length;
                return Ok(heap::string(line));
            } else if reader.has_ended {
                return Ok(Value::UNIT);
            }
            searched = rest.len();
            reader.buffer.drain(..core::mem::take(&mut reader.taken));
            reader.has_ended = !reader.file.read_some(&mut reader.buffer)?;
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_close() -> Value {
    // Nothing was written, so nothing can be lost.
    let _ = READERS.get().pop().map(|reader| reader.file.close());
    Value::UNIT
}

fn names_in(folder: &CStr) -> Result<Vec<Vec<u8>>, Error> {
    let mut names = Vec::new();
    // SAFETY: the stream is used only while it is open, and each name is copied before the next is read.
    unsafe {
        let stream = libc::opendir(folder.as_ptr());
        if stream.is_null() {
            return Err(Error::last());
        }
        let error = loop {
            // Only `errno` tells the end from a failure.
            *crate::os::errno() = 0;
            let entry = libc::readdir(stream);
            if entry.is_null() {
                break Error::last();
            }
            let name = CStr::from_ptr((&raw const (*entry).d_name).cast()).to_bytes();
            names.extend((name != b"." && name != b"..").then(|| name.to_vec()));
        };
        libc::closedir(stream);
        if error == Error(0) { Ok(names) } else { Err(error) }
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_list(path: Value) -> Value {
    outcome(|| Ok(heap::list(names_in(&c_path(path.bytes())?)?.iter(), |name| lossy_string(name))))
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_info(path: Value, follows_link: Value) -> Value {
    outcome(|| {
        let found = status(&c_path(path.bytes())?, follows_link == Value::TRUE)?;
        let modified = found.st_mtime.saturating_mul(1_000_000_000).saturating_add(found.st_mtime_nsec);
        let fields = [found.st_mode.into(), found.st_size, modified];
        Ok(heap::list(fields.into_iter(), |n| Value::int(n.clamp(MIN_INT, MAX_INT))))
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_make_folder(path: Value) -> Value {
    outcome(|| {
        let path = c_path(path.bytes())?;
        // SAFETY: the path is a C string.
        check(|| unsafe { libc::mkdir(path.as_ptr(), 0o777) }).map(|_| Value::UNIT)
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_remove(path: Value) -> Value {
    outcome(|| {
        let path = c_path(path.bytes())?;
        let flags = if has_kind(&status(&path, false)?, libc::S_IFDIR) { libc::AT_REMOVEDIR } else { 0 };
        // SAFETY: the path is a C string.
        check(|| unsafe { libc::unlinkat(libc::AT_FDCWD, path.as_ptr(), flags) }).map(|_| Value::UNIT)
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_rename(from: Value, to: Value) -> Value {
    outcome(|| {
        let (from, to) = (c_path(from.bytes())?, c_path(to.bytes())?);
        // SAFETY: the paths are C strings.
        check(|| unsafe { libc::rename(from.as_ptr(), to.as_ptr()) }).map(|_| Value::UNIT)
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_file_resolve(path: Value) -> Value {
    outcome(|| {
        let (path, mut found) = (c_path(path.bytes())?, [0; libc::PATH_MAX as usize]);
        // SAFETY: the path is a C string, and a call that succeeds leaves one of at most `PATH_MAX` bytes.
        let found = unsafe {
            libc::realpath(path.as_ptr(), found.as_mut_ptr()).as_ref().map(|it| CStr::from_ptr(it))
        };
        Ok(lossy_string(found.ok_or_else(Error::last)?.to_bytes()))
    })
}
