//! Reading blocks.
//!
//! Each method trusts that the value is a block of the kind that it reads, as the checker has proved. A slice
//! that one gives is good only until the next allocation, which may move the block.

use core::slice;

use crate::layout::{Header, Shape, Value};

impl Value {
    pub(crate) fn from_address(block: *mut Value) -> Value {
        Value(block as i64)
    }

    /// The address of a field or an element.
    pub(crate) fn slot(self, index: usize) -> *mut Value {
        (self.0 as *mut Value).wrapping_add(1 + index)
    }

    pub(crate) fn header(self) -> Header {
        // SAFETY: the value is a block.
        unsafe { *(self.0 as *const Header) }
    }

    pub(crate) fn shape(self) -> Shape {
        if self.is_block() { self.header().shape() } else { self.immediate_shape() }
    }

    /// The number of fields, elements or bytes.
    pub(crate) fn length(self) -> usize {
        self.header().length()
    }

    pub(crate) fn field(self, index: usize) -> Value {
        // SAFETY: the block has the field.
        unsafe { *self.slot(index) }
    }

    pub(crate) fn fields<'a>(self) -> &'a [Value] {
        // SAFETY: the header counts the fields.
        unsafe { slice::from_raw_parts(self.slot(0), self.length()) }
    }

    pub(crate) fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: the header of a string counts its bytes.
        unsafe { slice::from_raw_parts(self.slot(0).cast(), self.length()) }
    }

    /// The bytes of a string that was just allocated, to be filled with UTF-8.
    pub(crate) fn bytes_mut<'a>(self) -> &'a mut [u8] {
        // SAFETY: the header counts the bytes, and nothing else has seen them yet.
        unsafe { slice::from_raw_parts_mut(self.slot(0).cast(), self.length()) }
    }

    pub(crate) fn is_known_ascii(self) -> bool {
        self.header().0 & Header::ASCII != 0
    }

    /// Records that a string is ASCII.
    pub(crate) fn note_ascii(self) {
        if !self.is_known_ascii() {
            // SAFETY: an ASCII string without the mark is no constant, so it lies in the heap.
            unsafe { *(self.0 as *mut Header) = Header::string(self.length(), true) };
        }
    }

    pub(crate) fn as_str<'a>(self) -> &'a str {
        // SAFETY: every string holds UTF-8.
        unsafe { str::from_utf8_unchecked(self.bytes()) }
    }

    pub(crate) fn as_float(self) -> f64 {
        if self.is_block() { f64::from_bits(self.field(0).0 as u64) } else { self.as_immediate_float() }
    }

    pub(crate) fn as_char(self) -> char {
        char::from_u32(self.as_code()).unwrap_or(char::REPLACEMENT_CHARACTER)
    }
}
