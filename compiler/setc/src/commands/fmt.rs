//! `setc fmt`. A fault in one file leaves it as it was, and does not stop the others.

use std::io;
use std::path::{Path, PathBuf};

use setc_project::{Nested, read_limited};

use crate::failure::{Failure, Outcome};
use crate::front::decode;
use crate::report::Reporter;
use crate::{files, target};

pub fn fmt(paths: &[PathBuf], check: bool, reporter: Reporter) -> Outcome {
    let mut outcome = Ok(());
    for path in paths {
        let files = if path.is_dir() {
            target::sources_in(path, Nested::Enter, reporter, &mut outcome)
        } else {
            vec![path.clone()]
        };
        for file in files {
            outcome = outcome.and(reporter.settle(format_file(&file, check, reporter)));
        }
    }
    outcome
}

fn format_file(path: &Path, check: bool, reporter: Reporter) -> Outcome {
    let is_stdin = path == "-";
    let path = if is_stdin { Path::new("<stdin>") } else { path };
    let bytes = if is_stdin {
        read_limited(io::stdin()).map_err(|error| Failure::cannot("read", path, &error))?
    } else {
        files::read_named(path)?
    };
    let (sources, file) = decode(path, &bytes, reporter)?;
    let text = setc_format::format(&sources, file).map_err(|errors| reporter.reject(&sources, &errors))?;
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
