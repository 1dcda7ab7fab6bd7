//! `==` and `compare`: one walk over two values, from left to right, with its stack off the native one.
//!
//! Two equal addresses prove nothing, since a block may hold a NaN or a function. Maps go by their entries, and
//! sets with them, since a set is a tag around a map.

use alloc::vec::Vec;
use core::cmp::Ordering::{self, Equal, Greater, Less};

use super::maps::{Entry, MapReader};
use crate::global::Global;
use crate::layout::{Shape, Value, WORD};
use crate::shapes::{self, Description};
use crate::{image, panic};

/// The fields of two blocks that are still to be compared.
type Pending = (&'static [Value], &'static [Value]);

static PENDING: Global<Vec<Pending>> = Global::new(Vec::new());

/// The room that comparing maps needs, kept from one comparison to the next.
struct MapWalk {
    reader: MapReader,
    entries: [Vec<Entry>; 2],
    /// The pairs still to be compared, the next one last.
    pairs: Vec<(Value, Value)>,
}

static MAP_WALK: Global<MapWalk> =
    Global::new(MapWalk { reader: MapReader::new(), entries: [Vec::new(), Vec::new()], pairs: Vec::new() });

/// Compares a word at a time, which the zeros that pad a string allow.
#[inline]
fn compare_strings(a: Value, b: Value) -> Ordering {
    for index in 0..a.length().min(b.length()).div_ceil(WORD) {
        let (left, right) = (a.field(index).0 as u64, b.field(index).0 as u64);
        if left != right {
            return u64::from_be(left).cmp(&u64::from_be(right));
        }
    }
    a.length().cmp(&b.length())
}

/// NaN is equal to itself and below all else.
fn order_floats(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b).unwrap_or_else(|| b.is_nan().cmp(&a.is_nan()))
}

/// A key that is different for each shape, and does not depend on how the compiler numbered them.
fn rank(shape: Shape) -> (u8, &'static str, usize) {
    match (shape, shapes::describe(shape)) {
        (Shape::INT, _) => (0, "", 0),
        (Shape::FLOAT, _) => (1, "", 0),
        (Shape::CHAR, _) => (2, "", 0),
        (Shape::STRING, _) => (3, "", 0),
        (Shape::FALSE | Shape::TRUE, _) => (4, "", usize::from(shape == Shape::TRUE)),
        (Shape::UNIT, _) => (5, "", 0),
        (_, Description::Tuple(length)) => (5, "", length),
        (_, Description::Tag(name, length)) => (6, name, length),
        (Shape::NIL | Shape::CONS, _) => (7, "", usize::from(shape == Shape::CONS)),
        (_, Description::Record(_)) => (8, "", 0),
        (_, Description::Builtin) => (9, "", usize::from(shape == Shape::CLOSURE)),
    }
}

#[inline(never)]
fn order_shapes(a: Shape, b: Shape) -> Ordering {
    let labels = |shape| shapes::labels(shape).iter().map(|&label| image::name(label));
    rank(a).cmp(&rank(b)).then_with(|| labels(a).cmp(labels(b)))
}

/// Compares what can be told without looking at fields; `None` means two blocks of one shape.
/// Unless `ORDERED`, all that counts is whether the answer is `Equal`.
#[inline(always)]
fn compare_tops<const ORDERED: bool>(a: Value, b: Value, site: Value) -> Option<Ordering> {
    if a.is_int() && b.is_int() {
        return Some(a.0.cmp(&b.0));
    }
    let shape = a.shape();
    if shape != b.shape() {
        return Some(if ORDERED { order_shapes(shape, b.shape()) } else { Less });
    }
    Some(match shape {
        Shape::STRING if !ORDERED && a.length() != b.length() => Less,
        Shape::STRING => compare_strings(a, b),
        Shape::FLOAT if ORDERED => order_floats(a.as_float(), b.as_float()),
        Shape::FLOAT => a.as_float().partial_cmp(&b.as_float()).unwrap_or(Less),
        Shape::CLOSURE => panic::at(site, format_args!("cannot compare two functions")),
        Shape::ARRAY if ORDERED && a != b => panic::at(site, format_args!("cannot order two arrays")),
        _ if shape == Shape::ARRAY || !a.is_block() => a.0.cmp(&b.0),
        _ => return None,
    })
}

/// Goes on from two `#map(…)`s to the end of [`compare_fields`], whose loop then keeps nothing over a call.
#[cold]
#[inline(never)]
fn finish_from_maps<const ORDERED: bool>(a: Value, b: Value, site: Value) -> Ordering {
    let later =
        PENDING.get().iter().rev().flat_map(|(left, right)| left.iter().copied().zip(right.iter().copied()));
    let mut orders = [(a, b)].into_iter().chain(later).map(|(a, b)| compare_maps::<ORDERED>(a, b, site));
    orders.find(|order| order.is_ne()).unwrap_or(Equal)
}

/// Compares any two values. Maps are ordered as the lists of their entries are, and before every other `#map(…)`.
#[cold]
#[inline(never)]
fn compare_maps<const ORDERED: bool>(a: Value, b: Value, site: Value) -> Ordering {
    let MapWalk { reader, entries: [left, right], pairs } = MAP_WALK.get();
    reader.forget();
    pairs.clear();
    pairs.push((a, b));
    while let Some((a, b)) = pairs.pop() {
        match compare_tops::<ORDERED>(a, b, site) {
            Some(Equal) => continue,
            Some(order) => return order,
            None => {}
        }
        let is_candidate = a.header().shape() == Shape::MAP;
        match (is_candidate && reader.read(a, left), is_candidate && reader.read(b, right)) {
            (false, false) => pairs.extend(a.fields().iter().copied().zip(b.fields().iter().copied()).rev()),
            (true, false) => return Less,
            (false, true) => return Greater,
            (true, true) => {
                pairs.push((Value::int(left.len() as i64), Value::int(right.len() as i64)));
                pairs.extend(left.iter().zip(&*right).rev().flat_map(|(a, b)| [(a.1, b.1), (a.0, b.0)]));
            }
        }
    }
    Equal
}

#[inline(never)]
fn compare_fields<const ORDERED: bool>(
    mut left: &'static [Value],
    mut right: &'static [Value],
    site: Value,
) -> Ordering {
    let pending = PENDING.get();
    pending.clear();
    loop {
        let (Some(&a), Some(&b)) = (left.split_off_first(), right.split_off_first()) else {
            let Some(outer) = pending.pop() else { return Equal };
            (left, right) = outer;
            continue;
        };
        match compare_tops::<ORDERED>(a, b, site) {
            Some(Equal) => {}
            Some(order) => return order,
            None => {
                if !left.is_empty() {
                    pending.push((left, right));
                }
                if a.header().shape() == Shape::MAP {
                    return finish_from_maps::<ORDERED>(a, b, site);
                }
                (left, right) = (a.fields(), b.fields());
            }
        }
    }
}

#[inline(never)]
fn compare_values<const ORDERED: bool>(a: Value, b: Value, site: Value) -> Ordering {
    compare_tops::<ORDERED>(a, b, site).unwrap_or_else(|| match a.header().shape() {
        Shape::MAP => compare_maps::<ORDERED>(a, b, site),
        _ => compare_fields::<ORDERED>(a.fields(), b.fields(), site),
    })
}

/// Settles the commonest keys, strings and tuples or records of integers, with no further call.
#[inline(always)]
fn compare<const ORDERED: bool>(a: Value, b: Value, site: Value) -> Ordering {
    if a.is_block() && b.is_block() {
        let (header, length) = (a.header(), a.header().small_length());
        if length > 0 && header == b.header() && !matches!(header.shape(), Shape::CLOSURE | Shape::MAP) {
            for index in 0..length {
                let (left, right) = (a.field(index), b.field(index));
                if !(left.is_int() && right.is_int()) {
                    return compare_fields::<ORDERED>(&a.fields()[index..], &b.fields()[index..], site);
                }
                if left != right {
                    return left.0.cmp(&right.0);
                }
            }
            return Equal;
        }
        if ORDERED && header.shape() == Shape::STRING && b.header().shape() == Shape::STRING {
            return compare_strings(a, b);
        }
    }
    compare_values::<ORDERED>(a, b, site)
}

/// The library's `compare`.
#[inline]
pub(super) fn order(a: Value, b: Value, site: Value) -> Ordering {
    compare::<true>(a, b, site)
}

#[unsafe(no_mangle)]
extern "C" fn sct_compare(a: Value, b: Value, site: Value) -> Value {
    Value::int(order(a, b, site) as i64)
}

#[unsafe(no_mangle)]
extern "C" fn sct_equal(a: Value, b: Value, site: Value) -> Value {
    Value::bool(compare::<false>(a, b, site) == Equal)
}

#[unsafe(no_mangle)]
extern "C" fn sct_string_compare(a: Value, b: Value) -> Value {
    Value::int(compare_strings(a, b) as i64)
}

#[unsafe(no_mangle)]
extern "C" fn sct_string_equal(a: Value, b: Value) -> Value {
    Value::bool(a == b || a.length() == b.length() && compare_strings(a, b) == Equal)
}
