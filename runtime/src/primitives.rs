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
use crate::heap;
use crate::layout::Value;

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
        heap::string(text)
    })
}
