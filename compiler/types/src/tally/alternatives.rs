//! The logic of constraints: sets of bounds that must all hold, and alternatives between such sets.

use super::{Bound, Tally};
use crate::{Type, Types, Var};

/// At most one bound for each variable, by rank.
pub(super) type Bounds = Vec<Bound>;
/// No alternative implies another. With none at all, the constraints cannot hold.
pub(super) type Alternatives = Vec<Bounds>;

pub(super) fn always() -> Alternatives {
    vec![Bounds::new()]
}

pub(super) fn is_always(alternatives: &Alternatives) -> bool {
    alternatives.first().is_some_and(Vec::is_empty)
}

impl Tally<'_> {
    /// Whether no choice of the flexible variables could put `lower` under `upper`, as far as is cheap to tell.
    pub(super) fn is_contradictory(&mut self, Bound { lower, upper, .. }: Bound) -> bool {
        !self.is_flexible(lower) && !self.is_flexible(upper) && !self.types.is_subtype(lower, upper)
    }

    fn merge(&mut self, a: &Bounds, b: &Bounds) -> Option<Bounds> {
        let mut merged = a.clone();
        for &bound in b {
            match merged.binary_search_by_key(&self.ranks[&bound.var], |other| self.ranks[&other.var]) {
                Err(index) => merged.insert(index, bound),
                Ok(index) => {
                    let old = &mut merged[index];
                    if !self.types.glance().is_subtype(bound.lower, old.lower) {
                        old.lower = self.unite(old.var, old.lower, bound.lower);
                    }
                    if !self.types.glance().is_subtype(old.upper, bound.upper) {
                        old.upper = self.intersect(old.var, old.upper, bound.upper);
                    }
                    if self.is_contradictory(*old) {
                        return None;
                    }
                }
            }
        }
        Some(merged)
    }

    fn unite(&mut self, var: Var, s: Type, t: Type) -> Type {
        if self.types.is_row(var) {
            self.types.combine_row_types(s, t, Types::unite_slots)
        } else {
            self.types.union(s, t)
        }
    }

    fn intersect(&mut self, var: Var, s: Type, t: Type) -> Type {
        if self.types.is_row(var) {
            self.types.combine_row_types(s, t, Types::intersect_slots)
        } else {
            self.types.intersect(s, t)
        }
    }

    fn implies(&mut self, strict: &Bounds, loose: &Bounds) -> bool {
        let partner = |loose: &Bound| strict.iter().find(|strict| strict.var == loose.var);
        self.types.spend(1 + loose.len())
            && loose.iter().all(|loose| partner(loose).is_some())
            && loose.iter().all(|loose| {
                partner(loose).is_some_and(|strict| {
                    self.types.is_subtype(loose.lower, strict.lower)
                        && self.types.is_subtype(strict.upper, loose.upper)
                })
            })
    }

    pub(super) fn add(&mut self, alternatives: &mut Alternatives, bounds: Bounds) {
        if !self.types.is_exhausted() && !alternatives.iter().any(|other| self.implies(&bounds, other)) {
            alternatives.retain(|other| !self.implies(other, &bounds));
            alternatives.push(bounds);
        }
    }

    pub(super) fn both(&mut self, a: Alternatives, b: Alternatives) -> Alternatives {
        if is_always(&a) {
            return b;
        }
        let mut product = Alternatives::new();
        for (a, b) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
            if !self.types.spend(1 + a.len() + b.len()) {
                break;
            }
            if let Some(merged) = self.merge(a, b) {
                self.add(&mut product, merged);
            }
        }
        product
    }

    /// `first`, or else what `second` gives, which is not computed if `first` always holds.
    pub(super) fn either(
        &mut self,
        mut first: Alternatives,
        second: impl FnOnce(&mut Self) -> Alternatives,
    ) -> Alternatives {
        if first.is_empty() {
            return second(self);
        }
        if !is_always(&first) {
            for bounds in second(self) {
                self.add(&mut first, bounds);
            }
        }
        first
    }

    /// `first`, and also what `second` gives, which is not computed if `first` cannot hold.
    pub(super) fn and(
        &mut self,
        first: Alternatives,
        second: impl FnOnce(&mut Self) -> Alternatives,
    ) -> Alternatives {
        if first.is_empty() {
            return first;
        }
        let second = second(self);
        if is_always(&second) { first } else { self.both(first, second) }
    }

    /// The conjunction over `items`, by halves, so that many bounds on one variable merge in `n log n`.
    pub(super) fn all<T>(
        &mut self,
        items: &[T],
        each: &impl Fn(&mut Self, &T) -> Alternatives,
    ) -> Alternatives {
        match items {
            [] => always(),
            [only] => each(self, only),
            _ => {
                let (left, right) = items.split_at(items.len() / 2);
                let left = self.all(left, each);
                self.and(left, |tally| tally.all(right, each))
            }
        }
    }

    /// The disjunction over `items`.
    pub(super) fn any<T>(
        &mut self,
        items: &[T],
        each: impl Fn(&mut Self, &T) -> Alternatives,
    ) -> Alternatives {
        items.iter().fold(Alternatives::new(), |found, item| self.either(found, |tally| each(tally, item)))
    }
}
