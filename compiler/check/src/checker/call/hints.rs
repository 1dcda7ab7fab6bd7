//! From the type that a call should have to the types that its arguments should.

use setc_types::Type;

use super::{Pick, Question, Site};
use crate::checker::Checker;
use crate::core::{ExprId, ExprKind};

impl Checker<'_> {
    /// What each argument should be for the result to be as hinted.
    pub(super) fn argument_hints(&mut self, site: &Site, function: Type) -> Vec<Type> {
        let program = self.program;
        let is_simple =
            |&item: &ExprId| matches!(program.exprs[item].kind, ExprKind::Name(_) | ExprKind::Constant(_));
        let hinted = site.hint.filter(|_| !site.items.iter().all(is_simple)).and_then(|result| {
            self.remembered(Question::Parameters { function, result }, |checker| {
                checker.hinted_domain(function, result)
            })
        });
        match hinted {
            Some(domain) => self.parameter_types(domain, site.items.len()),
            None => vec![Type::ANY; site.items.len()],
        }
    }

    fn hinted_domain(&mut self, function: Type, hint: Type) -> Option<Type> {
        let clauses = self.types.arrow_clauses(function);
        let [(domain, result)] = clauses.first().filter(|_| clauses.len() == 1)?.positive[..] else {
            return None;
        };
        if !self.has_generics(result) || self.has_unknowns(hint) {
            return None;
        }
        let bounds = self.generic_bounds(&[(result, hint)], domain).into_iter().next()?;
        let solution =
            self.best_solution(&bounds, [Type::EMPTY, domain, Type::EMPTY], &mut |_, _| Pick::Upper);
        Some(self.types.substitute(domain, &solution))
    }
}
