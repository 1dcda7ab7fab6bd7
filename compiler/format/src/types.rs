//! Formats types and patterns.

use setc_syntax::ast::{
    FieldPattern, FieldType, Name, Named, Path, Pattern, PatternKind, Repeat, Type, TypeKind,
};

use super::doc::{Doc, docs};
use super::layout::{Entries, Printer};

pub fn tag(name: &Name) -> Doc {
    docs!["#", &*name.text]
}

pub fn path(path: &Path) -> Doc {
    match &path.module {
        Some(module) => docs![&*module.text, ".", &*path.name.text],
        None => docs![&*path.name.text],
    }
}

fn sign(repeat: Repeat) -> &'static str {
    match repeat {
        Repeat::Optional => "?",
        Repeat::Star => "*",
        Repeat::Plus => "+",
    }
}

/// `a & b \ c` as its operands, each with the operator before it.
fn intersection_operands(mut ty: &Type) -> Vec<(&'static str, &Type)> {
    let mut operands = Vec::new();
    while let TypeKind::Intersection(left, right) | TypeKind::Difference(left, right) = &ty.kind {
        operands.push((if matches!(ty.kind, TypeKind::Intersection(..)) { "&" } else { "\\" }, &**right));
        ty = left;
    }
    operands.push(("", ty));
    operands.reverse();
    operands
}

impl Printer<'_> {
    pub fn ty(&mut self, ty: &Type) -> Doc {
        let end = ty.span.end;
        self.node(ty.span, |p| match &ty.kind {
            TypeKind::Named(named) => p.named(named, end),
            TypeKind::Var(name) => docs!["'", &*name.text],
            TypeKind::Constant(_) | TypeKind::Range(_) | TypeKind::Error => p.literal(ty.span),
            TypeKind::Tag(name, fields) => {
                let fields = p.types(fields);
                p.arguments(tag(name), fields, end)
            }
            TypeKind::Paren(inner) => docs!["(", p.ty(inner).indent(), ")"],
            TypeKind::Tuple(components) => {
                let components = p.types(components);
                p.enclose("(".into(), components, ")", end, false)
            }
            TypeKind::List(elements, tail) => {
                let mut entries = p.types(elements);
                if let Some(tail) = tail {
                    p.push_rest(&mut entries, tail.span.start, |p| p.ty(tail));
                }
                p.enclose("[".into(), entries, "]", end, false)
            }
            TypeKind::Record { fields, open } => {
                let fields = p.entries(fields, |field| field.name.span, Self::field_type);
                p.record(fields, *open, end)
            }
            TypeKind::Row { fields, row } => {
                let mut fields = p.entries(fields, |field| field.name.span, Self::field_type);
                p.push_rest(&mut fields, row.span.start, |_| docs!["'", &*row.text]);
                p.record(fields, false, end)
            }
            TypeKind::Splice(list) => docs!["..", p.ty(list)],
            TypeKind::Repeat(item, repeat) => docs![p.ty(item), sign(*repeat)],
            TypeKind::Arrow(domain, result) => {
                let domain = p.ty(domain);
                docs![
                    domain,
                    docs![p.gap(result.span.start, Doc::line()), "-> ", p.ty(result)].indent().group()
                ]
            }
            TypeKind::Union(members) => p.union(members).group(),
            TypeKind::Intersection(..) | TypeKind::Difference(..) => {
                let (first, rest) = p.operands(&intersection_operands(ty), |ty| ty.span, Self::ty);
                docs![first, rest].group()
            }
            TypeKind::Not(inner) => docs!["~", p.ty(inner)],
        })
    }

    pub fn union(&mut self, members: &[Type]) -> Doc {
        let members: Vec<_> = members.iter().map(|member| ("|", member)).collect();
        let (first, rest) = self.operands(&members, |ty| ty.span, |p, ty| p.ty(ty).indent());
        docs![first, rest]
    }

    /// `: type`, or nothing.
    pub fn annotation(&mut self, ty: Option<&Type>) -> Doc {
        let Some(ty) = ty else { return docs![] };
        match ty.kind {
            TypeKind::Union(_) | TypeKind::Intersection(..) | TypeKind::Difference(..) => {
                docs![": ", docs![self.ty(ty), self.commented_out(ty.span.end)].indent()]
            }
            _ => docs![": ", self.ty(ty)],
        }
    }

    fn types(&mut self, types: &[Type]) -> Entries {
        self.entries(types, |ty| ty.span, Self::ty)
    }

    fn named(&mut self, named: &Named, end: u32) -> Doc {
        let args = self.types(&named.args);
        self.arguments(path(&named.path), args, end)
    }

    fn field_type(&mut self, field: &FieldType) -> Doc {
        docs![&*field.name.text, if field.optional { "?" } else { "" }, self.annotation(Some(&field.ty))]
    }

    fn record(&mut self, mut fields: Entries, open: bool, end: u32) -> Doc {
        if open {
            self.push_rest(&mut fields, end, |_| docs![]);
        }
        self.enclose("{".into(), fields, "}", end, false)
    }

    pub fn pattern(&mut self, pattern: &Pattern) -> Doc {
        let end = pattern.span.end;
        self.node(pattern.span, |p| match &pattern.kind {
            PatternKind::Named(named) => p.named(named, end),
            PatternKind::Bind(name) => docs![&*name.text],
            PatternKind::Wildcard | PatternKind::Constant(_) | PatternKind::Range(_) | PatternKind::Error => {
                p.literal(pattern.span)
            }
            PatternKind::Tag(name, fields) => {
                let fields = p.patterns(fields);
                p.arguments(tag(name), fields, end)
            }
            PatternKind::Paren(inner) => docs!["(", p.pattern(inner).indent(), ")"],
            PatternKind::Tuple(components) => {
                let components = p.patterns(components);
                p.enclose("(".into(), components, ")", end, false)
            }
            PatternKind::List(elements, tail) => {
                let mut entries = p.patterns(elements);
                if let Some(tail) = tail {
                    p.push_rest(&mut entries, tail.span.start, |p| p.pattern(tail));
                }
                p.enclose("[".into(), entries, "]", end, false)
            }
            PatternKind::Record { fields, open } => {
                let fields = p.entries(fields, |field| field.name.span, Self::field_pattern);
                p.record(fields, *open, end)
            }
            PatternKind::Rest(list) => docs!["..", p.pattern(list)],
            PatternKind::Repeat(item, repeat) => docs![p.pattern(item), sign(*repeat)],
            PatternKind::Typed(inner, ty) => docs![p.pattern(inner), p.annotation(Some(ty))],
            PatternKind::Or(alternatives) => {
                let alternatives: Vec<_> = alternatives.iter().map(|pattern| ("|", pattern)).collect();
                let (first, rest) = p.operands(&alternatives, |pattern| pattern.span, Self::pattern);
                docs![first, rest].group()
            }
            PatternKind::And(left, right) => docs![p.pattern(left), " & ", p.pattern(right)],
            PatternKind::Not(inner) => docs!["~", p.pattern(inner)],
        })
    }

    pub fn patterns(&mut self, patterns: &[Pattern]) -> Entries {
        self.entries(patterns, |pattern| pattern.span, Self::pattern)
    }

    fn field_pattern(&mut self, field: &FieldPattern) -> Doc {
        let pattern = self.pattern(&field.pattern);
        if field.shorthand { pattern } else { docs![&*field.name.text, " = ", pattern] }
    }
}
