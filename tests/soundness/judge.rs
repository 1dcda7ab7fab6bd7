//! Takes one program through the checker and the reference evaluator.

use setc_check::core::Program;
use setc_check::resolve::{self, LoadError, Loader};
use setc_syntax::{Diagnostic, FileId, Sources};
use setc_types::Types;

use crate::evaluate::{Run, Stop, evaluate};
use crate::generate::COMPANION;

pub const MAIN: FileId = FileId(0);

pub enum Verdict {
    /// With the first error.
    Rejected(Diagnostic),
    Accepted(Run),
    /// The checker accepted a program that goes wrong, or it crashed.
    Faulty(String),
}

/// Finds the one module that a generated program may import.
pub struct Companion;

impl Loader for Companion {
    fn load(&mut self, path: &str, sources: &mut Sources) -> Result<FileId, LoadError> {
        if path == COMPANION.0 { Ok(sources.add(path, COMPANION.1)) } else { Err(LoadError::Missing) }
    }
}

pub fn resolved(source: &str) -> (Program, Vec<Diagnostic>, Sources, Types) {
    let (mut sources, mut types) = (Sources::new(), Types::new());
    let main = sources.add("program.sct", source);
    let resolved = resolve::resolve(main, &mut sources, &mut Companion, &mut types, &Default::default());
    (resolved.program, resolved.diagnostics, sources, types)
}

pub fn judge(source: &str) -> Verdict {
    std::panic::catch_unwind(|| check_and_run(source))
        .unwrap_or(Verdict::Faulty("the checker crashed".into()))
}

/// The message of the first error, and then a line for each of its notes.
pub fn first_error(source: &str) -> Option<String> {
    let check = || {
        let (program, errors, _, mut types) = resolved(source);
        let (_, diagnostics) = setc_check::check(&program, &mut types, &Default::default());
        let error = errors.into_iter().chain(diagnostics).find(Diagnostic::is_error)?;
        Some([vec![error.message], error.notes].concat().join("\n"))
    };
    std::panic::catch_unwind(check).unwrap_or(Some("the checker crashed".into()))
}

fn check_and_run(source: &str) -> Verdict {
    let (program, errors, sources, mut types) = resolved(source);
    let (typing, diagnostics) = setc_check::check(&program, &mut types, &Default::default());
    if let Some(error) = errors.into_iter().chain(diagnostics).find(Diagnostic::is_error) {
        return Verdict::Rejected(error);
    }
    for toss in 0.. {
        let run = evaluate(&program, &typing, &mut types, toss);
        if let Some(Stop::Unsound(span, why)) = &run.stop {
            return Verdict::Faulty(format!(
                "{}: `{}`: {why}",
                sources.location(*span),
                sources.snippet(*span)
            ));
        }
        if !run.used_choice || toss == 3 {
            return Verdict::Accepted(run);
        }
    }
    unreachable!("the tosses are bounded")
}
