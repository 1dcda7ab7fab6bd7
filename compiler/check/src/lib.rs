//! Name resolution, occurrence typing and inference for the sct language.
pub mod primitive;
