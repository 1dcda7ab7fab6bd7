//! A recursive-descent parser that always gives a tree. This file has the cursor, the limits and error
//! recovery; the grammar is in the modules below.
//!
//! After an error the parser is *lost*: it reports nothing until it passes a separator or reaches the next
//! item. A mistake whose meaning is plain (`&&` for `and`) is reported with `complain` and read as meant.

mod block;
mod expr;
mod hints;
mod item;
mod literal;
mod pattern;
mod primary;
mod types;

use std::collections::HashSet;

use crate::ast::{Module, Name, Type};
use crate::limits::{MAX_DEPTH, MAX_ENTRIES, MAX_ERRORS};
use crate::token::{Tok, Token};
use crate::{Diagnostic, FileId, Kind, Sources, Span, lexer};

/// Parses a file. The deepest tree within the limits needs a few hundred megabytes of stack.
pub fn parse(sources: &Sources, file: FileId) -> (Module, Vec<Diagnostic>) {
    let mut parser = Parser::new(sources, file);
    let items = parser.items();
    let comments = std::mem::take(&mut parser.comments);
    (Module { items, comments }, parser.finish())
}

/// Parses a file that holds one type.
pub fn parse_type(sources: &Sources, file: FileId) -> (Type, Vec<Diagnostic>) {
    let mut parser = Parser::new(sources, file);
    let ty = parser.ty();
    if !parser.at(Tok::End) {
        parser.expected("the end of the type");
    }
    (ty, parser.finish())
}

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    tokens: Vec<Token>,
    comments: Vec<Span>,
    position: usize,
    errors: Vec<Diagnostic>,
    lost: bool,
    /// Set at a limit. The cursor then stays at the end.
    stopped: bool,
    /// How deep in the tree the cursor is.
    depth: u32,
    /// The depth of the deepest node in the innermost chain; see `chain`.
    peak: u32,
    /// The indentation of the current item, by which recovery finds the next one.
    item_indent: usize,
    /// The file lacks a `}`, so a block ends at what looks like the next item.
    brace_missing: bool,
    /// The position just after the last loop, where a `;` may be left out.
    loop_end: usize,
}

impl<'a> Parser<'a> {
    fn new(sources: &'a Sources, file: FileId) -> Parser<'a> {
        let text = sources.text(file);
        let lexed = lexer::lex(file, text);
        let count = |kind| lexed.tokens.iter().filter(|token| token.kind == kind).count();
        Parser {
            file,
            text,
            brace_missing: count(Tok::LeftBrace) + count(Tok::HoleStart) > count(Tok::RightBrace),
            tokens: lexed.tokens,
            comments: lexed.comments,
            position: 0,
            errors: lexed.errors,
            lost: false,
            stopped: false,
            depth: 0,
            peak: 0,
            item_indent: 0,
            loop_end: 0,
        }
    }

    fn finish(mut self) -> Vec<Diagnostic> {
        self.errors.sort_by_key(|error| error.span.start);
        self.errors.dedup_by_key(|error| error.span.start);
        self.errors.truncate(MAX_ERRORS);
        self.errors
    }

    fn peek(&self) -> Tok {
        self.tokens[self.position].kind
    }

    fn ahead(&self, distance: usize) -> Tok {
        self.tokens.get(self.position + distance).map_or(Tok::End, |token| token.kind)
    }

    fn at(&self, kind: Tok) -> bool {
        self.peek() == kind
    }

    /// The span of the next token.
    fn span(&self) -> Span {
        let Token { start, end, .. } = self.tokens[self.position];
        Span::new(self.file, start, end)
    }

    /// The text of the next token.
    fn word(&self) -> &'a str {
        &self.text[self.span().range()]
    }

    /// The empty span just after the last token read.
    fn gap(&self) -> Span {
        let end = self.position.checked_sub(1).map_or(0, |last| self.tokens[last].end);
        Span::new(self.file, end, end)
    }

    /// From `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        Span::new(self.file, start.start, self.gap().end.max(start.start))
    }

    fn bump(&mut self) -> Span {
        let span = self.span();
        if !self.at(Tok::End) {
            self.position += 1;
        }
        span
    }

    fn eat(&mut self, kind: Tok) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    fn expect(&mut self, kind: Tok) {
        if !self.eat(kind) {
            self.expected(&format!("`{}`", kind.spelling()));
        }
    }

    /// Expects `wanted`, and takes a `mistake` for it with this message.
    fn expect_instead(&mut self, wanted: Tok, mistake: Tok, message: &str) {
        if self.at(mistake) {
            let span = self.bump();
            self.complain(span, message);
        } else {
            self.expect(wanted);
        }
    }

    /// Reads the next token as a name, less the sigil of a tag or type variable.
    fn take_name(&mut self) -> Name {
        let text = self.word().trim_start_matches(['#', '\'']).to_owned();
        Name { text, span: self.bump() }
    }

    /// A `Lower` or `Upper` name. A missing one has empty text.
    fn name(&mut self, kind: Tok, what: &str) -> Name {
        let found = self.peek();
        if found == kind {
            return self.take_name();
        }
        if matches!(found, Tok::Lower | Tok::Upper) && kind != Tok::TypeVar {
            let case = if kind == Tok::Upper { "an upper-case" } else { "a lower-case" };
            self.complain(self.span(), format!("{what} starts with {case} letter"));
            return self.take_name();
        }
        if found.is_keyword() && self.indent().is_none() {
            self.complain(self.span(), format!("`{}` is a keyword, so it cannot be {what}", self.word()));
            return self.take_name();
        }
        self.expected(what);
        Name { text: String::new(), span: self.gap() }
    }

    /// The indentation of the next token, if it is the first on its line.
    fn indent(&self) -> Option<usize> {
        let before = &self.text[..self.span().start as usize];
        let line = before.trim_end_matches([' ', '\t']);
        (line.is_empty() || line.ends_with('\n')).then_some(before.len() - line.len())
    }

    /// The `///` lines between the last token and the next.
    fn doc(&self) -> Option<String> {
        let first = self.comments.partition_point(|comment| comment.start < self.gap().start);
        let above = self.comments[first..].iter().take_while(|comment| comment.start < self.span().start);
        let lines: Vec<&str> = above
            .filter_map(|comment| self.text[comment.range()].strip_prefix("///"))
            .filter(|line| !line.starts_with('/'))
            .map(|line| line.strip_prefix(' ').unwrap_or(line))
            .collect();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    fn report(&mut self, error: Diagnostic) {
        if !self.lost && !self.stopped && self.errors.len() < 2 * MAX_ERRORS {
            self.errors.push(error);
        }
    }

    /// Reports a mistake that leaves the parser sure of its place.
    fn complain(&mut self, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::error(Kind::Syntax, span, message));
    }

    fn fail(&mut self, span: Span, message: impl Into<String>) {
        self.complain(span, message);
        self.lost = true;
    }

    fn expected(&mut self, what: &str) {
        self.expected_with(what, |error| error);
    }

    fn expected_with(&mut self, what: &str, explain: impl FnOnce(Diagnostic) -> Diagnostic) {
        if !self.lost && !self.at(Tok::Error) {
            self.report(explain(self.unexpected(what)));
        }
        self.lost = true;
    }

    fn stop(&mut self, message: String, advice: &str) {
        if !self.stopped {
            self.errors.push(Diagnostic::error(Kind::Limit, self.span(), message).with_note(advice));
        }
        self.stopped = true;
        self.position = self.tokens.len() - 1;
    }

    fn reach(&mut self, depth: u32) {
        self.peak = self.peak.max(depth);
        if depth > MAX_DEPTH {
            let message = format!("this is nested more than {MAX_DEPTH} levels deep");
            self.stop(
                message,
                "each bracket, operator, call and `else if` is a level; name some of the parts",
            );
        }
    }

    /// Parses a child of the current node.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        self.reach(self.depth);
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Parses a chain that leans left, such as `a + b + c`. The tree grows there without the parser
    /// recursing, so `parse` calls `sink` each time that it puts a new node above all that it has read.
    fn chain<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.peak, self.depth);
        let result = parse(self);
        self.peak = self.peak.max(outer);
        result
    }

    fn sink(&mut self) {
        self.reach(self.peak + 1);
    }

    fn limit_entries(&mut self, count: usize) {
        if count > MAX_ENTRIES {
            self.stop(format!("this has more than {MAX_ENTRIES} entries"), "split it into smaller parts");
        }
    }

    /// Whether the next token looks like the start of a top-level item, by its place on the line.
    fn at_next_item(&self) -> bool {
        self.at_item() && self.indent().is_some_and(|indent| indent <= self.item_indent)
    }

    /// Skips to a `separator`, a `;` or a closing bracket outside any skipped brackets, or to the next item.
    fn skip_to(&mut self, separator: Tok) {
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

    /// Reads the bracket that closes the one at `open`, skipping what stands before it.
    fn close(&mut self, open: Span, closer: Tok, what: &str) {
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
    fn entries<T>(&mut self, closer: Tok, until_rest: bool, mut entry: impl FnMut(&mut Self) -> T) -> Vec<T> {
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

    fn close_entries(&mut self, open: Span, closer: Tok) {
        if !self.eat(closer) {
            self.close(open, closer, &format!("`,` or `{}`", closer.spelling()));
        }
    }

    /// `( entry,* )`.
    fn parenthesised<T>(&mut self, entry: impl FnMut(&mut Self) -> T) -> Vec<T> {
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
    fn arguments<T>(&mut self, entry: impl FnMut(&mut Self) -> T) -> Vec<T> {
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
    fn list<T>(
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
    fn open_record<T>(&mut self, field: impl FnMut(&mut Self) -> T) -> (Vec<T>, bool) {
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

    /// Whether the last token read is one of these.
    fn follows(&self, kinds: &[Tok]) -> bool {
        self.position.checked_sub(1).is_some_and(|last| kinds.contains(&self.tokens[last].kind))
    }

    fn at_rest(&self) -> bool {
        self.at(Tok::DotDot) && !self.integer_ahead(1)
    }

    fn require_distinct<'n>(&mut self, labels: impl Iterator<Item = &'n Name>) {
        let mut seen = HashSet::new();
        for label in labels.filter(|label| !label.text.is_empty() && !seen.insert(&label.text)) {
            let message = format!("the field `{}` is written twice", label.text);
            self.report(Diagnostic::error(Kind::Name, label.span, message));
        }
    }
}
