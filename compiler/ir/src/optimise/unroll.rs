//! Writes out every turn of a loop that has a few, known in advance, and works on floats in arrays.
//!
//! Each index is then a constant, so what one turn has read serves the next. A loop inside it may start from the outer
//! counter, and is written out in the next round, once simplification has found its bounds.

use std::mem::take;

use super::copy;
use super::counting::Counting;
use super::loops::{count_jumps, replace_jumps};
use super::reach::Reach;
use crate::anf::{Body, Elements, Exit, Function, Join, Op, Program, Rep};

const MOST_TURNS: i64 = 8;
/// How deep the loops may nest.
pub(super) const DEEPEST: usize = 3;
/// The most steps and exits that a nest of loops may come to, were each to go from zero to its limit.
const LARGEST: usize = 3000;
/// The most that a program gains.
pub(super) const ALLOWANCE: usize = 6000;

/// Tells whether there was such a loop.
pub(super) fn write_out(program: &mut Program, allowance: &mut usize) -> bool {
    let before = *allowance;
    for id in Reach::trim(program).order {
        let function = &mut program.functions[id];
        let mut body = take(&mut function.body);
        visit(&mut body, function, allowance);
        function.body = body;
    }
    *allowance < before
}

fn visit(body: &mut Body, function: &mut Function, allowance: &mut usize) {
    let fit =
        if let Exit::Join(repeated) = &body.exit { turns_worth_writing(repeated, *allowance) } else { None };
    let (Some(turns), Exit::Join(repeated)) = (fit, &mut body.exit) else {
        return body.exit.bodies_mut().for_each(|inner| visit(inner, function, allowance));
    };
    *allowance = allowance.saturating_sub((1 + turns) * copy::size(&repeated.body));
    let (label, mut written) = (repeated.label, take(&mut repeated.scope));
    for left in (0..=turns).rev() {
        let mut turn = repeated.body.clone();
        for side in turn.exit.bodies_mut().filter(|side| (count_jumps(side, label) == 0) == (left > 0)) {
            *side = Body::default();
        }
        replace_jumps(&mut written, label, &mut |args| {
            copy::duplicate(&turn, &repeated.params, &args, function)
        });
    }
    body.append(written);
}

fn turns_worth_writing(repeated: &Join, allowance: usize) -> Option<usize> {
    let counting = short_count(repeated)?;
    let first = counting.first?.as_int().filter(|&first| first >= 0)?;
    let turns = most_turns(&counting)?.saturating_sub(first as usize);
    let mut reads_floats = false;
    counting.turn.walk(&mut |body| {
        let reads = |op| matches!(op, Op::ArrayGet(Elements::Floats) | Op::PackedGet(Rep::Float, _));
        reads_floats |= body.steps.iter().any(|step| reads(step.op));
    });
    (reads_floats && turns * final_size(counting.turn, DEEPEST)? <= LARGEST.min(allowance)).then_some(turns)
}

/// A small loop that counts by one, with one jump back.
fn short_count(repeated: &Join) -> Option<Counting<'_>> {
    let is_small = repeated.is_loop && copy::is_within(&repeated.body, LARGEST / 4);
    (is_small && count_jumps(&repeated.body, repeated.label) == 1)
        .then(|| Counting::up_to_constant(repeated))?
}

/// Those that it would take from zero.
fn most_turns(counting: &Counting) -> Option<usize> {
    let turns = counting.first.and(counting.limit.as_int())? + i64::from(counting.is_inclusive);
    (0..=MOST_TURNS).contains(&turns).then_some(turns as usize)
}

/// The size of a body with its loops written out, unless it has a call or a loop that cannot be.
fn final_size(body: &Body, depth: usize) -> Option<usize> {
    if body.steps.iter().any(|step| step.op.is_call()) && !matches!(body.exit, Exit::Unreachable) {
        return None;
    }
    let inner = match &body.exit {
        Exit::Join(inner) if inner.is_loop && depth > 1 => {
            most_turns(&short_count(inner)?)? * final_size(&inner.body, depth - 1)?
        }
        Exit::Join(inner) if inner.is_loop => return None,
        exit => exit.bodies().map(|inner| final_size(inner, depth)).sum::<Option<usize>>()?,
    };
    Some(body.steps.len() + 1 + inner)
}
