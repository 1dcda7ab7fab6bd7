//! Primitives, and the other calls into the runtime.

use setc_check::primitive::{Implementation, Passing, Primitive};
use setc_syntax::Span;
use setc_types::Type;

use super::operators::Operands;
use super::sites::site_word;
use super::{Level, Lowering};
use crate::anf::{Atom, Comparison, Effect, Exit, FloatOp, IntOp, Op, Rep, RuntimeCall};

/// The runtime's functions that end the program. Each takes a site last.
#[derive(Clone, Copy)]
pub(super) enum Failure {
    /// Takes the value, the expected type and the end of the message.
    Cast,
    /// Takes both operands and what was expected of them.
    OperandsDiffer,
    Undecidable,
    RuledOut,
}

/// A call of a runtime function that allocates no value.
pub(super) fn leaf_call(symbol: &'static str, effect: Effect) -> Op {
    Op::Runtime(RuntimeCall { symbol, result: Rep::Word, effect, is_leaf: true })
}

impl Lowering<'_> {
    pub(super) fn fail(&mut self, failure: Failure, args: &[Atom]) -> Exit {
        let symbol = match failure {
            Failure::Cast => "sct_cast_failed",
            Failure::OperandsDiffer => "sct_operands_differ",
            Failure::Undecidable => "sct_undecidable",
            Failure::RuledOut => "sct_ruled_out",
        };
        self.out.op(leaf_call(symbol, Effect::Writes), args);
        Exit::Unreachable
    }

    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        args: &[Atom],
        types: &[Type],
        span: Span,
    ) -> Atom {
        let operands = Operands { values: args, types, span };
        let op = match primitive {
            Primitive::Compare => return self.three_way(operands),
            Primitive::Equal => return self.equality(Comparison::Equal, operands),
            Primitive::CharCount | Primitive::CharOffset if self.level == Level::Optimised => {
                return self.locate_char(primitive, args, span);
            }
            Primitive::Extern(id) => return self.call_c(id, args, span),
            Primitive::CheckIndex => {
                let site = self.site(span);
                return self.out.op(Op::CheckIndex(site), args);
            }
            Primitive::BitAnd => Op::Int(IntOp::And, None),
            Primitive::BitOr => Op::Int(IntOp::Or, None),
            Primitive::BitXor => Op::Int(IntOp::Xor, None),
            Primitive::ShiftLeft => Op::Int(IntOp::ShiftLeft, None),
            Primitive::ShiftRight => Op::Int(IntOp::ShiftRight, None),
            Primitive::WrappingAdd => Op::Int(IntOp::Add, None),
            Primitive::WrappingMul => Op::Int(IntOp::Multiply, None),
            Primitive::IntToFloat => Op::IntToFloat,
            Primitive::Sqrt => Op::Float(FloatOp::Sqrt),
            Primitive::FloatAbs => Op::Float(FloatOp::Abs),
            Primitive::Truncate => Op::FloatToInt(self.site(span)),
            Primitive::CharCode => Op::CharToInt,
            Primitive::CharFromCode => Op::IntToChar,
            Primitive::ByteLength | Primitive::ArrayLength => Op::Length,
            Primitive::ByteAt => Op::StringByte,
            _ => return self.runtime_primitive(primitive, args, span),
        };
        self.with_floats(op, args)
    }

    /// Performs an operation on words, unboxing and boxing where it takes and gives bare floats.
    pub(super) fn with_floats(&mut self, op: Op, args: &[Atom]) -> Atom {
        let (params, _) = op.signature().expect("an inline operation has a signature");
        let args = self.unboxed(args, params.iter().copied());
        self.boxed(op, &args)
    }

    fn unboxed(&mut self, args: &[Atom], reps: impl Iterator<Item = Rep>) -> Vec<Atom> {
        let convert = |(&arg, rep)| if rep == Rep::Float { self.out.op(Op::UnboxFloat, &[arg]) } else { arg };
        args.iter().zip(reps).map(convert).collect()
    }

    fn boxed(&mut self, op: Op, args: &[Atom]) -> Atom {
        let result = self.out.op(op, args);
        if self.out.function.rep(result) == Rep::Float {
            self.out.op(Op::BoxFloat, &[result])
        } else {
            result
        }
    }

    pub(super) fn runtime_primitive(&mut self, primitive: Primitive, args: &[Atom], span: Span) -> Atom {
        let Implementation::Runtime(function) = primitive.implementation() else {
            unreachable!("the inline primitive {} has no case", primitive.name())
        };
        let rep = |passing: &Passing| if *passing == Passing::Float { Rep::Float } else { Rep::Word };
        let mut args = self.unboxed(args, function.parameters.iter().map(rep));
        args.extend(function.panics.then(|| site_word(self.site(span))));
        let effect = match (primitive.is_pure(), function.panics) {
            (true, false) => Effect::Pure,
            (true, true) => Effect::Panics,
            (false, _) => Effect::Writes,
        };
        let (symbol, result, is_leaf) = (function.symbol, rep(&function.result), !function.allocates);
        self.boxed(Op::Runtime(RuntimeCall { symbol, result, effect, is_leaf }), &args)
    }
}
