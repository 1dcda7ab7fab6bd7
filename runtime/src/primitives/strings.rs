//! Making, searching and measuring strings, and Unicode's tables.

use alloc::string::String;

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::global::Global;
use crate::layout::Value;
use crate::{bytes, heap, panic};

unsafe extern "C" {
    fn memmem(text: *const u8, text_bytes: usize, part: *const u8, part_bytes: usize) -> *const u8;
}

fn clamp(n: Value, most: usize) -> usize {
    n.as_int().clamp(0, most as i64) as usize
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn sct_string_concat(front: Value, back: Value) -> Value {
    let (split, more) = (front.length(), back.length());
    if split == 0 || more == 0 {
        return if split == 0 { back } else { front };
    }
    let is_ascii = front.is_known_ascii() && back.is_known_ascii();
    let (result, [front, back]) = heap::blank_string(split + more, is_ascii, [front, back]);
    let (first, second) = result.bytes_mut().split_at_mut(split);
    bytes::copy(front.bytes(), first);
    bytes::copy(back.bytes(), second);
    result
}

#[unsafe(no_mangle)]
extern "C" fn sct_byte_slice(text: Value, from: Value, until: Value, site: Value) -> Value {
    let from = clamp(from, text.length());
    let until = clamp(until, text.length()).max(from);
    if until - from == text.length() {
        return text;
    }
    let is_inside = |offset| !text.as_str().is_char_boundary(offset);
    if !text.is_known_ascii() && (is_inside(from) || is_inside(until)) {
        splits_character(if is_inside(from) { from } else { until }, site);
    }
    heap::substring(text, from, until)
}

#[cold]
#[inline(never)]
fn splits_character(offset: usize, site: Value) -> ! {
    panic::at(site, format_args!("the byte offset {offset} is inside a character"))
}

#[unsafe(no_mangle)]
extern "C" fn sct_repeat(text: Value, count: Value) -> Value {
    let length = text.length().saturating_mul(count.as_int().max(0) as usize);
    let (result, [text]) = heap::blank_string(length, text.is_known_ascii(), [text]);
    let bytes = result.bytes_mut();
    let mut filled = text.length().min(length);
    bytes[..filled].copy_from_slice(&text.bytes()[..filled]);
    while filled < length {
        let more = filled.min(length - filled);
        bytes.copy_within(..more, filled);
        filled += more;
    }
    result
}

#[unsafe(no_mangle)]
extern "C" fn sct_find(text: Value, part: Value, from: Value) -> Value {
    // A separator is mostly one byte, and near.
    if let [byte] = *part.bytes()
        && let Some(near) = text.bytes().get(from.as_int() as usize..).and_then(<[u8]>::first_chunk)
        && let Some(distance) = bytes::position_in(near, byte)
    {
        return Value::int(from.as_int() + distance as i64);
    }
    find_anywhere(text, part, from)
}

#[inline(never)]
extern "C" fn find_anywhere(text: Value, part: Value, from: Value) -> Value {
    let Some(rest) = text.bytes().get(from.as_int().max(0) as usize..) else { return Value::int(-1) };
    // SAFETY: the pointers and the lengths are those of slices.
    let found = unsafe {
        match *part.bytes() {
            [byte] => libc::memchr(rest.as_ptr().cast(), byte.into(), rest.len()).cast_const().cast(),
            _ => memmem(rest.as_ptr(), rest.len(), part.bytes().as_ptr(), part.length()),
        }
    };
    Value::int(if found.is_null() { -1 } else { (found.addr() - text.bytes().as_ptr().addr()) as i64 })
}

/// What is known about the characters of one string. Keeping this for the last few long strings makes a loop
/// over their indices linear.
#[derive(Clone, Copy)]
struct Cursor {
    /// The address, which names the same string until the next collection.
    key: (Value, u64),
    count: Option<usize>,
    index: usize,
    offset: usize,
}

impl Cursor {
    const fn at_start(key: (Value, u64)) -> Cursor {
        Cursor { key, count: None, index: 0, offset: 0 }
    }

    fn with(text: Value, work: impl FnOnce(&mut Cursor) -> usize) -> Value {
        const LONG: usize = 64;
        static RECENT: Global<[Cursor; 4]> = Global::new([Cursor::at_start((Value::UNIT, 0)); 4]);
        let mut fresh = Cursor::at_start((text, heap::collections()));
        let cursor = if text.length() < LONG {
            &mut fresh
        } else {
            let recent = RECENT.get();
            let found = recent.iter().position(|cursor| cursor.key == fresh.key).unwrap_or_else(|| {
                recent.copy_within(..3, 1);
                recent[0] = fresh;
                0
            });
            &mut recent[found]
        };
        let result = work(cursor);
        if cursor.count == Some(text.length()) {
            text.note_ascii();
        }
        Value::int(result as i64)
    }

    fn count(&mut self, text: &str) -> usize {
        *self.count.get_or_insert_with(|| if text.is_ascii() { text.len() } else { text.chars().count() })
    }

    /// Moves to a character, or to the end, and gives its offset.
    fn seek(&mut self, text: &str, index: usize) -> usize {
        const STRIDE: usize = 256;
        // Counting pays for itself over long jumps, since in ASCII text it makes them free.
        let is_far = self.index.abs_diff(index) > text.len() / 16;
        if (is_far || self.count.is_some()) && self.count(text) == text.len() {
            return index;
        }
        if index < self.index / 2 {
            (self.index, self.offset) = (0, 0);
        }
        while self.index > index {
            (self.index, self.offset) = (self.index - 1, text.floor_char_boundary(self.offset - 1));
        }
        // No character is shorter than a byte, so a jump by the distance in bytes cannot overshoot.
        while index - self.index > STRIDE && self.offset < text.len() {
            let end = text.floor_char_boundary(self.offset + index - self.index);
            (self.index, self.offset) = (self.index + text[self.offset..end].chars().count(), end);
        }
        while self.index < index && self.offset < text.len() {
            (self.index, self.offset) = (self.index + 1, text.ceil_char_boundary(self.offset + 1));
        }
        self.offset
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_char_count(text: Value) -> Value {
    Cursor::with(text, |cursor| cursor.count(text.as_str()))
}

#[unsafe(no_mangle)]
extern "C" fn sct_char_offset(text: Value, index: Value) -> Value {
    Cursor::with(text, |cursor| cursor.seek(text.as_str(), clamp(index, text.length())))
}

fn change_case(text: Value, of_ascii: impl Fn(&u8) -> u8, of_any: fn(&str) -> String) -> Value {
    if !text.is_known_ascii() && !text.bytes().is_ascii() {
        return heap::string(of_any(text.as_str()).as_bytes());
    }
    let (result, [text]) = heap::blank_string(text.length(), true, [text]);
    result.bytes_mut().iter_mut().zip(text.bytes()).for_each(|(to, from)| *to = of_ascii(from));
    result
}

#[unsafe(no_mangle)]
extern "C" fn sct_to_upper(text: Value) -> Value {
    change_case(text, u8::to_ascii_uppercase, str::to_uppercase)
}

#[unsafe(no_mangle)]
extern "C" fn sct_to_lower(text: Value) -> Value {
    change_case(text, u8::to_ascii_lowercase, str::to_lowercase)
}

#[unsafe(no_mangle)]
extern "C" fn sct_char_classes(c: Value) -> Value {
    let c = c.as_char();
    let classes = [c.is_alphabetic(), c.is_numeric(), c.is_whitespace(), c.is_uppercase(), c.is_lowercase()];
    Value::int(classes.into_iter().rev().fold(0, |bits, holds| bits << 1 | i64::from(holds)))
}

#[unsafe(no_mangle)]
extern "C" fn sct_char_is_mark(c: Value) -> Value {
    Value::bool(c.as_char().general_category_group() == GeneralCategoryGroup::Mark)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cursor_finds_every_index_from_any_other() {
        let text = "aé€😀".repeat(400);
        let mut cursor = Cursor::at_start((Value::UNIT, 0));
        for step in 0..3000 {
            let index = step * step * 31 % 1700;
            let expected = text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset);
            assert_eq!(cursor.seek(&text, index), expected, "at index {index}");
        }
    }
}
