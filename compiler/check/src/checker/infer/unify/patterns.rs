//! Patterns: what they ask of a node, and the nodes of their names.

use std::collections::BTreeMap;

use setc_types::{Field, Name, Shape, Type};

use super::graph::{Form, Layout, NodeId, Parts, Slot};
use super::{Entry, Unifier};
use crate::core::{BindingId, Match, PatternId, PatternKind};

impl Unifier<'_, '_> {
    pub(super) fn read_match(&mut self, matching: &Match) -> NodeId {
        let subject = self.read(matching.subject);
        let patterns: Vec<PatternId> = matching.arms.iter().map(|arm| arm.pattern).collect();
        let covered = self.checker.covered_by(matching);
        self.close_over(&patterns, subject, covered);
        let (mut left, mut results) = (Type::ANY, Vec::new());
        for arm in &matching.arms {
            let accepts = self.checker.program.patterns[arm.pattern].accepts;
            let possible = self.checker.types.intersect(left, accepts);
            self.bind(arm.pattern, subject, possible);
            results.push(self.narrowed(&vec![(matching.subject, possible)], |it| {
                let (yes, _) = arm.guard.map(|guard| it.read_condition(guard)).unwrap_or_default();
                it.narrowed(&yes, |it| it.read(arm.body))
            }));
            if arm.guard.is_none() {
                left = self.checker.types.difference(left, accepts);
            }
        }
        self.either(&results)
    }

    pub(super) fn bind_irrefutable(&mut self, pattern: PatternId, node: NodeId) {
        let accepts = self.checker.program.patterns[pattern].accepts;
        self.close_over(&[pattern], node, accepts);
        self.bind(pattern, node, Type::ANY);
    }

    fn close_over(&mut self, patterns: &[PatternId], node: NodeId, covered: Type) {
        let missed = self.checker.types.negate(covered);
        self.close_place(patterns, node, missed);
    }

    /// Where no arm takes a value of some kind that is not listed, a place allows only the listed ones. `missed`
    /// is what goes unmatched here while the places beside it hold what is listed for them.
    fn close_place(&mut self, patterns: &[PatternId], node: NodeId, missed: Type) {
        let patterns = self.alternatives(patterns);
        if patterns.is_empty() {
            return;
        }
        let listed = self.listed(&patterns);
        let outline = self.outline(listed);
        if !self.checker.types.is_subtype(missed, outline) {
            self.allow_only(node, outline);
        } else {
            self.note_likely_kind(node, listed);
        }
        let mut products: BTreeMap<Shape, Vec<Vec<PatternId>>> = BTreeMap::new();
        let mut fields: BTreeMap<Name, Vec<PatternId>> = BTreeMap::new();
        let mut closed = Vec::new();
        for pattern in patterns {
            let kind = &self.checker.program.patterns[pattern].kind;
            if let Some((shape, items)) = product_in(kind) {
                let columns = products.entry(shape).or_insert_with(|| vec![Vec::new(); items.len()]);
                columns.iter_mut().zip(items).for_each(|(column, item)| column.push(item));
            } else if let PatternKind::Record { fields: written, is_open } = kind {
                closed.push(Some(written).filter(|_| !is_open));
                written.iter().for_each(|&(label, item)| fields.entry(label).or_default().push(item));
            }
        }
        for (shape, columns) in products {
            self.close_components(shape, &columns, node, missed);
        }
        self.close_fields(&fields, node, missed);
        if let Some(closed) = closed.into_iter().collect::<Option<Vec<_>>>()
            && !self.checker.types.is_disjoint(missed, Type::RECORD)
        {
            for written in closed {
                let slot = |&(label, _): &(Name, _)| {
                    (label, Slot { node: self.graph.fresh(), is_needed: false, is_built: true })
                };
                let parts = Parts {
                    fields: written.iter().map(slot).collect(),
                    layout: Layout::Closed,
                    ..Parts::default()
                };
                self.graph.give_parts(node, Form::Record, parts);
            }
        }
    }

    /// A wildcard beside patterns for some lists, tuples or records is most likely there for the other ones.
    fn note_likely_kind(&mut self, node: NodeId, listed: Type) {
        let tuples = self.checker.only_shape(listed).filter(|shape| matches!(shape, Shape::Tuple(_)));
        let tuples = tuples.map(|shape| self.checker.any_of_shape(shape));
        let types = &mut *self.checker.types;
        for kind in [Type::LIST, Type::RECORD].into_iter().chain(tuples) {
            if types.is_subtype(listed, kind) && !types.is_subtype(kind, listed) {
                self.graph.likely.push((node, kind));
            }
        }
    }

    fn close_components(&mut self, shape: Shape, columns: &[Vec<PatternId>], node: NodeId, missed: Type) {
        let listed: Vec<Type> = columns.iter().map(|column| self.listed(column)).collect();
        for (index, child) in self.components(node, shape).into_iter().enumerate() {
            let mut beside = listed.clone();
            beside[index] = Type::ANY;
            let types = &mut *self.checker.types;
            let beside = types.product(shape, &beside);
            let missed = types.intersect(missed, beside);
            let missed = types.project(missed, shape, index);
            self.close_place(&columns[index], child, missed);
        }
    }

    fn close_fields(&mut self, columns: &BTreeMap<Name, Vec<PatternId>>, node: NodeId, missed: Type) {
        let listed: Vec<_> =
            columns.iter().map(|(&label, it)| (label, Field::required(self.listed(it)))).collect();
        for (index, (&label, column)) in columns.iter().enumerate() {
            let mut beside = listed.clone();
            beside.remove(index);
            let types = &mut *self.checker.types;
            let beside = types.record(&beside, true);
            let missed = types.intersect(missed, beside);
            let missed = types.field(missed, label);
            let child = self.field(node, label, missed.optional);
            self.close_place(column, child, missed.ty);
        }
    }

    /// The patterns that stand at one place and test something, without their connectives.
    fn alternatives(&self, patterns: &[PatternId]) -> Vec<PatternId> {
        let (mut found, mut pending) = (Vec::new(), patterns.to_vec());
        while let Some(next) = pending.pop() {
            let pattern = &self.checker.program.patterns[next];
            match pattern.kind {
                PatternKind::Or(first, second) | PatternKind::And(first, second) => {
                    pending.extend([first, second])
                }
                PatternKind::Annotated(..) => {}
                _ if pattern.accepts == Type::ANY => {}
                _ => found.push(next),
            }
        }
        found
    }

    fn listed(&mut self, patterns: &[PatternId]) -> Type {
        let program = self.checker.program;
        let accepts: Vec<Type> =
            self.alternatives(patterns).iter().map(|&it| program.patterns[it].accepts).collect();
        if accepts.is_empty() { Type::ANY } else { self.checker.types.union_all(&accepts) }
    }

    /// A list's tail is another list of the same elements.
    fn components(&mut self, node: NodeId, shape: Shape) -> Vec<NodeId> {
        if shape != Shape::Cons {
            return self.children(node, Form::Product(shape), shape.arity());
        }
        let (element, tail) = (self.children(node, Form::List, 1), self.graph.making(Type::LIST));
        self.graph.give_children(tail, Form::List, element.clone());
        vec![element[0], tail]
    }

    fn bind(&mut self, pattern: PatternId, node: NodeId, possible: Type) {
        let mut captures = BTreeMap::new();
        self.capture(pattern, node, possible, &mut captures);
        for (name, nodes) in captures {
            let node = if let [only] = nodes[..] { only } else { self.either(&nodes) };
            self.names.insert(name, Entry::Value(node));
        }
    }

    /// Finds the nodes that each name may be bound from, when the value of `node` is in `possible`.
    fn capture(
        &mut self,
        pattern: PatternId,
        node: NodeId,
        possible: Type,
        found: &mut BTreeMap<BindingId, Vec<NodeId>>,
    ) {
        let program = self.checker.program;
        match &program.patterns[pattern].kind {
            PatternKind::Test => {}
            PatternKind::Bind(name) => found.entry(*name).or_default().push(self.filtered(node, possible)),
            &PatternKind::Or(first, second) => {
                for side in [first, second] {
                    let possible = self.checker.types.intersect(possible, program.patterns[side].accepts);
                    self.capture(side, node, possible, found);
                }
            }
            &PatternKind::And(first, second) => {
                let tested = program.patterns[second].accepts;
                let is_deep = matches!(program.patterns[second].kind, PatternKind::Test) && {
                    let outline = self.outline(tested);
                    !self.checker.types.is_subtype(outline, tested)
                };
                let node = if is_deep { self.source(tested) } else { node };
                self.capture(first, node, possible, found);
                self.capture(second, node, possible, found);
            }
            PatternKind::Annotated(inner, written) => {
                self.graph.change(node).written = Some(written.ty);
                let value = self.ascribed(node, written.ty);
                self.capture(*inner, value, Type::ANY, found);
            }
            PatternKind::Record { fields, .. } => {
                for &(label, item) in fields {
                    self.is_plain &= program.patterns[item].accepts == Type::ANY;
                    let child = self.field(node, label, false);
                    let possible = self.checker.types.field(possible, label).ty;
                    self.capture(item, child, possible, found);
                }
            }
            kind => {
                let Some((shape, items)) = product_in(kind) else { return };
                for (index, child) in self.components(node, shape).into_iter().enumerate() {
                    let possible = self.checker.types.project(possible, shape, index);
                    self.capture(items[index], child, possible, found);
                }
            }
        }
    }
}

fn product_in(kind: &PatternKind) -> Option<(Shape, Vec<PatternId>)> {
    match kind {
        PatternKind::Tuple(items) => Some((Shape::Tuple(items.len()), items.clone())),
        PatternKind::Tag(name, items) => Some((Shape::Tag(*name, items.len()), items.clone())),
        PatternKind::Cons(head, tail) => Some((Shape::Cons, vec![*head, *tail])),
        _ => None,
    }
}
