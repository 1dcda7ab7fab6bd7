//! What the checker's types say about values at run time.

use rustc_hash::FxHashMap;
use setc_check::core::ExprId;
use setc_types::{Substitution, Type, Var};

use super::{Level, Lowering};
use crate::anf::{Fact, Shape};
use crate::automaton::{layouts, machine_shape, whole};

/// The kinds that have one shape each, whatever the program.
const BASE_KINDS: [(Type, Shape); 6] = [
    (Type::INT, Shape::INT),
    (Type::FLOAT, Shape::FLOAT),
    (Type::STRING, Shape::STRING),
    (Type::CHAR, Shape::CHAR),
    (Type::FUNCTION, Shape::CLOSURE),
    (Type::ARRAY, Shape::ARRAY),
];

#[derive(Default)]
pub(super) struct Kinds {
    facts: FxHashMap<Type, Option<Fact>>,
    erased: FxHashMap<Type, Type>,
    has_dyn: Option<bool>,
}

impl Lowering<'_> {
    /// A type that holds the value of an expression after any cast. It may have variables.
    pub(super) fn type_of(&mut self, expr: ExprId) -> Type {
        let ty = self.typing.exprs[expr].unwrap_or(Type::EMPTY);
        match self.typing.casts.get(&expr) {
            None => ty,
            Some(&target) if self.is_first_order(target) => {
                let ty = self.erase(ty);
                self.types.intersect(ty, target)
            }
            // A wrapped function is not the function that it was.
            Some(&target) => target,
        }
    }

    /// A supertype without variables.
    pub(super) fn erase(&mut self, ty: Type) -> Type {
        *self.kinds.erased.entry(ty).or_insert_with(|| self.types.erase(ty))
    }

    /// At run time `Dyn` means `Any`, wherever it stands.
    pub(super) fn without_dyn(&mut self, ty: Type) -> Type {
        self.types.substitute(ty, &Substitution::from_iter([(Var::DYN, Type::ANY)]))
    }

    pub(super) fn program_has_dyn(&mut self) -> bool {
        let mut all = self.typing.exprs.values().flatten();
        *self.kinds.has_dyn.get_or_insert_with(|| all.any(|&ty| self.types.has_var(ty, Var::DYN)))
    }

    pub(super) fn may_be(&mut self, ty: Type, kind: Type) -> bool {
        !self.types.is_disjoint(ty, kind)
    }

    /// What the optimiser can use of a type.
    pub(super) fn fact(&mut self, ty: Option<Type>) -> Option<Fact> {
        let ty = ty.filter(|_| self.level == Level::Optimised)?;
        if let Some(&fact) = self.kinds.facts.get(&ty) {
            return fact;
        }
        let mut fact = self.only_shape(ty).map(Fact::Shape);
        if fact == Some(Fact::Shape(Shape::ARRAY)) {
            let element = self.element_type(ty);
            fact = self.only_shape(element).map(Fact::ArrayOf).or(fact);
        }
        let fact = fact.or_else(|| (!self.may_be(ty, Type::FLOAT)).then_some(Fact::NotFloat));
        self.kinds.facts.insert(ty, fact);
        fact
    }

    fn only_shape(&mut self, ty: Type) -> Option<Shape> {
        let ty = self.types.without_top_level_vars(ty);
        if self.types.has_other_shapes(ty) || self.types.is_empty(ty) {
            return None;
        }
        if let Some((_, shape)) = BASE_KINDS.into_iter().find(|&(kind, _)| self.types.is_subtype(ty, kind)) {
            return Some(shape);
        }
        if let [product] = self.types.shapes(ty)[..] {
            let kind = whole(product, self.types);
            let is_only = product.arity() > 0 && self.types.is_subtype(ty, kind);
            return is_only.then(|| machine_shape(product, self.types, &mut self.output.shapes));
        }
        if !self.types.is_subtype(ty, Type::RECORD) {
            return None;
        }
        if let [layout] = &layouts(ty, self.types, &mut self.output.shapes)?[..] {
            Some(layout.shape)
        } else {
            None
        }
    }

    /// Whether every value of the type is one word, which no other value is equal to.
    pub(super) fn is_scalar(&mut self, ty: Type) -> bool {
        let others = [Type::FLOAT, Type::STRING, Type::FUNCTION, Type::ARRAY, Type::RECORD];
        !self.types.has_other_shapes(ty)
            && !others.into_iter().any(|kind| self.may_be(ty, kind))
            && self.types.shapes(ty).into_iter().all(|shape| shape.arity() == 0)
    }
}
