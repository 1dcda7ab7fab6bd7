//! Returns floats bare, and tuples, records and options field by field, from known functions.
//!
//! A function whose results have several shapes also returns the number of the shape. Functions that tail-call
//! each other must agree, so they are decided together. One that ends in an unknown call is left alone, and so is
//! any that tail-calls it: a tail call that becomes an ordinary one here is therefore never part of a cycle.

use std::mem::take;

use cranelift_entity::SecondaryMap;

use super::boxes;
use super::reach::Reach;
use super::uses::Uses;
use crate::anf::{
    Atom, Body, Callee, Exit, Fact, FuncId, Function, Key, MAX_RESULTS, Op, Program, Rep, Shape,
};
use crate::anf::{ShapeInfo, Shapes, Step, Value, Var};
use crate::build::{atoms, join, switch};

const MAX_VARIANTS: usize = 3;

/// What is returned by a group of functions, and what becomes of it.
#[derive(Clone, Default)]
struct Group {
    shapes: Vec<Shape>,
    allocates: bool,
    is_opened: bool,
    is_kept: bool,
}

pub(super) fn unbox(program: &mut Program) {
    let reach = Reach::trim(program);
    let layouts = choose(program, &reach);
    for &id in &reach.order {
        let returned = returned_shapes(program, &program.functions[id]);
        let function = &mut program.functions[id];
        let mut body = take(&mut function.body);
        let mut rewrite = Rewrite { function, layouts: &layouts, shapes: &program.shapes, own: &layouts[id] };
        rewrite.body(&mut body, &mut returned.into_iter());
        if !layouts[id].is_empty() {
            function.results = result_reps(&layouts[id], &program.shapes);
        }
        function.body = body;
    }
}

/// The shape at each return, in the order of a walk.
fn returned_shapes(program: &Program, function: &Function) -> Vec<Option<Shape>> {
    let mut shapes = Vec::new();
    function.body.walk(&mut |body| {
        if let Exit::Return(atoms) = &body.exit {
            let fact = match atoms[..] {
                [Atom::Var(var)] => function.facts[var],
                [constant] => Some(Fact::Constant(constant)),
                _ => None,
            };
            shapes.push(fact.and_then(|fact| fact.shape(&program.statics)));
        }
    });
    shapes
}

/// For each function, the shapes that it returns opened, or none to leave it alone.
fn choose(program: &Program, reach: &Reach) -> SecondaryMap<FuncId, Vec<Shape>> {
    let mut own: SecondaryMap<FuncId, Group> = SecondaryMap::new();
    let mut tail_callers: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
    let mut tail_callees: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
    let mut refused = Vec::new();
    for &id in &reach.order {
        let function = &program.functions[id];
        let uses = Uses::of(id, function, |callee, index| program.functions[callee].params[index]);
        own[id].allocates = uses.values().any(|uses| uses.is_fresh && uses.is_returned);
        let shapes: Option<Vec<Shape>> = returned_shapes(program, function).into_iter().collect();
        let mut is_refused = reach.pinned.contains(id) || function.results != [Rep::Word] || shapes.is_none();
        own[id].shapes = shapes.unwrap_or_default();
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
            members.into_iter().for_each(|member| layouts[member] = group.shapes.clone());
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
                && result_reps(&self.shapes, shapes).len() <= MAX_RESULTS
    }
}

/// The fields of the widest shape, then the number of the shape if there are several.
fn result_reps(layout: &[Shape], shapes: &Shapes) -> Vec<Rep> {
    let mut reps =
        layout.iter().map(|&shape| boxes::reps(shape, shapes)).max_by_key(Vec::len).unwrap_or_default();
    reps.extend((layout.len() > 1).then_some(Rep::Word));
    reps
}

struct Rewrite<'a> {
    function: &'a mut Function,
    layouts: &'a SecondaryMap<FuncId, Vec<Shape>>,
    shapes: &'a Shapes,
    own: &'a [Shape],
}

impl Rewrite<'_> {
    fn body(&mut self, body: &mut Body, returned: &mut impl Iterator<Item = Option<Shape>>) {
        body.exit.bodies_mut().for_each(|inner| self.body(inner, returned));
        match &mut body.exit {
            Exit::Return(results) => {
                if let Some(shape) = returned.next().flatten().filter(|_| !self.own.is_empty()) {
                    *results = boxes::open(results[0], shape, self.shapes, self.function, &mut body.steps);
                    if self.own.len() > 1 {
                        results.resize(result_reps(self.own, self.shapes).len() - 1, Atom::UNIT);
                        results.extend(
                            self.own.iter().position(|&own| own == shape).map(|at| Atom::int(at as i64)),
                        );
                    }
                }
            }
            Exit::TailCall(Callee::Direct(callee), args) if self.layouts[*callee] != self.own => {
                let result = self.function.vars.push(Rep::Word);
                let op = Op::Call(Callee::Direct(*callee));
                body.steps.push(Step { results: vec![result], op, args: take(args) });
                body.exit = Exit::Return(vec![result.into()]);
            }
            _ => {}
        }
        for index in (0..body.steps.len()).rev() {
            if let Op::Call(Callee::Direct(callee)) = body.steps[index].op
                && !self.layouts[callee].is_empty()
            {
                self.rebuild_after(body, index, &self.layouts[callee]);
            }
        }
    }

    /// Makes the value that the call at `index` used to return.
    fn rebuild_after(&mut self, body: &mut Body, index: usize, layout: &[Shape]) {
        let reps = result_reps(layout, self.shapes);
        let parts: Vec<Var> = reps.into_iter().map(|rep| self.function.vars.push(rep)).collect();
        let result = std::mem::replace(&mut body.steps[index].results, parts.clone())[0];
        if let [shape] = *layout {
            return body.steps.insert(index + 1, boxes::make(result, shape, &parts));
        }
        let label = self.function.labels.push(());
        let mut variant = |shape: Shape| -> Body {
            let Some(arity) = self.shapes.arity(shape) else {
                return Exit::Jump(label, vec![Atom::Word(Value::constant(shape))]).into();
            };
            let made = self.function.vars.push(Rep::Word);
            Body {
                steps: vec![boxes::make(made, shape, &parts[..arity])],
                exit: Exit::Jump(label, atoms(&[made])),
            }
        };
        let default = variant(layout[0]);
        let arms = (1..).zip(&layout[1..]).map(|(number, &shape)| (number, variant(shape))).collect();
        let scope = switch(parts[parts.len() - 1].into(), Key::Int, arms, default);
        let rest = Body { steps: body.steps.split_off(index + 1), exit: take(&mut body.exit) };
        body.exit = join(label, vec![result], rest, scope.into());
    }
}
