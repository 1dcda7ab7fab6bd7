//! The mutable collections and files, beside each peer's own standard library.

use std::fs::{self, File};
use std::io::Write;

use super::programs;
use crate::harness::repository;
use crate::language::Language::{Node, OCaml, Python, Sct};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
The programs are in `bench/library/`, and are measured as the whole programs are. `count_keys` counts six million
substrings in hash maps. `dijkstra` searches a graph of a million edges three times; OCaml uses `Set` for its
queue, and Node a binary heap that the twin defines. `lines` reads a file of a gigabyte line by line.";

const GIGABYTE: usize = 1 << 30;

pub fn run(bench: &Bench) -> Result<Report> {
    let block: String = (0..1000).map(|n| format!("{n} {}\n", "word ".repeat(n % 31))).collect();
    let mut file = File::create(bench.data_file())?;
    for _ in 0..GIGABYTE.div_ceil(block.len()) {
        file.write_all(block.as_bytes())?;
    }
    let programs =
        ["count_keys", "dijkstra", "lines"].map(|name| repository(&format!("bench/library/{name}.sct")));
    let comparisons = programs::compare_in(bench, &programs, &[Sct, OCaml, Node, Python])?;
    fs::remove_file(bench.data_file())?;
    Ok(Report::new("The library", METHOD, programs::tables(&comparisons)))
}
