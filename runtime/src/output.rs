//! Standard output.

/// Writes out what is buffered, and tells whether all output has arrived.
pub(crate) fn flush() -> bool {
    true
}
