//! Normalising slots that depend on row variables, and clauses of records whose other fields do.
//!
//! In a slot a row variable is isolated before any type variable, so that the bounds of a type never mention
//! one field of a row. A bound on a row says nothing of the labels that it does not come from.

use super::alternatives::Alternatives;
use super::{Bound, Tally};
use crate::dnf::Literals;
use crate::rows::Row;
use crate::slots::Slot;
use crate::tables::{Line, SparseLine, Table};
use crate::{Name, Type, Var};

/// The bounds of a row variable, as two lines of a table.
struct RowBound {
    var: Var,
    lower: Line,
    upper: Line,
}

/// What it takes for some slots to be empty.
#[derive(Default)]
struct Needs {
    bounds: Vec<RowBound>,
    empty_types: Vec<Type>,
}

/// Picks one half of a slot.
type Half = fn(&mut Slot) -> &mut Type;

/// Negative lines that count only where the other fields meet a condition.
struct Conditional<'a> {
    rest: Slot,
    condition: Alternatives,
    lines: Vec<&'a SparseLine>,
}

impl Tally<'_> {
    /// The ways for all these slots to be empty. Each comes with its column in a table that has `labels`.
    pub(super) fn normalise_slots(&mut self, labels: &[Name], slots: &[(usize, Slot)]) -> Alternatives {
        let mut needs = Needs::default();
        for &(column, slot) in slots {
            if slot.absent == Type::ANY {
                return Alternatives::new();
            }
            self.collect_needs(slot.absent, (column, labels.len()), |slot| &mut slot.absent, &mut needs);
            self.collect_needs(slot.ty, (column, labels.len()), |slot| &mut slot.ty, &mut needs);
        }
        let mut found = self.all(&needs.empty_types, &|tally, &t| tally.normalise(t));
        for RowBound { var, lower, upper } in needs.bounds {
            found = self.and(found, |tally| {
                let lower = tally.types.row_type(Row::from_line(labels, &lower));
                let is_free = upper.iter().all(|&slot| slot == Slot::ANY);
                let upper =
                    if is_free { Type::ANY } else { tally.types.row_type(Row::from_line(labels, &upper)) };
                let bound = Bound { var, lower, upper };
                if tally.is_contradictory(bound) { Alternatives::new() } else { vec![vec![bound]] }
            });
        }
        found
    }

    fn collect_needs(&mut self, t: Type, (column, last): (usize, usize), half: Half, needs: &mut Needs) {
        if t == Type::EMPTY {
            return;
        }
        let rows = self.types.top_level_rows(t);
        if rows.is_empty() || !self.types.spend(1) {
            return needs.empty_types.push(t);
        }
        if self.types.is_empty(t) {
            return;
        }
        let Some((_, var)) = rows.iter().filter_map(|var| Some((*self.ranks.get(var)?, *var))).min() else {
            return needs.empty_types.push(self.types.without_top_level_rows(t));
        };
        let (inside, outside) = self.types.split_on_var(t, var);
        let at = needs.bounds.iter().position(|bound| bound.var == var).unwrap_or_else(|| {
            let line = |slot| Line::from_elem(slot, last + 1);
            needs.bounds.push(RowBound { var, lower: line(Slot::NONE), upper: line(Slot::ANY) });
            needs.bounds.len() - 1
        });
        *half(&mut needs.bounds[at].lower[column]) = outside;
        *half(&mut needs.bounds[at].upper[column]) = self.types.negate(inside);
    }

    pub(super) fn normalise_row_clause(&mut self, clause: &Literals) -> Alternatives {
        let excesses = self.types.row_excesses(clause);
        self.any(&excesses, |tally, excess| {
            let labels: Vec<Name> = excess.fields.iter().map(|field| field.0).collect();
            let mut cells = excess.slots().enumerate().collect();
            tally.types.sort_cells(&labels, &mut cells);
            tally.normalise_slots(&labels, &cells)
        })
    }

    /// The ways for the negative lines of a record's table to cover its positive one. There are labels enough to
    /// escape each line by a field of its own, so a line counts only if it allows all the other fields.
    pub(super) fn normalise_table_with_rows(&mut self, table: &Table) -> Alternatives {
        let last = table.labels.len();
        let split = |line: &SparseLine| match line.split_last() {
            Some((&(column, rest), cells)) if column == last => (rest, SparseLine::from(cells)),
            _ => (Slot::ANY, line.clone()),
        };
        let lines: Vec<(Slot, SparseLine)> = table.negative.iter().map(split).collect();
        let (mut counted, mut groups) = (Vec::new(), Vec::<Conditional>::new());
        for (rest, line) in &lines {
            let excess = self.types.subtract_slots(table.positive[last], *rest);
            if excess == Slot::NONE {
                counted.push(line);
            } else if let Some(group) = groups.iter_mut().find(|group| group.rest == *rest) {
                group.lines.push(line);
            } else {
                let condition = self.normalise_slots(&table.labels, &[(last, excess)]);
                groups.push(Conditional { rest: *rest, condition, lines: vec![line] });
            }
        }
        self.normalise_conditionals(table, counted, &groups)
    }

    fn normalise_conditionals(
        &mut self,
        table: &Table,
        counted: Vec<&SparseLine>,
        groups: &[Conditional],
    ) -> Alternatives {
        let Some((group, others)) = groups.split_first().filter(|_| self.types.spend(2)) else {
            return self.normalise_lines(&table.labels, table.positive.clone(), counted);
        };
        let without = self.normalise_conditionals(table, counted.clone(), others);
        self.either(without, |tally| {
            tally.and(group.condition.clone(), |tally| {
                tally.normalise_conditionals(table, [counted, group.lines.clone()].concat(), others)
            })
        })
    }
}
