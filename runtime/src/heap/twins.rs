//! Lets equal short strings become one as they leave the nursery. Parsed data is full of them: keys, names, tokens.

use crate::global::Global;
use crate::layout::{Shape, Value, WORD};

/// The most bytes in a string that may be shared. One that the runtime writes into again must be longer.
pub(crate) const LONGEST_SHARED: usize = 2 * WORD;
const INDEX_BITS: u32 = 10;

/// By their hashes, strings that have been copied to the old space since marking last started, so that none is freed.
static RECENT: Global<[Option<Value>; 1 << INDEX_BITS]> = Global::new([None; 1 << INDEX_BITS]);

/// An old block that is equal to a young raw one: a string that is there already, or else what `copy` gives.
#[inline(always)]
pub(super) fn find_or_make(block: Value, mut copy: impl FnMut() -> Value) -> Value {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let header = block.header();
    if header.shape() != Shape::STRING || !(1..=LONGEST_SHARED).contains(&header.length()) {
        return copy();
    }
    let ends = |string: Value| [0, (header.length() - 1) / WORD].map(|index| string.field(index).0 as u64);
    let [first, last] = ends(block);
    let hash = (first.rotate_left(29) ^ last).wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - INDEX_BITS);
    let recent = &mut RECENT.get()[hash as usize];
    let twin = recent.filter(|&old| old.header() == header && ends(old) == [first, last]);
    *recent.insert(twin.unwrap_or_else(copy))
}

/// Must come before old blocks are marked, and before they move.
pub(super) fn forget() {
    RECENT.get().fill(None);
}
