//! The assembly between compiled code and Rust, in one module for each processor.
//!
//! Compiled code keeps the allocation pointer in a register, and a chain of frame pointers. Each of those points at
//! the caller's frame pointer, which the return address follows. A stub hands both registers to the heap before Rust
//! may collect. The stubs for slow paths preserve every register, so that the fast paths around them keep their
//! values where they are.

#[cfg_attr(target_arch = "aarch64", path = "processor/aarch64.rs")]
#[cfg_attr(target_arch = "x86_64", path = "processor/x86_64.rs")]
mod chosen;

#[cfg(not(any(target_arch = "aarch64", target_arch = "x86_64")))]
compile_error!("setc supports only x86-64 and aarch64");

pub(crate) use chosen::*;

use crate::global::Global;
use crate::layout::STUB_OPERANDS;
use crate::{arrays, panic, records};

#[unsafe(export_name = "sct_operands")]
static OPERANDS: Global<[usize; STUB_OPERANDS]> = Global::new([0; STUB_OPERANDS]);

/// The top of what is free of the stack that the process started on.
static SYSTEM_STACK: Global<usize> = Global::new(0);

/// The registers of a call into C, as the convention gives them out. The first of each kind returns the result.
#[repr(C)]
pub(crate) struct Registers {
    pub(crate) integers: [u64; INTEGER_ARGUMENTS],
    pub(crate) floats: [u64; FLOAT_ARGUMENTS],
}

impl Registers {
    pub(crate) const ZERO: Registers = Registers { integers: [0; _], floats: [0; _] };
}

preserving_stub!(sct_index_out_of_bounds, panic::index_out_of_bounds, [],);
preserving_stub!(sct_float_out_of_range, panic::float_out_of_range, [],);
preserving_stub!(sct_widen_array, arrays::widen, [],);
preserving_stub!(sct_cache_field, records::cache_field, [],);
