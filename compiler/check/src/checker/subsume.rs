//! Whether a value may be used at a type.

use setc_syntax::Span;
use setc_types::{Answer, Type};

use super::Checker;
use super::narrow::TermId;
use crate::core::ExprId;

impl Checker<'_> {
    /// The term of `expr` used at the type `wanted`. If it cannot be, that is reported.
    pub(super) fn subsume(&mut self, expr: ExprId, term: TermId, wanted: Type) -> TermId {
        self.coerce(expr, term, wanted)
            .unwrap_or_else(|| self.report_mismatch(expr, self.type_of(term), wanted))
    }

    pub(super) fn coerce(&mut self, expr: ExprId, term: TermId, wanted: Type) -> Option<TermId> {
        if self.fits_without_cast(term, wanted, self.span(expr)) {
            Some(term)
        } else {
            self.cast(expr, term, wanted)
        }
    }

    pub(super) fn fits_without_cast(&mut self, term: TermId, wanted: Type, place: Span) -> bool {
        if self.types.is_subtype(self.type_of(term), wanted) {
            return true;
        }
        self.exclude_arrows(term, wanted, false);
        let found = self.type_of(term);
        if self.fits(found, wanted) {
            return true;
        }
        let has_unknowns = self.has_unknowns(found) || self.has_unknowns(wanted);
        let fits_now =
            &mut |checker: &mut Self| checker.fits(checker.type_of(term), wanted).then_some(Type::EMPTY);
        let fits =
            (has_unknowns && self.constrain(found, wanted, place)) || self.split(&[term], fits_now).is_some();
        if fits && !self.has_unknowns(wanted) && !self.is_gradual(wanted) {
            self.restrict(term, wanted);
        }
        fits
    }

    /// Subtyping, up to the instantiation of generics and with `Dyn` read as the `Any` that it is at run time.
    pub(super) fn fits(&mut self, found: Type, wanted: Type) -> bool {
        if self.types.is_subtype(found, wanted) {
            return true;
        }
        if self.is_gradual(found) || self.is_gradual(wanted) {
            let (found, wanted) = (self.at_run_time(found), self.at_run_time(wanted));
            return self.fits(found, wanted);
        }
        self.has_generics(found)
            && (self.fits_arrow_by_arrow(found, wanted) || self.has_instance_in(found, wanted))
    }

    /// A polymorphic function may be in each arrow of an intersection through another instance.
    fn fits_arrow_by_arrow(&mut self, function: Type, wanted: Type) -> bool {
        if !self.types.is_subtype(function, Type::FUNCTION) {
            return false;
        }
        self.types.arrow_clauses(wanted).into_iter().any(|clause| {
            let mut known = function;
            for (domain, result) in clause.positive {
                if self.returns_within(function, domain, result) {
                    let arrow = self.types.arrow(domain, result);
                    known = self.types.intersect(known, arrow);
                }
            }
            self.types.is_subtype(known, wanted)
        })
    }

    fn returns_within(&mut self, function: Type, domain: Type, result: Type) -> bool {
        let holds_on = |checker: &mut Self, part: Type| {
            checker.application(function, part, None).is_some_and(|found| checker.fits(found, result))
        };
        holds_on(self, domain) || {
            let parts = self.summands_by_component(domain);
            parts.len() > 1 && parts.into_iter().all(|part| holds_on(self, part))
        }
    }

    /// The paper's rule `Abs-`: a known function is outside each arrow of `against` that its interface lacks.
    pub(super) fn sharpen(&mut self, term: TermId, against: Type) {
        self.exclude_arrows(term, against, true);
    }

    fn exclude_arrows(&mut self, term: TermId, against: Type, positive_too: bool) {
        let Some(&Some(interface)) = self.interfaces.get(&term) else { return };
        for clause in self.types.arrow_clauses(against) {
            let positive = clause.positive.into_iter().filter(|_| positive_too);
            for (domain, result) in clause.negative.into_iter().chain(positive) {
                let (scheme, arrow) = (self.scheme(interface), self.types.arrow(domain, result));
                if self.types.is_closed(arrow) && self.types.function_has(&scheme, arrow) == Answer::No {
                    let others = self.types.negate(arrow);
                    self.restrict(term, others);
                }
            }
        }
    }
}
