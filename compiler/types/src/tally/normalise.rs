//! Normalisation: the alternative sets of bounds under which a type is empty.
//!
//! It follows the emptiness check kind by kind, with "and" and "or" over constraints in place of Booleans.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::alternatives::{Alternatives, always};
use super::{Bound, Degenerate, Tally};
use crate::atoms::Kind;
use crate::dnf::{Clause, Dnf, Literals};
use crate::slots::Slot;
use crate::tables::{Line, SparseLine};
use crate::{Name, Type};

/// Depths of the types in progress that a result took to be empty. Sorted.
type Assumptions = SmallVec<[usize; 4]>;

/// A type met again while it is in progress adds no constraint. A result that relies on that is incomplete
/// without the constraints of that type, so it is only reused until that type is finished.
#[derive(Default)]
pub(super) struct Memo {
    results: FxHashMap<Type, (Alternatives, Assumptions)>,
    /// One for each type in progress.
    frames: Vec<Frame>,
}

#[derive(Default)]
struct Frame {
    assumptions: Assumptions,
    /// The results to forget when this type is finished.
    dependents: Vec<Type>,
}

impl Memo {
    fn get(&mut self, t: Type) -> Option<Alternatives> {
        let (alternatives, assumptions) = self.results.get(&t)?;
        if let Some(frame) = self.frames.last_mut() {
            frame.assume(assumptions);
        }
        Some(alternatives.clone())
    }

    fn start(&mut self, t: Type) {
        self.results.insert(t, (always(), SmallVec::from_elem(self.frames.len(), 1)));
        self.frames.push(Frame::default());
    }

    fn finish(&mut self, t: Type, alternatives: &Alternatives) {
        let Frame { mut assumptions, dependents } = self.frames.pop().unwrap_or_default();
        for dependent in dependents {
            self.results.remove(&dependent);
        }
        // What fails even with the assumptions fails without them.
        assumptions.retain(|depth| *depth < self.frames.len() && !alternatives.is_empty());
        if let Some(&deepest) = assumptions.last() {
            self.frames[deepest].dependents.push(t);
        }
        if let Some(frame) = self.frames.last_mut() {
            frame.assume(&assumptions);
        }
        self.results.insert(t, (alternatives.clone(), assumptions));
    }
}

impl Frame {
    fn assume(&mut self, depths: &Assumptions) {
        for &depth in depths {
            if let Err(index) = self.assumptions.binary_search(&depth) {
                self.assumptions.insert(index, depth);
            }
        }
    }
}

impl Tally<'_> {
    pub(super) fn normalise_subtype(&mut self, s: Type, t: Type) -> Alternatives {
        let outside = self.types.difference(s, t);
        self.normalise(outside)
    }

    pub(super) fn normalise(&mut self, t: Type) -> Alternatives {
        if self.types.is_empty(t) {
            return always();
        }
        if !self.types.spend(2) || !self.is_flexible(t) {
            return Alternatives::new();
        }
        if let Some(known) = self.memo.get(t) {
            return known;
        }
        self.memo.start(t);
        let alternatives = self.normalise_node(t);
        self.memo.finish(t, &alternatives);
        alternatives
    }

    fn normalise_node(&mut self, t: Type) -> Alternatives {
        let Some((_, yes, no)) = self.types.as_branch(t) else { return self.normalise_leaf(t) };
        let vars = self.types.top_level_vars(t).into_iter();
        let Some((_, var)) = vars.filter_map(|var| Some((*self.ranks.get(&var)?, var))).min() else {
            return self.all(&[yes, no], &|tally, &side| tally.normalise(side));
        };
        // `(var & inside) | (outside \ var)` is empty just when `outside <= var <= ~inside`.
        let (inside, outside) = self.types.split_on_var(t, var);
        let bound = Bound { var, lower: outside, upper: self.types.negate(inside) };
        if self.is_contradictory(bound) { Alternatives::new() } else { vec![vec![bound]] }
    }

    fn normalise_leaf(&mut self, t: Type) -> Alternatives {
        let leaf = self.types.leaf(t);
        if !leaf.scalars.is_empty()
            || leaf.has_other_kinds
            || leaf.parts.iter().any(|part| part.1 == Dnf::FULL)
        {
            return Alternatives::new();
        }
        let mut clauses: Vec<(Kind, Clause)> = Vec::new();
        for kind in self.types.ordered_kinds(t) {
            let mut own = self.types.dnf(self.types.leaf(t).part(kind)).to_vec();
            self.types.sort_clauses(&mut own);
            clauses.extend(own.into_iter().map(|clause| (kind, clause)));
        }
        if let [(kind, clause)] = clauses[..] {
            let literals = self.types.ordered_literals(clause);
            return self.normalise_clause(kind, &literals);
        }
        self.all(&clauses, &|tally, &(kind, clause)| {
            let alone = tally.types.clause_type(kind, clause);
            tally.normalise(alone)
        })
    }

    fn normalise_clause(&mut self, kind: Kind, clause: &Literals) -> Alternatives {
        match kind {
            Kind::Arrow => self.normalise_arrows(clause),
            Kind::Array => self.normalise_arrays(clause),
            Kind::CONS if let Some((elements, allowed)) = self.as_elements_within(clause) => {
                self.normalise_subtype(elements, allowed)
            }
            Kind::Row => self.normalise_row_clause(clause),
            Kind::Product(_) | Kind::Record => self.normalise_table(kind, clause),
        }
    }

    fn normalise_table(&mut self, kind: Kind, clause: &Literals) -> Alternatives {
        let mut table = self.types.whole_table(kind, clause, None);
        table.negative.iter_mut().for_each(|line| self.types.sort_cells(&table.labels, line));
        let covered = if clause.atoms().all(|atom| self.types.atom(atom).rest.is_plain_rest()) {
            self.normalise_lines(&table.labels, table.positive.clone(), table.negative.iter().collect())
        } else {
            self.normalise_table_with_rows(&table)
        };
        if self.degenerate == Degenerate::Drop {
            return covered;
        }
        if kind == Kind::Record {
            // There is no record unless the other labels may be absent.
            table.positive[table.labels.len()].ty = Type::EMPTY;
        }
        let mut columns: SparseLine = table.positive.iter().copied().enumerate().collect();
        self.types.sort_cells(&table.labels, &mut columns);
        self.either(covered, |tally| {
            tally.any(&columns, |tally, &cell| tally.normalise_slot(&table.labels, cell))
        })
    }

    /// Reads "these fixed lists are in `List(t)`" as "their elements are in `t`", which spares a long literal
    /// list a merge of bounds for each cell.
    fn as_elements_within(&mut self, clause: &Literals) -> Option<(Type, Type)> {
        let [(head, tail)] = self.types.child_pairs(&clause.negative)[..] else { return None };
        if self.types.as_list(tail) != Some(head) {
            return None;
        }
        let lists =
            self.types.clause_dnf(Literals { positive: clause.positive.clone(), negative: SmallVec::new() });
        let lists = self.types.part_type(Kind::CONS, lists);
        (!self.is_flexible(lists)).then(|| (self.types.list_element(lists), head))
    }

    fn normalise_slot(&mut self, labels: &[Name], cell @ (_, slot): (usize, Slot)) -> Alternatives {
        if slot.may_be_absent() || !self.types.top_level_rows(slot.ty).is_empty() {
            self.normalise_slots(labels, &[cell])
        } else {
            self.normalise(slot.ty)
        }
    }

    /// The ways for the negative lines to cover `line`, short of emptying one of its columns as it stands.
    pub(super) fn normalise_lines(
        &mut self,
        labels: &[Name],
        mut line: Line,
        mut negative: Vec<&SparseLine>,
    ) -> Alternatives {
        let before = line.clone();
        let escapes = self.types.narrow_line(&mut line, &mut negative);
        if self.types.is_exhausted() {
            return Alternatives::new();
        }
        let mut narrowed: SparseLine =
            line.iter().copied().enumerate().filter(|&(at, slot)| slot != before[at]).collect();
        self.types.sort_cells(labels, &mut narrowed);
        let emptied = self.any(&narrowed, |tally, &cell| tally.normalise_slot(labels, cell));
        let Some(escapes) = escapes else { return emptied };
        self.either(emptied, |tally| tally.normalise_escapes(labels, line, escapes, &negative))
    }

    /// Whatever escapes one negative line through a column must be nothing, or be covered by the other lines.
    fn normalise_escapes(
        &mut self,
        labels: &[Name],
        mut line: Line,
        escapes: SparseLine,
        negative: &[&SparseLine],
    ) -> Alternatives {
        let has_row = |slot: Slot| !self.types.top_level_rows(slot.absent).is_empty();
        if negative.is_empty() && escapes.iter().any(|&(column, slot)| has_row(line[column]) || has_row(slot))
        {
            // A wide record then bounds a row once, rather than once for each field.
            let excess =
                |&(column, slot): &(usize, Slot)| (column, self.types.subtract_slots(line[column], slot));
            let excesses: SparseLine = escapes.iter().map(excess).collect();
            return self.normalise_slots(labels, &excesses);
        }
        let is_flexible = |&(column, field): &(usize, Slot)| {
            [line[column].ty, field.ty, line[column].absent, field.absent]
                .iter()
                .any(|&t| t > Type::ANY && self.is_flexible(t))
        };
        let (flexible, fixed): (SparseLine, SparseLine) = escapes.into_iter().partition(is_flexible);
        let mut found = always();
        for (place, &(column, field)) in fixed.iter().chain(&flexible).enumerate() {
            let mut outside = line.clone();
            found = self.and(found, |tally| {
                outside[column] = tally.types.subtract_slots(line[column], field);
                let emptied = tally.normalise_slot(labels, (column, outside[column]));
                tally.either(emptied, |tally| tally.normalise_lines(labels, outside, negative.to_vec()))
            });
            // Narrowing a flexible column would hide the solutions that empty it from the later ones.
            if place < fixed.len() {
                line[column] = self.types.intersect_slots(line[column], field);
            }
        }
        found
    }

    fn normalise_arrays(&mut self, clause: &Literals) -> Alternatives {
        let (read, written) = self.types.array_clause_bounds(clause);
        self.any(&self.types.child_pairs(&clause.negative), |tally, &(write, reads)| {
            tally.all(&[(read, reads), (write, written)], &|tally, &(s, t)| tally.normalise_subtype(s, t))
        })
    }
}
