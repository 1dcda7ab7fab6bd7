//! The optimiser: the order of its passes, each of which has a file here.
//!
//! Most of the work is done by [`simplify`], which the others prepare for or rely on to clean up after them.
//! Every pass takes time near-linear in the program, and the verifier runs after each in debug builds.

mod boxes;
mod cells;
mod copy;
mod facts;
mod globals;
mod loops;
mod modulo_cons;
mod parameters;
mod prune;
mod ranges;
mod reach;
mod recursion;
mod results;
mod simplify;
mod sink;
mod summary;
mod uses;

use crate::anf::{self, Program};
use crate::build::Statics;
use reach::Reach;
use simplify::{Inlining, Simplification};

/// Makes a program faster. It prints the same, and panics at the same places.
pub(crate) fn optimise(program: &mut Program) {
    let mut simplification = Simplification::new(program);
    simplification.run(program, Inlining::Small);
    check(program, "the first simplification");
    globals::propagate(program);
    facts::infer(program);
    simplification.run(program, Inlining::CalledOnce);
    check(program, "inlining");
    // A second round opens what was nested in the blocks that the first one opened.
    for _ in 0..2 {
        globals::propagate(program);
        facts::infer(program);
        results::unbox(program);
        check(program, "unboxing results");
        parameters::unbox(program);
        check(program, "unboxing parameters");
        simplification.run(program, Inlining::CalledOnce);
        check(program, "simplification");
    }
    simplification.run(program, Inlining::IntoClosures);
    for id in Reach::trim(program).order {
        sink::sink(&mut program.functions[id]);
        modulo_cons::make_loop(id, &mut program.functions[id]);
    }
    recursion::shorten(program);
    check(program, "shortening recursion");
    for id in Reach::of(program).order {
        loops::from_tail_calls(id, &mut program.functions[id]);
        ranges::drop_checks(&mut program.functions[id]);
    }
    check(program, "the last passes");
}

pub(crate) fn check(program: &Program, after: &str) {
    if cfg!(debug_assertions)
        && let Err(message) = anf::verify(program)
    {
        panic!("the program is broken after {after}: {message}");
    }
}

/// Lends the program's statics out in a form that new ones can be added to.
fn with_statics<T>(program: &mut Program, work: impl FnOnce(&mut Program, &mut Statics) -> T) -> T {
    let mut statics = Statics::new(std::mem::take(&mut program.statics));
    let outcome = work(program, &mut statics);
    program.statics = statics.data;
    outcome
}
