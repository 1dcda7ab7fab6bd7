//! Making a unit from nothing on another thread. In a large program that takes longer than a request may wait.

use std::path::{Path, PathBuf};
use std::thread::{Builder, JoinHandle};

use super::texts::Texts;
use super::unit::Unit;

/// As much as the command gives its own thread. Only the pages that are touched take memory.
const STACK_BYTES: usize = 4 << 30;

pub struct Job {
    real: PathBuf,
    thread: JoinHandle<Unit>,
}

impl Job {
    /// `None` if the system has no room for the thread.
    pub fn start(texts: &Texts, real: &Path, path: &Path, made: u64) -> Option<Job> {
        let (texts, path) = (texts.clone(), path.to_owned());
        let thread =
            Builder::new().stack_size(STACK_BYTES).spawn(move || Unit::new(&texts, &path, None, made));
        Some(Job { real: real.to_owned(), thread: thread.ok()? })
    }

    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn wait(self) -> Option<(PathBuf, Unit)> {
        Some((self.real, self.thread.join().ok()?))
    }
}
