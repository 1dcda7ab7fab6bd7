//! Rows: total maps from labels to slots, which is what a row variable stands for.
//!
//! A row may allow nothing under one label and still say something of the others, so it is no set of records.
//! As a [`Type`] it is an atom of its own kind, which no value has, and which is compared label by label.

use rustc_hash::FxHashMap;

use crate::atoms::{Atom, AtomData, Kind};
use crate::dnf::Literals;
use crate::slots::Slot;
use crate::{Name, Type, Types, Var};

#[derive(Clone)]
pub(crate) struct Row {
    /// Sorted by label.
    pub fields: Vec<(Name, Slot)>,
    /// The slot of every other label. Its halves have only `Any` and `Empty` as leaves.
    pub rest: Slot,
}

impl Row {
    pub const fn uniform(rest: Slot) -> Row {
        Row { fields: Vec::new(), rest }
    }

    pub fn of(atom: &AtomData) -> Row {
        Row { fields: atom.fields().collect(), rest: atom.rest }
    }

    /// Reads a line of a record's table.
    pub fn from_line(labels: &[Name], line: &[Slot]) -> Row {
        Row { fields: labels.iter().copied().zip(line.iter().copied()).collect(), rest: line[labels.len()] }
    }

    pub fn slot(&self, label: Name) -> Slot {
        self.fields.binary_search_by_key(&label, |field| field.0).map_or(self.rest, |at| self.fields[at].1)
    }

    pub fn set(&mut self, label: Name, slot: Slot) {
        match self.fields.binary_search_by_key(&label, |field| field.0) {
            Ok(at) => self.fields[at].1 = slot,
            Err(at) => self.fields.insert(at, (label, slot)),
        }
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.fields.iter().map(|field| field.1).chain([self.rest])
    }

    /// Lists the labels of `other` too, with no change of meaning.
    pub fn mention(&mut self, other: &Row) {
        let rest = self.rest;
        self.fields.extend(other.fields.iter().map(|field| (field.0, rest)));
        self.fields.sort_by_key(|field| field.0);
        self.fields.dedup_by_key(|field| field.0);
    }

    pub fn into_atom(self, kind: Kind) -> AtomData {
        let (labels, children) =
            self.fields.iter().map(|(name, slot)| ((*name, slot.absent), slot.ty)).unzip();
        AtomData { kind, children, labels, rest: self.rest }
    }
}

impl Types {
    /// `(lower | fresh) & upper` in the sort of `fresh`: as that varies, anything between the two bounds.
    pub fn between(&mut self, lower: Type, fresh: Var, upper: Type) -> Type {
        let free = self.var(fresh);
        if !self.is_row(fresh) {
            let optional = self.intersect(free, upper);
            return self.union(lower, optional);
        }
        let optional = self.combine_row_types(free, upper, Self::intersect_slots);
        self.combine_row_types(lower, optional, Self::unite_slots)
    }

    pub(crate) fn row_type(&mut self, row: Row) -> Type {
        self.atom_type(row.into_atom(Kind::Row))
    }

    /// Any type as a row: the least one that covers, label by label, the positive atoms of its rows and records.
    /// Only form is consulted, so a type is always read as the same row.
    pub(crate) fn read_row(&mut self, t: Type) -> Row {
        let t = self.without_top_level_vars(t);
        let mut all: Option<Row> = None;
        for kind in [Kind::Row, Kind::Record] {
            for &clause in self.dnf(self.leaf(t).part(kind)).clone().iter() {
                let row = self.common_row(&self.clause(clause).clone().positive);
                all = Some(match all {
                    Some(all) => self.combine_rows(all, &row, Self::unite_slots),
                    None => row,
                });
            }
        }
        all.unwrap_or(Row::uniform(Slot::NONE))
    }

    /// The intersection of some records or rows.
    pub(crate) fn common_row(&mut self, atoms: &[Atom]) -> Row {
        let Some((&first, others)) = atoms.split_first() else { return Row::uniform(Slot::ANY) };
        others.iter().fold(Row::of(self.atom(first)), |row, &atom| {
            self.combine_rows(row, &Row::of(self.atom(atom)), Self::intersect_slots)
        })
    }

    pub(crate) fn combine_rows(
        &mut self,
        mut a: Row,
        b: &Row,
        join: fn(&mut Self, Slot, Slot) -> Slot,
    ) -> Row {
        a.mention(b);
        self.spend(1 + a.fields.len() / 4);
        for (label, slot) in &mut a.fields {
            *slot = join(self, *slot, b.slot(*label));
        }
        a.rest = join(self, a.rest, b.rest);
        a
    }

    pub(crate) fn combine_row_types(
        &mut self,
        s: Type,
        t: Type,
        join: fn(&mut Self, Slot, Slot) -> Slot,
    ) -> Type {
        let (s, t) = (self.read_row(s), self.read_row(t));
        let both = self.combine_rows(s, &t, join);
        self.row_type(both)
    }

    /// For each way that a clause of rows could be empty, the row that would then have to allow nothing.
    pub(crate) fn row_excesses(&mut self, clause: &Literals) -> Vec<Row> {
        let row = self.common_row(&clause.positive);
        if clause.negative.is_empty() {
            return vec![row];
        }
        let excess = |&atom| self.combine_rows(row.clone(), &Row::of(self.atom(atom)), Self::subtract_slots);
        clause.negative.iter().map(excess).collect()
    }

    pub(crate) fn is_row_clause_empty(&mut self, clause: &Literals) -> bool {
        self.row_excesses(clause).iter().any(|excess| excess.slots().all(|slot| self.is_slot_empty(slot)))
    }

    /// The row variables that a row depends on under no constructor, oldest first.
    pub(crate) fn rows_in(&self, row: &Row) -> Vec<Var> {
        let mut rows: Vec<Var> = row.slots().flat_map(|slot| self.slot_rows(slot)).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The same equations, in which the row of one variable mentions that of another only under a constructor.
    pub(crate) fn flatten_row_equations(&mut self, equations: &[(Var, Type)]) -> Vec<(Var, Type)> {
        let mut flat = FxHashMap::default();
        let flatten = |&(var, body): &(Var, Type)| {
            if !self.is_row(var) {
                return (var, body);
            }
            self.flatten_row(var, equations, &mut flat);
            (var, self.row_type(flat[&var].clone()))
        };
        equations.iter().map(flatten).collect()
    }

    fn flatten_row(&mut self, var: Var, equations: &[(Var, Type)], flat: &mut FxHashMap<Var, Row>) {
        let Some(&(_, body)) = equations.iter().rfind(|equation| equation.0 == var) else { return };
        if flat.contains_key(&var) {
            return;
        }
        flat.insert(var, Row::uniform(Slot::NONE));
        let mut row = self.read_row(body);
        for used in self.rows_in(&row) {
            self.flatten_row(used, equations, flat);
            flat.get(&used).into_iter().for_each(|image| row.mention(image));
        }
        for (label, slot) in &mut row.fields {
            *slot = self.fill_slot(*slot, &|used| Some(flat.get(&used)?.slot(*label)));
        }
        row.rest = self.fill_slot(row.rest, &|used| Some(flat.get(&used)?.rest));
        flat.insert(var, row);
    }
}
