//! Text to tokens. The lexer finds where each token ends and leaves the values of literals to the parser.
//! It never recurses: the strings that are open around an interpolation are kept on a stack.

use crate::limits::MAX_ERRORS;
use crate::token::{Tok, Token};
use crate::{Diagnostic, FileId, Kind, Span};

/// How many strings that span lines are tried as the one that lacks its closing quote.
const UNCLOSED_CANDIDATES: usize = 8;

const TRIPLE_QUOTE: &str = r#"""""#;

#[derive(Default)]
pub(crate) struct Lexed {
    /// Ends with `Tok::End`.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub errors: Vec<Diagnostic>,
    /// The opening quotes of the strings that span lines.
    multiline: Vec<usize>,
    unclosed: bool,
}

/// A missing quote turns the rest of the file inside out, and shows only at its end. So the text is read
/// again with each suspect string cut at its first line's end, and the tidiest reading is kept.
pub(crate) fn lex(file: FileId, text: &str) -> Lexed {
    let read = |cut| Lexer { file, text, at: 0, holes: Vec::new(), cut, out: Lexed::default() }.run();
    let plain = read(None);
    if !plain.unclosed {
        return plain;
    }
    let readings = plain.multiline.iter().take(UNCLOSED_CANDIDATES).map(|&quote| read(Some(quote)));
    readings.filter(|lexed| !lexed.unclosed).min_by_key(|lexed| lexed.multiline.len()).unwrap_or(plain)
}

/// An open `${`.
struct Hole {
    quote: usize,
    open_braces: usize,
}

struct Lexer<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
    holes: Vec<Hole>,
    /// The opening quote of a string to end at its line's end.
    cut: Option<usize>,
    out: Lexed,
}

fn starts_name(c: char) -> bool {
    if c.is_ascii() { c == '_' || c.is_ascii_alphabetic() } else { unicode_ident::is_xid_start(c) }
}

/// Whether a name can hold this character after its first.
pub fn continues_name(c: char) -> bool {
    if c.is_ascii() { c == '_' || c.is_ascii_alphanumeric() } else { unicode_ident::is_xid_continue(c) }
}

impl<'a> Lexer<'a> {
    fn run(mut self) -> Lexed {
        if self.text.starts_with("#!") {
            self.comment();
        }
        loop {
            self.skip_while(|c| c.is_ascii_whitespace());
            let Some(first) = self.rest().chars().next() else { break };
            self.token(first);
        }
        if let Some(hole) = self.holes.first() {
            self.out.unclosed = true;
            self.unclosed_string(hole.quote);
            self.push(Tok::Error, self.at);
        }
        self.push(Tok::End, self.at);
        self.out
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or("")
    }

    fn skip_while(&mut self, keep: impl Fn(char) -> bool) {
        let bytes = &self.text.as_bytes()[self.at..];
        let ascii = bytes.iter().take_while(|&&byte| byte.is_ascii() && keep(byte.into())).count();
        self.at += ascii;
        if bytes.get(ascii).is_some_and(|byte| !byte.is_ascii()) {
            self.at += self.rest().find(|c| !keep(c)).unwrap_or(self.rest().len());
        }
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.file, start as u32, end as u32)
    }

    fn push(&mut self, kind: Tok, start: usize) {
        self.out.tokens.push(Token { kind, start: start as u32, end: self.at as u32 });
    }

    fn take(&mut self, kind: Tok, length: usize) {
        self.at += length;
        self.push(kind, self.at - length);
    }

    fn report(&mut self, start: usize, length: usize, message: impl Into<String>) {
        if self.out.errors.len() < MAX_ERRORS {
            self.out.errors.push(Diagnostic::error(Kind::Syntax, self.span(start, start + length), message));
        }
    }

    /// Reports the next `length` bytes and makes them one `Error` token.
    fn reject(&mut self, length: usize, message: impl Into<String>) {
        self.report(self.at, length, message);
        self.take(Tok::Error, length);
    }

    fn token(&mut self, first: char) {
        let (start, rest) = (self.at, self.rest());
        match first {
            '/' if rest.starts_with("//") => self.comment(),
            '/' if rest.starts_with("/*") => {
                self.report(start, 2, "there are no `/* */` comments; start each line with `//`");
                self.at += rest[2..].find("*/").map_or(rest.len(), |end| end + 4);
            }
            '"' if rest.starts_with(TRIPLE_QUOTE) => self.triple_quoted(),
            'r' if rest[1..].trim_start_matches('#').starts_with('"') => self.raw_string(),
            '"' => {
                self.take(Tok::StringStart, 1);
                self.string(start);
            }
            '\'' => self.character_or_variable(),
            '#' if rest[1..].starts_with(starts_name) => self.sigil_name(Tok::Tag),
            '#' if rest[1..].starts_with(['#', ' ', '\t', '\n', '!']) => {
                self.report(start, 1, "comments start with `//`; `#` starts a tag, as in `#none`");
                self.at += self.rest_of_line().len();
            }
            '#' => self.reject(1, "a tag needs a name after its `#`, as in `#none`"),
            '0'..='9' => self.number(),
            _ if starts_name(first) => {
                self.skip_while(continues_name);
                self.push(Tok::of_word(&self.text[start..self.at]), start);
            }
            _ => match Tok::of_punctuation(rest) {
                Some((kind, length)) => self.punctuation(kind, length),
                None => self.stray(first),
            },
        }
    }

    fn comment(&mut self) {
        let (start, line) = (self.at, self.rest_of_line());
        self.at += line.len();
        self.out.comments.push(self.span(start, start + line.trim_end().len()));
    }

    fn sigil_name(&mut self, kind: Tok) {
        let start = self.at;
        self.at += 1;
        self.skip_while(continues_name);
        self.push(kind, start);
    }

    fn punctuation(&mut self, kind: Tok, length: usize) {
        self.take(kind, length);
        match (kind, self.holes.last_mut()) {
            (Tok::LeftBrace, Some(hole)) => hole.open_braces += 1,
            (Tok::RightBrace, Some(hole)) if hole.open_braces > 0 => hole.open_braces -= 1,
            (Tok::RightBrace, Some(&mut Hole { quote, .. })) => {
                self.holes.pop();
                self.string(quote);
            }
            _ => {}
        }
    }

    /// Letters that touch a number belong to it, so that `12px` is one bad literal.
    fn number(&mut self) {
        let start = self.at;
        let is_component = self.out.tokens.last().is_some_and(|token| token.kind == Tok::Dot);
        let digit_follows = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        self.skip_while(continues_name);
        let decimal = self.text[start..self.at].bytes().all(|b| b.is_ascii_digit() || b == b'_');
        if is_component || !decimal || !self.rest().strip_prefix('.').is_some_and(digit_follows) {
            return self.push(Tok::Int, start);
        }
        self.at += 1;
        self.skip_while(continues_name);
        let signed_exponent = self.rest().strip_prefix(['+', '-']).is_some_and(digit_follows);
        if signed_exponent && self.text[..self.at].ends_with(['e', 'E']) {
            self.at += 1;
            self.skip_while(continues_name);
        }
        self.push(Tok::Float, start);
    }

    fn character_or_variable(&mut self) {
        let inside = &self.rest()[1..];
        let first = inside.chars().next().unwrap_or('\n');
        let after_first = inside.get(first.len_utf8()..).unwrap_or("");
        if !matches!(first, '\\' | '\'' | '\n') && after_first.starts_with('\'') {
            return self.take(Tok::Char, first.len_utf8() + 2);
        }
        if starts_name(first) && !inside.trim_start_matches(continues_name).starts_with('\'') {
            return self.sigil_name(Tok::TypeVar);
        }
        let escaped = if inside.starts_with("\\'") || inside.starts_with("\\\\") { 2 } else { 0 };
        match inside[escaped..].find(['\'', '\n']).map(|end| end + escaped) {
            Some(end) if inside[end..].starts_with('\'') => self.take(Tok::Char, end + 2),
            _ => self.reject(1, "this character has no closing `'`"),
        }
    }

    /// Reads text up to the closing quote or the next `${`.
    fn string(&mut self, quote: usize) {
        let start = self.at;
        let bytes = self.text.as_bytes();
        let end = loop {
            match bytes[self.at..] {
                [b'"', ..] => break Some((Tok::StringEnd, 1)),
                [b'$', b'{', ..] => break Some((Tok::HoleStart, 2)),
                [b'\n', ..] if self.cut == Some(quote) => break None,
                [] => {
                    self.out.unclosed = true;
                    break None;
                }
                [b'\n', ..] if self.out.multiline.last() != Some(&quote) => self.out.multiline.push(quote),
                [b'\\', b'"' | b'\\' | b'$', ..] => self.at += 2,
                _ => self.at += 1,
            }
        };
        let Some((kind, length)) = end else {
            self.unclosed_string(quote);
            self.holes.clear();
            self.push(Tok::StringEnd, self.at);
            return self.push(Tok::Error, self.at);
        };
        if self.at > start {
            self.push(Tok::StringText, start);
        }
        self.take(kind, length);
        if kind == Tok::HoleStart {
            self.holes.push(Hole { quote, open_braces: 0 });
        }
    }

    /// `r"…"`, with any number of `#` after the `r` and as many at the end.
    fn raw_string(&mut self) {
        let hashes = self.rest()[1..].bytes().take_while(|&byte| byte == b'#').count();
        let closer = format!("\"{}", "#".repeat(hashes));
        let Some(length) = self.rest()[hashes + 2..].find(&closer) else {
            return self.reject(self.rest().len(), format!("this raw string has no closing `{closer}`"));
        };
        self.take(Tok::StringStart, hashes + 2);
        self.take(Tok::StringText, length);
        self.take(Tok::StringEnd, closer.len());
    }

    fn triple_quoted(&mut self) {
        let (start, quotes) = (self.at, TRIPLE_QUOTE.len());
        let advice = r##"a plain string may span lines, and `r#"…"#` may hold `"`"##;
        self.report(start, quotes, format!("there are no `{TRIPLE_QUOTE}` strings; {advice}"));
        let closed = self.rest()[quotes..].find(TRIPLE_QUOTE).map(|end| end + 2 * quotes);
        self.take(Tok::Error, closed.unwrap_or(self.rest_of_line().len()));
    }

    fn unclosed_string(&mut self, quote: usize) {
        match self.holes.last() {
            Some(hole) => self.report(hole.quote, 1, "a `${` in this string has no closing `}`"),
            None => self.report(quote, 1, "this string has no closing `\"`"),
        }
    }

    /// A character that is no part of the language, often pasted from a word processor.
    fn stray(&mut self, c: char) {
        let (length, code) = (c.len_utf8(), format!("U+{:04X}", c as u32));
        let quoted = |closers: &[char]| {
            let mut line = self.rest().char_indices().skip(1).take_while(|&(_, c)| c != '\n').take(400);
            line.find(|(_, c)| closers.contains(c)).map_or(length, |(at, c)| at + c.len_utf8())
        };
        match c {
            '“' | '”' | '„' | '«' => {
                let length = quoted(&['“', '”', '"', '»']);
                self.reject(length, format!("`{c}` is a curly quote; strings use the straight quote `\"`"));
            }
            '‘' | '’' => {
                let length = quoted(&['‘', '’', '\'']);
                self.reject(length, format!("`{c}` is a curly quote; use the straight quote `'`"));
            }
            '`' => self.reject(quoted(&['`']), "strings use `\"`, not backticks"),
            _ if let Some((kind, _)) = ascii_twin(c).and_then(|twin| Tok::of_punctuation(&twin)) => {
                self.report(
                    self.at,
                    length,
                    format!("`{c}` ({code}) is not ASCII; write `{}`", kind.spelling()),
                );
                self.punctuation(kind, length);
            }
            _ if c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}') => {
                let what = match c {
                    '\u{a0}' | '\u{202f}' => "a non-breaking space",
                    '\u{feff}' => "a byte-order mark",
                    _ => "an invisible character",
                };
                self.report(self.at, length, format!("{what} ({code}) stands here; use a plain space"));
                self.skip_while(|next| next == c || next == ' ');
            }
            '\0' => {
                self.reject(1, "a NUL byte stands here; the file may be binary or not in the UTF-8 encoding")
            }
            _ if c.is_control() => self.reject(length, format!("unexpected control character {code}")),
            '^' => self.reject(1, "there is no `^` operator; see `++`, `Float.pow` and `Int.bit_xor`"),
            '@' => self.reject(1, "there is no `@`; `++` joins lists, and `name & pattern` names a match"),
            _ if c.is_ascii() => self.reject(1, format!("unexpected character `{c}`")),
            _ => self.reject(length, format!("unexpected character `{c}` ({code})")),
        }
    }
}

/// What was probably typed, or meant, where a word processor or an input method put `c`.
fn ascii_twin(c: char) -> Option<String> {
    const FULL_WIDTH_OFFSET: u32 = '！' as u32 - '!' as u32;
    let twin = match c {
        '！'..='～' => return char::from_u32(c as u32 - FULL_WIDTH_OFFSET).map(String::from),
        '−' | '–' | '—' => "-",
        '×' => "*",
        '÷' => "/",
        '≠' => "!=",
        '≤' => "<=",
        '≥' => ">=",
        '→' => "->",
        '⇒' => "=>",
        '…' => "..",
        _ => return None,
    };
    Some(twin.to_owned())
}
