//! The grammar of types.

use super::literal::Scalar;
use super::{Parser, hints};
use crate::Span;
use crate::ast::{FieldType, Name, Named, Path, Type, TypeKind};
use crate::token::Tok;

impl Parser<'_> {
    fn type_since(&self, start: Span, kind: TypeKind) -> Type {
        Type { kind, span: self.since(start) }
    }

    pub(super) fn ty(&mut self) -> Type {
        let domain = self.union_type();
        if !self.eat(Tok::Arrow) {
            return domain;
        }
        let result = self.nested(Self::ty);
        self.type_since(domain.span, TypeKind::Arrow(Box::new(domain), Box::new(result)))
    }

    /// `(":" type)?`.
    pub(super) fn annotation(&mut self) -> Option<Type> {
        self.eat(Tok::Colon).then(|| self.ty())
    }

    pub(super) fn union_type(&mut self) -> Type {
        let start = self.span();
        let mut members = self.alternatives(Self::intersection_type);
        if members.len() == 1 { members.remove(0) } else { self.type_since(start, TypeKind::Union(members)) }
    }

    /// `member ("|" member)*`.
    pub(super) fn alternatives<T>(&mut self, member: fn(&mut Self) -> T) -> Vec<T> {
        let mut members = vec![self.nested(member)];
        while self.eat(Tok::Bar) {
            members.push(self.nested(member));
            self.limit_entries(members.len());
        }
        members
    }

    fn intersection_type(&mut self) -> Type {
        self.chain(|p| {
            let mut left = p.negated_type();
            loop {
                let combine = match p.peek() {
                    Tok::Ampersand => TypeKind::Intersection,
                    Tok::Backslash => TypeKind::Difference,
                    _ => return left,
                };
                p.bump();
                p.sink();
                let right = p.nested(Self::negated_type);
                left = p.type_since(left.span, combine(Box::new(left), Box::new(right)));
            }
        })
    }

    fn negated_type(&mut self) -> Type {
        let start = self.span();
        let kind = if self.eat(Tok::Tilde) {
            TypeKind::Not(Box::new(self.nested(Self::negated_type)))
        } else {
            self.type_atom()
        };
        self.type_since(start, kind)
    }

    fn type_atom(&mut self) -> TypeKind {
        match self.peek() {
            Tok::Upper => TypeKind::Named(self.named()),
            Tok::TypeVar => TypeKind::Var(self.take_name()),
            Tok::Tag => TypeKind::Tag(self.take_name(), self.arguments(Self::ty)),
            Tok::LeftParen => match <[Type; 1]>::try_from(self.parenthesised(Self::ty)) {
                Ok([inner]) => TypeKind::Paren(Box::new(inner)),
                Err(components) => TypeKind::Tuple(components),
            },
            Tok::LeftBracket => {
                let (elements, tail) = self.list(Self::item_type, |last| match last.kind {
                    TypeKind::Splice(tail) => Ok(tail),
                    _ => Err(last),
                });
                TypeKind::List(elements, tail)
            }
            Tok::LeftBrace => {
                let (fields, rest) = self.open_record(Self::field_type, Self::row);
                self.require_distinct(fields.iter().map(|field| &field.name));
                match rest {
                    Some(Some(row)) => TypeKind::Row { fields, row },
                    _ => TypeKind::Record { fields, open: rest.is_some() },
                }
            }
            Tok::Lower => self.lower_case_type(),
            _ => match self.scalar() {
                Some(Scalar::Constant(constant)) => TypeKind::Constant(constant),
                Some(Scalar::Range(range)) => TypeKind::Range(range),
                None => {
                    self.expected("a type");
                    TypeKind::Error
                }
            },
        }
    }

    fn item_type(&mut self) -> Type {
        let start = self.span();
        let mut item = if self.at_rest() {
            self.bump();
            let list = self.nested(Self::ty);
            self.type_since(start, TypeKind::Splice(Box::new(list)))
        } else {
            self.ty()
        };
        if let Some(repeat) = self.repeat() {
            item = self.type_since(start, TypeKind::Repeat(Box::new(item), repeat));
        }
        item
    }

    /// What follows the `..` of a record.
    fn row(&mut self) -> Option<Name> {
        if matches!(self.peek(), Tok::Lower | Tok::Upper) {
            self.fail(self.span(), "the other fields are `..`, or a row such as `..'r`; `&` joins two types");
        }
        self.at(Tok::TypeVar).then(|| self.take_name())
    }

    fn lower_case_type(&mut self) -> TypeKind {
        let word = self.take_name();
        let message = match hints::type_for(&word.text) {
            Some(name) => format!("`{}` is not a type; write `{name}`", word.text),
            None => format!("a type's name starts with an upper-case letter; a variable is `'{}`", word.text),
        };
        self.complain(word.span, message);
        self.arguments(Self::ty);
        TypeKind::Error
    }

    pub(super) fn named(&mut self) -> Named {
        let first = self.take_name();
        let path = if self.eat(Tok::Dot) {
            Path { module: Some(first), name: self.name(Tok::Upper, "a type's name") }
        } else {
            Path { module: None, name: first }
        };
        if matches!(self.peek(), Tok::Less | Tok::LeftBracket) && self.span().start == path.name.span.end {
            self.fail(self.span(), "a type's arguments stand in parentheses, as in `List(Int)`");
        }
        Named { path, args: self.arguments(Self::ty) }
    }

    fn field_type(&mut self) -> FieldType {
        let name = self.label();
        let optional = self.eat(Tok::Question);
        self.expect_instead(Tok::Colon, Tok::Equal, "a field of a record type is written `name: Type`");
        FieldType { name, optional, ty: self.ty() }
    }
}
