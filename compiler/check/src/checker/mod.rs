//! The type checker: gives each expression of the core its type, and reports what does not fit.
//!
//! Checking an expression yields a *term*, which stands for its value; `narrow` keeps what is known about terms.
//! `expr` and `call` hold the typing rules, `subsume` decides whether a value fits a type, and `infer` proposes
//! types for functions that have none, which those same rules then validate.
//!
//! A type variable is one of three sorts. A *rigid* one is a variable of a signature inside its function. A
//! *generic* one may be instantiated: the value has its type for every choice. An *unknown* belongs to a search.

mod budget;
mod call;
mod causes;
mod collections;
mod errors;
mod expr;
mod function;
mod generics;
mod gradual;
mod groups;
mod infer;
mod items;
mod journal;
mod mentions;
mod narrow;
mod pattern;
mod reuse;
mod signatures;
mod split;
mod subsume;

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use setc_syntax::{Diagnostic, Span};
use setc_types::{Type, Types, Var};

use self::budget::Budget;
use self::call::Question;
use self::collections::Collections;
use self::infer::{Instances, Layouts, Search, Splitter};
use self::journal::Journal;
use self::mentions::Mentions;
use self::narrow::{Facts, Learned, TermId, Terms};
pub(crate) use self::reuse::KnownFunctions;
use self::reuse::Reuse;
pub use self::signatures::signatures;
use crate::core::{BindingId, ExprId, FunctionId, Program};
use crate::{Memory, Typing};

#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// How many times a test's consequences are pushed through the tested expression: the paper's `n₀`.
    pub refine_rounds: u32,
}

impl Default for Options {
    fn default() -> Self {
        Options { refine_rounds: 8 }
    }
}

/// Checks a whole program. The diagnostics come in source order.
pub fn check(program: &Program, types: &mut Types, options: &Options) -> (Typing, Vec<Diagnostic>) {
    run(program, types, options, None)
}

/// Checks a program for an editor, passing over each function that `memory` knows and that no change has touched.
/// For those, the typing has only the types of expressions and names, so it is not fit to compile from.
///
/// What the arena has cached costs no steps, so a search may get further than it does in [`check`].
pub fn check_again(program: &Program, types: &mut Types, memory: &mut Memory) -> (Typing, Vec<Diagnostic>) {
    run(program, types, &Options::default(), Some(&mut memory.functions))
}

fn run(
    program: &Program,
    types: &mut Types,
    options: &Options,
    mut known: Option<&mut KnownFunctions>,
) -> (Typing, Vec<Diagnostic>) {
    let mut checker = Checker {
        program,
        types,
        refine_rounds: options.refine_rounds.max(1),
        terms: Terms::default(),
        facts: Facts::default(),
        meanings: SecondaryMap::new(),
        interfaces: FxHashMap::default(),
        coarse_types: FxHashMap::default(),
        layouts: None,
        instances: Instances::default(),
        collections: Collections::default(),
        impure_functions: FxHashSet::default(),
        generics: known.as_mut().map(|it| std::mem::take(&mut it.generics)).unwrap_or_default(),
        mentions: SecondaryMap::new(),
        answers: FxHashMap::default(),
        effects: 0,
        returns: (Expect::Anything, Type::EMPTY),
        journal: Journal::default(),
        budget: Budget::default(),
        search: None,
        unknown_pool: Vec::new(),
        unknowns_taken: 0,
        splitter: None,
        is_quiet: false,
        lost_facts: None,
    };
    checker.check_items(known.as_deref_mut().map(Reuse::new));
    if let Some(known) = known {
        known.generics = checker.generics;
    }
    checker.types.set_budget(u64::MAX);
    checker.journal.finish()
}

struct Checker<'a> {
    program: &'a Program,
    types: &'a mut Types,
    refine_rounds: u32,
    terms: Terms,
    facts: Facts,
    /// What each name stands for in the current pass over its scope.
    meanings: SecondaryMap<BindingId, Option<Meaning>>,
    /// The terms that are one known function, with its interface once that is settled.
    interfaces: FxHashMap<TermId, Option<Type>>,
    /// The terms of inferred functions, with the types by which unification reads their uses.
    coarse_types: FxHashMap<TermId, Type>,
    layouts: Option<Rc<Layouts>>,
    /// Set only during a replay.
    instances: Instances,
    collections: Collections,
    impure_functions: FxHashSet<BindingId>,
    generics: FxHashSet<Var>,
    mentions: SecondaryMap<FunctionId, Option<Rc<Mentions>>>,
    answers: FxHashMap<Question, Option<Type>>,
    /// How many operations that `Pure` forbids were met in the current function.
    effects: u32,
    returns: (Expect, Type),
    journal: Journal,
    budget: Budget,
    search: Option<Search>,
    /// Searches share their variables, so that a repeated run finds its questions in the algebra's caches.
    unknown_pool: Vec<Var>,
    /// How much of the pool the searches around the current one have taken.
    unknowns_taken: usize,
    splitter: Option<Splitter>,
    /// Whether nobody will read the errors, so that they need no types and values.
    is_quiet: bool,
    /// Set only while explaining an error: everything counts as repeatable, and these are the places where that
    /// kept a fact.
    lost_facts: Option<Vec<ExprId>>,
}

#[derive(Clone)]
enum Meaning {
    Value(TermId),
    /// A top-level name, with what its definition taught. That holds wherever the name can be read.
    Global(TermId, Rc<Learned>),
    Mutable(Type),
    /// A local function in a search: each use gets its own copy of these unknowns.
    Template(Type, Rc<[Var]>),
}

/// The type that the context of an expression asks for.
#[derive(Clone, Copy)]
enum Expect {
    Anything,
    /// Guides lambdas and instantiation; whoever gave it checks the outcome.
    Hint(Type),
    Must(Type),
}

impl Expect {
    fn ty(self) -> Option<Type> {
        match self {
            Expect::Hint(ty) | Expect::Must(ty) if ty != Type::ANY => Some(ty),
            _ => None,
        }
    }

    /// An expectation as strong as this one, of the type that `part` derives from its type.
    fn map(self, part: impl FnOnce(Type) -> Type) -> Expect {
        match (self, self.ty()) {
            (Expect::Must(_), Some(ty)) => Expect::Must(part(ty)),
            (_, Some(ty)) => Expect::Hint(part(ty)),
            (_, None) => Expect::Anything,
        }
    }

    fn weakened(self) -> Expect {
        self.ty().map_or(Expect::Anything, Expect::Hint)
    }
}

/// A point to which a failed attempt returns.
#[derive(Clone, Copy)]
struct Checkpoint {
    journal: journal::Mark,
    facts: narrow::Mark,
    constraints: usize,
}

impl Checker<'_> {
    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            journal: self.journal.mark(),
            facts: self.facts.mark(),
            constraints: self.search.as_ref().map_or(0, Search::mark),
        }
    }

    fn has_failed_since(&self, checkpoint: Checkpoint) -> bool {
        self.journal.has_errors_since(checkpoint.journal)
    }

    /// Forgets everything since `checkpoint`, and returns the errors that were found.
    fn roll_back(&mut self, checkpoint: Checkpoint) -> Vec<Diagnostic> {
        self.facts.undo(checkpoint.facts);
        if let Some(search) = &mut self.search {
            search.undo(checkpoint.constraints);
        }
        self.journal.discard(checkpoint.journal)
    }

    /// Runs `action`, and undoes it if it finds errors.
    fn attempt<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> Result<T, Vec<Diagnostic>> {
        let checkpoint = self.checkpoint();
        let outcome = action(self);
        if self.has_failed_since(checkpoint) { Err(self.roll_back(checkpoint)) } else { Ok(outcome) }
    }

    /// Runs `action` on at most `steps`. It is undone if they run out or it finds errors.
    fn try_within<T>(&mut self, steps: u64, action: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let outer = std::mem::replace(&mut self.is_quiet, true);
        let outcome = self.within(steps, |checker| checker.attempt(action).ok());
        self.is_quiet = outer;
        outcome.flatten()
    }

    /// Runs `action`, then forgets the facts that it learned.
    fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.facts.mark();
        let outcome = action(self);
        self.facts.undo(mark);
        outcome
    }

    fn span(&self, expr: ExprId) -> Span {
        self.program.exprs[expr].span
    }
}
