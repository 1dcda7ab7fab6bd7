//! Values as text: `show`, printing, and joining. An explicit stack keeps any depth off the native one.

use alloc::vec::{IntoIter, Vec};

use super::maps::{Entry, MapReader};
use super::numbers::{write_float, write_int};
use super::{build_string, lists, with_scratch};
use crate::file::File;
use crate::layout::{Shape, Symbol, Value};
use crate::shapes::{self, Description};
use crate::{bytes, image, output};

/// What is left of a value whose opening has been written.
enum Open {
    /// Only a record has labels.
    Fields {
        fields: &'static [Value],
        labels: &'static [Symbol],
        closing: u8,
    },
    List(Value),
    /// The members of a set.
    Members(IntoIter<Entry>),
    /// The entries of a map, and the value of the one whose key was given last.
    Entries(IntoIter<Entry>, Option<Value>),
}

impl Open {
    /// Writes what precedes the next part and gives that part, or writes the closing.
    fn advance(&mut self, separator: &[u8], out: &mut Vec<u8>) -> Option<Value> {
        match self {
            Open::Fields { fields: [], closing, .. } => out.push(*closing),
            Open::List(Value::NIL) => out.push(b']'),
            Open::Fields { fields, labels, .. } => {
                out.extend_from_slice(separator);
                if let Some(&label) = labels.split_off_first() {
                    out.extend_from_slice(image::name(label).as_bytes());
                    out.extend_from_slice(b" = ");
                }
                return fields.split_off_first().copied();
            }
            Open::List(rest) => {
                out.extend_from_slice(separator);
                return Some(core::mem::replace(rest, rest.field(1)).field(0));
            }
            Open::Members(members) => {
                let member = members.next();
                out.extend_from_slice(if member.is_some() { separator } else { b"])" });
                return member.map(|entry| entry.0);
            }
            Open::Entries(_, value @ Some(_)) => {
                out.extend_from_slice(separator);
                return value.take();
            }
            Open::Entries(entries, value) => {
                // There is a separator only after an entry, which is still to be closed.
                out.extend((!separator.is_empty()).then_some(b')'));
                if let Some(entry) = entries.next() {
                    out.extend_from_slice(separator);
                    out.push(b'(');
                    *value = Some(entry.1);
                    return Some(entry.0);
                }
                out.extend_from_slice(b"])");
            }
        }
        None
    }
}

#[inline]
pub(super) fn write_char(c: char, out: &mut Vec<u8>) {
    if c.is_ascii() {
        out.push(c as u8);
    } else {
        out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
    }
}

fn write_quoted(text: &str, quote: char, out: &mut Vec<u8>) {
    write_char(quote, out);
    for (offset, c) in text.char_indices() {
        match c {
            '\0' | '\n' | '\r' | '\t' | '\\' => out.extend(c.escape_debug().map(|c| c as u8)),
            _ if c == quote || text[offset..].starts_with("${") => out.extend([b'\\', c as u8]),
            _ if c.is_control() || c == '\u{FEFF}' => out.extend(c.escape_unicode().map(|c| c as u8)),
            _ => write_char(c, out),
        }
    }
    write_char(quote, out);
}

/// Writes a value that has no parts, or the opening of one that has.
fn begin(value: Value, maps: &mut MapReader, out: &mut Vec<u8>) -> Option<Open> {
    match value.shape() {
        Shape::INT => write_int(value.as_int(), out),
        Shape::FLOAT => write_float(value.as_float(), out),
        Shape::CHAR => write_quoted(value.as_char().encode_utf8(&mut [0; 4]), '\'', out),
        Shape::STRING => write_quoted(value.as_str(), '"', out),
        Shape::TRUE => out.extend_from_slice(b"true"),
        Shape::FALSE => out.extend_from_slice(b"false"),
        Shape::UNIT => out.extend_from_slice(b"()"),
        Shape::ARRAY => out.extend_from_slice(b"<array>"),
        Shape::CLOSURE => out.extend_from_slice(b"<fun>"),
        Shape::NIL | Shape::CONS => {
            out.push(b'[');
            return Some(Open::List(value));
        }
        shape @ (Shape::EMPTY_MAP | Shape::MAP | Shape::SET) => {
            return begin_collection(value, maps, out)
                .or_else(|| begin_declared(value, shapes::describe(shape), out));
        }
        shape => return begin_declared(value, shapes::describe(shape), out),
    }
    None
}

/// Writes the opening of a `Map` or a `Set`, and nothing for any other value.
fn begin_collection(value: Value, maps: &mut MapReader, out: &mut Vec<u8>) -> Option<Open> {
    let mut entries = Vec::new();
    if value.shape() != Shape::SET {
        maps.read(value, &mut entries).then(|| out.extend_from_slice(b"Map.from_list(["))?;
        return Some(Open::Entries(entries.into_iter(), None));
    }
    let is_set =
        maps.read(value.field(0), &mut entries) && entries.iter().all(|entry| entry.1 == Value::UNIT);
    is_set.then(|| out.extend_from_slice(b"Set.from_list(["))?;
    Some(Open::Members(entries.into_iter()))
}

fn begin_declared(value: Value, description: Description, out: &mut Vec<u8>) -> Option<Open> {
    let fields = if value.is_block() { value.fields() } else { &[] };
    if let Description::Record(labels) = description {
        out.push(b'{');
        return Some(Open::Fields { fields, labels, closing: b'}' });
    }
    if let Description::Tag(name, _) = description {
        if let Some(opaque_type) = name.as_bytes().split(|&byte| byte == b'.').nth(1) {
            out.extend(b"<".iter().chain(opaque_type).chain(b">"));
            return None;
        }
        out.push(b'#');
        out.extend_from_slice(name.as_bytes());
    }
    (!fields.is_empty()).then(|| {
        out.push(b'(');
        Open::Fields { fields, labels: &[], closing: b')' }
    })
}

/// Writes a value in source syntax.
pub(crate) fn write_shown(value: Value, out: &mut Vec<u8>) {
    let maps = &mut MapReader::new();
    let Some(mut current) = begin(value, maps, out) else { return };
    let mut outer = Vec::new();
    let mut separator: &[u8] = b"";
    loop {
        let part = current.advance(separator, out);
        separator = b", ";
        if let Some(part) = part {
            if let Some(inner) = begin(part, maps, out) {
                outer.push(core::mem::replace(&mut current, inner));
                separator = b"";
            }
        } else if let Some(enclosing) = outer.pop() {
            current = enclosing;
        } else {
            return;
        }
    }
}

/// Writes a value as `print` does.
#[inline(always)]
fn write_bare(value: Value, out: &mut Vec<u8>) {
    match value.shape() {
        Shape::STRING => bytes::append(value, out),
        Shape::CHAR => write_char(value.as_char(), out),
        Shape::INT => write_int(value.as_int(), out),
        _ => write_shown(value, out),
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_show(value: Value) -> Value {
    build_string(|out| write_shown(value, out))
}

#[unsafe(no_mangle)]
extern "C" fn sct_join(parts: Value, separator: Value) -> Value {
    build_string(|out| {
        for (index, part) in lists::items(parts).enumerate() {
            if index > 0 && separator.length() > 0 {
                bytes::append(separator, out);
            }
            write_bare(part, out);
        }
    })
}

fn print(value: Value, ends_line: bool) -> Value {
    if value.shape() == Shape::STRING {
        output::print(value.bytes(), ends_line);
    } else {
        with_scratch(|text| {
            write_bare(value, text);
            output::print(text, ends_line);
        });
    }
    Value::UNIT
}

fn eprint(value: Value, ending: &[u8]) -> Value {
    // Keeps the two streams in order where they go to one place.
    output::flush();
    with_scratch(|text| {
        write_bare(value, text);
        text.extend_from_slice(ending);
        // There is nowhere left to report a failure.
        let _ = File::ERROR.write_all(text);
    });
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn sct_print(value: Value) -> Value {
    print(value, false)
}

#[unsafe(no_mangle)]
extern "C" fn sct_println(value: Value) -> Value {
    print(value, true)
}

#[unsafe(no_mangle)]
extern "C" fn sct_eprint(value: Value) -> Value {
    eprint(value, b"")
}

#[unsafe(no_mangle)]
extern "C" fn sct_eprintln(value: Value) -> Value {
    eprint(value, b"\n")
}

#[unsafe(no_mangle)]
extern "C" fn sct_flush() -> Value {
    output::flush_or_exit();
    Value::UNIT
}
