//! Independent operators. An arrow for each way to type them all would double with each, so past a few, those that hang
//! together share a kind variable instead.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Shape, Type, Var};

use super::overloads::Pending;
use super::{Ends, Mark, Polarity, Preference, Solver, parameters_in};
use crate::graph::components;

/// Up to this many ways are spelt out as arrows, which a signature can say too.
const MOST_WAYS_SPELT_OUT: usize = 16;

impl Solver<'_> {
    /// Applies an operator that takes two operands, or one, of any of these kinds.
    pub fn operate(&mut self, kinds: &[Type], operands: &[Type], result: Option<Type>, ends: Ends) -> Type {
        let function = self.operator_type(kinds, operands.len(), result);
        let argument = self.types.tuple(operands);
        self.call(function, argument, Preference::Operator, ends)
    }

    /// Without a `result`, it gives the kind that it is given.
    fn operator_type(&mut self, kinds: &[Type], count: usize, result: Option<Type>) -> Type {
        let arrow = |&kind: &Type| {
            let mut kind = kind;
            if kind == Type::LIST {
                let model = self.types.fresh_var(None);
                let item = self.types.fresh_generic(model);
                let item = self.types.var(item);
                kind = self.types.list(item);
            }
            (self.types.tuple(&vec![kind; count]), result.unwrap_or(kind))
        };
        let arrows: Vec<_> = kinds.iter().map(arrow).collect();
        self.types.intersection_of(&arrows)
    }

    /// Has an unknown hold the whole of one kind, as the instance of the kind variable `var` of `ty`.
    pub(super) fn hold_one_kind(&mut self, unknown: Type, var: Var, ty: Type) {
        let kinds = self.types.kinds_of(ty, var, Type::ANY);
        let (function, pair) = (self.operator_type(&kinds, 2, None), self.types.tuple(&[unknown; 2]));
        self.apply(function, pair, unknown, Preference::Operator, Ends::default());
    }

    /// The open choices, in groups that have no value in common.
    fn independent_choices(&mut self, since: Mark) -> Vec<Vec<usize>> {
        let mut open: Vec<usize> = (since.pending..self.graph.pending.len()).collect();
        open.retain(|&at| !self.graph.pending[at].open.is_empty());
        let (mut edges, mut owners) = (vec![Vec::new(); open.len()], FxHashMap::default());
        for (index, &at) in open.iter().enumerate() {
            let Pending { argument, result, .. } = self.graph.pending[at];
            let mut sources = [self.unknowns_in(argument), self.unknowns_in(result)].concat();
            let (given, mut seen) = (self.unknowns_in(argument), FxHashSet::default());
            let mut pending: Vec<usize> = given.iter().filter_map(|&var| self.graph.position(var)).collect();
            while let Some(next) = pending.pop().filter(|_| self.types.spend(1)) {
                if seen.insert(next) {
                    let unknown = self.graph.unknowns[next].clone();
                    sources.push(unknown.var);
                    pending.extend(unknown.predecessors.iter().map(|it| it.0));
                    let inside: Vec<Var> =
                        unknown.values.iter().flat_map(|it| self.unknowns_in(it.0)).collect();
                    pending.extend(inside.into_iter().filter_map(|var| self.graph.position(var)));
                }
            }
            for source in sources {
                let owner = *owners.entry(source).or_insert(index);
                edges[owner].push(index);
                edges[index].push(owner);
            }
        }
        components(&edges).into_iter().map(|group| group.into_iter().map(|it| open[it]).collect()).collect()
    }

    /// Settles by kind variables the operators on what a caller of `roots` passes, if there are many ways to type them.
    /// Returns whether there are.
    pub fn share_kinds(&mut self, since: Mark, roots: &[(Type, Polarity)]) -> bool {
        let ways = |solver: &Self, all: usize, &at: &usize| {
            all.saturating_mul(solver.graph.pending[at].open.len().max(1))
        };
        let all: Vec<usize> = (since.pending..self.graph.pending.len()).collect();
        if all.iter().fold(1, |all, at| ways(self, all, at)) <= MOST_WAYS_SPELT_OUT {
            return false;
        }
        let (mut groups, reached) = (self.independent_choices(since), self.reached_by_inputs(since, roots));
        groups.retain(|group| {
            group.iter().all(|&at| self.graph.pending[at].preference == Preference::Operator)
                && group.iter().any(|&at| {
                    let given = self.unknowns_in(self.graph.pending[at].argument);
                    given
                        .iter()
                        .any(|&var| self.graph.position(var).is_some_and(|it| reached.contains_key(&it)))
                })
        });
        let fewest =
            |group: &Vec<usize>| group.iter().copied().min_by_key(|&at| self.graph.pending[at].open.len());
        let are_many =
            groups.iter().filter_map(fewest).fold(1, |all, at| ways(self, all, &at)) > MOST_WAYS_SPELT_OUT;
        if are_many {
            groups.iter_mut().for_each(|group| group.sort_unstable());
            groups.sort_unstable();
            for group in groups {
                let var = self.types.fresh_kind();
                self.attempt(|solver| solver.share_kind(&group, var, Type::ANY));
            }
            self.settle(since);
        }
        are_many
    }

    /// Settles an operator that is given a value of a kind variable, if it is. The instance of such a variable is also
    /// settled by a `Dyn`.
    pub(super) fn follow_kind(&mut self, at: usize) -> bool {
        let Pending { argument, result, preference: Preference::Operator, .. } = self.graph.pending[at]
        else {
            return false;
        };
        let mut given = parameters_in(self.types, argument);
        if given == [result; 2] && self.is_given_dyn(result) {
            self.progress(at).open.clear();
            return true;
        }
        for unknown in given.iter().flat_map(|&it| self.tops(it)).collect::<Vec<_>>() {
            given.extend(self.graph.unknowns[unknown].values.iter().map(|it| it.0));
        }
        given.into_iter().any(|operand| {
            let [var] = self.types.top_level_kinds(operand)[..] else { return false };
            let within = self.types.whole_kinds(operand);
            self.attempt(|solver| solver.share_kind(&[at], var, within))
        })
    }

    fn is_given_dyn(&mut self, unknown: Type) -> bool {
        let values: Vec<_> =
            self.tops(unknown).into_iter().flat_map(|at| self.graph.unknowns[at].values.clone()).collect();
        values.into_iter().any(|it| self.types.is_dynamic(it.0))
    }

    fn share_kind(&mut self, group: &[usize], var: Var, within: Type) {
        let all = self.types.var(var);
        let mut kind = self.types.intersect(all, within);
        for &at in group {
            let reach = self.reach_of(at);
            let operand = parameters_in(self.types, reach)[0];
            kind = self.types.intersect(kind, operand);
        }
        for &at in group {
            let Pending { argument, result, ends, ref open, .. } = self.graph.pending[at];
            let (given, reach) = (open[0].1.result, open[0].1.reach);
            let count = if let Some(Shape::Tuple(count)) = self.types.only_shape(reach) { count } else { 1 };
            let operands = self.types.tuple(&vec![kind; count]);
            self.progress(at).open.clear();
            self.constrain(argument, operands, ends);
            self.constrain(if given == Type::BOOL { given } else { kind }, result, ends);
        }
    }
}
