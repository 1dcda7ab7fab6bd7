//! Allocation, fields, globals and the write barrier.
//!
//! The allocation pointer is Cranelift's pinned register. It always points into the nursery, so it also tells
//! young addresses from others.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use setc_ir::anf::{Atom, Elements, GlobalId, Op, Rep, Shape, Step};
use setc_runtime::layout::{Header, NURSERY_BITS, WORD, YOUNG_MASK};

use super::places::Place;
use super::{TRUSTED, Translator};
use crate::plan::runtime;

/// Allocations are merged up to this many bytes.
const LARGEST_RESERVATION: usize = 2048;

/// Memory that one check has secured for several allocations. Nothing collects while some of it is unused.
pub(super) struct Reservation {
    start: Value,
    unused: usize,
}

pub(super) fn may_collect(op: Op) -> bool {
    op.is_call() || matches!(op, Op::Alloc(_) | Op::BoxFloat | Op::ArrayGet(Elements::Unknown))
}

fn field_offset(index: usize) -> usize {
    (1 + index) * WORD
}

/// The bytes of the allocations that can share a check with one of `first` bytes before them, and its own.
fn merged_size(first: usize, rest: &[Step]) -> usize {
    let mut bytes = first;
    for step in rest.iter().filter(|step| may_collect(step.op)) {
        let more = field_offset(step.args.len());
        if !matches!(step.op, Op::Alloc(_)) || bytes + more > LARGEST_RESERVATION {
            break;
        }
        bytes += more;
    }
    bytes
}

impl Translator<'_> {
    fn reserve(&mut self, bytes: usize) -> Reservation {
        let pointer = self.builder.ins().get_pinned_reg(types::I64);
        let start = self.builder.ins().iadd_imm_s(pointer, -(bytes as i64));
        let low_half = self.builder.ins().ireduce(types::I32, start);
        let fits = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, low_half, 0);
        let start = self.unless_collecting(fits, start, |this| this.call_allocator(bytes));
        self.builder.ins().set_pinned_reg(start);
        Reservation { start, unused: bytes }
    }

    /// `rest` is the steps that follow in the same body.
    pub(super) fn allocate(&mut self, shape: Shape, fields: &[Atom], rest: &[Step]) -> Value {
        let bytes = field_offset(fields.len());
        let Reservation { start, unused } =
            self.reservation.take().unwrap_or_else(|| self.reserve(merged_size(bytes, rest)));
        let offset = unused - bytes;
        let is_flat = fields.iter().any(|&field| self.function.rep(field) == Rep::Float);
        let Header(header) = self.plan.program.shapes.header(shape, fields.len(), is_flat);
        let header = self.constant(header as i64);
        self.builder.ins().store(TRUSTED, header, start, offset as i32);
        for (index, &field) in fields.iter().enumerate() {
            let value = self.read(field);
            self.builder.ins().store(TRUSTED, value, start, (offset + field_offset(index)) as i32);
        }
        if offset == 0 {
            return start;
        }
        self.reservation = Some(Reservation { start, unused: offset });
        self.builder.ins().iadd_imm_s(start, offset as i64)
    }

    pub(super) fn field(&mut self, block: Atom, index: u32) -> Value {
        let block = self.read(block);
        self.load(block, field_offset(index as usize))
    }

    pub(super) fn float_field(&mut self, block: Atom, index: u32) -> Value {
        let block = self.read(block);
        self.builder.ins().load(types::F64, TRUSTED, block, field_offset(index as usize) as i32)
    }

    /// The lower half of a block's header.
    pub(super) fn header(&mut self, block: Value) -> Value {
        self.builder.ins().uload32(TRUSTED, block, 0)
    }

    pub(super) fn has_flag(&mut self, header: Value, flag: u64) -> Place {
        let bit = self.builder.ins().band_imm_s(header, flag as i64);
        let is_set = self.builder.ins().icmp_imm_s(IntCC::NotEqual, bit, 0);
        self.boolean(is_set)
    }

    /// Zero exactly for a young block.
    fn age(&mut self, word: Value) -> Value {
        let pointer = self.builder.ins().get_pinned_reg(types::I64);
        let difference = self.builder.ins().bxor(word, pointer);
        self.builder.ins().band_imm_s(difference, YOUNG_MASK)
    }

    /// Zero exactly if the collector must hear of a store of the word: if it is a young block, or any block while the
    /// old space is being marked.
    fn indifference(&mut self, word: Value) -> Value {
        let pointer = self.builder.ins().get_pinned_reg(types::I64);
        let difference = self.builder.ins().bxor(word, pointer);
        let address = self.address(self.plan.barrier_mask, 0);
        let mask = self.load(address, 0);
        self.builder.ins().band(difference, mask)
    }

    fn remember(&mut self, base: Value, offset: usize) {
        let slot = self.builder.ins().iadd_imm_s(base, offset as i64);
        self.call_stub(runtime::REMEMBER, &[slot]);
    }

    /// Stores into a block that was most likely allocated just now.
    pub(super) fn initialize(&mut self, block: Atom, index: u32, value: Atom) {
        let (block, word, offset) = (self.read(block), self.read(value), field_offset(index as usize));
        if self.may_move(value) {
            let age = self.age(block);
            let is_young = self.builder.ins().icmp_imm_s(IntCC::Equal, age, 0);
            let next = self.unless(is_young, &[]);
            self.remember(block, offset);
            self.rejoin(next, &[]);
        }
        self.builder.ins().store(TRUSTED, word, block, offset as i32);
    }

    /// Stores at `offset` from an address inside a block of any age, or among the globals.
    pub(super) fn store_with_barrier(&mut self, base: Value, offset: usize, value: Atom) {
        let word = self.read(value);
        if self.may_move(value) {
            let (next, indifference) = (self.new_block(), self.indifference(word));
            self.leave_if(indifference, next, &[]);
            // A slot that holds a young value is young itself, or has been remembered.
            let replaced = self.load(base, offset);
            let (age, unknown, old) = (self.age(replaced), self.cold_block(), self.cold_block());
            self.builder.ins().brif(age, unknown, &[], next, &[]);
            self.builder.switch_to_block(unknown);
            let pointer = self.builder.ins().get_pinned_reg(types::I64);
            let difference = self.builder.ins().bxor(base, pointer);
            let is_old = self.builder.ins().ushr_imm_u(difference, i64::from(NURSERY_BITS));
            self.builder.ins().brif(is_old, old, &[], next, &[]);
            self.builder.switch_to_block(old);
            self.remember(base, offset);
            self.rejoin(next, &[]);
        }
        self.builder.ins().store(TRUSTED, word, base, offset as i32);
    }

    pub(super) fn set_cell(&mut self, cell: Atom, value: Atom) {
        let cell = self.read(cell);
        self.store_with_barrier(cell, field_offset(0), value);
    }

    pub(super) fn global(&mut self, id: GlobalId) -> Value {
        let address = self.address(self.plan.variables, self.plan.global_offset(id));
        self.load(address, 0)
    }

    /// A global is set once, so it is simply remembered.
    pub(super) fn set_global(&mut self, id: GlobalId, value: Atom) {
        let (address, word) =
            (self.address(self.plan.variables, self.plan.global_offset(id)), self.read(value));
        if self.may_move(value) {
            self.call_stub(runtime::REMEMBER, &[address]);
        }
        self.builder.ins().store(TRUSTED, word, address, 0);
    }
}
