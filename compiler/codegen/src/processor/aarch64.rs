//! aarch64. Cranelift's code is kept as it is.

use super::Processor;

pub(super) const PROCESSOR: Processor =
    Processor { function_alignment: 16, improve: |code, _| code.code_buffer().to_vec() };
