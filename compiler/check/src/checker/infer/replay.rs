//! A second chance for what ML would accept.
//!
//! The rules choose the instance of a polymorphic function where they meet it, and a later use may prove that a poor
//! choice. Unification sees a whole definition. So one that fails is checked again with the instances that
//! unification found, each of which must first be shown to be one.

use setc_types::Type;

use super::unify::{Instances, Subject, Widening};
use crate::checker::narrow::{Term, TermId};
use crate::checker::{Checker, Checkpoint, Expect};
use crate::core::ExprId;

impl Checker<'_> {
    /// If there are errors since `start`, they give way to a run of `check` that has none.
    pub(in crate::checker) fn replay(
        &mut self,
        start: Checkpoint,
        subject: Subject,
        check: impl Fn(&mut Self),
    ) {
        if !self.has_failed_since(start) || self.search.is_some() || self.lost_facts.is_some() {
            return;
        }
        let (effects, proposed) = (self.effects, self.propose_coarse(subject, Widening::InCells, true));
        if proposed.variants.iter().all(|variant| variant.instances.is_empty()) {
            return;
        }
        self.roll_back(start);
        for variant in &proposed.variants {
            if self
                .try_within(self.steps_left() / 4, |it| it.with_instances(&variant.instances, &check))
                .is_some()
            {
                return;
            }
        }
        self.effects = effects;
        check(self);
    }

    pub(in crate::checker) fn with_instances<T>(
        &mut self,
        instances: &Instances,
        action: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.instances, instances.clone());
        let outcome = action(self);
        self.instances = outer;
        outcome
    }

    /// Whether the arguments of a call leave open which instance of this function is best.
    pub(super) fn needs_instance(&mut self, function: Type) -> bool {
        let arrows = self.types.arrow_clauses(function).into_iter().flat_map(|clause| clause.positive);
        let arrows: Vec<(Type, Type)> = arrows.collect();
        // The language fixes the type of a new array, and an instance of a filter would not narrow.
        let is_fixed = |checker: &mut Self, (domain, result): (Type, Type)| {
            let parameters = checker.only_shape(domain).map_or(1, |shape| shape.arity());
            checker.types.is_subtype(result, Type::ARRAY) && result != Type::EMPTY
                || checker.parameter_types(domain, parameters).into_iter().any(|it| checker.is_overloaded(it))
        };
        self.has_generics(function)
            && !arrows.iter().any(|&arrow| is_fixed(self, arrow))
            && arrows.iter().any(|&(domain, result)| {
                domain == Type::UNIT || self.mentions_arrow(domain) || self.mentions_arrow(result)
            })
    }

    /// The term of a name, at the instance that was proposed for this use.
    pub(in crate::checker) fn at_proposed_instance(&mut self, expr: ExprId, term: TermId) -> TermId {
        let Some(&instance) = self.instances.get(&expr) else { return term };
        let ty = self.type_of(term);
        if !self.needs_instance(ty) || !self.fits(ty, instance) {
            return term;
        }
        let is_pure = self.types.is_subtype(ty, Type::PURE);
        let instance = self.with_purity(instance, is_pure);
        let widened = self.evaluate(Term::Widened(term, instance), instance);
        self.interfaces.insert(widened, None);
        widened
    }

    /// What a lambda is expected to be: what its context says, or else what was proposed for it.
    pub(in crate::checker) fn proposed_expectation(&self, expr: ExprId, expect: Expect) -> Expect {
        match self.instances.get(&expr) {
            Some(&instance) if expect.ty().is_none() => Expect::Must(instance),
            _ => expect,
        }
    }
}
