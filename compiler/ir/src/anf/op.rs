//! The operations that a step may perform, with their operands and effects.
//!
//! An operation trusts its operands: `Field(2)` is given a block with three fields. So even a pure one may not
//! move above the test that guards it, nor above a call whose return may be what proves it right.

use setc_check::primitive::{Implementation, Primitive};

use super::{Callee, GlobalId, Key, Rep, Shape, Site, Symbol};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Op {
    Call(Callee),
    Runtime(RuntimeCall),

    /// `(a, b)`. With a site it panics on overflow and on division by zero. Without one, `Add`, `Subtract` and
    /// `Multiply` wrap, and a division must be known to succeed.
    Int(IntOp, Option<Site>),
    /// `(a, b)`, giving a `Bool`. Orders two `Int`s, `Char`s or `Bool`s; tells whether any two words are identical.
    Compare(Comparison),
    /// `(a, b)`, giving -1, 0 or 1 as [`Op::Compare`] orders them.
    CompareInts,
    /// `(state, scalar)`: the next state of a hash, as an `Int`. It depends on secrets that each run draws anew.
    Mix,
    /// `(condition, a, b)`: one of two words, chosen without a branch.
    Select,
    /// `(table, first, subject)`: a word of a static table that starts at the number `first` and reaches the
    /// subject's. For [`Key::Shape`] the subject is a constant, such as a bare tag.
    Lookup(Key),
    /// On one or two bare floats.
    Float(FloatOp),
    /// On two bare floats, as IEEE does, giving a `Bool`.
    CompareFloats(Comparison),
    Pair(PairOp),
    IntToFloat,
    /// Toward zero. Panics when the result is no `Int`.
    FloatToInt(Site),
    /// From a bare float to a word.
    BoxFloat,
    UnboxFloat,
    CharToInt,
    /// The `Int` is a Unicode scalar value.
    IntToChar,

    /// `(fields…)`: a tuple, a tag with fields, a list cell, a record, a closure, a cell or an array. Code
    /// generation merges neighbouring allocations. A block with bare floats among its fields is *flat*: the others are
    /// scalars, and the runtime never sees it.
    Alloc(Shape),
    /// `(block)`: an immutable field.
    Field(u32),
    /// `(block)`: a bare float in a flat block.
    FloatField(u32),
    /// `(block, value)`: fills a field that was allocated as [`super::Atom::HOLE`], before anything reads it.
    /// This builds a result from the top down.
    Initialize(u32),
    /// `(cell)`
    CellGet,
    /// `(cell, value)`
    CellSet,
    Global(GlobalId),
    /// `(value)`
    SetGlobal(GlobalId),

    /// `(value)`: whether it is a record of any layout.
    IsRecord,
    /// `(record)`: the number of its fields.
    FieldCount,
    /// `(record)`: a field, through a cached lookup, or [`super::Value::ABSENT`].
    FindField(Symbol),
    /// `(record, value)`: a copy with the field added or replaced.
    WithField(Symbol),
    /// `(record)`: the record without the field.
    WithoutField(Symbol),

    /// `(array or string)`: the number of elements or bytes.
    Length,
    /// `(index, length)`: panics unless `0 <= index < length`.
    CheckIndex(Site),
    /// `(array, index)`, unchecked.
    ArrayGet(Elements),
    /// `(array, index, value)`, unchecked.
    ArraySet(Elements),
    /// `(array)`: the number of elements of a *packed* array, which holds their fields in place of the blocks.
    PackedLength,
    /// `(array, start)`, unchecked: a field of the element that has `start` fields of others before it.
    PackedGet(Rep, u32),
    /// `(array, start, value)`, unchecked. A word is a scalar.
    PackedSet(Rep, u32),
    /// `(string, index)`, unchecked, giving an `Int`.
    StringByte,
    /// `(string)`: `true` if it is known to be ASCII. `false` says nothing.
    IsKnownAscii,
    /// `(a, b)`, giving a `Bool`.
    StringsEqual,
    /// The same for two strings of one length.
    BytesEqual,
    /// `(a, b)`, giving -1, 0 or 1.
    CompareStrings,
    /// `(closure)`: the interface number of its code, as an `Int`.
    Interface,

    /// Does nothing, at the start of a line that a debugger may stop at. No optimised program has one.
    Line(Site),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum IntOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    /// Drops the bits that leave. The count is in `0..=62`.
    ShiftLeft,
    /// Keeps the sign. The count is in `0..=62`.
    ShiftRight,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum FloatOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Abs,
    Sqrt,
}

/// Works on two floats at once, and gives each what it would get alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum PairOp {
    /// From a bare float.
    Splat,
    Float(FloatOp),
    /// `(array of floats, index)`, unchecked: the two elements that start this far after the index.
    Get(u32),
    /// `(array of floats, index, pair)`, unchecked.
    Set(u32),
    /// From two bare floats.
    Join,
    /// The first or the second float.
    Lane(u8),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Comparison {
    pub(crate) fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
            Comparison::Less => left < right,
            Comparison::LessEqual => left <= right,
            Comparison::Greater => left > right,
            Comparison::GreaterEqual => left >= right,
        }
    }

    pub(crate) fn negated(self) -> Comparison {
        match self {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::Less => Comparison::GreaterEqual,
            Comparison::LessEqual => Comparison::Greater,
            Comparison::Greater => Comparison::LessEqual,
            Comparison::GreaterEqual => Comparison::Less,
        }
    }
}

/// What the type of an array says about all that it can ever hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Elements {
    /// No blocks and no floats, so a store needs no write barrier.
    Scalars,
    /// No floats.
    Words,
    /// Only floats, which are read and written bare.
    Floats,
    Unknown,
}

/// A call of a C function in the runtime, with at most five words and any bare floats. It keeps no value after it
/// returns, and calls no closure. One that may panic takes the site as its last operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct RuntimeCall {
    pub symbol: &'static str,
    /// A function that has nothing to give returns `()`.
    pub result: Rep,
    pub effect: Effect,
    /// Whether it allocates no values, which makes the call cheaper.
    pub is_leaf: bool,
}

/// What a pass must respect, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Effect {
    /// May be dropped, delayed, or replaced by an earlier equal step.
    Pure,
    /// May be dropped. It reads mutable memory, or makes something that has an identity.
    Reads,
    /// May be replaced by an earlier equal step, and nothing else.
    Panics,
    Writes,
}

impl Op {
    /// An allocation with a hole counts as pure here, though it must not be shared with an equal one.
    pub fn effect(self) -> Effect {
        match self {
            // The program chooses how long the new string or list is, so there may be no room for it.
            Op::Runtime(RuntimeCall { effect: Effect::Pure, is_leaf: false, .. })
                if !self.is(Primitive::RawSlice) =>
            {
                Effect::Panics
            }
            Op::Runtime(call) => call.effect,
            Op::Call(_)
            | Op::Initialize(_)
            | Op::CellSet
            | Op::SetGlobal(_)
            | Op::ArraySet(_)
            | Op::PackedSet(..)
            | Op::Pair(PairOp::Set(_))
            | Op::Line(_) => Effect::Writes,
            Op::Int(_, Some(_)) | Op::FloatToInt(_) | Op::CheckIndex(_) => Effect::Panics,
            Op::Alloc(Shape::CELL | Shape::ARRAY)
            | Op::CellGet
            | Op::ArrayGet(_)
            | Op::PackedGet(..)
            | Op::Pair(PairOp::Get(_)) => Effect::Reads,
            _ => Effect::Pure,
        }
    }

    /// Whether it always calls, and so leaves no value in a register.
    pub fn is_call(self) -> bool {
        matches!(self, Op::Call(_) | Op::Runtime(_) | Op::WithField(_) | Op::WithoutField(_))
    }

    /// Whether it depends on the secrets of the hash. What the runtime adds to a hash always ends in an [`Op::Mix`].
    pub fn is_hashing(self) -> bool {
        self == Op::Mix || self.is(Primitive::Hash)
    }

    /// Whether it may change an element of an array that is a block. An array of scalars or floats has none.
    pub(crate) fn may_replace_blocks(self) -> bool {
        matches!(self, Op::Call(_) | Op::ArraySet(Elements::Words | Elements::Unknown))
    }

    /// Whether it may change an element of an array of scalars.
    pub(crate) fn may_replace_scalars(self) -> bool {
        self.may_replace_blocks() || self == Op::ArraySet(Elements::Scalars)
    }

    /// Whether it calls the runtime for this primitive.
    pub(crate) fn is(self, primitive: Primitive) -> bool {
        matches!((self, primitive.implementation()),
            (Op::Runtime(call), Implementation::Runtime(function)) if call.symbol == function.symbol)
    }

    /// The site that it carries itself.
    pub(crate) fn site_mut(&mut self) -> Option<&mut Site> {
        match self {
            Op::Int(_, site) => site.as_mut(),
            Op::FloatToInt(site) | Op::CheckIndex(site) | Op::Line(site) => Some(site),
            _ => None,
        }
    }

    /// How its operands and results are held; `None` for calls and allocations, where that varies.
    pub fn signature(self) -> Option<(&'static [Rep], &'static [Rep])> {
        use Rep::{Float, Pair, Word};
        Some(match self {
            Op::Call(_) | Op::Runtime(_) | Op::Alloc(_) => return None,
            Op::Float(FloatOp::Negate | FloatOp::Abs | FloatOp::Sqrt) => (&[Float], &[Float]),
            Op::Float(_) => (&[Float, Float], &[Float]),
            Op::Pair(PairOp::Join) => (&[Float, Float], &[Pair]),
            Op::Pair(PairOp::Lane(_)) => (&[Pair], &[Float]),
            Op::Pair(PairOp::Splat) => (&[Float], &[Pair]),
            Op::Pair(PairOp::Float(FloatOp::Negate | FloatOp::Abs | FloatOp::Sqrt)) => (&[Pair], &[Pair]),
            Op::Pair(PairOp::Float(_)) => (&[Pair, Pair], &[Pair]),
            Op::Pair(PairOp::Get(_)) => (&[Word, Word], &[Pair]),
            Op::Pair(PairOp::Set(_)) => (&[Word, Word, Pair], &[]),
            Op::CompareFloats(_) => (&[Float, Float], &[Word]),
            Op::Select | Op::Lookup(_) => (&[Word, Word, Word], &[Word]),
            Op::StringsEqual | Op::BytesEqual | Op::CompareStrings | Op::CompareInts | Op::Mix => {
                (&[Word, Word], &[Word])
            }
            Op::IntToFloat | Op::UnboxFloat | Op::FloatField(_) => (&[Word], &[Float]),
            Op::FloatToInt(_) | Op::BoxFloat => (&[Float], &[Word]),
            Op::ArrayGet(Elements::Floats) | Op::PackedGet(Float, _) => (&[Word, Word], &[Float]),
            Op::ArraySet(Elements::Floats) | Op::PackedSet(Float, _) => (&[Word, Word, Float], &[]),
            Op::ArraySet(_) | Op::PackedSet(..) => (&[Word, Word, Word], &[]),
            Op::Int(..)
            | Op::Compare(_)
            | Op::WithField(_)
            | Op::ArrayGet(_)
            | Op::PackedGet(..)
            | Op::StringByte => (&[Word, Word], &[Word]),
            Op::Initialize(_) | Op::CellSet | Op::CheckIndex(_) => (&[Word, Word], &[]),
            Op::Line(_) => (&[], &[]),
            Op::Global(_) => (&[], &[Word]),
            Op::SetGlobal(_) => (&[Word], &[]),
            Op::CharToInt
            | Op::IntToChar
            | Op::Field(_)
            | Op::CellGet
            | Op::IsRecord
            | Op::IsKnownAscii
            | Op::FieldCount
            | Op::FindField(_)
            | Op::WithoutField(_)
            | Op::Length
            | Op::PackedLength
            | Op::Interface => (&[Word], &[Word]),
        })
    }
}
