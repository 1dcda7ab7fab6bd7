//! The gradual type.
//!
//! `Dyn` is a reserved variable, so it travels through every operator, and a gradual type's two static bounds (the
//! essay's `τ⇓` and `τ⇑`) are its lower and upper bound in that variable. At run time `Dyn` is `Any`. Where a value
//! does not fit even so, but the bounds allow that it might, a cast is recorded: with the casts in place, the
//! program is well typed without `Dyn`.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Shape, Type, Var};

use super::Checker;
use super::journal::{Event, Mark};
use super::narrow::{Step, Term, TermId};
use crate::core::{ExprId, ExprKind, Match, PatternId};

impl Checker<'_> {
    pub(super) fn is_gradual(&mut self, ty: Type) -> bool {
        self.types.has_var(ty, Var::DYN)
    }

    /// Whether some values of a type are themselves `Dyn`, rather than just their parts.
    pub(super) fn is_dynamic(&self, ty: Type) -> bool {
        self.types.top_level_vars(ty).contains(&Var::DYN)
    }

    pub(super) fn at_run_time(&mut self, ty: Type) -> Type {
        if self.is_gradual(ty) { self.substitute_all(ty, &[Var::DYN], Type::ANY) } else { ty }
    }

    pub(super) fn least(&mut self, ty: Type) -> Type {
        self.types.lower_bound(ty, &[Var::DYN])
    }

    pub(super) fn greatest(&mut self, ty: Type) -> Type {
        self.types.upper_bound(ty, &[Var::DYN])
    }

    /// Lifts an operator to gradual types: `op(τ⇓) | Dyn & op(τ⇑)`.
    pub(super) fn gradually(&mut self, ty: Type, mut operator: impl FnMut(&mut Self, Type) -> Type) -> Type {
        if !self.is_dynamic(ty) {
            return operator(self, ty);
        }
        let (possible, certain) = self.types.split_on_var(ty, Var::DYN);
        let (possible, certain) = (operator(self, possible), operator(self, certain));
        self.between(certain, possible)
    }

    /// The gradual type with these bounds.
    pub(super) fn between(&mut self, certain: Type, possible: Type) -> Type {
        let possible = self.types.intersect(possible, Type::DYN);
        self.types.union(certain, possible)
    }

    /// The parts of a `Dyn` are `Dyn` too. This says so in its type, where a polymorphic function can see it.
    pub(super) fn spread_dyn(&mut self, term: TermId) {
        let ty = self.type_of(term);
        if !self.is_dynamic(ty) || self.types.has_other_shapes(ty) {
            return;
        }
        let mut spread = ty;
        for shape in self.types.shapes(ty) {
            let parts = match shape {
                Shape::Cons => {
                    let element = self.list_element(ty);
                    vec![element, self.types.list(element)]
                }
                _ => (0..shape.arity()).map(|index| self.part_type(ty, Step::into(shape, index))).collect(),
            };
            let (all, products) = (self.any_of_shape(shape), self.types.product(shape, &parts));
            let excluded = self.types.difference(all, products);
            spread = self.types.difference(spread, excluded);
        }
        self.restrict(term, spread);
    }

    /// Whether some materialisation of `found` is within one of `wanted`, and has a value.
    pub(super) fn is_consistent(&mut self, found: Type, wanted: Type) -> bool {
        if !self.is_gradual(found) && !self.is_gradual(wanted) {
            return false;
        }
        let (certain, possible, allowed) = (self.least(found), self.greatest(found), self.greatest(wanted));
        self.fits(certain, allowed) && !self.types.is_disjoint(possible, allowed)
    }

    /// Has the value of `expr` checked at run time, if that can make it a `wanted`.
    pub(super) fn cast(&mut self, expr: ExprId, term: TermId, wanted: Type) -> Option<TermId> {
        let found = self.type_of(term);
        if !self.is_consistent(found, wanted) {
            return None;
        }
        let (known, needed) = (self.at_run_time(found), self.at_run_time(wanted));
        let target = self.checkable_part(known, needed)?;
        self.journal.record(Event::Cast(expr, target));
        if self.mentions_arrow(target) {
            // The value may have been wrapped, so it is a new one.
            let ty = if self.is_dynamic(found) { self.between(Type::EMPTY, wanted) } else { wanted };
            return Some(self.opaque(ty));
        }
        let ty = self.types.intersect(found, needed);
        Some(self.evaluate_once(Term::Widened(term, target), ty))
    }

    /// What a run-time check must establish to take a value from `known` to `needed`, if a check can. It cannot see
    /// type variables, nor the element type of an array.
    fn checkable_part(&mut self, known: Type, needed: Type) -> Option<Type> {
        let mut invisible = self.types.vars(needed);
        invisible.retain(|var| !var.is_reserved());
        let mut target = self.types.upper_bound(needed, &invisible);
        let after = |checker: &mut Self, target| checker.types.intersect(known, target);
        if !invisible.is_empty() {
            let passed = after(self, target);
            if self.mentions_arrow(target) || !self.fits(passed, needed) {
                target = self.types.lower_bound(needed, &invisible);
            }
        }
        let passed = after(self, target);
        let is_typed_array =
            self.types.is_subtype(passed, Type::ARRAY) && !self.types.is_subtype(Type::ARRAY, target);
        let can_pass = self.mentions_arrow(target) || !self.types.is_empty(passed);
        (can_pass && !is_typed_array).then_some(target)
    }

    /// Whether a type tells functions apart, at any depth.
    pub(super) fn mentions_arrow(&mut self, ty: Type) -> bool {
        let (mut seen, mut pending) = (FxHashSet::from_iter([ty]), vec![ty]);
        while let Some(next) = pending.pop() {
            let next = self.types.without_top_level_vars(next);
            if !self.types.is_disjoint(next, Type::FUNCTION) && !self.types.is_subtype(Type::FUNCTION, next) {
                return true;
            }
            let mut parts = Vec::new();
            for shape in self.types.shapes(next) {
                parts.extend(self.types.products(next, shape).into_iter().flatten());
            }
            parts.extend(self.types.records(next).iter().flat_map(|it| &it.fields).map(|field| field.1.ty));
            pending.extend(parts.into_iter().filter(|&part| seen.insert(part)));
        }
        false
    }

    /// Casts gradual operands to the kinds that an operator can still take, and returns those.
    pub(super) fn cast_operands(
        &mut self,
        exprs: &[ExprId],
        terms: &mut [TermId],
        kinds: &[Type],
    ) -> Option<Vec<Type>> {
        let mut possible = kinds.to_vec();
        for &term in terms.iter() {
            let ty = self.type_of(term);
            possible.retain(|&kind| self.types.is_subtype(ty, kind) || self.is_consistent(ty, kind));
        }
        if possible.is_empty() {
            possible = self.kinds_of_static_operand(terms, kinds)?;
        }
        let target = self.types.union_all(&possible);
        let all = self.types.union_all(kinds);
        for (&expr, term) in exprs.iter().zip(terms) {
            if exprs.len() == 2 {
                self.journal.record(Event::Operand(expr, all));
            }
            *term = self.coerce(expr, *term, target)?;
        }
        Some(possible)
    }

    /// With `x: Int | Float` and a `Dyn` `y`, `x + y` may work whichever `x` is. The operator checks that they agree.
    fn kinds_of_static_operand(&mut self, terms: &[TermId], kinds: &[Type]) -> Option<Vec<Type>> {
        let &[left, right] = terms else { return None };
        let (left, right) = (self.type_of(left), self.type_of(right));
        [(left, right), (right, left)].into_iter().find_map(|(fixed, loose)| {
            let kinds: Vec<Type> =
                kinds.iter().copied().filter(|&it| !self.types.is_disjoint(fixed, it)).collect();
            (!kinds.is_empty() && kinds.iter().all(|&kind| self.is_consistent(loose, kind))).then_some(kinds)
        })
    }

    /// The subject of a `match`, checked to be something that an arm matches if it is gradual.
    pub(super) fn cover_gradual(&mut self, matching: &Match, subject: TermId) -> TermId {
        if !self.is_gradual(self.type_of(subject)) {
            return subject;
        }
        let covered = self.covered_by(matching);
        if self.types.is_subtype(self.type_of(subject), covered) {
            return subject;
        }
        self.cast(matching.subject, subject, covered).unwrap_or(subject)
    }

    /// A loop's pattern has no expression of its own to check, so the whole list is checked instead.
    pub(super) fn cast_loop_source(&mut self, pattern: PatternId, source: ExprId, term: TermId) -> TermId {
        let ty = self.type_of(term);
        if !self.is_gradual(ty) {
            return term;
        }
        let (element, demand) = (self.list_element(ty), self.demand(pattern));
        if self.fits(element, demand) {
            return term;
        }
        let lists = self.types.list(demand);
        self.cast(source, term, lists).unwrap_or(term)
    }

    /// A gradual annotation on a pattern holds only what the pattern matches, so that is what gets checked.
    pub(super) fn within_pattern(&mut self, written: Type, pattern: PatternId) -> Type {
        if !self.is_gradual(written) {
            return written;
        }
        let demand = self.demand(pattern);
        let needs_check = !self.fits(written, demand) && self.is_consistent(written, demand);
        if needs_check { self.types.intersect(written, demand) } else { written }
    }

    /// The same for each domain of a signature.
    pub(super) fn within_parameters(&mut self, signature: Type, parameter: PatternId) -> Type {
        if !self.is_gradual(signature) {
            return signature;
        }
        let clauses = self.types.arrow_clauses(signature);
        let [clause] = &clauses[..] else { return signature };
        let arrows: Vec<_> =
            clause.positive.iter().map(|&(from, to)| (self.within_pattern(from, parameter), to)).collect();
        if arrows == clause.positive || self.is_dynamic(signature) {
            signature
        } else {
            self.intersection_of(&arrows)
        }
    }

    /// Every shape of tuple that this program can make and that has a component at `index`.
    pub(super) fn every_tuple_with(&self, index: usize) -> Vec<Shape> {
        let lengths = self.program.exprs.values().filter_map(|expr| match &expr.kind {
            ExprKind::Tuple(items) if items.len() > index => Some(items.len()),
            _ => None,
        });
        let mut shapes: Vec<Shape> = lengths.chain([2.max(index + 1)]).map(Shape::Tuple).collect();
        shapes.sort_unstable();
        shapes.dedup();
        shapes
    }

    /// A body is compiled once, so all the passes over it since `start` must agree on its casts.
    pub(super) fn reconcile_casts(&mut self, start: Mark) {
        let events = self.journal.events_since(start);
        if !events.iter().any(|event| matches!(event, Event::Cast(..))) {
            return;
        }
        // For each expression, what each pass found it to be and what that pass cast it to.
        let mut passes: FxHashMap<ExprId, Vec<(Type, Type)>> = FxHashMap::default();
        let mut operands = FxHashMap::default();
        for event in events {
            match *event {
                Event::Operand(expr, kinds) => _ = operands.insert(expr, kinds),
                Event::Typed(expr, ty) => passes.entry(expr).or_default().push((ty, Type::ANY)),
                Event::Cast(expr, ty) => {
                    if let Some((_, target)) = passes.entry(expr).or_default().last_mut() {
                        *target = self.types.intersect(*target, ty);
                    }
                }
                _ => {}
            }
        }
        for (expr, passes) in passes {
            let all = self.types.intersect_all(&passes.iter().map(|pass| pass.1).collect::<Vec<_>>());
            for (found, target) in passes {
                let found = self.at_run_time(found);
                let passing = self.types.intersect(found, target);
                if !self.fits(passing, all) {
                    match operands.get(&expr) {
                        Some(&kinds) => self.journal.record(Event::LeftToOperator(expr, kinds)),
                        None => self.report_conflicting_casts(expr),
                    }
                    break;
                }
            }
        }
    }
}
