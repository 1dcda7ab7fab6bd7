//! The way in for the test that gives the rules wrong proposals.

use setc_types::{Type, Types, Var};

use super::Inferrer;
use crate::rules::{Algebra, Conclusion, Instance, Purity, Reason, TermId, View};

/// Spoils some of the proposals of a check.
pub trait Meddler {
    /// A type to propose in place of `ty`, which is mostly `ty` itself.
    fn replace(&mut self, types: &mut Types, ty: Type) -> Type;

    /// Whether to spoil the next proposal in some other way.
    fn strikes(&mut self) -> bool;
}

impl Inferrer<'_> {
    fn strikes(&mut self) -> bool {
        self.draft.is_none() && self.meddler.as_mut().is_some_and(|it| it.strikes())
    }

    pub(super) fn meddle_with_type(&mut self, types: &mut Algebra, ty: Type) -> Type {
        self.meddler.as_mut().filter(|_| self.draft.is_none()).map_or(ty, |it| it.replace(types, ty))
    }

    pub(super) fn meddle_with_conclusion(&mut self, types: &mut Algebra, conclusion: &mut Conclusion) {
        if self.meddler.is_none() {
            return;
        }
        for (domain, result) in &mut conclusion.arrows {
            [*domain, *result] = [*domain, *result].map(|ty| self.meddle_with_type(types, ty));
        }
        if self.strikes() {
            let all = types.intersection_of(&conclusion.arrows);
            conclusion.vars = types.vars(all);
        }
        if self.strikes() {
            conclusion.purity = Purity::default();
        }
        if self.strikes() {
            conclusion.passes.pop();
        }
    }

    pub(super) fn meddle_with_reason(
        &mut self,
        view: &mut View,
        terms: &[TermId],
        reason: Option<Reason>,
    ) -> Option<Reason> {
        if self.meddler.is_none() {
            return reason;
        }
        let reason = match reason.or_else(|| self.strikes().then(|| Reason::Instances(Vec::new())))? {
            Reason::Instances(mut instances) => {
                // A spoilt copy stands beside each instance, so that the two may be intersected.
                for Instance { of, mut images } in instances.clone() {
                    let mut vars: Vec<Var> = images.keys().copied().collect();
                    vars.sort_unstable();
                    for var in vars {
                        images.insert(var, self.meddle_with_type(view.types, images[&var]));
                    }
                    let copy = Instance { of: self.meddle_with_type(view.types, of), images };
                    instances.insert(if self.strikes() { 0 } else { instances.len() }, copy);
                }
                Reason::Instances(instances)
            }
            Reason::Split(term, cases) => {
                let spoil = |(part, reason)| {
                    Some((
                        self.meddle_with_type(view.types, part),
                        self.meddle_with_reason(view, terms, Some(reason))?,
                    ))
                };
                Reason::Split(term, cases.into_iter().filter_map(spoil).collect())
            }
            assumed => assumed,
        };
        let Some(&term) = terms.last().filter(|_| self.strikes()) else { return Some(reason) };
        let ty = view.ty(term);
        let mut parts = view.types.summands(ty);
        parts.retain(|_| !self.strikes());
        Some(Reason::Split(term, parts.into_iter().map(|part| (part, reason.clone())).collect()))
    }
}
