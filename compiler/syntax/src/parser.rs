//! A recursive-descent parser that always gives a tree. This file has the cursor; the grammar, the limits and
//! error recovery are in the modules below.

mod block;
mod brackets;
mod expr;
mod hints;
mod item;
mod literal;
mod pattern;
mod primary;
mod record;
mod recovery;
mod size;
mod types;

use crate::ast::{Module, Name, Type};
use crate::limits::MAX_ERRORS;
use crate::token::{Tok, Token};
use crate::{Diagnostic, FileId, Sources, Span, lexer};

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
    (parser.ty(), parser.finish_type())
}

/// Parses a file that holds `S` or `S <= T`, and gives the one type or the two.
pub fn parse_question(sources: &Sources, file: FileId) -> (Vec<Type>, Vec<Diagnostic>) {
    let mut parser = Parser::new(sources, file);
    let mut sides = vec![parser.ty()];
    sides.extend(parser.eat(Tok::LessEqual).then(|| parser.ty()));
    (sides, parser.finish_type())
}

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    tokens: Vec<Token>,
    comments: Vec<Span>,
    position: usize,
    errors: Vec<Diagnostic>,
    /// See [`recovery`].
    lost: bool,
    /// Set at a limit. The cursor then stays at the end.
    stopped: bool,
    /// How deep in the tree the cursor is.
    depth: u32,
    /// The depth of the deepest node in the innermost chain; see [`Parser::chain`].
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

    fn finish_type(mut self) -> Vec<Diagnostic> {
        if !self.at(Tok::End) {
            self.expected("the end of the type");
        }
        self.finish()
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

    /// A field's name. A keyword that starts a line is likelier to start what follows an unfinished line.
    fn label(&mut self) -> Name {
        use Tok::{Colon, Comma, Dot, Equal, Question, RightBrace};
        let is_continued = matches!(self.ahead(1), Colon | Comma | Dot | Equal | Question | RightBrace);
        if self.peek().is_keyword() && (is_continued || self.indent().is_none()) {
            return self.take_name();
        }
        self.name(Tok::Lower, "a field's name")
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

    /// Whether the last token read is one of these.
    fn follows(&self, kinds: &[Tok]) -> bool {
        self.position.checked_sub(1).is_some_and(|last| kinds.contains(&self.tokens[last].kind))
    }
}
