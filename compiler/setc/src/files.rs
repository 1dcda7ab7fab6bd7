//! Reading sources and writing results. A write replaces a file in one step or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use setc_project::{Disk, Files};

use crate::failure::{Failure, Outcome};

/// The modes of new files, before the umask.
pub const EXECUTABLE: u32 = 0o777;
pub const PLAIN: u32 = 0o666;

/// Reads a file that the user named.
pub fn read_named(path: &Path) -> Outcome<Vec<u8>> {
    Disk.read(path).map_err(|error| {
        let with_extension = path.with_added_extension("sct");
        match Failure::cannot("read", path, &error) {
            Failure::Io { path, message } if with_extension.is_file() => Failure::Io {
                path,
                message: format!("{message}; did you mean `{}`?", with_extension.display()),
            },
            failure => failure,
        }
    })
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path| fs::metadata(path).map(|metadata| (metadata.dev(), metadata.ino())).ok();
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

/// Writes a new file with this `mode`, in place of any old one.
pub fn create(path: &Path, bytes: &[u8], mode: u32) -> Outcome {
    replace(path, bytes, mode, |_| Ok(()))
}

/// Changes a file's contents and keeps its owner and permissions.
pub fn rewrite(path: &Path, bytes: &[u8]) -> Outcome {
    let old = fs::metadata(path).map_err(|error| Failure::cannot("write", path, &error))?;
    if old.permissions().readonly() {
        return Err(Failure::io(path, format!("cannot write `{}`: it is read-only", path.display())));
    }
    replace(path, bytes, 0o600, |file| {
        let new = file.metadata()?;
        if (new.uid(), new.gid()) != (old.uid(), old.gid()) {
            fchown(file, Some(old.uid()), Some(old.gid()))
                .map_err(|_| io::Error::other("its owner and group could not be kept"))?;
        }
        file.set_permissions(old.permissions())?;
        // A source cannot be made again, so it reaches the disk before the old one goes.
        file.sync_all()
    })
}

fn replace(path: &Path, bytes: &[u8], mode: u32, finish: impl FnOnce(&File) -> io::Result<()>) -> Outcome {
    let write = || {
        // Renaming over a device such as /dev/null would destroy it.
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return fs::write(path, bytes);
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(Path::new("/"));
        let mut builder = tempfile::Builder::new();
        let mut file =
            builder.prefix(".setc-").permissions(Permissions::from_mode(mode)).tempfile_in(folder)?;
        file.as_file_mut().write_all(bytes)?;
        finish(file.as_file())?;
        file.persist(&target)?;
        Ok(())
    };
    write().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            Failure::io(path, format!("cannot write `{}`: no such folder", path.display()))
        }
        _ => Failure::cannot("write", path, &error),
    })
}

/// Writes to standard output. A reader that has gone away is not an error.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::cannot("write", Path::new("<stdout>"), &error))
        }
        _ => Ok(()),
    }
}
