//! Where sources come from: the disk, or an editor's buffers before it.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use setc_syntax::limits::MAX_FILE_BYTES;

use crate::{MANIFEST, Revision};

pub trait Files {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    fn exists(&self, path: &Path) -> bool;

    /// The folder that holds the files of a revision, or why there is none.
    fn fetch(&self, revision: &Revision) -> Result<PathBuf, String> {
        revision.fetch()
    }
}

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        read_limited(File::open(path)?)
    }

    fn exists(&self, path: &Path) -> bool {
        path.exists()
    }
}

/// Reads no more than shows a file to be too large, so that an endless one is an error too.
pub fn read_limited(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The system's words for an error, less its number.
pub fn reason(error: &io::Error) -> String {
    if error.kind() == io::ErrorKind::IsADirectory {
        return "it is a folder (a directory), not a file".to_owned();
    }
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

pub fn is_source_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "sct")
}

/// The empty path is the current folder, which keeps `./` out of messages.
pub(crate) fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

pub(crate) fn real_path(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(or_current(path)).ok()
}

/// What a search does with a folder that has a manifest of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Nested {
    Enter,
    Skip,
}

/// The sources under a folder in order, and the folders that cannot be read. Hidden entries and links to
/// folders are left out, and the search ends once it has seen `most_entries`.
pub fn sources_under(
    folder: &Path,
    nested: Nested,
    most_entries: usize,
) -> (Vec<PathBuf>, Vec<(PathBuf, io::Error)>) {
    let (mut sources, mut faults, mut seen) = (Vec::new(), Vec::new(), 0);
    let mut pending = std::collections::VecDeque::from([folder.to_owned()]);
    while let Some(folder) = pending.pop_front().filter(|_| seen < most_entries) {
        let listed = fs::read_dir(or_current(&folder)).and_then(|entries| {
            for entry in entries.take(most_entries - seen) {
                let entry = entry?;
                let path = folder.join(entry.file_name());
                seen += 1;
                if entry.file_name().as_encoded_bytes().starts_with(b".") {
                    continue;
                }
                if entry.file_type()?.is_dir() {
                    if nested == Nested::Enter || !path.join(MANIFEST).exists() {
                        pending.push_back(path);
                    }
                } else if is_source_name(&path) && path.is_file() {
                    sources.push(path);
                }
            }
            Ok(())
        });
        faults.extend(listed.err().map(|error| (folder, error)));
    }
    sources.sort();
    (sources, faults)
}
