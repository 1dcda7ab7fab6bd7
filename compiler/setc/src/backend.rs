//! The back half of the compiler, from a checked program with a `main` to one of its stages.

use setc_codegen::Emit;
use setc_ir::{Checked, Level};
use setc_project::Analysis;

use crate::cli::{Compile, Stage};
use crate::failure::{Failure, Outcome};
use crate::report::Reporter;

pub fn compile(
    analysis: &mut Analysis,
    compile: &Compile,
    stage: Stage,
    reporter: Reporter,
) -> Outcome<Vec<u8>> {
    let Analysis { sources, program, typing, types, .. } = analysis;
    let main = program.main.ok_or_else(|| Failure::Internal("the program has no entry".to_owned()))?;
    let level = if compile.optimises() { Level::Optimised } else { Level::Plain };
    let lower = if compile.debug { setc_ir::lower_for_debugger } else { setc_ir::lower };
    let anf = lower(Checked { program, typing, sources }, types, main, level)
        .map_err(|error| reporter.reject(sources, &[error]))?;
    let emit = match stage {
        Stage::Anf => return Ok(anf.to_string().into_bytes()),
        Stage::Clif => Emit::Clif,
        Stage::Asm => Emit::Asm,
        Stage::Obj => Emit::Object,
    };
    let generate = if compile.debug { setc_codegen::compile_for_debugger } else { setc_codegen::compile };
    generate(&anf, emit).map_err(|error| Failure::Internal(error.to_string()))
}
