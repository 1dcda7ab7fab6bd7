//! The causes of an error that lie elsewhere: a fact that was not kept, the type of a cell, the other end of a clash.

use setc_syntax::{Diagnostic, Span};
use setc_types::Type;

use super::Explainer;
use crate::checker::infer::cell_type;
use crate::core::{BindingKind, ExprId, ExprKind};
use crate::walk::{body_of, descendants};

pub(super) fn holds(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

impl Explainer<'_> {
    /// The expressions of the faulty definitions.
    pub(super) fn own_exprs(&self) -> Vec<ExprId> {
        self.items.iter().flat_map(|item| descendants(self.program, body_of(self.program, item))).collect()
    }

    pub(super) fn with_causes(&mut self, mut error: Diagnostic, expr: Option<ExprId>) -> Diagnostic {
        if let Some(expr) = expr {
            error.notes.extend(self.lost_fact(expr));
            error = self.with_cell(error, expr);
        }
        self.with_clash(error)
    }

    /// Says so if `expr` was tested before, and that is forgotten since it may change.
    fn lost_fact(&mut self, expr: ExprId) -> Option<String> {
        let (program, place) = (self.program, self.span(expr));
        let is_same = |explainer: &Self, other: ExprId, text: &str| {
            explainer.span(other).end <= place.start
                && explainer.source_of(other).is_some_and(|it| it == text)
        };
        let own = self.own_exprs();
        let tests = own.iter().flat_map(|&it| match &program.exprs[it].kind {
            ExprKind::If { condition, .. }
            | ExprKind::While { condition, .. }
            | ExprKind::And(condition, _)
            | ExprKind::Or(condition, _) => vec![*condition],
            ExprKind::Match(matching) => {
                matching.arms.iter().filter_map(|arm| arm.guard).chain([matching.subject]).collect()
            }
            ExprKind::Is(subject, _) => vec![*subject],
            _ => Vec::new(),
        });
        let tested: Vec<ExprId> = tests.flat_map(|test| descendants(program, test)).collect();
        descendants(program, expr).find_map(|inner| {
            let text = self.source_of(inner).filter(|text| tested.iter().any(|&it| is_same(self, it, text)))?;
            let cause = match program.exprs[inner].kind {
                ExprKind::Call { callee, .. } if !self.types.is_pure(self.typing.exprs[callee]?) => "the function is not `Pure`",
                ExprKind::Index { .. } => "an array may change",
                ExprKind::Name(name) => match program.bindings[name].kind {
                    BindingKind::Mutable { is_shared: true } => "a closure shares this `var`",
                    BindingKind::Mutable { .. } if own.iter().any(|&it| matches!(program.exprs[it].kind, ExprKind::Assign(to, _) if to == name)) => {
                        return Some(format!("`{text}` has the type of what may last have been stored in it, here or in an earlier turn of a loop"));
                    }
                    _ => return None,
                },
                _ => return None,
            };
            Some(format!("the earlier test of `{text}` is not kept, because {cause}: bind it with `let` and test that name"))
        })
    }

    /// Adds to the error in a store where the type of the `var` or the array came from, and one that would do.
    fn with_cell(&mut self, error: Diagnostic, expr: ExprId) -> Diagnostic {
        let (program, own) = (self.program, self.own_exprs());
        let store = |expr: ExprId| match program.exprs[expr].kind {
            ExprKind::Assign(name, value) => Some((name, value)),
            ExprKind::SetIndex { array, value, .. }
                if let ExprKind::Name(name) = program.exprs[array].kind =>
            {
                (program.bindings[name].kind == BindingKind::Value).then_some((name, value))
            }
            _ => None,
        };
        let stores: Vec<_> = own.into_iter().filter_map(store).collect();
        let Some(&(name, _)) = stores.iter().rfind(|it| is_stored(program, it.1, expr)) else { return error };
        let (binding, Some(declared)) = (&program.bindings[name], self.typing.bindings[name]) else {
            return error;
        };
        let is_variable = binding.kind != BindingKind::Value;
        let content = if is_variable { declared } else { self.types.array_items(declared) };
        // It must hold every store, or the advice would only lead to the next error.
        let mut wider = content;
        for value in stores.iter().filter(|it| it.0 == name).map(|it| it.1) {
            let stored = self.stored_type(value);
            let stored = cell_type(self.types, stored);
            if !self.types.is_subtype(stored, wider) {
                let both = self.types.union(wider, stored);
                wider = cell_type(self.types, both);
            }
        }
        let needs_declaration = !self.types.print_together(&[wider]).1.is_empty();
        let [now, wider] = self.show_all([content, wider]);
        // A recursive type without a name cannot be written in one line.
        if needs_declaration {
            let advice = "declare a type for all that it is to hold, and annotate it with that";
            return error
                .with_label(binding.span, format!("`{}` gets its type here", binding.name))
                .with_note(advice);
        }
        let (text, advice) = match is_variable {
            true => (
                format!("`{}` gets the type `{now}` here", binding.name),
                format!("declare it as `var {}: {wider}`", binding.name),
            ),
            false => (
                format!("`{}` holds `{now}`", binding.name),
                format!("give it the type `Array({wider})` where it is made"),
            ),
        };
        if now == wider {
            error
        } else {
            error.with_label(binding.span, text).with_note(format!("to let it hold this too, {advice}"))
        }
    }

    /// The type of a value, though a part of it was refused and so has none.
    fn stored_type(&mut self, expr: ExprId) -> Type {
        let program = self.program;
        let mut parts =
            |items: &[ExprId]| -> Vec<Type> { items.iter().map(|&it| self.stored_type(it)).collect() };
        match &program.exprs[expr].kind {
            ExprKind::Tuple(items) => {
                let parts = parts(items);
                self.types.tuple(&parts)
            }
            ExprKind::Tag(name, items) => {
                let parts = parts(items);
                self.types.product(setc_types::Shape::Tag(*name, items.len()), &parts)
            }
            ExprKind::Record(fields) => {
                let parts = parts(&fields.iter().map(|it| it.1).collect::<Vec<_>>());
                self.types.record_type(fields.iter().map(|it| it.0).zip(parts))
            }
            ExprKind::List { items, tail } => {
                let (heads, end) = (parts(items), parts(tail.as_slice()).pop().unwrap_or(Type::NIL));
                heads.into_iter().rfold(end, |tail, head| self.types.cons(head, tail))
            }
            _ if results_of(program, expr).is_empty() => self.typing.exprs[expr].unwrap_or(Type::EMPTY),
            _ => {
                let parts = parts(&results_of(program, expr));
                self.types.union_all(&parts)
            }
        }
    }

    /// Adds the other end of a clash that a draft met at this place.
    fn with_clash(&mut self, error: Diagnostic) -> Diagnostic {
        let is_here =
            |end: Option<Span>| end.is_some_and(|it| holds(it, error.span) || holds(error.span, it));
        let mut clashes = self.clashes.iter().filter(|it| is_here(it.ends.made) != is_here(it.ends.wanted));
        let Some(clash) = clashes.next() else { return error };
        let (end, text) = match (is_here(clash.ends.made), clash.is_of_uses) {
            (true, _) => (clash.ends.wanted, format!("it is used as `{}` here", self.show(clash.wanted))),
            (false, true) => (clash.ends.made, format!("it is used as `{}` here", self.show(clash.found))),
            (false, false) => {
                (clash.ends.made, format!("it may get a `{}` from here", self.show(clash.found)))
            }
        };
        end.into_iter().fold(error, |error, end| error.with_label(end, text.clone()))
    }

    pub(super) fn with_first_clash(&mut self, error: Diagnostic) -> Diagnostic {
        let Some(clash) = self.clashes.first() else { return error };
        let [found, wanted] = self.show_all([clash.found, clash.wanted]);
        let ends = [(clash.ends.made, found), (clash.ends.wanted, wanted)];
        ends.into_iter()
            .filter_map(|(end, ty)| Some((end?, ty)))
            .fold(error, |error, (end, ty)| error.with_label(end, format!("`{ty}` here")))
    }
}

/// The branches that an expression takes its value from.
pub(super) fn results_of(program: &crate::core::Program, expr: ExprId) -> Vec<ExprId> {
    match &program.exprs[expr].kind {
        ExprKind::If { then, otherwise: Some(otherwise), .. } | ExprKind::Choice(then, otherwise) => {
            vec![*then, *otherwise]
        }
        ExprKind::Match(matching) => matching.arms.iter().map(|arm| arm.body).collect(),
        ExprKind::Block(_, result) => Vec::from_iter(*result),
        _ => Vec::new(),
    }
}

/// Whether `part` is the value `whole`, or goes into it as it is.
fn is_stored(program: &crate::core::Program, whole: ExprId, part: ExprId) -> bool {
    let inner = match &program.exprs[whole].kind {
        ExprKind::Tuple(items) | ExprKind::Tag(_, items) => items.clone(),
        ExprKind::List { items, tail } => items.iter().chain(tail).copied().collect(),
        ExprKind::Record(fields) => fields.iter().map(|field| field.1).collect(),
        _ => results_of(program, whole),
    };
    whole == part || inner.into_iter().any(|it| is_stored(program, it, part))
}
