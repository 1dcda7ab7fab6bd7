//! The functions behind the compiler's table of primitives, which gives their types and meanings.

mod compare;
mod decode;
mod drafts;
mod files;
pub(crate) mod hash;
mod input;
mod inspect;
mod lists;
mod maps;
pub(crate) mod numbers;
mod process;
mod random;
mod raw;
pub(crate) mod show;
mod sort;
mod strings;
mod system;

use alloc::vec::Vec;

use crate::global::Global;
use crate::layout::{Value, WORD};
use crate::{bytes, heap};

/// Lends an empty buffer outside the heap. Calls do not nest.
fn with_scratch<T>(work: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    const MOST_KEPT: usize = 1 << 20;
    static SCRATCH: Global<Vec<u8>> = Global::new(Vec::new());
    let scratch = SCRATCH.get();
    scratch.clear();
    let result = work(scratch);
    if scratch.capacity() > MOST_KEPT {
        *scratch = Vec::new();
    }
    result
}

/// The string of the UTF-8 that `write` gives. It may read values, since nothing moves until it is done.
fn build_string(write: impl FnOnce(&mut Vec<u8>)) -> Value {
    with_scratch(|text| {
        write(text);
        if text.len() > bytes::SHORT {
            return heap::string(text);
        }
        let length = text.len();
        text.extend_from_slice(&[0; WORD]);
        let words = &text.as_chunks::<WORD>().0[..length.div_ceil(WORD)];
        let (string, []) = heap::blank_string(length, false, []);
        let mut all = 0;
        for (index, &word) in words.iter().enumerate() {
            all |= u64::from_ne_bytes(word);
            // SAFETY: the string has this word. Volatile, or this loop becomes a call.
            unsafe { string.slot(index).write_volatile(Value(i64::from_ne_bytes(word))) };
        }
        if all & u64::from_ne_bytes([0x80; WORD]) == 0 {
            string.note_ascii();
        }
        string
    })
}
