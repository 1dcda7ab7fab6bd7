//! Asks once, before an inner loop, whether the arrays that its counter indexes are long enough.
//!
//! The loop is written twice, one for each answer. The first then needs no bounds checks, and the second panics where
//! it always did. Where the counter itself is the index, [`super::ranges`] drops the checks.

use std::mem::take;

use rustc_hash::{FxHashMap, FxHashSet};
use setc_runtime::layout::Header;

use super::copy;
use super::counting::{self, Counting, Guards};
use super::loops::each_loop;
use crate::anf::{Atom, Body, Comparison, Exit, Fact, Function, IntOp, Join, Op, Shape, Step};

/// The largest loop that is worth having twice, and the most steps and exits that a function gains.
const LARGEST: usize = 90;
const ALLOWANCE: usize = 400;

pub(super) fn split_on_lengths(function: &mut Function) {
    let mut allowance = ALLOWANCE;
    each_loop(function, |body, function| {
        let Exit::Join(repeated) = &mut body.exit else { return };
        if !copy::is_within(&repeated.body, LARGEST) {
            return;
        }
        body.steps.extend(take_lengths(repeated, function));
        let Some(counting) = Counting::of(repeated).filter(|_| allowance >= LARGEST) else { return };
        let (guards, proven) = guard(&counting, function);
        if guards.is_empty() {
            return;
        }
        allowance -= copy::size(&repeated.body);
        let checked = Body::from(take(&mut body.exit));
        let mut fast = checked.clone();
        fast.walk_mut(&mut |body| body.steps.retain_mut(|step| proven.keeps(step)));
        let fast = copy::duplicate(&fast, &[], &[], function);
        body.append(guards.choose(fast, checked, function));
    });
}

/// Takes out of a loop the steps that read the length of a fixed array or string.
fn take_lengths(repeated: &mut Join, function: &Function) -> Vec<Step> {
    let mut lengths = Vec::new();
    let Some(bound) = counting::bound_in(repeated) else { return lengths };
    let has_length = |fact: Fact| fact.is_array() || fact == Fact::Shape(Shape::STRING);
    let is_fixed_length = |step: &mut Step| {
        matches!(step.op, Op::Length | Op::PackedLength)
            && step.args[0]
                .as_var()
                .is_some_and(|var| !bound.contains(&var) && function.facts[var].is_some_and(has_length))
    };
    repeated.body.walk_mut(&mut |body| lengths.extend(body.steps.extract_if(.., is_fixed_length)));
    lengths
}

/// What the guards show of the indices that lie at a fixed distance from the counter.
#[derive(Default)]
struct Proven {
    /// Each is an index and a length.
    checks: FxHashSet<[Atom; 2]>,
    /// The sums that are within an array, as is their moving operand, and so cannot have overflowed.
    sums: FxHashSet<Atom>,
}

impl Proven {
    /// Tells whether the step is still needed.
    fn keeps(&self, step: &mut Step) -> bool {
        match &mut step.op {
            Op::CheckIndex(_) => return !self.checks.contains(&[step.args[0], step.args[1]]),
            Op::Int(_, site) if self.sums.contains(&step.results[0].into()) => *site = None,
            _ => {}
        }
        true
    }
}

/// Code generation hides an operand of arithmetic from the collector, so a guard must take no block.
fn is_scalar(atom: Atom, function: &Function) -> bool {
    function.fact(atom).is_some_and(Fact::is_scalar)
}

fn guard(counting: &Counting, function: &mut Function) -> (Guards, Proven) {
    let Counting { counter, limit, first, .. } = *counting;
    let fits = if counting.is_inclusive { Comparison::Less } else { Comparison::LessEqual };
    let (mut guards, mut proven) = (Guards::default(), Proven::default());
    // For each variable that moves with the counter, its value in the first turn and what it is a sum of.
    let mut moving: FxHashMap<Atom, (Atom, Atom)> =
        first.map(|first| (counter, (first, counter))).into_iter().collect();
    let mut turns = None;
    counting.turn.walk(&mut |body| {
        for step in &body.steps {
            if let Some(operand) = counting.shifted(step)
                && step.args.iter().all(|&arg| arg == operand || is_scalar(arg, function))
                && let (Op::Int(op, _), Some(&(start, _))) = (step.op, moving.get(&operand))
            {
                let args = step.args.iter().map(|&arg| if arg == operand { start } else { arg }).collect();
                moving.insert(step.results[0].into(), (guards.compute(op, args, function), operand));
            }
            let (Op::CheckIndex(_), &[index, length]) = (step.op, &step.args[..]) else { continue };
            if !counting.is_fixed(length) || !is_scalar(length, function) {
                continue;
            } else if index == counter {
                guards.require(fits, [limit, length]);
                first
                    .into_iter()
                    .for_each(|first| guards.require(Comparison::GreaterEqual, [first, Atom::int(0)]));
            } else if let (Some(&(start, _)), Some(first)) = (moving.get(&index), first) {
                // With both ends in these bounds, no sum below wraps unless the loop has no turn.
                guards.require(Comparison::GreaterEqual, [first, Atom::int(0)]);
                guards.require(Comparison::LessEqual, [limit, Atom::int(Header::MAX_LENGTH as i64)]);
                let turns = *turns
                    .get_or_insert_with(|| guards.compute(IntOp::Subtract, vec![limit, first], function));
                let latest_start = guards.compute(IntOp::Subtract, vec![length, turns], function);
                guards.require(Comparison::GreaterEqual, [start, Atom::int(0)]);
                guards.require(fits, [start, latest_start]);
                proven.checks.insert([index, length]);
            }
        }
    });
    let is_small = |atom: Atom| atom == counter || proven.checks.iter().any(|check| check[0] == atom);
    let sums =
        moving.iter().filter(|&(&sum, &(_, operand))| sum != counter && is_small(sum) && is_small(operand));
    proven.sums = sums.map(|(&sum, _)| sum).collect();
    (guards, proven)
}
