//! Makes recursion call less.
//!
//! About half of the calls in a tree of them only find a base case. So a recursive function is split: its callers
//! in the cycle test for the cheap cases themselves, and call a worker that has only the others. A small worker is
//! then inlined into itself, once.

use std::mem::take;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use setc_check::graph;

use super::inline::inline;
use super::reach::direct_calls;
use super::{copy, loops};
use crate::anf::{Arm, Body, Callee, Effect, Exit, FuncId, Function, Label, Op, Program, Step, Switch};
use crate::build::{atoms, join, jump};

/// The most steps and exits that are copied to each call.
const LARGEST_PREFIX: usize = 16;
/// The most steps and exits in a base case.
const LARGEST_BASE_CASE: usize = 4;
/// The most tests on the way to a base case.
const DEEPEST_BASE_CASE: usize = 2;
/// The most steps and exits that a function gains from prefixes.
const PREFIX_ALLOWANCE: usize = 400;
/// The most steps and exits that a function gains from copies of itself.
const UNROLLING_ALLOWANCE: usize = 120;

pub(super) fn shorten(program: &mut Program) {
    for group in cycles(program) {
        let is_member = |callee| group.binary_search(&callee).is_ok();
        if group.iter().all(|&id| count_nested(&program.functions[id].body, is_member) == 0) {
            continue;
        }
        let mut prefixes = FxHashMap::default();
        let mut workers = group.clone();
        for member in &mut workers {
            if let Some(worker) = split(program, *member, &group) {
                prefixes.insert(*member, program.functions[*member].clone());
                *member = worker;
            }
        }
        for id in workers {
            let function = &mut program.functions[id];
            inline(function, &mut program.places, PREFIX_ALLOWANCE, |callee, _| prefixes.get(&callee));
            loops::from_tail_calls(id, function);
            let calls = count_nested(&function.body, |callee| callee == id);
            if calls > 0 && calls * copy::size(&function.body) <= UNROLLING_ALLOWANCE {
                let original = function.clone();
                inline(function, &mut program.places, UNROLLING_ALLOWANCE, |callee, _| {
                    (callee == id).then_some(&original)
                });
            }
        }
    }
}

/// The functions in groups that all reach each other by known calls, each group in order.
pub(super) fn cycles(program: &Program) -> Vec<Vec<FuncId>> {
    let mut callees = vec![Vec::new(); program.functions.len()];
    for (function, callees) in program.functions.values().zip(&mut callees) {
        function.body.walk(&mut |body| callees.extend(direct_calls(body).map(|(callee, _)| callee.index())));
    }
    let group = |mut component: Vec<usize>| {
        component.sort_unstable();
        component.into_iter().map(FuncId::new).collect()
    };
    graph::components(&callees).into_iter().map(group).collect()
}

/// Counts the chosen calls that are not tail calls.
fn count_nested(body: &Body, is_chosen: impl Fn(FuncId) -> bool) -> usize {
    let is_counted = |step: &&Step| matches!(step.op, Op::Call(Callee::Direct(callee)) if is_chosen(callee));
    let mut count = 0;
    body.walk(&mut |body| count += body.steps.iter().filter(is_counted).count());
    count
}

/// Leaves only the base cases in a function, and moves the rest to a worker, which this gives.
fn split(program: &mut Program, id: FuncId, group: &[FuncId]) -> Option<FuncId> {
    let (worker_id, function) = (program.functions.next_key(), &mut program.functions[id]);
    let (rest, mut worker_body) = (function.labels.push(()), function.body.clone());
    let prefix = take_base_cases(&mut worker_body, group, rest, DEEPEST_BASE_CASE)?;
    if copy::size(&prefix) > LARGEST_PREFIX {
        return None;
    }
    let call = Exit::TailCall(Callee::Direct(worker_id), atoms(&function.params));
    function.body = join(rest, Vec::new(), call.into(), prefix).into();
    let worker = Function { body: worker_body, ..function.clone() };
    Some(program.functions.push(worker))
}

/// An allocation is copied to each call only if `may_allocate`. Among many cases, it is seldom the common one.
fn is_base_case(body: &Body, group: &[FuncId], may_allocate: bool) -> bool {
    let is_cheap = |step: &Step| match step.op {
        Op::Call(_) | Op::Runtime(_) => false,
        Op::Alloc(_) => may_allocate,
        _ => true,
    };
    let leaves_cycle = match body.exit {
        Exit::TailCall(Callee::Direct(callee), _) => group.binary_search(&callee).is_err(),
        _ => matches!(body.exit, Exit::Return(_)),
    };
    leaves_cycle && body.steps.len() < LARGEST_BASE_CASE && body.steps.iter().all(is_cheap)
}

/// Makes the base cases of `body` unreachable, and gives a body that has them and otherwise jumps to `rest`.
fn take_base_cases(body: &mut Body, group: &[FuncId], rest: Label, tests: usize) -> Option<Body> {
    // The worker repeats these steps.
    let is_repeatable = |step: &Step| {
        step.op.effect() == Effect::Pure && !matches!(step.op, Op::Alloc(_) | Op::Runtime(_) | Op::BoxFloat)
    };
    if tests == 0 || body.steps.len() > LARGEST_PREFIX || !body.steps.iter().all(is_repeatable) {
        return None;
    }
    let may_allocate = body.exit.bodies().filter(|body| !body.is_unreachable()).count() <= 2;
    let branch = |body: &mut Body| {
        if body.is_unreachable() || is_base_case(body, group, may_allocate) {
            return take(body);
        }
        take_base_cases(body, group, rest, tests - 1).unwrap_or_else(|| jump(rest).into())
    };
    let goes_on = |body: &Body| matches!(body.exit, Exit::Jump(..));
    let mut prefix = match &mut body.exit {
        Exit::Join(join) => take_base_cases(&mut join.scope, group, rest, tests)?,
        Exit::If(condition, then, otherwise) => {
            Exit::If(*condition, branch(then).into(), branch(otherwise).into()).into()
        }
        Exit::Switch(switch) => {
            let arm = |arm: &mut Arm| Arm { ranges: arm.ranges.clone(), body: branch(&mut arm.body) };
            let (others, mut arms): (Vec<Arm>, Vec<Arm>) =
                switch.arms.iter_mut().map(arm).partition(|arm| goes_on(&arm.body));
            let default = branch(&mut switch.default);
            if !others.is_empty() && !goes_on(&default) {
                arms.push(Arm {
                    ranges: others.into_iter().flat_map(|arm| arm.ranges).collect(),
                    body: jump(rest).into(),
                });
            }
            Exit::Switch(Switch { arms, default, ..**switch }.into()).into()
        }
        _ => return None,
    };
    prefix.steps.splice(..0, body.steps.iter().cloned());
    let is_useful = prefix.exit.bodies().any(|body| !goes_on(body) && !body.is_unreachable());
    is_useful.then_some(prefix)
}
