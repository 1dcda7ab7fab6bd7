//! From the graph to types: one solution of the constraints, as general as a caller needs.
//!
//! An *input* is an unknown whose values a caller provides. It holds all that its uses allow, within a *mark*, a type
//! variable, if its values are handed back. Any other unknown holds just what flows into it.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Field, Substitution, Type, Var, Variance};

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
}

/// What one input comes to.
pub(super) struct Input {
    /// The unknowns that its values reach, with those that do.
    reaches: Vec<(usize, Type)>,
    pub allowed: Type,
    /// The values that are known by their structure, even if the others need a mark.
    structured: Type,
    /// Whether `allowed` says all that a mark would.
    is_determined: bool,
    /// Whether its records are copied with their other fields, which then need a row.
    pub needs_row: bool,
}

#[derive(Default)]
pub(super) struct Analysis {
    frozen: FxHashSet<usize>,
    pub inputs: FxHashMap<usize, Input>,
    outputs: FxHashSet<usize>,
    /// The inputs that are the elements of arrays.
    invariant: FxHashSet<usize>,
}

impl Analysis {
    pub fn is_handed_back(&self, input: &Input) -> bool {
        input.reaches.iter().any(|it| self.outputs.contains(&it.0))
    }
}

impl Solver<'_> {
    fn frozen(&mut self, since: Mark) -> FxHashSet<usize> {
        let (mut frozen, mut pending): (FxHashSet<usize>, Vec<usize>) =
            ((0..since.unknowns).collect(), Vec::new());
        // Only what was added since can mention a younger unknown.
        for change in &self.graph.trail[since.trail..] {
            if let super::Change::Value(at) | super::Change::Use(at) | super::Change::Flow(at, _) = *change {
                pending.extend((at < since.unknowns).then_some(at));
            }
        }
        pending.sort_unstable();
        pending.dedup();
        while let Some(at) = pending.pop() {
            let Unknown { values, uses, successors, .. } = self.graph.unknowns[at].clone();
            let mut further: Vec<usize> = successors.iter().map(|it| it.0).collect();
            for ty in values.iter().map(|it| it.0).chain(uses.iter().map(|it| it.ty)) {
                further.extend(self.types.vars(ty).into_iter().filter_map(|var| self.graph.position(var)));
            }
            pending.extend(further.into_iter().filter(|&at| frozen.insert(at)));
        }
        frozen
    }

    fn reaches(&mut self, input: usize, frozen: &FxHashSet<usize>) -> Vec<(usize, Type)> {
        let (mut found, mut pending) = (vec![(input, Type::ANY)], vec![0]);
        let mut places = FxHashMap::from_iter([(input, 0)]);
        while let Some((at, passing)) =
            pending.pop().filter(|_| self.types.spend(1)).map(|index| found[index])
        {
            for (next, filter) in
                if frozen.contains(&at) { Vec::new() } else { self.graph.unknowns[at].successors.clone() }
            {
                let passing = self.filtered(passing, filter);
                let index = *places.entry(next).or_insert(found.len());
                found.resize(found.len().max(index + 1), (next, Type::EMPTY));
                if !self.types.is_subtype(passing, found[index].1) {
                    found[index].1 = self.types.union(found[index].1, passing);
                    pending.push(index);
                }
            }
        }
        found.retain(|it| it.1 != Type::EMPTY);
        found
    }

    fn uses_from(&mut self, reaches: &[(usize, Type)], frozen: &FxHashSet<usize>) -> Vec<Use> {
        let (mut all, mut places) = (Vec::<Use>::new(), FxHashMap::default());
        for &(at, passing) in reaches {
            let Unknown { var, uses, .. } = &self.graph.unknowns[at];
            let own = if frozen.contains(&at) {
                vec![Use { filter: Type::ANY, ty: self.types.var(*var), place: None }]
            } else {
                uses.clone()
            };
            for it in own {
                // One use that is reached in several ways asks the same of them all.
                let filter = self.types.intersect(it.filter, passing);
                let place = *places.entry(it.ty).or_insert(all.len());
                match all.get_mut(place) {
                    Some(known) => known.filter = self.types.join(known.filter, filter),
                    None => all.push(Use { filter, ..it }),
                }
            }
        }
        all
    }

    fn input(&mut self, at: usize, frozen: &FxHashSet<usize>, variables: Variables) -> Input {
        let reaches = self.reaches(at, frozen);
        let mut uses = self.uses_from(&reaches, frozen);
        uses.sort_by_key(|it| it.filter != Type::ANY);
        let is_row = self.types.is_row(self.graph.unknowns[at].var);
        let (mut allowed, ceiling) =
            (if is_row { Type::RECORD } else { Type::ANY }, self.graph.unknowns[at].ceiling);
        let is_of_some_records = |it: &Use| {
            self.types.is_subtype(it.filter, Type::RECORD) && !self.types.is_subtype(ceiling, it.filter)
        };
        let (mut of_records, uses): (Vec<Use>, Vec<Use>) = uses.into_iter().partition(is_of_some_records);
        for Use { filter, ty, .. } in uses {
            let spared =
                if self.types.is_subtype(ceiling, filter) { Type::EMPTY } else { self.types.negate(filter) };
            let either = self.types.union(ty, spared);
            allowed = self.types.meet(allowed, either);
        }
        of_records.retain(|it| !self.types.is_subtype(allowed, it.ty));
        if !of_records.is_empty() {
            let by_cases = self.allowed_by_cases(&of_records);
            allowed = self.types.meet(by_cases, allowed);
        }
        if !is_row && !self.types.is_empty(allowed) {
            allowed = self.types.meet(allowed, ceiling);
        }
        if variables == Variables::Few {
            allowed = self.with_one_arrow(allowed);
        }
        let needs_row = reaches.iter().any(|it| self.types.is_row(self.graph.unknowns[it.0].var));
        let rest = if needs_row { self.types.difference(allowed, Type::RECORD) } else { allowed };
        let is_determined = self.types.is_empty(rest) || self.is_determined(rest, variables);
        let mut structured = Type::EMPTY;
        for shape in
            if variables == Variables::Few && !is_determined { self.types.shapes(rest) } else { Vec::new() }
        {
            let all = self.types.any_of_shape(shape);
            let own = self.types.intersect(rest, all);
            if shape.arity() > 0 && self.has_unknowns(own) && self.is_determined(own, variables) {
                structured = self.types.union(structured, own);
            }
        }
        for record in if variables == Variables::Few && !is_determined && !needs_row {
            self.types.records(rest)
        } else {
            Vec::new()
        } {
            let own = self.types.record(&record.fields, false);
            let layout = self.types.record_type(record.fields.iter().map(|it| (it.0, Type::ANY)));
            let allowed = self.types.intersect(rest, layout);
            let is_all = self.has_unknowns(own)
                && self.types.is_subtype(allowed, own)
                && self.types.has_other_shapes(rest);
            if is_all && self.is_determined(own, variables) {
                structured = self.types.union(structured, own);
            }
        }
        Input { reaches, allowed, structured, is_determined, needs_row }
    }

    /// What these uses allow, as one member for each case that their filters tell apart. To meet them one by one would
    /// double the members each time.
    fn allowed_by_cases(&mut self, uses: &[Use]) -> Type {
        let mut cases = vec![(Type::ANY, Type::ANY)];
        for &Use { filter, ty, .. } in uses {
            for index in 0..if self.types.spend(cases.len()) { cases.len() } else { 0 } {
                let (case, allowed) = cases[index];
                if !self.types.is_disjoint(case, filter) {
                    let others = self.types.difference(case, filter);
                    cases[index] = (self.types.meet(case, filter), self.types.meet(allowed, ty));
                    cases.extend(
                        (!self.types.is_empty(others)).then(|| (self.types.simplify(others), allowed)),
                    );
                }
            }
        }
        let members: Vec<Type> =
            cases.into_iter().map(|(case, allowed)| self.types.meet(case, allowed)).collect();
        self.types.union_all(&members)
    }

    /// As in ML, one arrow serves all the calls of a function that is passed in.
    fn with_one_arrow(&mut self, allowed: Type) -> Type {
        let (mut arrows, clauses) = (self.types.arrows_of(allowed), self.types.arrow_clauses(allowed).len());
        arrows.retain(|arrow| !matches!(arrow.1, Type::TRUE | Type::FALSE));
        if clauses > 1
            || arrows.len() < 2
            || !self.has_unknowns(allowed)
            || !self.types.is_subtype(allowed, Type::FUNCTION)
        {
            return allowed;
        }
        let (domains, results): (Vec<Type>, Vec<Type>) = arrows.into_iter().unzip();
        let (domain, result) = (self.types.union_all(&domains), self.types.intersect_all(&results));
        let (arrow, is_pure) = (self.types.arrow(domain, result), self.types.is_pure(allowed));
        self.types.with_purity(arrow, is_pure)
    }

    fn is_determined(&mut self, allowed: Type, variables: Variables) -> bool {
        let scalars = self.types.union_all(&[Type::INT, Type::FLOAT, Type::CHAR, Type::STRING, Type::ARRAY]);
        if variables == Variables::Generic || self.types.has_other_shapes(allowed) {
            return false;
        }
        if self.types.is_subtype(allowed, scalars) {
            return self.types.array_bounds(allowed).is_none_or(|bounds| bounds.0 != Type::ANY);
        }
        let (is_few, records) = (variables == Variables::Few, self.types.record_hull(allowed));
        if self.types.records(records).iter().any(|it| it.is_open) {
            return false;
        }
        let mut parts = Vec::new();
        for shape in self.types.shapes(allowed) {
            parts.extend((0..shape.arity()).map(|index| self.types.project(allowed, shape, index)));
        }
        for record in self.types.records(allowed) {
            parts.extend(record.fields.iter().map(|field| field.1.ty));
        }
        let functions = self.types.intersect(allowed, Type::FUNCTION);
        let has_plain_functions = self.types.is_empty(functions) || is_few && self.has_unknowns(functions);
        has_plain_functions
            && parts.into_iter().all(|part| self.is_unknown(part) || is_few && self.loses_nothing(part))
    }

    /// Whether an unknown stands wherever a type would leave open what its values hold.
    fn loses_nothing(&mut self, ty: Type) -> bool {
        let (mut seen, mut pending) = (FxHashSet::from_iter([ty]), vec![ty]);
        while let Some(next) = pending.pop() {
            if self.is_unknown(next) {
                continue;
            }
            if self.types.has_other_shapes(next) {
                return false;
            }
            let mut parts: Vec<Type> =
                self.types.records(next).iter().flat_map(|it| &it.fields).map(|it| it.1.ty).collect();
            for shape in self.types.shapes(next) {
                parts.extend(self.types.products(next, shape).into_iter().flatten());
            }
            pending.extend(parts.into_iter().filter(|&part| seen.insert(part)));
        }
        true
    }

    fn analyse(&mut self, since: Mark, roots: &[(Type, Polarity)], variables: Variables) -> Analysis {
        let mut analysis = Analysis { frozen: self.frozen(since), ..Analysis::default() };
        let (mut pending, mut seen) = (roots.to_vec(), FxHashSet::default());
        loop {
            while let Some((ty, polarity)) = pending.pop().filter(|_| self.types.spend(1)) {
                if !seen.insert((ty, polarity)) || !self.has_unknowns(ty) {
                    continue;
                }
                for (var, variance) in self.types.variance(ty) {
                    let Some(at) = self.graph.position(var).filter(|at| !analysis.frozen.contains(at)) else {
                        continue;
                    };
                    analysis.invariant.extend((variance == Variance::Invariant).then_some(at));
                    let polarities = polarity.of(variance);
                    if polarities.contains(&Polarity::Output) && analysis.outputs.insert(at) {
                        pending
                            .extend(self.graph.unknowns[at].values.iter().map(|it| (it.0, Polarity::Output)));
                    }
                    if polarities.contains(&Polarity::Input) && !analysis.inputs.contains_key(&at) {
                        let input = self.input(at, &analysis.frozen, variables);
                        pending.push((input.allowed, Polarity::Input));
                        analysis.inputs.insert(at, input);
                    }
                }
            }
            let structure =
                |it: &Input| match it.is_determined || it.needs_row || variables == Variables::None {
                    true => (it.allowed, Polarity::Output),
                    false => (it.structured, Polarity::Output),
                };
            let handed_back =
                analysis.inputs.values().filter(|it| analysis.is_handed_back(it)).map(structure);
            pending.extend(handed_back.filter(|it| !seen.contains(it)));
            if pending.is_empty() || self.types.is_exhausted() {
                return analysis;
            }
        }
    }

    pub(super) fn reached_by_inputs(
        &mut self,
        since: Mark,
        roots: &[(Type, Polarity)],
    ) -> FxHashMap<usize, Type> {
        let (analysis, mut reached) = (self.analyse(since, roots, Variables::Rigid), FxHashMap::default());
        let mut inputs: Vec<_> = analysis.inputs.iter().collect();
        inputs.sort_unstable_by_key(|it| it.0);
        for (&input, &(at, passing)) in
            inputs.iter().flat_map(|it| it.1.reaches.iter().map(|reach| (it.0, reach)))
        {
            let (known, own) = (
                reached.entry(at).or_insert(Type::EMPTY),
                self.filtered(self.graph.unknowns[input].ceiling, passing),
            );
            *known = self.types.union(*known, own);
        }
        reached
    }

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
        let is_like_ml = export.variables == Variables::Few && export.merges;
        while (self.tie_inputs(&analysis, is_like_ml) || is_like_ml && self.tie_trees(&analysis))
            && !self.types.is_exhausted()
        {
            analysis = self.analyse(export.since, export.roots, export.variables);
        }
        let mut inputs: Vec<(&usize, &Input)> = analysis.inputs.iter().collect();
        inputs.sort_unstable_by_key(|it| it.0);
        let (mut given, mut marks, mut is_open) =
            (FxHashMap::<usize, Vec<Type>>::default(), Vec::new(), false);
        for (&at, input) in inputs {
            let Unknown { ref values, ref predecessors, is_selection, .. } = self.graph.unknowns[at];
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
        Some(Solution { images, marks, is_open })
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

    /// The records of `piece`, with what `row` holds in place of that unknown.
    pub(super) fn with_row(
        &mut self,
        piece: Type,
        fields: &[(setc_types::Name, Field)],
        row: Var,
        held: Type,
    ) -> Type {
        fields.iter().fold(held, |ty, &(label, field)| {
            if self.inherits(piece, row, label) {
                let narrowed = self.types.record(&[(label, field)], true);
                return self.types.intersect(ty, narrowed);
            }
            let present = self.types.record_with(ty, label, field.ty);
            let absent = if field.optional { self.types.record_without(ty, label) } else { Type::EMPTY };
            self.types.union(present, absent)
        })
    }
}
