//! The collector, type tests and primitives that compiled sct programs link with.
//!
//! The crate is built twice. As a library it gives the compiler the `layout` of values and the `OBJECT` to
//! link with; its build script makes that object from the same source, with `cfg(sct_program)`. Regular
//! expressions are large, and so have an object of their own.
//!
//! A program has one thread, and the runtime trusts the values that compiled code gives it as far as their
//! types go. The `unsafe` code here rests on those two facts.
//!
//! It is a part of setc, and offers nothing to other programs.

#![cfg_attr(not(test), no_std)]

extern crate alloc;

mod arrays;
mod backtrace;
mod bytes;
mod casts;
mod file;
mod foreign;
mod global;
mod heap;
mod image;
#[doc(hidden)]
pub mod layout;
mod limits;
mod os;
mod output;
mod panic;
mod parts;
mod primitives;
mod processor;
mod records;
#[cfg(not(sct_program))]
mod regex;
mod shapes;
#[cfg(sct_program)]
mod standalone;
mod start;
#[doc(hidden)]
pub mod table;
mod type_test;
mod value;

/// The runtime as one ELF object file, which needs only the C library and its `libm`.
#[cfg(not(sct_program))]
#[doc(hidden)]
pub static OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/sct.o"));

/// What a program that uses regular expressions needs besides.
#[cfg(not(sct_program))]
#[doc(hidden)]
pub static REGEX_OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/sct_regex.o"));
