//! From types to nodes: those of other functions, of captured names and of annotations.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Name, Shape, Type, Var};

use super::Unifier;
use super::graph::{Form, Layout, NodeId, Parts, Slot};

const MOST_NODES: usize = 200_000;

/// Whether the values of a type come into the graph or leave it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Source,
    Use,
}

impl Side {
    pub(super) fn other(self) -> Side {
        if self == Side::Source { Side::Use } else { Side::Source }
    }
}

/// One instance of a type.
#[derive(Default)]
pub(super) struct Instance {
    generics: FxHashMap<Var, NodeId>,
    /// Only a type that holds itself keeps its node. Two places that merely have equal types stay apart.
    nodes: FxHashMap<(Type, Side), NodeId>,
    recursive: FxHashSet<(Type, Side)>,
}

impl Unifier<'_, '_> {
    /// The kinds of value in a type, and its scalars.
    pub(super) fn outline(&mut self, ty: Type) -> Type {
        if let Some(&known) = self.outlines.get(&ty) {
            return known;
        }
        let types = &mut *self.checker.types;
        let plain = types.without_top_level_vars(ty);
        let shapes = types.mentioned_shapes(plain).into_iter().map(Form::Product);
        let mut outline = plain;
        for form in shapes.chain([Form::Array, Form::Function, Form::Record]) {
            let values = form.values(types);
            let is_present = !types.is_disjoint(plain, values);
            outline = types.difference(outline, values);
            outline = if is_present { types.union(outline, values) } else { outline };
        }
        self.outlines.insert(ty, outline);
        outline
    }

    /// A node for values of a type.
    pub(super) fn source(&mut self, ty: Type) -> NodeId {
        self.import(ty, Side::Source, &mut Instance::default())
    }

    /// Asks that a node's values have a type.
    pub(super) fn demand(&mut self, node: NodeId, ty: Type) {
        let target = self.import(ty, Side::Use, &mut Instance::default());
        self.graph.flow(node, target, Type::ANY);
    }

    pub(super) fn import(&mut self, ty: Type, side: Side, instance: &mut Instance) -> NodeId {
        self.graph.has_failed |= self.checker.is_gradual(ty) || self.graph.size() > MOST_NODES;
        if self.graph.has_failed || self.checker.is_exhausted() {
            return self.graph.fresh();
        }
        if let Some(&known) = instance.nodes.get(&(ty, side)) {
            instance.recursive.insert((ty, side));
            return known;
        }
        self.checker.count_visit();
        let node = self.graph.fresh();
        instance.nodes.insert((ty, side), node);
        let (plain, _) = self.checker.types.split_on_var(ty, Var::PURE);
        let own = self.import_variables(node, plain, side, instance);
        let outline = self.outline(own);
        match side {
            Side::Source => self.graph.change(node).made = outline,
            Side::Use if self.checker.types.as_var(plain).is_some() && !self.checker.has_generics(plain) => {
                self.graph.change(node).allowed = plain
            }
            Side::Use => self.graph.change(node).allowed = outline,
        }
        self.import_parts(node, own, side, instance);
        if !instance.recursive.contains(&(ty, side)) {
            instance.nodes.remove(&(ty, side));
        }
        node
    }

    /// Links a node to the variables at the top of its type, and returns what the type says apart from them.
    fn import_variables(&mut self, node: NodeId, ty: Type, side: Side, instance: &mut Instance) -> Type {
        let mut rest = ty;
        for var in self.checker.types.top_level_vars(ty) {
            let (inside, outside) = self.checker.types.split_on_var(ty, var);
            let added = self.checker.types.difference(inside, outside);
            let filter = self.outline(added);
            rest = self.checker.types.split_on_var(rest, var).1;
            if filter == Type::EMPTY {
                continue;
            }
            let is_generic = self.checker.generics.contains(&var);
            let shared = *instance.generics.entry(var).or_insert_with(|| self.graph.fresh());
            match side {
                Side::Source => self.graph.flow(shared, node, filter),
                Side::Use if is_generic => self.graph.flow(node, shared, filter),
                Side::Use => {}
            }
            if !is_generic {
                self.graph.change(shared).passed = self.checker.types.var(var);
            }
        }
        if side == Side::Use { self.checker.types.without_top_level_vars(ty) } else { rest }
    }

    fn import_parts(&mut self, node: NodeId, ty: Type, side: Side, instance: &mut Instance) {
        let types = &mut *self.checker.types;
        let form_of = |shape| if shape == Shape::Cons { Form::List } else { Form::Product(shape) };
        let forms: Vec<Form> = types.shapes(ty).into_iter().map(form_of).collect();
        let is_open = types.has_other_shapes(ty);
        for form in forms.into_iter().chain([Form::Array, Form::Function, Form::Record]) {
            let types = &mut *self.checker.types;
            let values = form.values(types);
            if types.is_disjoint(ty, values) || (is_open && types.is_subtype(values, ty)) {
                continue;
            }
            let part = types.intersect(ty, values);
            let parts = match form {
                Form::Record => self.import_fields(part, side, instance),
                Form::Array => self.import_element(part, side, instance),
                _ => Parts { children: self.import_children(form, part, side, instance), ..Parts::default() },
            };
            if form == Form::Record || !parts.children.is_empty() {
                self.graph.give_parts(node, form, parts);
            }
            if side == Side::Use {
                let known = self.graph.node(node).inspected;
                self.graph.change(node).inspected = self.checker.types.union(known, values);
            }
        }
    }

    fn import_children(&mut self, form: Form, ty: Type, side: Side, instance: &mut Instance) -> Vec<NodeId> {
        let types = &mut *self.checker.types;
        let children = match form {
            Form::Product(shape) => {
                (0..shape.arity()).map(|index| (types.project(ty, shape, index), side)).collect()
            }
            Form::List => vec![(types.list_element(ty), side)],
            Form::Function => {
                let arrows = types.arrow_clauses(ty).into_iter().flat_map(|clause| clause.positive);
                let results: Vec<Type> = arrows.map(|arrow| arrow.1).collect();
                let result = if results.is_empty() { Type::ANY } else { types.union_all(&results) };
                vec![(types.domain(ty), side.other()), (result, side)]
            }
            Form::Array | Form::Record => Vec::new(),
        };
        if children.contains(&(Type::EMPTY, Side::Use)) {
            return Vec::new();
        }
        children.into_iter().map(|(child, side)| self.import(child, side, instance)).collect()
    }

    fn import_element(&mut self, arrays: Type, side: Side, instance: &mut Instance) -> Parts {
        let Some((read, written)) = self.checker.types.array_bounds(arrays) else { return Parts::default() };
        let element = self.import(read, side, instance);
        if written != Type::EMPTY {
            let other = self.import(written, side.other(), instance);
            self.graph.merge(element, other);
            self.graph.cells.push(element);
        }
        let least = self.checker.types.vars(written);
        let least = self.checker.types.lower_bound(written, &least);
        let is_fixed = side == Side::Source || !self.checker.types.is_empty(least);
        let layout = if is_fixed { Layout::Updated } else { Layout::Given };
        Parts { children: vec![element], layout, ..Parts::default() }
    }

    fn import_fields(&mut self, ty: Type, side: Side, instance: &mut Instance) -> Parts {
        let records = self.checker.types.records(ty);
        self.is_plain &= records.len() == 1;
        let mut labels: Vec<Name> = records.iter().flat_map(|it| &it.fields).map(|field| field.0).collect();
        labels.sort_unstable();
        labels.dedup();
        let layout = match (records.iter().any(|record| record.is_open), side) {
            (false, _) => Layout::Closed,
            (true, Side::Source) => Layout::Open,
            (true, Side::Use) => Layout::Given,
        };
        let mut parts = Parts { layout, ..Parts::default() };
        for label in labels {
            let field = self.checker.types.field(ty, label);
            if field.ty != Type::EMPTY {
                let is_needed = side == Side::Use && !field.optional;
                let is_built = layout >= Layout::Closed && !field.optional;
                parts
                    .fields
                    .insert(label, Slot { node: self.import(field.ty, side, instance), is_needed, is_built });
            }
        }
        parts
    }
}
