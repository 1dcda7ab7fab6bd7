//! The list of suites, in the order of the manual's page.

mod builds;
mod checking;
mod dispatch;
mod editor;
mod everyday;
mod gradual;
mod library;
mod memory;
pub mod programs;
mod scaling;

use crate::{Bench, Report, Result};

/// The name that the command line takes, and the function that measures.
pub type Suite = (&'static str, fn(&Bench) -> Result<Report>);

pub const SUITES: &[Suite] = &[
    ("dispatch", dispatch::run),
    ("everyday", everyday::run),
    ("programs", programs::run),
    ("library", library::run),
    ("memory", memory::run),
    ("gradual", gradual::run),
    ("builds", builds::run),
    ("checking", checking::run),
    ("scaling", scaling::run),
    ("editor", editor::run),
];
