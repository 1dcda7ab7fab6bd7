//! `while`, and `for` over a range.

use setc_check::core::{ExprId, PatternId};
use setc_types::Type;

use super::Lowering;
use crate::anf::{Atom, Comparison, Exit, IntOp, Label, Op};
use crate::build::{atoms, jump, repeat};

impl Lowering<'_> {
    /// `write` is given the loop's variables, the label that repeats it and the label that ends it.
    pub(super) fn repeat(
        &mut self,
        first: &[Atom],
        write: impl FnOnce(&mut Self, &[Atom], Label, Label) -> Exit,
    ) -> Atom {
        self.before(|this, end| {
            let (again, params) = (this.out.label(), this.out.words(first.len()));
            let body = this.nest(|this| write(this, &atoms(&params), again, end));
            repeat(again, params, first.to_vec(), body)
        });
        Atom::UNIT
    }

    pub(super) fn is_less(&mut self, left: Atom, right: Atom) -> Atom {
        self.out.op(Op::Compare(Comparison::Less), &[left, right])
    }

    /// The next index after one that is less than some `Int`, so that it cannot overflow.
    pub(super) fn successor(&mut self, index: Atom) -> Atom {
        self.out.op(Op::Int(IntOp::Add, None), &[index, Atom::int(1)])
    }

    pub(super) fn bind_item(&mut self, pattern: PatternId, item: Atom, known: Type) {
        let fact = self.fact(Some(known));
        self.note(item, fact);
        self.bind(pattern, item, known);
    }

    pub(super) fn while_loop(&mut self, condition: ExprId, body: ExprId) -> Atom {
        self.repeat(&[], |this, _, again, end| {
            this.before(|this, inside| this.condition(condition, inside, end));
            this.loop_body(body, end);
            jump(again)
        })
    }

    pub(super) fn for_range(
        &mut self,
        pattern: PatternId,
        ends: [ExprId; 2],
        inclusive: bool,
        body: ExprId,
    ) -> Atom {
        let [from, to] = ends.map(|end| self.value(end));
        self.repeat(&[from], |this, params, again, end| {
            let comparison = if inclusive { Comparison::LessEqual } else { Comparison::Less };
            let is_inside = this.out.op(Op::Compare(comparison), &[params[0], to]);
            this.out.leave_if(is_inside, false, jump(end));
            this.bind_item(pattern, params[0], Type::INT);
            this.loop_body(body, end);
            if inclusive && to.as_int().is_none_or(|last| last == setc_types::INT_MAX) {
                let has_more = this.is_less(params[0], Atom::int(setc_types::INT_MAX));
                this.out.leave_if(has_more, false, jump(end));
            }
            Exit::Jump(again, vec![this.successor(params[0])])
        })
    }
}
