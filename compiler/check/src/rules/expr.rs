//! The rule for each kind of expression, and those for names, operators and blocks.

use setc_types::{Shape, Type};

use super::{Claim, Event, Expect, FaultKind, Meaning, Operator, Rules, Term, TermId};
use crate::core::{BinaryOp, BindingId, Constant, ExprId, ExprKind, Let, Statement};
use crate::walk::{expressions_of, groups_of, is_conditional, is_partly_annotated, names_in};

/// What the visit of an expression counts for in the budget of steps.
const STEPS_FOR_A_VISIT: usize = 8;

/// The operator that gives the same answer with its operands swapped.
fn mirrored(op: BinaryOp) -> BinaryOp {
    match op {
        BinaryOp::Less => BinaryOp::Greater,
        BinaryOp::LessEqual => BinaryOp::GreaterEqual,
        BinaryOp::Greater => BinaryOp::Less,
        BinaryOp::GreaterEqual => BinaryOp::LessEqual,
        other => other,
    }
}

impl Rules<'_> {
    /// Checks an expression, adds what its evaluation teaches to the facts, and returns the term of its value.
    pub(super) fn check(&mut self, expr: ExprId, expect: Expect) -> TermId {
        if !self.types.spend(STEPS_FOR_A_VISIT) {
            return self.fail(self.span(expr), FaultKind::Limit);
        }
        let term = self.apply_rule(expr, expect);
        self.log.record(Event::Typed(expr, self.facts.ty(term)));
        use ExprKind::*;
        let has_passed_it_on = matches!(
            self.program.exprs[expr].kind,
            If { otherwise: Some(_), .. } | Match(_) | Block(_, Some(_)) | Choice(..) | And(..) | Or(..)
        );
        match expect {
            _ if has_passed_it_on => {}
            Expect::Must(wanted) => return self.subsume(expr, term, wanted),
            Expect::Hint(wanted) if !self.types.is_subtype(self.facts.ty(term), wanted) => {
                let sharp = self.env().sharp(term);
                if self.types.is_subtype(sharp, wanted) {
                    self.env().restrict(term, sharp);
                }
            }
            _ => {}
        }
        term
    }

    pub(super) fn synthesize(&mut self, expr: ExprId) -> TermId {
        self.check(expr, Expect::Anything)
    }

    fn apply_rule(&mut self, expr: ExprId, expect: Expect) -> TermId {
        let program = self.program;
        match &program.exprs[expr].kind {
            ExprKind::Invalid => {
                self.log.record(Event::Invalid);
                self.env().nothing()
            }
            ExprKind::Constant(constant) => self.check_constant(constant),
            ExprKind::Name(name) => self.check_name(expr, *name),
            ExprKind::Tuple(items) => self.check_product(Shape::Tuple(items.len()), items, expect),
            ExprKind::Tag(name, items) => self.check_product(Shape::Tag(*name, items.len()), items, expect),
            ExprKind::List { items, tail } => self.check_list(items, *tail, expect),
            ExprKind::Splice(front, back) => self.check_operation(expr, Operator::Splice, &[*front, *back]),
            ExprKind::Record(fields) => self.check_record(fields, expect),
            ExprKind::With(record, fields) => self.check_with(*record, fields, expect),
            ExprKind::Without(record, labels) => self.check_without(*record, labels),
            ExprKind::Field(record, label) => self.check_field(expr, *record, *label),
            ExprKind::Component(tuple, index) => self.check_component(expr, *tuple, *index),
            ExprKind::Interpolation(parts) => {
                let parts = parts.iter().map(|&part| self.synthesize(part)).collect();
                self.env().evaluate(Term::Interpolation(parts), Type::STRING)
            }
            ExprKind::Lambda(function) => self.check_functions(&[*function], false, expect)[0],
            ExprKind::Call { callee, argument } => self.check_call(expr, *callee, argument, expect),
            ExprKind::Primitive(primitive, items) => self.check_primitive(expr, *primitive, items, expect),
            ExprKind::Binary(op, left, right) => {
                self.check_operation(expr, Operator::Binary(*op), &[*left, *right])
            }
            ExprKind::Negate(operand) => self.check_operation(expr, Operator::Negate, &[*operand]),
            ExprKind::Is(subject, tested) => {
                let subject = self.synthesize(*subject);
                self.announce_tests(subject, &[*tested]);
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
            ExprKind::Match(matching) => self.check_match(expr, matching, expect),
            ExprKind::Choice(first, second) => self.check_choice([*first, *second], expect),
            ExprKind::Ascription(value, annotation) => {
                let value = self.check(*value, Expect::Must(annotation.ty));
                self.widen_to(value, annotation.ty)
            }
            ExprKind::Block(statements, result) => self.check_block(statements, *result, expect),
            ExprKind::Assign(name, value) => self.check_assignment(expr, *name, *value),
            ExprKind::Index { array, index } => self.check_index(*array, *index),
            ExprKind::SetIndex { array, index, value } => self.check_set_index(*array, *index, *value),
            ExprKind::While { condition, body } => self.check_while(expr, *condition, *body),
            ExprKind::ForEach { pattern, source, body } => self.check_for_each(*pattern, *source, *body),
            ExprKind::ForRange { pattern, from, to, inclusive, body } => {
                self.check_for_range(*pattern, [*from, *to], *inclusive, *body)
            }
            ExprKind::Return(value) => self.check_return(expr, *value),
            ExprKind::Break => self.check_break(),
            ExprKind::Continue => self.env().nothing(),
            ExprKind::Try { value, exits } => self.check_try(expr, *value, *exits),
        }
    }

    fn check_constant(&mut self, constant: &Constant) -> TermId {
        let ty = match *constant {
            Constant::Float(value) => return self.env().evaluate(Term::Float(value.to_bits()), Type::FLOAT),
            Constant::Int(value) => self.types.int_range(value, value),
            Constant::Char(value) => self.types.char_range(value, value),
            Constant::String(ref value) => self.types.string(value),
            Constant::Bool(true) => Type::TRUE,
            Constant::Bool(false) => Type::FALSE,
        };
        self.env().constant(ty)
    }

    fn check_name(&mut self, expr: ExprId, name: BindingId) -> TermId {
        let term = match self.scope.meanings[name] {
            Some(Meaning::Mutable(declared)) => Some(self.read_variable(name, declared)),
            _ => self.split().0.value_of_name(name),
        };
        let term = term.unwrap_or_else(|| self.fail(self.span(expr), FaultKind::Untyped(name)));
        self.env().refresh(term);
        term
    }

    /// The term of `subject is tested`.
    fn test(&mut self, subject: TermId, tested: Type) -> TermId {
        let mut env = self.env();
        let (ty, mut result) = (env.facts.ty(subject), env.test_result(env.facts.ty(subject), tested));
        if result == Type::BOOL && env.types.has_generics(ty) && env.passes_by_interface(subject, tested) {
            result = Type::TRUE;
        }
        env.evaluate(Term::Is(subject, tested), result)
    }

    /// The term of a value that is in `written` and is to have just that type.
    pub(super) fn widen_to(&mut self, value: TermId, written: Type) -> TermId {
        let found = self.facts.ty(value);
        if self.types.is_gradual(found) || self.types.is_gradual(written) || self.types.has_generics(found) {
            self.env().opaque(written)
        } else if found == written || self.types.is_equivalent(found, written) {
            value
        } else {
            self.env().evaluate(Term::Widened(value, written), written)
        }
    }

    fn check_operation(&mut self, whole: ExprId, operator: Operator, exprs: &[ExprId]) -> TermId {
        let mut terms: super::facts::TermList = exprs.iter().map(|&expr| self.synthesize(expr)).collect();
        let operands = exprs.iter().zip(&terms).map(|(&expr, &term)| (expr, self.facts.ty(term))).collect();
        let (place, are_dynamic) =
            (self.span(whole), terms.iter().all(|&it| self.types.is_dynamic(self.facts.ty(it))));
        let result = match self.establish(&Claim::Operation(operator, terms.clone()), place) {
            Some(result)
                if are_dynamic && self.types.count_summands(result) > 1 && !operator.is_comparison() =>
            {
                Some(self.types.gradual_between(Type::EMPTY, result))
            }
            result => result.or_else(|| self.cast_operands(operator, exprs, &mut terms)),
        };
        let Some(result) = result else {
            return self.fail(place, FaultKind::Operands { operator, operands });
        };
        if let Operator::Binary(op) = operator {
            for (op, subject, other) in [(op, terms[0], terms[1]), (mirrored(op), terms[1], terms[0])] {
                if let Some(tested) = self.types.comparison_as_test(op, self.facts.ty(other)) {
                    return self.test(subject, tested);
                }
            }
        }
        self.env().evaluate(Term::Operation(operator, terms), result)
    }

    fn check_block(&mut self, statements: &[Statement], result: Option<ExprId>, expect: Expect) -> TermId {
        let mut never_ends = false;
        for (index, statement) in statements.iter().enumerate() {
            let before = self.log.mark();
            let value = match statement {
                Statement::Let(binding) => self.check_let(binding),
                Statement::Var { binding, annotation, value } => {
                    self.declare_variable(*binding, *annotation, *value)
                }
                Statement::Expr(expr) => self.synthesize(*expr),
                Statement::Functions(functions) => {
                    for group in groups_of(self.program, functions) {
                        self.check_functions(&group.members, group.is_recursive, Expect::Anything);
                    }
                    continue;
                }
            };
            if self.env().is_dead(value) && !std::mem::replace(&mut never_ends, true) {
                let rest = statements[index + 1..].iter().flat_map(|it| expressions_of(self.program, it));
                // What follows a conditional is its last branch. Other dead code, as after a `panic`, is still checked.
                if let [subject] = expressions_of(self.program, statement)[..]
                    && is_conditional(self.program, subject)
                    && self.log.is_sound_since(before)
                {
                    for branch in rest.chain(result).collect::<Vec<_>>() {
                        self.log.record(Event::Skipped {
                            branch,
                            place: self.span(branch),
                            subject,
                            ty: Type::EMPTY,
                        });
                    }
                    return value;
                }
            }
        }
        match result {
            Some(result) => self.check(result, expect),
            None if never_ends => self.env().nothing(),
            None => self.env().constant(Type::UNIT),
        }
    }

    /// Binds the names of a `let`, and returns the term of its value.
    pub(super) fn check_let(&mut self, binding: &Let) -> TermId {
        let (effects, mut own) = (self.frame().effects, binding.type_vars.clone());
        own.retain(|&var| !self.facts.is_pinned(var));
        let expect = match is_partly_annotated(self.program, binding.pattern) {
            true => Expect::Must(self.types.demand(self.program, binding.pattern)),
            false => Expect::Anything,
        };
        let (stores, value) = (self.facts.mark(), self.check(binding.value, expect));
        let value = self.bind_irrefutable(binding.pattern, value, Some(binding.value));
        // An effect may have made a cell, which must keep one type.
        // Nor does a value of some variable's type have every type.
        own.retain(|_| self.types.top_level_vars(self.facts.ty(value)).iter().all(|var| var.is_reserved()));
        if !own.is_empty() && self.frame().effects == effects && self.facts.assigned_since(stores).is_empty()
        {
            for name in names_in(self.program, binding.pattern) {
                if let Some(Meaning::Value(term)) = self.scope.meanings[name] {
                    let ty = self.types.generalize(self.facts.ty(term), &own);
                    let general = self.env().opaque(ty);
                    self.bind_name(name, general);
                }
            }
        }
        value
    }
}
