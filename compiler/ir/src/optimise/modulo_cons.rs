//! Tail recursion modulo constructors: a function that returns `[x, ..f(rest)]` becomes a loop.
//!
//! The block is allocated first, with a hole, and each turn of the loop fills the hole that the one before left.
//! The function's own body stays as the first turn, which has no hole to fill, and the loop is a copy of it.

use std::mem::take;

use super::copy;
use crate::anf::{Atom, Body, Callee, Effect, Exit, Fact, FuncId, Function, Key, Label, Op, Rep, Step, Var};
use crate::build::{atoms, join, switch};

/// The largest function that is worth having twice.
const LARGEST: usize = 300;

/// A body that ends by calling its function and wrapping the result in one block or several.
struct Wrapping {
    /// The index of the call among the steps.
    call: usize,
    /// The index of the allocation that holds the call's result, and the field that does.
    holder: usize,
    field: u32,
}

/// Whether the steps after a call may run before it. That the call returns can narrow its argument, so a step that
/// looks into a value needs a shape that the value has had all along.
fn may_run_early(steps: &[Step], function: &Function) -> bool {
    let is_known = |arg: &Atom| {
        let is_late = |step: &Step| is_load(step) && *arg == step.results[0].into();
        function.rep(*arg) == Rep::Float
            || function.fact(*arg).is_some_and(|fact| !matches!(fact, Fact::Scalar | Fact::NotFloat))
                && !steps.iter().any(is_late)
    };
    steps.iter().all(|step| matches!(step.op, Op::Alloc(_)) || step.args.iter().all(is_known))
}

fn is_load(step: &Step) -> bool {
    matches!(step.op, Op::Field(_) | Op::FindField(_) | Op::Global(_))
}

fn wrapping(id: FuncId, body: &Body, function: &Function) -> Option<Wrapping> {
    let Exit::Return(returned) = &body.exit else { return None };
    let call = body.steps.iter().rposition(|step| step.op.effect() != Effect::Pure)?;
    let Step { results, op: Op::Call(Callee::Direct(callee)), .. } = &body.steps[call] else { return None };
    let (mut wrapped, mut innermost) = (Atom::Var(results.first().copied().filter(|_| *callee == id)?), None);
    // Each block that holds the result is in turn mentioned once, by the next block.
    let mut unfinished = vec![wrapped];
    for (index, step) in body.steps.iter().enumerate().skip(call + 1) {
        let mut mentions = (0..).zip(&step.args).filter(|(_, arg)| unfinished.contains(arg));
        match (mentions.next(), mentions.next()) {
            (None, _) => continue,
            (Some((field, &arg)), None) if arg == wrapped && matches!(step.op, Op::Alloc(_)) => {
                innermost.get_or_insert(Wrapping { call, holder: index, field });
            }
            _ => return None,
        }
        wrapped = step.results[0].into();
        unfinished.push(wrapped);
    }
    innermost.filter(|_| returned[..] == [wrapped] && may_run_early(&body.steps[call + 1..], function))
}

/// What a turn of the loop knows of the result so far.
#[derive(Clone, Copy)]
struct Progress {
    /// The whole result.
    root: Atom,
    /// The block with the hole, and the field that is the hole as an `Int`.
    holder: Atom,
    field: Atom,
}

struct Rewriter<'a> {
    id: FuncId,
    function: &'a mut Function,
    label: Label,
    /// Whether some call of itself changes each parameter.
    varies: Vec<bool>,
    /// The fields that holes are left in.
    fields: Vec<u32>,
}

pub(super) fn make_loop(id: FuncId, function: &mut Function) {
    let (mut fields, mut varies) = (Vec::new(), vec![false; function.params.len()]);
    function.body.walk(&mut |body| {
        let args = match (wrapping(id, body, function), &body.exit) {
            (Some(found), _) => {
                fields.push(found.field);
                &body.steps[found.call].args
            }
            (None, Exit::TailCall(Callee::Direct(callee), args)) if *callee == id => args,
            _ => return,
        };
        for ((varies, arg), &param) in varies.iter_mut().zip(args).zip(&function.params) {
            *varies |= *arg != param.into();
        }
    });
    if fields.is_empty() || copy::size(&function.body) > LARGEST {
        return;
    }
    fields.sort_unstable();
    fields.dedup();
    let label = function.labels.push(());
    Rewriter { id, function, label, varies, fields }.rewrite();
}

impl Rewriter<'_> {
    fn word(&mut self) -> Var {
        self.function.vars.push(Rep::Word)
    }

    fn rewrite(&mut self) {
        let source = self.function.clone();
        let mut params = vec![self.word(), self.word(), self.word()];
        let progress = Progress { root: params[0].into(), holder: params[1].into(), field: params[2].into() };
        params.truncate(if self.fields.len() == 1 { 2 } else { 3 });
        let mut args = atoms(&source.params);
        for (index, arg) in args.iter_mut().enumerate().filter(|&(index, _)| self.varies[index]) {
            params.push(self.function.vars.push(source.vars[source.params[index]]));
            *arg = params[params.len() - 1].into();
        }
        let mut turn = copy::instantiate(&source, &args, self.function, |site| site);
        self.body(&mut turn, Some(progress));
        let mut first = take(&mut self.function.body);
        self.body(&mut first, None);
        let mut exit = join(self.label, params, turn, first);
        if let Exit::Join(join) = &mut exit {
            join.is_loop = true;
        }
        self.function.body = exit.into();
    }

    /// `progress` is absent in the first turn.
    fn body(&mut self, body: &mut Body, progress: Option<Progress>) {
        body.exit.bodies_mut().for_each(|inner| self.body(inner, progress));
        if let Some(Wrapping { call, holder, field }) = wrapping(self.id, body, self.function) {
            for step in body.steps[call + 1..].iter().filter(|step| is_load(step)) {
                self.function.facts[step.results[0]] = None;
            }
            body.steps[holder].args[field as usize] = Atom::HOLE;
            let (outermost, holder) = (body.exit.atoms()[0], body.steps[holder].results[0].into());
            let root = progress.map_or(outermost, |progress| progress.root);
            let next = Progress { root, holder, field: Atom::int(field.into()) };
            body.exit = self.next_turn(next, &body.steps.remove(call).args);
            if let Some(progress) = progress {
                self.fill(body, progress, outermost);
            }
            return;
        }
        let Some(progress) = progress else { return };
        let value = match &mut body.exit {
            Exit::TailCall(Callee::Direct(callee), args) if *callee == self.id => {
                body.exit = self.next_turn(progress, &take(args));
                return;
            }
            // This takes one frame, where the call that made the first hole used to.
            Exit::TailCall(callee, args) => {
                let result = self.word();
                body.steps.push(Step { results: vec![result], op: Op::Call(*callee), args: take(args) });
                result.into()
            }
            Exit::Return(values) => values[0],
            _ => return,
        };
        body.exit = Exit::Return(vec![progress.root]);
        self.fill(body, progress, value);
    }

    fn next_turn(&self, progress: Progress, args: &[Atom]) -> Exit {
        let mut passed = vec![progress.root, progress.holder];
        passed.extend((self.fields.len() > 1).then_some(progress.field));
        passed.extend(args.iter().zip(&self.varies).filter(|(_, varies)| **varies).map(|(arg, _)| arg));
        Exit::Jump(self.label, passed)
    }

    /// Puts `value` in the hole, just before the body's exit.
    fn fill(&mut self, body: &mut Body, progress: Progress, value: Atom) {
        let store = |field| Step {
            results: Vec::new(),
            op: Op::Initialize(field),
            args: vec![progress.holder, value],
        };
        if let [field] = self.fields[..] {
            return body.steps.push(store(field));
        }
        let arm = |&field: &u32| (field.into(), Body { steps: vec![store(field)], exit: body.exit.clone() });
        body.exit =
            switch(progress.field, Key::Int, self.fields.iter().map(arm).collect(), Exit::Unreachable);
    }
}
