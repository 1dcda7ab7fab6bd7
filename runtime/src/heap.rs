//! The heap: allocating from Rust, and deciding when to collect.
//!
//! Blocks start in the [`nursery`], whose survivors are copied to holes in the [`old`] space. When that has grown
//! enough, each minor collection is followed by a slice of [`mark`]ing, and what is left without a mark becomes the
//! new holes. The roots are the [`stack`], the globals and each [`Root`]. Any allocation may move every value.

mod bitmap;
mod buffer;
mod compact;
mod copy;
mod holes;
mod mark;
mod nursery;
mod old;
mod pages;
mod remembered;
mod space;
mod stack;
mod twins;
mod verify;

use alloc::vec::Vec;

pub(crate) use buffer::Buffer;
pub(crate) use remembered::{REMEMBERED, remember};
pub(crate) use stack::{BARRIERS, real_return_address};
pub(crate) use twins::LONGEST_SHARED;

use crate::global::Global;
use crate::layout::{Header, NURSERY_BITS, Shape, Value, WORD};
use crate::{backtrace, bytes, image, limits, panic};
use bitmap::Bitmap;
use nursery::{Harvest, Nursery};
use old::OldSpace;
use space::Space;
use verify::Verifier;

/// Strings and arrays of this many bytes may start in the old space, so that they are not copied there.
const LARGE: usize = 128 << 10;
/// Those of this many always do.
const HUGE: usize = 4 << 20;
/// Under stress, freed memory is filled with this. A stale pointer then leads to a wild one, not to a good copy.
const POISON: u8 = 0xd8;

/// The registers of compiled code, while it waits for the runtime.
#[repr(C)]
pub(crate) struct Mutator {
    /// The lowest allocated address of the nursery.
    pub(crate) young: usize,
    /// The frame of the stub through which the runtime was entered.
    pub(crate) frame: usize,
}

struct Heap {
    nursery: Nursery,
    old: OldSpace,
    verifier: Option<Verifier>,
    collections: u64,
}

pub(crate) static MUTATOR: Global<Mutator> = Global::new(Mutator { young: 0, frame: 0 });
static HEAP: Global<Heap> = Global::new(Heap {
    nursery: Nursery::EMPTY,
    old: OldSpace::new(Space::at(0, Bitmap::UNPLACED, Bitmap::UNPLACED)),
    verifier: None,
    collections: 0,
});
static ROOTS: Global<Vec<Value>> = Global::new(Vec::new());

pub(crate) fn initialize() {
    let stress = limits::setting(c"SETC_GC_STRESS").unwrap_or(0);
    let is_stressed = stress > 0;
    // Far from where the system puts things, so that the spaces and the bitmaps can grow in place without reserving anything.
    let bases = (1..=16).map(|step| step << 42).chain((2..16).map(|step| step << 33));
    let Some((base, nursery)) = { bases }.find_map(|base| Some((base, Nursery::at(base, is_stressed)?)))
    else {
        panic::out_of_memory()
    };
    let heap = HEAP.get();
    heap.nursery = nursery;
    let [taken, marks, noted] = [5, 6, 7].map(|eighths| Bitmap::at(base / 8 * eighths));
    remembered::initialize(noted);
    let space = Space::at(base + (2 << NURSERY_BITS), taken, marks);
    heap.old = OldSpace::configured(space, is_stressed);
    heap.verifier = is_stressed.then(|| Verifier::new(base, stress > 1));
    MUTATOR.get().young = heap.nursery.reset(0, Harvest::default(), &heap.old);
}

/// Keeps a value alive and up to date over allocations. Roots are dropped in the reverse order of their making.
pub(crate) struct Root(usize);

impl Root {
    pub(crate) fn new(value: Value) -> Root {
        let roots = ROOTS.get();
        roots.push(value);
        Root(roots.len() - 1)
    }

    pub(crate) fn get(&self) -> Value {
        ROOTS.get()[self.0]
    }

    pub(crate) fn set(&self, value: Value) {
        ROOTS.get()[self.0] = value;
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        ROOTS.get().truncate(self.0);
    }
}

/// How many times values may have moved.
pub(crate) fn collections() -> u64 {
    HEAP.get().collections
}

/// How many times values that are not young may have been freed or moved.
pub(crate) fn cycles() -> u64 {
    HEAP.get().old.cycles()
}

pub(crate) fn is_young(word: Value) -> bool {
    (word.0 as usize ^ MUTATOR.get().young) >> NURSERY_BITS == 0
}

/// Calls `visit` on the roots outside the stack.
fn each_fixed_root(mut visit: impl FnMut(*mut Value)) {
    let globals = &image::get().globals;
    (0..globals.length).for_each(|index| visit(globals.start.cast_mut().wrapping_add(index)));
    ROOTS.get().iter_mut().for_each(|root| visit(root));
}

/// Calls `visit` on every root. The nursery must be empty.
fn each_root(mut visit: impl FnMut(*mut Value)) {
    each_fixed_root(&mut visit);
    stack::each_slot(visit);
}

/// The bytes of the program's stack, all of which a cycle of marking reads.
fn stack_bytes() -> usize {
    backtrace::STACK.get().end.saturating_sub(MUTATOR.get().frame)
}

/// Empties the nursery and leaves `young` bytes free in it, with room for `old` more in the old space.
fn collect(young: usize, old: usize) {
    let heap = HEAP.get();
    heap.collections += 1;
    let harvest = heap.nursery.evacuate(MUTATOR.get().young, &mut heap.old);
    heap.old.advance(harvest.allocated / WORD, young / WORD, old / WORD, heap.verifier.as_ref());
    if let Some(verifier) = &mut heap.verifier {
        verifier.after_collection(&heap.old);
    }
    MUTATOR.get().young = heap.nursery.reset(young, harvest, &heap.old);
}

/// The slow path of every allocation in the nursery. The block starts at the new allocation pointer.
#[cold]
pub(crate) extern "C" fn collect_and_reserve(bytes: usize) {
    collect(bytes, 0);
    MUTATOR.get().young -= bytes;
}

fn with_header(address: usize, header: Header) -> Value {
    // SAFETY: the address was just reserved.
    unsafe { *(address as *mut Header) = header };
    Value(address as i64)
}

fn has_room(bytes: usize) -> bool {
    MUTATOR.get().young as u32 as usize >= bytes
}

/// A young block, all of whose words the caller fills before it allocates again.
#[inline]
pub(crate) fn allocate_young(header: Header) -> Value {
    let bytes = (1 + header.words()) * WORD;
    if has_room(bytes) {
        MUTATOR.get().young -= bytes;
    } else {
        collect_and_reserve(bytes);
    }
    with_header(MUTATOR.get().young, header)
}

/// Only a cycle of marking frees a block that starts old. The dearer that is, the larger a block must be to do so.
fn starts_old(bytes: usize) -> bool {
    bytes >= LARGE && bytes >= (HEAP.get().old.live() * WORD / 64 + stack_bytes() / 4).min(HUGE)
}

/// A block of any size, all of whose words the caller fills before it allocates again. That needs no write
/// barrier: either the block is young, or it is raw, or it has no mark and nothing else is young.
#[inline]
fn allocate(header: Header) -> Value {
    let bytes = (1 + header.words()) * WORD;
    if !starts_old(bytes) {
        return allocate_young(header);
    }
    if !header.is_raw() || HEAP.get().old.is_due(bytes / WORD) {
        collect(0, bytes);
    }
    with_header(HEAP.get().old.allocate_large(bytes / WORD) as usize, header)
}

/// Does as [`allocate`], and also gives `kept` as they are afterwards, since they may have moved.
#[inline]
pub(crate) fn allocate_keeping<const N: usize>(header: Header, kept: [Value; N]) -> (Value, [Value; N]) {
    #[cold]
    fn collecting<const N: usize>(header: Header, kept: [Value; N]) -> (Value, [Value; N]) {
        let roots = kept.map(Root::new);
        (allocate(header), roots.each_ref().map(Root::get))
    }
    let bytes = (1 + header.words()) * WORD;
    if bytes < LARGE && has_room(bytes) { (allocate_young(header), kept) } else { collecting(header, kept) }
}

/// Panics unless a string or an array can be this long.
pub(crate) fn checked_length(length: usize) -> usize {
    if length > Header::MAX_LENGTH {
        panic::fail(format_args!("out of memory: a length of {length} is over {}", Header::MAX_LENGTH));
    }
    length
}

/// A string whose bytes the caller fills, with ASCII alone if it says so, and `kept` as they are afterwards.
#[inline]
pub(crate) fn blank_string<const N: usize>(
    length: usize,
    is_ascii: bool,
    kept: [Value; N],
) -> (Value, [Value; N]) {
    let (string, kept) = allocate_keeping(Header::string(checked_length(length), is_ascii), kept);
    if length > 0 {
        // SAFETY: this is the last word of the string, where the padding lies.
        unsafe { *string.slot((length - 1) / WORD) = Value(0) };
    }
    (string, kept)
}

/// Does as [`blank_string`], for one with room to spare that may never be used.
pub(crate) fn roomy_string<const N: usize>(length: usize, kept: [Value; N]) -> (Value, [Value; N]) {
    HEAP.get().old.space.pages.is_sparing = true;
    let made = blank_string(length, false, kept);
    HEAP.get().old.space.pages.is_sparing = false;
    made
}

/// A string of these bytes, which are UTF-8 and lie outside the heap.
pub(crate) fn string(text: &[u8]) -> Value {
    let (string, []) = blank_string(text.len(), text.is_ascii(), []);
    bytes::copy(text, string.bytes_mut());
    string
}

/// A new string of some bytes of another.
#[inline(always)]
pub(crate) fn substring(text: Value, from: usize, until: usize) -> Value {
    #[inline(never)]
    fn of_any_length(text: Value, from: usize, until: usize) -> Value {
        let (result, [text]) = blank_string(until - from, text.is_known_ascii(), [text]);
        result.bytes_mut().copy_from_slice(&text.bytes()[from..until]);
        result
    }
    use bytes::SHORT;
    let length = until - from;
    if !(1..=SHORT).contains(&length) || !has_room(WORD + SHORT) {
        return of_any_length(text, from, until);
    }
    let last = (length - 1) / WORD;
    MUTATOR.get().young -= (2 + last) * WORD;
    let result = with_header(MUTATOR.get().young, Header::string(length, text.is_known_ascii()));
    // Whole words are written, since reading one back would otherwise wait for its pieces to reach the cache.
    // SAFETY: the words that are read lie within the text or its header, and those that are written in the result.
    unsafe {
        let word_at = |offset: usize| text.slot(0).byte_add(offset).cast::<u64>();
        // With no branch on whether there are two.
        *result.slot(0).cast() = word_at((from + WORD).min(until)).sub(1).read_unaligned();
        for index in 1..last {
            // Volatile, or this loop becomes a call.
            result.slot(index).cast::<u64>().write_volatile(word_at(from + index * WORD).read_unaligned());
        }
        *result.slot(last).cast() =
            word_at(until).sub(1).read_unaligned() >> (length.wrapping_neg() % WORD * 8);
    }
    result
}

fn fill_float(block: Value, x: f64) -> Value {
    // SAFETY: the block was just allocated with one word.
    unsafe { *block.slot(0).cast() = x };
    block
}

pub(crate) fn float(x: f64) -> Value {
    Value::immediate_float(x).unwrap_or_else(|| fill_float(allocate_young(Header::FLOAT), x))
}

/// A float in a block, made without collecting.
pub(crate) fn old_float(x: f64) -> Value {
    let old = &mut HEAP.get().old;
    old.note_promoted(2);
    fill_float(with_header(old.promote(2, old.is_marking()) as usize, Header::FLOAT), x)
}

pub(crate) fn cons(head: Value, tail: Value) -> Value {
    let (cell, fields) = allocate_keeping(Header::block(Shape::CONS, 2), [head, tail]);
    // SAFETY: the block is young and has two fields.
    unsafe { *cell.slot(0).cast() = fields };
    cell
}

/// The list of what `make` gives for each source, which lies outside the heap.
pub(crate) fn list<T>(sources: impl DoubleEndedIterator<Item = T>, make: impl Fn(T) -> Value) -> Value {
    let list = Root::new(Value::NIL);
    for source in sources.rev() {
        let head = make(source);
        list.set(cons(head, list.get()));
    }
    list.get()
}

/// Stores into a block that may be old.
pub(crate) fn set_field(block: Value, index: usize, value: Value) {
    if remembered::agrees(value, remembered::barrier_mask()) && !is_young(block) {
        remember(block.slot(index));
    }
    // SAFETY: the block has the field.
    unsafe { *block.slot(index) = value };
}

/// Does as [`set_field`] with an `Int`, which needs no barrier.
pub(crate) fn set_number(block: Value, index: usize, number: usize) {
    // SAFETY: the block has the field.
    unsafe { *block.slot(index) = Value::int(number as i64) };
}
