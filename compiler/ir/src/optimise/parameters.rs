//! Passes floats bare and small blocks field by field, to known functions and to joins, and drops the parameters
//! that a function never reads.
//!
//! Callers open the box and the callee makes it again. Simplification then cancels both against their
//! neighbours, so the choice of parameters is a matter of speed alone.

use std::mem::take;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::boxes;
use super::reach::Reach;
use super::uses::Uses;
use crate::anf::{Atom, Body, Callee, Exit, FuncId, Function, Label, Op, Program, Shape, Shapes, Step, Var};
use crate::build::atoms;

/// The most fields of a block that is passed opened.
const MAX_FIELDS: usize = 8;
/// The most parameters that opening blocks may leave a function with.
const MAX_PARAMS: usize = 10;

type Slot = (FuncId, Var);

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Drop,
    Open(Shape),
}

pub(super) fn unbox(program: &mut Program) {
    let reach = Reach::trim(program);
    let mut choice = Choice::default();
    for &id in &reach.order {
        let params = |callee: FuncId, index: usize| program.functions[callee].params[index];
        choice.uses[id] = Uses::of(id, &program.functions[id], params);
    }
    for &id in &reach.order {
        choice.propose(program, id, reach.pinned.contains(id));
    }
    choice.settle(&reach.order);
    if choice.changes.is_empty() {
        return;
    }
    let mut signatures: SecondaryMap<FuncId, Vec<Option<Change>>> = SecondaryMap::new();
    for (id, function) in &program.functions {
        signatures[id] =
            function.params.iter().map(|&param| choice.changes.get(&(id, param)).copied()).collect();
    }
    for &id in &reach.order {
        let function = &mut program.functions[id];
        let (mut params, mut body) = (take(&mut function.params), take(&mut function.body));
        let (changes, shapes) = (&choice.changes, &program.shapes);
        let mut rewrite =
            Rewrite { id, function, changes, signatures: &signatures, shapes, joins: SecondaryMap::new() };
        rewrite.receive(&mut params, &mut body);
        body.walk_mut(&mut |body| rewrite.body(body));
        (function.params, function.body) = (params, body);
    }
}

#[derive(Default)]
struct Choice {
    uses: SecondaryMap<FuncId, SecondaryMap<Var, Uses>>,
    changes: FxHashMap<Slot, Change>,
    /// The parameters that are opened although their block is needed, since that only moves its allocation.
    delayed: FxHashSet<Slot>,
}

impl Choice {
    fn propose(&mut self, program: &Program, id: FuncId, is_pinned: bool) {
        let function = &program.functions[id];
        let boxed = |var: Var| {
            let shape = function.facts[var]?.shape(&program.statics)?;
            let width = boxes::reps(shape, &program.shapes).len();
            (shape != Shape::CELL && (1..=MAX_FIELDS).contains(&width)).then_some((shape, width))
        };
        let uses = &self.uses[id];
        let mut count = function.params.len();
        for &param in function.params.iter().filter(|_| !is_pinned) {
            let Uses { is_opened, is_kept, is_returned, passed_to, .. } = &uses[param];
            if !(*is_opened || *is_kept || *is_returned) && passed_to.iter().all(|&to| to == (id, param)) {
                self.changes.insert((id, param), Change::Drop);
            } else if let Some((shape, width)) = boxed(param)
                && (width == 1 || count + width <= MAX_PARAMS + 1)
            {
                count += width - 1;
                self.changes.insert((id, param), Change::Open(shape));
            }
        }
        // The parameters of each join and, for a loop, the jump that enters it, which is taken only once.
        let mut joins: SecondaryMap<Label, (&[Var], Option<&Body>)> = SecondaryMap::new();
        function.body.walk(&mut |body| match &body.exit {
            Exit::Join(join) => {
                joins[join.label] = (&join.params, join.is_loop.then_some(&join.scope));
                for &param in &join.params {
                    if let Some((shape, _)) = boxed(param) {
                        self.changes.insert((id, param), Change::Open(shape));
                        self.delayed.insert((id, param));
                    }
                }
            }
            Exit::Jump(label, args) if !joins[*label].1.is_some_and(|first| std::ptr::eq(first, body)) => {
                for (arg, &param) in args.iter().zip(joins[*label].0) {
                    let is_spare = |var: Var| var == param || uses[var].is_fresh && !uses[var].is_kept;
                    if !arg.as_var().is_some_and(is_spare) {
                        self.delayed.remove(&(id, param));
                    }
                }
            }
            _ => {}
        });
    }

    fn opens_block(&self, slot: Slot) -> bool {
        matches!(self.changes.get(&slot), Some(&Change::Open(shape)) if shape != Shape::FLOAT)
    }

    /// Keeps a block opened only if that saves an allocation and adds none.
    fn settle(&mut self, order: &[FuncId]) {
        let mut fed_by: FxHashMap<Slot, Vec<Slot>> = FxHashMap::default();
        let (mut gaining, mut whole) = (Vec::new(), Vec::new());
        for &id in order {
            for (var, uses) in self.uses[id].iter() {
                if uses.is_fresh && !uses.is_kept {
                    gaining.extend(&uses.passed_to);
                }
                if self.opens_block((id, var)) {
                    uses.passed_to.iter().for_each(|&to| fed_by.entry(to).or_default().push((id, var)));
                    if uses.is_kept
                        || uses.is_returned
                        || uses.passed_to.iter().any(|to| !self.changes.contains_key(to))
                    {
                        whole.push((id, var));
                    }
                }
            }
        }
        let mut gains = FxHashSet::default();
        while let Some(slot) = gaining.pop() {
            if self.opens_block(slot) && gains.insert(slot) {
                gaining.extend(&self.uses[slot.0][slot.1].passed_to);
            }
        }
        self.delayed.retain(|slot| gains.contains(slot));
        whole.extend(self.changes.keys().filter(|slot| !gains.contains(slot)));
        while let Some(slot) = whole.pop() {
            if self.opens_block(slot) && !self.delayed.contains(&slot) {
                self.changes.remove(&slot);
                whole.extend(fed_by.get(&slot).into_iter().flatten());
            }
        }
    }
}

struct Rewrite<'a> {
    id: FuncId,
    function: &'a mut Function,
    changes: &'a FxHashMap<Slot, Change>,
    signatures: &'a SecondaryMap<FuncId, Vec<Option<Change>>>,
    shapes: &'a Shapes,
    joins: SecondaryMap<Label, Vec<Option<Change>>>,
}

impl Rewrite<'_> {
    fn receive(&mut self, params: &mut Vec<Var>, body: &mut Body) -> Vec<Option<Change>> {
        let changes: Vec<_> =
            params.iter().map(|&param| self.changes.get(&(self.id, param)).copied()).collect();
        for (param, change) in take(params).into_iter().zip(&changes) {
            match *change {
                None => params.push(param),
                Some(Change::Drop) => {}
                Some(Change::Open(shape)) => {
                    let reps = boxes::reps(shape, self.shapes);
                    let parts: Vec<Var> = reps.into_iter().map(|rep| self.function.vars.push(rep)).collect();
                    body.steps.insert(0, boxes::make(param, shape, atoms(&parts)));
                    params.extend(parts);
                }
            }
        }
        changes
    }

    fn send(&mut self, args: &mut Vec<Atom>, changes: &[Option<Change>], steps: &mut Vec<Step>) {
        for (arg, change) in take(args).into_iter().zip(changes) {
            match *change {
                None => args.push(arg),
                Some(Change::Drop) => {}
                Some(Change::Open(shape)) => {
                    args.extend(boxes::open(arg, shape, self.shapes, self.function, steps))
                }
            }
        }
    }

    fn body(&mut self, body: &mut Body) {
        for mut step in take(&mut body.steps) {
            if let Op::Call(Callee::Direct(callee)) = step.op {
                self.send(&mut step.args, &self.signatures[callee], &mut body.steps);
            }
            body.steps.push(step);
        }
        match &mut body.exit {
            Exit::Join(join) => self.joins[join.label] = self.receive(&mut join.params, &mut join.body),
            Exit::Jump(label, args) => self.send(args, &self.joins[*label].clone(), &mut body.steps),
            Exit::TailCall(Callee::Direct(callee), args) => {
                self.send(args, &self.signatures[*callee], &mut body.steps);
            }
            _ => {}
        }
    }
}
