//! Constraints into a union of products. Each member takes the values that it can be told by, and what none takes must
//! not exist.

use super::cases::{DEEPEST_LOOK, are_alternatives};
use super::{Ends, Solver};
use setc_types::{Shape, Type, Var};

/// How deep in a value that must not exist an unknown is looked for that could see to that.
pub(super) const DEEPEST_EXCLUSION: u32 = 3;

impl Solver<'_> {
    /// Gives each of several alternatives the part of `piece` that it can be told by, and returns what is left.
    pub(super) fn share_out(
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

    pub(super) fn constrain_products(
        &mut self,
        piece: Type,
        target: Type,
        shape: Shape,
        inherited: Type,
        ends: Ends,
    ) {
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
    pub(super) fn exclude(&mut self, missed: Vec<Vec<Type>>, offered: &[Type], ends: Ends) -> bool {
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
                let mut filtered: Vec<Type> =
                    row.iter().copied().filter(|&it| self.is_filtered(it, DEEPEST_EXCLUSION)).collect();
                filtered.dedup();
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
    pub(super) fn is_filtered(&mut self, ty: Type, depth: u32) -> bool {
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
}
