//! The arena, and the form in which it keeps a type.
//!
//! A type is an ordered decision diagram over type variables. Each leaf holds a set of scalars and, for each
//! kind of constructed value, a union of clauses over atoms. Atoms point back at types, so a recursive type is
//! a cycle of ids. Nodes are hash-consed: equal ids are equal types, though equal types may differ in id.

use std::sync::Arc;

use lasso::{Rodeo, Spur};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use crate::aliases::Aliases;
use crate::atoms::{AtomData, Kind};
use crate::budget::Budget;
use crate::connectives::Connective;
use crate::dnf::{Clause, Clauses, Dnf, Literals};
use crate::emptiness::Emptiness;
use crate::interner::{Interned, Interner};
use crate::opaque::Opaque;
use crate::order::Order;
use crate::ranges::Ranges;
use crate::rewrite::Rewriting;
use crate::scalars::{self, INT_MAX, INT_MIN};
use crate::sequences::Sequences;
use crate::slots::Slot;
use crate::tables::Column;
use crate::variables::Variables;
use crate::{Field, Shape, Substitution, Var, Variance};

/// A type in a [`Types`] arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(pub(crate) u32);

impl Type {
    pub const EMPTY: Type = Type(0);
    pub const ANY: Type = Type(1);
    pub const INT: Type = Type(2);
    pub const FLOAT: Type = Type(3);
    pub const CHAR: Type = Type(4);
    pub const STRING: Type = Type(5);
    pub const BOOL: Type = Type(6);
    pub const TRUE: Type = Type(7);
    pub const FALSE: Type = Type(8);
    pub const NIL: Type = Type(9);
    pub const UNIT: Type = Type(10);
    pub const FUNCTION: Type = Type(11);
    /// Any array.
    pub const ARRAY: Type = Type(12);
    /// Any record, `{..}`.
    pub const RECORD: Type = Type(13);
    /// Any list that is not empty.
    pub const CONS: Type = Type(14);
    /// Any list.
    pub const LIST: Type = Type(15);
    /// The functions without effects: [`Var::PURE`] met with `Function`.
    pub const PURE: Type = Type(16);
    /// The gradual type: [`Var::DYN`].
    pub const DYN: Type = Type(17);

    /// Whether this is one of the constants above.
    pub(crate) fn is_constant(self) -> bool {
        self <= Type::DYN
    }
}

/// An interned tag, field label or string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(pub(crate) Spur);

#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Leaf(Leaf),
    /// `(var & yes) | (no \ var)`. Variables increase downwards.
    Branch {
        var: Var,
        yes: Type,
        no: Type,
    },
    /// Stands for a recursive type while it is built. None is reachable once a rewrite has ended.
    Pending(u32),
}

impl Interned for Node {
    fn only_part(&self) -> Option<u32> {
        let Node::Leaf(Leaf { scalars, parts, has_other_kinds: false }) = self else { return None };
        let [(_, dnf)] = parts[..] else { return None };
        // Any other has an atom, which tells its kind.
        (scalars.is_empty() && dnf != Dnf::FULL && dnf != Dnf::EMPTY).then_some(dnf.0)
    }
}

/// A type with no variable at its top.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Leaf {
    pub scalars: Ranges,
    /// Sorted by kind, and without the parts that `has_other_kinds` implies.
    pub parts: SmallVec<[(Kind, Dnf); 1]>,
    /// Whether every kind not in `parts` is wholly included. There is always such a kind.
    pub has_other_kinds: bool,
}

impl Leaf {
    pub fn other_kinds(&self) -> Dnf {
        if self.has_other_kinds { Dnf::FULL } else { Dnf::EMPTY }
    }

    #[inline]
    pub fn part(&self, kind: Kind) -> Dnf {
        let parts = self.parts.as_slice();
        let found = match parts.len() {
            ..16 => parts.iter().position(|part| part.0 == kind),
            _ => parts.binary_search_by_key(&kind, |part| part.0).ok(),
        };
        found.map_or(self.other_kinds(), |index| parts[index].1)
    }

    /// Each part of this leaf, with the part of that kind in `other`. Both are in order, so like leaves need no search.
    pub fn paired<'l>(&'l self, other: &'l Leaf) -> impl Iterator<Item = (Dnf, Dnf)> + 'l {
        let mut rest = other.parts.as_slice();
        self.parts.iter().map(move |&(kind, dnf)| match rest {
            [first, later @ ..] if first.0 == kind => {
                rest = later;
                (dnf, first.1)
            }
            _ => (dnf, other.part(kind)),
        })
    }
}

/// Results of operations. Nothing is entered once the budget is exhausted.
#[derive(Default)]
pub(crate) struct Caches {
    pub connectives: FxHashMap<(Connective, Type, Type), Type>,
    pub inclusions: FxHashMap<(Type, Type), bool>,
    pub without_top_level_vars: FxHashMap<Type, Type>,
    pub clause_columns: FxHashMap<(Clause, Column), Slot>,
    pub columns: FxHashMap<(Type, Kind, Column), Field>,
    pub list_elements: FxHashMap<Type, Type>,
    pub domains: FxHashMap<Type, Type>,
    pub applications: FxHashMap<(Type, Type), Type>,
    pub arguments: FxHashMap<(Type, Type), Type>,
    pub rewritten: FxHashMap<(Type, Rewriting), Type>,
    pub variances: FxHashMap<Type, FxHashMap<Var, Variance>>,
    pub shapes: FxHashMap<Type, Vec<Shape>>,
    pub erased: FxHashMap<Type, Type>,
    pub simplified: FxHashMap<Type, Type>,
    pub merged: FxHashMap<Type, Type>,
    pub widened: FxHashMap<Type, Type>,
}

/// Owns all types, and every cache about them.
pub struct Types {
    names: Rodeo<Spur, FxBuildHasher>,
    pub(crate) nodes: Interner<Node>,
    pub(crate) atoms: Interner<AtomData>,
    pub(crate) clauses: Interner<Literals>,
    pub(crate) dnfs: Interner<Clauses>,
    pub(crate) variables: Variables,
    pub(crate) aliases: Aliases,
    pub(crate) sequences: Sequences,
    pub(crate) opaque: Opaque,
    /// Each recursive type that a substitution made from one that is no alias, with that type and substitution.
    pub(crate) copies: FxHashMap<Type, (Type, Arc<Substitution>)>,
    pub(crate) emptiness: Emptiness,
    pub(crate) order: Order,
    pub(crate) caches: Caches,
    pub(crate) budget: Budget,
}

impl Default for Types {
    fn default() -> Self {
        Self::new()
    }
}

impl Types {
    pub fn new() -> Self {
        let mut types = Self {
            names: Rodeo::with_hasher(FxBuildHasher),
            nodes: Interner::default(),
            atoms: Interner::default(),
            clauses: Interner::default(),
            dnfs: Interner::default(),
            variables: Variables::default(),
            aliases: Aliases::default(),
            sequences: Sequences::default(),
            opaque: Opaque::default(),
            copies: FxHashMap::default(),
            emptiness: Emptiness::default(),
            order: Order::default(),
            caches: Caches::default(),
            budget: Budget::default(),
        };
        types.intern_trivial_dnfs();
        types.intern_constants();
        types.define_list();
        types
    }

    /// Makes the constants of [`Type`], in the order of their ids.
    fn intern_constants(&mut self) {
        use scalars::{FALSE, FIRST_CHAR, FIRST_STRING, FLOAT, LAST_CHAR, LAST_STRING, NIL, TRUE};
        self.leaf_type(Leaf::default());
        let scalars = Ranges::span(INT_MIN, LAST_STRING);
        self.leaf_type(Leaf { scalars, parts: SmallVec::new(), has_other_kinds: true });
        let bases =
            [(INT_MIN, INT_MAX), (FLOAT, FLOAT), (FIRST_CHAR, LAST_CHAR), (FIRST_STRING, LAST_STRING)];
        for (first, last) in
            bases.into_iter().chain([(FALSE, TRUE), (TRUE, TRUE), (FALSE, FALSE), (NIL, NIL)])
        {
            self.span(first, last);
        }
        for kind in [Kind::Product(Shape::Tuple(0)), Kind::Arrow, Kind::Array, Kind::Record, Kind::CONS] {
            self.part_type(kind, Dnf::FULL);
        }
        self.union(Type::NIL, Type::CONS);
        self.branch(Var::PURE, Type::FUNCTION, Type::EMPTY);
        let last = self.var(Var::DYN);
        debug_assert_eq!(last, Type::DYN);
    }

    /// Interns a tag (without its `#`), a label or a string.
    pub fn name(&mut self, text: &str) -> Name {
        Name(self.names.get_or_intern(text))
    }

    pub fn text(&self, name: Name) -> &str {
        self.opaque.tag(name).map_or_else(|| self.names.resolve(&name.0), |tag| &tag.text)
    }

    pub(crate) fn node(&self, t: Type) -> &Arc<Node> {
        &self.nodes[t.0]
    }

    /// The content of a type that has no variable at its top.
    pub(crate) fn leaf(&self, t: Type) -> &Leaf {
        match &**self.node(t) {
            Node::Leaf(leaf) => leaf,
            _ => unreachable!("the type is not a leaf"),
        }
    }

    pub(crate) fn as_leaves(&self, s: Type, t: Type) -> Option<(&Leaf, &Leaf)> {
        match (&**self.node(s), &**self.node(t)) {
            (Node::Leaf(s), Node::Leaf(t)) => Some((s, t)),
            _ => None,
        }
    }

    /// The top variable of `t`, and what `t` is inside and outside it.
    pub(crate) fn as_branch(&self, t: Type) -> Option<(Var, Type, Type)> {
        match **self.node(t) {
            Node::Branch { var, yes, no } => Some((var, yes, no)),
            _ => None,
        }
    }

    pub(crate) fn leaf_type(&mut self, leaf: Leaf) -> Type {
        Type(self.nodes.intern(Node::Leaf(leaf)))
    }

    pub(crate) fn part_type(&mut self, kind: Kind, dnf: Dnf) -> Type {
        if dnf == Dnf::EMPTY {
            return Type::EMPTY;
        }
        let known = self.nodes.find_by_part(dnf.0).map(Type);
        known.unwrap_or_else(|| self.leaf_type(Leaf { parts: smallvec![(kind, dnf)], ..Leaf::default() }))
    }

    pub(crate) fn clause_type(&mut self, kind: Kind, clause: Clause) -> Type {
        let dnf = self.dnf_of(clause);
        self.part_type(kind, dnf)
    }

    /// `var` must precede the top variables of `yes` and `no`.
    pub(crate) fn branch(&mut self, var: Var, yes: Type, no: Type) -> Type {
        if yes == no { yes } else { Type(self.nodes.intern(Node::Branch { var, yes, no })) }
    }

    /// A leaf like `t` with each mentioned part replaced.
    pub(crate) fn map_parts(&mut self, t: Type, mut map: impl FnMut(&mut Self, Kind, Dnf) -> Dnf) -> Type {
        let mut leaf = self.leaf(t).clone();
        for (kind, dnf) in &mut leaf.parts {
            *dnf = map(self, *kind, *dnf);
        }
        let implied = leaf.other_kinds();
        leaf.parts.retain(|part| part.1 != implied);
        self.leaf_type(leaf)
    }

    /// Looks `key` up in one of the caches, or computes its value and enters it.
    pub(crate) fn cached<K: Eq + std::hash::Hash, V: Clone>(
        &mut self,
        cache: impl Fn(&mut Caches) -> &mut FxHashMap<K, V>,
        key: K,
        compute: impl FnOnce(&mut Self) -> V,
    ) -> V {
        if let Some(value) = cache(&mut self.caches).get(&key) {
            return value.clone();
        }
        let value = compute(self);
        if !self.is_exhausted() {
            cache(&mut self.caches).insert(key, value.clone());
        }
        value
    }
}
