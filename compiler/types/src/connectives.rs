//! Union, intersection, difference and negation: variable by variable, then kind by kind.

use smallvec::SmallVec;

use crate::arena::{Leaf, Node};
use crate::atoms::Kind;
use crate::dnf::Clause;
use crate::ranges::Ranges;
use crate::{Type, Types, Var};

/// A union of more types than this is made in one step.
const MAX_FOLDED: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Connective {
    Union,
    Intersection,
    Difference,
}

impl Connective {
    pub fn holds(self, left: bool, right: bool) -> bool {
        match self {
            Self::Union => left || right,
            Self::Intersection => left && right,
            Self::Difference => left && !right,
        }
    }

    /// The result, where the laws of any Boolean algebra give it.
    pub fn shortcut<T: Copy + Eq>(self, a: T, b: T, empty: T, full: T) -> Option<T> {
        match self {
            Self::Union if a == b || b == empty || a == full => Some(a),
            Self::Union if a == empty || b == full => Some(b),
            Self::Intersection if a == b || b == full || a == empty => Some(a),
            Self::Intersection if a == full || b == empty => Some(b),
            Self::Difference if a == b || a == empty || b == full => Some(empty),
            Self::Difference if b == empty => Some(a),
            _ => None,
        }
    }
}

/// A variable, two types inside it, and the same two outside it.
type Split = (Var, (Type, Type), (Type, Type));

impl Types {
    pub fn union(&mut self, s: Type, t: Type) -> Type {
        self.combine(Connective::Union, s.min(t), s.max(t))
    }

    pub fn intersect(&mut self, s: Type, t: Type) -> Type {
        self.combine(Connective::Intersection, s.min(t), s.max(t))
    }

    pub fn difference(&mut self, s: Type, t: Type) -> Type {
        self.combine(Connective::Difference, s, t)
    }

    pub fn negate(&mut self, t: Type) -> Type {
        self.difference(Type::ANY, t)
    }

    /// The type that `t` was made as the negation of. Meeting that is quicker than taking `t` away.
    pub(crate) fn known_negation(&self, t: Type) -> Option<Type> {
        let is_negative = matches!(&**self.node(t), Node::Leaf(leaf) if leaf.has_other_kinds);
        is_negative.then(|| self.caches.connectives.get(&(Connective::Difference, Type::ANY, t)).copied())?
    }

    pub fn union_all(&mut self, types: &[Type]) -> Type {
        if types.len() <= MAX_FOLDED {
            return self.fold_balanced(types, Type::EMPTY, Self::union);
        }
        let is_plain = |&&t: &&Type| matches!(&**self.node(t), Node::Leaf(leaf) if !leaf.has_other_kinds);
        let (plain, mut others): (Vec<Type>, Vec<Type>) = types.iter().partition(is_plain);
        others.push(self.union_of_leaves(&plain));
        self.fold_balanced(&others, Type::EMPTY, Self::union)
    }

    /// The union of leaves that have only the kinds they mention, with no intermediate type.
    fn union_of_leaves(&mut self, leaves: &[Type]) -> Type {
        let (mut spans, mut clauses) = (Vec::new(), Vec::new());
        for leaf in leaves.iter().map(|&t| self.leaf(t)) {
            spans.extend(leaf.scalars.spans());
            for &(kind, dnf) in &leaf.parts {
                clauses.extend(self.dnf(dnf).iter().map(|&clause| (kind, clause)));
            }
        }
        self.spend(spans.len() + clauses.len());
        clauses.sort();
        clauses.dedup();
        let part = |same_kind: &[(Kind, Clause)]| {
            (same_kind[0].0, self.add_clauses(Vec::new(), same_kind.iter().map(|entry| entry.1).collect()))
        };
        let parts = clauses.chunk_by(|a, b| a.0 == b.0).map(part).collect();
        self.leaf_type(Leaf { scalars: Ranges::from_spans(spans), parts, has_other_kinds: false })
    }

    pub fn intersect_all(&mut self, types: &[Type]) -> Type {
        self.fold_balanced(types, Type::ANY, Self::intersect)
    }

    /// Folding from one end would copy an ever longer result once for each operand.
    fn fold_balanced(&mut self, types: &[Type], unit: Type, join: fn(&mut Self, Type, Type) -> Type) -> Type {
        match types {
            [] => unit,
            [only] => *only,
            _ => {
                let (left, right) = types.split_at(types.len() / 2);
                let left = self.fold_balanced(left, unit, join);
                let right = self.fold_balanced(right, unit, join);
                join(self, left, right)
            }
        }
    }

    /// Splits both types on the first variable at the top of either.
    pub(crate) fn split_on_first_var(&self, s: Type, t: Type) -> Option<Split> {
        if [s, t].iter().any(|&t| matches!(**self.node(t), Node::Pending(_))) {
            return None;
        }
        let (left, right) = (self.as_branch(s), self.as_branch(t));
        let first = left.into_iter().chain(right).map(|branch| branch.0).min()?;
        let sides = |branch, whole| match branch {
            Some((var, yes, no)) if var == first => (yes, no),
            _ => (whole, whole),
        };
        let (left, right) = (sides(left, s), sides(right, t));
        Some((first, (left.0, right.0), (left.1, right.1)))
    }

    fn combine(&mut self, connective: Connective, s: Type, t: Type) -> Type {
        if let Some(result) = connective.shortcut(s, t, Type::EMPTY, Type::ANY) {
            return result;
        }
        if let Some(&result) = self.caches.connectives.get(&(connective, s, t)) {
            return result;
        }
        if !self.spend(4) {
            return Type::ANY;
        }
        let result = match self.split_on_first_var(s, t) {
            Some((var, yes, no)) => {
                let yes = self.combine(connective, yes.0, yes.1);
                let no = self.combine(connective, no.0, no.1);
                self.branch(var, yes, no)
            }
            None => self.combine_leaves(connective, s, t),
        };
        if self.is_exhausted() {
            return Type::ANY;
        }
        self.caches.connectives.insert((connective, s, t), result);
        if (connective, s) == (Connective::Difference, Type::ANY) {
            // Negating clauses twice would give an equal type in a longer form.
            self.caches.connectives.entry((connective, s, result)).or_insert(t);
        }
        result
    }

    fn combine_leaves(&mut self, connective: Connective, s: Type, t: Type) -> Type {
        let nodes = (self.node(s).clone(), self.node(t).clone());
        let (Node::Leaf(s), Node::Leaf(t)) = (&*nodes.0, &*nodes.1) else {
            unreachable!("a pending type is never combined")
        };
        self.spend((s.parts.len() + t.parts.len() + s.scalars.len() + t.scalars.len()) / 2);
        let mut leaf = Leaf {
            scalars: s.scalars.combine(connective, &t.scalars),
            parts: SmallVec::new(),
            has_other_kinds: connective.holds(s.has_other_kinds, t.has_other_kinds),
        };
        let (mut left, mut right) = (s.parts.iter().peekable(), t.parts.iter().peekable());
        while let Some(kind) = left.peek().into_iter().chain(right.peek()).map(|part| part.0).min() {
            let a = left.next_if(|part| part.0 == kind).map_or(s.other_kinds(), |part| part.1);
            let b = right.next_if(|part| part.0 == kind).map_or(t.other_kinds(), |part| part.1);
            let dnf = self.combine_dnfs(connective, a, b);
            if dnf != leaf.other_kinds() {
                leaf.parts.push((kind, dnf));
            }
        }
        self.leaf_type(leaf)
    }
}
