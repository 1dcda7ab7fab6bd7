//! Replaces the arms of a switch that only give a constant by one arm that reads it from a table.

use std::mem::take;

use crate::anf::{Arm, Atom, Body, Exit, Function, Key, Label, Op, Rep, Shape, Shapes, Static, Step, Switch};
use crate::build::Statics;

/// Fewer arms than this are as well told apart by a test.
const FEWEST_ARMS: usize = 3;
/// A table has at most this many entries for each range that it stands for.
const SPARSEST: i128 = 16;

pub(super) fn tabulate(function: &mut Function, shapes: &Shapes, statics: &mut Statics) {
    let mut body = take(&mut function.body);
    body.walk_mut(&mut |body| {
        if let Exit::Switch(switch) = &mut body.exit {
            merge_arms(switch, function, shapes, statics);
        }
    });
    function.body = body;
}

/// The one constant word that a body gives, and the label that takes it, if it is not returned.
fn outcome(body: &Body) -> Option<(Option<Label>, Atom)> {
    let &[constant @ (Atom::Word(_) | Atom::Static(_))] = body.exit.atoms() else { return None };
    match body.exit {
        Exit::Return(_) if body.steps.is_empty() => Some((None, constant)),
        Exit::Jump(label, _) if body.steps.is_empty() => Some((Some(label), constant)),
        _ => None,
    }
}

fn merge_arms(
    switch: &mut Switch,
    function: &mut Function,
    shapes: &Shapes,
    statics: &mut Statics,
) -> Option<()> {
    let key = switch.key;
    let has_entries = |&(low, high): &(i64, i64)| match key {
        Key::Shape => (low..=high).all(|number| shapes.is_constant(Shape(number as u32))),
        Key::Int | Key::Char => i128::from(high) - i128::from(low) < 4 * SPARSEST,
    };
    let outcome_of = |arm: &Arm| outcome(&arm.body).filter(|_| arm.ranges.iter().all(has_entries));
    let (label, _) = switch.arms.iter().find_map(outcome_of)?;
    let constant_of =
        |arm: &Arm| outcome_of(arm).filter(|&(to, _)| to == label).map(|(_, constant)| constant);
    let merged: Vec<(&Arm, Atom)> =
        switch.arms.iter().filter_map(|arm| Some((arm, constant_of(arm)?))).collect();
    let mut ranges: Vec<(i64, i64)> = merged.iter().flat_map(|(arm, _)| arm.ranges.clone()).collect();
    let (first, last) =
        ranges.iter().copied().reduce(|all, range| (all.0.min(range.0), all.1.max(range.1)))?;
    if merged.len() < FEWEST_ARMS || i128::from(last) - i128::from(first) >= SPARSEST * ranges.len() as i128 {
        return None;
    }
    // The gaps can be the default's, unless other arms or other kinds of value lie in them.
    let fills_gaps = merged.len() == switch.arms.len() && key != Key::Shape;
    let filler = outcome(&switch.default).filter(|&(to, _)| fills_gaps && to == label);
    if filler.is_some() {
        ranges = vec![(first, last)];
    }
    let mut words = vec![filler.map_or(Atom::UNIT, |(_, constant)| constant); (last - first + 1) as usize];
    for (arm, constant) in merged {
        for &(low, high) in &arm.ranges {
            words[(low - first) as usize..=(high - first) as usize].fill(constant);
        }
    }
    switch.arms.retain(|arm| constant_of(arm).is_none());
    let result = function.vars.push(Rep::Word);
    let args = vec![statics.intern(Static::Words(words)), Atom::int(first), switch.subject];
    let steps = vec![Step { results: vec![result], op: Op::Lookup(key), args }];
    let exit =
        label.map_or(Exit::Return(vec![result.into()]), |label| Exit::Jump(label, vec![result.into()]));
    switch.arms.push(Arm { ranges, body: Body { steps, exit } });
    Some(())
}
