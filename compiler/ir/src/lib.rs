//! The ANF intermediate representation and optimiser of setc.
