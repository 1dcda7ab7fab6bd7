//! The strings of any bytes that `Bytes` hides, and the buffers that build them.
//!
//! A buffer is an array of a string with room to spare, and of how many of its bytes are in use.

use alloc::string::String;
use core::mem::MaybeUninit;

use super::show::write_char;
use super::{build_string, lists};
use crate::heap::{self, Root};
use crate::layout::{Header, Shape, Value};
use crate::{arrays, bytes};

#[unsafe(no_mangle)]
extern "C" fn sct_raw_slice(raw: Value, from: Value, until: Value) -> Value {
    let from = from.as_int().clamp(0, raw.length() as i64);
    let until = until.as_int().clamp(from, raw.length() as i64);
    if (until - from) as usize == raw.length() {
        raw
    } else {
        heap::substring(raw, from as usize, until as usize)
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_raw_from_list(list: Value) -> Value {
    build_string(|out| out.extend(lists::items(list).map(|byte| byte.as_int() as u8)))
}

#[unsafe(no_mangle)]
extern "C" fn sct_raw_valid_length(raw: Value) -> Value {
    let fault = if raw.is_known_ascii() { None } else { str::from_utf8(raw.bytes()).err() };
    Value::int(fault.map_or(raw.length(), |fault| fault.valid_up_to()) as i64)
}

#[unsafe(no_mangle)]
extern "C" fn sct_raw_decode_lossy(raw: Value) -> Value {
    if raw.is_known_ascii() || str::from_utf8(raw.bytes()).is_ok() {
        return raw;
    }
    heap::string(String::from_utf8_lossy(raw.bytes()).into_owned().as_bytes())
}

#[unsafe(no_mangle)]
extern "C" fn sct_raw_decode_latin1(raw: Value) -> Value {
    if raw.is_known_ascii() {
        return raw;
    }
    build_string(|out| raw.bytes().iter().for_each(|&byte| write_char(byte.into(), out)))
}

const STORAGE: usize = 0;
const USED: usize = 1;

pub(super) fn buffer_bytes<'a>(buffer: Value) -> &'a [u8] {
    &buffer.field(STORAGE).bytes()[..buffer.field(USED).as_int() as usize]
}

#[unsafe(no_mangle)]
extern "C" fn sct_buffer_new() -> Value {
    const FIRST_ROOM: usize = 2 * heap::LONGEST_SHARED;
    let buffer = arrays::make(2, heap::blank_string(FIRST_ROOM, false, []).0);
    heap::set_number(buffer, USED, 0);
    buffer
}

/// Moves the contents to a string with room for `needed` bytes, and gives both values as they are afterwards.
#[cold]
fn grow(buffer: Value, piece: Value, needed: usize) -> (Value, Value) {
    let kept = [buffer, piece].map(Root::new);
    let (storage, []) = heap::roomy_string((2 * needed).min(Header::MAX_LENGTH).max(needed), []);
    let [buffer, piece] = kept.each_ref().map(Root::get);
    bytes::copy(buffer_bytes(buffer), storage.bytes_mut());
    heap::set_field(buffer, STORAGE, storage);
    (buffer, piece)
}

#[unsafe(no_mangle)]
extern "C" fn sct_buffer_add(buffer: Value, piece: Value) -> Value {
    let used = buffer.field(USED).as_int() as usize;
    let room = &mut buffer.field(STORAGE).bytes_mut()[used..];
    // SAFETY: only whole bytes are written to it.
    let blank = unsafe { &mut *(&raw mut *room as *mut [MaybeUninit<u8>]) };
    if piece.is_block() && bytes::copy_padded(piece, blank) {
        heap::set_number(buffer, USED, used + piece.length());
    } else if piece.shape() == Shape::CHAR
        && piece.as_code() < 0x80
        && let [next, ..] = room
    {
        *next = piece.as_code() as u8;
        heap::set_number(buffer, USED, used + 1);
    } else {
        return add_any(buffer, piece);
    }
    Value::UNIT
}

#[inline(never)]
extern "C" fn add_any(mut buffer: Value, mut piece: Value) -> Value {
    let mut short = [piece.as_int() as u8; 4];
    let length = match piece.shape() {
        Shape::STRING => piece.length(),
        Shape::CHAR => piece.as_char().encode_utf8(&mut short).len(),
        _ => 1,
    };
    let used = buffer.field(USED).as_int() as usize;
    if used + length > buffer.field(STORAGE).length() {
        (buffer, piece) = grow(buffer, piece, used + length);
    }
    let added = if piece.is_block() { piece.bytes() } else { &short[..length] };
    bytes::copy(added, &mut buffer.field(STORAGE).bytes_mut()[used..]);
    heap::set_number(buffer, USED, used + length);
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn sct_buffer_length(buffer: Value) -> Value {
    buffer.field(USED)
}

#[unsafe(no_mangle)]
extern "C" fn sct_buffer_clear(buffer: Value) -> Value {
    heap::set_number(buffer, USED, 0);
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn sct_buffer_contents(buffer: Value) -> Value {
    let copy = heap::substring(buffer.field(STORAGE), 0, buffer_bytes(buffer).len());
    if copy.bytes().is_ascii() {
        copy.note_ascii();
    }
    copy
}
