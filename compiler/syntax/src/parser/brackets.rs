//! The bracketed lists that expressions, patterns and types share.

use std::collections::HashSet;

use super::Parser;
use crate::ast::{Name, Repeat};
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

    /// `[ item,* ]`. `as_tail` opens a last item that is `..tail`, and gives any other back.
    pub(super) fn list<T>(
        &mut self,
        item: impl FnMut(&mut Self) -> T,
        as_tail: impl FnOnce(T) -> Result<Box<T>, T>,
    ) -> (Vec<T>, Option<Box<T>>) {
        let open = self.bump();
        let mut items = self.entries(Tok::RightBracket, false, item);
        self.close_entries(open, Tok::RightBracket);
        let last = if items.len() > 1 { items.pop() } else { None };
        let tail = last.and_then(|last| as_tail(last).map_err(|last| items.push(last)).ok());
        (items, tail)
    }

    /// The `*`, `+` or `?` after an item of a list.
    pub(super) fn repeat(&mut self) -> Option<Repeat> {
        let repeat = match self.peek() {
            Tok::Question => Repeat::Optional,
            Tok::Star => Repeat::Star,
            Tok::Plus => Repeat::Plus,
            _ => return None,
        };
        self.bump();
        Some(repeat)
    }

    /// `{ field,* }` or `{ field,* ..rest }`.
    pub(super) fn open_record<T, Rest>(
        &mut self,
        field: impl FnMut(&mut Self) -> T,
        rest: impl FnOnce(&mut Self) -> Rest,
    ) -> (Vec<T>, Option<Rest>) {
        let open = self.bump();
        let fields = self.entries(Tok::RightBrace, true, field);
        let is_open = self.follows(&[Tok::Comma, Tok::LeftBrace]) && self.eat(Tok::DotDot);
        let rest = is_open.then(|| rest(self));
        if is_open {
            self.eat(Tok::Comma);
            self.close(open, Tok::RightBrace, "`}`");
        } else {
            self.close_entries(open, Tok::RightBrace);
        }
        (fields, rest)
    }

    /// Whether a `..` that starts no range is next.
    pub(super) fn at_rest(&self) -> bool {
        self.at(Tok::DotDot) && !self.integer_ahead(1)
    }

    pub(super) fn require_distinct<'n>(&mut self, labels: impl Iterator<Item = &'n Name>) {
        let mut seen = HashSet::new();
        for label in labels.filter(|label| !label.text.is_empty() && !seen.insert(&label.text)) {
            self.report_repeated(label);
        }
    }

    pub(super) fn report_repeated(&mut self, label: &Name) {
        let message = format!("the field `{}` is written twice", label.text);
        self.report(Diagnostic::error(Kind::Name, label.span, message));
    }
}
