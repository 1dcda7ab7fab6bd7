//! Taking a type apart into the members of a union.

use smallvec::SmallVec;

use crate::arena::Leaf;
use crate::connectives::Connective;
use crate::dnf::Dnf;
use crate::{Type, Types, Var};

const SCALAR_KINDS: [Type; 7] =
    [Type::INT, Type::FLOAT, Type::CHAR, Type::STRING, Type::TRUE, Type::FALSE, Type::NIL];

/// The values of a leaf that are inside some variables and outside others.
pub(crate) struct Guarded {
    /// Each variable, with whether the values are inside it.
    pub guards: Vec<(Var, bool)>,
    pub leaf: Type,
}

impl Types {
    /// Non-empty types whose union is `t`: one for each kind of scalar, for `true` and `false`, for each clause
    /// of a kind that `t` mentions, and one for all other kinds. They keep their top-level variables.
    pub fn summands(&mut self, t: Type) -> Vec<Type> {
        let mut summands = Vec::new();
        for Guarded { guards, leaf } in self.guarded_leaves(t) {
            let pieces = self.leaf_summands(leaf);
            summands.extend(pieces.into_iter().map(|piece| self.guard(&guards, piece)));
        }
        summands
    }

    /// How many [`Types::summands`] there are, which is cheaper to tell than what they are.
    #[doc(hidden)]
    pub fn count_summands(&mut self, t: Type) -> usize {
        if self.as_branch(t).is_some() || self.is_empty(t) {
            return self.summands(t).len();
        }
        let leaf = self.leaf(t).clone();
        let scalars =
            SCALAR_KINDS.iter().filter(|&&kind| !leaf.scalars.is_disjoint(&self.leaf(kind).scalars)).count();
        let clauses: usize = leaf.parts.iter().map(|part| self.inhabited_clauses(t, part.0).len()).sum();
        scalars + clauses + usize::from(leaf.has_other_kinds)
    }

    fn guard(&mut self, guards: &[(Var, bool)], leaf: Type) -> Type {
        guards.iter().rfold(leaf, |t, &(var, is_inside)| {
            if is_inside { self.branch(var, t, Type::EMPTY) } else { self.branch(var, Type::EMPTY, t) }
        })
    }

    pub(crate) fn leaf_summands(&mut self, t: Type) -> Vec<Type> {
        let leaf = self.leaf(t).clone();
        let mut summands = Vec::new();
        for kind in SCALAR_KINDS {
            let scalars = leaf.scalars.combine(Connective::Intersection, &self.leaf(kind).scalars);
            if !scalars.is_empty() {
                summands.push(self.leaf_type(Leaf { scalars, ..Leaf::default() }));
            }
        }
        for kind in self.ordered_kinds(t) {
            for clause in self.ordered_clauses(t, kind) {
                summands.push(self.clause_type(kind, clause));
            }
        }
        if leaf.has_other_kinds {
            let parts: SmallVec<_> = leaf.parts.iter().map(|part| (part.0, Dnf::EMPTY)).collect();
            summands.push(self.leaf_type(Leaf { parts, has_other_kinds: true, ..Leaf::default() }));
        }
        summands
    }

    /// Non-empty guarded leaves whose union is `t`, with as few guards as is easy: `'a | Int` gives `'a` and `Int`.
    pub(crate) fn guarded_leaves(&mut self, t: Type) -> Vec<Guarded> {
        self.cover(t, t)
    }

    /// Guarded leaves whose union has all of `needed` and nothing outside `allowed` (after Minato and Morreale).
    fn cover(&mut self, needed: Type, allowed: Type) -> Vec<Guarded> {
        if !self.spend(1) || self.is_empty(needed) {
            return Vec::new();
        }
        let Some((var, yes, no)) = self.split_on_first_var(needed, allowed) else {
            return vec![Guarded { guards: Vec::new(), leaf: self.plain_leaf_between(needed, allowed) }];
        };
        let (mut found, mut left) = (Vec::new(), Type::EMPTY);
        for (is_inside, (needed, allowed), other) in [(true, yes, no.1), (false, no, yes.1)] {
            let only_here = self.difference(needed, other);
            let mut rest = needed;
            for mut guarded in self.cover(only_here, allowed) {
                let covered = self.guard(&guarded.guards, guarded.leaf);
                rest = self.difference(rest, covered);
                guarded.guards.insert(0, (var, is_inside));
                found.push(guarded);
            }
            left = self.union(left, rest);
        }
        let shared = self.intersect(yes.1, no.1);
        found.extend(self.cover(left, shared));
        found
    }

    /// The summands of `allowed` that `needed` touches; all of it if that is shorter to say.
    fn plain_leaf_between(&mut self, needed: Type, allowed: Type) -> Type {
        if needed == allowed || self.leaf(needed).has_other_kinds {
            return allowed;
        }
        let mut summands = self.leaf_summands(allowed);
        summands.retain(|&summand| !self.is_disjoint(summand, needed));
        if self.leaf(allowed).has_other_kinds { needed } else { self.union_all(&summands) }
    }
}
