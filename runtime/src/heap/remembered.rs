//! The slots outside the nursery that the write barrier has noted.

use alloc::vec::Vec;

use super::bitmap::{BITS, Bitmap};
use super::space::Extent;
use super::{Buffer, HEAP, MUTATOR};
use crate::global::Global;
use crate::layout::{TAG_MASK, Value, YOUNG_MASK};
use crate::processor::prefetch;

const BATCH: usize = 4096;
const STRESSED_BATCH: usize = 2;
/// So many slots are kept without a thought for whether some are the same.
const FEW: usize = 1 << 17;

/// A stored value concerns the collector if it agrees with the allocation pointer in these bits.
#[unsafe(export_name = "sct_barrier_mask")]
static BARRIER_MASK: Global<i64> = Global::new(YOUNG_MASK);
/// The latest batch of slots.
pub(crate) static REMEMBERED: Global<Buffer> = Global::new(Buffer::EMPTY);
/// Those of earlier batches that held young values.
static EARLIER: Global<Vec<*mut Value>> = Global::new(Vec::new());
/// Set for those of them that came after the first [`FEW`].
static NOTED: Global<Bitmap> = Global::new(Bitmap::UNPLACED);

pub(super) fn initialize(noted: Bitmap) {
    *NOTED.get() = noted;
}

pub(super) fn barrier_mask() -> i64 {
    *BARRIER_MASK.get()
}

/// Has the barrier note stores of all blocks, or of young ones alone.
pub(super) fn watch_old_blocks(is_marking: bool) {
    *BARRIER_MASK.get() = if is_marking { TAG_MASK } else { YOUNG_MASK };
}

pub(super) fn agrees(value: Value, mask: i64) -> bool {
    (value.0 ^ MUTATOR.get().young as i64) & mask == 0
}

/// Notes a slot that is about to be stored into. It moves and frees nothing.
pub(crate) extern "C" fn remember(slot: *mut Value) {
    REMEMBERED.get().edit(|batch| {
        if batch.len() == batch.capacity() {
            sift(batch);
            batch.reserve_exact(if HEAP.get().verifier.is_some() { STRESSED_BATCH } else { BATCH });
        }
        batch.push(slot as usize);
    });
}

/// Empties a batch. A slot that no longer holds a young value can be forgotten: the barrier would note it anew.
#[cold]
fn sift(batch: &mut Vec<usize>) {
    let (old, earlier, mut shaded) = (&mut HEAP.get().old, EARLIER.get(), 0);
    for slot in batch.drain(..).map(|slot| slot as *mut Value) {
        // SAFETY: the slot holds a value.
        let value = unsafe { *slot };
        if agrees(value, YOUNG_MASK) {
            if earlier.len() < FEW || note_once(slot, old.space.extent) {
                earlier.push(slot);
            }
        } else if old.may_have_read(slot) {
            old.shade(value);
            shaded += 1;
        }
    }
    old.mark_between_collections(shaded);
}

/// Tells whether a slot is new. A loop that never allocates can store in the same slots without end.
fn note_once(slot: *mut Value, extent: Extent) -> bool {
    let (noted, index) = (NOTED.get(), extent.index(Value::from_address(slot)));
    if index >= extent.words {
        return true;
    }
    noted.cover(index);
    let is_new = !noted.get(index);
    noted.set(index, 1);
    is_new
}

/// Calls `visit` on each slot, perhaps more than once, and forgets them all.
pub(super) fn drain(extent: Extent, mut visit: impl FnMut(*mut Value)) {
    const AHEAD: usize = 16;
    let slots = EARLIER.get();
    for &slot in slots.iter().skip(FEW) {
        let group = extent.index(Value::from_address(slot)) / BITS;
        NOTED.get().groups_mut().get_mut(group).into_iter().for_each(|bits| *bits = 0);
    }
    REMEMBERED.get().edit(|batch| slots.extend(batch.drain(..).map(|slot| slot as *mut Value)));
    for (index, &slot) in slots.iter().enumerate() {
        let [near, far] = [AHEAD, 2 * AHEAD].map(|ahead| *slots.get(index + ahead).unwrap_or(&slot));
        prefetch(far);
        // SAFETY: the slot holds a value.
        prefetch(unsafe { *near }.0 as *const Value);
        visit(slot);
    }
    slots.clear();
    slots.shrink_to(2 * FEW);
}
