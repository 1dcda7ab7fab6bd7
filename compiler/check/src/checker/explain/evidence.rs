//! Types, expressions and offending values, as messages show them.

use setc_syntax::{Diagnostic, Span};
use setc_types::{Type, Var};

use super::{Explainer, error};
use crate::checker::infer::culprit;
use crate::core::{BindingId, BindingKind, Constant, ExprId, ExprKind};

/// Longer types and values are cut short, since nobody reads them to the end.
const LONGEST_TEXT: usize = 400;
const LONGEST_DESCRIPTION: usize = 40;
pub(super) const LONGEST_HEADLINE: usize = 160;

pub(super) fn cut(mut text: String, length: usize) -> String {
    if let Some((end, _)) = text.char_indices().nth(length - 2).filter(|_| text.chars().count() > length) {
        text.replace_range(end.., " …");
    }
    text
}

impl Explainer<'_> {
    pub(super) fn show(&mut self, ty: Type) -> String {
        let ty = self.types.simplify(ty);
        cut(self.types.print(ty), LONGEST_TEXT)
    }

    pub(super) fn show_all<const N: usize>(&mut self, types: [Type; N]) -> [String; N] {
        let simple = types.map(|ty| self.types.simplify(ty));
        let (texts, equations) = self.types.print_together(&simple);
        // The names of recursive types are shared, so the first type that uses one defines them for all.
        let first = texts.iter().position(|text| text.contains("T1")).unwrap_or(0);
        std::array::from_fn(|index| match index == first && !equations.is_empty() {
            true => cut(format!("{} where {}", texts[index], equations.join(" and ")), LONGEST_TEXT),
            false => cut(texts[index].clone(), LONGEST_TEXT),
        })
    }

    /// The type of an expression, without the `Pure` that nobody wrote unless `wanted` asks for it.
    pub(super) fn show_found(&mut self, found: Type, wanted: Type) -> String {
        let found = if self.types.has_var(wanted, Var::PURE) { found } else { self.types.hide_pure(found) };
        self.show(found)
    }

    /// An error that says `full` if that is short, and otherwise `brief`, with these types in notes.
    pub(super) fn headline(
        &mut self,
        place: Span,
        full: String,
        brief: String,
        types: &[(&str, Type)],
    ) -> Diagnostic {
        if full.chars().count() <= LONGEST_HEADLINE {
            return error(place, full);
        }
        let simple: Vec<Type> = types.iter().map(|it| self.types.simplify(it.1)).collect();
        let (texts, equations) = self.types.print_together(&simple);
        let notes =
            types.iter().zip(texts).map(|(it, text)| format!("{} `{}`", it.0, cut(text, LONGEST_TEXT)));
        let equations = (!equations.is_empty())
            .then(|| format!("where `{}`", cut(equations.join(" and "), LONGEST_TEXT)));
        notes.chain(equations).fold(error(place, cut(brief, LONGEST_HEADLINE)), Diagnostic::with_note)
    }

    pub(super) fn expected(
        &mut self,
        place: Span,
        expr: Option<ExprId>,
        found: Type,
        wanted: Type,
    ) -> Diagnostic {
        let shown = if self.types.has_var(wanted, Var::PURE) { found } else { self.types.hide_pure(found) };
        let [wanted_text, found_text] = self.show_all([wanted, shown]);
        let evidence = match self.evidence(expr, found, wanted) {
            text if text.is_empty() => self.evidence_of_function(found, wanted).unwrap_or_default(),
            text => text,
        };
        let full = format!("expected `{wanted_text}`, found `{found_text}`{evidence}");
        let brief = if full.chars().count() > LONGEST_HEADLINE {
            self.briefly(expr, found, wanted)
        } else {
            String::new()
        };
        self.headline(place, full, brief, &[("expected", wanted), ("found", found)])
    }

    /// A mismatch of large types, by the part that differs.
    pub(super) fn briefly(&mut self, expr: Option<ExprId>, found: Type, wanted: Type) -> String {
        let whole = expr.and_then(|it| self.describe(it)).unwrap_or_else(|| "this value".to_owned());
        if let Some(evidence) = self.evidence_of_function(found, wanted) {
            return format!("{whole} is not the function that is expected{evidence}");
        }
        let difference = self.difference(found, wanted);
        let part = difference.part().map_or(whole.clone(), |part| format!("{part} of {whole}"));
        if let Some(label) = difference.missing {
            return format!("{part} has no field `{label}`");
        }
        let room = LONGEST_HEADLINE.saturating_sub(part.len() + 24).max(2 * LONGEST_DESCRIPTION) / 2;
        let [found, wanted] = [difference.found, difference.wanted].map(|ty| {
            let ty =
                if self.types.has_var(difference.wanted, Var::PURE) { ty } else { self.types.hide_pure(ty) };
            let simple = self.types.simplify(ty);
            let (mut texts, equations) = self.types.print_together(&[simple]);
            // The definition of a recursive type says more than its name.
            let definition = equations.iter().find_map(|it| it.strip_prefix(&format!("{} = ", texts[0])));
            cut(definition.map_or_else(|| texts.remove(0), str::to_owned), room)
        });
        format!("{part}: expected `{wanted}`, found `{found}`")
    }

    /// A short expression as it is written, in backquotes.
    pub(super) fn describe(&self, expr: ExprId) -> Option<String> {
        self.source_of(expr).filter(|text| text.len() <= LONGEST_DESCRIPTION).map(|text| format!("`{text}`"))
    }

    pub(super) fn source_of(&self, expr: ExprId) -> Option<String> {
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
        let (certain, allowed) = (self.types.least(found), self.types.greatest(wanted));
        let found = if self.types.is_subtype(certain, allowed) { found } else { certain };
        let outside = self.types.difference(found, allowed);
        let (data, widest) = (self.types.difference(outside, Type::FUNCTION), self.types.erase(allowed));
        let surely_outside = self.types.difference(data, widest);
        self.types.sample(surely_outside).map(|value| cut(value.to_string(), LONGEST_TEXT))
    }

    /// ": `x` may be `true` here", unless the type has said it all.
    pub(super) fn evidence(&mut self, expr: Option<ExprId>, found: Type, wanted: Type) -> String {
        match self.counterexample(found, wanted) {
            Some(value) if !value.starts_with('<') && !self.types.is_singleton(found) => {
                let subject = expr.and_then(|expr| self.describe(expr));
                format!(": {} may be `{value}` here", subject.as_deref().unwrap_or("it"))
            }
            _ => String::new(),
        }
    }

    /// An argument that a function does not take, or a result that it should not give.
    fn evidence_of_function(&mut self, found: Type, wanted: Type) -> Option<String> {
        let [clause] = &self.types.arrow_clauses(wanted)[..] else { return None };
        if !self.types.is_subtype(found, Type::FUNCTION) {
            return None;
        }
        clause.positive.iter().find_map(|&(domain, result)| match culprit(self.types, found, &[domain]) {
            Some((_, taken)) => Some(format!(": it does not take `{}`", self.counterexample(domain, taken)?)),
            None => {
                let given = self.types.application(found, domain)?;
                Some(format!(": it may return `{}`", self.counterexample(given, result)?))
            }
        })
    }
}
