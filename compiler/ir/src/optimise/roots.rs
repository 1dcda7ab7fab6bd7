//! Takes the square roots of a straight run of steps first, and two at once, where none depends on another.
//!
//! The processor has one slow unit for roots and quotients, which does a pair in the time of one. Until a root is done,
//! what needs it fills the processor's queues and keeps the next root from starting. What follows two roots alike, such
//! as a division, is also done in pairs. Each result is the same to the bit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::packed_order::may_change;
use crate::anf::{Atom, FloatOp, Function, Op, PairOp, Rep, Step};
use crate::build::Builder;

const ROOT: Op = Op::Float(FloatOp::Sqrt);
/// The most roots that are taken together, since what they are taken of must be kept meanwhile.
const MOST_ROOTS: usize = 10;
/// The most steps that anything moves over.
const REACH: usize = 600;

pub(super) fn pair_up(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    body.walk_mut(&mut |body| {
        let (steps, mut start) = (&mut body.steps, 0);
        while let Some(distance) = steps[start..].iter().position(|step| step.op == ROOT) {
            start += distance;
            let (end, mut count) = (steps.len().min(start + REACH), 1);
            while count < MOST_ROOTS
                && let Some(moved) = gather_next(&mut steps[start..end], count)
            {
                (start, count) = (start + moved, count + 1);
            }
            for _ in 0..count / 2 {
                start += write_in_pairs(steps, start, function);
            }
            start += count % 2;
        }
    });
    function.body = body;
}

/// The steps start with `count` roots. Moves the next root to just after those, and what it needs to before them. Gives
/// how many steps that is.
fn gather_next(steps: &mut [Step], count: usize) -> Option<usize> {
    let next = count + steps[count..].iter().position(|step| step.op == ROOT)?;
    let steps = &mut steps[..=next];
    let mut needed: FxHashSet<Atom> = steps[next].args.iter().copied().collect();
    let is_needed =
        |step: &Step, needed: &FxHashSet<Atom>| step.results.iter().any(|&it| needed.contains(&it.into()));
    for (index, step) in steps[..next].iter().enumerate().rev() {
        let may_move = || match step.op {
            Op::PackedGet(Rep::Float, _) => !steps[..index].iter().any(|other| may_change(other, step)),
            op => matches!(op, Op::Float(_)) && op != ROOT,
        };
        // The bounds of a load may be checked on the way.
        if step.op.is_call()
            || matches!(step.op, Op::CheckIndex(_))
            || is_needed(step, &needed) && !may_move()
        {
            return None;
        } else if is_needed(step, &needed) {
            needed.extend(&step.args);
        }
    }
    steps.sort_by_key(|step| if step.op == ROOT { 1 } else { 2 * usize::from(!is_needed(step, &needed)) });
    steps.iter().position(|step| step.op == ROOT)
}

/// Replaces the two roots at `start`, and the later steps that only work on what is then in pairs. Gives the
/// number of new steps.
fn write_in_pairs(steps: &mut Vec<Step>, start: usize, function: &mut Function) -> usize {
    let end = steps.len().min(start + REACH);
    let mut later: Vec<Step> = steps.drain(start..end).collect();
    let written = Builder::steps_for(function, |out| {
        let operands = [later[0].args[0], later[1].args[0]];
        let mut pairs = FxHashMap::from_iter([(operands, out.op(Op::Pair(PairOp::Join), &operands))]);
        let (mut next, mut halves) = (Some([0, 1]), Vec::new());
        while let Some([low, high]) = next {
            let (high, low) = (later.remove(high), later.remove(low));
            let Op::Float(op) = low.op else { unreachable!("only arithmetic is chosen") };
            let mut pair = |(&a, &b)| {
                pairs.get(&[a, b]).copied().unwrap_or_else(|| out.op(Op::Pair(PairOp::Splat), &[a]))
            };
            let args: Vec<Atom> = low.args.iter().zip(&high.args).map(&mut pair).collect();
            let both = out.op(Op::Pair(PairOp::Float(op)), &args);
            pairs.insert([&low, &high].map(|step| step.results[0].into()), both);
            for (lane, Step { results, .. }) in (0..).zip([low, high]) {
                halves.push(Step { results, op: Op::Pair(PairOp::Lane(lane)), args: vec![both] });
            }
            next = alike(&later, &pairs);
        }
        halves.into_iter().for_each(|half| out.push(half));
    });
    let count = written.len();
    steps.splice(start..start, written.into_iter().chain(later));
    count
}

/// Two steps that do the same to the halves of pairs, or to one of those and a value that is there already.
fn alike(steps: &[Step], pairs: &FxHashMap<[Atom; 2], Atom>) -> Option<[usize; 2]> {
    let is_later = |atom: Atom| steps.iter().flat_map(|step| &step.results).any(|&var| atom == var.into());
    let is_half = |atom: &Atom| pairs.keys().any(|halves| halves.contains(atom));
    let candidates = || {
        steps.iter().enumerate().filter(|(_, step)| {
            matches!(step.op, Op::Float(_)) && step.op != ROOT && step.args.iter().any(is_half)
        })
    };
    candidates().find_map(|(first, low)| {
        let fits =
            |(&a, &b): (&Atom, &Atom)| pairs.contains_key(&[a, b]) || a == b && !is_later(a) && !is_half(&a);
        let mut others = candidates().filter(|&(second, high)| second > first && high.op == low.op);
        others.find(|(_, high)| low.args.iter().zip(&high.args).all(fits)).map(|(second, _)| [first, second])
    })
}
