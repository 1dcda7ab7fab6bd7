//! Building and reading tuples, tags, lists and records.

use setc_types::{Field, Name, Shape, Type, Types};

use super::long_lists::LONGEST_EXACT_LIST;
use crate::checker::narrow::{Step, Term, TermId};
use crate::checker::{Checker, Expect};
use crate::core::ExprId;

impl Checker<'_> {
    pub(super) fn check_product(&mut self, shape: Shape, items: &[ExprId], expect: Expect) -> TermId {
        let expect = self.expectation_for(expect, |checker| checker.any_of_shape(shape));
        let check_item = |(index, &item): (usize, &ExprId)| {
            let wanted = self.expected_part(expect, |types, whole| types.project(whole, shape, index));
            self.check(item, wanted)
        };
        let items: Vec<TermId> = items.iter().enumerate().map(check_item).collect();
        self.product(shape, &items)
    }

    fn expected_part(&mut self, expect: Expect, part: impl FnOnce(&mut Types, Type) -> Type) -> Expect {
        expect.map(|whole| if whole == Type::DYN { whole } else { part(self.types, whole) })
    }

    /// An expectation says nothing of a value's parts if it rules out the value's very kind: the whole is at fault.
    fn expectation_for(&mut self, expect: Expect, kind: impl FnOnce(&mut Self) -> Type) -> Expect {
        let Some(wanted) = expect.ty() else { return Expect::Anything };
        let kind = kind(self);
        if self.types.is_disjoint(wanted, kind) { Expect::Anything } else { expect }
    }

    pub(in crate::checker) fn product(&mut self, shape: Shape, items: &[TermId]) -> TermId {
        let components: Vec<Type> =
            items.iter().map(|&item| self.renamed_apart(self.type_of(item))).collect();
        let ty = self.types.product(shape, &components);
        if items.is_empty() {
            self.constant(ty)
        } else {
            self.evaluate(Term::Product(shape, items.into()), ty)
        }
    }

    pub(super) fn check_list(&mut self, items: &[ExprId], tail: Option<ExprId>, expect: Expect) -> TermId {
        if items.len() > LONGEST_EXACT_LIST {
            return self.check_long_list(items, tail, expect);
        }
        let mut rest = expect;
        let mut heads = Vec::new();
        for &item in items {
            rest = self.expectation_for(rest, |checker| checker.any_of_shape(Shape::Cons));
            let wanted = self.expected_part(rest, |types, list| types.project(list, Shape::Cons, 0));
            heads.push(self.check(item, wanted));
            rest = self.expected_part(rest, |types, list| types.project(list, Shape::Cons, 1));
        }
        let end = self.check_tail(tail, rest);
        heads.into_iter().rev().fold(end, |tail, head| self.product(Shape::Cons, &[head, tail]))
    }

    pub(super) fn check_tail(&mut self, tail: Option<ExprId>, expect: Expect) -> TermId {
        let Some(tail) = tail else { return self.constant(Type::NIL) };
        let term = self.check(tail, expect);
        let term = self.subsume(tail, term, Type::LIST);
        self.unknown_list_element(self.type_of(term));
        term
    }

    pub(super) fn check_record(&mut self, fields: &[(Name, ExprId)], expect: Expect) -> TermId {
        let mut values = self.check_fields(fields, expect);
        values.sort_unstable_by_key(|field| field.0);
        let types: Vec<_> =
            values.iter().map(|&(label, it)| (label, self.renamed_apart(self.type_of(it)))).collect();
        let ty = self.record_type(types);
        self.evaluate(Term::Record(values), ty)
    }

    fn check_fields(&mut self, fields: &[(Name, ExprId)], expect: Expect) -> Vec<(Name, TermId)> {
        let check_field = |&(label, value): &(Name, ExprId)| {
            let has_label =
                |checker: &mut Self| checker.holder_type(Type::ANY, Step::Field(label), Type::ANY);
            let expect = self.expectation_for(expect, has_label);
            let wanted = self.expected_part(expect, |types, whole| types.field(whole, label).ty);
            (label, self.check(value, wanted))
        };
        fields.iter().map(check_field).collect()
    }

    pub(in crate::checker) fn record_type(&mut self, fields: impl IntoIterator<Item = (Name, Type)>) -> Type {
        let fields: Vec<_> =
            fields.into_iter().map(|(label, ty)| (label, Field { ty, optional: false })).collect();
        self.types.record(&fields, false)
    }

    pub(super) fn check_with(&mut self, record: ExprId, fields: &[(Name, ExprId)], expect: Expect) -> TermId {
        let mut term = self.check(record, Expect::Must(Type::RECORD));
        let values = self.check_fields(fields, expect);
        if let Some(same) = self.update_unknown_record(term, &values, self.span(record)) {
            return same;
        }
        for (label, value) in values {
            let ty = self.type_with(self.type_of(term), label, self.type_of(value));
            term = self.evaluate(Term::With(term, label, value), ty);
        }
        term
    }

    pub(super) fn check_without(&mut self, record: ExprId, labels: &[Name]) -> TermId {
        let mut term = self.check(record, Expect::Must(Type::RECORD));
        for &label in labels {
            let ty = self.type_without(self.type_of(term), label);
            term = self.evaluate(Term::Without(term, label), ty);
        }
        term
    }

    pub(in crate::checker) fn type_with(&mut self, record: Type, label: Name, value: Type) -> Type {
        self.gradually(record, |checker, record| checker.types.record_with(record, label, value))
    }

    pub(in crate::checker) fn type_without(&mut self, record: Type, label: Name) -> Type {
        self.gradually(record, |checker, record| checker.types.record_without(record, label))
    }

    pub(super) fn check_field(&mut self, whole: ExprId, record: ExprId, label: Name) -> TermId {
        let term = self.synthesize(record);
        let holder = self.holder_type(Type::ANY, Step::Field(label), Type::ANY);
        match self.coerce(record, term, holder) {
            Some(term) => self.part(term, Step::Field(label)),
            None => self.report_missing_field(whole, record, self.type_of(term), label, holder),
        }
    }

    pub(super) fn check_component(&mut self, whole: ExprId, tuple: ExprId, index: usize) -> TermId {
        let term = self.synthesize(tuple);
        let ty = self.type_of(term);
        let mut shapes = self.tuples_with(ty, index);
        if self.is_unknown(ty) {
            shapes = self.guess_tuples(ty, index);
        } else if self.is_dynamic(ty) {
            shapes.extend(self.every_tuple_with(index));
        }
        let holders: Vec<Type> = shapes.iter().map(|&shape| self.any_of_shape(shape)).collect();
        let holder = self.types.union_all(&holders);
        match self.coerce(tuple, term, holder) {
            Some(term) => self.part(term, Step::Position(index)),
            None => self.report_missing_component(whole, tuple, ty, index, holder),
        }
    }
}
