//! From a constraint between two types to values, uses and flows. Where a union offers a choice, each member takes the
//! values that it can be told by, so there is never more than one way.

use setc_types::{Field, Name, Record, Shape, Type, Var};

use super::cases::{DEEPEST_LOOK, are_alternatives};
use super::{Change, Ends, Solver};

/// How deep in a value that must not exist an unknown is looked for that could see to that.
const DEEPEST_EXCLUSION: u32 = 3;

/// From this depth on, a constraint is held against this many of those that it is a part of.
const RECENT: usize = 12;

/// A plain record, and the rows that its other fields lie within.
pub(super) type Line = (Record, Vec<Var>);

fn field_of(record: &Record, label: Name) -> Option<Field> {
    record.fields.iter().find(|field| field.0 == label).map(|field| field.1)
}

impl Solver<'_> {
    pub fn constrain(&mut self, smaller: Type, larger: Type, ends: Ends) {
        if !self.types.spend(1) || self.types.is_subtype(smaller, larger) {
            return;
        }
        if !self.has_unknowns(smaller) && !self.has_unknowns(larger) && !self.types.has_generics(smaller) {
            if !self.types.fits(smaller, larger) && !self.types.is_consistent(smaller, larger) {
                self.clash(smaller, larger, ends);
            }
            return;
        }
        // One recursive type can come round in ever new forms.
        let mut recent = self.graph.under_way.iter().skip(RECENT).rev().take(RECENT);
        let is_under_way =
            recent.any(|it| self.types.is_subtype(smaller, it.0) && self.types.is_subtype(it.1, larger));
        if is_under_way || !self.graph.solved.insert((smaller, larger)) {
            return;
        }
        self.graph.trail.push(Change::Solved(smaller, larger));
        self.graph.under_way.push((smaller, larger));
        self.decompose(smaller, larger, ends);
        self.graph.under_way.pop();
    }

    fn decompose(&mut self, smaller: Type, larger: Type, ends: Ends) {
        let (holders, sources) = (self.tops(larger), self.tops(smaller));
        if !holders.is_empty() {
            self.constrain_into_unknowns(smaller, larger, &holders, ends);
        } else if !sources.is_empty() {
            let (filtered, rest) = self.separate(smaller);
            filtered.into_iter().for_each(|(at, filter)| self.constrain_unknown(at, filter, larger, ends));
            self.constrain(rest, larger, ends);
        } else {
            self.constrain_by_kind(smaller, larger, ends);
        }
    }

    /// An unknown row in `larger` gets the very records that the unknown holds.
    fn constrain_unknown(&mut self, at: usize, filter: Type, mut larger: Type, ends: Ends) {
        if self.types.is_subtype(larger, Type::FUNCTION) {
            self.select_nothing(larger, ends);
        }
        let has_rows = self.unknowns_in(larger).iter().any(|&var| self.types.is_row(var));
        for (record, mut rows) in if has_rows { self.types.records_with_rows(larger) } else { Vec::new() } {
            let holders: Vec<usize> = rows.iter().filter_map(|&row| self.graph.position(row)).collect();
            if !holders.is_empty() {
                rows.retain(|&row| self.graph.position(row).is_none());
                let line = self.line_type(&(record, rows));
                let roof = self.roof(line);
                let passing = self.types.intersect(filter, roof);
                holders.into_iter().for_each(|holder| self.add_flow(at, passing, holder));
                let others = self.types.difference(larger, roof);
                larger = self.types.union(others, line);
            }
        }
        self.add_use(at, filter, larger, ends.wanted);
    }

    /// The unknowns at the top of a type, each with the filter on its values, and the rest of the type.
    fn separate(&mut self, ty: Type) -> (Vec<(usize, Type)>, Type) {
        let (mut filtered, mut rest) = (Vec::new(), ty);
        for at in self.tops(ty).into_iter().rev() {
            let (inside, outside) = self.types.split_on_var(rest, self.graph.unknowns[at].var);
            let mut own = self.types.difference(inside, outside);
            if !self.types.is_empty(own) {
                // That some of its values are also in the rest is no reason to filter them.
                for shape in if self.has_unknowns(outside) { self.types.shapes(outside) } else { Vec::new() }
                {
                    let all = self.types.any_of_shape(shape);
                    if self.types.is_subtype(all, inside) {
                        own = self.types.union(own, all);
                    }
                }
                filtered.push((at, self.roof(own)));
            }
            rest = outside;
        }
        (filtered, rest)
    }

    fn with_tops(&mut self, ty: Type, tops: &[usize], inside: Option<usize>) -> Type {
        tops.iter().fold(ty, |ty, &at| {
            let sides = self.types.split_on_var(ty, self.graph.unknowns[at].var);
            if inside.is_none_or(|it| it == at) { sides.0 } else { sides.1 }
        })
    }

    /// The unknowns take what the rest of `larger` cannot, each as far as its uses allow.
    fn constrain_into_unknowns(&mut self, smaller: Type, larger: Type, holders: &[usize], ends: Ends) {
        let (rest, widest) =
            (self.with_tops(larger, holders, Some(usize::MAX)), self.with_tops(larger, holders, None));
        let mut taken = self.roof(rest);
        // Whole shapes where that will do, since the meets of recursive types come in no end of forms.
        let mut outline = Vec::new();
        for shape in if self.has_unknowns(rest) { self.types.shapes(taken) } else { Vec::new() } {
            let all = self.types.any_of_shape(shape);
            let offered = self.types.intersect(widest, all);
            if self.types.is_subtype(all, taken) || self.types.is_subtype(offered, rest) {
                taken = self.types.difference(taken, all);
                outline.push(all);
            } else if self.types.is_subtype(all, widest) {
                // An unknown can take them whole, which is simpler than sharing them with what it makes.
                let own = self.types.intersect(rest, all);
                taken = if self.has_unknowns(own) { self.types.difference(taken, all) } else { taken };
            }
        }
        outline.push(self.types.simplify(taken));
        taken = self.types.union_all(&outline);
        // The parts of a rigid variable's values have no types to pass on.
        if self.has_unknowns(rest) {
            for var in self.types.top_level_vars(smaller) {
                if !var.is_reserved() && self.graph.position(var).is_none() {
                    let rigid = self.types.var(var);
                    taken = self.types.difference(taken, rigid);
                }
            }
        }
        let part = self.filtered(smaller, taken);
        self.constrain(part, rest, ends);
        let mut left = if self.types.is_disjoint(smaller, taken) {
            smaller
        } else {
            self.types.difference(smaller, taken)
        };
        let mut rooms: Vec<(usize, Type)> =
            holders.iter().map(|&at| (at, self.with_tops(larger, holders, Some(at)))).collect();
        rooms.retain(|room| !self.types.is_subtype(room.1, rest));
        // In `'a \ 'b | 'c`, only `'c` is sure to hold what it is given.
        let barriers: Vec<usize> = holders
            .iter()
            .copied()
            .filter(|&at| {
                let (inside, outside) = self.types.split_on_var(larger, self.graph.unknowns[at].var);
                !self.types.is_subtype(outside, inside)
            })
            .collect();
        let barred = self.with_tops(larger, &barriers, None);
        rooms.sort_by_cached_key(|&(at, _)| {
            let is_barred = !barriers.is_empty() && self.with_tops(barred, holders, Some(at)) == Type::EMPTY;
            (!self.graph.unknowns[at].is_selection, is_barred)
        });
        let apart = self.types.union_all(&rooms.iter().map(|it| it.1).chain([rest]).collect::<Vec<_>>());
        if rooms.is_empty()
            || !self.types.is_subtype(widest, apart)
                && !self.types.is_subtype(left, apart)
                && barriers.is_empty()
        {
            // They hold values only together.
            holders.iter().for_each(|&at| self.flow_into(left, at, ends));
            return self.constrain(left, widest, ends);
        }
        for (index, &(at, room)) in rooms.iter().enumerate() {
            let mut own = left;
            if index + 1 < rooms.len() {
                let roof = self.roof(room);
                let allowed = self.types.intersect(roof, self.graph.unknowns[at].ceiling);
                (own, left) = (self.filtered(left, allowed), self.types.difference(left, allowed));
            }
            let is_apart = self.types.is_disjoint(own, taken) && !self.types.is_subtype(own, room);
            let room = if is_apart { self.types.difference(room, taken) } else { room };
            self.constrain(own, room, ends);
            self.flow_into(own, at, ends);
        }
    }

    fn flow_into(&mut self, ty: Type, to: usize, ends: Ends) {
        let (filtered, rest) = self.separate(ty);
        filtered.into_iter().for_each(|(from, filter)| self.add_flow(from, filter, to));
        self.add_value(to, rest, ends.made);
    }

    fn constrain_by_kind(&mut self, smaller: Type, larger: Type, ends: Ends) {
        let smaller = self.as_one_record(smaller, larger).unwrap_or(smaller);
        let (possible, certain) = self.types.split_on_var(smaller, Var::DYN);
        let mut pieces: Vec<(Type, bool)> =
            self.types.summands(certain).into_iter().map(|it| (it, false)).collect();
        if self.types.is_dynamic(smaller) {
            // A cast will see to it that a `Dyn` is of the right kind, and its parts are `Dyn`s too.
            let (own, roof) = (self.types.difference(possible, certain), self.roof(larger));
            let roof = self.types.without_top_level_vars(roof);
            let own = self.filtered(own, roof);
            pieces.extend(self.types.summands(own).into_iter().map(|it| (it, true)));
        }
        for (summand, is_dynamic) in pieces {
            let mut target = larger;
            for var in self.types.top_level_vars(larger) {
                let (sides, all) = (self.types.split_on_var(target, var), self.types.var(var));
                target =
                    if var.is_reserved() || self.types.is_subtype(summand, all) { sides.0 } else { sides.1 };
            }
            let piece = self.types.without_top_level_vars(summand);
            if is_dynamic || !self.types.is_subtype(piece, target) {
                self.constrain_piece(piece, target, if is_dynamic { Type::DYN } else { Type::ANY }, ends);
            }
        }
    }

    /// Records with one row, as one record, where one record is asked of them. The row is then asked once for them all.
    fn as_one_record(&mut self, smaller: Type, larger: Type) -> Option<Type> {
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

    /// `piece` is of one kind, and its parts are also in `inherited`.
    fn constrain_piece(&mut self, piece: Type, target: Type, inherited: Type, ends: Ends) {
        if let Some(shape) = self.types.only_shape(piece) {
            self.constrain_products(piece, target, shape, inherited, ends);
        } else if self.types.is_subtype(piece, Type::RECORD) {
            self.constrain_records(piece, target, inherited, ends);
        } else if self.types.is_subtype(piece, Type::FUNCTION)
            && !self.types.is_disjoint(target, Type::FUNCTION)
        {
            self.constrain_functions(piece, target, inherited == Type::DYN, ends);
        } else if self.types.has_other_shapes(piece) && self.types.has_other_shapes(target) {
            // It holds every shape that only the target names.
            let (mut kinds, mut rest) = (vec![Type::RECORD, Type::ARRAY, Type::FUNCTION], piece);
            kinds.extend(self.types.shapes(target).into_iter().map(|shape| self.types.any_of_shape(shape)));
            for kind in kinds {
                let (own, asked) = (self.types.intersect(piece, kind), self.types.intersect(target, kind));
                if self.has_unknowns(asked) && !self.types.is_empty(own) {
                    self.constrain_piece(own, target, inherited, ends);
                    rest = self.types.difference(rest, kind);
                }
            }
            if inherited == Type::ANY && !self.types.is_subtype(rest, target) {
                self.clash(rest, target, ends);
            }
        } else if let (Some(own), Some(asked)) =
            (self.types.array_bounds(piece), self.types.array_bounds(target))
        {
            let read = self.types.intersect(own.0, inherited);
            self.constrain(read, asked.0, ends);
            if inherited == Type::ANY {
                self.constrain(asked.1, own.1, ends);
            }
        } else if inherited == Type::ANY {
            self.clash(piece, target, ends);
        }
    }

    /// Gives each of several alternatives the part of `piece` that it can be told by, and returns what is left.
    fn share_out(
        &mut self,
        piece: Type,
        options: &[Type],
        mut take: impl FnMut(&mut Self, Type, usize),
    ) -> Type {
        let (possible, roofs) =
            (self.roof(piece), options.iter().map(|&it| self.roof(it)).collect::<Vec<_>>());
        let suited: Vec<usize> =
            (0..options.len()).filter(|&it| !self.types.is_disjoint(possible, roofs[it])).collect();
        if let [only] = suited[..]
            && (self.types.holds_state(piece) || !self.has_unknowns(options[only]))
        {
            take(self, piece, only);
            return Type::EMPTY;
        }
        let mut order: Vec<(bool, usize)> =
            options.iter().map(|&it| self.has_unknowns(it)).zip(0..).collect();
        order.sort_unstable();
        order.into_iter().fold(piece, |left, (is_open, index)| {
            let roof = roofs[index];
            if is_open {
                let part = self.filtered(left, roof);
                take(self, part, index);
            }
            self.types.difference(left, roof)
        })
    }

    fn constrain_products(&mut self, piece: Type, target: Type, shape: Shape, inherited: Type, ends: Ends) {
        // Each part that stands apart is a choice of its own, as the operators were that it comes from.
        if let Some((all, parts)) = self.types.independent_parts(target) {
            self.constrain_products(piece, all, shape, inherited, ends);
            for part in parts.into_iter().filter(|_| inherited == Type::ANY) {
                let rows = self.types.products(part, shape);
                let options: Vec<Type> = rows.iter().map(|row| self.types.product(shape, row)).collect();
                self.choose_among(piece, &options, ends);
            }
            return;
        }
        let rows = self.types.products(target, shape);
        let take = |solver: &mut Self, part: Type, index: usize| {
            for own in solver.types.products(part, shape) {
                for (&found, &wanted) in own.iter().zip(&rows[index]) {
                    let found = solver.types.intersect(found, inherited);
                    solver.constrain(found, wanted, ends);
                }
            }
        };
        if rows.len() == 1 {
            return take(self, piece, 0);
        }
        let options: Vec<Type> = rows.iter().map(|row| self.types.product(shape, row)).collect();
        if inherited == Type::ANY && matches!(shape, Shape::Tuple(_)) {
            self.ask_for_every_case(piece, &options, shape, ends);
        }
        let left = self.share_out(piece, &options, take);
        let missed = self.types.products(left, shape);
        let offered: Vec<Type> = (0..shape.arity())
            .filter(|_| !rows.is_empty() && !missed.is_empty())
            .map(|index| {
                let roof = self.roof(target);
                self.types.project(roof, shape, index)
            })
            .collect();
        match inherited == Type::ANY {
            true if self.exclude(missed, &offered, ends) => self.choose_among(piece, &options, ends),
            true => self.clash(left, target, ends),
            false => {}
        }
    }

    /// Where one unknown component chooses among cases, each other must have what all the cases need of it, as in ML.
    fn ask_for_every_case(&mut self, piece: Type, options: &[Type], shape: Shape, ends: Ends) {
        let (possible, mut roofs) =
            (self.ceiling(piece), options.iter().map(|&it| self.roof(it)).collect::<Vec<_>>());
        roofs.retain(|&it| !self.types.is_disjoint(possible, it));
        let all = self.types.union_all(&roofs);
        if roofs.len() < 2 || self.types.is_subtype(possible, all) {
            return;
        }
        let (mut needs, mut has_cases) = (Vec::new(), false);
        for index in 0..shape.arity() {
            let (own, cells) = (
                self.types.project(piece, shape, index),
                roofs.iter().map(|&it| self.types.project(it, shape, index)).collect::<Vec<_>>(),
            );
            if !self.has_unknowns(own)
                || cells[1..].iter().any(|&it| are_alternatives(self.types, [cells[0], it], DEEPEST_LOOK))
            {
                continue;
            }
            let any = self.types.union_all(&cells);
            let common = cells.into_iter().reduce(|all, it| self.types.meet(all, it)).unwrap_or(Type::ANY);
            let likely = self.likely(own);
            match self.types.is_disjoint(common, likely) {
                true => has_cases = true,
                false => needs.extend((!self.types.is_subtype(any, common)).then_some((own, common))),
            }
        }
        for (own, common) in needs.into_iter().filter(|_| has_cases) {
            self.attempt(|solver| solver.constrain(own, common, ends));
        }
    }

    /// Sees to it that none of these rows has a value, by filters on unknowns. Returns whether it may have.
    /// `offered` is what each column could be, if something was asked of them.
    fn exclude(&mut self, missed: Vec<Vec<Type>>, offered: &[Type], ends: Ends) -> bool {
        if self.graph.exclusions > DEEPEST_EXCLUSION {
            return true;
        }
        self.graph.exclusions += 1;
        let is_possible = self.exclude_rows(missed, offered, ends);
        self.graph.exclusions -= 1;
        is_possible
    }

    fn exclude_rows(&mut self, mut missed: Vec<Vec<Type>>, offered: &[Type], ends: Ends) -> bool {
        let all = missed.clone();
        loop {
            let count = missed.len();
            let is_left = |row: &Vec<Type>| {
                if row.iter().any(|&cell| {
                    // A cast will see to a `Dyn`.
                    let certain = self.types.split_on_var(cell, Var::DYN).1;
                    let ceiling = self.ceiling(certain);
                    self.types.is_empty(ceiling)
                }) {
                    return false;
                }
                let filtered: Vec<Type> =
                    row.iter().copied().filter(|&it| self.is_filtered(it, DEEPEST_EXCLUSION)).collect();
                let [only] = filtered[..] else { return true };
                self.constrain(only, Type::EMPTY, ends);
                false
            };
            missed.retain(is_left);
            if missed.len() == count {
                break;
            }
        }
        // What is left ties several unknowns together. As in ML, each is held to the kinds that are named for it.
        let mut is_possible = true;
        for row in &missed {
            is_possible &= row.iter().any(|&it| self.is_filtered(it, DEEPEST_EXCLUSION));
            for (index, &cell) in row.iter().enumerate() {
                let mut unnamed = offered.get(index).map_or(cell, |&it| self.types.difference(cell, it));
                for other in all.iter().filter_map(|row| row.get(index)).filter(|_| offered.is_empty()) {
                    let roof = self.roof(*other);
                    let is_open = self.types.has_other_shapes(roof);
                    unnamed = if is_open {
                        self.types.intersect(unnamed, roof)
                    } else {
                        self.types.difference(unnamed, roof)
                    };
                }
                if self.is_filtered(unnamed, 0) {
                    self.constrain(unnamed, Type::EMPTY, ends);
                }
            }
        }
        is_possible
    }

    /// Whether each value of a type holds an unknown with a filter that its values may fail.
    fn is_filtered(&mut self, ty: Type, depth: u32) -> bool {
        if !self.has_unknowns(ty) {
            return false;
        }
        let (filtered, mut rest) = self.separate(ty);
        for shape in if depth > 0 { self.types.shapes(rest) } else { Vec::new() } {
            let mut rows = self.types.products(rest, shape).into_iter();
            if rows.all(|row| row.into_iter().any(|part| self.is_filtered(part, depth - 1))) {
                let all = self.types.any_of_shape(shape);
                rest = self.types.difference(rest, all);
            }
        }
        if depth > 0 && !self.types.is_disjoint(rest, Type::RECORD) {
            let mut records = self.types.records(rest).into_iter();
            if records.all(|it| {
                it.fields.iter().any(|field| !field.1.optional && self.is_filtered(field.1.ty, depth - 1))
            }) {
                rest = self.types.difference(rest, Type::RECORD);
            }
        }
        self.types.is_empty(rest)
            && filtered.into_iter().all(|(at, filter)| self.telling(at, filter) != Type::ANY)
    }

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

    fn constrain_records(&mut self, piece: Type, target: Type, inherited: Type, ends: Ends) {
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
            let is_left_open = |&&(label, field): &&(Name, Field)| {
                let whole = self.types.field(piece, label).ty;
                let wanted: Vec<Type> = options.iter().map(|&it| self.types.field(it, label).ty).collect();
                let (wanted, possible) = (self.types.intersect_all(&wanted), self.roof(field.ty));
                let is_at_fault = options.is_empty()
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
                Some((row, at)) if record.fields.iter().any(|it| self.inherits(left, row, it.0)) => {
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
}
