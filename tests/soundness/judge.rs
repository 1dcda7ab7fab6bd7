//! Takes one program through the checker and the reference evaluator.

use std::panic::AssertUnwindSafe;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use setc_check::Typing;
use setc_check::core::{ExprId, ExprKind, Program};
use setc_check::resolve::{self, LoadError, Loader};
use setc_syntax::{Diagnostic, FileId, Sources};
use setc_types::Types;

use crate::evaluate::{Run, Stop, evaluate};
use crate::generate::COMPANION;
use crate::{report, setting};

pub const MAIN: FileId = FileId(0);

type Checked = (Typing, Vec<Diagnostic>);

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
    judge_with(source, |program, types| setc_check::check(program, types, &Default::default()))
}

pub fn judge_with(source: &str, check: impl FnOnce(&Program, &mut Types) -> Checked) -> Verdict {
    watched(source, || check_and_run(source, check)).unwrap_or(Verdict::Faulty("the checker crashed".into()))
}

/// Gives `None` after a panic. A thread cannot be stopped, so work that hangs ends the process, and shows its source.
fn watched<T>(source: &str, work: impl FnOnce() -> T) -> Option<T> {
    let (finished, waiting) = mpsc::channel::<()>();
    let (source, patience) = (source.to_owned(), Duration::from_secs(setting("SOUNDNESS_SECONDS", 60)));
    std::thread::spawn(move || {
        if waiting.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
            report(&format!("no verdict after {patience:?} on\n{source}"));
            std::process::exit(1);
        }
    });
    let outcome = std::panic::catch_unwind(AssertUnwindSafe(work)).ok();
    drop(finished);
    outcome
}

/// Where each branch starts that holds the first error, as `line:column`. An arm starts at its pattern.
pub fn branches_around_error(source: &str) -> Vec<String> {
    let (program, _, sources, mut types) = resolved(source);
    let (_, diagnostics) = setc_check::check(&program, &mut types, &Default::default());
    let Some(error) = diagnostics.into_iter().find(Diagnostic::is_error) else { return Vec::new() };
    let span = |expr: ExprId| program.exprs[expr].span;
    let branches = program.exprs.values().flat_map(|expr| match &expr.kind {
        ExprKind::If { then, otherwise, .. } => {
            otherwise.iter().chain([then]).map(|&it| (span(it), span(it))).collect()
        }
        ExprKind::Match(it) => {
            it.arms.iter().map(|arm| (program.patterns[arm.pattern].span, span(arm.body))).collect()
        }
        _ => Vec::new(),
    });
    let around = branches.filter(|it| it.1.file == error.span.file && it.1.touches(error.span.start));
    around.map(|it| sources.line_column(it.0)).map(|(line, column)| format!("{line}:{column}")).collect()
}

/// The message of the first error, and then a line for each of its notes.
pub fn first_error(source: &str) -> Option<String> {
    let check = || {
        let (program, errors, _, mut types) = resolved(source);
        let (_, diagnostics) = setc_check::check(&program, &mut types, &Default::default());
        let error = errors.into_iter().chain(diagnostics).find(Diagnostic::is_error)?;
        Some([vec![error.message], error.notes].concat().join("\n"))
    };
    watched(source, check).unwrap_or(Some("the checker crashed".into()))
}

fn check_and_run(source: &str, check: impl FnOnce(&Program, &mut Types) -> Checked) -> Verdict {
    let (program, errors, sources, mut types) = resolved(source);
    let (typing, diagnostics) = check(&program, &mut types);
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
