//! What a command works on: the file or folder that it is given, or else the current project.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use setc_project::{Disk, MANIFEST, Nested, Root, is_source_name, sources_under};

use crate::failure::{Failure, Outcome};
use crate::report::Reporter;

const MAIN: &str = "main.sct";

/// The root of the project that holds the current folder.
pub fn current_project() -> Outcome<PathBuf> {
    let root = Root::of_project_at(Path::new(""), &Disk).map(|root| root.folder);
    root.ok_or_else(|| {
        Failure::Usage(format!(
            "name a source file: there is no `{MANIFEST}` here or above (`setc new NAME` makes a project)"
        ))
    })
}

/// The main file of a program.
pub struct Main {
    pub file: PathBuf,
    /// Whether a project was named, rather than this file.
    pub is_of_project: bool,
}

impl Main {
    pub fn of(path: Option<&Path>) -> Outcome<Main> {
        let folder = match path {
            Some(folder) if folder.join(MANIFEST).exists() => folder.to_owned(),
            Some(file) => return Ok(Main { file: file.to_owned(), is_of_project: false }),
            None => current_project()?,
        };
        let file = folder.join(MAIN);
        if !file.exists() {
            let message = format!("this project has no `{MAIN}`; name the file that holds its `main`");
            return Err(Failure::io(&folder.join(MANIFEST), message));
        }
        Ok(Main { file, is_of_project: true })
    }

    /// In a project, all that follows `run --` is for the program. But a script is started by those words too.
    pub fn with_arguments(first: Option<&Path>, rest: &[OsString]) -> Outcome<(Main, Vec<OsString>)> {
        let after_dashes = std::env::args_os().skip_while(|word| word != "--").skip(1).count();
        match first {
            Some(word) if after_dashes > rest.len() && !is_script(word) && current_project().is_ok() => {
                Ok((Main::of(None)?, [&[word.into()], rest].concat()))
            }
            _ => Ok((Main::of(first)?, rest.to_vec())),
        }
    }
}

fn is_script(path: &Path) -> bool {
    let first_line = || {
        let mut start = Vec::new();
        std::fs::File::open(path).ok()?.take(256).read_to_end(&mut start).ok()?;
        Some(String::from_utf8_lossy(&start).lines().next()?.to_owned())
    };
    let names_setc = |line: String| line.starts_with("#!") && line.contains("setc");
    path.is_file() && (is_source_name(path) || first_line().is_some_and(names_setc))
}

/// Whether the one word after `setc test` picks tests of the current project, rather than a file or folder.
pub fn is_filter(word: &Path) -> bool {
    let is_name = word.to_str().is_some_and(|word| word.chars().all(setc_syntax::continues_name));
    is_name && !word.exists() && current_project().is_ok()
}

pub struct Modules {
    pub paths: Vec<PathBuf>,
    pub is_folder: bool,
    /// A failure if some folder could not be read.
    pub outcome: Outcome,
}

impl Modules {
    pub fn of(path: Option<&Path>, reporter: Reporter) -> Outcome<Modules> {
        let mut outcome = Ok(());
        let (folder, nested) = match path {
            Some(folder) if folder.is_dir() => (folder.to_owned(), Nested::Enter),
            Some(file) => return Ok(Modules { paths: vec![file.to_owned()], is_folder: false, outcome }),
            None => (current_project()?, Nested::Skip),
        };
        let paths = sources_in(
            if folder == Path::new(".") { Path::new("") } else { &folder },
            nested,
            reporter,
            &mut outcome,
        );
        if paths.is_empty() && outcome.is_ok() {
            let folder = path.unwrap_or(Path::new("."));
            return Err(Failure::io(folder, format!("there is no `.sct` file under `{}`", folder.display())));
        }
        Ok(Modules { paths, is_folder: true, outcome })
    }
}

/// The sources under a folder. One that cannot be read is reported, and makes `outcome` a failure.
pub fn sources_in(folder: &Path, nested: Nested, reporter: Reporter, outcome: &mut Outcome) -> Vec<PathBuf> {
    let (paths, faults) = sources_under(folder, nested, usize::MAX);
    for (folder, error) in faults {
        *outcome = reporter.settle(Err(Failure::cannot("read", &folder, &error)));
    }
    paths
}
