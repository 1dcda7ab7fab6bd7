//! Records: open, closed or with a row, with fields that may be absent.

use crate::atoms::Kind;
use crate::dnf::Literals;
use crate::rows::Row;
use crate::slots::Slot;
use crate::tables::Column;
use crate::{Name, Type, Types, Var};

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

impl Types {
    /// A record type. Where a label is repeated, the last field counts.
    pub fn record(&mut self, fields: &[(Name, Field)], is_open: bool) -> Type {
        self.record_with_rest(fields, if is_open { Slot::ANY } else { Slot::ABSENT })
    }

    /// `{fields, ..'row}`: the records whose other fields are as the row variable says.
    pub fn record_with_row(&mut self, fields: &[(Name, Field)], row: Var) -> Type {
        self.record_with_rows(fields, &[row])
    }

    /// The records whose other fields are as each of the rows says. With no row, they are open.
    pub fn record_with_rows(&mut self, fields: &[(Name, Field)], rows: &[Var]) -> Type {
        let rest = rows.iter().fold(Slot::ANY, |rest, &row| {
            assert!(self.is_row(row), "only a row stands for the other fields of a record");
            let row = self.row_slot(row);
            self.intersect_slots(rest, row)
        });
        self.record_with_rest(fields, rest)
    }

    fn record_with_rest(&mut self, fields: &[(Name, Field)], rest: Slot) -> Type {
        let mut fields: Vec<_> = fields.iter().rev().map(|&(name, field)| (name, field.into())).collect();
        fields.sort_by_key(|field| field.0);
        fields.dedup_by_key(|field| field.0);
        self.record_type(Row { fields, rest })
    }

    pub(crate) fn record_type(&mut self, row: Row) -> Type {
        self.atom_type(row.into_atom(Kind::Record))
    }

    /// Reads a line of a record's table, whatever its rows are.
    pub(crate) fn line_record(&mut self, labels: &[Name], line: &[Slot]) -> Record {
        let others = line[labels.len()];
        let fields = labels.iter().zip(line).map(|(&label, &slot)| (label, self.slot_field(slot))).collect();
        Record { fields, is_open: others.ty != Type::EMPTY, needs_other_field: !others.may_be_absent() }
    }

    /// What the records in `t` have under a label.
    pub fn field(&mut self, t: Type, name: Name) -> Field {
        self.column(t, Kind::Record, Column::Label(name))
    }

    /// What the records in `t` may have under a label where `row` does not say so.
    #[doc(hidden)]
    pub fn field_beside_row(&mut self, t: Type, name: Name, row: Var) -> Field {
        let mut all = Slot::NONE;
        for clause in self.inhabited_clauses(t, Kind::Record) {
            let slot = self.clause_column(Kind::Record, clause, Column::Label(name));
            let [ty, absent] = [slot.ty, slot.absent].map(|half| self.split_on_var(half, row).1);
            all = self.unite_slots(all, Slot { ty, absent });
        }
        let field = self.slot_field(all);
        Field { ty: if self.is_empty(field.ty) { Type::EMPTY } else { field.ty }, ..field }
    }

    /// The records of `t` with a field added or replaced.
    pub fn record_with(&mut self, t: Type, name: Name, value: Type) -> Type {
        self.replace_field(t, name, Slot::required(value))
    }

    /// The records of `t` with a field removed.
    pub fn record_without(&mut self, t: Type, name: Name) -> Type {
        self.replace_field(t, name, Slot::ABSENT)
    }

    /// The records that differ from one in `t` at most under this label.
    pub fn record_forget(&mut self, t: Type, name: Name) -> Type {
        self.replace_field(t, name, Slot::ANY)
    }

    /// Non-empty plain records whose union is the records of `t`, top-level variables and rows aside.
    /// There may be exponentially many; [`Types::field`] does not list them.
    pub fn records(&mut self, t: Type) -> Vec<Record> {
        self.records_with_rows(t).into_iter().map(|record| record.0).collect()
    }

    /// [`Types::records`], each with the rows that its other fields lie within, oldest first.
    /// Together they cover the records of `t`, and may hold more where a listed field depends on a row too.
    pub fn records_with_rows(&mut self, t: Type) -> Vec<(Record, Vec<Var>)> {
        let mut records = Vec::new();
        for clause in self.ordered_clauses(t, Kind::Record) {
            let table = self.ordered_table(Kind::Record, clause);
            let rest = table.positive[table.labels.len()];
            let mut rows = self.slot_rows(rest);
            rows.retain(|&row| {
                let row = self.row_slot(row);
                self.is_subslot(rest, row)
            });
            let lines = self.split_table(&table, usize::MAX);
            records.extend(lines.iter().map(|line| (self.line_record(&table.labels, line), rows.clone())));
        }
        records
    }

    fn replace_field(&mut self, t: Type, name: Name, field: Slot) -> Type {
        let clauses = self.inhabited_clauses(t, Kind::Record);
        let replace = |clause| self.replace_clause_field(&self.clause(clause).clone(), name, field);
        let replaced: Vec<Type> = clauses.into_iter().map(replace).collect();
        self.union_all(&replaced)
    }

    /// Splits the old field into cells that each negative atom either covers or misses. For a value in a cell,
    /// the other fields must avoid just the atoms that cover it.
    fn replace_clause_field(&mut self, clause: &Literals, name: Name, field: Slot) -> Type {
        let mut row = self.common_row(&clause.positive);
        let mut cells = vec![(row.slot(name), Vec::new())];
        row.set(name, field);
        let base = self.record_type(row);
        for &atom in &clause.negative {
            let atom = self.atom(atom).clone();
            let mut others = Row::of(&atom);
            others.set(name, Slot::ANY);
            let others = self.record_type(others);
            for (cell, mut avoided) in std::mem::take(&mut cells) {
                if !self.spend(1) {
                    return base;
                }
                let outside = self.subtract_slots(cell, atom.field(name));
                if !self.is_slot_empty(outside) {
                    cells.push((outside, avoided.clone()));
                }
                let inside = self.intersect_slots(cell, atom.field(name));
                if !self.is_slot_empty(inside) {
                    avoided.push(others);
                    cells.push((inside, avoided));
                }
            }
        }
        let piece = |(_, avoided): &(Slot, Vec<Type>)| {
            let avoided = self.union_all(avoided);
            self.difference(base, avoided)
        };
        let pieces: Vec<Type> = cells.iter().map(piece).collect();
        self.union_all(&pieces)
    }
}
