//! How checking and building grow on the shapes of code that are hard for set-theoretic types.

mod shapes;

use std::fs;

use crate::report::{Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
`bench/src/suites/scaling/shapes.rs` generates each shape at the size given and at ten times it. Times are CPU
time for the whole command, start-up included. Growth is the power of the size that the checking time follows
between the two: 1 is linear and 2 quadratic. Memory, build time and the executable are those of the larger size.";

pub fn run(bench: &Bench) -> Result<Report> {
    let headings =
        ["shape", "n", "check n, ms", "check 10n, ms", "growth", "MB", "build, ms", "executable, KB"];
    let mut table = Table::new(headings);
    for &(name, size, generate) in shapes::SHAPES {
        let small =
            bench.measure(bench.setc().arg("check").arg(bench.write("small.sct", &generate(size))?))?;
        let (source, executable) = (bench.write("large.sct", &generate(size * 10))?, bench.scratch("large"));
        let large = bench.measure(bench.setc().arg("check").arg(&source))?;
        let build = bench.measure(bench.setc().arg("build").arg(&source).arg("-o").arg(&executable))?;
        let kilobytes = fs::metadata(executable)?.len() as f64 / 1024.0;
        let growth = (large.cpu / small.cpu).log10();
        let figures =
            [small.cpu * 1e3, large.cpu * 1e3, growth, large.peak_megabytes, build.cpu * 1e3, kilobytes];
        table.push(name, std::iter::once(size.to_string()).chain(figures.map(figure)));
    }
    Ok(Report::new("Awkward shapes", METHOD, vec![table]))
}
