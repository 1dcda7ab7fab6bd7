//! Building and reading tuples, tags, lists and records.

use setc_syntax::Span;
use setc_types::{Name, Shape, Type};

use super::{Algebra, Expect, FaultKind, Rules, Step, Subject, Term, TermId};
use crate::core::ExprId;

/// A longer literal is a table of data, whose exact type would slow down every use. It gets that only where the
/// context needs it.
const LONGEST_EXACT_LIST: usize = 32;

impl Rules<'_> {
    pub(super) fn check_product(&mut self, shape: Shape, items: &[ExprId], expect: Expect) -> TermId {
        let check_item = |(index, &item): (usize, &ExprId)| {
            let wanted = self.expected_part(expect, shape, index);
            self.check(item, wanted)
        };
        let items: Vec<TermId> = items.iter().enumerate().map(check_item).collect();
        self.env().product(shape, &items)
    }

    fn expected_part(&mut self, expect: Expect, shape: Shape, index: usize) -> Expect {
        self.expected_inside(
            expect,
            |types| types.any_of_shape(shape),
            |types, it| types.project(it, shape, index),
        )
    }

    /// An expectation says nothing of a value's parts if it rules out the value's very kind: the whole is at fault.
    fn expected_inside(
        &mut self,
        expect: Expect,
        kind: impl FnOnce(&mut Algebra) -> Type,
        part: impl FnOnce(&mut Algebra, Type) -> Type,
    ) -> Expect {
        let Some(wanted) = expect.ty().filter(|&it| it != Type::DYN) else { return expect };
        let kind = kind(self.types);
        if self.types.is_disjoint(wanted, kind) {
            Expect::Anything
        } else {
            expect.map(|it| part(self.types, it))
        }
    }

    pub(super) fn check_list(&mut self, items: &[ExprId], tail: Option<ExprId>, expect: Expect) -> TermId {
        if items.len() > LONGEST_EXACT_LIST {
            return self.check_long_list(items, tail, expect);
        }
        let (mut rest, mut heads) = (expect, Vec::new());
        for &item in items {
            let wanted = self.expected_part(rest, Shape::Cons, 0);
            heads.push(self.check(item, wanted));
            rest = self.expected_part(rest, Shape::Cons, 1);
        }
        let end = self.check_tail(tail, rest);
        heads.into_iter().rev().fold(end, |tail, head| self.env().product(Shape::Cons, &[head, tail]))
    }

    fn check_tail(&mut self, tail: Option<ExprId>, expect: Expect) -> TermId {
        let Some(tail) = tail else { return self.env().constant(Type::NIL) };
        let term = self.check(tail, expect);
        self.subsume(tail, term, Type::LIST)
    }

    fn check_long_list(&mut self, items: &[ExprId], tail: Option<ExprId>, expect: Expect) -> TermId {
        let item = self.expected_inside(expect, |_| Type::CONS, Algebra::list_items);
        let mut heads = Vec::new();
        for &expr in items {
            heads.push(self.scoped(|rules| {
                let term = rules.check(expr, item);
                rules.types.renamed_apart(rules.facts.ty(term))
            }));
            self.forget_stores_in(expr);
        }
        let end = self.check_tail(tail, Expect::Anything);
        let (end, mut every) = (self.facts.ty(end), self.proposer.hull(self.types, &heads));
        for &head in &heads {
            every = if self.types.is_subtype(head, every) { every } else { self.types.union(every, head) };
        }
        if let Expect::Must(wanted) = item
            && heads.iter().all(|&head| self.types.is_subtype(head, wanted))
        {
            every = self.types.meet(every, wanted);
        }
        let rest = self.types.list_items(end);
        let any = self.types.union(every, rest);
        let others = self.types.list(any);
        let mut ty = self.types.cons(every, others);
        if expect
            .ty()
            .is_some_and(|wanted| !self.types.fits(ty, wanted) && self.types.as_var(wanted).is_none())
        {
            ty = heads.iter().rev().fold(end, |tail, &head| self.types.cons(head, tail));
        }
        self.env().opaque(ty)
    }

    pub(super) fn check_record(&mut self, fields: &[(Name, ExprId)], expect: Expect) -> TermId {
        let mut values = self.check_fields(fields, expect);
        values.sort_unstable_by_key(|field| field.0);
        let types: Vec<_> =
            values.iter().map(|it| (it.0, self.types.renamed_apart(self.facts.ty(it.1)))).collect();
        let ty = self.types.record_type(types);
        self.env().evaluate(Term::Record(values), ty)
    }

    fn check_fields(&mut self, fields: &[(Name, ExprId)], expect: Expect) -> Vec<(Name, TermId)> {
        let check_field = |&(label, value): &(Name, ExprId)| {
            let has_label = |types: &mut Algebra| types.holder_type(Type::ANY, Step::Field(label), Type::ANY);
            let wanted = self.expected_inside(expect, has_label, |types, whole| types.field(whole, label).ty);
            (label, self.check(value, wanted))
        };
        fields.iter().map(check_field).collect()
    }

    fn check_updated(&mut self, record: ExprId, fields: &[(Name, ExprId)]) -> TermId {
        let term = self.check(record, Expect::Must(Type::RECORD));
        let Some(assumed) = self.assumed(Subject::Record(term, fields), self.span(record)) else {
            return term;
        };
        // Met with each member of a union, it would double them at each conditional update.
        if self.types.count_summands(self.facts.ty(term)) > 1 {
            return self.env().evaluate_once(Term::Widened(term, assumed), assumed);
        }
        self.env().restrict(term, assumed);
        term
    }

    pub(super) fn check_with(&mut self, record: ExprId, fields: &[(Name, ExprId)], expect: Expect) -> TermId {
        let mut term = self.check_updated(record, fields);
        for (label, value) in self.check_fields(fields, expect) {
            let ty = self.types.type_with(self.facts.ty(term), label, self.facts.ty(value));
            term = self.env().evaluate(Term::With(term, label, value), ty);
        }
        term
    }

    pub(super) fn check_without(&mut self, record: ExprId, labels: &[Name]) -> TermId {
        let mut term = self.check_updated(record, &[]);
        for &label in labels {
            let ty = self.types.type_without(self.facts.ty(term), label);
            term = self.env().evaluate(Term::Without(term, label), ty);
        }
        term
    }

    pub(super) fn check_field(&mut self, whole: ExprId, record: ExprId, label: Name) -> TermId {
        let (term, place) = (self.synthesize(record), self.span(whole));
        let holder = self.types.holder_type(Type::ANY, Step::Field(label), Type::ANY);
        match self.coerce_to_kind(record, term, holder) {
            Some(term) => self.part(term, Step::Field(label), place),
            None => self.fail(place, FaultKind::MissingField { record, found: self.facts.ty(term), label }),
        }
    }

    pub(super) fn check_component(&mut self, whole: ExprId, tuple: ExprId, index: usize) -> TermId {
        let (term, place) = (self.synthesize(tuple), self.span(whole));
        self.prepare(term, Subject::Tuple(term, index), place);
        let found = self.facts.ty(term);
        let mut shapes = self.types.tuples_with(found, index);
        if self.types.is_dynamic(found) {
            shapes.extend(self.every_tuple_with(index));
        }
        let holders: Vec<Type> = shapes.iter().map(|&shape| self.types.any_of_shape(shape)).collect();
        let holder = self.types.union_all(&holders);
        match self.coerce_to_kind(tuple, term, holder) {
            Some(term) => self.part(term, Step::Position(index), place),
            None => self.fail(place, FaultKind::MissingComponent { tuple, found, index }),
        }
    }

    /// A generic value keeps its own term where that has the kind already, and with it the types of its parts.
    fn coerce_to_kind(&mut self, expr: ExprId, term: TermId, kind: Type) -> Option<TermId> {
        let fitted = self.coerce(expr, term, kind)?;
        Some(if self.types.is_subtype(self.facts.ty(term), kind) { term } else { fitted })
    }

    /// The term of a part that `whole` is known to have.
    pub(super) fn part(&mut self, whole: TermId, step: Step, place: Span) -> TermId {
        let term = self.env().part(whole, step);
        self.prepare(term, Subject::Part(term), place);
        term
    }
}
