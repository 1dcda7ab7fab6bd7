//! Calls: a known closure is called directly, and a known function is inlined, or else copied for what is known
//! of its arguments.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::joins::TargetId;
use super::{Code, Simplifier};
use crate::anf::{
    Atom, Callee, Exit, Fact, FuncId, Function, Op, Program, Shape, ShapeInfo, Site, Static, Step, Var,
};
use crate::optimise::reach::direct_calls;
use crate::optimise::summary::{Interest, Summary};

/// A function of this size is no larger than the code around a call of it.
const TINY: usize = 6;
/// The largest function that is inlined wherever it is called.
const SMALL: usize = 20;
/// The largest that is inlined in a loop, or when it examines an argument that is known.
const EXAMINING: usize = 45;
/// The largest that is inlined when it calls a closure that is known, or uses a `var` of its caller.
const HIGHER_ORDER: usize = 90;
/// The largest that is inlined at its only call.
const CALLED_ONCE: usize = 250;
/// Past this size a function takes in only tiny ones, since register allocation grows faster than linearly.
const CROWDED: usize = 1200;
/// The most calls that are inlined one inside another.
const MAX_DEPTH: usize = 10;
/// The largest function that is specialised.
const MAX_SPECIALISED: usize = 600;
/// The variables that specialised copies may have in all, beyond as many as the program has.
const SPECIALISING_ALLOWANCE: usize = 10_000;

/// The copies of functions that know more of their parameters.
pub(super) struct Specialisations {
    copies: FxHashMap<(FuncId, Vec<Option<Fact>>), FuncId>,
    /// Each with its original, in the order of the numbers that they have been promised.
    new: Vec<(FuncId, Function)>,
    budget: usize,
}

impl Specialisations {
    pub fn new(program: &Program) -> Specialisations {
        let vars: usize = program.functions.values().map(|function| function.vars.len()).sum();
        Specialisations {
            copies: FxHashMap::default(),
            new: Vec::new(),
            budget: vars + SPECIALISING_ALLOWANCE,
        }
    }

    /// Other passes fit a function to the calls that it has, so an older copy may not suit a new one.
    pub fn forget(&mut self) {
        self.copies.clear();
    }

    pub fn take_new(&mut self) -> Vec<(FuncId, Function)> {
        std::mem::take(&mut self.new)
    }
}

impl<'a> Simplifier<'a> {
    /// Writes a call. If it is inlined, `rest` is written too, and this gives the exit.
    pub(super) fn call(
        &mut self,
        callee: Callee,
        mut args: Vec<Atom>,
        results: &'a [Var],
        rest: Code<'a>,
        site: Option<Site>,
    ) -> Option<Exit> {
        let callee = self.resolve(callee, &mut args);
        if let Some(values) = self.outcome_of_walk(callee, &args) {
            results.iter().zip(values).for_each(|(&result, value)| self.bind(rest.frame, result, value));
            return None;
        }
        if let Some(id) = self.inlined(callee, &args, rest.frame) {
            let target = self.add_target(results, rest, self.summaries[id].returns);
            return Some(
                self.with_target(target, |this| this.inline(id, args, rest.frame, Some(target), site)),
            );
        }
        let op = Op::Call(self.specialise(callee, &args));
        let results: Vec<Var> = results.iter().map(|&result| self.define(rest.frame, result, None)).collect();
        results.iter().for_each(|&result| self.out.function.sites[result] = site);
        self.out.push(Step { results, op, args });
        self.knowledge.allow_for(op);
        None
    }

    pub(super) fn tail_call(&mut self, frame: usize, callee: Callee, mut args: Vec<Atom>) -> Exit {
        let callee = self.resolve(callee, &mut args);
        if let Some(values) = self.outcome_of_walk(callee, &args) {
            return self.leave(frame, values);
        }
        let (returns_to, called_at) = (self.frames[frame].returns_to, self.frames[frame].called_at);
        if let Some(id) = self.inlined(callee, &args, frame) {
            if let Some(target) = returns_to {
                self.targets[target].is_jumped_to_once &= self.summaries[id].returns == 1;
            }
            return self.inline(id, args, frame, returns_to, called_at);
        }
        let callee = self.specialise(callee, &args);
        let Some(target) = returns_to else { return Exit::TailCall(callee, args) };
        let receiver = self.frames[self.targets[target].code.frame].source;
        let mut results = Vec::new();
        for &param in self.targets[target].params {
            let result = self.out.function.vars.push(receiver.vars[param]);
            self.out.function.facts[result] = receiver.facts[param];
            self.out.function.sites[result] = called_at;
            results.push(result);
        }
        let returned = crate::build::atoms(&results);
        self.out.push(Step { results, op: Op::Call(callee), args });
        self.knowledge.allow_for(Op::Call(callee));
        self.jump(target, returned)
    }

    /// The function and the interface number of a known closure.
    pub(super) fn code_of(&self, closure: Atom) -> Option<(FuncId, u32)> {
        match self.statics.data[self.fact(closure)?.code(&self.statics.data)?] {
            Static::Code { function, interface } => Some((function, interface)),
            _ => None,
        }
    }

    /// Makes the call of a known closure direct, with its arguments in the form that the code takes.
    fn resolve(&mut self, callee: Callee, args: &mut Vec<Atom>) -> Callee {
        let Callee::Closure = callee else { return callee };
        let Some((function, _)) = self.code_of(args[0]) else { return callee };
        match (args.len() - 1, self.functions[function].params.len() - 1) {
            (given, taken) if given == taken => {}
            (1, taken) => {
                let tuple = args.remove(1);
                args.extend((0..taken as u32).map(|index| self.perform(Op::Field(index), vec![tuple], None)));
            }
            (given, 1) => {
                let (shape, components) = (self.shapes.tuple(given), args.split_off(1));
                args.push(self.perform(Op::Alloc(shape), components, None));
            }
            _ => return callee,
        }
        self.has_progressed = true;
        Callee::Direct(function)
    }

    fn inlined(&self, callee: Callee, args: &[Atom], frame: usize) -> Option<FuncId> {
        let Callee::Direct(id) = callee else { return None };
        let summary = &self.summaries[id];
        let callers = || std::iter::successors(Some(frame), |&frame| self.frames[frame].caller);
        let is_active = callers().any(|frame| self.frames[frame].id == id);
        if summary.calls_itself || is_active || callers().count() > MAX_DEPTH {
            return None;
        }
        (summary.size <= self.size_limit(id, summary, args, frame)).then_some(id)
    }

    fn size_limit(&self, id: FuncId, summary: &Summary, args: &[Atom], frame: usize) -> usize {
        let any = |gains: &dyn Fn(&Interest, Atom) -> bool| {
            summary.params.iter().zip(args).any(|(interest, &arg)| gains(interest, arg))
        };
        let is_in_sight = |arg: Atom| arg.as_var().is_none() || self.fields(arg).is_some();
        if self.size > CROWDED {
            TINY
        } else if self.takes_sole_calls && frame == 0 && self.mentions[id] == 1 && !summary.has_loop {
            CALLED_ONCE
        } else if any(&|interest, arg| {
            let is_own_cell = self.shape(arg) == Some(Shape::CELL) && is_in_sight(arg);
            interest.is_called && self.code_of(arg).is_some() || interest.is_examined && is_own_cell
        }) {
            HIGHER_ORDER
        } else if summary.has_loop {
            0
        } else if self.loop_depth > 0
            || any(&|interest, arg| {
                interest.is_examined && is_in_sight(arg)
                    || interest.is_dispatched && self.shape(arg).is_some()
            })
        {
            EXAMINING
        } else {
            SMALL
        }
    }

    fn inline(
        &mut self,
        id: FuncId,
        args: Vec<Atom>,
        caller: usize,
        returns_to: Option<TargetId>,
        called_at: Option<Site>,
    ) -> Exit {
        let source = &self.functions[id];
        self.has_progressed = true;
        self.size += self.summaries[id].size;
        self.mentions[id] = self.mentions[id].saturating_sub(1);
        if self.mentions[id] > 0 {
            self.count_calls(source);
        }
        let frame = self.push_frame(id, Some(caller), returns_to, called_at);
        source.params.iter().zip(args).for_each(|(&param, arg)| self.bind(frame, param, arg));
        self.code(Code::of(&source.body, frame))
    }

    /// Counts the calls that a second copy of a function makes.
    fn count_calls(&mut self, copied: &Function) {
        copied.body.walk(&mut |body| direct_calls(body).for_each(|(callee, _)| self.mentions[callee] += 1));
    }

    /// What a parameter would gain from knowing about its argument.
    fn gain(&self, interest: Interest, known: Option<Fact>, arg: Atom) -> Option<Fact> {
        let statics = &self.statics.data;
        let fact = match self.fact(arg)? {
            fact if interest.is_called
                && let Some(code) = fact.code(statics) =>
            {
                Fact::Closure(code)
            }
            fact @ Fact::ArrayOf(Shape::INT | Shape::FLOAT) if interest.is_dispatched => fact,
            fact => Fact::Shape(fact.shape(statics).filter(|&shape| {
                let is_product =
                    matches!(self.shapes.info(shape), ShapeInfo::Record(_) | ShapeInfo::Tuple(_));
                interest.is_dispatched
                    && (is_product || [Shape::INT, Shape::FLOAT, Shape::CHAR, Shape::STRING].contains(&shape))
            })?),
        };
        (!known.is_some_and(|known| known.implies(fact, statics))).then_some(fact)
    }

    fn specialise(&mut self, callee: Callee, args: &[Atom]) -> Callee {
        let Callee::Direct(id) = callee else { return callee };
        let (source, summary) = (&self.functions[id], &self.summaries[id]);
        let params = source.params.iter().zip(&summary.params).zip(args);
        let facts: Vec<_> =
            params.map(|((&param, &interest), &arg)| self.gain(interest, source.facts[param], arg)).collect();
        if facts.iter().all(Option::is_none) {
            return callee;
        }
        let key = (id, facts);
        if let Some(&copy) = self.specialisations.copies.get(&key) {
            self.mentions[copy] += 1;
            return Callee::Direct(copy);
        }
        if summary.size > MAX_SPECIALISED || source.vars.len() > self.specialisations.budget {
            return callee;
        }
        self.specialisations.budget -= source.vars.len();
        self.count_calls(source);
        let mut copy = source.clone();
        for (&param, &fact) in source.params.iter().zip(&key.1) {
            copy.facts[param] = fact.or(source.facts[param]);
        }
        let copy_id = FuncId::new(self.functions.len() + self.specialisations.new.len());
        self.specialisations.new.push((id, copy));
        self.specialisations.copies.insert(key, copy_id);
        self.mentions[copy_id] += 1;
        Callee::Direct(copy_id)
    }
}
