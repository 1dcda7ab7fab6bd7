//! Looking through conditionals, with their alternatives kept apart.
//!
//! The fact about a conditional lists its cases: for each branch, what was learned on the way through it. A case
//! is struck out when the environment contradicts it, and the last one left is assumed. A disjunction thus stays
//! as small as its source text, where a set of alternative environments would multiply.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use setc_types::Type;

use super::refine::{Absurd, Work};
use super::{Env, Fact, Learned, Mark, Term, TermId, TermList};
use crate::core::BindingId;

/// How many conditionals may be tried out inside one another. The work is exponential in this.
const DEEPEST_TRIAL: u32 = 2;
// A union for each of many disjunctions would multiply, so past these only the cases say what it would.
const MOST_SUMMANDS: usize = 16;
const MOST_SUMMANDS_OF_ONE_KIND: usize = 4;
const LARGEST_UNION_OF_ONE_KIND: usize = 32;

#[derive(Clone)]
pub(in crate::rules) struct Case {
    learned: Rc<Learned>,
    /// What it learned, less each whole that was narrowed through just one of its parts.
    telling: Rc<[(TermId, Type)]>,
    result: TermId,
    pub(super) ty: Type,
    /// The result's sharp type, where that is another.
    pub(super) sharp: Option<Type>,
    stores: Vec<Store>,
}

/// What a `var` that a branch assigned holds at its end.
#[derive(Clone, Copy)]
struct Store {
    name: BindingId,
    term: TermId,
    ty: Type,
    sharp: Type,
}

impl Env<'_> {
    /// The way from `start` to here, through this many `tests` in a row and ending in `result`. There is none if
    /// `result` has no value.
    pub fn case(&mut self, start: Mark, result: TermId, tests: usize) -> Option<Case> {
        if self.is_dead(result) {
            return None;
        }
        let (ty, learned) = (self.facts.ty(result), self.facts.since(start, result, tests));
        let mut parts: FxHashMap<TermId, usize> = FxHashMap::default();
        for (term, _) in &learned.0 {
            if let Term::Part(whole, _) = self.facts.form(*term) {
                *parts.entry(*whole).or_default() += 1;
            }
        }
        let telling = learned.0.iter().filter(|entry| parts.get(&entry.0) != Some(&1));
        let telling = telling.map(|(term, fact)| (*term, fact.ty)).collect();
        let mut stores = Vec::new();
        for name in self.facts.assigned_since(start) {
            let term = self.facts.content(name)?;
            stores.push(Store { name, term, ty: self.facts.ty(term), sharp: self.sharp(term) });
        }
        let sharp = Some(self.sharp(result)).filter(|&sharp| sharp != ty);
        Some(Case { learned: Rc::new(learned), telling, result, ty, sharp, stores })
    }

    /// The value of a conditional with these cases, once its scope is left. `form` identifies it, if it is
    /// repeatable. Where some way through it `has_ended`, what holds on all the others is news.
    pub fn join(&mut self, form: Option<Term>, mut cases: Vec<Case>, has_ended: bool) -> TermId {
        if let [only] = &cases[..] {
            let is_possible = self.recall(&only.learned);
            for store in &only.stores {
                let term =
                    if self.facts.has(store.term) { store.term } else { self.stored(store.ty, store.sharp) };
                self.facts.set_content(store.name, term);
            }
            return if is_possible { only.result } else { self.nothing() };
        }
        let ty = self.join_values(cases.iter().map(|case| (case.result, case.ty)));
        self.join_stores(&mut cases, ty != Type::UNIT);
        if has_ended {
            let (outcomes, mut work) = (cases.iter().map(|case| &*case.learned), Work::default());
            let common = self.assume_common(&outcomes.collect::<Vec<_>>(), &mut work);
            if common.and_then(|_| self.settle(&mut work)).is_err() {
                return self.nothing();
            }
        }
        let term = match (ty, form) {
            (Type::EMPTY, _) => return self.nothing(),
            (Type::UNIT, _) => return self.constant(ty),
            (_, Some(form)) => self.evaluate(form, ty),
            (_, None) => self.opaque(ty),
        };
        self.set_cases(term, cases.into(), true);
        term
    }

    /// The union of some values' types. Conditional updates of a record would double its members each time, so past a few
    /// each member stays one. The cases still tell them apart.
    fn join_values(&mut self, values: impl Iterator<Item = (TermId, Type)>) -> Type {
        let (terms, each): (TermList, Vec<Type>) = values.unzip();
        let (joined, mut labels, mut origin) = (self.types.join_all(&each), Vec::new(), None);
        if self.types.count_records(joined) <= each.len().max(MOST_SUMMANDS_OF_ONE_KIND) {
            return joined;
        }
        for mut term in terms {
            let before = labels.len();
            while labels.len() == before || !self.facts.has(term) {
                match *self.facts.form(term) {
                    Term::With(inner, label, _) | Term::Without(inner, label) => {
                        labels.push(label);
                        term = inner
                    }
                    Term::Stored(inner) => term = inner,
                    _ => break,
                }
            }
            origin = origin.or((labels.len() > before && self.facts.has(term)).then(|| self.facts.ty(term)));
        }
        origin.map_or(joined, |origin| self.types.merge_by_origin(joined, origin, &labels))
    }

    /// A value about which only its type and its sharp type are known.
    pub fn stored(&mut self, ty: Type, sharp: Type) -> TermId {
        let value = self.opaque(sharp);
        if sharp == ty { value } else { self.evaluate_once(Term::Stored(value), ty) }
    }

    /// Gives each `var` that some case assigns the union of what it holds in them.
    fn join_stores(&mut self, cases: &mut [Case], are_kept: bool) {
        let mut names: Vec<BindingId> =
            cases.iter().flat_map(|case| &case.stores).map(|it| it.name).collect();
        names.sort_unstable();
        names.dedup();
        for name in names {
            let Some(before) = self.facts.content(name) else { continue };
            let (known, sharp) = (self.facts.ty(before), self.sharp(before));
            let held = |case: &Case| match case.stores.iter().find(|store| store.name == name) {
                Some(store) => (store.ty, store.sharp),
                None => {
                    let ty = case.learned.0.iter().find(|it| it.0 == before).map_or(known, |it| it.1.ty);
                    (ty, self.types.meet(ty, sharp))
                }
            };
            let (each, sharps): (Vec<Type>, Vec<Type>) = cases.iter().map(held).unzip();
            let terms = cases
                .iter()
                .map(|case| case.stores.iter().find(|it| it.name == name).map_or(before, |it| it.term));
            let [ty, sharp] =
                [&each, &sharps].map(|types| self.join_values(terms.clone().zip(types.iter().copied())));
            let term = self.stored(ty, sharp);
            self.facts.set_content(name, term);
            for (case, ty) in cases.iter_mut().zip(each).filter(|_| are_kept) {
                Rc::make_mut(&mut case.learned).0.push((term, Fact::new(ty)));
            }
        }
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
            self.pin(case.ty);
            for mentioned in case.learned.0.iter().map(|entry| entry.0).chain([case.result]) {
                if self.facts.has(mentioned) {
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
        // Each of a run of updates would try out those before it, to learn little more than the last one tells.
        let is_update =
            |case: &Case| matches!(self.facts.form(case.result), Term::With(..) | Term::Without(..));
        if work.depth > 0 && cases.len() > 1 && cases.iter().any(is_update) {
            return Ok(Vec::new());
        }
        let (value, mut live) = (self.facts.ty(term), Vec::new());
        for case in cases {
            let ty = self.types.meet(case.ty, self.facts.ty(case.result));
            let is_contradicted = self.types.is_disjoint(ty, value)
                || case.telling.iter().any(|&(it, ty)| self.types.is_disjoint(self.facts.ty(it), ty));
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
        let ty = self.join_values(live.iter().map(|case| (case.result, case.ty)));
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
            let spent = Case { learned: Rc::default(), telling: Rc::default(), ..case.clone() };
            self.set_cases(term, Rc::new([spent]), true);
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
            let (start, mut trial) = (self.facts.mark(), Work::inside(work));
            if self.commit(term, &case, &mut trial).and_then(|()| self.settle(&mut trial)).is_ok() {
                outcomes.push(self.facts.since(start, term, 0));
                survivors.push(case);
            }
            self.facts.undo(start);
            work.spent = trial.spent;
        }
        if !self.keep_cases(term, survivors, count, work)?.is_empty() {
            let common = self.assume_common(&outcomes.iter().collect::<Vec<_>>(), work)?;
            self.drop_spent_cases(term, &outcomes, &common);
        }
        Ok(())
    }

    /// Cases that are all about one value have nothing left to say once that has the union of their types.
    fn drop_spent_cases(&mut self, term: TermId, outcomes: &[Learned], common: &[TermId]) {
        let is_subject =
            |it: &TermId| *it != term && !matches!(self.facts.form(*it), Term::Is(..) | Term::Constant(_));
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

    /// Gives each term that all the outcomes narrowed the union of its types in them, and returns those terms.
    fn assume_common(&mut self, outcomes: &[&Learned], work: &mut Work) -> Result<Vec<TermId>, Absurd> {
        let (mut common, mut found) = (Vec::new(), FxHashMap::<TermId, Vec<Type>>::default());
        for (term, fact) in outcomes.iter().flat_map(|outcome| &outcome.0) {
            found.entry(*term).or_default().push(fact.ty);
        }
        for &(term, _) in outcomes.iter().take(1).flat_map(|first| &first.0) {
            let is_made_of_parts = matches!(self.facts.form(term), Term::Product(..) | Term::Record(_));
            if found[&term].len() != outcomes.len() || !self.facts.has(term) || is_made_of_parts {
                continue;
            }
            let (ty, before) =
                (self.types.union_all(&found[&term]), self.types.count_summands(self.facts.ty(term)));
            // Each outcome excludes arrows of its own, and subtyping is exponential in their union.
            if self.types.arrow_clauses(ty).len()
                > self.types.arrow_clauses(self.facts.ty(term)).len().max(outcomes.len())
            {
                continue;
            }
            let most = match self.types.is_subtype(ty, Type::RECORD) || self.types.only_shape(ty).is_some() {
                true if self.types.size(ty) > LARGEST_UNION_OF_ONE_KIND => 1,
                true => MOST_SUMMANDS_OF_ONE_KIND,
                false => MOST_SUMMANDS,
            };
            if self.types.count_summands(ty) <= before.max(most) {
                self.update(term, ty, Type::ANY, work)?;
                common.push(term);
            }
        }
        Ok(common)
    }
}
