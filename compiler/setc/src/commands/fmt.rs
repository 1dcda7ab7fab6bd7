//! `setc fmt`. A fault in one file leaves it as it was, and does not stop the others.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::analysis::decode;
use crate::failure::{Failure, Outcome};
use crate::report::Reporter;
use crate::{files, format};

pub fn fmt(paths: &[PathBuf], check: bool, reporter: Reporter) -> Outcome {
    let mut outcome = Ok(());
    let mut pending: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        let done = if path.is_dir() {
            let children = children(&path).map_err(|error| Failure::cannot("read", &path, &error));
            children.map(|children| pending.extend(children.into_iter().rev()))
        } else {
            format_file(&path, check, reporter)
        };
        if let Err(Failure::Io { path, message }) = &done {
            reporter.io_error(path, message);
        }
        outcome = outcome.and(done.map_err(|_| Failure::Reported));
    }
    outcome
}

/// The sources and folders in a folder, in order, less hidden ones and links to folders.
fn children(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut children = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let is_source = path.extension().is_some_and(|extension| extension == "sct") && path.is_file();
        if (is_source || entry.file_type()?.is_dir())
            && !entry.file_name().as_encoded_bytes().starts_with(b".")
        {
            children.push(path);
        }
    }
    children.sort();
    Ok(children)
}

fn format_file(path: &Path, check: bool, reporter: Reporter) -> Outcome {
    let is_stdin = path == "-";
    let path = if is_stdin { Path::new("<stdin>") } else { path };
    let bytes = if is_stdin {
        files::read_limited(io::stdin()).map_err(|error| Failure::cannot("read", path, &error))?
    } else {
        files::read_named(path)?
    };
    let (sources, file) = decode(path, &bytes, reporter)?;
    let text = format::format(&sources, file).map_err(|errors| reporter.reject(&sources, &errors))?;
    if is_stdin && !check {
        files::print(text)
    } else if text.as_bytes() == bytes {
        Ok(())
    } else if check {
        files::print(format!("{}\n", path.display())).and(Err(Failure::Reported))
    } else {
        files::rewrite(path, text.as_bytes())
    }
}
