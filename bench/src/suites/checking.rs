//! How long the checker takes on polymorphic code, and on code without annotations.

use std::fs;

use crate::harness::repository;
use crate::report::{Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
CPU time of `setc check`, start-up included, on the red-black tree of `tests/cases/polymorphism.cases`, whose
invariants are in its types, and on the accepted programs of `tests/cases/inference.cases`.";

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
    Ok(Report::new("Checking time", METHOD, vec![table]))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_sources_of_accepted_cases_are_taken() {
        let text = "About.\n\n//// run a\nA\n//// prints\n1\n//// reject b\nB\n//// accept c\nC\n";
        assert_eq!(super::accepted_cases(text), [("a", "A"), ("c", "C\n")]);
    }
}
