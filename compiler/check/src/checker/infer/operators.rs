//! Many independent operators on a function's parameters. There is an arrow for each way to type them all, which are
//! too many. But one domain says it: each parameter may be of any kind, less the pairs of kinds that do not go together.

use setc_types::{Shape, Type};

use super::Inferrer;
use super::drafts::Draft;
use super::functions::{is_clean, trial};
use super::solver::{MOST_VARIANTS, Mark, Polarity, Solver, Variables};
use super::variants::Variant;
use crate::core::FunctionId;
use crate::rules::{Algebra, Expect, Functions};

/// An operator has four kinds at most, so fewer than this many have few enough ways.
const FEWEST_OPERATORS: usize = MOST_VARIANTS.ilog(4) as usize + 1;

/// Operators that hang together. For each kind that they may have, what each parameter must then be: `Any`, unless it
/// is one of theirs.
struct Group(Vec<Vec<Type>>);

impl Group {
    fn has(&self, index: usize) -> bool {
        self.0.iter().any(|way| way[index] != Type::ANY)
    }

    fn kinds_of(&self, types: &mut Algebra, index: usize) -> Type {
        types.union_all(&self.0.iter().map(|way| way[index]).collect::<Vec<_>>())
    }
}

/// The groups of open operators on these parameters, if there are too many ways to type them. Each is left at its first.
fn independent_groups(solver: &mut Solver, since: Mark, parameters: &[Type]) -> Option<Vec<Group>> {
    let ceilings = |solver: &mut Solver| parameters.iter().map(|&it| solver.ceiling(it)).collect::<Vec<_>>();
    let mut groups = Vec::new();
    for at in solver.open_operators(since) {
        let before = ceilings(solver);
        let own = |solver: &mut Solver| -> Vec<Type> {
            let changed = |(new, old): (Type, &Type)| if new == *old { Type::ANY } else { new };
            ceilings(solver).into_iter().zip(&before).map(changed).collect()
        };
        let ways = solver.try_each_arm(since, at, own);
        if ways.len() > 1 && ways.iter().all(|way| way.1.iter().any(|&it| it != Type::ANY)) {
            solver.choose(since, at, &[ways[0].0]);
            groups.push(Group(ways.into_iter().map(|it| it.1).collect()));
        }
    }
    let ways = groups.iter().fold(1, |ways: usize, group| ways.saturating_mul(group.0.len()));
    (ways > MOST_VARIANTS).then_some(groups)
}

impl Inferrer<'_> {
    /// The solutions of a draft with such a domain, if it has too many others and the rules bear them out. With whether
    /// those others would say no more of the result.
    pub(super) fn variants_for_any_kinds(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        draft: &Draft,
        roots: &[(Type, Polarity)],
    ) -> Option<(Vec<Variant>, bool)> {
        let (start, mut solver) = (self.graph.mark(), self.graph.with(goal.view.types));
        let Shape::Tuple(count) = solver.types.only_shape(roots[0].0)? else { return None };
        (solver.open_operators(draft.since).len() >= FEWEST_OPERATORS).then_some(())?;
        solver.settle(draft.since);
        let parameters = solver.types.parameter_types(roots[0].0, count);
        let groups = independent_groups(&mut solver, draft.since, &parameters);
        let firsts = groups
            .as_ref()
            .map(|_| self.variants(goal.view.types, draft, roots, &[], Variables::Rigid, true));
        self.graph.undo(start);
        let (groups, mut variants, mut is_all) = (groups?, Vec::new(), true);
        for first in firsts? {
            let domain = with_any_kinds(goal.view.types, first.roots[0], &groups)?;
            // The kinds of the operands are no tests to split the function by.
            let watches = std::mem::take(&mut self.watches);
            let passes = [first.roots[0], domain].map(|domain| {
                self.with_choices(&first.choices, |it| {
                    it.prove(goal, function, trial(domain, Expect::Anything))
                })
            });
            self.watches = watches;
            is_clean(goal, &passes).then_some(())?;
            let [narrow, wide] = passes.map(|pass| goal.pass(pass).arrows[0].1);
            let mut domains = vec![domain];
            if !goal.view.types.is_subtype(wide, narrow) {
                domains.extend(with_one_kind(goal.view.types, domain, &groups));
                is_all = false;
            }
            variants.extend(
                domains.into_iter().map(|it| Variant { roots: vec![it, first.roots[1]], ..first.clone() }),
            );
        }
        Some((variants, is_all))
    }
}

/// A domain in which each group has its first kind, with any kind allowed.
fn with_any_kinds(types: &mut Algebra, domain: Type, groups: &[Group]) -> Option<Type> {
    let count = groups.first()?.0[0].len();
    let (mut parameters, mut clashing) = (types.parameter_types(domain, count), Vec::new());
    let all = types.tuple(&parameters);
    types.is_subtype(all, domain).then_some(())?;
    for group in groups {
        let kinds: Vec<Type> = (0..count).map(|index| group.kinds_of(types, index)).collect();
        (0..count).filter(|&index| group.has(index)).for_each(|index| parameters[index] = kinds[index]);
        let ways: Vec<Type> = group.0.iter().map(|way| types.tuple(way)).collect();
        let (any, ways) = (types.tuple(&kinds), types.union_all(&ways));
        let mixed = types.difference(any, ways);
        clashing.extend(types.products(mixed, Shape::Tuple(count)).iter().map(|row| types.tuple(row)));
    }
    let (all, clashing) = (types.tuple(&parameters), types.union_all(&clashing));
    Some(types.difference(all, clashing))
}

/// The parts of such a domain in which one group has one kind.
fn with_one_kind(types: &mut Algebra, domain: Type, groups: &[Group]) -> Vec<Type> {
    let part = |way: &Vec<Type>| {
        let way = types.tuple(way);
        types.intersect(domain, way)
    };
    groups.iter().flat_map(|group| &group.0).map(part).collect()
}
