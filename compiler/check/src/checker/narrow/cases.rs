//! Looking through conditionals, with their alternatives kept apart.
//!
//! The fact about a conditional lists its cases: for each branch, what was learned on the way through it. A case
//! is struck out when the environment contradicts it, and the last one left is assumed. A disjunction thus stays
//! as small as its source text, where a set of alternative environments would multiply.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use setc_types::Type;

use super::facts::Fact;
use super::refine::{Absurd, Work};
use super::{Learned, Mark, Term, TermId};
use crate::checker::Checker;

/// How many conditionals may be tried out inside one another.
const DEEPEST_TRIAL: u32 = 2;
const MOST_SUMMANDS: usize = 16;
const MOST_SUMMANDS_OF_ONE_KIND: usize = 4;
const LARGEST_UNION_OF_ONE_KIND: usize = 32;

#[derive(Clone)]
pub(in crate::checker) struct Case {
    learned: Rc<Learned>,
    /// What it learned, less each whole that was narrowed through just one of its parts.
    telling: Rc<[(TermId, Type)]>,
    result: TermId,
    ty: Type,
}

impl Checker<'_> {
    /// The way from `start` to here, ending in `result`. There is none if `result` has no value.
    pub(in crate::checker) fn case(&mut self, start: Mark, result: TermId) -> Option<Case> {
        self.case_of_chain(start, result, 0)
    }

    /// The same after this many `tests` in a row, all of which it remembers.
    pub(in crate::checker) fn case_of_chain(
        &mut self,
        start: Mark,
        result: TermId,
        tests: usize,
    ) -> Option<Case> {
        let ty = self.type_of(result);
        if self.types.is_empty(ty) {
            return None;
        }
        let learned = self.facts.since_chain(start, result, tests);
        let mut parts: FxHashMap<TermId, usize> = FxHashMap::default();
        for (term, _) in &learned.0 {
            if let Term::Part(whole, _) = self.terms[*term] {
                *parts.entry(whole).or_default() += 1;
            }
        }
        let telling = learned
            .0
            .iter()
            .filter(|entry| parts.get(&entry.0) != Some(&1))
            .map(|(term, fact)| (*term, fact.ty))
            .collect();
        Some(Case { learned: Rc::new(learned), telling, result, ty })
    }

    /// The value of a conditional with these cases. `form` identifies it, if it is repeatable.
    pub(in crate::checker) fn join(&mut self, form: Option<Term>, cases: Vec<Case>) -> TermId {
        if let [only] = &cases[..] {
            return if self.recall(&only.learned) { only.result } else { self.nothing() };
        }
        let results: Vec<Type> = cases.iter().map(|case| case.ty).collect();
        let ty = self.types.union_all(&results);
        let term = match (ty, form) {
            (Type::EMPTY, _) => return self.nothing(),
            (Type::UNIT, _) => return self.constant(ty),
            (_, Some(form)) => self.evaluate(form, ty),
            (_, None) => self.opaque(ty),
        };
        self.set_cases(term, cases.into(), true);
        term
    }

    fn set_cases(&mut self, term: TermId, cases: Rc<[Case]>, are_new: bool) {
        let Some(fact) = self.facts.get(term).cloned() else { return };
        if are_new {
            self.watch_cases(term, &cases);
        }
        self.facts.set(term, Fact { cases: Some(cases), ..fact });
    }

    pub(super) fn watch_cases(&mut self, term: TermId, cases: &[Case]) {
        for case in cases {
            for mentioned in case.learned.0.iter().map(|entry| entry.0).chain([case.result]) {
                if self.facts.get(mentioned).is_some() && !matches!(self.terms[mentioned], Term::Constant(_))
                {
                    self.facts.add_user(mentioned, term);
                }
            }
        }
    }

    /// Strikes out the cases that a single fact contradicts, and returns the others if there is still a choice.
    pub(super) fn review_cases(
        &mut self,
        term: TermId,
        cases: &[Case],
        work: &mut Work,
    ) -> Result<Vec<Case>, Absurd> {
        let value = self.type_of(term);
        let mut live = Vec::new();
        for case in cases {
            let ty = self.meet(case.ty, self.type_of(case.result));
            let is_contradicted = self.types.is_disjoint(ty, value)
                || case.telling.iter().any(|&(it, ty)| self.types.is_disjoint(self.type_of(it), ty));
            if !is_contradicted {
                live.push(Case { ty, ..case.clone() });
            }
        }
        self.keep_cases(term, live, cases.len(), work)
    }

    fn keep_cases(
        &mut self,
        term: TermId,
        live: Vec<Case>,
        of: usize,
        work: &mut Work,
    ) -> Result<Vec<Case>, Absurd> {
        let results: Vec<Type> = live.iter().map(|case| case.ty).collect();
        let ty = self.types.union_all(&results);
        self.update(term, ty, Type::ANY, work)?;
        match &live[..] {
            [] => Err(Absurd),
            [only] => self.commit(term, only, work).map(|()| Vec::new()),
            _ => {
                if live.len() < of {
                    self.set_cases(term, live.as_slice().into(), false);
                }
                Ok(live)
            }
        }
    }

    /// Assumes a case, after which the conditional is just another name for that case's result.
    fn commit(&mut self, term: TermId, case: &Case, work: &mut Work) -> Result<(), Absurd> {
        if !case.learned.0.is_empty() {
            self.assume(&case.learned, work)?;
            self.set_cases(
                term,
                Rc::new([Case { learned: Rc::default(), telling: Rc::default(), ..case.clone() }]),
                true,
            );
        }
        let tested = self.facts.get(term).map_or(Type::ANY, |fact| fact.tested);
        self.narrow(case.result, tested, work)
    }

    /// Tries each case of a tested conditional, and keeps what holds in all that survive.
    pub(super) fn decide_cases(
        &mut self,
        term: TermId,
        cases: &[Case],
        work: &mut Work,
    ) -> Result<(), Absurd> {
        let live = self.review_cases(term, cases, work)?;
        if live.is_empty() || work.depth >= DEEPEST_TRIAL {
            return Ok(());
        }
        let (count, mut survivors, mut outcomes) = (live.len(), Vec::new(), Vec::new());
        for case in live {
            if let Some(outcome) = self.try_case(term, &case, work) {
                survivors.push(case);
                outcomes.push(outcome);
            }
        }
        if !self.keep_cases(term, survivors, count, work)?.is_empty() {
            let common = self.assume_common(&outcomes, work)?;
            self.drop_spent_cases(term, &outcomes, &common);
        }
        Ok(())
    }

    /// Cases that are all about one value have nothing left to say once that has the union of their types.
    fn drop_spent_cases(&mut self, term: TermId, outcomes: &[Learned], common: &[TermId]) {
        let is_subject =
            |it: &TermId| *it != term && !matches!(self.terms[*it], Term::Is(..) | Term::Constant(_));
        let mut subjects =
            outcomes.iter().flat_map(|outcome| &outcome.0).map(|entry| entry.0).filter(is_subject);
        if let Some(first) = subjects.next()
            && common.contains(&first)
            && subjects.all(|other| other == first)
            && let Some(&Fact { ty: ty @ (Type::TRUE | Type::FALSE), tested, .. }) = self.facts.get(term)
        {
            self.facts.set(term, Fact { ty, tested, cases: None });
        }
    }

    fn try_case(&mut self, term: TermId, case: &Case, work: &mut Work) -> Option<Learned> {
        let mut trial = Work::inside(work);
        let outcome = self.scoped(|checker| {
            let start = checker.facts.mark();
            checker.commit(term, case, &mut trial).and_then(|()| checker.settle(&mut trial)).ok()?;
            Some(checker.facts.since(start, term))
        });
        work.spent = trial.spent;
        outcome
    }

    /// Gives each term that all the outcomes narrowed the union of its types in them, and returns those terms.
    fn assume_common(&mut self, outcomes: &[Learned], work: &mut Work) -> Result<Vec<TermId>, Absurd> {
        let mut common = Vec::new();
        let mut found: FxHashMap<TermId, Vec<Type>> = FxHashMap::default();
        for (term, fact) in outcomes.iter().flat_map(|outcome| &outcome.0) {
            found.entry(*term).or_default().push(fact.ty);
        }
        for (term, _) in outcomes.iter().take(1).flat_map(|first| &first.0) {
            if found[term].len() == outcomes.len() && self.facts.get(*term).is_some() {
                let ty = self.types.union_all(&found[term]);
                // A union for each of many disjunctions would multiply. The cases say all that it would.
                let before = self.types.summands(self.type_of(*term)).len();
                let is_one_kind = self.types.is_subtype(ty, Type::RECORD) || self.only_shape(ty).is_some();
                let most = match is_one_kind {
                    true if self.types.size(ty) > LARGEST_UNION_OF_ONE_KIND => 1,
                    true => MOST_SUMMANDS_OF_ONE_KIND,
                    false => MOST_SUMMANDS,
                };
                let is_made_of_parts = matches!(self.terms[*term], Term::Product(..) | Term::Record(_));
                if !is_made_of_parts && self.types.summands(ty).len() <= before.max(most) {
                    self.update(*term, ty, Type::ANY, work)?;
                    common.push(*term);
                }
            }
        }
        Ok(common)
    }
}
