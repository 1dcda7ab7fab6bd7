//! `setc type`: the simplified form of a type, or whether one type is a subtype of another.

use setc_check::resolve::resolve_question;
use setc_syntax::{Diagnostic, Kind, Sources, Span};
use setc_types::{Type, Types};

use crate::failure::Outcome;
use crate::files;
use crate::report::Reporter;

const PATH: &str = "<question>";
/// A few seconds of work.
const STEPS: u64 = 50_000_000;

pub fn answer(question: &str, reporter: Reporter) -> Outcome {
    let (mut sources, mut types) = (Sources::new(), Types::new());
    let file = sources.add(PATH, question);
    let (sides, diagnostics) = resolve_question(file, &mut sources, &mut types);
    reporter.report(&sources, &diagnostics)?;
    let answer = types.within_budget(STEPS, |types| match sides[..] {
        [smaller, larger] => compare(types, smaller, larger),
        _ => simplified(types, sides[0]),
    });
    let limit =
        || Diagnostic::error(Kind::Limit, Span::new(file, 0, 0), "this question takes too many steps");
    files::print(answer.ok_or_else(|| reporter.reject(&sources, &[limit()]))? + "\n")
}

fn simplified(types: &mut Types, ty: Type) -> String {
    let ty = types.simplify(ty);
    types.print(ty)
}

fn compare(types: &mut Types, smaller: Type, larger: Type) -> String {
    let outside = types.difference(smaller, larger);
    match types.sample(outside) {
        None => "true".to_owned(),
        // Neither has a literal, so only a type can say which one is meant.
        Some(value) if ["<fun>", "<array>"].iter().any(|opaque| value.to_string().contains(opaque)) => {
            format!("false\ncounter-example: {value}, of the type {}", simplified(types, outside))
        }
        Some(value) => format!("false\ncounter-example: {value}"),
    }
}
