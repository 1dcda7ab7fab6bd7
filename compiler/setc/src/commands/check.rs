//! `setc check`, with its lists of types and casts.

use crate::analysis::Analysis;
use crate::cli::Compile;
use crate::failure::Outcome;
use crate::files;
use crate::report::Reporter;

pub fn check(compile: &Compile, types: bool, casts: bool, reporter: Reporter) -> Outcome {
    let mut analysis = Analysis::of_file(compile, reporter)?;
    let mut lines = Vec::new();
    if types {
        let Analysis { program, typing, types, main, .. } = &mut analysis;
        lines.extend(setc_check::signatures(program, typing, types, *main));
    }
    if casts {
        lines.extend(list_casts(&mut analysis));
    }
    files::print(lines.into_iter().map(|line| line + "\n").collect::<String>())
}

fn list_casts(Analysis { sources, program, typing, types, .. }: &mut Analysis) -> Vec<String> {
    let mut casts = Vec::new();
    for (id, expr) in &program.exprs {
        if typing.dynamic_calls.contains(&id) {
            casts.push((expr.span, "checks the function and its argument".to_owned()));
        }
        if let Some(&ty) = typing.casts.get(&id) {
            casts.push((expr.span, format!("checks for {}", types.print(ty))));
        }
    }
    casts.sort();
    casts.into_iter().map(|(span, what)| format!("{}: {what}", sources.location(span))).collect()
}
