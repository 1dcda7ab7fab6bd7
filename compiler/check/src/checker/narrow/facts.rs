//! The environment, the paper's `Γ`: one table, with a trail by which leaving a branch undoes what it learned.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use setc_types::{Shape, Type};

use super::{Case, Term, TermId};
use crate::checker::Checker;

/// Past this many facts, a branch hands on only those about terms that existed before it.
const MOST_FACTS_KEPT: usize = 256;
const FACTS_FOR_A_TEST: usize = 32;

#[derive(Clone)]
pub(in crate::checker) struct Fact {
    pub(super) ty: Type,
    /// What tests said of this term, as opposed to what its operands give. `ty` lies within it.
    pub(super) tested: Type,
    /// For a conditional: the ways in which it may have got its value. At least one of them holds.
    pub(super) cases: Option<Rc<[Case]>>,
}

/// The facts that a stretch of code added or narrowed, operands before their users.
#[derive(Clone, Default)]
pub(in crate::checker) struct Learned(pub(super) Vec<(TermId, Fact)>);

#[derive(Clone, Copy)]
pub(in crate::checker) struct Mark(usize);

enum Change {
    Fact(TermId, Option<Fact>),
    User(TermId),
}

#[derive(Default)]
pub(in crate::checker) struct Facts {
    facts: SecondaryMap<TermId, Option<Fact>>,
    /// The terms to look at again when this one narrows.
    users: SecondaryMap<TermId, Vec<TermId>>,
    trail: Vec<Change>,
}

impl Facts {
    pub(super) fn get(&self, term: TermId) -> Option<&Fact> {
        self.facts[term].as_ref()
    }

    pub(super) fn set(&mut self, term: TermId, fact: Fact) {
        let before = self.facts[term].replace(fact);
        self.trail.push(Change::Fact(term, before));
    }

    pub(super) fn users(&self, term: TermId) -> &[TermId] {
        &self.users[term]
    }

    pub(super) fn add_user(&mut self, term: TermId, user: TermId) {
        if self.users[term].last() != Some(&user) {
            self.users[term].push(user);
            self.trail.push(Change::User(term));
        }
    }

    pub(in crate::checker) fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub(in crate::checker) fn undo(&mut self, mark: Mark) {
        for change in self.trail.drain(mark.0..).rev() {
            match change {
                Change::Fact(term, before) => self.facts[term] = before,
                Change::User(term) => _ = self.users[term].pop(),
            }
        }
    }

    /// What was learned since `mark`. The fact about `result` is always there, changed or not.
    pub(in crate::checker) fn since(&self, mark: Mark, result: TermId) -> Learned {
        self.since_chain(mark, result, 0)
    }

    pub(super) fn since_chain(&self, mark: Mark, result: TermId, tests: usize) -> Learned {
        let most = MOST_FACTS_KEPT + FACTS_FOR_A_TEST * tests;
        let changes = &self.trail[mark.0..];
        let keeps_new_terms = changes.len() <= most;
        let mut seen = FxHashSet::default();
        let mut terms = Vec::new();
        for change in changes {
            if let Change::Fact(term, before) = change
                && seen.insert(*term)
                && (keeps_new_terms || before.is_some() || *term == result)
            {
                terms.push(*term);
            }
        }
        terms.truncate(most);
        if !terms.contains(&result) {
            terms.push(result);
        }
        Learned(terms.into_iter().filter_map(|term| Some((term, self.get(term)?.clone()))).collect())
    }
}

impl Checker<'_> {
    /// The narrowest type known for a term.
    pub(in crate::checker) fn type_of(&self, term: TermId) -> Type {
        self.facts.get(term).map_or(Type::ANY, |fact| fact.ty)
    }

    pub(in crate::checker) fn has_fact(&self, term: TermId) -> bool {
        self.facts.get(term).is_some()
    }

    pub(in crate::checker) fn is_dead(&mut self, term: TermId) -> bool {
        self.types.is_empty(self.type_of(term))
    }

    /// A value about which only its type is known.
    pub(in crate::checker) fn opaque(&mut self, ty: Type) -> TermId {
        self.evaluate_once(Term::Opaque, ty)
    }

    /// The term of an expression that gives no value: it never returns, or it is faulty.
    pub(in crate::checker) fn nothing(&mut self) -> TermId {
        self.opaque(Type::EMPTY)
    }

    pub(in crate::checker) fn constant(&mut self, singleton: Type) -> TermId {
        self.evaluate(Term::Constant(singleton), singleton)
    }

    /// The paper's `Env` rule: a repeatable term has the type that its rule gives, met with what is known of it.
    pub(in crate::checker) fn evaluate(&mut self, term: Term, ty: Type) -> TermId {
        let term = self.terms.repeatable(term);
        match self.facts.get(term) {
            Some(_) => self.restrict(term, ty),
            None => self.introduce(term, Fact { ty, tested: Type::ANY, cases: None }),
        }
        term
    }

    pub(in crate::checker) fn evaluate_once(&mut self, term: Term, ty: Type) -> TermId {
        let term = self.terms.once(term);
        self.introduce(term, Fact { ty, tested: Type::ANY, cases: None });
        term
    }

    /// A product that no expression stands for. It is not kept up to date, which many parts would make dear.
    pub(in crate::checker) fn unnamed_product(&mut self, shape: Shape, items: &[TermId], ty: Type) -> TermId {
        let term = self.terms.once(Term::Product(shape, items.into()));
        self.facts.set(term, Fact { ty, tested: Type::ANY, cases: None });
        term
    }

    /// Records that a term has a type, drawing no consequences.
    pub(in crate::checker) fn restrict(&mut self, term: TermId, ty: Type) {
        let Some(fact) = self.facts.get(term).cloned() else { return };
        let ty = self.meet(fact.ty, ty);
        if ty != fact.ty {
            self.facts.set(term, Fact { ty, ..fact });
        }
    }

    /// The intersection, as `known` itself where that already lies within `new`.
    pub(in crate::checker) fn meet(&mut self, known: Type, new: Type) -> Type {
        if known == new || self.types.is_subtype(known, new) {
            known
        } else if self.types.is_subtype(new, known) {
            new
        } else {
            self.types.intersect_by_parts(known, new)
        }
    }

    pub(super) fn introduce(&mut self, term: TermId, fact: Fact) {
        for operand in self.terms[term].operands() {
            if !matches!(self.terms[operand], Term::Constant(_)) {
                self.facts.add_user(operand, term);
            }
        }
        if let Some(cases) = &fact.cases {
            self.watch_cases(term, cases);
        }
        self.facts.set(term, fact);
    }
}
