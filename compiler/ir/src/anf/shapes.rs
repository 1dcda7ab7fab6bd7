//! The numbering of a program's tags, tuple lengths, record layouts and their names.

use rustc_hash::FxHashMap;
use setc_runtime::layout::{Header, MAX_SPREAD};

use super::{Shape, Symbol};

/// What a shape stands for.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum ShapeInfo {
    /// One of the constants of [`Shape`].
    Builtin,
    Tuple(usize),
    Tag(Symbol, usize),
    /// The labels in the order of their names, which is the order of the fields.
    Record(Vec<Symbol>),
}

#[derive(Clone)]
pub struct Shapes {
    infos: Vec<ShapeInfo>,
    shapes: FxHashMap<ShapeInfo, Shape>,
    names: Vec<String>,
    symbols: FxHashMap<String, Symbol>,
}

impl Default for Shapes {
    fn default() -> Shapes {
        let mut shapes = Shapes {
            infos: vec![ShapeInfo::Builtin; Shape::FIRST_DECLARED.0 as usize],
            shapes: FxHashMap::default(),
            names: Vec::new(),
            symbols: FxHashMap::default(),
        };
        // A call of a closure may make these tuples in any program.
        for length in 2..=MAX_SPREAD {
            shapes.tuple(length);
        }
        let collections = [shapes.tag("empty_map", 0), shapes.tag("map", 5), shapes.tag("set", 1)];
        assert_eq!(
            collections,
            [Shape::EMPTY_MAP, Shape::MAP, Shape::SET],
            "the runtime knows these numbers"
        );
        shapes
    }
}

impl Shapes {
    pub fn symbol(&mut self, name: &str) -> Symbol {
        if let Some(&symbol) = self.symbols.get(name) {
            return symbol;
        }
        let symbol = Symbol(self.names.len() as u32);
        self.names.push(name.to_owned());
        self.symbols.insert(name.to_owned(), symbol);
        symbol
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0 as usize]
    }

    /// The shape of the tuples of a length, which for 0 is that of `()`.
    pub fn tuple(&mut self, length: usize) -> Shape {
        if length == 0 { Shape::UNIT } else { self.intern(ShapeInfo::Tuple(length)) }
    }

    /// The shape of a tag, named without its `#`. With no fields its value is a [`super::Value::constant`].
    pub fn tag(&mut self, name: &str, arity: usize) -> Shape {
        let symbol = self.symbol(name);
        self.intern(ShapeInfo::Tag(symbol, arity))
    }

    /// The layout with these labels, given in any order.
    pub fn record(&mut self, mut labels: Vec<Symbol>) -> Shape {
        labels.sort_by_key(|&label| self.name(label));
        labels.dedup();
        self.intern(ShapeInfo::Record(labels))
    }

    fn intern(&mut self, info: ShapeInfo) -> Shape {
        *self.shapes.entry(info).or_insert_with_key(|info| {
            self.infos.push(info.clone());
            Shape(self.infos.len() as u32 - 1)
        })
    }

    pub fn info(&self, shape: Shape) -> &ShapeInfo {
        &self.infos[shape.0 as usize]
    }

    /// All descriptions, in the order of their numbers.
    pub fn infos(&self) -> &[ShapeInfo] {
        &self.infos
    }

    /// All names, in the order of their symbols.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The labels of a record layout, and none for another shape.
    pub fn labels(&self, shape: Shape) -> &[Symbol] {
        if let ShapeInfo::Record(labels) = self.info(shape) { labels } else { &[] }
    }

    /// The number of fields, when all blocks of the shape have the same.
    pub fn arity(&self, shape: Shape) -> Option<usize> {
        match self.info(shape) {
            ShapeInfo::Builtin if shape == Shape::CONS => Some(2),
            ShapeInfo::Builtin if shape == Shape::CELL => Some(1),
            ShapeInfo::Builtin | ShapeInfo::Tag(_, 0) => None,
            ShapeInfo::Tuple(arity) | ShapeInfo::Tag(_, arity) => Some(*arity),
            ShapeInfo::Record(labels) => Some(labels.len()),
        }
    }

    /// Whether the shape has one value, a [`super::Value::constant`].
    pub fn is_constant(&self, shape: Shape) -> bool {
        shape < Shape::CHAR || matches!(self.info(shape), ShapeInfo::Tag(_, 0))
    }

    /// A flat block is one with bare floats among its fields.
    pub fn header(&self, shape: Shape, fields: usize, is_flat: bool) -> Header {
        let header = match self.info(shape) {
            ShapeInfo::Record(_) => Header::record(shape, fields),
            _ if shape == Shape::ARRAY => Header::array(fields, false),
            _ => Header::block(shape, fields),
        };
        if is_flat { Header(header.0 | Header::RAW) } else { header }
    }
}
