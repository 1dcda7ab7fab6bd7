//! Simplification: copies a function from the top down, and leaves out what is already known.
//!
//! One traversal folds constants, reuses equal steps, decides branches, inlines calls, and sends a jump that
//! passes a known constructor straight to the branch that it selects. Callees are simplified before their callers,
//! so what is inlined is already small.

mod calls;
mod fold;
mod joins;
mod knowledge;
mod reduce;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::reach::Reach;
use super::summary::Summary;
use super::{cells, loops, prune, recursion, with_statics};
use crate::anf::{
    Arm, Atom, Body, Comparison, Exit, Fact, FuncId, Function, Key, Label, Op, Program, Shapes,
};
use crate::anf::{Callee, Places, Site, Step, Switch, Value, Var};
use crate::build::{Builder, Statics, branch};
use calls::Specialisations;
use joins::{Target, TargetId};
use knowledge::Knowledge;

/// The most traversals of one function in a run.
const MAX_TRAVERSALS: usize = 4;
/// A function with more steps and exits than this gets only one.
const HUGE: usize = 10_000;

/// Which calls are inlined. Each level includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Inlining {
    /// Those of small functions, and of larger ones that gain from what is known of their arguments.
    Small,
    /// The only call of a function, unless the code of a closure makes it: known calls of that closure may yet appear.
    CalledOnce,
    IntoClosures,
}

/// What lasts from one run to the next.
pub(super) struct Simplification {
    summaries: SecondaryMap<FuncId, Summary>,
    specialisations: Specialisations,
    /// A number that the functions of one cycle of calls share.
    cycles: SecondaryMap<FuncId, usize>,
}

impl Simplification {
    pub fn new(program: &Program) -> Simplification {
        Simplification {
            summaries: SecondaryMap::new(),
            specialisations: Specialisations::new(program),
            cycles: SecondaryMap::new(),
        }
    }

    pub fn run(&mut self, program: &mut Program, inlining: Inlining) {
        let mut reach = Reach::trim(program);
        self.specialisations.forget();
        for (number, cycle) in recursion::cycles(program).into_iter().enumerate() {
            cycle.into_iter().for_each(|id| self.cycles[id] = number);
        }
        // Other passes may have changed any function since the last run.
        for &id in &reach.order {
            self.summaries[id] = Summary::of(id, &program.functions[id], &self.summaries);
        }
        with_statics(program, |program, statics| {
            let mut pending: Vec<FuncId> = reach.order.iter().rev().copied().collect();
            while let Some(id) = pending.pop() {
                let first_new = program.functions.len();
                for _ in 0..if self.summaries[id].size > HUGE { 1 } else { MAX_TRAVERSALS } {
                    if !self.traverse(program, statics, &mut reach, id, inlining) {
                        break;
                    }
                }
                pending.extend(program.functions.keys().skip(first_new));
            }
        });
    }

    /// Tells whether another traversal may find more.
    fn traverse(
        &mut self,
        program: &mut Program,
        statics: &mut Statics,
        reach: &mut Reach,
        id: FuncId,
        inlining: Inlining,
    ) -> bool {
        let takes_sole_calls =
            inlining >= if reach.pinned.contains(id) { Inlining::IntoClosures } else { Inlining::CalledOnce };
        let simplifier = Simplifier {
            functions: &program.functions,
            summaries: &self.summaries,
            specialisations: &mut self.specialisations,
            mentions: &mut reach.mentions,
            shapes: &mut program.shapes,
            places: &mut program.places,
            statics,
            takes_sole_calls,
            reuses_blocks: inlining == Inlining::IntoClosures,
            size: self.summaries[id].size,
            out: Builder::default(),
            knowledge: Knowledge::default(),
            frames: Vec::new(),
            targets: PrimaryMap::new(),
            entrances: FxHashMap::default(),
            loop_depth: 0,
            has_progressed: false,
        };
        let (mut function, mut has_progressed) = simplifier.function(id);
        for (original, copy) in self.specialisations.take_new() {
            let new = program.functions.push(copy);
            (self.summaries[new], self.cycles[new]) =
                (self.summaries[original].clone(), self.cycles[original]);
        }
        prune::prune(&mut function);
        prune::return_by_tail_calls(&mut function, |callee| match callee {
            Callee::Direct(callee) => self.cycles[callee] == self.cycles[id],
            Callee::Closure => true,
        });
        has_progressed |= cells::promote(&mut function);
        let mut summary = Summary::of(id, &function, &self.summaries);
        // A function that also nests calls of itself is left to the passes that work on recursion.
        if summary.calls_itself && !summary.nests_itself && loops::from_tail_calls(id, &mut function) {
            summary = Summary::of(id, &function, &self.summaries);
        }
        self.summaries[id] = summary;
        program.functions[id] = function;
        has_progressed
    }
}

/// The end of a body of the function in some frame.
#[derive(Clone, Copy)]
struct Code<'a> {
    steps: &'a [Step],
    exit: &'a Exit,
    frame: usize,
}

impl<'a> Code<'a> {
    fn of(body: &'a Body, frame: usize) -> Code<'a> {
        Code { steps: &body.steps, exit: &body.exit, frame }
    }
}

/// The function that is being simplified, or one copy of a function that is being inlined into it.
struct Frame<'a> {
    id: FuncId,
    source: &'a Function,
    caller: Option<usize>,
    /// What each of the source's variables has become.
    atoms: Vec<Option<Atom>>,
    targets: SecondaryMap<Label, Option<TargetId>>,
    jump_counts: SecondaryMap<Label, u32>,
    /// Where a return goes, unless it leaves the new function.
    returns_to: Option<TargetId>,
    /// The call that it returns to, as the new function has it. A tail call leaves no frame, inlined or not.
    called_at: Option<Site>,
}

struct Simplifier<'a> {
    functions: &'a PrimaryMap<FuncId, Function>,
    summaries: &'a SecondaryMap<FuncId, Summary>,
    specialisations: &'a mut Specialisations,
    mentions: &'a mut SecondaryMap<FuncId, u32>,
    shapes: &'a mut Shapes,
    places: &'a mut Places,
    statics: &'a mut Statics,
    takes_sole_calls: bool,
    /// Whether a block may stand for its copy. Any earlier, that would blur what is known of both.
    reuses_blocks: bool,
    /// The size of the function with all that has been inlined so far.
    size: usize,
    out: Builder,
    knowledge: Knowledge,
    frames: Vec<Frame<'a>>,
    targets: PrimaryMap<TargetId, Target<'a>>,
    /// The branches that have become joins of their own, each known by its frame and the address of its exit.
    entrances: FxHashMap<(usize, *const Exit), (TargetId, usize)>,
    loop_depth: usize,
    has_progressed: bool,
}

impl<'a> Simplifier<'a> {
    fn function(mut self, id: FuncId) -> (Function, bool) {
        let source = &self.functions[id];
        let frame = self.push_frame(id, None, None, None);
        self.out.function.declared = source.declared;
        self.out.function.name = source.name.clone();
        self.out.function.results = source.results.clone();
        self.out.function.params =
            source.params.iter().map(|&param| self.define(frame, param, None)).collect();
        let exit = self.code(Code::of(&source.body, frame));
        (self.out.finish(exit), self.has_progressed)
    }

    fn push_frame(
        &mut self,
        id: FuncId,
        caller: Option<usize>,
        returns_to: Option<TargetId>,
        called_at: Option<Site>,
    ) -> usize {
        let source = &self.functions[id];
        let mut jump_counts = SecondaryMap::new();
        source.body.walk(&mut |body| {
            if let Exit::Jump(label, _) = body.exit {
                jump_counts[label] += 1;
            }
        });
        let (atoms, targets) = (vec![None; source.vars.len()], SecondaryMap::new());
        self.frames.push(Frame { id, source, caller, atoms, targets, jump_counts, returns_to, called_at });
        self.frames.len() - 1
    }

    fn atom(&self, frame: usize, atom: Atom) -> Atom {
        let Atom::Var(var) = atom else { return atom };
        let atom =
            self.frames[frame].atoms[var.as_u32() as usize].expect("a variable is bound before its use");
        if let Some(Fact::Constant(constant)) = self.fact(atom) { constant } else { atom }
    }

    fn atoms(&self, frame: usize, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| self.atom(frame, atom)).collect()
    }

    fn rename(&mut self, frame: usize, var: Var, atom: Atom) {
        self.frames[frame].atoms[var.as_u32() as usize] = Some(atom);
    }

    /// Makes a new variable for one of the source's.
    fn define(&mut self, frame: usize, var: Var, fact: Option<Fact>) -> Var {
        let source = self.frames[frame].source;
        let new = self.out.function.vars.push(source.vars[var]);
        self.out.function.facts[new] = self.stronger(source.facts[var], fact);
        self.rename(frame, var, new.into());
        new
    }

    /// Lets an existing value stand for one of the source's variables.
    fn bind(&mut self, frame: usize, var: Var, atom: Atom) {
        self.rename(frame, var, atom);
        if let Some(fact) = self.frames[frame].source.facts[var] {
            self.learn(atom, fact);
        }
    }

    /// Writes a body of its own, and forgets afterwards what was learned in it.
    fn nest(&mut self, write: impl FnOnce(&mut Self) -> Exit) -> Body {
        let (mark, known) = (self.out.mark(), self.knowledge.mark());
        let exit = write(self);
        self.knowledge.forget_since(known);
        self.out.close(mark, exit)
    }

    fn code(&mut self, code: Code<'a>) -> Exit {
        let frame = code.frame;
        for (index, step) in code.steps.iter().enumerate() {
            let args = self.atoms(frame, &step.args);
            if let Op::Call(callee) = step.op {
                let rest = Code { steps: &code.steps[index + 1..], ..code };
                let site = self.site_of(frame, step);
                if let Some(exit) = self.call(callee, args, &step.results, rest, site) {
                    return exit;
                }
            } else {
                self.step(frame, step, args);
            }
        }
        let args = self.atoms(frame, code.exit.atoms());
        match code.exit {
            Exit::Return(_) => self.leave(frame, args),
            Exit::TailCall(callee, _) => self.tail_call(frame, *callee, args),
            Exit::Jump(label, _) => self.jump(self.target(frame, *label), args),
            Exit::Join(join) => self.join(frame, join),
            Exit::Unreachable => Exit::Unreachable,
            Exit::If(..) | Exit::Switch(_) if let Some(taken) = self.decide(code.exit, args[0]) => {
                self.has_progressed = true;
                self.branch(taken, frame)
            }
            Exit::If(_, then, otherwise) => self.test(frame, args[0], then, otherwise),
            Exit::Switch(switch) => self.switch(frame, args[0], switch),
        }
    }

    fn site_of(&mut self, frame: usize, step: &Step) -> Option<Site> {
        let Frame { source, called_at, .. } = self.frames[frame];
        self.places.inlined_step(source.site_of(step), called_at)
    }

    fn step(&mut self, frame: usize, step: &Step, args: Vec<Atom>) {
        let hint = step.results.first().and_then(|&result| self.frames[frame].source.facts[result]);
        let (mut op, first_new) = (step.op, self.out.function.vars.next_key());
        if let Some(site) = op.site_mut() {
            *site = self.places.inlined(*site, self.frames[frame].called_at);
        }
        let value = self.perform(op, args, hint);
        if let Some(result) = value.as_var().filter(|&result| result >= first_new) {
            self.out.function.sites[result] = self.site_of(frame, step);
        }
        if let Some(&result) = step.results.first() {
            self.bind(frame, result, value);
        }
    }

    fn test(&mut self, frame: usize, condition: Atom, then: &'a Body, otherwise: &'a Body) -> Exit {
        let made = self.knowledge.definition(condition).map(|(op, args)| (op, args.to_vec()));
        let equality = match made {
            Some((Op::Compare(Comparison::Equal), args)) => Some((true, args[0], args[1])),
            Some((Op::Compare(Comparison::NotEqual), args)) => Some((false, args[0], args[1])),
            _ => None,
        };
        let [then, otherwise] = [(true, then), (false, otherwise)].map(|(holds, body)| {
            self.nest(|this| {
                this.learn(condition, Fact::Constant(Atom::bool(holds)));
                if let Some((_, left, right @ Atom::Word(_))) = equality.filter(|&(when, ..)| when == holds) {
                    this.learn(left, Fact::Constant(right));
                }
                this.branch(body, frame)
            })
        });
        if then.is_unreachable() || otherwise.is_unreachable() {
            return self.splice(if then.is_unreachable() { otherwise } else { then });
        }
        let passes = |body: &Body, holds| body.steps.is_empty() && body.exit.atoms() == [Atom::bool(holds)];
        match (&then.exit, &otherwise.exit) {
            _ if !passes(&then, true) || !passes(&otherwise, false) => branch(condition, then, otherwise),
            (Exit::Return(_), Exit::Return(_)) => Exit::Return(vec![condition]),
            (Exit::Jump(label, _), Exit::Jump(other, _)) if label == other => {
                Exit::Jump(*label, vec![condition])
            }
            _ => branch(condition, then, otherwise),
        }
    }

    fn switch(&mut self, frame: usize, subject: Atom, switch: &'a Switch) -> Exit {
        let mut arms = Vec::new();
        for arm in &switch.arms {
            let fact = match (switch.key, &arm.ranges[..]) {
                (_, &[(low, high)]) if low != high => None,
                (Key::Shape, &[(shape, _)]) => Some(self.fact_of_shape(shape)),
                (Key::Int, &[(n, _)]) => Some(Fact::Constant(Atom::Word(Value::int(n)))),
                _ => None,
            };
            let body = self.nest(|this| {
                fact.into_iter().for_each(|fact| this.learn(subject, fact));
                this.branch(&arm.body, frame)
            });
            arms.push(Arm { ranges: arm.ranges.clone(), body });
        }
        let default = self.nest(|this| this.branch(&switch.default, frame));
        if default.is_unreachable() {
            arms.retain(|arm| !arm.body.is_unreachable());
            if arms.len() == 1 {
                return self.splice(arms.remove(0).body);
            }
        }
        if arms.iter().all(|arm| arm.body.is_unreachable()) {
            return self.splice(default);
        }
        Exit::Switch(Box::new(Switch { subject, key: switch.key, arms, default }))
    }

    /// Goes on with a finished body, whose test turned out to be needless.
    fn splice(&mut self, body: Body) -> Exit {
        body.steps.into_iter().for_each(|step| self.out.push(step));
        body.exit
    }
}
