//! The ANF intermediate representation and optimiser of setc.
pub mod anf;
