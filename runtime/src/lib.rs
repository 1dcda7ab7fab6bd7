//! The collector, type tests and primitives that compiled sct programs link with.

pub mod layout;
