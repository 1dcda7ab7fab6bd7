//! Lengths, and the elements of arrays.
//!
//! An array whose element type is not known may be flat, and its header is asked at each access.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value, types};
use setc_ir::anf::{Atom, Elements, Rep, Site};
use setc_runtime::layout::{FLOAT_TAG, Header, TAG_MASK, WORD};

use super::places::Place;
use super::{TRUSTED, Translator, clif_type};
use crate::plan::runtime;

/// Where the upper half of a header lies.
pub(super) const LENGTH_OFFSET: i32 = 4;
/// A tagged index times four is the element's distance from the first, plus four.
const ELEMENT_OFFSET: i32 = WORD as i32 - 4;

/// A pair of floats is aligned only as one is.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

fn offset_beyond(distance: u32) -> i32 {
    ELEMENT_OFFSET + distance as i32 * WORD as i32
}

impl Translator<'_> {
    pub(super) fn length(&mut self, block: Atom) -> Value {
        let block = self.read(block);
        self.builder.ins().uload32(TRUSTED, block, LENGTH_OFFSET)
    }

    pub(super) fn check_index(&mut self, index: Atom, length: Atom, site: Site) {
        let (index, length) = (self.read_scalar(index), self.read_scalar(length));
        let is_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.panic_unless(is_inside, runtime::INDEX_OUT_OF_BOUNDS, &[index, length], site);
    }

    /// The address of an element, less [`ELEMENT_OFFSET`].
    fn element(&mut self, array: Atom, index: Atom) -> Value {
        let array = self.read(array);
        if let Some(index) = index.as_int() {
            return self.builder.ins().iadd_imm_s(array, (index << 1 | 1).wrapping_mul(4));
        }
        let index = self.read_scalar(index);
        let distance = self.builder.ins().ishl_imm_u(index, 2);
        self.builder.ins().iadd(array, distance)
    }

    /// Reads what holds no address, `distance` words after the element that an array and an index give.
    pub(super) fn load_beyond(&mut self, rep: Rep, args: &[Atom], distance: u32) -> Value {
        let address = self.element(args[0], args[1]);
        self.builder.ins().load(clif_type(rep), UNALIGNED, address, offset_beyond(distance))
    }

    pub(super) fn store_beyond(&mut self, args: &[Atom], distance: u32) {
        let (address, value) = (self.element(args[0], args[1]), self.read(args[2]));
        self.builder.ins().store(UNALIGNED, value, address, offset_beyond(distance));
    }

    fn flatness(&mut self, array: Atom) -> Value {
        let array = self.read(array);
        let header = self.header(array);
        self.builder.ins().band_imm_s(header, Header::RAW as i64)
    }

    pub(super) fn array_get(&mut self, elements: Elements, array: Atom, index: Atom) -> Place {
        let address = self.element(array, index);
        let ty = if elements == Elements::Floats { types::F64 } else { types::I64 };
        let element = self.builder.ins().load(ty, TRUSTED, address, ELEMENT_OFFSET);
        match elements {
            Elements::Scalars => Place::scalar(element),
            Elements::Words | Elements::Floats => Place::of(element),
            Elements::Unknown => {
                let flatness = self.flatness(array);
                let holds_values = self.builder.ins().icmp_imm_s(IntCC::Equal, flatness, 0);
                Place::of(self.unless_collecting(holds_values, element, |this| this.box_bits(element)))
            }
        }
    }

    /// For a way on which the variables are already saved.
    fn box_bits(&mut self, bits: Value) -> Value {
        let float = self.builder.ins().bitcast(types::F64, MemFlagsData::new(), bits);
        let (word, fits) = self.immediate_float(float);
        let next = self.unless(fits, &[word]);
        self.builder.set_cold_block(next);
        let block = self.allocate_float(float);
        self.rejoin(next, &[block])[0]
    }

    pub(super) fn array_set(&mut self, elements: Elements, array: Atom, index: Atom, value: Atom) {
        let (address, word) = (self.element(array, index), self.read(value));
        match elements {
            Elements::Scalars | Elements::Floats => {
                self.builder.ins().store(TRUSTED, word, address, ELEMENT_OFFSET);
            }
            Elements::Words => self.store_with_barrier(address, ELEMENT_OFFSET as usize, value),
            Elements::Unknown => {
                let (flatness, array) = (self.flatness(array), self.read(array));
                let holds_values = self.builder.ins().icmp_imm_s(IntCC::Equal, flatness, 0);
                let (general, done) = (self.unless(holds_values, &[]), self.new_block());
                self.store_if_float(address, word, done);
                self.call_stub(runtime::WIDEN_ARRAY, &[array]);
                self.rejoin(general, &[]);
                self.store_with_barrier(address, ELEMENT_OFFSET as usize, value);
                self.rejoin(done, &[]);
            }
        }
    }

    /// Stores a float in a flat array and goes to `done`, or goes on with any other value.
    fn store_if_float(&mut self, address: Value, word: Value, done: Block) {
        let was_cold = std::mem::replace(&mut self.is_cold, true);
        let (float, other) = (self.new_block(), self.new_block());
        let untagged = self.builder.ins().iadd_imm_s(word, -FLOAT_TAG);
        let is_immediate_float = self.has_none_of(untagged, 0b11);
        self.leave_if(is_immediate_float, float, &[]);
        let tag = self.builder.ins().band_imm_s(word, TAG_MASK);
        self.leave_if(tag, other, &[]);
        let header = self.load(word, 0);
        let is_float = self.builder.ins().icmp_imm_s(IntCC::Equal, header, Header::FLOAT.0 as i64);
        self.builder.ins().brif(is_float, float, &[], other, &[]);

        self.builder.switch_to_block(float);
        let bare = self.unbox_float(word);
        self.builder.ins().store(TRUSTED, bare, address, ELEMENT_OFFSET);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(other);
        self.is_cold = was_cold;
    }
}
