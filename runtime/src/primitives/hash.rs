//! Hashing a key, all of it, so that values that `compare` finds equal agree.
//!
//! The seed is secret and new in each run, and no order that a program can see depends on it. So nobody can choose
//! keys that collide.

use alloc::vec::Vec;
use core::hash::Hasher;

use foldhash::SharedSeed;
use foldhash::quality::FoldHasher;

use super::maps::{Entry, MapReader};
use super::random::system_seed;
use crate::global::Global;
use crate::layout::{Shape, Value};
use crate::panic;

const BITS: u32 = 30;

static SEEDS: Global<Option<(u64, SharedSeed)>> = Global::new(None);

/// The room that a walk needs, kept from one key to the next.
struct Walk {
    pending: Vec<Value>,
    maps: MapReader,
    entries: Vec<Entry>,
}

static WALK: Global<Walk> =
    Global::new(Walk { pending: Vec::new(), maps: MapReader::new(), entries: Vec::new() });

#[inline(never)]
fn write_whole(key: Value, hasher: &mut FoldHasher, site: Value) {
    let Walk { pending, maps, entries } = WALK.get();
    maps.forget();
    let mut next = Some(key);
    while let Some(value) = next.take().or_else(|| pending.pop()) {
        // Each value starts with a word that tells its kind and how much follows.
        match value.shape() {
            Shape::FLOAT => {
                let x = value.as_float();
                hasher.write_u64(u64::from(Shape::FLOAT.0) << 3);
                hasher.write_u64(if x.is_nan() { u64::MAX } else { (x + 0.0).to_bits() });
            }
            _ if !value.is_block() => hasher.write_i64(value.0),
            Shape::STRING => {
                hasher.write_u64((value.length() as u64) << 32 | u64::from(Shape::STRING.0) << 3);
                hasher.write(value.bytes());
            }
            Shape::CLOSURE => panic::at(site, format_args!("a function cannot be part of a key")),
            Shape::ARRAY => panic::at(site, format_args!("a mutable value cannot be part of a key")),
            Shape::MAP if maps.read(value, entries) => {
                hasher.write_u64((entries.len() as u64) << 32 | u64::from(Shape::MAP.0) << 3);
                pending.extend(entries.iter().flat_map(|entry| [entry.0, entry.1]));
            }
            shape => {
                hasher.write_u64(u64::from(shape.0) << 3);
                let mut rest = value.fields();
                while let Some(int) = rest.split_first().filter(|it| it.0.is_int()) {
                    hasher.write_i64(int.0.0);
                    rest = int.1;
                }
                next = rest.split_off_first().copied();
                pending.extend(rest.iter().rev());
            }
        }
    }
}

#[cold]
fn new_seeds() -> (u64, SharedSeed) {
    (system_seed(), SharedSeed::from_u64(system_seed()))
}

#[unsafe(no_mangle)]
extern "C" fn sct_hash(key: Value, site: Value) -> Value {
    let (seed, shared) = SEEDS.get().get_or_insert_with(new_seeds);
    let mut hasher = FoldHasher::with_seed(*seed, shared);
    if key.is_int() {
        hasher.write_i64(key.0);
    } else if key.shape() == Shape::STRING {
        hasher.write(key.bytes());
        hasher.write_usize(key.length());
    } else {
        write_whole(key, &mut hasher, site);
    }
    Value::int((hasher.finish() >> (u64::BITS - BITS)) as i64)
}
