//! The types of functions that call each other: one draft of them all, with one type for all the calls of each.

use rustc_hash::FxHashSet;
use setc_types::{Scheme, Substitution, Type, Var};

use super::Inferrer;
use super::functions::{concluded, faulty, is_clean, trial};
use super::reconstruct::{Names, covers_annotations, folded, kept_apart, needs_general_case, variables_of};
use super::regions::{Test, list_tests, regions};
use super::solver::{Polarity, Variables};
use super::variants::Variant;
use crate::core::FunctionId;
use crate::graph::components;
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

fn outline_of_domain(types: &mut Algebra, arrows: &[Arrow]) -> Type {
    let domain = types.union_all(&arrows.iter().map(|it| it.0).collect::<Vec<_>>());
    types.erase(domain)
}

/// A solution in which the variables that share a union are one, as in ML, if that is another.
fn unified(types: &mut Algebra, (typing, mut variant): (Typing, Variant)) -> Option<(Typing, Variant)> {
    let (mut pending, mut seen) = (variant.roots.clone(), FxHashSet::default());
    let own = variables_of(types, &typing.concat());
    let mut edges = vec![Vec::new(); own.len()];
    while let Some(ty) = pending.pop() {
        types.any_part(ty, |types, part| {
            if seen.insert(part) {
                let is_mark = |&var: &Var| !var.is_reserved() && types.var_name(var).is_none();
                let tops = types.top_level_vars(part).into_iter().filter(is_mark);
                let places: Vec<usize> = tops.filter_map(|var| own.binary_search(&var).ok()).collect();
                places.iter().for_each(|&place| edges[place].extend(&places));
                pending.extend(types.arrows_of(part).into_iter().flat_map(|it| [it.0, it.1]));
            }
            false
        });
    }
    let mut images = Substitution::default();
    for group in components(&edges) {
        images.extend(group[1..].iter().map(|&place| (own[place], types.var(own[group[0]]))));
    }
    variant.substitute(types, &images);
    let of_member = |arrows: Vec<Arrow>| {
        arrows
            .into_iter()
            .map(|it| (types.substitute(it.0, &images), types.substitute(it.1, &images)))
            .collect()
    };
    let typing = typing.into_iter().map(of_member).collect();
    (!images.is_empty()).then_some((typing, variant))
}

impl Inferrer<'_> {
    pub(super) fn conclude_recursive(
        &mut self,
        goal: &mut Functions,
        members: &[Member],
        others: &[Assumption],
    ) -> Vec<Conclusion> {
        let functions: Vec<FunctionId> = members.iter().map(|it| it.0).collect();
        let whole = vec![vec![Type::ANY]; members.len()];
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
        regions: &[Vec<Type>],
    ) -> (Typing, Vec<Vec<PassId>>, Vec<Vec<Test>>) {
        let (program, mut typing) = (goal.view.program, Typing::new());
        for (&(function, _), regions) in members.iter().zip(regions) {
            let (domain, written) =
                (self.unknown_domain(goal, function, Type::ANY), program.functions[function].result);
            let mut solver = self.graph.with(goal.view.types);
            let arrow = |&region: &Type| {
                let within = solver.types.meet(domain, region);
                (solver.types.simplify(within), written.map_or_else(|| solver.fresh(), |it| it.ty))
            };
            typing.push(regions.iter().map(arrow).collect());
        }
        Self::assume_typing(goal, members, others, &typing);
        let sketch = |(&(function, _), arrows): (&Member, &Vec<Arrow>)| {
            self.watching(&[function], |it| {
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
        regions: &[Vec<Type>],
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
            let mut sides = variant.roots.chunks(2).map(|it| (goal.view.types.simplify(it[0]), it[1]));
            let mut typing: Typing =
                typing.iter().map(|arrows| sides.by_ref().take(arrows.len()).collect()).collect();
            typing.iter_mut().for_each(|arrows| arrows.retain(|it| !goal.view.types.is_empty(it.0)));
            (typing, variant)
        };
        Drafted { tests, solutions: variants.into_iter().map(solution).collect() }
    }

    /// The first of these typings that holds: split by the first tests, whole, whole with every union exact, and ML's.
    fn reconstruct_together(
        &mut self,
        goal: &mut Functions,
        members: &[Member],
        others: &[Assumption],
        whole: &[Vec<Type>],
    ) -> Vec<Conclusion> {
        let (program, clashes) = (goal.view.program, self.clashes.len());
        let Drafted { tests, solutions: unsplit } = self.draft_together(goal, members, others, whole, true);
        let (types, has_clashed) = (&mut *goal.view.types, self.clashes.len() > clashes);
        let mut split = whole.to_vec();
        for (index, (&(function, _), tests)) in members.iter().zip(&tests).enumerate() {
            let arrows = unsplit.first().map_or(&[][..], |it| &it.0[index][..]);
            let is_worthwhile = has_clashed
                || arrows.iter().all(|it| is_mixed(types, it.1) && types.size(it.0) <= LARGEST_TO_SPLIT);
            if is_worthwhile && program.functions[function].result.is_none() {
                let demand = types.demand(program, program.functions[function].parameter);
                let domain = arrows.first().filter(|_| !has_clashed).map_or(demand, |it| it.0);
                let (demand, domain) = (types.erase(demand), types.erase(domain));
                let mut first: Vec<Test> = tests.first().cloned().into_iter().collect();
                first.extend(list_tests(types, tests));
                let mut found = regions(types, vec![demand], &first, false);
                found.retain(|it| {
                    has_clashed || !types.is_disjoint(it[0], domain) || types.has_other_shapes(it[0])
                });
                if found.iter().filter(|it| !types.is_disjoint(it[0], domain)).count() > MOST_REGIONS {
                    let tests = list_tests(types, tests);
                    found = regions(types, vec![demand], &tests, false);
                }
                split[index] = if found.len() > 1 { found.concat() } else { vec![Type::ANY] };
            }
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
            let outcome = self.prove_together(goal, members, others, exact).or_else(|_| {
                let unified = unsplit.into_iter().filter_map(|it| unified(goal.view.types, it)).collect();
                self.prove_together(goal, members, others, unified)
            });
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
