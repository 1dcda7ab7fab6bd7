//! What differs between processors and Cranelift does not settle. Each has a module here, and one in the runtime.

mod aarch64;
mod x86_64;

use cranelift_codegen::CompiledCode;

use crate::translate::Stop;

/// The bytes in a line of the cache.
pub(crate) const LINE: usize = u64::BITS as usize;

pub(crate) struct Processor {
    /// The offsets in a line of the cache at which a function is best started, a bit for each.
    pub best_starts: fn(&CompiledCode) -> u64,
    /// The bytes of a function, in which no instruction has moved. The source location of a stop is its index.
    pub improve: fn(&CompiledCode, &[Stop]) -> Vec<u8>,
}

/// The one that setc itself runs on, which is the one that it compiles for.
pub(crate) const HOST: Processor =
    if cfg!(target_arch = "aarch64") { aarch64::PROCESSOR } else { x86_64::PROCESSOR };
