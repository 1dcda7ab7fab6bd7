//! Leaves a loop at the place where its flag is cleared.
//!
//! This makes `while going { … going := false … }` as fast as a loop with a `break`. Once the jumps that end it go
//! straight out, the flag has one value inside, and simplification drops it with its test.

use std::mem::take;

use cranelift_entity::SecondaryMap;

use super::copy;
use crate::anf::{Atom, Body, Exit, Function, Join, Label, Var};

/// The most steps and exits that are copied to one jump.
const LONGEST_WAY_OUT: usize = 8;

/// What follows a jump that passes `value` for the parameter at `index`.
#[derive(Clone)]
struct WayOut {
    params: Vec<Var>,
    index: usize,
    value: Atom,
    /// It has no branch, and mentions nothing that a jump to the label cannot see, but for `params`.
    body: Body,
}

/// Tells whether any jump was changed.
pub(super) fn leave_early(function: &mut Function) -> bool {
    let mut body = take(&mut function.body);
    let mut ways: SecondaryMap<Label, Option<WayOut>> = SecondaryMap::new();
    let mut has_changed = false;
    body.walk_mut(&mut |body| match &body.exit {
        Exit::Join(join) => ways[join.label] = of_loop(join).or_else(|| of_last_steps(join, &ways, function)),
        Exit::Jump(label, args)
            if let Some(way) = ways[*label].as_ref().filter(|way| args[way.index] == way.value) =>
        {
            body.append(copy::duplicate(&way.body, &way.params, args, function));
            has_changed = true;
        }
        _ => {}
    });
    function.body = body;
    has_changed
}

/// For a loop that starts by testing a parameter.
fn of_loop(join: &Join) -> Option<WayOut> {
    let Exit::If(flag, then, otherwise) = &join.body.exit else { return None };
    let index = join.params.iter().position(|&param| *flag == param.into())?;
    let leaves = |(_, side): &(bool, &Body)| {
        side.steps.is_empty()
            && match side.exit {
                Exit::Jump(label, _) => label != join.label,
                _ => matches!(side.exit, Exit::Return(_)),
            }
    };
    let (holds, side) = [(true, &**then), (false, &**otherwise)].into_iter().find(leaves)?;
    (join.is_loop && join.body.steps.is_empty()).then(|| WayOut {
        params: join.params.clone(),
        index,
        value: Atom::bool(holds),
        body: side.clone(),
    })
}

/// For a join that takes a few steps, and passes a parameter on as the flag.
fn of_last_steps(
    join: &Join,
    ways: &SecondaryMap<Label, Option<WayOut>>,
    function: &mut Function,
) -> Option<WayOut> {
    let Exit::Jump(label, args) = &join.body.exit else { return None };
    let next = ways[*label]
        .as_ref()
        .filter(|next| join.body.steps.len() + next.body.steps.len() < LONGEST_WAY_OUT)?;
    let index = join.params.iter().position(|&param| args[next.index] == param.into())?;
    let mut body = join.body.clone();
    body.append(copy::duplicate(&next.body, &next.params, args, function));
    Some(WayOut { params: join.params.clone(), index, value: next.value, body })
}
