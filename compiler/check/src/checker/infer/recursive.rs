//! The types of functions that call each other: one draft of them all, with one type for all the calls of each.

use setc_types::{Scheme, Type};

use super::Inferrer;
use super::arrows::{covers_annotations, folded, kept_apart, needs_general_case, variables_of};
use super::functions::{concluded, faulty, is_clean, trial};
use super::reconstruct::Names;
use super::regions::{Region, Test, demands_of, levels_of, list_tests, regions};
use super::solver::{Polarity, Variables};
use super::variants::Variant;
use crate::core::{FunctionId, Program};
use crate::rules::{Algebra, Arrow, Assumption, Conclusion, Expect, Functions, PassId, Purity};

/// Each region of a recursive function has a recursive result of its own. With more than this many, only lists are
/// told from other values.
const MOST_REGIONS: usize = 3;
/// A larger domain is left whole, since the regions would multiply a type that is already costly.
const LARGEST_TO_SPLIT: usize = 150;

/// A function, and when it is taken to be pure.
type Member = (FunctionId, Purity);

/// The arrows of each member.
type Typing = Vec<Vec<Arrow>>;

struct Drafted {
    /// For each member.
    tests: Vec<Vec<Test>>,
    solutions: Vec<(Typing, Variant)>,
}

/// Whether the kind of a result may depend on the argument.
fn is_mixed(types: &mut Algebra, result: Type) -> bool {
    !types.top_level_vars(result).is_empty() || types.summands(result).len() > 1 && result != Type::BOOL
}

/// The regions of a member by its first tests. `unsplit` is its arrow without them, if it has one.
fn regions_of_member(
    types: &mut Algebra,
    program: &Program,
    function: FunctionId,
    tests: &[Test],
    unsplit: Option<Arrow>,
) -> Vec<Region> {
    let (levels, whole) = (levels_of(program, function), vec![vec![Type::ANY]]);
    let demands = demands_of(types, program, &levels);
    let (mut domains, mut result) =
        (unsplit.map_or(demands.clone(), |it| vec![it.0]), unsplit.map(|it| it.1));
    while let Some(inner) = result.filter(|_| domains.len() < levels.len()) {
        let [(domain, further)] = types.arrows_of(inner)[..] else { return whole };
        domains.push(domain);
        result = Some(further);
    }
    if program.functions[levels[levels.len() - 1]].result.is_some()
        || result.is_some_and(|it| {
            !is_mixed(types, it) || domains.iter().any(|&it| types.size(it) > LARGEST_TO_SPLIT)
        })
    {
        return whole;
    }
    let domains: Region = domains.into_iter().map(|it| types.erase(it)).collect();
    let is_taken = |types: &mut Algebra, region: &Region| {
        region.iter().zip(&domains).all(|it| !types.is_disjoint(*it.0, *it.1))
    };
    let lists = list_tests(types, tests);
    let first: Vec<Test> = tests.iter().take(1).chain(&lists).cloned().collect();
    let mut found = regions(types, demands.clone(), &first, false);
    found.retain(|it| {
        it.iter()
            .zip(&domains)
            .all(|(&part, &domain)| !types.is_disjoint(part, domain) || types.has_other_shapes(part))
    });
    if found.iter().filter(|it| is_taken(types, it)).count() > MOST_REGIONS {
        found = regions(types, demands, &lists, false);
    }
    if found.len() > 1 { found } else { whole }
}

/// The arrows for these arguments and results from a level on. One closure is made for each argument, so it gets at once
/// all the arrows that it has for that argument.
fn curried(types: &mut Algebra, rows: &[(Region, Type)], level: usize) -> Vec<Arrow> {
    let mut arrows: Vec<Arrow> = Vec::new();
    for (domains, result) in rows {
        if level + 1 == domains.len() {
            arrows.push((domains[level], *result));
        } else if arrows.iter().all(|it| it.0 != domains[level]) {
            let own: Vec<_> = rows.iter().filter(|it| it.0[level] == domains[level]).cloned().collect();
            let inner = curried(types, &own, level + 1);
            arrows.push((domains[level], types.intersection_of(&inner)));
        }
    }
    arrows
}

fn outline_of_domain(types: &mut Algebra, arrows: &[Arrow]) -> Type {
    let domain = types.union_all(&arrows.iter().map(|it| it.0).collect::<Vec<_>>());
    types.erase(domain)
}

/// The arrows of a solution, for members with as many each as in `drafted`.
fn typing_of(types: &mut Algebra, drafted: &Typing, variant: &Variant) -> Typing {
    let mut sides = variant.roots.chunks(2).map(|it| (types.simplify(it[0]), it[1]));
    let mut typing: Typing =
        drafted.iter().map(|arrows| sides.by_ref().take(arrows.len()).collect()).collect();
    typing.iter_mut().for_each(|arrows| arrows.retain(|it| !types.is_empty(it.0)));
    typing
}

impl Inferrer<'_> {
    pub(super) fn conclude_recursive(
        &mut self,
        goal: &mut Functions,
        members: &[Member],
        others: &[Assumption],
    ) -> Vec<Conclusion> {
        let functions: Vec<FunctionId> = members.iter().map(|it| it.0).collect();
        let whole = vec![vec![vec![Type::ANY]]; members.len()];
        if !self.captures_unknowns(goal, &functions) {
            return self.apart(|inferrer| inferrer.reconstruct_together(goal, members, others, &whole));
        }
        let (since, cells) = (self.graph.mark(), self.draft.as_ref().map_or(0, |it| it.cells.len()));
        self.draft.iter_mut().for_each(|draft| draft.is_recursive = true);
        let (typing, passes, _) = self.sketch_together(goal, members, others, &whole);
        let mut arrows = typing.concat();
        self.generalize_sketch(goal, since, cells, &mut arrows);
        passes
            .into_iter()
            .zip(arrows)
            .map(|(passes, arrow)| concluded(goal, passes, vec![arrow], Vec::new()))
            .collect()
    }

    fn assume_typing(goal: &mut Functions, members: &[Member], others: &[Assumption], typing: &Typing) {
        let assumption = |((function, purity), arrows): (&Member, &Vec<Arrow>)| {
            let scheme = Scheme { vars: Vec::new(), ty: goal.view.types.intersection_of(arrows) };
            Assumption { function: *function, scheme, purity: purity.clone() }
        };
        let all = members.iter().zip(typing).map(assumption).chain(others.iter().cloned()).collect();
        goal.assume(all);
    }

    /// In a draft. The regions of a member share its unknown domain, and each has an unknown result.
    fn sketch_together(
        &mut self,
        goal: &mut Functions,
        members: &[Member],
        others: &[Assumption],
        regions: &[Vec<Region>],
    ) -> (Typing, Vec<Vec<PassId>>, Vec<Vec<Test>>) {
        let (program, mut typing) = (goal.view.program, Typing::new());
        for (&(function, _), regions) in members.iter().zip(regions) {
            let levels = &levels_of(program, function)[..regions[0].len()];
            let domains: Vec<Type> =
                levels.iter().map(|&it| self.unknown_domain(goal, it, Type::ANY)).collect();
            let (written, mut solver) =
                (program.functions[levels[levels.len() - 1]].result, self.graph.with(goal.view.types));
            let row = |region: &Region| {
                let within = |(&domain, &part): (&Type, &Type)| {
                    let within = solver.types.meet(domain, part);
                    solver.types.simplify(within)
                };
                let domains: Region = domains.iter().zip(region).map(within).collect();
                (domains, written.map_or_else(|| solver.fresh(), |it| it.ty))
            };
            let rows: Vec<_> = regions.iter().map(row).collect();
            let arrows = curried(solver.types, &rows, 0);
            typing.push(arrows);
        }
        Self::assume_typing(goal, members, others, &typing);
        let sketch = |(&(function, _), arrows): (&Member, &Vec<Arrow>)| {
            self.watching(&levels_of(program, function), |it| {
                arrows
                    .iter()
                    .map(|arrow| goal.prove(it, function, trial(arrow.0, Expect::Must(arrow.1))))
                    .collect()
            })
        };
        let (passes, tests) = members.iter().zip(&typing).map(sketch).unzip();
        (typing, passes, tests)
    }

    fn draft_together(
        &mut self,
        goal: &mut Functions,
        members: &[Member],
        others: &[Assumption],
        regions: &[Vec<Region>],
        merges: bool,
    ) -> Drafted {
        let (start, mut names) = (self.graph.mark(), Names::default());
        let ((typing, _, tests), draft) =
            self.drafted(start, |it| it.sketch_together(goal, members, others, regions));
        let roots: Vec<_> = typing
            .iter()
            .flatten()
            .flat_map(|it| [(it.0, Polarity::Input), (it.1, Polarity::Output)])
            .collect();
        let variants = self.variants(goal.view.types, &draft, &roots, &[], Variables::Few, merges);
        self.graph.undo(start);
        let solution = |mut variant: Variant| {
            names.rename(goal.view.types, &mut variant);
            (typing_of(goal.view.types, &typing, &variant), variant)
        };
        Drafted { tests, solutions: variants.into_iter().map(solution).collect() }
    }

    /// The first of these typings that holds: split by the first tests, whole, whole with every union exact, and ML's.
    fn reconstruct_together(
        &mut self,
        goal: &mut Functions,
        members: &[Member],
        others: &[Assumption],
        whole: &[Vec<Region>],
    ) -> Vec<Conclusion> {
        let (program, clashes) = (goal.view.program, self.clashes.len());
        let Drafted { tests, solutions: unsplit } = self.draft_together(goal, members, others, whole, true);
        let (types, has_clashed) = (&mut *goal.view.types, self.clashes.len() > clashes);
        let mut split = whole.to_vec();
        for (index, (&(function, _), tests)) in members.iter().zip(&tests).enumerate() {
            let arrow = unsplit.first().and_then(|it| it.0[index].first().copied());
            split[index] = regions_of_member(types, program, function, tests, arrow.filter(|_| !has_clashed));
        }
        if split != whole {
            let (clashes, mut solutions) =
                (self.clashes.len(), self.draft_together(goal, members, others, &split, true).solutions);
            self.clashes.truncate(clashes);
            let arrows: Vec<Arrow> = solutions.iter().flat_map(|it| it.0.concat()).collect();
            if needs_general_case(goal.view.types, &arrows) {
                solutions.extend(unsplit.iter().cloned());
            }
            if let Ok(conclusions) = self.prove_together(goal, members, others, solutions) {
                let takes_less = |(index, it): (usize, &Conclusion)| {
                    let wholes: Vec<Arrow> = unsplit.iter().flat_map(|it| &it.0[index]).copied().collect();
                    let [split, whole] =
                        [&it.arrows, &wholes].map(|it| outline_of_domain(goal.view.types, it));
                    !goal.view.types.is_subtype(whole, split)
                };
                if has_clashed || !conclusions.iter().enumerate().any(takes_less) {
                    return conclusions;
                }
                return self.prove_together(goal, members, others, unsplit).unwrap_or(conclusions);
            }
        }
        self.prove_together(goal, members, others, unsplit.clone()).unwrap_or_else(|passes| {
            let exact = self.draft_together(goal, members, others, whole, false).solutions;
            let outcome = self.prove_together(goal, members, others, exact);
            outcome.unwrap_or_else(|_| passes.into_iter().map(faulty).collect())
        })
    }

    /// The error is the passes of the first solution.
    fn prove_together(
        &mut self,
        goal: &mut Functions,
        members: &[Member],
        others: &[Assumption],
        solutions: Vec<(Typing, Variant)>,
    ) -> Result<Vec<Conclusion>, Vec<Vec<PassId>>> {
        let (mut all, mut passes, mut failure) =
            (vec![Vec::new(); members.len()], vec![Vec::new(); members.len()], None);
        for (typing, variant) in solutions {
            let typing: Typing = typing.into_iter().map(|arrows| folded(goal.view.types, arrows)).collect();
            Self::assume_typing(goal, members, others, &typing);
            let prove = |(&(function, _), arrows): (&Member, &Vec<Arrow>)| -> Vec<PassId> {
                let one = |arrow: &Arrow| {
                    self.with_choices(&variant.choices, |it| {
                        it.prove(goal, function, trial(arrow.0, Expect::Must(arrow.1)))
                    })
                };
                arrows.iter().map(one).collect()
            };
            let own: Vec<Vec<PassId>> = members.iter().zip(&typing).map(prove).collect();
            if own.iter().any(|it| it.is_empty() || !is_clean(goal, it)) {
                failure.get_or_insert(own);
                continue;
            }
            all.iter_mut().zip(typing).for_each(|(all, arrows)| all.extend(arrows));
            passes.iter_mut().zip(own).for_each(|(all, own)| all.extend(own));
        }
        let all: Typing = all.into_iter().map(|arrows| folded(goal.view.types, arrows)).collect();
        Self::assume_typing(goal, members, others, &all);
        let mut conclusions = Vec::new();
        for ((&(function, _), mut arrows), mut passes) in members.iter().zip(all).zip(passes) {
            if !covers_annotations(goal, function, &arrows) || passes.len() > 1 && !goal.casts_agree(&passes)
            {
                return Err(failure.unwrap_or_else(|| vec![Vec::new(); members.len()]));
            }
            if !self.prove_overlaps(goal, function, &mut passes, &arrows) {
                arrows = kept_apart(goal.view.types, &arrows);
            }
            let vars = variables_of(goal.view.types, &arrows);
            conclusions.push(concluded(goal, passes, arrows, vars));
        }
        Ok(conclusions)
    }
}
