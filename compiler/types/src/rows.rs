//! Clauses of products and of records, read as tables: one positive row, less some negative rows.
//!
//! A product has a column for each component. A record has one for each label that the clause mentions and a
//! last one for all other labels, which is "present" when there is any other field. Whether a value is left
//! is a satisfiability problem, so the search takes forced moves first, and never lists the whole difference
//! to answer a question about one column.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::atoms::{AtomData, Kind};
use crate::dnf::{Clause, Literals};
use crate::{Field, Name, Type, Types};

/// With more negative rows than this, one pass without backtracking is tried before the full search.
const GREEDY_THRESHOLD: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Column {
    Index(usize),
    Label(Name),
}

/// A field for every column.
pub(crate) type Row = SmallVec<[Field; 4]>;
/// Only the columns that rule something out.
pub(crate) type SparseRow = SmallVec<[(usize, Field); 4]>;

pub(crate) struct Table {
    /// A record's labels, sorted.
    pub labels: Vec<Name>,
    pub positive: Row,
    pub negative: Vec<SparseRow>,
}

/// A search for disjoint non-empty rows that cover a table.
struct Search {
    found: Vec<Row>,
    wanted: usize,
    /// The column to narrow last.
    spared: Option<usize>,
}

fn sparse_row(atom: &AtomData, labels: &[Name]) -> SparseRow {
    if atom.kind != Kind::Record {
        let narrowed = atom.children.iter().enumerate().filter(|&(i, &t)| t != atom.kind.widest_child(i));
        narrowed.map(|(i, &t)| (i, Field::required(t))).collect()
    } else if atom.is_open {
        atom.fields().map(|(name, field)| (labels.partition_point(|&label| label < name), field)).collect()
    } else {
        labels.iter().map(|&name| atom.field(name)).chain([Field::ABSENT]).enumerate().collect()
    }
}

impl Types {
    /// The table of a clause; a record's has a column for `label` as well.
    pub(crate) fn table(&mut self, kind: Kind, clause: &Literals, label: Option<Name>) -> Table {
        let mentioned = clause.atoms().flat_map(|atom| self.atom(atom).labels.iter().map(|label| label.0));
        let mut labels: Vec<Name> = mentioned.chain(label).collect();
        labels.sort_unstable();
        labels.dedup();
        let mut positive: Row = match kind {
            Kind::Product(shape) => {
                (0..shape.arity()).map(|i| Field::required(kind.widest_child(i))).collect()
            }
            _ => SmallVec::from_elem(Field::ANY, labels.len() + 1),
        };
        for &atom in &clause.positive {
            for (column, field) in sparse_row(self.atom(atom), &labels) {
                positive[column] = self.intersect_fields(positive[column], field);
            }
        }
        let negative: Vec<_> = clause.negative.iter().map(|&a| sparse_row(self.atom(a), &labels)).collect();
        self.spend(positive.len() + negative.iter().map(SmallVec::len).sum::<usize>());
        Table { labels, positive, negative }
    }

    pub(crate) fn is_row_clause_empty(&mut self, kind: Kind, clause: &Literals) -> bool {
        let mut clause = Cow::Borrowed(clause);
        // One more field takes a record out of every closed type, and out of no open one.
        if kind == Kind::Record && clause.positive.iter().all(|&atom| self.atom(atom).is_open) {
            clause.to_mut().negative.retain(|atom| self.atom(*atom).is_open);
        }
        let table = self.table(kind, &clause, None);
        table.positive.iter().any(|&field| self.is_field_empty(field))
            || self.find_row(table.positive, &table.negative, None).is_none()
    }

    /// A non-empty part of the non-empty `row` that no negative row touches.
    pub(crate) fn find_row(
        &mut self,
        row: Row,
        negative: &[SparseRow],
        spared: Option<usize>,
    ) -> Option<Row> {
        if negative.len() > GREEDY_THRESHOLD
            && let Some(found) = self.find_row_greedily(row.clone(), negative, spared)
        {
            return Some(found);
        }
        let mut search = Search { found: Vec::new(), wanted: 1, spared };
        self.search(row, negative.iter().collect(), &mut search);
        search.found.pop()
    }

    /// Up to `wanted` disjoint non-empty rows of a table. If there are fewer, their union is the table.
    pub(crate) fn split_table(&mut self, table: &Table, wanted: usize) -> Vec<Row> {
        let mut search = Search { found: Vec::new(), wanted, spared: None };
        self.search(table.positive.clone(), table.negative.iter().collect(), &mut search);
        search.found
    }

    fn find_row_greedily(
        &mut self,
        mut row: Row,
        negative: &[SparseRow],
        spared: Option<usize>,
    ) -> Option<Row> {
        for removed in negative {
            if self.spend(removed.len()) && self.obviously_misses(&row, removed) {
                continue;
            }
            let (last, first): (SparseRow, SparseRow) =
                removed.iter().copied().partition(|c| Some(c.0) == spared);
            let (column, field) =
                first.into_iter().chain(last).find(|&(c, f)| !self.is_subfield(row[c], f))?;
            row[column] = self.subtract_fields(row[column], field);
        }
        Some(row)
    }

    fn obviously_misses(&self, row: &Row, removed: &SparseRow) -> bool {
        removed.iter().any(|&(column, field)| self.glance().are_disjoint_fields(row[column], field))
    }

    /// The columns in which `row` reaches outside `removed`, or `None` if the two surely do not meet.
    pub(crate) fn escapes(&mut self, row: &Row, removed: &SparseRow) -> Option<SparseRow> {
        if self.obviously_misses(row, removed) {
            return None;
        }
        let mut escapes = removed.clone();
        escapes.retain(|&mut (column, field)| !self.is_subfield(row[column], field));
        let misses = escapes.len() > 1
            && escapes.iter().any(|&(column, field)| {
                let both = self.intersect_fields(row[column], field);
                !both.optional && self.is_surely_empty(both.ty)
            });
        (!misses).then_some(escapes)
    }

    /// Subtracts the negative rows that leave no choice, and drops those that miss. Returns the ways out of the
    /// one with the fewest, which is taken off the list: none at all if it covers `row`. `None` if no row is left.
    pub(crate) fn narrow_row(&mut self, row: &mut Row, negative: &mut Vec<&SparseRow>) -> Option<SparseRow> {
        loop {
            let mut best: Option<(usize, SparseRow)> = None;
            let mut narrowed = false;
            for removed in std::mem::take(negative) {
                if !self.spend(removed.len()) {
                    return Some(SparseRow::new());
                }
                let Some(escapes) = self.escapes(row, removed) else { continue };
                match escapes[..] {
                    [] => return Some(escapes),
                    [(column, field)] => {
                        row[column] = self.subtract_fields(row[column], field);
                        narrowed = true;
                    }
                    _ => {
                        if best.as_ref().is_none_or(|best| escapes.len() < best.1.len()) {
                            best = Some((negative.len(), escapes));
                        }
                        negative.push(removed);
                    }
                }
            }
            if !narrowed {
                let (index, escapes) = best?;
                negative.remove(index);
                return Some(escapes);
            }
        }
    }

    fn search(&mut self, mut row: Row, mut negative: Vec<&SparseRow>, search: &mut Search) {
        let Some(mut escapes) = self.narrow_row(&mut row, &mut negative) else {
            self.spend(row.len());
            return search.found.push(row);
        };
        escapes.sort_by_key(|escape| Some(escape.0) == search.spared);
        for (column, field) in escapes {
            let mut outside = row.clone();
            outside[column] = self.subtract_fields(row[column], field);
            self.search(outside, negative.clone(), search);
            row[column] = self.intersect_fields(row[column], field);
            if search.found.len() >= search.wanted || self.is_field_empty(row[column]) {
                return;
            }
        }
    }

    /// Everything that the values of one kind in `t` have in a column.
    pub(crate) fn column(&mut self, t: Type, kind: Kind, column: Column) -> Field {
        self.cached(
            |caches| &mut caches.columns,
            (t, kind, column),
            |types| {
                let clauses = types.inhabited_clauses(t, kind);
                let fields: Vec<Field> =
                    clauses.iter().map(|&c| types.clause_column(kind, c, column)).collect();
                let present: Vec<Type> = fields.iter().map(|field| field.ty).collect();
                Field { ty: types.union_all(&present), optional: fields.iter().any(|field| field.optional) }
            },
        )
    }

    /// Everything that the values of an inhabited clause have in a column.
    pub(crate) fn clause_column(&mut self, kind: Kind, clause: Clause, column: Column) -> Field {
        let literals = self.clause(clause).clone();
        match (literals.as_atom(), column) {
            (Some(atom), Column::Label(name)) => self.atom(atom).field(name),
            (_, Column::Index(index)) if literals.negative.is_empty() => {
                let children = literals.positive.iter().map(|&atom| self.atom(atom).children[index]);
                let children: SmallVec<[Type; 4]> = children.chain([kind.widest_child(index)]).collect();
                Field::required(self.intersect_all(&children))
            }
            _ => self.cached(
                |caches| &mut caches.clause_columns,
                (clause, column),
                |types| {
                    let label = if let Column::Label(name) = column { Some(name) } else { None };
                    let table = types.table(kind, &literals, label);
                    let index = match column {
                        Column::Index(index) => index,
                        Column::Label(name) => table.labels.partition_point(|&label| label < name),
                    };
                    types.table_column(&table, index)
                },
            ),
        }
    }

    /// Finds rows whose column has something new, until there is none.
    fn table_column(&mut self, table: &Table, column: usize) -> Field {
        let whole = table.positive[column];
        if table.negative.iter().flatten().all(|cell| cell.0 != column) {
            return whole;
        }
        let (mut seen, mut unseen) = (Field::NONE, whole);
        while !self.is_field_empty(unseen) && !self.is_exhausted() {
            let mut row = table.positive.clone();
            row[column] = unseen;
            let Some(found) = self.find_row(row, &table.negative, Some(column)) else { return seen };
            seen = Field {
                ty: self.union(seen.ty, found[column].ty),
                optional: seen.optional || found[column].optional,
            };
            unseen = self.subtract_fields(unseen, found[column]);
        }
        whole
    }
}
