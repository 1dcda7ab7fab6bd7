//! One module for each subcommand.

mod build;
mod check;
mod fmt;
mod new;
mod question;
mod test;

use clap::CommandFactory;

use crate::cli::{Cli, Command};
use crate::failure::{Failure, Outcome};
use crate::report::Reporter;
use crate::{doc, files};

pub fn run(command: &Command, reporter: Reporter) -> Outcome {
    match command {
        Command::New { folder } => new::new(folder),
        Command::Build { compile, output, emit } => build::build(compile, output.as_deref(), *emit, reporter),
        Command::Run { compile, args } => build::run(compile, args, reporter),
        Command::Check { compile, types, casts } => check::check(compile, *types, *casts, reporter),
        Command::Test { compile, filter } => test::test(compile, filter.as_deref(), reporter),
        Command::Fmt { paths, check } => fmt::fmt(paths, *check, reporter),
        Command::Doc { path, library, output } => {
            doc::write(path.as_deref(), *library, output.as_deref(), reporter)
        }
        Command::Type { question } => question::answer(question, reporter),
        Command::Lsp { .. } => setc_lsp::serve().then_some(()).ok_or(Failure::Reported),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "setc", &mut script);
            files::print(script)
        }
    }
}
