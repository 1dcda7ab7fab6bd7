//! Recognises the inner loops that count up to a limit, for the passes that work on those.

use rustc_hash::FxHashSet;

use super::loops::count_jumps;
use crate::anf::{Atom, Body, Comparison, Exit, Function, IntOp, Join, Op, Rep, Step, Var};
use crate::build::{branch, jump};

/// A loop without calls or other loops, which starts by comparing one of its parameters with a fixed limit.
pub(super) struct Counting<'a> {
    pub counter: Atom,
    pub limit: Atom,
    /// Whether there is a turn for the limit itself.
    pub is_inclusive: bool,
    /// What follows the comparison, unless the loop ends.
    pub turn: &'a Body,
    /// The first value of the counter, if each turn adds one to it.
    pub first: Option<Atom>,
    bound: FxHashSet<Var>,
}

/// The variables that a loop binds, unless it has calls or other loops.
pub(super) fn bound_in(repeated: &Join) -> Option<FxHashSet<Var>> {
    let (mut bound, mut is_simple) = (FxHashSet::from_iter(repeated.params.iter().copied()), true);
    repeated.body.walk(&mut |body| {
        for step in &body.steps {
            bound.extend(&step.results);
            is_simple &= !step.op.is_call() || matches!(body.exit, Exit::Unreachable);
        }
        if let Exit::Join(inner) = &body.exit {
            is_simple &= !inner.is_loop;
            bound.extend(&inner.params);
        }
    });
    is_simple.then_some(bound)
}

impl<'a> Counting<'a> {
    pub fn of(repeated: &'a Join) -> Option<Counting<'a>> {
        let mut counting = Counting::up_to_any(repeated)?;
        counting.bound = bound_in(repeated)?;
        counting.is_fixed(counting.limit).then_some(counting)
    }

    /// This may have calls and loops in it, and cannot tell what [is fixed](Counting::is_fixed).
    pub fn up_to_constant(repeated: &'a Join) -> Option<Counting<'a>> {
        Counting::up_to_any(repeated).filter(|counting| counting.limit.as_int().is_some())
    }

    fn up_to_any(repeated: &'a Join) -> Option<Counting<'a>> {
        let ([Step { op: Op::Compare(test), args, results }], Exit::If(condition, then, otherwise)) =
            (&repeated.body.steps[..], &repeated.body.exit)
        else {
            return None;
        };
        let (is_inclusive, turn, end) = match test {
            _ if *condition != results[0].into() => return None,
            Comparison::Less | Comparison::LessEqual => (*test == Comparison::LessEqual, then, otherwise),
            Comparison::Greater | Comparison::GreaterEqual => (*test == Comparison::Greater, otherwise, then),
            Comparison::Equal | Comparison::NotEqual => return None,
        };
        let (counter, limit) = (args[0], args[1]);
        let position = repeated.params.iter().position(|&param| counter == param.into())?;
        let (mut successors, mut counts_by_one) = (Vec::new(), count_jumps(end, repeated.label) == 0);
        repeated.body.walk(&mut |body| {
            let is_successor = |step: &&Step| {
                matches!(step.op, Op::Int(IntOp::Add, _)) && step.args == [counter, Atom::int(1)]
            };
            successors.extend(body.steps.iter().filter(is_successor).map(|step| Atom::Var(step.results[0])));
            if let Exit::Jump(label, args) = &body.exit {
                counts_by_one &= *label != repeated.label || successors.contains(&args[position]);
            }
        });
        let first = match &repeated.scope.exit {
            Exit::Jump(label, args) if *label == repeated.label && repeated.scope.steps.is_empty() => {
                args[position]
            }
            _ => return None,
        };
        let first = counts_by_one.then_some(first);
        Some(Counting { counter, limit, is_inclusive, turn, first, bound: FxHashSet::default() })
    }

    pub fn is_fixed(&self, atom: Atom) -> bool {
        atom.as_var().is_none_or(|var| !self.bound.contains(&var))
    }

    /// If the step adds something fixed to another operand, or takes it away, that operand.
    pub fn shifted(&self, step: &Step) -> Option<Atom> {
        match (step.op, &step.args[..]) {
            (Op::Int(IntOp::Add | IntOp::Subtract, _), &[moving, fixed]) if self.is_fixed(fixed) => {
                Some(moving)
            }
            (Op::Int(IntOp::Add, _), &[fixed, moving]) if self.is_fixed(fixed) => Some(moving),
            _ => None,
        }
    }
}

/// The steps and comparisons that decide, before a loop, whether a faster version of it may run.
#[derive(Default)]
pub(super) struct Guards {
    steps: Vec<Step>,
    tests: Vec<(Comparison, [Atom; 2])>,
}

impl Guards {
    /// The operation wraps.
    pub fn compute(&mut self, op: IntOp, args: Vec<Atom>, function: &mut Function) -> Atom {
        let result = function.vars.push(Rep::Word);
        self.steps.push(Step { results: vec![result], op: Op::Int(op, None), args });
        result.into()
    }

    pub fn require(&mut self, comparison: Comparison, operands: [Atom; 2]) {
        let holds_anyway = operands[0] == operands[1] && comparison.holds(0, 0);
        if !holds_anyway && !self.tests.contains(&(comparison, operands)) {
            self.tests.push((comparison, operands));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.tests.is_empty()
    }

    /// Runs `fast` if all the comparisons hold, and else `slow`.
    pub fn choose(self, fast: Body, slow: Body, function: &mut Function) -> Body {
        let otherwise = function.labels.push(());
        let scope = self.tests.into_iter().rfold(fast, |inner, (comparison, operands)| {
            let holds = function.vars.push(Rep::Word);
            let test = Step { results: vec![holds], op: Op::Compare(comparison), args: operands.to_vec() };
            Body { steps: vec![test], exit: branch(holds.into(), inner, jump(otherwise)) }
        });
        Body { steps: self.steps, exit: crate::build::join(otherwise, Vec::new(), slow, scope) }
    }
}
