//! Removes the steps and join parameters that nothing needs, those that only feed each other in a loop included,
//! and tidies what is left.

use std::mem::take;

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::anf::{Atom, Body, Callee, Effect, Exit, Function, Label, Op, Step, Var};
use crate::build::atoms;

pub(super) fn prune(function: &mut Function) {
    let live = live_vars(function);
    let mut kept = SecondaryMap::new();
    sweep(&mut function.body, &live, &mut kept);
    widen_scopes(&mut function.body);
}

/// Moves the steps that start the scope of a join before the join, where its body can reuse their results.
fn widen_scopes(body: &mut Body) {
    let mut exit = &mut body.exit;
    while let Exit::Join(join) = exit {
        body.steps.append(&mut join.scope.steps);
        widen_scopes(&mut join.body);
        exit = &mut join.scope.exit;
    }
    exit.bodies_mut().for_each(widen_scopes);
}

/// Where a variable's value comes from.
#[derive(Clone, Copy, Default)]
enum Source<'a> {
    #[default]
    Outside,
    Step(&'a [Atom]),
    Parameter(Label, usize),
}

fn must_run(step: &Step) -> bool {
    step.op.effect() > Effect::Reads
}

fn live_vars(function: &Function) -> EntitySet<Var> {
    let mut sources: SecondaryMap<Var, Source> = SecondaryMap::with_capacity(function.vars.len());
    let mut jumps: SecondaryMap<Label, Vec<&[Atom]>> = SecondaryMap::new();
    let mut needed: Vec<Atom> = Vec::new();
    function.body.walk(&mut |body| {
        for step in &body.steps {
            if must_run(step) {
                needed.extend(&step.args);
            } else {
                step.results.iter().for_each(|&result| sources[result] = Source::Step(&step.args));
            }
        }
        match &body.exit {
            Exit::Jump(label, args) => jumps[*label].push(args),
            Exit::Join(join) => {
                for (index, &param) in join.params.iter().enumerate() {
                    sources[param] = Source::Parameter(join.label, index);
                }
            }
            exit => needed.extend(exit.atoms()),
        }
    });
    let mut live = EntitySet::with_capacity(function.vars.len());
    while let Some(atom) = needed.pop() {
        let Some(var) = atom.as_var().filter(|&var| live.insert(var)) else { continue };
        match sources[var] {
            Source::Outside => {}
            Source::Step(args) => needed.extend(args),
            Source::Parameter(label, index) => needed.extend(jumps[label].iter().map(|args| args[index])),
        }
    }
    live
}

fn sweep(body: &mut Body, live: &EntitySet<Var>, kept: &mut SecondaryMap<Label, Vec<bool>>) {
    body.steps.retain(|step| must_run(step) || step.results.iter().any(|&result| live.contains(result)));
    match &mut body.exit {
        Exit::Join(join) => {
            kept[join.label] = join.params.iter().map(|&param| live.contains(param)).collect();
            join.params.retain(|&param| live.contains(param));
        }
        Exit::Jump(label, args) => {
            let mut kept = kept[*label].iter();
            args.retain(|_| kept.next() == Some(&true));
        }
        _ => {}
    }
    body.exit.bodies_mut().for_each(|inner| sweep(inner, live, kept));
}

/// A call whose results are returned at once need not come back. But a backtrace would miss its frame, so only
/// those that `may_recur` picks lose one.
pub(super) fn return_by_tail_calls(function: &mut Function, may_recur: impl Fn(Callee) -> bool) {
    function.body.walk_mut(&mut |body| {
        if let (Some(Step { op: Op::Call(callee), results, args }), Exit::Return(returned)) =
            (body.steps.last_mut(), &body.exit)
            && atoms(results) == *returned
            && (may_recur(*callee) || results.iter().all(|&result| function.sites[result].is_none()))
        {
            body.exit = Exit::TailCall(*callee, take(args));
            body.steps.pop();
        }
    });
}
