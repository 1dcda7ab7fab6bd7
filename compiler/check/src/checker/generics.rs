//! Generic variables: making them, keeping them apart and getting rid of them.

use setc_types::{Scheme, Substitution, Type, Var, Variance};

use super::Checker;

impl Checker<'_> {
    pub(super) fn generics_in(&mut self, ty: Type) -> Vec<Var> {
        let mut vars = self.types.vars(ty);
        vars.retain(|var| self.generics.contains(var));
        vars
    }

    pub(super) fn has_generics(&mut self, ty: Type) -> bool {
        !self.generics_in(ty).is_empty()
    }

    /// A new generic variable that prints like `model`.
    pub(super) fn fresh_generic(&mut self, model: Var) -> Type {
        let name = self.types.var_name(model).map(str::to_owned);
        let var = self.types.fresh_var(name.as_deref());
        self.generics.insert(var);
        self.types.var(var)
    }

    /// Quantifies these rigid variables.
    pub(super) fn generalize(&mut self, ty: Type, vars: &[Var]) -> Type {
        let copies: Substitution = vars.iter().map(|&var| (var, self.fresh_generic(var))).collect();
        self.types.substitute(ty, &copies)
    }

    /// The same type with generics of its own, so that instantiating it binds no other value.
    pub(super) fn renamed_apart(&mut self, ty: Type) -> Type {
        let vars = self.generics_in(ty);
        if vars.is_empty() { ty } else { self.generalize(ty, &vars) }
    }

    pub(super) fn scheme(&mut self, ty: Type) -> Scheme {
        Scheme { vars: self.generics_in(ty), ty }
    }

    /// One instance, for a place that can hold only one.
    pub(super) fn ground(&mut self, ty: Type) -> Type {
        let vars = self.generics_in(ty);
        self.substitute_all(ty, &vars, Type::ANY)
    }

    pub(super) fn substitute_all(&mut self, ty: Type, vars: &[Var], by: Type) -> Type {
        if vars.is_empty() {
            return ty;
        }
        self.types.substitute(ty, &vars.iter().map(|&var| (var, by)).collect())
    }

    /// A supertype of every instance.
    pub(super) fn above_instances(&mut self, ty: Type) -> Type {
        let vars = self.generics_in(ty);
        if vars.is_empty() { ty } else { self.types.upper_bound(ty, &vars) }
    }

    /// Whether a type holds a function that takes more, the larger its generics are.
    pub(super) fn holds_generic_function(&mut self, ty: Type) -> bool {
        !self.is_covariant(ty) && self.mentions_arrow(ty)
    }

    /// Whether the least instance of a type is the one with the least generics.
    pub(super) fn is_covariant(&mut self, ty: Type) -> bool {
        let variance = self.types.variance(ty);
        variance
            .iter()
            .all(|(var, &variance)| variance == Variance::Covariant || !self.generics.contains(var))
    }
}
