//! Returns floats bare, and tuples, records and options field by field, from known functions.
//!
//! A function whose results have several shapes also returns the number of the shape. Functions that tail-call
//! each other must agree, so they are decided together. One that ends in an unknown call is left alone, and so is
//! any that tail-calls it: a tail call that becomes an ordinary one here is therefore never part of a cycle.

use std::mem::take;

use cranelift_entity::SecondaryMap;

use super::boxes;
use super::facts::{self, Data};
use super::flow::{Flow, Part};
use super::uses::Uses;
use crate::anf::{Atom, Body, Callee, Exit, FuncId, Function, Key, MAX_RESULTS, Op, Program, Rep, Shape};
use crate::anf::{ShapeInfo, Shapes, Step, Value, Var};
use crate::build::{atoms, join, switch};

const MAX_VARIANTS: usize = 3;

/// What is returned by a group of functions, and what becomes of it.
#[derive(Clone, Default)]
struct Group {
    shapes: Vec<Shape>,
    /// For each position, whether all the fields there are floats.
    floats: Vec<bool>,
    allocates: bool,
    is_opened: bool,
    is_kept: bool,
}

/// How a function returns its result opened. Without shapes, it does not.
#[derive(Clone, Default, PartialEq)]
struct Layout {
    shapes: Vec<Shape>,
    /// The fields of the widest shape, then the number of the shape if there are several.
    reps: Vec<Rep>,
}

pub(super) fn unbox(program: &mut Program, flow: &Flow) {
    let layouts = choose(program, flow);
    let Program { functions, statics, shapes, .. } = program;
    for &id in &flow.reach.order {
        let (function, own) = (&mut functions[id], &layouts[id]);
        let mut body = take(&mut function.body);
        Rewrite { function, layouts: &layouts, statics, shapes, own }.body(&mut body);
        if !own.shapes.is_empty() {
            function.results = own.reps.clone();
        }
        function.body = body;
    }
}

/// What a function's own returns give, if each is one word of a known shape.
fn returned(program: &Program, flow: &Flow, id: FuncId) -> Option<Group> {
    let (function, statics) = (&program.functions[id], &program.statics);
    let mut results = Vec::new();
    function.body.walk(&mut |body| {
        if let Exit::Return(atoms) = &body.exit {
            results.extend(atoms);
        }
    });
    let add = |group: Group, result: Atom| {
        let (shape, class) = (function.fact(result)?.shape(statics)?, flow.class(Some(id), result));
        let is_float =
            |index| shape == Shape::FLOAT || facts::is_float(flow.fact(class, Part::Field(index)), statics);
        let floats = (0..boxes::reps(shape, &program.shapes).len() as u32).map(is_float).collect();
        Some(group.merge(&Group { shapes: vec![shape], floats, ..Group::default() }))
    };
    results.into_iter().try_fold(Group::default(), add).filter(|_| function.results == [Rep::Word])
}

fn choose(program: &Program, flow: &Flow) -> SecondaryMap<FuncId, Layout> {
    let reach = &flow.reach;
    let mut own: SecondaryMap<FuncId, Group> = SecondaryMap::new();
    let mut tail_callers: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
    let mut tail_callees: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
    let mut refused = Vec::new();
    for &id in &reach.order {
        let function = &program.functions[id];
        let uses = Uses::of(id, function, |callee, index| program.functions[callee].params[index]);
        let group = returned(program, flow, id);
        let mut is_refused = reach.pinned.contains(id) || group.is_none();
        own[id] = group.unwrap_or_default().merge(&own[id]);
        own[id].allocates = uses.values().any(|uses| uses.is_fresh && uses.is_returned);
        function.body.walk(&mut |body| {
            for step in &body.steps {
                if let (Op::Call(Callee::Direct(callee)), &[result]) = (step.op, &step.results[..]) {
                    own[callee].is_opened |= uses[result].is_opened;
                    own[callee].is_kept |= uses[result].is_kept;
                }
            }
            match body.exit {
                Exit::TailCall(Callee::Direct(callee), _) => {
                    tail_callers[callee].push(id);
                    tail_callees[id].push(callee);
                }
                Exit::TailCall(Callee::Closure, _) => is_refused = true,
                _ => {}
            }
        });
        refused.extend(is_refused.then_some(id));
    }
    let mut is_decided: SecondaryMap<FuncId, bool> = SecondaryMap::new();
    spread(refused, &mut is_decided, |id| tail_callers[id].clone());
    let mut layouts = SecondaryMap::new();
    for &id in &reach.order {
        let members =
            spread(vec![id], &mut is_decided, |id| [&tail_callers[id][..], &tail_callees[id]].concat());
        let group = members.iter().fold(Group::default(), |group, &member| group.merge(&own[member]));
        if group.is_worth_opening(&program.shapes) {
            members.into_iter().for_each(|member| layouts[member] = group.layout());
        }
    }
    layouts
}

/// Marks and lists the unmarked functions that can be reached from `start`.
fn spread(
    mut start: Vec<FuncId>,
    marks: &mut SecondaryMap<FuncId, bool>,
    neighbours: impl Fn(FuncId) -> Vec<FuncId>,
) -> Vec<FuncId> {
    let mut found = Vec::new();
    while let Some(id) = start.pop() {
        if !std::mem::replace(&mut marks[id], true) {
            found.push(id);
            start.extend(neighbours(id));
        }
    }
    found
}

impl Group {
    fn merge(mut self, other: &Group) -> Group {
        for shape in &other.shapes {
            if self.shapes.len() <= MAX_VARIANTS && !self.shapes.contains(shape) {
                self.shapes.push(*shape);
            }
        }
        self.floats.resize(self.floats.len().max(other.floats.len()), true);
        self.floats.iter_mut().zip(&other.floats).for_each(|(is_float, other)| *is_float &= other);
        self.allocates |= other.allocates;
        self.is_opened |= other.is_opened;
        self.is_kept |= other.is_kept;
        self
    }

    fn is_worth_opening(&self, shapes: &Shapes) -> bool {
        let is_plain =
            |&shape: &Shape| shapes.is_constant(shape) || *shapes.info(shape) != ShapeInfo::Builtin;
        let is_tuple =
            matches!(self.shapes[..], [shape] if matches!(shapes.info(shape), ShapeInfo::Tuple(_)));
        self.shapes == [Shape::FLOAT]
            || self.allocates
                && self.is_opened
                && (is_tuple || !self.is_kept)
                && self.shapes.len() <= MAX_VARIANTS
                && self.shapes.iter().all(is_plain)
                && self.layout().reps.len() <= MAX_RESULTS
    }

    fn layout(&self) -> Layout {
        let fields = self.floats.iter().map(|&is_float| if is_float { Rep::Float } else { Rep::Word });
        Layout {
            shapes: self.shapes.clone(),
            reps: fields.chain((self.shapes.len() > 1).then_some(Rep::Word)).collect(),
        }
    }
}

struct Rewrite<'a> {
    function: &'a mut Function,
    layouts: &'a SecondaryMap<FuncId, Layout>,
    statics: &'a Data,
    shapes: &'a Shapes,
    own: &'a Layout,
}

impl Rewrite<'_> {
    fn body(&mut self, body: &mut Body) {
        body.exit.bodies_mut().for_each(|inner| self.body(inner));
        match &mut body.exit {
            Exit::Return(results) if !self.own.shapes.is_empty() => {
                *results = self.open(results[0], &mut body.steps)
            }
            Exit::TailCall(Callee::Direct(callee), args) if self.layouts[*callee] != *self.own => {
                let result = self.function.vars.push(Rep::Word);
                let op = Op::Call(Callee::Direct(*callee));
                body.steps.push(Step { results: vec![result], op, args: take(args) });
                body.exit = Exit::Return(vec![result.into()]);
            }
            _ => {}
        }
        for index in (0..body.steps.len()).rev() {
            if let Op::Call(Callee::Direct(callee)) = body.steps[index].op
                && !self.layouts[callee].shapes.is_empty()
            {
                self.rebuild_after(body, index, &self.layouts[callee]);
            }
        }
    }

    /// What is returned in place of `result`.
    fn open(&mut self, result: Atom, steps: &mut Vec<Step>) -> Vec<Atom> {
        let Layout { shapes, reps } = self.own;
        let shape = self.function.fact(result).and_then(|fact| fact.shape(self.statics));
        let number =
            shapes.iter().position(|&own| Some(own) == shape).expect("the layout has each result's shape");
        let fields = boxes::open(result, shapes[number], self.shapes, self.function, steps);
        let convert = |(index, &rep): (usize, &Rep)| match fields.get(index) {
            Some(&field) => boxes::convert(field, rep, self.function, steps),
            None if rep == Rep::Float => Atom::float(0.0),
            None if index == reps.len() - 1 => Atom::int(number as i64),
            None => Atom::UNIT,
        };
        reps.iter().enumerate().map(convert).collect()
    }

    /// Makes `result` from the parts that were returned for it.
    fn rebuild(&mut self, result: Var, shape: Shape, parts: &[Var]) -> Vec<Step> {
        let mut steps = Vec::new();
        let convert = |(&part, rep): (&Var, Rep)| boxes::convert(part.into(), rep, self.function, &mut steps);
        let fields = parts.iter().zip(boxes::reps(shape, self.shapes)).map(convert).collect();
        steps.push(boxes::make(result, shape, fields));
        steps
    }

    /// Makes the value that the call at `index` used to return.
    fn rebuild_after(&mut self, body: &mut Body, index: usize, layout: &Layout) {
        let parts: Vec<Var> = layout.reps.iter().map(|&rep| self.function.vars.push(rep)).collect();
        let result = std::mem::replace(&mut body.steps[index].results, parts.clone())[0];
        parts.iter().for_each(|&part| self.function.sites[part] = self.function.sites[result]);
        if let [shape] = layout.shapes[..] {
            body.steps.splice(index + 1..index + 1, self.rebuild(result, shape, &parts));
            return;
        }
        let label = self.function.labels.push(());
        let mut variant = |shape: Shape| -> Body {
            if self.shapes.is_constant(shape) {
                return Exit::Jump(label, vec![Atom::Word(Value::constant(shape))]).into();
            }
            let made = self.function.vars.push(Rep::Word);
            Body { steps: self.rebuild(made, shape, &parts), exit: Exit::Jump(label, atoms(&[made])) }
        };
        let default = variant(layout.shapes[0]);
        let arms = (1..).zip(&layout.shapes[1..]).map(|(number, &shape)| (number, variant(shape))).collect();
        let scope = switch(parts[parts.len() - 1].into(), Key::Int, arms, default);
        let rest = Body { steps: body.steps.split_off(index + 1), exit: take(&mut body.exit) };
        body.exit = join(label, vec![result], rest, scope.into());
    }
}
