//! Reading records whose layout is not known.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use setc_ir::anf::{self, Atom, Symbol};
use setc_runtime::layout::{FieldCache, Header, TAG_MASK};

use super::arrays::LENGTH_OFFSET;
use super::places::Place;
use super::{TRUSTED, Translator};
use crate::plan::{FIELD_CACHE_ENTRIES, runtime};

impl Translator<'_> {
    pub(super) fn is_record(&mut self, value: Atom) -> Place {
        let word = self.read(value);
        let next = self.new_block();
        self.builder.append_block_param(next, types::I64);
        let (tag, none) = (self.builder.ins().band_imm_s(word, TAG_MASK), self.constant(0));
        self.leave_if(tag, next, &[none]);
        let header = self.header(word);
        let header = self.rejoin(next, &[header])[0];
        self.has_flag(header, Header::RECORD)
    }

    pub(super) fn field_count(&mut self, record: Atom) -> Value {
        let record = self.read(record);
        // The low byte of a small block's header is its length as a tagged integer, and that of any other is zero's.
        let small = self.builder.ins().uload8(types::I64, TRUSTED, record, 0);
        let large = self.builder.ins().uload32(TRUSTED, record, LENGTH_OFFSET);
        self.builder.ins().bor(small, large)
    }

    /// Each label has a cache with an entry for each layout, so a site that sees many layouts stays fast.
    pub(super) fn find_field(&mut self, record: Atom, label: Symbol) -> Value {
        let record = self.read(record);
        let header = self.header(record);
        let shape = self.builder.ins().ushr_imm_u(header, i64::from(Header::SHAPE_SHIFT));
        let index = self.builder.ins().band_imm_s(shape, FIELD_CACHE_ENTRIES as i64 - 1);
        let distance = self.builder.ins().ishl_imm_u(index, i64::from(size_of::<FieldCache>().ilog2()));
        let cache = self.address(self.plan.variables, self.plan.field_cache_offset(label));
        let entry = self.builder.ins().iadd(cache, distance);
        let cached = self.builder.ins().uload32(TRUSTED, entry, offset_of!(FieldCache, header) as i32);
        let hits = self.builder.ins().icmp(IntCC::Equal, cached, header);

        let next = self.unless(hits, &[]);
        let label = self.read(Atom::int(label.0.into()));
        self.call_stub(runtime::CACHE_FIELD, &[record, label, entry]);
        self.rejoin(next, &[]);

        let offset = self.builder.ins().uload32(TRUSTED, entry, offset_of!(FieldCache, offset) as i32);
        let address = self.builder.ins().iadd(record, offset);
        let (field, absent) = (self.load(address, 0), self.constant(anf::Value::ABSENT.0));
        self.builder.ins().select(offset, field, absent)
    }
}
