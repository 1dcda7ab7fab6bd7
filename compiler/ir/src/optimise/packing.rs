//! Keeps the fields of small tuples, records and tags of numbers in the array itself, in place of their blocks.
//!
//! Such a block has no identity, so a read may make a new one, which simplification mostly drops again. A store
//! then allocates nothing and needs no barrier, and the collector skips the whole array.

use std::mem::take;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use setc_check::primitive::Primitive;

use super::facts::is_float;
use super::flow::{Class, Flow, Part};
use crate::anf::{Atom, Body, Effect, Elements, Exit, Fact, Function, IntOp, Op, Program, Rep, RuntimeCall};
use crate::anf::{Shape, Step, Var};

/// Copying an element with more fields would cost more than following an address.
const MOST_FIELDS: usize = 8;

/// What all the elements of a class of arrays are.
struct Element {
    shape: Shape,
    fields: Vec<(Rep, Option<Fact>)>,
}

/// Tells whether there were any such arrays.
pub(super) fn pack_arrays(program: &mut Program, flow: &Flow) -> bool {
    let packed = packed_classes(program, flow);
    if packed.is_empty() {
        return false;
    }
    for &id in &flow.reach.order {
        let mut body = take(&mut program.functions[id].body);
        let mut writer = Writer { function: &mut program.functions[id], steps: Vec::new() };
        body.walk_mut(&mut |body| {
            for step in take(&mut body.steps) {
                match array_of(&step, writer.function)
                    .and_then(|array| packed.get(&flow.class(Some(id), array)))
                {
                    Some(element) => writer.rewrite(step, element),
                    None => writer.steps.push(step),
                }
            }
            body.steps = take(&mut writer.steps);
        });
        program.functions[id].body = body;
    }
    true
}

/// What a step makes, reads or writes, if that may be an array of blocks.
fn array_of(step: &Step, function: &Function) -> Option<Atom> {
    match step.op {
        Op::Length if function.fact(step.args[0]) == Some(Fact::Shape(Shape::STRING)) => None,
        Op::Length | Op::ArrayGet(Elements::Words | Elements::Unknown) => Some(step.args[0]),
        Op::ArraySet(Elements::Words | Elements::Unknown) => Some(step.args[0]),
        op if op.is(Primitive::ArrayMake) || op.is(Primitive::ArrayEmpty) => Some(step.results[0].into()),
        _ => None,
    }
}

fn packed_classes(program: &Program, flow: &Flow) -> FxHashMap<Class, Element> {
    let mut classes: FxHashMap<Class, Option<Element>> = FxHashMap::default();
    for &id in &flow.reach.order {
        let function = &program.functions[id];
        function.body.walk(&mut |body| {
            for (step, array) in body.steps.iter().filter_map(|step| Some((step, array_of(step, function)?)))
            {
                let class = flow.class(Some(id), array);
                let element = classes.entry(class).or_insert_with(|| element_of(class, program, flow));
                // A variable of the class may also hold a string, whose length lies elsewhere.
                if step.op == Op::Length && !function.fact(array).is_some_and(Fact::is_array) {
                    *element = None;
                }
            }
        });
    }
    classes.into_iter().filter_map(|(class, element)| Some((class, element?))).collect()
}

fn element_of(arrays: Class, program: &Program, flow: &Flow) -> Option<Element> {
    let shape = flow.fact(arrays, Part::Element)?.shape(&program.statics)?;
    let arity = program.shapes.arity(shape)?;
    if !flow.is_private(arrays) || shape < Shape::FIRST_DECLARED || !(1..=MOST_FIELDS).contains(&arity) {
        return None;
    }
    let field = |index| match flow.fact(flow.inner(arrays, Part::Element), Part::Field(index)) {
        fact if is_float(fact, &program.statics) => Some((Rep::Float, None)),
        fact => fact?.is_scalar().then_some((Rep::Word, fact)),
    };
    Some(Element { shape, fields: (0..arity as u32).map(field).collect::<Option<_>>()? })
}

fn runtime(symbol: &'static str, is_leaf: bool) -> Op {
    Op::Runtime(RuntimeCall { symbol, result: Rep::Word, effect: Effect::Writes, is_leaf })
}

struct Writer<'a> {
    function: &'a mut Function,
    steps: Vec<Step>,
}

impl Writer<'_> {
    fn perform(&mut self, op: Op, args: Vec<Atom>, rep: Rep, fact: Option<Fact>) -> Atom {
        let result = self.function.vars.push(rep);
        self.function.facts[result] = fact;
        self.steps.push(Step { results: vec![result], op, args });
        result.into()
    }

    fn rewrite(&mut self, Step { results, op, args }: Step, element: &Element) {
        let width = Atom::int(element.fields.len() as i64);
        let mut start =
            || self.perform(Op::Int(IntOp::Multiply, None), vec![args[1], width], Rep::Word, None);
        match op {
            Op::Length => self.steps.push(Step { results, op: Op::PackedLength, args }),
            Op::ArrayGet(_) => {
                let start = start();
                let read = |(index, &(rep, fact))| {
                    let field = self.perform(Op::PackedGet(rep, index), vec![args[0], start], rep, fact);
                    if rep == Rep::Float {
                        self.perform(Op::BoxFloat, vec![field], Rep::Word, None)
                    } else {
                        field
                    }
                };
                let fields = (0..).zip(&element.fields).map(read).collect();
                self.steps.push(Step { results, op: Op::Alloc(element.shape), args: fields });
            }
            Op::ArraySet(_) => {
                let start = start();
                self.store([args[0], start], args[2], element);
            }
            _ => {
                let (array, make) = (results[0].into(), runtime("sct_packed_make", false));
                let [length, item, site] = args[..] else {
                    return self.steps.push(Step {
                        results,
                        op: make,
                        args: vec![Atom::int(0), width, Atom::int(0)],
                    });
                };
                self.steps.push(Step { results, op: make, args: vec![length, width, site] });
                self.store([array, Atom::int(0)], item, element);
                self.perform(runtime("sct_packed_spread", true), vec![array, width], Rep::Word, None);
            }
        }
    }

    fn store(&mut self, [array, start]: [Atom; 2], block: Atom, element: &Element) {
        for (index, &(rep, fact)) in (0..).zip(&element.fields) {
            let mut field = self.perform(Op::Field(index), vec![block], Rep::Word, fact);
            if rep == Rep::Float {
                field = self.perform(Op::UnboxFloat, vec![field], rep, None);
            }
            self.steps.push(Step {
                results: Vec::new(),
                op: Op::PackedSet(rep, index),
                args: vec![array, start, field],
            });
        }
    }
}

/// Drops the stores of what is already there, which a record that is rebuilt by `with` is full of.
pub(super) fn drop_idle_stores(function: &mut Function) {
    Reads::default().body(&mut function.body, [0; MOST_FIELDS]);
}

/// For each index of a field, a number that changes whenever such a field of any packed array may.
type Versions = [u32; MOST_FIELDS];

#[derive(Default)]
struct Reads {
    /// The operands, the field and its version.
    sources: SecondaryMap<Var, Option<([Atom; 2], u32, u32)>>,
    latest: u32,
}

impl Reads {
    fn fresh(&mut self) -> u32 {
        self.latest += 1;
        self.latest
    }

    fn body(&mut self, body: &mut Body, mut versions: Versions) {
        body.steps.retain(|Step { results, op, args }| {
            let source = |field: u32| Some(([args[0], args[1]], field, versions[field as usize]));
            match *op {
                Op::PackedGet(_, field) => self.sources[results[0]] = source(field),
                Op::PackedSet(_, field)
                    if args[2].as_var().is_some_and(|var| self.sources[var] == source(field)) =>
                {
                    return false;
                }
                Op::PackedSet(_, field) => versions[field as usize] = self.fresh(),
                op if op.is_call() => versions.fill(self.fresh()),
                _ => {}
            }
            true
        });
        if let Exit::Join(join) = &mut body.exit {
            let before = self.latest;
            self.body(&mut join.scope, versions);
            if join.is_loop || self.latest != before {
                versions.fill(self.fresh());
            }
            self.body(&mut join.body, versions);
        } else {
            body.exit.bodies_mut().for_each(|inner| self.body(inner, versions));
        }
    }
}
