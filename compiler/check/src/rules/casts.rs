//! Casts. Where a gradual value does not fit but its bounds allow that it might, it is checked at run time. With the
//! casts in place, the program is well typed with `Any` for `Dyn`.

use rustc_hash::FxHashMap;
use setc_types::{Shape, Type};

use super::{Event, Fault, FaultKind, Log, Operator, Rules, Term, TermId, View};
use crate::casts::may_replace;
use crate::core::{ExprId, ExprKind};

impl Rules<'_> {
    /// Has the value of `expr` checked at run time, if that can make it a `wanted`.
    pub(super) fn cast(&mut self, expr: ExprId, term: TermId, wanted: Type) -> Option<TermId> {
        let found = self.facts.ty(term);
        if !self.types.is_consistent(found, wanted) {
            return None;
        }
        let (known, needed) = (self.types.at_run_time(found), self.types.at_run_time(wanted));
        let target = self.checkable_part(known, needed)?;
        self.log.record(Event::Cast(expr, target));
        if may_replace(self.types, target) {
            let is_dynamic = self.types.is_dynamic(found);
            let ty = if is_dynamic { self.types.gradual_between(Type::EMPTY, wanted) } else { wanted };
            return Some(self.env().opaque(ty));
        }
        let ty = self.types.intersect(found, needed);
        Some(self.env().evaluate_once(Term::Widened(term, target), ty))
    }

    /// What a run-time check must establish to take a value from `known` to `needed`, if a check can. It cannot see
    /// type variables, nor the element type of an array.
    fn checkable_part(&mut self, known: Type, needed: Type) -> Option<Type> {
        let mut invisible = self.types.vars(needed);
        invisible.retain(|var| !var.is_reserved());
        let mut target = self.types.upper_bound(needed, &invisible);
        let passed = self.types.intersect(known, target);
        if !invisible.is_empty()
            && (may_replace(self.types, target) || !self.types.is_subtype(passed, needed))
        {
            target = self.types.lower_bound(needed, &invisible);
        }
        let passed = self.types.intersect(known, target);
        let is_typed_array =
            self.types.is_subtype(passed, Type::ARRAY) && !self.types.is_subtype(Type::ARRAY, target);
        let can_pass = may_replace(self.types, target) || !self.types.is_empty(passed);
        (can_pass && !is_typed_array).then_some(target)
    }

    /// The result of an operator whose gradual operands are cast to the kinds that it can still take.
    pub(super) fn cast_operands(
        &mut self,
        operator: Operator,
        exprs: &[ExprId],
        terms: &mut [TermId],
    ) -> Option<Type> {
        let found: Vec<Type> = terms.iter().map(|&term| self.facts.ty(term)).collect();
        // With `x: Int | Float` and a `Dyn` `y`, `x + y` may work whichever `x` is. The operator checks that they agree.
        let may_be = |rules: &mut Self, ty, kind| match rules.types.is_gradual(ty) {
            true => rules.types.is_subtype(ty, kind) || rules.types.is_consistent(ty, kind),
            false => !rules.types.is_disjoint(ty, kind),
        };
        let mut kinds = operator.kinds().to_vec();
        kinds.retain(|&kind| found.iter().all(|&ty| may_be(self, ty, kind)));
        if kinds.is_empty() || !found.iter().any(|&ty| self.types.is_gradual(ty)) {
            return None;
        }
        let (target, all) = (self.types.union_all(&kinds), self.types.union_all(operator.kinds()));
        for (&expr, term) in exprs.iter().zip(terms.iter_mut()) {
            if let Operator::Binary(_) = operator {
                self.log.record(Event::Operand(expr, all));
            }
            *term = self.coerce(expr, *term, target)?;
        }
        let mut results = Vec::new();
        for &kind in &kinds {
            let operands: Vec<Type> =
                terms.iter().map(|&it| self.types.intersect(self.facts.ty(it), kind)).collect();
            results.push(self.types.operation_result(operator, &operands)?);
        }
        let result = self.types.union_all(&results);
        Some(if kinds.len() > 1 { self.types.intersect(result, Type::DYN) } else { result })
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
}

impl View<'_> {
    /// A body is compiled once, with all the casts of all its passes. So none may turn away a value that another pass
    /// lets through, nor replace one that another pass takes to be unchanged. Returns what must be added to the log.
    pub(super) fn reconcile_casts<'l>(&mut self, logs: impl Iterator<Item = &'l Log> + Clone) -> Log {
        let (events, mut outcome) = (logs.flat_map(|log| &log.events), Log::default());
        let is_cast =
            |event: &Event| if let Event::Cast(expr, _) = event { Some((*expr, Vec::new())) } else { None };
        // For each expression, what each pass found it to be and what that pass cast it to.
        let mut passes: FxHashMap<ExprId, Vec<(Type, Type)>> = events.clone().filter_map(is_cast).collect();
        let mut operands = FxHashMap::default();
        for event in events {
            match *event {
                Event::Operand(expr, kinds) => _ = operands.insert(expr, kinds),
                Event::Typed(expr, ty) => {
                    passes.get_mut(&expr).into_iter().for_each(|it| it.push((ty, Type::ANY)))
                }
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
            let replaces = may_replace(self.types, all);
            let agrees = |&(found, target): &(Type, Type)| {
                let passing = self.types.intersect(found, target);
                let has_functions =
                    self.types.any_part(found, |types, it| !types.is_disjoint(it, Type::FUNCTION));
                let may_be_surprised = replaces && has_functions && !may_replace(self.types, target);
                self.types.fits(passing, all) && !may_be_surprised
            };
            match (passes.iter().all(agrees), operands.get(&expr)) {
                (true, _) => {}
                (false, Some(&kinds)) if !replaces => outcome.record(Event::LeftToOperator(expr, kinds)),
                _ => outcome
                    .faults
                    .push(Fault::new(self.program.exprs[expr].span, FaultKind::ConflictingCasts)),
            }
        }
        outcome
    }
}
