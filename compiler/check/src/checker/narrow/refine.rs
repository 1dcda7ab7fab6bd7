//! The paper's `Refine`: what follows from a term having a type.
//!
//! A round first pushes types down from terms to their operands (the paper's `Constr` and `Env`), then recomputes
//! the terms that use whatever narrowed. A recomputed term that was tested is pushed down again in the next round.
//! Every step only adds true facts, so stopping early is always sound.

use std::collections::VecDeque;

use setc_types::{Field, Type, Var};

use super::facts::Fact;
use super::{Learned, Operation, Term, TermId};
use crate::checker::Checker;

/// How many of a term's latest users hear that it narrowed. This keeps checking linear in long blocks.
const MOST_USERS_TOLD: usize = 48;
/// The same while a case is only being tried.
const MOST_USERS_TOLD_IN_A_TRIAL: usize = 16;
/// How many earlier conditionals one test may try again, case by case.
const MOST_RETRIALS: u32 = 6;
/// How many terms one test may revisit.
const MOST_REVISITS: u32 = 4_000;

/// The facts cannot all hold: the code that assumed them is unreachable (the paper's `Efq`).
pub(super) struct Absurd;

#[derive(Default)]
pub(super) struct Work {
    /// Terms whose operands have narrowed.
    stale: VecDeque<TermId>,
    /// Terms to push down in the next round.
    again: Vec<TermId>,
    pub(super) spent: Spent,
    /// How many undecided conditionals are being tried out around this work.
    pub(super) depth: u32,
}

/// What one test has cost so far, its trials included.
#[derive(Clone, Copy, Default)]
pub(super) struct Spent {
    revisits: u32,
    retrials: u32,
}

impl Work {
    pub(super) fn inside(outer: &Work) -> Work {
        Work { spent: outer.spent, depth: outer.depth + 1, ..Work::default() }
    }
}

impl Checker<'_> {
    /// Assumes that `term` has the type `ty`. Returns whether that is possible; if not, the caller leaves the scope.
    pub(in crate::checker) fn learn(&mut self, term: TermId, ty: Type) -> bool {
        let mut work = Work::default();
        !self.is_dead(term) && self.narrow(term, ty, &mut work).and_then(|()| self.settle(&mut work)).is_ok()
    }

    /// Takes up facts that were learned in a scope that has been left.
    pub(in crate::checker) fn recall(&mut self, learned: &Learned) -> bool {
        let mut work = Work::default();
        self.assume(learned, &mut work).and_then(|()| self.settle(&mut work)).is_ok()
    }

    /// Brings a part up to date with its whole, which may have had too many users to tell it.
    pub(in crate::checker) fn refresh(&mut self, term: TermId) {
        if let Term::Part(whole, _) | Term::Is(whole, _) = self.terms[term]
            && self.facts.users(whole).len() > MOST_USERS_TOLD
        {
            self.refresh(whole);
            if let Some(ty) = self.recompute(term) {
                self.restrict(term, ty);
            }
        }
    }

    /// A term's type by what is now known of its operands.
    pub(in crate::checker) fn present_type(&mut self, term: TermId) -> Type {
        let recomputed = self.recompute(term).unwrap_or(Type::ANY);
        self.meet(self.type_of(term), recomputed)
    }

    pub(super) fn narrow(&mut self, term: TermId, tested: Type, work: &mut Work) -> Result<(), Absurd> {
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
        let ty = self.meet(fact.ty, ty);
        if ty == fact.ty {
            return Ok(false);
        }
        if self.types.is_empty(ty) {
            return Err(Absurd);
        }
        let tested = match self.terms[term] {
            // These are pushed down once and for all, so what was tested needs no record.
            Term::Opaque | Term::Part(..) => fact.tested,
            _ => self.types.intersect(fact.tested, tested),
        };
        self.facts.set(term, Fact { ty, tested, cases: fact.cases });
        let users = self.facts.users(term);
        let most = if work.depth == 0 { MOST_USERS_TOLD } else { MOST_USERS_TOLD_IN_A_TRIAL };
        work.stale.extend(&users[users.len().saturating_sub(most)..]);
        Ok(true)
    }

    pub(super) fn assume(&mut self, learned: &Learned, work: &mut Work) -> Result<(), Absurd> {
        for (term, fact) in &learned.0 {
            if self.facts.get(*term).is_some() {
                self.update(*term, fact.ty, fact.tested, work)?;
            } else {
                self.introduce(*term, fact.clone());
                work.stale.push_back(*term);
            }
        }
        Ok(())
    }

    pub(super) fn settle(&mut self, work: &mut Work) -> Result<(), Absurd> {
        for round in 1..=self.refine_rounds {
            while let Some(term) = work.stale.pop_front() {
                if work.spent.revisits >= MOST_REVISITS || self.is_exhausted() {
                    return Ok(());
                }
                // After the last round only names are brought up to date.
                if round < self.refine_rounds || matches!(self.terms[term], Term::Part(..) | Term::Is(..)) {
                    self.revisit(term, work)?;
                }
            }
            if work.again.is_empty() {
                break;
            }
            for term in std::mem::take(&mut work.again).into_iter().rev() {
                let Some(&Fact { tested, ref cases, .. }) = self.facts.get(term) else { continue };
                if cases.as_ref().is_some_and(|cases| cases.len() > 1) {
                    work.spent.retrials += 1;
                    if work.spent.retrials > MOST_RETRIALS {
                        continue;
                    }
                }
                self.push_down(term, tested, work)?;
            }
        }
        Ok(())
    }

    fn revisit(&mut self, term: TermId, work: &mut Work) -> Result<(), Absurd> {
        let Some(fact) = self.facts.get(term).cloned() else { return Ok(()) };
        if matches!((&self.terms[term], fact.ty), (Term::Is(..), Type::TRUE | Type::FALSE)) {
            return Ok(());
        }
        work.spent.revisits += 1;
        self.count_visit();
        if let Some(cases) = &fact.cases {
            self.review_cases(term, cases, work)?;
        } else if let Some(ty) = self.recompute(term) {
            self.update(term, ty, Type::ANY, work)?;
        }
        let relates_operands = !matches!(self.terms[term], Term::Part(..) | Term::Is(..) | Term::Widened(..));
        if relates_operands && fact.tested != Type::ANY && !work.again.contains(&term) {
            work.again.push(term);
        }
        Ok(())
    }

    /// The type that a term's rule gives from the present types of its operands, where that may be news.
    fn recompute(&mut self, term: TermId) -> Option<Type> {
        let node = self.terms[term].clone();
        let operands = node.operands();
        let types: Vec<Type> =
            operands.iter().map(|&it| Some(self.facts.get(it)?.ty)).collect::<Option<_>>()?;
        match node {
            Term::Call(..) if self.terms.is_repeatable(term) || !self.has_generics(types[0]) => {
                self.reapply(types[0], types[1])
            }
            _ if types.iter().any(|&ty| self.has_generics(ty)) => None,
            Term::Product(shape, _) => Some(self.types.product(shape, &types)),
            Term::Record(fields) => Some(self.record_type(fields.iter().map(|field| field.0).zip(types))),
            Term::With(_, label, _) => Some(self.type_with(types[0], label, types[1])),
            Term::Without(_, label) => Some(self.type_without(types[0], label)),
            Term::Part(_, step) => Some(self.part_type(types[0], step)),
            Term::Is(_, tested) => Some(self.test_result(types[0], tested)),
            Term::Applied(Operation::Binary(op), _) => self.binary_result(op, types[0], types[1]),
            Term::Applied(Operation::Negate, _) => self.negation_result(types[0]),
            _ => None,
        }
    }

    pub(in crate::checker) fn test_result(&mut self, subject: Type, tested: Type) -> Type {
        match (self.types.is_disjoint(subject, tested), self.types.is_subtype(subject, tested)) {
            (true, true) => Type::EMPTY,
            (true, false) => Type::FALSE,
            (false, true) => Type::TRUE,
            (false, false) => Type::BOOL,
        }
    }

    /// The paper's `Constr`, for each operand of a term that was just found to be in `tested`.
    fn push_down(&mut self, term: TermId, tested: Type, work: &mut Work) -> Result<(), Absurd> {
        let Some(fact) = self.facts.get(term).cloned() else { return Ok(()) };
        if let Some(cases) = &fact.cases {
            return self.decide_cases(term, cases, work);
        }
        let ty = fact.ty;
        match self.terms[term].clone() {
            Term::Product(shape, items) => items.iter().enumerate().try_for_each(|(index, &item)| {
                let part = self.types.project(ty, shape, index);
                self.narrow(item, part, work)
            }),
            Term::Record(fields) => fields.iter().try_for_each(|&(label, value)| {
                let Field { ty: part, .. } = self.types.field(ty, label);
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
                let holder = self.holder_type(self.type_of(whole), step, part);
                self.narrow(whole, holder, work)
            }
            Term::Is(subject, wanted) if self.types.is_subtype(ty, Type::TRUE) => {
                self.narrow(subject, wanted, work)
            }
            Term::Is(subject, wanted) if self.types.is_subtype(ty, Type::FALSE) => {
                let other = self.types.negate(wanted);
                self.narrow(subject, other, work)
            }
            // The written type decides what is reachable, even where the value is known better.
            Term::Widened(value, _) if !self.types.is_disjoint(self.type_of(value), tested) => {
                self.narrow(value, tested, work)
            }
            Term::Call(callee, argument) => self.narrow_call(callee, argument, &fact, work),
            _ => Ok(()),
        }
    }

    /// The paper's `PAppR` and `PAppL`.
    fn narrow_call(
        &mut self,
        callee: TermId,
        argument: TermId,
        call: &Fact,
        work: &mut Work,
    ) -> Result<(), Absurd> {
        if self.facts.get(callee).is_none() || self.facts.get(argument).is_none() {
            return Ok(());
        }
        let function = self.type_of(callee);
        if let Some(possible) = self.arguments_giving(function, call.tested) {
            self.narrow(argument, possible, work)?;
        }
        let given = self.type_of(argument);
        let is_plain =
            |checker: &mut Self, ty| !checker.has_unknowns(ty) && !checker.types.has_var(ty, Var::DYN);
        // Nothing is left to learn about a function whose interface is known.
        if self.interfaces.contains_key(&callee)
            || ![function, given, call.ty].iter().all(|&ty| is_plain(self, ty))
        {
            return Ok(());
        }
        let other_results = self.types.negate(call.ty);
        let excluded = self.types.arrow(given, other_results);
        let remaining = self.types.negate(excluded);
        self.narrow(callee, remaining, work)
    }
}
