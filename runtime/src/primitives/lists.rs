//! Walking and appending lists, and making arrays.

use core::iter;

use crate::heap::{self, Root};
use crate::layout::{Header, Shape, Value};
use crate::{arrays, panic};

/// The items of a list, good until the next allocation.
pub(super) fn items(mut list: Value) -> impl Iterator<Item = Value> {
    iter::from_fn(move || {
        let cell = list;
        (cell != Value::NIL).then(|| {
            list = cell.field(1);
            cell.field(0)
        })
    })
}

/// Copies a run of cells from the start of `source`, which is not empty, and leaves it at the rest. Gives the
/// first and the last copy; the last has the tail `end`. One allocation serves the whole run.
fn copy_run(source: &Root, end: &Root) -> (Value, Value) {
    const LONGEST_RUN: usize = 512;
    const CELL_WORDS: usize = 3;
    let count = items(source.get()).take(LONGEST_RUN).count();
    let first = heap::allocate_young(Header::block(Shape::CONS, count * CELL_WORDS - 1));
    let (mut cell, mut original) = (first, source.get());
    for left in (0..count).rev() {
        let next = if left == 0 { end.get() } else { Value::from_address(cell.slot(2)) };
        let words = [Value(Header::block(Shape::CONS, 2).0 as i64), original.field(0), next];
        // SAFETY: the cell lies within the young block, all of which this loop overwrites.
        unsafe { *(cell.0 as *mut [Value; CELL_WORDS]) = words };
        original = original.field(1);
        if left > 0 {
            cell = next;
        }
    }
    source.set(original);
    (first, cell)
}

/// New cells with the items of `front`, which is not empty, and then `back`.
pub(super) fn copy_onto(front: Value, back: Value) -> Value {
    let (source, end) = (Root::new(front), Root::new(back));
    let (first, last) = copy_run(&source, &end);
    if source.get() == Value::NIL {
        return first;
    }
    let (result, last) = (Root::new(first), Root::new(last));
    while source.get() != Value::NIL {
        let (first, new_last) = copy_run(&source, &end);
        heap::set_field(last.get(), 1, first);
        last.set(new_last);
    }
    result.get()
}

#[unsafe(no_mangle)]
extern "C" fn sct_list_append(front: Value, back: Value) -> Value {
    match (front, back) {
        (Value::NIL, other) | (other, Value::NIL) => other,
        _ => copy_onto(front, back),
    }
}

fn array_length(length: Value, site: Value) -> usize {
    usize::try_from(length.as_int()).unwrap_or_else(|_| {
        panic::at(site, format_args!("an array cannot have the length {}", length.as_int()))
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_array_make(length: Value, item: Value, site: Value) -> Value {
    arrays::make(array_length(length, site), item)
}

#[unsafe(no_mangle)]
extern "C" fn sct_packed_make(length: Value, width: Value, site: Value) -> Value {
    arrays::make_packed(array_length(length, site), width.as_int() as usize)
}

#[unsafe(no_mangle)]
extern "C" fn sct_packed_spread(array: Value, width: Value) -> Value {
    arrays::spread(array, width.as_int() as usize);
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn sct_array_copy(array: Value) -> Value {
    arrays::copy(array)
}

#[unsafe(no_mangle)]
extern "C" fn sct_array_empty() -> Value {
    arrays::make(0, Value::UNIT)
}
