//! From terms to types.
//!
//! `Dyn` is a reserved variable of the algebra that must never end up negated. A gradual type is the interval
//! between its two static bounds, and negation swaps them, so `~t` is `~upper | Dyn & ~lower`.

use setc_syntax::{Diagnostic, Kind, Span};
use setc_types::{Field, Item, Shape, Substitution, Type, Types, Var};

use super::Resolver;
use super::alias::AliasId;
use super::term::{Builtin, Contents, Head, Place, Term};

/// The steps that the algebra may take for one written type, pattern or group of aliases.
const BUDGET: u64 = 20_000_000;

impl Resolver<'_> {
    /// The type that a term stands for, and what it holds.
    pub(super) fn expand(&mut self, term: &Term, span: Span) -> (Type, Contents) {
        self.resolve_pending_aliases();
        self.named_types.extend(term.aliases().into_iter().map(|alias| self.aliases[alias].handle));
        let built =
            self.within_budget(span, |this| this.build(term)).unwrap_or((Type::DYN, Contents::FAULTY));
        self.written = self.written.with(built.1);
        built
    }

    /// Runs `work` on a budget of its own, and reports it if that is not enough.
    pub(super) fn within_budget<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let (done, is_complete) = self.with_budget(work);
        if !is_complete {
            self.report(too_large(span));
        }
        is_complete.then_some(done)
    }

    /// Also tells whether the budget was enough.
    pub(super) fn with_budget<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        if self.types.is_exhausted() {
            return (work(self), false);
        }
        let outer = self.types.budget_left();
        self.types.set_budget(BUDGET);
        let done = work(self);
        let is_complete = !self.types.is_exhausted();
        self.types.set_budget(outer);
        (done, is_complete)
    }

    /// The aliases in `term` must be defined, or belong to the group being defined.
    pub(super) fn build(&mut self, term: &Term) -> (Type, Contents) {
        let (parts, inner): (Vec<Type>, Vec<Contents>) =
            term.parts.iter().map(|part| self.build(part)).unzip();
        let inner = inner.into_iter().fold(Contents::default(), Contents::with);
        let types = &mut *self.types;
        let plain = |ty| (ty, Contents::default());
        let (ty, own) = match &term.head {
            Head::Invalid => (Type::DYN, Contents::FAULTY),
            Head::Literal(ty) => plain(*ty),
            Head::Builtin(builtin) => builtin_type(types, *builtin, parts.first().copied()),
            Head::Var(var) => (types.var(*var), Contents::VAR),
            Head::Param(param) => (*param, Contents::UNKNOWN),
            Head::Alias(alias) => self.instance(*alias, &parts, inner),
            Head::Tuple => plain(types.tuple(&parts)),
            Head::Tag(tag) => plain(types.product(Shape::Tag(*tag, parts.len()), &parts)),
            Head::List(_) if inner.has(Contents::INVALID) => (Type::DYN, Contents::FAULTY),
            Head::List(places) => self.sequence(places, &parts).map_or((Type::DYN, Contents::FAULTY), plain),
            Head::Record { labels, is_open } => {
                let field = |(&(label, optional), &ty)| (label, Field { ty, optional });
                let fields: Vec<_> = labels.iter().zip(&parts).map(field).collect();
                plain(match parts.get(labels.len()).and_then(|&row| types.as_var(row)) {
                    Some(row) if types.is_row(row) => types.record_with_row(&fields, row),
                    _ => types.record(&fields, *is_open),
                })
            }
            Head::Arrow => plain(types.arrow(parts[0], parts[1])),
            Head::Union => plain(types.union_all(&parts)),
            Head::Intersection => plain(types.intersect_all(&parts)),
            Head::Not => {
                let mut negated = types.negate(parts[0]);
                if inner.has(Contents::DYN) {
                    negated = between_bounds(types, negated, &[Var::DYN]);
                }
                let negates_unknown = inner.has(Contents::UNKNOWN);
                (negated, if negates_unknown { Contents::NEGATED_UNKNOWN } else { Contents::default() })
            }
        };
        (ty, own.with(inner))
    }

    /// `None` after an error.
    pub(super) fn sequence(&mut self, places: &[Place], parts: &[Type]) -> Option<Type> {
        let item = |(&Place { is_splice, repeat, .. }, &ty)| Item { ty, is_splice, repeat };
        let error = match self.types.sequence(&places.iter().zip(parts).map(item).collect::<Vec<_>>()) {
            Ok(ty) => return Some(ty),
            Err(error) => error,
        };
        let message = "a splice that is or ends in a variable, or in `Dyn`, must come last and only once";
        let error = Diagnostic::error(Kind::Type, places[error.index].span, message);
        self.report(error.with_note("for any number of items of the type `'a`, write `'a*`"));
        None
    }

    fn instance(&mut self, alias: AliasId, arguments: &[Type], in_arguments: Contents) -> (Type, Contents) {
        let alias = &self.aliases[alias];
        let Some(handle) = alias.handle else { return (Type::DYN, Contents::FAULTY) };
        let types = &mut *self.types;
        if !alias.contents.has(Contents::NEGATED_UNKNOWN)
            || !alias.contents.with(in_arguments).has(Contents::DYN)
        {
            return (types.alias(handle, arguments), alias.contents);
        }
        // Each argument's `Dyn` gets a variable of its own, or `'a \ 'b` would cancel two of them out.
        let mut unknowns = vec![Var::DYN];
        let apart = arguments.iter().map(|&argument| {
            let var = types.fresh_var(None);
            unknowns.push(var);
            let renaming = Substitution::from_iter([(Var::DYN, types.var(var))]);
            types.substitute(argument, &renaming)
        });
        let apart: Vec<Type> = apart.collect();
        let instance = types.alias(handle, &apart);
        (between_bounds(types, instance, &unknowns), alias.contents)
    }
}

pub(super) fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(Kind::Limit, span, "this type is too large to work with")
        .with_note("aliases nested in their own arguments, and intersections of unions, grow exponentially")
}

/// The gradual type that ranges over all that `t` can be as `unknowns` vary.
fn between_bounds(types: &mut Types, t: Type, unknowns: &[Var]) -> Type {
    let (lower, upper) = (types.lower_bound(t, unknowns), types.upper_bound(t, unknowns));
    let uncertain = types.intersect(Type::DYN, upper);
    types.union(lower, uncertain)
}

fn builtin_type(types: &mut Types, builtin: Builtin, element: Option<Type>) -> (Type, Contents) {
    let ty = match (builtin, element) {
        (Builtin::Pure, _) => return (Type::PURE, Contents::PURE),
        (Builtin::Dyn, _) => return (Type::DYN, Contents::DYN),
        (Builtin::Array, Some(element)) => return (types.array(element), Contents::TYPED_ARRAY),
        (Builtin::Array, None) => Type::ARRAY,
        (Builtin::List, Some(element)) => types.list(element),
        (Builtin::List, None) => Type::LIST,
        (Builtin::Any, _) => Type::ANY,
        (Builtin::Empty, _) => Type::EMPTY,
        (Builtin::Int, _) => Type::INT,
        (Builtin::Float, _) => Type::FLOAT,
        (Builtin::Char, _) => Type::CHAR,
        (Builtin::String, _) => Type::STRING,
        (Builtin::Bool, _) => Type::BOOL,
        (Builtin::Function, _) => Type::FUNCTION,
    };
    (ty, Contents::default())
}
