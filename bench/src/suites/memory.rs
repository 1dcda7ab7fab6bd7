//! Programs that allocate far more than they keep, and the collector's pauses.

use super::programs;
use crate::harness::{Measurement, repository};
use crate::language::Language::{self, OCaml, Rust, Sct};
use crate::report::{Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
`bench/memory/churn.sct` allocates 10 GB of list cells and keeps only the latest 1 MB. It is measured as the whole
programs are. `trees.sct` keeps small trees alive and replaces them at random. It reads the CPU clock after every 100
trees, and its pause is the longest time between two readings. The smaller heap is run three times and the larger
once; the pause is the longest of all runs. It includes the system's time, and varies over tenfold between runs here.
Rust has no collector, and frees each tree as it is replaced.";

struct Heap {
    name: &'static str,
    trees: u32,
    turns: u32,
    runs: u32,
}

const HEAPS: [Heap; 2] = [
    Heap { name: "trees, 98 MB alive", trees: 210_000, turns: 1_400_000, runs: 3 },
    Heap { name: "trees, 977 MB alive", trees: 2_100_000, turns: 4_200_000, runs: 1 },
];

struct Outcome {
    best: Measurement,
    pause_milliseconds: Option<f64>,
}

fn measure(bench: &Bench, language: Language, heap: &Heap) -> Result<Outcome> {
    let source = repository("bench/memory/trees").with_extension(language.extension());
    let mut command = language.build(bench, &source, &[])?;
    command.args([heap.trees, heap.turns].map(|count| count.to_string()));
    let runs = (0..heap.runs).map(|_| bench.run(&mut command)).collect::<Result<Vec<_>>>()?;
    let microseconds = runs.iter().filter_map(|run| run.output.lines().nth(1)?.parse::<u32>().ok()).max();
    let pause_milliseconds = microseconds.map(|time| f64::from(time) / 1000.0);
    Ok(Outcome { best: Measurement::best(runs)?, pause_milliseconds })
}

fn tree_tables(bench: &Bench) -> Result<[Table; 3]> {
    let installed = bench.languages.iter().map(|installed| installed.0);
    let languages: Vec<_> = installed.filter(|language| matches!(language, Sct | OCaml | Rust)).collect();
    let [mut pauses, mut times, mut peaks] =
        ["longest pause, ms", "time, ms", "peak memory, MB"].map(|title| {
            Table::new([title.to_owned()].into_iter().chain(languages.iter().map(Language::to_string)))
        });
    for heap in &HEAPS {
        let row =
            languages.iter().map(|&language| measure(bench, language, heap)).collect::<Result<Vec<_>>>()?;
        if row.iter().any(|each| each.best.output.lines().next() != row[0].best.output.lines().next()) {
            return Err("the twins of bench/memory/trees.sct print different sums".into());
        }
        pauses.push(heap.name, row.iter().map(|each| figure(each.pause_milliseconds)));
        times.push(heap.name, row.iter().map(|each| figure(each.best.cpu * 1000.0)));
        peaks.push(heap.name, row.iter().map(|each| figure(each.best.peak_megabytes)));
    }
    Ok([pauses, times, peaks])
}

pub fn run(bench: &Bench) -> Result<Report> {
    let mut tables = programs::tables(&programs::compare(bench, &[repository("bench/memory/churn.sct")])?);
    tables.extend(tree_tables(bench)?);
    Ok(Report::new("Allocation", METHOD, tables))
}
