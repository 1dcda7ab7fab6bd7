//! The protocol's ways to name things: positions in UTF-16 code units, and `file:` URIs.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use setc_syntax::{FileId, Sources, Span};

pub fn position(sources: &Sources, file: FileId, offset: u32) -> Value {
    let line = sources.line_index(file, offset);
    let start = sources.line_span(file, line).map_or(offset, |line| line.start);
    json!({"line": line, "character": sources.snippet(Span::new(file, start, offset)).encode_utf16().count()})
}

pub fn range(sources: &Sources, span: Span) -> Value {
    json!({"start": position(sources, span.file, span.start), "end": position(sources, span.file, span.end)})
}

/// A position past the end of its line, or of the file, means that end.
pub fn offset(sources: &Sources, file: FileId, position: &Value) -> Option<u32> {
    let (line, wanted) = (position["line"].as_u64()?, position["character"].as_u64()?);
    let Some(line) = sources.line_span(file, line as usize) else {
        return Some(sources.text(file).len() as u32);
    };
    let mut units = 0;
    let found = sources.snippet(line).char_indices().find(|(_, c)| {
        units += c.len_utf16() as u64;
        units > wanted
    });
    Some(found.map_or(line.end, |(at, _)| line.start + at as u32))
}

/// A buffer with no file, such as `untitled:1`, gets its URI as a path.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri.strip_prefix("file:") else { return uri.into() };
    let path = path.strip_prefix("//").map_or(path, |rest| rest.trim_start_matches(|c| c != '/'));
    let mut pieces = path.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or(""));
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    OsString::from_vec(bytes).into()
}

pub fn uri_of(path: &Path) -> String {
    let encode = |&byte: &u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file://{}", path.as_os_str().as_bytes().iter().map(encode).collect::<String>())
}

/// The span of a range, in either order.
pub fn span(sources: &Sources, file: FileId, range: &Value) -> Option<Span> {
    let (start, end) = (offset(sources, file, &range["start"])?, offset(sources, file, &range["end"])?);
    Some(Span::new(file, start.min(end), start.max(end)))
}

pub fn edit(sources: &Sources, span: Span, text: &str) -> Value {
    json!({"range": range(sources, span), "newText": text})
}

pub fn markdown(text: &str) -> Value {
    json!({"kind": "markdown", "value": text})
}
