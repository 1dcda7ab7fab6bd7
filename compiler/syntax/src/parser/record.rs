//! The grammar of what stands in braces: records and their updates, as told from blocks.

use std::collections::HashMap;

use super::Parser;
use crate::Span;
use crate::ast::{Expr, ExprKind, FieldValue, Name, Path};
use crate::token::Tok;

impl Parser<'_> {
    /// A record, a record update or a block.
    pub(super) fn braces(&mut self) -> ExprKind {
        let open = self.bump();
        let labelled = self.at(Tok::Lower) || self.peek().is_keyword();
        if self.at(Tok::RightBrace)
            || labelled && matches!(self.ahead(1), Tok::Equal | Tok::Colon | Tok::Comma)
        {
            return ExprKind::Record(self.field_values(open, Self::field_value));
        }
        if self.at_declaration() || self.at_block_end() {
            return ExprKind::Block(self.block(open, None));
        }
        let first = self.expr();
        let keyword = self.span();
        let kind = if self.eat(Tok::With) {
            ExprKind::With(Box::new(first), self.field_values(open, Self::field_update))
        } else if self.eat(Tok::Without) {
            let labels = self.entries(Tok::RightBrace, false, Self::label);
            self.close_entries(open, Tok::RightBrace);
            ExprKind::Without(Box::new(first), labels)
        } else {
            return ExprKind::Block(self.block(open, Some(first)));
        };
        if self.since(keyword).end > keyword.end && self.tokens[self.position - 2].end == keyword.end {
            self.complain(keyword, "expected at least one field after this");
        }
        kind
    }

    /// Fields up to and including the `}`.
    fn field_values(&mut self, open: Span, field: fn(&mut Self) -> FieldValue) -> Vec<FieldValue> {
        let fields = self.entries(Tok::RightBrace, false, field);
        self.close_entries(open, Tok::RightBrace);
        self.require_distinct_paths(&fields);
        fields
    }

    /// `a = e`, or `a`.
    fn field_value(&mut self) -> FieldValue {
        let is_keyword = self.peek().is_keyword();
        let name = self.label();
        if !matches!(self.peek(), Tok::Comma | Tok::RightBrace) {
            return self.with_value(name);
        }
        let kind = if is_keyword {
            self.report_short_keyword(&name);
            ExprKind::Error
        } else {
            ExprKind::Path(Path { module: None, name: name.clone() })
        };
        FieldValue { value: Expr { kind, span: name.span }, name }
    }

    /// The same, or `a.b = e`.
    fn field_update(&mut self) -> FieldValue {
        if self.ahead(1) == Tok::Dot { self.field_path() } else { self.field_value() }
    }

    fn field_path(&mut self) -> FieldValue {
        let (name, dot) = (self.label(), self.span());
        if !self.eat(Tok::Dot) {
            return self.with_value(name);
        }
        let inner = self.nested(Self::field_path);
        FieldValue { name, value: self.expr_since(dot, ExprKind::Nested(Box::new(inner))) }
    }

    fn with_value(&mut self, name: Name) -> FieldValue {
        let sign = self.span();
        self.expect_instead(Tok::Equal, Tok::Colon, "a field of a record is written `name = value`");
        let value = self.expr();
        if self.at(Tok::Semicolon) {
            self.fail(
                sign,
                "assign with `:=` or declare with `let`; a record's fields have `,` between them",
            );
        }
        FieldValue { name, value }
    }

    pub(super) fn report_short_keyword(&mut self, label: &Name) {
        let message = format!("`{0}` is a keyword, so no value has that name; write `{0} = …`", label.text);
        self.complain(label.span, message);
    }

    /// Two paths may start alike, but neither may be the start of the other.
    fn require_distinct_paths(&mut self, fields: &[FieldValue]) {
        // Each path so far, by its parent's number and its last label: its own number, and whether it ends a field.
        let mut paths: HashMap<(usize, &str), (usize, bool)> = HashMap::new();
        for mut field in fields {
            let mut parent = 0;
            while !field.name.text.is_empty() {
                let inner = if let ExprKind::Nested(inner) = &field.value.kind { Some(inner) } else { None };
                let fresh = paths.len() + 1;
                let (number, ends) =
                    *paths.entry((parent, &field.name.text)).or_insert((fresh, inner.is_none()));
                match inner {
                    Some(inner) if !ends => (field, parent) = (inner, number),
                    _ if number == fresh => break,
                    _ => {
                        self.report_repeated(&field.name);
                        break;
                    }
                }
            }
        }
    }
}
