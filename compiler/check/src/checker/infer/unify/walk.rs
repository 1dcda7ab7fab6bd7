//! From expressions to nodes and flows.

use std::rc::Rc;

use setc_types::{Name, Shape, Type};

use super::choices::Pending;
use super::graph::{Form, Layout, NodeId, Parts, Slot};
use super::{Entry, Unifier};
use crate::checker::Meaning;
use crate::checker::expr::{NUMBERS, mirrored, operand_kinds};
use crate::core::{BinaryOp, BindingId, ExprId, ExprKind, FunctionId, Let, PatternKind, Statement};

impl Unifier<'_, '_> {
    /// Reads functions that may call each other, and returns their nodes.
    pub(super) fn read_together(&mut self, members: &[FunctionId]) -> Vec<NodeId> {
        let group: Rc<[FunctionId]> = members.into();
        let mut nodes = Vec::new();
        for &member in members {
            nodes.push(self.graph.making(Type::FUNCTION));
            self.open.extend(nodes.last().map(|&node| (member, node)));
            let name = self.checker.program.functions[member].binding;
            self.names.extend(name.map(|name| (name, Entry::Function(member, group.clone()))));
        }
        for (&member, &node) in members.iter().zip(&nodes) {
            self.read_function(
                member,
                node,
                self.checker.program.functions[member].signature.map(|it| it.ty),
            );
        }
        self.open.retain(|function, _| !members.contains(function));
        nodes
    }

    pub(super) fn read_function(&mut self, id: FunctionId, node: NodeId, signature: Option<Type>) {
        let function = &self.checker.program.functions[id];
        let (argument, result) = (self.graph.fresh(), self.graph.fresh());
        self.graph.give_children(node, Form::Function, vec![argument, result]);
        self.bind_irrefutable(function.parameter, argument);
        let value = self.read(function.body);
        let value = function.result.map_or(value, |written| self.ascribed(value, written.ty));
        self.graph.flow(value, result, Type::ANY);
        self.graph.change(result).written = function.result.map(|written| written.ty);
        signature.into_iter().for_each(|signature| self.demand(node, signature));
    }

    pub(super) fn ascribed(&mut self, value: NodeId, ty: Type) -> NodeId {
        self.demand(value, ty);
        self.source(ty)
    }

    pub(super) fn read(&mut self, expr: ExprId) -> NodeId {
        self.checker.count_visit();
        if self.graph.has_failed || self.checker.is_exhausted() {
            return self.graph.fresh();
        }
        if let Some(narrowed) = self.tested_node(expr) {
            return narrowed;
        }
        let program = self.checker.program;
        match &program.exprs[expr].kind {
            ExprKind::Invalid => self.graph.fresh(),
            ExprKind::Constant(constant) => self.graph.making(self.checker.type_of_constant(constant)),
            ExprKind::Name(name) => {
                let node = self.read_name(*name);
                if self.sites.is_some() && self.needs_instance(*name) {
                    self.note_site(expr, node);
                }
                node
            }
            ExprKind::Tuple(items) => self.read_product(Shape::Tuple(items.len()), items),
            ExprKind::Tag(name, items) => self.read_product(Shape::Tag(*name, items.len()), items),
            ExprKind::List { items, tail } => self.read_list(items, *tail),
            ExprKind::Record(fields) => self.read_record(None, fields),
            ExprKind::With(record, fields) => self.read_record(Some(*record), fields),
            ExprKind::Without(..) => {
                self.graph.has_failed = true;
                self.graph.fresh()
            }
            ExprKind::Field(record, label) => {
                let record = self.read(*record);
                self.allow_only(record, Type::RECORD);
                self.field(record, *label, true)
            }
            &ExprKind::Component(tuple, index) => {
                let (tuple, result) = (self.read(tuple), self.graph.fresh());
                self.graph.pending.push(Pending::Component { tuple, index, result });
                result
            }
            ExprKind::Interpolation(parts) => self.read_all(parts, Type::STRING),
            ExprKind::Lambda(function) => {
                let node = self.read_together(&[*function])[0];
                self.note_site(expr, node);
                node
            }
            ExprKind::Call { callee, argument } => {
                let (callee, argument) = (self.read(*callee), self.read(*argument));
                self.call(callee, argument)
            }
            ExprKind::Primitive(primitive, arguments) => {
                let scheme = &program.primitive_types[primitive];
                let ty = self.checker.generalize(scheme.ty, &scheme.vars);
                let argument = self.read_product(Shape::Tuple(arguments.len()), arguments);
                let callee = self.function_source(ty);
                self.call(callee, argument)
            }
            ExprKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right) => {
                self.read_all(&[*left, *right], Type::BOOL)
            }
            ExprKind::Binary(op, left, right) => self.read_operator(&[*left, *right], Some(*op)),
            ExprKind::Negate(operand) => self.read_operator(&[*operand], None),
            ExprKind::Is(subject, _) => self.read_all(&[*subject], Type::BOOL),
            ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Not(_) => {
                self.read_condition(expr);
                self.graph.making(Type::BOOL)
            }
            ExprKind::If { condition, then, otherwise } => {
                let (yes, no) = self.read_condition(*condition);
                let then = self.narrowed(&yes, |it| it.read(*then));
                let otherwise = self.narrowed(&no, |it| it.read_or_unit(*otherwise));
                self.either(&[then, otherwise])
            }
            ExprKind::Match(matching) => self.read_match(matching),
            ExprKind::Choice(first, second) => {
                let both = [self.read(*first), self.read(*second)];
                self.either(&both)
            }
            ExprKind::Ascription(value, annotation) => {
                let value = self.read(*value);
                self.ascribed(value, annotation.ty)
            }
            ExprKind::Block(statements, result) => {
                statements.iter().for_each(|statement| self.read_statement(statement));
                self.read_or_unit(*result)
            }
            ExprKind::Index { array, index } => self.read_element(*array, *index, Layout::Given),
            effect => {
                self.read_effect(effect);
                self.graph.making(Type::UNIT)
            }
        }
    }

    fn read_effect(&mut self, kind: &ExprKind) {
        match *kind {
            ExprKind::Assign(name, value) => {
                let value = self.read(value);
                match (self.names.get(&name), &self.checker.meanings[name]) {
                    (Some(&Entry::Cell(cell)), _) => self.graph.flow(value, cell, Type::ANY),
                    (_, &Some(Meaning::Mutable(ty))) => self.demand(value, ty),
                    _ => {}
                }
            }
            ExprKind::SetIndex { array, index, value } => {
                let (element, value) = (self.read_element(array, index, Layout::Updated), self.read(value));
                self.graph.flow(value, element, Type::ANY);
            }
            ExprKind::While { condition, body } => {
                let (yes, _) = self.read_condition(condition);
                self.narrowed(&yes, |it| it.read(body));
            }
            ExprKind::ForEach { pattern, source, body } => {
                let (source, element) = (self.read(source), self.generic());
                let sequences = [self.checker.types.list(element), self.checker.types.array(element)];
                let element = self.overloaded(source, sequences.map(|sequence| (sequence, element)).into());
                self.bind_irrefutable(pattern, element);
                self.read(body);
            }
            ExprKind::ForRange { pattern, from, to, body, .. } => {
                for end in [from, to] {
                    self.read_int(end);
                }
                let counter = self.graph.making(Type::INT);
                self.bind_irrefutable(pattern, counter);
                self.read(body);
            }
            _ => {}
        }
    }

    pub(super) fn read_let(&mut self, binding: &Let) {
        let (program, value) = (self.checker.program, self.read(binding.value));
        match (&program.patterns[binding.pattern].kind, &program.exprs[binding.value].kind) {
            (&PatternKind::Bind(name), &ExprKind::Lambda(function)) => {
                self.sites.iter_mut().for_each(|sites| _ = sites.insert(binding.value, None));
                self.names.insert(name, Entry::Function(function, [function].into()));
            }
            _ => self.bind_irrefutable(binding.pattern, value),
        }
    }

    fn read_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(binding) => self.read_let(binding),
            Statement::Var { binding, annotation, value } => {
                let mut cell = self.read(*value);
                if let Some(written) = annotation {
                    cell = self.ascribed(cell, written.ty);
                    self.demand(cell, written.ty);
                } else {
                    self.graph.cells.push(cell);
                }
                self.names.insert(*binding, Entry::Cell(cell));
            }
            Statement::Functions(functions) => {
                for group in self.checker.groups_of(functions) {
                    self.read_together(&group.members);
                }
            }
            Statement::Expr(expr) => _ = self.read(*expr),
        }
    }

    fn read_name(&mut self, name: BindingId) -> NodeId {
        match self.names.get(&name).cloned() {
            Some(Entry::Value(node) | Entry::Cell(node)) => node,
            Some(Entry::Function(function, group)) => {
                self.open.get(&function).copied().unwrap_or_else(|| {
                    let nodes = self.read_together(&group);
                    nodes[group.iter().position(|&member| member == function).unwrap_or_default()]
                })
            }
            None => {
                let (ty, coarse) = self.checker.types_of_name(name);
                self.function_source(coarse.unwrap_or(ty))
            }
        }
    }

    fn needs_instance(&mut self, name: BindingId) -> bool {
        match self.names.get(&name) {
            Some(Entry::Function(function, _)) => !self.open.contains_key(function),
            Some(_) => false,
            None => {
                let (ty, _) = self.checker.types_of_name(name);
                self.checker.needs_instance(ty)
            }
        }
    }

    fn note_site(&mut self, expr: ExprId, node: NodeId) {
        if let Some(sites) = &mut self.sites {
            sites.entry(expr).and_modify(|known| *known = None).or_insert(Some(node));
        }
    }

    fn read_or_unit(&mut self, expr: Option<ExprId>) -> NodeId {
        match expr {
            Some(expr) => self.read(expr),
            None => self.graph.making(Type::UNIT),
        }
    }

    /// An operation that takes any values.
    fn read_all(&mut self, operands: &[ExprId], result: Type) -> NodeId {
        operands.iter().for_each(|&operand| _ = self.read(operand));
        self.graph.making(result)
    }

    fn read_int(&mut self, expr: ExprId) {
        let node = self.read(expr);
        self.allow_only(node, Type::INT);
    }

    pub(super) fn allow_only(&mut self, node: NodeId, outline: Type) {
        let known = self.graph.node(node).allowed;
        self.graph.change(node).allowed = self.checker.types.intersect(known, outline);
    }

    pub(super) fn either(&mut self, nodes: &[NodeId]) -> NodeId {
        let result = self.graph.fresh();
        nodes.iter().for_each(|&node| self.graph.flow(node, result, Type::ANY));
        result
    }

    /// The nodes for the parts of a node's values of one form, which some use looks into.
    pub(super) fn children(&mut self, node: NodeId, form: Form, count: usize) -> Vec<NodeId> {
        let children: Vec<NodeId> = (0..count).map(|_| self.graph.fresh()).collect();
        self.graph.give_children(node, form, children.clone());
        self.inspect(node, form);
        children
    }

    pub(super) fn field(&mut self, record: NodeId, label: Name, is_needed: bool) -> NodeId {
        let node = self.graph.fresh();
        let fields = [(label, Slot { node, is_needed, is_built: false })].into();
        self.graph.give_parts(record, Form::Record, Parts { fields, ..Parts::default() });
        self.inspect(record, Form::Record);
        node
    }

    fn inspect(&mut self, node: NodeId, form: Form) {
        let (known, values) = (self.graph.node(node).inspected, form.values(self.checker.types));
        self.graph.change(node).inspected = self.checker.types.union(known, values);
    }

    /// A part gets a node of its own, so that what it is unified with does not flow back to the expression.
    fn read_part(&mut self, expr: ExprId) -> NodeId {
        let value = self.read(expr);
        self.either(&[value])
    }

    fn read_product(&mut self, shape: Shape, items: &[ExprId]) -> NodeId {
        let children = items.iter().map(|&item| self.read_part(item)).collect();
        self.product(shape, children)
    }

    fn product(&mut self, shape: Shape, children: Vec<NodeId>) -> NodeId {
        if shape == Shape::Tuple(1) {
            return children[0];
        }
        let node = self.graph.making(self.checker.any_of_shape(shape));
        self.graph.give_children(node, Form::Product(shape), children);
        node
    }

    fn read_list(&mut self, items: &[ExprId], tail: Option<ExprId>) -> NodeId {
        if items.is_empty() {
            return self.graph.making(Type::NIL);
        }
        let heads: Vec<NodeId> = items.iter().map(|&item| self.read(item)).collect();
        let (list, element) = (self.graph.making(Type::CONS), self.either(&heads));
        self.graph.give_children(list, Form::List, vec![element]);
        if let Some(tail) = tail {
            let tail = self.read(tail);
            self.allow_only(tail, Type::LIST);
            let others = self.children(tail, Form::List, 1);
            self.graph.merge(element, others[0]);
        }
        list
    }

    /// A literal, or an update, which as in ML gives a record of the same type.
    fn read_record(&mut self, original: Option<ExprId>, fields: &[(Name, ExprId)]) -> NodeId {
        let record = self.graph.making(Type::RECORD);
        let mut parts = Parts { layout: Layout::Closed, ..Parts::default() };
        if let Some(original) = original {
            let original = self.read(original);
            self.allow_only(original, Type::RECORD);
            self.inspect(record, Form::Record);
            self.graph.flow(original, record, Type::ANY);
            self.graph.pending.push(Pending::Layout { record });
            parts.layout = Layout::Updated;
        }
        for &(label, value) in fields {
            let slot = Slot { node: self.read_part(value), is_needed: false, is_built: original.is_none() };
            parts.fields.insert(label, slot);
        }
        self.graph.give_parts(record, Form::Record, parts);
        record
    }

    fn read_element(&mut self, array: ExprId, index: ExprId, layout: Layout) -> NodeId {
        let array = self.read(array);
        self.read_int(index);
        self.allow_only(array, Type::ARRAY);
        let element = self.graph.fresh();
        self.graph.give_parts(
            array,
            Form::Array,
            Parts { children: vec![element], layout, ..Parts::default() },
        );
        self.inspect(array, Form::Array);
        self.graph.cells.push(element);
        element
    }

    fn call(&mut self, callee: NodeId, argument: NodeId) -> NodeId {
        self.allow_only(callee, Type::FUNCTION);
        let sides = self.children(callee, Form::Function, 2);
        self.graph.flow(argument, sides[0], Type::ANY);
        self.either(&sides[1..])
    }

    fn generic(&mut self) -> Type {
        let var = self.checker.types.fresh_var(None);
        self.checker.generics.insert(var);
        self.checker.types.var(var)
    }

    /// A binary operator, or else negation.
    fn read_operator(&mut self, operands: &[ExprId], op: Option<BinaryOp>) -> NodeId {
        let operands: Vec<NodeId> = operands.iter().map(|&operand| self.read(operand)).collect();
        let arrow = |&kind: &Type| {
            let mut kind = kind;
            if kind == Type::LIST {
                let element = self.generic();
                kind = self.checker.types.list(element);
            }
            let is_comparison = op.is_some_and(|op| mirrored(op) != op);
            (
                self.checker.types.tuple(&vec![kind; operands.len()]),
                if is_comparison { Type::BOOL } else { kind },
            )
        };
        let arrows = op.map_or(NUMBERS, operand_kinds).iter().map(arrow).collect();
        let argument = self.product(Shape::Tuple(operands.len()), operands);
        self.overloaded(argument, arrows)
    }
}
