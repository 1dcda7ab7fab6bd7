//! Eight everyday workloads, beside Rust.

use super::programs;
use crate::harness::repository;
use crate::language::Language::{OCaml, Rust, Sct};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
Each program is idiomatic in its language, uses only the standard library, and is measured as the whole programs are.
`count_keys` and `dijkstra` are those of \"The library\", and `trees` is that of \"Allocation\". The others are in
`bench/everyday/`: products of 500 × 500 matrices, a lexer and parser that keep the tree of 20 MB of text, five bodies
under gravity, 100 MB split into lines and fields, and two sorts of a million records. The Rust twins borrow
substrings where sct and OCaml copy them, and both peers update their bodies in place.";

const PROGRAMS: [&str; 8] = [
    "library/count_keys",
    "library/dijkstra",
    "everyday/matrices",
    "everyday/parser",
    "memory/trees",
    "everyday/n_body",
    "everyday/split_lines",
    "everyday/sort_records",
];

pub fn run(bench: &Bench) -> Result<Report> {
    let sources = PROGRAMS.map(|name| repository(&format!("bench/{name}.sct")));
    let comparisons = programs::compare_in(bench, &sources, &[Sct, OCaml, Rust])?;
    let chart = programs::chart("Run time of sct over that of Rust; shorter is faster", &comparisons, Rust);
    Ok(Report { chart, ..Report::new("Against Rust", METHOD, programs::tables(&comparisons)) })
}
