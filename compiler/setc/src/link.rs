//! Links a program's object with the runtime, by the system's C compiler.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use setc_check::foreign::Extern;
use setc_project::Analysis;
use setc_syntax::{Diagnostic, Kind};
use tempfile::TempDir;

use crate::cli::Compile;
use crate::failure::{Failure, Outcome, reason};
use crate::report::Reporter;
use crate::system;

const ADVICE: &str = "install a C compiler and the C library's headers (`apt install gcc libc6-dev`, \
                      `dnf install gcc`), or name one in the variable `CC`";

/// A linked program in a temporary folder, which goes when this does.
pub struct Executable {
    folder: TempDir,
}

impl Executable {
    pub fn path(&self) -> PathBuf {
        self.folder.path().join("program")
    }

    pub fn read(&self) -> Outcome<Vec<u8>> {
        std::fs::read(self.path()).map_err(|error| Failure::cannot("read", &self.path(), &error))
    }

    /// Explains why it did not start.
    pub fn cannot_start(source: &Path, error: &std::io::Error) -> Failure {
        let advice = "if programs may not run from the temporary folder, name another in `TMPDIR`";
        Failure::io(source, format!("cannot start the program: {}; {advice}", reason(error)))
    }
}

pub fn link(
    object: &[u8],
    analysis: &Analysis,
    compile: &Compile,
    reporter: Reporter,
) -> Outcome<Executable> {
    let externs = || analysis.program.externs.values();
    let no_room = |error| Failure::cannot("write to the temporary folder", &std::env::temp_dir(), &error);
    let executable = Executable { folder: TempDir::with_prefix("setc-").map_err(no_room)? };
    let mut command = linker();
    for (name, bytes) in [("program.o", object)].into_iter().chain(setc_codegen::runtime_objects(object)) {
        let path = executable.folder.path().join(name);
        std::fs::write(&path, bytes).map_err(no_room)?;
        command.arg(path);
    }
    command.args(system::DROP_UNUSED);
    command.args((!compile.debug).then_some(system::DROP_DEBUGGING));
    if !compile.link.is_empty() || externs().any(|it| it.library.is_some()) {
        command.arg(system::GROUP[0]);
        for path in &compile.link {
            command.arg(input_path(path)?);
        }
        let libraries: BTreeSet<_> = externs().filter_map(|it| Some(&it.library.as_ref()?.0)).collect();
        command.args(libraries.into_iter().map(|name| format!("-l{name}"))).arg(system::GROUP[1]);
    }
    // Its complaints are read below, so they must be in English.
    command.args(["-lm", "-o"]).arg(executable.path()).env("LC_ALL", "C");
    let name = command.get_program().display().to_string();
    let message = match command.stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() && executable.path().is_file() => return Ok(executable),
        Ok(output) => {
            let said = String::from_utf8_lossy(&output.stderr);
            let missing: Vec<_> = externs().filter_map(|it| missing_part(it, &said)).collect();
            if !missing.is_empty() {
                return Err(reporter.reject(&analysis.sources, &missing));
            }
            let said: String = said.lines().take(10).map(|line| format!("\n{line}")).collect();
            let advice = if compile.link.is_empty() { ADVICE } else { "check what `--link` names" };
            format!("the linker `{name}` made no program ({}); {advice}{said}", output.status)
        }
        Err(error) if error.kind() == ErrorKind::NotFound => {
            format!("the linker `{name}` is not found; {ADVICE}")
        }
        Err(error) => format!("cannot run the linker `{name}`: {}; {ADVICE}", reason(&error)),
    };
    Err(Failure::io(analysis.sources.path(analysis.main), message))
}

/// A path from the root, so that no name is taken for a flag or for a file of flags.
fn input_path(path: &Path) -> Outcome<PathBuf> {
    let unreadable = |error| Failure::cannot("read", path, &error);
    File::open(path).and_then(|mut file| file.read(&mut [0])).map_err(unreadable)?;
    std::path::absolute(path).map_err(unreadable)
}

/// The error for a declaration whose library or symbol the linker says that it lacks.
fn missing_part(declared: &Extern, said: &str) -> Option<Diagnostic> {
    let complains = |complaints: &[&str], word: &str| {
        said.lines().any(|line| {
            let rest =
                complaints.iter().find_map(|complaint| line.split_once(complaint)).map_or("", |it| it.1);
            rest.split([' ', ':', '`', '\'']).any(|found| found == word)
        })
    };
    if let Some((library, span)) = &declared.library
        && (complains(&["cannot find", "unable to find"], &format!("-l{library}"))
            || complains(&["library not found"], library))
    {
        let note = match library.strip_prefix("lib") {
            _ if library == "C" => "the C library needs no name: write `extern fun`".to_owned(),
            Some(rest) => {
                format!("a name leaves out `lib` and `.so`, as in {:?}", rest.trim_end_matches(".so"))
            }
            None => format!("install the package with lib{library}.so, or add its folder to `LIBRARY_PATH`"),
        };
        let message = format!("the library `{library}` is not found");
        return Some(Diagnostic::error(Kind::Name, *span, message).with_note(note));
    }
    complains(&["undefined reference", "undefined symbol"], &declared.symbol).then(|| {
        let place =
            declared.library.as_ref().map_or(String::new(), |it| format!(" in the library `{}`", it.0));
        Diagnostic::error(
            Kind::Name,
            declared.span,
            format!("the C function `{}` is not found{place}", declared.symbol),
        )
        .with_note("name its library as in `extern \"m\" fun`, or add its object file with `--link`")
    })
}

/// `$CC` may be a path with spaces, or a command with arguments such as `gcc -fuse-ld=mold`.
fn linker() -> Command {
    let setting: OsString = std::env::var_os("CC").unwrap_or_default();
    if Path::new(&setting).is_file() {
        return Command::new(setting);
    }
    let setting = setting.to_string_lossy();
    let mut words = setting.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("cc"));
    command.args(words);
    command
}
