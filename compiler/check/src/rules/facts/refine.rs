//! The paper's `Refine`: what follows from a term having a type.
//!
//! A round first pushes types down from terms to their operands (the paper's `Constr` and `Env`), then recomputes
//! the terms that use whatever narrowed. A recomputed term that was tested is pushed down again in the next round.
//! Every step only adds true facts, so stopping early is always sound.

use std::collections::VecDeque;

use setc_types::Type;

use super::{Env, Fact, Learned, Term, TermId};

// These four keep the work on one test constant, and so checking linear in long blocks.
/// How many of a term's latest users hear that it narrowed.
const MOST_USERS_TOLD: usize = 48;
/// The same while a case is only being tried.
const MOST_USERS_TOLD_IN_A_TRIAL: usize = 16;
/// How many earlier conditionals one test may go through again, case by case.
const MOST_CONDITIONALS_REVIEWED: u32 = 6;
const MOST_REVISITS: u32 = 4_000;

/// The facts cannot all hold: the code that assumed them is unreachable (the paper's `Efq`).
pub(super) struct Absurd;

#[derive(Default)]
pub(super) struct Work {
    /// Terms whose operands have narrowed.
    stale: VecDeque<TermId>,
    /// Terms to push down in the next round.
    again: Vec<TermId>,
    pub spent: Spent,
    /// How many undecided conditionals are being tried out around this work.
    pub depth: u32,
}

/// What one test has cost so far, its trials included.
#[derive(Clone, Copy, Default)]
pub(super) struct Spent {
    revisits: u32,
    conditionals: u32,
}

impl Work {
    pub fn inside(outer: &Work) -> Work {
        Work { spent: outer.spent, depth: outer.depth + 1, ..Work::default() }
    }
}

impl Env<'_> {
    /// Assumes that `term` has the type `ty`. Returns whether that is possible; if not, the caller leaves the scope.
    pub fn learn(&mut self, term: TermId, ty: Type) -> bool {
        let mut work = Work::default();
        !self.is_dead(term) && self.narrow(term, ty, &mut work).and_then(|()| self.settle(&mut work)).is_ok()
    }

    /// Takes up facts that were learned in a scope that has been left.
    pub fn recall(&mut self, learned: &Learned) -> bool {
        let mut work = Work::default();
        self.assume(learned, &mut work).and_then(|()| self.settle(&mut work)).is_ok()
    }

    /// Brings a part up to date with its whole, which may have had too many users to tell it.
    pub fn refresh(&mut self, term: TermId) {
        if let &(Term::Part(whole, _) | Term::Is(whole, _)) = self.facts.form(term)
            && self.facts.users[whole].len() > MOST_USERS_TOLD
        {
            self.refresh(whole);
            if let Some(ty) = self.recompute(term) {
                self.restrict(term, ty);
            }
        }
    }

    /// A term's type by what is now known of its operands.
    pub fn present_type(&mut self, term: TermId) -> Type {
        let recomputed = self.recompute(term).unwrap_or(Type::ANY);
        self.types.meet(self.facts.ty(term), recomputed)
    }

    pub(super) fn narrow(&mut self, term: TermId, tested: Type, work: &mut Work) -> Result<(), Absurd> {
        // The generics of a whole are copies of those of its parts, and the two must not meet.
        let tested = self.types.above_instances(tested);
        if self.update(term, tested, tested, work)? { self.push_down(term, tested, work) } else { Ok(()) }
    }

    /// Meets a term's type with `ty`, and returns whether it narrowed.
    pub(super) fn update(
        &mut self,
        term: TermId,
        ty: Type,
        tested: Type,
        work: &mut Work,
    ) -> Result<bool, Absurd> {
        let Some(fact) = self.facts.get(term).cloned() else { return Ok(false) };
        let ty = self.types.meet(fact.ty, ty);
        if ty == fact.ty {
            return Ok(false);
        }
        if self.types.is_empty(ty) {
            return Err(Absurd);
        }
        let tested = match self.facts.form(term) {
            // These are pushed down once and for all, so what was tested needs no record.
            Term::Opaque | Term::Part(..) => fact.tested,
            _ => self.types.intersect(fact.tested, tested),
        };
        self.facts.set(term, Fact { ty, tested, cases: fact.cases });
        let users = &self.facts.users[term];
        let most = if work.depth == 0 { MOST_USERS_TOLD } else { MOST_USERS_TOLD_IN_A_TRIAL };
        work.stale.extend(&users[users.len().saturating_sub(most)..]);
        Ok(true)
    }

    pub(super) fn assume(&mut self, learned: &Learned, work: &mut Work) -> Result<(), Absurd> {
        for (term, fact) in &learned.0 {
            if self.facts.has(*term) {
                self.update(*term, fact.ty, fact.tested, work)?;
            } else {
                self.introduce(*term, fact.clone());
                work.stale.push_back(*term);
            }
        }
        Ok(())
    }

    pub(super) fn settle(&mut self, work: &mut Work) -> Result<(), Absurd> {
        for round in 1..=self.facts.rounds {
            while let Some(term) = work.stale.pop_front() {
                if work.spent.revisits >= MOST_REVISITS || !self.types.spend(1) {
                    return Ok(());
                }
                // After the last round only names are brought up to date.
                if round < self.facts.rounds || matches!(self.facts.form(term), Term::Part(..) | Term::Is(..))
                {
                    self.revisit(term, work)?;
                }
            }
            if work.again.is_empty() {
                break;
            }
            for term in std::mem::take(&mut work.again).into_iter().rev() {
                let Some(&Fact { tested, ref cases, .. }) = self.facts.get(term) else { continue };
                let is_undecided = cases.as_ref().is_some_and(|cases| cases.len() > 1);
                work.spent.conditionals += u32::from(is_undecided);
                if !is_undecided || work.spent.conditionals <= MOST_CONDITIONALS_REVIEWED {
                    self.push_down(term, tested, work)?;
                }
            }
        }
        Ok(())
    }

    fn revisit(&mut self, term: TermId, work: &mut Work) -> Result<(), Absurd> {
        let Some(fact) = self.facts.get(term).cloned() else { return Ok(()) };
        if matches!((self.facts.form(term), fact.ty), (Term::Is(..), Type::TRUE | Type::FALSE)) {
            return Ok(());
        }
        work.spent.revisits += 1;
        if let Some(cases) = &fact.cases {
            self.review_cases(term, cases, work)?;
        } else if let Some(ty) = self.recompute(term) {
            self.update(term, ty, Type::ANY, work)?;
        }
        let has_one_operand = matches!(
            self.facts.form(term),
            Term::Part(..) | Term::Is(..) | Term::Widened(..) | Term::Stored(_)
        );
        if !has_one_operand && fact.tested != Type::ANY && !work.again.contains(&term) {
            work.again.push(term);
        }
        Ok(())
    }

    fn recompute(&mut self, term: TermId) -> Option<Type> {
        let operands = self.facts.form(term).operands();
        let types: Vec<Type> =
            operands.iter().map(|&it| Some(self.facts.get(it)?.ty)).collect::<Option<_>>()?;
        self.result_from(term, &types)
    }

    /// The type that a term's rule gives from these types of its operands, where that may be news.
    pub(super) fn result_from(&mut self, term: TermId, types: &[Type]) -> Option<Type> {
        match self.facts.form(term).clone() {
            Term::Call(..) => self.reapply(types[0], types[1]),
            _ if types.iter().any(|&ty| self.types.has_generics(ty)) => None,
            Term::Product(shape, _) => Some(self.types.product(shape, types)),
            Term::Record(fields) => {
                Some(self.types.record_type(fields.iter().map(|field| field.0).zip(types.iter().copied())))
            }
            Term::With(_, label, _) => Some(self.types.type_with(types[0], label, types[1])),
            Term::Without(_, label) => Some(self.types.type_without(types[0], label)),
            Term::Part(_, step) => Some(self.types.part_type(types[0], step)),
            Term::Is(_, tested) => Some(self.test_result(types[0], tested)),
            Term::Operation(operator, _) => self.types.operation_result(operator, types),
            Term::Stored(_) => Some(self.types.widen(types[0])),
            _ => None,
        }
    }

    pub fn test_result(&mut self, subject: Type, tested: Type) -> Type {
        match (self.types.is_disjoint(subject, tested), self.types.is_subtype(subject, tested)) {
            (true, true) => Type::EMPTY,
            (true, false) => Type::FALSE,
            (false, true) => Type::TRUE,
            (false, false) => Type::BOOL,
        }
    }

    /// The paper's `Constr`, for each operand of a term that was just found to be in `tested`.
    fn push_down(&mut self, term: TermId, tested: Type, work: &mut Work) -> Result<(), Absurd> {
        let Some(Fact { ty, cases, .. }) = self.facts.get(term).cloned() else { return Ok(()) };
        if let Some(cases) = &cases {
            return self.decide_cases(term, cases, work);
        }
        match self.facts.form(term).clone() {
            Term::Product(shape, items) => items.iter().enumerate().try_for_each(|(index, &item)| {
                let part = self.types.project(ty, shape, index);
                self.narrow(item, part, work)
            }),
            Term::Record(fields) => fields.iter().try_for_each(|&(label, value)| {
                let part = self.types.field(ty, label).ty;
                self.narrow(value, part, work)
            }),
            Term::With(record, label, value) => {
                let (rest, part) = (self.types.record_forget(ty, label), self.types.field(ty, label).ty);
                self.narrow(record, rest, work)?;
                self.narrow(value, part, work)
            }
            Term::Without(record, label) => {
                let rest = self.types.record_forget(ty, label);
                self.narrow(record, rest, work)
            }
            Term::Part(whole, step) => {
                // All that is known of a flat part replaces what earlier tests said, so a chain of them does not pile up.
                let part = if self.types.size(ty) == 1 { ty } else { tested };
                let holder = self.types.holder_type(self.facts.ty(whole), step, part);
                self.narrow(whole, holder, work)
            }
            Term::Is(subject, wanted) if self.types.is_subtype(ty, Type::TRUE) => {
                self.narrow(subject, wanted, work)
            }
            Term::Is(subject, wanted) if self.types.is_subtype(ty, Type::FALSE) => {
                let other = self.types.negate(wanted);
                self.narrow(subject, other, work)
            }
            // The wider type decides what is reachable, even where the value is known better. An instance says nothing
            // of the generic value that it was made from.
            Term::Widened(value, _) | Term::Stored(value) => {
                let known = self.facts.ty(value);
                let is_telling = !self.types.is_disjoint(known, tested) && !self.types.has_generics(known);
                if is_telling { self.narrow(value, tested, work) } else { Ok(()) }
            }
            Term::Call(callee, argument) => {
                let all_tested = self.facts.get(term).map_or(tested, |fact| fact.tested);
                self.narrow_call([callee, argument], [all_tested, ty], work)
            }
            _ => Ok(()),
        }
    }
}
