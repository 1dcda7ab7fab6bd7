//! Records whose layout the compiler does not know: finding, adding, replacing and removing a field.

use core::hint::select_unpredictable;

use crate::global::Global;
use crate::layout::{FieldCache, Header, Shape, Symbol, Value, WORD};
use crate::{heap, image, shapes};

fn position(shape: Shape, label: Symbol) -> Option<usize> {
    shapes::labels(shape).iter().position(|&other| other == label)
}

const CACHED_PLACES: usize = 512;
/// For recent pairs of a layout and a label, as one word, one more than the index of the field, or else zero. No
/// record has the shape of `false`.
static PLACES: Global<[(u64, usize); CACHED_PLACES]> = Global::new([(0, 0); CACHED_PLACES]);

/// The key of a layout and a label, and where it would be cached.
fn place_of(record: Value, label: Symbol) -> (u64, &'static mut (u64, usize)) {
    let shape = record.header().shape().0;
    let index = (shape as usize + 61 * label.0 as usize) % CACHED_PLACES;
    (u64::from(shape) << 32 | u64::from(label.0), &mut PLACES.get()[index])
}

/// Does as [`find`], if that was lately asked about this layout and label.
#[inline(always)]
pub(crate) fn find_again(record: Value, label: Symbol) -> Option<Value> {
    let (key, &mut (cached, place)) = place_of(record, label);
    // SAFETY: the word is the record's header or one of its fields.
    let word = || unsafe { *(record.0 as *const Value).add(place) };
    (cached == key).then(|| select_unpredictable(place == 0, Value::ABSENT, word()))
}

/// A field, or [`Value::ABSENT`].
#[inline(always)]
pub(crate) fn find(record: Value, label: Symbol) -> Value {
    #[cold]
    #[inline(never)]
    fn search(record: Value, label: Symbol) -> Value {
        let (index, (key, entry)) = (position(record.header().shape(), label), place_of(record, label));
        *entry = (key, index.map_or(0, |index| index + 1));
        index.map_or(Value::ABSENT, |index| record.field(index))
    }
    find_again(record, label).unwrap_or_else(|| search(record, label))
}

/// Fills the entry at which compiled code missed.
pub(crate) extern "C" fn cache_field(record: Value, label: Value, entry: &mut FieldCache) {
    let header = record.header();
    let offset = position(header.shape(), symbol(label)).map_or(0, |index| (1 + index) * WORD);
    *entry = FieldCache { header: header.0 as u32, offset: offset as u32 };
}

fn symbol(label: Value) -> Symbol {
    Symbol(label.as_int() as u32)
}

/// What adding or removing a label does to a layout.
#[derive(Clone, Copy)]
struct Change {
    key: (Shape, Symbol, bool),
    result: Shape,
    /// Where the field is, was or will be.
    index: u32,
}

const CACHED_CHANGES: usize = 1024;
/// No record has the shape of `false`, so these entries match nothing.
static CHANGES: Global<[Change; CACHED_CHANGES]> = Global::new(
    [Change { key: (Shape::FALSE, Symbol(0), false), result: Shape::FALSE, index: 0 }; CACHED_CHANGES],
);

fn change(shape: Shape, label: Symbol, adds: bool) -> Change {
    let hash = shape.0 as usize * 74 + label.0 as usize * 2 + usize::from(adds);
    let entry = &mut CHANGES.get()[hash % CACHED_CHANGES];
    if entry.key != (shape, label, adds) {
        *entry = work_out_change(shape, label, adds);
    }
    *entry
}

#[cold]
fn work_out_change(shape: Shape, label: Symbol, adds: bool) -> Change {
    let mut labels = shapes::labels(shape).to_vec();
    let found = labels.binary_search_by_key(&image::name(label), |&other| image::name(other));
    match found {
        Ok(index) if !adds => drop(labels.remove(index)),
        Err(index) if adds => labels.insert(index, label),
        _ => {}
    }
    let (Ok(index) | Err(index)) = found;
    Change { key: (shape, label, adds), result: shapes::record(labels), index: index as u32 }
}

/// A copy of `record` with the layout of `change`, in which `removed` fields at its index give way to `added`.
fn splice(record: Value, change: Change, removed: usize, added: Option<Value>) -> Value {
    let index = change.index as usize;
    let length = record.length() - removed + usize::from(added.is_some());
    let header = Header::record(change.result, length);
    let (copy, [record, value]) = heap::allocate_keeping(header, [record, added.unwrap_or(Value::UNIT)]);
    let (before, after) = record.fields().split_at(index);
    let added = added.map(|_| value);
    let fields = before.iter().chain(&added).chain(&after[removed..]);
    // SAFETY: these are the `length` fields of the new copy.
    fields.enumerate().for_each(|(index, &field)| unsafe { *copy.slot(index) = field });
    copy
}

#[unsafe(no_mangle)]
extern "C" fn sct_with_field(record: Value, value: Value, label: Value) -> Value {
    let shape = record.header().shape();
    let change = change(shape, symbol(label), true);
    splice(record, change, usize::from(change.result == shape), Some(value))
}

#[unsafe(no_mangle)]
extern "C" fn sct_without_field(record: Value, label: Value) -> Value {
    let shape = record.header().shape();
    let change = change(shape, symbol(label), false);
    if change.result == shape { record } else { splice(record, change, 1, None) }
}
