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
    Python,
    Rust,
}

use Language::{Node, OCaml, Python, Racket, Rust, Sct};

impl fmt::Display for Language {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.choose(["sct", "OCaml", "Typed Racket", "Node", "Python", "Rust"]))
    }
}

impl Language {
    pub const ALL: [Language; 6] = [Sct, OCaml, Racket, Node, Python, Rust];

    /// This language's item, of six in the order of [`Language::ALL`].
    pub fn choose<T: Clone>(self, items: [T; 6]) -> T {
        items[self as usize].clone()
    }

    pub fn extension(self) -> &'static str {
        self.choose(["sct", "ml", "rkt", "js", "py", "rs"])
    }

    /// Whether its compiler makes an executable.
    pub fn is_native(self) -> bool {
        matches!(self, Sct | OCaml | Rust)
    }

    /// The least program that prints a line.
    pub fn hello(self) -> &'static str {
        self.choose([
            "fun main(): () = println(\"hello\")\n",
            "let () = print_endline \"hello\"\n",
            "#lang typed/racket/base\n(displayln \"hello\")\n",
            "console.log(\"hello\");\n",
            "print(\"hello\")\n",
            "fn main() { println!(\"hello\") }\n",
        ])
    }

    /// The Debian package of a peer.
    pub fn package(self) -> Option<&'static str> {
        self.choose([None, Some("ocaml-nox"), Some("racket"), Some("nodejs"), Some("python3"), Some("rustc")])
    }

    /// The language's main command, to be given its arguments.
    fn tool(self, bench: &Bench) -> Command {
        match self {
            Sct => bench.setc(),
            OCaml => Command::new("ocamlopt"),
            Racket => Command::new("racket"),
            Node => Command::new("node"),
            Python => Command::new("python3"),
            Rust => Command::new("rustc"),
        }
    }

    /// The version that is installed.
    pub fn version(self, bench: &Bench) -> Result<String> {
        let printed = bench.run(self.tool(bench).arg("--version"))?.output;
        let mut words = printed.split_whitespace().map(|word| word.trim_start_matches('v'));
        Ok(words.find(|word| word.starts_with(|c: char| c.is_ascii_digit())).unwrap_or_default().to_owned())
    }

    /// The command that compiles `source` to `executable`, or beside itself, with optimisation.
    pub fn compiler(self, bench: &Bench, source: &Path, executable: &Path) -> Command {
        let mut compiler = if self == Racket { Command::new("raco") } else { self.tool(bench) };
        match self {
            Sct => compiler.arg("build").arg(source).arg("-o").arg(executable),
            OCaml => compiler.args(["-O3", "-inline", "100"]).arg(source).arg("-o").arg(executable),
            Racket => compiler.arg("make").arg(source),
            Node => compiler.arg("--check").arg(source),
            Python => compiler.args(["-m", "py_compile"]).arg(source),
            Rust => compiler.args(["-O", "--edition", "2021"]).arg(source).arg("-o").arg(executable),
        };
        compiler
    }

    /// Builds a program, with more flags for its compiler, and gives the command that runs it.
    pub fn build(self, bench: &Bench, source: &Path, flags: &[&str]) -> Result<Command> {
        // The peers leave files beside their source; sct must stay there to find its imports.
        let source = if self == Sct { source.to_owned() } else { self.copy_to_scratch(bench, source)? };
        let executable = bench.scratch(&format!("program-{}{}", self.extension(), flags.concat()));
        bench.run(self.compiler(bench, &source, &executable).args(flags))?;
        if self.is_native() {
            return Ok(Command::new(executable));
        }
        let mut command = self.tool(bench);
        command.arg(source);
        Ok(command)
    }

    /// Each source gets a name of its own, since Racket trusts a compiled file of the same age.
    fn copy_to_scratch(self, bench: &Bench, source: &Path) -> Result<PathBuf> {
        let name = source.file_name().ok_or("a program must be a file")?.to_string_lossy();
        bench.write(&format!("twin_{name}"), &fs::read_to_string(source)?)
    }
}
