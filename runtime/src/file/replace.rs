//! Writing a whole file so that a failure leaves the old one whole.
//!
//! The contents go to a new file beside the old, which is then renamed over it. Where that is not allowed, or would
//! change more than the contents, the file is written in place, and grows before any old byte is touched.

use alloc::ffi::CString;
use alloc::{format, vec};
use core::ffi::CStr;

use super::paths::{c_path, has_kind, status};
use super::{Error, File, Mode, check};
use crate::{os, output};

/// As many as the kernel follows.
const MOST_LINKS: usize = 40;

pub(crate) fn write(path: &[u8], bytes: &[u8], appends: bool) -> Result<(), Error> {
    let name = c_path(path)?;
    let old = match status(&name, true) {
        Err(Error(libc::ENOENT)) => None,
        found => Some(found?),
    };
    if let Some(old) = &old {
        let is_same =
            |it: &File| it.status().is_ok_and(|it| (it.st_dev, it.st_ino) == (old.st_dev, old.st_ino));
        let (stream, is_plain) =
            ([File::OUTPUT, File::ERROR].into_iter().find(is_same), has_kind(old, libc::S_IFREG));
        if stream.is_some() || !is_plain {
            output::flush_or_exit();
            let mode = if appends { Mode::Append } else { Mode::Write };
            return stream.map_or_else(|| write_to(path, mode, bytes), |stream| stream.write_all(bytes));
        }
    }
    match old {
        _ if appends => write_to(path, Mode::Append, bytes),
        // Opening it first keeps a file that may not be written from being replaced.
        Some(old) => File::with(path, Mode::Write, |file| {
            // The other names of a file must see the new contents too.
            let target = final_name(name).filter(|_| old.st_nlink == 1);
            let renamed = target.and_then(|target| by_renaming(&target, bytes, Some((file, &old))));
            renamed.unwrap_or_else(|| in_place(file, old.st_size as usize, bytes))
        }),
        None => final_name(name)
            .and_then(|target| by_renaming(&target, bytes, None))
            .unwrap_or_else(|| write_to(path, Mode::Append, bytes)),
    }
}

fn write_to(path: &[u8], mode: Mode, bytes: &[u8]) -> Result<(), Error> {
    File::with(path, mode, |file| file.write_all(bytes))
}

/// The folder of a path, with its last `/`, or nothing for the current one.
fn folder_of(path: &CStr) -> &[u8] {
    let path = path.to_bytes();
    &path[..path.iter().rposition(|&byte| byte == b'/').map_or(0, |at| at + 1)]
}

/// Where symbolic links lead. `None` for those that stand for an open file and not for a name.
fn final_name(mut path: CString) -> Option<CString> {
    for _ in 0..MOST_LINKS {
        let Some(link) = status(&path, false).ok().filter(|it| has_kind(it, libc::S_IFLNK)) else {
            return Some(path);
        };
        if os::is_open_file(&link) {
            return None;
        }
        let mut target = vec![0_u8; libc::PATH_MAX as usize];
        // SAFETY: the path is a C string, and the call is told the buffer's length.
        let length = unsafe { libc::readlink(path.as_ptr(), target.as_mut_ptr().cast(), target.len()) };
        target.truncate(usize::try_from(length).ok()?);
        let folder = if target.starts_with(b"/") { &[] } else { folder_of(&path) };
        path = CString::new([folder, &target].concat()).ok()?;
    }
    None
}

/// `None`, with nothing changed, if the file cannot be replaced in this way.
fn by_renaming(target: &CStr, bytes: &[u8], old: Option<(File, &libc::stat)>) -> Option<Result<(), Error>> {
    let (name, file) = create_beside(target, if old.is_some() { 0o600 } else { 0o666 })?;
    let written = file.write_all(bytes);
    let is_alike =
        written.is_ok() && old.is_none_or(|(old, status)| copy_properties(old, status, file).is_ok());
    let written = written.and(file.close());
    // SAFETY: the paths are C strings.
    unsafe {
        if written.is_ok() && is_alike && check(|| libc::rename(name.as_ptr(), target.as_ptr())).is_ok() {
            return Some(Ok(()));
        }
        libc::unlink(name.as_ptr());
    }
    written.is_err().then_some(written)
}

fn create_beside(target: &CStr, mode: libc::mode_t) -> Option<(CString, File)> {
    // SAFETY: it only answers a question.
    let process = unsafe { libc::getpid() };
    for attempt in 0..100 {
        let name =
            CString::new([folder_of(target), format!(".sct-{process}-{attempt}.tmp").as_bytes()].concat())
                .ok()?;
        match File::open_with(&name, libc::O_WRONLY | libc::O_CREAT | libc::O_EXCL, mode) {
            Err(Error(libc::EEXIST)) => {}
            opened => return Some((name, opened.ok()?)),
        }
    }
    None
}

/// The owner goes first, since changing it clears the bits that set a user or a group.
fn copy_properties(old: File, status: &libc::stat, new: File) -> Result<(), Error> {
    let made = new.status()?;
    // SAFETY: both descriptors are open.
    unsafe {
        if (made.st_uid, made.st_gid) != (status.st_uid, status.st_gid) {
            check(|| libc::fchown(new.0, status.st_uid, status.st_gid))?;
        }
        os::copy_attributes(old, new);
        check(|| libc::fchmod(new.0, status.st_mode & 0o7777)).map(drop)
    }
}

fn in_place(file: File, old_length: usize, bytes: &[u8]) -> Result<(), Error> {
    let mut limit = libc::rlimit { rlim_cur: u64::MAX, rlim_max: u64::MAX };
    // SAFETY: the descriptor is open, and the structure is there to be filled.
    let (seek, cut) = unsafe {
        libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit);
        (
            |to: usize| libc::lseek(file.0, to as i64, libc::SEEK_SET),
            |to: usize| check(|| libc::ftruncate(file.0, to as i64)),
        )
    };
    if bytes.len() as u64 > limit.rlim_cur {
        return Err(Error(libc::EFBIG));
    }
    let (front, growth) = bytes.split_at(old_length.min(bytes.len()));
    if !growth.is_empty() {
        seek(old_length);
        file.write_all(growth).inspect_err(|_| _ = cut(old_length))?;
        seek(0);
    }
    file.write_all(front)?;
    if bytes.len() < old_length { cut(bytes.len()).map(drop) } else { Ok(()) }
}
