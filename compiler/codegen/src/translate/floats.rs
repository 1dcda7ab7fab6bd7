//! Arithmetic on bare floats, and their passage to and from words.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use setc_ir::anf::{Atom, Comparison, FloatOp, Site};
use setc_runtime::layout::{FLOAT_BIAS, FLOAT_ROTATION, FLOAT_TAG, Header, MIN_INT, WORD};

use super::places::Place;
use super::{TRUSTED, Translator};
use crate::plan::runtime;

impl Translator<'_> {
    pub(super) fn float_arithmetic(&mut self, op: FloatOp, args: &[Atom]) -> Value {
        // Only on the right can a constant be read straight from memory.
        let args = match (op, args) {
            (FloatOp::Add | FloatOp::Multiply, &[constant @ Atom::Float(_), other]) => {
                self.read_all(&[other, constant])
            }
            _ => self.read_all(args),
        };
        let ins = self.builder.ins();
        match op {
            FloatOp::Add => ins.fadd(args[0], args[1]),
            FloatOp::Subtract => ins.fsub(args[0], args[1]),
            FloatOp::Multiply => ins.fmul(args[0], args[1]),
            FloatOp::Divide => ins.fdiv(args[0], args[1]),
            FloatOp::Negate => ins.fneg(args[0]),
            FloatOp::Abs => ins.fabs(args[0]),
            FloatOp::Sqrt => ins.sqrt(args[0]),
        }
    }

    pub(super) fn compare_floats(&mut self, comparison: Comparison, a: Atom, b: Atom) -> Place {
        let code = match comparison {
            Comparison::Equal => FloatCC::Equal,
            Comparison::NotEqual => FloatCC::NotEqual,
            Comparison::Less => FloatCC::LessThan,
            Comparison::LessEqual => FloatCC::LessThanOrEqual,
            Comparison::Greater => FloatCC::GreaterThan,
            Comparison::GreaterEqual => FloatCC::GreaterThanOrEqual,
        };
        let (a, b) = (self.read(a), self.read(b));
        let condition = self.builder.ins().fcmp(code, a, b);
        self.boolean(condition)
    }

    pub(super) fn int_to_float(&mut self, int: Atom) -> Value {
        let number = self.read_untagged(int);
        self.builder.ins().fcvt_from_sint(types::F64, number)
    }

    pub(super) fn float_to_int(&mut self, float: Atom, site: Site) -> Value {
        let float = self.read(float);
        for (code, bound) in
            [(FloatCC::GreaterThanOrEqual, MIN_INT as f64), (FloatCC::LessThan, -(MIN_INT as f64))]
        {
            let bound = self.read(Atom::float(bound));
            let fits = self.builder.ins().fcmp(code, float, bound);
            self.panic_unless(fits, runtime::FLOAT_OUT_OF_RANGE, &[float], site);
        }
        let number = self.builder.ins().fcvt_to_sint(types::I64, float);
        self.tag(number)
    }

    /// Gives the word that would hold the float, and whether it does.
    pub(super) fn immediate_float(&mut self, float: Value) -> (Value, Value) {
        let bits = self.builder.ins().bitcast(types::I64, MemFlagsData::new(), float);
        let biased = self.builder.ins().iadd_imm_s(bits, FLOAT_BIAS);
        let word = self.builder.ins().rotl_imm_u(biased, i64::from(FLOAT_ROTATION));
        let untagged = self.builder.ins().iadd_imm_s(word, -FLOAT_TAG);
        (word, self.has_none_of(untagged, 0b11))
    }

    pub(super) fn allocate_float(&mut self, float: Value) -> Value {
        let block = self.call_allocator(2 * WORD);
        let header = self.constant(Header::FLOAT.0 as i64);
        self.builder.ins().store(TRUSTED, header, block, 0);
        self.builder.ins().store(TRUSTED, float, block, WORD as i32);
        block
    }

    pub(super) fn box_float(&mut self, float: Value) -> Value {
        let (word, fits) = self.immediate_float(float);
        self.unless_collecting(fits, word, |this| this.allocate_float(float))
    }

    pub(super) fn unbox_float(&mut self, word: Value) -> Value {
        let (immediate, boxed, next) = (self.new_block(), self.cold_block(), self.new_block());
        self.builder.append_block_param(next, types::I64);
        let tag = self.builder.ins().band_imm_s(word, FLOAT_TAG);
        self.builder.ins().brif(tag, immediate, &[], boxed, &[]);
        self.builder.switch_to_block(boxed);
        let bits = self.load(word, WORD);
        self.builder.ins().jump(next, &[bits.into()]);
        self.builder.switch_to_block(immediate);
        let biased = self.builder.ins().rotr_imm_u(word, i64::from(FLOAT_ROTATION));
        let bits = self.builder.ins().iadd_imm_s(biased, -FLOAT_BIAS);
        let bits = self.rejoin(next, &[bits])[0];
        self.builder.ins().bitcast(types::F64, MemFlagsData::new(), bits)
    }

    /// Whether all bits of `mask` are clear in `word`.
    pub(super) fn has_none_of(&mut self, word: Value, mask: i64) -> Value {
        let bits = self.builder.ins().band_imm_s(word, mask);
        self.builder.ins().icmp_imm_s(IntCC::Equal, bits, 0)
    }
}
