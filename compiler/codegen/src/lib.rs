//! The Cranelift back end of setc.
