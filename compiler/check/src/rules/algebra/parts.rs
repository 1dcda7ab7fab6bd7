//! The types that lead from a whole to a part and back.

use setc_types::{Field, Name, Shape, Type};

use super::Algebra;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// A component of a tuple of any length.
    Position(usize),
    /// A component of a tag or of a list cell.
    Component(Shape, usize),
    Field(Name),
    /// All but the last item of a list.
    Init,
    Last,
}

impl Step {
    pub fn into(shape: Shape, index: usize) -> Step {
        match shape {
            Shape::Tuple(_) => Step::Position(index),
            _ => Step::Component(shape, index),
        }
    }
}

impl Algebra {
    /// The paper's projections `π`, and its `t.ℓ`.
    pub fn part_type(&mut self, whole: Type, step: Step) -> Type {
        self.gradually(whole, |types, whole| match step {
            Step::Field(label) => types.field(whole, label).ty,
            Step::Component(shape, index) => types.project(whole, shape, index),
            Step::Position(index) => {
                let shapes = types.tuples_with(whole, index);
                let parts: Vec<Type> = shapes.iter().map(|&it| types.project(whole, it, index)).collect();
                types.union_all(&parts)
            }
            Step::Init => types.list_init(whole),
            Step::Last => types.list_last(whole),
        })
    }

    /// The values, of the shapes in `whole`, whose part at `step` is in `part`.
    pub fn holder_type(&mut self, whole: Type, step: Step, part: Type) -> Type {
        let (shapes, index) = match step {
            Step::Field(label) => return self.record(&[(label, Field::required(part))], true),
            Step::Component(shape, index) => (vec![shape], index),
            Step::Position(index) => (self.tuples_with(whole, index), index),
            Step::Init | Step::Last => {
                let (init, last) = if step == Step::Init { (part, Type::ANY) } else { (Type::LIST, part) };
                let (init, end) = (self.intersect(init, Type::LIST), self.cons(last, Type::NIL));
                return self.concatenate(init, end);
            }
        };
        let holders: Vec<Type> = shapes.iter().map(|&shape| self.product_with(shape, index, part)).collect();
        self.union_all(&holders)
    }

    /// The values of a shape whose component at `index` is in `part`.
    pub fn product_with(&mut self, shape: Shape, index: usize, part: Type) -> Type {
        let mut components = vec![Type::ANY; shape.arity()];
        components[index] = part;
        self.product(shape, &components)
    }

    /// The tuple shapes in `whole` that have a component at `index`.
    pub fn tuples_with(&mut self, whole: Type, index: usize) -> Vec<Shape> {
        let mut shapes = self.shapes(whole);
        shapes.retain(|shape| matches!(shape, Shape::Tuple(length) if *length > index));
        shapes
    }

    pub fn type_with(&mut self, record: Type, label: Name, value: Type) -> Type {
        self.gradually(record, |types, record| types.record_with(record, label, value))
    }

    pub fn type_without(&mut self, record: Type, label: Name) -> Type {
        self.gradually(record, |types, record| types.record_without(record, label))
    }

    /// What may be read from the arrays in a type.
    pub fn array_items(&mut self, ty: Type) -> Type {
        self.gradually(ty, |types, ty| {
            let arrays = types.intersect(ty, Type::ARRAY);
            types.array_bounds(arrays).map_or(Type::EMPTY, |bounds| bounds.0)
        })
    }

    pub fn list_items(&mut self, ty: Type) -> Type {
        self.gradually(ty, |types, ty| {
            let lists = types.intersect(ty, Type::LIST);
            types.list_element(lists)
        })
    }
}
