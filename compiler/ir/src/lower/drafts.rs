//! Appending to a string in a `var` without copying it.
//!
//! The cell of a `var` that is assigned `itself ++ more` may hold a *draft* in place of a long string: see the
//! runtime's `drafts.rs`. A draft goes only from a read of that `var`, through appends, back into it. Any other read
//! finishes it, unless all that is asked is its length or whether it is some short text.

use rustc_hash::FxHashSet;
use setc_check::core::{BinaryOp, BindingId, Constant, ExprId, ExprKind};
use setc_check::primitive::Primitive;
use setc_runtime::layout::SHORTEST_DRAFT;
use setc_types::Type;

use super::Lowering;
use super::captures::Slot;
use super::operators::Operands;
use super::primitives::leaf_call;
use super::walk::{known_function, tails};
use crate::anf::{Atom, Comparison, Effect, Op, Rep, RuntimeCall, Shape};
use crate::build::switch_shape;

#[derive(Default)]
pub(super) struct Drafts {
    vars: FxHashSet<BindingId>,
    /// Those whose value may be a draft, whatever their type says.
    exprs: FxHashSet<ExprId>,
}

impl Drafts {
    pub fn may_give_one(&self, expr: ExprId) -> bool {
        self.exprs.contains(&expr)
    }
}

fn allocating_call(symbol: &'static str) -> Op {
    Op::Runtime(RuntimeCall { symbol, result: Rep::Word, effect: Effect::Pure, is_leaf: false })
}

impl Lowering<'_> {
    pub(super) fn find_drafts(&mut self) {
        for expr in self.core.exprs.values() {
            let ExprKind::Assign(var, value) = expr.kind else { continue };
            let mut exprs = Vec::new();
            self.find_growth(var, value, &mut exprs);
            let is_append = |&expr: &ExprId| self.appended_to(expr).is_some();
            if exprs.iter().any(is_append) {
                self.drafts.vars.insert(var);
                self.drafts.exprs.extend(exprs);
            }
        }
    }

    /// What an expression starts with, if it may be a string with more after it.
    fn appended_to(&self, expr: ExprId) -> Option<ExprId> {
        match self.core.exprs[expr].kind {
            ExprKind::Binary(BinaryOp::Concat, front, _) => Some(front),
            ExprKind::Interpolation(ref parts) => parts.first().copied(),
            _ => None,
        }
    }

    fn is_string(&mut self, expr: ExprId) -> bool {
        let ty = self.type_of(expr);
        self.types.is_subtype(ty, Type::STRING)
    }

    /// Tells whether the value may be that of `var` with more after it, and adds the expressions on the way.
    fn find_growth(&mut self, var: BindingId, expr: ExprId, exprs: &mut Vec<ExprId>) -> bool {
        let kind = &self.core.exprs[expr].kind;
        let grows = match *kind {
            _ if !self.is_plain(expr) => false,
            ExprKind::Name(name) => name == var,
            ExprKind::Binary(BinaryOp::Concat, _, back) if !self.is_string(back) => false,
            ExprKind::If { .. } | ExprKind::Match(_) | ExprKind::Block(..) | ExprKind::Ascription(..) => {
                tails(kind).into_iter().filter(|&tail| self.find_growth(var, tail, exprs)).count() > 0
            }
            _ => self
                .appended_to(expr)
                .is_some_and(|front| self.is_string(front) && self.find_growth(var, front, exprs)),
        };
        exprs.extend(grows.then_some(expr));
        grows
    }

    /// The value of an expression that makes, passes on or asks about a draft. `None` for any other.
    pub(super) fn value_with_drafts(&mut self, expr: ExprId) -> Option<Atom> {
        if self.drafts.vars.is_empty() {
            return None;
        }
        let (span, is_kept) = (self.core.exprs[expr].span, self.drafts.may_give_one(expr));
        match self.core.exprs[expr].kind {
            ExprKind::Name(var) if is_kept => Some(self.content(var)),
            ExprKind::Name(var) if self.drafts.vars.contains(&var) => Some(self.read_either(
                var,
                |this, draft| this.out.op(allocating_call("sct_draft_finish"), &[draft]),
                |_, value| value,
            )),
            ExprKind::Binary(BinaryOp::Concat, front, back) if is_kept => {
                let args = self.values(&[front, back]);
                Some(self.out.op(allocating_call("sct_draft_append"), &args))
            }
            ExprKind::Interpolation(ref parts) if is_kept => {
                let parts = self.values(parts);
                let args = [self.list(&parts[1..], Atom::NIL), self.output.statics.string("")];
                let back = self.runtime_primitive(Primitive::Join, &args, span);
                Some(self.out.op(allocating_call("sct_draft_append"), &[parts[0], back]))
            }
            ExprKind::Binary(op @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right) => {
                self.compare_with_short(expr, op == BinaryOp::Equal, left, right)
            }
            ExprKind::Call { callee, argument } => self.measure(expr, callee, argument),
            _ => None,
        }
    }

    fn content(&mut self, var: BindingId) -> Atom {
        let cell = self.slot(Slot::Name(var));
        self.out.op(Op::CellGet, &[cell])
    }

    fn read_either(
        &mut self,
        var: BindingId,
        of_draft: impl FnOnce(&mut Self, Atom) -> Atom,
        of_value: impl FnOnce(&mut Self, Atom) -> Atom,
    ) -> Atom {
        let content = self.content(var);
        self.merge(|this, then| {
            let draft = this.nest(|this| then.with(of_draft(this, content)));
            let value = this.nest(|this| then.with(of_value(this, content)));
            switch_shape(content, vec![(Shape::CELL, draft)], value)
        })
    }

    fn is_plain(&self, expr: ExprId) -> bool {
        self.typing.exprs[expr].is_some() && !self.typing.casts.contains_key(&expr)
    }

    /// The `var` that an expression just reads, if that may hold a draft.
    fn growing_var(&self, expr: ExprId) -> Option<BindingId> {
        let ExprKind::Name(var) = self.core.exprs[expr].kind else { return None };
        (self.drafts.vars.contains(&var) && self.is_plain(expr)).then_some(var)
    }

    fn compare_with_short(
        &mut self,
        expr: ExprId,
        is_equal: bool,
        left: ExprId,
        right: ExprId,
    ) -> Option<Atom> {
        let var = self.growing_var(left)?;
        let ExprKind::Constant(Constant::String(ref text)) = self.core.exprs[right].kind else { return None };
        if text.len() >= SHORTEST_DRAFT || !self.is_plain(right) {
            return None;
        }
        let (text, span) = (self.output.statics.string(text), self.core.exprs[expr].span);
        let types = [left, right].map(|operand| self.type_of(operand));
        let comparison = if is_equal { Comparison::Equal } else { Comparison::NotEqual };
        Some(self.read_either(
            var,
            |_, _| Atom::bool(!is_equal),
            |this, value| this.equality(comparison, Operands { values: &[value, text], types: &types, span }),
        ))
    }

    /// A call of `String.length`, `String.byte_length` or `String.is_empty`.
    fn measure(&mut self, call: ExprId, callee: ExprId, argument: ExprId) -> Option<Atom> {
        let var = self.growing_var(argument)?;
        let function = &self.core.functions[known_function(self.core, callee)?];
        let is_direct = self.is_plain(callee) && !self.typing.dynamic_calls.contains(&call);
        if !(is_direct && function.in_library && function.module == "String") {
            return None;
        }
        let name = self.core.bindings[function.binding?].name.as_str();
        let (primitive, symbol) = match name {
            "length" => (Primitive::CharCount, "sct_draft_chars"),
            "byte_length" | "is_empty" => (Primitive::ByteLength, "sct_draft_bytes"),
            _ => return None,
        };
        let span = self.core.exprs[call].span;
        let length = self.read_either(
            var,
            |this, draft| this.out.op(leaf_call(symbol, Effect::Pure), &[draft]),
            |this, text| this.primitive(primitive, &[text], &[Type::STRING], span),
        );
        Some(if name == "is_empty" { self.out.identical(length, Atom::int(0)) } else { length })
    }
}
