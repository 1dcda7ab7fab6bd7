//! What the rules ask of inference, and what they let it see.

use setc_syntax::Span;
use setc_types::{Name, Type, Var};

use super::facts::{Env, Facts, Mark, TermList};
use super::{
    Algebra, Call, Conclusion, Functions, Instance, Known, Log, Meaning, Operator, Rules, Scope, Term, TermId,
};
use crate::core::{BindingId, ExprId, FunctionId, Program};

/// Makes the guesses. None of its answers is trusted.
pub(crate) trait Proposer {
    /// A conclusion for each member. `expect` is what the context asks of a lambda.
    fn functions(&mut self, goal: &mut Functions, expect: Expect) -> Vec<Conclusion>;

    /// Checks the arguments of a call, and says why the function takes them.
    fn call(&mut self, goal: &mut Call) -> Option<Reason>;

    /// The type of a `var` that has no annotation.
    fn variable(&mut self, view: &mut View, name: BindingId, value: ExprId, first: TermId) -> Type;

    /// A small type that holds all the items of a long list.
    fn hull(&mut self, types: &mut Algebra, items: &[Type]) -> Type;

    /// Why a claim holds that does not as it stands.
    fn reason(&mut self, view: &mut View, claim: &Claim) -> Option<Reason>;

    /// A type to go on with, unproved. It is recorded as a fault, so it serves only to explore.
    fn assume(&mut self, view: &mut View, subject: Subject, place: Span) -> Option<Type>;

    /// Hears that a value is about to be tested for these types, in this order.
    fn tested(&mut self, view: &mut View, term: TermId, tests: &[Type]);
}

/// The type that the context of an expression asks for.
#[derive(Clone, Copy)]
pub(crate) enum Expect {
    Anything,
    /// Guides the proposer; whoever gave it checks the outcome.
    Hint(Type),
    Must(Type),
}

impl Expect {
    pub fn ty(self) -> Option<Type> {
        match self {
            Expect::Hint(ty) | Expect::Must(ty) if ty != Type::ANY => Some(ty),
            _ => None,
        }
    }

    /// An expectation as strong as this one, of the type that `part` derives from its type.
    pub fn map(self, part: impl FnOnce(Type) -> Type) -> Expect {
        match (self, self.ty()) {
            (Expect::Must(_), Some(ty)) => Expect::Must(part(ty)),
            (_, Some(ty)) => Expect::Hint(part(ty)),
            (_, None) => Expect::Anything,
        }
    }

    pub fn weakened(self) -> Expect {
        self.ty().map_or(Expect::Anything, Expect::Hint)
    }
}

/// A premise of a rule. One that holds gives a type: the value's, or the result's.
#[derive(Clone)]
pub(crate) enum Claim {
    Fits(TermId, Type),
    Operation(Operator, TermList),
    /// A function and its argument.
    Call(TermId, TermId),
}

impl Claim {
    pub fn terms(&self) -> TermList {
        match self {
            Claim::Fits(term, _) => [*term].into_iter().collect(),
            Claim::Operation(_, operands) => operands.clone(),
            Claim::Call(callee, argument) => [*callee, *argument].into_iter().collect(),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Reason {
    /// The claim holds of these instances of its value or function. With none, it holds as it stands.
    Instances(Vec<Instance>),
    /// Union elimination, the essay's rule `[∨]`: it holds for each of some types that a term must be in one of.
    Split(TermId, Vec<(Type, Reason)>),
    /// None: see [`Proposer::assume`].
    Assumed(Type),
}

/// What a type may be assumed for.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'c> {
    Claim(&'c Claim),
    /// The term of a part.
    Part(TermId),
    /// A value that is to have a component at this position.
    Tuple(TermId, usize),
    /// A value that is updated by `with` or `without`, and the fields that are set.
    Record(TermId, &'c [(Name, ExprId)]),
    /// The value of a conditional.
    Joined(TermId),
    /// A value that is indexed.
    Array(TermId),
    /// What an index gets from a collection of this type.
    Element(Type),
    /// What a `for` gets from this value.
    Items(TermId),
}

/// The state of the rules, to read.
pub(crate) struct View<'r> {
    pub program: &'r Program,
    pub types: &'r mut Algebra,
    pub(super) facts: &'r mut Facts,
    pub(super) scope: &'r mut Scope,
    pub(super) log: &'r mut Log,
}

impl View<'_> {
    pub fn ty(&self, term: TermId) -> Type {
        self.facts.ty(term)
    }

    pub fn form(&self, term: TermId) -> &Term {
        self.facts.form(term)
    }

    pub fn is_evaluated(&self, term: TermId) -> bool {
        self.facts.has(term)
    }

    /// Whether a variable is in the type of some value of the environment, and so cannot be generalised.
    pub fn is_pinned(&self, var: Var) -> bool {
        self.facts.is_pinned(var)
    }

    /// The functions that are being checked, outermost first, with the terms of their arguments.
    pub fn enclosing(&self) -> impl Iterator<Item = (FunctionId, TermId)> {
        self.scope.frames.iter().filter_map(|frame| frame.function)
    }

    /// The term that a name stands for, unless it is a `var`.
    pub fn term_of_name(&self, name: BindingId) -> Option<TermId> {
        match self.scope.meanings[name] {
            Some(Meaning::Value(term) | Meaning::Global(term, _)) => Some(term),
            _ => None,
        }
    }

    /// For a `var`, its declared type.
    pub fn type_of_name(&mut self, name: BindingId) -> Type {
        if let Some(Meaning::Mutable(declared)) = self.scope.meanings[name] {
            return declared;
        }
        let mark = self.facts.mark();
        let ty = self.value_of_name(name).map_or(Type::EMPTY, |term| self.ty(term));
        self.facts.undo(mark);
        ty
    }

    /// The `var` that held this term, if one did.
    pub fn holder_of(&self, term: TermId) -> Option<BindingId> {
        self.facts.holders.get(&term).copied()
    }

    pub fn known(&self, term: TermId) -> Option<&Known> {
        self.facts.known.get(&term)
    }

    /// What `action` finds where a term has a type, unless that cannot be.
    pub fn supposing<T>(&mut self, term: TermId, ty: Type, action: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let mark = self.facts.mark();
        let outcome = self.env().learn(term, ty).then(|| action(self));
        self.facts.undo(mark);
        outcome
    }

    /// A type that holds the arguments for which a call may give a value in `result`.
    pub fn arguments_giving(&mut self, callee: TermId, argument: TermId, result: Type) -> Type {
        let [function, argument] = [callee, argument].map(|term| self.ty(term));
        self.env().arguments_giving(function, argument, result)
    }

    pub(super) fn env(&mut self) -> Env<'_> {
        Env { facts: self.facts, types: self.types }
    }

    pub(super) fn reborrow(&mut self) -> View<'_> {
        View { program: self.program, types: self.types, facts: self.facts, scope: self.scope, log: self.log }
    }

    pub(super) fn rules<'s>(&'s mut self, proposer: &'s mut dyn Proposer) -> Rules<'s> {
        let View { program, types, facts, scope, log } = self.reborrow();
        Rules { program, types, facts, scope, log, proposer }
    }

    pub(super) fn value_of_name(&mut self, name: BindingId) -> Option<TermId> {
        match self.scope.meanings[name].clone()? {
            Meaning::Value(term) => Some(term),
            Meaning::Global(term, learned) if self.facts.has(term) || self.env().recall(&learned) => {
                Some(term)
            }
            Meaning::Global(..) => Some(self.env().nothing()),
            Meaning::Mutable(_) => None,
        }
    }

    /// Makes `name` stand for `term`, whose facts were learned since `start`.
    pub(super) fn define(&mut self, name: BindingId, term: TermId, start: Mark) {
        self.scope.meanings[name] = Some(match self.program.bindings[name].is_global {
            true => Meaning::Global(term, self.facts.since(start, term, 0).into()),
            false => Meaning::Value(term),
        });
    }
}
