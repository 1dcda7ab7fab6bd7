//! Making loops, and making their turns shorter.

use std::mem::take;

use rustc_hash::FxHashSet;

use super::{copy, prune};
use crate::anf::{
    Atom, Body, Callee, Effect, Elements, Exit, Fact, FuncId, Function, Join, Key, Label, Op, Shape, Shapes,
    Step, Var,
};
use crate::build::{atoms, branch, join, repeat};

/// The largest loop that is worth having twice.
const LARGEST_PEELED: usize = 80;
/// The most steps and exits that a function gains from peeling.
const PEELING_ALLOWANCE: usize = 400;
/// The largest loop that is searched for a test to move, which keeps deeply nested ones cheap.
const LARGEST_ROTATED: usize = 2000;
/// The most jumps that each get a copy of a loop's test.
const MOST_ROTATED_JUMPS: usize = 3;
/// The largest end of a turn that is copied, and the most steps and exits that a function gains so.
const LARGEST_END: usize = 8;
const ENDS_ALLOWANCE: usize = 300;

/// Turns a function's tail calls of itself into a loop, and tells whether there were any. A parameter that every
/// such call passes on unchanged stays outside the loop, where inlining can see what it is.
pub(super) fn from_tail_calls(id: FuncId, function: &mut Function) -> bool {
    let mut varies = vec![false; function.params.len()];
    let mut found = false;
    function.body.walk(&mut |body| {
        if let Exit::TailCall(Callee::Direct(callee), args) = &body.exit
            && *callee == id
        {
            found = true;
            for (index, arg) in args.iter().enumerate() {
                varies[index] |= *arg != Atom::Var(function.params[index]);
            }
        }
    });
    if !found {
        return false;
    }
    let label = function.labels.push(());
    function.body.walk_mut(&mut |body| {
        if let Exit::TailCall(Callee::Direct(callee), args) = &body.exit
            && *callee == id
        {
            let varying = args.iter().zip(&varies).filter(|(_, varies)| **varies);
            body.exit = Exit::Jump(label, varying.map(|(arg, _)| *arg).collect());
        }
    });
    let (mut params, mut first) = (Vec::new(), Vec::new());
    for (param, _) in function.params.iter_mut().zip(varies).filter(|(_, varies)| *varies) {
        let outer = function.vars.push(function.vars[*param]);
        function.facts[outer] = function.facts[*param];
        params.push(std::mem::replace(param, outer));
        first.push(Atom::Var(outer));
    }
    function.body = repeat(label, params, first, take(&mut function.body)).into();
    true
}

/// Calls `change` on each body that ends in a loop, from the innermost out.
pub(super) fn each_loop(function: &mut Function, mut change: impl FnMut(&mut Body, &mut Function)) {
    fn visit(body: &mut Body, function: &mut Function, change: &mut impl FnMut(&mut Body, &mut Function)) {
        body.exit.bodies_mut().for_each(|inner| visit(inner, function, change));
        if matches!(&body.exit, Exit::Join(join) if join.is_loop) {
            change(body, function);
        }
    }
    let mut body = take(&mut function.body);
    visit(&mut body, function, &mut change);
    function.body = body;
}

/// Lets `replace` put something else in the place of each jump to `label`, given its arguments.
pub(super) fn replace_jumps(body: &mut Body, label: Label, replace: &mut impl FnMut(Vec<Atom>) -> Body) {
    match &mut body.exit {
        Exit::Jump(target, args) if *target == label => {
            let replacement = replace(take(args));
            body.append(replacement);
        }
        exit => exit.bodies_mut().for_each(|inner| replace_jumps(inner, label, replace)),
    }
}

pub(super) fn count_jumps(body: &Body, label: Label) -> usize {
    let mut count = 0;
    body.walk(&mut |body| {
        count += usize::from(matches!(body.exit, Exit::Jump(target, _) if target == label))
    });
    count
}

/// Writes the first turn of each loop that repeats work before the loop, and tells whether there was one.
///
/// Simplification then reuses the results of that turn. Unlike hoisting, this keeps each panic where it was.
pub(super) fn peel(function: &mut Function) -> bool {
    let mut allowance = PEELING_ALLOWANCE;
    each_loop(function, |body, function| {
        let Exit::Join(first) = &mut body.exit else { return };
        if allowance < LARGEST_PEELED || !is_worth_peeling(first, function) {
            return;
        }
        allowance -= copy::size(&first.body);
        let turn = first.body.clone();
        replace_jumps(&mut first.body, first.label, &mut |args| {
            // `args` belong to the first turn, so they stay out of the copy, which renames the parameters.
            let entered_later = repeat(first.label, first.params.clone(), Vec::new(), turn.clone());
            let mut later = copy::duplicate(&entered_later.into(), &[], &[], function);
            if let Exit::Join(join) = &mut later.exit {
                join.scope = Exit::Jump(join.label, args).into();
            }
            later
        });
        first.is_loop = false;
    });
    allowance < PEELING_ALLOWANCE
}

/// Whether a loop is small, simple, and does something that does not depend on the turn.
fn is_worth_peeling(join: &Join, function: &Function) -> bool {
    let mut bound: FxHashSet<Var> = join.params.iter().copied().collect();
    let (mut is_simple, mut repeats_work) = (true, false);
    if !copy::is_within(&join.body, LARGEST_PEELED) {
        return false;
    }
    let (mut keeps_blocks, mut keeps_scalars) = (true, true);
    join.body.walk(&mut |body| {
        keeps_blocks &= !body.steps.iter().any(|step| step.op.may_replace_blocks());
        keeps_scalars &= !body.steps.iter().any(|step| step.op.may_replace_scalars());
    });
    join.body.walk(&mut |body| {
        for Step { results, op, args } in
            body.steps.iter().filter(|_| !matches!(body.exit, Exit::Unreachable))
        {
            let reads_block = *op == Op::ArrayGet(Elements::Words)
                && function.facts[results[0]].is_some_and(Fact::is_block);
            let is_invariant = (matches!(op.effect(), Effect::Pure | Effect::Panics)
                || reads_block && keeps_blocks
                || *op == Op::ArrayGet(Elements::Scalars) && keeps_scalars)
                && args.iter().all(|arg| arg.as_var().is_none_or(|var| !bound.contains(&var)));
            is_simple &= !matches!(op, Op::Call(_) | Op::Runtime(_));
            repeats_work |= is_invariant
                && matches!(
                    op,
                    Op::Int(..)
                        | Op::CheckIndex(_)
                        | Op::ArrayGet(_)
                        | Op::Float(_)
                        | Op::IntToFloat
                        | Op::UnboxFloat
                );
            bound.extend(results.iter().filter(|_| !is_invariant));
        }
        if let Exit::Join(inner) = &body.exit {
            is_simple &= !inner.is_loop;
            bound.extend(&inner.params);
        }
    });
    is_simple && repeats_work && count_jumps(&join.body, join.label) == 1
}

/// In a loop that goes from a block to one of its fields, loads that field as soon as the block's shape is known. The
/// processor serves loads in their order, and every later turn waits for this one.
pub(super) fn load_links_first(function: &mut Function, shapes: &Shapes) {
    each_loop(function, |body, _| {
        let Exit::Join(repeated) = &mut body.exit else { return };
        let is_small = copy::is_within(&repeated.body, LARGEST_PEELED);
        let Exit::Switch(switch) = &mut repeated.body.exit else { return };
        let position = repeated.params.iter().position(|&param| switch.subject == param.into());
        let Some(position) = position.filter(|_| is_small && switch.key == Key::Shape) else { return };
        for arm in &mut switch.arms {
            let arity = match arm.ranges[..] {
                [(low, high)] if low == high => shapes.arity(Shape(low as u32)).unwrap_or(0),
                _ => continue,
            };
            let (mut passed, mut links) = (Vec::new(), Vec::new());
            arm.body.walk(&mut |body| match &body.exit {
                Exit::Jump(label, args) if *label == repeated.label => passed.push(args[position]),
                _ => {}
            });
            let is_link = |step: &mut Step| {
                matches!(step.op, Op::Field(index) if (index as usize) < arity)
                    && step.args == [switch.subject]
                    && passed.iter().all(|&next| next == step.results[0].into())
            };
            if !passed.is_empty() {
                arm.body.walk_mut(&mut |body| links.extend(body.steps.extract_if(.., is_link)));
                arm.body.steps.splice(..0, links);
            }
        }
    });
}

/// Moves the comparison that starts a loop to the jumps that lead there, so that a turn ends in one branch.
pub(super) fn rotate(function: &mut Function) {
    each_loop(function, |body, function| {
        let Exit::Join(turn) = &mut body.exit else { return };
        let Some(stays_if) = repeating_outcome(turn) else { return };
        let Exit::If(condition, then, otherwise) = take(&mut turn.body.exit) else { return };
        let (stay, leave) = if stays_if { (then, otherwise) } else { (otherwise, then) };
        let (after, params) = (function.labels.push(()), turn.params.clone());
        let ways = [turn.label, after].map(|label| Exit::Jump(label, atoms(&params)));
        let [yes, no] = [!stays_if, stays_if].map(|leaves| ways[usize::from(leaves)].clone());
        let test = Body { steps: take(&mut turn.body.steps), exit: branch(condition, yes, no) };
        turn.body = *stay;
        for side in [&mut turn.scope, &mut turn.body] {
            replace_jumps(side, turn.label, &mut |args| {
                decided(copy::duplicate(&test, &params, &args, function))
            });
        }
        let last: Vec<Var> = params.iter().map(|&param| function.vars.push(function.vars[param])).collect();
        last.iter().zip(&params).for_each(|(&var, &param)| function.facts[var] = function.facts[param]);
        let leave = copy::duplicate(&leave, &params, &atoms(&last), function);
        body.exit = join(after, last, leave, take(&mut body.exit).into());
    });
    prune::prune(function);
}

/// The branch that a comparison of two constants takes, and any other test as it is.
fn decided(test: Body) -> Body {
    if let [Step { op: Op::Compare(comparison), ref args, .. }] = test.steps[..]
        && let [Atom::Word(left), Atom::Word(right)] = args[..]
        && let Exit::If(_, then, otherwise) = test.exit
    {
        return *if comparison.holds(left.0, right.0) { then } else { otherwise };
    }
    test
}

/// If a loop starts by comparing and leaves on one outcome, the other outcome.
fn repeating_outcome(join: &Join) -> Option<bool> {
    let ([Step { op: Op::Compare(_), results, .. }], Exit::If(condition, then, otherwise)) =
        (&join.body.steps[..], &join.body.exit)
    else {
        return None;
    };
    if *condition != results[0].into() || !copy::is_within(&join.body, LARGEST_ROTATED) {
        return None;
    }
    let mut uses = 0;
    join.body.walk(&mut |body| uses += body.atoms().filter(|atom| atom == condition).count());
    let jumps = [then, otherwise].map(|side| count_jumps(side, join.label));
    let is_fit = uses == 1 && jumps.contains(&0) && (1..=MOST_ROTATED_JUMPS).contains(&(jumps[0] + jumps[1]));
    is_fit.then_some(jumps[1] == 0)
}

/// Gives each of the branches that meet at the end of a turn its own copy of that end, which saves it a jump.
pub(super) fn copy_ends_of_turns(function: &mut Function) {
    fn visit(body: &mut Body, innermost: Option<Label>, allowance: &mut usize, function: &mut Function) {
        let Exit::Join(meeting) = &mut body.exit else {
            return body.exit.bodies_mut().for_each(|inner| visit(inner, innermost, allowance, function));
        };
        visit(&mut meeting.scope, innermost, allowance, function);
        visit(
            &mut meeting.body,
            Some(meeting.label).filter(|_| meeting.is_loop).or(innermost),
            allowance,
            function,
        );
        if meeting.is_loop
            || !copy::is_within(&meeting.body, LARGEST_END)
            || innermost.is_none_or(|again| count_jumps(&meeting.body, again) == 0)
            || !copy::is_within(&meeting.scope, LARGEST_ROTATED)
        {
            return;
        }
        let (jumps, mut is_cheap) = (count_jumps(&meeting.scope, meeting.label), true);
        meeting.body.walk(&mut |body| {
            is_cheap &=
                body.steps.iter().all(|step| matches!(step.op, Op::Int(..) | Op::Compare(_) | Op::Float(_)))
        });
        if is_cheap
            && jumps > 2
            && let Some(left) = allowance.checked_sub(jumps * copy::size(&meeting.body))
        {
            *allowance = left;
            let Join { label, params, body: end, scope, .. } = &mut **meeting;
            replace_jumps(scope, *label, &mut |args| copy::duplicate(end, params, &args, function));
            let scope = take(scope);
            body.append(scope);
        }
    }
    let mut body = take(&mut function.body);
    visit(&mut body, None, &mut { ENDS_ALLOWANCE }, function);
    function.body = body;
}
