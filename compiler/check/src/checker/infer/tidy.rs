//! Making inferred arrows as few and as simple as a person would write them. Each step gives an equivalent type
//! or an instance that is no less general, so nothing needs checking again.

use setc_types::{Substitution, Type, Var};

use super::Proposal;
use crate::checker::Checker;
use crate::core::FunctionId;

/// Pairs of variables are tried for merging only among this many.
const MOST_VARIABLES_MERGED: usize = 8;
const STEPS_FOR_MERGING: u64 = 20_000;

impl Checker<'_> {
    pub(super) fn quantified(&mut self, function: FunctionId, arrows: &[Proposal]) -> Type {
        let mut vars = self.program.functions[function].type_vars.clone();
        vars.extend(arrows.iter().flat_map(|arrow| &arrow.vars));
        let sides: Vec<(Type, Type)> = arrows.iter().map(|arrow| (arrow.domain, arrow.result)).collect();
        let all = self.intersection_of(&sides);
        self.generalize(all, &vars)
    }

    pub(super) fn tidy(&mut self, function: FunctionId, arrows: Vec<Proposal>) -> Vec<Proposal> {
        // A `var` may have another type under each arrow, but not under each part of one domain.
        let may_merge = !self.mentions_of(function).has_unannotated_var;
        let mut merged: Vec<Proposal> = Vec::new();
        for arrow in arrows {
            let arrow = self.without_one_sided(arrow);
            let arrow = self.with_fewer_variables(arrow);
            let same_result = |known: &Proposal| self.with_result_of(&arrow, known).filter(|_| may_merge);
            match merged.iter().map(same_result).enumerate().find_map(|(index, it)| Some((index, it?))) {
                Some((index, domain)) => {
                    let both = self.types.union(merged[index].domain, domain);
                    merged[index].domain = self.types.simplify(both);
                }
                None => merged.push(arrow),
            }
        }
        self.drop_implied(&mut merged);
        merged
    }

    /// The domain of `arrow`, if with the variables of `model` it has the result of `model`.
    fn with_result_of(&mut self, arrow: &Proposal, model: &Proposal) -> Option<Type> {
        if arrow.vars.len() != model.vars.len() {
            return None;
        }
        let renaming: Substitution =
            arrow.vars.iter().zip(&model.vars).map(|(&a, &b)| (a, self.types.var(b))).collect();
        let [domain, result] = [arrow.domain, arrow.result].map(|ty| self.types.substitute(ty, &renaming));
        self.types.is_equivalent(result, model.result).then_some(domain)
    }

    fn drop_implied(&mut self, arrows: &mut Vec<Proposal>) {
        let mut index = 0;
        while index < arrows.len() {
            let Proposal { domain, result, .. } = arrows[index];
            let others = arrows.iter().enumerate().filter(|(other, _)| *other != index);
            let overlapping = others.filter(|(_, other)| !self.types.is_disjoint(other.domain, domain));
            let sides: Vec<(Type, Type)> =
                overlapping.map(|(_, other)| (other.domain, other.result)).collect();
            let (rest, arrow) = (self.intersection_of(&sides), self.types.arrow(domain, result));
            if arrows.len() > 1 && self.types.is_subtype(rest, arrow) {
                arrows.remove(index);
            } else {
                index += 1;
            }
        }
    }

    /// Merges two variables wherever the arrow with just one still has the old one as a supertype.
    fn with_fewer_variables(&mut self, mut arrow: Proposal) -> Proposal {
        let vars = arrow.vars.clone();
        if vars.len() > MOST_VARIABLES_MERGED {
            return arrow;
        }
        for (index, &var) in vars.iter().enumerate().rev() {
            let simpler = vars[..index].iter().find_map(|&other| {
                self.within(STEPS_FOR_MERGING, |checker| checker.merged(&arrow, var, other)).flatten()
            });
            arrow = simpler.unwrap_or(arrow);
        }
        arrow
    }

    fn merged(&mut self, arrow: &Proposal, var: Var, into: Var) -> Option<Proposal> {
        // One name for two kinds of value would mislead.
        let [own, other] = [var, into].map(|it| self.types.values_guarded_by(arrow.domain, it));
        if own != Type::EMPTY && other != Type::EMPTY && self.types.is_disjoint(own, other) {
            return None;
        }
        let target = self.types.var(into);
        let [domain, result] = [arrow.domain, arrow.result].map(|ty| self.substitute_all(ty, &[var], target));
        let vars: Vec<Var> = arrow.vars.iter().copied().filter(|&other| other != var).collect();
        let simpler = self.types.arrow(domain, result);
        let simpler = self.generalize(simpler, &vars);
        // Only types are compared here, so the result may stay generic as that of a pure call does.
        let simpler = self.with_purity(simpler, true);
        let given = self.application(simpler, arrow.domain, None)?;
        self.fits(given, arrow.result).then(|| self.without_one_sided(Proposal { domain, result, vars }))
    }
}
