//! The format of the tables that decide `v ∈ t`.
//!
//! A program's tests share one array of 64-bit words: the target at which each test starts, and then the nodes of
//! an automaton, each an [`Instruction`] and then its operands. A *target* is the offset in bytes of another node, or
//! an outcome as an `Int`, which ends the walk or goes back to the latest [`Instruction::Save`]. A walk has a current
//! value, which starts as the one under test.

use crate::layout::{Symbol, WORD};

/// The first word of a node. Each comment starts with the operands.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(i64)]
pub enum Instruction {
    /// `subject, first, count, default, targets…`: a target for each of `count` numbers, which a [`Subject`] gives.
    /// It stays at the current value.
    Dense,
    /// `yes, no`
    IsRecord,
    /// `key, count, lows…, targets…`: the target of the last of the increasing `lows` that a [`Key`] reaches.
    Ranges,
    /// `default, factor, bits, slots…`: a hash table of [`TextSlot`]s, which is probed linearly and never wraps.
    Strings,
    /// `target, targets…`: goes to the first target. The outcome of that walk selects one of the others, which
    /// sees the current value again.
    Save,
    /// `index, target`: moves to a field.
    Field,
    /// `symbol, target`: moves to a record's field, or to `Value::ABSENT`.
    Label,
    /// `target, count, symbols…`: moves to the number of a record's fields that have none of these labels.
    CountOthers,
    /// `target, shape, last, count, (index, shape)…`: a short cut along a list or a chain like it. While the value
    /// and the listed fields have their shapes, it moves to the field `last`. A walk may skip straight to the target.
    Chain,
    /// `target, shape, last, first, leaf, save, count, (index, shape)…`: the same for a binary tree. It goes into the
    /// field `first` as the node `save` would, and comes back for the field `last` on meeting the constant `leaf`.
    Tree,
    /// Panics, since the interface of a function does not decide the test.
    Undecidable,
}

/// The number that [`Instruction::Ranges`] takes from the current value.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(i64)]
pub enum Key {
    Shape,
    Int,
    Char,
}

/// What [`Instruction::Dense`] takes its number from: the shape of the current value, of its field at a positive
/// offset in bytes, or as below.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
pub struct Subject(pub i64);

impl Subject {
    pub const ITSELF: Subject = Subject(0);
    /// The interface number of a closure's code.
    pub const INTERFACE: Subject = Subject(-1);

    pub const fn field(index: u32) -> Subject {
        Subject((1 + index as i64) * WORD as i64)
    }

    /// The shape of a record's field, or of `Value::ABSENT`.
    pub const fn label(label: Symbol) -> Subject {
        Subject(-2 - label.0 as i64)
    }

    pub const fn as_label(self) -> Symbol {
        Symbol((-2 - self.0) as u32)
    }
}

/// The words that a string is hashed by, which are all of one that has at most 16 bytes. They are zero in `""`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(C)]
pub struct TextKey {
    pub first: u64,
    pub last: u64,
    pub length: u64,
}

impl TextKey {
    /// Its slot among `1 << bits`.
    pub const fn slot(self, factor: u64, bits: u32) -> usize {
        let sum = self.first.wrapping_add(self.last.rotate_left(29)).wrapping_add(self.length);
        (sum.wrapping_mul(factor) >> (u64::BITS - bits)) as usize
    }
}

/// A free one has a length that no string has.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct TextSlot {
    pub key: TextKey,
    pub target: i64,
    /// The offset in bytes of all the words of the string.
    pub words: i64,
    /// One if no search that gets here needs to go on to the next slot, and else zero.
    pub is_last: i64,
}
