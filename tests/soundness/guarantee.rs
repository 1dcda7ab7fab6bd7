//! The gradual guarantee: a program still checks, and prints the same, when annotations are replaced by `Dyn`.

use setc_check::core::{Annotation, ExprKind, PatternKind, Statement};
use setc_syntax::Span;

use crate::evaluate::Stop;
use crate::generate::{Features, generate};
use crate::judge::{MAIN, Verdict, judge, resolved};
use crate::shrink::shrink;
use crate::{Comparison, expect_no_failures, report, sample, seeds};

/// Marks an annotation to loosen, so that the choice survives shrinking. It changes no type.
const MARK: &str = "Any & ";

/// The annotations of parameters, results, `let`s, `var`s and ascriptions, from the last to the first.
fn annotations(source: &str) -> Vec<std::ops::Range<usize>> {
    let (program, ..) = resolved(source);
    let mut found: Vec<Annotation> =
        program.functions.values().filter_map(|function| function.result).collect();
    for pattern in program.patterns.values() {
        if let PatternKind::Annotated(_, annotation) = pattern.kind {
            found.push(annotation);
        }
    }
    for expr in program.exprs.values() {
        match &expr.kind {
            ExprKind::Ascription(_, annotation) => found.push(*annotation),
            ExprKind::Block(statements, _) => {
                found.extend(statements.iter().filter_map(|statement| match statement {
                    Statement::Var { annotation, .. } => *annotation,
                    _ => None,
                }))
            }
            _ => {}
        }
    }
    let mut ranges: Vec<_> =
        found.iter().filter(|it| it.span.file == MAIN).map(|it| it.span.range()).collect();
    ranges.sort_by_key(|range| std::cmp::Reverse(range.start));
    ranges
}

fn rewrite_annotations(source: &str, mut rewrite: impl FnMut(&str) -> Option<String>) -> String {
    let mut rewritten = source.to_owned();
    for range in annotations(source) {
        if let Some(text) = rewrite(&source[range.clone()]) {
            rewritten.replace_range(range, &text);
        }
    }
    rewritten
}

/// Every expression keeps its place.
fn loosened(marked: &str) -> String {
    rewrite_annotations(marked, |written| {
        written.starts_with(MARK).then(|| format!("{:1$}", "Dyn", written.len()))
    })
}

/// Whether a place is in a branch that the written types rule out. That is not checked until they are loosened.
fn is_unchecked(source: &str, place: Span) -> bool {
    let (program, _, _, mut types) = resolved(source);
    let (typing, _) = setc_check::check(&program, &mut types, &Default::default());
    let holds = |span: Span| span.file == place.file && span.start <= place.start && place.end <= span.end;
    program.exprs.iter().any(|(id, expr)| holds(expr.span) && typing.exprs[id].is_none())
}

/// What goes wrong once the program is loosened. `None` if it is no fair trial.
fn breach(marked: &str) -> Option<Option<String>> {
    let before = sample(0, marked.to_owned()).filter(|it| it.run.stop.is_none())?.run;
    Some(match judge(&loosened(marked)) {
        Verdict::Accepted(after) if after.stop.is_none() && after.output == before.output => None,
        Verdict::Accepted(after) if matches!(after.stop, Some(Stop::Unpredictable | Stop::TooLarge)) => {
            return None;
        }
        Verdict::Accepted(after) => Some(format!("it ends with {:?} after {:?}", after.stop, after.output)),
        Verdict::Rejected(error) if is_unchecked(marked, error.span) => return None,
        Verdict::Rejected(error) => Some(format!("it is rejected: {}", error.message)),
        Verdict::Faulty(fault) => Some(fault),
    })
}

#[test]
fn loosening_annotations_changes_nothing() {
    expect_no_failures(|fail| {
        let mut native = Comparison::default();
        for seed in seeds(100) {
            let mut random = fastrand::Rng::with_seed(seed);
            let features = Features { polymorphism: seed % 3 == 0, ..Features::default() };
            let share = [15, 50, 100][random.usize(..3)];
            let marked = rewrite_annotations(&generate(seed, features).source, |written| {
                (random.u32(..100) < share && !written.contains('\'')).then(|| format!("{MARK}({written})"))
            });
            match breach(&marked) {
                None => {}
                Some(None) => {
                    let mut sample = sample(seed, loosened(&marked)).expect("it was just accepted");
                    // It is known to be right, so no check may object.
                    sample.run.is_approximate = false;
                    native.add(sample, fail);
                }
                Some(Some(_)) => {
                    let small = shrink(&marked, |it| breach(it).flatten().is_some());
                    let fault = breach(&small).flatten().unwrap_or_default();
                    fail(format!("seed {seed}, with `Dyn` for each `{MARK}…`: {fault}\n{small}"));
                }
            }
        }
        let compared = native.finish(fail);
        report(&format!("{compared} programs print the same with annotations replaced by Dyn"));
        assert!(compared * 2 >= seeds(100).count(), "too few programs run for the test to mean much");
    });
}
