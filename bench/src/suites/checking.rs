//! How long the checker takes on polymorphic code, and on code without annotations.

#[path = "../../../tests/library/strip.rs"]
mod strip;

use std::fs;

use crate::harness::repository;
use crate::report::{Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
CPU time of `setc check`, start-up included, on the red-black tree of `tests/cases/polymorphism.cases`, whose
invariants are in its types, and on the accepted programs of `tests/cases/inference.cases`. The second table has
the programs of `docs/examples/`, as written and with the annotations of their functions removed.";

const EXAMPLES: [&str; 4] = ["json_query.sct", "word_frequency.sct", "red_black.sct", "interpreter/main.sct"];

/// The name and source of each program in a file of cases that is expected to check.
fn accepted_cases(text: &str) -> Vec<(&str, &str)> {
    fn accepted(section: &str) -> Option<(&str, &str)> {
        let (heading, source) = section.split_once('\n')?;
        let (verdict, name) = heading.split_once(' ')?;
        matches!(verdict, "accept" | "run").then_some((name, source))
    }
    text.split("\n//// ").skip(1).filter_map(accepted).collect()
}

pub fn run(bench: &Bench) -> Result<Report> {
    let read = |name| fs::read_to_string(repository(&format!("tests/cases/{name}.cases")));
    let (polymorphism, inference) = (read("polymorphism")?, read("inference")?);
    let tree = accepted_cases(&polymorphism).into_iter().filter(|case| case.0.contains("red-black"));
    let mut table = Table::new(["program", "check, ms"]);
    for (name, source) in [("an empty file", "")].into_iter().chain(tree).chain(accepted_cases(&inference)) {
        let check = bench.measure(bench.setc().arg("check").arg(bench.write("case.sct", source)?))?;
        table.push(name, [figure(check.cpu * 1000.0)]);
    }
    Ok(Report::new("Checking time", METHOD, vec![table, examples(bench)?]))
}

fn examples(bench: &Bench) -> Result<Table> {
    let mut table = Table::new(["check, ms", "annotated", "inferred", "ratio"]);
    for name in EXAMPLES {
        let main = repository("docs/examples").join(name);
        for file in fs::read_dir(main.with_file_name(""))?.flatten() {
            let name = file.file_name().to_string_lossy().into_owned();
            if name.ends_with(".sct") {
                bench.write(&name, &strip::strip(&fs::read_to_string(file.path())?))?;
            }
        }
        let stripped = bench.scratch(name.rsplit('/').next().unwrap_or(name));
        let [written, inferred] =
            [main, stripped].map(|path| bench.measure(bench.setc().arg("check").arg(path)));
        let (written, inferred) = (written?.cpu * 1000.0, inferred?.cpu * 1000.0);
        table.push(name, [written, inferred, inferred / written].map(figure));
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_sources_of_accepted_cases_are_taken() {
        let text = "About.\n\n//// run a\nA\n//// prints\n1\n//// reject b\nB\n//// accept c\nC\n";
        assert_eq!(super::accepted_cases(text), [("a", "A"), ("c", "C\n")]);
    }
}
