//! aarch64. Cranelift's code is kept as it is.

use super::Processor;

pub(super) const PROCESSOR: Processor =
    Processor { best_starts: |_| 0x0001_0001_0001_0001, improve: |code, _| code.code_buffer().to_vec() };
