//! Checking files for a command. Of several programs that share a module, only the first reports its errors.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use setc_check::Options;
use setc_project::{Analysis, Carryover, Disk, Files, Root, imports_of};
use setc_syntax::{Diagnostic, FileId, Kind, Sources};

use crate::cli::Compile;
use crate::failure::{Failure, Outcome};
use crate::files;
use crate::report::Reporter;

pub struct Front {
    options: Options,
    reporter: Reporter,
    reported: HashSet<(PathBuf, u32, u32, Kind)>,
    checked: HashSet<PathBuf>,
}

impl Front {
    pub fn new(compile: &Compile, reporter: Reporter) -> Front {
        let mut front = Front::with_defaults(reporter);
        front.options.refine_rounds = compile.refine_rounds;
        front
    }

    pub fn with_defaults(reporter: Reporter) -> Front {
        Front { options: Options::default(), reporter, reported: HashSet::new(), checked: HashSet::new() }
    }

    /// Checks a file on disk and reports what it finds. Succeeds if there is no error.
    pub fn analyse(&mut self, path: &Path) -> Outcome<Analysis> {
        let (sources, main) = decode(path, &files::read_named(path)?, self.reporter)?;
        let root = root_of(&sources, main);
        self.analyse_sources(sources, main, root, &Disk)
    }

    /// The same for a main file that has been read already.
    pub fn analyse_sources(
        &mut self,
        sources: Sources,
        main: FileId,
        root: Root,
        files: &dyn Files,
    ) -> Outcome<Analysis> {
        self.check(Analysis::resolve(sources, main, root, files, Default::default(), Carryover::default()))
    }

    pub fn check(&mut self, mut analysis: Analysis) -> Outcome<Analysis> {
        analysis.check(&self.options);
        let Analysis { sources, program, .. } = &analysis;
        if !analysis.is_misread {
            // There are rules for a `main` that hold only when its file is the main one.
            let mains = program.bindings.values().filter(|it| it.is_global && it.name == "main");
            let programs: Vec<FileId> = mains.map(|it| it.span.file).collect();
            let modules = sources.files().filter(|file| !programs.contains(file));
            self.checked.extend(modules.map(|file| identity(sources.path(file))));
        }
        self.report(sources, &analysis.diagnostics)?;
        Ok(analysis)
    }

    /// Whether an earlier analysis has said all that there is to say about a file.
    pub fn has_checked(&self, path: &Path) -> bool {
        self.checked.contains(&identity(path))
    }

    /// Writes the diagnostics that are new, and fails if any, new or not, is an error.
    pub fn report(&mut self, sources: &Sources, diagnostics: &[Diagnostic]) -> Outcome {
        let key =
            |it: &Diagnostic| (identity(sources.path(it.span.file)), it.span.start, it.span.end, it.kind);
        let new: Vec<Diagnostic> =
            diagnostics.iter().filter(|it| !self.reported.contains(&key(it))).cloned().collect();
        self.reported.extend(new.iter().map(key));
        self.reporter.report(sources, &new)?;
        if diagnostics.iter().any(Diagnostic::is_error) { Err(Failure::Reported) } else { Ok(()) }
    }
}

fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

pub fn root_of(sources: &Sources, file: FileId) -> Root {
    Root::of_file(sources.path(file), || imports_of(sources, file), &Disk)
}

/// The sources that hold just one file.
pub fn decode(path: &Path, bytes: &[u8], reporter: Reporter) -> Outcome<(Sources, FileId)> {
    let mut sources = Sources::new();
    let file = sources.add_bytes(path, bytes).map_err(|error| reporter.reject(&sources, &[error]))?;
    Ok((sources, file))
}
