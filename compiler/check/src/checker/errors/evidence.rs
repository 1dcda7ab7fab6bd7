//! Types, expressions and offending values, as messages show them.

use setc_syntax::Span;
use setc_types::{Type, Var};

use crate::checker::Checker;
use crate::core::{BindingId, BindingKind, Constant, ExprId, ExprKind};

/// Longer types and values are cut short, since nobody reads them to the end.
const LONGEST_TEXT: usize = 400;
const LONGEST_DESCRIPTION: usize = 40;

fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(LONGEST_TEXT) {
        text.replace_range(end.., " …");
    }
    text
}

impl Checker<'_> {
    pub(in crate::checker) fn show(&mut self, ty: Type) -> String {
        if self.is_quiet {
            return String::new();
        }
        let ty = self.ceiling(ty);
        let ty = self.types.simplify(ty);
        shortened(self.types.print(ty))
    }

    /// The type of an expression, without the `Pure` that nobody wrote unless `wanted` asks for it.
    pub(super) fn show_found(&mut self, found: Type, wanted: Type) -> String {
        let found = if self.types.has_var(wanted, Var::PURE) { found } else { self.types.hide_pure(found) };
        self.show(found)
    }

    /// A short expression as it is written, in backquotes.
    pub(in crate::checker) fn describe(&self, expr: ExprId) -> Option<String> {
        self.source_of(expr).filter(|text| text.len() <= LONGEST_DESCRIPTION).map(|text| format!("`{text}`"))
    }

    fn source_of(&self, expr: ExprId) -> Option<String> {
        Some(match &self.program.exprs[expr].kind {
            ExprKind::Name(name) => self.name_as_written(*name, self.span(expr)),
            ExprKind::Constant(Constant::Int(value)) => value.to_string(),
            ExprKind::Constant(Constant::String(value)) => format!("{value:?}"),
            ExprKind::Field(record, label) => {
                format!("{}.{}", self.source_of(*record)?, self.types.text(*label))
            }
            ExprKind::Component(tuple, index) => format!("{}.{index}", self.source_of(*tuple)?),
            ExprKind::Index { array, index } => {
                format!("{}[{}]", self.source_of(*array)?, self.source_of(*index)?)
            }
            ExprKind::Call { callee, argument } => {
                let items = match &self.program.exprs[*argument].kind {
                    ExprKind::Tuple(items) => items.clone(),
                    _ => vec![*argument],
                };
                let items: Option<Vec<String>> = items.into_iter().map(|item| self.source_of(item)).collect();
                format!(
                    "{}({})",
                    self.source_of(*callee)?,
                    items.map_or("…".to_owned(), |items| items.join(", "))
                )
            }
            _ => return None,
        })
    }

    fn name_as_written(&self, name: BindingId, place: Span) -> String {
        let binding = &self.program.bindings[name];
        match binding.kind {
            BindingKind::Function(function)
                if (place.end - place.start) as usize > binding.name.len() + 2 =>
            {
                format!("{}.{}", self.program.functions[function].module, binding.name)
            }
            _ => binding.name.clone(),
        }
    }

    /// A value of `found` that is not in `wanted`, as source text. A function has none that would help.
    pub(super) fn counterexample(&mut self, found: Type, wanted: Type) -> Option<String> {
        let (found, wanted) = (self.ceiling(found), self.ceiling(wanted));
        let (certain, allowed) = (self.least(found), self.greatest(wanted));
        let found = if self.types.is_subtype(certain, allowed) { found } else { certain };
        let outside = self.types.difference(found, allowed);
        let (data, widest) = (self.types.difference(outside, Type::FUNCTION), self.types.erase(allowed));
        let surely_outside = self.types.difference(data, widest);
        self.types.sample(surely_outside).map(|value| shortened(value.to_string()))
    }

    /// ": `x` may be `true` here", unless the type has said it all.
    pub(super) fn evidence(&mut self, expr: Option<ExprId>, found: Type, wanted: Type) -> String {
        match self.counterexample(found, wanted) {
            Some(value) if value != "<array>" && !self.types.is_singleton(found) => {
                let subject = expr.and_then(|expr| self.describe(expr));
                format!(": {} may be `{value}` here", subject.as_deref().unwrap_or("it"))
            }
            _ => String::new(),
        }
    }

    /// An argument that a function does not take, or a result that it should not give.
    pub(super) fn evidence_of_function(&mut self, found: Type, wanted: Type) -> Option<String> {
        let (found, wanted) = (self.ceiling(found), self.ceiling(wanted));
        let clauses = self.types.arrow_clauses(wanted);
        let [clause] = &clauses[..] else { return None };
        if !self.types.is_subtype(found, Type::FUNCTION) {
            return None;
        }
        clause.positive.iter().find_map(|&(domain, result)| match self.application(found, domain, None) {
            Some(given) => Some(format!(": it may return `{}`", self.counterexample(given, result)?)),
            None => {
                let taken = self.types.domain(found);
                Some(format!(": it does not take `{}`", self.counterexample(domain, taken)?))
            }
        })
    }
}
