//! The last resort against holes that nothing fits: slides all old blocks together, in one pause.
//!
//! Every word of every block has a bit, so a block's new place is the number of set bits before it. That needs no
//! room in the blocks and no second space, and keeps them in their order.

use alloc::vec::Vec;
use core::ptr;

use super::bitmap::BITS;
use super::each_root;
use super::mark::measure;
use super::space::Space;
use crate::layout::Value;

/// Must come straight after the unmarked words were freed, when only whole blocks are taken.
pub(super) fn compact(space: &mut Space) {
    let (extent, mut total) = (space.extent, 0);
    let count = |bits: &u64| {
        let before = total;
        total += bits.count_ones() as usize;
        before
    };
    let taken_before: Vec<usize> =
        space.taken.groups()[..extent.words.div_ceil(BITS)].iter().map(count).collect();
    space.occupy(total);
    let groups = space.taken.groups();
    let update = |slot: *mut Value| {
        // SAFETY: the slot holds a value.
        let value = unsafe { &mut *slot };
        let index = extent.index(*value);
        if index < extent.words {
            let within = (groups[index / BITS] & !(u64::MAX << (index % BITS))).count_ones() as usize;
            *value = Value::from_address(extent.base.wrapping_add(taken_before[index / BITS] + within));
        }
    };
    each_root(update);
    let mut to = extent.base;
    for run in space.taken.runs(extent.words, true) {
        let mut index = run.start;
        while index < run.end {
            let block = Value::from_address(extent.base.wrapping_add(index));
            let (words, slots) = measure(block.header());
            (0..slots).for_each(|slot| update(block.slot(slot)));
            index += 1 + words;
        }
        // SAFETY: the whole extent is mapped, and `to` is at or below the start of the run.
        unsafe { ptr::copy(extent.base.add(run.start), to, run.len()) };
        to = to.wrapping_add(run.len());
    }
    space.note_compacted(total);
}
