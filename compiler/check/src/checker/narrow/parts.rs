//! The parts of a value: their terms, and the types that lead from a whole to a part and back.

use setc_types::{Field, Name, Shape, Type};

use super::{Term, TermId};
use crate::checker::Checker;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::checker) enum Step {
    /// A component of a tuple of any length.
    Position(usize),
    /// A component of a tag or of a list cell.
    Component(Shape, usize),
    Field(Name),
}

impl Step {
    pub(in crate::checker) fn into(shape: Shape, index: usize) -> Step {
        match shape {
            Shape::Tuple(_) => Step::Position(index),
            _ => Step::Component(shape, index),
        }
    }
}

impl Checker<'_> {
    /// The term of a part that `whole` is known to have.
    pub(in crate::checker) fn part(&mut self, whole: TermId, step: Step) -> TermId {
        if let Some(written) = self.written_part(whole, step) {
            return written;
        }
        let (form, holder) = (Term::Part(whole, step), self.type_of(whole));
        let term = self.terms.repeatable(form.clone());
        let ty = match self.is_unknown(holder) && !self.has_fact(term) {
            true => self.unknown_part_type(holder, step),
            false => self.part_type(holder, step),
        };
        self.evaluate(form, ty)
    }

    /// The operand that `whole` was built from, where it was built in sight.
    fn written_part(&mut self, whole: TermId, step: Step) -> Option<TermId> {
        let found = match (&self.terms[whole], step) {
            (Term::Product(_, items), Step::Position(index) | Step::Component(_, index)) => {
                *items.get(index)?
            }
            (Term::Record(fields), Step::Field(label)) => fields.iter().find(|field| field.0 == label)?.1,
            (&Term::With(_, changed, value), Step::Field(label)) if changed == label => value,
            (&(Term::With(record, ..) | Term::Without(record, _)), Step::Field(_)) => {
                self.facts.get(record)?;
                self.part(record, step)
            }
            _ => return None,
        };
        self.facts.get(found)?;
        let ty = self.part_type(self.type_of(whole), step);
        if !self.has_generics(ty) {
            self.restrict(found, ty);
        }
        Some(found)
    }

    /// The paper's projections `π`, and its `t.ℓ`.
    pub(in crate::checker) fn part_type(&mut self, whole: Type, step: Step) -> Type {
        self.gradually(whole, |checker, whole| match step {
            Step::Field(label) => checker.types.field(whole, label).ty,
            Step::Component(shape, index) => checker.types.project(whole, shape, index),
            Step::Position(index) => {
                let shapes = checker.tuples_with(whole, index);
                let parts: Vec<Type> =
                    shapes.iter().map(|&it| checker.types.project(whole, it, index)).collect();
                checker.types.union_all(&parts)
            }
        })
    }

    /// The values, of the shapes in `whole`, whose part at `step` is in `part`.
    pub(in crate::checker) fn holder_type(&mut self, whole: Type, step: Step, part: Type) -> Type {
        let (shapes, index) = match step {
            Step::Field(label) => {
                return self.types.record(&[(label, Field { ty: part, optional: false })], true);
            }
            Step::Component(shape, index) => (vec![shape], index),
            Step::Position(index) => (self.tuples_with(whole, index), index),
        };
        let holders: Vec<Type> = shapes.iter().map(|&shape| self.product_with(shape, index, part)).collect();
        self.types.union_all(&holders)
    }

    /// The values of a shape whose component at `index` is in `part`.
    pub(in crate::checker) fn product_with(&mut self, shape: Shape, index: usize, part: Type) -> Type {
        let mut components = vec![Type::ANY; shape.arity()];
        components[index] = part;
        self.types.product(shape, &components)
    }

    pub(in crate::checker) fn any_of_shape(&mut self, shape: Shape) -> Type {
        self.types.product(shape, &vec![Type::ANY; shape.arity()])
    }

    /// The tuple shapes in `whole` that have a component at `index`.
    pub(in crate::checker) fn tuples_with(&mut self, whole: Type, index: usize) -> Vec<Shape> {
        let mut shapes = self.types.shapes(whole);
        shapes.retain(|shape| matches!(shape, Shape::Tuple(length) if *length > index));
        shapes
    }
}
