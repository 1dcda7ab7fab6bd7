//! The ways in which a command ends badly.

use std::io;
use std::path::{Path, PathBuf};

pub use setc_project::reason;

pub enum Failure {
    /// The user has been told already.
    Reported,
    /// A fault in a file as a whole, or in the system around it.
    Io { path: PathBuf, message: String },
    /// The command line lacks something.
    Usage(String),
    /// A bug in setc.
    Internal(String),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn io(path: &Path, message: impl Into<String>) -> Failure {
        Failure::Io { path: path.to_owned(), message: message.into() }
    }

    /// "cannot `verb` `path`: why".
    pub fn cannot(verb: &str, path: &Path, error: &io::Error) -> Failure {
        Failure::io(path, format!("cannot {verb} `{}`: {}", path.display(), reason(error)))
    }
}
