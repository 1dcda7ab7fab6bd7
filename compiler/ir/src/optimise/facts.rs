//! What a word is known to be: the facts that operations give, and their order from strong to weak.

use std::sync::LazyLock;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use setc_check::primitive::{Implementation, Primitive};

use crate::anf::{Atom, Fact, Op, Shape, Static, StaticId};

pub(super) type Data = PrimaryMap<StaticId, Static>;

/// What an operation is known to give.
pub(super) fn fact_of_step(op: Op, args: &[Atom]) -> Option<Fact> {
    Some(Fact::Shape(match (op, args) {
        (Op::Alloc(Shape::CLOSURE), [Atom::Static(code), ..]) => return Some(Fact::Closure(*code)),
        (Op::Alloc(shape), _) => shape,
        (Op::Int(..) | Op::FloatToInt(_) | Op::CompareStrings | Op::CompareInts | Op::Mix, _) => Shape::INT,
        (
            Op::Length | Op::PackedLength | Op::StringByte | Op::CharToInt | Op::FieldCount | Op::Interface,
            _,
        ) => {
            return Some(Fact::Natural);
        }
        (Op::BoxFloat, _) => Shape::FLOAT,
        (Op::IntToChar, _) => Shape::CHAR,
        (Op::Compare(_) | Op::CompareFloats(_) | Op::IsRecord, _)
        | (Op::StringsEqual | Op::BytesEqual | Op::IsKnownAscii, _) => {
            return Some(Fact::Scalar);
        }
        _ if op.is(Primitive::ArrayMake) || op.is(Primitive::ArrayEmpty) => Shape::ARRAY,
        (Op::Runtime(call), _) => return RUNTIME_RESULTS.get(call.symbol).copied(),
        _ => return None,
    }))
}

/// By their symbols, what the types of the primitives say that they give.
static RUNTIME_RESULTS: LazyLock<FxHashMap<&str, Fact>> = LazyLock::new(|| {
    let entry = |primitive: &Primitive| {
        let Implementation::Runtime(function) = primitive.implementation() else { return None };
        let fact = match primitive.signature().rsplit_once("-> ")?.1 {
            "String" => Fact::Shape(Shape::STRING),
            "Int" | "-1..1" => Fact::Shape(Shape::INT),
            "Bool" => Fact::Scalar,
            range if range.strip_prefix("0..")?.bytes().all(|byte| byte.is_ascii_digit()) => Fact::Natural,
            _ => return None,
        };
        Some((function.symbol, fact))
    };
    Primitive::ALL.iter().filter_map(entry).collect()
});

impl Fact {
    /// The next weaker fact.
    fn weaken(self, statics: &Data) -> Option<Fact> {
        match self {
            Fact::Natural => Some(Fact::Shape(Shape::INT)),
            _ if self.is_natural() => Some(Fact::Natural),
            Fact::Constant(Atom::Word(word)) => Some(match word.immediate_shape() {
                shape @ (Shape::INT | Shape::CHAR | Shape::FLOAT) => Fact::Shape(shape),
                _ => Fact::Scalar,
            }),
            Fact::Constant(Atom::Static(id)) => match &statics[id] {
                Static::String(_) => Some(Fact::Shape(Shape::STRING)),
                Static::Float(_) => Some(Fact::Shape(Shape::FLOAT)),
                Static::Block(shape, fields) => fact_of_step(Op::Alloc(*shape), fields),
                Static::Code { .. } | Static::Words(_) | Static::Bytes(_) | Static::Extern(_) => None,
            },
            Fact::ArrayOf(_) => Some(Fact::Shape(Shape::ARRAY)),
            Fact::Closure(_) => Some(Fact::Shape(Shape::CLOSURE)),
            Fact::Shape(Shape::INT | Shape::CHAR) => Some(Fact::Scalar),
            Fact::Constant(_) | Fact::Shape(Shape::FLOAT) | Fact::NotFloat => None,
            Fact::Shape(_) | Fact::Scalar => Some(Fact::NotFloat),
        }
    }

    fn and_weaker(self, statics: &Data) -> impl Iterator<Item = Fact> {
        std::iter::successors(Some(self), |fact| fact.weaken(statics))
    }

    pub(super) fn shape(self, statics: &Data) -> Option<Shape> {
        self.and_weaker(statics).find_map(|fact| match fact {
            Fact::Shape(shape) => Some(shape),
            Fact::Constant(Atom::Word(word)) => Some(word.immediate_shape()),
            _ => None,
        })
    }

    pub(super) fn code(self, statics: &Data) -> Option<StaticId> {
        self.and_weaker(statics).find_map(|fact| if let Fact::Closure(id) = fact { Some(id) } else { None })
    }

    pub(super) fn implies(self, other: Fact, statics: &Data) -> bool {
        self.and_weaker(statics).any(|fact| fact == other)
    }
}

pub(super) fn is_float(fact: Option<Fact>, statics: &Data) -> bool {
    fact.and_then(|fact| fact.shape(statics)) == Some(Shape::FLOAT)
}

/// The most that holds of a word of which one of two things is known.
pub(super) fn either(left: Option<Fact>, right: Option<Fact>, statics: &Data) -> Option<Fact> {
    let right = right?;
    left?.and_weaker(statics).find(|&fact| right.implies(fact, statics))
}
