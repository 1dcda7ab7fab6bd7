//! Runs `setc` and the programs that it builds, in a scratch folder and under a time limit.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

pub const SETC: &str = env!("CARGO_BIN_EXE_setc");
const SECONDS: &str = "120";

/// The words that start a program. With `SETC_EMULATOR` the compiler is `SETC_EMULATED`, the emulator runs it and
/// what it builds, and `SETC_EMULATED_CC` compiles and links for it.
fn starting(program: &str) -> Vec<String> {
    let Ok(emulator) = std::env::var("SETC_EMULATOR") else { return vec![program.to_owned()] };
    let [setc, cc] = ["SETC_EMULATED", "SETC_EMULATED_CC"].map(|name| std::env::var(name).unwrap());
    match program {
        SETC => vec!["env".to_owned(), format!("CC={cc}"), emulator, setc],
        "cc" => vec![cc],
        _ if program.starts_with("./") => vec![emulator, program.to_owned()],
        _ => vec![program.to_owned()],
    }
}

/// A path from the top of the repository.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The files under a folder with this extension, in order.
pub fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).into_iter().flatten() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_under(&path, extension));
        } else if path.extension().is_some_and(|found| found == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

#[derive(Debug)]
pub struct Finished {
    /// 124 after the time limit, and `None` after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn with_files(files: &[(&str, impl AsRef<[u8]>)]) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, contents)| scratch.write(name, contents));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn setc(&self, args: &[&str]) -> Finished {
        self.run(SETC, args, &[], "")
    }

    pub fn run(&self, program: &str, args: &[&str], env: &[(&str, &str)], input: &str) -> Finished {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(input.as_bytes()).unwrap();
        stdin.rewind().unwrap();
        let mut command = Command::new("timeout");
        command.arg(SECONDS).args(starting(program)).args(args).envs(env.iter().copied());
        let output = command.current_dir(self.0.path()).stdin(stdin).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Finished { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}
