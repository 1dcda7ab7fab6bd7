//! The back half of the compiler, from a checked program with a `main` to one of its stages.

use setc_codegen::{Emit, Options};

use crate::analysis::Analysis;
use crate::cli::Stage;
use crate::failure::{Failure, Outcome};

pub fn compile(analysis: &mut Analysis, optimise: bool, stage: Stage) -> Outcome<Vec<u8>> {
    let Analysis { sources, program, typing, types, .. } = analysis;
    let mut anf = crate::pending::lower(program, typing, types, sources, optimise);
    if optimise {
        crate::pending::optimise(&mut anf);
    }
    let emit = match stage {
        Stage::Anf => return Ok(anf.to_string().into_bytes()),
        Stage::Clif => Emit::Clif,
        Stage::Asm => Emit::Asm,
        Stage::Obj => Emit::Object,
    };
    setc_codegen::compile(&anf, Options { optimise, emit })
        .map_err(|error| Failure::Internal(error.to_string()))
}
