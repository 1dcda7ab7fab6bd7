//! Occurrence typing: the environment over expressions, the paper's `Γ`, and what a test adds to it.
//!
//! A [`Term`] stands for the value of an expression. Terms are hash-consed with names resolved, so two occurrences
//! of a repeatable expression are one term, and a name bound by `let` or a pattern *is* the term that it was bound
//! from. A term has a fact exactly where it is known to have been evaluated. All is kept in one table, with a trail by
//! which leaving a branch undoes what it learned.

mod calls;
mod cases;
mod evaluate;
mod refine;
mod terms;

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use setc_types::{Type, Var};

pub(crate) use self::calls::{Instantiator, Known, Purity};
pub(super) use self::cases::Case;
pub(crate) use self::terms::{Term, TermId, TermList};
use super::algebra::Algebra;
use crate::core::BindingId;

/// Past this many facts, a branch hands on only those about terms that existed before it. This keeps checking linear
/// in deep nests.
const MOST_FACTS_KEPT: usize = 256;
const FACTS_FOR_A_TEST: usize = 32;

#[derive(Clone)]
struct Fact {
    ty: Type,
    /// What tests said of this term, as opposed to what its operands give. `ty` lies within it.
    tested: Type,
    /// For a conditional: the ways in which it may have got its value. At least one of them holds.
    cases: Option<Rc<[Case]>>,
}

impl Fact {
    fn new(ty: Type) -> Fact {
        Fact { ty, tested: Type::ANY, cases: None }
    }
}

/// The facts that a stretch of code added or narrowed, operands before their users.
#[derive(Clone, Default)]
pub(super) struct Learned(Vec<(TermId, Fact)>);

#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

enum Change {
    Fact(TermId, Option<Fact>),
    User(TermId),
    Content(BindingId, Option<TermId>),
    Pin(Var),
}

pub(super) struct Facts {
    /// Each term, and whether it is the only term of its form.
    terms: PrimaryMap<TermId, (Term, bool)>,
    repeatable: FxHashMap<Term, TermId>,
    facts: SecondaryMap<TermId, Option<Fact>>,
    /// The terms to look at again when this one narrows.
    users: SecondaryMap<TermId, TermList>,
    /// What each `var` that no closure mentions holds now.
    contents: SecondaryMap<BindingId, Option<TermId>>,
    /// The rigid variables that the type of some value in the environment mentions. These cannot be generalised.
    pinned: FxHashSet<Var>,
    trail: Vec<Change>,
    /// The terms that are one known function.
    pub known: FxHashMap<TermId, Known>,
    /// The `var` that each term was the content of.
    pub holders: FxHashMap<TermId, BindingId>,
    rounds: u32,
    instantiator: Box<dyn Instantiator>,
}

/// The environment with the algebra at hand.
pub(super) struct Env<'r> {
    pub facts: &'r mut Facts,
    pub types: &'r mut Algebra,
}

impl Facts {
    /// `rounds` is the paper's `n₀`.
    pub fn new(rounds: u32, instantiator: Box<dyn Instantiator>) -> Facts {
        let (terms, repeatable, facts, users, contents, pinned, trail, known, holders) = Default::default();
        Facts {
            terms,
            repeatable,
            facts,
            users,
            contents,
            pinned,
            trail,
            known,
            holders,
            rounds,
            instantiator,
        }
    }

    pub fn form(&self, term: TermId) -> &Term {
        &self.terms[term].0
    }

    /// The narrowest type known for a term.
    pub fn ty(&self, term: TermId) -> Type {
        self.get(term).map_or(Type::ANY, |fact| fact.ty)
    }

    pub fn has(&self, term: TermId) -> bool {
        self.get(term).is_some()
    }

    fn get(&self, term: TermId) -> Option<&Fact> {
        self.facts[term].as_ref()
    }

    fn set(&mut self, term: TermId, fact: Fact) {
        let before = self.facts[term].replace(fact);
        self.trail.push(Change::Fact(term, before));
    }

    fn add_user(&mut self, term: TermId, user: TermId) {
        if self.users[term].last() != Some(&user) && !matches!(self.form(term), Term::Constant(_)) {
            self.users[term].push(user);
            self.trail.push(Change::User(term));
        }
    }

    pub fn content(&self, name: BindingId) -> Option<TermId> {
        self.contents[name]
    }

    pub fn set_content(&mut self, name: BindingId, term: TermId) {
        let before = self.contents[name].replace(term);
        self.trail.push(Change::Content(name, before));
        self.holders.insert(term, name);
    }

    pub fn is_pinned(&self, var: Var) -> bool {
        var.is_reserved() || self.pinned.contains(&var)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn undo(&mut self, mark: Mark) {
        for change in self.trail.drain(mark.0..).rev() {
            match change {
                Change::Fact(term, before) => self.facts[term] = before,
                Change::User(term) => _ = self.users[term].pop(),
                Change::Content(name, before) => self.contents[name] = before,
                Change::Pin(var) => _ = self.pinned.remove(&var),
            }
        }
    }

    /// What was learned since `mark`, on a way through this many `tests` in a row. The fact about `result` is always
    /// there, changed or not.
    pub fn since(&self, mark: Mark, result: TermId, tests: usize) -> Learned {
        let (most, changes) = (MOST_FACTS_KEPT + FACTS_FOR_A_TEST * tests, &self.trail[mark.0..]);
        let room = changes.len().min(most);
        let (mut seen, mut terms) =
            (FxHashSet::with_capacity_and_hasher(room, FxBuildHasher), Vec::with_capacity(room));
        for change in changes {
            if let Change::Fact(term, before) = change
                && seen.insert(*term)
                && (changes.len() <= most || before.is_some() || *term == result)
            {
                terms.push(*term);
            }
        }
        terms.truncate(most);
        if !terms.contains(&result) {
            terms.push(result);
        }
        let mut facts = Vec::with_capacity(terms.len());
        facts.extend(terms.into_iter().filter_map(|term| Some((term, self.get(term)?.clone()))));
        Learned(facts)
    }

    /// The `var`s that were declared before `mark` and assigned since.
    pub fn assigned_since(&self, mark: Mark) -> Vec<BindingId> {
        let (mut seen, mut names) = (FxHashSet::default(), Vec::new());
        for change in &self.trail[mark.0..] {
            if let Change::Content(name, before) = change
                && seen.insert(*name)
            {
                names.extend(before.map(|_| *name));
            }
        }
        names
    }
}
