//! Reading and comparing strings. The zeros that pad a string let it be compared a word at a time.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use setc_ir::anf::{self, Atom, Static};
use setc_runtime::layout::{Header, WORD};

use super::places::Place;
use super::{TRUSTED, Translator};

/// The longest constant whose words become operands.
const LONGEST_INLINE_TEXT: usize = 4 * WORD;

impl Translator<'_> {
    pub(super) fn string_byte(&mut self, string: Atom, index: Atom) -> Value {
        let (string, index) = (self.read(string), self.read_untagged(index));
        let address = self.builder.ins().iadd(string, index);
        let byte = self.builder.ins().uload8(types::I64, TRUSTED, address, WORD as i32);
        self.tag(byte)
    }

    pub(super) fn is_known_ascii(&mut self, string: Atom) -> Place {
        let string = self.read(string);
        let header = self.header(string);
        self.has_flag(header, Header::ASCII)
    }

    pub(super) fn strings_equal(&mut self, a: Atom, b: Atom, may_differ_in_length: bool) -> Place {
        let program = self.plan.program;
        for (string, other) in [(a, b), (b, a)] {
            if let Atom::Static(id) = other
                && let Static::String(text) = &program.statics[id]
                && text.len() <= LONGEST_INLINE_TEXT
            {
                return self.equals_text(string, text, may_differ_in_length);
            }
        }
        let (differ, done) = (self.new_block(), self.new_block());
        self.builder.append_block_param(done, types::I8);
        let (strings, yes) = ([self.read(a), self.read(b)], self.builder.ins().iconst(types::I8, 1));
        let is_same = self.builder.ins().icmp(IntCC::Equal, strings[0], strings[1]);
        self.leave_if(is_same, done, &[yes]);
        let (length, other) = (self.length(a), self.length(b));
        let lengths_differ = self.builder.ins().icmp(IntCC::NotEqual, length, other);
        self.leave_if(lengths_differ, differ, &[]);
        self.find_difference(strings, length, (done, &[yes]), differ);
        self.builder.switch_to_block(differ);
        let no = self.builder.ins().iconst(types::I8, 0);
        let are_equal = self.rejoin(done, &[no])[0];
        self.boolean(are_equal)
    }

    /// The length comes first, so no word is read beyond the end of the string.
    fn equals_text(&mut self, string: Atom, text: &str, may_differ_in_length: bool) -> Place {
        let length =
            (may_differ_in_length || text.is_empty()).then_some((None, anf::Value::int(text.len() as i64).0));
        let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | i64::from(byte));
        let words = text.as_bytes().chunks(WORD).map(word).enumerate();
        let parts: Vec<(Option<usize>, i64)> =
            length.into_iter().chain(words.map(|(index, word)| (Some(index), word))).collect();
        let block = self.read(string);
        let found = |this: &mut Self, index: Option<usize>| match index {
            Some(index) => this.load(block, (1 + index) * WORD),
            None => this.length(string),
        };
        if let [(index, expected)] = parts[..] {
            let found = found(self, index);
            let are_equal = self.builder.ins().icmp_imm_s(IntCC::Equal, found, expected);
            return self.boolean(are_equal);
        }
        let difference = |this: &mut Self, (index, expected): (Option<usize>, i64)| {
            let found = found(this, index);
            this.builder.ins().bxor_imm_s(found, expected)
        };
        let (mut found, done) = (difference(self, parts[0]), self.new_block());
        self.builder.append_block_param(done, types::I64);
        for &part in &parts[1..] {
            self.leave_if(found, done, &[found]);
            found = difference(self, part);
        }
        let found = self.rejoin(done, &[found])[0];
        let are_equal = self.builder.ins().icmp_imm_s(IntCC::Equal, found, 0);
        self.boolean(are_equal)
    }

    /// Gives -1, 0 or 1.
    pub(super) fn compare_strings(&mut self, a: Atom, b: Atom) -> Value {
        let (differ, done) = (self.new_block(), self.new_block());
        let keys = [(); 2].map(|()| self.builder.append_block_param(done, types::I64));
        let (strings, lengths) = ([self.read(a), self.read(b)], [self.length(a), self.length(b)]);
        let shorter = self.builder.ins().umin(lengths[0], lengths[1]);
        let words = self.find_difference(strings, shorter, (done, &lengths), differ);
        self.builder.switch_to_block(differ);
        let in_text_order = words.map(|word| self.builder.ins().bswap(word));
        self.rejoin(done, &in_text_order);
        self.sign(IntCC::UnsignedGreaterThan, keys)
    }

    /// Walks the words that hold the first `length` bytes, an `Int`. Gives the two that are seen in `differ`.
    fn find_difference(
        &mut self,
        strings: [Value; 2],
        length: Value,
        (same, args): (Block, &[Value]),
        differ: Block,
    ) -> [Value; 2] {
        let (again, start) = (self.new_block(), self.constant(0));
        let end = self.builder.ins().ushr_imm_u(length, 1);
        self.builder.append_block_param(again, types::I64);
        let offset = self.rejoin(again, &[start])[0];
        let is_past = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, offset, end);
        self.leave_if(is_past, same, args);
        let words = strings.map(|string| {
            let address = self.builder.ins().iadd(string, offset);
            self.load(address, WORD)
        });
        let words_differ = self.builder.ins().icmp(IntCC::NotEqual, words[0], words[1]);
        self.leave_if(words_differ, differ, &[]);
        let next = self.builder.ins().iadd_imm_s(offset, WORD as i64);
        self.builder.ins().jump(again, &[next.into()]);
        words
    }
}
