//! Name resolution, occurrence typing and inference for the sct language.

mod checker;
pub mod core;
pub mod graph;
pub mod primitive;
pub mod resolve;
mod typing;

pub use checker::{Options, check, signatures};
pub use typing::Typing;
