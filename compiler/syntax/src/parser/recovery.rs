//! Reporting errors, and finding the way again after one.
//!
//! After an error the parser is *lost*: it reports nothing until it passes a separator or reaches the next
//! item. A mistake whose meaning is plain (`&&` for `and`) is reported with `complain` and read as meant.

use super::Parser;
use crate::limits::MAX_ERRORS;
use crate::token::Tok;
use crate::{Diagnostic, Kind, Span};

impl Parser<'_> {
    pub(super) fn report(&mut self, error: Diagnostic) {
        if !self.lost && !self.stopped && self.errors.len() < 2 * MAX_ERRORS {
            self.errors.push(error);
        }
    }

    /// Reports a mistake that leaves the parser sure of its place.
    pub(super) fn complain(&mut self, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::error(Kind::Syntax, span, message));
    }

    pub(super) fn fail(&mut self, span: Span, message: impl Into<String>) {
        self.complain(span, message);
        self.lost = true;
    }

    pub(super) fn expected(&mut self, what: &str) {
        self.expected_with(what, |error| error);
    }

    pub(super) fn expected_with(&mut self, what: &str, explain: impl FnOnce(Diagnostic) -> Diagnostic) {
        if !self.lost && !self.at(Tok::Error) {
            self.report(explain(self.unexpected(what)));
        }
        self.lost = true;
    }

    /// Whether the next token looks like the start of a top-level item, by its place on the line.
    pub(super) fn at_next_item(&self) -> bool {
        self.at_item() && self.indent().is_some_and(|indent| indent <= self.item_indent)
    }

    /// Skips to a `separator`, a `;` or a closing bracket outside any skipped brackets, or to the next item.
    pub(super) fn skip_to(&mut self, separator: Tok) {
        let mut open = 0usize;
        while !self.at(Tok::End) && !self.at_next_item() {
            let kind = self.peek();
            if open == 0 && (kind == separator || kind == Tok::Semicolon || kind.closes()) {
                return;
            }
            open = open + usize::from(kind.opens()) - usize::from(kind.closes());
            self.bump();
        }
    }
}
