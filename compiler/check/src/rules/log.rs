//! What the rules have found, kept as a log so that a pass that is not used leaves no trace.

use setc_syntax::Span;
use setc_types::{Scheme, Type};

use super::{Algebra, Fault, FaultKind};
use crate::Typing;
use crate::core::{BindingId, ExprId, FunctionId};

#[derive(Clone)]
pub(crate) enum Event {
    Typed(ExprId, Type),
    Bound(BindingId, Type),
    /// A name's type as its author would write it.
    Declared(BindingId, Type),
    Domain(FunctionId, Type),
    Interface(FunctionId, Scheme),
    Cast(ExprId, Type),
    /// An operand of an operator that checks by itself for two values of one of the kinds in this type.
    Operand(ExprId, Type),
    /// The passes disagree on an operand's cast, so it is left to the operator.
    LeftToOperator(ExprId, Type),
    DynamicCall(ExprId),
    /// A function was taken to be outside an arrow, by the interface that this pass gave it.
    Excluded,
    /// A branch that this pass cannot reach, since `subject` has the type `ty`. That is `Empty` for a statement before it.
    Skipped {
        branch: ExprId,
        place: Span,
        subject: ExprId,
        ty: Type,
    },
    /// An expression whose fault was reported before the rules ran.
    Invalid,
}

#[derive(Clone, Default)]
pub(crate) struct Log {
    pub(super) events: Vec<Event>,
    pub(super) faults: Vec<Fault>,
}

impl Log {
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    pub(super) fn mark(&self) -> [usize; 2] {
        [self.events.len(), self.faults.len()]
    }

    /// Whether nothing since a mark lacks a value for a mistake in the program.
    pub(super) fn is_sound_since(&self, [events, faults]: [usize; 2]) -> bool {
        self.faults[faults..].iter().all(|fault| matches!(fault.kind, FaultKind::Assumed))
            && !self.events[events..].iter().any(|event| matches!(event, Event::Invalid))
    }

    pub(super) fn record(&mut self, event: Event) {
        self.events.push(event);
    }

    pub(super) fn append(&mut self, mut other: Log) {
        self.events.append(&mut other.events);
        self.faults.append(&mut other.faults);
    }

    /// A body may be checked many times and is compiled once, so each type is the union over the passes.
    pub(super) fn commit(self, types: &mut Algebra, typing: &mut Typing) -> Vec<Fault> {
        let mut loosened = Vec::new();
        for event in self.events {
            let mut join = |slot: &mut Option<Type>, ty: Type| {
                *slot = Some(slot.map_or(ty, |earlier| types.union(earlier, ty)));
            };
            match event {
                Event::Typed(expr, ty) => join(&mut typing.exprs[expr], ty),
                Event::Bound(binding, ty) => join(&mut typing.bindings[binding], ty),
                Event::Declared(binding, ty) => join(&mut typing.signatures[binding], ty),
                Event::Domain(function, ty) => join(&mut typing.domains[function], ty),
                Event::Interface(function, scheme) if !typing.interfaces[function].contains(&scheme) => {
                    typing.interfaces[function].push(scheme);
                }
                Event::Cast(expr, ty) => {
                    let target = typing.casts.entry(expr).or_insert(ty);
                    *target = types.intersect(*target, ty);
                }
                Event::LeftToOperator(expr, kinds) => loosened.push((expr, kinds)),
                Event::DynamicCall(expr) => _ = typing.dynamic_calls.insert(expr),
                _ => {}
            }
        }
        typing.casts.extend(loosened);
        self.faults
    }
}
