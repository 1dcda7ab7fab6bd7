//! Where the mistake behind a fault may lie. Without signatures, a function takes a mistake into its type, and the fault
//! shows in some caller.

use rustc_hash::FxHashSet;
use setc_syntax::{Diagnostic, Span};
use setc_types::Type;

use super::causes::results_of;
use super::evidence::{LONGEST_HEADLINE, cut};
use super::{Explainer, error};
use crate::checker::trail::has_inferred_type;
use crate::core::{BindingKind, ExprId, ExprKind, FunctionId, Item};
use crate::rules::{Fault, FaultKind};
use crate::walk::{body_of, descendants, mentioned, names_of};

const MOST_LABELS: usize = 4;

/// What all the faults of one group have in common.
pub(super) struct Suspects {
    bodies: Vec<ExprId>,
    misspellings: Vec<(Span, String)>,
}

impl Explainer<'_> {
    pub(super) fn suspects(&mut self) -> Suspects {
        let bodies = self.inferred_bodies();
        let mut misspellings = self.misspellings(&bodies);
        misspellings.truncate(2);
        Suspects { bodies, misspellings }
    }

    /// The bodies of the faulty definitions, and of those with inferred types that they rest on, nearest first.
    fn inferred_bodies(&self) -> Vec<ExprId> {
        let program = self.program;
        let mut bodies: Vec<ExprId> = self.items.iter().map(|item| body_of(program, item)).collect();
        let (mut seen, mut next) = (FxHashSet::from_iter(bodies.iter().copied()), 0);
        while let Some(&body) = bodies.get(next) {
            for name in mentioned(program, body).into_iter().filter(|&it| program.bindings[it].is_global) {
                let body = match program.bindings[name].kind {
                    BindingKind::Function(it) => {
                        has_inferred_type(program, it).then(|| program.functions[it].body)
                    }
                    _ => program
                        .items
                        .iter()
                        .find(|it| matches!(it, Item::Let(_)) && names_of(program, it).contains(&name))
                        .map(|it| body_of(program, it)),
                };
                bodies.extend(body.filter(|&it| seen.insert(it)));
            }
            next += 1;
        }
        bodies
    }

    pub(super) fn with_suspects(
        &mut self,
        mut error: Diagnostic,
        suspects: &Suspects,
        fault: &Fault,
        trail: &[(FunctionId, Fault)],
    ) -> Diagnostic {
        error.message = cut(std::mem::take(&mut error.message), LONGEST_HEADLINE);
        let (program, bodies) = (self.program, &suspects.bodies);
        let is_inferred =
            |item: &&Item| matches!(item, Item::Function(it) if has_inferred_type(program, *it));
        let mut labels = suspects.misspellings.clone();
        let mut inner = Vec::new();
        for (function, fault) in trail.iter().rev() {
            let (name, found) = (self.function_name(*function), self.explain(fault));
            inner.push((found.span, cut(format!("in {name}: {}", found.message), LONGEST_HEADLINE)));
        }
        let (mut inner, mut guesses) = (inner.into_iter(), Vec::new());
        if bodies.len() > 1 || self.items.iter().any(is_inferred) {
            let exprs: Vec<ExprId> = bodies.iter().flat_map(|&body| descendants(program, body)).collect();
            guesses.extend(self.swapped_items(&exprs));
            let stray = self.stray_part(trail.last().map_or(fault, |it| &it.1));
            let mut odd: Vec<_> = exprs.iter().filter_map(|&it| self.odd_branch(it)).collect();
            odd.retain(|it| stray.is_some_and(|stray| !self.types.is_disjoint(stray, it.0)));
            guesses.extend(odd.into_iter().map(|it| it.1).take(2));
        }
        labels.extend(inner.next());
        labels.extend(guesses.into_iter().chain(inner));
        let own = std::mem::take(&mut error.labels);
        let (mut places, room) = (FxHashSet::from_iter([error.span]), MOST_LABELS - own.len().min(1));
        labels.retain(|it| own.iter().all(|label| label.span != it.0) && places.insert(it.0));
        error =
            labels.into_iter().take(room).fold(error, |error, (place, text)| error.with_label(place, text));
        error.labels.extend(own);
        error.labels.truncate(MOST_LABELS);
        error
    }

    /// A mistake can give a function a type so large that inference gives up. Where there is a sign of one, that is the error.
    pub(super) fn with_likely_mistake(&mut self, limit: Diagnostic) -> Diagnostic {
        let Suspects { bodies, misspellings } = self.suspects();
        let exprs: Vec<ExprId> = bodies.iter().flat_map(|&body| descendants(self.program, body)).collect();
        let clash =
            self.with_first_clash(error(limit.span, "")).labels.into_iter().map(|it| (it.span, it.text));
        let mut signs = misspellings.into_iter().take(1).chain(self.swapped_items(&exprs));
        let (first, rest): (_, Vec<_>) = match (signs.next(), clash.len()) {
            (Some(first), _) => (first, signs.chain(clash).collect()),
            (None, 0) => return limit,
            (None, _) => {
                ((limit.span, "a value does not suit the way it is used".to_owned()), clash.collect())
            }
        };
        let found =
            error(first.0, first.1).with_note(format!("if this is as it should be: {}", limit.message));
        rest.into_iter().take(MOST_LABELS).fold(found, |error, (place, text)| error.with_label(place, text))
    }

    /// The values that are where they should not be.
    fn stray_part(&mut self, fault: &Fault) -> Option<Type> {
        let (found, wanted) = match fault.kind {
            FaultKind::Mismatch { found, wanted, .. } | FaultKind::Refutable { found, wanted, .. } => {
                (found, wanted)
            }
            FaultKind::Unmatched { missed, .. } => (missed, Type::EMPTY),
            FaultKind::MissingField { found, .. } => (found, Type::RECORD),
            FaultKind::Uncallable { found, .. } => (found, Type::FUNCTION),
            _ => return Some(Type::ANY),
        };
        let difference = self.difference(found, wanted);
        Some(if self.types.is_subtype(found, Type::FUNCTION) { Type::ANY } else { difference.found })
    }

    /// The one branch that writes out a list where no other gives one, with the kind of its values.
    fn odd_branch(&mut self, expr: ExprId) -> Option<(Type, (Span, String))> {
        let (program, branches) = (self.program, results_of(self.program, expr));
        let is_written = |it: &ExprId| matches!(&program.exprs[*it].kind, ExprKind::List { items, tail: None } if !items.is_empty());
        let (lists, others): (Vec<ExprId>, Vec<ExprId>) = branches.into_iter().partition(is_written);
        let kinds: Vec<Type> = others.iter().filter_map(|&it| self.typing.exprs[it]).collect();
        let is_list = |&it: &Type| it != Type::EMPTY && self.types.is_subtype(it, Type::LIST);
        let ([list], false) = (&lists[..], others.is_empty() || kinds.iter().any(is_list)) else {
            return None;
        };
        let has_list = others.iter().any(|&it| matches!(program.exprs[it].kind, ExprKind::List { .. }));
        (!has_list).then(|| {
            (Type::CONS, (self.span(*list), "this gives a list, unlike the other branches".to_owned()))
        })
    }
}
