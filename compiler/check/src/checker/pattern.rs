//! Binding the names of a pattern. Each name becomes the term of the part that it captures.

use setc_types::{Field, Shape, Type};

use super::journal::Event;
use super::narrow::{Case, Step, TermId};
use super::{Checker, Meaning};
use crate::core::{BindingId, ExprId, PatternId, PatternKind, Program};

/// The patterns directly inside one.
fn parts_of(program: &Program, pattern: PatternId) -> Vec<PatternId> {
    match &program.patterns[pattern].kind {
        PatternKind::Test | PatternKind::Bind(_) => Vec::new(),
        PatternKind::Tuple(items) | PatternKind::Tag(_, items) => items.clone(),
        PatternKind::Record { fields, .. } => fields.iter().map(|field| field.1).collect(),
        PatternKind::Cons(a, b)
        | PatternKind::Snoc(a, b)
        | PatternKind::Or(a, b)
        | PatternKind::And(a, b) => vec![*a, *b],
        PatternKind::Annotated(inner, _) => vec![*inner],
    }
}

fn shape_of(kind: &PatternKind) -> Option<Shape> {
    match kind {
        PatternKind::Tuple(items) => Some(Shape::Tuple(items.len())),
        PatternKind::Tag(name, items) => Some(Shape::Tag(*name, items.len())),
        PatternKind::Cons(..) => Some(Shape::Cons),
        _ => None,
    }
}

/// The steps that lead to the parts of a tuple, tag, list or record pattern.
fn steps_of(kind: &PatternKind) -> Vec<Step> {
    match (kind, shape_of(kind)) {
        (PatternKind::Record { fields, .. }, _) => fields.iter().map(|field| Step::Field(field.0)).collect(),
        (_, Some(shape)) => (0..shape.arity()).map(|index| Step::into(shape, index)).collect(),
        (_, None) => Vec::new(),
    }
}

/// How an annotation inside a pattern treats a value that is known to be in a smaller type.
#[derive(Clone, Copy, PartialEq)]
enum Annotations {
    Widen,
    /// For a parameter, whose type is one arrow's domain.
    KeepNarrower,
}

impl Checker<'_> {
    /// Binds a pattern that `value` is known to match.
    pub(super) fn bind(&mut self, pattern: PatternId, value: TermId) {
        self.bind_parts(pattern, value, Annotations::Widen);
    }

    /// Binds a pattern that must match. `source` is where a `Dyn` may be checked.
    pub(super) fn bind_irrefutable(
        &mut self,
        pattern: PatternId,
        value: TermId,
        source: Option<ExprId>,
    ) -> TermId {
        let value = self.require_match(pattern, value, source);
        self.bind(pattern, value);
        value
    }

    pub(super) fn bind_parameter(&mut self, pattern: PatternId, argument: TermId) {
        let argument = self.require_match(pattern, argument, None);
        self.bind_parts(pattern, argument, Annotations::KeepNarrower);
    }

    fn require_match(&mut self, pattern: PatternId, value: TermId, source: Option<ExprId>) -> TermId {
        let demand = self.demand(pattern);
        let span = self.program.patterns[pattern].span;
        let fitted = match source {
            Some(source) => self.coerce(source, value, demand),
            None => self.fits_without_cast(value, demand, span).then_some(value),
        };
        fitted.unwrap_or_else(|| self.report_refutable(pattern, self.type_of(value), demand))
    }

    fn bind_parts(&mut self, pattern: PatternId, value: TermId, annotations: Annotations) {
        let program = self.program;
        match &program.patterns[pattern].kind {
            PatternKind::Test => {}
            PatternKind::Bind(name) => self.bind_name(*name, value),
            PatternKind::And(first, second) => {
                self.bind_parts(*first, value, annotations);
                self.bind_parts(*second, value, annotations);
            }
            PatternKind::Snoc(init, last) => {
                let ty = self.type_of(value);
                for (part, ty) in [(*init, self.types.list_init(ty)), (*last, self.types.list_last(ty))] {
                    let term = self.opaque(ty);
                    self.bind_parts(part, term, annotations);
                }
            }
            PatternKind::Or(..) => self.bind_alternatives(pattern, value),
            PatternKind::Annotated(inner, written) => {
                let is_gradual = self.is_gradual(written.ty) || self.is_gradual(self.type_of(value));
                let widens = annotations == Annotations::Widen || is_gradual;
                let written = self.within_pattern(written.ty, *inner);
                let value = if widens { self.widen_to(value, written) } else { value };
                let value = self.require_match(*inner, value, None);
                self.bind_parts(*inner, value, annotations);
            }
            kind => {
                for (part, step) in parts_of(program, pattern).into_iter().zip(steps_of(kind)) {
                    if !matches!(program.patterns[part].kind, PatternKind::Test) {
                        let term = self.part(value, step);
                        self.bind_parts(part, term, annotations);
                    }
                }
            }
        }
    }

    fn bind_name(&mut self, name: BindingId, value: TermId) {
        self.journal.record(Event::Bound(name, self.type_of(value)));
        self.meanings[name] = Some(Meaning::Value(value));
    }

    /// The names of `p | q` are the parts of one conditional value, so that they stay related.
    fn bind_alternatives(&mut self, pattern: PatternId, value: TermId) {
        let names = self.names_in(pattern);
        if names.is_empty() {
            return;
        }
        let (start, mut cases) = (self.facts.mark(), Vec::<Case>::new());
        let mut pending = vec![pattern];
        while let Some(side) = pending.pop() {
            if let PatternKind::Or(first, second) = self.program.patterns[side].kind {
                pending.extend([second, first]);
                continue;
            }
            let accepted = self.program.patterns[side].accepts;
            cases.extend(self.scoped(|checker| {
                let captured =
                    checker.learn(value, accepted).then(|| checker.capture(side, value, &names))?;
                checker.case(start, captured)
            }));
            let rest = self.types.negate(accepted);
            if !self.learn(value, rest) {
                break;
            }
        }
        self.facts.undo(start);
        let captured = self.join(None, cases);
        for (index, &name) in names.iter().enumerate() {
            let term = if names.len() == 1 { captured } else { self.part(captured, Step::Position(index)) };
            self.bind_name(name, term);
        }
    }

    /// Binds a pattern, and returns its one name's term or the tuple of its names' terms.
    fn capture(&mut self, pattern: PatternId, value: TermId, names: &[BindingId]) -> TermId {
        self.bind(pattern, value);
        let term_of = |&name: &BindingId| match self.meanings[name] {
            Some(Meaning::Value(term)) if self.has_fact(term) => term,
            _ => self.nothing(),
        };
        match &names.iter().map(term_of).collect::<Vec<_>>()[..] {
            [only] => *only,
            terms => self.product(Shape::Tuple(terms.len()), terms),
        }
    }

    pub(super) fn names_in(&self, pattern: PatternId) -> Vec<BindingId> {
        let (mut names, mut pending) = (Vec::new(), vec![pattern]);
        while let Some(next) = pending.pop() {
            match self.program.patterns[next].kind {
                PatternKind::Bind(name) => names.push(name),
                PatternKind::Or(first, _) => pending.push(first),
                _ => pending.extend(parts_of(self.program, next).into_iter().rev()),
            }
        }
        names
    }

    pub(super) fn is_partly_annotated(&self, pattern: PatternId) -> bool {
        matches!(self.program.patterns[pattern].kind, PatternKind::Annotated(..))
            || parts_of(self.program, pattern).into_iter().any(|part| self.is_partly_annotated(part))
    }

    /// Whether the type of every name in a pattern is written.
    pub(super) fn is_annotated(&self, pattern: PatternId) -> bool {
        match self.program.patterns[pattern].kind {
            PatternKind::Annotated(..) => true,
            PatternKind::Bind(_) => false,
            _ => parts_of(self.program, pattern).into_iter().all(|part| self.is_annotated(part)),
        }
    }

    /// The values that a pattern matches and that its annotations allow.
    pub(super) fn demand(&mut self, pattern: PatternId) -> Type {
        if !self.is_partly_annotated(pattern) {
            return self.program.patterns[pattern].accepts;
        }
        self.pattern_type(pattern, &mut |_| Type::ANY)
    }

    /// The type that a pattern spells out, with `name` giving the type of each name that has no annotation.
    pub(super) fn pattern_type(
        &mut self,
        pattern: PatternId,
        name: &mut dyn FnMut(&mut Self) -> Type,
    ) -> Type {
        let program = self.program;
        let (kind, accepts) = (&program.patterns[pattern].kind, program.patterns[pattern].accepts);
        let mut parts = |checker: &mut Self| -> Vec<Type> {
            parts_of(program, pattern).into_iter().map(|part| checker.pattern_type(part, name)).collect()
        };
        match kind {
            PatternKind::Test | PatternKind::Snoc(..) => accepts,
            PatternKind::Bind(_) => name(self),
            PatternKind::Annotated(inner, written) => self.within_pattern(written.ty, *inner),
            PatternKind::Or(..) | PatternKind::And(..) => {
                let parts = parts(self);
                let is_union = matches!(kind, PatternKind::Or(..));
                if is_union { self.types.union_all(&parts) } else { self.types.intersect_all(&parts) }
            }
            PatternKind::Record { fields, is_open } => {
                let field = |(written, ty): (&(_, _), Type)| (written.0, Field { ty, optional: false });
                let fields: Vec<_> = fields.iter().zip(parts(self)).map(field).collect();
                self.types.record(&fields, *is_open)
            }
            PatternKind::Tuple(_) | PatternKind::Tag(..) | PatternKind::Cons(..) => {
                let parts = parts(self);
                shape_of(kind).map_or(accepts, |shape| self.types.product(shape, &parts))
            }
        }
    }

    /// The domain of a lambda that will be given `offered`: that, but for the parameters whose type is written.
    pub(super) fn domain_for(&mut self, pattern: PatternId, offered: Type) -> Type {
        let (program, accepts) = (self.program, self.program.patterns[pattern].accepts);
        let offered = if self.is_consistent(offered, accepts) {
            self.types.intersect(offered, accepts)
        } else {
            offered
        };
        match &program.patterns[pattern].kind {
            _ if !self.types.is_subtype(offered, accepts) && !self.has_unknowns(offered) => offered,
            _ if !self.is_partly_annotated(pattern) => offered,
            PatternKind::Tuple(items) => {
                let shape = Shape::Tuple(items.len());
                let domain_of_item = |(index, &item): (usize, &PatternId)| {
                    let part = self.part_type(offered, Step::Position(index));
                    self.domain_for(item, part)
                };
                let parts: Vec<Type> = items.iter().enumerate().map(domain_of_item).collect();
                self.types.product(shape, &parts)
            }
            _ if self.is_annotated(pattern) => self.demand(pattern),
            _ => offered,
        }
    }
}
