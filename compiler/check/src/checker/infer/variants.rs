//! The solutions of a draft: one for each way of making its open choices.

use rustc_hash::FxHashSet;
use setc_types::{Substitution, Type, Var};

use super::Inferrer;
use super::cells::Choices;
use super::drafts::Draft;
use super::solver::{Export, Polarity, Variables, parameters_in};
use crate::graph::components;
use crate::rules::Algebra;

/// One solution of a draft.
#[derive(Clone)]
pub(super) struct Variant {
    pub roots: Vec<Type>,
    pub others: Vec<Type>,
    pub choices: Choices,
    pub marks: Vec<Var>,
    pub forgets: bool,
}

impl Variant {
    pub fn substitute(&mut self, types: &mut Algebra, images: &Substitution) {
        let all = self.roots.iter_mut().chain(&mut self.others).chain(self.choices.values_mut());
        all.for_each(|ty| *ty = types.substitute(*ty, images));
    }

    /// Makes one of the variables that `together` finds at one place in the roots that are `inputs`.
    fn unify(&mut self, types: &mut Algebra, inputs: &[usize], together: fn(&mut Algebra, Type) -> Vec<Var>) {
        let mut vars: Vec<Var> = self.roots.iter().flat_map(|&root| types.vars(root)).collect();
        vars.retain(|&var| self.marks.contains(&var) || types.is_kind(var));
        vars.sort_unstable();
        vars.dedup();
        let (mut pending, mut seen, mut edges) = (
            inputs.iter().map(|&it| self.roots[it]).collect::<Vec<_>>(),
            FxHashSet::default(),
            vec![Vec::new(); vars.len()],
        );
        while let Some(ty) = pending.pop() {
            types.any_part(ty, |types, part| {
                if seen.insert(part) {
                    let places: Vec<usize> =
                        together(types, part).iter().filter_map(|var| vars.binary_search(var).ok()).collect();
                    places.iter().for_each(|&place| edges[place].extend(&places));
                    pending.extend(types.arrows_of(part).into_iter().flat_map(|it| [it.0, it.1]));
                }
                false
            });
        }
        let mut images = Substitution::default();
        for group in components(&edges) {
            images.extend(group[1..].iter().map(|&place| (vars[place], types.var(vars[group[0]]))));
        }
        self.substitute(types, &images);
        self.marks.retain(|mark| !images.contains_key(mark));
    }
}

/// The kind variables that all the values of a type are in, which can then only be one kind.
fn kinds_in_common(types: &mut Algebra, ty: Type) -> Vec<Var> {
    let mut kinds = types.top_level_kinds(ty);
    kinds.retain(|&var| types.split_on_var(ty, var).1 == Type::EMPTY);
    kinds
}

/// The marks that share a union or an intersection, which ML would make one.
fn marks_at_top(types: &mut Algebra, ty: Type) -> Vec<Var> {
    let mut tops = types.top_level_vars(ty);
    tops.retain(|&var| !types.is_kind(var));
    if tops.len() < 2 {
        return tops;
    }
    // In `'a | 'b & String`, the two are not alike.
    let guarded = |&var: &Var| {
        let (inside, outside) = types.split_on_var(ty, var);
        let own = types.difference(inside, outside);
        types.erase(own)
    };
    let each: Vec<Type> = tops.iter().map(guarded).collect();
    let all = types.union_all(&each);
    tops.into_iter().zip(each).filter(|it| types.is_subtype(all, it.1)).map(|it| it.0).collect()
}

/// Two operators may take the items of one collection for different kinds, if it has none. Such a variant serves no
/// caller. It takes less than another, or has a parameter that is no more than what two others have in common.
fn drop_degenerate(types: &mut Algebra, variants: &mut Vec<Variant>, inputs: &[usize]) {
    let parameters_of = |variant: &Variant| -> Vec<Type> {
        let of_root = |&root: &usize| {
            let domain = types.erase(variant.roots[root]);
            parameters_in(types, domain)
        };
        inputs.iter().flat_map(of_root).collect()
    };
    let all: Vec<Vec<Type>> = variants.iter().map(parameters_of).collect();
    if all.iter().any(|it| it.len() != all[0].len()) {
        return;
    }
    let mut is_degenerate = |own: &Vec<Type>| {
        let mut is_within = |a: &[Type], b: &[Type]| a.iter().zip(b).all(|(&a, &b)| types.is_subtype(a, b));
        all.iter().any(|other| is_within(own, other) && !is_within(other, own))
            || (0..own.len()).any(|at| {
                let mut wider: Vec<&[Type]> = all.iter().map(|it| &it[at..=at]).collect();
                wider.retain(|it| is_within(&own[at..], it) && !is_within(it, &own[at..]));
                wider.iter().any(|it| !is_within(it, wider[0]) && !is_within(wider[0], it))
            })
    };
    let mut each = all.iter();
    variants.retain(|_| !each.next().is_some_and(&mut is_degenerate));
}

impl Inferrer<'_> {
    pub(super) fn variants(
        &mut self,
        types: &mut Algebra,
        draft: &Draft,
        roots: &[(Type, Polarity)],
        others: &[Type],
        variables: Variables,
        merges: bool,
    ) -> Vec<Variant> {
        let (since, mut found) = (draft.since, Vec::new());
        let variables =
            if draft.is_recursive && variables == Variables::Rigid { Variables::Few } else { variables };
        let all: Vec<Type> = others.iter().copied().chain(draft.cells.iter().map(|it| it.1)).collect();
        let inputs: Vec<usize> = (0..roots.len()).filter(|&it| roots[it].1 == Polarity::Input).collect();
        let mut solver = self.graph.with(types);
        solver.settle(since);
        if variables == Variables::Few && merges && solver.has_open_choices(since) {
            solver.tie_like_ml(since, roots);
        }
        let has_kinds = solver.share_kinds(since, roots);
        self.clashes.extend(self.graph.clashes_since(since));
        self.graph.with(types).complete(since, roots, false, &mut |solver| {
            draft.cells.iter().for_each(|cell| solver.widen(cell.1));
            let Some(solution) = solver.export(Export { since, roots, others: &all, variables, merges })
            else {
                return;
            };
            let mut variant = Variant {
                roots: roots.iter().map(|it| it.0).collect(),
                others: others.to_vec(),
                choices: Choices::default(),
                marks: solution.marks,
                forgets: solution.forgets,
            };
            for &(cell, ty) in &draft.cells {
                variant
                    .choices
                    .entry(cell)
                    .and_modify(|known| *known = solver.types.union(*known, ty))
                    .or_insert(ty);
            }
            variant.substitute(solver.types, &solution.images);
            if has_kinds {
                variant.unify(solver.types, &inputs, kinds_in_common);
            }
            if variables == Variables::Few && merges {
                variant.unify(solver.types, &inputs, marks_at_top);
            }
            found.push(variant);
        });
        if found.len() > 1 {
            drop_degenerate(types, &mut found, &inputs);
        }
        found
    }
}
