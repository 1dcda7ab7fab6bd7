//! Hashing a key, all of it, so that values that `compare` finds equal agree.
//!
//! A state takes in the key a word at a time, from left to right. Compiled code does that itself for the parts whose
//! shapes it knows. The secrets are new in each run, and no order that a program can see depends on them. So nobody
//! can choose keys that collide.

use alloc::vec::Vec;
use core::hash::Hasher;

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;

use super::maps::{Entry, MapReader};
use super::random::system_seed;
use crate::global::Global;
use crate::layout::{HASH_BITS, HASH_START, Shape, Value, WORD};
use crate::panic;

/// A longer string goes faster through `foldhash`, which takes several words at once.
const LONGEST_MIXED: usize = 4 * WORD;

/// A mask and a factor.
#[unsafe(export_name = "sct_hash_secrets")]
static SECRETS: Global<[u64; 2]> = Global::new([0; 2]);
static LONG_SEED: Global<Option<SharedSeed>> = Global::new(None);

/// The room that a walk needs, kept from one key to the next.
struct Walk {
    pending: Vec<Value>,
    maps: MapReader,
    entries: Vec<Entry>,
}

static WALK: Global<Walk> =
    Global::new(Walk { pending: Vec::new(), maps: MapReader::new(), entries: Vec::new() });

pub(crate) fn draw_secrets() {
    // Even if the system gives one number twice, the factor is not the mask.
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    *SECRETS.get() = [system_seed(), system_seed().wrapping_mul(GOLDEN_RATIO) | 1 << 63 | 1];
}

/// Folds the halves of a wide product together. The result is an `Int`.
fn mix(state: Value, word: u64) -> Value {
    let [mask, factor] = *SECRETS.get();
    let product = u128::from(state.0 as u64 ^ word ^ mask) * u128::from(factor);
    Value((product >> u64::BITS ^ product) as i64 | 1)
}

/// A block starts with a word that tells its kind and how much follows.
fn start_block(state: Value, shape: Shape, length: usize) -> Value {
    mix(state, (length as u64) << 32 | Value::constant(shape).0 as u64)
}

#[inline(always)]
fn absorb_string(state: Value, string: Value) -> Value {
    #[inline(never)]
    fn absorb_long(state: Value, string: Value) -> Value {
        let seed = LONG_SEED.get().get_or_insert_with(|| SharedSeed::from_u64(system_seed()));
        let mut hasher = FoldHasher::with_seed(state.0 as u64, seed);
        hasher.write(string.bytes());
        mix(state, hasher.finish())
    }
    let state = start_block(state, Shape::STRING, string.length());
    if string.length() > LONGEST_MIXED {
        return absorb_long(state, string);
    }
    (0..string.length().div_ceil(WORD)).fold(state, |state, index| mix(state, string.field(index).0 as u64))
}

#[inline(never)]
fn absorb_whole(mut state: Value, key: Value, site: Value) -> Value {
    let Walk { pending, maps, entries } = WALK.get();
    maps.forget();
    let mut next = Some(key);
    while let Some(value) = next.take().or_else(|| pending.pop()) {
        match value.shape() {
            Shape::FLOAT => {
                let x = value.as_float();
                state = start_block(state, Shape::FLOAT, 0);
                state = mix(state, if x.is_nan() { u64::MAX } else { (x + 0.0).to_bits() });
            }
            _ if !value.is_block() => state = mix(state, value.0 as u64),
            Shape::STRING => state = absorb_string(state, value),
            Shape::CLOSURE => panic::at(site, format_args!("a function cannot be part of a key")),
            Shape::ARRAY => panic::at(site, format_args!("a mutable value cannot be part of a key")),
            Shape::MAP if maps.read(value, entries) => {
                state = start_block(state, Shape::MAP, entries.len());
                pending.extend(entries.iter().flat_map(|entry| [entry.0, entry.1]));
            }
            shape => {
                state = start_block(state, shape, 0);
                let mut rest = value.fields();
                while let Some(int) = rest.split_first().filter(|it| it.0.is_int()) {
                    state = mix(state, int.0.0 as u64);
                    rest = int.1;
                }
                next = rest.split_off_first().copied();
                pending.extend(rest.iter().rev());
            }
        }
    }
    state
}

#[inline(always)]
fn absorb(state: Value, value: Value, site: Value) -> Value {
    if value.is_int() {
        mix(state, value.0 as u64)
    } else if value.shape() == Shape::STRING {
        absorb_string(state, value)
    } else {
        absorb_whole(state, value, site)
    }
}

/// The state after one more part of a key.
#[unsafe(no_mangle)]
extern "C" fn sct_hash_onto(state: Value, part: Value, site: Value) -> Value {
    absorb(state, part, site)
}

#[unsafe(no_mangle)]
extern "C" fn sct_hash(key: Value, site: Value) -> Value {
    let last = mix(absorb(HASH_START, key, site), HASH_START.0 as u64);
    Value::int(last.as_int() & ((1 << HASH_BITS) - 1))
}
