//! What the functions among a call's arguments will be given. Where that includes their own results, as in a fold,
//! they are checked until it is stable.

use std::ops::RangeInclusive;

use setc_types::{Shape, Type};

use super::lambdas::{Guide, Passed};
use super::{Pick, Site, Slot};
use crate::checker::Checker;
use crate::checker::narrow::TermId;

/// Past this many passes, an accumulator is likely to be of a recursive type.
const USUAL_PASSES: usize = 3;
const MOST_PASSES: usize = 10;
/// What the later passes may spend, and how many times the cost of the usual ones is added to that.
const STEPS_FOR_LATE_PASSES: u64 = 300_000;
const LATE_PASSES_FACTOR: u64 = 4;
/// From this pass on, what keeps growing is widened.
const FIRST_WIDE_PASS: usize = 2;

/// Departures from offering each function the least that it will be given. A call that fails is tried without them.
#[derive(Clone, Copy, Default)]
struct Liberties {
    /// A function is offered nothing if its argument comes from whoever calls the result, as in a composition.
    leaves_open: bool,
    widens: bool,
}

/// The passes over the arguments of one call.
struct Passes<'p> {
    guide: &'p Guide<'p>,
    allowed: Liberties,
    taken: Liberties,
    /// For each argument, what it will be given; `EMPTY` while nothing says.
    offered: Vec<Type>,
}

impl Checker<'_> {
    pub(super) fn follow_guide(
        &mut self,
        site: &Site,
        callee: TermId,
        guide: &Guide,
    ) -> Option<(TermId, Type)> {
        if self.generic_bounds(&guide.known, Type::EMPTY).is_empty() {
            return self.finish_unguided(site, callee, guide);
        }
        let mut allowed = Liberties { leaves_open: self.holds_generic_function(guide.result), widens: true };
        let (start, mut errors) = (self.checkpoint(), Vec::new());
        loop {
            let offered = vec![Type::EMPTY; guide.slots.len()];
            let mut passes = Passes { guide, allowed, taken: Liberties::default(), offered };
            let outcome = self.pass_and_call(site, callee, &mut passes);
            if !self.has_failed_since(start) {
                return outcome;
            }
            if passes.taken.leaves_open {
                self.roll_back(start);
                allowed.leaves_open = false;
            } else if passes.taken.widens {
                errors = self.roll_back(start);
                allowed.widens = false;
            } else if errors.is_empty() {
                return outcome;
            } else {
                self.roll_back(start);
                self.journal.report_all(errors);
                return None;
            }
        }
    }

    fn pass_and_call(&mut self, site: &Site, callee: TermId, passes: &mut Passes) -> Option<(TermId, Type)> {
        let (start, before, guide) = (self.checkpoint(), self.steps(), passes.guide);
        let call = |checker: &mut Self, passed: Vec<Passed>| {
            if checker.has_failed_since(start) { None } else { checker.finish_passed(site, callee, &passed) }
        };
        if let Some(passed) = self.pass_until_stable(passes, 1..=USUAL_PASSES) {
            return call(self, passed);
        }
        self.offer_hints(guide, &mut passes.offered);
        let steps = STEPS_FOR_LATE_PASSES + (self.steps() - before) * LATE_PASSES_FACTOR;
        let outcome = self.within(steps, |checker| {
            let passed = checker.pass_until_stable(passes, USUAL_PASSES + 1..=MOST_PASSES);
            let passed = passed.unwrap_or_else(|| checker.pass_unguided(guide.items, guide.slots));
            call(checker, passed)
        });
        if outcome.is_none() {
            self.report_growing_accumulator(site.whole);
        }
        outcome.flatten()
    }

    fn pass_until_stable(
        &mut self,
        passes: &mut Passes,
        numbers: RangeInclusive<usize>,
    ) -> Option<Vec<Passed>> {
        let guide = passes.guide;
        for pass in numbers {
            if passes.offered.iter().any(|&ty| self.has_unknowns(ty)) {
                break;
            }
            let start = self.checkpoint();
            let (passed, constraints) = self.pass_once(passes);
            let mut is_stable = true;
            for (index, slot) in guide.slots.iter().enumerate() {
                let before = passes.offered[index];
                if matches!(slot, Slot::Value(_)) || before == Type::EMPTY {
                    continue;
                }
                let next = self.offered_to(guide.parameters[index], &constraints);
                let is_wide = passes.allowed.widens && pass >= FIRST_WIDE_PASS;
                passes.offered[index] = self.grown(before, next, is_wide);
                if passes.offered[index] != before {
                    is_stable = false;
                    passes.taken.widens |= is_wide;
                }
            }
            if is_stable || self.has_failed_since(start) || self.is_exhausted() {
                return Some(passed);
            }
            self.roll_back(start);
        }
        None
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
    fn pass_once(&mut self, passes: &mut Passes) -> (Vec<Passed>, Vec<(Type, Type)>) {
        let Passes { guide, allowed, taken, offered } = passes;
        let mut constraints = guide.known.clone();
        let value =
            |slot: &Slot| if let Slot::Value(term) = *slot { Some((term, self.type_of(term))) } else { None };
        let mut passed: Vec<Option<Passed>> = guide.slots.iter().map(value).collect();
        while let Some(first) = passed.iter().position(Option::is_none) {
            let ready = (first..passed.len()).filter(|&index| passed[index].is_none()).find(|&index| {
                if offered[index] == Type::EMPTY {
                    let (parameter, result) = (guide.parameters[index], guide.result);
                    let least = self.offered_to(parameter, &constraints);
                    let is_open = allowed.leaves_open
                        && least != Type::EMPTY
                        && self.is_open(parameter, least, result, &constraints);
                    taken.leaves_open |= is_open;
                    offered[index] = if is_open { Type::EMPTY } else { least };
                }
                offered[index] != Type::EMPTY
            });
            let index = ready.unwrap_or(first);
            let (term, ty) = self.pass_waiting(guide, index, offered[index]);
            passed[index] = Some((term, ty));
            let wanted =
                self.types.arrow_clauses(guide.parameters[index]).into_iter().flat_map(|it| it.positive);
            // What a function does not take of a gradual offer is left to a cast.
            let (domain, given) = (self.types.domain(ty), offered[index]);
            let is_cast = self.is_gradual(given) && !self.has_generics(domain);
            let given = if is_cast { self.meet(given, domain) } else { given };
            match ready.and_then(|_| self.application(ty, given, None)) {
                Some(result) => {
                    let open: Vec<Type> =
                        wanted.map(|arrow| arrow.1).filter(|&it| self.has_generics(it)).collect();
                    constraints.extend(open.into_iter().map(|wanted| (result, wanted)));
                }
                // Tallying every arrow against the parameter would only come to the same end, slowly.
                None if ready.is_some()
                    && self.is_overloaded(ty)
                    && !self.is_gradual(given)
                    && !self.is_gradual(ty) =>
                {
                    let wanted = self.types.arrow(given, Type::ANY);
                    self.report_mismatch(guide.items[index], ty, wanted);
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

    /// Whether the call's result is more general if the function passed as `parameter` is not held to `least`.
    fn is_open(&mut self, parameter: Type, least: Type, result: Type, constraints: &[(Type, Type)]) -> bool {
        let domain = self.types.domain(parameter);
        let both = self.types.arrow(domain, result);
        self.generic_bounds(constraints, both).iter().any(|bounds| {
            let solution = self.best_solution(bounds, [result, Type::EMPTY, domain], &mut |_, _| Pick::Upper);
            let most = self.types.substitute(domain, &solution);
            most != Type::EMPTY && !self.types.is_equivalent(most, least)
        })
    }

    /// `before` itself, if that holds `after`.
    fn grown(&mut self, before: Type, after: Type, widens: bool) -> Type {
        if self.types.is_subtype(after, before) {
            return before;
        }
        if let Some(shape @ Shape::Tuple(length)) = self.only_shape(after)
            && self.only_shape(before) == Some(shape)
        {
            let pairs =
                self.parameter_types(before, length).into_iter().zip(self.parameter_types(after, length));
            let parts: Vec<Type> = pairs.map(|(before, after)| self.grown(before, after, widens)).collect();
            return self.types.product(shape, &parts);
        }
        let both = self.types.union(before, after);

        let both = if widens { self.types.widen(both) } else { both };
        self.types.simplify(both)
    }
}
