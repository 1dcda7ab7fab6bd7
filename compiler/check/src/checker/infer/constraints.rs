//! Turning `s <= t` into bounds on unknowns, by tallying, and keeping the bounds consistent.

use std::cmp::Reverse;

use setc_syntax::Span;
use setc_types::{Bound, Degenerate, Type};

use super::runs::Choice;
use super::unknowns::Unknown;
use crate::checker::Checker;

/// Of the ways to satisfy one constraint, at most this many are tried.
const MOST_ALTERNATIVES: usize = 8;

impl Checker<'_> {
    /// Bounds the unknowns so that `found` is within `wanted`, and still has a value. Returns whether they can be.
    pub(in crate::checker) fn constrain(&mut self, found: Type, wanted: Type, place: Span) -> bool {
        if let Some(outcome) = self.constrain_function(found, wanted, place) {
            return outcome;
        }
        let found = self.with_unknowns(found);
        self.constrain_keeping(found, wanted, place, &[Type::ANY])
    }

    /// Like `constrain`, and reports a failure.
    pub(in crate::checker) fn require(&mut self, found: Type, wanted: Type, place: Span) {
        if !self.constrain(found, wanted, place) {
            self.report_mismatch_at(place, found, wanted);
        }
    }

    /// Prefers the bounds that leave `found` a value in each of `kept`; without a value in any, they are refused.
    pub(super) fn constrain_keeping(
        &mut self,
        found: Type,
        wanted: Type,
        place: Span,
        kept: &[Type],
    ) -> bool {
        let before = self.ceiling(found);
        if self.types.is_subtype(found, wanted) || self.types.is_empty(before) {
            return true;
        }
        let place = Some(place);
        let alternatives = self.alternatives(found, wanted);
        let score = |checker: &mut Self, bounds: &[Bound]| {
            let start = checker.constraint_mark();
            let after = if checker.add_bounds(bounds, place) { checker.ceiling(found) } else { Type::EMPTY };
            let score = kept.iter().filter(|&&part| !checker.types.is_disjoint(after, part)).count();
            (start, score)
        };
        let chosen = match &alternatives[..] {
            [] => return self.add_gradually(found, wanted, place),
            [only] => only,
            several => {
                let scores = several.iter().map(|bounds| {
                    let (start, score) = score(self, bounds);
                    self.undo_constraints(start);
                    score
                });
                let scores: Vec<usize> = scores.collect();
                let best = scores.iter().copied().max().unwrap_or_default();
                let best: Vec<_> = several.iter().zip(scores).filter(|(_, score)| *score == best).collect();
                best[self.choose(best.len(), Choice::Each)].0
            }
        };
        let (start, score) = score(self, chosen);
        if score == 0 {
            self.undo_constraints(start);
        }
        score > 0
    }

    pub(super) fn constraint_mark(&self) -> usize {
        self.checkpoint().constraints
    }

    pub(super) fn undo_constraints(&mut self, mark: usize) {
        if let Some(search) = &mut self.search {
            search.undo(mark);
        }
    }

    fn alternatives(&mut self, smaller: Type, larger: Type) -> Vec<Vec<Bound>> {
        let mut flexible = self.unknowns_in(smaller);
        flexible.extend(self.unknowns_in(larger));
        flexible.sort_unstable_by_key(|&var| Reverse(self.unknown(var).map(|unknown| unknown.age)));
        flexible.dedup();
        let constraints = self.componentwise(smaller, larger);
        let mut found = self.types.tally_bounds(&constraints, &flexible, Degenerate::Drop);
        if found.is_empty() {
            found = self.types.tally_bounds(&constraints, &flexible, Degenerate::Keep);
        }
        found.sort_by_key(|bounds| bounds.iter().filter(|bound| bound.upper == Type::EMPTY).count());
        found.truncate(MOST_ALTERNATIVES);
        found
    }

    /// Adds a constraint by the first way that is consistent with the bounds so far.
    pub(super) fn add(&mut self, smaller: Type, larger: Type, place: Option<Span>) -> bool {
        if self.types.is_subtype(smaller, larger) {
            return true;
        }
        self.count_visit();
        let start = self.constraint_mark();
        if self.is_exhausted() || !self.search.as_mut().is_some_and(|search| search.take_up(smaller, larger))
        {
            return !self.is_exhausted();
        }
        let taken_up = self.constraint_mark();
        let holds = self.alternatives(smaller, larger).iter().any(|bounds| {
            self.undo_constraints(taken_up);
            self.add_bounds(bounds, place)
        });
        if !holds {
            self.undo_constraints(start);
        }
        holds || self.add_gradually(smaller, larger, place)
    }

    /// A constraint on gradual types holds if it does between their most lenient bounds: a cast sees to the rest.
    fn add_gradually(&mut self, smaller: Type, larger: Type, place: Option<Span>) -> bool {
        if self.has_generics(smaller) {
            let smaller = self.with_unknowns(smaller);
            return self.add(smaller, larger, place);
        }
        if !self.is_gradual(smaller) && !self.is_gradual(larger) {
            return false;
        }
        let (smaller, larger) = (self.least(smaller), self.greatest(larger));
        // What is left of a `Dyn` goes on to the unknowns inside `larger`, and the caller records its cast.
        self.add(smaller, larger, place)
    }

    fn add_bounds(&mut self, bounds: &[Bound], place: Option<Span>) -> bool {
        bounds.iter().all(|bound| self.add_bound(bound, place))
    }

    fn add_bound(&mut self, bound: &Bound, place: Option<Span>) -> bool {
        let Some(old) = self.unknown(bound.var) else { return false };
        let raises = !self.types.is_subtype(bound.lower, old.lower);
        let lowers = !self.types.is_subtype(old.upper, bound.upper);
        let mut new: Unknown = old;
        if raises {
            new.lower = self.types.union(old.lower, bound.lower);
            new.lower_from = old.lower_from.or(place);
        }
        if lowers {
            new.upper = self.meet(old.upper, bound.upper);
            new.upper_from = old.upper_from.or(place);
        }
        self.set_unknown(bound.var, new);
        (!raises || self.add(bound.lower, new.upper, place))
            && (!lowers
                || (self.add(old.lower, bound.upper, place) && self.equate_arrays(old.upper, bound.upper)))
    }

    /// An array has one element type, so two array types that hold one value are equal.
    fn equate_arrays(&mut self, first: Type, second: Type) -> bool {
        let mut bounds =
            |ty| self.types.is_subtype(ty, Type::ARRAY).then(|| self.types.array_bounds(ty)).flatten();
        let (Some(first), Some(second)) = (bounds(first), bounds(second)) else { return true };
        self.add(first.1, second.0, None) && self.add(second.1, first.0, None)
    }
}
