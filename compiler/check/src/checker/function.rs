//! Checking a function's body against arrows: the paper's rule `Abs`.

use rustc_hash::FxHashMap;
use setc_types::{ArrowClause, Shape, Type};

use super::infer::Subject;
use super::journal::{Event, Mark};
use super::narrow::TermId;
use super::{Checker, Expect};
use crate::core::{BindingKind, FunctionId, PatternId, PatternKind};

/// A function that has been checked.
#[derive(Clone, Copy)]
pub(super) struct Checked {
    /// Its arrows, with their own variables generic.
    pub(super) arrows: Type,
    pub(super) is_pure: bool,
    /// A supertype of `arrows` such as ML would infer, where that is another type.
    pub(super) coarse: Option<Type>,
}

impl Checked {
    pub(super) fn new(arrows: Type, is_pure: bool) -> Checked {
        Checked { arrows, is_pure, coarse: None }
    }
}

impl Checker<'_> {
    /// The type of a function whose type is written in full.
    pub(super) fn written_type(&mut self, function: FunctionId) -> Option<Type> {
        let function = &self.program.functions[function];
        if let Some(signature) = function.signature {
            return Some(self.within_parameters(signature.ty, function.parameter));
        }
        let result = function.result.filter(|_| self.is_annotated(function.parameter))?;
        let domain = self.demand(function.parameter);
        Some(self.types.arrow(domain, result.ty))
    }

    /// Runs `action` as the body of another function, and returns whether that is pure.
    pub(super) fn with_own_effects<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let outer = std::mem::take(&mut self.effects);
        let outcome = action(self);
        (outcome, std::mem::replace(&mut self.effects, outer) == 0)
    }

    /// Checks a body once, and returns the type of its result.
    pub(super) fn check_body(&mut self, function: FunctionId, domain: Type, result: Expect) -> Type {
        self.inspect_body(function, domain, result, |_, _, _| {})
    }

    /// Checks a body once. `inspect` is given the terms of the argument and the result while their facts hold.
    pub(super) fn inspect_body(
        &mut self,
        id: FunctionId,
        domain: Type,
        result: Expect,
        inspect: impl FnOnce(&mut Self, TermId, TermId),
    ) -> Type {
        let function = &self.program.functions[id];
        if self.types.is_empty(domain) {
            return Type::EMPTY;
        }
        self.journal.record(Event::Domain(id, domain));
        self.scoped(|checker| {
            let argument = checker.argument_term(function.parameter, domain);
            checker.watch_argument(id, argument);
            checker.bind_parameter(function.parameter, argument);
            let expect = match (function.result, result) {
                (None, _) => result,
                (Some(written), Expect::Must(wanted)) if !checker.has_unknowns(wanted) => {
                    Expect::Must(checker.both_results(written.ty, wanted))
                }
                (Some(written), _) => Expect::Must(written.ty),
            };
            let outer = std::mem::replace(&mut checker.returns, (expect, Type::EMPTY));
            let mut value = checker.check_while_growing(id, expect);
            let (_, returned) = std::mem::replace(&mut checker.returns, outer);
            if returned != Type::EMPTY {
                let all = checker.types.union(returned, checker.type_of(value));
                value = checker.opaque(all);
            }
            inspect(checker, argument, value);
            let found = function.result.map_or(checker.type_of(value), |written| written.ty);
            if let (Some(written), Expect::Must(wanted)) = (function.result, result)
                && checker.has_unknowns(wanted)
            {
                checker.require(written.ty, wanted, written.span);
            }
            found
        })
    }

    fn both_results(&mut self, written: Type, wanted: Type) -> Type {
        if self.fits(written, wanted) {
            written
        } else {
            let written = self.at_run_time(written);
            self.types.intersect(written, wanted)
        }
    }

    /// Parameters whose types are independent are values of their own, so narrowing one leaves the others alone.
    fn argument_term(&mut self, parameter: PatternId, domain: Type) -> TermId {
        if let Some(shape @ Shape::Tuple(length)) = self.only_shape(domain) {
            let parts: Vec<Type> =
                (0..length).map(|index| self.types.project(domain, shape, index)).collect();
            let independent = self.types.product(shape, &parts);
            if self.types.is_subtype(independent, domain) {
                let terms: Vec<TermId> = parts.into_iter().map(|part| self.opaque(part)).collect();
                let is_named = !matches!(self.program.patterns[parameter].kind, PatternKind::Tuple(_));
                return if is_named {
                    self.product(shape, &terms)
                } else {
                    self.unnamed_product(shape, &terms, independent)
                };
            }
        }
        self.opaque(domain)
    }

    /// Checks a body against each of these arrows.
    pub(super) fn check_arrows(&mut self, function: FunctionId, arrows: &[(Type, Type)]) {
        let start = self.journal.mark();
        for &(domain, result) in arrows {
            let before = self.journal.mark();
            self.check_arrow(function, domain, result);
            if arrows.len() > 1 {
                self.explain_arrow(before, function, (domain, result));
            }
        }
        if arrows.len() > 1 {
            self.reconcile_casts(start);
        }
    }

    fn check_arrow(&mut self, function: FunctionId, domain: Type, result: Type) {
        let start = self.checkpoint();
        self.check_body(function, domain, Expect::Must(result));
        let is_global =
            self.program.functions[function].binding.is_some_and(|it| self.program.bindings[it].is_global);
        if !self.has_failed_since(start) || !is_global || self.search.is_some() || self.lost_facts.is_some() {
            return;
        }
        if self.written_type(function).is_some() {
            let arrow = self.types.arrow(domain, result);
            self.replay(start, Subject::Written(function, arrow), |it| {
                _ = it.check_body(function, domain, Expect::Must(result))
            });
        }
        // Union elimination on the argument, for what no single expression can settle.
        let parts = self.summands_by_component(domain);

        if parts.len() < 2 || !self.has_failed_since(start) {
            return;
        }
        self.roll_back(start);
        let by_parts = self.try_within(self.steps_left() / 4, |checker| {
            for &part in &parts {
                if !checker.has_failed_since(start) {
                    checker.check_body(function, part, Expect::Must(result));
                }
            }
            checker.reconcile_casts(start.journal);
            checker.have_variables_one_type(start.journal)
        });
        if by_parts != Some(true) {
            self.roll_back(start);
            self.check_body(function, domain, Expect::Must(result));
        }
    }

    /// A `var` that took its type from each part of a union in turn would be narrowed, which it never is.
    fn have_variables_one_type(&self, start: Mark) -> bool {
        let mut types = FxHashMap::default();
        self.journal.events_since(start).iter().all(|event| match *event {
            Event::Bound(name, ty)
                if matches!(self.program.bindings[name].kind, BindingKind::Mutable { .. }) =>
            {
                *types.entry(name).or_insert(ty) == ty
            }
            _ => true,
        })
    }

    pub(super) fn is_overloaded(&mut self, function: Type) -> bool {
        self.types.arrow_clauses(function).iter().any(|clause| clause.positive.len() > 1)
    }

    pub(super) fn intersection_of(&mut self, arrows: &[(Type, Type)]) -> Type {
        arrows.iter().fold(Type::FUNCTION, |all, &(domain, result)| {
            let arrow = self.types.arrow(domain, result);
            self.types.intersect(all, arrow)
        })
    }

    /// Whether a type is `Dyn` and says nothing of what its functions take.
    fn is_any_dynamic_function(&mut self, ty: Type) -> bool {
        self.is_dynamic(ty) && self.types.arrow_clauses(ty).iter().all(|clause| clause.positive.is_empty())
    }

    /// Checks a function against the type written for it.
    pub(super) fn check_written(&mut self, id: FunctionId, signature: Type) -> Checked {
        let function = &self.program.functions[id];
        let mut clauses = self.types.arrow_clauses(signature);
        if self.is_any_dynamic_function(signature) {
            let domain = self.pattern_type(function.parameter, &mut |_| Type::DYN);
            clauses = vec![ArrowClause { positive: vec![(domain, Type::DYN)], negative: Vec::new() }];
        }
        let check_clause = |checker: &mut Self, clause: &ArrowClause| {
            if clause.positive.iter().all(|arrow| checker.types.is_empty(arrow.0)) {
                checker.journal.record(Event::Skipped(function.body, checker.span(function.body)));
            }
            let ((), is_pure) =
                checker.with_own_effects(|checker| checker.check_arrows(id, &clause.positive));
            let arrows = checker.intersection_of(&clause.positive);
            checker.check_rest_of_signature(id, Checked::new(arrows, is_pure), signature);
            Checked::new(checker.generalize(arrows, &function.type_vars), is_pure)
        };
        self.first_success(&clauses, check_clause).unwrap_or_else(|| {
            self.report_signature(id, signature, true);
            self.faulty_function()
        })
    }

    /// The outcome for the first choice that raises no error, or else for the first choice, with its errors.
    pub(super) fn first_success<C, T>(
        &mut self,
        choices: &[C],
        action: impl Fn(&mut Self, &C) -> T,
    ) -> Option<T> {
        let first = choices.first()?;
        let several = if choices.len() > 1 { choices } else { &[] };
        let success = several.iter().find_map(|choice| self.attempt(|checker| action(checker, choice)).ok());
        Some(success.unwrap_or_else(|| action(self, first)))
    }

    /// A signature may also ask for `Pure`, or rule arrows out.
    fn check_rest_of_signature(&mut self, function: FunctionId, checked: Checked, signature: Type) {
        let ty = self.with_purity(checked.arrows, checked.is_pure);
        let interface = self.generalize(ty, &self.program.functions[function].type_vars);
        let term = self.opaque(ty);
        self.interfaces.insert(term, Some(interface));
        if !self.fits_without_cast(term, signature, self.program.functions[function].span) {
            self.report_signature(function, signature, checked.is_pure);
        }
    }

    /// What a function with an error is taken for, so that its callers raise no more.
    pub(super) fn faulty_function(&mut self) -> Checked {
        Checked::new(self.types.arrow(Type::ANY, Type::EMPTY), true)
    }

    pub(super) fn with_purity(&mut self, function: Type, is_pure: bool) -> Type {
        if is_pure { self.types.intersect(function, Type::PURE) } else { function }
    }

    /// The term of a checked function. Its name may have been given a less precise type, `known_as`.
    pub(super) fn function_value(
        &mut self,
        function: FunctionId,
        checked: Checked,
        known_as: Type,
    ) -> TermId {
        let interface = self.with_purity(checked.arrows, checked.is_pure);
        let scheme = self.scheme(interface);
        self.journal.record(Event::Interface(function, scheme));
        let ty = self.with_purity(known_as, checked.is_pure && !self.is_dynamic(known_as));
        let term = self.opaque(ty);
        let is_settled = !self.has_unknowns(interface);
        self.interfaces.insert(term, is_settled.then_some(interface));
        self.coarse_types.extend(checked.coarse.map(|coarse| (term, coarse)));
        term
    }

    pub(super) fn check_lambda(&mut self, function: FunctionId, expect: Expect) -> TermId {
        let checked = match self.written_type(function) {
            Some(signature) => self.check_written(function, signature),
            None => self.check_as_expected(function, expect).unwrap_or_else(|| self.infer_function(function)),
        };
        self.function_value(function, checked, checked.arrows)
    }

    /// Gives a lambda the arrows that its context asks for, if that asks for any.
    fn check_as_expected(&mut self, function: FunctionId, expect: Expect) -> Option<Checked> {
        let wanted = expect.ty().filter(|&wanted| !self.has_generics(wanted))?;
        let parameter = self.program.functions[function].parameter;
        if self.is_any_dynamic_function(wanted) && !self.is_annotated(parameter) {
            let domain = self.pattern_type(parameter, &mut |_| Type::DYN);
            let arrow = self.types.arrow(domain, Type::DYN);
            return self.check_as_expected(function, Expect::Hint(arrow));
        }
        let mut clauses = self.types.arrow_clauses(wanted);
        clauses.retain(|clause| clause.positive.iter().any(|arrow| !self.types.is_empty(arrow.0)));
        let check_clause = |checker: &mut Self, clause: &ArrowClause| {
            let (arrows, is_pure) = checker.with_own_effects(|it| it.check_offered(function, clause, expect));
            let arrows = checker.intersection_of(&arrows);
            Checked::new(checker.generalize(arrows, &checker.program.functions[function].type_vars), is_pure)
        };
        if !self.is_partly_annotated(parameter) {
            return self.first_success(&clauses, check_clause);
        }
        // With wider parameters than are offered, the body may fit only when split by its own tests.
        let errors = match self.attempt(|checker| checker.first_success(&clauses, check_clause)) {
            Ok(checked) => return checked,
            Err(errors) => errors,
        };
        let start = self.checkpoint();
        let inferred = self.infer_function(function);
        let ty = self.with_purity(inferred.arrows, inferred.is_pure);
        let will_do =
            matches!(expect, Expect::Hint(_)) || self.fits(ty, wanted) || self.is_consistent(ty, wanted);
        if self.has_failed_since(start) || !will_do {
            self.journal.take_errors(start.journal);
            self.journal.report_all(errors);
            return Some(self.faulty_function());
        }
        Some(inferred)
    }

    fn check_offered(
        &mut self,
        function: FunctionId,
        clause: &ArrowClause,
        expect: Expect,
    ) -> Vec<(Type, Type)> {
        let (start, is_overloaded) = (self.journal.mark(), clause.positive.len() > 1);
        let parameter = self.program.functions[function].parameter;
        let check_arrow = |&(offered, result): &(Type, Type)| {
            let domain = if is_overloaded { offered } else { self.domain_for(parameter, offered) };
            let found = self.check_body(function, domain, expect.map(|_| result));
            (domain, if matches!(expect, Expect::Must(_)) { result } else { found })
        };
        let arrows = clause.positive.iter().map(check_arrow).collect();
        if is_overloaded {
            self.reconcile_casts(start);
        }
        arrows
    }
}
