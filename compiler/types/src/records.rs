//! Records: open or closed, with fields that may be absent.

use crate::atoms::{AtomData, Kind};
use crate::dnf::Literals;
use crate::rows::Column;
use crate::{Name, Type, Types};

/// What a record may have under one label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub ty: Type,
    /// Whether the field may be absent.
    pub optional: bool,
}

impl Field {
    /// Anything, or absent.
    pub const ANY: Field = Field { ty: Type::ANY, optional: true };
    pub const ABSENT: Field = Field { ty: Type::EMPTY, optional: true };
    /// Neither present nor absent: no record has such a field.
    pub(crate) const NONE: Field = Field::required(Type::EMPTY);

    pub const fn required(ty: Type) -> Field {
        Field { ty, optional: false }
    }
}

/// A record type without connectives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// Sorted by [`Name`], which is not alphabetical.
    pub fields: Vec<(Name, Field)>,
    pub is_open: bool,
    /// Whether some field besides `fields` must be present, as in `{a: Int, ..} \ {a: Int}`.
    pub needs_other_field: bool,
}

impl Record {
    /// Reads a row of a record's table.
    pub(crate) fn from_row(labels: &[Name], row: &[Field]) -> Self {
        let others = row[labels.len()];
        let fields = labels.iter().copied().zip(row.iter().copied()).collect();
        Self { fields, is_open: others.ty != Type::EMPTY, needs_other_field: !others.optional }
    }
}

impl Types {
    /// A record type. Where a label is repeated, the last field counts.
    pub fn record(&mut self, fields: &[(Name, Field)], is_open: bool) -> Type {
        let mut fields: Vec<_> = fields.iter().rev().collect();
        fields.sort_by_key(|field| field.0);
        fields.dedup_by_key(|field| field.0);
        let (labels, children) =
            fields.iter().map(|(name, field)| ((*name, field.optional), field.ty)).unzip();
        self.atom_type(AtomData { kind: Kind::Record, children, labels, is_open })
    }

    /// What the records in `t` have under a label.
    pub fn field(&mut self, t: Type, name: Name) -> Field {
        self.column(t, Kind::Record, Column::Label(name))
    }

    /// The records of `t` with a field added or replaced.
    pub fn record_with(&mut self, t: Type, name: Name, value: Type) -> Type {
        self.replace_field(t, name, Field::required(value))
    }

    /// The records of `t` with a field removed.
    pub fn record_without(&mut self, t: Type, name: Name) -> Type {
        self.replace_field(t, name, Field::ABSENT)
    }

    /// The records that differ from one in `t` at most under this label.
    pub fn record_forget(&mut self, t: Type, name: Name) -> Type {
        self.replace_field(t, name, Field::ANY)
    }

    /// Non-empty plain records whose union is the records of `t`, top-level variables aside.
    /// There may be exponentially many; [`Types::field`] does not list them.
    pub fn records(&mut self, t: Type) -> Vec<Record> {
        let mut records = Vec::new();
        for clause in self.inhabited_clauses(t, Kind::Record) {
            let table = self.table(Kind::Record, &self.clause(clause).clone(), None);
            let rows = self.split_table(&table, usize::MAX);
            records.extend(rows.iter().map(|row| Record::from_row(&table.labels, row)));
        }
        records
    }

    fn replace_field(&mut self, t: Type, name: Name, field: Field) -> Type {
        let clauses = self.inhabited_clauses(t, Kind::Record);
        let replace = |clause| self.replace_clause_field(&self.clause(clause).clone(), name, field);
        let replaced: Vec<Type> = clauses.into_iter().map(replace).collect();
        self.union_all(&replaced)
    }

    /// Splits the old field into cells that each negative atom either covers or misses. For a value in a cell,
    /// the other fields must avoid just the atoms that cover it.
    fn replace_clause_field(&mut self, clause: &Literals, name: Name, field: Field) -> Type {
        let (mut old, mut base) = (Field::ANY, self.record(&[(name, field)], true));
        for &atom in &clause.positive {
            let atom = self.atom(atom).clone();
            old = self.intersect_fields(old, atom.field(name));
            let replaced = self.atom_with_field(&atom, name, field);
            base = self.intersect(base, replaced);
        }
        let mut cells = vec![(old, Vec::new())];
        for &atom in &clause.negative {
            let atom = self.atom(atom).clone();
            let others = self.atom_with_field(&atom, name, Field::ANY);
            for (cell, mut avoided) in std::mem::take(&mut cells) {
                if !self.spend(1) {
                    return base;
                }
                let outside = self.subtract_fields(cell, atom.field(name));
                if !self.is_field_empty(outside) {
                    cells.push((outside, avoided.clone()));
                }
                let inside = self.intersect_fields(cell, atom.field(name));
                if !self.is_field_empty(inside) {
                    avoided.push(others);
                    cells.push((inside, avoided));
                }
            }
        }
        let piece = |(_, avoided): &(Field, Vec<Type>)| {
            let avoided = self.union_all(avoided);
            self.difference(base, avoided)
        };
        let pieces: Vec<Type> = cells.iter().map(piece).collect();
        self.union_all(&pieces)
    }

    fn atom_with_field(&mut self, atom: &AtomData, name: Name, field: Field) -> Type {
        let fields: Vec<_> = atom.fields().chain([(name, field)]).collect();
        self.record(&fields, atom.is_open)
    }

    pub(crate) fn intersect_fields(&mut self, s: Field, t: Field) -> Field {
        Field { ty: self.intersect(s.ty, t.ty), optional: s.optional && t.optional }
    }

    pub(crate) fn subtract_fields(&mut self, s: Field, t: Field) -> Field {
        Field { ty: self.difference(s.ty, t.ty), optional: s.optional && !t.optional }
    }

    pub(crate) fn is_field_empty(&mut self, field: Field) -> bool {
        !field.optional && self.is_empty(field.ty)
    }

    pub(crate) fn is_subfield(&mut self, s: Field, t: Field) -> bool {
        s.optional <= t.optional && self.is_subtype(s.ty, t.ty)
    }
}
