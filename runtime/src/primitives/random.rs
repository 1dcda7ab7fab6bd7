//! Random numbers, by SplitMix64. A generator is an array of the two halves of its state.

use crate::global::Global;
use crate::layout::Value;
pub(super) use crate::os::system_seed;
use crate::{arrays, heap, panic};

fn advance(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ *state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

fn store(generator: Value, state: u64) {
    heap::set_field(generator, 0, Value::int((state >> 32) as i64));
    heap::set_field(generator, 1, Value::int((state as u32).into()));
}

fn next(generator: Value) -> u64 {
    let mut state = (generator.field(0).as_int() as u64) << 32 | generator.field(1).as_int() as u64;
    let bits = advance(&mut state);
    store(generator, state);
    bits
}

#[unsafe(no_mangle)]
extern "C" fn sct_random_new(seed: Value) -> Value {
    let generator = arrays::make(2, Value::int(0));
    store(generator, if seed.is_int() { seed.as_int() as u64 } else { system_seed() });
    generator
}

/// Scales by a wide product, and draws again in the few cases that would favour some results.
#[unsafe(no_mangle)]
extern "C" fn sct_random_int(generator: Value, from: Value, until: Value, site: Value) -> Value {
    let (from, until) = (from.as_int(), until.as_int());
    if until <= from {
        panic::at(site, format_args!("there is no integer from {from} until {until}"));
    }
    let count = until.abs_diff(from);
    loop {
        let product = u128::from(next(generator)) * u128::from(count);
        if product as u64 >= count || product as u64 >= count.wrapping_neg() % count {
            return Value::int(from + (product >> 64) as i64);
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_random_float(generator: Value) -> f64 {
    (next(generator) >> 11) as f64 / (1_u64 << 53) as f64
}

#[unsafe(no_mangle)]
extern "C" fn sct_random_bool() -> Value {
    static STATE: Global<Option<u64>> = Global::new(None);
    Value::bool(advance(STATE.get().get_or_insert_with(system_seed)) >> 63 == 1)
}
