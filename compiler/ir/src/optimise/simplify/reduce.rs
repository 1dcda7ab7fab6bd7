//! The steps that cheaper ones can stand in for.

use setc_check::primitive::Primitive;

use super::Simplifier;
use crate::anf::{Atom, Comparison, Elements, Fact, FloatOp, IntOp, Op, Shape, Symbol};

impl Simplifier<'_> {
    /// Writes the cheaper steps, if there are any, and gives their result.
    pub(super) fn reduce(&mut self, op: Op, args: &[Atom], hint: Option<Fact>) -> Option<Atom> {
        let (op, args) = match (op, args) {
            (Op::FindField(label) | Op::WithField(label) | Op::WithoutField(label), _) => {
                return self.with_known_layout(op, label, args, hint);
            }
            (Op::ArrayGet(Elements::Unknown) | Op::ArraySet(Elements::Unknown), _) => {
                let Fact::ArrayOf(shape) = self.fact(args[0])? else { return None };
                return Some(self.with_known_elements(shape, args));
            }
            (Op::Int(op @ (IntOp::Divide | IntOp::Remainder), Some(_)), [_, divisor])
                if divisor.as_int()? > 0 =>
            {
                (Op::Int(op, None), args.to_vec())
            }
            (Op::Float(FloatOp::Divide), &[dividend, Atom::Float(divisor)]) => {
                (Op::Float(FloatOp::Multiply), vec![dividend, Atom::float(exact_reciprocal(divisor)?)])
            }
            (Op::Compare(comparison), &[sign, bound])
                if let Some(direct) = self.without_sign(comparison, sign, bound) =>
            {
                direct
            }
            (Op::Compare(Comparison::Equal | Comparison::NotEqual), &[remainder, zero])
                if zero == Atom::int(0) =>
            {
                (op, vec![self.low_bits(remainder)?, zero])
            }
            _ if op.is(Primitive::StringEqual) => (Op::StringsEqual, args.to_vec()),
            _ if op.is(Primitive::StringCompare) => (Op::CompareStrings, args.to_vec()),
            _ => return None,
        };
        Some(self.perform(op, args, hint))
    }

    /// For a test of what `compare` gave, the same test of its operands.
    fn without_sign(&self, comparison: Comparison, sign: Atom, bound: Atom) -> Option<(Op, Vec<Atom>)> {
        let (op, operands) = self.knowledge.definition(sign)?;
        let direct = match (op, comparison, bound.as_int()?) {
            (Op::CompareInts, _, 0) => Op::Compare(comparison),
            (Op::CompareInts, Comparison::Equal, -1) => Op::Compare(Comparison::Less),
            (Op::CompareInts, Comparison::Equal, 1) => Op::Compare(Comparison::Greater),
            (Op::CompareStrings, Comparison::Equal, 0) => Op::StringsEqual,
            _ => return None,
        };
        Some((direct, operands.to_vec()))
    }

    /// For a remainder by a power of two, the bits that are zero exactly when it is, whatever the sign.
    fn low_bits(&mut self, remainder: Atom) -> Option<Atom> {
        let (Op::Int(IntOp::Remainder, None), &[dividend, divisor]) = self.knowledge.definition(remainder)?
        else {
            return None;
        };
        let mask = divisor.as_int().filter(|&divisor| divisor > 0 && divisor.count_ones() == 1)? - 1;
        Some(self.perform(Op::Int(IntOp::And, None), vec![dividend, Atom::int(mask)], None))
    }

    /// Reads an element, or writes one if there is a third operand.
    fn with_known_elements(&mut self, shape: Shape, args: &[Atom]) -> Atom {
        let (fact, mut args) = (Fact::Shape(shape), args.to_vec());
        let elements = match shape {
            Shape::FLOAT => Elements::Floats,
            _ if fact.is_scalar() => Elements::Scalars,
            _ => Elements::Words,
        };
        match (elements, args.get_mut(2)) {
            (Elements::Floats, None) => {
                let bare = self.perform(Op::ArrayGet(elements), args, None);
                return self.perform(Op::BoxFloat, vec![bare], None);
            }
            (_, None) => return self.perform(Op::ArrayGet(elements), args, Some(fact)),
            (Elements::Floats, Some(stored)) => *stored = self.perform(Op::UnboxFloat, vec![*stored], None),
            (_, Some(_)) => {}
        }
        self.perform(Op::ArraySet(elements), args, None)
    }

    fn with_known_layout(
        &mut self,
        op: Op,
        label: Symbol,
        args: &[Atom],
        hint: Option<Fact>,
    ) -> Option<Atom> {
        let old = self.labels(args[0])?.to_vec();
        let read = |this: &mut Self, label: Symbol, hint| match old.iter().position(|&other| other == label) {
            Some(index) => this.perform(Op::Field(index as u32), vec![args[0]], hint),
            None => Atom::HOLE,
        };
        let mut labels: Vec<Symbol> = old.iter().copied().filter(|&other| other != label).collect();
        match op {
            Op::FindField(_) => return Some(read(self, label, hint)),
            Op::WithField(_) => labels.push(label),
            _ => {}
        }
        let shape = self.shapes.record(labels);
        let labels = self.shapes.labels(shape).to_vec();
        let fields =
            labels.into_iter().map(|other| if other == label { args[1] } else { read(self, other, None) });
        let fields = fields.collect();
        Some(self.perform(Op::Alloc(shape), fields, None))
    }
}

/// Only a power of two has one, and multiplying by it then rounds exactly as dividing does.
fn exact_reciprocal(bits: u64) -> Option<f64> {
    let (x, has_no_fraction) = (f64::from_bits(bits), bits.trailing_zeros() >= f64::MANTISSA_DIGITS - 1);
    (has_no_fraction && x.is_normal() && x.recip().is_normal()).then(|| x.recip())
}
