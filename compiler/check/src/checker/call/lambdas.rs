//! The arguments of a polymorphic call. Functions among them wait for the others, which say what they will be
//! given; where they are also given their own results, as in a fold, they are checked until that is stable.

use setc_types::{Shape, Type};

use super::dynamic::Looseness;
use super::{Pick, Question, Site};
use crate::checker::function::Checked;
use crate::checker::journal::Event;
use crate::checker::narrow::TermId;
use crate::checker::{Checker, Expect};
use crate::core::{ExprId, ExprKind, FunctionId};

const MOST_PASSES: usize = 10;
/// From this pass on, what keeps growing is widened.
const FIRST_WIDE_PASS: usize = 2;

#[derive(Clone, Copy)]
pub(in crate::checker) enum Slot {
    Value(TermId),
    /// A lambda whose parameters need a type.
    Lambda(FunctionId),
    /// A polymorphic or overloaded function, which is cheaper to apply than to tally.
    Function(TermId),
}

/// One arrow of the callee, as a guide for the arguments that wait.
struct Guide<'g> {
    items: &'g [ExprId],
    slots: &'g [Slot],
    parameters: Vec<Type>,
    hints: &'g [Type],
    /// What the other arguments ask of the generics.
    known: Vec<(Type, Type)>,
}

/// An argument's term, and the type that it is passed at.
type Passed = (TermId, Type);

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
            if self.search.is_none() {
                return self.first_success(&guides, by_guide).flatten();
            }
            if let Ok(outcome) = self.attempt(|checker| checker.first_success(&guides, by_guide)) {
                return outcome.flatten();
            }
        }
        self.constrain_waiting_call(site, function, &slots)
    }

    fn finish_passed(&mut self, site: &Site, callee: TermId, passed: &[Passed]) -> Option<(TermId, Type)> {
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
        let ty = self.type_of(term);
        let is_complex = |checker: &mut Self| {
            checker.has_generics(ty) || checker.types.arrow_clauses(ty).iter().any(|it| it.positive.len() > 1)
        };
        let is_function = takes_function && !is_fixed && self.types.is_subtype(ty, Type::FUNCTION);
        if is_function && is_complex(self) { Slot::Function(term) } else { Slot::Value(term) }
    }

    /// What each argument should be for the result to be as hinted.
    fn argument_hints(&mut self, site: &Site, function: Type) -> Vec<Type> {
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
        let mut domains: Vec<Type> =
            clauses.iter().flat_map(|it| &it.positive).map(|arrow| arrow.0).collect();
        if clauses.len() != 1 {
            domains = vec![self.types.domain(function)];
        }
        let guide = |domain: Type| {
            let parameters = self.parameter_types(domain, slots.len());
            let mut known = Vec::new();
            for (slot, &parameter) in slots.iter().zip(&parameters) {
                if let Slot::Value(term) = *slot {
                    let ty = self.renamed_apart(self.type_of(term));
                    let reach = self.above_instances(parameter);
                    // An overloaded callee may take the rest of the argument by another arrow.
                    let ty = if domains.len() > 1 { self.meet(ty, reach) } else { ty };
                    known.extend(
                        (!self.is_gradual(parameter) || self.has_generics(parameter))
                            .then_some((ty, parameter)),
                    );
                }
            }
            Guide { items: site.items, slots, parameters, hints, known }
        };
        let mut guides: Vec<Guide> = domains.iter().copied().map(guide).collect();
        guides.sort_by_key(|guide| guide.known.iter().any(|known| self.types.is_empty(known.0)));
        guides
    }

    fn follow_guide(&mut self, site: &Site, callee: TermId, guide: &Guide) -> Option<(TermId, Type)> {
        if self.generic_bounds(&guide.known, Type::EMPTY).is_empty() {
            return self.finish_unguided(site, callee, guide);
        }
        let mut was_widened = false;
        let run = |checker: &mut Self, widens: bool, was_widened: &mut bool| {
            let passed = checker.pass_until_stable(guide, widens, was_widened);
            checker.finish_passed(site, callee, &passed)
        };
        let start = self.checkpoint();
        let outcome = run(self, true, &mut was_widened);
        if !was_widened || !self.has_failed_since(start) {
            return outcome;
        }
        let errors = self.roll_back(start);
        self.attempt(|checker| run(checker, false, &mut was_widened)).unwrap_or_else(|_| {
            self.journal.report_all(errors);
            None
        })
    }

    /// Nothing is offered to the lambdas, most likely because another argument is at fault. That fault comes first.
    fn finish_unguided(&mut self, site: &Site, callee: TermId, guide: &Guide) -> Option<(TermId, Type)> {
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
    fn pass_unguided(&mut self, items: &[ExprId], slots: &[Slot]) -> Vec<Passed> {
        slots.iter().zip(items).map(|(&slot, &item)| self.pass_alone(slot, item)).collect()
    }

    fn pass_alone(&mut self, slot: Slot, item: ExprId) -> Passed {
        let term = match slot {
            Slot::Value(term) | Slot::Function(term) => term,
            Slot::Lambda(_) => self.synthesize(item),
        };
        (term, self.type_of(term))
    }

    fn pass_until_stable(&mut self, guide: &Guide, widens: bool, was_widened: &mut bool) -> Vec<Passed> {
        let mut offered = vec![Type::EMPTY; guide.slots.len()];
        for pass in 1..=MOST_PASSES {
            let start = self.checkpoint();
            let (passed, constraints) = self.pass_once(guide, &mut offered);
            let mut is_stable = true;
            for (index, slot) in guide.slots.iter().enumerate() {
                if matches!(slot, Slot::Value(_)) || offered[index] == Type::EMPTY {
                    continue;
                }
                let next = self.offered_to(guide.parameters[index], &constraints);
                if !self.types.is_subtype(next, offered[index]) {
                    is_stable = false;
                    let is_wide = widens && pass >= FIRST_WIDE_PASS;
                    *was_widened |= is_wide;
                    offered[index] = self.grown(offered[index], next, is_wide);
                }
            }
            if is_stable || self.has_failed_since(start) || self.is_exhausted() {
                return passed;
            }
            self.roll_back(start);
            if pass == FIRST_WIDE_PASS + 1 {
                self.offer_hints(guide, &mut offered);
            }
            if offered.iter().any(|&ty| self.has_unknowns(ty)) {
                break;
            }
        }
        self.pass_unguided(guide.items, guide.slots)
    }

    /// An accumulator that grows without end is probably of the recursive type that the context asks for.
    fn offer_hints(&mut self, guide: &Guide, offered: &mut [Type]) {
        let values = guide.slots.iter().zip(guide.hints).zip(&guide.parameters);
        let hinted = values.filter(|((slot, _), _)| matches!(slot, Slot::Value(_)));
        let mut constraints = guide.known.clone();
        for ((_, &hint), &parameter) in hinted {
            if hint != Type::ANY && self.types.as_var(parameter).is_some() {
                constraints.push((hint, parameter));
            }
        }
        if constraints.len() > guide.known.len() {
            for (ty, &parameter) in
                offered.iter_mut().zip(&guide.parameters).filter(|it| *it.0 != Type::EMPTY)
            {
                *ty = self.offered_to(parameter, &constraints);
            }
        }
    }

    /// Checks the waiting arguments, each as soon as something is offered to it.
    fn pass_once(&mut self, guide: &Guide, offered: &mut [Type]) -> (Vec<Passed>, Vec<(Type, Type)>) {
        let mut constraints = guide.known.clone();
        let value =
            |slot: &Slot| if let Slot::Value(term) = *slot { Some((term, self.type_of(term))) } else { None };
        let mut passed: Vec<Option<Passed>> = guide.slots.iter().map(value).collect();
        while let Some(first) = passed.iter().position(Option::is_none) {
            let ready = (first..passed.len()).filter(|&index| passed[index].is_none()).find(|&index| {
                if offered[index] == Type::EMPTY {
                    offered[index] = self.offered_to(guide.parameters[index], &constraints);
                }
                offered[index] != Type::EMPTY
            });
            let index = ready.unwrap_or(first);
            let (term, ty) = self.pass_waiting(guide, index, offered[index]);
            passed[index] = Some((term, ty));
            let wanted =
                self.types.arrow_clauses(guide.parameters[index]).into_iter().flat_map(|it| it.positive);
            match ready.and_then(|_| self.application(ty, offered[index], None)) {
                Some(result) => {
                    let open: Vec<Type> =
                        wanted.map(|arrow| arrow.1).filter(|&it| self.has_generics(it)).collect();
                    constraints.extend(open.into_iter().map(|wanted| (result, wanted)));
                }
                None => constraints.push((self.renamed_apart(ty), guide.parameters[index])),
            }
        }
        (passed.into_iter().flatten().collect(), constraints)
    }

    /// The least that a function passed as `parameter` will be given; `EMPTY` if nothing says.
    fn offered_to(&mut self, parameter: Type, constraints: &[(Type, Type)]) -> Type {
        let domain = self.types.domain(parameter);
        match self.least_instance(constraints, domain) {
            Some(least) if !self.types.is_empty(least) => self.types.simplify(least),
            _ => Type::EMPTY,
        }
    }

    fn grown(&mut self, before: Type, after: Type, widens: bool) -> Type {
        if let Some(shape @ Shape::Tuple(length)) = self.only_shape(after)
            && self.only_shape(before) == Some(shape)
        {
            let pairs =
                self.parameter_types(before, length).into_iter().zip(self.parameter_types(after, length));
            let parts: Vec<Type> = pairs.map(|(before, after)| self.grown(before, after, widens)).collect();
            return self.types.product(shape, &parts);
        }
        if self.types.is_subtype(after, before) {
            return before;
        }
        let both = self.types.union(before, after);
        let both = if widens { self.types.widen(both) } else { both };
        self.types.simplify(both)
    }

    fn pass_waiting(&mut self, guide: &Guide, index: usize, offered: Type) -> Passed {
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
            _ => self.pass_alone(slot, item),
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
