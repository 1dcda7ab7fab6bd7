//! Expressions, in the three positions that they stand in: for their value, before a return or a jump, and as a
//! condition. Each kind of expression is written for the position that suits it, and adapted to the other two.

use setc_check::core::{BindingId, BindingKind, Constant, ExprId, ExprKind, Let, Statement};
use setc_check::primitive::Primitive;
use setc_syntax::Span;
use setc_types::Type;

use super::captures::Slot;
use super::primitives::Failure;
use super::sites::site_word;
use super::{Level, Lowering, Then};
use crate::anf::{Atom, Exit, Label, Op, Shape, Value};
use crate::build::{branch, jump};

impl Lowering<'_> {
    pub(super) fn values(&mut self, exprs: &[ExprId]) -> Vec<Atom> {
        exprs.iter().map(|&expr| self.value(expr)).collect()
    }

    pub(super) fn value(&mut self, expr: ExprId) -> Atom {
        if self.typing.exprs[expr].is_none() {
            return self.merge(|this, _| this.ruled_out(expr));
        }
        self.at(expr, |this| {
            let value = this.noted_value(expr);
            this.cast_of(expr).map_or(value, |target| this.cast_expression(expr, value, target))
        })
    }

    /// The value before any cast, with what its type says of it.
    pub(super) fn noted_value(&mut self, expr: ExprId) -> Atom {
        let first_new = self.out.function.vars.next_key();
        let value = self.value_with_drafts(expr).unwrap_or_else(|| self.uncast_value(expr));
        // The value of a block may have been defined before a test that this type relies on.
        let is_own = !matches!(self.core.exprs[expr].kind, ExprKind::Block(..) | ExprKind::Ascription(..));
        if is_own && !self.drafts.may_give_one(expr) && value.as_var().is_some_and(|var| var >= first_new) {
            let fact = self.fact(self.typing.exprs[expr]);
            self.note(value, fact);
        }
        value
    }

    fn uncast_value(&mut self, expr: ExprId) -> Atom {
        let span = self.core.exprs[expr].span;
        match self.core.exprs[expr].kind {
            ExprKind::Invalid => self.merge(|this, _| this.ruled_out(expr)),
            ExprKind::Constant(ref constant) => self.constant(constant),
            ExprKind::Name(name) => self.name(name, span),
            ExprKind::Tuple(ref items) => {
                let items = self.values(items);
                self.tuple(&items)
            }
            ExprKind::Tag(name, ref items) => {
                let shape = self.output.shapes.tag(&self.types.tag_key(name), items.len());
                let items = self.values(items);
                self.product(shape, &items)
            }
            ExprKind::List { ref items, tail } => {
                let items = self.values(items);
                let tail = tail.map_or(Atom::NIL, |tail| self.value(tail));
                self.list(&items, tail)
            }
            ExprKind::Splice(front, back) => {
                let lists = self.values(&[front, back]);
                self.runtime_primitive(Primitive::ListAppend, &lists, span)
            }
            ExprKind::Record(ref fields) => self.record(fields),
            ExprKind::With(record, ref fields) => self.update(record, fields, &[]),
            ExprKind::Without(record, ref labels) => self.update(record, &[], labels),
            ExprKind::Field(record, label) => {
                let (value, ty) = (self.value(record), self.type_of(record));
                self.field(value, ty, label)
            }
            ExprKind::Component(tuple, index) => {
                let tuple = self.value(tuple);
                self.out.field(tuple, index)
            }
            ExprKind::Interpolation(ref parts) => {
                let parts = self.values(parts);
                let args = [self.list(&parts, Atom::NIL), self.output.statics.string("")];
                self.runtime_primitive(Primitive::Join, &args, span)
            }
            ExprKind::Lambda(function) => self.lambda(function),
            ExprKind::Call { callee, argument } => {
                let call = self.call(expr, callee, argument);
                self.result_of_call(expr, call)
            }
            ExprKind::Primitive(primitive, ref args) => {
                let values = self.values(args);
                let types: Vec<Type> = args.iter().map(|&arg| self.type_of(arg)).collect();
                let value = self.primitive(primitive, &values, &types, span);
                self.unless_it_diverges(expr, value)
            }
            ExprKind::Binary(op, left, right) => self.binary(op, left, right, span),
            ExprKind::Negate(operand) => self.negate(operand, span),
            ExprKind::Ascription(inner, _) => self.value(inner),
            ExprKind::Block(ref statements, result) => {
                self.statements(statements);
                result.map_or(Atom::UNIT, |result| self.value(result))
            }
            ExprKind::Assign(name, value) => {
                let args = [self.slot(Slot::Name(name)), self.value(value)];
                self.out.op(Op::CellSet, &args)
            }
            ExprKind::Index { array, index } => self.index(array, index, None, span),
            ExprKind::SetIndex { array, index, value } => self.index(array, index, Some(value), span),
            ExprKind::While { condition, body } => self.while_loop(condition, body),
            ExprKind::ForEach { pattern, source, body } => self.for_each(pattern, source, body),
            ExprKind::ForRange { pattern, from, to, inclusive, body } => {
                self.for_range(pattern, [from, to], inclusive, body)
            }
            ExprKind::Try { value, exits } => self.try_value(expr, value, exits),
            ExprKind::Return(_)
            | ExprKind::Break
            | ExprKind::Continue
            | ExprKind::Is(..)
            | ExprKind::And(..)
            | ExprKind::Or(..)
            | ExprKind::Not(_)
            | ExprKind::If { .. }
            | ExprKind::Match(_)
            | ExprKind::Choice(..) => self.merge(|this, then| this.uncast_expression(expr, then)),
        }
    }

    pub(super) fn expression(&mut self, expr: ExprId, then: Then) -> Exit {
        if self.typing.exprs[expr].is_none() {
            return self.ruled_out(expr);
        }
        self.at(expr, |this| match (this.cast_of(expr), then) {
            (None, _) => this.uncast_expression(expr, then),
            (Some(target), Then::Return) => this.return_cast(expr, target),
            (Some(_), _) => then.with(this.value(expr)),
        })
    }

    pub(super) fn uncast_expression(&mut self, expr: ExprId, then: Then) -> Exit {
        let give = |value: Atom| move |_: &mut Self| then.with(value);
        let go_on = |expr: ExprId| move |this: &mut Self| this.expression(expr, then);
        match self.core.exprs[expr].kind {
            ExprKind::If { condition, then, otherwise: Some(other) } => {
                self.fork(condition, go_on(then), go_on(other))
            }
            ExprKind::If { condition, then, otherwise: None } => {
                self.fork(condition, go_on(then), give(Atom::UNIT))
            }
            ExprKind::And(left, right) => self.fork(left, go_on(right), give(Atom::bool(false))),
            ExprKind::Or(left, right) => self.fork(left, give(Atom::bool(true)), go_on(right)),
            ExprKind::Not(inner) => self.fork(inner, give(Atom::bool(false)), give(Atom::bool(true))),
            ExprKind::Is(subject, ty) => {
                let [yes, no] = [true, false].map(|holds| self.declare(give(Atom::bool(holds))));
                self.is(expr, subject, ty, yes, no)
            }
            ExprKind::Match(ref matching) => self.matching(matching, then),
            ExprKind::Choice(left, right) => {
                let coin = self.runtime_primitive(Primitive::RandomBool, &[], self.core.exprs[expr].span);
                branch(coin, self.nest(go_on(left)), self.nest(go_on(right)))
            }
            ExprKind::Return(value) => self.return_value(value),
            ExprKind::Break => self.break_loop(),
            ExprKind::Continue => self.continue_loop(),
            ExprKind::Ascription(inner, _) => self.expression(inner, then),
            ExprKind::Block(ref statements, Some(result)) => {
                self.statements(statements);
                self.expression(result, then)
            }
            ExprKind::Call { callee, argument } if !matches!(then, Then::Jump(_)) => {
                let call = self.call(expr, callee, argument);
                self.tail_call(expr, call, then)
            }
            _ => then.with(self.noted_value(expr)),
        }
    }

    fn fork(
        &mut self,
        condition: ExprId,
        yes: impl FnOnce(&mut Self) -> Exit,
        no: impl FnOnce(&mut Self) -> Exit,
    ) -> Exit {
        let labels = [self.out.label(), self.out.label()];
        let test = self.nest(|this| this.condition(condition, labels[0], labels[1]));
        let (yes, no) = (self.nest(yes), self.nest(no));
        self.out.declare(labels[1], Vec::new(), no);
        self.out.resume(labels[0], Vec::new(), test);
        yes.steps.into_iter().for_each(|step| self.out.push(step));
        yes.exit
    }

    pub(super) fn condition(&mut self, expr: ExprId, yes: Label, no: Label) -> Exit {
        let is_plain = self.typing.exprs[expr].is_some() && self.cast_of(expr).is_none();
        match self.core.exprs[expr].kind {
            ExprKind::And(left, right) if is_plain => {
                self.before(|this, next| this.condition(left, next, no));
                self.condition(right, yes, no)
            }
            ExprKind::Or(left, right) if is_plain => {
                self.before(|this, next| this.condition(left, yes, next));
                self.condition(right, yes, no)
            }
            ExprKind::Not(inner) if is_plain => self.condition(inner, no, yes),
            ExprKind::Is(subject, ty) if is_plain => self.is(expr, subject, ty, yes, no),
            _ => branch(self.value(expr), jump(yes), jump(no)),
        }
    }

    fn is(&mut self, expr: ExprId, subject: ExprId, ty: Type, yes: Label, no: Label) -> Exit {
        let (value, known) = (self.value(subject), self.type_of(subject));
        self.span = self.core.exprs[expr].span;
        self.dispatch(value, known, &[(ty, yes), (Type::ANY, no)])
    }

    fn constant(&mut self, constant: &Constant) -> Atom {
        match *constant {
            Constant::Int(n) => Atom::int(n),
            Constant::Float(x) => self.output.statics.float(x),
            Constant::Char(c) => Atom::Word(Value::char(c)),
            Constant::String(ref text) => self.output.statics.string(text),
            Constant::Bool(holds) => Atom::bool(holds),
        }
    }

    fn name(&mut self, name: BindingId, span: Span) -> Atom {
        if let Some(callable) = self.callable(name) {
            return self.closure(&callable);
        }
        let binding = &self.core.bindings[name];
        if binding.is_global {
            self.guard_read(name, span);
            let global = self.global(name);
            return self.out.op(Op::Global(global), &[]);
        }
        let value = self.slot(Slot::Name(name));
        if binding.kind == BindingKind::Value { value } else { self.out.op(Op::CellGet, &[value]) }
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            let is_reached = match *statement {
                Statement::Let(Let { value, .. }) | Statement::Var { value, .. } => {
                    self.typing.exprs[value].is_some()
                }
                Statement::Functions(ref group) => {
                    group.iter().any(|&it| !self.typing.interfaces[it].is_empty())
                }
                Statement::Expr(_) => true,
            };
            match *statement {
                _ if !is_reached => return,
                Statement::Let(ref binding) => self.bind_let(binding),
                Statement::Var { binding, value, .. } => {
                    let value = self.value(value);
                    let cell = self.block(Shape::CELL, &[value]);
                    self.scope.insert(Slot::Name(binding), cell);
                }
                Statement::Functions(ref group) => self.define_group(group),
                Statement::Expr(expr) => _ = self.value(expr),
            }
        }
    }

    pub(super) fn bind_let(&mut self, binding: &Let) {
        let (value, known) = (self.value(binding.value), self.type_of(binding.value));
        self.bind(binding.pattern, value, known);
    }

    fn ruled_out(&mut self, expr: ExprId) -> Exit {
        if self.level == Level::Optimised {
            return Exit::Unreachable;
        }
        let site = self.site(self.core.exprs[expr].span);
        self.fail(Failure::RuledOut, &[site_word(site)])
    }
}
