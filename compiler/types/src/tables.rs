//! Clauses of products and of records, read as tables: one positive line, less some negative lines.
//!
//! A product has a column for each component. A record has one for each label that the clause mentions and a
//! last one for all other labels, which is "present" when there is any other field. Whether a value is left
//! is a satisfiability problem, so the search takes forced moves first, and never lists the whole difference
//! to answer a question about one column.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::atoms::{Atom, AtomData, Kind};
use crate::dnf::{Clause, Literals};
use crate::slots::Slot;
use crate::{Field, Name, Type, Types};

/// With more negative lines than this, one pass without backtracking is tried before the full search.
const GREEDY_THRESHOLD: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Column {
    Index(usize),
    Label(Name),
}

/// A field for every column.
pub(crate) type Line = SmallVec<[Slot; 4]>;
/// Only the columns that rule something out.
pub(crate) type SparseLine = SmallVec<[(usize, Slot); 4]>;

pub(crate) struct Table {
    /// A record's labels, sorted.
    pub labels: Vec<Name>,
    pub positive: Line,
    pub negative: Vec<SparseLine>,
}

impl Table {
    /// The negative lines that mention a column, or share a column with one that does, and so on.
    pub fn lines_bearing_on(&self, column: usize) -> Vec<SparseLine> {
        let (mut is_linked, mut count) = (vec![false; self.positive.len()], 0);
        is_linked[column] = true;
        loop {
            let bears = |line: &&SparseLine| line.iter().any(|cell| is_linked[cell.0]);
            let lines: Vec<&SparseLine> = self.negative.iter().filter(bears).collect();
            if lines.len() == count || lines.len() == self.negative.len() {
                return lines.into_iter().map(|line| SparseLine::from_slice(line)).collect();
            }
            count = lines.len();
            lines.into_iter().flatten().for_each(|cell| is_linked[cell.0] = true);
        }
    }
}

/// A search for disjoint non-empty lines that cover a table.
struct Search {
    found: Vec<Line>,
    wanted: usize,
    /// The column to narrow last.
    spared: Option<usize>,
}

fn sparse_line(atom: &AtomData, labels: &[Name]) -> SparseLine {
    if atom.kind != Kind::Record {
        let narrowed = atom.children.iter().enumerate().filter(|&(i, &t)| t != atom.kind.widest_child(i));
        narrowed.map(|(i, &t)| (i, Slot::required(t))).collect()
    } else if atom.rest == Slot::ANY {
        atom.fields().map(|(name, field)| (labels.partition_point(|&label| label < name), field)).collect()
    } else {
        let mut line: Vec<(usize, Slot)> = (0..=labels.len()).map(|column| (column, atom.rest)).collect();
        let mut column = 0;
        for (name, field) in atom.fields() {
            column += labels[column..].iter().take_while(|&&label| label != name).count();
            line[column].1 = field;
        }
        line.into()
    }
}

impl Types {
    /// The table of a clause, to be searched; a record's has a column for `label` as well. One column cannot
    /// tell apart the many ways to leave a row, so the negative atoms that can be left that way have no line.
    pub(crate) fn table(&mut self, kind: Kind, clause: &Literals, label: Option<Name>) -> Table {
        let clause = self.without_escapable(kind, clause, |rest| !rest.is_plain_rest());
        self.whole_table(kind, &clause, label)
    }

    /// Drops the negative records that one more field would take a value out of, if `may_drop` their other fields.
    fn without_escapable<'a>(
        &mut self,
        kind: Kind,
        clause: &'a Literals,
        may_drop: fn(Slot) -> bool,
    ) -> Cow<'a, Literals> {
        let mut clause = Cow::Borrowed(clause);
        let is_candidate =
            |types: &Self, atom| types.atom(atom).rest != Slot::ANY && may_drop(types.atom(atom).rest);
        if kind == Kind::Record && clause.negative.iter().any(|&atom| is_candidate(self, atom)) {
            let rest = self.common_rest(&clause.positive);
            let counts =
                |atom: &mut Atom| !is_candidate(self, *atom) || self.is_subslot(rest, self.atom(*atom).rest);
            clause.to_mut().negative.retain(counts);
        }
        clause
    }

    fn common_rest(&mut self, atoms: &[Atom]) -> Slot {
        atoms.iter().fold(Slot::ANY, |rest, &atom| self.intersect_slots(rest, self.atom(atom).rest))
    }

    /// The table with a line for each negative atom.
    pub(crate) fn whole_table(&mut self, kind: Kind, clause: &Literals, label: Option<Name>) -> Table {
        let mut labels = Vec::from_iter(label);
        clause.atoms().for_each(|atom| labels.extend(self.atom(atom).labels.iter().map(|label| label.0)));
        // This sort merges the runs that are already in order.
        labels.sort();
        labels.dedup();
        let mut positive: Line = match kind {
            Kind::Product(shape) => {
                (0..shape.arity()).map(|i| Slot::required(kind.widest_child(i))).collect()
            }
            _ => SmallVec::from_elem(Slot::ANY, labels.len() + 1),
        };
        for &atom in &clause.positive {
            for (column, field) in sparse_line(self.atom(atom), &labels) {
                let known = positive[column];
                positive[column] = if known == Slot::ANY || known == field {
                    field
                } else {
                    self.intersect_slots(known, field)
                };
            }
        }
        let negative: Vec<_> = clause.negative.iter().map(|&a| sparse_line(self.atom(a), &labels)).collect();
        self.spend(positive.len() + negative.iter().map(SmallVec::len).sum::<usize>());
        Table { labels, positive, negative }
    }

    pub(crate) fn is_table_empty(&mut self, kind: Kind, clause: &Literals) -> bool {
        if let Some(atom) = clause.as_atom().map(|atom| self.atom(atom).clone()) {
            self.spend(1 + atom.children.len() / 4);
            return match (kind, &atom.children[..]) {
                (Kind::CONS, &[head, tail]) => self.is_empty(head) || self.is_disjoint(tail, Type::LIST),
                (Kind::Record, _) => atom.fields().any(|(_, slot)| self.is_slot_empty(slot)),
                (_, children) => children.iter().any(|&child| self.is_empty(child)),
            };
        }
        let clause = self.without_escapable(kind, clause, |_| true);
        let table = self.whole_table(kind, &clause, None);
        if kind == Kind::Record && !table.positive[table.labels.len()].may_be_absent() {
            return true;
        }
        table.positive.iter().any(|&field| self.is_slot_empty(field))
            || self.find_line(table.positive, &table.negative, None).is_none()
    }

    /// A non-empty part of the non-empty `line` that no negative line touches.
    pub(crate) fn find_line(
        &mut self,
        line: Line,
        negative: &[SparseLine],
        spared: Option<usize>,
    ) -> Option<Line> {
        if negative.len() > GREEDY_THRESHOLD
            && let Some(found) = self.find_line_greedily(line.clone(), negative, spared)
        {
            return Some(found);
        }
        let mut search = Search { found: Vec::new(), wanted: 1, spared };
        self.search(line, negative.iter().collect(), &mut search);
        search.found.pop()
    }

    /// Up to `wanted` disjoint non-empty lines of a table. If there are fewer, their union is the table.
    pub(crate) fn split_table(&mut self, table: &Table, wanted: usize) -> Vec<Line> {
        let mut search = Search { found: Vec::new(), wanted, spared: None };
        self.search(table.positive.clone(), table.negative.iter().collect(), &mut search);
        search.found
    }

    fn find_line_greedily(
        &mut self,
        mut line: Line,
        negative: &[SparseLine],
        spared: Option<usize>,
    ) -> Option<Line> {
        for removed in negative {
            if self.spend(removed.len()) && self.obviously_misses(&line, removed) {
                continue;
            }
            let (last, first): (SparseLine, SparseLine) =
                removed.iter().copied().partition(|c| Some(c.0) == spared);
            let (column, field) =
                first.into_iter().chain(last).find(|&(c, f)| !self.is_subslot(line[c], f))?;
            line[column] = self.subtract_slots(line[column], field);
        }
        Some(line)
    }

    fn obviously_misses(&self, line: &Line, removed: &SparseLine) -> bool {
        removed.iter().any(|&(column, field)| {
            line[column] != field && self.glance().are_disjoint_slots(line[column], field)
        })
    }

    /// The columns in which `line` reaches outside `removed`, or `None` if the two surely do not meet.
    pub(crate) fn escapes(&mut self, line: &Line, removed: &SparseLine) -> Option<SparseLine> {
        if self.obviously_misses(line, removed) {
            return None;
        }
        let mut escapes = removed.clone();
        escapes.retain(|&mut (column, field)| !self.is_subslot(line[column], field));
        let misses = escapes.len() > 1
            && escapes.iter().any(|&(column, field)| {
                let both = self.intersect_slots(line[column], field);
                !both.may_be_absent() && self.is_surely_empty(both.ty)
            });
        (!misses).then_some(escapes)
    }

    /// Subtracts the negative lines that leave no choice, and drops those that miss. Returns the ways out of the
    /// one with the fewest, which is taken off the list: none at all if it covers `line`. `None` if no line is left.
    pub(crate) fn narrow_line(
        &mut self,
        line: &mut Line,
        negative: &mut Vec<&SparseLine>,
    ) -> Option<SparseLine> {
        loop {
            let mut best: Option<(usize, SparseLine)> = None;
            let mut narrowed = false;
            for removed in std::mem::take(negative) {
                if !self.spend(removed.len()) {
                    return Some(SparseLine::new());
                }
                let Some(escapes) = self.escapes(line, removed) else { continue };
                match escapes[..] {
                    [] => return Some(escapes),
                    [(column, field)] => {
                        line[column] = self.subtract_slots(line[column], field);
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

    fn search(&mut self, mut line: Line, mut negative: Vec<&SparseLine>, search: &mut Search) {
        let Some(mut escapes) = self.narrow_line(&mut line, &mut negative) else {
            self.spend(line.len());
            return search.found.push(line);
        };
        escapes.sort_by_key(|escape| Some(escape.0) == search.spared);
        for (column, field) in escapes {
            let mut outside = line.clone();
            outside[column] = self.subtract_slots(line[column], field);
            self.search(outside, negative.clone(), search);
            line[column] = self.intersect_slots(line[column], field);
            if search.found.len() >= search.wanted || self.is_slot_empty(line[column]) {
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
                let slots: Vec<Slot> =
                    clauses.iter().map(|&c| types.clause_column(kind, c, column)).collect();
                let fields: Vec<Field> = slots.into_iter().map(|slot| types.slot_field(slot)).collect();
                let present: Vec<Type> = fields.iter().map(|field| field.ty).collect();
                Field { ty: types.union_all(&present), optional: fields.iter().any(|field| field.optional) }
            },
        )
    }

    /// Everything that the values of an inhabited clause have in a column.
    pub(crate) fn clause_column(&mut self, kind: Kind, clause: Clause, column: Column) -> Slot {
        let literals = self.clause(clause).clone();
        match (literals.as_atom(), column) {
            (Some(atom), Column::Label(name)) => self.atom(atom).field(name),
            (_, Column::Index(index)) if literals.negative.is_empty() => {
                let children = literals.positive.iter().map(|&atom| self.atom(atom).children[index]);
                let children: SmallVec<[Type; 4]> = children.chain([kind.widest_child(index)]).collect();
                Slot::required(self.intersect_all(&children))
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

    /// Finds lines whose column has something new, until there is none.
    fn table_column(&mut self, table: &Table, column: usize) -> Slot {
        let whole = table.positive[column];
        // The table has a value, so the other lines can be kept clear of whatever this column holds.
        let negative = table.lines_bearing_on(column);
        if negative.is_empty() {
            return whole;
        }
        let (mut seen, mut unseen) = (Slot::NONE, whole);
        while !self.is_slot_empty(unseen) && !self.is_exhausted() {
            let mut line = table.positive.clone();
            line[column] = unseen;
            let Some(found) = self.find_line(line, &negative, Some(column)) else { return seen };
            seen = self.unite_slots(seen, found[column]);
            unseen = self.subtract_slots(unseen, found[column]);
        }
        whole
    }
}
