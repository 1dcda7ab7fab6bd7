//! The type algebra, with what the checker adds to it.
//!
//! A type variable is *generic* if the value has its type for every choice of it, and *rigid* otherwise. A variable
//! is made generic or never becomes so.

mod gradual;
mod instances;
mod operators;
mod parts;
mod written;

use std::ops::{Deref, DerefMut};

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Field, Name, Scheme, Shape, Substitution, Type, Types, Var};
use smallvec::SmallVec;

pub(crate) use self::instances::Instance;
pub(crate) use self::operators::Operator;
pub(crate) use self::parts::Step;
use crate::parts::data_parts;

/// A domain and a result.
pub(crate) type Arrow = (Type, Type);

pub(crate) struct Algebra {
    types: Types,
    generics: FxHashSet<Var>,
    /// The answers of `holds_state` and `makes_state`.
    states: FxHashMap<(Type, instances::State), bool>,
}

impl Deref for Algebra {
    type Target = Types;

    fn deref(&self) -> &Types {
        &self.types
    }
}

impl DerefMut for Algebra {
    fn deref_mut(&mut self) -> &mut Types {
        &mut self.types
    }
}

impl Algebra {
    /// `generics` are those that [`Algebra::into_parts`] gave with the same arena.
    pub fn new(types: Types, generics: FxHashSet<Var>) -> Algebra {
        Algebra { types, generics, states: FxHashMap::default() }
    }

    pub fn into_parts(self) -> (Types, FxHashSet<Var>) {
        (self.types, self.generics)
    }

    pub fn is_generic(&self, var: Var) -> bool {
        self.generics.contains(&var)
    }

    pub fn generics_in(&mut self, ty: Type) -> Vec<Var> {
        self.types.shared_vars(ty).iter().copied().filter(|var| self.generics.contains(var)).collect()
    }

    pub fn has_generics(&mut self, ty: Type) -> bool {
        self.types.shared_vars(ty).iter().any(|var| self.generics.contains(var))
    }

    /// A new generic variable of the sort of `model`, which prints like it.
    pub fn fresh_generic(&mut self, model: Var) -> Var {
        let name = self.var_name(model).map(str::to_owned);
        let var = self.fresh_like(model, name.as_deref());
        self.generics.insert(var);
        var
    }

    /// A type with new generics in place of these variables.
    pub fn generalize(&mut self, ty: Type, vars: &[Var]) -> Type {
        let mut copies = Substitution::default();
        for &var in vars {
            let copy = self.fresh_generic(var);
            copies.insert(var, self.var(copy));
        }
        if copies.is_empty() { ty } else { self.substitute(ty, &copies) }
    }

    /// The same type with generics of its own, so that instantiating it binds no other value.
    pub fn renamed_apart(&mut self, ty: Type) -> Type {
        let vars = self.generics_in(ty);
        self.generalize(ty, &vars)
    }

    pub fn scheme(&mut self, ty: Type) -> Scheme {
        Scheme { vars: self.generics_in(ty), ty }
    }

    /// One instance, for a place that can hold only one.
    pub fn ground(&mut self, ty: Type) -> Type {
        let vars = self.generics_in(ty);
        let image = |var| match self.is_kind(var) {
            true => (var, self.kinds_of(ty, var, Type::ANY).first().copied().unwrap_or(Type::INT)),
            false => (var, Type::ANY),
        };
        let images: Substitution = vars.into_iter().map(image).collect();
        if images.is_empty() { ty } else { self.substitute(ty, &images) }
    }

    pub fn substitute_all(&mut self, ty: Type, vars: &[Var], by: Type) -> Type {
        if vars.is_empty() { ty } else { self.substitute(ty, &vars.iter().map(|&var| (var, by)).collect()) }
    }

    /// A supertype of every instance.
    pub fn above_instances(&mut self, ty: Type) -> Type {
        let vars = self.generics_in(ty);
        if vars.is_empty() { ty } else { self.upper_bound(ty, &vars) }
    }

    /// The intersection, as `known` itself where that already lies within `new`.
    pub fn meet(&mut self, known: Type, new: Type) -> Type {
        if known == new || self.is_subtype(known, new) {
            known
        } else if self.is_subtype(new, known) {
            new
        } else {
            self.intersect_by_parts(known, new)
        }
    }

    pub fn is_pure(&mut self, function: Type) -> bool {
        self.is_subtype(function, Type::PURE)
    }

    pub fn with_purity(&mut self, function: Type, is_pure: bool) -> Type {
        if is_pure { self.intersect(function, Type::PURE) } else { function }
    }

    pub fn intersection_of(&mut self, arrows: &[Arrow]) -> Type {
        arrows.iter().fold(Type::FUNCTION, |all, &(domain, result)| {
            let arrow = self.arrow(domain, result);
            self.intersect(all, arrow)
        })
    }

    /// The arrows that some function of a type has.
    pub fn arrows_of(&mut self, ty: Type) -> Vec<Arrow> {
        let arrows = self.arrow_clauses(ty).into_iter().map(|clause| clause.positive);
        arrows.reduce(|all, more| [all, more].concat()).unwrap_or_default()
    }

    pub fn is_overloaded(&mut self, function: Type) -> bool {
        self.arrow_clauses(function).iter().any(|clause| clause.positive.len() > 1)
    }

    /// What a domain allows for each of `count` arguments, taken alone.
    pub fn parameter_types(&mut self, domain: Type, count: usize) -> Vec<Type> {
        if count == 1 {
            return vec![domain];
        }
        (0..count).map(|index| self.project(domain, Shape::Tuple(count), index)).collect()
    }

    pub fn record_type(&mut self, fields: impl IntoIterator<Item = (Name, Type)>) -> Type {
        let fields: Vec<_> = fields.into_iter().map(|(label, ty)| (label, Field::required(ty))).collect();
        self.record(&fields, false)
    }

    pub fn any_of_shape(&mut self, shape: Shape) -> Type {
        self.product(shape, &SmallVec::<[Type; 8]>::from_elem(Type::ANY, shape.arity()))
    }

    /// The shape that every value of a type has, if there is one.
    pub fn only_shape(&mut self, ty: Type) -> Option<Shape> {
        let [shape] = self.shapes(ty)[..] else { return None };
        let all = self.any_of_shape(shape);
        self.is_subtype(ty, all).then_some(shape)
    }

    /// Whether `test` holds of a type, or of the type of some part of its data, at any depth.
    pub fn any_part(&mut self, ty: Type, mut test: impl FnMut(&mut Self, Type) -> bool) -> bool {
        let (mut seen, mut pending) = (FxHashSet::from_iter([ty]), vec![ty]);
        while let Some(next) = pending.pop() {
            if test(self, next) {
                return true;
            }
            pending.extend(data_parts(self, next).into_iter().filter(|&part| seen.insert(part)));
        }
        false
    }
}
