//! The format of the tables that decide `v ∈ t`.
//!
//! A program's tests share one array of 64-bit words: the target at which each test starts, and then the nodes of
//! an automaton, each an [`Instruction`] and then its operands. A *target* is the index of another node. A walk has
//! a current value, which starts as the one under test, and ends with the number of an outcome.

/// The first word of a node. Each comment starts with the operands.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(i64)]
pub enum Instruction {
    /// `outcome`: ends the walk, or goes back to the latest [`Instruction::Save`].
    Done,
    /// `shape, yes, no`
    IsShape,
    /// `index, shape, yes, no`: looks at a field, and stays at the current value.
    FieldIsShape,
    /// `yes, no`
    IsRecord,
    /// `first, count, default, targets…`: a target for each of `count` shapes.
    Shapes,
    /// `key, count, default, (low, high, target)…`: increasing ranges of a [`Key`], both ends included.
    Ranges,
    /// `count, default, (start, length, target)…`: strings by length and then by bytes. `start` is the index of
    /// the word at which the bytes begin.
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
    /// The interface number of a closure's code.
    Interface,
}
