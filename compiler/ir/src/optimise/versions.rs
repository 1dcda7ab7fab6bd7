//! Asks once, before an inner loop, whether the arrays that its counter indexes are long enough.
//!
//! The loop is written twice, one for each answer. [`super::ranges`] then drops the bounds checks from the first, and
//! the second panics where it always did. Both do the same, so a poor guess here costs only room.

use std::mem::take;

use rustc_hash::FxHashSet;

use super::copy;
use super::loops::each_loop;
use crate::anf::{Atom, Body, Comparison, Exit, Function, Join, Op, Rep, Step, Var};
use crate::build::{branch, join, jump};

/// The largest loop that is worth having twice, and the most steps and exits that a function gains.
const LARGEST: usize = 60;
const ALLOWANCE: usize = 300;

pub(super) fn split_on_lengths(function: &mut Function) {
    let mut allowance = ALLOWANCE;
    each_loop(function, |body, function| {
        let Exit::Join(turn) = &body.exit else { return };
        if allowance < LARGEST || !copy::is_within(&turn.body, LARGEST) || !copy::is_within(&turn.scope, 1) {
            return;
        }
        let Some((comparison, limit, lengths)) = limit_and_lengths(turn) else { return };
        allowance -= copy::size(&turn.body);
        let (checked, otherwise) = (Body::from(take(&mut body.exit)), function.labels.push(()));
        let mut scope = copy::duplicate(&checked, &[], &[], function);
        for length in lengths {
            let fits = function.vars.push(Rep::Word);
            let test = Step { results: vec![fits], op: Op::Compare(comparison), args: vec![limit, length] };
            scope = Body { steps: vec![test], exit: branch(fits.into(), scope, jump(otherwise)) };
        }
        body.exit = join(otherwise, Vec::new(), checked, scope);
    });
}

/// For a loop without calls that starts by comparing a counter with a fixed limit: the fixed lengths that the counter
/// is checked against, and how the limit must compare with them for those checks to pass.
fn limit_and_lengths(turn: &Join) -> Option<(Comparison, Atom, Vec<Atom>)> {
    let [Step { op: Op::Compare(test), ref args, .. }] = turn.body.steps[..] else { return None };
    let (counter, limit) = (args[0], args[1]);
    let comparison = match test {
        Comparison::Less | Comparison::GreaterEqual => Comparison::LessEqual,
        Comparison::LessEqual | Comparison::Greater => Comparison::Less,
        Comparison::Equal | Comparison::NotEqual => return None,
    };
    let mut bound: FxHashSet<Var> = turn.params.iter().copied().collect();
    let (mut lengths, mut is_simple) = (Vec::new(), turn.params.contains(&counter.as_var()?));
    turn.body.walk(&mut |body| {
        for step in &body.steps {
            bound.extend(&step.results);
            is_simple &= !step.op.is_call() || matches!(body.exit, Exit::Unreachable);
            if matches!(step.op, Op::CheckIndex(_))
                && step.args[0] == counter
                && !lengths.contains(&step.args[1])
            {
                lengths.push(step.args[1]);
            }
        }
        if let Exit::Join(inner) = &body.exit {
            is_simple &= !inner.is_loop;
            bound.extend(&inner.params);
        }
    });
    let is_fixed = |atom: Atom| atom.as_var().is_none_or(|var| !bound.contains(&var));
    lengths.retain(|&length| is_fixed(length) && length != limit);
    (is_simple && is_fixed(limit) && !lengths.is_empty()).then_some((comparison, limit, lengths))
}
