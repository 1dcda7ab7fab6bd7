//! Choosing, among the solutions that bounds on variables allow, the one that makes a type least.

use rustc_hash::FxHashMap;
use setc_types::{Bound, Degenerate, Substitution, Type, Var, Variance};

use crate::checker::Checker;

/// A call is typed by at most this many of its solutions.
const MOST_SOLUTIONS: usize = 16;

/// The lower and upper bound of each variable that is to be solved.
pub(in crate::checker) type Bounds = FxHashMap<Var, (Type, Type)>;

/// What a variable becomes when growing it makes the goal neither smaller nor larger.
#[derive(Clone, Copy)]
pub(in crate::checker) enum Pick {
    Lower,
    Upper,
    /// Still a variable, this new one, held between the bounds.
    Between(Type),
    Exactly(Type),
}

const GROWS: u8 = 1;
const SHRINKS: u8 = 2;
const EITHER: u8 = GROWS | SHRINKS;

/// How the goal changes with each variable, directly or through the bounds of others.
struct Influence<'b> {
    bounds: &'b Bounds,
    signs: FxHashMap<Var, u8>,
    pending: Vec<Var>,
}

impl Checker<'_> {
    /// The alternative ways for generics to satisfy these constraints, each with bounds for all those in `goal`.
    pub(in crate::checker) fn generic_bounds(
        &mut self,
        constraints: &[(Type, Type)],
        goal: Type,
    ) -> Vec<Bounds> {
        let sides = constraints.iter().flat_map(|&(smaller, larger)| [larger, smaller]).chain([goal]);
        let mut flexible: Vec<Var> = sides.flat_map(|side| self.generics_in(side)).collect();
        flexible.sort_unstable();
        flexible.dedup();
        let mut alternatives = self.types.tally_bounds(constraints, &flexible, Degenerate::Drop);
        if alternatives.is_empty() {
            alternatives = self.types.tally_bounds(constraints, &flexible, Degenerate::Keep);
        }
        let complete = |alternative: Vec<Bound>| {
            let free = flexible.iter().map(|&var| (var, (Type::EMPTY, Type::ANY)));
            free.chain(alternative.iter().map(|bound| (bound.var, (bound.lower, bound.upper)))).collect()
        };
        alternatives.into_iter().take(MOST_SOLUTIONS).map(complete).collect()
    }

    pub(in crate::checker) fn has_instance_in(&mut self, found: Type, wanted: Type) -> bool {
        let found = self.renamed_apart(found);
        let flexible = self.generics_in(found);
        !self.types.tally_bounds(&[(found, wanted)], &flexible, Degenerate::Keep).is_empty()
    }

    /// The solution that makes `least` as small and `greatest` as large as the bounds allow. It covers the
    /// variables that those two depend on, and those of `also`.
    pub(in crate::checker) fn best_solution(
        &mut self,
        bounds: &Bounds,
        [least, greatest, also]: [Type; 3],
        pick: &mut dyn FnMut(&mut Self, Var) -> Pick,
    ) -> Substitution {
        let mut influence = Influence { bounds, signs: FxHashMap::default(), pending: Vec::new() };
        let mut picks: FxHashMap<Var, Pick> = FxHashMap::default();
        self.spread(&mut influence, least, GROWS);
        self.spread(&mut influence, greatest, SHRINKS);
        while let Some(var) = influence.pending.pop() {
            let (sign, (lower, upper)) = (influence.signs[&var], bounds[&var]);
            let choice = match sign {
                GROWS => Pick::Lower,
                SHRINKS => Pick::Upper,
                _ => pick(self, var),
            };
            picks.insert(var, choice);
            match choice {
                Pick::Lower => self.spread(&mut influence, lower, sign),
                Pick::Upper => self.spread(&mut influence, upper, sign),
                Pick::Between(_) => {
                    self.spread(&mut influence, lower, GROWS);
                    self.spread(&mut influence, upper, SHRINKS);
                }
                Pick::Exactly(_) => {}
            }
        }
        let mut indifferent = self.types.vars(also);
        while let Some(var) = indifferent.pop() {
            if let Some(&(lower, _)) = bounds.get(&var).filter(|_| !picks.contains_key(&var)) {
                picks.insert(var, Pick::Lower);
                indifferent.extend(self.types.vars(lower));
            }
        }
        let mut equations: Vec<(Var, Type)> =
            picks.into_iter().map(|(var, pick)| (var, self.picked_type(bounds[&var], pick))).collect();
        equations.sort_unstable();
        self.types.solve_equations(&equations)
    }

    fn picked_type(&mut self, (lower, upper): (Type, Type), pick: Pick) -> Type {
        match pick {
            Pick::Lower => lower,
            Pick::Upper => upper,
            Pick::Exactly(ty) => ty,
            Pick::Between(var) => {
                let above = self.types.union(lower, var);
                self.types.intersect(above, upper)
            }
        }
    }

    fn spread(&mut self, influence: &mut Influence, ty: Type, sign: u8) {
        for (var, variance) in self.types.variance(ty) {
            let added = match variance {
                Variance::Covariant => sign,
                Variance::Contravariant if sign != EITHER => EITHER ^ sign,
                _ => EITHER,
            };
            if influence.bounds.contains_key(&var) {
                let known = influence.signs.entry(var).or_default();
                if *known | added != *known {
                    *known |= added;
                    influence.pending.push(var);
                }
            }
        }
    }

    /// The least instance of `goal` under the first way of satisfying these constraints.
    pub(super) fn least_instance(&mut self, constraints: &[(Type, Type)], goal: Type) -> Option<Type> {
        let bounds = self.generic_bounds(constraints, goal).into_iter().next()?;
        let solution = self.best_solution(&bounds, [goal, Type::EMPTY, Type::EMPTY], &mut |_, _| Pick::Lower);
        Some(self.types.substitute(goal, &solution))
    }
}
