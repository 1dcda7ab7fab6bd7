//! Reconstruction of intersections: a test on the argument splits it into regions, each with an arrow of its own.

use rustc_hash::FxHashSet;
use setc_syntax::{Diagnostic, Span};
use setc_types::{Shape, Type};

use super::Proposal;
use super::coarse::Inferred;
use crate::checker::journal::{Event, Mark};
use crate::checker::narrow::{Term, TermId};
use crate::checker::{Checker, Expect};
use crate::core::{ExprId, FunctionId, PatternKind};

const MOST_REGIONS: usize = 64;
/// Regions stop being split, unless they fail whole, after this many visits and so many for each expression.
const VISITS_FOR_SPLITTING: u64 = 1_500;
const VISITS_FOR_AN_EXPRESSION: u64 = 2;

/// Watches one pass over a function for the first test that tells its arguments apart.
pub(in crate::checker) struct Splitter {
    function: FunctionId,
    /// What the parameters allow of the region.
    domain: Type,
    argument: Option<TermId>,
    parts: Vec<Type>,
    /// Whether the pass ends at a split, or only notes it.
    is_eager: bool,
}

impl Splitter {
    pub(super) fn has_split(&self) -> bool {
        self.is_eager && !self.parts.is_empty()
    }
}

/// The arrows found for a function so far, and the errors in the regions that have none.
#[derive(Default)]
struct Cover {
    arrows: Vec<Proposal>,
    errors: Vec<Diagnostic>,
}

impl Checker<'_> {
    pub(in crate::checker) fn watch_argument(&mut self, function: FunctionId, argument: TermId) {
        if let Some(splitter) = self.splitter.as_mut().filter(|splitter| splitter.function == function) {
            splitter.argument = Some(argument);
        }
    }

    pub(super) fn infer_by_regions(&mut self, function: FunctionId) -> Inferred {
        let split = self.within(self.steps_left() / 2, |checker| {
            let start = checker.checkpoint();
            let (cover, is_pure) = checker.with_own_effects(|checker| checker.cover(function, true));
            checker.reconcile_casts(start.journal);
            if checker.has_failed_since(start) || !checker.is_acceptable(function, &cover, start.journal) {
                checker.roll_back(start);
                return Err(cover.errors);
            }
            Ok((cover, is_pure))
        });
        let (cover, is_pure) = match split {
            Some(Ok(found)) => found,
            _ => {
                let start = self.journal.mark();
                let (cover, is_pure) = self.with_own_effects(|checker| checker.cover(function, false));
                self.reconcile_casts(start);
                if !self.covers_annotations(function, &cover.arrows) {
                    let error = cover
                        .errors
                        .into_iter()
                        .next()
                        .or(split.and_then(Result::err).and_then(|it| it.into_iter().next()));
                    return self.fail_inference(function, error);
                }
                (cover, is_pure)
            }
        };
        Inferred { arrows: cover.arrows, is_pure }
    }

    fn fail_inference(&mut self, function: FunctionId, error: Option<Diagnostic>) -> Inferred {
        let parameter = self.program.functions[function].parameter;
        let start = self.journal.mark();
        // With its parameters known, a plain pass finds every error, and types for an editor to show.
        if self.is_annotated(parameter) {
            let domain = self.demand(parameter);
            self.with_own_effects(|checker| checker.check_body(function, domain, Expect::Anything));
        }
        if !self.journal.has_errors_since(start) {
            self.journal.report(error.unwrap_or_else(|| self.no_argument_fits(function)));
        }
        Inferred::faulty()
    }

    fn cover(&mut self, function: FunctionId, may_split: bool) -> Cover {
        let size = self.mentions_of(function).expressions as u64;
        let stop_at = self.visits() + VISITS_FOR_SPLITTING + VISITS_FOR_AN_EXPRESSION * size;
        let demand = self.demand(self.program.functions[function].parameter);
        let demand = self.types.erase(demand);
        let (mut cover, mut pending, mut regions) = (Cover::default(), vec![Type::ANY], 1);
        while let Some(region) = pending.pop().filter(|_| !self.is_exhausted()) {
            let domain = self.types.intersect(demand, region);
            let is_eager = self.visits() < stop_at && regions < MOST_REGIONS / 2;
            self.splitter =
                may_split.then(|| Splitter { function, domain, argument: None, parts: Vec::new(), is_eager });
            let outcome = self.infer_region(function, region);
            let parts = self.splitter.take().map(|splitter| splitter.parts).unwrap_or_default();
            match outcome {
                Ok(arrows) if !is_eager || parts.is_empty() => cover.arrows.extend(arrows),
                Err(error) if parts.is_empty() || regions > MOST_REGIONS * 4 => cover.errors.extend(error),
                _ => {
                    regions += parts.len() - 1;
                    pending.extend(parts.into_iter().rev().map(|part| self.types.intersect(region, part)));
                }
            }
        }
        cover
    }

    /// The validated arrows for one region. If the splitter stops the pass, there are none and nothing is recorded.
    fn infer_region(
        &mut self,
        function: FunctionId,
        region: Type,
    ) -> Result<Vec<Proposal>, Option<Diagnostic>> {
        let parameter = self.program.functions[function].parameter;
        if self.is_annotated(parameter) {
            let demand = self.demand(parameter);
            let domain = self.types.intersect(demand, region);
            return self
                .validate(function, Proposal { domain, result: Type::ANY, vars: Vec::new() })
                .map(|it| vec![it]);
        }
        let findings = self.explore(&[function], region, None);
        if self.is_search_over() {
            return Err(None);
        }
        let splitter = self.splitter.take();
        let (mut arrows, mut error) = (Vec::<Proposal>::new(), findings.error);
        for proposal in findings.solutions.into_iter().flatten() {
            if arrows.iter().any(|known| self.types.is_equivalent(proposal.domain, known.domain)) {
                continue;
            }
            match self.validate(function, proposal) {
                Ok(arrow) => arrows.push(arrow),
                Err(found) => {
                    error = error.or(found.map(|it| it.with_note(self.ask_for_signature(function))))
                }
            }
        }
        self.splitter = splitter;
        if arrows.is_empty() { Err(error) } else { Ok(arrows) }
    }

    /// Checks the body on a proposed domain by the ordinary rules, which also give the result.
    pub(super) fn validate(
        &mut self,
        function: FunctionId,
        proposal: Proposal,
    ) -> Result<Proposal, Option<Diagnostic>> {
        let start = self.checkpoint();
        let result = self.check_body(function, proposal.domain, Expect::Anything);
        if self.has_failed_since(start) || self.is_search_over() {
            return Err(self.roll_back(start).into_iter().next());
        }
        Ok(self.without_one_sided(Proposal { result, ..proposal }))
    }

    /// Leaving a region out of the domain must not hide a fault in code that no other region reaches.
    fn is_acceptable(&mut self, function: FunctionId, cover: &Cover, start: Mark) -> bool {
        if !self.covers_annotations(function, &cover.arrows) {
            return false;
        }
        let events = if cover.errors.is_empty() { &[] } else { self.journal.events_since(start) };
        let typed = |event: &Event| if let Event::Typed(expr, _) = event { Some(*expr) } else { None };
        let reached: FxHashSet<ExprId> = events.iter().filter_map(typed).collect();
        let holds = |outer: Span, inner: Span| outer.start <= inner.start && inner.end <= outer.end;
        !events.iter().any(|event| {
            matches!(event, Event::Skipped(branch, _) if !reached.contains(branch)
                && cover.errors.iter().any(|error| holds(self.span(*branch), error.span)))
        })
    }

    /// Whether there are arrows, and they take all that the annotated parameters promise.
    fn covers_annotations(&mut self, function: FunctionId, arrows: &[Proposal]) -> bool {
        let parameter = self.program.functions[function].parameter;
        let items = match &self.program.patterns[parameter].kind {
            PatternKind::Tuple(items) if !self.is_annotated(parameter) => items.clone(),
            _ => vec![parameter],
        };
        let domains: Vec<Type> =
            arrows.iter().map(|it| self.types.upper_bound(it.domain, &it.vars)).collect();
        let domain = self.types.union_all(&domains);
        let taken = self.parameter_types(domain, items.len());
        !arrows.is_empty()
            && items.into_iter().zip(taken).all(|(item, taken)| {
                let promised = self.demand(item);
                !self.is_annotated(item) || self.types.is_subtype(promised, taken)
            })
    }

    pub(in crate::checker) fn propose_overloads(&mut self, argument: TermId, function: Type) {
        if self.splitter.is_some() {
            let arrows = self.types.arrow_clauses(function).into_iter().flat_map(|clause| clause.positive);
            self.propose_among(argument, &arrows.map(|arrow| arrow.0).collect::<Vec<_>>());
        }
    }

    /// Proposes a split if the argument of an overloaded call may be in several of these domains.
    pub(super) fn propose_among(&mut self, argument: TermId, domains: &[Type]) {
        if self.splitter.is_some() {
            let known = self.ceiling(self.type_of(argument));
            let mut live: Vec<Type> = domains.iter().map(|&domain| self.types.erase(domain)).collect();
            live.retain(|&domain| !self.types.is_disjoint(known, domain));
            if live.len() > 1 {
                self.propose_split(argument, &live);
            }
        }
    }

    /// Proposes to split the argument by these tests of a value, if that follows from the argument.
    pub(in crate::checker) fn propose_split(&mut self, value: TermId, tests: &[Type]) {
        let Some(domain) = self.splitter.as_ref().filter(|it| it.parts.is_empty()).map(|it| it.domain) else {
            return;
        };
        let ty = self.type_of(value);
        let mut tests: Vec<Type> =
            tests.iter().copied().filter(|&it| !self.types.is_disjoint(ty, it)).collect();
        if let Some(last) = tests.iter().position(|&test| self.types.is_subtype(ty, test)) {
            tests.truncate(last);
        }
        if let Term::Product(shape, items) = self.terms[value].clone() {
            for (index, item) in items.into_iter().enumerate() {
                let mut parts: Vec<Type> =
                    tests.iter().map(|&it| self.types.project(it, shape, index)).collect();
                parts.retain(|&part| !self.types.is_subtype(self.type_of(item), part));
                self.propose_split(item, &parts);
            }
            return;
        }
        if self.is_gradual(ty) || tests.len() >= MOST_REGIONS {
            return;
        }
        let (mut parts, mut rest) = (Vec::new(), Type::ANY);
        for test in tests {
            let Some(region) = self.region_where(value, test) else { return };
            parts.push(self.types.intersect(rest, region));
            rest = self.types.difference(rest, region);
        }
        parts.push(rest);
        parts.retain(|&part| !self.types.is_disjoint(domain, part));
        if let Some(splitter) = self.splitter.as_mut().filter(|_| parts.len() > 1) {
            splitter.parts = parts;
        }
    }

    /// The arguments for which `value` may be in `test`.
    fn region_where(&mut self, value: TermId, test: Type) -> Option<Type> {
        let argument = self.splitter.as_ref()?.argument?;
        if value == argument {
            return Some(test);
        }
        if let Term::Product(shape @ Shape::Tuple(_), items) = &self.terms[argument]
            && let Some(index) = items.iter().position(|&item| item == value)
        {
            return Some(self.product_with(*shape, index, test));
        }
        match self.terms[value] {
            Term::Part(whole, step) => {
                let holder = self.holder_type(self.type_of(whole), step, test);
                self.region_where(whole, holder)
            }
            Term::Widened(inner, _) => self.region_where(inner, test),
            Term::With(record, label, _) | Term::Without(record, label) => {
                let rest = self.types.record_forget(test, label);
                self.region_where(record, rest)
            }
            Term::Call(callee, passed) => {
                let possible = self.arguments_giving(self.type_of(callee), test)?;
                let possible = self.types.erase(possible);
                self.region_where(passed, possible)
            }
            _ => None,
        }
    }
}
