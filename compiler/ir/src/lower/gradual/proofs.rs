//! Proves that a cast cannot fail, by following its value back to where it was made.
//!
//! `Dyn` hides a type from the checker, but not from someone who sees the whole program: a parameter holds only what
//! the calls pass, and a call gives only what the function returns. A goal that comes up again is taken to hold, which is
//! sound because each value was made before it is used. Only first-order types are proved, so wrappers do not matter.

mod flows;
mod library;

use rustc_hash::{FxHashMap, FxHashSet};
use setc_check::core::{BindingId, BindingKind, ExprId, ExprKind, FunctionId, PatternId, PatternKind};
use setc_check::may_replace;
use setc_types::{Shape as Product, Type, Var};

use crate::automaton::whole;
use crate::lower::Lowering;
use crate::lower::walk::{bound_names, known_function, tails};
use flows::{Flows, Use};

/// The goals and the steps of type algebra that one proof may take.
const MAX_GOALS: usize = 2000;
const MAX_STEPS: u64 = 200_000;
/// The most patterns that a value is followed out of, less the constructors that it is followed into.
const MAX_DEPTH: i32 = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    /// The value of an expression, after any cast.
    Expr(ExprId),
    Uncast(ExprId),
    Name(BindingId),
    Arguments(FunctionId),
    /// All that a function gives back, at its end or earlier.
    Results(FunctionId),
    /// What a type variable stands for in a call of the library.
    Instance(ExprId, Var),
}

/// That all the values of an origin are in a type.
type Goal = (Origin, Type);
/// A goal that another needs, and what it adds to the depth.
type Premise = (Goal, i32);

#[derive(Default)]
pub(super) struct Proofs {
    flows: Option<Flows>,
    settled: FxHashMap<Goal, bool>,
    widened: FxHashMap<Type, Type>,
}

impl Lowering<'_> {
    fn flows(&mut self) -> &Flows {
        self.casts.proofs.flows.get_or_insert_with(|| Flows::of(self.core, self.main))
    }

    /// The expressions at which a function may end: its `return`s and `try`s, and its body.
    pub(super) fn ends_of(&mut self, function: FunctionId) -> Vec<ExprId> {
        let mut ends = self.flows().exits.get(&function).cloned().unwrap_or_default();
        ends.push(self.core.functions[function].body);
        ends
    }

    /// A type that holds the same values of this program as `ty`, and is cheaper to test. If a tag is only ever made
    /// within `ty`, as the nodes of a `Map` are, its fields need no look.
    pub(super) fn widen_by_makers(&mut self, ty: Type) -> Type {
        if let Some(&widened) = self.casts.proofs.widened.get(&ty) {
            return widened;
        }
        let mut parts = vec![ty];
        for shape in self.types.shapes(ty) {
            let Some(makers) = self.flows().makers.get(&shape).cloned() else { continue };
            if makers.into_iter().all(|maker| self.is_proved(maker, ty)) {
                parts.push(whole(shape, self.types));
            }
        }
        *self.casts.proofs.widened.entry(ty).or_insert(self.types.union_all(&parts))
    }

    /// Whether the value of an expression is in `target` even before its cast.
    pub(super) fn is_proved(&mut self, expr: ExprId, target: Type) -> bool {
        let budget = self.types.budget_left();
        self.types.set_budget(budget.min(MAX_STEPS));
        let root = (Origin::Uncast(expr), target);
        // Each goal with its depth, and the index of the goal that needs it.
        let (mut goals, mut seen) = (vec![(root, 0, None)], FxHashSet::from_iter([root]));
        let mut next = 0;
        while let Some(&(goal, depth, _)) = goals.get(next) {
            let premises = match self.casts.proofs.settled.get(&goal) {
                Some(&holds) => holds.then(Vec::new),
                None if depth > MAX_DEPTH || goals.len() > MAX_GOALS => None,
                None => self.premises(goal, target).filter(|_| !self.types.is_exhausted()),
            };
            let Some(premises) = premises else { break };
            let fresh = premises.into_iter().filter(|premise| seen.insert(premise.0));
            goals.extend(fresh.map(|(premise, deeper)| (premise, depth + deeper, Some(next))));
            next += 1;
        }
        self.types.set_budget(budget);
        let (settled, holds) = (&mut self.casts.proofs.settled, next == goals.len());
        if holds {
            settled.extend(goals.iter().map(|goal| (goal.0, true)));
        } else {
            let failed = std::iter::successors(Some(next), |&index| goals[index].2);
            settled.extend(failed.map(|index| (goals[index].0, false)));
        }
        holds
    }

    /// The goals that together imply a goal. `target` is the type of the cast.
    fn premises(&mut self, (origin, ty): Goal, target: Type) -> Option<Vec<Premise>> {
        let each = |exprs: &[ExprId]| exprs.iter().map(|&expr| ((Origin::Expr(expr), ty), 0)).collect();
        match origin {
            _ if self.types.is_subtype(Type::ANY, ty) => Some(Vec::new()),
            Origin::Expr(expr) => {
                let is_checked =
                    self.typing.casts.get(&expr).is_some_and(|&cast| self.types.is_subtype(cast, ty));
                Some(if is_checked { Vec::new() } else { vec![((Origin::Uncast(expr), ty), 0)] })
            }
            Origin::Arguments(function) => {
                let uses = self.flows().uses.get(&function)?.clone();
                let premise = |usage| match usage {
                    Use::Called(argument) => Some(((Origin::Expr(argument), ty), 0)),
                    Use::Passed(call, index) => self.by_callback_type(call, index, ty, target),
                };
                uses.into_iter().map(premise).collect()
            }
            Origin::Results(function) => self.by_results(function, ty),
            Origin::Instance(call, var) => self.by_instance(call, var, ty),
            Origin::Name(name) => {
                let sources = self.flows().sources.get(&name)?.clone();
                let premise = |(origin, pattern)| match pattern {
                    Some(pattern) => {
                        self.demand(pattern, name, ty, target).map(|(ty, deeper)| ((origin, ty), deeper))
                    }
                    None => Some(((origin, ty), 0)),
                };
                sources.into_iter().map(premise).collect()
            }
            Origin::Uncast(expr) => {
                let found = self.typing.exprs[expr].unwrap_or(Type::EMPTY);
                if self.types.is_subtype(found, ty) {
                    return Some(Vec::new());
                }
                match self.core.exprs[expr].kind {
                    ExprKind::Name(name)
                        if !matches!(self.core.bindings[name].kind, BindingKind::Function(_)) =>
                    {
                        Some(vec![((Origin::Name(name), ty), 0)])
                    }
                    ExprKind::Call { callee, .. } => match self.by_result_type(expr, ty, target) {
                        Some(premise) => Some(vec![premise]),
                        None => Some(vec![((Origin::Results(known_function(self.core, callee)?), ty), 0)]),
                    },
                    ExprKind::Tuple(ref items) => self.by_components(Product::Tuple(items.len()), items, ty),
                    ExprKind::Tag(name, ref items) => {
                        self.by_components(Product::Tag(name, items.len()), items, ty)
                    }
                    ExprKind::List { ref items, tail } => self.by_items(items, tail, ty),
                    ExprKind::If { otherwise: Some(_), .. }
                    | ExprKind::Block(_, Some(_))
                    | ExprKind::Match(_)
                    | ExprKind::Choice(..)
                    | ExprKind::Ascription(..) => Some(each(&tails(&self.core.exprs[expr].kind))),
                    _ => None,
                }
            }
        }
    }

    fn by_results(&mut self, function: FunctionId, ty: Type) -> Option<Vec<Premise>> {
        let successes = ["ok", "some"].map(|tag| whole(Product::Tag(self.types.name(tag), 1), self.types));
        let unless_failure = self.types.union_all(&[successes[0], successes[1], ty]);
        let mut goals = Vec::new();
        for end in self.ends_of(function) {
            match self.core.exprs[end].kind {
                _ if self.typing.exprs[end].is_none() => {}
                ExprKind::Return(None) if !self.types.is_subtype(Type::UNIT, ty) => return None,
                ExprKind::Return(value) => goals.extend(value.map(|value| (Origin::Expr(value), ty))),
                ExprKind::Try { value, .. } => goals.push((Origin::Expr(value), unless_failure)),
                _ => {}
            }
        }
        goals.push((Origin::Expr(self.core.functions[function].body), ty));
        Some(goals.into_iter().map(|goal| (goal, 0)).collect())
    }

    /// The first product of `ty` that could hold values starting with these components.
    fn likely_product(&mut self, ty: Type, shape: Product, components: &[ExprId]) -> Option<Vec<Type>> {
        self.types.products(ty, shape).into_iter().find(|row| {
            let mut found =
                components.iter().map(|&expr| self.typing.exprs[expr].unwrap_or(Type::ANY)).zip(row);
            found.all(|(found, &wanted)| !self.types.is_disjoint(found, wanted))
        })
    }

    fn by_components(&mut self, shape: Product, items: &[ExprId], ty: Type) -> Option<Vec<Premise>> {
        let row = self.likely_product(ty, shape, items)?;
        Some(items.iter().zip(row).map(|(&item, ty)| ((Origin::Expr(item), ty), -1)).collect())
    }

    fn by_items(&mut self, items: &[ExprId], tail: Option<ExprId>, mut ty: Type) -> Option<Vec<Premise>> {
        let mut premises = Vec::new();
        for &item in items {
            let row = self.likely_product(ty, Product::Cons, &[item])?;
            premises.push(((Origin::Expr(item), row[0]), -1));
            ty = row[1];
        }
        premises.extend(tail.map(|tail| ((Origin::Expr(tail), ty), -1)));
        (tail.is_some() || self.types.is_subtype(Type::NIL, ty)).then_some(premises)
    }

    /// A type for the subject of a pattern that puts `name` in `ty`, and what it adds to the depth. A recursive type
    /// that is at hand is preferred, since only that can come up again.
    fn demand(&mut self, pattern: PatternId, name: BindingId, ty: Type, target: Type) -> Option<(Type, i32)> {
        let (matched, accepts) =
            (self.matching_with(pattern, name, ty)?, self.core.patterns[pattern].accepts);
        // A wrapper may match where its original does not.
        let unmatched =
            if may_replace(self.types, accepts) { Type::EMPTY } else { self.types.negate(accepts) };
        let enough = self.types.union(matched, unmatched);
        let at_hand = [ty, target]
            .into_iter()
            .find(|&it| self.may_be(it, accepts) && self.types.is_subtype(it, enough));
        Some(at_hand.map_or((enough, 1), |ty| (ty, 0)))
    }

    /// The values from which a pattern would take a `ty` for `name`, if it matched them.
    fn matching_with(&mut self, pattern: PatternId, name: BindingId, ty: Type) -> Option<Type> {
        let (shape, parts) = match self.core.patterns[pattern].kind {
            PatternKind::Bind(bound) if bound == name => return Some(ty),
            PatternKind::Bind(_) | PatternKind::Test => return Some(Type::ANY),
            PatternKind::Annotated(inner, _) => return self.matching_with(inner, name, ty),
            PatternKind::And(left, right) => {
                let (left, right) =
                    (self.matching_with(left, name, ty)?, self.matching_with(right, name, ty)?);
                return Some(self.types.intersect(left, right));
            }
            PatternKind::Record { .. } | PatternKind::Or(..) | PatternKind::Snoc(..) => {
                return (!bound_names(self.core, pattern).contains(&name)).then_some(Type::ANY);
            }
            PatternKind::Tuple(ref parts) => (Product::Tuple(parts.len()), parts.clone()),
            PatternKind::Tag(tag, ref parts) => (Product::Tag(tag, parts.len()), parts.clone()),
            PatternKind::Cons(head, tail) => (Product::Cons, vec![head, tail]),
        };
        let parts: Vec<Type> =
            parts.into_iter().map(|part| self.matching_with(part, name, ty)).collect::<Option<_>>()?;
        Some(if parts.iter().all(|&part| part == Type::ANY) {
            Type::ANY
        } else {
            self.types.product(shape, &parts)
        })
    }
}
