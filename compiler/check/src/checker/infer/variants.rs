//! The solutions of a draft: one for each way of making its open choices.

use setc_types::{Substitution, Type, Var};

use super::Inferrer;
use super::cells::Choices;
use super::drafts::Draft;
use super::solver::{Export, Polarity, Variables, parameters_in};
use crate::rules::Algebra;

/// One solution of a draft.
#[derive(Clone)]
pub(super) struct Variant {
    pub roots: Vec<Type>,
    pub others: Vec<Type>,
    pub choices: Choices,
    pub marks: Vec<Var>,
}

impl Variant {
    pub fn substitute(&mut self, types: &mut Algebra, images: &Substitution) {
        let all = self.roots.iter_mut().chain(&mut self.others).chain(self.choices.values_mut());
        all.for_each(|ty| *ty = types.substitute(*ty, images));
    }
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
        let mut solver = self.graph.with(types);
        solver.settle(since);
        if variables == Variables::Few && merges && solver.has_open_choices(since) {
            solver.tie_like_ml(since, roots);
        }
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
            };
            for &(cell, ty) in &draft.cells {
                variant
                    .choices
                    .entry(cell)
                    .and_modify(|known| *known = solver.types.union(*known, ty))
                    .or_insert(ty);
            }
            variant.substitute(solver.types, &solution.images);
            found.push(variant);
        });
        let inputs: Vec<usize> = (0..roots.len()).filter(|&it| roots[it].1 == Polarity::Input).collect();
        if found.len() > 1 {
            drop_degenerate(types, &mut found, &inputs);
        }
        found
    }
}
