//! The checks that stand where a `Dyn` is used at a type.
//!
//! A cast to a first-order type is an ordinary test, unless [`proofs`] show that it cannot fail. Any other takes one
//! of the [`coercions`], which put [`wrappers`] around functions. Typed functions need no wrapper to protect them:
//! [`calls`] through `Dyn` check the argument against the callee's interface, helped by [`vouching`].

mod calls;
mod coercions;
mod order;
mod proofs;
mod tail_calls;
mod vouching;
mod wrappers;

use rustc_hash::FxHashMap;
use setc_check::core::{ExprId, Match};
use setc_types::{Type, Var};

use super::primitives::Failure;
use super::sites::site_word;
use super::{Level, Lowering};
use crate::anf::{Atom, Exit, FuncId, Label};
use crate::automaton::KNOWLEDGE_BUDGET;
use order::{Order, find_order, is_untestable};

/// A domain and a result.
type Arrow = (Type, Type);

#[derive(Default)]
pub(super) struct Casts {
    orders: FxHashMap<Type, Order>,
    coercions: FxHashMap<(Type, Type), FuncId>,
    /// The code of the wrapper for each type.
    wrappers: FxHashMap<Type, Atom>,
    /// For each interface so far.
    call_plans: Vec<calls::Plan>,
    proofs: proofs::Proofs,
    keeper: tail_calls::Keeper,
    vouching: vouching::Vouching,
}

/// A value to be cast, with the site that a failure will name.
#[derive(Clone, Copy)]
struct Subject {
    value: Atom,
    known: Type,
    site: Atom,
}

impl Lowering<'_> {
    pub(super) fn is_first_order(&mut self, ty: Type) -> bool {
        let order = self.order_of(ty);
        !order.may_replace && !order.is_untestable
    }

    fn order_of(&mut self, ty: Type) -> Order {
        if let Some(&order) = self.casts.orders.get(&ty) {
            return order;
        }
        let order = self.within_budget(|this| find_order(ty, this.types));
        self.casts.orders.insert(ty, order);
        order
    }

    /// Whether a known type tells something that no test could find out again. Narrowing can make it intricate, and
    /// it is safe to forget, so this does not try hard.
    fn is_worth_keeping(&mut self, known: Type) -> bool {
        self.types.within_budget(KNOWLEDGE_BUDGET, |types| is_untestable(known, types)) == Some(true)
    }

    /// What a cast may rely on of a value of the type `ty`. Erasing would lose that an `Array(Dyn)` is an
    /// `Array(Any)`, which cannot be found out again.
    fn known_for_cast(&mut self, ty: Type) -> Type {
        let erased = self.erase(ty);
        let exact = self.without_dyn(ty);
        let exact = self.erase(exact);
        if exact != erased && self.is_worth_keeping(exact) { exact } else { erased }
    }

    /// The type that the value of an expression must be checked to have.
    pub(super) fn cast_of(&mut self, expr: ExprId) -> Option<Type> {
        let target = *self.typing.casts.get(&expr)?;
        self.span = self.core.exprs[expr].span;
        let is_needless =
            self.level == Level::Optimised && self.is_first_order(target) && self.is_proved(expr, target);
        (!is_needless).then_some(target)
    }

    /// The value of an expression before its cast.
    fn subject(&mut self, expr: ExprId, value: Atom) -> Subject {
        self.span = self.core.exprs[expr].span;
        let known = self.known_for_cast(self.typing.exprs[expr].unwrap_or(Type::EMPTY));
        Subject { value, known, site: site_word(self.site(self.span)) }
    }

    pub(super) fn cast_expression(&mut self, expr: ExprId, value: Atom, target: Type) -> Atom {
        let (subject, first_new) = (self.subject(expr, value), self.out.function.vars.next_key());
        let may_replace = self.order_of(target).may_replace;
        let wrapped =
            self.within_budget(|this| may_replace.then(|| this.wrap_in_sight(expr, subject, target))?);
        let value = wrapped.unwrap_or_else(|| self.cast(subject, target));
        if value.as_var().is_some_and(|var| var >= first_new) {
            let fact = self.fact(Some(target));
            self.note(value, fact);
        }
        value
    }

    /// Gives the value as one of the type `target`, or panics.
    fn cast(&mut self, subject: Subject, target: Type) -> Atom {
        if self.within_budget(|this| this.types.is_subtype(subject.known, target)) {
            return subject.value;
        }
        self.merge(|this, then| {
            let failed = this.declare_failure(subject, target);
            then.with(this.coerce(subject, target, failed))
        })
    }

    /// The subject of a `match` and what is known of it. If it is cast to a type that holds all that the arms accept,
    /// matching an arm is check enough, and the cast is left to a last case.
    pub(super) fn subject_of_match(&mut self, matching: &Match) -> (Atom, Type, Option<(Type, Label)>) {
        let expr = matching.subject;
        let target = self.cast_of(expr).filter(|&target| {
            let mut accepted = matching.arms.iter().map(|arm| self.core.patterns[arm.pattern].accepts);
            self.is_first_order(target) && accepted.all(|ty| self.types.is_subtype(ty, target))
        });
        let Some(target) = target else { return (self.value(expr), self.type_of(expr), None) };
        let value = self.noted_value(expr);
        let subject = self.subject(expr, value);
        (value, subject.known, Some((Type::ANY, self.declare_failure(subject, target))))
    }

    fn declare_failure(&mut self, subject: Subject, target: Type) -> Label {
        let has_arrays = self.order_of(target).is_untestable && !self.types.has_var(target, Var::PURE);
        let note = if has_arrays { "; no check can tell what an array may hold" } else { "" };
        self.declare(|this| this.cast_failed(subject, target, note))
    }

    fn cast_failed(&mut self, subject: Subject, target: Type, note: &str) -> Exit {
        let [expected, note] = [&self.types.print(target), note].map(|text| self.output.statics.string(text));
        self.fail(Failure::Cast, &[subject.value, expected, note, subject.site])
    }

    /// Branches on which of `arrows` have an argument in their domains. `write` is given what those promise of the
    /// result. An arrow whose domain cannot be tested is taken to apply.
    fn by_promise(
        &mut self,
        arrows: &[Arrow],
        argument: Subject,
        promised: Type,
        write: &impl Fn(&mut Self, Type) -> Exit,
    ) -> Exit {
        let Some((&(domain, result), rest)) = arrows.split_first() else { return write(self, promised) };
        let Subject { value, known, site } = argument;
        if !self.types.spend(1000) {
            return Exit::Unreachable;
        }
        if !self.may_be(known, domain) {
            return self.by_promise(rest, argument, promised, write);
        }
        let also_promised = self.types.intersect(promised, result);
        if self.types.is_subtype(known, domain) || self.order_of(domain).is_untestable {
            return self.by_promise(rest, argument, also_promised, write);
        }
        let sides = [
            (self.types.intersect(known, domain), also_promised),
            (self.types.difference(known, domain), promised),
        ];
        let [inside, outside]: [Label; 2] = sides.map(|(known, promised)| {
            self.declare(|this| this.by_promise(rest, Subject { known, ..argument }, promised, write))
        });
        self.dispatch_at(value, known, &[(domain, inside), (Type::ANY, outside)], site)
    }
}
