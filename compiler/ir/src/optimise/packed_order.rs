//! Tidies the accesses of packed arrays within each straight run of steps, where constant indices tell elements apart.
//!
//! A load takes what was lately stored there, a store that is overwritten unread goes, and each float is loaded just
//! before its first use. That keeps it out of a register until then, and mostly lets that use read it from memory.

use std::mem::take;

use rustc_hash::FxHashMap;

use crate::anf::{Atom, Body, Function, Op, Rep, Step};

/// The most steps that are searched for a store, or that a load moves over.
const REACH: usize = 48;

pub(super) fn tidy(function: &mut Function) {
    let mut forwarded = FxHashMap::default();
    function.body.walk_mut(&mut |body| {
        forward_stores(body, &mut forwarded);
        drop_dead_stores(&mut body.steps);
        delay_loads(&mut body.steps);
    });
}

/// The array, the start of the element and the field that a step reads or writes.
fn location(step: &Step) -> Option<(Atom, Atom, u32)> {
    let (Op::PackedGet(_, field) | Op::PackedSet(_, field)) = step.op else { return None };
    Some((step.args[0], step.args[1], field))
}

fn is_store(step: &Step) -> bool {
    matches!(step.op, Op::PackedSet(..))
}

/// Whether `other` may read or write what a step does. Two variables may hold one array.
fn may_meet(step: &Step, other: &Step) -> bool {
    let (Some(here), Some(there)) = (location(step), location(other)) else { return other.op.is_call() };
    here.2 == there.2 && here.1.as_int().zip(there.1.as_int()).is_none_or(|(a, b)| a == b)
}

/// Whether a step may change what a load reads.
pub(super) fn may_change(step: &Step, load: &Step) -> bool {
    may_meet(load, step) && (is_store(step) || step.op.is_call())
}

fn forward_stores(body: &mut Body, forwarded: &mut FxHashMap<Atom, Atom>) {
    let rename = |atoms: &mut [Atom], forwarded: &FxHashMap<Atom, Atom>| {
        atoms.iter_mut().for_each(|atom| *atom = *forwarded.get(atom).unwrap_or(atom));
    };
    for mut step in take(&mut body.steps) {
        rename(&mut step.args, forwarded);
        let mut earlier = body.steps.iter().rev().take(REACH);
        if let Op::PackedGet(rep, field) = step.op
            && let Some(store) = earlier.find(|it| may_change(it, &step))
            && store.op == Op::PackedSet(rep, field)
            && location(store) == location(&step)
        {
            forwarded.insert(step.results[0].into(), store.args[2]);
        } else {
            body.steps.push(step);
        }
    }
    rename(body.exit.atoms_mut(), forwarded);
}

fn drop_dead_stores(steps: &mut Vec<Step>) {
    let is_dead = |(index, step): (usize, &Step)| {
        let next = || steps[index + 1..].iter().take(REACH).find(|it| may_meet(step, it));
        is_store(step) && next().is_some_and(|next| is_store(next) && location(next) == location(step))
    };
    let mut are_dead = steps.iter().enumerate().map(is_dead).collect::<Vec<bool>>().into_iter();
    steps.retain(|_| are_dead.next() == Some(false));
}

fn delay_loads(steps: &mut [Step]) {
    for index in (0..steps.len()).rev() {
        let load = &steps[index];
        let (Op::PackedGet(Rep::Float, _), &[result]) = (load.op, &load.results[..]) else { continue };
        let stops = |it: &Step| it.args.contains(&result.into()) || may_change(it, load);
        if let Some(distance) = steps[index + 1..].iter().take(REACH).position(stops) {
            steps[index..=index + distance].rotate_left(1);
        }
    }
}
