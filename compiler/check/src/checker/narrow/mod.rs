//! Occurrence typing: the environment over expressions, and what a test adds to it.
//!
//! A [`Term`] stands for the value of an expression. Terms are hash-consed with names resolved, so two occurrences
//! of a repeatable expression are one term, and a name bound by `let` or a pattern *is* the term that it was bound
//! from. A term has a fact exactly where it is known to have been evaluated.

mod cases;
mod facts;
mod parts;
mod refine;
mod terms;

pub(super) use self::cases::Case;
pub(super) use self::facts::{Facts, Learned, Mark};
pub(super) use self::parts::Step;
pub(super) use self::terms::{Operation, Term, TermId, Terms};
