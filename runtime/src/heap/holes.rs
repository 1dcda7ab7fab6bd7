//! The free runs of the old space that sweeping has found, by their sizes in words.

use alloc::vec::Vec;
use core::ops::Range;
use core::{mem, ptr};

use crate::layout::Value;
use crate::processor::prefetch;

/// A block or a hole with fewer words than this is small.
pub(super) const SMALL: usize = u32::BITS as usize;
/// Other holes are in classes, with two to this power for each doubling of the size.
const CLASS_BITS: u32 = 2;
const CLASSES: usize = u128::BITS as usize;
/// How many holes of a block's own class are tried, since they may be too short for it.
const TRIES: usize = 4;

/// For each small size, a list of holes that are linked through their first words.
pub(super) struct Scraps {
    lists: [*mut Value; SMALL],
    /// A bit for each list that may have a hole.
    stocked: u32,
}

impl Scraps {
    pub(super) const NONE: Scraps = Scraps { lists: [ptr::null_mut(); SMALL], stocked: 0 };

    /// # Safety
    /// The words are mapped and free.
    #[inline(always)]
    pub(super) unsafe fn add(&mut self, start: *mut Value, words: usize) {
        if words > 0 {
            self.stocked |= 1 << words;
            // SAFETY: the caller's promise.
            unsafe { *start.cast() = mem::replace(&mut self.lists[words], start) };
        }
    }

    #[inline(always)]
    pub(super) fn take_exactly(&mut self, words: usize) -> Option<*mut Value> {
        let list = self.lists.get_mut(words).filter(|list| !list.is_null())?;
        // SAFETY: a scrap starts with the address of the next.
        let next: *mut Value = unsafe { *list.cast() };
        prefetch(next);
        Some(mem::replace(list, next))
    }

    /// The shortest that has at least so many words, which are few.
    #[inline(always)]
    pub(super) fn take(&mut self, least: usize) -> Option<Range<*mut Value>> {
        while self.stocked >> least != 0 {
            let words = least + (self.stocked >> least).trailing_zeros() as usize;
            match self.take_exactly(words) {
                Some(start) => return Some(start..start.wrapping_add(words)),
                None => self.stocked &= !(1 << words),
            }
        }
        None
    }
}

/// The holes that are not small. Nothing is written in them, so their memory can go back to the system.
pub(super) struct Bins {
    classes: [Vec<Range<usize>>; CLASSES],
    /// A bit for each class that has a hole.
    stocked: u128,
}

fn class_of(words: usize) -> usize {
    let step = words >> (words.ilog2() - CLASS_BITS) & ((1 << CLASS_BITS) - 1);
    ((((words.ilog2() - SMALL.ilog2()) << CLASS_BITS) as usize) + step).min(CLASSES - 1)
}

impl Bins {
    pub(super) const NONE: Bins = Bins { classes: [const { Vec::new() }; CLASSES], stocked: 0 };

    pub(super) fn add(&mut self, hole: Range<usize>) {
        let class = class_of(hole.len());
        self.stocked |= 1 << class;
        self.classes[class].push(hole);
    }

    /// About the shortest that has at least so many words. It gives `upcoming` the start of the next in that class.
    #[inline(always)]
    pub(super) fn take(&mut self, least: usize, upcoming: impl Fn(usize)) -> Option<Range<usize>> {
        let mut classes = self.stocked & u128::MAX << class_of(least.max(SMALL));
        while classes != 0 {
            let class = classes.trailing_zeros() as usize;
            let holes = &mut self.classes[class];
            if let Some(back) = holes.iter().rev().take(TRIES).position(|hole| hole.len() >= least) {
                let hole = holes.swap_remove(holes.len() - 1 - back);
                match holes.last() {
                    Some(next) => upcoming(next.start),
                    None => self.stocked &= !(1 << class),
                }
                return Some(hole);
            }
            classes &= classes - 1;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bin_gives_the_shortest_hole_that_fits() {
        let mut bins = Bins::NONE;
        [0..1000, 2000..2033, 3000..3038, 4000..4032, 5000..5100].into_iter().for_each(|hole| bins.add(hole));
        let taken =
            [35, 35, 1001, 3, 200, 33, 32].map(|least| bins.take(least, |_| {}).map(|hole| hole.start));
        assert_eq!(taken, [Some(3000), Some(5000), None, Some(4000), Some(0), Some(2000), None]);
    }
}
