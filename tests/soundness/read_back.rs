//! Each type that `setc check --types` prints is pasted back as a signature, and the program must check again.

use std::collections::HashMap;

use setc_syntax::Sources;
use setc_syntax::ast::ItemKind;

use crate::generate::{Features, generate};
use crate::shrink::shrink;
use crate::support::{Scratch, files_under, project};
use crate::{expect_no_failures, report, seeds};

/// These mark a case in which a `let` is polymorphic only because a returned function is `Pure`, which is never printed,
/// and one whose type would be a union of too many records to write.
const UNWRITABLE: [&str; 2] =
    ["// needs the purity of a result", "// has a field that is its row's or else set"];

/// The program with a `val` on each function that has none, and an annotated copy of each other name.
fn with_signatures(source: &str, printed: &str) -> String {
    let (declarations, names): (Vec<&str>, Vec<&str>) =
        printed.lines().partition(|line| line.starts_with("type "));
    let mut types: HashMap<&str, &str> = names.iter().filter_map(|line| line.split_once(" : ")).collect();
    let mut sources = Sources::new();
    let file = sources.add("program.sct", source);
    let (module, _) = setc_syntax::parse(&sources, file);
    let mut pasted = source.to_owned();
    for (index, item) in module.items.iter().enumerate().rev() {
        let ItemKind::Fun(function) = &item.kind else { continue };
        if index == 0 || !matches!(module.items[index - 1].kind, ItemKind::Val(_)) {
            let name = function.name.text.as_str();
            let ty = types.remove(name).unwrap_or_else(|| panic!("no type is printed for {name}"));
            pasted.insert_str(item.span.start as usize, &format!("val {name} : {ty}\n"));
        }
    }
    let copies: String = types.iter().map(|(name, ty)| format!("let _: {ty} = {name}\n")).collect();
    format!("{pasted}\n{copies}{}\n", declarations.join("\n"))
}

/// `None` if the program is rejected to begin with, or has a type with kind variables; otherwise the errors that pasting brings.
fn errors_after_pasting(source: &str) -> Option<Option<String>> {
    let scratch = Scratch::with_files(&[("program.sct", source)]);
    let first = Some(scratch.setc(&["check", "program.sct", "--types"]))
        .filter(|it| it.status == Some(0) && !it.stdout.contains("^a"))?;
    scratch.write("program.sct", with_signatures(source, &first.stdout));
    let second = scratch.setc(&["check", "program.sct", "--message-format", "short"]);
    let errors =
        second.stderr.lines().filter(|line| !line.contains("warning[")).collect::<Vec<_>>().join("\n");
    Some((second.status != Some(0)).then(|| format!("{}{errors}", first.stdout)))
}

/// The accepted programs among the cases, and the examples.
fn written_programs() -> Vec<String> {
    let read = |path| std::fs::read_to_string(path).unwrap();
    let mut programs: Vec<String> =
        files_under(&project("docs/examples"), "sct").into_iter().map(read).collect();
    for cases in files_under(&project("tests/cases"), "cases").into_iter().map(read) {
        let accepted =
            cases.split("\n//// ").filter(|case| case.starts_with("accept ") || case.starts_with("run "));
        let accepted = accepted.filter(|case| !UNWRITABLE.iter().any(|mark| case.contains(mark)));
        programs.extend(accepted.map(|case| format!("// {case}")));
    }
    programs
}

#[test]
fn printed_types_read_back() {
    expect_no_failures(|fail| {
        let features =
            |seed| Features { inference: true, slips: false, gradual: false, ..Features::released(seed) };
        let generated = seeds(40).map(|seed| generate(seed, features(seed)).source);
        let mut pasted = 0;
        for source in written_programs().into_iter().chain(generated) {
            match errors_after_pasting(&source) {
                None => {}
                Some(None) => pasted += 1,
                Some(Some(_)) => {
                    let small = shrink(&source, |it| errors_after_pasting(it).flatten().is_some());
                    fail(format!("{}\n{small}", errors_after_pasting(&small).flatten().unwrap_or_default()));
                }
            }
        }
        report(&format!("{pasted} programs check with their printed types as signatures"));
        assert!(pasted > 100, "too few programs are accepted for the test to mean much");
    });
}
