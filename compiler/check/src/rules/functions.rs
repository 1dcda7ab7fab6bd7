//! Functions: the paper's rule `Abs`, recursion and generalisation.
//!
//! The proposer asks for passes over a body, each on one domain, and then names those that are to give the function
//! its type. The others leave no trace.

use std::rc::Rc;

use setc_types::{Scheme, Shape, Type, Var};

use super::{
    Algebra, Arrow, Event, Expect, Fault, FaultKind, Frame, Known, Log, Proposer, Purity, Rules, Step, Term,
    TermId, View,
};
use crate::core::{FunctionId, PatternId, PatternKind};

/// A pass to make.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub domain: Type,
    pub result: Expect,
    /// Whether to find the arguments for which the result is surely `true`, and surely `false`.
    pub is_predicate: bool,
}

pub(crate) struct Pass {
    function: FunctionId,
    /// What it shows, if it has no fault. The first is for the whole domain.
    pub arrows: Vec<Arrow>,
    pub purity: Purity,
    pub log: Log,
    assumed: Rc<[Assumption]>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PassId(usize);

/// What a member of a recursive group is taken for in the passes. Its conclusion must bear that out.
#[derive(Clone)]
pub(crate) struct Assumption {
    pub function: FunctionId,
    pub scheme: Scheme,
    pub purity: Purity,
}

pub(crate) struct Conclusion {
    pub passes: Vec<PassId>,
    /// The function's interface. Of `vars`, those that the environment does not pin are generalised.
    pub arrows: Vec<Arrow>,
    pub vars: Vec<Var>,
    pub purity: Purity,
}

/// A lambda, or named functions that all reach one another, for the proposer to find passes for.
pub(crate) struct Functions<'r> {
    pub view: View<'r>,
    pub members: &'r [FunctionId],
    pub is_recursive: bool,
    passes: Vec<Pass>,
    assumed: Rc<[Assumption]>,
}

impl<'r> Functions<'r> {
    pub(super) fn new(view: View<'r>, members: &'r [FunctionId], is_recursive: bool) -> Self {
        Functions { view, members, is_recursive, passes: Vec::new(), assumed: Rc::new([]) }
    }

    /// Sets what the members are taken for in the passes from now on.
    pub fn assume(&mut self, mut assumptions: Vec<Assumption>) {
        assumptions.retain(|it| self.members.contains(&it.function));
        self.assumed = assumptions.into();
    }

    pub fn prove(&mut self, proposer: &mut dyn Proposer, function: FunctionId, trial: Trial) -> PassId {
        let mut log = Log::default();
        let mut view = View { log: &mut log, ..self.view.reborrow() };
        let (start, program) = (view.facts.mark(), view.program);
        let names = self.members.iter().filter_map(|&member| program.functions[member].binding);
        names.for_each(|name| view.scope.meanings[name] = None);
        // Which variables are free is a matter of the environment around the group.
        let schemes: Vec<Type> =
            self.assumed.iter().map(|it| view.generalized(it.scheme.ty, &it.scheme.vars)).collect();
        for (assumption, ty) in self.assumed.iter().zip(schemes) {
            view.function_value(
                assumption.function,
                ty,
                Known { interface: None, purity: assumption.purity.clone() },
            );
        }
        let (arrows, needs, argument) = view.rules(proposer).check_body(function, trial);
        view.facts.undo(start);
        let purity = view.purity_of(&needs, argument);
        view.log.faults.extend(
            view.types.is_exhausted().then(|| Fault::new(program.functions[function].span, FaultKind::Limit)),
        );
        self.passes.push(Pass { function, arrows, purity, log, assumed: self.assumed.clone() });
        PassId(self.passes.len() - 1)
    }

    pub fn pass(&self, id: PassId) -> &Pass {
        &self.passes[id.0]
    }

    /// Whether one body can hold the casts of all these passes.
    pub fn casts_agree(&mut self, passes: &[PassId]) -> bool {
        self.view.reconcile_casts(passes.iter().map(|id| &self.passes[id.0].log)).faults.is_empty()
    }

    /// Two passes whose domains overlap describe one run twice, and may give the cells and closures that it makes
    /// different types. So where they could, the state in what `arrows` promise of an argument must come from one
    /// pass. Returns a domain for which it does not, with that promise.
    pub fn unproved_overlap(&mut self, passes: &[PassId], arrows: &[Arrow]) -> Option<Arrow> {
        let (types, passes) = (&mut *self.view.types, passes.iter().map(|id| &self.passes[id.0]));
        let has_choices = |pass: &Pass| pass.log.events.iter().any(|event| matches!(event, Event::Excluded));
        let is_delicate = passes.clone().any(|pass| !pass.purity.is_always() || has_choices(pass));
        let is_stateful = |types: &mut Algebra, it: Type| {
            if is_delicate { types.holds_state(it) } else { types.makes_state(it) }
        };
        let stateful: Vec<Arrow> =
            passes.clone().map(|pass| pass.arrows[0]).filter(|it| is_stateful(types, it.1)).collect();
        let mut seen = Type::EMPTY;
        let are_apart = stateful.iter().all(|arrow| {
            let domain = types.at_run_time(arrow.0);
            let is_apart = types.is_disjoint(domain, seen);
            seen = types.union(seen, domain);
            is_apart
        });
        if are_apart {
            return None;
        }
        let mut regions = vec![(Type::ANY, Type::ANY)];
        for &(domain, result) in arrows {
            let [domain, result] = [domain, result].map(|ty| types.at_run_time(ty));
            for index in
                0..if types.holds_state(result) && types.spend(regions.len()) { regions.len() } else { 0 }
            {
                let (region, promised) = regions[index];
                regions.push((types.intersect(region, domain), types.meet(promised, result)));
                regions[index].0 = types.difference(region, domain);
            }
            regions.retain(|region| !types.is_empty(region.0));
        }
        regions.into_iter().filter(|region| region.1 != Type::ANY).find(|&(region, promised)| {
            let serving =
                passes.clone().map(|pass| pass.arrows[0]).filter(|arrow| types.fits(arrow.1, promised));
            let domains: Vec<Type> = serving.map(|arrow| arrow.0).collect();
            let served = types.union_all(&domains);
            !types.fits(region, served)
        })
    }

    /// Validates the conclusions, and returns the terms of the members.
    fn conclude(mut self, conclusions: Vec<Conclusion>) -> Vec<TermId> {
        let (program, mut conclusions) = (self.view.program, conclusions.into_iter());
        let none = || Conclusion {
            passes: Vec::new(),
            arrows: Vec::new(),
            vars: Vec::new(),
            purity: Purity::never(),
        };
        let mut members: Vec<_> =
            self.members.iter().map(|&it| (it, conclusions.next().unwrap_or_else(none))).collect();
        for (function, conclusion) in &mut members {
            conclusion
                .passes
                .retain(|id| self.passes.get(id.0).is_some_and(|pass| pass.function == *function));
            conclusion.vars.retain(|&var| !self.view.is_pinned(var));
        }
        let used = members.iter().flat_map(|it| &it.1.passes).map(|id| self.passes[id.0].assumed.clone());
        let mut assumed: Vec<Rc<[Assumption]>> = used.collect();
        assumed.dedup_by(|a, b| Rc::ptr_eq(a, b));
        let mut values = Vec::new();
        for (function, conclusion) in &members {
            let (id, arrows) = (*function, self.view.types.intersection_of(&conclusion.arrows));
            let ty = self.view.types.with_purity(arrows, conclusion.purity.is_always());
            let (interface, written) =
                (self.view.types.generalize(ty, &conclusion.vars), self.view.types.written_type(program, id));
            let own = assumed.iter().flat_map(|it| it.iter()).filter(|it| it.function == id);
            let claims =
                own.map(|it| (it.scheme.ty, &it.purity)).chain(written.map(|it| (it, &conclusion.purity)));
            let mut unproved = None;
            for (claimed, purity) in claims {
                let is_borne_out =
                    conclusion.purity.follows_from(purity) && self.view.has_type(ty, interface, claimed);
                unproved = unproved.or((!is_borne_out).then_some(claimed));
            }
            self.adopt(id, conclusion, unproved);
            let known_as = self.view.types.generalize(written.unwrap_or(arrows), &conclusion.vars);
            values.push((
                id,
                known_as,
                Known { interface: Some(interface), purity: conclusion.purity.clone() },
            ));
            let scheme = self.view.types.scheme(interface);
            self.view.log.record(Event::Interface(id, scheme));
            if let Some(name) = program.functions[id].binding {
                let shown = if written.is_some() { known_as } else { self.view.types.hide_pure(known_as) };
                self.view.log.record(Event::Declared(name, shown));
            }
        }
        values.into_iter().map(|(id, ty, known)| self.view.function_value(id, ty, known)).collect()
    }

    /// Takes the passes of a conclusion into the log, with a fault if they do not show it.
    fn adopt(&mut self, function: FunctionId, conclusion: &Conclusion, unproved: Option<Type>) {
        let Conclusion { passes, arrows, purity, .. } = conclusion;
        let (definition, faults) = (&self.view.program.functions[function], self.view.log.faults.len());
        let proved: Vec<Arrow> = passes.iter().flat_map(|id| &self.passes[id.0].arrows).copied().collect();
        let is_shown = passes.iter().all(|id| self.passes[id.0].purity.follows_from(purity))
            && arrows.iter().all(|&arrow| {
                proved.contains(&arrow) || {
                    let relevant = proved.iter().filter(|it| !self.view.types.is_disjoint(it.0, arrow.0));
                    let sides = [relevant.copied().collect(), vec![arrow]]
                        .map(|it| self.view.types.intersection_of(&it));
                    self.view.types.fits(sides[0], sides[1])
                }
            });
        let overlap = if passes.len() > 1 { self.unproved_overlap(passes, arrows) } else { None };
        let logs = passes.iter().map(|id| &self.passes[id.0].log);
        let casts = if passes.len() > 1 { self.view.reconcile_casts(logs) } else { Log::default() };
        for id in passes {
            let Pass { log, arrows, .. } = &mut self.passes[id.0];
            let under = (passes.len() > 1).then_some((function, arrows[0]));
            log.faults.iter_mut().for_each(|fault| fault.under = fault.under.or(under));
            self.view.log.append(std::mem::take(log));
        }
        self.view.log.append(casts);
        let claimed = unproved.or((!is_shown).then(|| self.view.types.intersection_of(arrows)));
        let kind = claimed.map(|claimed| FaultKind::Unproved { function, claimed });
        let kind = kind.or(overlap.map(|arrow| FaultKind::Overlap { function, arrow }));
        let is_first = self.view.log.faults.len() == faults;
        self.view.log.faults.extend(kind.filter(|_| is_first).map(|kind| Fault::new(definition.span, kind)));
    }
}

impl View<'_> {
    fn generalized(&mut self, ty: Type, vars: &[Var]) -> Type {
        let free: Vec<Var> = vars.iter().copied().filter(|&var| !self.is_pinned(var)).collect();
        self.types.generalize(ty, &free)
    }

    /// Whether a function of the type `ty` is in `claimed`, which may rule out arrows that its interface lacks.
    fn has_type(&mut self, ty: Type, interface: Type, claimed: Type) -> bool {
        self.types.fits(ty, claimed) || {
            let start = self.facts.mark();
            let term = self.env().opaque(ty);
            self.facts.known.insert(term, Known { interface: Some(interface), purity: Purity::never() });
            self.env().exclude_arrows(term, claimed, false);
            self.log.record(Event::Excluded);
            let holds = self.types.fits(self.facts.ty(term), claimed);
            self.facts.undo(start);
            holds
        }
    }

    fn function_value(&mut self, function: FunctionId, ty: Type, mut known: Known) -> TermId {
        if self.types.is_dynamic(ty) {
            known.purity = Purity::never();
        }
        let (start, ty) = (self.facts.mark(), self.types.with_purity(ty, known.purity.is_always()));
        let term = self.env().opaque(ty);
        if let Some(name) = self.program.functions[function].binding {
            self.log.events.extend(known.interface.map(|_| Event::Bound(name, ty)));
            self.define(name, term, start);
        }
        self.facts.known.insert(term, known);
        term
    }

    /// Sorts what a body needs to be pure into its parameters and what it captures. Any other function is one that
    /// the body came by itself.
    fn purity_of(&self, needs: &Purity, argument: TermId) -> Purity {
        let mut purity = Purity { captured: Vec::new(), ..needs.clone() };
        for &need in &needs.captured {
            let position = match (self.form(argument), self.form(need)) {
                _ if need == argument => Some(None),
                (Term::Product(_, items), _) if items.contains(&need) => {
                    Some(items.iter().position(|&it| it == need))
                }
                (_, &Term::Part(whole, Step::Position(index))) if whole == argument => Some(Some(index)),
                _ => None,
            };
            purity = purity.and(&match position {
                Some(position) => Purity { parameters: vec![position], ..Purity::default() },
                None if self.facts.has(need) => Purity { captured: vec![need], ..Purity::default() },
                None => Purity::never(),
            });
        }
        purity
    }
}

impl Rules<'_> {
    pub(super) fn check_functions(
        &mut self,
        members: &[FunctionId],
        is_recursive: bool,
        expect: Expect,
    ) -> Vec<TermId> {
        let (view, proposer) = self.split();
        let mut goal = Functions::new(view, members, is_recursive);
        let conclusions = proposer.functions(&mut goal, expect);
        goal.conclude(conclusions)
    }

    /// The arrows that one pass shows, what its calls need in order to be pure, and the term of its argument.
    fn check_body(&mut self, id: FunctionId, trial: Trial) -> (Vec<Arrow>, Purity, TermId) {
        // A caller passes one value at one type, so a parameter is never generic.
        let (function, domain) = (&self.program.functions[id], self.types.ground(trial.domain));
        let argument = self.argument_term(function.parameter, domain);
        if self.types.is_empty(domain) {
            return (vec![(Type::EMPTY, Type::EMPTY)], Purity::default(), argument);
        }
        self.log.record(Event::Domain(id, domain));
        let expect = match (function.result, trial.result) {
            (Some(written), Expect::Must(wanted)) if !self.types.fits(written.ty, wanted) => {
                let written = self.types.at_run_time(written.ty);
                Expect::Must(self.types.intersect(written, wanted))
            }
            (Some(written), _) => Expect::Must(written.ty),
            (None, expect) => expect,
        };
        let mut frame = Frame::new(Some((id, argument)), self.facts.mark(), expect);
        frame.returns = trial.is_predicate.then(Vec::new);
        self.scope.frames.push(frame);
        self.bind_parameter(function.parameter, argument);
        let value = self.check(function.body, expect);
        self.leave_with(value);
        let frame = self.scope.frames.pop().expect("the frame was pushed above");
        let result = match (function.result, trial.result) {
            (_, Expect::Must(wanted)) => wanted,
            (Some(written), _) => written.ty,
            (None, _) => self.types.join_all(&frame.returned),
        };
        let mut arrows = vec![(domain, result)];
        if let Some(returns) = frame.returns.filter(|_| self.types.is_subtype(result, Type::BOOL)) {
            self.facts.undo(frame.start);
            let answer = self.env().join(None, returns, false);
            // An argument for which a predicate cannot give one answer gets the other.
            for (refuted, other) in [(Type::FALSE, Type::TRUE), (Type::TRUE, Type::FALSE)] {
                let present = |rules: &mut Self| {
                    rules.env().learn(answer, refuted).then(|| rules.env().present_type(argument))
                };
                let possible = self.scoped(present).unwrap_or(Type::EMPTY);
                let certain = self.types.difference(domain, possible);
                arrows.extend((!self.types.is_empty(certain)).then(|| (self.types.simplify(certain), other)));
            }
        }
        (arrows, frame.purity, argument)
    }

    /// Parameters whose types are independent are values of their own, so narrowing one leaves the others alone.
    fn argument_term(&mut self, parameter: PatternId, domain: Type) -> TermId {
        if let Some(shape @ Shape::Tuple(length)) = self.types.only_shape(domain) {
            let parts = self.types.parameter_types(domain, length);
            let independent = self.types.product(shape, &parts);
            if self.types.is_subtype(independent, domain) {
                let terms: Vec<TermId> = parts.into_iter().map(|part| self.env().opaque(part)).collect();
                return match self.program.patterns[parameter].kind {
                    PatternKind::Tuple(_) => self.env().unnamed_product(shape, &terms, independent),
                    _ => self.env().product(shape, &terms),
                };
            }
        }
        self.env().opaque(domain)
    }
}
