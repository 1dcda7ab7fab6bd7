//! Arithmetic on tagged integers.
//!
//! An integer `n` is the word `2n + 1`, so a result overflows 63 bits exactly when the machine's sum or product
//! of suitably adjusted words overflows 64.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value, types};
use setc_ir::anf::{Atom, Comparison, Fact, IntOp, Op, Site, Step, Var};
use setc_runtime::layout::{Fault, MAX_INT, MIN_INT, WORD};

use super::Translator;
use super::places::Place;

/// The position of an integer's sign.
const LAST_BIT: i64 = 62;

/// A check of a sum that is not yet written.
pub(super) struct Overflow {
    pub has_wrapped: Value,
    pub site: Site,
    /// Whether a sum that has wrapped is outside every array. A failed check of the index can then look for it.
    is_no_index: bool,
}

impl Translator<'_> {
    /// The operation and the operands that made a value in the current block, if it has two.
    fn operands_of(&self, value: Value) -> Option<(Opcode, [Value; 2])> {
        let function = &self.builder.func;
        let inst = function.dfg.value_def(value).inst()?;
        let InstructionData::Binary { opcode, args } = function.dfg.insts[inst] else { return None };
        (function.layout.inst_block(inst) == self.builder.current_block()).then_some((opcode, args))
    }

    fn constant_in(&self, value: Value) -> Option<i64> {
        let dfg = &self.builder.func.dfg;
        let InstructionData::UnaryImm { imm, .. } = dfg.insts[dfg.value_def(value).inst()?] else {
            return None;
        };
        Some(imm.bits())
    }

    /// Adds a constant, and merges it with one that was just added: tags mostly cancel so.
    fn offset(&mut self, mut value: Value, mut amount: i64) -> Value {
        if let Some((Opcode::Iadd, [base, earlier])) = self.operands_of(value)
            && let Some(earlier) = self.constant_in(earlier)
        {
            (value, amount) = (base, amount.wrapping_add(earlier));
        }
        if amount == 0 { value } else { self.builder.ins().iadd_imm_s(value, amount) }
    }

    pub(super) fn tag(&mut self, number: Value) -> Value {
        let doubled = self.builder.ins().ishl_imm_u(number, 1);
        self.builder.ins().iadd_imm_s(doubled, 1)
    }

    pub(super) fn read_untagged(&mut self, atom: Atom) -> Value {
        if let Some(number) = atom.as_int() {
            return self.constant(number);
        }
        let word = self.read_scalar(atom);
        self.builder.ins().sshr_imm_u(word, 1)
    }

    /// Twice the integer: its word without the tag bit.
    fn read_doubled(&mut self, atom: Atom) -> Value {
        match atom.as_int() {
            Some(number) => self.constant(number << 1),
            None => {
                let word = self.read_scalar(atom);
                self.offset(word, -1)
            }
        }
    }

    pub(super) fn compare(&mut self, comparison: Comparison, a: Atom, b: Atom) -> Place {
        let code = match comparison {
            Comparison::Equal => IntCC::Equal,
            Comparison::NotEqual => IntCC::NotEqual,
            Comparison::Less => IntCC::SignedLessThan,
            Comparison::LessEqual => IntCC::SignedLessThanOrEqual,
            Comparison::Greater => IntCC::SignedGreaterThan,
            Comparison::GreaterEqual => IntCC::SignedGreaterThanOrEqual,
        };
        let read =
            if matches!(code, IntCC::Equal | IntCC::NotEqual) { Self::read } else { Self::read_scalar };
        let (a, b) = (read(self, a), read(self, b));
        let condition = self.builder.ins().icmp(code, a, b);
        self.boolean(condition)
    }

    pub(super) fn compare_ints(&mut self, a: Atom, b: Atom) -> Value {
        let operands = [self.read_scalar(a), self.read_scalar(b)];
        self.sign(IntCC::SignedGreaterThan, operands)
    }

    /// The `Int` -1, 0 or 1, where `above` is the comparison that gives 1.
    pub(super) fn sign(&mut self, above: IntCC, [a, b]: [Value; 2]) -> Value {
        let [above, below] = [above, above.swap_args()].map(|code| self.builder.ins().icmp(code, a, b));
        let sign = self.builder.ins().isub(above, below);
        let sign = self.builder.ins().sextend(types::I64, sign);
        self.tag(sign)
    }

    /// Does as `mix` in the runtime's `hash.rs`.
    pub(super) fn mix(&mut self, state: Atom, scalar: Atom) -> Value {
        let (state, word) = (self.read_scalar(state), self.read_scalar(scalar));
        let secrets = self.address(self.plan.hash_secrets, 0);
        let [mask, factor] = [0, WORD].map(|offset| self.load(secrets, offset));
        let masked = self.builder.ins().bxor(word, mask);
        let input = self.builder.ins().bxor(masked, state);
        let (low, high) = (self.builder.ins().imul(input, factor), self.builder.ins().umulhi(input, factor));
        let folded = self.builder.ins().bxor(low, high);
        self.builder.ins().bor_imm_s(folded, 1)
    }

    pub(super) fn arithmetic(&mut self, op: IntOp, site: Option<Site>, a: Atom, b: Atom) -> Value {
        let knowledge = |atom: Atom| (atom.as_int().is_some(), self.is_natural(atom));
        let commutes = matches!(op, IntOp::Add | IntOp::Multiply | IntOp::And | IntOp::Or | IntOp::Xor);
        let (a, b) = if commutes && knowledge(a) > knowledge(b) { (b, a) } else { (a, b) };
        match (op, b.as_int()) {
            (IntOp::Add, Some(amount)) => self.add_constant(a, amount, site),
            (IntOp::Subtract, Some(amount)) if amount != MIN_INT => self.add_constant(a, -amount, site),
            (IntOp::Add | IntOp::Subtract, _) => self.add_or_subtract(op, a, b, site),
            (IntOp::Multiply, Some(factor @ 2..)) => self.multiply_by_constant(a, factor, site),
            (IntOp::Multiply, _) => self.multiply(a, b, site),
            (IntOp::Divide | IntOp::Remainder, Some(divisor @ 2..)) if divisor.count_ones() == 1 => {
                self.divide_by_power_of_two(op, a, divisor.ilog2().into())
            }
            (IntOp::Divide | IntOp::Remainder, Some(divisor @ 2..)) => {
                self.divide_by_constant(op, a, divisor)
            }
            (IntOp::Divide | IntOp::Remainder, _) => self.divide(op, a, b, site),
            (IntOp::And, _) => {
                let (a, b) = (self.read_scalar(a), self.read_scalar(b));
                self.builder.ins().band(a, b)
            }
            (IntOp::Or, _) => {
                let (a, b) = (self.read_scalar(a), self.read_scalar(b));
                self.builder.ins().bor(a, b)
            }
            (IntOp::Xor, _) => {
                let (a, b) = (self.read_scalar(a), self.read_doubled(b));
                self.builder.ins().bxor(a, b)
            }
            (IntOp::ShiftLeft, _) => {
                let (doubled, count) = (self.read_doubled(a), self.read_untagged(b));
                let shifted = self.builder.ins().ishl(doubled, count);
                self.builder.ins().iadd_imm_s(shifted, 1)
            }
            (IntOp::ShiftRight, _) => {
                let (word, count) = (self.read_scalar(a), self.read_untagged(b));
                let shifted = self.builder.ins().sshr(word, count);
                self.builder.ins().bor_imm_s(shifted, 1)
            }
        }
    }

    fn is_natural(&self, atom: Atom) -> bool {
        self.function.fact(atom).is_some_and(Fact::is_natural)
    }

    /// Checks a sum that should be `at_least` the operand `start`, or else at most that. Unlike a test of
    /// the overflow flag, that lets the sum merge with the adjustment of its tag.
    fn check_direction(&mut self, sum: Value, start: Atom, at_least: bool, site: Option<Site>) -> Value {
        let Some(site) = site else { return sum };
        // Where the sign tells as much, the sum can take the operand's register.
        let bound = if at_least && self.is_natural(start) { self.constant(0) } else { self.read(start) };
        let wrong_way = if at_least { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
        let has_wrapped = self.builder.ins().icmp(wrong_way, sum, bound);
        self.overflow = Some(Overflow { has_wrapped, site, is_no_index: at_least });
        sum
    }

    /// Writes the check that [`Self::arithmetic`] left open, unless the next steps check `result` as an index.
    pub(super) fn check_overflow(&mut self, result: Var, rest: &[Step]) {
        let next = rest.iter().find(|step| !matches!(step.op, Op::Length | Op::PackedLength));
        let is_index =
            next.is_some_and(|next| matches!(next.op, Op::CheckIndex(_)) && next.args[0] == result.into());
        if let Some(overflow) = self.overflow.take_if(|overflow| !(is_index && overflow.is_no_index)) {
            self.trap_if(overflow.has_wrapped, Fault::Overflow, overflow.site);
        }
    }

    fn add_constant(&mut self, a: Atom, amount: i64, site: Option<Site>) -> Value {
        let word = self.read_scalar(a);
        let sum = self.offset(word, amount << 1);
        self.check_direction(sum, a, amount >= 0, site);
        self.overflow.iter_mut().for_each(|overflow| overflow.is_no_index |= amount > MIN_INT / 2);
        sum
    }

    fn add_or_subtract(&mut self, op: IntOp, a: Atom, b: Atom, site: Option<Site>) -> Value {
        let (word, doubled, adds) = (self.read_scalar(a), self.read_doubled(b), op == IntOp::Add);
        if let Some(site) = site.filter(|_| !self.is_natural(b)) {
            return self.trapping(Fault::Overflow, site, |builder| {
                let ins = builder.ins();
                if adds { ins.sadd_overflow(word, doubled) } else { ins.ssub_overflow(word, doubled) }
            });
        }
        let ins = self.builder.ins();
        let result = if adds { ins.iadd(word, doubled) } else { ins.isub(word, doubled) };
        self.check_direction(result, a, adds, site)
    }

    fn multiply(&mut self, a: Atom, b: Atom, site: Option<Site>) -> Value {
        let (doubled, factor) = (self.read_doubled(a), self.read_untagged(b));
        let product = match site {
            None => self.builder.ins().imul(doubled, factor),
            Some(site) => {
                self.trapping(Fault::Overflow, site, |builder| builder.ins().smul_overflow(doubled, factor))
            }
        };
        self.builder.ins().iadd_imm_s(product, 1)
    }

    /// Checks the operand rather than the product, which keeps the check off the product's way.
    fn multiply_by_constant(&mut self, a: Atom, factor: i64, site: Option<Site>) -> Value {
        let word = self.read_scalar(a);
        if let Some(site) = site {
            let ends = [(IntCC::SignedGreaterThan, MAX_INT), (IntCC::SignedLessThan, MIN_INT)];
            for &(code, end) in &ends[..if self.is_natural(a) { 1 } else { 2 }] {
                let is_beyond = self.builder.ins().icmp_imm_s(code, word, (end / factor) << 1 | 1);
                self.trap_if(is_beyond, Fault::Overflow, site);
            }
        }
        let product = if factor.count_ones() == 1 {
            self.builder.ins().ishl_imm_u(word, i64::from(factor.ilog2()))
        } else if matches!(factor, 3 | 5 | 9) {
            let most = self.builder.ins().ishl_imm_u(word, i64::from(factor.ilog2()));
            self.builder.ins().iadd(word, most)
        } else {
            self.builder.ins().imul_imm_s(word, factor)
        };
        self.builder.ins().iadd_imm_s(product, 1 - factor)
    }

    /// Most operands are small and not negative, and processors divide those much faster in 32 bits.
    fn divide(&mut self, op: IntOp, a: Atom, b: Atom, site: Option<Site>) -> Value {
        let (dividend, divisor) = (self.read_untagged(a), self.read_untagged(b));
        if let Some(site) = site {
            let is_zero = self.builder.ins().icmp_imm_s(IntCC::Equal, divisor, 0);
            self.trap_if(is_zero, Fault::DivisionByZero, site);
        }
        let (wide, done) = (self.new_block(), self.new_block());
        self.builder.append_block_param(done, types::I64);
        let both = self.builder.ins().bor(dividend, divisor);
        let upper_halves = self.builder.ins().ushr_imm_u(both, 32);
        self.leave_if(upper_halves, wide, &[]);
        let [small, by] = [dividend, divisor].map(|number| self.builder.ins().ireduce(types::I32, number));
        let ins = self.builder.ins();
        let result = if op == IntOp::Divide { ins.udiv(small, by) } else { ins.urem(small, by) };
        let result = self.builder.ins().uextend(types::I64, result);
        self.builder.ins().jump(done, &[result.into()]);

        self.builder.switch_to_block(wide);
        let ins = self.builder.ins();
        let result =
            if op == IntOp::Divide { ins.sdiv(dividend, divisor) } else { ins.srem(dividend, divisor) };
        if let (IntOp::Divide, Some(site)) = (op, site) {
            // The smallest integer divided by -1 is the one quotient that does not fit.
            let is_too_large = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, result, MAX_INT);
            self.trap_if(is_too_large, Fault::Overflow, site);
        }
        let result = self.rejoin(done, &[result])[0];
        self.tag(result)
    }

    /// A shift rounds down, so a negative dividend is first raised by one less than the divisor.
    fn divide_by_power_of_two(&mut self, op: IntOp, a: Atom, bits: i64) -> Value {
        let word = self.read_scalar(a);
        let sign = if bits == 1 { word } else { self.builder.ins().sshr_imm_u(word, 63) };
        let bias = self.builder.ins().ushr_imm_u(sign, 64 - bits);
        let bias = self.builder.ins().ishl_imm_u(bias, 1);
        let biased = self.builder.ins().iadd(word, bias);
        if op == IntOp::Divide {
            let shifted = self.builder.ins().sshr_imm_u(biased, bits);
            return self.builder.ins().bor_imm_s(shifted, 1);
        }
        let whole = self.builder.ins().band_imm_s(biased, -2 << bits);
        self.builder.ins().isub(word, whole)
    }

    /// Multiplies by the reciprocal, as Granlund and Montgomery do. With 63-bit operands it always fits a word.
    fn divide_by_constant(&mut self, op: IntOp, a: Atom, divisor: i64) -> Value {
        let dividend = self.read_untagged(a);
        let bits = i64::from((divisor - 1).ilog2()) + 1;
        let reciprocal = self.constant(((1 << (LAST_BIT + bits)) / i128::from(divisor) + 1) as i64);
        let high = self.builder.ins().smulhi(dividend, reciprocal);
        let mut quotient = self.builder.ins().sshr_imm_u(high, bits - 2);
        if !self.is_natural(a) {
            let sign = self.builder.ins().sshr_imm_u(dividend, 63);
            quotient = self.builder.ins().isub(quotient, sign);
        }
        if op == IntOp::Divide {
            return self.tag(quotient);
        }
        let (word, whole) = (self.read(a), self.builder.ins().imul_imm_s(quotient, divisor << 1));
        self.builder.ins().isub(word, whole)
    }
}
