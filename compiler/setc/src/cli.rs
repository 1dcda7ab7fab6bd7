//! The command line. The doc comments here are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};

const EXAMPLES: &str = "\
Examples:
  setc new ledger                     Start a project
  setc run hello.sct                  Build a program and run it
  setc run grep.sct -- -i word        Pass arguments to it
  setc build hello.sct -o hello       Write a native executable
  setc check lib.sct --types          Print the type of each top-level name
  setc test lib.sct                   Run each `fun test_…()`
  setc fmt --check src                List the files that are not formatted
  setc type '0..9 <= Int \\ 5'         Ask a subtyping question

Exit status: 0, 1 for errors in the program, 2 for wrong usage, 70 for a bug in setc.";

/// The compiler for sct, a functional language with set-theoretic types
#[derive(Parser)]
#[command(name = "setc", version, after_help = EXAMPLES, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// How errors and warnings are written to standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

impl Cli {
    /// Reads the arguments, and exits after help or wrong usage.
    pub fn from_arguments() -> Cli {
        Cli::try_parse().unwrap_or_else(|mut error| {
            if let Some(tip) = tip(&error) {
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
            }
            error.exit()
        })
    }

    pub fn exit_with_usage(message: &str) -> ! {
        Cli::command().error(ErrorKind::MissingRequiredArgument, message).exit()
    }
}

fn tip(error: &clap::Error) -> Option<String> {
    let culprit =
        error.get(ContextKind::InvalidSubcommand).or(error.get(ContextKind::InvalidArg))?.to_string();
    if error.kind() == ErrorKind::InvalidSubcommand {
        return culprit.ends_with(".sct").then(|| format!("to run it, use 'setc run {culprit}'"));
    }
    let level = OsString::from(format!("-O{}", culprit.strip_prefix('-')?));
    std::env::args_os().any(|it| it == level).then(|| "the levels are '-O0' and '-O'".to_owned())
}

#[derive(Subcommand)]
pub enum Command {
    /// Make a project, with a program and a test
    New {
        /// The new folder, whose name the project takes
        #[arg(value_name = "NAME")]
        folder: PathBuf,
    },
    /// Compile a program to a native executable
    #[command(
        after_help = "Examples:\n  setc build prog.sct\n  setc build prog.sct -g -o debug\n  setc build prog.sct --emit asm"
    )]
    Build {
        #[command(flatten)]
        compile: Compile,
        /// Where to write, or `-` for standard output [default: the source's name less `.sct`, or the project's]
        #[arg(short, long, value_name = "PATH")]
        output: Option<PathBuf>,
        /// Stop at a stage; text goes to standard output unless there is a `-o`
        #[arg(long, value_name = "STAGE")]
        emit: Option<Stage>,
    },
    /// Build a program in a temporary place and run it
    #[command(after_help = "Examples:\n  setc run prog.sct\n  setc run prog.sct -- --verbose input.txt")]
    Run {
        #[command(flatten)]
        compile: Compile,
        /// The program's arguments; write `--` before them if any starts with `-`
        args: Vec<OsString>,
    },
    /// Check a module, or all those under a folder, without building
    #[command(
        after_help = "Examples:\n  setc check lib.sct --types\n  setc check lib.sct --message-format short",
        mut_arg("optimise", |level| level.hide(true)),
        mut_arg("debug", |debug| debug.hide(true)),
        mut_arg("link", |link| link.hide(true))
    )]
    Check {
        #[command(flatten)]
        compile: Compile,
        /// Print `name : type` for each top-level name
        #[arg(long)]
        types: bool,
        /// List the places where a `Dyn` is checked at run time
        #[arg(long)]
        casts: bool,
    },
    /// Run each top-level `fun test_…()` of a module, or of all those under a folder
    #[command(after_help = "Examples:\n  setc test\n  setc test tests\n  setc test lib.sct parse")]
    Test {
        #[command(flatten)]
        compile: Compile,
        /// Run only the tests whose names contain this
        filter: Option<String>,
    },
    /// Rewrite source files in the standard style
    #[command(after_help = "Examples:\n  setc fmt prog.sct\n  setc fmt --check .\n  setc fmt - < prog.sct")]
    Fmt {
        /// Files, folders to search for `.sct` files, or `-` for standard input and output
        #[arg(default_value = ".")]
        paths: Vec<PathBuf>,
        /// Change nothing; list the files that would change, and exit with 1 if there are any
        #[arg(long)]
        check: bool,
    },
    /// Write the public names, types and doc comments of a project as HTML
    #[command(after_help = "Examples:\n  setc doc\n  setc doc --library -o /tmp/library")]
    Doc {
        /// A project's folder, or one module [default: the current project]
        path: Option<PathBuf>,
        /// Describe the standard library instead
        #[arg(long, conflicts_with = "path")]
        library: bool,
        /// The folder to write to [default: `target/doc` under the root, or `target/library-doc`]
        #[arg(short, long, value_name = "FOLDER")]
        output: Option<PathBuf>,
    },
    /// Simplify a type, or answer a subtyping question
    #[command(
        after_help = "Examples:\n  setc type '(Int | Bool) & ~Bool'\n  setc type 'List(Int) <= [] | [Int]'"
    )]
    Type {
        /// `T`, or `S <= T`
        #[arg(allow_hyphen_values = true)]
        question: String,
    },
    /// Serve the Language Server Protocol on standard input and output
    Lsp {
        /// Some clients pass this; there is no other transport.
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  setc completions bash > ~/.local/share/bash-completion/completions/setc"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Compile {
    /// A source file or a folder [default: the project that holds the current folder]
    #[arg(value_hint = ValueHint::AnyPath, value_name = "PATH")]
    pub file: Option<PathBuf>,
    /// An object file or an archive with the program's `extern` functions; may be repeated
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub link: Vec<PathBuf>,
    /// The most rounds of refinement for one type test
    #[arg(long, value_name = "N", default_value_t = setc_check::Options::default().refine_rounds)]
    pub refine_rounds: u32,
    /// Optimise (the default); `-O0` does not, and sends every type test through the runtime's tables
    #[arg(short = 'O', overrides_with = "zero")]
    optimise: bool,
    /// Write line tables for a debugger or a profiler, and do not optimise unless `-O` is given too
    #[arg(short = 'g')]
    pub debug: bool,
    /// `-O0` reads as the two flags `-O -0`.
    #[arg(short = '0', hide = true)]
    zero: bool,
}

impl Compile {
    pub fn optimises(&self) -> bool {
        !self.zero && (self.optimise || !self.debug)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    Anf,
    Clif,
    Asm,
    Obj,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Short,
    Json,
}
