//! Replaces a branch that only chooses between two words by a conditional move, which is never mispredicted.

use std::mem::take;

use crate::anf::{Atom, Body, Comparison, Exit, Fact, Function, IntOp, Key, Label, Op, Rep, Step};
use crate::build::{branch, join, jump};

/// The most words that one branch is worth choosing.
const MOST_CHOICES: usize = 2;

pub(super) fn remove_branches(function: &mut Function) {
    let mut body = take(&mut function.body);
    body.walk_mut(&mut |body| {
        branch_on_operands(body, function);
        remove_branch(body, function);
    });
    function.body = body;
}

/// Makes a switch on the sign that `compare` just gave into tests of its operands, which decide sooner.
fn branch_on_operands(body: &mut Body, function: &mut Function) {
    let (Some(Step { results, op: Op::CompareInts, args }), Exit::Switch(switch)) =
        (body.steps.last(), &body.exit)
    else {
        return;
    };
    if switch.key != Key::Int || switch.subject != results[0].into() {
        return;
    }
    let arm_for =
        |sign| switch.arms.iter().position(|arm| arm.ranges.iter().any(|it| (it.0..=it.1).contains(&sign)));
    let labels: Vec<Label> = body.exit.bodies().map(|_| function.labels.push(())).collect();
    let [below, equal, above] =
        [-1, 0, 1].map(|sign| jump(labels[arm_for(sign).unwrap_or(switch.arms.len())]));
    let mut tests = Body::from(above);
    for (comparison, exit) in [(Comparison::Less, below), (Comparison::Equal, equal)] {
        let holds = function.vars.push(Rep::Word);
        let test = Step { results: vec![holds], op: Op::Compare(comparison), args: args.clone() };
        tests = Body { steps: vec![test], exit: branch(holds.into(), exit, tests) };
    }
    let declare = |scope, (arm, label)| join(label, Vec::new(), take(arm), scope).into();
    let declared = take(&mut body.exit).bodies_mut().zip(labels).fold(tests, declare);
    body.append(declared);
}

/// Whether its steps cost nothing much, and do no harm, when the other branch is taken.
fn is_trivial(body: &Body, function: &Function) -> bool {
    // Code generation hides an operand of arithmetic from the collector, so it must be no block on either branch.
    let is_scalar = |&arg: &Atom| function.fact(arg).is_some_and(Fact::is_scalar);
    let is_harmless = |step: &Step| {
        matches!(step.op, Op::Int(IntOp::Add | IntOp::Subtract | IntOp::Xor, None))
            && step.args.iter().all(is_scalar)
    };
    body.steps.len() <= 1 && body.steps.iter().all(is_harmless)
}

fn remove_branch(body: &mut Body, function: &mut Function) {
    let Exit::If(condition, then, otherwise) = &mut body.exit else { return };
    let meet = match (&then.exit, &otherwise.exit) {
        (Exit::Jump(label, _), Exit::Jump(other, _)) => label == other,
        (Exit::Return(_), Exit::Return(_)) => true,
        _ => false,
    };
    let choices = || then.exit.atoms().iter().zip(otherwise.exit.atoms()).filter(|(a, b)| a != b);
    let is_cheap = choices().count() <= MOST_CHOICES && choices().all(|(&a, _)| function.rep(a) == Rep::Word);
    if !(meet && is_cheap && is_trivial(then, function) && is_trivial(otherwise, function)) {
        return;
    }
    body.steps.extend(then.steps.drain(..).chain(otherwise.steps.drain(..)));
    for (chosen, &other) in then.exit.atoms_mut().iter_mut().zip(otherwise.exit.atoms()) {
        if *chosen != other {
            let result = function.vars.push(Rep::Word);
            body.steps.push(Step {
                results: vec![result],
                op: Op::Select,
                args: vec![*condition, *chosen, other],
            });
            *chosen = result.into();
        }
    }
    body.exit = take(&mut then.exit);
}
