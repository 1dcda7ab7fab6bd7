//! Arrows such as `'b -> false`, by which a function like `List.filter` asks what its test is sure of.

use setc_types::{Shape, Type, Var};

use super::cases::DEEPEST_LOOK;
use super::choices::Fill;
use super::{Change, Ends, Solver};
use crate::rules::Arrow;

impl Solver<'_> {
    /// A predicate that is not known is sure of no argument.
    pub(super) fn select_nothing(&mut self, wanted: Type, ends: Ends) {
        let (sure, others): (Vec<Arrow>, Vec<Arrow>) =
            self.types.arrows_of(wanted).into_iter().partition(|it| matches!(it.1, Type::TRUE | Type::FALSE));
        let shared: Vec<Var> = others.iter().flat_map(|it| self.unknowns_in(it.0)).collect();
        for arrow in sure.into_iter().filter(|_| !others.is_empty()) {
            for var in self.unknowns_in(arrow.0).into_iter().filter(|it| !shared.contains(it)) {
                let own = self.types.var(var);
                self.select(own, Type::EMPTY, &shared, ends);
            }
        }
    }

    /// Keeps `argument` within `sure` by its unknowns that are not `shared`, which may well have no value at all.
    pub(super) fn select(&mut self, argument: Type, sure: Type, shared: &[Var], ends: Ends) {
        if let Some(shape @ Shape::Tuple(length)) = self.types.only_shape(argument) {
            let parts = self.types.parameter_types(argument, length);
            let is_own = |part: &Type| self.unknowns_in(*part).iter().any(|it| !shared.contains(it));
            let Some(index) = parts.iter().position(is_own) else {
                return self.constrain(argument, sure, ends);
            };
            // The other components may be any that have come so far.
            let mut beside: Vec<Type> =
                parts.iter().map(|&it| self.estimate(it, DEEPEST_LOOK, Fill::WhereEmpty)).collect();
            beside[index] = Type::ANY;
            let beside = self.types.product(shape, &beside);
            let unsure = self.types.difference(beside, sure);
            let unsure = self.types.project(unsure, shape, index);
            let sure = self.types.negate(unsure);
            return self.select(parts[index], sure, shared, ends);
        }
        let is_own = |at: &usize| !shared.contains(&self.graph.unknowns[*at].var);
        let Some(at) = self.tops(argument).into_iter().rfind(is_own) else {
            return self.constrain(argument, sure, ends);
        };
        let (unknown, ty) = (&mut self.graph.unknowns[at], sure);
        unknown.is_selection = true;
        self.graph.trail.push(Change::Selection(at));
        if self.types.is_disjoint(unknown.ceiling, ty) {
            self.graph.trail.push(Change::Ceiling(at, unknown.ceiling, unknown.lowered_by));
            unknown.ceiling = Type::EMPTY;
        }
        self.add_use(at, Type::ANY, ty, ends.wanted);
    }

    pub(super) fn arguments_surely_giving(&mut self, function: Type, result: Type) -> Type {
        let mut each = Vec::new();
        for clause in self.types.arrow_clauses(function) {
            let sure = clause.positive.into_iter().filter(|arrow| self.types.is_subtype(arrow.1, result));
            let domains: Vec<Type> = sure.map(|arrow| arrow.0).collect();
            let domain = self.types.union_all(&domains);
            each.push(self.roof(domain));
        }
        self.types.intersect_all(&each)
    }
}
