//! The middle of setc: from the checked core language to an optimised program in administrative normal form.
//!
//! `lower` is the way in, and `anf` is what comes out.
//!
//! It is a part of setc, and offers nothing to other programs.

#[doc(hidden)]
pub mod anf;
mod automaton;
mod build;
mod lower;
mod optimise;

#[doc(hidden)]
pub use lower::{Checked, Level, lower, lower_for_debugger};
