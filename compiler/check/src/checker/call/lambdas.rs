//! The arguments of a polymorphic call. Functions among them wait for the others, which say what they will be given.

use setc_types::Type;

use super::Site;
use super::dynamic::Looseness;
use crate::checker::function::Checked;
use crate::checker::journal::Event;
use crate::checker::narrow::TermId;
use crate::checker::{Checker, Expect};
use crate::core::{ExprId, ExprKind, FunctionId};

#[derive(Clone, Copy)]
pub(in crate::checker) enum Slot {
    Value(TermId),
    /// A lambda whose parameters need a type.
    Lambda(FunctionId),
    /// A polymorphic or overloaded function, which is cheaper to apply than to tally.
    Function(TermId),
}

/// One arrow of the callee, as a guide for the arguments that wait.
pub(super) struct Guide<'g> {
    pub(super) items: &'g [ExprId],
    pub(super) slots: &'g [Slot],
    pub(super) parameters: Vec<Type>,
    pub(super) result: Type,
    pub(super) hints: &'g [Type],
    /// What the other arguments ask of the generics.
    pub(super) known: Vec<(Type, Type)>,
}

/// An argument's term, and the type that it is passed at.
pub(super) type Passed = (TermId, Type);

impl Checker<'_> {
    pub(super) fn check_generic_call(&mut self, site: &Site, callee: TermId) -> Option<(TermId, Type)> {
        let function = self.type_of(callee);
        let domain = self.types.domain(function);
        let parameters = self.parameter_types(domain, site.items.len());
        let hints = self.argument_hints(site, function);
        let slot_of = |((&item, &parameter), &hint)| self.slot_for(item, parameter, hint);
        let slots: Vec<Slot> = site.items.iter().zip(&parameters).zip(&hints).map(slot_of).collect();
        let is_waiting = |slot: &Slot| !matches!(slot, Slot::Value(_));
        if !slots.iter().any(is_waiting) {
            let passed = self.pass_unguided(site.items, &slots);
            return self.finish_passed(site, callee, &passed);
        }
        let has_unknowns = self.has_unknowns(function)
            || slots
                .iter()
                .any(|slot| matches!(*slot, Slot::Value(term) if self.has_unknowns(self.type_of(term))));
        if !has_unknowns {
            let guides = self.guides(function, site, &slots, &hints);
            let by_guide = |checker: &mut Self, guide: &Guide| checker.follow_guide(site, callee, guide);
            // A parameter has one type, so a polymorphic argument is offered at one instance, which may be the wrong one.
            if slots.iter().any(
                |slot| matches!(*slot, Slot::Value(term) if self.holds_generic_function(self.type_of(term))),
            ) {
                let unguided = |checker: &mut Self| {
                    let passed = checker.pass_unguided(site.items, &slots);
                    checker.finish_passed(site, callee, &passed)
                };
                let guided = self.attempt(|checker| checker.first_success(&guides, by_guide).flatten());
                if let Ok(outcome) = guided.or_else(|_| self.attempt(unguided)) {
                    return outcome;
                }
            }
            if self.search.is_none() {
                return self.first_success(&guides, by_guide).flatten();
            }
            if let Ok(outcome) = self.attempt(|checker| checker.first_success(&guides, by_guide)) {
                return outcome.flatten();
            }
        }
        self.constrain_waiting_call(site, function, &slots)
    }

    pub(super) fn finish_passed(
        &mut self,
        site: &Site,
        callee: TermId,
        passed: &[Passed],
    ) -> Option<(TermId, Type)> {
        let (terms, types): (Vec<TermId>, Vec<Type>) = passed.iter().copied().unzip();
        self.finish_call(site, callee, &terms, &types)
    }

    fn slot_for(&mut self, item: ExprId, parameter: Type, hint: Type) -> Slot {
        let clauses = self.types.arrow_clauses(parameter);
        let takes_function = matches!(&clauses[..], [clause] if !clause.positive.is_empty());
        if let ExprKind::Lambda(function) = self.program.exprs[item].kind
            && takes_function
            && !self.is_annotated(self.program.functions[function].parameter)
        {
            return Slot::Lambda(function);
        }
        let is_fixed = !self.has_generics(parameter) && !self.has_unknowns(parameter);
        let term = self.check(item, Expect::Hint(if is_fixed { parameter } else { hint }));
        self.spread_dyn(term);
        let ty = self.type_of(term);
        let is_complex = |checker: &mut Self| checker.has_generics(ty) || checker.is_overloaded(ty);
        let is_function = takes_function && !is_fixed && self.types.is_subtype(ty, Type::FUNCTION);
        if is_function && is_complex(self) { Slot::Function(term) } else { Slot::Value(term) }
    }

    /// The arrows of the callee that the arguments checked so far may select.
    fn guides<'g>(
        &mut self,
        function: Type,
        site: &Site<'g>,
        slots: &'g [Slot],
        hints: &'g [Type],
    ) -> Vec<Guide<'g>> {
        let function = self.materialized(function, slots, Looseness::Needed).unwrap_or(function);
        let clauses = self.types.arrow_clauses(function);
        let mut arrows: Vec<(Type, Type)> = clauses.iter().flat_map(|it| &it.positive).copied().collect();
        if clauses.len() != 1 {
            arrows = vec![(self.types.domain(function), Type::ANY)];
        }
        let guide = |(domain, result): (Type, Type)| {
            let parameters = self.parameter_types(domain, slots.len());
            let mut known = Vec::new();
            for (slot, &parameter) in slots.iter().zip(&parameters) {
                if let Slot::Value(term) = *slot {
                    let ty = self.renamed_apart(self.type_of(term));
                    let reach = self.above_instances(parameter);
                    // An overloaded callee may take the rest of the argument by another arrow.
                    let ty = if arrows.len() > 1 { self.meet(ty, reach) } else { ty };
                    known.extend(
                        (!self.is_gradual(parameter) || self.has_generics(parameter))
                            .then_some((ty, parameter)),
                    );
                }
            }
            Guide { items: site.items, slots, parameters, result, hints, known }
        };
        let mut guides: Vec<Guide> = arrows.iter().copied().map(guide).collect();
        guides.sort_by_key(|guide| guide.known.iter().any(|known| self.types.is_empty(known.0)));
        guides
    }

    /// Nothing is offered to the lambdas, most likely because another argument is at fault. That fault comes first.
    pub(super) fn finish_unguided(
        &mut self,
        site: &Site,
        callee: TermId,
        guide: &Guide,
    ) -> Option<(TermId, Type)> {
        let start = self.journal.mark();
        let passed = self.pass_unguided(guide.items, guide.slots);
        let in_lambdas = self.journal.take_errors(start);
        let outcome = self.finish_passed(site, callee, &passed);
        if !self.journal.has_errors_since(start) {
            self.journal.report_all(in_lambdas);
        }
        outcome
    }

    /// Each lambda gets the type that it would have anywhere.
    pub(super) fn pass_unguided(&mut self, items: &[ExprId], slots: &[Slot]) -> Vec<Passed> {
        slots.iter().zip(items).map(|(&slot, &item)| self.pass_alone(slot, item)).collect()
    }

    fn pass_alone(&mut self, slot: Slot, item: ExprId) -> Passed {
        let term = match slot {
            Slot::Value(term) | Slot::Function(term) => term,
            Slot::Lambda(_) => self.synthesize(item),
        };
        (term, self.type_of(term))
    }

    pub(super) fn pass_waiting(&mut self, guide: &Guide, index: usize, offered: Type) -> Passed {
        let (slot, item) = (guide.slots[index], guide.items[index]);
        match slot {
            Slot::Function(term) if offered != Type::EMPTY => {
                let ty = self.type_of(term);
                let arrows =
                    self.types.arrow_clauses(guide.parameters[index]).into_iter().flat_map(|it| it.positive);
                let instance = match arrows.count() {
                    1 => self.application(ty, offered, None).map(|result| self.types.arrow(offered, result)),
                    _ => self.instance_for(ty, offered, None),
                };
                let is_pure = self.types.is_subtype(ty, Type::PURE);
                (term, instance.map_or(ty, |instance| self.with_purity(instance, is_pure)))
            }
            Slot::Lambda(function) if offered != Type::EMPTY || self.is_never_called(guide) => {
                let term =
                    self.check_waiting_lambda(function, offered, guide.parameters[index], guide.hints[index]);
                self.journal.record(Event::Typed(item, self.type_of(term)));
                (term, self.type_of(term))
            }
            _ => {
                let (term, ty) = self.pass_alone(slot, item);
                // Nothing will be passed to it, so its many arrows would only slow tallying down.
                let is_idle =
                    self.is_overloaded(ty) && self.is_covariant(guide.result) && !self.is_gradual(ty);
                let is_pure = self.types.is_subtype(ty, Type::PURE);
                (term, if is_idle { self.with_purity(Type::FUNCTION, is_pure) } else { ty })
            }
        }
    }

    fn is_never_called(&mut self, guide: &Guide) -> bool {
        guide.slots.iter().any(|slot| matches!(*slot, Slot::Value(term) if self.is_dead(term)))
    }

    fn check_waiting_lambda(
        &mut self,
        function: FunctionId,
        offered: Type,
        parameter: Type,
        hint: Type,
    ) -> TermId {
        let results = |checker: &mut Self, ty: Type| -> Vec<Type> {
            checker
                .types
                .arrow_clauses(ty)
                .into_iter()
                .flat_map(|it| it.positive)
                .map(|arrow| arrow.1)
                .collect()
        };
        let (wanted, hinted) = (results(self, parameter), results(self, hint));
        let any_wanted = self.types.union_all(&wanted);
        let expect = match hinted[..] {
            _ if !self.has_generics(any_wanted) => Expect::Must(any_wanted),
            [hinted] => Expect::Hint(hinted),
            _ => Expect::Anything,
        };
        let is_predicate = wanted.len() > 1 && self.types.is_subtype(any_wanted, Type::BOOL);
        let domain = self.domain_for(self.program.functions[function].parameter, offered);
        let mut arrows = Vec::new();
        let (result, is_pure) = self.with_own_effects(|checker| {
            checker.inspect_body(function, domain, expect, |checker, argument, result| {
                if is_predicate {
                    arrows = checker.predicate_arrows(domain, argument, result);
                }
            })
        });
        let result = if self.is_gradual(any_wanted) && matches!(expect, Expect::Must(_)) {
            any_wanted
        } else {
            result
        };
        arrows.push((domain, result));
        let arrows = self.intersection_of(&arrows);
        let arrows = self.generalize(arrows, &self.program.functions[function].type_vars);
        self.function_value(function, Checked::new(arrows, is_pure), arrows)
    }

    /// An argument for which a predicate cannot give one answer gets the other.
    fn predicate_arrows(&mut self, domain: Type, argument: TermId, result: TermId) -> Vec<(Type, Type)> {
        let arrow = |(refuted, answer): (Type, Type)| {
            let possible = self
                .scoped(|it| if it.learn(result, refuted) { it.present_type(argument) } else { Type::EMPTY });
            let certain = self.types.difference(domain, possible);
            (self.types.simplify(certain), answer)
        };
        let mut arrows: Vec<_> = [(Type::FALSE, Type::TRUE), (Type::TRUE, Type::FALSE)].map(arrow).into();
        arrows.retain(|arrow| !self.types.is_empty(arrow.0) && !self.has_generics(arrow.0));
        arrows
    }
}
