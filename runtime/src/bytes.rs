//! Copying text. Most pieces are a few bytes long, and calling the C library would take longer than moving them.

use alloc::vec::Vec;

/// Copies between two slices of one length.
#[inline(always)]
pub(crate) fn copy(from: &[u8], to: &mut [u8]) {
    /// Two pieces of `N` bytes, which may overlap, cover up to twice that.
    fn ends<const N: usize>(from: &[u8], to: &mut [u8]) {
        let last = from.len() - N;
        to[..N].copy_from_slice(&from[..N]);
        to[last..][..N].copy_from_slice(&from[last..][..N]);
    }
    let to = &mut to[..from.len()];
    match from.len() {
        0 => {}
        1 => to[0] = from[0],
        2..4 => ends::<2>(from, to),
        4..8 => ends::<4>(from, to),
        8..=16 => ends::<8>(from, to),
        _ => to.copy_from_slice(from),
    }
}

/// Does as `extend_from_slice`.
#[inline(always)]
pub(crate) fn append(from: &[u8], to: &mut Vec<u8>) {
    const SHORT: usize = 16;
    if from.len() > SHORT {
        return to.extend_from_slice(from);
    }
    let start = to.len();
    to.extend_from_slice(&[0; SHORT]);
    to.truncate(start + from.len());
    copy(from, &mut to[start..]);
}

/// The first line without its LF or CRLF, and its length with it. The first `searched` bytes hold no LF. A line
/// with no ending counts only if `is_last`.
pub(crate) fn first_line(bytes: &[u8], searched: usize, is_last: bool) -> Option<(&[u8], usize)> {
    let rest = &bytes[searched..];
    // SAFETY: the pointer and the length are those of a slice.
    let found = unsafe { libc::memchr(rest.as_ptr().cast(), b'\n'.into(), rest.len()) };
    if found.is_null() {
        return (is_last && !bytes.is_empty()).then_some((bytes, bytes.len()));
    }
    let line = &bytes[..found.addr() - bytes.as_ptr().addr()];
    Some((line.strip_suffix(b"\r").unwrap_or(line), line.len() + 1))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_length_is_appended_whole() {
        let (text, mut out) = ((1..40).collect::<Vec<u8>>(), Vec::new());
        for length in 0..text.len() {
            out.truncate(length % 3);
            let expected = [&out, &text[..length]].concat();
            super::append(&text[..length], &mut out);
            assert_eq!(out, expected);
        }
    }
}
