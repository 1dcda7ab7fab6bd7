//! The optimiser: the order of its passes, each of which has a file here.
//!
//! Most of the work is done by [`simplify`], which the others prepare for or rely on to clean up after them.
//! Every pass takes time near-linear in the program, and the verifier runs between them in every build: a
//! fault of the compiler must end in an internal error, and never in a wrong executable.

mod boxes;
mod cells;
mod copy;
mod counting;
mod facts;
mod flow;
mod fusion;
mod globals;
mod inline;
mod keys;
mod loops;
mod modulo_cons;
mod packed_accesses;
mod packed_order;
mod packing;
mod parameters;
mod prune;
mod ranges;
mod reach;
mod recursion;
mod results;
mod roots;
mod select;
mod simplify;
mod sink;
mod storage;
mod summary;
mod tables;
mod unroll;
mod uses;
mod vectors;
mod versions;

use crate::anf::{self, Program};
use crate::build::Statics;
use flow::Flow;
use reach::Reach;
use simplify::{Inlining, Simplification};

/// Makes a program faster. It prints the same, and panics at the same places.
pub(crate) fn optimise(program: &mut Program) {
    let mut simplification = Simplification::new(program);
    simplification.run(program, Inlining::Small);
    check(program, "the first simplification");
    propagate(program);
    simplification.run(program, Inlining::CalledOnce);
    check(program, "inlining");
    if fusion::fuse(program) {
        check(program, "fusing lists");
        simplification.run(program, Inlining::Small);
    }
    // A second round opens what was nested in the blocks that the first one opened.
    for prepare in [keys::expand, packing::pack_arrays] {
        let mut flow = propagate(program);
        if prepare(program, &flow) {
            check(program, "writing out comparisons and packing arrays");
            simplification.run(program, Inlining::Small);
            flow = propagate(program);
        }
        results::unbox(program, &flow);
        check(program, "unboxing results");
        parameters::unbox(program);
        check(program, "unboxing parameters");
        simplification.run(program, Inlining::CalledOnce);
        check(program, "simplification");
    }
    simplification.run(program, Inlining::IntoClosures);
    let mut allowance = unroll::ALLOWANCE;
    for _ in 0..unroll::DEEPEST {
        if !unroll::write_out(program, &mut allowance) {
            break;
        }
        check(program, "writing out loops");
        simplification.run(program, Inlining::Small);
    }
    for id in Reach::trim(program).order {
        ranges::find_naturals(&mut program.functions[id]);
    }
    let flow = flow::infer(program);
    let mut has_changed = storage::flatten_blocks(program, &flow);
    for &id in &flow.reach.order {
        has_changed |= loops::peel(&mut program.functions[id]);
    }
    check(program, "flattening and peeling");
    if has_changed {
        simplification.run(program, Inlining::Small);
    }
    for id in Reach::trim(program).order {
        sink::sink(&mut program.functions[id]);
        modulo_cons::make_loop(id, &mut program.functions[id]);
    }
    recursion::shorten(program);
    check(program, "shortening recursion");
    let reached = Reach::of(program).order;
    with_statics(program, |program, statics| {
        for id in reached {
            let function = &mut program.functions[id];
            loops::from_tail_calls(id, function);
            packed_accesses::drop_repeats(function);
            versions::split_on_lengths(function);
            ranges::drop_checks(function);
            packed_order::tidy(function);
            vectors::vectorise(function);
            roots::pair_up(function);
            tables::tabulate(function, &program.shapes, statics);
            select::remove_branches(function);
            loops::load_links_first(function, &program.shapes);
            loops::rotate(function);
            loops::copy_ends_of_turns(function);
            storage::inline_short_arrays(function, &statics.data);
        }
    });
    check(program, "the last passes");
}

/// All that is done at `-O0`. A long `match` would spend most of its time on one mispredicted jump.
pub(crate) fn tabulate_matches(program: &mut Program) {
    with_statics(program, |program, statics| {
        for function in program.functions.values_mut() {
            tables::gather_arms(function);
            tables::tabulate(function, &program.shapes, statics);
        }
    });
    check(program, "making tables");
}

/// Spreads what is known through the whole program.
fn propagate(program: &mut Program) -> Flow {
    globals::drop_unread(program);
    let flow = flow::infer(program);
    storage::specialise_arrays(program, &flow);
    check(program, "specialising arrays");
    flow
}

pub(crate) fn check(program: &Program, after: &str) {
    if let Err(message) = anf::verify(program) {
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
