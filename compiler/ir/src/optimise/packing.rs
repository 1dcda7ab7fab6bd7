//! Keeps the numbers of small tuples, records and tags in the array itself.
//!
//! Such a block has no identity, so a read may make a new one, which simplification mostly drops again. A store
//! then allocates nothing, and the collector skips the numbers. Any other field, such as a name, lies in a *column*:
//! a plain array of its own. The array then becomes a holder of the numbers and the columns, and never changes.

use std::mem::take;

use rustc_hash::FxHashMap;
use setc_check::primitive::Primitive;

use super::flow::{Class, Flow, Part};
use crate::anf::{Atom, Effect, Elements, Fact, Function, IntOp, Op, Program, Rep, RuntimeCall};
use crate::anf::{Shape, Step, Var};
use crate::build::Builder;

/// Copying an element with more numbers in it would cost more than following an address.
pub(super) const MOST_FIELDS: usize = 10;
/// The most blocks in an element, which also ends the search in a recursive type.
const MOST_BLOCKS: usize = 4;
/// Each column costs a store its barrier, and a read another line of the cache.
const MOST_COLUMNS: usize = 2;

/// What all the elements of a class of arrays are, or one part of each.
enum Element {
    Number(Rep, Option<Fact>),
    Other(Elements, Option<Fact>),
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
        let fact = flow.fact(whole, part);
        let shape = fact.and_then(|fact| fact.shape(&program.statics));
        if fact.is_some_and(Fact::is_scalar) {
            return Some(Element::Number(Rep::Word, fact));
        } else if shape == Some(Shape::FLOAT) {
            return Some(Element::Number(Rep::Float, None));
        } else if shape == Some(Shape::ARRAY) {
            // This is a node of some mutable structure, whose arrays are many and short.
            return None;
        }
        let arity =
            shape.filter(|&shape| shape >= Shape::FIRST_DECLARED).and_then(|it| program.shapes.arity(it));
        let (Some(shape), Some(arity @ 1..)) = (shape, arity) else {
            return Some(Element::Other(
                if fact.is_some() { Elements::Words } else { Elements::Unknown },
                fact,
            ));
        };
        *blocks_left = blocks_left.checked_sub(1)?;
        let field =
            |index| Element::of(flow.inner(whole, part), Part::Field(index), blocks_left, program, flow);
        Some(Element::Block(shape, (0..arity as u32).map(field).collect::<Option<_>>()?))
    }

    fn count(&self, is_counted: fn(&Element) -> bool) -> usize {
        match self {
            Element::Block(_, fields) => fields.iter().map(|field| field.count(is_counted)).sum(),
            leaf => is_counted(leaf).into(),
        }
    }

    fn width(&self) -> usize {
        self.count(|leaf| matches!(leaf, Element::Number(..)))
    }

    fn columns(&self) -> usize {
        self.count(|leaf| matches!(leaf, Element::Other(..)))
    }
}

/// Tells whether there were any such arrays.
pub(super) fn pack_arrays(program: &mut Program, flow: &Flow) -> bool {
    let packed = packed_classes(program, flow);
    if packed.is_empty() {
        return false;
    }
    for &id in &flow.reach.order {
        let function = &mut program.functions[id];
        let mut body = take(&mut function.body);
        body.walk_mut(&mut |body| {
            body.steps = Builder::steps_for(function, |out| {
                for step in take(&mut body.steps) {
                    match array_of(&step, &out.function).and_then(|it| packed.get(&flow.class(Some(id), it)))
                    {
                        Some(element) => Access::of(out, &step, element).rewrite(step),
                        None => out.push(step),
                    }
                }
            });
        });
        function.body = body;
    }
    true
}

/// What a step makes, reads or writes, if that may be an array of blocks.
fn array_of(step: &Step, function: &Function) -> Option<Atom> {
    match step.op {
        Op::Length if function.fact(step.args[0]) == Some(Fact::Shape(Shape::STRING)) => None,
        Op::Length | Op::ArrayGet(Elements::Words | Elements::Unknown) => Some(step.args[0]),
        Op::ArraySet(Elements::Words | Elements::Unknown) => Some(step.args[0]),
        op if op.is(Primitive::ArrayCopy) => Some(step.args[0]),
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
    let is_cell = flow.fact(arrays, Part::Length) == Some(Fact::Constant(Atom::int(1)));
    let is_fit = flow.is_private(arrays)
        && matches!(element, Element::Block(..))
        && (1..=MOST_FIELDS).contains(&element.width())
        && element.columns() <= if is_cell { 0 } else { MOST_COLUMNS };
    is_fit.then_some(element)
}

fn runtime(symbol: &'static str, is_leaf: bool) -> Op {
    Op::Runtime(RuntimeCall { symbol, result: Rep::Word, effect: Effect::Writes, is_leaf })
}

/// Writes what stands for one step on a packed array.
struct Access<'a> {
    out: &'a mut Builder,
    element: &'a Element,
    /// The array of numbers, and then the columns. It starts empty for a step that makes an array from nothing.
    parts: Vec<Atom>,
    /// The numbers and the other fields that have been dealt with.
    numbers: u32,
    others: usize,
}

impl<'a> Access<'a> {
    fn of(out: &'a mut Builder, step: &Step, element: &'a Element) -> Access<'a> {
        let mut access = Access { out, element, parts: Vec::new(), numbers: 0, others: 0 };
        access.parts = match element.columns() {
            _ if step.op.is(Primitive::ArrayMake) || step.op.is(Primitive::ArrayEmpty) => Vec::new(),
            0 => vec![step.args[0]],
            columns => (0..=columns as u32)
                .map(|index| access.known(Op::Field(index), &step.args[..1], Some(Fact::Shape(Shape::ARRAY))))
                .collect(),
        };
        access
    }

    fn known(&mut self, op: Op, args: &[Atom], fact: Option<Fact>) -> Atom {
        let result = self.out.op(op, args);
        result.as_var().into_iter().for_each(|var| self.out.function.facts[var] = fact);
        result
    }

    fn rewrite(mut self, Step { results, op, args }: Step) {
        let width = Atom::int(self.element.width() as i64);
        let mut place = || [args[1], self.out.op(Op::Int(IntOp::Multiply, None), &[args[1], width])];
        let (op, args) = match (op, self.element) {
            (Op::Length, _) => (Op::PackedLength, self.parts[..1].to_vec()),
            (Op::ArrayGet(_), Element::Block(shape, fields)) => {
                let place = place();
                (Op::Alloc(*shape), fields.iter().map(|field| self.load(place, field)).collect())
            }
            (Op::ArraySet(_), element) => {
                let place = place();
                return self.store(place, args[2], element, &mut |this, elements, other| {
                    this.out.op(Op::ArraySet(elements), &[this.parts[this.others], place[0], other]);
                });
            }
            _ => return self.make(results[0], op, &args, width),
        };
        self.out.push(Step { results, op, args });
    }

    /// `op` makes an empty array, fills one or copies one. Each column is made in the same way.
    fn make(&mut self, result: Var, op: Op, args: &[Atom], width: Atom) {
        let (columns, zero) = (self.element.columns(), Atom::int(0));
        let call = |this: &mut Self, op: Op, args: Vec<Atom>| {
            let made = if columns == 0 { result } else { this.out.word() };
            this.out.function.sites[made] = this.out.function.sites[result];
            this.out.function.facts[made].get_or_insert(Fact::Shape(Shape::ARRAY));
            this.out.push(Step { results: vec![made], op, args });
            this.parts.push(made.into());
        };
        match *args {
            [length, item, site] => {
                call(self, runtime("sct_packed_make", false), vec![length, width, site]);
                let mut others = Vec::new();
                self.store([zero; 2], item, self.element, &mut |_, _, other| others.push(other));
                self.out.op(runtime("sct_packed_spread", true), &[self.parts[0], width]);
                others.into_iter().for_each(|other| call(self, op, vec![length, other, site]));
            }
            [] => {
                call(self, runtime("sct_packed_make", false), vec![zero, width, zero]);
                (0..columns).for_each(|_| call(self, op, Vec::new()));
            }
            _ => take(&mut self.parts).into_iter().for_each(|part| call(self, op, vec![part])),
        }
        if columns > 0 {
            self.out.push(Step {
                results: vec![result],
                op: Op::Alloc(Shape::ARRAY),
                args: take(&mut self.parts),
            });
        }
    }

    /// A place is the index of an element, and where its numbers start.
    fn load(&mut self, place: [Atom; 2], element: &Element) -> Atom {
        match *element {
            Element::Block(shape, ref fields) => {
                let fields: Vec<Atom> = fields.iter().map(|field| self.load(place, field)).collect();
                self.out.op(Op::Alloc(shape), &fields)
            }
            Element::Number(rep, fact) => {
                let number = self.known(Op::PackedGet(rep, self.numbers), &[self.parts[0], place[1]], fact);
                self.numbers += 1;
                if rep == Rep::Float { self.out.op(Op::BoxFloat, &[number]) } else { number }
            }
            Element::Other(elements, fact) => {
                self.others += 1;
                self.known(Op::ArrayGet(elements), &[self.parts[self.others], place[0]], fact)
            }
        }
    }

    /// Stores the numbers, and gives each other field to `keep`.
    fn store(
        &mut self,
        place: [Atom; 2],
        value: Atom,
        element: &Element,
        keep: &mut impl FnMut(&mut Self, Elements, Atom),
    ) {
        match *element {
            Element::Block(_, ref fields) => {
                for (index, field) in fields.iter().enumerate() {
                    let part = self.out.field(value, index);
                    self.store(place, part, field, keep);
                }
            }
            Element::Number(rep, _) => {
                let number = if rep == Rep::Float { self.out.op(Op::UnboxFloat, &[value]) } else { value };
                self.out.op(Op::PackedSet(rep, self.numbers), &[self.parts[0], place[1], number]);
                self.numbers += 1;
            }
            Element::Other(elements, _) => {
                self.others += 1;
                keep(self, elements, value);
            }
        }
    }
}
