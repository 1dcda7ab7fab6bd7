//! Name resolution, occurrence typing and inference for the sct language.
pub mod core;
pub mod graph;
pub mod primitive;
pub mod resolve;
mod typing;

pub use typing::Typing;
