//! The operators, and the few primitives that generated programs reach.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use setc_check::core::{BinaryOp, ExprId, ExprKind};
use setc_check::primitive::Primitive;
use setc_syntax::Span;
use setc_types::{INT_MAX, INT_MIN, Var};

use super::value::Value;
use super::{MAX_VALUE_SIZE, Machine, Outcome, Stop, stuck};

impl Machine<'_> {
    pub(super) fn binary(&mut self, expr: ExprId, op: BinaryOp, left: Value, right: Value) -> Outcome {
        let compared =
            |holds: fn(Ordering) -> bool| order(&left, &right).map(|it| Ok(Value::Bool(holds(it))));
        let equal = |wanted| Some(left.equals(&right).map(|it| Value::Bool(it == wanted)).ok_or(Stop::Panic));
        let result = match (op, &left, &right) {
            (BinaryOp::Equal, ..) => equal(true),
            (BinaryOp::NotEqual, ..) => equal(false),
            (BinaryOp::Less, ..) => compared(Ordering::is_lt),
            (BinaryOp::LessEqual, ..) => compared(Ordering::is_le),
            (BinaryOp::Greater, ..) => compared(Ordering::is_gt),
            (BinaryOp::GreaterEqual, ..) => compared(Ordering::is_ge),
            (BinaryOp::Concat, Value::String(a), Value::String(b)) => Some(text(format!("{a}{b}"))),
            (BinaryOp::Concat, ..) => concat(&left, &right).map(Ok),
            (BinaryOp::Add, &Value::Int(a), &Value::Int(b)) => Some(int(a.checked_add(b))),
            (BinaryOp::Subtract, &Value::Int(a), &Value::Int(b)) => Some(int(a.checked_sub(b))),
            (BinaryOp::Multiply, &Value::Int(a), &Value::Int(b)) => Some(int(a.checked_mul(b))),
            (BinaryOp::Divide, &Value::Int(a), &Value::Int(b)) => Some(int(a.checked_div(b))),
            (BinaryOp::Remainder, &Value::Int(a), &Value::Int(b)) => Some(int(a.checked_rem(b))),
            (BinaryOp::Add, Value::Float(a), Value::Float(b)) => Some(float(a + b)),
            (BinaryOp::Subtract, Value::Float(a), Value::Float(b)) => Some(float(a - b)),
            (BinaryOp::Multiply, Value::Float(a), Value::Float(b)) => Some(float(a * b)),
            (BinaryOp::Divide, Value::Float(a), Value::Float(b)) => Some(float(a / b)),
            _ => None,
        };
        let span = self.program.exprs[expr].span;
        match result {
            None if self.checks_its_operands(expr) => Err(Stop::Panic),
            _ => result.unwrap_or_else(|| Err(stuck(span, &Value::Tuple(Rc::new([left, right]))))),
        }
    }

    /// Only a `Dyn` can bring two kinds to an operator that is typed by a kind variable.
    fn checks_its_operands(&mut self, expr: ExprId) -> bool {
        let ExprKind::Binary(_, left, _) = self.program.exprs[expr].kind else { return false };
        self.typing.exprs[left].is_some_and(|ty| !self.types.top_level_kinds(ty).is_empty())
            && self.typing.exprs.values().flatten().any(|&ty| self.types.has_var(ty, Var::DYN))
    }

    /// The audit has already held the arguments to their types.
    pub(super) fn primitive(&mut self, primitive: Primitive, arguments: &[Value]) -> Outcome {
        Ok(match (primitive, arguments) {
            (Primitive::Println, [value]) => {
                self.run.output += &(value.bare() + "\n");
                self.effects += 1;
                Value::unit()
            }
            (Primitive::Show, [value]) => text(value.to_string())?,
            (Primitive::Panic | Primitive::AssertionFailed, _)
            | (Primitive::ArrayMake, [Value::Int(..0), _]) => {
                return Err(Stop::Panic);
            }
            (Primitive::Compare, [left, right]) => {
                Value::Int(order(left, right).ok_or(Stop::Unpredictable)? as i64)
            }
            (Primitive::CharCount, [Value::String(text)]) => Value::Int(text.chars().count() as i64),
            (Primitive::Repeat, [Value::String(part), Value::Int(count)]) => {
                let count = usize::try_from(*count).unwrap_or(0);
                match part.len().saturating_mul(count) {
                    0 => text(String::new())?,
                    1..=MAX_VALUE_SIZE => text(part.repeat(count))?,
                    length if length > i32::MAX as usize => return Err(Stop::Panic),
                    _ => return Err(Stop::TooLarge),
                }
            }
            (Primitive::ArrayLength, [Value::Array(cells)]) => Value::Int(cells.borrow().len() as i64),
            (Primitive::ArrayMake, [Value::Int(length @ ..100), value]) => {
                Value::Array(Rc::new(RefCell::new(vec![value.clone(); *length as usize])))
            }
            (Primitive::ArrayEmpty, _) => Value::Array(Rc::default()),
            (Primitive::CheckIndex, &[Value::Int(index), Value::Int(length)]) => {
                (0..length).contains(&index).then(Value::unit).ok_or(Stop::Panic)?
            }
            // No program can tell what a hash is.
            (Primitive::Hash, [Value::Int(_)]) => Value::Int(0),
            (Primitive::BitAnd, [Value::Int(a), Value::Int(b)]) => Value::Int(a & b),
            (Primitive::BitOr, [Value::Int(a), Value::Int(b)]) => Value::Int(a | b),
            (Primitive::ShiftLeft, [Value::Int(n), Value::Int(count)]) => Value::Int(n << count << 1 >> 1),
            (Primitive::ShiftRight, [Value::Int(n), Value::Int(count)]) => Value::Int(n >> count),
            (Primitive::ArrayMake, _) => return Err(Stop::TooLarge),
            _ => return Err(Stop::Unpredictable),
        })
    }
}

pub fn negate(value: &Value, span: Span) -> Outcome {
    match value {
        Value::Int(n) => int(Some(-n)),
        Value::Float(x) => float(-x),
        _ => Err(stuck(span, value)),
    }
}

/// Joins two lists.
pub fn concat(left: &Value, right: &Value) -> Option<Value> {
    let (Value::List(left), Value::List(right)) = (left, right) else { return None };
    Some(Value::List([&left[..], &right[..]].concat().into()))
}

pub fn text(text: String) -> Outcome {
    if text.len() > MAX_VALUE_SIZE { Err(Stop::TooLarge) } else { Ok(Value::String(text.into())) }
}

fn int(exact: Option<i64>) -> Outcome {
    exact.filter(|n| (INT_MIN..=INT_MAX).contains(n)).map(Value::Int).ok_or(Stop::Panic)
}

/// Only floats that print without an exponent are modelled.
fn float(x: f64) -> Outcome {
    if x == 0.0 || (1e-4..1e15).contains(&x.abs()) { Ok(Value::Float(x)) } else { Err(Stop::Unpredictable) }
}

fn order(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(b)),
        (Value::Float(a), Value::Float(b)) => a.partial_cmp(b),
        (Value::Char(a), Value::Char(b)) => Some(a.cmp(b)),
        (Value::String(a), Value::String(b)) => Some(a.cmp(b)),
        _ => None,
    }
}
