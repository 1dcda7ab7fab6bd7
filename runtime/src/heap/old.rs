//! The old generation: when a cycle of marking starts, how fast it goes, and what happens at its end. Sizes are in
//! words.

use super::bitmap::BITS;
use super::compact::compact;
use super::mark::Marker;
use super::pages::CHUNK;
use super::space::Space;
use super::verify::Verifier;
use super::{each_fixed_root, remembered, stack, stack_bytes, twins};
use crate::layout::{Value, WORD};
use crate::{limits, os, panic};

const MEGABYTE: usize = (1 << 20) / WORD;
/// The least growth between two cycles.
const SMALLEST_SLACK: usize = 6 * MEGABYTE;
/// Up to this size a heap may double between them. A larger one grows by half, and by 1 / [`PACE`] while it is marked,
/// which with the nursery and the bitmaps keeps the whole within 1.8 times the live data.
const SMALL_HEAP: usize = 16 * MEGABYTE;
/// Every machine has this much, so a smaller heap need not ask.
const SURELY_AVAILABLE: usize = 16 * MEGABYTE;
/// The words that are marked for each one that enters the old space.
const PACE: usize = 8;
/// The most that is marked in one pause, unless the program waits for a long block.
const SLICE: usize = 4 * MEGABYTE;
/// The most that goes back to the system in one.
const RELEASED_AT_ONCE: usize = 16 * CHUNK;
/// Under stress, one cycle in this many ends with a compaction.
const STRESSED_COMPACTION: u64 = 5;

pub(super) struct OldSpace {
    pub(super) space: Space,
    pub(super) marker: Option<Marker>,
    /// The words of all blocks, but those known to be dead.
    used: usize,
    /// What the last cycle found alive.
    live: usize,
    /// What has been marked as it was made, in this cycle.
    born_marked: usize,
    /// The marking that has been earned and not yet done.
    debt: usize,
    /// The groups of marks that the last cycle left to be cleared.
    stale: usize,
    /// The size at which the next cycle starts.
    threshold: usize,
    /// The size that the space must not pass, once that is known.
    limit: Option<usize>,
    /// The most that was resident at the end of a cycle, since the last compaction.
    high_water: usize,
    cycles: u64,
    is_stressed: bool,
}

impl OldSpace {
    pub(super) const fn new(space: Space) -> OldSpace {
        OldSpace {
            space,
            marker: None,
            used: 0,
            live: 0,
            born_marked: 0,
            debt: 0,
            stale: 0,
            threshold: 0,
            limit: None,
            high_water: 0,
            cycles: 0,
            is_stressed: false,
        }
    }

    pub(super) fn configured(space: Space, is_stressed: bool) -> OldSpace {
        let limit = limits::size_setting(c"SETC_HEAP_MB").map(|bytes| bytes / WORD);
        let threshold = if is_stressed { 0 } else { SMALLEST_SLACK.min(limit.unwrap_or(usize::MAX) / 2) };
        OldSpace { threshold, limit, is_stressed, ..OldSpace::new(space) }
    }

    pub(super) fn used(&self) -> usize {
        self.used
    }

    pub(super) fn live(&self) -> usize {
        self.live
    }

    pub(super) fn cycles(&self) -> u64 {
        self.cycles
    }

    pub(super) fn is_marking(&self) -> bool {
        self.marker.is_some()
    }

    /// Stopping short of what the system has turns a kill by the kernel into a panic.
    fn limit_for(&mut self, words: usize) -> usize {
        if self.limit.is_none() && words > SURELY_AVAILABLE {
            self.limit = Some((limits::physical_memory() / 4 * 3).min(os::mapping_limit() / 8 * 5) / WORD);
        }
        self.limit.unwrap_or(usize::MAX)
    }

    fn is_cramped(&mut self, wanted: usize) -> bool {
        let reach = self.space.extent.words + wanted;
        reach > self.limit_for(reach)
    }

    /// Whether a collection should come before `wanted` more words are taken.
    pub(super) fn is_due(&mut self, wanted: usize) -> bool {
        self.is_marking() || self.used + wanted > self.threshold || self.is_cramped(wanted)
    }

    /// Room for a block that outlives the current cycle. The caller shades what it refers to, and reports its size
    /// to [`OldSpace::note_promoted`].
    #[inline(always)]
    pub(super) fn promote(&mut self, words: usize, is_marking: bool) -> *mut Value {
        let block = self.space.allocate(words);
        if is_marking {
            self.space.marks.set(self.space.extent.index(Value::from_address(block)), words);
        }
        block
    }

    pub(super) fn note_promoted(&mut self, words: usize) {
        self.used += words;
        self.born_marked += words;
        self.debt += PACE * words;
    }

    /// Room for a large block. It has no mark, so it can be filled without a barrier.
    pub(super) fn allocate_large(&mut self, words: usize) -> *mut Value {
        let resident = self.space.resident();
        let block = self.space.allocate(words);
        // If it fitted no hole, the holes pay for it.
        self.space.release(resident, words);
        self.used += words;
        self.debt += PACE * words;
        block
    }

    #[inline]
    pub(super) fn shade(&mut self, value: Value) {
        if let Some(marker) = &mut self.marker {
            marker.shade(&mut self.space, value);
        }
    }

    /// Whether the marker may be done with a slot. One in a block without a mark is read if that gets one.
    #[inline]
    pub(super) fn may_have_read(&self, slot: *mut Value) -> bool {
        let index = self.space.extent.index(Value::from_address(slot));
        self.is_marking() && (index >= self.space.extent.words || self.space.marks.get(index))
    }

    /// Keeps marking ahead of a program that stores much and allocates little.
    pub(super) fn mark_between_collections(&mut self, stores: usize) {
        if let Some(marker) = &mut self.marker {
            marker.advance(&mut self.space, PACE * stores);
        }
    }

    /// How many words may be promoted at once, if the slice that follows is to keep pace with them.
    pub(super) fn promotion_allowance(&self) -> Option<usize> {
        self.is_marking().then_some(if self.is_behind() { SLICE / PACE / 2 } else { SLICE / PACE })
    }

    pub(super) fn is_behind(&self) -> bool {
        self.is_marking() && self.debt > 0
    }

    /// Does a slice of work, with the nursery just emptied of `allocated` words. The program waits for a block of
    /// `young` words, or for one of `wanted` words in this space, and this makes sure that the latter is allowed.
    pub(super) fn advance(
        &mut self,
        allocated: usize,
        young: usize,
        wanted: usize,
        verifier: Option<&Verifier>,
    ) {
        self.space.renew_patience();
        if self.is_cramped(wanted) {
            return self.collect_at_once(wanted, verifier);
        }
        if !self.is_marking() {
            self.clear_marks(allocated + wanted + if self.is_stressed { 0 } else { SLICE / 4 });
            if self.stale == 0 && self.used + wanted > self.threshold {
                self.start();
            }
        }
        if self.is_marking() {
            // A cycle also ends, and the barrier becomes cheap again, if nothing more is promoted.
            self.debt += allocated / 4;
            let budget = if self.is_stressed {
                core::mem::take(&mut self.debt) / 4 + self.live / 256 + 1
            } else {
                // Or a program that makes only long blocks would outrun the marker.
                self.debt.min(SLICE + (young + wanted) * PACE / 2)
            };
            self.debt = self.debt.saturating_sub(budget);
            if self.mark(budget) {
                self.finish(wanted, false, verifier);
            }
        }
        self.space.release(self.threshold / 4 * 5 + SURELY_AVAILABLE, RELEASED_AT_ONCE);
    }

    fn clear_marks(&mut self, most: usize) {
        let left = self.stale.saturating_sub(most);
        self.space.marks.groups_mut()[left..self.stale].fill(0);
        self.stale = left;
    }

    fn start(&mut self) {
        twins::forget();
        remembered::watch_old_blocks(true);
        // A small heap is done with in this same pause.
        (self.born_marked, self.debt) = (0, if self.is_stressed { 0 } else { SLICE });
        self.marker = Some(Marker::IDLE);
        // SAFETY: a root holds a value.
        each_fixed_root(|root| self.shade(unsafe { *root }));
        stack::start_survey();
    }

    /// Tells whether marking is over.
    fn mark(&mut self, budget: usize) -> bool {
        let Some(marker) = &mut self.marker else { return false };
        // SAFETY: the slot holds a value.
        let left = stack::survey(budget, |slot| marker.shade(&mut self.space, unsafe { *slot }));
        marker.advance(&mut self.space, left.unwrap_or(budget / 2));
        left.is_some() && marker.unread.is_empty()
    }

    /// At the limit, only marks without any dead block among them can tell whether memory has run out.
    #[cold]
    fn collect_at_once(&mut self, wanted: usize, verifier: Option<&Verifier>) {
        self.stale = self.stale.max(self.space.extent.words.div_ceil(BITS));
        self.clear_marks(usize::MAX);
        self.start();
        self.mark(usize::MAX);
        self.finish(wanted, true, verifier);
    }

    fn finish(&mut self, wanted: usize, is_cramped: bool, verifier: Option<&Verifier>) {
        verifier.inspect(|verifier| verifier.verify(self));
        remembered::watch_old_blocks(false);
        self.live = self.marker.take().map_or(0, |marker| marker.traced);
        self.cycles += 1;
        if self.is_stressed {
            self.space.poison_unmarked();
        }
        self.space.free_unmarked();
        self.stale = self.space.extent.words.div_ceil(BITS);

        let resident = self.space.resident();
        let unusable = resident.saturating_sub(self.used);
        self.used = self.live + self.born_marked;
        let kept = self.live + wanted;
        let limit = self.limit_for(2 * kept + SMALLEST_SLACK);
        // Nearer to the limit than this, the program would do little but collect.
        if is_cramped && kept > limit / 16 * 15 {
            panic::out_of_memory();
        }
        let is_fragmented = resident > self.high_water && unusable > 2 * self.used + SMALL_HEAP;
        self.high_water = self.high_water.max(resident);
        if is_cramped || is_fragmented || self.is_stressed && self.cycles.is_multiple_of(STRESSED_COMPACTION)
        {
            twins::forget();
            compact(&mut self.space);
            self.space.release(self.used, usize::MAX);
            self.high_water = 0;
        }
        verifier.inspect(|verifier| verifier.verify(self));

        let live = self.live;
        let slack =
            if self.is_stressed { live / 8 } else { (live / 2).max(live.clamp(SMALLEST_SLACK, SMALL_HEAP)) };
        // A cycle also reads the stack and clears the marks, so the time until the next one must pay for those.
        let overhead = stack_bytes() / WORD + self.stale;
        self.threshold = (kept + slack + overhead).min(limit.midpoint(self.used + wanted));
    }
}
