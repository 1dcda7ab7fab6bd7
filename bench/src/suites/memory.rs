//! A program that allocates far more than it keeps.

use super::programs;
use crate::harness::repository;
use crate::{Bench, Report, Result};

const METHOD: &str = "\
`bench/memory/churn.sct` allocates 10 GB of list cells and keeps only the latest 1 MB. It is measured as the
whole programs are.";

pub fn run(bench: &Bench) -> Result<Report> {
    let comparisons = programs::compare(bench, &[repository("bench/memory/churn.sct")])?;
    Ok(Report::new("Allocation", METHOD, programs::tables(&comparisons)))
}
