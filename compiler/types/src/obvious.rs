//! Quick tests of inclusion and disjointness that look only at form: `true` is certain, `false` is "unknown".
//!
//! The connectives use them to keep clauses short. They make no type and assume nothing, so they are safe to
//! call in the middle of an emptiness check, and on recursive types that are still being built.

use crate::arena::Leaf;
use crate::atoms::{Atom, AtomData, Kind};
use crate::dnf::{Dnf, Literals};
use crate::slots::Slot;
use crate::{Type, Types};

/// How many constructors deep a test looks.
const DEPTH: u32 = 3;
/// How many pairs of atoms or branches a test may visit.
const FUEL: u32 = 48;
/// So few fields are looked up in the other record, which may be wide.
const FEW_FIELDS: usize = 4;

/// One bounded look at a pair of types, clauses or atoms.
pub(crate) struct Glance<'a> {
    types: &'a Types,
    fuel: u32,
    depth: u32,
}

impl Types {
    pub(crate) fn glance(&self) -> Glance<'_> {
        Glance { types: self, fuel: FUEL, depth: DEPTH }
    }
}

impl Glance<'_> {
    fn burn(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    /// Applies `test` to the children of two atoms.
    fn descend(&mut self, a: Atom, b: Atom, test: impl Fn(&mut Self, &AtomData, &AtomData) -> bool) -> bool {
        if self.depth == 0 || !self.burn() {
            return false;
        }
        self.depth -= 1;
        let holds = test(self, self.types.atom(a), self.types.atom(b));
        self.depth += 1;
        holds
    }

    /// Applies `test` inside and outside the first variable of either type.
    fn both_sides(&mut self, s: Type, t: Type, test: fn(&mut Self, Type, Type) -> bool) -> bool {
        self.types
            .split_on_first_var(s, t)
            .is_some_and(|(_, yes, no)| self.burn() && test(self, yes.0, yes.1) && test(self, no.0, no.1))
    }

    pub fn is_subtype(&mut self, s: Type, t: Type) -> bool {
        if s == t || s == Type::EMPTY || t == Type::ANY {
            return true;
        }
        match self.types.as_leaves(s, t) {
            Some((s, t)) => self.is_subleaf(s, t),
            None => self.both_sides(s, t, Self::is_subtype),
        }
    }

    fn is_subleaf(&mut self, s: &Leaf, t: &Leaf) -> bool {
        s.scalars.is_subset(&t.scalars)
            && (!s.has_other_kinds || t.has_other_kinds && t.paired(s).all(|(t, s)| self.is_subdnf(s, t)))
            && s.paired(t).all(|(s, t)| s == t || self.is_subdnf(s, t))
    }

    fn is_subdnf(&mut self, s: Dnf, t: Dnf) -> bool {
        let types = self.types;
        let wider = types.dnf(t);
        let mut is_covered = |clause| {
            wider.binary_search(clause).is_ok()
                || (wider.iter().take(self.fuel as usize))
                    .any(|&other| self.is_subclause(types.clause(*clause), types.clause(other)))
        };
        s == t
            || t == Dnf::FULL
            || types.dnf(s).len() <= FUEL as usize && types.dnf(s).iter().all(&mut is_covered)
    }

    pub fn is_subclause(&mut self, s: &Literals, t: &Literals) -> bool {
        t.positive.iter().all(|&atom| self.is_inside(s, atom))
            && t.negative.iter().all(|&atom| self.is_outside(s, atom))
    }

    pub fn is_inside(&mut self, clause: &Literals, atom: Atom) -> bool {
        clause.positive.binary_search(&atom).is_ok()
            || clause.positive.iter().any(|&own| self.is_subatom(own, atom))
    }

    pub fn is_outside(&mut self, clause: &Literals, atom: Atom) -> bool {
        clause.negative.binary_search(&atom).is_ok()
            || clause.positive.iter().any(|&own| self.are_disjoint_atoms(own, atom))
    }

    /// Arrows are only compared for identity: long intersections of them are common, and rarely redundant.
    pub fn is_subatom(&mut self, a: Atom, b: Atom) -> bool {
        a == b
            || self.descend(a, b, |glance, a, b| match a.kind {
                Kind::Product(_) => {
                    a.children.iter().zip(&b.children).all(|(&s, &t)| glance.is_subtype(s, t))
                }
                Kind::Record | Kind::Row => {
                    glance.is_subslot(a.rest, b.rest)
                        && match b.rest {
                            Slot::ANY if b.labels.len() <= FEW_FIELDS => {
                                b.fields().all(|(name, field)| glance.is_subslot(a.field(name), field))
                            }
                            _ => a.differing_slots(b).all(|(s, t)| glance.is_subslot(s, t)),
                        }
                }
                Kind::Arrow | Kind::Array => false,
            })
    }

    fn is_subslot(&mut self, s: Slot, t: Slot) -> bool {
        self.is_subtype(s.absent, t.absent) && self.is_subtype(s.ty, t.ty)
    }

    pub fn is_disjoint(&mut self, s: Type, t: Type) -> bool {
        if s == Type::EMPTY || t == Type::EMPTY {
            return true;
        }
        if s == t || s == Type::ANY || t == Type::ANY {
            return false;
        }
        match self.types.as_leaves(s, t) {
            Some((s, t)) => self.are_disjoint_leaves(s, t),
            None => self.both_sides(s, t, Self::is_disjoint),
        }
    }

    fn are_disjoint_leaves(&mut self, s: &Leaf, t: &Leaf) -> bool {
        let size = |leaf: &Leaf| (leaf.has_other_kinds, leaf.parts.len());
        let (few, many) = if size(s) <= size(t) { (s, t) } else { (t, s) };
        !few.has_other_kinds
            && s.scalars.is_disjoint(&t.scalars)
            && few.paired(many).all(|(few, many)| self.are_disjoint_dnfs(few, many))
    }

    fn are_disjoint_dnfs(&mut self, s: Dnf, t: Dnf) -> bool {
        let types = self.types;
        let mut are_disjoint = |s: &Literals, t: &Literals| {
            self.burn()
                && (t.positive.iter().any(|&atom| self.is_outside(s, atom))
                    || t.negative.iter().any(|&atom| self.is_inside(s, atom))
                    || s.negative.iter().any(|&atom| self.is_inside(t, atom)))
        };
        t == Dnf::EMPTY
            || (types.dnf(s).iter())
                .all(|&s| types.dnf(t).iter().all(|&t| are_disjoint(types.clause(s), types.clause(t))))
    }

    pub fn are_disjoint_slots(&mut self, s: Slot, t: Slot) -> bool {
        (!s.may_be_absent() || self.is_disjoint(s.absent, t.absent)) && self.is_disjoint(s.ty, t.ty)
    }

    pub fn are_disjoint_atoms(&mut self, a: Atom, b: Atom) -> bool {
        a != b
            && self.descend(a, b, |glance, a, b| match a.kind {
                Kind::Product(_) => {
                    a.children.iter().zip(&b.children).any(|(&s, &t)| glance.is_disjoint(s, t))
                }
                Kind::Record if b.rest == Slot::ANY && b.labels.len() <= FEW_FIELDS => {
                    b.fields().any(|(name, field)| glance.are_disjoint_slots(a.field(name), field))
                }
                Kind::Record => a.differing_slots(b).any(|(s, t)| glance.are_disjoint_slots(s, t)),
                Kind::Arrow | Kind::Array | Kind::Row => false,
            })
    }
}
