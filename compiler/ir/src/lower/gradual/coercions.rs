//! Coercions, for the casts whose type says something of functions or arrays.
//!
//! A coercion is a generated function that gives the value back with its functions wrapped where they need it, or
//! else [`Atom::HOLE`]. An array passes only where what is known of it already says so.

use setc_types::{Field, Record, Shape as Product, Type};

use super::Subject;
use super::order::has_some;
use crate::anf::{Atom, Callee, Exit, FuncId, Label, Op, Symbol};
use crate::automaton::machine_shape;
use crate::build::{branch, jump};
use crate::lower::interfaces::Deferred;
use crate::lower::{Level, Lowering};

impl Lowering<'_> {
    /// Gives the value as one of the type `target`, or jumps to `failed`.
    pub(super) fn coerce(&mut self, subject: Subject, target: Type, failed: Label) -> Atom {
        if self.is_first_order(target) {
            self.require(subject, target, failed);
            return subject.value;
        }
        let coercion = self.coercion(subject.known, target);
        let coerced = self.out.op(Op::Call(Callee::Direct(coercion)), &[subject.value, subject.site]);
        let has_failed = self.out.identical(coerced, Atom::HOLE);
        self.out.leave_if(has_failed, true, jump(failed));
        if self.order_of(target).may_replace { coerced } else { subject.value }
    }

    /// Goes on if a first-order type holds the value.
    fn require(&mut self, subject: Subject, ty: Type, failed: Label) {
        let Subject { value, known, site } = subject;
        let ty = if self.level == Level::Optimised { self.widen_by_makers(ty) } else { ty };
        self.before(|this, passed| this.check(value, known, ty, [passed, failed], site));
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
        if has_some(target, Type::FUNCTION, self.types) {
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
            Exit::Return(vec![this.with_components(subject.value, shape, &old, &new)])
        });
    }

    /// A product with the components `new`. It is `value` itself if they are the same as `old`.
    pub(super) fn with_components(
        &mut self,
        value: Atom,
        shape: Product,
        old: &[Atom],
        new: &[Atom],
    ) -> Atom {
        self.merge(|this, then| {
            this.before(|this, changed| {
                for (&old, &new) in old.iter().zip(new).filter(|(old, new)| old != new) {
                    let is_same = this.out.identical(old, new);
                    this.out.leave_if(is_same, false, jump(changed));
                }
                then.with(value)
            });
            let shape = machine_shape(shape, this.types, &mut this.output.shapes);
            then.with(this.product(shape, new))
        })
    }

    /// A record in which a field, if it is there, has been through `change`. It is copied only if that did something.
    pub(super) fn with_changed_field(
        &mut self,
        record: Atom,
        label: Symbol,
        change: impl FnOnce(&mut Self, Atom) -> Atom,
    ) -> Atom {
        self.merge(|this, then| {
            let old = this.out.op(Op::FindField(label), &[record]);
            let is_absent = this.out.identical(old, Atom::HOLE);
            this.out.leave_if(is_absent, true, then.with(record));
            let new = change(this, old);
            let updated = this.nest(|this| then.with(this.out.op(Op::WithField(label), &[record, new])));
            branch(this.out.identical(old, new), then.with(record), updated)
        })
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
                value = this.with_changed_field(value, label, |this, old| {
                    this.coerce(Subject { value: old, known, ..subject }, field.ty, failed)
                });
            }
            Exit::Return(vec![value])
        });
    }
}
