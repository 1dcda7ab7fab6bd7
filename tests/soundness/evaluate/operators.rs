//! The operators, and the few primitives that generated programs reach.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use setc_check::core::{BinaryOp, ExprId};
use setc_check::primitive::Primitive;
use setc_syntax::Span;
use setc_types::{INT_MAX, INT_MIN};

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
        result.unwrap_or_else(|| Err(stuck(span, &Value::Tuple(Rc::new([left, right])))))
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
    if text.len() > MAX_VALUE_SIZE { Err(Stop::Unpredictable) } else { Ok(Value::String(text.into())) }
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

pub fn primitive(primitive: Primitive, arguments: &[Value], output: &mut String, span: Span) -> Outcome {
    let array = |cells| Ok(Value::Array(Rc::new(RefCell::new(cells))));
    match (primitive, arguments) {
        (Primitive::Println, [value]) => {
            *output += &(value.bare() + "\n");
            Ok(Value::unit())
        }
        (Primitive::Panic, [Value::String(_)]) => Err(Stop::Panic),
        (Primitive::CharCount, [Value::String(text)]) => Ok(Value::Int(text.chars().count() as i64)),
        (Primitive::ArrayMake, [Value::Int(length @ 0..100), value]) => {
            array(vec![value.clone(); *length as usize])
        }
        (Primitive::Panic | Primitive::CharCount, [other]) => Err(stuck(span, other)),
        _ => Err(Stop::Unpredictable),
    }
}
