//! The gradual type.
//!
//! `Dyn` is a reserved variable, so it travels through every operator, and a gradual type's two static bounds (the
//! essay's `τ⇓` and `τ⇑`) are its lower and upper bound in that variable. At run time `Dyn` is `Any`.

use setc_types::{Type, Var};

use super::Algebra;

impl Algebra {
    pub fn is_gradual(&mut self, ty: Type) -> bool {
        self.has_var(ty, Var::DYN)
    }

    /// Whether some values of a type are themselves `Dyn`, rather than just their parts.
    pub fn is_dynamic(&mut self, ty: Type) -> bool {
        self.is_gradual(ty) && self.top_level_vars(ty).contains(&Var::DYN)
    }

    pub fn at_run_time(&mut self, ty: Type) -> Type {
        if self.is_gradual(ty) { self.substitute_all(ty, &[Var::DYN], Type::ANY) } else { ty }
    }

    pub fn least(&mut self, ty: Type) -> Type {
        self.lower_bound(ty, &[Var::DYN])
    }

    pub fn greatest(&mut self, ty: Type) -> Type {
        self.upper_bound(ty, &[Var::DYN])
    }

    /// Subtyping, with `Dyn` read as the `Any` that it is at run time.
    pub fn fits(&mut self, found: Type, wanted: Type) -> bool {
        self.is_subtype(found, wanted) || {
            let sides = [found, wanted].map(|ty| self.at_run_time(ty));
            sides != [found, wanted] && self.is_subtype(sides[0], sides[1])
        }
    }

    /// Whether some materialisation of `found` is within one of `wanted`, and has a value.
    pub fn is_consistent(&mut self, found: Type, wanted: Type) -> bool {
        if !self.is_gradual(found) && !self.is_gradual(wanted) {
            return false;
        }
        // The check at run time decides, so generics may get the benefit of the doubt.
        let (certain, generics) = (self.least(found), self.generics_in(found));
        let certain = self.lower_bound(certain, &generics);
        let (possible, allowed) = (self.greatest(found), self.greatest(wanted));
        self.is_subtype(certain, allowed) && !self.is_disjoint(possible, allowed)
    }

    /// Lifts an operator to gradual types: `op(τ⇓) | Dyn & op(τ⇑)`.
    pub fn gradually(&mut self, ty: Type, mut operator: impl FnMut(&mut Self, Type) -> Type) -> Type {
        if !self.is_dynamic(ty) {
            return operator(self, ty);
        }
        let (possible, certain) = self.split_on_var(ty, Var::DYN);
        let (possible, certain) = (operator(self, possible), operator(self, certain));
        self.gradual_between(certain, possible)
    }

    /// The gradual type with these bounds.
    pub fn gradual_between(&mut self, certain: Type, possible: Type) -> Type {
        let possible = self.intersect(possible, Type::DYN);
        self.union(certain, possible)
    }

    /// The paper's `∘`, if the argument is in the domain. Where the choice of arrows depends on a `Dyn`, so does the
    /// result.
    pub fn application(&mut self, function: Type, argument: Type) -> Option<Type> {
        let domain = self.domain(function);
        if !self.is_subtype(function, Type::FUNCTION) || !self.fits(argument, domain) {
            return None;
        }
        if let [(_, result)] = self.arrows_of(function)[..]
            && !self.is_empty(argument)
        {
            return Some(result);
        }
        let argument = self.meet(argument, domain);
        let possible = self.apply(function, argument);
        if !self.is_gradual(argument) || !self.is_overloaded(function) {
            return Some(possible);
        }
        let least = self.substitute_all(argument, &[Var::DYN], Type::EMPTY);
        let least = self.intersect(least, argument);
        let certain = self.apply(function, least);
        Some(self.gradual_between(certain, possible))
    }
}
