//! Written types: their names, arities and variables, and the limits on those that are tested at run time.

use setc_syntax::{Diagnostic, Kind, Span, ast};
use setc_types::{INT_MAX, INT_MIN, Type};

use super::Resolver;
use super::expr::first_of_each_label;
use super::lookup::TypeName;
use super::term::{Builtin, Contents, Head, Term};
use crate::core::Annotation;

/// What a tested type may not hold, and why.
const UNTESTABLE: [(Contents, &str, &str); 4] = [
    (
        Contents::VAR,
        "a type variable",
        "a type variable stands for nothing at run time; test for `Any` in its place",
    ),
    (Contents::PURE, "`Pure`", "purity is known only to the checker; test for `Function` or an arrow type"),
    (Contents::DYN, "`Dyn`", "any value may be a `Dyn`; test for the type that you need"),
    (Contents::TYPED_ARRAY, "`Array(…)`", "an array does not know its element type; test for `Array` alone"),
];

impl Resolver<'_> {
    pub(super) fn annotation(&mut self, written: &ast::Type) -> Annotation {
        let term = self.term(written);
        Annotation { ty: self.expand(&term, written.span).0, span: written.span }
    }

    /// `None` after an error.
    pub(super) fn tested_type(&mut self, written: &ast::Type) -> Option<Type> {
        let term = self.term(written);
        self.tested_term(&term, written.span)
    }

    pub(super) fn tested_term(&mut self, term: &Term, span: Span) -> Option<Type> {
        let (ty, contents) = self.expand(term, span);
        if contents.has(Contents::INVALID) {
            return None;
        }
        if let Some((_, what, note)) = UNTESTABLE.iter().find(|(fault, ..)| contents.has(*fault)) {
            let message = format!("a type that holds {what} cannot be tested at run time");
            self.report(Diagnostic::error(Kind::Type, span, message).with_note(*note));
            return None;
        }
        Some(ty)
    }

    pub(super) fn term(&mut self, written: &ast::Type) -> Term {
        use ast::TypeKind as Written;
        let (head, parts) = match &written.kind {
            Written::Paren(inner) => return self.term(inner),
            Written::Named(named) => return self.named_term(named, written.span),
            Written::Row { .. } | Written::Splice(_) | Written::Repeat(..) => {
                self.report(Diagnostic::error(
                    Kind::Syntax,
                    written.span,
                    "rows and sequences are not built yet",
                ));
                (Head::Invalid, Vec::new())
            }
            Written::Error => (Head::Invalid, Vec::new()),
            Written::Var(name) => (self.variable(name), Vec::new()),
            Written::Constant(value) => (Head::Literal(self.constant_type(value)), Vec::new()),
            Written::Range(range) => (Head::Literal(self.range_type(*range)), Vec::new()),
            Written::Tag(tag, payload) => (Head::Tag(self.label(tag)), self.term_list(payload)),
            Written::Tuple(components) => (Head::Tuple, self.term_list(components)),
            Written::List(items, tail) => {
                let mut parts = self.term_list(items);
                parts
                    .push(tail.as_ref().map_or(Term::leaf(Head::Literal(Type::NIL)), |tail| self.term(tail)));
                (Head::List, parts)
            }
            Written::Record { fields, open } => {
                let fields = fields.iter().map(|it| ((self.label(&it.name), it.optional), self.term(&it.ty)));
                let (labels, parts): (Vec<_>, _) =
                    first_of_each_label(fields, |&((label, _), _)| label).into_iter().unzip();
                (Head::Record { labels, is_open: *open }, parts)
            }
            Written::Arrow(from, to) => (Head::Arrow, vec![self.term(from), self.term(to)]),
            Written::Union(members) => (Head::Union, self.term_list(members)),
            Written::Intersection(left, right) => {
                (Head::Intersection, vec![self.term(left), self.term(right)])
            }
            Written::Difference(left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                (Head::Intersection, vec![left, Term { head: Head::Not, parts: vec![right] }])
            }
            Written::Not(inner) => (Head::Not, vec![self.term(inner)]),
        };
        Term { head, parts }
    }

    fn term_list(&mut self, written: &[ast::Type]) -> Vec<Term> {
        written.iter().map(|ty| self.term(ty)).collect()
    }

    pub(super) fn named_term(&mut self, named: &ast::Named, span: Span) -> Term {
        let found = self.lookup_type(&named.path);
        let arguments = self.term_list(&named.args);
        let (head, arity) = match found {
            None => return Term::leaf(Head::Invalid),
            Some(TypeName::Alias(alias)) => {
                self.require_alias(alias);
                (Head::Alias(alias), self.aliases[alias].arity)
            }
            Some(TypeName::Builtin(builtin)) => {
                let has_element = matches!(builtin, Builtin::List | Builtin::Array) && !arguments.is_empty();
                (Head::Builtin(builtin), usize::from(has_element))
            }
        };
        if arguments.len() != arity {
            self.report(arity_error(&named.path.name.text, arity, arguments.len(), span));
            return Term::leaf(Head::Invalid);
        }
        Term { head, parts: arguments }
    }

    fn variable(&mut self, name: &ast::Name) -> Head {
        let Some(params) = &self.scope.alias_params else {
            return Head::Var(self.scope.type_var(&name.text, || self.types.fresh_var(Some(&name.text))));
        };
        if let Some(position) = params.iter().position(|param| param.text == name.text) {
            return Head::Param(position);
        }
        if !self.modules[self.scope.module].damage.excuses(name) {
            let message = format!("the type variable `'{}` is not a parameter of this type", name.text);
            let note = format!("declare it after the type's name, as in `type Name('{}) = …`", name.text);
            self.report(Diagnostic::error(Kind::Name, name.span, message).with_note(note));
        }
        Head::Invalid
    }

    pub(super) fn constant_type(&mut self, value: &ast::Constant) -> Type {
        match value {
            ast::Constant::Int(value) => self.range_type(ast::Range::Int(Some(*value), Some(*value))),
            ast::Constant::Char(value) => self.range_type(ast::Range::Char(*value, *value)),
            ast::Constant::String(value) => self.types.string(value),
            ast::Constant::Bool(true) => Type::TRUE,
            ast::Constant::Bool(false) => Type::FALSE,
        }
    }

    pub(super) fn range_type(&mut self, range: ast::Range) -> Type {
        match range {
            ast::Range::Int(from, to) => self.types.int_range(from.unwrap_or(INT_MIN), to.unwrap_or(INT_MAX)),
            ast::Range::Char(from, to) => self.types.char_range(from, to),
        }
    }
}

fn arity_error(name: &str, wanted: usize, given: usize, span: Span) -> Diagnostic {
    let takes = match wanted {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{wanted} arguments"),
    };
    let error = Diagnostic::error(Kind::Type, span, format!("the type `{name}` takes {takes}, not {given}"));
    match given {
        0 => {
            error.with_note(format!("for the widest one, write `{name}({})`", vec!["Any"; wanted].join(", ")))
        }
        _ => error,
    }
}
