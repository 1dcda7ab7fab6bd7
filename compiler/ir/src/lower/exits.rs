//! `return`, `try`, `break` and `continue`, which are all jumps.

use setc_check::core::ExprId;
use setc_check::primitive::Primitive;
use setc_types::{Shape as Product, Type};

use super::{Lowering, Then};
use crate::anf::{Atom, Exit, Label};
use crate::build::jump;

/// The exit status of a program whose `main` meets a failure.
const FAILED: i64 = 1;

/// Where the body of a loop may jump.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    end: Label,
    /// Made by the first `continue`.
    next_turn: Option<Label>,
}

impl Lowering<'_> {
    /// What is written next runs after each turn that does not leave the loop.
    pub(super) fn loop_body(&mut self, body: ExprId, end: Label) {
        let (outer, start) = (self.innermost_loop.replace(Loop { end, next_turn: None }), self.out.mark());
        self.value(body);
        if let Some(Loop { next_turn: Some(label), .. }) = std::mem::replace(&mut self.innermost_loop, outer)
        {
            let turn = self.out.close(start, jump(label));
            self.out.resume(label, Vec::new(), turn);
        }
    }

    pub(super) fn break_loop(&mut self) -> Exit {
        jump(self.innermost_loop.expect("a `break` stands in a loop").end)
    }

    pub(super) fn continue_loop(&mut self) -> Exit {
        let innermost = self.innermost_loop.as_mut().expect("a `continue` stands in a loop");
        jump(*innermost.next_turn.get_or_insert_with(|| self.out.label()))
    }

    pub(super) fn return_value(&mut self, value: Option<ExprId>) -> Exit {
        value.map_or(Then::Return.with(Atom::UNIT), |value| self.expression(value, Then::Return))
    }

    pub(super) fn try_value(&mut self, expr: ExprId, operand: ExprId, exits: bool) -> Atom {
        let (value, known) = (self.value(operand), self.type_of(operand));
        let successes = ["ok", "some"].map(|tag| {
            let tag = Product::Tag(self.types.name(tag), 1);
            self.types.product(tag, &[Type::ANY])
        });
        let successes = self.types.union_all(&successes);
        self.span = self.core.exprs[expr].span;
        self.before(|this, passed| {
            let failed =
                this.declare(|this| if exits { this.exit_with(value) } else { Then::Return.with(value) });
            this.dispatch(value, known, &[(successes, passed), (Type::ANY, failed)])
        });
        if self.may_be(known, successes) {
            self.out.field(value, 0)
        } else {
            self.merge(|_, _| Exit::Unreachable)
        }
    }

    fn exit_with(&mut self, failure: Atom) -> Exit {
        let span = self.span;
        let place = self.output.statics.string(&format!("{}: failed with ", self.sources.location(span)));
        let parts = [self.list(&[place, failure], Atom::NIL), self.output.statics.string("")];
        let message = self.runtime_primitive(Primitive::Join, &parts, span);
        self.runtime_primitive(Primitive::Eprintln, &[message], span);
        self.runtime_primitive(Primitive::Exit, &[Atom::int(FAILED)], span);
        Exit::Unreachable
    }
}
