//! Instances as ML finds them, by making types equal.
//!
//! When a polymorphic function is passed to another and a third comes out, the most general result grows with each
//! such call. The instance that ML would take stays small, and subtyping confirms it.

use rustc_hash::FxHashSet;
use setc_types::{Shape, Substitution, Type};

use crate::checker::Checker;

impl Checker<'_> {
    /// The result of the first arrow whose domain can be made equal to `argument`.
    pub(super) fn by_equating(&mut self, arrows: &[(Type, Type)], argument: Type) -> Option<Type> {
        let argument = self.types.hide_pure(argument);
        arrows.iter().find_map(|&(domain, result)| {
            let solution = self.equate(argument, domain);
            let [given, taken, result] =
                [argument, domain, result].map(|ty| self.types.substitute(ty, &solution));
            self.types.is_subtype(given, taken).then_some(result)
        })
    }

    /// Sets each generic to the first type that it meets. Types of different forms are passed over.
    fn equate(&mut self, first: Type, second: Type) -> Substitution {
        let (mut chosen, mut seen, mut pending) =
            (Substitution::default(), FxHashSet::default(), vec![(first, second)]);
        while let Some((first, second)) = pending.pop().filter(|_| self.types.spend(1)) {
            let [first, second] = [first, second].map(|mut ty| {
                while let Some(&next) = self.types.as_var(ty).and_then(|var| chosen.get(&var)) {
                    ty = next;
                }
                ty
            });
            if first == second || !seen.insert((first, second)) {
                continue;
            }
            let generic = |ty| self.types.as_var(ty).filter(|var| self.generics.contains(var));
            match (generic(first), generic(second)) {
                (_, Some(var)) => _ = chosen.insert(var, first),
                (Some(var), _) => _ = chosen.insert(var, second),
                (None, None) => pending.extend(self.parts_side_by_side(first, second)),
            }
        }
        let mut equations: Vec<_> = chosen.into_iter().collect();
        equations.sort_unstable();
        self.types.solve_equations(&equations)
    }

    fn parts_side_by_side(&mut self, first: Type, second: Type) -> Vec<(Type, Type)> {
        let mut pairs = Vec::new();
        if let ([own], [other]) =
            (&self.types.arrow_clauses(first)[..], &self.types.arrow_clauses(second)[..])
            && let ([own], [other]) = (&own.positive[..], &other.positive[..])
        {
            pairs.extend([(own.0, other.0), (own.1, other.1)]);
        }
        let mut shapes = self.types.shapes(first);
        let others = self.types.shapes(second);
        shapes.retain(|shape| others.contains(shape));
        for shape in shapes {
            if shape == Shape::Cons {
                pairs.push((self.types.list_element(first), self.types.list_element(second)));
                continue;
            }
            for index in 0..shape.arity() {
                pairs.push((
                    self.types.project(first, shape, index),
                    self.types.project(second, shape, index),
                ));
            }
        }
        pairs
    }
}
