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
            Tok::LeftBracket => {
                let (elements, tail) = self.list(Self::pattern, Self::tail_pattern);
                PatternKind::List(elements, tail)
            }
            Tok::LeftBrace => {
                let (fields, open) = self.open_record(Self::field_pattern);
                self.require_distinct(fields.iter().map(|field| &field.name));
                PatternKind::Record { fields, open }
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

    fn tail_pattern(&mut self) -> Pattern {
        if matches!(self.peek(), Tok::RightBracket | Tok::Comma) {
            return Pattern { kind: PatternKind::Wildcard, span: self.gap() };
        }
        self.nested(Self::pattern_atom)
    }

    fn field_pattern(&mut self) -> FieldPattern {
        let name = self.name(Tok::Lower, "a field's name");
        if self.eat(Tok::Equal) {
            return FieldPattern { name, pattern: self.pattern(), shorthand: false };
        }
        let binder = Pattern { span: name.span, kind: PatternKind::Bind(name.clone()) };
        FieldPattern { name, pattern: self.annotated(binder), shorthand: true }
    }
}
