//! Tests of the type algebra through its public interface. Types are written in source syntax.

mod budget;
mod functions;
mod laws;
mod locality;
mod model;
mod opaque;
mod operators;
mod printing;
mod random;
mod recursion;
mod row_model;
mod rows;
mod sequences;
mod tallying;
mod world;
