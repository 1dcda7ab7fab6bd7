//! The list of suites, in the order of the manual's page.

mod builds;
mod dispatch;
mod editor;
mod gradual;
mod memory;
pub mod programs;

use crate::{Bench, Report, Result};

/// The name that the command line takes, and the function that measures.
pub type Suite = (&'static str, fn(&Bench) -> Result<Report>);

pub const SUITES: &[Suite] = &[
    ("programs", programs::run),
    ("dispatch", dispatch::run),
    ("memory", memory::run),
    ("gradual", gradual::run),
    ("builds", builds::run),
    ("editor", editor::run),
];
