//! Name resolution, occurrence typing and inference for the sct language.

mod casts;
mod checker;
pub mod core;
#[doc(hidden)]
pub mod foreign;
#[doc(hidden)]
pub mod graph;
mod memory;
mod parts;
#[doc(hidden)]
pub mod primitive;
pub mod resolve;
mod rules;
mod typing;
mod walk;

#[doc(hidden)]
pub use casts::may_replace;
#[doc(hidden)]
pub use checker::{Meddler, check_meddled};
pub use checker::{Options, check, check_again, signatures};
pub use memory::Memory;
pub use typing::Typing;
