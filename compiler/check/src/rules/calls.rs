//! Calls: the paper's rule `App`, and the essay's for polymorphic functions.

use setc_types::{Shape, Type, Var};

use super::{Claim, Event, Expect, FaultKind, Known, Log, Proposer, Purity, Rules, Step, Term, TermId, View};
use crate::core::{ExprId, ExprKind};
use crate::primitive::Primitive;

/// A call as it is written.
#[derive(Clone, Copy)]
pub(crate) struct Site<'p> {
    pub whole: ExprId,
    /// The one value that is passed, where the core has an expression for it.
    pub argument: Option<ExprId>,
    /// The components of the argument if it is written as a tuple, else the argument itself.
    pub items: &'p [ExprId],
    pub hint: Option<Type>,
}

/// The arguments of a call, for the proposer to have checked. They run from left to right and are checked so. But a
/// lambda cannot be called until all have run, so it may be checked at any time, and more than once.
pub(crate) struct Call<'r> {
    pub view: View<'r>,
    pub site: Site<'r>,
    pub callee: TermId,
    terms: Vec<Option<TermId>>,
    /// What the latest check of each lambda found.
    logs: Vec<Option<Log>>,
    argument: Option<TermId>,
}

impl Call<'_> {
    pub fn is_lambda(&self, index: usize) -> bool {
        matches!(self.view.program.exprs[self.site.items[index]].kind, ExprKind::Lambda(_))
    }

    pub fn check(&mut self, proposer: &mut dyn Proposer, index: usize, expect: Expect) -> TermId {
        let is_lambda = self.is_lambda(index);
        if let Some(term) = self.terms[index].filter(|_| self.logs[index].is_none()) {
            return term;
        }
        let earlier = (0..index).rev().filter(|&it| !is_lambda && !self.is_lambda(it));
        let unchecked: Vec<usize> = earlier.take_while(|&it| self.terms[it].is_none()).collect();
        unchecked.into_iter().rev().for_each(|it| _ = self.check(proposer, it, Expect::Anything));
        let (mut own, mut view) = (Log::default(), self.view.reborrow());
        if is_lambda {
            view.log = &mut own;
        }
        let term = view.rules(proposer).check(self.site.items[index], expect);
        (self.terms[index], self.logs[index]) = (Some(term), is_lambda.then_some(own));
        term
    }

    /// What the latest check of a lambda found.
    pub fn log_of(&self, index: usize) -> Option<&Log> {
        self.logs[index].as_ref()
    }

    /// Uses an argument at a type, by an instance or a cast if need be. Returns whether it can be.
    pub fn convert(&mut self, proposer: &mut dyn Proposer, index: usize, wanted: Type) -> bool {
        let term = self.settle(proposer, index);
        let mut rules = self.view.rules(proposer);
        let fitted = rules.coerce(self.site.items[index], term, wanted).filter(|_| self.argument.is_none());
        self.terms[index] = fitted.or(Some(term));
        fitted.is_some()
    }

    /// The same for the one value that is passed.
    pub fn convert_argument(&mut self, proposer: &mut dyn Proposer, wanted: Type) -> bool {
        let (term, place) = (self.argument(proposer), self.view.program.exprs[self.site.whole].span);
        let mut rules = self.view.rules(proposer);
        let fitted = rules.fit(term, wanted, place).or_else(|| rules.cast(self.site.argument?, term, wanted));
        self.argument = fitted.or(Some(term));
        fitted.is_some()
    }

    /// Gives the arguments their sharp types.
    pub fn sharpen(&mut self) {
        self.terms.iter().chain([&self.argument]).flatten().for_each(|&term| self.view.env().sharpen(term));
    }

    /// The term of the one value that is passed. After this, its components stay as they are.
    pub fn argument(&mut self, proposer: &mut dyn Proposer) -> TermId {
        if let Some(argument) = self.argument {
            return argument;
        }
        let terms: Vec<TermId> = (0..self.terms.len()).map(|index| self.settle(proposer, index)).collect();
        // The instances of the components may share generics with that of the function, so they keep theirs.
        let types: Vec<Type> = terms.iter().map(|&term| self.view.ty(term)).collect();
        let argument = self.view.env().product_of(Shape::Tuple(terms.len()), &terms, &types);
        if let Some(tuple) = self.site.argument.filter(|_| terms.len() != 1) {
            self.view.log.record(Event::Typed(tuple, self.view.ty(argument)));
        }
        *self.argument.insert(argument)
    }

    fn settle(&mut self, proposer: &mut dyn Proposer, index: usize) -> TermId {
        let term = self.terms[index].unwrap_or_else(|| self.check(proposer, index, Expect::Anything));
        self.view.log.append(self.logs[index].take().unwrap_or_default());
        term
    }
}

impl Rules<'_> {
    pub(super) fn check_call(
        &mut self,
        whole: ExprId,
        callee: ExprId,
        argument: &ExprId,
        expect: Expect,
    ) -> TermId {
        let items = match &self.program.exprs[*argument].kind {
            ExprKind::Tuple(items) => &items[..],
            _ => std::slice::from_ref(argument),
        };
        let (site, mut function) =
            (Site { whole, argument: Some(*argument), items, hint: expect.ty() }, self.synthesize(callee));
        let found = self.facts.ty(function);
        let (possible, certain) = self.types.split_on_var(found, Var::DYN);
        if self.types.is_dynamic(found) && !self.types.is_disjoint(possible, Type::FUNCTION) {
            if self.types.is_subtype(certain, Type::FUNCTION) {
                return self.check_dynamic_call(site, function, certain);
            }
        } else if self.fit(function, Type::FUNCTION, self.span(callee)).is_some() {
            return self.check_application(site, function);
        }
        function = self.fail(self.span(callee), FaultKind::Uncallable { callee, found });
        self.check_application(site, function)
    }

    pub(super) fn check_primitive(
        &mut self,
        whole: ExprId,
        it: Primitive,
        items: &[ExprId],
        expect: Expect,
    ) -> TermId {
        let scheme = &self.program.primitive_types[&it];
        let ty = self.types.generalize(scheme.ty, &scheme.vars);
        let ty = self.types.with_purity(ty, it.is_pure());
        let function = self.env().opaque(ty);
        self.check_application(Site { whole, argument: None, items, hint: expect.ty() }, function)
    }

    /// Lets `drive` have the arguments checked, and returns the term of all of them, and their types.
    fn check_arguments<T>(
        &mut self,
        site: Site,
        callee: TermId,
        drive: impl FnOnce(&mut dyn Proposer, &mut Call) -> T,
    ) -> (T, TermId, Vec<(ExprId, Type)>) {
        let ((view, proposer), count) = (self.split(), site.items.len());
        let mut call =
            Call { view, site, callee, terms: vec![None; count], logs: vec![None; count], argument: None };
        let outcome = drive(proposer, &mut call);
        let argument = call.argument(proposer);
        let found =
            site.items.iter().zip(call.terms.iter().flatten()).map(|(&it, &term)| (it, call.view.ty(term)));
        (outcome, argument, found.collect())
    }

    fn check_application(&mut self, site: Site, callee: TermId) -> TermId {
        let (reason, argument, found) =
            self.check_arguments(site, callee, |proposer, call| proposer.call(call));
        let (function, place) = (self.facts.ty(callee), self.span(site.whole));
        if self.env().is_dead(argument) || self.env().is_dead(callee) {
            return self.env().nothing();
        }
        let arrows = self.types.arrows_of(function);
        if arrows.len() > 1 {
            arrows.iter().for_each(|arrow| self.exclude_arrows(argument, arrow.0, true));
        }
        let Some(result) = reason.and_then(|it| self.follow(&Claim::Call(callee, argument), &it, place))
        else {
            return self.fail(place, FaultKind::Arguments { call: site.whole, function, found });
        };
        // A call that returns was not given an argument for which it has no result.
        if arrows.len() > 1 && arrows.iter().any(|arrow| arrow.1 == Type::EMPTY) {
            let given = self.facts.ty(argument);
            let possible = self.env().arguments_giving(function, given, Type::ANY);
            if !self.env().learn(argument, possible) {
                self.call_value(callee, argument, result);
                return self.env().nothing();
            }
        }
        self.call_value(callee, argument, result)
    }

    /// A call of something that is itself `Dyn`, or else in `certain`.
    fn check_dynamic_call(&mut self, site: Site, callee: TermId, certain: Type) -> TermId {
        let hint_each = |proposer: &mut dyn Proposer, call: &mut Call| {
            (0..site.items.len()).for_each(|index| _ = call.check(proposer, index, Expect::Hint(Type::DYN)));
        };
        let ((), argument, found) = self.check_arguments(site, callee, hint_each);
        if self.env().is_dead(argument) {
            return self.env().nothing();
        }
        let (function, given) = (self.facts.ty(callee), self.types.ground(self.facts.ty(argument)));
        let mut certain_result = Type::EMPTY;
        if !self.types.is_empty(certain) {
            let (least, loosened) = (self.types.least(given), self.types.greatest(certain));
            let Some(result) = self.env().call_result(loosened, least) else {
                return self.fail(
                    self.span(site.whole),
                    FaultKind::Arguments { call: site.whole, function: certain, found },
                );
            };
            certain_result = if self.types.is_gradual(certain) { Type::EMPTY } else { result };
        }
        let [known, passed] = [function, given].map(|ty| self.types.at_run_time(ty));
        let possible_result = self.env().call_result(known, passed).unwrap_or_else(|| {
            self.log.record(Event::DynamicCall(site.whole));
            Type::ANY
        });
        let result = self.types.gradual_between(certain_result, possible_result);
        self.call_value(callee, argument, result)
    }

    /// A call with effects may make a cell, so its result has one instance. Nor are two evaluations of a generic call
    /// one term, where the instances that each was given could conflict.
    fn call_value(&mut self, callee: TermId, argument: TermId, result: Type) -> TermId {
        let (form, needs) = (Term::Call(callee, argument), self.needs_to_be_pure(callee, argument));
        if !needs.is_empty() {
            let frame = self.frame();
            frame.purity = frame.purity.and(&Purity { captured: needs, ..Purity::default() });
            frame.effects += 1;
            let result = self.types.ground(result);
            return self.env().evaluate_once(form, result);
        }
        let may_conflict = self.types.has_generics(self.facts.ty(callee)) && self.types.makes_state(result);
        if may_conflict { self.env().evaluate_once(form, result) } else { self.env().evaluate(form, result) }
    }

    /// The functions that are not known to be pure, and would have to be for this call to have no effect.
    fn needs_to_be_pure(&mut self, callee: TermId, argument: TermId) -> Vec<TermId> {
        let (mut needs, mut seen, mut pending) = (Vec::new(), Vec::new(), vec![(callee, Some(argument))]);
        while let Some((function, argument)) = pending.pop() {
            if seen.contains(&(function, argument)) || self.types.is_pure(self.facts.ty(function)) {
                continue;
            }
            seen.push((function, argument));
            let is_conditional =
                |it: &&Known| !it.purity.is_never && (argument.is_some() || it.purity.parameters.is_empty());
            let Some(Known { purity, .. }) = self.facts.known.get(&function).filter(is_conditional).cloned()
            else {
                needs.push(function);
                continue;
            };
            pending.extend(purity.captured.iter().map(|&term| (term, None)));
            for (position, whole) in purity.parameters.into_iter().filter_map(|it| Some((it, argument?))) {
                let given = match (position, self.facts.form(whole)) {
                    (Some(index), Term::Product(Shape::Tuple(_), items)) if index < items.len() => {
                        items[index]
                    }
                    _ => whole,
                };
                let part =
                    position.map(|index| self.types.part_type(self.facts.ty(whole), Step::Position(index)));
                if !part.is_some_and(|part| part != Type::EMPTY && self.types.is_pure(part)) {
                    pending.push((given, None));
                }
            }
        }
        needs
    }
}
