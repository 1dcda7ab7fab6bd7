//! Operators. Where the operands' types leave open which operation is meant, their shapes decide at run time.

use setc_check::core::{BinaryOp, ExprId};
use setc_check::primitive::Primitive;
use setc_syntax::Span;
use setc_types::{Shape as Product, Type};

use super::primitives::Failure;
use super::sites::site_word;
use super::{Level, Lowering, Then};
use crate::anf::{Arm, Atom, Body, Comparison, Exit, FloatOp, IntOp, Key, Label, Op, Shape, Switch};
use crate::automaton::{machine_shape, whole};
use crate::build::{jump, switch_shape};

/// A longer tuple or tag is compared by the runtime.
const MAX_COMPARED_FIELDS: usize = 4;

/// A kind of operand.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Int,
    Float,
    Char,
    String,
    List,
}

impl Kind {
    fn ty(self) -> Type {
        [Type::INT, Type::FLOAT, Type::CHAR, Type::STRING, Type::LIST][self as usize]
    }

    fn arm(self, body: Body) -> Arm {
        let shapes: &[Shape] = match self {
            Kind::Int => &[Shape::INT],
            Kind::Float => &[Shape::FLOAT],
            Kind::Char => &[Shape::CHAR],
            Kind::String => &[Shape::STRING],
            Kind::List => &[Shape::NIL, Shape::CONS],
        };
        Arm { ranges: shapes.iter().map(|shape| (shape.0.into(), shape.0.into())).collect(), body }
    }
}

/// The kinds that an operator takes, and how a panic puts that.
struct Overloading {
    kinds: &'static [Kind],
    expected: &'static str,
}

const NUMBERS: Overloading =
    Overloading { kinds: &[Kind::Int, Kind::Float], expected: "two Ints or two Floats" };
const SEQUENCES: Overloading =
    Overloading { kinds: &[Kind::String, Kind::List], expected: "two Strings or two lists" };
const ORDERED: Overloading = Overloading {
    kinds: &[Kind::Int, Kind::Float, Kind::Char, Kind::String],
    expected: "two Ints, Floats, Chars or Strings",
};

/// The values of one or two operands, and their types.
#[derive(Clone, Copy)]
pub(super) struct Operands<'a> {
    pub values: &'a [Atom],
    pub types: &'a [Type],
    pub span: Span,
}

/// Writes what an operator does with operands of none of its kinds.
type Fallback<'a, Writer> = &'a dyn Fn(&mut Writer, Then) -> Exit;

fn switch(subject: Atom, arms: Vec<Arm>, otherwise: Option<Label>) -> Exit {
    let default = otherwise.map_or(Exit::Unreachable, jump).into();
    Exit::Switch(Box::new(Switch { subject, key: Key::Shape, arms, default }))
}

impl Lowering<'_> {
    pub(super) fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId, span: Span) -> Atom {
        let [(left, left_type), (right, right_type)] = [left, right].map(|expr| self.operand(expr, op));
        let (values, types) = ([left, right], [left_type, right_type]);
        let operands = Operands { values: &values, types: &types, span };
        match op {
            BinaryOp::Add => self.arithmetic(IntOp::Add, FloatOp::Add, operands),
            BinaryOp::Subtract => self.arithmetic(IntOp::Subtract, FloatOp::Subtract, operands),
            BinaryOp::Multiply => self.arithmetic(IntOp::Multiply, FloatOp::Multiply, operands),
            BinaryOp::Divide => self.arithmetic(IntOp::Divide, FloatOp::Divide, operands),
            BinaryOp::Remainder => self.checked(IntOp::Remainder, &values, span),
            BinaryOp::Concat => self.overloaded(operands, &SEQUENCES, |this, kind| {
                let primitive =
                    if kind == Kind::String { Primitive::StringConcat } else { Primitive::ListAppend };
                this.runtime_primitive(primitive, &values, span)
            }),
            BinaryOp::Equal => self.equality(Comparison::Equal, operands),
            BinaryOp::NotEqual => self.equality(Comparison::NotEqual, operands),
            BinaryOp::Less => self.order(Comparison::Less, operands),
            BinaryOp::LessEqual => self.order(Comparison::LessEqual, operands),
            BinaryOp::Greater => self.order(Comparison::Greater, operands),
            BinaryOp::GreaterEqual => self.order(Comparison::GreaterEqual, operands),
        }
    }

    /// An operand and its type. A cast that lets all the operator's kinds pass is left to the operator's own check.
    fn operand(&mut self, expr: ExprId, op: BinaryOp) -> (Atom, Type) {
        let overloading = match op {
            BinaryOp::Remainder | BinaryOp::Equal | BinaryOp::NotEqual => None,
            BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::Divide => Some(NUMBERS),
            BinaryOp::Concat => Some(SEQUENCES),
            BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Greater | BinaryOp::GreaterEqual => {
                Some(ORDERED)
            }
        };
        if let (Some(Overloading { kinds, .. }), Some(target), Some(ty)) =
            (overloading, self.cast_of(expr), self.typing.exprs[expr])
            && kinds.iter().all(|kind| self.types.is_subtype(kind.ty(), target))
        {
            return (self.noted_value(expr), ty);
        }
        (self.value(expr), self.type_of(expr))
    }

    pub(super) fn negate(&mut self, operand: ExprId, span: Span) -> Atom {
        let operands = Operands { values: &[self.value(operand)], types: &[self.type_of(operand)], span };
        self.by_kind(operands, NUMBERS.kinds, None, |this, kind| match kind {
            Kind::Int => this.checked(IntOp::Subtract, &[Atom::int(0), operands.values[0]], span),
            _ => this.with_floats(Op::Float(FloatOp::Negate), operands.values),
        })
    }

    fn checked(&mut self, op: IntOp, values: &[Atom], span: Span) -> Atom {
        let site = self.site(span);
        self.out.op(Op::Int(op, Some(site)), values)
    }

    fn arithmetic(&mut self, on_ints: IntOp, on_floats: FloatOp, operands: Operands) -> Atom {
        self.overloaded(operands, &NUMBERS, |this, kind| match kind {
            Kind::Int => this.checked(on_ints, operands.values, operands.span),
            _ => this.with_floats(Op::Float(on_floats), operands.values),
        })
    }

    fn order(&mut self, comparison: Comparison, operands: Operands) -> Atom {
        self.overloaded(operands, &ORDERED, |this, kind| match kind {
            Kind::Float => this.with_floats(Op::CompareFloats(comparison), operands.values),
            Kind::String => {
                let sign = this.runtime_primitive(Primitive::StringCompare, operands.values, operands.span);
                this.out.op(Op::Compare(comparison), &[sign, Atom::int(0)])
            }
            _ => this.out.op(Op::Compare(comparison), operands.values),
        })
    }

    pub(super) fn equality(&mut self, comparison: Comparison, operands: Operands) -> Atom {
        if operands.types.iter().any(|&ty| self.is_scalar(ty)) {
            return self.out.op(Op::Compare(comparison), operands.values);
        }
        if self.level == Level::Optimised
            && let Some(product) = operands.types.iter().find_map(|&ty| self.small_product(ty))
        {
            return self.equality_by_fields(comparison, operands, product);
        }
        let call = |this: &mut Self, primitive| {
            let equal = this.runtime_primitive(primitive, operands.values, operands.span);
            if comparison == Comparison::Equal { equal } else { this.out.identical(equal, Atom::bool(false)) }
        };
        let are_floats = operands.types.iter().all(|&ty| self.types.is_subtype(ty, Type::FLOAT));
        let kinds: &[Kind] = if are_floats { &[Kind::Float] } else { &[Kind::Int, Kind::Char, Kind::String] };
        let general = &|this: &mut Self, then: Then| then.with(call(this, Primitive::Equal));
        self.by_kind(operands, kinds, Some(general), |this, kind| match kind {
            Kind::Float => this.with_floats(Op::CompareFloats(comparison), operands.values),
            Kind::String => call(this, Primitive::StringEqual),
            _ => this.out.op(Op::Compare(comparison), operands.values),
        })
    }

    /// The one shape of a type, if it is that of a short tuple or tag with only numbers, strings and constants in it.
    fn small_product(&mut self, ty: Type) -> Option<Product> {
        let [product] = self.types.shapes(ty)[..] else { return None };
        let kind = whole(product, self.types);
        let is_flat = |index| {
            let field = self.types.project(ty, product, index);
            self.is_scalar(field)
                || [Type::FLOAT, Type::STRING].iter().any(|&kind| self.types.is_subtype(field, kind))
        };
        let fits = product.arity() <= MAX_COMPARED_FIELDS && (0..product.arity()).all(is_flat);
        (fits && self.types.is_subtype(ty, kind)).then_some(product)
    }

    fn equality_by_fields(&mut self, comparison: Comparison, operands: Operands, product: Product) -> Atom {
        let verdict = |are_equal: bool| Atom::bool(are_equal == (comparison == Comparison::Equal));
        let kind = whole(product, self.types);
        self.merge(|this, then| {
            let differ = this.declare(|_| then.with(verdict(false)));
            let shape = machine_shape(product, this.types, &mut this.output.shapes);
            for (&value, &ty) in operands.values.iter().zip(operands.types) {
                if !this.types.is_subtype(ty, kind) {
                    this.before(|_, next| {
                        switch_shape(value, vec![(shape, jump(next).into())], jump(differ))
                    });
                }
            }
            for index in 0..product.arity() {
                let values = [0, 1].map(|side| this.out.field(operands.values[side], index));
                let types = [0, 1].map(|side| {
                    let known = this.types.intersect(operands.types[side], kind);
                    this.types.project(known, product, index)
                });
                let are_equal =
                    this.equality(Comparison::Equal, Operands { values: &values, types: &types, ..operands });
                this.out.leave_if(are_equal, false, jump(differ));
            }
            then.with(verdict(true))
        })
    }

    /// `compare`, which sorting and the library's trees live on.
    pub(super) fn three_way(&mut self, operands: Operands) -> Atom {
        let Operands { values, span, .. } = operands;
        let general = &|this: &mut Self, then: Then| {
            then.with(this.runtime_primitive(Primitive::Compare, values, span))
        };
        self.by_kind(operands, &[Kind::Int, Kind::Char, Kind::String], Some(general), |this, kind| match kind
        {
            Kind::String => this.runtime_primitive(Primitive::StringCompare, values, span),
            _ => this.out.op(Op::CompareInts, values),
        })
    }

    /// An operator whose operands are of one of its kinds, and both of the same. Only a `Dyn` can break that rule.
    fn overloaded(
        &mut self,
        operands: Operands,
        &Overloading { kinds, expected }: &Overloading,
        perform: impl Fn(&mut Self, Kind) -> Atom,
    ) -> Atom {
        let refuse = |this: &mut Self, _| {
            let (expected, site) = (this.output.statics.string(expected), this.site(operands.span));
            this.fail(Failure::OperandsDiffer, &[operands.values, &[expected, site_word(site)]].concat())
        };
        let otherwise = self.program_has_dyn().then_some(&refuse as Fallback<Self>);
        self.by_kind(operands, kinds, otherwise, perform)
    }

    /// Performs an operation for the kind that all the operands have. `otherwise` is `None` if they are sure to
    /// have one.
    fn by_kind(
        &mut self,
        operands: Operands,
        kinds: &[Kind],
        otherwise: Option<Fallback<Self>>,
        perform: impl Fn(&mut Self, Kind) -> Atom,
    ) -> Atom {
        let Operands { values, types, .. } = operands;
        if let Some(&kind) =
            kinds.iter().find(|kind| types.iter().all(|&ty| self.types.is_subtype(ty, kind.ty())))
        {
            return perform(self, kind);
        }
        self.merge(|this, then| {
            let otherwise = otherwise.map(|write| this.declare(|this| write(this, then)));
            let mut arms = Vec::new();
            for &kind in kinds {
                if types.iter().all(|&ty| this.may_be(ty, kind.ty())) {
                    let mut body = this.nest(|this| then.with(perform(this, kind)));
                    if otherwise.is_some() && !this.types.is_subtype(types[1], kind.ty()) {
                        body = switch(values[1], vec![kind.arm(body)], otherwise).into();
                    }
                    arms.push(kind.arm(body));
                }
            }
            if arms.is_empty() {
                otherwise.map_or(Exit::Unreachable, jump)
            } else {
                switch(values[0], arms, otherwise)
            }
        })
    }
}
