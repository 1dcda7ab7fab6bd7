//! Keeps the numbers of small tuples, records and tags in the array itself, if those hold nothing else at any depth.
//!
//! Such a block has no identity, so a read may make a new one, which simplification mostly drops again. A store
//! then allocates nothing and needs no barrier, and the collector skips the whole array.

use std::mem::take;

use rustc_hash::FxHashMap;
use setc_check::primitive::Primitive;

use super::boxes;
use super::flow::{Class, Flow, Part};
use crate::anf::{Atom, Effect, Elements, Fact, Function, IntOp, Op, Program, Rep, RuntimeCall};
use crate::anf::{Shape, Step};

/// Copying an element with more numbers in it would cost more than following an address.
pub(super) const MOST_FIELDS: usize = 10;
/// The most blocks in an element, which also ends the search in a recursive type.
const MOST_BLOCKS: usize = 4;

/// What all the elements of a class of arrays are, or one part of each.
enum Element {
    Number(Rep, Option<Fact>),
    Block(Shape, Vec<Element>),
}

impl Element {
    fn of(
        whole: Class,
        part: Part,
        blocks_left: &mut usize,
        program: &Program,
        flow: &Flow,
    ) -> Option<Element> {
        let fact = flow.fact(whole, part)?;
        if fact.is_scalar() {
            return Some(Element::Number(Rep::Word, Some(fact)));
        }
        let shape = fact.shape(&program.statics)?;
        if shape == Shape::FLOAT {
            return Some(Element::Number(Rep::Float, None));
        }
        let arity =
            program.shapes.arity(shape).filter(|&arity| shape >= Shape::FIRST_DECLARED && arity > 0)?;
        *blocks_left = blocks_left.checked_sub(1)?;
        let field =
            |index| Element::of(flow.inner(whole, part), Part::Field(index), blocks_left, program, flow);
        Some(Element::Block(shape, (0..arity as u32).map(field).collect::<Option<_>>()?))
    }

    fn width(&self) -> usize {
        match self {
            Element::Number(..) => 1,
            Element::Block(_, fields) => fields.iter().map(Element::width).sum(),
        }
    }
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
    let element = Element::of(arrays, Part::Element, &mut { MOST_BLOCKS }, program, flow)?;
    let is_fit =
        flow.is_private(arrays) && matches!(element, Element::Block(..)) && element.width() <= MOST_FIELDS;
    is_fit.then_some(element)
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
        let width = Atom::int(element.width() as i64);
        let mut start =
            || self.perform(Op::Int(IntOp::Multiply, None), vec![args[1], width], Rep::Word, None);
        match op {
            Op::Length => self.steps.push(Step { results, op: Op::PackedLength, args }),
            Op::ArrayGet(_) => {
                let start = start();
                self.load([args[0], start], element, &mut 0);
                let block = self.steps.last_mut().expect("the last step makes the element");
                block.results = results;
            }
            Op::ArraySet(_) => {
                let start = start();
                self.store([args[0], start], args[2], element, &mut 0);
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
                self.store([array, Atom::int(0)], item, element, &mut 0);
                self.perform(runtime("sct_packed_spread", true), vec![array, width], Rep::Word, None);
            }
        }
    }

    /// `next` counts the numbers that have been read.
    fn load(&mut self, place: [Atom; 2], element: &Element, next: &mut u32) -> Atom {
        match *element {
            Element::Block(shape, ref fields) => {
                let fields = fields.iter().map(|field| self.load(place, field, next)).collect();
                self.perform(Op::Alloc(shape), fields, Rep::Word, None)
            }
            Element::Number(rep, fact) => {
                let number = self.perform(Op::PackedGet(rep, *next), place.to_vec(), rep, fact);
                *next += 1;
                boxes::convert(number, Rep::Word, self.function, &mut self.steps)
            }
        }
    }

    fn store(&mut self, place: [Atom; 2], value: Atom, element: &Element, next: &mut u32) {
        match *element {
            Element::Block(_, ref fields) => {
                for (index, field) in (0..).zip(fields) {
                    let part = self.perform(Op::Field(index), vec![value], Rep::Word, None);
                    self.store(place, part, field, next);
                }
            }
            Element::Number(rep, _) => {
                let args =
                    vec![place[0], place[1], boxes::convert(value, rep, self.function, &mut self.steps)];
                self.steps.push(Step { results: Vec::new(), op: Op::PackedSet(rep, *next), args });
                *next += 1;
            }
        }
    }
}
