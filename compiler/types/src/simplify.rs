//! Simplification: an equivalent type without empty or redundant clauses and needless negations.
//!
//! The connectives only drop what is obviously redundant. This pass asks the subtyping relation, and may make
//! new atoms. It leaves recursive types alone, since rebuilding them would only unroll them.

use crate::atoms::{AtomData, Kind};
use crate::dnf::{Clause, Dnf};
use crate::rows::Row;
use crate::slots::Slot;
use crate::tables::{Line, SparseLine, Table};
use crate::{Shape, Type, Types};

/// Longer unions and intersections are not searched for redundant members, which takes quadratic time.
const MAX_COMPARED: usize = 32;

impl Types {
    /// An equivalent type that is no harder to read or to compute with.
    pub fn simplify(&mut self, t: Type) -> Type {
        if let Some(&simple) = self.caches.simplified.get(&t) {
            return simple;
        }
        let simple = if self.spend(4) { self.simplify_node(t) } else { t };
        if self.is_exhausted() {
            return t;
        }
        self.caches.simplified.insert(t, simple);
        self.caches.simplified.entry(simple).or_insert(simple);
        simple
    }

    fn simplify_node(&mut self, t: Type) -> Type {
        if self.is_empty(t) {
            return Type::EMPTY;
        }
        if self.reach(t).is_on_cycle {
            return t;
        }
        if let Some((var, yes, no)) = self.as_branch(t) {
            let (yes, no) = (self.simplify(yes), self.simplify(no));
            if !self.is_equivalent(yes, no) {
                return self.branch(var, yes, no);
            }
            return if self.size(yes) < self.size(no) { yes } else { no };
        }
        self.simplify_leaf(t)
    }

    pub(crate) fn simplify_leaf(&mut self, t: Type) -> Type {
        self.map_parts(t, |types, kind, dnf| types.simplify_part(t, kind, dnf))
    }

    fn simplify_part(&mut self, t: Type, kind: Kind, dnf: Dnf) -> Dnf {
        // Outside its module, an opaque type is only told by the instances that it was made of.
        if matches!(kind, Kind::Product(Shape::Tag(name, _)) if self.tag_owner(name).is_some()) {
            let clauses = self.inhabited_clauses(t, kind);
            return self.intern_dnf(clauses);
        }
        let (part, whole) = (self.part_type(kind, dnf), self.part_type(kind, Dnf::FULL));
        let clauses = self.ordered_clauses(t, kind);
        let is_compound = clauses.iter().any(|&clause| self.clause(clause).as_atom().is_none());
        if (is_compound || clauses.len() > 1) && clauses.len() <= MAX_COMPARED && self.is_subtype(whole, part)
        {
            return Dnf::FULL;
        }
        let simple = if kind == Kind::CONS && is_compound { self.as_uniform_cells(part) } else { None };
        let simple = simple.unwrap_or_else(|| {
            let mut pieces: Vec<Type> = clauses.into_iter().map(|c| self.simplify_clause(kind, c)).collect();
            self.drop_redundant(&mut pieces, |types, piece, others| {
                let others = types.union_all(others);
                types.is_subtype(piece, others)
            });
            self.merge_neighbours(kind, &mut pieces);
            self.union_all(&pieces)
        });
        self.leaf(simple).part(kind)
    }

    /// The intersection, as one product or record if both types are one, so that reading a part of it stays cheap.
    pub fn intersect_by_parts(&mut self, s: Type, t: Type) -> Type {
        let (Some(mut both), Some(other)) = (self.as_plain_atom(s), self.as_plain_atom(t)) else {
            return self.intersect(s, t);
        };
        self.spend((both.children.len() + other.children.len()) / 4);
        match both.kind {
            kind if kind != other.kind => Type::EMPTY,
            Kind::Product(_) => {
                both.children
                    .iter_mut()
                    .zip(other.children)
                    .for_each(|(own, other)| *own = self.intersect(*own, other));
                self.atom_type(both)
            }
            Kind::Record => {
                let both = self.combine_rows(Row::of(&both), &Row::of(&other), Self::intersect_slots);
                self.record_type(both)
            }
            Kind::Arrow | Kind::Array | Kind::Row => self.intersect(s, t),
        }
    }

    /// Makes `(Int, Int) | (Int, Bool)` one product, and likewise records.
    fn merge_neighbours(&mut self, kind: Kind, pieces: &mut Vec<Type>) {
        if !matches!(kind, Kind::Product(Shape::Tuple(_) | Shape::Tag(..)) | Kind::Record)
            || pieces.len() > MAX_COMPARED
        {
            return;
        }
        for later in (1..pieces.len()).rev() {
            let merge =
                |earlier: usize| Some((earlier, self.as_one_product(pieces[earlier], pieces[later])?));
            if let Some((earlier, both)) = (0..later).find_map(merge) {
                pieces[earlier] = both;
                pieces.remove(later);
            }
        }
    }

    fn as_one_product(&mut self, s: Type, t: Type) -> Option<Type> {
        let (mut both, other) = (self.as_plain_atom(s)?, self.as_plain_atom(t)?);
        let mut twin = other.clone();
        twin.children = both.children.clone();
        if twin != both || both.children.len() != other.children.len() {
            return None;
        }
        let mut differing =
            (0..both.children.len()).filter(|&index| both.children[index] != other.children[index]);
        let (Some(index), None) = (differing.next(), differing.next()) else { return None };
        let sides = [both.children[index], other.children[index]];
        // The kinds of an array's elements go with its record, for which a body is checked member by member.
        if both.kind == Kind::Record && sides.iter().any(|&side| self.mentions_arrow_or_array(side)) {
            return None;
        }
        both.children[index] = self.union_all(&sides);
        if sides.iter().any(|&side| self.reach(side).has_cycle) {
            let element = self.list_element(both.children[index]);
            let lists = self.list(element);
            self.is_equivalent(lists, both.children[index]).then_some(())?;
            both.children[index] = lists;
        }
        Some(self.simplify_atom(both))
    }

    /// The atom that `t` is, if it is nothing more and does not lead back to itself.
    pub(crate) fn as_plain_atom(&mut self, t: Type) -> Option<AtomData> {
        if self.as_branch(t).is_some() || self.reach(t).is_on_cycle {
            return None;
        }
        self.as_atom(t).map(|atom| AtomData::clone(self.atom(atom)))
    }

    /// `cells` as `[t, ..List(t)]`, if it is that.
    pub(crate) fn as_uniform_cells(&mut self, cells: Type) -> Option<Type> {
        let element = self.list_element(cells);
        let element = self.simplify_child(element);
        let list = self.list(element);
        let uniform = self.cons(element, list);
        self.is_subtype(uniform, cells).then_some(uniform)
    }

    /// Removes, from the last to the first, the members that the others make redundant.
    fn drop_redundant(
        &mut self,
        members: &mut Vec<Type>,
        is_redundant: fn(&mut Self, Type, &[Type]) -> bool,
    ) {
        if (2..=MAX_COMPARED).contains(&members.len()) {
            for index in (0..members.len()).rev() {
                let member = members.remove(index);
                if !is_redundant(self, member, members) {
                    members.insert(index, member);
                }
            }
        }
    }

    fn simplify_child(&mut self, t: Type) -> Type {
        if self.reach(t).has_cycle { t } else { self.simplify(t) }
    }

    fn simplify_atom(&mut self, mut data: AtomData) -> Type {
        data.children.iter_mut().for_each(|child| *child = self.simplify_child(*child));
        self.atom_type(data)
    }

    fn simplify_clause(&mut self, kind: Kind, clause: Clause) -> Type {
        let literals = self.ordered_literals(clause);
        if matches!(kind, Kind::Product(_) | Kind::Record) && literals.as_atom().is_none() {
            return self.simplify_table(kind, clause);
        }
        let mut atoms: Vec<Type> =
            literals.atoms().map(|atom| self.simplify_atom(AtomData::clone(self.atom(atom)))).collect();
        let negative = atoms.split_off(literals.positive.len());
        self.drop_redundant(&mut atoms, |types, atom, others| {
            let others = types.intersect_all(others);
            types.is_subtype(others, atom)
        });
        atoms.push(self.part_type(kind, Dnf::FULL));
        let (positive, negative) = (self.intersect_all(&atoms), self.union_all(&negative));
        self.difference(positive, negative)
    }

    /// Merges the positive atoms, and folds in the negative ones that differ from them in a single column.
    pub(crate) fn simplify_table(&mut self, kind: Kind, clause: Clause) -> Type {
        let clause = self.ordered_literals(clause);
        let Table { labels, mut positive, negative } = self.whole_table(kind, &clause, None);
        let mut kept: Vec<(&SparseLine, _)> = negative.iter().zip(clause.negative.iter().copied()).collect();
        let mut before = usize::MAX;
        while kept.len() < before && self.spend(kept.len()) {
            before = kept.len();
            kept.retain(|(removed, _)| match self.escapes(&positive, removed).as_deref() {
                None => false,
                // No record type says "and some other field", so the last column cannot be narrowed.
                // Nor does one say "and not as this row has it".
                Some(&[(column, field)])
                    if kind != Kind::Record || column < labels.len() && self.slot_rows(field).is_empty() =>
                {
                    positive[column] = self.subtract_slots(positive[column], field);
                    false
                }
                Some(_) => true,
            });
        }
        let mut removed: Vec<Type> =
            kept.iter().map(|&(_, atom)| self.simplify_atom(AtomData::clone(self.atom(atom)))).collect();
        self.drop_redundant(&mut removed, |types, atom, others| {
            others.iter().any(|&other| types.is_subtype(atom, other))
        });
        let positive: Line = positive.iter().map(|&f| Slot { ty: self.simplify_child(f.ty), ..f }).collect();
        let positive = match kind {
            Kind::Product(shape) => self.product(shape, &positive.iter().map(|f| f.ty).collect::<Vec<_>>()),
            _ => self.record_type(Row::from_line(&labels, &positive)),
        };
        let removed = self.union_all(&removed);
        self.difference(positive, removed)
    }
}
