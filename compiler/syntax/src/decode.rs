//! Bytes as saved to text: UTF-8 with or without a byte-order mark, or UTF-16 with one. Anything else is
//! an error that names the encoding, since a guess would silently change the program's strings.

use std::path::PathBuf;

use crate::limits::MAX_FILE_BYTES;
use crate::{Diagnostic, FileId, Kind, Sources, Span};

const ADVICE: &str = "save the file as UTF-8";

struct Fault {
    /// The text before the fault.
    prefix: String,
    message: String,
}

impl Sources {
    /// Decodes a file and adds it. After an error the file holds the text before the fault, which is not
    /// worth parsing.
    pub fn add_bytes(&mut self, path: impl Into<PathBuf>, bytes: &[u8]) -> Result<FileId, Diagnostic> {
        if bytes.len() > MAX_FILE_BYTES {
            let span = Span::new(self.add(path, ""), 0, 0);
            let message = format!("this file is larger than {} MB", MAX_FILE_BYTES >> 20);
            return Err(Diagnostic::error(Kind::Limit, span, message).with_note("split it into modules"));
        }
        match decode(bytes) {
            Ok(text) => Ok(self.add(path, text)),
            Err(Fault { prefix, message }) => {
                let file = self.add(path, prefix + "\u{fffd}");
                let end = self.text(file).len() as u32;
                let span = Span::new(file, end - '\u{fffd}'.len_utf8() as u32, end);
                Err(Diagnostic::error(Kind::Syntax, span, message).with_note(ADVICE))
            }
        }
    }
}

fn decode(bytes: &[u8]) -> Result<String, Fault> {
    let unread = |what: &str| Err(Fault { prefix: String::new(), message: format!("this file {what}") });
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => unread("is in the UTF-32 encoding, not UTF-8"),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, ..] => {
            unread("seems to be in the UTF-16 encoding with no byte-order mark, not UTF-8")
        }
        [0x7F, b'E', b'L', b'F', ..] => unread("is a compiled program, not source text in UTF-8"),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, Fault> {
    std::str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let (good, bad) = bytes.split_at(error.valid_up_to());
        let message = format!(
            "the byte 0x{:02X} is not valid UTF-8; the file may be in a legacy encoding such as Latin-1 or \
             Windows-1252",
            bad[0]
        );
        Fault { prefix: String::from_utf8_lossy(good).into_owned(), message }
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Fault> {
    let (pairs, odd) = bytes.as_chunks();
    let fault =
        |prefix, why| Fault { prefix, message: format!("this file's UTF-16 encoding is broken: {why}") };
    let mut text = String::new();
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(c) => text.push(c),
            Err(_) => return Err(fault(text, "half of a surrogate pair stands alone")),
        }
    }
    if odd.is_empty() { Ok(text) } else { Err(fault(text, "it ends in the middle of a character")) }
}
