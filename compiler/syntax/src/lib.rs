//! Source text, syntax trees and diagnostics for the sct language.

pub mod ast;
mod decode;
mod diagnostic;
mod lexer;
pub mod limits;
mod parser;
mod prose;
mod source;
mod token;
mod words;

pub use diagnostic::{Diagnostic, Kind, Label, Severity};
pub use lexer::continues_name;
pub use parser::{parse, parse_question, parse_type};
pub use prose::{Prose, prose_at};
pub use source::{FileId, Sources, Span};
pub use token::keywords;
pub use words::{Word, WordKind, words};
