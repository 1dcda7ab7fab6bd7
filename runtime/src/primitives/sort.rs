//! Sorting a list by `compare`. Comparing never allocates, so the values can wait outside the heap meanwhile.
//!
//! Most keys are numbers or strings, or blocks of one shape that start with them. Those are sorted a word at a time:
//! by a number that is taken from each, and then each run of ties by the next. That reads a key once for each word,
//! where comparisons would miss the cache at every step.

use alloc::vec::Vec;

use super::compare::order;
use super::lists::{copy_onto, items};
use crate::heap::{self, Root};
use crate::layout::{Shape, Value};

/// Fewer entries than this are just compared.
const FEWEST_RANKED: usize = 24;
/// The most words that are taken from one key.
const MOST_RANKS: usize = 8;
/// The bytes of a string that fit in a rank. Its last byte says how many there are, or one more if the string goes on.
const RANKED_BYTES: usize = 7;

struct Entry {
    rank: u64,
    key: Value,
    item: Value,
}

/// The parts that a key is compared by, from left to right.
fn parts(key: &Value) -> &[Value] {
    let shape = key.shape();
    let has_fields = key.is_block() && shape >= Shape::CONS && shape != Shape::MAP;
    if has_fields { key.fields() } else { core::slice::from_ref(key) }
}

fn float_rank(x: f64) -> u64 {
    let bits = (x + 0.0).to_bits();
    match x {
        _ if x.is_nan() => 0,
        ..0.0 => !bits,
        _ => bits | 1 << 63,
    }
}

fn string_rank(text: &[u8]) -> u64 {
    let bytes =
        (0..RANKED_BYTES).fold(0, |rank, index| rank << 8 | u64::from(*text.get(index).unwrap_or(&0)));
    bytes << 8 | text.len().min(RANKED_BYTES + 1) as u64
}

/// Ranks the entries by one part of their keys, and gives its shape, if that is the same in all and has ranks.
fn rank(entries: &mut [Entry], index: usize) -> Option<Shape> {
    let first = entries[0].key;
    let model = *parts(&first).get(index)?;
    let shape = model.shape();
    let mut common = if shape == Shape::STRING { model.bytes() } else { &[] };
    for entry in entries.iter_mut() {
        let part = *parts(&entry.key).get(index).filter(|_| entry.key.shape() == first.shape())?;
        match part.shape() {
            other if other != shape => return None,
            Shape::INT | Shape::CHAR => entry.rank = part.0 as u64 ^ 1 << 63,
            Shape::FLOAT => entry.rank = float_rank(part.as_float()),
            Shape::STRING => {
                common = &common[..common.iter().zip(part.bytes()).take_while(|(a, b)| a == b).count()]
            }
            _ => return None,
        }
    }
    if shape == Shape::STRING {
        for entry in entries {
            entry.rank = string_rank(&parts(&entry.key)[index].bytes()[common.len()..]);
        }
    }
    Some(shape)
}

/// The parts of the keys before `index` are equal. `depth` counts the words that have been taken.
fn sort(entries: &mut [Entry], index: usize, depth: usize, site: Value) {
    let is_worth_ranking = entries.len() >= FEWEST_RANKED && depth < MOST_RANKS;
    let Some(shape) = is_worth_ranking.then(|| rank(entries, index)).flatten() else {
        return entries.sort_by(|a, b| order(a.key, b.key, site));
    };
    let count = parts(&entries[0].key).len();
    entries.sort_by_key(|entry| entry.rank);
    for ties in entries.chunk_by_mut(|a, b| a.rank == b.rank).filter(|ties| ties.len() > 1) {
        let goes_on = shape == Shape::STRING && usize::from(ties[0].rank as u8) > RANKED_BYTES;
        let next = index + usize::from(!goes_on);
        if next < count {
            sort(ties, next, depth + 1, site);
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_sort(list: Value, keys: Value, site: Value) -> Value {
    if list == Value::NIL || list.field(1) == Value::NIL {
        return list;
    }
    let keys = Root::new(keys);
    let sorted = copy_onto(list, Value::NIL);
    let mut entries: Vec<Entry> =
        items(keys.get()).zip(items(sorted)).map(|(key, item)| Entry { rank: 0, key, item }).collect();
    sort(&mut entries, 0, 0, site);
    let mut cell = sorted;
    for Entry { item, .. } in entries {
        heap::set_field(cell, 0, item);
        cell = cell.field(1);
    }
    sorted
}
