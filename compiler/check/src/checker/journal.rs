//! What the checker has found, kept as a log so that a failed attempt leaves no trace.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_syntax::{Diagnostic, Kind, Span};
use setc_types::{Scheme, Type, Types};

use crate::Typing;
use crate::core::{BindingId, ExprId, FunctionId};

pub(super) enum Event {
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
    /// A branch that this pass cannot reach, and where to say so if no pass does.
    Skipped(ExprId, Span),
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    events: usize,
    errors: usize,
}

#[derive(Default)]
pub(super) struct Journal {
    events: Vec<Event>,
    errors: Vec<Diagnostic>,
    typing: Typing,
    skipped: FxHashMap<ExprId, Span>,
    reported: Vec<Diagnostic>,
    has_earlier_faults: bool,
}

impl Journal {
    pub(super) fn record(&mut self, event: Event) {
        self.events.push(event);
    }

    pub(super) fn report(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    pub(super) fn report_all(&mut self, errors: Vec<Diagnostic>) {
        self.errors.extend(errors);
    }

    pub(super) fn silence_warnings(&mut self) {
        self.has_earlier_faults = true;
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { events: self.events.len(), errors: self.errors.len() }
    }

    pub(super) fn events_since(&self, mark: Mark) -> &[Event] {
        &self.events[mark.events..]
    }

    pub(super) fn errors_since(&mut self, mark: Mark) -> &mut [Diagnostic] {
        &mut self.errors[mark.errors..]
    }

    pub(super) fn has_errors_since(&self, mark: Mark) -> bool {
        self.errors.len() > mark.errors
    }

    pub(super) fn take_errors(&mut self, mark: Mark) -> Vec<Diagnostic> {
        self.errors.split_off(mark.errors)
    }

    pub(super) fn discard(&mut self, mark: Mark) -> Vec<Diagnostic> {
        self.events.truncate(mark.events);
        self.take_errors(mark)
    }

    /// Commits the log, and returns whether it held no error and no branch that is never taken.
    pub(super) fn commit_and_judge(&mut self, types: &mut Types) -> bool {
        let skipped =
            |event: &Event| if let Event::Skipped(branch, _) = event { Some(*branch) } else { None };
        let (skipped, has_errors): (Vec<_>, _) =
            (self.events.iter().filter_map(skipped).collect(), !self.errors.is_empty());
        self.commit(types);
        !has_errors && skipped.into_iter().all(|branch| self.typing.exprs[branch].is_some())
    }

    /// What has been committed.
    pub(super) fn typing(&mut self) -> &mut Typing {
        &mut self.typing
    }

    /// Makes the log final. No mark outlives this.
    pub(super) fn commit(&mut self, types: &mut Types) {
        let mut join = |slot: &mut Option<Type>, ty: Type| {
            *slot = Some(slot.map_or(ty, |earlier| types.union(earlier, ty)));
        };
        let (typing, mut casts, mut loosened) = (&mut self.typing, Vec::new(), Vec::new());
        for event in self.events.drain(..) {
            match event {
                Event::Typed(expr, ty) => join(&mut typing.exprs[expr], ty),
                Event::Bound(binding, ty) => join(&mut typing.bindings[binding], ty),
                Event::Declared(binding, ty) => join(&mut typing.signatures[binding], ty),
                Event::Domain(function, ty) => join(&mut typing.domains[function], ty),
                Event::Interface(function, scheme) => {
                    if !typing.interfaces[function].contains(&scheme) {
                        typing.interfaces[function].push(scheme);
                    }
                }
                Event::Cast(expr, ty) => casts.push((expr, ty)),
                Event::Operand(..) => {}
                Event::LeftToOperator(expr, kinds) => loosened.push((expr, kinds)),
                Event::DynamicCall(expr) => _ = typing.dynamic_calls.insert(expr),
                Event::Skipped(expr, span) => _ = self.skipped.insert(expr, span),
            }
        }
        for (expr, ty) in casts {
            let target = typing.casts.entry(expr).or_insert(ty);
            *target = types.intersect(*target, ty);
        }
        typing.casts.extend(loosened);
        self.reported.append(&mut self.errors);
    }

    pub(super) fn finish(self) -> (Typing, Vec<Diagnostic>) {
        let mut diagnostics = self.reported;
        // A faulty expression has no values, which would make the branches after it look dead.
        if diagnostics.is_empty() && !self.has_earlier_faults {
            let dead = self.skipped.iter().filter(|(branch, _)| self.typing.exprs[**branch].is_none());
            diagnostics.extend(dead.map(|(_, &span)| {
                Diagnostic::warning(Kind::Type, span, "this branch is never taken")
                    .with_note("no value can reach it, so it is not checked")
            }));
        }
        // Each pass over a body finds its faults again.
        let mut places = FxHashSet::default();
        diagnostics.retain(|diagnostic| places.insert(diagnostic.span));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        (self.typing, diagnostics)
    }
}
