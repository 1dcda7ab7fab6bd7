//! Writing a piece of read-only data that holds addresses.

use cranelift_module::{DataDescription, DataId, FuncId, Module, ModuleRelocTarget};
use rustc_hash::FxHashMap;
use setc_runtime::layout::WORD;

use crate::Error;

#[derive(Default)]
pub(crate) struct DataWriter {
    bytes: Vec<u8>,
    functions: Vec<(usize, FuncId)>,
    data: Vec<(usize, DataId, usize)>,
}

impl DataWriter {
    pub(crate) fn position(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn word(&mut self, word: u64) {
        self.bytes.extend(word.to_le_bytes());
    }

    /// Writes the bytes, and zeros up to a whole word.
    pub(crate) fn padded(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(WORD), 0);
    }

    pub(crate) fn function_address(&mut self, function: FuncId) {
        self.functions.push((self.position(), function));
        self.word(0);
    }

    pub(crate) fn data_address(&mut self, data: DataId, offset: usize) {
        self.data.push((self.position(), data, offset));
        self.word(0);
    }

    pub(crate) fn define(mut self, module: &mut impl Module, id: DataId) -> Result<(), Error> {
        // A symbol of no size could share its address with the next.
        self.word(0);
        let mut description = DataDescription::new();
        description.set_align(WORD as u64);
        for (position, function) in self.functions {
            let function = description.import_function(ModuleRelocTarget::from(function));
            description.write_function_addr(position as u32, function);
        }
        let mut imported = FxHashMap::default();
        for (position, data, offset) in self.data {
            let data = *imported.entry(data).or_insert_with(|| description.import_global_value(data.into()));
            description.write_data_addr(position as u32, data, offset as i64);
        }
        description.define(self.bytes.into());
        module.define_data(id, &description).map_err(Error::new)
    }
}
