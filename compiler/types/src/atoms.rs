//! Atoms: one constructor applied to types, such as a tuple, a record, an arrow or an array.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::arena::Node;
use crate::dnf::{Dnf, Literals};
use crate::interner::Interned;
use crate::slots::Slot;
use crate::{Name, Shape, Type, Types};

/// Values of different kinds are different.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Kind {
    Product(Shape),
    Record,
    /// Its children are the domain and the result.
    Arrow,
    /// Its children are what may be written and what may be read.
    Array,
    /// What a row variable stands for. It is laid out as a record is.
    Row,
}

impl Kind {
    pub const CONS: Kind = Kind::Product(Shape::Cons);

    /// Whether an atom shrinks when its child at `index` grows.
    pub fn is_contravariant(self, index: usize) -> bool {
        matches!(self, Kind::Arrow | Kind::Array) && index == 0
    }

    /// The child at `index` that rules no value out.
    pub fn widest_child(self, index: usize) -> Type {
        match (self, index) {
            (Kind::CONS, 1) => Type::LIST,
            (Kind::Arrow | Kind::Array, 0) => Type::EMPTY,
            _ => Type::ANY,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Atom(pub u32);

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct AtomData {
    pub kind: Kind,
    pub children: SmallVec<[Type; 4]>,
    /// For a record, each child's label and when it may be absent, sorted.
    pub labels: Vec<(Name, Type)>,
    /// What a record has under a label that it does not mention.
    pub rest: Slot,
}

impl Interned for AtomData {}

// A derived copy would go child by child.
impl Clone for AtomData {
    fn clone(&self) -> Self {
        Self { children: SmallVec::from_slice(&self.children), labels: self.labels.clone(), ..*self }
    }
}

impl AtomData {
    pub fn new(kind: Kind, children: &[Type]) -> Self {
        Self { kind, children: SmallVec::from_slice(children), labels: Vec::new(), rest: Slot::ABSENT }
    }

    pub fn fields(&self) -> impl Iterator<Item = (Name, Slot)> {
        self.labels.iter().zip(&self.children).map(|(&(name, absent), &ty)| (name, Slot { ty, absent }))
    }

    pub fn mentions(&self, name: Name) -> bool {
        self.labels.binary_search_by_key(&name, |label| label.0).is_ok()
    }

    /// The diagrams over row variables that a record holds besides its children.
    pub fn row_diagrams(&self) -> impl Iterator<Item = Type> {
        let all = self.labels.iter().map(|label| label.1).chain([self.rest.ty, self.rest.absent]);
        all.filter(|diagram| !diagram.is_constant())
    }

    pub fn field(&self, name: Name) -> Slot {
        match self.labels.binary_search_by_key(&name, |label| label.0) {
            Ok(index) => Slot { ty: self.children[index], absent: self.labels[index].1 },
            Err(_) => self.rest,
        }
    }

    /// The slots of two records, under each label that either mentions and that they differ in.
    pub fn differing_slots<'a>(&'a self, other: &'a AtomData) -> impl Iterator<Item = (Slot, Slot)> {
        let (mut left, mut right) = (0, 0);
        let next = move |atom: &AtomData, at: &mut usize| {
            *at += 1;
            Slot { ty: atom.children[*at - 1], absent: atom.labels[*at - 1].1 }
        };
        std::iter::from_fn(move || {
            let own = self.labels[left..].iter().zip(&self.children[left..]);
            let same = own
                .zip(other.labels[right..].iter().zip(&other.children[right..]))
                .take_while(|it| it.0 == it.1)
                .count();
            (left, right) = (left + same, right + same);
            Some(match (self.labels.get(left), other.labels.get(right)) {
                (None, None) => return None,
                (Some(a), Some(b)) if a.0 == b.0 => (next(self, &mut left), next(other, &mut right)),
                (Some(a), b) if b.is_none_or(|b| a.0 < b.0) => (next(self, &mut left), other.rest),
                _ => (self.rest, next(other, &mut right)),
            })
        })
    }

    /// Removes what says nothing, so that more equal atoms are identical.
    fn normalise(&mut self) {
        if self.kind == Kind::CONS && self.children[1] == Type::ANY {
            self.children[1] = Type::LIST;
        }
        let implied = self.rest;
        if self.fields().any(|(_, field)| field == implied) {
            let kept = self.fields().filter(|&(_, field)| field != implied);
            (self.labels, self.children) = kept.map(|(name, field)| ((name, field.absent), field.ty)).unzip();
        }
    }

    /// The atom's meaning, if its form shows it to be nothing or the whole kind.
    fn as_trivial(&self) -> Option<Dnf> {
        let is_widest = self.children.iter().enumerate().all(|(i, &t)| t == self.kind.widest_child(i));
        let is_uniformly = |slot| self.labels.is_empty() && self.rest == slot;
        let (is_empty, is_full) = match self.kind {
            Kind::Product(_) => (self.children.contains(&Type::EMPTY), is_widest),
            // A record has finitely many fields, so most labels must be allowed to be absent.
            Kind::Record => (
                !self.rest.may_be_absent() || self.fields().any(|(_, field)| field == Slot::NONE),
                is_uniformly(Slot::ANY),
            ),
            Kind::Row => (is_uniformly(Slot::NONE), is_uniformly(Slot::ANY)),
            Kind::Arrow => (false, self.children[0] == Type::EMPTY),
            Kind::Array => (false, is_widest),
        };
        is_empty.then_some(Dnf::EMPTY).or(is_full.then_some(Dnf::FULL))
    }
}

impl Types {
    pub(crate) fn atom(&self, atom: Atom) -> &Arc<AtomData> {
        &self.atoms[atom.0]
    }

    /// Interns an atom, or gives its meaning if that is trivial.
    pub(crate) fn intern_atom(&mut self, mut data: AtomData) -> Result<Atom, Dnf> {
        data.normalise();
        data.as_trivial().map_or_else(|| Ok(Atom(self.atoms.intern(data))), Err)
    }

    pub(crate) fn atom_type(&mut self, data: AtomData) -> Type {
        let (kind, atom) = (data.kind, self.intern_atom(data));
        self.type_of_atom(kind, atom)
    }

    pub(crate) fn type_of_atom(&mut self, kind: Kind, atom: Result<Atom, Dnf>) -> Type {
        let dnf = match atom {
            Ok(atom) => self.clause_dnf(Literals { positive: smallvec![atom], negative: SmallVec::new() }),
            Err(trivial) => trivial,
        };
        self.part_type(kind, dnf)
    }

    /// The atom that `t` is, if it is nothing more.
    pub(crate) fn as_atom(&self, t: Type) -> Option<Atom> {
        let Node::Leaf(leaf) = &**self.node(t) else { return None };
        let [(_, dnf)] = leaf.parts[..] else { return None };
        let [clause] = self.dnf(dnf)[..] else { return None };
        self.clause(clause).as_atom().filter(|_| leaf.scalars.is_empty() && !leaf.has_other_kinds)
    }

    /// The two children of each arrow or array atom.
    pub(crate) fn child_pairs(&self, atoms: &[Atom]) -> Vec<(Type, Type)> {
        atoms.iter().map(|&atom| &self.atom(atom).children).map(|pair| (pair[0], pair[1])).collect()
    }
}
