//! Which unknowns get their values from a caller, which hand them back, and what the uses of each input allow.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Type, Variance};

use super::{Mark, Polarity, Solver, Unknown, Use, Variables};
use crate::parts::data_parts;

/// What one input comes to.
pub(super) struct Input {
    /// The unknowns that its values reach, with those that do.
    pub reaches: Vec<(usize, Type)>,
    pub allowed: Type,
    /// The values that are known by their structure, even if the others need a mark.
    pub structured: Type,
    /// Whether `allowed` says all that a mark would.
    pub is_determined: bool,
    /// Whether its records are copied with their other fields, which then need a row.
    pub needs_row: bool,
}

#[derive(Default)]
pub(super) struct Analysis {
    pub frozen: FxHashSet<usize>,
    pub inputs: FxHashMap<usize, Input>,
    outputs: FxHashSet<usize>,
    /// The types of the values that are handed out.
    pub made: Vec<Type>,
    /// The inputs that are the elements of arrays.
    pub invariant: FxHashSet<usize>,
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
        if !self.types.top_level_kinds(allowed).is_empty() {
            return true;
        }
        if self.types.is_subtype(allowed, scalars) {
            return self.types.kinds_within(allowed, Type::ANY).len() <= 1
                && self.types.array_bounds(allowed).is_none_or(|bounds| bounds.0 != Type::ANY);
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
            if self.types.has_other_shapes(next) || self.types.records(next).iter().any(|it| it.is_open) {
                return false;
            }
            pending.extend(data_parts(self.types, next).into_iter().filter(|&part| seen.insert(part)));
        }
        true
    }

    pub(super) fn analyse(
        &mut self,
        since: Mark,
        roots: &[(Type, Polarity)],
        variables: Variables,
    ) -> Analysis {
        let mut analysis = Analysis { frozen: self.frozen(since), ..Analysis::default() };
        let (mut pending, mut seen) = (roots.to_vec(), FxHashSet::default());
        loop {
            while let Some((ty, polarity)) = pending.pop().filter(|_| self.types.spend(1)) {
                if !seen.insert((ty, polarity)) || !self.has_unknowns(ty) {
                    continue;
                }
                analysis.made.extend((polarity == Polarity::Output).then_some(ty));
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
}
