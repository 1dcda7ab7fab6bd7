//! Constraints between records. What is asked of a field that a record has from an unknown row is passed on to that row.

use super::unions::DEEPEST_EXCLUSION;
use super::{Ends, Solver};
use setc_types::{Field, Name, Record, Type, Var};

/// A plain record, and the rows that its other fields lie within.
pub(super) type Line = (Record, Vec<Var>);

fn field_of(record: &Record, label: Name) -> Option<Field> {
    record.fields.iter().find(|field| field.0 == label).map(|field| field.1)
}

impl Solver<'_> {
    pub(super) fn line_type(&mut self, (record, rows): &Line) -> Type {
        match rows.is_empty() {
            true => self.types.record(&record.fields, record.is_open),
            false => self.types.record_with_rows(&record.fields, rows),
        }
    }

    /// Whether the records of `piece` have under a label what `row` has there, though the label may be listed.
    pub(super) fn inherits(&mut self, piece: Type, row: Var, label: Name) -> bool {
        self.types.field_beside_row(piece, label, row) == Field::required(Type::EMPTY)
    }

    /// Records with one row, as one record, where one record is asked of them. The row is then asked once for them all.
    pub(super) fn as_one_record(&mut self, smaller: Type, larger: Type) -> Option<Type> {
        if self.types.count_records(smaller) < 2
            || self.types.count_records(larger) != 1
            || self.types.is_dynamic(smaller)
        {
            return None;
        }
        let [own, asked] = [smaller, larger].map(|ty| self.types.records_with_rows(ty));
        let rows = &own.first()?.1;
        let is_alike =
            rows.iter().any(|&row| self.graph.position(row).is_some()) && own.iter().all(|it| it.1 == *rows);
        (is_alike && matches!(&asked[..], [only] if only.1.is_empty()))
            .then(|| self.types.record_hull(smaller))
    }

    pub(super) fn constrain_records(&mut self, piece: Type, target: Type, inherited: Type, ends: Ends) {
        let lines = self.types.records_with_rows(target);
        let take = |solver: &mut Self, part: Type, index: usize| {
            for own in solver.types.records_with_rows(part) {
                if !solver.constrain_line(part, &own, &lines[index], inherited, ends)
                    && inherited == Type::ANY
                {
                    solver.clash(piece, target, ends);
                }
            }
        };
        if lines.len() == 1 {
            return take(self, piece, 0);
        }
        let options: Vec<Type> = lines.iter().map(|line| self.line_type(line)).collect();
        let left = self.share_out(piece, &options, take);
        let mut missed = Vec::new();
        for (record, rows) in self.types.records_with_rows(left) {
            if record.needs_other_field && rows.iter().any(|&row| self.graph.position(row).is_some()) {
                continue;
            }
            let row = rows.iter().find_map(|&row| Some((row, self.graph.position(row)?)));
            let asks_the_row =
                row.is_some_and(|(row, _)| record.fields.iter().any(|it| self.inherits(left, row, it.0)));
            let is_left_open = |&&(label, field): &&(Name, Field)| {
                let whole = self.types.field(piece, label).ty;
                let wanted: Vec<Type> = options.iter().map(|&it| self.types.field(it, label).ty).collect();
                let (wanted, possible) = (self.types.intersect_all(&wanted), self.roof(field.ty));
                let is_at_fault = options.is_empty() && !asks_the_row
                    || !self.types.is_empty(wanted) && self.types.is_disjoint(possible, wanted);
                row.is_some_and(|it| !self.inherits(left, it.0, label))
                    && !field.optional
                    && is_at_fault
                    && self.has_unknowns(field.ty)
                    && (!self.types.is_subtype(whole, field.ty)
                        || self.is_filtered(field.ty, DEEPEST_EXCLUSION))
            };
            let open: Vec<Type> = record.fields.iter().filter(is_left_open).map(|field| field.1.ty).collect();
            if open.into_iter().any(|ty| self.attempt(|solver| solver.constrain(ty, Type::EMPTY, ends))) {
                continue;
            }
            // What is asked of a row's own fields is passed on to it.
            match row {
                Some((row, at)) if asks_the_row => {
                    let mut fields = record.fields.clone();
                    fields.retain(|field| self.inherits(left, row, field.0));
                    let refused = self.types.record(&fields, true);
                    let filter = self.roof(refused);
                    self.add_use(at, filter, Type::EMPTY, ends.wanted);
                }
                _ => missed
                    .push(record.fields.iter().filter(|it| !it.1.optional).map(|field| field.1.ty).collect()),
            }
        }
        match inherited == Type::ANY {
            true if self.exclude(missed, &[], ends) => self.choose_among(piece, &options, ends),
            true => self.clash(left, target, ends),
            false => {}
        }
    }

    /// Returns whether the labels agree.
    fn constrain_line(&mut self, piece: Type, own: &Line, asked: &Line, inherited: Type, ends: Ends) -> bool {
        let ((record, rows), (wanted, wanted_rows)) = (own, asked);
        let row = rows.iter().rev().find_map(|&row| Some((row, self.graph.position(row)?)));
        let others = if record.is_open { Field::ANY } else { Field::ABSENT };
        let (mut agrees, mut passed_on) = (true, Vec::new());
        for &(label, field) in &wanted.fields {
            let listed = field_of(record, label);
            let found = listed.unwrap_or(others);
            if row.is_some_and(|(row, _)| {
                listed.is_none()
                    || found.ty != Type::EMPTY
                        && self.types.field_beside_row(piece, label, row).ty == Type::EMPTY
            }) {
                let roof = self.roof(found.ty);
                let filtered_out = self.types.negate(roof);
                let ty = self.types.union(field.ty, filtered_out);
                passed_on.push((label, Field { ty, optional: field.optional || !found.optional }));
            } else {
                agrees &= field.optional || !found.optional;
                let found = self.types.intersect(found.ty, inherited);
                self.constrain(found, field.ty, ends);
            }
        }
        let (holders, rigid): (Vec<Var>, Vec<Var>) =
            wanted_rows.iter().partition(|&&it| self.graph.position(it).is_some());
        let is_bounded = !wanted.is_open || !rigid.is_empty();
        for &(label, field) in record.fields.iter().filter(|it| field_of(wanted, it.0).is_none()) {
            agrees &= wanted.is_open || self.types.is_empty(field.ty);
            passed_on.extend(is_bounded.then_some((label, Field::ANY)));
        }
        match row {
            Some((var, at)) if is_bounded || !passed_on.is_empty() => {
                let unasked =
                    wanted.fields.iter().filter(|it| is_bounded && passed_on.iter().all(|own| own.0 != it.0));
                let fields = unasked.map(|it| (it.0, Field::ANY)).chain(passed_on.iter().copied()).collect();
                let ty = self.line_type(&(Record { fields, ..wanted.clone() }, rigid));
                // A test of a field that the row gives says which of its records are meant.
                let mut tested = record.fields.clone();
                tested.retain(|field| self.inherits(piece, var, field.0));
                let filter = if tested.is_empty() { Type::ANY } else { self.types.record(&tested, true) };
                let filter = self.roof(filter);
                self.add_use(at, filter, ty, ends.wanted);
            }
            Some(_) => {}
            None => agrees &= wanted.is_open || !record.is_open,
        }
        for at in holders.into_iter().filter_map(|row| self.graph.position(row)).collect::<Vec<_>>() {
            // The fields that are listed override the row's, so it need not hold them.
            let hidden = |ty, field: &(Name, Field)| match field_of(record, field.0) {
                Some(_) if row.is_none() => self.types.record_without(ty, field.0),
                _ => ty,
            };
            let value = wanted.fields.iter().fold(piece, hidden);
            self.add_value(at, value, ends.made);
        }
        agrees
    }

    /// The records of `piece`, with what `row` holds in place of that unknown.
    pub(super) fn with_row(&mut self, piece: Type, fields: &[(Name, Field)], row: Var, held: Type) -> Type {
        fields.iter().fold(held, |ty, &(label, field)| {
            if self.inherits(piece, row, label) {
                let narrowed = self.types.record(&[(label, field)], true);
                return self.types.intersect(ty, narrowed);
            }
            let present = self.types.record_with(ty, label, field.ty);
            let absent = if field.optional { self.types.record_without(ty, label) } else { Type::EMPTY };
            self.types.union(present, absent)
        })
    }
}
