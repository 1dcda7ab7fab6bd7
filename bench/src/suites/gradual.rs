//! What it costs to run a program with every annotation replaced by `Dyn`.

use std::fs;

use setc_syntax::Sources;
use setc_syntax::ast::{ItemKind, PatternKind};

use crate::harness::repository;
use crate::language::Language::Sct;
use crate::report::{Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "Three of the whole programs, as written and with every annotation replaced by `Dyn`.";

/// These annotate nothing but their top-level functions.
const PROGRAMS: [&str; 3] = ["recursion", "binary_trees", "interpreter"];

fn loosen(source: &str) -> String {
    let mut sources = Sources::default();
    let file = sources.add("program.sct", source);
    let mut loose = source.to_owned();
    for item in setc_syntax::parse(&sources, file).0.items.iter().rev() {
        let ItemKind::Fun(definition) = &item.kind else { continue };
        let parameters = definition.function.params.iter().filter_map(|parameter| match &parameter.kind {
            PatternKind::Typed(_, annotation) => Some(&**annotation),
            _ => None,
        });
        for annotation in parameters.chain(&definition.function.result).rev() {
            loose.replace_range(annotation.span.range(), "Dyn");
        }
    }
    loose
}

pub fn run(bench: &Bench) -> Result<Report> {
    let mut table = Table::new(["CPU time, ms", "typed", "`Dyn`", "ratio"]);
    for name in PROGRAMS {
        let source = repository(&format!("bench/programs/{name}.sct"));
        let loosened = bench.write("loose.sct", &loosen(&fs::read_to_string(&source)?))?;
        let typed = bench.measure(&mut Sct.build(bench, &source, &[])?)?;
        let loose = bench.measure(&mut Sct.build(bench, &loosened, &[])?)?;
        if typed.output != loose.output {
            return Err(format!("{name} prints something else with `Dyn`").into());
        }
        table.push(name, [typed.cpu * 1000.0, loose.cpu * 1000.0, loose.cpu / typed.cpu].map(figure));
    }
    Ok(Report::new("Gradual typing", METHOD, vec![table]))
}

#[cfg(test)]
mod tests {
    #[test]
    fn annotations_become_dyn_and_type_tests_stay() {
        let typed = "fun f(a: List(Int), b: Int | ()): Int = match b { n: Int => n, _ => 0 }";
        assert_eq!(super::loosen(typed), "fun f(a: Dyn, b: Dyn): Dyn = match b { n: Int => n, _ => 0 }");
    }
}
