//! Checks the heap in the stress mode, so that a lost root or a missing barrier is found near its cause.
//!
//! With the nursery empty, every address that the roots reach must lie in the executable, or be a whole block in taken
//! words that no other block shares. While marking goes on, a slot that the marker is done with must not hold a block
//! without a mark.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use core::slice;

use super::old::OldSpace;
use super::space::Space;
use super::{each_root, stack, stack_bytes};
use crate::layout::{Header, Shape, Value, WORD};
use crate::panic;

/// The bytes of checking that each minor collection pays for, which keeps a run's time linear.
const ALLOWANCE: usize = 512;

pub(super) struct Verifier {
    /// Where the nursery starts. The old space lies above it, and the executable does not lie between them.
    nursery: usize,
    checks_every_collection: bool,
    allowance: usize,
}

#[derive(Debug, PartialEq)]
enum Flaw {
    NoHeader,
    BlockIsFree,
    BlocksOverlap,
    BlockIsPartlyMarked,
    StringIsNotPadded,
    AddressIsYoung,
    AddressIsWild,
    HiddenFromTheMarker,
}

impl Verifier {
    pub(super) fn new(nursery: usize, checks_every_collection: bool) -> Verifier {
        Verifier { nursery, checks_every_collection, allowance: 0 }
    }

    pub(super) fn after_collection(&mut self, old: &OldSpace) {
        self.allowance += ALLOWANCE;
        if self.checks_every_collection
            || self.allowance >= old.space.extent.words * WORD / 8 + old.used() * WORD + stack_bytes()
        {
            self.allowance = 0;
            self.verify(old);
        }
    }

    #[cold]
    pub(super) fn verify(&self, old: &OldSpace) {
        let unread = old.marker.as_ref().map(|marker| marker.unread.clone());
        let mut tour = Tour::new(&old.space, self.nursery, unread);
        each_root(|root| {
            // SAFETY: a root holds a value, or zero in a global that is yet to be set.
            if unsafe { *root } != Value(0)
                && let Err((slot, flaw)) = tour.check_from(root, !stack::awaits_survey(root))
            {
                panic::internal(format_args!("the heap is broken: {flaw:?}, from the slot at {slot:p}"))
            }
        });
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Seen {
    Not,
    Header,
    Body,
}

struct Tour<'a> {
    space: &'a Space,
    nursery: usize,
    /// While marking goes on, the slots that it has yet to read, in order.
    unread: Option<Vec<Range<*mut Value>>>,
    /// For each word of the space.
    seen: Vec<Seen>,
    /// Blocks whose slots have yet to be checked.
    reached: Vec<Value>,
}

impl<'a> Tour<'a> {
    fn new(space: &'a Space, nursery: usize, mut unread: Option<Vec<Range<*mut Value>>>) -> Tour<'a> {
        unread.iter_mut().for_each(|ranges| ranges.sort_unstable_by_key(|range| range.start));
        Tour { space, nursery, unread, seen: vec![Seen::Not; space.extent.words], reached: Vec::new() }
    }

    /// Checks all that a root reaches. A flaw comes with the slot that led to it.
    fn check_from(&mut self, root: *mut Value, is_shaded: bool) -> Result<(), (*mut Value, Flaw)> {
        self.check_slot(root, is_shaded).map_err(|flaw| (root, flaw))?;
        while let Some(block) = self.reached.pop() {
            let is_marked = self.space.marks.get(self.space.extent.index(block));
            for slot in (0..block.length()).map(|index| block.slot(index)) {
                self.check_slot(slot, is_marked).map_err(|flaw| (slot, flaw))?;
            }
        }
        Ok(())
    }

    fn check_slot(&mut self, slot: *mut Value, is_shaded: bool) -> Result<(), Flaw> {
        /// The old space may have reached this far before it shrank.
        const REACH: usize = 1 << 32;
        const ADDRESS_BITS: u32 = 48;
        // SAFETY: the slot is a root, or lies in a block that has been checked.
        let (value, extent) = (unsafe { *slot }, self.space.extent);
        if !value.is_block() {
            return Ok(());
        }
        let (address, index) = (value.0 as usize, extent.index(value));
        if (self.nursery..extent.base.addr()).contains(&address) {
            return Err(Flaw::AddressIsYoung);
        }
        if index >= extent.words {
            let is_constant = address != 0 && address >> ADDRESS_BITS == 0 && index >= REACH / WORD;
            return if is_constant { Ok(()) } else { Err(Flaw::AddressIsWild) };
        }
        if self.seen[index] != Seen::Header {
            self.check_block(value, index)?;
        }
        match &self.unread {
            Some(unread) if is_shaded && !self.space.marks.get(index) => {
                let next = unread.get(unread.partition_point(|range| range.end <= slot));
                next.filter(|range| range.contains(&slot)).map(drop).ok_or(Flaw::HiddenFromTheMarker)
            }
            _ => Ok(()),
        }
    }

    fn check_block(&mut self, block: Value, index: usize) -> Result<(), Flaw> {
        let Space { extent, taken, marks, .. } = self.space;
        let header = block.header();
        if header.0 & 1 == 0 || header.shape() < Shape::FLOAT {
            return Err(Flaw::NoHeader);
        }
        let words = index..index + 1 + header.words();
        if words.end > extent.words || taken.find(words.clone(), false) < words.end {
            return Err(Flaw::BlockIsFree);
        }
        if self.unread.is_some() && marks.find(words.clone(), !marks.get(index)) < words.end {
            return Err(Flaw::BlockIsPartlyMarked);
        }
        let seen = &mut self.seen[words];
        if seen.iter().any(|&word| word != Seen::Not) {
            return Err(Flaw::BlocksOverlap);
        }
        seen.fill(Seen::Body);
        seen[0] = Seen::Header;
        self.reached.extend((!header.is_raw()).then_some(block));
        // SAFETY: the block lies within the space.
        check_padding(header, unsafe { slice::from_raw_parts(block.slot(0), header.words()) })
    }
}

fn check_padding(header: Header, body: &[Value]) -> Result<(), Flaw> {
    let used = header.length() % WORD;
    match body.last() {
        Some(last) if header.shape() == Shape::STRING && used > 0 && last.0 as u64 >> (8 * used) != 0 => {
            Err(Flaw::StringIsNotPadded)
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heap::bitmap::Bitmap;

    /// A heap of a list cell and its string, at an address that no other test uses.
    fn cell_and_string(nursery: usize) -> (Space, &'static mut [i64; 5]) {
        let [taken, marks] = [1, 2].map(|step| Bitmap::at(nursery - (step << 31)));
        let mut space = Space::at(nursery + (1 << 32), taken, marks);
        let (cell, string, start) =
            (Header::block(Shape::CONS, 2), Header::string(2, true), space.allocate(5));
        // SAFETY: the words were just allocated, and stay mapped.
        let words = unsafe { &mut *start.cast::<[i64; 5]>() };
        *words = [cell.0 as i64, start as i64 + 24, Value::NIL.0, string.0 as i64, 0x6968];
        (space, words)
    }

    fn flaw(space: &Space, unread: Option<Vec<Range<*mut Value>>>) -> Option<Flaw> {
        let mut root = Value::from_address(space.extent.base);
        let mut tour = Tour::new(space, space.extent.base.addr() - (1 << 32), unread);
        tour.check_from(&raw mut root, true).err().map(|(_, flaw)| flaw)
    }

    #[test]
    fn each_broken_word_is_found() {
        let (space, words) = cell_and_string(2 << 34);
        let base = space.extent.base as i64;
        for (index, word, expected) in [
            (2, base, None),
            (2, 0x40_0000, None),
            (2, base - 8, Some(Flaw::AddressIsYoung)),
            (2, base + 8, Some(Flaw::NoHeader)),
            (2, 0xd8d8_d8d8_d8d8_d8d8_u64 as i64, Some(Flaw::AddressIsWild)),
            (0, Header::block(Shape::CONS, 3).0 as i64, Some(Flaw::BlocksOverlap)),
            (3, Header::string(1 << 20, true).0 as i64, Some(Flaw::BlockIsFree)),
            (4, 0x21_6968, Some(Flaw::StringIsNotPadded)),
        ] {
            let sound = core::mem::replace(&mut words[index], word);
            assert_eq!(flaw(&space, None), expected);
            words[index] = sound;
        }
    }

    #[test]
    fn a_block_that_the_marker_would_miss_is_found() {
        let (mut space, _) = cell_and_string(3 << 34);
        let cell = Value::from_address(space.extent.base);
        assert_eq!(flaw(&space, Some(vec![])), Some(Flaw::HiddenFromTheMarker));
        space.marks.set(0, 2);
        assert_eq!(flaw(&space, Some(vec![])), Some(Flaw::BlockIsPartlyMarked));
        space.marks.set(0, 3);
        assert_eq!(flaw(&space, Some(vec![cell.slot(0)..cell.slot(2)])), None);
        assert_eq!(flaw(&space, Some(vec![cell.slot(1)..cell.slot(2)])), Some(Flaw::HiddenFromTheMarker));
        space.free_unmarked();
        assert_eq!(flaw(&space, None), Some(Flaw::BlockIsFree));
    }
}
