//! Joins, and the returns of inlined functions, which are jumps too.
//!
//! The body of a join with one jump is written at that jump. For any other, each jump runs ahead through the body
//! for as long as its arguments decide the branches, and enters where it got to. Each such entrance becomes a
//! join of its own, so no code is written twice.

use cranelift_entity::entity_impl;

use super::{Code, Simplifier};
use crate::anf::{Atom, Body, Exit, Fact, Join, Label, Op, Var};
use crate::build::join;
use crate::optimise::facts::either;

/// The most steps and branches that a jump runs ahead through.
const MAX_RUN_AHEAD: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct TargetId(u32);
entity_impl!(TargetId);

pub(super) struct Target<'a> {
    pub params: &'a [Var],
    pub code: Code<'a>,
    /// Whether only one jump to it will be written.
    pub is_jumped_to_once: bool,
    loop_depth: usize,
    /// The label of a loop, which is only ever entered at its start.
    repeats_at: Option<Label>,
    entrances: Vec<Entrance<'a>>,
}

struct Entrance<'a> {
    code: Code<'a>,
    label: Label,
    /// The join's parameters, and the results of the steps on the way to the entrance.
    vars: Vec<Var>,
    facts: Vec<Option<Fact>>,
    /// The branches on the way to the entrance.
    depth: usize,
    jumps: usize,
}

impl<'a> Simplifier<'a> {
    pub(super) fn add_target(&mut self, params: &'a [Var], code: Code<'a>, jumps: usize) -> TargetId {
        let (is_jumped_to_once, loop_depth) = (jumps == 1, self.loop_depth);
        self.targets.push(Target {
            params,
            code,
            is_jumped_to_once,
            loop_depth,
            repeats_at: None,
            entrances: Vec::new(),
        })
    }

    pub(super) fn target(&self, frame: usize, label: Label) -> TargetId {
        self.frames[frame].targets[label].expect("a jump is in the scope of its join")
    }

    pub(super) fn join(&mut self, frame: usize, source: &'a Join) -> Exit {
        let jumps = self.frames[frame].jump_counts[source.label] as usize;
        let (body, scope) = (Code::of(&source.body, frame), Code::of(&source.scope, frame));
        let target = self.add_target(&source.params, body, jumps);
        self.frames[frame].targets[source.label] = Some(target);
        if !source.is_loop || jumps == 1 {
            return self.with_target(target, |this| this.code(scope));
        }
        let label = self.out.label();
        self.targets[target].repeats_at = Some(label);
        let eras = self.knowledge.eras;
        let scope = self.nest(|this| this.code(scope));
        self.knowledge.allow_for_all_since(eras);
        source.body.walk(&mut |body| body.steps.iter().for_each(|step| self.knowledge.allow_for(step.op)));
        let params = source.params.iter().map(|&param| self.define(frame, param, None)).collect();
        self.loop_depth += 1;
        let body = self.nest(|this| this.code(body));
        self.loop_depth -= 1;
        Exit::Join(Box::new(Join { label, params, is_loop: true, body, scope }))
    }

    /// Writes the scope of a target, and around it a join for each entrance that it uses.
    pub(super) fn with_target(&mut self, target: TargetId, scope: impl FnOnce(&mut Self) -> Exit) -> Exit {
        let eras = self.knowledge.eras;
        let mut written = self.nest(scope);
        let mut order: Vec<usize> = (0..self.targets[target].entrances.len()).collect();
        // An entrance jumps only to deeper ones, which must be declared around it.
        order.sort_by_key(|&index| self.targets[target].entrances[index].depth);
        for index in order {
            let Entrance { code, label, ref vars, ref facts, jumps, .. } =
                self.targets[target].entrances[index];
            self.has_progressed |= jumps == 1 && !self.targets[target].is_jumped_to_once;
            let known: Vec<_> = vars.iter().copied().zip(facts.iter().copied()).collect();
            let params = known.into_iter().map(|(var, fact)| self.define(code.frame, var, fact)).collect();
            self.knowledge.allow_for_all_since(eras);
            let body = self.nest(|this| this.code(code));
            written = join(label, params, body, written).into();
        }
        self.splice(written)
    }

    /// Writes a branch, or a jump to it if it has become an entrance.
    pub(super) fn branch(&mut self, body: &'a Body, frame: usize) -> Exit {
        match self.entrances.get(&(frame, &raw const body.exit)) {
            Some(&(target, index)) => self.enter(target, index),
            None => self.code(Code::of(body, frame)),
        }
    }

    /// Returns from the function in a frame.
    pub(super) fn leave(&mut self, frame: usize, results: Vec<Atom>) -> Exit {
        match self.frames[frame].returns_to {
            Some(target) => self.jump(target, results),
            None => Exit::Return(results),
        }
    }

    pub(super) fn jump(&mut self, target: TargetId, args: Vec<Atom>) -> Exit {
        let Target { params, code, is_jumped_to_once, loop_depth, repeats_at, .. } = self.targets[target];
        if let Some(label) = repeats_at {
            return Exit::Jump(label, args);
        }
        // What follows a loop stays outside it, so that the loop's body is only what repeats.
        if is_jumped_to_once && loop_depth == self.loop_depth {
            params.iter().zip(args).for_each(|(&param, arg)| self.bind(code.frame, param, arg));
            return self.code(code);
        }
        params.iter().zip(args).for_each(|(&param, arg)| self.rename(code.frame, param, arg));
        self.run_ahead(target)
    }

    fn run_ahead(&mut self, target: TargetId) -> Exit {
        let Target { params, mut code, .. } = self.targets[target];
        let (mut vars, mut depth, mut fuel) = (params.to_vec(), 0, MAX_RUN_AHEAD);
        while code.steps.len() < fuel && self.fold_steps(code) {
            fuel -= code.steps.len() + 1;
            let args = self.atoms(code.frame, code.exit.atoms());
            let next = match code.exit {
                Exit::Unreachable => return Exit::Unreachable,
                Exit::Jump(label, _) => Some(self.target(code.frame, *label)),
                Exit::Return(_) => self.frames[code.frame].returns_to,
                exit => {
                    let Some(taken) = args.first().and_then(|&subject| self.decide(exit, subject)) else {
                        break;
                    };
                    vars.extend(code.steps.iter().flat_map(|step| &step.results));
                    (code, depth) = (Code::of(taken, code.frame), depth + 1);
                    continue;
                }
            };
            let Some(next) = next else { return Exit::Return(args) };
            self.has_progressed |= std::mem::take(&mut self.targets[next].is_jumped_to_once);
            return self.jump(next, args);
        }
        let entrances = &mut self.targets[target].entrances;
        let index = entrances.iter().position(|known| std::ptr::eq(known.code.exit, code.exit));
        let index = index.unwrap_or_else(|| {
            let label = self.out.label();
            entrances.push(Entrance { code, label, vars, facts: Vec::new(), depth, jumps: 0 });
            entrances.len() - 1
        });
        if depth > 0 {
            self.entrances.insert((code.frame, code.exit), (target, index));
        }
        self.enter(target, index)
    }

    /// Gives all the steps their results, if that takes no code.
    fn fold_steps(&mut self, code: Code<'a>) -> bool {
        code.steps.iter().all(|step| {
            let args = self.atoms(code.frame, &step.args);
            let value = if let Op::Call(_) = step.op { None } else { self.fold(step.op, &args) };
            step.results
                .iter()
                .zip(value)
                .for_each(|(&result, value)| self.rename(code.frame, result, value));
            value.is_some()
        })
    }

    fn enter(&mut self, target: TargetId, index: usize) -> Exit {
        let entrance = &self.targets[target].entrances[index];
        let args: Vec<Atom> =
            entrance.vars.iter().map(|&var| self.atom(entrance.code.frame, var.into())).collect();
        let mut facts: Vec<Option<Fact>> = args.iter().map(|&arg| self.fact(arg)).collect();
        for (fact, &earlier) in facts.iter_mut().zip(&entrance.facts) {
            *fact = either(*fact, earlier, &self.statics.data);
        }
        let entrance = &mut self.targets[target].entrances[index];
        entrance.facts = facts;
        entrance.jumps += 1;
        Exit::Jump(entrance.label, args)
    }
}
