//! What calls and their results say of each other, and what is known of one function beyond its type.

use setc_types::{Answer, Type};

use super::refine::{Absurd, Work};
use super::{Env, Term, TermId};
use crate::rules::algebra::{Algebra, Instance};

/// Proposes instances of generic functions to narrowing, which validates them.
pub(crate) trait Instantiator {
    /// Instances that take `argument` between them.
    fn taking(&mut self, types: &mut Algebra, function: Type, argument: Type) -> Vec<Instance>;

    /// Instances of single arrows that give nothing in `result`, each taking as much of `argument` as it can.
    fn avoiding(
        &mut self,
        types: &mut Algebra,
        function: Type,
        argument: Type,
        result: Type,
    ) -> Vec<Instance>;
}

#[derive(Clone, Hash)]
pub(crate) struct Known {
    /// `None` until it is settled.
    pub interface: Option<Type>,
    pub purity: Purity,
}

/// When a call of a function has no effect.
#[derive(Clone, Default, PartialEq, Hash)]
pub(crate) struct Purity {
    pub is_never: bool,
    /// The components of its argument that must be pure functions; `None` is the whole argument.
    pub parameters: Vec<Option<usize>>,
    /// The functions from around it that must be pure.
    pub captured: Vec<TermId>,
}

impl Purity {
    pub fn never() -> Purity {
        Purity { is_never: true, ..Purity::default() }
    }

    pub fn is_always(&self) -> bool {
        *self == Purity::default()
    }

    /// The condition under which both hold.
    pub fn and(&self, other: &Purity) -> Purity {
        fn merged<T: Copy + Ord>(first: &[T], second: &[T]) -> Vec<T> {
            let mut all = [first, second].concat();
            all.sort_unstable();
            all.dedup();
            all
        }
        if self.is_never || other.is_never {
            return Purity::never();
        }
        let parameters = merged(&self.parameters, &other.parameters);
        Purity { is_never: false, parameters, captured: merged(&self.captured, &other.captured) }
    }

    pub fn follows_from(&self, claimed: &Purity) -> bool {
        self.and(claimed) == claimed.and(claimed)
    }
}

impl Env<'_> {
    /// The result of a call, where the proposed instances show one that has no generics.
    pub fn call_result(&mut self, function: Type, argument: Type) -> Option<Type> {
        let mut instances = Vec::new();
        if self.types.has_generics(function) {
            instances = self.facts.instantiator.taking(self.types, function, argument);
        }
        let instance = self.types.instantiate(function, &instances);
        self.types.application(instance, argument).filter(|&result| !self.types.has_generics(result))
    }

    /// The result of a call that was already checked, now that more is known of its function or its argument.
    pub(super) fn reapply(&mut self, function: Type, argument: Type) -> Option<Type> {
        if self.types.is_gradual(function)
            || self.types.is_gradual(argument)
            || self.types.has_generics(argument)
        {
            return None;
        }
        let result = self.call_result(function, argument)?;
        // Another instance is another derivation, which may give the cells of the call other types.
        (!self.types.has_generics(function) || !self.types.holds_state(result)).then_some(result)
    }

    /// The paper's `■`: a type that holds the arguments for which `function` may give a value in `result`.
    pub fn arguments_giving(&mut self, function: Type, argument: Type, result: Type) -> Type {
        let [function, result] = [function, result].map(|ty| self.types.at_run_time(ty));
        if !self.types.is_subtype(function, Type::FUNCTION) || self.types.has_generics(result) {
            return Type::ANY;
        }
        let mut excluded = Type::EMPTY;
        if self.types.has_generics(function) {
            for instance in self.facts.instantiator.avoiding(self.types, function, argument, result) {
                let instance = self.types.instantiate(function, &[instance]);
                let instance = self.types.ground(instance);
                // It is another derivation, which may give the cells of the call other types.
                if self.types.makes_state(instance) {
                    continue;
                }
                let more = self.arguments_avoiding(instance, result);
                excluded = self.types.union(excluded, more);
            }
        } else if self.types.arrows_of(function).len() > 1 {
            excluded = self.arguments_avoiding(function, result);
        }
        self.types.negate(excluded)
    }

    /// A call through `Dyn` may pass an argument from outside the known domain, so only those inside are ruled out.
    fn arguments_avoiding(&mut self, function: Type, result: Type) -> Type {
        if !self.types.is_subtype(function, Type::FUNCTION) {
            return Type::EMPTY;
        }
        let (domain, possible) =
            (self.types.domain(function), self.types.argument_for_result(function, result));
        self.types.difference(domain, possible)
    }

    /// The paper's `PAppR` and `PAppL`, for a call that was found to be in `tested` and so has the type `result`.
    pub(super) fn narrow_call(
        &mut self,
        [callee, argument]: [TermId; 2],
        [tested, result]: [Type; 2],
        work: &mut Work,
    ) -> Result<(), Absurd> {
        if !self.facts.has(callee) || !self.facts.has(argument) || tested == Type::ANY {
            return Ok(());
        }
        let function = self.facts.ty(callee);
        let possible = self.arguments_giving(function, self.facts.ty(argument), tested);
        self.narrow(argument, possible, work)?;
        let given = self.facts.ty(argument);
        // Only a union of function types has members to rule out.
        if self.types.arrow_clauses(function).len() < 2
            || [function, given, result].iter().any(|&ty| self.types.is_gradual(ty))
        {
            return Ok(());
        }
        let other_results = self.types.negate(result);
        let excluded = self.types.arrow(given, other_results);
        let remaining = self.types.negate(excluded);
        self.narrow(callee, remaining, work)
    }

    /// Whether a test is sure to pass by what the interfaces of known functions answer at run time, where the type of
    /// the value says so only of an instance.
    pub fn passes_by_interface(&mut self, term: TermId, tested: Type) -> bool {
        let ty = self.facts.ty(term);
        if !self.types.has_generics(ty) || !self.types.is_closed(tested) {
            return self.types.is_subtype(ty, tested);
        }
        if let Term::Product(shape, items) = self.facts.form(term).clone() {
            let mut rows = self.types.products(tested, shape).into_iter();
            return rows
                .any(|row| items.iter().zip(row).all(|(&item, part)| self.passes_by_interface(item, part)));
        }
        let interface = self.facts.known.get(&term).and_then(|known| known.interface);
        let Some(scheme) = interface.map(|it| self.types.scheme(it)) else {
            return self.types.is_subtype(ty, tested);
        };
        self.types.arrow_clauses(tested).into_iter().any(|clause| {
            clause.negative.is_empty()
                && clause.positive.iter().all(|&(domain, result)| {
                    let arrow = self.types.arrow(domain, result);
                    self.types.function_has(&scheme, arrow) == Answer::Yes
                })
        })
    }

    /// The paper's rule `Abs-`: a known function is outside each of these arrows that its interface lacks. Returns
    /// whether that told anything.
    pub fn exclude_arrows(&mut self, term: TermId, against: Type, positive_too: bool) -> bool {
        let Some(interface) = self.facts.known.get(&term).and_then(|known| known.interface) else {
            return false;
        };
        let before = self.facts.ty(term);
        for clause in self.types.arrow_clauses(against) {
            let positive = clause.positive.into_iter().filter(|_| positive_too);
            for (domain, result) in clause.negative.into_iter().chain(positive) {
                let (scheme, arrow) = (self.types.scheme(interface), self.types.arrow(domain, result));
                if self.types.is_closed(arrow) && self.types.function_has(&scheme, arrow) == Answer::No {
                    let others = self.types.negate(arrow);
                    self.restrict(term, others);
                }
            }
        }
        self.facts.ty(term) != before
    }
}
