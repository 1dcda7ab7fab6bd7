//! Unions that stay small where branches meet.
//!
//! Each conditional update of a record would double its clauses. The connectives may make no atom, so merging
//! the two halves is a step of its own.

use crate::atoms::Kind;
use crate::dnf::{Clause, Dnf};
use crate::rows::Row;
use crate::{Name, Type, Types};

/// Longer unions are not searched for records to merge, which takes quadratic time.
const MAX_COMPARED: usize = 32;

impl Types {
    /// The union, in which records that differ in one field are one record.
    pub fn join(&mut self, s: Type, t: Type) -> Type {
        self.join_all(&[s, t])
    }

    /// [`Types::join`] for any number of types.
    pub fn join_all(&mut self, types: &[Type]) -> Type {
        let union = self.union_all(types);
        self.merge_records(union)
    }

    /// How many records `t` is written as the union of.
    #[doc(hidden)]
    pub fn count_records(&mut self, t: Type) -> usize {
        let plain = self.without_top_level_vars(t);
        self.dnf(self.leaf(plain).part(Kind::Record)).len()
    }

    /// A supertype of `t` in which the records that come from one member of `origin`, by changes under these labels, are one.
    #[doc(hidden)]
    pub fn merge_by_origin(&mut self, t: Type, origin: Type, labels: &[Name]) -> Type {
        if self.count_records(t) < 2 || !self.spend(1) || self.reach(t).is_on_cycle {
            return t;
        }
        if let Some((var, yes, no)) = self.as_branch(t) {
            let [yes, no] = [yes, no].map(|side| self.merge_by_origin(side, origin, labels));
            return self.branch(var, yes, no);
        }
        let clauses = self.ordered_clauses(t, Kind::Record);
        let mut left: Vec<Type> = clauses.into_iter().map(|it| self.clause_type(Kind::Record, it)).collect();
        let mut pieces = vec![self.difference(t, Type::RECORD)];
        for clause in self.ordered_clauses(origin, Kind::Record) {
            let member = self.clause_type(Kind::Record, clause);
            let changed = labels.iter().fold(member, |ty, &label| self.record_forget(ty, label));
            let own: Vec<Type> = left.extract_if(.., |it| self.is_subtype(*it, changed)).collect();
            let records = self.union_all(&own);
            pieces.push(if own.len() > 1 { self.record_hull(records) } else { records });
        }
        pieces.extend(left);
        self.union_all(&pieces)
    }

    /// A supertype of `t` whose records are one record, which has under each label what any of them has.
    pub fn record_hull(&mut self, t: Type) -> Type {
        let t = self.without_top_level_vars(t);
        let clauses = self.inhabited_clauses(t, Kind::Record);
        let folded: Vec<Type> = clauses.into_iter().map(|clause| self.folded_record(clause)).collect();
        let records = self.union_all(&folded);
        let hull = self.read_row(records);
        let (hull, others) = (self.record_type(hull), self.difference(t, Type::RECORD));
        self.union(hull, others)
    }

    fn merge_records(&mut self, t: Type) -> Type {
        let Some((var, yes, no)) = self.as_branch(t) else { return self.merge_leaf_records(t) };
        self.cached(
            |caches| &mut caches.merged,
            t,
            |types| {
                if !types.spend(1) {
                    return t;
                }
                let (yes, no) = (types.merge_records(yes), types.merge_records(no));
                types.branch(var, yes, no)
            },
        )
    }

    fn merge_leaf_records(&mut self, t: Type) -> Type {
        let count = self.dnf(self.leaf(t).part(Kind::Record)).len();
        if !(2..=MAX_COMPARED).contains(&count) || self.reach(t).is_on_cycle {
            return t;
        }
        let (mut rows, mut pieces) = (Vec::<Row>::new(), Vec::new());
        for clause in self.ordered_clauses(t, Kind::Record) {
            let folded = self.folded_record(clause);
            let Some(atom) = self.as_atom(folded) else {
                pieces.push(folded);
                continue;
            };
            let mut row = Row::of(self.atom(atom));
            while let Some((at, both)) =
                (0..rows.len()).find_map(|at| Some((at, self.as_one_row(&rows[at], &row)?)))
            {
                rows.remove(at);
                row = both;
            }
            rows.push(row);
        }
        if rows.len() + pieces.len() == count {
            return t;
        }
        pieces.extend(rows.into_iter().map(|row| self.record_type(row)));
        let records = self.union_all(&pieces);
        let merged: Dnf = self.leaf(records).part(Kind::Record);
        self.map_parts(t, |_, kind, dnf| if kind == Kind::Record { merged } else { dnf })
    }

    /// The records of a clause, as one atom if that is easy.
    fn folded_record(&mut self, clause: Clause) -> Type {
        match self.clause(clause).as_atom() {
            Some(_) => self.clause_type(Kind::Record, clause),
            None => self.simplify_table(Kind::Record, clause),
        }
    }

    /// The union of two records, if they differ under one label at most.
    fn as_one_row(&mut self, a: &Row, b: &Row) -> Option<Row> {
        if a.rest != b.rest || !self.spend(1 + a.fields.len() / 8) {
            return None;
        }
        let mut both = a.clone();
        both.mention(b);
        let mut differing =
            both.fields.iter().filter(|&&(label, slot)| !self.is_same_slot(slot, b.slot(label)));
        match (differing.next(), differing.next()) {
            (None, _) => {}
            (Some(&(label, slot)), None) => {
                let mut slot = self.unite_slots(slot, b.slot(label));
                if !self.reach(slot.ty).has_cycle {
                    slot.ty = self.merge_records(slot.ty);
                }
                both.set(label, slot);
            }
            _ => return None,
        }
        Some(both)
    }
}
