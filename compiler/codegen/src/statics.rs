//! The bytes of a program's constants. They lie outside the heap, and the collector never looks at them.

use setc_ir::anf::{Atom, Static};
use setc_runtime::layout::{Code, Header, MAX_SPREAD, WORD};

use crate::data::DataWriter;
use crate::plan::Plan;

/// The bytes that [`write`] gives a static.
pub(crate) fn size(data: &Static) -> usize {
    match data {
        Static::String(text) => WORD + text.len().next_multiple_of(WORD),
        Static::Float(_) => 2 * WORD,
        Static::Block(_, fields) => WORD + fields.len() * WORD,
        Static::Code { .. } => size_of::<Code>(),
        Static::Extern(_) => WORD,
        Static::Words(words) => words.len() * WORD,
        Static::Bytes(bytes) => bytes.len().next_multiple_of(WORD),
    }
}

pub(crate) fn write(plan: &Plan) -> DataWriter {
    let mut out = DataWriter::default();
    for &id in &plan.statics {
        debug_assert_eq!(out.position(), plan.static_offset(id));
        match &plan.program.statics[id] {
            Static::String(text) => {
                out.word(Header::string(text.len(), text.is_ascii()).0);
                out.padded(text.as_bytes());
            }
            Static::Float(bits) => {
                out.word(Header::FLOAT.0);
                out.word(*bits);
            }
            Static::Block(shape, fields) => {
                let is_flat = fields.iter().any(|field| matches!(field, Atom::Float(_)));
                out.word(plan.program.shapes.header(*shape, fields.len(), is_flat).0);
                write_atoms(plan, fields, &mut out);
            }
            Static::Code { function, interface } => {
                for given in 1..=MAX_SPREAD {
                    match plan.entry(*function, given) {
                        Some(entry) => out.function_address(entry),
                        None => out.word(0),
                    }
                }
                out.word(u64::from(*interface));
            }
            Static::Words(words) => write_atoms(plan, words, &mut out),
            Static::Extern(symbol) => out.function_address(plan.import(symbol)),
            Static::Bytes(bytes) => out.padded(bytes),
        }
    }
    out
}

fn write_atoms(plan: &Plan, atoms: &[Atom], out: &mut DataWriter) {
    for &atom in atoms {
        match atom {
            Atom::Word(word) => out.word(word.0 as u64),
            Atom::Static(id) => out.data_address(plan.constants, plan.static_offset(id)),
            Atom::Float(bits) => out.word(bits),
            Atom::Var(_) => unreachable!("a static holds only constants"),
        }
    }
}
