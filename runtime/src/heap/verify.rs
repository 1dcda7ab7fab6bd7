//! Checks the heap in the stress mode, so that a lost root or a missing barrier is found near its cause.
//!
//! With the nursery empty, the old space must be whole blocks from end to end, and every address in a block or a
//! root must be the start of one of them, or lie in the executable.

use alloc::vec;
use alloc::vec::Vec;

use super::{each_root, stack_bytes};
use crate::layout::{Header, Shape, Value, WORD};
use crate::panic;

/// The bytes of checking that each minor collection pays for, which keeps a run's time linear.
const ALLOWANCE: usize = 512;
const BITS: usize = u64::BITS as usize;

pub(super) struct Verifier {
    /// Where the nursery starts. The old space lies above it, and the executable does not lie between them.
    nursery: usize,
    checks_every_collection: bool,
    allowance: usize,
}

#[derive(Debug, PartialEq)]
enum Flaw {
    NoHeader,
    BlockPassesTheEnd,
    StringIsNotPadded,
    AddressIsYoung,
    AddressIsNoBlock,
}

impl Verifier {
    pub(super) fn new(nursery: usize, checks_every_collection: bool) -> Verifier {
        Verifier { nursery, checks_every_collection, allowance: 0 }
    }

    pub(super) fn after_minor(&mut self, old: &[Value], precedes_major: bool) {
        self.allowance += ALLOWANCE;
        if precedes_major
            || self.checks_every_collection
            || self.allowance >= size_of_val(old) + stack_bytes()
        {
            self.allowance = 0;
            self.verify(old);
        }
    }

    #[cold]
    pub(super) fn verify(&self, old: &[Value]) {
        let fail = |place: &str, address: *const Value, flaw: Flaw| -> ! {
            panic::internal(format_args!("the heap is broken: {flaw:?}, in the {place} at {address:p}"))
        };
        let blocks = Blocks::checked(old, self.nursery)
            .unwrap_or_else(|(index, flaw)| fail("block", &raw const old[index], flaw));
        each_root(|root| {
            // SAFETY: a root holds a value, or zero in a global that is yet to be set.
            let value = unsafe { *root };
            if value != Value(0) {
                blocks.check_value(value).unwrap_or_else(|flaw| fail("root", root, flaw));
            }
        });
    }
}

struct Blocks<'a> {
    words: &'a [Value],
    nursery: usize,
    /// A bit for each word, set at a header.
    starts: Vec<u64>,
}

impl<'a> Blocks<'a> {
    /// A flaw comes with the index of its block.
    fn checked(words: &'a [Value], nursery: usize) -> Result<Blocks<'a>, (usize, Flaw)> {
        let mut starts = vec![0; words.len().div_ceil(BITS)];
        each_block(words, |index, header, body| {
            starts[index / BITS] |= 1 << (index % BITS);
            check_padding(header, body)
        })?;
        let blocks = Blocks { words, nursery, starts };
        each_block(words, |_, header, body| {
            let values = if header.is_raw() { &[] } else { body };
            values.iter().try_for_each(|&value| blocks.check_value(value))
        })?;
        Ok(blocks)
    }

    fn check_value(&self, value: Value) -> Result<(), Flaw> {
        /// The old space may have reached this far before it was compacted.
        const REACH: usize = 1 << 32;
        const ADDRESS_BITS: u32 = 48;
        if !value.is_block() {
            return Ok(());
        }
        let (address, base) = (value.0 as usize, self.words.as_ptr().addr());
        if (self.nursery..base).contains(&address) {
            return Err(Flaw::AddressIsYoung);
        }
        let index = address.wrapping_sub(base) / WORD;
        let is_block = if index < self.words.len() {
            self.starts[index / BITS] >> (index % BITS) & 1 != 0
        } else {
            address != 0 && address >> ADDRESS_BITS == 0 && index >= REACH / WORD
        };
        if is_block { Ok(()) } else { Err(Flaw::AddressIsNoBlock) }
    }
}

fn each_block(
    words: &[Value],
    mut check: impl FnMut(usize, Header, &[Value]) -> Result<(), Flaw>,
) -> Result<(), (usize, Flaw)> {
    let mut index = 0;
    while let Some((first, rest)) = words[index..].split_first() {
        let header = Header(first.0 as u64);
        if header.0 & 1 == 0 || header.shape() < Shape::FLOAT {
            return Err((index, Flaw::NoHeader));
        }
        let body = rest.get(..header.words()).ok_or((index, Flaw::BlockPassesTheEnd))?;
        check(index, header, body).map_err(|flaw| (index, flaw))?;
        index += 1 + body.len();
    }
    Ok(())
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

    const NURSERY_BYTES: usize = 4096;

    /// The flaw in a heap of a list cell and its string, once one word is replaced. `word` is given the base.
    fn flaw(index: usize, word: impl Fn(i64) -> i64) -> Option<(usize, Flaw)> {
        let (cell, string) = (Header::block(Shape::CONS, 2), Header::string(2, true));
        let mut words = [cell.0 as i64, 0, Value::NIL.0, string.0 as i64, 0x6968].map(Value);
        let base = words.as_ptr().addr();
        words[1] = Value((base + 3 * WORD) as i64);
        words[index] = Value(word(base as i64));
        Blocks::checked(&words, base - NURSERY_BYTES).err()
    }

    #[test]
    fn each_flaw_is_found_in_its_block() {
        assert_eq!(flaw(2, |base| base), None);
        assert_eq!(flaw(2, |_| 0x40_0000), None);
        assert_eq!(flaw(2, |base| base - 8), Some((0, Flaw::AddressIsYoung)));
        assert_eq!(flaw(2, |base| base + 8), Some((0, Flaw::AddressIsNoBlock)));
        assert_eq!(flaw(2, |base| base + 40), Some((0, Flaw::AddressIsNoBlock)));
        assert_eq!(flaw(2, |_| 0xd8d8_d8d8_d8d8_d8d8_u64 as i64), Some((0, Flaw::AddressIsNoBlock)));
        assert_eq!(flaw(3, |base| base), Some((3, Flaw::NoHeader)));
        assert_eq!(flaw(3, |_| Header::string(9, true).0 as i64), Some((3, Flaw::BlockPassesTheEnd)));
        assert_eq!(flaw(4, |_| 0x21_6968), Some((3, Flaw::StringIsNotPadded)));
    }
}
