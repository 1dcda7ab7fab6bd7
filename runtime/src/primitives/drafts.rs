//! Strings that a `var` is growing, so that appending to one does not copy it.
//!
//! Once it is long, such a string is a *draft*: a block that names the first bytes of a store with room to spare. It
//! has the shape of a cell, which no value of the language has. A store starts with a word that counts its bytes in
//! use, and only the draft that ends there may add to them. So a draft never changes its meaning.

use crate::bytes;
use crate::heap::{self, Root};
use crate::layout::{Header, SHORTEST_DRAFT, Shape, Value, WORD};

const STORE: usize = 0;
const BYTES: usize = 1;
const CHARS: usize = 2;
const IS_ASCII: usize = 3;
/// The string, once it has been asked for, and until then `()`.
const FINISHED: usize = 4;
const FIELDS: usize = 5;

fn is_draft(text: Value) -> bool {
    text.header().shape() == Shape::CELL
}

fn contents<'a>(text: Value) -> &'a [u8] {
    if is_draft(text) {
        &text.field(STORE).bytes()[WORD..][..text.field(BYTES).as_int() as usize]
    } else {
        text.bytes()
    }
}

/// The number of characters in a string or a draft, and whether they are ASCII.
fn measure(text: Value) -> (usize, bool) {
    if is_draft(text) {
        (text.field(CHARS).as_int() as usize, text.field(IS_ASCII) == Value::TRUE)
    } else if text.is_known_ascii() || text.bytes().is_ascii() {
        (text.length(), true)
    } else {
        (text.bytes().iter().filter(|&&byte| byte & 0xc0 != 0x80).count(), false)
    }
}

/// The store of a draft, if nothing follows the draft in it and it has room for `length` bytes.
fn own_store(text: Value, length: usize) -> Option<Value> {
    let store = is_draft(text).then(|| text.field(STORE))?;
    (store.field(0) == text.field(BYTES) && WORD + length <= store.length()).then_some(store)
}

/// A new store that starts with the text and has room for `length` bytes, and both values as they are afterwards.
#[cold]
fn new_store(text: Value, piece: Value, length: usize) -> [Value; 3] {
    // Many strings are appended to only once.
    let spare = if is_draft(text) { length } else { length / 8 };
    let room = (WORD + length + spare).min(Header::MAX_LENGTH);
    let (store, [text, piece]) = heap::roomy_string(room, [text, piece]);
    bytes::copy(contents(text), &mut store.bytes_mut()[WORD..]);
    [store, text, piece]
}

/// `++` for a string or a draft and a string, giving either.
#[unsafe(no_mangle)]
extern "C" fn sct_draft_append(text: Value, piece: Value) -> Value {
    let split = contents(text).len();
    let length = split + piece.length();
    if length == split {
        return text;
    }
    if split < SHORTEST_DRAFT || WORD + length > Header::MAX_LENGTH {
        return concat_finished(text, piece);
    }
    let [store, text, piece] =
        own_store(text, length).map_or_else(|| new_store(text, piece, length), |store| [store, text, piece]);
    bytes::copy(piece.bytes(), &mut store.bytes_mut()[WORD + split..]);
    let bytes = Value::int(length as i64);
    heap::set_field(store, 0, bytes);
    let (front, back) = (measure(text), measure(piece));
    let (chars, is_ascii) = (Value::int((front.0 + back.0) as i64), Value::bool(front.1 && back.1));
    let (draft, [store]) = heap::allocate_keeping(Header::block(Shape::CELL, FIELDS), [store]);
    // SAFETY: the block is young and has this many fields.
    unsafe { *draft.slot(0).cast::<[Value; FIELDS]>() = [store, bytes, chars, is_ascii, Value::UNIT] };
    draft
}

fn concat_finished(text: Value, piece: Value) -> Value {
    if !is_draft(text) {
        return super::strings::sct_string_concat(text, piece);
    }
    let piece = Root::new(piece);
    let text = sct_draft_finish(text);
    super::strings::sct_string_concat(text, piece.get())
}

/// The string that a draft stands for.
#[unsafe(no_mangle)]
extern "C" fn sct_draft_finish(draft: Value) -> Value {
    if draft.field(FINISHED) != Value::UNIT {
        return draft.field(FINISHED);
    }
    let (string, [draft]) = heap::blank_string(contents(draft).len(), measure(draft).1, [draft]);
    bytes::copy(contents(draft), string.bytes_mut());
    heap::set_field(draft, FINISHED, string);
    string
}

#[unsafe(no_mangle)]
extern "C" fn sct_draft_bytes(draft: Value) -> Value {
    draft.field(BYTES)
}

#[unsafe(no_mangle)]
extern "C" fn sct_draft_chars(draft: Value) -> Value {
    draft.field(CHARS)
}
