//! Arithmetic, concatenation and comparison.

use setc_types::{INT_MAX, INT_MIN, Shape, Type};

use crate::checker::Checker;
use crate::checker::narrow::{Operation, Term, TermId};
use crate::core::{BinaryOp, Constant, ExprId, ExprKind};

pub(in crate::checker) const NUMBERS: &[Type] = &[Type::INT, Type::FLOAT];

/// An operator takes two values of one of these kinds.
pub(in crate::checker) fn operand_kinds(op: BinaryOp) -> &'static [Type] {
    use BinaryOp::*;
    match op {
        Add | Subtract | Multiply | Divide => NUMBERS,
        Remainder => &[Type::INT],
        Concat => &[Type::STRING, Type::LIST],
        Equal | NotEqual => &[Type::ANY],
        Less | LessEqual | Greater | GreaterEqual => &[Type::INT, Type::FLOAT, Type::CHAR, Type::STRING],
    }
}

/// The operator that gives the same answer with its operands swapped.
pub(in crate::checker) fn mirrored(op: BinaryOp) -> BinaryOp {
    match op {
        BinaryOp::Less => BinaryOp::Greater,
        BinaryOp::LessEqual => BinaryOp::GreaterEqual,
        BinaryOp::Greater => BinaryOp::Less,
        BinaryOp::GreaterEqual => BinaryOp::LessEqual,
        other => other,
    }
}

impl Checker<'_> {
    pub(super) fn check_binary(
        &mut self,
        whole: ExprId,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    ) -> TermId {
        let mut terms = [self.synthesize(left), self.synthesize(right)];
        let rule = |checker: &mut Self, types: &[Type]| checker.binary_result(op, types[0], types[1]);
        let Some(result) = self.check_operands(&[left, right], &mut terms, operand_kinds(op), rule) else {
            return self.report_operands(whole, op, [left, right], terms, operand_kinds(op));
        };
        if let Some(tested) = self.comparison_as_test(op, right) {
            return self.test(terms[0], tested);
        }
        if let Some(tested) = self.comparison_as_test(mirrored(op), left) {
            return self.test(terms[1], tested);
        }
        self.evaluate(Term::Applied(Operation::Binary(op), terms.into_iter().collect()), result)
    }

    pub(super) fn check_negation(&mut self, operand: ExprId) -> TermId {
        let mut terms = [self.synthesize(operand)];
        let rule = |checker: &mut Self, types: &[Type]| checker.negation_result(types[0]);
        match self.check_operands(&[operand], &mut terms, NUMBERS, rule) {
            Some(result) => {
                self.evaluate(Term::Applied(Operation::Negate, terms.into_iter().collect()), result)
            }
            None => {
                let numbers = self.types.union_all(NUMBERS);
                self.report_mismatch(operand, self.type_of(terms[0]), numbers)
            }
        }
    }

    /// The result of an operator, by the first way that works: its rule, a split, a constraint or a cast.
    fn check_operands(
        &mut self,
        exprs: &[ExprId],
        terms: &mut [TermId],
        kinds: &[Type],
        rule: impl Fn(&mut Self, &[Type]) -> Option<Type>,
    ) -> Option<Type> {
        let by_rule = |checker: &mut Self, terms: &[TermId]| {
            let types: Vec<Type> = terms.iter().map(|&term| checker.type_of(term)).collect();
            rule(checker, &types)
        };
        if let Some(result) = by_rule(self, terms) {
            return Some(result);
        }
        for &term in terms.iter() {
            // For an unknown, choosing a kind is cheaper than a split.
            if !self.has_unknowns(self.type_of(term)) {
                self.propose_split(term, kinds);
            }
        }
        let fixed = terms.to_vec();
        if let Some(result) = self.split(terms, &mut |checker| by_rule(checker, &fixed)) {
            let is_dynamic = terms.iter().all(|&term| self.is_dynamic(self.type_of(term)));
            return Some(if is_dynamic { self.between(Type::EMPTY, result) } else { result });
        }
        if let Some(types) = self.constrain_operands(exprs, terms, kinds) {
            return rule(self, &types);
        }
        let possible = self.cast_operands(exprs, terms, kinds)?;
        let mut results = Vec::new();
        for &kind in &possible {
            let types: Vec<Type> =
                terms.iter().map(|&term| self.types.intersect(self.type_of(term), kind)).collect();
            results.push(rule(self, &types)?);
        }
        let result = self.types.union_all(&results);
        Some(if possible.len() > 1 { self.types.intersect(result, Type::DYN) } else { result })
    }

    fn common_kind(&mut self, kinds: &[Type], operands: &[Type]) -> Option<Type> {
        if operands.iter().any(|&operand| self.types.is_empty(operand)) {
            return Some(Type::EMPTY);
        }
        kinds
            .iter()
            .copied()
            .find(|&kind| operands.iter().all(|&operand| self.types.is_subtype(operand, kind)))
    }

    pub(in crate::checker) fn negation_result(&mut self, operand: Type) -> Option<Type> {
        let results: Vec<Type> =
            NUMBERS.iter().copied().filter(|&it| !self.types.is_disjoint(operand, it)).collect();
        let result = self.types.union_all(&results);
        let is_gradual = results.len() > 1 && self.is_dynamic(operand);
        (self.types.is_subtype(operand, result) && !is_gradual).then_some(result)
    }

    pub(in crate::checker) fn binary_result(
        &mut self,
        op: BinaryOp,
        left: Type,
        right: Type,
    ) -> Option<Type> {
        use BinaryOp::*;
        Some(match (op, self.common_kind(operand_kinds(op), &[left, right])?) {
            (_, Type::EMPTY) => Type::EMPTY,
            (Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual, _) => Type::BOOL,
            (Concat, Type::LIST) => {
                let elements = [self.list_element(left), self.list_element(right)];
                let element = self.types.union_all(&elements);
                let lists = self.types.list(element);
                let is_full =
                    self.types.is_disjoint(left, Type::NIL) || self.types.is_disjoint(right, Type::NIL);
                if is_full { self.types.cons(element, lists) } else { lists }
            }
            (_, kind) => kind,
        })
    }

    /// The type `t` for which `e op literal` is `e is t`, if `literal` is one that allows it.
    pub(in crate::checker) fn comparison_as_test(&mut self, op: BinaryOp, literal: ExprId) -> Option<Type> {
        let kind = &self.program.exprs[literal].kind;
        let singleton = match kind {
            ExprKind::Constant(Constant::Float(_)) => return None,
            ExprKind::Constant(constant) => self.type_of_constant(constant),
            ExprKind::Tuple(items) if items.is_empty() => Type::UNIT,
            ExprKind::Tag(name, items) if items.is_empty() => self.types.product(Shape::Tag(*name, 0), &[]),
            ExprKind::List { items, tail: None } if items.is_empty() => Type::NIL,
            _ => return None,
        };
        let (at_most, at_least) = match (op, kind) {
            (BinaryOp::Equal, _) => return Some(singleton),
            (BinaryOp::NotEqual, _) => return Some(self.types.negate(singleton)),
            (_, &ExprKind::Constant(Constant::Int(n))) => {
                (self.types.int_range(INT_MIN, n), self.types.int_range(n, INT_MAX))
            }
            (_, &ExprKind::Constant(Constant::Char(c))) => {
                (self.types.char_range('\0', c), self.types.char_range(c, char::MAX))
            }
            _ => return None,
        };
        match op {
            BinaryOp::Less => Some(self.types.difference(at_most, singleton)),
            BinaryOp::LessEqual => Some(at_most),
            BinaryOp::Greater => Some(self.types.difference(at_least, singleton)),
            BinaryOp::GreaterEqual => Some(at_least),
            _ => None,
        }
    }
}
