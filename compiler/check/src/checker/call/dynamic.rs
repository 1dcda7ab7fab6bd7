//! Calls in which the function or an argument is gradual.

use setc_types::{Substitution, Type, Var};

use super::{Pick, Site, Slot};
use crate::checker::journal::Event;
use crate::checker::narrow::TermId;
use crate::checker::{Checker, Expect};

/// Which generics of a call become `Dyn`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Looseness {
    /// Those of a parameter that its argument does not fit as it stands.
    Needed,
    /// Those of every parameter whose argument is gradual.
    All,
}

impl Checker<'_> {
    /// A call of something that is itself `Dyn`.
    pub(super) fn check_dynamic_call(&mut self, site: &Site, function: Type) -> Option<(TermId, Type)> {
        let (possible, certain) = self.types.split_on_var(function, Var::DYN);
        if self.types.is_disjoint(possible, Type::FUNCTION) || !self.types.is_subtype(certain, Type::FUNCTION)
        {
            self.report_uncallable(site.callee, function);
            return None;
        }
        let terms: Vec<TermId> =
            site.items.iter().map(|&item| self.check(item, Expect::Hint(Type::DYN))).collect();
        let argument = self.argument_of(site, &terms);
        let given = self.renamed_apart(self.type_of(argument));
        if self.types.is_empty(given) {
            return None;
        }
        let mut certain_result = Type::EMPTY;
        if !self.types.is_empty(certain) {
            let (least, loosened) = (self.least(given), self.greatest(certain));
            let Some(result) = self.application(loosened, least, None) else {
                let types: Vec<Type> = terms.iter().map(|&term| self.type_of(term)).collect();
                self.blame_argument(site, certain, &types);
                return None;
            };
            certain_result = if self.is_gradual(certain) { Type::EMPTY } else { result };
        }
        let [known, passed] = [function, given].map(|ty| self.at_run_time(ty));
        let possible_result = self.application(known, passed, None).unwrap_or_else(|| {
            self.journal.record(Event::DynamicCall(site.whole));
            Type::ANY
        });
        Some((argument, self.between(certain_result, possible_result)))
    }

    /// The essay's gradual `∘`, for an argument within the domain.
    pub(super) fn gradual_result(&mut self, function: Type, argument: Type) -> Type {
        let possible = self.types.apply(function, argument);
        if !self.is_gradual(argument) {
            return possible;
        }
        let least = self.substitute_all(argument, &[Var::DYN], Type::EMPTY);
        let least = self.types.intersect(least, argument);
        let certain = self.types.apply(function, least);
        self.between(certain, possible)
    }

    /// A call that fails as it stands may hold once its gradual arguments are checked.
    pub(super) fn cast_arguments(
        &mut self,
        site: &Site,
        function: Type,
        terms: &[TermId],
        types: &[Type],
    ) -> Option<(TermId, Type)> {
        if !self.is_gradual(function) && !types.iter().any(|&ty| self.is_gradual(ty)) {
            return None;
        }
        let slots: Vec<Slot> = types.iter().map(|&ty| Slot::Value(self.opaque(ty))).collect();
        [Looseness::Needed, Looseness::All].into_iter().find_map(|looseness| {
            let instance = self.materialized(function, &slots, looseness).unwrap_or(function);
            self.cast_to_instance(site, instance, terms, types)
        })
    }

    /// An array cannot be cast. So where the context asks for one, the gradual values that go into it are instead.
    pub(super) fn cast_for_array(
        &mut self,
        site: &Site,
        function: Type,
        terms: &[TermId],
        types: &[Type],
        result: Type,
    ) -> Option<(TermId, Type)> {
        let is_gradual_array = self.is_gradual(result) && self.types.is_subtype(result, Type::ARRAY);
        let hint = site.hint.filter(|&hint| is_gradual_array && !self.fits(result, hint))?;
        let clauses = self.types.arrow_clauses(function);
        let &(_, made) = clauses.first()?.positive.first()?;
        let bounds = self.generic_bounds(&[(made, hint)], made).into_iter().next()?;
        let solution = self.best_solution(&bounds, [made, Type::EMPTY, Type::EMPTY], &mut |_, _| Pick::Upper);
        let instance = self.types.substitute(function, &solution);
        self.cast_to_instance(site, instance, terms, types)
    }

    /// Leaves no cast behind if it fails.
    fn cast_to_instance(
        &mut self,
        site: &Site,
        instance: Type,
        terms: &[TermId],
        types: &[Type],
    ) -> Option<(TermId, Type)> {
        let start = self.checkpoint();
        let outcome = self.cast_each(site, instance, terms, types);
        if outcome.is_none() {
            self.roll_back(start);
        }
        outcome
    }

    fn cast_each(
        &mut self,
        site: &Site,
        instance: Type,
        terms: &[TermId],
        types: &[Type],
    ) -> Option<(TermId, Type)> {
        let domain = self.types.domain(instance);
        let (mut terms, mut types) = (terms.to_vec(), types.to_vec());
        for (index, parameter) in self.parameter_types(domain, terms.len()).into_iter().enumerate() {
            let target = self.above_instances(parameter);
            if !self.fits(types[index], target) {
                terms[index] = self.cast(site.items[index], terms[index], target)?;
                types[index] = self.type_of(terms[index]);
            }
            if self.is_gradual(target) && target == parameter {
                types[index] = target;
            }
        }
        let mut argument = self.argument_of(site, &terms);
        let renamed: Vec<Type> = types.iter().map(|&ty| self.renamed_apart(ty)).collect();
        let mut given = self.types.tuple(&renamed);
        if !self.has_generics(domain) && !self.fits(given, domain) {
            argument = self.cast(site.argument?, argument, domain)?;
            given = self.type_of(argument);
        }
        let is_overloaded = self.is_overloaded(instance);
        if let Some(result) = self.application(instance, given, site.hint).filter(|_| !is_overloaded) {
            return Some((argument, result));
        }
        let [instance, given] = [instance, given].map(|ty| self.at_run_time(ty));
        let result = self.application(instance, given, site.hint)?;
        Some((argument, self.between(Type::EMPTY, result)))
    }

    /// Instantiates the generics that only a gradual argument can determine: each is `Dyn`, within the bounds that
    /// the static arguments set. `None` if there are none.
    pub(super) fn materialized(
        &mut self,
        function: Type,
        slots: &[Slot],
        looseness: Looseness,
    ) -> Option<Type> {
        let domain = self.types.domain(function);
        let (mut constraints, mut dynamic) = (Vec::new(), Vec::new());
        for (slot, parameter) in slots.iter().zip(self.parameter_types(domain, slots.len())) {
            let Slot::Value(term) = *slot else { continue };
            let ty = self.renamed_apart(self.type_of(term));
            let is_undecided = |it: &mut Self| it.generic_bounds(&[(ty, parameter)], Type::EMPTY).is_empty();
            if self.is_gradual(ty) && (looseness == Looseness::All || is_undecided(self)) {
                dynamic.extend(self.generics_in(parameter));
            }
            constraints.push((self.least(ty), self.greatest(parameter)));
        }
        if dynamic.is_empty() {
            return None;
        }
        let bounds = self.generic_bounds(&constraints, domain).into_iter().next()?;
        let least = self.best_solution(&bounds, [Type::EMPTY, Type::EMPTY, domain], &mut |_, _| Pick::Lower);
        let mut choices = Substitution::default();
        for &var in &dynamic {
            let possible = self.above_instances(bounds[&var].1);
            choices.insert(var, self.between(least[&var], possible));
        }
        // A generic that only restricts what is accepted, like the rejects of a filter, is better left least.
        let accepted = |checker: &mut Self, choices: &Substitution| {
            let domain = checker.types.substitute(domain, choices);
            let domain = checker.above_instances(domain);
            checker.at_run_time(domain)
        };
        for &var in dynamic.iter().rev() {
            let mut tighter = choices.clone();
            tighter.insert(var, least[&var]);
            let (before, after) = (accepted(self, &choices), accepted(self, &tighter));
            if self.types.is_subtype(before, after) && !self.types.is_subtype(after, before) {
                choices = tighter;
            }
        }
        Some(self.types.substitute(function, &choices))
    }
}
