//! Union elimination, the essay's rule `[∨]`: what holds for each part of a term's union holds for the term.
//!
//! It is tried only after a rule has failed. Narrowing one term to one part recomputes the terms built from it, so
//! nothing needs checking again: the rule is just asked once more.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use setc_types::{Shape, Type};

use super::Checker;
use super::narrow::{Term, TermId};

const MOST_PARTS: usize = 64;
const MOST_TERMS_SEEN: usize = 64;
const MOST_TERMS_SPLIT: usize = 8;
const DEEPEST_SPLIT: usize = 4;
const STEPS_FOR_SPLITTING: u64 = 400_000;

/// Gives a type if it holds under the present facts.
type Goal<'g, 'a> = &'g mut dyn FnMut(&mut Checker<'a>) -> Option<Type>;

impl<'a> Checker<'a> {
    /// The union of what `goal` gives in each case, if splitting terms inside `roots` makes it hold in all.
    pub(super) fn split(&mut self, roots: &[TermId], goal: Goal<'_, 'a>) -> Option<Type> {
        let candidates = self.split_candidates(roots);
        if candidates.is_empty() {
            return None;
        }
        self.within(STEPS_FOR_SPLITTING, |checker| checker.split_among(&candidates, DEEPEST_SPLIT, goal))
            .flatten()
    }

    /// Whether splitting shows that the present facts cannot hold.
    pub(super) fn is_impossible(&mut self, subject: TermId) -> bool {
        self.split(&[subject], &mut |_| None).is_some()
    }

    /// The summands of a type, with a tuple's components split too while that gives few enough parts.
    pub(super) fn summands_by_component(&mut self, ty: Type) -> Vec<Type> {
        let mut parts = self.types.summands(ty);
        if let Some(shape @ Shape::Tuple(length)) = self.only_shape(ty) {
            for index in 0..length {
                let component = self.types.project(ty, shape, index);
                let summands = self.types.summands(component);
                if parts.len() * summands.len() <= MOST_PARTS {
                    let holders: Vec<Type> =
                        summands.iter().map(|&it| self.product_with(shape, index, it)).collect();
                    let pairs =
                        parts.iter().flat_map(|&part| holders.iter().map(move |&holder| (part, holder)));
                    parts = pairs.map(|(part, holder)| self.types.intersect(part, holder)).collect();
                    parts.retain(|&part| !self.types.is_empty(part));
                }
            }
        }
        if parts.len() > MOST_PARTS { vec![ty] } else { parts }
    }

    fn split_among(&mut self, candidates: &[TermId], depth: usize, goal: Goal<'_, 'a>) -> Option<Type> {
        let (&first, rest) = candidates.split_first()?;
        if depth == 0 || self.is_exhausted() {
            return None;
        }
        let parts = self.types.summands(self.type_of(first));
        if !(2..=MOST_PARTS).contains(&parts.len()) {
            return self.split_among(rest, depth, goal);
        }
        let result_in = |&part: &Type| {
            self.scoped(|checker| match checker.learn(first, part) {
                true => goal(checker).or_else(|| checker.split_among(rest, depth - 1, goal)),
                false => Some(Type::EMPTY),
            })
        };
        match parts.iter().map(result_in).collect::<Option<Vec<Type>>>() {
            Some(results) => Some(self.types.union_all(&results)),
            None if candidates.len() > depth => self.split_among(rest, depth, goal),
            None => None,
        }
    }

    /// The terms inside `roots` whose type is a union, the most used first.
    fn split_candidates(&mut self, roots: &[TermId]) -> Vec<TermId> {
        let mut uses: FxHashMap<TermId, usize> = FxHashMap::default();
        let mut found = Vec::new();
        let mut pending: VecDeque<TermId> = roots.iter().copied().collect();
        while let Some(term) = pending.pop_front() {
            let count = uses.entry(term).or_default();
            *count += 1;
            if *count == 1 && found.len() < MOST_TERMS_SEEN && self.has_fact(term) {
                found.push(term);
                pending.extend(self.terms[term].operands());
                if let Term::Branch(subject, _) = self.terms[term] {
                    pending.push_back(subject);
                }
            }
        }
        // A value that has a union for every choice of generics need not have one part for them all.
        found.retain(|&term| {
            let ty = self.type_of(term);
            !self.has_generics(ty) && self.types.summands(ty).len() > 1
        });
        found.sort_by_key(|term| Reverse(uses[term]));
        found.truncate(MOST_TERMS_SPLIT);
        found
    }
}
