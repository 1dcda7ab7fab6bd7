//! An ahead-of-time compiler for sct, a functional language with set-theoretic types.
fn main() {}
