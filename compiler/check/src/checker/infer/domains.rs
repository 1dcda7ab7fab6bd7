//! From the bounds at the end of a run to an arrow: the greatest domain and the least result that they allow.

use setc_types::{Type, Var};

use super::Proposal;
use crate::checker::Checker;
use crate::checker::call::{Bounds, Pick};

impl Checker<'_> {
    /// `None` if no argument fits.
    pub(super) fn propose(&mut self, domain: Type, result: Type, region: Type) -> Option<Proposal> {
        let search = self.search.as_ref()?;
        let bounds: Bounds = search.unknowns.iter().map(|(&var, it)| (var, (it.lower, it.upper))).collect();
        let mut vars = Vec::new();
        let solution = self.best_solution(&bounds, [result, domain, Type::EMPTY], &mut |checker, unknown| {
            if checker.is_concrete(unknown) {
                return Pick::Upper;
            }
            let var = checker.types.fresh_var(None);
            vars.push(var);
            Pick::Between(checker.types.var(var))
        });
        let [domain, result] = [domain, result].map(|ty| self.types.substitute(ty, &solution));
        let within = self.types.intersect(domain, region);
        let needless: Vec<Var> = vars.iter().copied().filter(|&var| self.is_needless(within, var)).collect();
        let [domain, result] = [within, result].map(|ty| self.substitute_all(ty, &needless, Type::ANY));
        let proposal = self.without_one_sided(Proposal { domain, result, vars });
        (!self.types.is_empty(proposal.domain)).then_some(proposal)
    }

    /// Whether an unknown that links argument and result is better said as what it is used as. So it is for numbers
    /// and text, and in recursive functions for any data that is taken apart, as in ML.
    fn is_concrete(&mut self, var: Var) -> bool {
        let ty = self.types.var(var);
        let (ceiling, scalars) = (self.ceiling(ty), self.scalars());
        let is_recursive = self.search.as_ref().is_some_and(|search| search.is_recursive);
        let keeps_more = |checker: &mut Self| {
            [Type::RECORD, Type::FUNCTION].iter().any(|&kind| checker.types.is_subtype(ceiling, kind))
        };
        self.unknown(var).is_some_and(|unknown| unknown.is_concrete)
            || self.types.is_subtype(ceiling, scalars)
            || self.types.is_subtype(ceiling, Type::ARRAY)
            || (is_recursive && !self.types.has_other_shapes(ceiling) && !keeps_more(self))
    }

    fn scalars(&mut self) -> Type {
        self.types.union_all(&[Type::INT, Type::FLOAT, Type::CHAR, Type::STRING])
    }

    /// Whether a variable ranges only over numbers and text, or over a single value.
    fn is_needless(&mut self, domain: Type, var: Var) -> bool {
        let (guarded, scalars) = (self.types.values_guarded_by(domain, var), self.scalars());
        let guarded = self.types.without_top_level_vars(guarded);
        guarded != Type::EMPTY
            && (self.types.is_subtype(guarded, scalars) || self.types.is_singleton(guarded))
    }

    /// The instance without the variables that only grow or only shrink the arrow.
    pub(super) fn without_one_sided(&mut self, proposal: Proposal) -> Proposal {
        let Proposal { mut domain, mut result, mut vars } = proposal;
        if !vars.is_empty() {
            let sides = [self.types.negate(domain), result];
            let extremes = self.extremes(&sides, &vars);
            [domain, result] = [domain, result].map(|ty| self.types.substitute(ty, &extremes));
            vars.retain(|&var| self.types.has_var(domain, var) || self.types.has_var(result, var));
        }
        Proposal { domain: self.types.simplify(domain), result: self.types.simplify(result), vars }
    }
}
