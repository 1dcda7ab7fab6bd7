//! The places that values pass through, and the flows between them.
//!
//! Which kinds of value a place has follows the direction of the flows, so a test can filter them. What lies inside
//! values of one form is unified along the flows, which is what keeps the graph, and so the types, small.

use std::cell::Cell;
use std::collections::{BTreeMap, VecDeque};

use cranelift_entity::{PrimaryMap, entity_impl};
use setc_types::{Name, Shape, Type, Types};

use super::choices::Pending;

const STEPS_FOR_SHARING: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct NodeId(u32);
entity_impl!(NodeId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PartsId(u32);
entity_impl!(PartsId);

/// A kind of value that has parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    /// A tuple or a tag.
    Product(Shape),
    /// Its one part is the element.
    List,
    Array,
    /// Its parts are the argument and the result.
    Function,
    Record,
}

impl Form {
    pub(super) fn values(self, types: &mut Types) -> Type {
        match self {
            Form::Product(shape) => types.product(shape, &vec![Type::ANY; shape.arity()]),
            Form::List => Type::CONS,
            Form::Array => Type::ARRAY,
            Form::Function => Type::FUNCTION,
            Form::Record => Type::RECORD,
        }
    }
}

/// The types here are *outlines*: they say nothing of a value's parts.
#[derive(Clone)]
pub(super) struct Node {
    /// What may arrive here.
    pub(super) made: Type,
    /// What may arrive here and is of a type variable.
    pub(super) passed: Type,
    /// What the uses further on can take, which may be a variable of an enclosing function.
    pub(super) allowed: Type,
    /// What the uses further on look into.
    pub(super) inspected: Type,
    pub(super) written: Option<Type>,
    pub(super) parts: BTreeMap<Form, PartsId>,
    flows: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) node: NodeId,
    /// Whether some use fails without this field.
    pub(super) is_needed: bool,
    /// Whether every record that is built has this field.
    pub(super) is_built: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Layout {
    /// The records come from outside, and may have any other fields.
    #[default]
    Given,
    /// The same, but some are copied by `with`, and no type says that a copy keeps those fields. Of arrays: some
    /// are written to.
    Updated,
    Closed,
    Open,
}

#[derive(Clone, Default)]
pub(super) struct Parts {
    pub(super) children: Vec<NodeId>,
    pub(super) fields: BTreeMap<Name, Slot>,
    pub(super) layout: Layout,
}

#[derive(Clone, Copy)]
struct Flow {
    from: NodeId,
    to: NodeId,
    filter: Type,
}

#[derive(Clone, Default)]
pub(super) struct Graph {
    /// Each with what it was merged into, which is itself at first.
    nodes: PrimaryMap<NodeId, (Node, Cell<NodeId>)>,
    parts: PrimaryMap<PartsId, (Parts, PartsId)>,
    flows: Vec<Flow>,
    /// The nodes whose flows have to be followed again.
    changed: VecDeque<NodeId>,
    /// The flows that have a new end, although that has not changed.
    unfollowed: Vec<usize>,
    merges: Vec<(NodeId, NodeId)>,
    pub(super) pending: Vec<Pending>,
    /// Places where a wildcard stands beside patterns of one kind, with that kind.
    pub(super) likely: Vec<(NodeId, Type)>,
    /// What `var`s and arrays hold.
    pub(super) cells: Vec<NodeId>,
    /// Whether no coarse type can come of this graph.
    pub(super) has_failed: bool,
}

impl Graph {
    pub(super) fn fresh(&mut self) -> NodeId {
        self.making(Type::EMPTY)
    }

    pub(super) fn making(&mut self, made: Type) -> NodeId {
        let (passed, allowed, inspected) = (Type::EMPTY, Type::ANY, Type::EMPTY);
        let node = Node {
            made,
            passed,
            allowed,
            inspected,
            written: None,
            parts: BTreeMap::new(),
            flows: Vec::new(),
        };
        self.nodes.push((node, Cell::new(self.nodes.next_key())))
    }

    pub(super) fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The one name of a node and of all that were merged with it.
    pub(super) fn find(&self, mut id: NodeId) -> NodeId {
        while self.nodes[id].1.get() != id {
            let further = self.nodes[self.nodes[id].1.get()].1.get();
            self.nodes[id].1.set(further);
            id = further;
        }
        id
    }

    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[self.find(id)].0
    }

    pub(super) fn change(&mut self, id: NodeId) -> &mut Node {
        let id = self.find(id);
        self.changed.push_back(id);
        &mut self.nodes[id].0
    }

    pub(super) fn find_parts(&self, mut id: PartsId) -> PartsId {
        while self.parts[id].1 != id {
            id = self.parts[id].1;
        }
        id
    }

    pub(super) fn parts(&self, id: PartsId) -> &Parts {
        &self.parts[self.find_parts(id)].0
    }

    pub(super) fn flow(&mut self, from: NodeId, to: NodeId, filter: Type) {
        let index = self.flows.len();
        self.flows.push(Flow { from, to, filter });
        self.unfollowed.push(index);
        for end in [from, to].map(|end| self.find(end)) {
            self.nodes[end].0.flows.push(index);
        }
    }

    pub(super) fn merge(&mut self, first: NodeId, second: NodeId) {
        self.merges.push((first, second));
    }

    /// Says what is inside a node's values of one form.
    pub(super) fn give_parts(&mut self, node: NodeId, form: Form, parts: Parts) {
        let parts = self.parts.push((parts, self.parts.next_key()));
        self.share_parts(node, form, parts);
    }

    pub(super) fn give_children(&mut self, node: NodeId, form: Form, children: Vec<NodeId>) {
        if !children.is_empty() {
            self.give_parts(node, form, Parts { children, ..Parts::default() });
        }
    }

    fn share_parts(&mut self, node: NodeId, form: Form, parts: PartsId) {
        match self.node(node).parts.get(&form) {
            Some(&known) => self.merge_parts(known, parts),
            None => _ = self.change(node).parts.insert(form, parts),
        }
    }

    fn merge_parts(&mut self, first: PartsId, second: PartsId) {
        let (first, second) = (self.find_parts(first), self.find_parts(second));
        if first == second {
            return;
        }
        let (kept, gone) = if first.0 < second.0 { (first, second) } else { (second, first) };
        let (other, _) = std::mem::replace(&mut self.parts[gone], (Parts::default(), kept));
        let own = &mut self.parts[kept].0;
        self.merges.extend(own.children.iter().copied().zip(other.children));
        let (is_built, other_is_built) = (own.layout >= Layout::Closed, other.layout >= Layout::Closed);
        for (label, slot) in &mut own.fields {
            slot.is_built &= !other_is_built || other.fields.get(label).is_some_and(|it| it.is_built);
        }
        for (label, slot) in other.fields {
            let known = own.fields.entry(label).or_insert(Slot { is_built: false, ..slot });
            known.is_needed |= slot.is_needed;
            known.is_built |= slot.is_built && !is_built;
            self.merges.push((known.node, slot.node));
        }
        own.layout = own.layout.max(other.layout);
    }

    /// Follows the flows until nothing changes, and returns whether every use can take what it gets.
    pub(super) fn close(&mut self, types: &mut Types) -> bool {
        while !self.has_failed && types.spend(1) {
            if let Some((first, second)) = self.merges.pop() {
                self.merge_nodes(types, first, second);
                continue;
            }
            if let Some(index) = self.unfollowed.pop() {
                self.follow(types, self.flows[index]);
                continue;
            }
            // Merging a node has already seen to its flows.
            let mut batch: Vec<NodeId> =
                std::mem::take(&mut self.changed).into_iter().filter(|&it| self.find(it) == it).collect();
            if batch.is_empty() {
                return true;
            }
            batch.sort_unstable();
            batch.dedup();
            for node in batch {
                let flows = self.node(node).flows.clone();
                types.spend(flows.len());
                flows.into_iter().for_each(|index| self.follow(types, self.flows[index]));
                self.has_failed |= !can_take(types, self.node(node).allowed, self.node(node).made);
            }
        }
        false
    }

    fn merge_nodes(&mut self, types: &mut Types, first: NodeId, second: NodeId) {
        let (first, second) = (self.find(first), self.find(second));
        if first == second {
            return;
        }
        let is_first_larger = self.node(first).flows.len() >= self.node(second).flows.len();
        let (kept, gone) = if is_first_larger { (first, second) } else { (second, first) };
        let other = self.nodes[gone].0.clone();
        self.nodes[gone].1.set(kept);
        let own = &mut self.nodes[kept].0;
        let before = [own.made, own.passed, own.allowed, own.inspected];
        own.made = types.union(own.made, other.made);
        own.passed = types.union(own.passed, other.passed);
        own.allowed = types.intersect(own.allowed, other.allowed);
        own.inspected = types.union(own.inspected, other.inspected);
        own.written = own.written.or(other.written);
        own.flows.extend(&other.flows);
        if before == [own.made, own.passed, own.allowed, own.inspected] {
            self.unfollowed.extend(other.flows);
        } else {
            self.changed.push_back(kept);
        }
        for (form, parts) in other.parts {
            self.share_parts(kept, form, parts);
        }
    }

    fn follow(&mut self, types: &mut Types, Flow { from, to, filter }: Flow) {
        let (source, target) = (self.node(from), self.node(to));
        let mut grown = |known, more| {
            let more = types.intersect(more, filter);
            if types.is_subtype(more, known) { known } else { types.union(known, more) }
        };
        let forward = (grown(target.made, source.made), grown(target.passed, source.passed));
        let inspected = grown(source.inspected, target.inspected);
        let refused = types.difference(filter, target.allowed);
        let is_unchanged = types.is_disjoint(source.allowed, refused);
        let allowed = if is_unchanged { source.allowed } else { types.difference(source.allowed, refused) };
        let is_new = |other: &Node, &(form, parts): &(Form, PartsId)| {
            other.parts.get(&form).is_none_or(|&it| self.find_parts(it) != self.find_parts(parts))
        };
        let unshared = |(own, other): (&Node, &Node)| {
            own.parts.iter().map(|(&form, &it)| (form, it)).filter(|it| is_new(other, it)).collect::<Vec<_>>()
        };
        let shared = [(source, target), (target, source)].map(unshared).concat();
        types.spend(source.parts.len() + target.parts.len() + shared.len() * STEPS_FOR_SHARING);
        let moves_back = (inspected, allowed) != (source.inspected, source.allowed);
        if forward != (target.made, target.passed) {
            let target = self.change(to);
            (target.made, target.passed) = forward;
        }
        if moves_back {
            let source = self.change(from);
            (source.inspected, source.allowed) = (inspected, allowed);
        }
        let passing = types.intersect(filter, allowed);
        for (form, parts) in shared {
            let values = form.values(types);
            if !types.is_disjoint(passing, values) {
                self.share_parts(from, form, parts);
                self.share_parts(to, form, parts);
            }
        }
    }
}

/// Only kinds count. Whether a number is in a range, or a list has an element, is for validation to say.
pub(super) fn can_take(types: &mut Types, allowed: Type, made: Type) -> bool {
    let allowed = types.without_top_level_vars(allowed);
    if types.is_subtype(made, allowed) {
        return !types.is_empty(allowed);
    }
    let mut kinds = allowed;
    for kind in [Type::INT, Type::CHAR, Type::STRING, Type::BOOL, Type::LIST] {
        if !types.is_disjoint(allowed, kind) {
            kinds = types.union(kinds, kind);
        }
    }
    types.is_subtype(made, kinds)
}
