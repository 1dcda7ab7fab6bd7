//! Values as `debug` and `assert_eq` write them: as `show` does, but with what mutable and opaque values hold.
//!
//! It knows the layouts of the library's opaque types, whose tags start with `%`.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::lists;
use super::maps::MapReader;
use super::numbers::write_float;
use super::raw::buffer_bytes;
use super::show::write_shown;
use crate::backtrace::Frames;
use crate::layout::{Shape, Value};
use crate::panic::Blame;
use crate::shapes::{self, Description};
use crate::{image, os, output, panic};

/// What is still to be written.
enum Piece {
    Value(Value),
    /// An element of a flat array.
    Float(f64),
    Text(&'static str),
    /// The end of this mutable value.
    Leave(Value),
}

fn element(array: Value, index: usize) -> Piece {
    let word = array.field(index);
    if array.header().is_raw() { Piece::Float(f64::from_bits(word.0 as u64)) } else { Piece::Value(word) }
}

fn pair(key: Piece, value: Piece) -> Vec<Piece> {
    [Piece::Text("("), key, Piece::Text(", "), value, Piece::Text(")")].into()
}

fn enclose(
    opening: &[&'static str],
    items: impl Iterator<Item = Vec<Piece>>,
    closing: &'static str,
) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = opening.iter().copied().map(Piece::Text).collect();
    for (index, item) in items.enumerate() {
        pieces.extend((index > 0).then_some(Piece::Text(", ")).into_iter().chain(item));
    }
    pieces.push(Piece::Text(closing));
    pieces
}

fn from_list(module: &'static str, items: impl Iterator<Item = Vec<Piece>>) -> Vec<Piece> {
    enclose(&[module, ".from_list(["], items, "])")
}

fn vector_items(vector: Value) -> impl Iterator<Item = Vec<Piece>> {
    let (length, items) = (vector.field(0).field(0).as_int() as usize, vector.field(1).field(0));
    (0..length).map(move |index| [element(items, index)].into())
}

fn hash_map_entries(map: Value) -> impl Iterator<Item = (Piece, Piece)> {
    let (used, table) = (map.field(0).field(1).as_int() as usize, map.field(1).field(0));
    let [serials, keys, values] = [1, 2, 3].map(|index| table.field(index));
    let live = (0..used).filter(move |&index| serials.field(index).as_int() > 0);
    live.map(move |index| (element(keys, index), element(values, index)))
}

/// Writes a value that has no parts, and otherwise gives them.
fn expand(value: Value, maps: &mut MapReader, out: &mut Vec<u8>) -> Vec<Piece> {
    let one = |value: Value| Vec::from([Piece::Value(value)]);
    let fields = || value.fields().iter().copied().map(one);
    let mut entries = Vec::new();
    match (value.shape(), shapes::describe(value.shape())) {
        (Shape::ARRAY, _) => {
            return from_list("Array", (0..value.length()).map(|index| [element(value, index)].into()));
        }
        (Shape::CONS, _) => return enclose(&["["], lists::items(value).map(one), "]"),
        (Shape::MAP, _) if maps.read(value, &mut entries) => {
            return from_list(
                "Map",
                entries.into_iter().map(|it| pair(Piece::Value(it.0), Piece::Value(it.1))),
            );
        }
        (Shape::SET, _)
            if maps.read(value.field(0), &mut entries) && entries.iter().all(|it| it.1 == Value::UNIT) =>
        {
            return from_list("Set", entries.into_iter().map(|it| one(it.0)));
        }
        (_, Description::Tuple(1..)) => return enclose(&["("], fields(), ")"),
        (_, Description::Record(labels @ [_, ..])) => {
            let labelled = |(&label, &field)| {
                [Piece::Text(image::name(label)), Piece::Text(" = "), Piece::Value(field)].into()
            };
            return enclose(&["{"], labels.iter().zip(value.fields()).map(labelled), "}");
        }
        (Shape::EMPTY_MAP, _) => write_shown(value, out),
        (_, Description::Tag(name, arity)) => match name.split('.').next().unwrap_or(name) {
            "%ref" => return enclose(&["Ref.new("], [[element(value.field(0), 0)].into()].into_iter(), ")"),
            "%vector" => return from_list("Vector", vector_items(value)),
            "%heap" => return from_list("Heap", vector_items(value.field(0))),
            "%hash_map" => return from_list("HashMap", hash_map_entries(value).map(|it| pair(it.0, it.1))),
            "%hash_set" => {
                return from_list("HashSet", hash_map_entries(value.field(0)).map(|it| [it.0].into()));
            }
            "%bytes" => out.extend(format!("Bytes(\"{}\")", value.field(0).bytes().escape_ascii()).bytes()),
            "%buffer" => {
                out.extend(format!("Buffer(\"{}\")", buffer_bytes(value.field(0)).escape_ascii()).bytes())
            }
            "%pointer" => out.extend(format!("C.Pointer({:#x})", value.field(0).as_int()).bytes()),
            "%regex" => return enclose(&["Regex("], fields(), ")"),
            "%time" => return enclose(&["Time("], fields(), ")"),
            "%random" => write_shown(value, out),
            spelling if arity == 0 => return [Piece::Text("#"), Piece::Text(spelling)].into(),
            spelling => return enclose(&["#", spelling, "("], fields(), ")"),
        },
        _ => write_shown(value, out),
    }
    Vec::new()
}

/// The array that stands for a value's identity, if it can hold itself.
fn identity(value: Value) -> Option<Value> {
    match (value.shape(), shapes::describe(value.shape())) {
        (Shape::ARRAY, _) => Some(value),
        (_, Description::Tag(name, 1..)) if name.starts_with('%') => identity(value.field(0)),
        _ => None,
    }
}

fn inspect(value: Value) -> String {
    let (mut out, mut pending) = (Vec::new(), Vec::from([Piece::Value(value)]));
    let (mut maps, mut entered) = (MapReader::new(), BTreeSet::new());
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => out.extend_from_slice(text.as_bytes()),
            Piece::Float(x) => write_float(x, &mut out),
            Piece::Leave(array) => _ = entered.remove(&array.0),
            Piece::Value(value) => match identity(value) {
                Some(array) if !entered.insert(array.0) => out.extend_from_slice(b"<cycle>"),
                array => {
                    pending.extend(array.map(Piece::Leave));
                    pending.extend(expand(value, &mut maps, &mut out).into_iter().rev());
                }
            },
        }
    }
    String::from_utf8(out).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn sct_debug(value: Value, site: Value) -> Value {
    output::flush();
    let place = Blame(Some(site.as_int() as usize), &Frames::here());
    os::write_error(format!("{place}{}\n", inspect(value)).as_bytes());
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn sct_unequal(found: Value, wanted: Value, site: Value) -> Value {
    panic::at(site, format_args!("assertion failed: found {}, wanted {}", inspect(found), inspect(wanted)))
}

#[unsafe(no_mangle)]
extern "C" fn sct_assertion_failed(message: Value, source: Value, site: Value) -> Value {
    match ((message != Value::UNIT).then(|| message.as_str()), source.as_str()) {
        (None, "") => panic::at(site, format_args!("assertion failed")),
        (None, text) | (Some(text), "") => panic::at(site, format_args!("assertion failed: {text}")),
        (Some(message), source) => panic::at(site, format_args!("assertion failed: {message} ({source})")),
    }
}
