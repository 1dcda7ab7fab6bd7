//! Emptiness, and with it subtyping: `s` is a subtype of `t` when `s \ t` is empty.
//!
//! Values are finite, so a clause met again while it is being decided is assumed empty. "Not empty" is always
//! final. "Empty" is provisional while it rests on an assumption: it waits on a trail, to be confirmed with the
//! oldest assumption that it used or forgotten when one is refuted. For that to be sound, a provisional "empty"
//! may only ever lead to more emptiness; a shortcut in the other direction must ask `is_surely_empty`.

use crate::arena::{Leaf, Node};
use crate::atoms::{AtomData, Kind};
use crate::dnf::{Clause, Dnf};
use crate::slots::Slot;
use crate::{Type, Types};

#[derive(Clone, Copy, Default, PartialEq)]
enum Status {
    #[default]
    Unknown,
    Empty,
    Inhabited,
    /// Provisionally empty, at this place on the trail.
    Assumed(u32),
}

/// A status for each id, growing on demand.
#[derive(Default)]
struct Statuses(Vec<Status>);

impl Statuses {
    fn get(&self, id: u32) -> Status {
        self.0.get(id as usize).copied().unwrap_or_default()
    }

    fn set(&mut self, id: u32, status: Status) {
        if self.0.len() <= id as usize {
            self.0.resize(id as usize + 1, Status::Unknown);
        }
        self.0[id as usize] = status;
    }
}

#[derive(Default)]
pub(crate) struct Emptiness {
    types: Statuses,
    clauses: Statuses,
    trail: Vec<Clause>,
    /// The oldest place on the trail that the answer being computed rests on.
    rests_on: Option<u32>,
}

impl Emptiness {
    fn rest_on(&mut self, place: Option<u32>) {
        self.rests_on = self.rests_on.into_iter().chain(place).min();
    }

    fn settle(&mut self, from: u32, status: Status) {
        for clause in self.trail.drain(from as usize..) {
            self.clauses.set(clause.0, status);
        }
    }
}

impl Types {
    /// Whether `t` has no value, whatever its variables stand for.
    pub fn is_empty(&mut self, t: Type) -> bool {
        match self.emptiness.types.get(t.0) {
            Status::Unknown => {}
            known => return known == Status::Empty,
        }
        let outer = self.emptiness.rests_on.take();
        let is_empty = t == Type::EMPTY || self.spend(1) && self.is_node_empty(t) && !self.is_exhausted();
        let used = std::mem::replace(&mut self.emptiness.rests_on, outer);
        // Even an inhabited type may leave provisional clauses on the trail, which must not be confirmed early.
        self.emptiness.rest_on(used);
        if !(is_empty && used.is_some() || self.is_exhausted()) {
            self.emptiness.types.set(t.0, if is_empty { Status::Empty } else { Status::Inhabited });
        }
        is_empty
    }

    /// Whether `t` is empty, resting on no assumption.
    pub(crate) fn is_surely_empty(&mut self, t: Type) -> bool {
        self.is_empty(t) && self.emptiness.types.get(t.0) == Status::Empty
    }

    fn is_node_empty(&mut self, t: Type) -> bool {
        match &*self.node(t).clone() {
            Node::Branch { yes, no, .. } => self.is_empty(*yes) && self.is_empty(*no),
            Node::Leaf(leaf) => {
                leaf.scalars.is_empty()
                    && !leaf.has_other_kinds
                    && leaf.parts.iter().all(|part| part.1 != Dnf::FULL)
                    && leaf.parts.iter().all(|&(kind, dnf)| {
                        self.dnf(dnf).clone().iter().all(|&clause| self.is_clause_empty(kind, clause))
                    })
            }
            Node::Pending(_) => unreachable!("a pending type is never tested"),
        }
    }

    pub(crate) fn is_clause_empty(&mut self, kind: Kind, clause: Clause) -> bool {
        match self.emptiness.clauses.get(clause.0) {
            Status::Unknown if clause != Clause::FULL && self.spend(2) => {}
            Status::Assumed(place) => {
                self.emptiness.rest_on(Some(place));
                return true;
            }
            known => return known == Status::Empty,
        }
        let place = self.emptiness.trail.len() as u32;
        self.emptiness.trail.push(clause);
        self.emptiness.clauses.set(clause.0, Status::Assumed(place));
        let outer = self.emptiness.rests_on.take();
        let literals = self.clause(clause).clone();
        let is_empty = match kind {
            Kind::Product(_) | Kind::Record => self.is_table_empty(kind, &literals),
            Kind::Arrow => self.is_arrow_clause_empty(&literals),
            Kind::Row => self.is_row_clause_empty(&literals),
            Kind::Array => self.is_array_clause_empty(&literals),
        } && !self.is_exhausted();
        let used = std::mem::replace(&mut self.emptiness.rests_on, outer);
        if !is_empty {
            self.emptiness.settle(place, Status::Unknown);
            if !self.is_exhausted() {
                self.emptiness.clauses.set(clause.0, Status::Inhabited);
            }
        } else if used.is_none_or(|oldest| oldest >= place) {
            self.emptiness.settle(place, Status::Empty);
        } else {
            self.emptiness.rest_on(used);
        }
        is_empty
    }

    /// The clauses of one kind in `t` that have a value, with top-level variables dropped.
    pub(crate) fn inhabited_clauses(&mut self, t: Type, kind: Kind) -> Vec<Clause> {
        let t = self.without_top_level_vars(t);
        let mut clauses = self.dnf(self.leaf(t).part(kind)).to_vec();
        self.spend(clauses.len() / 4);
        clauses.retain(|&clause| !self.is_clause_empty(kind, clause));
        clauses
    }

    #[inline]
    pub fn is_subtype(&mut self, s: Type, t: Type) -> bool {
        s == t || t == Type::ANY || self.is_within(s, t)
    }

    fn is_within(&mut self, s: Type, t: Type) -> bool {
        if self.surely_escapes(s, t) {
            return false;
        }
        if let Some(&known) = self.caches.inclusions.get(&(s, t)) {
            return known;
        }
        let is_obvious = self.glance().is_subtype(s, t);
        let holds = is_obvious || self.leaves_nothing(s, t);
        // While a clause is being decided, an inclusion may rest on its being empty.
        if is_obvious || !self.is_exhausted() && (!holds || self.emptiness.trail.is_empty()) {
            self.caches.inclusions.insert((s, t), holds);
        }
        holds
    }

    fn leaves_nothing(&mut self, s: Type, t: Type) -> bool {
        let has_wider_field = |(a, b): (&AtomData, &AtomData)| {
            a.differing_slots(b)
                .any(|(s, t)| s.absent == Type::ANY && !t.may_be_absent() || self.surely_escapes(s.ty, t.ty))
        };
        if self.as_records(s, t).is_some_and(has_wider_field) {
            return self.is_empty(s);
        }
        let outside = match self.known_negation(t) {
            Some(others) => self.intersect(s, others),
            None => self.difference(s, t),
        };
        self.is_empty(outside)
    }

    pub fn is_equivalent(&mut self, s: Type, t: Type) -> bool {
        self.is_subtype(s, t) && self.is_subtype(t, s)
    }

    pub fn is_disjoint(&mut self, s: Type, t: Type) -> bool {
        if self.glance().is_disjoint(s, t) {
            return true;
        }
        if self.surely_meet(s, t) {
            return false;
        }
        let meet_in_every_field = |(a, b): (&AtomData, &AtomData)| {
            let meet = |(s, t): (Slot, Slot)| {
                s.absent == Type::ANY && t.absent == Type::ANY || self.surely_meet(s.ty, t.ty)
            };
            a.rest.is_plain_rest() && b.rest.is_plain_rest() && a.differing_slots(b).all(meet)
        };
        if s == t || self.as_records(s, t).is_some_and(meet_in_every_field) {
            return self.is_empty(s);
        }
        let both = self.intersect(s, t);
        self.is_empty(both)
    }

    /// Two types that are one record each.
    fn as_records(&self, s: Type, t: Type) -> Option<(&AtomData, &AtomData)> {
        let as_record = |t| Some(&**self.atom(self.as_atom(t)?)).filter(|atom| atom.kind == Kind::Record);
        Some((as_record(s)?, as_record(t)?))
    }

    fn surely_escapes(&self, s: Type, t: Type) -> bool {
        self.holds_of_outer_leaves(s, t, |s, t| {
            s.has_other_kinds && !t.has_other_kinds
                || !s.scalars.is_subset(&t.scalars)
                || self.has_value_where(s, t, Dnf::EMPTY)
        })
    }

    fn surely_meet(&self, s: Type, t: Type) -> bool {
        self.holds_of_outer_leaves(s, t, |s, t| {
            s.has_other_kinds && t.has_other_kinds
                || !s.scalars.is_disjoint(&t.scalars)
                || self.has_value_where(s, t, Dnf::FULL)
                || self.has_value_where(t, s, Dnf::FULL)
        })
    }

    /// Whether `test` holds of what two types are inside all their variables, or outside them all.
    fn holds_of_outer_leaves(&self, s: Type, t: Type, test: impl Fn(&Leaf, &Leaf) -> bool) -> bool {
        let leaf = |mut t: Type, is_inside: bool| {
            while let Some((_, yes, no)) = self.as_branch(t) {
                t = if is_inside { yes } else { no };
            }
            t
        };
        let [inside, outside] = [true, false].map(|side| (leaf(s, side), leaf(t, side)));
        let holds = |(s, t)| self.as_leaves(s, t).is_some_and(|(s, t)| test(s, t));
        holds(inside) || inside != outside && holds(outside)
    }

    /// Whether `s` is already known to have a value of a kind of which `t` has just `part`.
    fn has_value_where(&self, s: &Leaf, t: &Leaf, part: Dnf) -> bool {
        let is_inhabited =
            |&it: &Clause| it == Clause::FULL || self.emptiness.clauses.get(it.0) == Status::Inhabited;
        s.parts
            .iter()
            .any(|&(kind, dnf)| t.part(kind) == part && self.dnf(dnf).first().is_some_and(is_inhabited))
    }
}
