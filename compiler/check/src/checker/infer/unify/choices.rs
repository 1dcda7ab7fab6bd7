//! What cannot be settled where it is read: which arrow a call takes, how long a tuple is, and which fields an
//! updated record has. What the rest of the graph leaves open is tried each way.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;

use setc_types::{Name, Shape, Type};

use super::Unifier;
use super::graph::{Form, Graph, Layout, NodeId, Parts, Slot, can_take};
use super::import::{Instance, Side};
use crate::checker::Checker;
use crate::core::ExprKind;

/// How many ways are kept, and so how many arrows a function may get.
const MOST_VARIANTS: usize = 4;
/// How many layouts an updated record is tried with, for each of those ways.
const MOST_LAYOUTS: usize = 4;
/// How far into a value a first look for the right arrow goes.
const DEEPEST_LOOK: u32 = 3;

#[derive(Clone)]
pub(super) enum Pending {
    Component { tuple: NodeId, index: usize, result: NodeId },
    Overload { argument: NodeId, result: NodeId, arrows: Rc<[(Type, Type)]> },
    Layout { record: NodeId },
}

impl Pending {
    /// Guesses are made in this order.
    fn rank(&self) -> (u8, Reverse<usize>) {
        match *self {
            Pending::Component { index, .. } => (0, Reverse(index)),
            Pending::Overload { .. } => (1, Reverse(0)),
            Pending::Layout { .. } => (2, Reverse(0)),
        }
    }
}

/// The fields that records have in a program.
#[derive(Default, Hash)]
pub(in crate::checker) struct Layouts {
    literals: BTreeSet<BTreeSet<Name>>,
    /// The labels that `with` sets and that no literal has.
    added: BTreeSet<Name>,
}

impl Checker<'_> {
    pub(in crate::checker) fn layouts(&mut self) -> Rc<Layouts> {
        let program = self.program;
        let find = || {
            let mut layouts = Layouts::default();
            for expr in program.exprs.values() {
                match &expr.kind {
                    ExprKind::Record(fields) => {
                        _ = layouts.literals.insert(fields.iter().map(|it| it.0).collect())
                    }
                    ExprKind::With(_, fields) => layouts.added.extend(fields.iter().map(|it| it.0)),
                    _ => {}
                }
            }
            layouts.literals.iter().flatten().for_each(|label| _ = layouts.added.remove(label));
            Rc::new(layouts)
        };
        self.layouts.get_or_insert_with(find).clone()
    }
}

impl Unifier<'_, '_> {
    /// A node for values of a type, which may be an overloaded function.
    pub(super) fn function_source(&mut self, ty: Type) -> NodeId {
        let types = &mut *self.checker.types;
        let clauses = if types.is_subtype(ty, Type::FUNCTION) { types.arrow_clauses(ty) } else { Vec::new() };
        let [clause] = &clauses[..] else { return self.source(ty) };
        let domain = types.domain(ty);
        let is_predicate = clause.positive.iter().all(|arrow| types.is_subtype(arrow.1, Type::BOOL))
            && clause.positive.iter().any(|arrow| arrow.1 != Type::BOOL);
        // Arrows that share any value out among themselves are the cases of one function, rather than alternatives.
        let is_total = types.has_other_shapes(domain)
            && clause.positive.iter().filter(|it| types.has_other_shapes(it.0)).count() < 2;
        if !(2..=MOST_VARIANTS * MOST_LAYOUTS).contains(&clause.positive.len()) || is_predicate || is_total {
            return self.source(ty);
        }
        let (function, argument) = (self.graph.making(Type::FUNCTION), self.graph.fresh());
        let result = self.overloaded(argument, clause.positive.clone());
        self.graph.give_children(function, Form::Function, vec![argument, result]);
        function
    }

    /// The result of applying one of these arrows.
    pub(super) fn overloaded(&mut self, argument: NodeId, arrows: Vec<(Type, Type)>) -> NodeId {
        let result = self.graph.fresh();
        self.graph.pending.push(Pending::Overload { argument, result, arrows: arrows.into() });
        result
    }

    /// The graphs in which everything is settled and every use can take what it gets.
    pub(super) fn completions(&mut self) -> Vec<Graph> {
        let mut found = Vec::new();
        self.graph.pending.sort_by_key(Pending::rank);
        if self.settle_evident() {
            self.complete([MOST_VARIANTS, MOST_LAYOUTS], 0, &mut found);
        }
        found
    }

    /// With no `room` for more variants, a choice follows the one before it, so that all `Int` and all `Float` are tried.
    /// Layouts have room of their own.
    fn complete(&mut self, mut room: [usize; 2], preferred: usize, found: &mut Vec<Graph>) {
        while !self.graph.pending.is_empty() {
            let pending = self.graph.pending.remove(0);
            let mut options = self.options(&pending);
            let sort = usize::from(matches!(pending, Pending::Layout { .. }));
            let is_branching = options.len() <= room[sort];
            options.sort_by_key(|&option| !is_branching && option != preferred);
            let (before, mut viable) = (std::mem::take(&mut self.graph), Vec::new());
            for option in options.into_iter().map(Some).chain([None]) {
                if (viable.is_empty() || (is_branching && option.is_some()))
                    && self.checker.types.spend(before.size())
                {
                    self.graph = before.clone();
                    self.settle(&pending, option);
                    if self.settle_evident() {
                        viable.push((option.unwrap_or(preferred), std::mem::take(&mut self.graph)));
                    }
                }
            }
            if viable.len() != 1 {
                room[sort] /= viable.len().max(1);
                for (option, graph) in viable {
                    self.graph = graph;
                    self.complete(room, option, found);
                }
                return;
            }
            self.graph = viable.remove(0).1;
        }
        found.push(std::mem::take(&mut self.graph));
    }

    /// Settles what leaves no choice, and returns whether the graph still holds.
    fn settle_evident(&mut self) -> bool {
        let mut is_backward = false;
        while self.graph.close(self.checker.types) {
            let mut waiting = std::mem::take(&mut self.graph.pending);
            let count = waiting.len();
            let mut is_open = vec![true; count];
            for step in 0..count {
                // Kinds pass from operands to results and back, so the passes take turns in direction.
                let index = if is_backward { count - 1 - step } else { step };
                if let Some(option) = self.evident_option(&waiting[index]) {
                    self.settle(&waiting[index], option);
                    self.graph.close(self.checker.types);
                    is_open[index] = false;
                }
            }
            let mut is_open = is_open.into_iter();
            waiting.retain(|_| is_open.next() == Some(true));
            self.graph.pending = waiting;
            if self.graph.pending.len() == count {
                return true;
            }
            is_backward = !is_backward;
        }
        false
    }

    fn evident_option(&mut self, pending: &Pending) -> Option<Option<usize>> {
        self.checker.count_visit();
        match *pending {
            Pending::Component { tuple, index, .. } => {
                self.graph.node(tuple).parts.keys().find_map(|form| match *form {
                    Form::Product(Shape::Tuple(length)) if length > index => Some(Some(length)),
                    _ => None,
                })
            }
            Pending::Overload { .. } => {
                Some(self.options(pending)).filter(|it| it.len() < 2).map(|it| it.first().copied())
            }
            Pending::Layout { record } => {
                (self.record_parts(record).layout != Layout::Updated).then_some(None)
            }
        }
    }

    fn options(&mut self, pending: &Pending) -> Vec<usize> {
        match *pending {
            Pending::Component { index, .. } => vec![2.max(index + 1)],
            Pending::Overload { argument, result, ref arrows } => {
                let is_possible = |&index: &usize| {
                    self.may_be(argument, arrows[index].0, Side::Use, DEEPEST_LOOK)
                        && self.may_be(result, arrows[index].1, Side::Source, DEEPEST_LOOK)
                };
                (0..arrows.len()).filter(is_possible).collect()
            }
            Pending::Layout { record } => {
                let (layouts, parts) = (self.checker.layouts(), self.record_parts(record));
                let has_fields = |(_, labels): &(usize, &BTreeSet<Name>)| {
                    let is_known = |label| labels.contains(label) || layouts.added.contains(label);
                    parts.fields.keys().all(is_known)
                        && parts.fields.keys().any(|label| labels.contains(label))
                };
                layouts
                    .literals
                    .iter()
                    .enumerate()
                    .filter(has_fields)
                    .map(|it| it.0)
                    .take(MOST_LAYOUTS)
                    .collect()
            }
        }
    }

    fn record_parts(&self, record: NodeId) -> &Parts {
        self.graph.parts(self.graph.node(record).parts[&Form::Record])
    }

    /// A first look at whether a node could be linked to a source or a use of this type.
    fn may_be(&mut self, id: NodeId, ty: Type, side: Side, depth: u32) -> bool {
        let (outline, node) = (self.outline(ty), self.graph.node(id));
        let types = &mut *self.checker.types;
        if outline == Type::EMPTY || !types.spend(node.parts.len()) || !types.top_level_vars(ty).is_empty() {
            return true;
        }
        if types.is_disjoint(node.allowed, outline)
            || (side == Side::Use && !can_take(types, outline, node.made))
        {
            return false;
        }
        let mut inside = Vec::new();
        for (&form, &parts) in node.parts.iter().filter(|_| depth > 0) {
            let parts = self.graph.parts(parts);
            match form {
                Form::Product(shape) => {
                    let children = parts.children.iter().enumerate();
                    inside.extend(children.map(|(index, &child)| (child, types.project(ty, shape, index))));
                }
                Form::List => inside.push((parts.children[0], types.list_element(ty))),
                Form::Record => inside
                    .extend(parts.fields.iter().map(|(&label, it)| (it.node, types.field(ty, label).ty))),
                Form::Array | Form::Function => {}
            }
        }
        inside.into_iter().all(|(child, ty)| self.may_be(child, ty, side, depth - 1))
    }

    /// With no option, a call takes all its arrows at once and a record is left as it is.
    fn settle(&mut self, pending: &Pending, option: Option<usize>) {
        match (pending, option) {
            (&Pending::Component { tuple, index, result }, Some(length)) => {
                let form = Form::Product(Shape::Tuple(length));
                let (children, tuples) =
                    (self.children(tuple, form, length), form.values(self.checker.types));
                self.allow_only(tuple, tuples);
                self.graph.flow(children[index], result, Type::ANY);
            }
            (Pending::Component { .. }, None) => self.graph.has_failed = true,
            (&Pending::Overload { argument, result, ref arrows }, _) => {
                let taken = option.map_or(&arrows[..], |index| &arrows[index..=index]);
                let (domains, results): (Vec<Type>, Vec<Type>) = taken.iter().copied().unzip();
                let [domain, given] = [domains, results].map(|sides| self.checker.types.union_all(&sides));
                let mut instance = Instance::default();
                let domain = self.import(domain, Side::Use, &mut instance);
                let given = self.import(given, Side::Source, &mut instance);
                self.graph.flow(argument, domain, Type::ANY);
                self.graph.flow(given, result, Type::ANY);
            }
            (&Pending::Layout { record }, Some(index)) => self.assume_layout(record, index),
            (Pending::Layout { .. }, None) => {}
        }
    }

    /// As ML does by a declaration, this takes an updated record for one that the program builds somewhere.
    fn assume_layout(&mut self, record: NodeId, index: usize) {
        let layouts = self.checker.layouts();
        let built = layouts.literals.iter().nth(index).into_iter().flatten().map(|label| (label, true));
        let mut parts = Parts { layout: Layout::Closed, ..Parts::default() };
        for (&label, is_built) in built.chain(layouts.added.iter().map(|label| (label, false))) {
            parts.fields.insert(label, Slot { node: self.graph.fresh(), is_needed: false, is_built });
        }
        self.graph.give_parts(record, Form::Record, parts);
    }
}
