//! What each shape stands for: those that the compiler declared, and the record layouts made since.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use crate::global::Global;
use crate::layout::{Shape, ShapeKind, Symbol};
use crate::{image, panic};

#[derive(Clone, Copy)]
pub(crate) enum Description {
    /// One of the constants of [`Shape`].
    Builtin,
    Tuple(usize),
    /// The name, without its `#`, and the number of fields.
    Tag(&'static str, usize),
    /// The labels, in the order of their names and of the fields.
    Record(&'static [Symbol]),
}

/// The layouts made at run time, which are numbered after the declared shapes.
static MADE: Global<Vec<&[Symbol]>> = Global::new(Vec::new());
/// All layouts, from the first time that one is looked for.
static LAYOUTS: Global<BTreeMap<&[Symbol], Shape>> = Global::new(BTreeMap::new());

pub(crate) fn describe(shape: Shape) -> Description {
    let declared = image::get().shapes.rows();
    let Some(row) = declared.get(shape.0 as usize) else {
        return Description::Record(MADE.get()[shape.0 as usize - declared.len()]);
    };
    let arity = row.arity as usize;
    match row.kind {
        ShapeKind::Builtin => Description::Builtin,
        ShapeKind::Tuple => Description::Tuple(arity),
        ShapeKind::Tag => Description::Tag(image::name(Symbol(row.names)), arity),
        ShapeKind::Record => Description::Record(&image::get().labels.rows()[row.names as usize..][..arity]),
    }
}

/// The labels of a record layout, and none for another shape.
pub(crate) fn labels(shape: Shape) -> &'static [Symbol] {
    if let Description::Record(labels) = describe(shape) { labels } else { &[] }
}

/// The one layout with these labels, which are in the order of their names.
pub(crate) fn record(labels: Vec<Symbol>) -> Shape {
    let declared = image::get().shapes.length as u32;
    let layouts = LAYOUTS.get();
    if layouts.is_empty() {
        for shape in (0..declared).map(Shape) {
            if let Description::Record(labels) = describe(shape) {
                layouts.insert(labels, shape);
            }
        }
    }
    if let Some(&shape) = layouts.get(labels.as_slice()) {
        return shape;
    }
    let shape = Shape(declared + MADE.get().len() as u32);
    if shape.0 >= Shape::LIMIT {
        panic::fail(format_args!("out of memory: too many different record layouts"));
    }
    let labels = &*labels.leak();
    MADE.get().push(labels);
    layouts.insert(labels, shape);
    shape
}
