//! Inference proposes and the checker disposes.
//!
//! A *run* checks a body with unknowns for the types that are not written. Where a rule fails, it adds bounds on
//! them instead of an error (`constraints`, `rules`), and at the end the bounds are solved for a domain (`domains`).
//! Overloaded operations are choices, and each combination is another run (`runs`). A function that is not recursive
//! is also split by its tests, and each region of its argument is inferred apart (`regions`).
//!
//! That search can be dear, so each function first gets a coarse type by unification (`unify`). It is what the
//! function keeps if the search runs out of steps (`coarse`, `recursive`). Unification also proposes
//! instances for a definition that fails as it stands (`replay`).
//!
//! None of that is trusted. Each proposed arrow is checked by the ordinary rules, with its variables rigid.

mod coarse;
mod constraints;
mod domains;
mod recursive;
mod regions;
mod replay;
mod rules;
mod runs;
mod tidy;
mod unify;
mod unknowns;

use rustc_hash::FxHashSet;
use setc_syntax::{Diagnostic, Kind};
use setc_types::{Type, Var};

pub(super) use self::regions::Splitter;
pub(super) use self::unify::{Instances, Layouts, Subject};
pub(super) use self::unknowns::Search;
use super::Checker;
use super::function::Checked;
use super::groups::Group;
use crate::core::FunctionId;

const SEARCHES_IN_A_FAULTY_FUNCTION: u64 = 4;

/// An arrow with rigid variables that stand for any type.
#[derive(Clone)]
struct Proposal {
    domain: Type,
    result: Type,
    vars: Vec<Var>,
}

impl Checker<'_> {
    /// Infers a function that does not call itself.
    pub(super) fn infer_function(&mut self, function: FunctionId) -> Checked {
        if self.captures_unknowns(function) {
            let (arrows, is_pure) =
                self.with_own_effects(|checker| checker.sketch(&[function], Type::ANY, None));
            return Checked::new(self.intersection_of(&arrows), is_pure);
        }
        let checked = self.apart(&[function], |checker| checker.infer_alone(function));
        checked.unwrap_or_else(|| self.faulty_function())
    }

    /// The members' types. Inside a search, members that depend on its unknowns become templates instead.
    pub(super) fn infer_group(
        &mut self,
        group: &Group,
        pure: &FxHashSet<FunctionId>,
    ) -> Vec<(FunctionId, Checked)> {
        let members = &group.members;
        if members.iter().any(|&member| self.captures_unknowns(member)) {
            let names: Vec<_> = members.iter().filter_map(|&it| self.program.functions[it].binding).collect();
            self.sketch_templates(members, &names, group.is_recursive.then_some(pure));
            return Vec::new();
        }
        let checked = match group.is_recursive {
            true => self
                .apart(members, |checker| checker.infer_recursive(members, pure))
                .unwrap_or_else(|| vec![self.faulty_function(); members.len()]),
            false => members.iter().map(|&member| self.infer_function(member)).collect(),
        };
        members.iter().copied().zip(checked).collect()
    }

    /// Runs an inference of its own, hidden from the one around it.
    /// Functions that are known to be faulty get little time, and nothing if that runs out.
    fn apart<T>(&mut self, members: &[FunctionId], action: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let (search, splitter, taken) = (self.search.take(), self.splitter.take(), self.unknowns_taken);
        self.unknowns_taken += search.as_ref().map_or(0, Search::unknown_count);
        let outcome = if members.iter().any(|&member| self.mentions_of(member).has_invalid) {
            let steps = self.steps_for_a_short_search(members) * SEARCHES_IN_A_FAULTY_FUNCTION;
            self.journal.silence_warnings();
            self.within(steps, action)
        } else {
            Some(action(self))
        };
        (self.search, self.splitter, self.unknowns_taken) = (search, splitter, taken);
        outcome
    }

    /// Whether the current run has met an error or a split, after which the rest of it is of no use.
    pub(super) fn is_search_over(&self) -> bool {
        self.splitter.as_ref().is_some_and(Splitter::has_split)
            || self.search.as_ref().is_some_and(|search| self.journal.has_errors_since(search.start))
    }

    fn no_argument_fits(&self, function: FunctionId) -> Diagnostic {
        let message =
            format!("no argument fits all the ways in which {} uses it", self.function_name(function));
        Diagnostic::error(Kind::Type, self.program.functions[function].span, message)
    }

    fn ask_for_signature(&self, function: FunctionId) -> String {
        format!("no type could be inferred for {}: give it a signature", self.function_name(function))
    }
}
