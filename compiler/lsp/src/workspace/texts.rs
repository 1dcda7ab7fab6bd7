//! The text of each file: an open document's, or else the disk's. A file is known by its real path, so all
//! links to it agree.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::Value;
use setc_project::{Disk, Files, Revision};
use setc_syntax::{FileId, Sources};

/// Changes when the contents at a path do, or the file that it leads to. `None` where there is nothing.
pub type Stamp = Option<u64>;

#[derive(Clone)]
pub struct Document {
    /// As the client wrote it.
    pub path: PathBuf,
    pub real: PathBuf,
    pub version: Value,
    pub text: String,
    /// When it was last opened, edited or saved.
    pub touched: u64,
}

#[derive(Clone, Default)]
pub struct Texts {
    /// By URI.
    pub documents: BTreeMap<String, Document>,
    /// These two hold until [`Texts::look_again`].
    real_paths: RefCell<HashMap<PathBuf, PathBuf>>,
    stamps: RefCell<HashMap<PathBuf, Stamp>>,
    /// For a file on disk, digests of its metadata and of its contents.
    digests: RefCell<HashMap<PathBuf, (u64, u64)>>,
    /// A fetch that has failed is not tried again at each keystroke.
    failed_fetches: RefCell<HashMap<Revision, String>>,
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Texts {
    pub fn look_again(&mut self) {
        self.real_paths.get_mut().clear();
        self.stamps.get_mut().clear();
    }

    /// Also doubts the times of files, which may be too coarse to show a change.
    pub fn look_closely(&mut self) {
        self.look_again();
        self.digests.get_mut().clear();
        self.failed_fetches.get_mut().clear();
    }

    /// A file that is not saved yet has the path that it would have.
    pub fn real(&self, path: &Path) -> PathBuf {
        if !path.is_absolute() {
            return path.to_owned();
        }
        let unsaved = || Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
        let find = || fs::canonicalize(path).ok().or_else(unsaved).unwrap_or_else(|| path.to_owned());
        self.real_paths.borrow_mut().entry(path.to_owned()).or_insert_with(find).clone()
    }

    /// Of two documents that are one file, the last touched counts.
    pub fn open_at(&self, path: &Path) -> Option<(&String, &Document)> {
        let real = self.real(path);
        self.documents.iter().filter(|(_, it)| it.real == real).max_by_key(|(_, it)| it.touched)
    }

    pub fn stamp(&self, path: &Path) -> Stamp {
        let contents = |real: &Path| match self.open_at(path) {
            Some((_, document)) => Some(digest(document.text.as_bytes())),
            None => self.digest_on_disk(real),
        };
        *self.stamps.borrow_mut().entry(path.to_owned()).or_insert_with(|| {
            let real = self.real(path);
            Some(digest((contents(&real)?, real)))
        })
    }

    fn digest_on_disk(&self, real: &Path) -> Option<u64> {
        let it = fs::metadata(real).ok()?;
        let metadata = digest((it.ino(), it.len(), it.mtime(), it.mtime_nsec(), it.ctime(), it.ctime_nsec()));
        let mut digests = self.digests.borrow_mut();
        if digests.get(real).is_none_or(|known| known.0 != metadata) {
            let contents = self.read(real).map_or(metadata, |bytes| digest(&bytes[..]));
            digests.insert(real.to_owned(), (metadata, contents));
        }
        Some(digests[real].1)
    }
}

impl Files for Texts {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.open_at(path) {
            Some((_, document)) => Ok(document.text.clone().into_bytes()),
            // Reading a pipe could wait for ever.
            None if fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir()) => {
                Err(io::Error::other("it is not a plain file"))
            }
            None => Disk.read(path),
        }
    }

    fn exists(&self, path: &Path) -> bool {
        self.stamp(path).is_some()
    }

    fn fetch(&self, revision: &Revision) -> Result<PathBuf, String> {
        let mut failed = self.failed_fetches.borrow_mut();
        match failed.get(revision) {
            Some(why) => revision.cached().ok_or_else(|| why.clone()),
            None => revision.fetch().inspect_err(|why| drop(failed.insert(revision.clone(), why.clone()))),
        }
    }
}

/// The sources that hold just this file. One that cannot be read is empty.
pub fn load(files: &dyn Files, path: &Path) -> (Sources, FileId) {
    let mut sources = Sources::new();
    let file = files.read(path).ok().and_then(|bytes| sources.add_bytes(path, &bytes).ok());
    let file = file.unwrap_or_else(|| sources.add(path, ""));
    (sources, file)
}

/// Texts by real path, which stand in for those of their files.
pub type Supposed = HashMap<PathBuf, String>;

/// Notes every path that an analysis asks about, those with no file too.
pub struct Reading<'a> {
    pub texts: &'a Texts,
    pub supposed: &'a Supposed,
    pub inputs: RefCell<HashMap<PathBuf, Stamp>>,
}

impl Files for Reading<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.exists(path);
        match self.supposed.get(&self.texts.real(path)) {
            Some(text) => Ok(text.clone().into_bytes()),
            None => self.texts.read(path),
        }
    }

    fn exists(&self, path: &Path) -> bool {
        self.inputs.borrow_mut().entry(path.to_owned()).or_insert_with(|| self.texts.stamp(path)).is_some()
    }

    fn fetch(&self, revision: &Revision) -> Result<PathBuf, String> {
        self.texts.fetch(revision)
    }
}
