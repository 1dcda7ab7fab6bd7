//! Blocks, conditions and the order of branches.
//!
//! Cranelift lays a branch's second target out right after it, and cold blocks last. The way that stays in a loop
//! is made the second, so that a turn of the loop takes one jump.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{Block, InstBuilder, InstructionData, Value, types};
use setc_ir::anf::{self, Atom, Body, Exit};
use setc_runtime::layout::CONSTANT_SHIFT;

use super::liveness::Uses;
use super::places::Place;
use super::{Translator, block_args};

impl Translator<'_> {
    /// Translates an `if` or a switch, and then each of its bodies from the same places.
    pub(super) fn branches(&mut self, exit: &Exit, uses: &Uses) {
        let start = |(body, uses): (&Body, &Uses)| {
            let block = (!body.is_unreachable()).then(|| self.new_block())?;
            self.depths.insert(block, self.depth_of(uses));
            Some(block)
        };
        let blocks: Vec<Option<Block>> = exit.bodies().zip(&uses.inner).map(start).collect();
        self.depth = self.depth_of(uses);
        match (exit, &blocks[..]) {
            (Exit::Switch(switch), _) => self.switch(switch, &blocks),
            (Exit::If(condition, ..), &[Some(yes), Some(no)]) => {
                let condition = self.read_condition(*condition);
                self.fork(condition, yes, no);
            }
            _ => unreachable!("the exit has branches to choose among"),
        }
        let (places, was_cold) = (std::mem::take(&mut self.places), self.is_cold);
        for ((body, uses), block) in exit.bodies().zip(&uses.inner).zip(blocks) {
            let Some(block) = block else { continue };
            self.is_cold = was_cold || uses.only_panics;
            if self.is_cold {
                self.builder.set_cold_block(block);
            }
            self.builder.switch_to_block(block);
            self.places = places.clone();
            self.body(body, uses);
        }
        self.is_cold = was_cold;
    }

    /// Ends the current block with one of the tests that choose a branch.
    pub(super) fn fork(&mut self, condition: Value, yes: Block, no: Block) {
        let depth = |block| self.depths.get(&block).copied().unwrap_or(self.depth);
        if depth(yes) > depth(no) {
            let opposite = self.negate(condition);
            self.builder.ins().brif(opposite, no, &[], yes, &[]);
        } else {
            self.builder.ins().brif(condition, yes, &[], no, &[]);
        }
    }

    /// A block for further tests, which stays in a loop if any of the ways that they lead does.
    pub(super) fn block_before(&mut self, targets: impl IntoIterator<Item = Block>) -> Block {
        let block = self.new_block();
        let deepest = targets.into_iter().filter_map(|target| self.depths.get(&target).copied()).max();
        self.depths.extend(deepest.map(|depth| (block, depth)));
        block
    }

    fn negate(&mut self, condition: Value) -> Value {
        let dfg = &self.builder.func.dfg;
        match dfg.value_def(condition).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => {
                self.builder.ins().icmp(cond.complement(), a, b)
            }
            Some(InstructionData::FloatCompare { cond, args: [a, b], .. }) => {
                self.builder.ins().fcmp(cond.complement(), a, b)
            }
            _ => self.builder.ins().icmp_imm_s(IntCC::Equal, condition, 0),
        }
    }

    pub(super) fn select(&mut self, condition: Atom, yes: Atom, no: Atom) -> Place {
        let is_scalar = !self.may_move(yes) && !self.may_move(no);
        let (condition, yes, no) = (self.read_condition(condition), self.read(yes), self.read(no));
        Place { is_scalar, ..Place::of(self.builder.ins().select(condition, yes, no)) }
    }

    pub(super) fn new_block(&mut self) -> Block {
        if self.is_cold { self.cold_block() } else { self.builder.create_block() }
    }

    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Goes to `target` if `condition` holds, and otherwise on in a new block.
    pub(super) fn leave_if(&mut self, condition: Value, target: Block, args: &[Value]) {
        let next = self.new_block();
        self.builder.ins().brif(condition, target, &block_args(args), next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Starts a cold block that runs unless `condition` holds, and gives the block where both ways go on. That
    /// takes parameters like `usual`, which are its arguments on the usual way.
    pub(super) fn unless(&mut self, condition: Value, usual: &[Value]) -> Block {
        let (rare, next) = (self.cold_block(), self.new_block());
        for &value in usual {
            self.builder.append_block_param(next, self.builder.func.dfg.value_type(value));
        }
        self.builder.ins().brif(condition, next, &block_args(usual), rare, &[]);
        self.builder.switch_to_block(rare);
        next
    }

    /// Ends the current block by going on in `next`, and gives the parameters of that.
    pub(super) fn rejoin(&mut self, next: Block, args: &[Value]) -> Vec<Value> {
        self.builder.ins().jump(next, &block_args(args));
        self.builder.switch_to_block(next);
        self.builder.block_params(next).to_vec()
    }

    /// The `Bool` for a Cranelift condition. A branch takes the condition, which leaves the word unused.
    pub(super) fn boolean(&mut self, condition: Value) -> Place {
        let bit = self.builder.ins().uextend(types::I64, condition);
        let shifted = self.builder.ins().ishl_imm_u(bit, i64::from(CONSTANT_SHIFT));
        let word = self.builder.ins().iadd_imm_s(shifted, anf::Value::FALSE.0);
        Place { condition: Some(condition), ..Place::scalar(word) }
    }

    fn read_condition(&mut self, atom: Atom) -> Value {
        if let Some(condition) = atom.as_var().and_then(|var| self.places.get(var).condition) {
            return condition;
        }
        let word = self.read_scalar(atom);
        self.builder.ins().icmp_imm_s(IntCC::NotEqual, word, anf::Value::FALSE.0)
    }
}
