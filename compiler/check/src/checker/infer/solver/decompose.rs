//! From a constraint between two types to values, uses and flows. There is never more than one way.

use setc_types::{Type, Var};

use super::{Change, Ends, Solver};

/// From this depth on, a constraint is held against this many of those that it is a part of.
const RECENT: usize = 12;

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
    pub(super) fn separate(&mut self, ty: Type) -> (Vec<(usize, Type)>, Type) {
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
}
