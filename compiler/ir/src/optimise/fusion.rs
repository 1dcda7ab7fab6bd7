//! Never makes a list that is only walked, if its items can be worked out one at a time.
//!
//! A *producer*, such as `List.range` or `String.chars`, returns `[]` or `[item, ..itself(next)]`, and can neither
//! fail nor change anything. So the tuple of its arguments can stand for its result. Code that looks into such a
//! *stream* first runs one turn of the producer, which gives a cell whose tail is again a tuple. Simplification
//! and unboxing then remove both blocks. If a turn is dear, as in `String.lines`, the list must be walked only once.

mod consumers;
mod producers;
mod sharing;

use std::collections::BTreeSet;
use std::mem::take;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::inline::inline;
use super::reach::Reach;
use crate::anf::{Atom, Body, Callee, Exit, FuncId, Function, Key, Label, Op, Program};
use crate::anf::{Rep, Shapes, Step, Var};

type Slot = (FuncId, Var);

/// Tells whether any list was replaced.
pub(super) fn fuse(program: &mut Program) -> bool {
    let reach = Reach::trim(program);
    let mut turns = FxHashMap::default();
    for &id in &reach.order {
        turns.extend(producers::turn_of(id, program).map(|turn| (id, turn)));
    }
    if turns.is_empty() {
        return false;
    }
    consumers::separate(program, &reach, |id| turns.contains_key(&id));
    let (reach, mut lists) = (Reach::trim(program), Lists::default());
    for &id in &reach.order {
        lists.survey(id, program, &turns, reach.pinned.contains(id));
    }
    let dear = lists.streams().into_iter().filter(|(_, producer)| turns[producer].is_dear);
    let dear: FxHashSet<Slot> = dear.map(|(slot, _)| slot).collect();
    for id in dear.iter().map(|slot| slot.0).collect::<BTreeSet<FuncId>>() {
        let is_opened = |var| dear.contains(&(id, var)).then(|| lists.opened.contains(&(id, var)));
        lists.real.extend(
            sharing::walked_twice(&program.functions[id], is_opened).into_iter().map(|var| (id, var)),
        );
    }
    let streams = lists.streams();
    let users: BTreeSet<FuncId> = streams.keys().map(|slot| slot.0).collect();
    for id in users {
        let function = &mut program.functions[id];
        let mut rewrite = Rewrite {
            id,
            function,
            shapes: &mut program.shapes,
            streams: &streams,
            opened: &lists.opened,
            cells: SecondaryMap::new(),
        };
        rewrite.function();
        // No other call of a producer is left with one argument, since each has several parameters.
        inline(function, &mut program.places, usize::MAX, |callee, args| {
            turns.get(&callee).filter(|_| args.len() == 1).map(|turn| &turn.function)
        });
    }
    !streams.is_empty()
}

/// Whether a step only looks into its first operand, were that a list.
fn opens(step: &Step) -> bool {
    matches!(step.op, Op::Field(_)) || matches!(step.op, Op::Compare(_)) && step.args[1] == Atom::NIL
}

/// Where the results of producers go.
#[derive(Default)]
struct Lists {
    /// Each result, with its producer.
    origins: Vec<(Slot, FuncId)>,
    /// Those that must be held alike: an argument and its parameter, or a list and its tail.
    neighbours: FxHashMap<Slot, Vec<Slot>>,
    /// Those that are made or used in a way that only suits a real list.
    real: FxHashSet<Slot>,
    opened: FxHashSet<Slot>,
}

impl Lists {
    fn link(&mut self, first: Slot, second: Slot) {
        self.neighbours.entry(first).or_default().push(second);
        self.neighbours.entry(second).or_default().push(first);
    }

    fn pass(&mut self, from: FuncId, args: &[Atom], to: FuncId, params: &[Var]) {
        for (arg, &param) in args.iter().zip(params) {
            match arg.as_var() {
                Some(var) => self.link((from, var), (to, param)),
                None => _ = self.real.insert((to, param)),
            }
        }
    }

    fn survey(
        &mut self,
        id: FuncId,
        program: &Program,
        turns: &FxHashMap<FuncId, producers::Turn>,
        is_pinned: bool,
    ) {
        let function = &program.functions[id];
        let slots = |atoms: &[Atom]| {
            atoms.iter().filter_map(|atom| Some((id, atom.as_var()?))).collect::<Vec<Slot>>()
        };
        if is_pinned || turns.contains_key(&id) {
            self.real.extend(function.params.iter().map(|&param| (id, param)));
        }
        let mut joins: SecondaryMap<Label, &[Var]> = SecondaryMap::new();
        function.body.walk(&mut |body| {
            for step in &body.steps {
                match step.op {
                    Op::Call(Callee::Direct(callee)) => {
                        self.pass(id, &step.args, callee, &program.functions[callee].params)
                    }
                    _ if opens(step) => self.opened.extend(slots(&step.args)),
                    _ => self.real.extend(slots(&step.args)),
                }
                match (step.op, &step.args[..]) {
                    (Op::Call(Callee::Direct(callee)), _) if turns.contains_key(&callee) => {
                        self.origins.push(((id, step.results[0]), callee));
                    }
                    (Op::Field(1), &[Atom::Var(list)]) => self.link((id, list), (id, step.results[0])),
                    _ => self.real.extend(step.results.iter().map(|&result| (id, result))),
                }
            }
            match &body.exit {
                Exit::Join(join) => joins[join.label] = &join.params,
                Exit::Jump(label, args) => self.pass(id, args, id, joins[*label]),
                Exit::TailCall(Callee::Direct(callee), args) => {
                    self.pass(id, args, *callee, &program.functions[*callee].params)
                }
                Exit::Switch(switch) if switch.key == Key::Shape => {
                    self.opened.extend(slots(body.exit.atoms()))
                }
                exit => self.real.extend(slots(exit.atoms())),
            }
        });
    }

    /// The variables that only ever hold the results of one producer, which this gives for each, and need no list.
    fn streams(&self) -> FxHashMap<Slot, FuncId> {
        let producers: FxHashMap<Slot, FuncId> = self.origins.iter().copied().collect();
        let (mut streams, mut seen) = (FxHashMap::default(), FxHashSet::default());
        for &(origin, producer) in &self.origins {
            let (mut group, mut pending) = (Vec::new(), vec![origin]);
            while let Some(slot) = pending.pop() {
                if seen.insert(slot) {
                    group.push(slot);
                    pending.extend(self.neighbours.get(&slot).into_iter().flatten());
                }
            }
            let fits = |slot: &Slot| {
                !self.real.contains(slot) && producers.get(slot).is_none_or(|&other| other == producer)
            };
            if group.iter().all(fits) {
                streams.extend(group.into_iter().map(|slot| (slot, producer)));
            }
        }
        streams
    }
}

struct Rewrite<'a> {
    id: FuncId,
    function: &'a mut Function,
    shapes: &'a mut Shapes,
    streams: &'a FxHashMap<Slot, FuncId>,
    opened: &'a FxHashSet<Slot>,
    /// What one turn has made of each stream that is looked into.
    cells: SecondaryMap<Var, Option<Var>>,
}

impl Rewrite<'_> {
    fn function(&mut self) {
        let mut body = take(&mut self.function.body);
        self.body(&mut body, &self.function.params.clone());
        self.function.body = body;
    }

    /// Follows the binding of some variables. A turn is written as a call of the producer with the whole tuple.
    fn bound(&mut self, vars: &[Var], steps: &mut Vec<Step>) {
        for &var in vars {
            let Some(&producer) = self.streams.get(&(self.id, var)) else { continue };
            self.function.facts[var] = None;
            if self.opened.contains(&(self.id, var)) {
                let cell = *self.cells[var].insert(self.function.vars.push(Rep::Word));
                steps.push(Step {
                    results: vec![cell],
                    op: Op::Call(Callee::Direct(producer)),
                    args: vec![var.into()],
                });
            }
        }
    }

    fn look_into(&self, list: &mut Atom) {
        *list = list.as_var().and_then(|var| self.cells[var]).map_or(*list, Atom::Var);
    }

    /// `params` are bound at the start of `body`.
    fn body(&mut self, body: &mut Body, params: &[Var]) {
        let old = take(&mut body.steps);
        self.bound(params, &mut body.steps);
        for mut step in old {
            let results = step.results.clone();
            if opens(&step) {
                self.look_into(&mut step.args[0]);
            } else if results.first().is_some_and(|&result| self.streams.contains_key(&(self.id, result))) {
                step.op = Op::Alloc(self.shapes.tuple(step.args.len()));
            }
            body.steps.push(step);
            self.bound(&results, &mut body.steps);
        }
        if let Exit::Switch(switch) = &mut body.exit {
            self.look_into(&mut switch.subject);
        }
        if let Exit::Join(join) = &mut body.exit {
            self.body(&mut join.scope, &[]);
            self.body(&mut join.body, &join.params);
        } else {
            body.exit.bodies_mut().for_each(|inner| self.body(inner, &[]));
        }
    }
}
