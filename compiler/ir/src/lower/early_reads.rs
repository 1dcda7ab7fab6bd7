//! The run-time check that a top-level `let` has run, for those that a stored function might read too early.

use setc_check::core::BindingId;
use setc_check::primitive::Primitive;
use setc_syntax::Span;

use super::Lowering;
use crate::anf::{Atom, Comparison, Exit, Op, Shape};
use crate::build::jump;

impl Lowering<'_> {
    /// Records that the items before `position` have run. The first call makes the cell that says so.
    pub(super) fn note_progress(&mut self, position: usize) {
        let position = Atom::int(position as i64);
        if let Some(progress) = self.progress {
            let cell = self.out.op(Op::Global(progress), &[]);
            self.out.op(Op::CellSet, &[cell, position]);
        } else if !self.core.guarded_lets.is_empty() {
            let progress = *self.progress.insert(self.output.globals.push("progress".to_owned()));
            let cell = self.out.op(Op::Alloc(Shape::CELL), &[position]);
            self.out.op(Op::SetGlobal(progress), &[cell]);
        }
    }

    pub(super) fn guard_read(&mut self, name: BindingId, span: Span) {
        let (Some(&position), Some(progress)) = (self.core.guarded_lets.get(&name), self.progress) else {
            return;
        };
        self.before(|this, passed| {
            let cell = this.out.op(Op::Global(progress), &[]);
            let operands = [this.out.op(Op::CellGet, &[cell]), Atom::int(position as i64)];
            let has_run = this.out.op(Op::Compare(Comparison::Greater), &operands);
            this.out.leave_if(has_run, true, jump(passed));
            let message = format!("`{}` is read before its `let` has run", this.core.bindings[name].name);
            let message = this.output.statics.string(&message);
            this.runtime_primitive(Primitive::Panic, &[message], span);
            Exit::Unreachable
        });
    }
}
