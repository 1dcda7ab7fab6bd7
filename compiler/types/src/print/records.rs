//! Printing records. The syntax gives a record one row, so one with more structure is written with `&` and `|`.

use super::describe::Describer;
use super::doc::{Doc, Piece};
use crate::rows::Row;
use crate::slots::Slot;
use crate::{Name, Type, Var};

/// The most records that one is written as the union of.
const MAX_MEMBERS: usize = 16;
/// The most rows in one slot whose combinations are tried.
const MAX_ROWS: usize = 4;

/// A slot that depends on no row, met with some rows.
#[derive(Clone)]
struct Term {
    plain: Slot,
    rows: Vec<Var>,
}

impl Describer<'_> {
    pub(super) fn record(&mut self, row: &Row) -> Doc {
        self.written_record(row).unwrap_or_else(|| {
            // No syntax says this. A row among the members of a field stands for its own field of that label.
            let rest = if row.rest.ty == Type::EMPTY { row.rest.absent } else { row.rest.ty };
            let rest = (row.rest != Slot::ABSENT).then(|| self.child(rest));
            self.braces(row.fields.clone(), rest.filter(|_| row.rest != Slot::ANY), row.rest == Slot::ANY)
        })
    }

    fn written_record(&mut self, row: &Row) -> Option<Doc> {
        let [rest] = &self.terms(row.rest).filter(|terms| terms.len() == 1)?[..] else { return None };
        let mut members: Vec<Vec<(Name, Term)>> = vec![Vec::new()];
        for &(label, slot) in &row.fields {
            let terms = self.terms(slot)?;
            let is_foreign = |term: &Term| term.rows.iter().any(|row| !rest.rows.contains(row));
            if members.len() * terms.len() > MAX_MEMBERS || terms.iter().any(is_foreign) {
                return None;
            }
            let fewer = members.len();
            members = (1..terms.len()).fold(members, |all, _| [&all[..], &all[..fewer]].concat());
            for (index, member) in members.iter_mut().enumerate() {
                member.push((label, terms[index / fewer].clone()));
            }
        }
        (rest.plain.is_plain_rest())
            .then(|| Doc::union(members.iter().map(|fields| self.record_of_terms(fields, rest)).collect()))
    }

    /// Terms whose union is `slot`, unless it shrinks when one of its rows grows.
    fn terms(&mut self, slot: Slot) -> Option<Vec<Term>> {
        let all = self.types.slot_rows(slot);
        if all.is_empty() {
            return Some(vec![Term { plain: slot, rows: all }]);
        }
        if all.len() > MAX_ROWS {
            return None;
        }
        let (mut terms, mut covered) = (Vec::new(), Slot::NONE);
        for subset in 0..1 << all.len() {
            let rows: Vec<Var> =
                (0..all.len()).filter(|at| subset >> at & 1 == 1).map(|at| all[at]).collect();
            let extreme = |var| if rows.contains(&var) { Slot::ANY } else { Slot::NONE };
            let plain = self.types.fill_slot(slot, &|var| all.contains(&var).then(|| extreme(var)));
            let term = rows.iter().fold(plain, |term, &row| {
                let row = self.types.row_slot(row);
                self.types.intersect_slots(term, row)
            });
            if !self.types.is_subslot(term, covered) {
                covered = self.types.unite_slots(covered, term);
                terms.push(Term { plain, rows });
            }
        }
        (!terms.is_empty() && self.types.is_subslot(covered, slot)).then_some(terms)
    }

    /// A record for each row, and a last one for what they leave unsaid.
    fn record_of_terms(&mut self, fields: &[(Name, Term)], rest: &Term) -> Doc {
        let mut factors = Vec::new();
        for (index, row) in rest.rows.iter().enumerate() {
            let overriding = fields.iter().filter(|field| !field.1.rows.contains(row));
            let shown =
                overriding.map(|(label, term)| (*label, if index == 0 { term.plain } else { Slot::ANY }));
            factors.push(self.braces(shown.collect(), Some(Doc::piece(Piece::Var(*row))), false));
        }
        let is_open = rest.plain == Slot::ANY;
        let is_unsaid = |term: &Term| {
            rest.rows.first().is_none_or(|first| term.rows.contains(first)) && term.plain != Slot::ANY
        };
        let unsaid = fields.iter().filter(|field| !is_open || is_unsaid(&field.1));
        let unsaid: Vec<_> = unsaid.map(|(label, term)| (*label, term.plain)).collect();
        if factors.is_empty() || !is_open || !unsaid.is_empty() {
            factors.push(self.braces(unsaid, None, is_open));
        }
        Doc::intersection(factors, Vec::new())
    }

    fn braces(&mut self, mut fields: Vec<(Name, Slot)>, row: Option<Doc>, is_open: bool) -> Doc {
        fields.sort_by(|a, b| self.types.text(a.0).cmp(self.types.text(b.0)));
        let mut items = Vec::new();
        for (label, slot) in fields {
            let label =
                format!("{}{}: ", self.types.text(label), if slot.may_be_absent() { "?" } else { "" });
            items.push(self.child(slot.ty).prefixed(label));
        }
        items.extend(row.map(|row| row.prefixed("..")).or(is_open.then(|| Doc::text(".."))));
        Doc::enclosed("{", items, "}")
    }
}
