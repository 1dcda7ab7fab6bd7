//! The types of arithmetic, concatenation and comparison.

use setc_types::{INT_MAX, INT_MIN, Shape, Type};

use super::Algebra;
use crate::core::BinaryOp::{self, *};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Binary(BinaryOp),
    Negate,
    Splice,
}

impl Operator {
    /// Its operands are all of one of these kinds.
    pub fn kinds(self) -> &'static [Type] {
        match self {
            Operator::Binary(Add | Subtract | Multiply | Divide) | Operator::Negate => {
                &[Type::INT, Type::FLOAT]
            }
            Operator::Binary(Remainder) => &[Type::INT],
            Operator::Binary(Concat) => &[Type::STRING, Type::LIST],
            Operator::Splice => &[Type::LIST],
            Operator::Binary(Equal | NotEqual) => &[Type::ANY],
            Operator::Binary(_) => &[Type::INT, Type::FLOAT, Type::CHAR, Type::STRING],
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Operator::Binary(Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual))
    }
}

/// The least and the greatest of some integers.
type Hull = (i128, i128);

fn corners(left: Hull, right: Hull, operation: fn(i128, i128) -> i128) -> Vec<i128> {
    [left.0, left.1].iter().flat_map(|&a| [right.0, right.1].map(|b| operation(a, b))).collect()
}

impl Algebra {
    /// `None` unless the operands are of one kind that the operator takes.
    pub fn operation_result(&mut self, operator: Operator, operands: &[Type]) -> Option<Type> {
        if operands.iter().any(|&operand| self.is_empty(operand)) {
            return Some(Type::EMPTY);
        }
        let mut kinds = operator.kinds().to_vec();
        for var in self.top_level_kinds(operands[0]) {
            kinds.retain(|&kind| !self.is_disjoint(operands[0], kind));
            let (one, all) = (self.var(var), self.union_all(&kinds));
            let kind = self.intersect(one, all);
            if operands.iter().all(|&it| self.is_subtype(it, kind)) {
                return Some(if operator.is_comparison() { Type::BOOL } else { kind });
            }
        }
        if let &[operand] = operands {
            kinds.retain(|&kind| !self.is_disjoint(operand, kind));
            let (result, is_undecided) =
                (self.union_all(&kinds), kinds.len() > 1 && self.is_dynamic(operand));
            return (self.is_subtype(operand, result) && !is_undecided).then_some(result);
        }
        let kind = kinds.into_iter().find(|&kind| operands.iter().all(|&it| self.is_subtype(it, kind)))?;
        if operator.is_comparison() || kind != Type::LIST {
            return Some(if operator.is_comparison() { Type::BOOL } else { kind });
        }
        let items = [self.list_items(operands[0]), self.list_items(operands[1])];
        let item = self.union_all(&items);
        let (lists, is_full) = (self.list(item), operands.iter().any(|&it| self.is_disjoint(it, Type::NIL)));
        Some(if is_full { self.cons(item, lists) } else { lists })
    }

    /// The range of a sum, a product and so on, or the order of the items in two joined lists.
    pub fn sharp_result(&mut self, operator: Operator, operands: &[Type]) -> Option<Type> {
        let all_in = |types: &mut Self, kind| operands.iter().all(|&it| types.is_subtype(it, kind));
        if matches!(operator, Operator::Splice | Operator::Binary(Concat)) && all_in(self, Type::LIST) {
            let is_plain = operands.iter().all(|&it| !self.is_gradual(it));
            return is_plain.then(|| self.concatenate(operands[0], operands[1]));
        }
        let mut hulls = Vec::new();
        for &operand in operands {
            let ranges = self.int_ranges(operand);
            hulls.push((i128::from(ranges.first()?.0), i128::from(ranges.last()?.1)));
        }
        let ends = match (operator, &hulls[..]) {
            _ if !all_in(self, Type::INT) => return None,
            (Operator::Negate, &[only]) => vec![-only.0, -only.1],
            (Operator::Binary(Add), &[a, b]) => corners(a, b, |a, b| a + b),
            (Operator::Binary(Subtract), &[a, b]) => corners(a, b, |a, b| a - b),
            (Operator::Binary(Multiply), &[a, b]) => corners(a, b, |a, b| a * b),
            (Operator::Binary(Divide), &[a, b]) => {
                let sides = [(b.0, b.1.min(-1)), (b.0.max(1), b.1)].into_iter().filter(|it| it.0 <= it.1);
                sides.flat_map(|divisors| corners(a, divisors, |a, b| a / b)).collect()
            }
            (Operator::Binary(Remainder), &[a, b]) => {
                let most = (b.0.abs().max(b.1.abs()) - 1).max(0);
                vec![a.0.clamp(-most, 0), a.1.clamp(0, most)]
            }
            _ => return None,
        };
        // A result outside the integers is a panic.
        let clamped = |end: &i128| (*end).clamp(INT_MIN.into(), INT_MAX.into()) as i64;
        Some(self.int_range(clamped(ends.iter().min()?), clamped(ends.iter().max()?)))
    }

    /// The type `t` for which `e op c` is `e is t`, if `c` has the type `other` and that holds one value.
    pub fn comparison_as_test(&mut self, op: BinaryOp, other: Type) -> Option<Type> {
        // Maps and sets are equal by contents, so two values of different types may be.
        let is_by_contents = |types: &mut Self, part| {
            let mut shapes = types.shapes(part).into_iter();
            shapes.any(
                |shape| matches!(shape, Shape::Tag(name, 1..) if matches!(types.text(name), "map" | "set")),
            )
        };
        let is_whole_kind = matches!(other, Type::INT | Type::FLOAT | Type::CHAR | Type::STRING | Type::ANY);
        if is_whole_kind || !Operator::Binary(op).is_comparison() || self.is_gradual(other) {
            return None;
        }
        let value = self.erase(other);
        if !self.is_singleton(value) || self.any_part(value, is_by_contents) {
            return None;
        }
        let (at_most, at_least) = match (op, &self.int_ranges(value)[..], &self.char_ranges(value)[..]) {
            (Equal, ..) => return Some(value),
            (NotEqual, ..) => return Some(self.negate(value)),
            (_, &[(n, _)], _) => (self.int_range(INT_MIN, n), self.int_range(n, INT_MAX)),
            (_, _, &[(c, _)]) => (self.char_range('\0', c), self.char_range(c, char::MAX)),
            _ => return None,
        };
        let side = if matches!(op, Less | LessEqual) { at_most } else { at_least };
        Some(if matches!(op, Less | Greater) { self.difference(side, value) } else { side })
    }
}
