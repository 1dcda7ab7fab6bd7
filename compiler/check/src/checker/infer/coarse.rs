//! Every function gets at least its coarse type. The search adds precision where that is cheap.

use setc_types::Type;

use super::Proposal;
use super::unify::{CoarseTypes, Subject, Widening};
use crate::checker::Checker;
use crate::checker::function::Checked;
use crate::core::FunctionId;

/// What a search may spend when there is a coarse type to fall back on, and what each expression adds to that.
const STEPS_FOR_A_SHORT_SEARCH: u64 = 50_000;
const STEPS_FOR_AN_EXPRESSION: u64 = 300;
/// A replay that is only to improve on a search may spend as much as this many.
const SEARCHES_IN_A_REPLAY: u64 = 8;
const STEPS_FOR_COMPARING: u64 = 20_000;
/// A larger arrow gives way to a much smaller coarse one: nobody could read it, and every call would pay for it.
const LARGEST_READABLE_ARROW: usize = 36;
/// The same for all the polymorphic arrows of a function together.
const LARGEST_GENERIC_OVERLOAD: usize = 128;

/// The validated arrows of one function.
#[derive(Clone)]
pub(super) struct Inferred {
    pub(super) arrows: Vec<Proposal>,
    pub(super) is_pure: bool,
}

impl Inferred {
    /// What a function with an error is taken for, so that its callers raise no more.
    pub(super) fn faulty() -> Inferred {
        Inferred {
            arrows: vec![Proposal { domain: Type::ANY, result: Type::EMPTY, vars: Vec::new() }],
            is_pure: true,
        }
    }
}

impl Checker<'_> {
    pub(super) fn propose_coarse(
        &mut self,
        subject: Subject,
        widening: Widening,
        with_instances: bool,
    ) -> CoarseTypes {
        self.within(self.steps_left() / 4, |checker| checker.unify(subject, widening, with_instances))
            .unwrap_or_default()
    }

    pub(super) fn steps_for_a_short_search(&mut self, members: &[FunctionId]) -> u64 {
        let size: usize = members.iter().map(|&member| self.mentions_of(member).expressions).sum();
        STEPS_FOR_A_SHORT_SEARCH + STEPS_FOR_AN_EXPRESSION * size as u64
    }

    /// Infers a function that neither calls itself nor depends on a search around it.
    pub(super) fn infer_alone(&mut self, function: FunctionId) -> Checked {
        let is_open = !self.is_annotated(self.program.functions[function].parameter);
        let coarse =
            is_open.then(|| self.propose_coarse(Subject::Inferred(&[function]), Widening::InCells, false));
        let proposed: Vec<Proposal> =
            coarse.into_iter().flat_map(|it| it.variants).flat_map(|it| it.arrows).collect();
        if !proposed.is_empty() {
            let steps = self.steps_for_a_short_search(&[function]);
            let searched = self.try_within(steps, |checker| checker.infer_by_regions(function));
            let precise = searched.map(|it| Inferred { arrows: self.tidy(function, it.arrows), ..it });
            // The search is at its weakest on functions of functions.
            let is_higher_order =
                |arrow: &Proposal| self.mentions_arrow(arrow.domain) || self.mentions_arrow(arrow.result);
            let is_in_need = precise.is_none() || proposed.iter().any(is_higher_order);
            let coarse = self.validate_coarse(function, proposed, precise.as_ref());
            // Even a search that succeeds may owe a narrow domain to a poor instance, as of `Map.new()` in a `var`.
            let steps = if is_in_need { self.steps_left() } else { steps * SEARCHES_IN_A_REPLAY };
            if let Some(coarse) = coarse.or_else(|| self.within(steps, |it| it.replay_alone(function))?) {
                return self.combined(function, precise, coarse);
            }
            if let Some(precise) = precise {
                return self.alone(function, &precise);
            }
        }
        let start = self.checkpoint();
        let mut found = self.infer_by_regions(function);
        if !is_open && self.has_failed_since(start) && self.lost_facts.is_none() {
            let errors = self.journal.take_errors(start.journal);
            match self.replay_alone(function) {
                Some(replayed) => found = replayed,
                None => self.journal.report_all(errors),
            }
        }
        let found = Inferred { arrows: self.tidy(function, found.arrows), ..found };
        self.alone(function, &found)
    }

    fn replay_alone(&mut self, function: FunctionId) -> Option<Inferred> {
        self.coarse_together(&[function], &Default::default(), &[true])?.0.pop()
    }

    /// The proposed arrows that hold. Those that follow from `precise` need no pass over the body.
    fn validate_coarse(
        &mut self,
        function: FunctionId,
        proposed: Vec<Proposal>,
        precise: Option<&Inferred>,
    ) -> Option<Inferred> {
        let known = precise.map(|it| self.callable(function, &it.arrows, it.is_pure));
        let mut valid = Inferred { arrows: Vec::new(), is_pure: precise.is_none_or(|it| it.is_pure) };
        for mut arrow in proposed {
            if !known.is_some_and(|known| self.implies(known, &arrow)) {
                let validated = self.try_within(self.steps_left() / 4, |checker| {
                    checker.with_own_effects(|checker| checker.validate(function, arrow.clone()).ok())
                });
                let Some((Some(found), is_pure)) = validated.filter(|_| !self.types.is_empty(arrow.domain))
                else {
                    continue;
                };
                if !self.fits(found.result, arrow.result) {
                    arrow = found;
                }
                valid.is_pure &= is_pure;
            }
            valid.arrows.push(arrow);
        }
        (!valid.arrows.is_empty()).then_some(valid)
    }

    fn callable(&mut self, function: FunctionId, arrows: &[Proposal], is_pure: bool) -> Type {
        let ty = self.quantified(function, arrows);
        self.with_purity(ty, is_pure)
    }

    /// When such a function is passed to a polymorphic one, the instance that ML would take is one of too many.
    fn is_generic_overload(&mut self, ty: Type) -> bool {
        self.has_generics(ty) && self.is_overloaded(ty)
    }

    fn size_of(&mut self, arrow: &Proposal) -> usize {
        self.types.size(arrow.domain) + self.types.size(arrow.result)
    }

    fn implies(&mut self, function: Type, arrow: &Proposal) -> bool {
        let holds = |checker: &mut Self| {
            checker
                .application(function, arrow.domain, Some(arrow.result))
                .is_some_and(|it| checker.fits(it, arrow.result))
        };
        self.within(STEPS_FOR_COMPARING, holds) == Some(true)
    }

    pub(super) fn alone(&mut self, function: FunctionId, inferred: &Inferred) -> Checked {
        Checked::new(self.quantified(function, &inferred.arrows), inferred.is_pure)
    }

    /// All that either finding says, in few arrows.
    pub(super) fn combined(
        &mut self,
        function: FunctionId,
        precise: Option<Inferred>,
        coarse: Inferred,
    ) -> Checked {
        let coarse_arrows: Vec<Proposal> =
            coarse.arrows.into_iter().map(|it| self.without_one_sided(it)).collect();
        let coarse_type = self.quantified(function, &coarse_arrows);
        let Some(Inferred { mut arrows, is_pure }) = precise else {
            return Checked::new(coarse_type, coarse.is_pure);
        };
        let coarse_size = coarse_arrows.iter().map(|arrow| self.size_of(arrow)).max().unwrap_or_default();
        let largest = LARGEST_READABLE_ARROW.max(coarse_size + coarse_size / 2);
        arrows.retain(|arrow| self.size_of(arrow) <= largest && !self.is_generic_overload(arrow.result));
        let generic_size: usize =
            arrows.iter().filter(|it| !it.vars.is_empty()).map(|it| self.size_of(it)).sum();
        if generic_size > LARGEST_GENERIC_OVERLOAD {
            arrows.retain(|arrow| arrow.vars.is_empty());
        }
        let plainer = self.with_purity(coarse_type, is_pure);
        if coarse_arrows.len() < arrows.len() && arrows.iter().all(|arrow| self.implies(plainer, arrow)) {
            return Checked::new(coarse_type, is_pure && coarse.is_pure);
        }
        let precise_type = self.callable(function, &arrows, is_pure);
        let mut missing = coarse_arrows;
        missing.retain(|arrow| !self.implies(precise_type, arrow));
        if !missing.is_empty() {
            let added = self.callable(function, &missing, is_pure);
            arrows.retain(|arrow| !self.implies(added, arrow));
            arrows.extend(missing);
        }
        let arrows = self.quantified(function, &arrows);
        Checked { arrows, is_pure: is_pure && coarse.is_pure, coarse: Some(coarse_type) }
    }
}
