//! The values of numbers, characters and strings, and the constants and ranges of types and patterns.

use super::Parser;
use crate::Span;
use crate::ast::{Constant, ExprKind, Range, StringPart};
use crate::limits::MAX_INT;
use crate::token::Tok;

pub(super) enum Scalar {
    Constant(Constant),
    Range(Range),
}

impl Parser<'_> {
    /// Whether an integer, perhaps negative, starts `distance` tokens ahead.
    pub(super) fn integer_ahead(&self, distance: usize) -> bool {
        let sign = usize::from(self.ahead(distance) == Tok::Minus);
        self.ahead(distance + sign) == Tok::Int
    }

    /// `"-"? int`.
    pub(super) fn integer(&mut self) -> i64 {
        let start = self.span();
        let sign = if self.eat(Tok::Minus) { -1 } else { 1 };
        let text = self.word();
        self.bump();
        let (radix, digits) = match text.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0b", digits)) => (2, digits),
            _ => (10, text),
        };
        let digits = digits.replace('_', "");
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            let exponent =
                radix == 10 && digits.trim_matches(|c: char| c.is_ascii_digit()).eq_ignore_ascii_case("e");
            let advice =
                if exponent { "a float needs a dot, as in `1.0e9`" } else { "write `42`, `0xff` or `0b101`" };
            self.complain(self.since(start), format!("this is not a number; {advice}"));
            return 0;
        }
        let value = i64::from_str_radix(&digits, radix).ok().map(|magnitude| sign * magnitude);
        value.filter(|value| (-MAX_INT - 1..=MAX_INT).contains(value)).unwrap_or_else(|| {
            let message = format!("this number does not fit an `Int`, which is {}..{MAX_INT}", -MAX_INT - 1);
            self.complain(self.since(start), message);
            0
        })
    }

    /// `"-"? float`.
    pub(super) fn float(&mut self) -> f64 {
        let sign = if self.eat(Tok::Minus) { -1.0 } else { 1.0 };
        let value = self.word().replace('_', "").parse::<f64>();
        let span = self.bump();
        match value {
            Ok(value) if value.is_finite() => return sign * value,
            Ok(_) => self.complain(span, "this number is too large for a `Float`"),
            Err(_) => self.complain(span, "this is not a number; write `1.5` or `2.0e-3`"),
        }
        0.0
    }

    pub(super) fn character(&mut self) -> char {
        let span = self.bump();
        let text = self.unescape(Span::new(self.file, span.start + 1, span.end - 1));
        let mut chars = text.chars();
        let first = chars.next();
        if first.is_none() || chars.next().is_some() {
            self.complain(span, "single quotes hold exactly one character; strings use double quotes");
        }
        first.unwrap_or_default()
    }

    pub(super) fn string(&mut self) -> ExprKind {
        let is_raw = self.word().starts_with('r');
        self.bump();
        let mut parts = Vec::new();
        loop {
            if self.at(Tok::StringText) {
                let (text, span) = (self.word(), self.bump());
                parts.push(StringPart::Text(if is_raw { text.to_owned() } else { self.unescape(span) }));
            } else if self.at(Tok::HoleStart) {
                let open = self.bump();
                parts.push(StringPart::Expr(self.expr()));
                self.close(open, Tok::RightBrace, "`}`");
                self.limit_entries(parts.len());
            } else {
                break;
            }
        }
        if !self.eat(Tok::StringEnd) {
            self.expected("the end of the string");
        }
        match parts.as_mut_slice() {
            [] => ExprKind::Constant(Constant::String(String::new())),
            [StringPart::Text(text)] => ExprKind::Constant(Constant::String(std::mem::take(text))),
            _ => ExprKind::Interpolation(parts),
        }
    }

    fn unescape(&mut self, span: Span) -> String {
        let mut rest = &self.text[span.range()];
        let mut text = String::with_capacity(rest.len());
        while let Some((plain, escaped)) = rest.split_once('\\') {
            text.push_str(plain);
            let (value, length) = escape(escaped);
            text.push(value.unwrap_or_else(|message| {
                let start = span.end - escaped.len() as u32 - 1;
                self.complain(Span::new(self.file, start, start + 1 + length as u32), message);
                char::REPLACEMENT_CHARACTER
            }));
            rest = &escaped[length..];
        }
        text + rest
    }

    /// A constant or a range, if one is next.
    pub(super) fn scalar(&mut self) -> Option<Scalar> {
        let start = self.span();
        let constant = match self.peek() {
            Tok::True | Tok::False => {
                self.bump();
                Constant::Bool(self.follows(&[Tok::True]))
            }
            Tok::StringStart => match self.string() {
                ExprKind::Constant(constant) => constant,
                _ => {
                    self.complain(
                        self.since(start),
                        "a type or pattern cannot hold `${…}`; `\\$` is a plain `$`",
                    );
                    Constant::String(String::new())
                }
            },
            Tok::Char => Constant::Char(self.character()),
            Tok::DotDot if self.integer_ahead(1) => {
                self.bump();
                return Some(Scalar::Range(Range::Int(None, Some(self.integer()))));
            }
            _ if self.integer_ahead(0) => Constant::Int(self.integer()),
            kind if kind == Tok::Float || (kind, self.ahead(1)) == (Tok::Minus, Tok::Float) => {
                self.float();
                let message = "a float cannot be a type or a pattern; use `Float`, and compare with `==`";
                self.complain(self.since(start), message);
                Constant::Int(0)
            }
            _ => return None,
        };
        Some(self.range_from(constant))
    }

    fn range_from(&mut self, constant: Constant) -> Scalar {
        match constant {
            Constant::Int(low) if self.range_dots() => {
                Scalar::Range(Range::Int(Some(low), self.integer_ahead(0).then(|| self.integer())))
            }
            Constant::Char(low) if self.range_dots() => {
                if self.at(Tok::Char) {
                    return Scalar::Range(Range::Char(low, self.character()));
                }
                self.expected("the character that ends the range");
                Scalar::Constant(constant)
            }
            _ => Scalar::Constant(constant),
        }
    }

    fn range_dots(&mut self) -> bool {
        if self.at(Tok::DotDotLess) {
            self.complain(self.span(), "`..<` is only for `for`; here write `..`, which includes both ends");
        }
        self.eat(Tok::DotDot) || self.eat(Tok::DotDotLess)
    }
}

/// The escape at the start of `text`, which follows a backslash, and its length.
fn escape(text: &str) -> (Result<char, &'static str>, usize) {
    let first = text.chars().next();
    let value = match first {
        Some('n') => Ok('\n'),
        Some('r') => Ok('\r'),
        Some('t') => Ok('\t'),
        Some('0') => Ok('\0'),
        Some(c @ ('\\' | '"' | '\'' | '$')) => Ok(c),
        Some('u') => return unicode_escape(text),
        _ => Err(r#"unknown escape; the escapes are `\n \r \t \0 \\ \" \' \$` and `\u{…}`"#),
    };
    (value, first.map_or(0, char::len_utf8))
}

fn unicode_escape(text: &str) -> (Result<char, &'static str>, usize) {
    let inside = text.strip_prefix("u{").unwrap_or("");
    let (digits, after) = inside.split_at(inside.bytes().take_while(u8::is_ascii_hexdigit).count());
    if digits.is_empty() || !after.starts_with('}') {
        return (Err(r"a Unicode escape is written with braces, as in `\u{1F600}`"), 1);
    }
    let value = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
    (value.ok_or("this is not a Unicode scalar value"), digits.len() + 3)
}
