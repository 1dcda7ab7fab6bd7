//! Finds room in the old space. Sizes and places are in words.
//!
//! The marks of the last cycle say which words are taken, so sweeping is only a search of that bitmap for the next
//! *hole*. It is done as room is needed, and never reads a dead block. Blocks are laid end to end in a hole. The
//! shortest holes are used first, or small blocks would leave none for larger ones.

use core::ops::Range;
use core::{mem, ptr};

use super::bitmap::{BITS, Bitmap};
use super::holes::{Bins, SMALL, Scraps};
use super::pages::{CHUNK, Pages};
use crate::layout::{Value, WORD};
use crate::processor::prefetch;

/// The most of a hole that is set aside for small blocks at a time.
const LONGEST_RUN: usize = 4096;
/// The holes that may be swept in one pause without being used.
const PATIENCE: usize = 1 << 15;
/// Sweeping this many words costs as much as finding a hole.
const WORDS_PER_STEP: usize = 16 * BITS;

/// Turns values into places.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) base: *mut Value,
    /// No block lies beyond this, and no bit is set there.
    pub(super) words: usize,
}

impl Extent {
    /// The number of words from the base to a block. Any other value, and any block elsewhere, gives a number
    /// beyond the end: the rotation moves a tag to the top.
    #[inline(always)]
    pub(super) fn index(self, value: Value) -> usize {
        (value.0 as usize).wrapping_sub(self.base as usize).rotate_right(WORD.ilog2())
    }
}

pub(super) struct Space {
    pub(super) extent: Extent,
    /// Set for blocks, live or not yet known to be dead, and for `run` and `scraps`.
    pub(super) taken: Bitmap,
    /// Set for every word of the blocks that the current cycle has found alive.
    pub(super) marks: Bitmap,
    pub(super) pages: Pages,
    run: Range<*mut Value>,
    scraps: Scraps,
    bins: Bins,
    /// Where sweeping goes on.
    swept: usize,
    /// Whether sweeping has come to the last hole, which has no end.
    is_swept: bool,
    patience: usize,
    /// The chunks below this have yet to be considered for release.
    unreleased: usize,
}

impl Space {
    pub(super) const fn at(base: usize, taken: Bitmap, marks: Bitmap) -> Space {
        Space {
            extent: Extent { base: base as *mut Value, words: 0 },
            taken,
            marks,
            pages: Pages::at(base),
            run: ptr::null_mut()..ptr::null_mut(),
            scraps: Scraps::NONE,
            bins: Bins::NONE,
            swept: 0,
            is_swept: true,
            patience: PATIENCE,
            unreleased: 0,
        }
    }

    pub(super) fn resident(&self) -> usize {
        self.pages.resident()
    }

    pub(super) fn renew_patience(&mut self) {
        self.patience = PATIENCE;
    }

    #[inline(always)]
    pub(super) fn allocate(&mut self, words: usize) -> *mut Value {
        if let Some(scrap) = self.scraps.take_exactly(words) {
            return scrap;
        }
        let (start, end) = (self.run.start, self.run.start.wrapping_add(words));
        if end > self.run.end {
            return self.allocate_elsewhere(words);
        }
        self.run.start = end;
        start
    }

    #[inline(never)]
    fn allocate_elsewhere(&mut self, words: usize) -> *mut Value {
        if words >= SMALL {
            return self.allocate_apart(words);
        }
        // SAFETY: the run is free. It is small, since this block does not fit.
        unsafe { self.scraps.add(self.run.start, (self.run.end.addr() - self.run.start.addr()) / WORD) };
        let run = match self.scraps.take(words) {
            Some(scrap) => scrap,
            None => self.next_run(words),
        };
        self.run = run.start.wrapping_add(words)..run.end;
        run.start
    }

    #[inline(always)]
    fn next_run(&mut self, least: usize) -> Range<*mut Value> {
        while let Some(hole) = self.sweep() {
            if (least..SMALL).contains(&hole.len()) {
                self.patience += 2;
                return self.take(hole);
            }
            self.put_aside(hole);
        }
        let hole = self.take_from_bins(least).unwrap_or_else(|| self.last_hole(LONGEST_RUN));
        self.take_start(hole, LONGEST_RUN)
    }

    fn allocate_apart(&mut self, words: usize) -> *mut Value {
        self.patience += words / BITS;
        let hole = self.take_from_bins(words).unwrap_or_else(|| {
            while let Some(hole) = self.sweep() {
                if hole.len() >= words {
                    return hole;
                }
                self.put_aside(hole);
            }
            self.last_hole(words)
        });
        self.take_start(hole, words).start
    }

    #[inline(always)]
    fn take_from_bins(&mut self, least: usize) -> Option<Range<usize>> {
        let base = self.extent.base;
        self.bins.take(least, |next| {
            prefetch(base.wrapping_add(next));
            self.taken.prefetch(next);
        })
    }

    /// The next hole, unless that is the last one or patience runs out.
    #[inline(always)]
    fn sweep(&mut self) -> Option<Range<usize>> {
        if self.is_swept || self.patience == 0 {
            return None;
        }
        let (from, top) = (self.swept, self.extent.words);
        let start = self.taken.find(from..top.min(from + self.patience * WORDS_PER_STEP), false);
        let end = self.taken.find(start..top, true);
        self.patience = self.patience.saturating_sub(1 + (end - from) / WORDS_PER_STEP);
        self.is_swept = end == top;
        self.swept = if self.is_swept { start } else { end };
        (!self.is_swept).then_some(start..end)
    }

    /// The start of what lies after all blocks. The space grows to hold it.
    fn last_hole(&mut self, words: usize) -> Range<usize> {
        let start = if self.is_swept { self.swept } else { self.extent.words };
        self.swept += if self.is_swept { words } else { 0 };
        self.extent.words = self.extent.words.max(start + words);
        self.taken.cover(start + words);
        self.marks.cover(start + words);
        start..start + words
    }

    #[inline(always)]
    fn put_aside(&mut self, hole: Range<usize>) {
        let words = hole.len();
        if words >= SMALL {
            self.bins.add(hole);
        } else if words > 0 {
            let start = self.take(hole).start;
            // SAFETY: the hole has just been taken.
            unsafe { self.scraps.add(start, words) };
        }
    }

    #[inline(always)]
    fn take_start(&mut self, hole: Range<usize>, most: usize) -> Range<*mut Value> {
        let split = hole.end.min(hole.start + most);
        self.put_aside(split..hole.end);
        self.take(hole.start..split)
    }

    #[inline(always)]
    fn take(&mut self, hole: Range<usize>) -> Range<*mut Value> {
        self.pages.occupy(hole.clone());
        self.taken.set(hole.start, hole.len());
        self.extent.base.wrapping_add(hole.start)..self.extent.base.wrapping_add(hole.end)
    }

    /// Frees every word without a mark. The marks are then stale, and must be cleared before their next use.
    pub(super) fn free_unmarked(&mut self) {
        mem::swap(&mut self.taken, &mut self.marks);
        self.run = ptr::null_mut()..ptr::null_mut();
        (self.scraps, self.bins) = (Scraps::NONE, Bins::NONE);
        (self.swept, self.is_swept) = (0, false);
        self.unreleased = self.pages.chunks();
    }

    /// Fills what [`Space::free_unmarked`] is about to free, so that a stale pointer leads to a wild one.
    pub(super) fn poison_unmarked(&mut self) {
        for run in self.taken.runs(self.extent.words, true) {
            let mut start = self.marks.find(run.clone(), false);
            while start < run.end {
                let end = self.marks.find(start..run.end, true);
                // SAFETY: the words are taken, so they are mapped, and nothing that is alive lies there.
                unsafe { self.extent.base.add(start).write_bytes(super::POISON, end - start) };
                start = self.marks.find(end..run.end, false);
            }
        }
    }

    /// Makes the first `words` usable.
    pub(super) fn occupy(&mut self, words: usize) {
        self.pages.occupy(0..words);
    }

    /// Takes note that the blocks have been slid together into the first `words`.
    pub(super) fn note_compacted(&mut self, words: usize) {
        self.taken.groups_mut()[..self.extent.words.div_ceil(BITS)].fill(0);
        if words > 0 {
            self.taken.set(0, words);
        }
        (self.extent.words, self.swept, self.is_swept) = (words, words, true);
    }

    /// Gives empty chunks back to the system, the highest first, until `kept` words are resident or `most` are gone.
    pub(super) fn release(&mut self, kept: usize, most: usize) {
        let kept = kept.max(self.resident().saturating_sub(most));
        while self.resident() > kept && self.unreleased > 0 {
            self.unreleased -= 1;
            let words = self.unreleased * CHUNK..self.extent.words.min((self.unreleased + 1) * CHUNK);
            if self.taken.find(words.clone(), true) == words.end {
                // SAFETY: none of its words is taken.
                unsafe { self.pages.release(self.unreleased) };
                self.extent.words = self.extent.words.min(self.pages.chunks() * CHUNK);
                self.swept = self.swept.min(self.extent.words);
            }
        }
    }
}
