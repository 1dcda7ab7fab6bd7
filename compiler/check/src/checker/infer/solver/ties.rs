//! What ML's unification would make one, and subtyping alone would leave apart to no purpose.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use setc_types::{Field, Name, Shape, Type};

use super::inputs::{Analysis, Input};
use super::{Ends, Solver};
use crate::graph::components;

/// The unknowns that stand for each component of each tag of some values.
type Columns = BTreeMap<(Shape, Place), Vec<usize>>;

/// A tag that holds one record has its fields for components.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Index(usize),
    Field(Name),
}

/// The unknown that inputs have for a field, by its label and what is set there. A record inside itself comes round to
/// the same one.
pub(super) type FieldUnknowns = FxHashMap<(Name, Type), Type>;

impl Solver<'_> {
    /// An array has one element type, so the uses of one input as an array must agree. And a record that comes back to
    /// its input with a field set has, as in ML, that field from the start. Returns whether either is news.
    pub(super) fn tie_inputs(
        &mut self,
        analysis: &Analysis,
        is_like_ml: bool,
        known: &mut FieldUnknowns,
    ) -> bool {
        let (before, mut inputs) = (self.progress_made(), analysis.inputs.iter().collect::<Vec<_>>());
        inputs.sort_unstable_by_key(|it| it.0);
        for (&at, input) in inputs {
            let values = if input.needs_row { self.graph.unknowns[at].values.clone() } else { Vec::new() };
            for (record, rows) in
                values.into_iter().flat_map(|it| self.types.records_with_rows(it.0)).collect::<Vec<_>>()
            {
                if is_like_ml
                    && rows.is_empty()
                    && !record.is_open
                    && self.types.records(self.graph.unknowns[at].ceiling).iter().all(|it| it.is_open)
                {
                    let fields: Vec<_> = record
                        .fields
                        .iter()
                        .map(|it| (it.0, *known.entry((it.0, it.1.ty)).or_insert_with(|| self.fresh())))
                        .collect();
                    let layout = self.types.record_type(fields);
                    self.attempt(|solver| solver.add_use(at, Type::RECORD, layout, None));
                }
                for (label, field) in record.fields.into_iter().filter(|_| !rows.is_empty()) {
                    if !field.optional && self.types.field(self.graph.unknowns[at].ceiling, label).optional {
                        let own = *known.entry((label, field.ty)).or_insert_with(|| self.fresh());
                        let holder = self.types.record(&[(label, Field::required(own))], true);
                        self.add_use(at, Type::RECORD, holder, None);
                    }
                }
            }
            let mut arrays = Vec::new();
            if self.has_unknowns(input.allowed) && self.types.holds_state(input.allowed) {
                self.types.any_part(input.allowed, |types, part| {
                    arrays.extend(types.array_bounds(part).filter(|it| it.0 != it.1));
                    false
                });
            }
            arrays.into_iter().for_each(|(read, written)| self.constrain(written, read, Ends::default()));
        }
        self.progress_made() > before
    }

    /// A tree that is taken apart at several depths, and partly handed back, would get a variable for each path into it.
    /// So its tags get the same components at every depth. Returns whether that is news.
    pub(super) fn tie_trees(&mut self, analysis: &Analysis) -> bool {
        let has_tied_tags = self.tie_shapes(analysis, |shape| matches!(shape, Shape::Tag(..)));
        self.tie_shapes(analysis, |shape| shape == Shape::Cons) || has_tied_tags
    }

    fn tie_shapes(&mut self, analysis: &Analysis, is_meant: fn(Shape) -> bool) -> bool {
        let (before, mut inputs) = (self.progress_made(), analysis.inputs.iter().collect::<Vec<_>>());
        inputs.sort_unstable_by_key(|it| it.0);
        let columns: Vec<Columns> =
            inputs.iter().map(|it| self.columns_of(it.1, analysis, is_meant)).collect();
        // Nor can one record have two rows.
        for column in columns.iter().flat_map(|it| it.values()) {
            if column.iter().any(|at| analysis.inputs.get(at).is_some_and(|it| it.needs_row)) {
                self.tie(column.clone(), analysis);
            }
        }
        let mut subtrees = Vec::new();
        for own in &columns {
            let places = own
                .iter()
                .filter(|it| *it.0 != (Shape::Cons, Place::Index(0)))
                .flat_map(|it| it.1)
                .filter_map(|at| inputs.binary_search_by_key(&at, |it| it.0).ok());
            subtrees.push(
                places.filter(|&it| columns[it].keys().any(|key| own.contains_key(key))).collect::<Vec<_>>(),
            );
        }
        let mut is_tree = vec![false; inputs.len()];
        for mut tree in components(&subtrees) {
            // A pair may well hold another pair, but a wider tag inside itself is a node.
            let is_wide =
                columns[tree[0]].keys().any(|key| key.0.arity() > 2 || matches!(key.1, Place::Field(_)))
                    && !subtrees[tree[0]].is_empty();
            let is_list = columns[tree[0]].contains_key(&(Shape::Cons, Place::Index(1)));
            if !(is_wide
                || is_list
                || tree.len() > 1
                || subtrees[tree[0]].iter().any(|&it| it == tree[0] || is_tree[it]))
            {
                continue;
            }
            tree.iter().for_each(|&it| is_tree[it] = true);
            let mut next = 0;
            while let Some(&member) = tree.get(next) {
                subtrees[member].iter().for_each(|it| tree.extend((!tree.contains(it)).then_some(*it)));
                next += 1;
            }
            if !tree.iter().any(|&it| analysis.is_handed_back(inputs[it].1)) {
                continue;
            }
            let mut all = Columns::new();
            tree.iter()
                .flat_map(|&it| &columns[it])
                .for_each(|(key, own)| all.entry(*key).or_default().extend(own));
            for (&(shape, _), records) in
                all.iter().filter(|it| it.0.0.arity() == 1 && it.0.1 == Place::Index(0))
            {
                self.give_layout(shape, records, analysis);
            }
            let mut kinds = BTreeMap::<_, Vec<usize>>::new();
            for (&at, input) in tree.iter().map(|&it| inputs[it]).filter(|_| !is_list) {
                let is_open = self.types.has_other_shapes(input.allowed);
                let mut shapes = if is_open { Vec::new() } else { self.types.shapes(input.allowed) };
                shapes.sort_unstable();
                kinds.entry(shapes).or_default().push(at);
            }
            all.into_values().chain(kinds.into_values()).for_each(|column| self.tie(column, analysis));
        }
        self.progress_made() > before
    }

    /// Where the nodes that are made with a tag hold records of one layout, so do those that are taken.
    fn give_layout(&mut self, shape: Shape, records: &[usize], analysis: &Analysis) {
        let mut layouts: Vec<Vec<Name>> = Vec::new();
        for &made in &analysis.made {
            let held = self.types.without_top_level_vars(made);
            for row in self.types.products(held, shape) {
                let closed = self.types.records(row[0]).into_iter().filter(|it| !it.is_open);
                layouts.extend(closed.map(|it| it.fields.iter().map(|field| field.0).collect()));
            }
        }
        layouts.dedup();
        let [labels] = &layouts[..] else { return };
        for &at in records {
            let ceiling = self.graph.unknowns[at].ceiling;
            if self.types.is_subtype(ceiling, Type::RECORD)
                && self.types.records(ceiling).iter().all(|it| it.is_open)
            {
                self.attempt(|solver| {
                    let fields: Vec<_> = labels.iter().map(|&label| (label, solver.fresh())).collect();
                    let layout = solver.types.record_type(fields);
                    solver.add_use(at, Type::ANY, layout, None)
                });
            }
        }
    }

    fn progress_made(&self) -> usize {
        self.graph.trail.len() - self.graph.clashes.len()
    }

    fn tie(&mut self, mut unknowns: Vec<usize>, analysis: &Analysis) {
        unknowns.retain(|at| analysis.inputs.contains_key(at));
        unknowns.sort_unstable();
        for &other in unknowns.iter().skip(1) {
            self.attempt(|solver| {
                solver.add_flow(unknowns[0], Type::ANY, other);
                solver.add_flow(other, Type::ANY, unknowns[0]);
            });
        }
    }

    fn columns_of(&mut self, input: &Input, analysis: &Analysis, is_meant: fn(Shape) -> bool) -> Columns {
        let mut columns = Columns::new();
        for shape in self.types.shapes(input.allowed).into_iter().filter(|&it| is_meant(it)) {
            for (index, cell) in self
                .types
                .products(input.allowed, shape)
                .into_iter()
                .flat_map(|it| it.into_iter().enumerate())
            {
                // What a predicate selects is a part of the items, and not their like.
                let mut unknowns = self.tops(cell);
                unknowns.retain(|&at| !self.graph.unknowns[at].is_selection);
                let held = unknowns
                    .iter()
                    .filter_map(|at| analysis.inputs.get(at))
                    .map(|it| it.allowed)
                    .chain([cell]);
                for ty in held.filter(|_| shape.arity() == 1).collect::<Vec<_>>() {
                    for (label, field) in self.types.records(ty).into_iter().flat_map(|it| it.fields) {
                        let own = self.tops(field.ty);
                        if !own.is_empty() {
                            columns.entry((shape, Place::Field(label))).or_default().extend(own);
                        }
                    }
                }
                columns.entry((shape, Place::Index(index))).or_default().extend(unknowns);
            }
        }
        columns
    }
}
