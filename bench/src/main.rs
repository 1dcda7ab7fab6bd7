//! Benchmarks of setc beside its peers. Each suite in [`suites`] measures with a [`Bench`] and gives a
//! [`Report`], which is printed and may be written into the manual.

mod chart;
mod harness;
mod language;
mod manual;
mod report;
mod suites;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use harness::Bench;
use report::Report;
use suites::SUITES;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Times setc, and the programs that it builds, beside Rust, OCaml, Typed Racket, Node and Python.
#[derive(Parser)]
#[command(after_help = format!("Suites: {}", suite_names()))]
struct Arguments {
    /// Suites to run; all of them if there is none. A path that ends in `.sct` times that program, beside any
    /// `.rs`, `.ml`, `.rkt`, `.js` or `.py` file of the same name.
    names: Vec<String>,
    /// Put the results in docs/benchmarks.md.
    #[arg(long)]
    write: bool,
    /// How often to run each measurement; the fastest run counts. Dispatch takes the median of twice as many
    /// placements of the code, and one more.
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The compiler to measure, in place of a release build of this checkout.
    #[arg(long)]
    setc: Option<PathBuf>,
}

fn suite_names() -> String {
    SUITES.iter().map(|suite| suite.0).collect::<Vec<_>>().join(", ")
}

fn is_program(name: &str) -> bool {
    name.ends_with(".sct")
}

fn run(arguments: Arguments) -> Result<()> {
    let mut names = arguments.names;
    let suite = |name: &str| SUITES.iter().find(|suite| suite.0 == name).map(|suite| suite.1);
    if let Some(unknown) = names.iter().find(|name| !is_program(name) && suite(name).is_none()) {
        return Err(format!("there is no suite `{unknown}`; the suites are {}", suite_names()).into());
    }
    if names.is_empty() {
        names = SUITES.iter().map(|suite| suite.0.to_owned()).collect();
    }
    let bench = Bench::new(arguments.setc, arguments.runs)?;
    for name in names {
        eprintln!("measuring {name}");
        let start = Instant::now();
        let report: Report = match suite(&name) {
            Some(measure) => measure(&bench)?,
            None => suites::programs::run_one(&bench, Path::new(&name))?,
        };
        writeln!(std::io::stdout(), "{}", report.to_markdown(None))?;
        eprintln!("{name} took {:.0} s", start.elapsed().as_secs_f64());
        if arguments.write && !is_program(&name) {
            manual::write(&bench, &name, &report)?;
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
