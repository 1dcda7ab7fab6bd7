//! A bit for each word of the old space. It grows in place, so that growing never copies it.

use core::ops::Range;
use core::slice;

use super::pages::try_huge_page;
use crate::os::{self, HUGE_PAGE};
use crate::panic;
use crate::processor::prefetch;

/// The bits in a group.
pub(super) const BITS: usize = u64::BITS as usize;

pub(super) struct Bitmap {
    start: *mut u64,
    groups: usize,
}

impl Bitmap {
    /// One that must be replaced before it is used.
    pub(super) const UNPLACED: Bitmap = Bitmap::at(HUGE_PAGE);

    /// Nothing else may be mapped from `address` on. It is aligned to a huge page, and not null.
    pub(super) const fn at(address: usize) -> Bitmap {
        Bitmap { start: address as *mut u64, groups: 0 }
    }

    /// Makes room for the bits up to and including `index`.
    pub(super) fn cover(&mut self, index: usize) {
        while index / BITS >= self.groups {
            let end = self.start.wrapping_add(self.groups) as usize;
            os::map(end, HUGE_PAGE).unwrap_or_else(|| panic::out_of_memory());
            if self.groups > 0 {
                // SAFETY: the memory was just mapped.
                unsafe { try_huge_page(end) };
            }
            self.groups += HUGE_PAGE / size_of::<u64>();
        }
    }

    #[inline(always)]
    pub(super) fn groups(&self) -> &[u64] {
        // SAFETY: this much is mapped.
        unsafe { slice::from_raw_parts(self.start, self.groups) }
    }

    #[inline(always)]
    pub(super) fn groups_mut(&mut self) -> &mut [u64] {
        // SAFETY: this much is mapped, and belongs to the bitmap alone.
        unsafe { slice::from_raw_parts_mut(self.start, self.groups) }
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> bool {
        self.groups()[index / BITS] >> (index % BITS) & 1 != 0
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, index: usize) {
        prefetch(self.start.wrapping_add(index / BITS));
    }

    #[inline(always)]
    pub(super) fn set(&mut self, index: usize, count: usize) {
        if index % BITS + count < BITS {
            self.groups_mut()[index / BITS] |= ((1 << count) - 1) << (index % BITS);
        } else {
            self.set_across(index, index + count);
        }
    }

    fn set_across(&mut self, start: usize, end: usize) {
        let groups = self.groups_mut();
        groups[start / BITS] |= u64::MAX << (start % BITS);
        groups[end / BITS] |= !(u64::MAX << (end % BITS));
        if end / BITS > start / BITS + 1 {
            groups[start / BITS + 1..end / BITS].fill(u64::MAX);
        }
    }

    /// The first bit of the range that is `is_set`, or else its end.
    #[inline]
    pub(super) fn find(&self, within: Range<usize>, is_set: bool) -> usize {
        if within.is_empty() {
            return within.end;
        }
        let (groups, flip) = (self.groups(), if is_set { 0 } else { u64::MAX });
        let mut group = within.start / BITS;
        let mut bits = (groups[group] ^ flip) & u64::MAX << (within.start % BITS);
        while bits == 0 {
            group += 1;
            if group * BITS >= within.end {
                return within.end;
            }
            bits = groups[group] ^ flip;
        }
        (group * BITS + bits.trailing_zeros() as usize).min(within.end)
    }

    /// The runs of bits below `end` that are `is_set`.
    pub(super) fn runs(&self, end: usize, is_set: bool) -> impl Iterator<Item = Range<usize>> {
        let mut next = 0;
        core::iter::from_fn(move || {
            let start = self.find(next..end, is_set);
            next = self.find(start..end, !is_set);
            (start < end).then_some(start..next)
        })
    }
}
