//! Tail calls whose results are cast, which must not use up the stack either.
//!
//! While the stack is shallow, such a call is an ordinary one. After that it is packed into a closure and handed to
//! the *keeper*, with a number for its check. The runtime lets keepers that follow each other share one frame. A cast
//! that may wrap a function does not take part, since the order and number of those matter.

use rustc_hash::FxHashMap;
use setc_check::core::{ExprId, ExprKind};
use setc_types::Type;

use super::Subject;
use crate::anf::{Atom, Callee, Effect, Exit, FuncId, IntOp, Key, Op, Shape, Static};
use crate::build::{jump, repeat, switch};
use crate::lower::primitives::leaf_call;
use crate::lower::walk::{known_function, tails};
use crate::lower::{Lowering, Then};

/// A check is a word with its site in this many low bits, and its number above them.
const SITE_BITS: i64 = 32;
/// The expressions that are searched for the end of a run of tail calls, before it is assumed that there is none.
const MAX_SEARCHED: usize = 500;

#[derive(Default)]
pub(super) struct Keeper {
    function: Option<FuncId>,
    /// What is known of the result and what is wanted, for each number of a check.
    checks: Vec<(Type, Type)>,
    numbers: FxHashMap<(Type, Type), usize>,
    /// The code that makes a packed call with this many arguments.
    packed: FxHashMap<(Callee, usize), Atom>,
}

impl Lowering<'_> {
    /// Returns the value of an expression, cast to `target`.
    pub(crate) fn return_cast(&mut self, expr: ExprId, target: Type) -> Exit {
        if !self.is_first_order(target) || !self.may_chain_calls(vec![expr]) {
            return Then::Return.with(self.value(expr));
        }
        let (label, value) = (self.out.label(), self.out.word());
        let scope = self.nest(|this| this.uncast_expression(expr, Then::Cast(expr, label)));
        self.out.resume(label, vec![value], scope);
        Then::Return.with(self.cast_expression(expr, value.into(), target))
    }

    /// Whether the tail calls that some expressions end in may go on without end, or to a function that is unknown.
    pub(super) fn may_chain_calls(&mut self, mut pending: Vec<ExprId>) -> bool {
        for _ in 0..MAX_SEARCHED {
            let Some(next) = pending.pop() else { return false };
            pending.extend(tails(&self.core.exprs[next].kind));
            if let ExprKind::Call { callee, .. } = self.core.exprs[next].kind {
                let Some(function) = known_function(self.core, callee) else { return true };
                pending.extend(self.ends_of(function));
            }
        }
        true
    }

    /// Leaves by way of the keeper if the stack is deep. The call's result is that of `cast`.
    pub(crate) fn leave_cast_to_keeper(&mut self, cast: ExprId, callee: Callee, args: &[Atom]) {
        let Subject { known, site, .. } = self.subject(cast, Atom::UNIT);
        self.leave_to_keeper(callee, args, (known, self.typing.casts[&cast]), site);
    }

    /// The same for any call. `check` is what is known of the result, and what is wanted.
    pub(super) fn leave_to_keeper(&mut self, callee: Callee, args: &[Atom], check: (Type, Type), site: Atom) {
        let function = self.casts.keeper.function.unwrap_or_else(|| self.reserve_function());
        let Keeper { function: keeper, checks, numbers, .. } = &mut self.casts.keeper;
        *keeper = Some(function);
        let number = *numbers.entry(check).or_insert_with(|| {
            checks.push(check);
            checks.len() - 1
        });
        let code = self.private_code(function);
        let keeper = self.block(Shape::CLOSURE, &[code]);
        let keeper = self.out.op(leaf_call("sct_keeper_if_deep", Effect::Reads), &[keeper]);
        let handed_over = self.nest(|this| {
            let fields = [&[this.packed_call(callee, args.len())], args].concat();
            let check =
                this.out.op(Op::Int(IntOp::Or, None), &[Atom::int((number as i64) << SITE_BITS), site]);
            Exit::TailCall(Callee::Closure, vec![keeper, this.block(Shape::CLOSURE, &fields), check])
        });
        let is_shallow = self.out.identical(keeper, Atom::UNIT);
        self.out.leave_if(is_shallow, false, handed_over);
    }

    /// The code of a closure that the program never holds, so that nothing asks for its interface.
    fn private_code(&mut self, function: FuncId) -> Atom {
        self.output.statics.intern(Static::Code { function, interface: 0 })
    }

    fn packed_call(&mut self, callee: Callee, count: usize) -> Atom {
        if let Some(&code) = self.casts.keeper.packed.get(&(callee, count)) {
            return code;
        }
        let function = self.reserve_function();
        self.write_function(function, "packed_call".to_owned(), 2, |this, params| {
            Exit::TailCall(callee, (1..=count).map(|index| this.out.field(params[0], index)).collect())
        });
        let code = self.private_code(function);
        self.casts.keeper.packed.insert((callee, count), code);
        code
    }

    /// Writes the keeper, once all its checks are known.
    pub(crate) fn finish_keeper(&mut self) {
        let Keeper { function: Some(function), checks, .. } = std::mem::take(&mut self.casts.keeper) else {
            return;
        };
        self.write_function(function, "keep_checks".to_owned(), 3, |this, params| {
            let call = vec![params[1], Atom::UNIT];
            let is_taken = this.out.op(leaf_call("sct_owe_check", Effect::Writes), &[params[2]]);
            this.out.leave_if(is_taken, true, Exit::TailCall(Callee::Closure, call.clone()));
            let (value, again) = (this.out.op(Op::Call(Callee::Closure), &call), this.out.label());
            let body = this.nest(|this| {
                let check = this.out.op(leaf_call("sct_next_check", Effect::Writes), &[]);
                let is_done = this.out.identical(check, Atom::UNIT);
                this.out.leave_if(is_done, true, Then::Return.with(value));
                let number = this.out.op(Op::Int(IntOp::ShiftRight, None), &[check, Atom::int(SITE_BITS)]);
                let site = this.out.op(Op::Int(IntOp::And, None), &[check, Atom::int((1 << SITE_BITS) - 1)]);
                let arm = |(number, (known, target))| {
                    let body = this.nest(|this| {
                        this.cast(Subject { value, known, site }, target);
                        jump(again)
                    });
                    (number, body)
                };
                switch(number, Key::Int, (0..).zip(checks).map(arm).collect(), Exit::Unreachable)
            });
            repeat(again, Vec::new(), Vec::new(), body)
        });
    }
}
