//! What a definition mentions, read from its text: this orders the definitions and gives a first guess at purity.

use std::rc::Rc;

use super::Checker;
use crate::core::{BindingId, BindingKind, ExprId, ExprKind, FunctionId, Item, Program, Statement};

#[derive(Default)]
pub(super) struct Mentions {
    /// The names that it uses and that are declared outside it.
    pub(super) free: Vec<BindingId>,
    /// The names that it calls, outside the functions nested in it.
    pub(super) called: Vec<BindingId>,
    /// Whether it does something, outside the functions nested in it, that `Pure` forbids.
    pub(super) has_effect: bool,
    /// The length of the shortest tuple that has every component that it reads.
    pub(super) widest_tuple: usize,
    pub(super) has_unannotated_var: bool,
    /// Whether a fault in it was reported before the checker ran.
    pub(super) has_invalid: bool,
    pub(super) expressions: usize,
}

impl Checker<'_> {
    pub(super) fn mentions_of(&mut self, function: FunctionId) -> Rc<Mentions> {
        if let Some(known) = &self.mentions[function] {
            return known.clone();
        }
        let found = Rc::new(self.mentions_in(self.program.functions[function].body, Some(function)));
        self.mentions[function] = Some(found.clone());
        found
    }

    pub(super) fn mentions_of_item(&mut self, item: &Item) -> Rc<Mentions> {
        match item {
            Item::Function(function) => self.mentions_of(*function),
            Item::Let(binding) => self.mentions_in(binding.value, None).into(),
        }
    }

    /// `owner` is the function whose body `root` is, or `None` for the value of a top-level `let`.
    pub(super) fn mentions_in(&mut self, root: ExprId, owner: Option<FunctionId>) -> Mentions {
        let program = self.program;
        let mut found = Mentions::default();
        let (mut pending, mut nested) = (vec![root], Vec::new());
        while let Some(expr) = pending.pop() {
            found.note(program, &program.exprs[expr].kind);
            push_children(&program.exprs[expr].kind, &mut pending, &mut nested);
        }
        for function in nested {
            let inner = self.mentions_of(function);
            found.free.extend(&inner.free);
            found.widest_tuple = found.widest_tuple.max(inner.widest_tuple);
            found.has_unannotated_var |= inner.has_unannotated_var;
            found.has_invalid |= inner.has_invalid;
            found.expressions += inner.expressions;
        }
        found.free.retain(|&name| program.bindings[name].is_global || program.bindings[name].owner != owner);
        found.free.sort_unstable();
        found.free.dedup();
        found
    }
}

pub(super) fn is_shared(program: &Program, name: BindingId) -> bool {
    program.bindings[name].kind == BindingKind::Mutable { is_shared: true }
}

impl Mentions {
    fn note(&mut self, program: &Program, kind: &ExprKind) {
        self.expressions += 1;
        match kind {
            ExprKind::Name(name) | ExprKind::Assign(name, _) => {
                self.free.push(*name);
                self.has_effect |= is_shared(program, *name);
            }
            ExprKind::Call { callee, .. } => {
                if let ExprKind::Name(name) = program.exprs[*callee].kind {
                    self.called.push(name);
                }
            }
            ExprKind::Primitive(primitive, _) => self.has_effect |= !primitive.is_pure(),
            ExprKind::Choice(..) | ExprKind::Index { .. } | ExprKind::SetIndex { .. } => {
                self.has_effect = true
            }
            ExprKind::Invalid => self.has_invalid = true,
            ExprKind::Component(_, index) => self.widest_tuple = self.widest_tuple.max(index + 1),
            ExprKind::Block(statements, _) => {
                let is_unannotated = |it: &Statement| matches!(it, Statement::Var { annotation: None, .. });
                self.has_unannotated_var |= statements.iter().any(is_unannotated);
            }
            _ => {}
        }
    }
}

fn push_children(kind: &ExprKind, exprs: &mut Vec<ExprId>, functions: &mut Vec<FunctionId>) {
    use ExprKind::*;
    match kind {
        Invalid | Constant(_) | Name(_) | Break | Continue => {}
        Return(value) => exprs.extend(value),
        Tuple(items) | Tag(_, items) | Interpolation(items) | Primitive(_, items) => exprs.extend(items),
        List { items, tail } => exprs.extend(items.iter().chain(tail)),
        Record(fields) => exprs.extend(fields.iter().map(|field| field.1)),
        With(record, fields) => exprs.extend(fields.iter().map(|field| field.1).chain([*record])),
        Without(a, _) | Field(a, _) | Component(a, _) | Negate(a) | Is(a, _) | Not(a) => exprs.push(*a),
        Ascription(a, _) | Assign(_, a) | Try { value: a, .. } => exprs.push(*a),
        Lambda(function) => functions.push(*function),
        Binary(_, a, b) | And(a, b) | Or(a, b) | Choice(a, b) | Splice(a, b) => exprs.extend([a, b]),
        Call { callee: a, argument: b } | Index { array: a, index: b } => exprs.extend([a, b]),
        While { condition: a, body: b } | ForEach { source: a, body: b, .. } => exprs.extend([a, b]),
        SetIndex { array: a, index: b, value: c } | ForRange { from: a, to: b, body: c, .. } => {
            exprs.extend([a, b, c]);
        }
        If { condition, then, otherwise } => exprs.extend([condition, then].into_iter().chain(otherwise)),
        Match(matching) => {
            exprs.push(matching.subject);
            exprs.extend(matching.arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])));
        }
        Block(statements, result) => {
            exprs.extend(result);
            for statement in statements {
                match statement {
                    Statement::Let(binding) => exprs.push(binding.value),
                    Statement::Var { value, .. } | Statement::Expr(value) => exprs.push(*value),
                    Statement::Functions(group) => functions.extend(group),
                }
            }
        }
    }
}
