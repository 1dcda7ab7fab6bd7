//! Instances where overlapping members of a union leave a choice, which the solver never searches. They are asked for
//! only by a claim that would otherwise be a fault.

use setc_types::{Degenerate, Type};

use crate::rules::{Algebra, Instance};

/// The search is exponential, and a mistake must not end in the limit of its definition.
const MOST_STEPS: u64 = 100_000;

/// Instances of `found` that lie within `wanted` between them.
pub(super) fn tallied(types: &mut Algebra, found: Type, wanted: Type) -> Option<Vec<Instance>> {
    let (generics, wanted) = (types.generics_in(found), types.at_run_time(wanted));
    let goals: Vec<Type> = match &types.arrow_clauses(wanted)[..] {
        [only] if types.is_subtype(wanted, Type::FUNCTION) => {
            only.positive.iter().map(|it| types.arrow(it.0, it.1)).collect()
        }
        _ => vec![wanted],
    };
    let instance = |goal: Type| {
        let images = types.within_budget(MOST_STEPS, |types| {
            let bounds =
                types.tally_bounds(&[(found, goal)], &generics, Degenerate::Drop).into_iter().next()?;
            let least =
                |var| (var, bounds.iter().find(|it| it.var == var).map_or(Type::EMPTY, |it| it.lower));
            Some(types.solve_equations(&generics.iter().copied().map(least).collect::<Vec<_>>()))
        })??;
        Some(Instance { of: found, images })
    };
    goals.into_iter().map(instance).collect::<Option<Vec<Instance>>>().filter(|_| !generics.is_empty())
}
