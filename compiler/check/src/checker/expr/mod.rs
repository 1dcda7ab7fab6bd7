//! The typing rule of each kind of expression.

mod block;
mod conditional;
mod data;
mod long_lists;
mod mutation;
mod operators;

use setc_types::{Shape, Type};

pub(super) use self::operators::{NUMBERS, mirrored, operand_kinds};
use super::journal::Event;
use super::narrow::{Operation, Term, TermId};
use super::{Checker, Expect, Meaning};
use crate::core::{BindingId, Constant, ExprId, ExprKind};

impl Checker<'_> {
    /// Checks an expression, adds what its evaluation teaches to the facts, and returns the term of its value.
    pub(super) fn check(&mut self, expr: ExprId, expect: Expect) -> TermId {
        self.count_visit();
        if self.is_exhausted() || self.is_search_over() {
            return self.nothing();
        }
        let term = self.apply_rule(expr, expect);
        self.journal.record(Event::Typed(expr, self.type_of(term)));
        let has_passed_it_on = matches!(
            self.program.exprs[expr].kind,
            ExprKind::If { otherwise: Some(_), .. }
                | ExprKind::Match(_)
                | ExprKind::Block(_, Some(_))
                | ExprKind::Choice(..)
                | ExprKind::And(..)
                | ExprKind::Or(..)
        );
        match expect {
            Expect::Must(wanted) if !has_passed_it_on => self.subsume(expr, term, wanted),
            _ => term,
        }
    }

    pub(super) fn synthesize(&mut self, expr: ExprId) -> TermId {
        self.check(expr, Expect::Anything)
    }

    fn apply_rule(&mut self, expr: ExprId, expect: Expect) -> TermId {
        let program = self.program;
        match &program.exprs[expr].kind {
            ExprKind::Invalid => self.invalid(),
            ExprKind::Constant(constant) => self.check_constant(constant),
            ExprKind::Name(name) => {
                let term = self.check_name(expr, *name);
                self.at_proposed_instance(expr, term)
            }
            ExprKind::Tuple(items) => self.check_product(Shape::Tuple(items.len()), items, expect),
            ExprKind::Tag(name, items) => self.check_product(Shape::Tag(*name, items.len()), items, expect),
            ExprKind::List { items, tail } => self.check_list(items, *tail, expect),
            ExprKind::Record(fields) => self.check_record(fields, expect),
            ExprKind::With(record, fields) => self.check_with(*record, fields, expect),
            ExprKind::Without(record, labels) => self.check_without(*record, labels),
            ExprKind::Field(record, label) => self.check_field(expr, *record, *label),
            ExprKind::Component(tuple, index) => self.check_component(expr, *tuple, *index),
            ExprKind::Interpolation(parts) => {
                let parts = parts.iter().map(|&part| self.synthesize(part)).collect();
                self.evaluate(Term::Applied(Operation::Interpolation, parts), Type::STRING)
            }
            ExprKind::Lambda(function) => {
                self.check_lambda(*function, self.proposed_expectation(expr, expect))
            }
            ExprKind::Call { callee, argument } => self.check_call(expr, *callee, *argument, expect),
            ExprKind::Primitive(primitive, arguments) => {
                self.check_primitive(expr, *primitive, arguments, expect)
            }
            ExprKind::Binary(op, left, right) => self.check_binary(expr, *op, *left, *right),
            ExprKind::Negate(operand) => self.check_negation(*operand),
            ExprKind::Is(subject, tested) => {
                let subject = self.synthesize(*subject);
                self.propose_split(subject, &[*tested]);
                self.test(subject, *tested)
            }
            ExprKind::And(..) => self.check_connective(expr, true, expect),
            ExprKind::Or(..) => self.check_connective(expr, false, expect),
            ExprKind::Not(operand) => {
                let operand = self.check_condition(*operand);
                self.test(operand, Type::FALSE)
            }
            ExprKind::If { condition, then, otherwise } => {
                self.check_if(*condition, *then, *otherwise, expect)
            }
            ExprKind::Match(matching) => self.check_match(matching, expect),
            ExprKind::Choice(first, second) => self.check_choice(*first, *second, expect),
            ExprKind::Ascription(value, annotation) => {
                let value = self.check(*value, Expect::Must(annotation.ty));
                self.widen_to(value, annotation.ty)
            }
            ExprKind::Block(statements, result) => self.check_block(statements, *result, expect),
            ExprKind::Assign(name, value) => self.check_assignment(*name, *value),
            ExprKind::Index { array, index } => self.check_index(expr, *array, *index),
            ExprKind::SetIndex { array, index, value } => self.check_set_index(*array, *index, *value),
            ExprKind::While { condition, body } => self.check_while(*condition, *body),
            ExprKind::ForEach { pattern, source, body } => self.check_for_each(*pattern, *source, *body),
            ExprKind::ForRange { pattern, from, to, inclusive, body } => {
                self.check_for_range(*pattern, [*from, *to], *inclusive, *body)
            }
            ExprKind::Break | ExprKind::Continue => self.nothing(),
            ExprKind::Return(value) => {
                let term = match *value {
                    Some(value) => self.check(value, self.returns.0),
                    None => self.constant(Type::UNIT),
                };
                self.give_back(expr, self.type_of(term));
                self.nothing()
            }
            ExprKind::Try { value, exits } => {
                let [ok, some, error, none] = [("ok", 1), ("some", 1), ("error", 1), ("none", 0)]
                    .map(|(tag, arity)| Shape::Tag(self.types.name(tag), arity));
                let kinds = [ok, some, error, none].map(|shape| self.any_of_shape(shape));
                let (all, failures) = (self.types.union_all(&kinds), self.types.union_all(&kinds[2..]));
                let term = self.synthesize(*value);
                let term = self.subsume(*value, term, all);
                let ty = self.type_of(term);
                let failures = self.types.intersect(ty, failures);
                if !exits {
                    self.give_back(expr, failures);
                }
                let payloads = [ok, some].map(|shape| self.types.project(ty, shape, 0));
                let payload = self.types.union_all(&payloads);
                self.opaque(payload)
            }
            ExprKind::Splice(front, back) => {
                let lists = [*front, *back].map(|list| {
                    let term = self.check_tail(Some(list), Expect::Anything);
                    self.type_of(term)
                });
                let ty = self.types.concatenate(lists[0], lists[1]);
                self.opaque(ty)
            }
        }
    }

    fn give_back(&mut self, expr: ExprId, ty: Type) {
        if let Expect::Must(wanted) = self.returns.0
            && !self.fits(ty, wanted)
            && !self.is_gradual(ty)
        {
            self.report_mismatch(expr, ty, wanted);
        }
        self.returns.1 = self.types.union(self.returns.1, ty);
    }

    /// What stands for an expression whose fault was reported before the checker ran.
    fn invalid(&mut self) -> TermId {
        self.journal.silence_warnings();
        self.nothing()
    }

    fn check_constant(&mut self, constant: &Constant) -> TermId {
        let ty = self.type_of_constant(constant);
        match constant {
            Constant::Float(value) => {
                self.evaluate(Term::Applied(Operation::Float(value.to_bits()), Default::default()), ty)
            }
            _ => self.constant(ty),
        }
    }

    pub(super) fn type_of_constant(&mut self, constant: &Constant) -> Type {
        match *constant {
            Constant::Float(_) => Type::FLOAT,
            Constant::Int(value) => self.types.int_range(value, value),
            Constant::Char(value) => self.types.char_range(value, value),
            Constant::String(ref value) => self.types.string(value),
            Constant::Bool(true) => Type::TRUE,
            Constant::Bool(false) => Type::FALSE,
        }
    }

    /// The type of a name that has been checked, and its coarse type if it has one.
    pub(super) fn types_of_name(&mut self, name: BindingId) -> (Type, Option<Type>) {
        let (term, ty) = match self.meanings[name].clone() {
            Some(Meaning::Value(term)) => (term, self.type_of(term)),
            Some(Meaning::Global(term, learned)) => (
                term,
                self.scoped(|it| {
                    if it.has_fact(term) || it.recall(&learned) { it.type_of(term) } else { Type::EMPTY }
                }),
            ),
            Some(Meaning::Mutable(ty)) => return (ty, None),
            Some(Meaning::Template(..)) | None => return (Type::EMPTY, None),
        };
        (ty, self.coarse_types.get(&term).copied())
    }

    fn check_name(&mut self, expr: ExprId, name: BindingId) -> TermId {
        match self.meanings[name].clone() {
            Some(Meaning::Value(term)) => {
                self.refresh(term);
                term
            }
            Some(Meaning::Global(term, learned)) => {
                if self.has_fact(term) || self.recall(&learned) {
                    term
                } else {
                    self.nothing()
                }
            }
            Some(Meaning::Mutable(ty)) => self.read_variable(expr, name, ty),
            Some(Meaning::Template(ty, unknowns)) => {
                let ty = self.copy_unknowns(ty, &unknowns);
                self.opaque(ty)
            }
            None => self.report_untyped_name(expr, name),
        }
    }

    /// The term of `subject is tested`.
    fn test(&mut self, subject: TermId, tested: Type) -> TermId {
        self.sharpen(subject, tested);
        let result = self.test_result(self.type_of(subject), tested);
        self.evaluate(Term::Is(subject, tested), result)
    }

    /// The term of a value that is in `written` and is to have just that type.
    pub(super) fn widen_to(&mut self, value: TermId, written: Type) -> TermId {
        let found = self.type_of(value);
        if self.is_gradual(found) || self.is_gradual(written) || self.has_generics(found) {
            self.opaque(written)
        } else if found == written || self.types.is_equivalent(found, written) {
            value
        } else {
            self.evaluate(Term::Widened(value, written), written)
        }
    }
}
