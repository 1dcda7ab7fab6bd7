//! Bounds on source text. They lie far above real use, and let every later stage recurse over the tree.

/// The size of one source file.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// The height of the syntax tree. Each bracket, operator, call and `else if` adds one.
pub const MAX_DEPTH: u32 = 20_000;

/// The number of statements in a block, or of entries between a pair of brackets.
pub(crate) const MAX_ENTRIES: usize = 250_000;

/// The greatest `Int`; the least is `-MAX_INT - 1`.
pub(crate) const MAX_INT: i64 = (1 << 62) - 1;

/// The number of syntax errors reported for one file.
pub(crate) const MAX_ERRORS: usize = 50;
