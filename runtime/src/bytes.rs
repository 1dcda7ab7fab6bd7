//! Copying text. Most pieces are a few bytes long, and calling the C library would take longer than moving them.

use alloc::vec::Vec;
use core::mem::MaybeUninit;

use crate::layout::{Value, WORD};

/// The most bytes that are worth copying a word at a time.
pub(crate) const SHORT: usize = 8 * WORD;

/// Copies between two slices of one length.
#[inline(always)]
pub(crate) fn copy(from: &[u8], to: &mut [u8]) {
    /// Two pieces of `N` bytes, which may overlap, cover up to twice that.
    fn ends<const N: usize>(from: &[u8], to: &mut [u8]) {
        let last = from.len() - N;
        to[..N].copy_from_slice(&from[..N]);
        to[last..][..N].copy_from_slice(&from[last..][..N]);
    }
    let to = &mut to[..from.len()];
    match from.len() {
        0 => {}
        1 => to[0] = from[0],
        2..4 => ends::<2>(from, to),
        4..8 => ends::<4>(from, to),
        8..=16 => ends::<8>(from, to),
        _ => to.copy_from_slice(from),
    }
}

/// Copies a string by whole words, if it is short and `to` has room for its padding too. Tells whether it did.
#[inline(always)]
pub(crate) fn copy_padded(string: Value, to: &mut [MaybeUninit<u8>]) -> bool {
    if !(1..=SHORT).contains(&string.length()) || string.length() + WORD > to.len() {
        return string.length() == 0;
    }
    let to = to.as_mut_ptr().cast::<Value>();
    // SAFETY: the string has the word, and there is room for it. Volatile, or the loop becomes a call.
    let copy = |index| unsafe { to.add(index).write_unaligned(string.slot(index).read_volatile()) };
    // Most have one word or two, and nothing foretells which.
    let last = (string.length() - 1) / WORD;
    copy(0);
    (1..last).for_each(copy);
    copy(last);
    true
}

/// Adds the bytes of a string.
#[inline(always)]
pub(crate) fn append(string: Value, to: &mut Vec<u8>) {
    if copy_padded(string, to.spare_capacity_mut()) {
        // SAFETY: these bytes have just been written.
        unsafe { to.set_len(to.len() + string.length()) };
    } else {
        to.extend_from_slice(string.bytes());
    }
}

/// The first place of a byte among sixteen, found with no branch.
#[inline(always)]
pub(crate) fn position_in(bytes: &[u8; 16], wanted: u8) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xff;
    let [low, high] = [0, 1].map(|half| {
        let differences = u64::from_le_bytes(bytes.as_chunks().0[half]) ^ (ONES * u64::from(wanted));
        // The top bit of each zero byte. A borrow may set others, but only above the first.
        differences.wrapping_sub(ONES) & !differences & ONES << 7
    });
    let found = u128::from(high) << u64::BITS | u128::from(low);
    (found != 0).then(|| found.trailing_zeros() as usize / 8)
}

/// The first line without its LF or CRLF, and its length with it. The first `searched` bytes hold no LF. A line
/// with no ending counts only if `is_last`.
pub(crate) fn first_line(bytes: &[u8], searched: usize, is_last: bool) -> Option<(&[u8], usize)> {
    let rest = &bytes[searched..];
    // SAFETY: the pointer and the length are those of a slice.
    let found = unsafe { libc::memchr(rest.as_ptr().cast(), b'\n'.into(), rest.len()) };
    if found.is_null() {
        return (is_last && !bytes.is_empty()).then_some((bytes, bytes.len()));
    }
    let line = &bytes[..found.addr() - bytes.as_ptr().addr()];
    Some((line.strip_suffix(b"\r").unwrap_or(line), line.len() + 1))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_of_equal_bytes_is_found() {
        let bytes = [1, 0, 0x80, 0x81, 0x7f, 0xff, 3, 2, 2, 0, 0xfe, 5, 4, 4, 1, 9];
        for wanted in 0..=u8::MAX {
            assert_eq!(super::position_in(&bytes, wanted), bytes.iter().position(|&byte| byte == wanted));
        }
    }

    #[test]
    fn every_length_is_appended_whole() {
        use crate::layout::{Header, Value};
        let mut out = Vec::new();
        for length in 0..80 {
            let mut words = [Value(0x0807_0605_0403_0201); 11];
            words[0] = Value(Header::string(length, true).0 as i64);
            let string = Value::from_address(words.as_mut_ptr());
            out.truncate(length % 3);
            let expected = [&out, string.bytes()].concat();
            super::append(string, &mut out);
            assert_eq!(out, expected);
        }
    }
}
