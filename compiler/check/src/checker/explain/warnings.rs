//! Branches that are never taken.

use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, Kind, Span};
use setc_types::Type;

use super::Explainer;
use crate::core::{ExprId, ExprKind};
use crate::rules::Event;

impl Explainer<'_> {
    /// A warning for each branch that these events skip and no pass reaches.
    pub fn dead_branches(&mut self, events: &[Event]) -> Vec<Diagnostic> {
        let mut dead: FxHashMap<ExprId, (Span, ExprId, Type)> = FxHashMap::default();
        for event in events {
            if let Event::Skipped { branch, place, subject, ty } = *event
                && self.typing.exprs[branch].is_none()
                && !self.demands_no_value(branch)
            {
                let known = dead.entry(branch).or_insert((place, subject, ty));
                known.2 = self.types.union(known.2, ty);
            }
        }
        let mut dead: Vec<_> = dead.into_values().collect();
        dead.sort_unstable_by_key(|it| it.0);
        dead.dedup_by_key(|it| if it.2 == Type::EMPTY { Err(it.1) } else { Ok(it.0) });
        let warning = |(place, subject, ty)| match ty {
            Type::EMPTY => Diagnostic::warning(Kind::Type, place, "this code is never reached")
                .with_note("the statement before it never comes to its end, so it is not checked"),
            _ => Diagnostic::warning(Kind::Type, place, "this branch is never taken")
                .with_note(self.why_dead(subject, ty)),
        };
        dead.into_iter().map(warning).collect()
    }

    /// Whether a branch only calls a function that takes nothing, which is how a program asks to be exhaustive.
    fn demands_no_value(&mut self, branch: ExprId) -> bool {
        match &self.program.exprs[branch].kind {
            ExprKind::Block(statements, Some(result)) if statements.is_empty() => {
                self.demands_no_value(*result)
            }
            ExprKind::Ascription(_, annotation) => annotation.ty == Type::EMPTY,
            ExprKind::Call { callee, .. } => {
                let ExprKind::Name(name) = self.program.exprs[*callee].kind else { return false };
                self.typing.bindings[name].is_some_and(|function| {
                    let domain = self.types.domain(function);
                    self.types.is_subtype(function, Type::FUNCTION) && self.types.is_empty(domain)
                })
            }
            _ => false,
        }
    }

    fn why_dead(&mut self, subject: ExprId, ty: Type) -> String {
        let tested = match self.program.exprs[subject].kind {
            ExprKind::Is(inner, _) | ExprKind::Binary(_, inner, _) => inner,
            _ => subject,
        };
        let (name, ty) = (
            self.describe(tested),
            if tested == subject { ty } else { self.typing.exprs[tested].unwrap_or(ty) },
        );
        let shown = self.show_found(ty, Type::ANY);
        format!(
            "{} has the type `{shown}` here, which leaves no value for this branch, so it is not checked",
            name.as_deref().unwrap_or("the tested value")
        )
    }
}
