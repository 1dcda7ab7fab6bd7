//! Products: tuples, tags and the cells of lists.

use crate::atoms::{AtomData, Kind};
use crate::tables::Column;
use crate::{Name, Type, Types};

/// The constructor of a product. Products of different shapes are disjoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Shape {
    /// A tuple of this length; `()` has length 0.
    Tuple(usize),
    /// A tag with this many arguments.
    Tag(Name, usize),
    /// A list's head and tail.
    Cons,
}

impl Shape {
    pub fn arity(self) -> usize {
        match self {
            Shape::Tuple(arity) | Shape::Tag(_, arity) => arity,
            Shape::Cons => 2,
        }
    }
}

impl Types {
    /// The product of `components`, of which there must be as many as the shape has.
    pub fn product(&mut self, shape: Shape, components: &[Type]) -> Type {
        assert_eq!(shape.arity(), components.len(), "a product needs a type for each component");
        match shape {
            Shape::Tuple(1) => components[0],
            _ => self.atom_type(AtomData::new(Kind::Product(shape), components)),
        }
    }

    /// A tuple; that of one component is the component.
    pub fn tuple(&mut self, components: &[Type]) -> Type {
        self.product(Shape::Tuple(components.len()), components)
    }

    /// The component at `index` of the values in `t` that have this shape.
    pub fn project(&mut self, t: Type, shape: Shape, index: usize) -> Type {
        self.column(t, Kind::Product(shape), Column::Index(index)).ty
    }

    /// The shapes that `t` mentions, whether to include or to exclude them.
    pub fn mentioned_shapes(&mut self, t: Type) -> Vec<Shape> {
        let t = self.without_top_level_vars(t);
        // With no budget there are none, which ends every walk over a type.
        if !self.spend(self.leaf(t).parts.len() / 4) {
            return Vec::new();
        }
        let shape = |kind| if let Kind::Product(shape) = kind { Some(shape) } else { None };
        self.ordered_kinds(t).into_iter().filter_map(shape).collect()
    }

    /// The shapes that `t` mentions and has values of.
    pub fn shapes(&mut self, t: Type) -> Vec<Shape> {
        // With no budget there are none, which ends every walk over a type.
        if !self.spend(1) {
            return Vec::new();
        }
        self.cached(
            |caches| &mut caches.shapes,
            t,
            |types| {
                let mut shapes = types.mentioned_shapes(t);
                shapes.retain(|&shape| !types.inhabited_clauses(t, Kind::Product(shape)).is_empty());
                shapes
            },
        )
    }

    /// Whether `t` has all the values of the shapes that it does not mention, rather than none.
    pub fn has_other_shapes(&mut self, t: Type) -> bool {
        let t = self.without_top_level_vars(t);
        self.leaf(t).has_other_kinds
    }

    /// Non-empty products whose union is the part of `t` with this shape, top-level variables aside.
    /// There may be exponentially many; [`Types::project`] does not list them.
    pub fn products(&mut self, t: Type, shape: Shape) -> Vec<Vec<Type>> {
        let kind = Kind::Product(shape);
        let mut products = Vec::new();
        for clause in self.ordered_clauses(t, kind) {
            let table = self.ordered_table(kind, clause);
            let lines = self.split_table(&table, usize::MAX);
            products.extend(lines.iter().map(|line| line.iter().map(|field| field.ty).collect()));
        }
        products
    }
}
