//! The Cranelift back end of setc: from ANF to an object file.
//!
//! `plan` finds what the entry reaches and gives each part a symbol. Then `translate` turns each function
//! into Cranelift's IR and `machine` compiles it, on all cores. `object` puts the results together, in an
//! order that does not depend on the threads, with the constants of `statics` and the tables of `image`.
//!
//! It is a part of setc, and offers nothing to other programs.

mod adapters;
mod data;
mod dwarf;
mod far_variables;
mod image;
mod machine;
mod object;
mod plan;
mod processor;
mod statics;
mod translate;

use std::fmt;

use setc_ir::anf::Program;
/// The object file that the output of [`compile`] is linked with.
#[doc(hidden)]
pub use setc_runtime::OBJECT as RUNTIME_OBJECT;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[doc(hidden)]
pub enum Emit {
    /// An ELF object file that defines `main`.
    Object,
    /// The text of Cranelift's IR.
    Clif,
    /// The text of the machine code.
    Asm,
}

/// A failure of the back end itself, never of the program.
#[derive(Debug)]
#[doc(hidden)]
pub struct Error(String);

impl Error {
    fn new(cause: impl fmt::Debug) -> Error {
        Error(format!("{cause:?}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "code generation failed: {}", self.0)
    }
}

impl std::error::Error for Error {}

/// The parts of the runtime that an object from [`compile`] needs, each with a name for its file.
#[doc(hidden)]
pub fn runtime_objects(object: &[u8]) -> Vec<(&'static str, &'static [u8])> {
    // A program that only spells this in a string takes longer to link, and is no larger.
    let mut underscores = (0..object.len()).filter(|&at| object[at] == b'_');
    let has_regex =
        underscores.any(|at| object[..at].ends_with(b"sct") && object[at..].starts_with(b"_regex_"));
    let regex = has_regex.then_some(("regex.o", setc_runtime::REGEX_OBJECT));
    [("runtime.o", RUNTIME_OBJECT)].into_iter().chain(regex).collect()
}

/// Compiles a program that passes [`setc_ir::anf::verify`]. The same program always gives the same bytes.
#[doc(hidden)]
pub fn compile(program: &Program, emit: Emit) -> Result<Vec<u8>, Error> {
    compile_as(program, emit, false)
}

/// The same, with DWARF in an object file. That names the current folder, which relative paths start from.
#[doc(hidden)]
pub fn compile_for_debugger(program: &Program, emit: Emit) -> Result<Vec<u8>, Error> {
    compile_as(program, emit, true)
}

fn compile_as(program: &Program, emit: Emit, is_debugged: bool) -> Result<Vec<u8>, Error> {
    let isa = machine::isa()?;
    let mut module = object::new_module(isa.clone())?;
    let plan = plan::Plan::new(program, &mut module)?;
    let functions = machine::compile_all(&plan, &*isa, emit)?;
    match emit {
        Emit::Object => object::write(module, &plan, &functions, is_debugged),
        Emit::Clif | Emit::Asm => Ok(functions.iter().flat_map(|function| function.text.bytes()).collect()),
    }
}
