//! Hash-consed expressions, the keys of the environment.

use cranelift_entity::entity_impl;
use setc_types::{Name, Shape, Type};
use smallvec::{SmallVec, smallvec};

use crate::rules::algebra::{Operator, Step};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TermId(u32);
entity_impl!(TermId, "t");

pub(crate) type TermList = SmallVec<[TermId; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    /// A value with no known parts.
    Opaque,
    /// The one value of this type.
    Constant(Type),
    Float(u64),
    Interpolation(TermList),
    Product(Shape, TermList),
    Record(Vec<(Name, TermId)>),
    With(TermId, Name, TermId),
    Without(TermId, Name),
    Part(TermId, Step),
    Call(TermId, TermId),
    Is(TermId, Type),
    Operation(Operator, TermList),
    /// The same value, under a type that the program asked for.
    Widened(TermId, Type),
    /// The same value, as a `var` holds it.
    Stored(TermId),
    /// A conditional, by its subject and its arms. The arms are evaluated only in its fact's cases.
    Branch(TermId, Vec<(Type, Option<TermId>, TermId)>),
}

impl Term {
    /// The terms that are evaluated whenever this one is.
    pub fn operands(&self) -> TermList {
        match self {
            Term::Opaque | Term::Constant(_) | Term::Float(_) | Term::Branch(..) => TermList::new(),
            Term::Product(_, items) | Term::Operation(_, items) | Term::Interpolation(items) => {
                TermList::from_slice(items)
            }
            Term::Record(fields) => fields.iter().map(|field| field.1).collect(),
            Term::With(a, _, b) | Term::Call(a, b) => smallvec![*a, *b],
            Term::Without(a, _) | Term::Part(a, _) | Term::Is(a, _) => smallvec![*a],
            Term::Widened(a, _) | Term::Stored(a) => smallvec![*a],
        }
    }
}
