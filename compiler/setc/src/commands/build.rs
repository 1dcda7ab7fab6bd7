//! `setc build` and `setc run`.

use std::ffi::OsString;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use setc_project::Analysis;
use setc_syntax::{Diagnostic, Kind, Sources, Span};

use crate::backend;
use crate::cli::{Compile, Stage};
use crate::failure::{Failure, Outcome};
use crate::files;
use crate::front::Front;
use crate::link::{Executable, link};
use crate::report::Reporter;
use crate::system;
use crate::target::Main;

pub fn build(compile: &Compile, output: Option<&Path>, emit: Option<Stage>, reporter: Reporter) -> Outcome {
    let main = Main::of(compile.file.as_deref())?;
    let source = &main.file;
    let mut analysis = Front::new(compile, reporter).analyse(source)?;
    require_main(&analysis, reporter)?;
    let output = match (output, emit) {
        (Some(output), _) => (output != "-").then(|| output.to_owned()),
        (None, None) => Some(default_output(&main, &analysis, "")?),
        (None, Some(Stage::Obj)) => Some(default_output(&main, &analysis, "o")?),
        (None, Some(_)) => None,
    };
    if let Some(output) = &output {
        refuse_source(output, &analysis.sources)?;
        if compile.link.iter().any(|input| files::is_same_file(output, input)) {
            let message = format!("the output `{}` would overwrite what `--link` names", output.display());
            return Err(Failure::io(output, message));
        }
    }
    let bytes = backend::compile(&mut analysis, compile, emit.unwrap_or(Stage::Obj), reporter)?;
    let (bytes, mode) = match emit {
        Some(_) => (bytes, files::PLAIN),
        None => (link(&bytes, &analysis, compile, reporter)?.read()?, files::EXECUTABLE),
    };
    match output {
        Some(output) => files::create(&output, &bytes, mode),
        None => files::print(bytes),
    }
}

/// The program replaces this process, so its signals and its exit status are its own.
pub fn run(compile: &Compile, args: &[OsString], reporter: Reporter) -> Outcome {
    let (main, args) = Main::with_arguments(compile.file.as_deref(), args)?;
    let source = &main.file;
    let mut analysis = Front::new(compile, reporter).analyse(source)?;
    require_main(&analysis, reporter)?;
    let object = backend::compile(&mut analysis, compile, Stage::Obj, reporter)?;
    let executable = link(&object, &analysis, compile, reporter)?;
    let mut path = executable.path();
    // Nobody will be left to remove the folder, so it goes first and the program starts from an open file.
    let file = File::open(&path).map_err(|error| Failure::cannot("read", &path, &error))?;
    if let Some(open_path) = system::path_of_open(&file) {
        path = open_path;
        drop(executable);
    }
    let name = default_output(&main, &analysis, "").unwrap_or_else(|_| source.with_extension(""));
    let error = Command::new(path).arg0(name).args(args).exec();
    Err(Executable::cannot_start(source, &error))
}

fn require_main(analysis: &Analysis, reporter: Reporter) -> Outcome {
    if analysis.program.main.is_some() {
        return Ok(());
    }
    let is_empty = analysis.sources.text(analysis.main).trim().is_empty();
    let message =
        if is_empty { "this file is empty, so it has no `main`" } else { "this program has no `main`" };
    let error = Diagnostic::error(Kind::Name, Span::new(analysis.main, 0, 0), message)
        .with_note("a program starts at `fun main() = …`; `setc check` needs none");
    Err(reporter.reject(&analysis.sources, &[error]))
}

fn is_source_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sct"))
}

fn default_output(main: &Main, analysis: &Analysis, extension: &str) -> Outcome<PathBuf> {
    let source = &main.file;
    if main.is_of_project {
        return Ok(source.with_file_name(&analysis.project.own().name).with_added_extension(extension));
    }
    if is_source_name(source) {
        return Ok(source.with_extension(extension));
    }
    Err(Failure::io(
        source,
        format!("`{}` does not end in `.sct`, so name the output with `-o`", source.display()),
    ))
}

fn refuse_source(output: &Path, sources: &Sources) -> Outcome {
    let is_read = sources.files().any(|file| files::is_same_file(output, sources.path(file)));
    if is_read || is_source_name(&fs::canonicalize(output).unwrap_or_else(|_| output.to_owned())) {
        let message = format!(
            "the output `{}` would overwrite a source file; choose another with `-o`",
            output.display()
        );
        return Err(Failure::io(output, message));
    }
    Ok(())
}
