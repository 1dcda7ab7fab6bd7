//! Sorting a list by `compare`. Comparing never allocates, so the values can wait outside the heap meanwhile.

use alloc::vec::Vec;

use super::compare::order;
use super::lists::{copy_onto, items};
use crate::heap::{self, Root};
use crate::layout::Value;

#[unsafe(no_mangle)]
extern "C" fn sct_sort(list: Value, keys: Value, site: Value) -> Value {
    if list == Value::NIL || list.field(1) == Value::NIL {
        return list;
    }
    let keys = Root::new(keys);
    let sorted = copy_onto(list, Value::NIL);
    let mut entries: Vec<(Value, Value)> = items(keys.get()).zip(items(sorted)).collect();
    if entries.iter().all(|(key, _)| key.is_int()) {
        entries.sort_by_key(|(key, _)| key.0);
    } else {
        entries.sort_by(|a, b| order(a.0, b.0, site));
    }
    let mut cell = sorted;
    for (_, item) in entries {
        heap::set_field(cell, 0, item);
        cell = cell.field(1);
    }
    sorted
}
