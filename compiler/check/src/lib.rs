//! Name resolution, occurrence typing and inference for the sct language.
pub mod core;
mod graph;
pub mod primitive;
pub mod resolve;
mod typing;

pub use typing::Typing;
