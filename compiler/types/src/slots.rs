//! Slots: what a record may have under one label, as the algebra sees it.
//!
//! A row variable stands for a field under every label. At the top of a slot it means its field under that
//! slot's label, and it stands nowhere else, so whatever takes a type out of a slot drops those variables.

use crate::{Field, Type, Types, Var};

/// A [`Field`] that may depend on row variables. A component of a product is a slot that is never absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub ty: Type,
    /// When the field may be absent: a diagram over row variables, with `Any` and `Empty` as its leaves.
    pub absent: Type,
}

impl Slot {
    pub const ANY: Slot = Slot { ty: Type::ANY, absent: Type::ANY };
    pub const ABSENT: Slot = Slot { ty: Type::EMPTY, absent: Type::ANY };
    /// Neither present nor absent: no record has such a field.
    pub const NONE: Slot = Slot::required(Type::EMPTY);

    pub const fn required(ty: Type) -> Slot {
        Slot { ty, absent: Type::EMPTY }
    }

    pub fn may_be_absent(self) -> bool {
        self.absent != Type::EMPTY
    }

    /// For the slot of all other labels, whether it is just "open" or "closed".
    pub fn is_plain_rest(self) -> bool {
        self == Slot::ANY || self == Slot::ABSENT
    }
}

impl From<Field> for Slot {
    fn from(field: Field) -> Slot {
        Slot { ty: field.ty, absent: if field.optional { Type::ANY } else { Type::EMPTY } }
    }
}

impl Types {
    /// The slot that is as `row` says.
    pub(crate) fn row_slot(&mut self, row: Var) -> Slot {
        let bare = self.bare_var(row);
        Slot { ty: bare, absent: bare }
    }

    pub(crate) fn unite_slots(&mut self, s: Slot, t: Slot) -> Slot {
        Slot { ty: self.union(s.ty, t.ty), absent: self.union(s.absent, t.absent) }
    }

    pub(crate) fn intersect_slots(&mut self, s: Slot, t: Slot) -> Slot {
        let absent = if s.may_be_absent() { self.intersect(s.absent, t.absent) } else { s.absent };
        Slot { ty: self.intersect(s.ty, t.ty), absent }
    }

    pub(crate) fn subtract_slots(&mut self, s: Slot, t: Slot) -> Slot {
        let absent = if s.may_be_absent() { self.difference(s.absent, t.absent) } else { s.absent };
        Slot { ty: self.difference(s.ty, t.ty), absent }
    }

    pub(crate) fn is_slot_empty(&mut self, slot: Slot) -> bool {
        !slot.may_be_absent() && self.is_empty(slot.ty)
    }

    pub(crate) fn is_subslot(&mut self, s: Slot, t: Slot) -> bool {
        s == t || (!s.may_be_absent() || self.is_subtype(s.absent, t.absent)) && self.is_subtype(s.ty, t.ty)
    }

    pub(crate) fn is_same_slot(&mut self, s: Slot, t: Slot) -> bool {
        s == t || s.absent == t.absent && self.is_equivalent(s.ty, t.ty)
    }

    /// The least field that covers `slot` whatever its rows are.
    pub(crate) fn slot_field(&mut self, slot: Slot) -> Field {
        Field { ty: self.without_top_level_rows(slot.ty), optional: slot.may_be_absent() }
    }

    /// The row variables at the top of one half of a slot, oldest first.
    pub(crate) fn top_level_rows(&self, t: Type) -> Vec<Var> {
        if self.as_branch(t).is_none() || !self.variables.has_rows {
            return Vec::new();
        }
        let mut vars = self.top_level_vars(t);
        vars.retain(|&var| self.is_row(var));
        vars
    }

    /// The row variables that a slot depends on at its top, oldest first.
    pub(crate) fn slot_rows(&self, slot: Slot) -> Vec<Var> {
        let mut rows = self.top_level_rows(slot.ty);
        rows.extend(self.top_level_rows(slot.absent));
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    pub(crate) fn without_top_level_rows(&mut self, t: Type) -> Type {
        self.top_level_rows(t).into_iter().fold(t, |t, row| {
            let (inside, outside) = self.split_on_var(t, row);
            self.union(inside, outside)
        })
    }

    /// Replaces the row variables at the top of a slot, all at once.
    pub(crate) fn fill_slot(&mut self, slot: Slot, image: &impl Fn(Var) -> Option<Slot>) -> Slot {
        Slot {
            ty: self.replace_top_level_vars(slot.ty, &|var| Some(image(var)?.ty)),
            absent: self.replace_top_level_vars(slot.absent, &|var| Some(image(var)?.absent)),
        }
    }

    pub(crate) fn replace_top_level_vars(&mut self, t: Type, image: &impl Fn(Var) -> Option<Type>) -> Type {
        let Some((var, yes, no)) = self.as_branch(t).filter(|_| self.spend(1)) else { return t };
        let new = (self.replace_top_level_vars(yes, image), self.replace_top_level_vars(no, image));
        let image = image(var).unwrap_or_else(|| self.bare_var(var));
        self.rebuild_branch(image, (yes, no), new)
    }

    /// What a branch becomes when its variable becomes `image`, and its two sides `yes` and `no`.
    pub(crate) fn rebuild_branch(&mut self, image: Type, old: (Type, Type), (yes, no): (Type, Type)) -> Type {
        // `'a | t` must become `image | t`, and not `image | t \ image`.
        let grows = self.is_subtype(old.1, old.0);
        let shrinks = !grows && self.is_subtype(old.0, old.1);
        let inside = if shrinks { yes } else { self.intersect(yes, image) };
        let outside = if grows { no } else { self.difference(no, image) };
        self.union(inside, outside)
    }
}
