//! Places for the stages that are not connected yet: type checking and lowering.

use setc_check::Typing;
use setc_check::core::Program;
use setc_syntax::{Diagnostic, FileId};
use setc_types::Types;

#[derive(Default)]
#[non_exhaustive]
pub struct Options {
    pub refine_rounds: u32,
}

pub fn check(_: &Program, _: &mut Types, _: &Options) -> (Typing, Vec<Diagnostic>) {
    Default::default()
}

pub fn signatures(_: &Program, _: &Typing, _: &mut Types, _: FileId) -> Vec<String> {
    unimplemented!("type checking")
}
