//! sct and its peers, and how a program in each is built and started.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Bench, Result};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Language {
    Sct,
    OCaml,
    Racket,
    Node,
}

use Language::{Node, OCaml, Racket, Sct};

impl fmt::Display for Language {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.choose(["sct", "OCaml", "Typed Racket", "Node"]))
    }
}

fn command(program: &str, flags: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(flags);
    command
}

impl Language {
    pub const ALL: [Language; 4] = [Sct, OCaml, Racket, Node];

    /// This language's item, of four in the order of [`Language::ALL`].
    pub fn choose<T: Clone>(self, items: [T; 4]) -> T {
        items[self as usize].clone()
    }

    pub fn extension(self) -> &'static str {
        self.choose(["sct", "ml", "rkt", "js"])
    }

    pub fn package(self) -> &'static str {
        self.choose(["", "ocaml-nox", "racket", "nodejs"])
    }

    /// The least program that prints a line.
    pub fn hello(self) -> &'static str {
        self.choose([
            "fun main(): () = println(\"hello\")\n",
            "let () = print_endline \"hello\"\n",
            "#lang typed/racket/base\n(displayln \"hello\")\n",
            "console.log(\"hello\");\n",
        ])
    }

    pub fn version_command(self, bench: &Bench) -> Command {
        let mut command = if self == Sct {
            bench.setc()
        } else {
            Command::new(self.choose(["", "ocamlopt", "racket", "node"]))
        };
        command.arg("--version");
        command
    }

    /// The number in what [`Language::version_command`] printed.
    pub fn version(self, printed: &str) -> String {
        let mut words = printed.split_whitespace().map(|word| word.trim_start_matches('v'));
        words.find(|word| word.starts_with(|c: char| c.is_ascii_digit())).unwrap_or_default().to_owned()
    }

    /// The command that compiles `source` to `executable`, or beside itself, with optimisation.
    pub fn compiler(self, bench: &Bench, source: &Path, executable: &Path) -> Command {
        let mut compiler = match self {
            Sct => bench.setc(),
            OCaml => command("ocamlopt", &["-O3", "-inline", "100"]),
            Racket => command("raco", &["make"]),
            Node => command("node", &["--check"]),
        };
        compiler.args((self == Sct).then_some("build")).arg(source);
        if matches!(self, Sct | OCaml) {
            compiler.arg("-o").arg(executable);
        }
        compiler
    }

    /// Builds a program, with more flags for its compiler, and gives the command that runs it.
    pub fn build(self, bench: &Bench, source: &Path, flags: &[&str]) -> Result<Command> {
        // The peers leave files beside their source; sct must stay there to find its imports.
        let source = if self == Sct { source.to_owned() } else { self.copy_to_scratch(bench, source)? };
        let executable = bench.scratch(&format!("program-{}", self.extension()));
        bench.run(self.compiler(bench, &source, &executable).args(flags))?;
        Ok(match self {
            Sct | OCaml => Command::new(executable),
            Racket | Node => command(self.choose(["", "", "racket", "node"]), &[&source.to_string_lossy()]),
        })
    }

    /// Each source gets a name of its own, since Racket trusts a compiled file of the same age.
    fn copy_to_scratch(self, bench: &Bench, source: &Path) -> Result<PathBuf> {
        let name = source.file_name().ok_or("a program must be a file")?.to_string_lossy();
        bench.write(&format!("twin_{name}"), &fs::read_to_string(source)?)
    }
}
