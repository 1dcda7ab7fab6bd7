//! Benchmarks of setc beside its peers.
fn main() {}
