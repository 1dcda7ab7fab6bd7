//! Hash-consed expressions, the keys of the environment.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use setc_types::{Name, Shape, Type};
use smallvec::{SmallVec, smallvec};

use super::Step;
use crate::core::{BinaryOp, BindingId};
use crate::primitive::Primitive;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::checker) struct TermId(u32);
entity_impl!(TermId, "t");

pub(in crate::checker) type TermList = SmallVec<[TermId; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::checker) enum Term {
    /// A value with no known parts.
    Opaque,
    /// The one value of this type.
    Constant(Type),
    Product(Shape, TermList),
    Record(Vec<(Name, TermId)>),
    With(TermId, Name, TermId),
    Without(TermId, Name),
    Part(TermId, Step),
    Call(TermId, TermId),
    Is(TermId, Type),
    /// The same value, under a wider type that the program wrote.
    Widened(TermId, Type),
    /// A conditional, by its subject and its arms. The arms are evaluated only in its fact's cases.
    Branch(TermId, Vec<(Type, Option<TermId>, TermId)>),
    /// An operation whose result says nothing about its operands.
    Applied(Operation, TermList),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::checker) enum Operation {
    Binary(BinaryOp),
    Negate,
    Interpolation,
    Float(u64),
    Primitive(Primitive),
    Index,
    Read(BindingId),
}

impl Term {
    /// The terms that are evaluated whenever this one is.
    pub(in crate::checker) fn operands(&self) -> TermList {
        match self {
            Term::Opaque | Term::Constant(_) | Term::Branch(..) => TermList::new(),
            Term::Product(_, items) | Term::Applied(_, items) => items.clone(),
            Term::Record(fields) => fields.iter().map(|field| field.1).collect(),
            Term::With(a, _, b) | Term::Call(a, b) => smallvec![*a, *b],
            Term::Without(a, _) | Term::Part(a, _) | Term::Is(a, _) | Term::Widened(a, _) => smallvec![*a],
        }
    }
}

#[derive(Default)]
pub(in crate::checker) struct Terms {
    /// Each term, and whether it is the only term of its form.
    all: PrimaryMap<TermId, (Term, bool)>,
    repeatable: FxHashMap<Term, TermId>,
}

impl Terms {
    pub(in crate::checker) fn repeatable(&mut self, term: Term) -> TermId {
        *self.repeatable.entry(term).or_insert_with_key(|term| self.all.push((term.clone(), true)))
    }

    /// A term for one evaluation, equal to no other.
    pub(in crate::checker) fn once(&mut self, term: Term) -> TermId {
        self.all.push((term, false))
    }

    pub(in crate::checker) fn is_repeatable(&self, term: TermId) -> bool {
        self.all[term].1
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, term: TermId) -> &Term {
        &self.all[term].0
    }
}
