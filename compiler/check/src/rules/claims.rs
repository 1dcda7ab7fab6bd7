//! Premises: whether a value may be used at a type, and the reasons that the proposer gives.

use setc_syntax::Span;
use setc_types::Type;

use super::{Claim, Event, Fault, FaultKind, Instance, Reason, Rules, Subject, Term, TermId, View};
use crate::core::ExprId;

impl View<'_> {
    /// The type that a claim gives, if it holds of these instances.
    pub fn holds(&mut self, claim: &Claim, instances: &[Instance]) -> Option<Type> {
        // Only a `Dyn` may leave it to the operators whether their operands agree.
        let mut images = instances.iter().flat_map(|it| &it.images);
        if images.any(|(&var, &image)| self.types.is_kind(var) && self.types.is_dynamic(image)) {
            let given = match *claim {
                Claim::Fits(_, wanted) => wanted,
                Claim::Call(_, argument) => self.facts.ty(argument),
                Claim::Operation(..) => return None,
            };
            self.types.is_gradual(given).then_some(())?;
        }
        match *claim {
            Claim::Fits(term, wanted) => {
                let found = self.types.instantiate(self.facts.ty(term), instances);
                self.types.fits(found, wanted).then_some(found)
            }
            Claim::Operation(operator, ref operands) => {
                let operands: Vec<Type> = operands.iter().map(|&term| self.ty(term)).collect();
                self.types.operation_result(operator, &operands)
            }
            Claim::Call(callee, argument) => {
                let function = self.types.instantiate(self.facts.ty(callee), instances);
                self.types.application(function, self.facts.ty(argument))
            }
        }
    }
}

impl Rules<'_> {
    /// The term of `expr` used at the type `wanted`. If it cannot be, that is a fault.
    pub(super) fn subsume(&mut self, expr: ExprId, term: TermId, wanted: Type) -> TermId {
        self.coerce(expr, term, wanted).unwrap_or_else(|| {
            self.fail(self.span(expr), FaultKind::Mismatch { expr, found: self.facts.ty(term), wanted })
        })
    }

    /// The same, with a cast if it takes one.
    pub(super) fn coerce(&mut self, expr: ExprId, term: TermId, wanted: Type) -> Option<TermId> {
        self.fit(term, wanted, self.span(expr)).or_else(|| self.cast(expr, term, wanted))
    }

    /// The paper's `Subs`. It gives a term for the same value, whose type is within `wanted`.
    pub(super) fn fit(&mut self, term: TermId, wanted: Type, place: Span) -> Option<TermId> {
        if self.types.is_subtype(self.facts.ty(term), wanted) {
            return Some(term);
        }
        self.exclude_arrows(term, wanted, false);
        let faults = self.log.faults.len();
        let found = self.establish(&Claim::Fits(term, wanted), place)?;
        let (known, is_assumed) = (self.facts.ty(term), self.log.faults.len() > faults);
        if self.types.has_generics(known) {
            // The generic term stays as it is, since two of its instances may conflict.
            let is_pure = self.types.is_pure(known);
            let ty = self.types.with_purity(wanted, is_pure);
            let instance = self.env().evaluate(Term::Widened(term, wanted), ty);
            self.facts.known.extend(self.facts.known.get(&term).cloned().map(|it| (instance, it)));
            return Some(instance);
        }
        if !self.types.fits(known, wanted) && (is_assumed || !self.types.is_gradual(wanted)) {
            self.env().restrict(term, if is_assumed { found } else { wanted });
        }
        Some(term)
    }

    pub(super) fn establish(&mut self, claim: &Claim, place: Span) -> Option<Type> {
        if let Some(ty) =
            self.assumed(Subject::Claim(claim), place).or_else(|| self.split().0.holds(claim, &[]))
        {
            return Some(ty);
        }
        claim.terms().into_iter().for_each(|term| self.env().sharpen(term));
        let (mut view, proposer) = self.split();
        let reason = proposer.reason(&mut view, claim)?;
        self.follow(claim, &reason, place)
    }

    pub(super) fn assumed(&mut self, subject: Subject, place: Span) -> Option<Type> {
        let (mut view, proposer) = self.split();
        let ty = proposer.assume(&mut view, subject, place)?;
        self.log.faults.push(Fault::new(place, FaultKind::Assumed));
        Some(ty)
    }

    /// Lets the proposer assume a type for a value that is about to be taken apart.
    pub(super) fn prepare(&mut self, term: TermId, subject: Subject, place: Span) {
        if let Some(ty) = self.assumed(subject, place) {
            self.env().restrict(term, ty);
        }
    }

    /// The type that a claim gives, if the reason is valid.
    pub(super) fn follow(&mut self, claim: &Claim, reason: &Reason, place: Span) -> Option<Type> {
        match reason {
            Reason::Instances(instances) => self.split().0.holds(claim, instances),
            Reason::Assumed(ty) => {
                self.log.faults.push(Fault::new(place, FaultKind::Assumed));
                Some(*ty)
            }
            Reason::Split(term, cases) => {
                let (mut left, mut results) = (self.facts.ty(*term), Vec::new());
                // A value that is in a union for every choice of generics need not be in one part for them all.
                if !self.facts.has(*term) || self.types.has_generics(left) {
                    return None;
                }
                for (part, reason) in cases {
                    let part = self.types.ground(*part);
                    left = self.types.difference(left, part);
                    results.push(self.scoped(|rules| match rules.env().learn(*term, part) {
                        true => rules.follow(claim, reason, place),
                        false => Some(Type::EMPTY),
                    })?);
                }
                self.types.is_empty(left).then(|| self.types.union_all(&results))
            }
        }
    }

    /// The paper's `Abs-`.
    pub(super) fn exclude_arrows(&mut self, term: TermId, against: Type, positive_too: bool) {
        if self.env().exclude_arrows(term, against, positive_too) {
            self.log.record(Event::Excluded);
        }
    }

    pub(super) fn announce_tests(&mut self, term: TermId, tests: &[Type]) {
        tests.iter().for_each(|&tested| self.exclude_arrows(term, tested, true));
        let (mut view, proposer) = self.split();
        proposer.tested(&mut view, term, tests);
    }
}
