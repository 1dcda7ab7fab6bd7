//! Lets equal short strings become one as they leave the nursery, and equal tags with one field. Parsed data is full
//! of them: keys, names, tokens.

use crate::global::Global;
use crate::layout::{Header, Shape, Value, WORD};

/// The most bytes in a string that may be shared. One that the runtime writes into again must be longer.
pub(crate) const LONGEST_SHARED: usize = 2 * WORD;
const INDEX_BITS: u32 = 11;

/// A block with a copy of its words, since reading the block would miss the cache.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Twin {
    header: Header,
    ends: [Value; 2],
    block: Value,
}

impl Twin {
    const NONE: Twin = Twin { header: Header(0), ends: [Value(0); 2], block: Value(0) };
}

/// By their hashes, blocks that have been copied to the old space since marking last started, so that none is freed.
static RECENT: Global<[Twin; 1 << INDEX_BITS]> = Global::new([Twin::NONE; 1 << INDEX_BITS]);
static HAS_ANY: Global<bool> = Global::new(false);

/// The last word of a block that may be shared, if it is a string.
#[inline(always)]
pub(super) fn last_of_short_string(header: Header) -> Option<usize> {
    let is_short = header.shape() == Shape::STRING && (1..=LONGEST_SHARED).contains(&header.length());
    is_short.then(|| (header.length() - 1) / WORD)
}

/// Whether a block that is not raw has one field, which only changes from [`Value::ABSENT`].
#[inline(always)]
pub(super) fn is_wrapper(header: Header) -> bool {
    header.small_length() == 1 && header.shape() >= Shape::FIRST_DECLARED
}

/// An old block with this header and these words at its start and at the index `last`, which is at most one. If none
/// is at hand, `room` gives the words for a new one.
#[inline(always)]
pub(super) fn find_or_make(
    header: Header,
    ends: [Value; 2],
    last: usize,
    room: impl FnOnce(usize) -> *mut Value,
) -> Value {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = (ends[0].0.rotate_left(29) ^ ends[1].0) as u64 ^ header.0;
    let recent = &mut RECENT.get()[(mixed.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - INDEX_BITS)) as usize];
    if recent.header != header || recent.ends != ends {
        let block = Value::from_address(room(2 + last));
        (*recent, *HAS_ANY.get()) = (Twin { header, ends, block }, true);
        // SAFETY: the block has this many words.
        unsafe {
            *(block.0 as *mut Header) = header;
            (*block.slot(0), *block.slot(last)) = (ends[0], ends[1]);
        }
    }
    recent.block
}

/// Must come before old blocks are marked, and before they move.
pub(super) fn forget() {
    if core::mem::take(HAS_ANY.get()) {
        RECENT.get().fill(Twin::NONE);
    }
}
