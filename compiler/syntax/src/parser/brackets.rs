//! The bracketed lists that expressions, patterns and types share.

use std::collections::HashSet;

use super::Parser;
use crate::ast::Name;
use crate::token::Tok;
use crate::{Diagnostic, Kind, Span};

impl Parser<'_> {
    /// Reads the bracket that closes the one at `open`, skipping what stands before it.
    pub(super) fn close(&mut self, open: Span, closer: Tok, what: &str) {
        if self.eat(closer) {
            return;
        }
        let label = format!("to close this `{}`", &self.text[open.range()]);
        self.expected_with(what, |error| error.with_label(open, label));
        self.skip_to(closer);
        while closer == Tok::RightBrace && self.eat(Tok::Semicolon) {
            self.skip_to(closer);
        }
        self.eat(closer);
    }

    /// Entries with commas between them, up to `closer` or, if `until_rest`, up to a `..` that starts no range.
    pub(super) fn entries<T>(
        &mut self,
        closer: Tok,
        until_rest: bool,
        mut entry: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        let mut entries = Vec::new();
        while !(self.at(closer) || self.at(Tok::End) || until_rest && self.at_rest()) {
            entries.push(entry(self));
            self.limit_entries(entries.len());
            if self.lost {
                self.skip_to(Tok::Comma);
            }
            if !self.eat(Tok::Comma) {
                break;
            }
        }
        entries
    }

    pub(super) fn close_entries(&mut self, open: Span, closer: Tok) {
        if !self.eat(closer) {
            self.close(open, closer, &format!("`,` or `{}`", closer.spelling()));
        }
    }

    /// `( entry,* )`.
    pub(super) fn parenthesised<T>(&mut self, entry: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let open = self.span();
        if !self.eat(Tok::LeftParen) {
            self.expected("`(`");
            return Vec::new();
        }
        let entries = self.entries(Tok::RightParen, false, entry);
        self.close_entries(open, Tok::RightParen);
        entries
    }

    /// The `( entry,+ )` that may follow a tag or a type's name.
    pub(super) fn arguments<T>(&mut self, entry: impl FnMut(&mut Self) -> T) -> Vec<T> {
        if !self.at(Tok::LeftParen) {
            return Vec::new();
        }
        let open = self.span();
        let entries = self.parenthesised(entry);
        if entries.is_empty() {
            self.complain(self.since(open), "leave out the `()` when there are no arguments");
        }
        entries
    }

    /// `[ entry,* ]` or `[ entry,+ , ..tail ]`.
    pub(super) fn list<T>(
        &mut self,
        entry: impl FnMut(&mut Self) -> T,
        tail: impl FnOnce(&mut Self) -> T,
    ) -> (Vec<T>, Option<Box<T>>) {
        let open = self.bump();
        let entries = self.entries(Tok::RightBracket, true, entry);
        if !self.at(Tok::DotDot) || !self.follows(&[Tok::Comma, Tok::LeftBracket]) {
            self.close_entries(open, Tok::RightBracket);
            return (entries, None);
        }
        let dots = self.bump();
        if entries.is_empty() {
            self.complain(dots, "`..` is the rest of a list, and needs an element before it");
        }
        let tail = Box::new(tail(self));
        if self.eat(Tok::Comma) && !self.at(Tok::RightBracket) {
            self.fail(dots, "`..` is the rest of a list, so it comes last; `++` joins lists");
        }
        self.close(open, Tok::RightBracket, "`]`");
        (entries, Some(tail))
    }

    /// `{ field,* ..? }`, and whether it has the `..`.
    pub(super) fn open_record<T>(&mut self, field: impl FnMut(&mut Self) -> T) -> (Vec<T>, bool) {
        let open = self.bump();
        let fields = self.entries(Tok::RightBrace, true, field);
        let is_open = self.follows(&[Tok::Comma, Tok::LeftBrace]) && self.eat(Tok::DotDot);
        if is_open {
            self.eat(Tok::Comma);
            self.close(open, Tok::RightBrace, "`}`");
        } else {
            self.close_entries(open, Tok::RightBrace);
        }
        (fields, is_open)
    }

    fn at_rest(&self) -> bool {
        self.at(Tok::DotDot) && !self.integer_ahead(1)
    }

    pub(super) fn require_distinct<'n>(&mut self, labels: impl Iterator<Item = &'n Name>) {
        let mut seen = HashSet::new();
        for label in labels.filter(|label| !label.text.is_empty() && !seen.insert(&label.text)) {
            let message = format!("the field `{}` is written twice", label.text);
            self.report(Diagnostic::error(Kind::Name, label.span, message));
        }
    }
}
