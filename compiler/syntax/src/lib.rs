//! Source text, syntax trees and diagnostics for the sct language.

pub mod ast;
mod decode;
mod diagnostic;
mod lexer;
#[doc(hidden)]
pub mod limits;
mod parser;
mod prose;
mod source;
mod token;
mod words;

pub use diagnostic::{Diagnostic, Kind, Label, Severity};
#[doc(hidden)]
pub use lexer::continues_name;
pub use parser::{parse, parse_question, parse_type};
#[doc(hidden)]
pub use prose::{Prose, prose_at};
pub use source::{FileId, Sources, Span};
#[doc(hidden)]
pub use token::keywords;
#[doc(hidden)]
pub use words::{Word, WordKind, words};
