//! From the graph to types: one solution of the constraints, as general as a caller needs.
//!
//! An *input* is an unknown whose values a caller provides. It holds all that its uses allow, within a *mark*, a type
//! variable, if its values are handed back. Any other unknown holds just what flows into it.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Substitution, Type, Var, Variance};

use super::inputs::Input;
use super::{Mark, Solver, Unknown, Use};
use crate::graph::components;

/// Who provides the values of a type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::checker::infer) enum Polarity {
    Output,
    Input,
}

impl Polarity {
    /// Those of a variable that stands in a type of this polarity.
    pub fn of(self, variance: Variance) -> &'static [Polarity] {
        match (variance, self) {
            (Variance::Invariant, _) => &[Polarity::Output, Polarity::Input],
            (Variance::Covariant, Polarity::Output) | (Variance::Contravariant, Polarity::Input) => {
                &[Polarity::Output]
            }
            _ => &[Polarity::Input],
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::checker::infer) enum Variables {
    /// No marks: an input that is handed back holds what has reached it, if anything has.
    None,
    /// Generic marks, for the result of a call.
    Generic,
    /// Rigid marks, for a function.
    Rigid,
    /// The same, but data that is taken apart is known by its structure alone, as in ML.
    Few,
}

#[derive(Clone, Copy)]
pub(in crate::checker::infer) struct Export<'e> {
    /// Older unknowns, and those that their bounds mention, stay as they are.
    pub since: Mark,
    pub roots: &'e [(Type, Polarity)],
    /// Further types whose unknowns are wanted.
    pub others: &'e [Type],
    pub variables: Variables,
    /// Whether like members of a recursive union are made one, which is smaller and may be too coarse.
    pub merges: bool,
}

pub(in crate::checker::infer) struct Solution {
    pub images: Substitution,
    /// In the order that they first occur in the roots.
    pub marks: Vec<Var>,
    /// Whether a later use might want another.
    pub is_open: bool,
    /// Whether some scalars are handed back without a mark only because their region is so narrow.
    pub forgets: bool,
}

impl Solver<'_> {
    /// Lets an unknown that a later store may reach hold more than the literals that have reached it so far.
    pub fn widen(&mut self, ty: Type) {
        let (mut pending, mut seen) = (self.unknowns_in(ty), FxHashSet::default());
        while let Some(at) = pending.pop().and_then(|var| self.graph.position(var)) {
            for (value, made) in
                if seen.insert(at) { self.graph.unknowns[at].values.clone() } else { Vec::new() }
            {
                if !self.types.holds_state(value) {
                    pending.extend(self.unknowns_in(value));
                }
                let wide = self.types.widen(value);
                if self.unknowns_in(wide) == self.unknowns_in(value) {
                    self.attempt(|solver| solver.add_value(at, wide, made));
                }
            }
        }
    }

    /// What a predicate selects follows from its type alone. A type with that put in.
    pub fn with_selections(&mut self, ty: Type) -> Type {
        let (unknowns, variance) = (self.unknowns_in(ty), self.types.variance(ty));
        let selected = |var: Var| {
            let unknown = &self.graph.unknowns[self.graph.position(var)?];
            let is_rejected = variance[&var] == Variance::Contravariant && unknown.values.is_empty();
            unknown
                .is_selection
                .then_some((var, unknown.ceiling))
                .or(is_rejected.then_some((var, Type::EMPTY)))
        };
        let mut images: Substitution = unknowns.into_iter().filter_map(selected).collect();
        if self.types.holds_state(ty) && !self.types.is_subtype(ty, Type::ARRAY) {
            images.retain(|&var, _| {
                self.graph.position(var).is_some_and(|at| self.graph.unknowns[at].is_selection)
            });
        }
        self.types.substitute(ty, &images)
    }

    /// Makes the ties of an export early, so that they bear on the open choices.
    pub fn tie_like_ml(&mut self, since: Mark, roots: &[(Type, Polarity)]) {
        let analysis = self.analyse(since, roots, Variables::Few);
        self.tie_trees(&analysis);
    }

    pub fn export(&mut self, export: Export) -> Option<Solution> {
        let mut analysis = self.analyse(export.since, export.roots, export.variables);
        let (is_like_ml, mut fields) =
            (export.variables == Variables::Few && export.merges, FxHashMap::default());
        while (self.tie_inputs(&analysis, is_like_ml, &mut fields) || is_like_ml && self.tie_trees(&analysis))
            && !self.types.is_exhausted()
        {
            analysis = self.analyse(export.since, export.roots, export.variables);
        }
        let mut inputs: Vec<(&usize, &Input)> = analysis.inputs.iter().collect();
        inputs.sort_unstable_by_key(|it| it.0);
        let (mut given, mut marks, mut is_open, mut forgets) =
            (FxHashMap::<usize, Vec<Type>>::default(), Vec::new(), false, false);
        for (&at, input) in inputs {
            let Unknown { ref values, ref predecessors, is_selection, lowered_by, .. } =
                self.graph.unknowns[at];
            let (has_values, mut ty) = (!values.is_empty() || !predecessors.is_empty(), input.allowed);
            // An array of tags has just those that it was made with, so its type is seldom all that a use allows.
            let is_of_tags =
                analysis.invariant.contains(&at) && !has_values && !self.types.shapes(ty).is_empty();
            if analysis.is_handed_back(input) && is_selection {
                ty = Type::EMPTY;
            } else if analysis.is_handed_back(input) && export.variables == Variables::None {
                is_open |= !has_values;
                let var = self.graph.unknowns[at].var;
                let has_company = export.roots.iter().any(|root| {
                    let elements = self.types.array_items(root.0);
                    let (with, without) = self.types.split_on_var(elements, var);
                    with != without && !self.types.is_empty(without)
                });
                ty = if has_values || has_company { Type::EMPTY } else { ty };
            } else if analysis.is_handed_back(input) {
                forgets |= input.is_determined
                    && lowered_by.is_none()
                    && !self.has_unknowns(ty)
                    && !self.types.is_singleton(ty);
                let mut new_mark = |solver: &mut Self, is_row: bool| {
                    let var =
                        if is_row { solver.types.fresh_row(None) } else { solver.types.fresh_var(None) };
                    marks.push(if export.variables == Variables::Generic {
                        solver.types.fresh_generic(var)
                    } else {
                        var
                    });
                    marks[marks.len() - 1]
                };
                let mut members = Vec::new();
                if input.needs_row {
                    let row = new_mark(self, true);
                    for (record, rows) in self.types.records_with_rows(ty) {
                        let rows = if record.is_open && rows.is_empty() { vec![row] } else { rows };
                        members.push(self.line_type(&(record, rows)));
                    }
                    ty = self.types.difference(ty, Type::RECORD);
                }
                for shape in self.types.shapes(input.structured) {
                    let all = self.types.any_of_shape(shape);
                    ty = self.types.difference(ty, all);
                }
                for record in self.types.records(input.structured) {
                    let layout = self.types.record_type(record.fields.iter().map(|it| (it.0, Type::ANY)));
                    ty = self.types.difference(ty, layout);
                }
                members.push(input.structured);
                if (!input.is_determined || is_of_tags) && !self.types.is_empty(ty) {
                    let mark = new_mark(self, false);
                    let marked = self.types.var(mark);
                    ty = self.types.intersect(marked, ty);
                }
                members.push(ty);
                ty = self.types.union_all(&members);
            }
            for &(reached, passing) in &input.reaches {
                given.entry(reached).or_default().push(self.filtered(ty, passing));
            }
        }
        let wanted: Vec<Type> =
            export.roots.iter().map(|it| it.0).chain(export.others.iter().copied()).collect();
        let mut equations = self.equations(&wanted, &analysis.frozen, &given);
        let mut images = self.solve(&equations, export.merges)?;
        let roots: Vec<_> =
            export.roots.iter().map(|it| (self.types.substitute(it.0, &images), it.1)).collect();
        let renaming =
            super::marks::fewer(self.types, &roots, &mut marks, export.variables != Variables::Generic);
        if !renaming.is_empty() {
            equations.iter_mut().for_each(|it| it.1 = self.types.substitute(it.1, &renaming));
            images = self.solve(&equations, export.merges)?;
        }
        Some(Solution { images, marks, is_open, forgets })
    }

    /// What each unknown in these types holds, and each in those in turn. None has an unknown at its top.
    fn equations(
        &mut self,
        wanted: &[Type],
        frozen: &FxHashSet<usize>,
        given: &FxHashMap<usize, Vec<Type>>,
    ) -> Vec<(Var, Type)> {
        let (mut equations, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<Var> = wanted.iter().flat_map(|&ty| self.unknowns_in(ty)).collect();
        while let Some(at) = pending.pop().and_then(|var| self.graph.position(var)) {
            if frozen.contains(&at) || !seen.insert(at) {
                continue;
            }
            let Unknown { var, values, uses, ceiling, .. } = self.graph.unknowns[at].clone();
            let mut members = given.get(&at).cloned().unwrap_or_default();
            for (value, _) in values {
                // A value with a `Dyn` inside will be cast to what a use wants.
                let has_dyn_inside = self.types.is_gradual(value) && !self.types.is_dynamic(value);
                let is_cast_to = |it: &&Use| {
                    it.filter == Type::ANY
                        && !self.has_unknowns(it.ty)
                        && !self.types.fits(value, it.ty)
                        && self.types.is_consistent(value, it.ty)
                };
                let exact = uses.iter().filter(|_| has_dyn_inside).find(is_cast_to);
                if let Some(it) = exact {
                    members.push(it.ty);
                    continue;
                }
                // A `Dyn` will be checked against the uses.
                let (possible, certain) = self.types.split_on_var(value, Var::DYN);
                let possible = self.filtered(possible, ceiling);
                members.push(if self.types.is_dynamic(value) {
                    self.types.gradual_between(certain, possible)
                } else {
                    value
                });
            }
            let ty = self.types.union_all(&members);
            pending.extend(self.unknowns_in(ty));
            equations.push((var, ty));
        }
        equations.sort_unstable_by_key(|it| self.graph.position(it.0));
        equations
    }

    fn solve(&mut self, equations: &[(Var, Type)], merges: bool) -> Option<Substitution> {
        let places: FxHashMap<Var, usize> =
            equations.iter().enumerate().map(|(index, it)| (it.0, index)).collect();
        let mentioned = |it: &(Var, Type)| {
            self.types.vars(it.1).iter().filter_map(|var| places.get(var).copied()).collect()
        };
        let edges: Vec<Vec<usize>> = equations.iter().map(mentioned).collect();
        let order = components(&edges);
        let is_recursive = order.iter().any(|it| it.len() > 1 || edges[it[0]].contains(&it[0]));
        if is_recursive {
            return self.solve_by_automaton(equations, merges);
        }
        let mut images = Substitution::default();
        for (var, ty) in order.into_iter().map(|it| equations[it[0]]) {
            let ty = self.types.substitute(ty, &images);
            let is_of_row = self.types.is_row(var) && self.types.count_summands(ty) > 1;
            let image = if is_of_row { self.types.record_hull(ty) } else { self.types.simplify(ty) };
            images.insert(var, self.types.join_all(&[image]));
        }
        Some(images)
    }
}
