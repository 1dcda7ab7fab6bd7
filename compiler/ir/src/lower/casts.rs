//! The checks that stand where a `Dyn` is used at a type.
//!
//! A first-order type is an ordinary test. One that says something of functions or arrays takes a *coercion*: a
//! generated function that gives the value back with its functions wrapped where they need it, or else
//! [`Atom::HOLE`]. An array passes only where what is known of it already says so.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_syntax::Span;
use setc_types::{Field, Record, Shape as Product, Type, Var};

use super::Lowering;
use super::interfaces::Deferred;
use super::primitives::Failure;
use super::sites::site_word;
use crate::anf::{Atom, Callee, Exit, FuncId, Label, Op};
use crate::automaton::machine_shape;
use crate::build::{branch, jump};

/// What a type asks of the values that no test can look into, at any depth. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Order {
    First,
    Arrows,
    /// The purity of a function, or the elements of an array.
    Untestable,
}

#[derive(Default)]
pub(super) struct Casts {
    orders: FxHashMap<Type, Order>,
    coercions: FxHashMap<(Type, Type), FuncId>,
    /// The code of the wrapper for each type.
    pub wrappers: FxHashMap<Type, Atom>,
}

/// A value in a coercion, with the site that its wrappers will name.
#[derive(Clone, Copy)]
struct Subject {
    value: Atom,
    known: Type,
    site: Atom,
}

impl Lowering<'_> {
    pub(super) fn is_first_order(&mut self, ty: Type) -> bool {
        self.order_of(ty) == Order::First
    }

    pub(super) fn order_of(&mut self, ty: Type) -> Order {
        if let Some(&order) = self.casts.orders.get(&ty) {
            return order;
        }
        let order = self.within_budget(|this| this.find_order(ty));
        self.casts.orders.insert(ty, order);
        order
    }

    fn find_order(&mut self, ty: Type) -> Order {
        let (mut order, mut seen, mut pending) = (Order::First, FxHashSet::default(), vec![ty]);
        while let Some(ty) = pending.pop() {
            if !seen.insert(ty) || !self.types.spend(1) {
                continue;
            }
            if self.types.has_var(ty, Var::PURE) || self.has_some(ty, Type::ARRAY) {
                return Order::Untestable;
            }
            if self.has_some(ty, Type::FUNCTION) {
                order = Order::Arrows;
            }
            for shape in self.types.shapes(ty) {
                pending.extend(self.types.products(ty, shape).into_iter().flatten());
            }
            pending.extend(
                self.types.records(ty).iter().flat_map(|record| &record.fields).map(|field| field.1.ty),
            );
        }
        order
    }

    /// Whether `ty` has some of the values of a kind, and not all.
    fn has_some(&mut self, ty: Type, kind: Type) -> bool {
        self.may_be(ty, kind) && !self.types.is_subtype(kind, ty)
    }

    /// What a cast may rely on of a value of the type `ty`. Erasing would lose that an `Array(Dyn)` is an
    /// `Array(Any)`, which cannot be found out again.
    pub(super) fn known_for_cast(&mut self, ty: Type) -> Type {
        let erased = self.erase(ty);
        let exact = self.without_dyn(ty);
        let exact = self.erase(exact);
        if self.order_of(exact) == Order::Untestable { exact } else { erased }
    }

    pub(super) fn cast_expression(&mut self, value: Atom, ty: Type, target: Type, span: Span) -> Atom {
        self.span = span;
        let (known, site) = (self.known_for_cast(ty), site_word(self.site(span)));
        let first_new = self.out.function.vars.next_key();
        let value = self.cast(value, known, target, site);
        if value.as_var().is_some_and(|var| var >= first_new) {
            let fact = self.fact(Some(target));
            self.note(value, fact);
        }
        value
    }

    /// Gives the value as one of the type `target`, or panics.
    pub(super) fn cast(&mut self, value: Atom, known: Type, target: Type, site: Atom) -> Atom {
        if self.within_budget(|this| this.types.is_subtype(known, target)) {
            return value;
        }
        self.merge(|this, then| {
            let failed = this.declare(|this| this.cast_failed(value, target, site));
            then.with(this.coerce(Subject { value, known, site }, target, failed))
        })
    }

    pub(super) fn cast_failed(&mut self, value: Atom, target: Type, site: Atom) -> Exit {
        let expected = self.output.statics.string(&self.types.print(target));
        self.fail(Failure::Cast, &[value, expected, site])
    }

    /// Goes on if a first-order type holds the value.
    fn require(&mut self, subject: Subject, ty: Type, failed: Label) {
        let Subject { value, known, site } = subject;
        self.before(|this, passed| {
            this.dispatch_at(value, known, &[(ty, passed), (Type::ANY, failed)], site)
        });
    }

    fn coerce(&mut self, subject: Subject, target: Type, failed: Label) -> Atom {
        if self.is_first_order(target) {
            self.require(subject, target, failed);
            return subject.value;
        }
        let coercion = self.coercion(subject.known, target);
        let coerced = self.out.op(Op::Call(Callee::Direct(coercion)), &[subject.value, subject.site]);
        let has_failed = self.out.identical(coerced, Atom::HOLE);
        self.out.leave_if(has_failed, true, jump(failed));
        coerced
    }

    fn coercion(&mut self, known: Type, target: Type) -> FuncId {
        if let Some(&function) = self.casts.coercions.get(&(known, target)) {
            return function;
        }
        let function = self.reserve_function();
        self.casts.coercions.insert((known, target), function);
        self.write_function(function, "cast".to_owned(), 2, |this, params| {
            let subject = Subject { value: params[0], known, site: params[1] };
            this.within_budget(|this| {
                if this.types.spend(100) { this.write_coercion(subject, target) } else { Exit::Unreachable }
            })
        });
        function
    }

    /// Tries each way of being in `target`, starting with those that leave the value as it is.
    fn write_coercion(&mut self, subject: Subject, target: Type) -> Exit {
        let unchanged = Exit::Return(vec![subject.value]);
        if self.types.is_subtype(subject.known, target) {
            return unchanged;
        }
        let mut plain = self.types.summands(target);
        plain.retain(|&summand| self.is_first_order(summand));
        let arrays = self.types.intersect(subject.known, Type::ARRAY);
        plain.extend(self.types.is_subtype(arrays, target).then_some(Type::ARRAY));
        let plain = self.types.union_all(&plain);
        self.attempt(subject, plain, |_, _| unchanged);
        if self.has_some(target, Type::FUNCTION) {
            let functions = self.types.intersect(target, Type::FUNCTION);
            self.attempt(subject, Type::FUNCTION, |this, _| {
                Exit::TailCall(
                    Callee::Direct(this.defer(Deferred::Coerce(functions))),
                    vec![subject.value, subject.site],
                )
            });
        }
        let rest = self.types.difference(target, plain);
        for shape in self.types.shapes(rest) {
            for row in self.types.products(target, shape) {
                self.attempt_product(subject, shape, &row);
            }
        }
        if self.may_be(rest, Type::RECORD) {
            for record in self.types.records(target) {
                self.attempt_record(subject, &record);
            }
        }
        Exit::Return(vec![Atom::HOLE])
    }

    /// Runs `write` on a value that is in `shell`, and goes on if it is not or if `write` jumps to its label.
    fn attempt(&mut self, subject: Subject, shell: Type, write: impl FnOnce(&mut Self, Label) -> Exit) {
        if self.may_be(subject.known, shell) {
            self.before(|this, failed| {
                this.require(subject, shell, failed);
                write(this, failed)
            });
        }
    }

    /// The first-order part of a component's type.
    fn shell(&mut self, ty: Type) -> Type {
        if self.is_first_order(ty) { ty } else { Type::ANY }
    }

    fn attempt_product(&mut self, subject: Subject, shape: Product, row: &[Type]) {
        let shells: Vec<Type> = row.iter().map(|&ty| self.shell(ty)).collect();
        let shell = self.types.product(shape, &shells);
        self.attempt(subject, shell, |this, failed| {
            let (known, old) =
                (this.types.intersect(subject.known, shell), this.out.fields(subject.value, row.len()));
            let mut new = old.clone();
            for index in (0..row.len()).filter(|&index| shells[index] != row[index]) {
                let known = this.types.project(known, shape, index);
                new[index] = this.coerce(Subject { value: old[index], known, ..subject }, row[index], failed);
            }
            this.before(|this, changed| {
                for (&old, &new) in old.iter().zip(&new).filter(|(old, new)| old != new) {
                    let is_same = this.out.identical(old, new);
                    this.out.leave_if(is_same, false, jump(changed));
                }
                Exit::Return(vec![subject.value])
            });
            let shape = machine_shape(shape, this.types, &mut this.output.shapes);
            Exit::Return(vec![this.product(shape, &new)])
        });
    }

    fn attempt_record(&mut self, subject: Subject, record: &Record) {
        let shells: Vec<_> = record
            .fields
            .iter()
            .map(|&(name, field)| (name, Field { ty: self.shell(field.ty), ..field }))
            .collect();
        let mut shell = self.types.record(&shells, record.is_open);
        if record.needs_other_field {
            let closed = self.types.record(&shells, false);
            shell = self.types.difference(shell, closed);
        }
        self.attempt(subject, shell, |this, failed| {
            let (known, mut value) = (this.types.intersect(subject.known, shell), subject.value);
            for (&(name, field), _) in
                record.fields.iter().zip(&shells).filter(|(field, shell)| field != shell)
            {
                let (label, known) = (this.symbol(name), this.types.field(known, name).ty);
                value = this.merge(|this, then| {
                    let old = this.out.op(Op::FindField(label), &[subject.value]);
                    let is_absent = this.out.identical(old, Atom::HOLE);
                    this.out.leave_if(is_absent, true, then.with(value));
                    let new = this.coerce(Subject { value: old, known, ..subject }, field.ty, failed);
                    let updated =
                        this.nest(|this| then.with(this.out.op(Op::WithField(label), &[value, new])));
                    branch(this.out.identical(old, new), then.with(value), updated)
                });
            }
            Exit::Return(vec![value])
        });
    }
}
