//! The old generation: one run of blocks that grows at its end, and the rule for when to compact it.

use core::slice;

use super::compact::Marks;
use super::stack_bytes;
use crate::layout::{Value, WORD};
use crate::os::{self, HUGE_PAGE};
use crate::{limits, panic};

/// The least growth between two major collections.
const SMALLEST_SLACK: usize = 6 << 20;
/// Up to this size a heap may double between them. A larger one grows by three fifths, which with the nursery
/// and the marks keeps the whole within 1.8 times the live data.
const SMALL_HEAP: usize = 16 << 20;
/// Every machine has this much, so a smaller heap need not ask.
const SURELY_AVAILABLE: usize = 16 << 20;

pub(super) struct OldSpace {
    base: usize,
    used: usize,
    mapped: usize,
    /// What the last major collection found.
    live: usize,
    /// The size at which the next one is due.
    threshold: usize,
    /// The size that it must not pass, once that is known.
    limit: Option<usize>,
    is_stressed: bool,
}

impl OldSpace {
    pub(super) const EMPTY: OldSpace =
        OldSpace { base: 0, used: 0, mapped: 0, live: 0, threshold: 0, limit: None, is_stressed: false };

    pub(super) fn at(base: usize, is_stressed: bool) -> OldSpace {
        let limit = limits::size_setting(c"SETC_HEAP_MB");
        let threshold = if is_stressed { 0 } else { SMALLEST_SLACK.min(limit.unwrap_or(usize::MAX)) };
        OldSpace { base, threshold, limit, is_stressed, ..OldSpace::EMPTY }
    }

    pub(super) fn live(&self) -> usize {
        self.live
    }

    /// The words of all blocks, dead ones too.
    pub(super) fn blocks(&self) -> &[Value] {
        // SAFETY: this much is mapped, and the base is aligned and not null.
        unsafe { slice::from_raw_parts(self.base as *const Value, self.used / WORD) }
    }

    /// Stopping short of what the system has turns a kill by the kernel into a panic.
    fn limit_for(&mut self, bytes: usize) -> usize {
        if self.limit.is_none() && bytes > SURELY_AVAILABLE {
            self.limit = Some((limits::physical_memory() / 4 * 3).min(os::mapping_limit() / 8 * 5));
        }
        self.limit.unwrap_or(usize::MAX)
    }

    /// Maps at least `bytes` after the last block, and gives their address.
    pub(super) fn room_for(&mut self, bytes: usize) -> *mut Value {
        if self.used + bytes > self.mapped {
            let extra = (self.used + bytes).next_multiple_of(HUGE_PAGE) - self.mapped;
            let start = os::map(self.base + self.mapped, extra).unwrap_or_else(|| panic::out_of_memory());
            // The first megabytes keep small pages, for the many programs that need no more.
            if self.mapped + extra > HUGE_PAGE {
                os::prefer_huge_pages(start, extra);
            }
            self.mapped += extra;
        }
        (self.base + self.used) as *mut Value
    }

    /// Takes `bytes` after the last block, and gives their address.
    pub(super) fn reserve(&mut self, bytes: usize) -> usize {
        let start = self.room_for(bytes);
        self.used += bytes;
        start as usize
    }

    /// Whether a major collection should come before `bytes` more are taken.
    pub(super) fn is_due(&self, bytes: usize) -> bool {
        self.used + bytes > self.threshold
    }

    /// Collects, with the nursery empty, and makes sure that `wanted` more bytes are allowed.
    pub(super) fn collect(&mut self, wanted: usize) {
        let marks = Marks::from_roots(self.base, self.used);
        self.live = marks.live_bytes();
        let limit = self.limit_for(2 * (self.live + wanted) + SMALLEST_SLACK);
        // Moving everything to win a little is not worth the time.
        if self.live < self.used / 8 * 7 || self.used + wanted > limit / 4 * 3 || self.is_stressed {
            marks.compact();
            self.used = self.live;
        }
        let needed = self.used + wanted;
        // Nearer to the limit than this, the program would do little but collect.
        if needed > limit / 16 * 15 {
            panic::out_of_memory();
        }
        let kept = self.live + wanted;
        let slack = if self.is_stressed {
            kept / 8
        } else {
            (kept / 5 * 3).max(kept.clamp(SMALLEST_SLACK, SMALL_HEAP))
        };
        // The stack was read too, so the time until the next collection must pay for that.
        self.threshold = (kept + slack + stack_bytes()).min(limit);
        self.release_beyond(2 * self.threshold + SURELY_AVAILABLE);
    }

    fn release_beyond(&mut self, bytes: usize) {
        let kept = bytes.next_multiple_of(HUGE_PAGE);
        if kept < self.mapped {
            // SAFETY: all blocks lie below the threshold.
            unsafe { os::unmap(self.base + kept, self.mapped - kept) };
            self.mapped = kept;
        }
    }
}
