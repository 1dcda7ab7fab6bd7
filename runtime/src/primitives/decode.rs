//! From the bytes of a file to text: UTF-8, or UTF-16 after its byte-order mark.

use alloc::vec::Vec;
use core::fmt;

use super::show::write_char;

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";
const UTF16_MARKS: [&[u8]; 2] = [b"\xFF\xFE", b"\xFE\xFF"];
const UTF32_MARKS: [&[u8]; 2] = [b"\xFF\xFE\0\0", b"\0\0\xFE\xFF"];

#[derive(Debug, PartialEq)]
pub(super) enum Undecodable {
    Utf8 { line: usize, byte: u8 },
    Utf16 { line: usize },
    Utf32,
}

impl fmt::Display for Undecodable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Utf8 { line, byte } => {
                write!(formatter, "line {line} is not valid UTF-8 (byte {byte:#04x}); save the text as UTF-8")
            }
            Self::Utf16 { line } => write!(formatter, "line {line} is not valid UTF-16"),
            Self::Utf32 => formatter.write_str("the text is UTF-32; save it as UTF-8"),
        }
    }
}

/// Whether more bytes could turn these first ones into a mark.
pub(super) fn is_part_of_mark(bytes: &[u8]) -> bool {
    UTF16_MARKS.iter().chain(&[UTF8_MARK]).any(|mark| mark.len() > bytes.len() && mark.starts_with(bytes))
}

pub(super) fn has_utf16_mark(bytes: &[u8]) -> bool {
    UTF16_MARKS.iter().any(|mark| bytes.starts_with(mark))
}

/// Drops a mark. UTF-16, which must be whole, becomes UTF-8.
pub(super) fn follow_mark(bytes: &mut Vec<u8>) -> Result<(), Undecodable> {
    if UTF32_MARKS.iter().any(|mark| bytes.starts_with(mark)) {
        return Err(Undecodable::Utf32);
    }
    if bytes.starts_with(UTF8_MARK) {
        bytes.drain(..UTF8_MARK.len());
    } else if has_utf16_mark(bytes) {
        *bytes =
            from_utf16(&bytes[2..], if bytes[0] == 0xFF { u16::from_le_bytes } else { u16::from_be_bytes })?;
    }
    Ok(())
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, Undecodable> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = Vec::with_capacity(pairs.len());
    let is_paired = char::decode_utf16(pairs.iter().copied().map(unit))
        .all(|decoded| decoded.map(|c| write_char(c, &mut text)).is_ok());
    if is_paired && odd_byte.is_empty() {
        Ok(text)
    } else {
        Err(Undecodable::Utf16 { line: 1 + line_breaks(&text) })
    }
}

fn line_breaks(bytes: &[u8]) -> usize {
    let is_break =
        |&(at, &byte): &(usize, &u8)| byte == b'\n' || byte == b'\r' && bytes.get(at + 1) != Some(&b'\n');
    bytes.iter().enumerate().filter(is_break).count()
}

/// Checks bytes that follow this many lines.
pub(super) fn check_utf8(bytes: &[u8], lines_before: usize) -> Result<(), Undecodable> {
    str::from_utf8(bytes).map(drop).map_err(|error| {
        let at = error.valid_up_to();
        Undecodable::Utf8 { line: lines_before + 1 + line_breaks(&bytes[..at]), byte: bytes[at] }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(bytes: &[u8]) -> Result<Vec<u8>, Undecodable> {
        let mut bytes = bytes.to_vec();
        follow_mark(&mut bytes)?;
        check_utf8(&bytes, 0).map(|()| bytes)
    }

    #[test]
    fn marks_choose_the_encoding() {
        let marked = "\u{FEFF}é\r\n😀";
        let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [marked.as_bytes(), &little, &big] {
            assert_eq!(decode(bytes), Ok("é\r\n😀".into()));
        }
    }

    #[test]
    fn faults_name_their_line() {
        assert_eq!(decode(b"a\r\nb\rcaf\xE9\n"), Err(Undecodable::Utf8 { line: 3, byte: 0xE9 }));
        assert_eq!(decode(b"\xFF\xFE\n\0\x00\xD8a\0"), Err(Undecodable::Utf16 { line: 2 }));
        assert_eq!(decode(b"\xFF\xFEa\0b"), Err(Undecodable::Utf16 { line: 1 }));
        assert_eq!(decode(b"\xFF\xFE\0\0a\0\0\0"), Err(Undecodable::Utf32));
    }
}
