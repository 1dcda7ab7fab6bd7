//! Does several turns at once of a loop that only works out elements of arrays of floats, with no check left in it.
//!
//! Each element gets the same operations in the same order, so the results are the same to the bit. A loop that
//! carries a sum from turn to turn stays as it is. The plain loop does the last few turns, or all of them if an array
//! that is written is also used at another index.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::copy;
use super::counting::{Counting, Guards};
use super::loops::each_loop;
use crate::anf::{Atom, Body, Comparison, Elements, Exit, Function, IntOp, Label, Op, PairOp, Rep, Step};
use crate::build::{Builder, branch, join, repeat};

/// The turns that are done at once, in pairs.
const TURNS: u32 = 4;
const LARGEST: usize = 48;

pub(super) fn vectorise(function: &mut Function) {
    each_loop(function, |body, function| {
        let Exit::Join(plain) = &mut body.exit else { return };
        if plain.params.len() != 1 || !copy::is_within(&plain.body, LARGEST) {
            return;
        }
        let Some(counting) = Counting::of(plain) else { return };
        let (Some(first), Some(steps)) = (counting.first, straight(counting.turn, plain.label)) else {
            return;
        };
        let Some(mut guards) = guard(&steps, &counting) else { return };
        guards.require(Comparison::GreaterEqual, [counting.limit, Atom::int(0)]);
        let others = Atom::int(i64::from(TURNS - 1) - i64::from(counting.is_inclusive));
        let stop = guards.compute(IntOp::Subtract, vec![counting.limit, others], function);

        let [counter, has_room, next, left] = [(); 4].map(|()| function.vars.push(Rep::Word));
        let [again, done] = [(); 2].map(|()| function.labels.push(()));
        let mut turn = widen(&steps, (counting.counter, counter.into()), function);
        let args = vec![counter.into(), Atom::int(TURNS.into())];
        turn.push(Step { results: vec![next], op: Op::Int(IntOp::Add, None), args });
        let turn = Body { steps: turn, exit: Exit::Jump(again, vec![next.into()]) };
        let test = Step {
            results: vec![has_room],
            op: Op::Compare(Comparison::Less),
            args: vec![counter.into(), stop],
        };
        let exit = branch(has_room.into(), turn, Exit::Jump(done, vec![counter.into()]));
        let wide = repeat(again, vec![counter], vec![first], Body { steps: vec![test], exit });
        let scope = guards.choose(wide.into(), Exit::Jump(done, vec![first]).into(), function);
        plain.scope = Exit::Jump(plain.label, vec![left.into()]).into();
        body.exit = join(done, vec![left], take(&mut body.exit).into(), scope);
    });
}

/// The steps of a body that has one way through it, back to the start of the loop.
fn straight(mut body: &Body, again: Label) -> Option<Vec<&Step>> {
    let mut steps = Vec::new();
    loop {
        steps.extend(body.steps.iter().filter(|step| !matches!(step.op, Op::Compare(_))));
        body = match &body.exit {
            Exit::Jump(label, _) if *label == again => return Some(steps),
            Exit::If(_, then, otherwise) if otherwise.is_unreachable() => then,
            Exit::If(_, then, otherwise) if then.is_unreachable() => otherwise,
            _ => return None,
        };
    }
}

/// What must hold for no turn to see what another writes, if all the steps can work on pairs.
fn guard(steps: &[&Step], counting: &Counting) -> Option<Guards> {
    let (mut moving, mut accesses) = (vec![counting.counter], Vec::new());
    for &step in steps {
        match (step.op, &step.args[..]) {
            (Op::Int(_, None), _) if moving.contains(&counting.shifted(step)?) => {
                moving.push(step.results[0].into())
            }
            (Op::ArrayGet(Elements::Floats) | Op::ArraySet(Elements::Floats), &[array, index, ..]) => {
                let is_store = step.results.is_empty();
                if !counting.is_fixed(array)
                    || !(moving.contains(&index) || counting.is_fixed(index) && !is_store)
                {
                    return None;
                }
                accesses.push((array, index, is_store));
            }
            (Op::Float(_), _) => {}
            _ => return None,
        }
    }
    let mut guards = Guards::default();
    for &(written, at, _) in accesses.iter().filter(|access| access.2) {
        for &(array, _, _) in accesses.iter().filter(|access| access.1 != at) {
            if array == written {
                return None;
            }
            guards.require(Comparison::NotEqual, [written, array]);
        }
    }
    accesses.iter().any(|access| access.2).then_some(guards)
}

/// The steps of [`TURNS`] turns, with another variable for the counter.
fn widen(steps: &[&Step], counter: (Atom, Atom), function: &mut Function) -> Vec<Step> {
    // The integers that move with the counter, and the pairs that stand for floats.
    let mut renamed = FxHashMap::from_iter([counter]);
    Builder::steps_for(function, |out| {
        for (distance, step) in (0..TURNS).step_by(2).flat_map(|it| steps.iter().map(move |&step| (it, step)))
        {
            let Step { results, op, args } = step;
            let index = args.get(1).and_then(|index| renamed.get(index)).copied();
            let mut pair =
                |float| *renamed.entry(float).or_insert_with(|| out.op(Op::Pair(PairOp::Splat), &[float]));
            let (op, args) = match (*op, index) {
                (Op::Int(..), _) | (Op::ArrayGet(_), None) if distance > 0 => continue,
                (Op::Int(..), _) => (*op, args.iter().map(|arg| *renamed.get(arg).unwrap_or(arg)).collect()),
                (Op::Float(op), _) => {
                    (Op::Pair(PairOp::Float(op)), args.iter().map(|&arg| pair(arg)).collect())
                }
                (Op::ArrayGet(_), Some(index)) => (Op::Pair(PairOp::Get(distance)), vec![args[0], index]),
                (_, Some(index)) => (Op::Pair(PairOp::Set(distance)), vec![args[0], index, pair(args[2])]),
                (_, None) => (Op::Pair(PairOp::Splat), vec![out.op(*op, args)]),
            };
            let result = out.op(op, &args);
            renamed.extend(results.iter().map(|&old| (old.into(), result)));
        }
    })
}
