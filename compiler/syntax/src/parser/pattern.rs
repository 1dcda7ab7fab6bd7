//! The grammar of patterns.

use super::Parser;
use super::literal::Scalar;
use crate::Span;
use crate::ast::{FieldPattern, Pattern, PatternKind};
use crate::token::Tok;

impl Parser<'_> {
    fn pattern_since(&self, start: Span, kind: PatternKind) -> Pattern {
        Pattern { kind, span: self.since(start) }
    }

    pub(super) fn pattern(&mut self) -> Pattern {
        let start = self.span();
        let pattern = match <[Pattern; 1]>::try_from(self.alternatives(Self::both_pattern)) {
            Ok([only]) => only,
            Err(alternatives) => self.pattern_since(start, PatternKind::Or(alternatives)),
        };
        self.annotated(pattern)
    }

    fn annotated(&mut self, pattern: Pattern) -> Pattern {
        match self.annotation() {
            Some(ty) => self.pattern_since(pattern.span, PatternKind::Typed(Box::new(pattern), Box::new(ty))),
            None => pattern,
        }
    }

    fn both_pattern(&mut self) -> Pattern {
        self.chain(|p| {
            let mut left = p.negated_pattern();
            while p.eat(Tok::Ampersand) {
                p.sink();
                let right = p.nested(Self::negated_pattern);
                left = p.pattern_since(left.span, PatternKind::And(Box::new(left), Box::new(right)));
            }
            left
        })
    }

    fn negated_pattern(&mut self) -> Pattern {
        let start = self.span();
        if !self.eat(Tok::Tilde) {
            return self.pattern_atom();
        }
        let inner = self.nested(Self::negated_pattern);
        self.pattern_since(start, PatternKind::Not(Box::new(inner)))
    }

    fn pattern_atom(&mut self) -> Pattern {
        let start = self.span();
        let kind = match self.peek() {
            Tok::Lower if self.word() == "_" => {
                self.bump();
                PatternKind::Wildcard
            }
            Tok::Lower => PatternKind::Bind(self.take_name()),
            Tok::Upper if self.at_constructor() => self.constructor(),
            Tok::Upper => PatternKind::Named(self.named()),
            Tok::Tag => PatternKind::Tag(self.take_name(), self.arguments(Self::pattern)),
            Tok::LeftParen => match <[Pattern; 1]>::try_from(self.parenthesised(Self::pattern)) {
                Ok([inner]) => PatternKind::Paren(Box::new(inner)),
                Err(components) => PatternKind::Tuple(components),
            },
            Tok::LeftBracket => self.list_pattern(),
            Tok::LeftBrace => {
                let (fields, rest) = self.open_record(Self::field_pattern, Self::other_fields);
                self.require_distinct(fields.iter().map(|field| &field.name));
                PatternKind::Record { fields, open: rest.is_some() }
            }
            kind if kind.is_keyword()
                && matches!(self.ahead(1), Tok::Equal | Tok::Colon | Tok::Comma | Tok::RightParen)
                && !matches!(kind, Tok::True | Tok::False) =>
            {
                PatternKind::Bind(self.name(Tok::Lower, "a name"))
            }
            _ => match self.scalar() {
                Some(Scalar::Constant(constant)) => PatternKind::Constant(constant),
                Some(Scalar::Range(range)) => PatternKind::Range(range),
                None => {
                    self.expected("a pattern");
                    PatternKind::Error
                }
            },
        };
        self.pattern_since(start, kind)
    }

    /// Whether what follows reads as another language's `Some(x)`.
    fn at_constructor(&self) -> bool {
        (self.ahead(1), self.ahead(2)) == (Tok::LeftParen, Tok::Lower)
    }

    fn constructor(&mut self) -> PatternKind {
        let name = self.take_name();
        let message = format!(
            "`{}(…)` is a type, which binds no name; a tag is written `#{}(x)`, and `x: Type` tests and binds",
            name.text,
            name.text.to_lowercase()
        );
        self.complain(name.span, message);
        self.arguments(Self::pattern);
        PatternKind::Error
    }

    fn list_pattern(&mut self) -> PatternKind {
        let mut has_rest = false;
        let item = |p: &mut Self| {
            let start = p.span();
            let mut item = if p.at_rest() {
                if std::mem::replace(&mut has_rest, true) {
                    p.complain(start, "a list pattern may hold only one `..`");
                }
                p.bump();
                let rest = p.rest_pattern();
                p.pattern_since(start, PatternKind::Rest(Box::new(rest)))
            } else {
                p.pattern()
            };
            if let Some(repeat) = p.repeat() {
                item = p.pattern_since(start, PatternKind::Repeat(Box::new(item), repeat));
            }
            item
        };
        let (items, tail) = self.list(item, |last| match last.kind {
            PatternKind::Rest(tail) => Ok(tail),
            _ => Err(last),
        });
        PatternKind::List(items, tail)
    }

    fn rest_pattern(&mut self) -> Pattern {
        if matches!(self.peek(), Tok::RightBracket | Tok::Comma) {
            return Pattern { kind: PatternKind::Wildcard, span: self.gap() };
        }
        self.nested(Self::pattern_atom)
    }

    /// What follows the `..` of a record.
    fn other_fields(&mut self) {
        if matches!(self.peek(), Tok::Lower | Tok::TypeVar) {
            let advice = "name the whole with `r & {a, ..}`, and write `{r without a}`";
            self.fail(self.span(), format!("a pattern cannot name the other fields; {advice}"));
        }
    }

    fn field_pattern(&mut self) -> FieldPattern {
        let is_keyword = self.peek().is_keyword();
        let name = self.label();
        if self.eat(Tok::Equal) {
            return FieldPattern { name, pattern: self.pattern(), shorthand: false };
        }
        if is_keyword && !self.at(Tok::Colon) {
            self.report_short_keyword(&name);
        }
        let kind = if is_keyword { PatternKind::Wildcard } else { PatternKind::Bind(name.clone()) };
        FieldPattern { pattern: self.annotated(Pattern { span: name.span, kind }), name, shorthand: true }
    }
}
