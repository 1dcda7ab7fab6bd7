//! Tallying: finding the substitutions under which some types are subtypes of others.
//!
//! Each constraint `s <= t` is *normalised* to alternative sets of bounds on the flexible variables. Each set is
//! *saturated*, by normalising `lower <= upper` until nothing is new, and then read as a system of equations.

mod alternatives;
mod arrows;
mod normalise;
mod rows;

use rustc_hash::{FxHashMap, FxHashSet};

use self::alternatives::{Alternatives, Bounds};
use self::arrows::Overloads;
use self::normalise::Memo;
use crate::{Substitution, Type, Types, Var};

/// `lower <= var <= upper`. The flexible variables at the top of the bounds come after `var`.
/// The bounds of a row variable are types that stand for rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub var: Var,
    pub lower: Type,
    pub upper: Type,
}

/// What to do with the solutions that work only by emptying a component of a product on the left,
/// as `'a = Empty` does for `('a, Int) <= (Any, Bool)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Degenerate {
    Keep,
    Drop,
}

struct Tally<'a> {
    types: &'a mut Types,
    /// The place of each flexible variable in the order of isolation.
    ranks: FxHashMap<Var, usize>,
    degenerate: Degenerate,
    overloads: Overloads,
    memo: Memo,
}

impl Types {
    /// The most general substitutions of `flexible` that make each left type a subtype of its right one: every
    /// solution is an instance of one of them. Earlier variables are solved in terms of later ones. A variable
    /// that is only bounded is expressed by a fresh one, and one that is free is left out.
    ///
    /// One kind of problem gets only its likely solutions, as it has exponentially many: a function of more than
    /// five arrows where both the argument and the result are flexible.
    pub fn tally(
        &mut self,
        constraints: &[(Type, Type)],
        flexible: &[Var],
        degenerate: Degenerate,
    ) -> Vec<Substitution> {
        let alternatives = self.tally_bounds(constraints, flexible, degenerate);
        alternatives.iter().map(|bounds| self.most_general_solution(bounds)).collect()
    }

    /// The first half of [`Types::tally`]: alternative sets of bounds, in the order of `flexible`. Giving each
    /// variable any type between its bounds, with [`Types::solve_equations`], solves the constraints.
    pub fn tally_bounds(
        &mut self,
        constraints: &[(Type, Type)],
        flexible: &[Var],
        degenerate: Degenerate,
    ) -> Vec<Vec<Bound>> {
        let mut first = Tally::new(self, flexible, degenerate, Overloads::Postponed { met: false });
        let alternatives = first.solve(constraints);
        if matches!(first.overloads, Overloads::Postponed { met: false }) || alternatives.is_empty() {
            return alternatives;
        }
        let least = |bounds: &Bounds| {
            let lower =
                |var| bounds.iter().find(|bound| bound.var == var).map_or(Type::EMPTY, |bound| bound.lower);
            self.solve_equations(&flexible.iter().map(|&var| (var, lower(var))).collect::<Vec<_>>())
        };
        let hints = alternatives.iter().map(least).collect();
        Tally::new(self, flexible, degenerate, Overloads::Guessed(hints)).solve(constraints)
    }

    /// [`Types::tally`] for one constraint, with no exception to its completeness.
    pub(crate) fn tally_exhaustively(&mut self, s: Type, t: Type, flexible: &[Var]) -> Vec<Substitution> {
        let alternatives =
            Tally::new(self, flexible, Degenerate::Keep, Overloads::Exhaustive).solve(&[(s, t)]);
        alternatives.iter().map(|bounds| self.most_general_solution(bounds)).collect()
    }

    fn most_general_solution(&mut self, bounds: &[Bound]) -> Substitution {
        let equation = |&Bound { var, lower, upper }: &Bound| {
            if self.is_subtype(upper, lower) {
                return (var, lower);
            }
            let fresh = self.fresh_like(var, None);
            (var, self.between(lower, fresh, upper))
        };
        let equations: Vec<_> = bounds.iter().map(equation).collect();
        self.solve_equations(&equations)
    }
}

impl<'a> Tally<'a> {
    fn new(types: &'a mut Types, flexible: &[Var], degenerate: Degenerate, overloads: Overloads) -> Self {
        let ranks = flexible.iter().enumerate().rev().map(|(rank, &var)| (var, rank)).collect();
        Self { types, ranks, degenerate, overloads, memo: Memo::default() }
    }

    fn solve(&mut self, constraints: &[(Type, Type)]) -> Alternatives {
        let mut saturated = Alternatives::new();
        for bounds in self.all(constraints, &|tally, &(s, t)| tally.normalise_subtype(s, t)) {
            self.saturate(bounds, &mut FxHashSet::default(), &mut saturated);
        }
        if self.types.is_exhausted() { Vec::new() } else { saturated }
    }

    fn is_flexible(&mut self, t: Type) -> bool {
        self.types.reach(t).vars.iter().any(|var| self.ranks.contains_key(var))
    }

    /// `done` holds the pairs of bounds whose consequences are already in `bounds`.
    fn saturate(&mut self, bounds: Bounds, done: &mut FxHashSet<(Type, Type)>, saturated: &mut Alternatives) {
        if !self.types.spend(bounds.len()) {
            return;
        }
        let mut pairs = bounds.iter().map(|bound| (bound.lower, bound.upper));
        let Some(pair) = pairs.find(|pair| !done.contains(pair) && !self.types.is_subtype(pair.0, pair.1))
        else {
            return self.add(saturated, bounds);
        };
        let consequences = self.normalise_subtype(pair.0, pair.1);
        done.insert(pair);
        for bounds in self.both(vec![bounds], consequences) {
            self.saturate(bounds, done, saturated);
        }
        done.remove(&pair);
    }
}
