//! Programs that allocate far more than they keep.

use super::programs;
use crate::harness::repository;
use crate::{Bench, Report, Result};

const METHOD: &str = "\
`bench/memory/churn.sct` allocates 10 GB of list cells and keeps only the latest 1 MB. `trees.sct` keeps 98 MB
of small trees alive and replaces them at random. They are measured as the whole programs are.";

pub fn run(bench: &Bench) -> Result<Report> {
    let sources = ["bench/memory/churn.sct", "bench/memory/trees.sct"].map(repository);
    let comparisons = programs::compare(bench, &sources)?;
    Ok(Report::new("Allocation", METHOD, programs::tables(&comparisons)))
}
