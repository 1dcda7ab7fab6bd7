//! Source text, syntax trees and diagnostics for the sct language.

pub mod ast;
mod decode;
mod diagnostic;
pub mod limits;
mod source;

pub use diagnostic::{Diagnostic, Kind, Label, Severity};
pub use source::{FileId, Sources, Span};
