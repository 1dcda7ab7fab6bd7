//! Links a program's object with the runtime, by the system's C compiler.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::failure::{Failure, Outcome, reason};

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

/// `source` is the file that errors are about.
pub fn link(object: &[u8], source: &Path) -> Outcome<Executable> {
    let no_room = |error| Failure::cannot("write to the temporary folder", &std::env::temp_dir(), &error);
    let executable = Executable { folder: TempDir::with_prefix("setc-").map_err(no_room)? };
    let mut command = linker();
    for (name, bytes) in [("program.o", object), ("runtime.o", setc_codegen::RUNTIME_OBJECT)] {
        let path = executable.folder.path().join(name);
        std::fs::write(&path, bytes).map_err(no_room)?;
        command.arg(path);
    }
    command.args(["-Wl,--gc-sections", "-Wl,--as-needed", "-lm", "-o"]).arg(executable.path());
    let name = command.get_program().display().to_string();
    let message = match command.stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() && executable.path().is_file() => return Ok(executable),
        Ok(output) => {
            let said = String::from_utf8_lossy(&output.stderr);
            let said: String = said.lines().take(10).map(|line| format!("\n{line}")).collect();
            format!("the linker `{name}` made no program ({}); {ADVICE}{said}", output.status)
        }
        Err(error) if error.kind() == ErrorKind::NotFound => {
            format!("the linker `{name}` is not found; {ADVICE}")
        }
        Err(error) => format!("cannot run the linker `{name}`: {}; {ADVICE}", reason(&error)),
    };
    Err(Failure::io(source, message))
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
