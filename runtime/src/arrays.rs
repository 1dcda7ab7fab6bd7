//! Making arrays, and keeping those of floats flat.
//!
//! An array made from a float holds bare doubles until something else is stored in it. Array types are
//! invariant, so an `Array(Float)` is flat for life, and an array whose type excludes floats never is.

use core::slice;

use crate::heap;
use crate::layout::{Header, Shape, Value};

/// An array of `length` times `value`.
pub(crate) fn make(length: usize, value: Value) -> Value {
    let is_flat = value.shape() == Shape::FLOAT;
    let (array, [value]) =
        heap::allocate_keeping(Header::array(heap::checked_length(length), is_flat), [value]);
    let word = if is_flat { Value(value.as_float().to_bits() as i64) } else { value };
    // SAFETY: these are the elements of the new array, which may be filled with no barrier.
    unsafe { slice::from_raw_parts_mut(array.slot(0), length) }.fill(word);
    array
}

/// A raw block that holds `length`, and then room for that many elements of `width` words, and for at least one.
pub(crate) fn make_packed(length: usize, width: usize) -> Value {
    let words = 1 + heap::checked_length(length).max(1) * width;
    let (array, []) = heap::allocate_keeping(Header::array(heap::checked_length(words), true), []);
    // SAFETY: the block is new, and has this word.
    unsafe { *array.slot(0) = Value::int(length as i64) };
    array
}

/// Copies the first element of a packed array to all the others.
pub(crate) fn spread(array: Value, width: usize) {
    /// Copies start from at most this many words, which stay in the cache.
    const LONGEST_SOURCE: usize = 1024;
    const FEW_WORDS: usize = 32;
    let (words, mut filled, mut source) = (array.length() - 1, width, width);
    if words <= FEW_WORDS {
        for index in 1..=words - width {
            // SAFETY: both words lie among the elements. Volatile, or this loop becomes a call.
            unsafe { array.slot(index + width).write_volatile(*array.slot(index)) };
        }
        return;
    }
    while filled < words {
        let count = source.min(words - filled);
        // SAFETY: both ranges lie among the elements, and the first is within the part that is filled.
        unsafe { core::ptr::copy_nonoverlapping(array.slot(1), array.slot(1 + filled), count) };
        filled += count;
        source = if filled <= LONGEST_SOURCE { filled } else { source };
    }
}

/// Turns the doubles of a flat array into values. It never collects.
pub(crate) extern "C" fn widen(array: Value) {
    let length = array.length();
    for index in 0..length {
        let x = f64::from_bits(array.field(index).0 as u64);
        let value = Value::immediate_float(x).unwrap_or_else(|| heap::old_float(x));
        // SAFETY: the index is in bounds, and the value is not young.
        unsafe { *array.slot(index) = value };
    }
    // SAFETY: the array is a block, and keeps its size.
    unsafe { *(array.0 as *mut Header) = Header::array(length, false) };
}

pub(crate) fn copy(array: Value) -> Value {
    let header = array.header();
    let (copy, [array]) = heap::allocate_keeping(header, [array]);
    // SAFETY: the arrays are distinct and equally long, and a new one may be filled with no barrier.
    unsafe { core::ptr::copy_nonoverlapping(array.slot(0), copy.slot(0), header.length()) };
    copy
}
