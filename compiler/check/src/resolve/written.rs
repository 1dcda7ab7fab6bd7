//! Written types: their names, arities and variables, and the limits on those that are tested at run time.

use setc_syntax::{Diagnostic, Kind, Span, ast};
use setc_types::{INT_MAX, INT_MIN, Repeat, Type};

use super::Resolver;
use super::expr::first_of_each_label;
use super::lookup::TypeName;
use super::rows::unparenthesised;
use super::term::{Builtin, Contents, Head, Place, Term, repeat};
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
    (
        Contents::TYPED_ARRAY,
        "`Array(…)`",
        "an array or a mutable collection does not know its element type; test for `Array` alone, or for a tag around it",
    ),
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
            Written::Splice(_) | Written::Repeat(..) => unreachable!("the list around it resolves it"),
            Written::Error => (Head::Invalid, Vec::new()),
            Written::Var(name) => (self.variable(name, false), Vec::new()),
            Written::Constant(value) => (Head::Literal(self.constant_type(value)), Vec::new()),
            Written::Range(range) => (Head::Literal(self.range_type(*range)), Vec::new()),
            Written::Tag(tag, payload) => (Head::Tag(self.tag(tag, payload.len())), self.term_list(payload)),
            Written::Tuple(components) => (Head::Tuple, self.term_list(components)),
            Written::List(items, tail) => {
                let items =
                    items.iter().map(|item| (item, false)).chain(tail.as_deref().map(|tail| (tail, true)));
                let (places, parts) = items.map(|(item, is_tail)| self.list_item(item, is_tail)).unzip();
                (Head::List(places), parts)
            }
            Written::Record { fields, open } => self.record_term(fields, *open),
            Written::Row { fields, row } => {
                let (head, mut parts) = self.record_term(fields, true);
                parts.push(Term::leaf(self.variable(row, true)));
                (head, parts)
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

    fn list_item(&mut self, written: &ast::Type, is_tail: bool) -> (Place, Term) {
        let (item, repeat) = match &written.kind {
            ast::TypeKind::Repeat(item, sign) => (&**item, repeat(*sign)),
            _ => (written, Repeat::Once),
        };
        let (ty, is_splice) =
            if let ast::TypeKind::Splice(list) = &item.kind { (&**list, true) } else { (item, is_tail) };
        (Place { is_splice, repeat, span: written.span }, self.term(ty))
    }

    fn record_term(&mut self, fields: &[ast::FieldType], is_open: bool) -> (Head, Vec<Term>) {
        let fields = fields.iter().map(|it| ((self.label(&it.name), it.optional), self.term(&it.ty)));
        let (labels, parts) = first_of_each_label(fields, |&((label, _), _)| label).into_iter().unzip();
        (Head::Record { labels, is_open }, parts)
    }

    fn term_list(&mut self, written: &[ast::Type]) -> Vec<Term> {
        written.iter().map(|ty| self.term(ty)).collect()
    }

    pub(super) fn named_term(&mut self, named: &ast::Named, span: Span) -> Term {
        let found = self.lookup_type(&named.path);
        let argument = |(position, written)| match found {
            Some(TypeName::Alias(alias)) if self.aliases[alias].is_row.get(position) == Some(&true) => {
                self.row_argument(written)
            }
            _ => self.term(written),
        };
        let arguments: Vec<Term> = named.args.iter().enumerate().map(argument).collect();
        let (head, arity) = match found {
            None => return Term::leaf(Head::Invalid),
            Some(TypeName::Alias(alias)) => {
                self.require_alias(alias);
                (Head::Alias(alias), self.aliases[alias].is_row.len())
            }
            Some(TypeName::Builtin(builtin)) => {
                let has_element = matches!(builtin, Builtin::List | Builtin::Array) && !arguments.is_empty();
                (Head::Builtin(builtin), usize::from(has_element))
            }
        };
        if arguments.len() != arity {
            let widest = match head {
                // Those of the library's opaque types that have parameters are mutable, and so have no widest one.
                Head::Alias(alias)
                    if self.modules[self.aliases[alias].module].in_library
                        && !self.aliases[alias].private_tags.is_empty() =>
                {
                    ["'a", "'b"].into_iter().take(arity).collect()
                }
                Head::Alias(alias) => self.aliases[alias]
                    .is_row
                    .iter()
                    .map(|&is_row| if is_row { "{..}" } else { "Any" })
                    .collect(),
                _ => vec!["Any"; arity],
            };
            self.report(arity_error(&named.path.name.text, &widest, arguments.len(), span));
            return Term::leaf(Head::Invalid);
        }
        Term { head, parts: arguments }
    }

    /// The argument for a parameter that is a row: a row variable, or a record type that stands for its fields.
    fn row_argument(&mut self, written: &ast::Type) -> Term {
        use ast::TypeKind as Written;
        if let Written::Var(name) = &unparenthesised(written).kind {
            return Term::leaf(self.variable(name, true));
        }
        let term = self.term(written);
        if matches!(term.head, Head::Record { .. } | Head::Alias(_) | Head::Invalid) {
            return term;
        }
        let message = "this parameter is a row; give it a variable, or a record type such as `{..}`";
        self.report(Diagnostic::error(Kind::Type, written.span, message));
        Term::leaf(Head::Invalid)
    }

    fn variable(&mut self, name: &ast::Name, is_row: bool) -> Head {
        let types = &mut *self.types;
        let (head, was_row) = match &self.scope.alias_params {
            None => {
                let text = Some(name.text.as_str());
                let var = self.scope.type_var(&name.text, || {
                    if is_row { types.fresh_row(text) } else { types.fresh_var(text) }
                });
                (Head::Var(var), types.is_row(var))
            }
            Some(params) => match params.iter().position(|(param, _)| param.text == name.text) {
                Some(position) if params[position].1 => {
                    let row = types.alias_row_parameter(position);
                    (Head::Param(types.var(row)), true)
                }
                Some(position) => (Head::Param(types.alias_parameter(position)), false),
                None => return self.undeclared_parameter(name),
            },
        };
        if was_row == is_row {
            return head;
        }
        let [here, elsewhere] = if is_row { ["row", "type"] } else { ["type", "row"] };
        let message = format!("`'{}` is a {elsewhere}, so it cannot stand for a {here} too", name.text);
        let note = "the records with the fields of a row `'r` are `{..'r}`; a bound on a type is `'a & {..}`";
        self.report(Diagnostic::error(Kind::Type, name.span, message).with_note(note));
        Head::Invalid
    }

    fn undeclared_parameter(&mut self, name: &ast::Name) -> Head {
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

fn arity_error(name: &str, widest: &[&str], given: usize, span: Span) -> Diagnostic {
    let wanted = widest.len();
    let takes = match wanted {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{wanted} arguments"),
    };
    let error = Diagnostic::error(Kind::Type, span, format!("the type `{name}` takes {takes}, not {given}"));
    match given {
        0 => error.with_note(format!("for the widest one, write `{name}({})`", widest.join(", "))),
        _ => error,
    }
}
