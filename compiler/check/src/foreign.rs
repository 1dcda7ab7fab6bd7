//! What an `extern` declaration says about a C function.

use cranelift_entity::entity_impl;
use setc_syntax::Span;
use setc_types::Name;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExternId(u32);
entity_impl!(ExternId, "c");

#[non_exhaustive]
pub struct Extern {
    /// What follows `-l`, and where it is written. No linker can take it for a flag or a path.
    pub library: Option<(String, Span)>,
    pub symbol: String,
    /// Where the symbol is written.
    pub span: Span,
    pub parameters: Vec<CType>,
    pub result: CType,
}

/// How a value goes to C or comes from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CType {
    Void,
    Bool,
    Integer {
        bytes: u8,
        is_signed: bool,
    },
    Float32,
    Float64,
    /// With `is_nullable`, `#null` stands for `NULL`.
    Pointer {
        to: Pointee,
        is_nullable: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pointee {
    String,
    /// This tag holds a string of any bytes.
    Bytes(Name),
    /// This tag holds the address.
    Unknown(Name),
}
