//! Functions. `s -> t` holds those that accept every `s` and then return only `t`s, if they return.
//!
//! The operators look at the function part of a type, without its top-level variables.

use crate::atoms::{AtomData, Kind};
use crate::dnf::Literals;
use crate::{Type, Types};

/// A domain and a result.
type Arrow = (Type, Type);

/// The functions in all the positive arrows and in none of the negative ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArrowClause {
    pub positive: Vec<(Type, Type)>,
    pub negative: Vec<(Type, Type)>,
}

impl Types {
    pub fn arrow(&mut self, domain: Type, result: Type) -> Type {
        self.atom_type(AtomData::new(Kind::Arrow, &[domain, result]))
    }

    /// Non-empty clauses whose union is the functions of `t`.
    pub fn arrow_clauses(&mut self, t: Type) -> Vec<ArrowClause> {
        let t = self.without_top_level_vars(t);
        let clauses = match self.as_atom(t).map(|atom| self.atom(atom)) {
            Some(atom) if atom.kind == Kind::Arrow && !self.is_exhausted() => {
                return vec![ArrowClause {
                    positive: vec![(atom.children[0], atom.children[1])],
                    negative: Vec::new(),
                }];
            }
            _ => self.ordered_clauses(t, Kind::Arrow),
        };
        let read = |clause| {
            let literals = self.ordered_literals(clause);
            ArrowClause {
                positive: self.child_pairs(&literals.positive),
                negative: self.child_pairs(&literals.negative),
            }
        };
        clauses.into_iter().map(read).collect()
    }

    /// Evaluates `of_clause` on the positive arrows of each clause of `function`.
    fn map_arrows(&mut self, function: Type, of_clause: impl Fn(&mut Self, &[Arrow]) -> Type) -> Vec<Type> {
        self.arrow_clauses(function).iter().map(|clause| of_clause(self, &clause.positive)).collect()
    }

    pub(crate) fn joint_domain(&mut self, arrows: &[Arrow]) -> Type {
        let domains: Vec<Type> = arrows.iter().map(|arrow| arrow.0).collect();
        self.union_all(&domains)
    }

    /// The arguments that every function in `function` accepts.
    pub fn domain(&mut self, function: Type) -> Type {
        self.cached(
            |caches| &mut caches.domains,
            function,
            |types| {
                let domains = types.map_arrows(function, Self::joint_domain);
                types.intersect_all(&domains)
            },
        )
    }

    /// The least `t` such that `function` is in `argument -> t` (the operator `∘`).
    /// It is `Any` if the argument reaches outside the domain.
    pub fn apply(&mut self, function: Type, argument: Type) -> Type {
        self.cached(
            |caches| &mut caches.applications,
            (function, argument),
            |types| {
                let results = types.map_arrows(function, |types, arrows| {
                    let arrows = types.arrows_meeting(arrows, argument);
                    let mut results = Type::EMPTY;
                    types.collect_results(&arrows, argument, Type::ANY, &mut results);
                    results
                });
                types.union_all(&results)
            },
        )
    }

    /// The arrows that are not obviously irrelevant to `argument`.
    pub(crate) fn arrows_meeting(&mut self, arrows: &[Arrow], argument: Type) -> Vec<Arrow> {
        self.spend(arrows.len());
        arrows.iter().copied().filter(|arrow| !self.glance().is_disjoint(arrow.0, argument)).collect()
    }

    /// Splits `argument` by each domain. A piece returns what all the arrows that hold it allow.
    fn collect_results(&mut self, arrows: &[Arrow], argument: Type, allowed: Type, results: &mut Type) {
        if !self.spend(1) || self.is_empty(argument) || self.glance().is_subtype(allowed, *results) {
            return;
        }
        let Some(next) = arrows.iter().position(|arrow| !self.is_disjoint(arrow.0, argument)) else {
            *results = self.union(*results, allowed);
            return;
        };
        let ((domain, result), rest) = (arrows[next], &arrows[next + 1..]);
        self.spend(next);
        let outside = self.difference(argument, domain);
        self.collect_results(rest, outside, allowed, results);
        let (inside, allowed) = (self.intersect(argument, domain), self.intersect(allowed, result));
        self.collect_results(rest, inside, allowed, results);
    }

    /// The arguments for which a function in `function` may return something in `result` (the operator `■`).
    pub fn argument_for_result(&mut self, function: Type, result: Type) -> Type {
        self.cached(
            |caches| &mut caches.arguments,
            (function, result),
            |types| {
                let ruled_out = types.map_arrows(function, |types, arrows| {
                    // Arrows that settle the question alone come first, so that they prune the combinations.
                    let (decisive, mut others): (Vec<Arrow>, Vec<Arrow>) =
                        arrows.iter().partition(|arrow| types.is_disjoint(arrow.1, result));
                    others.retain(|arrow| !types.is_subtype(result, arrow.1));
                    let mut ruled_out = types.joint_domain(&decisive);
                    types.collect_ruled_out(&others, Type::ANY, result, &mut ruled_out);
                    ruled_out
                });
                let (domain, ruled_out) = (types.domain(function), types.intersect_all(&ruled_out));
                types.difference(domain, ruled_out)
            },
        )
    }

    /// Finds the sets of arrows whose results together exclude `wanted`; the arguments they share cannot give it.
    fn collect_ruled_out(&mut self, arrows: &[Arrow], shared: Type, wanted: Type, ruled_out: &mut Type) {
        if !self.spend(1 + arrows.len()) || self.is_subtype(shared, *ruled_out) {
            return;
        }
        if self.is_empty(wanted) {
            *ruled_out = self.union(*ruled_out, shared);
            return;
        }
        for (index, &(domain, result)) in arrows.iter().enumerate() {
            if !self.is_disjoint(shared, domain) && !self.is_subtype(wanted, result) {
                let (shared, wanted) = (self.intersect(shared, domain), self.intersect(wanted, result));
                self.collect_ruled_out(&arrows[index + 1..], shared, wanted, ruled_out);
            }
        }
    }

    /// A clause is empty when its positive arrows imply one of the negative ones.
    pub(crate) fn is_arrow_clause_empty(&mut self, clause: &Literals) -> bool {
        let positive = self.child_pairs(&clause.positive);
        self.child_pairs(&clause.negative).into_iter().any(|(argument, result)| {
            let arrows = self.arrows_meeting(&positive, argument);
            let domain = self.joint_domain(&arrows);
            if !self.is_subtype(argument, domain) {
                return false;
            }
            let (safe, others): (Vec<Arrow>, Vec<Arrow>) =
                arrows.iter().partition(|arrow| self.is_subtype(arrow.1, result));
            let safe = self.joint_domain(&safe);
            let (argument, forbidden) = (self.difference(argument, safe), self.negate(result));
            self.never_returns(&others, argument, forbidden)
        })
    }

    /// Whether the arrows keep every `argument` from giving a `forbidden` result.
    fn never_returns(&mut self, arrows: &[Arrow], argument: Type, forbidden: Type) -> bool {
        if self.is_empty(argument) || self.is_empty(forbidden) {
            return true;
        }
        let Some((&(domain, result), rest)) = arrows.split_first().filter(|_| self.spend(1)) else {
            return false;
        };
        let outside = self.difference(argument, domain);
        self.never_returns(rest, outside, forbidden) && {
            let (inside, forbidden) = (self.intersect(argument, domain), self.intersect(forbidden, result));
            self.never_returns(rest, inside, forbidden)
        }
    }
}
