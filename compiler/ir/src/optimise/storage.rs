//! Chooses how the heap holds floats, from what flows into each class of arrays and of blocks.
//!
//! Both passes put a box or an unbox beside each access, and leave it to simplification to cancel them.

use std::mem::take;

use rustc_hash::FxHashMap;
use setc_check::primitive::Primitive;

use super::boxes;
use super::facts::{Data, is_float};
use super::flow::{Class, Flow, Part};
use crate::anf::{Atom, Elements, Fact, FuncId, Function, Op, Program, Rep, Shape, Static, Step};

/// Writes the steps of a function anew, one at a time.
struct Writer<'a> {
    id: FuncId,
    function: &'a mut Function,
    steps: Vec<Step>,
}

impl Writer<'_> {
    fn unboxed(&mut self, boxed: Atom) -> Atom {
        boxes::convert(boxed, Rep::Float, self.function, &mut self.steps)
    }

    /// Lets `op` do the step's reading, and makes the step box what that gives.
    fn read_bare(&mut self, op: Op, step: &mut Step) {
        let bare = self.function.vars.push(Rep::Float);
        self.steps.push(Step { results: vec![bare], op, args: take(&mut step.args) });
        (step.op, step.args) = (Op::BoxFloat, vec![bare.into()]);
    }
}

/// `change` may alter each step, and write others before it.
fn rewrite(program: &mut Program, flow: &Flow, change: impl Fn(&mut Writer, &mut Step, &Data)) {
    for &id in &flow.reach.order {
        let mut body = take(&mut program.functions[id].body);
        let mut writer = Writer { id, function: &mut program.functions[id], steps: Vec::new() };
        body.walk_mut(&mut |body| {
            for mut step in take(&mut body.steps) {
                change(&mut writer, &mut step, &program.statics);
                writer.steps.push(step);
            }
            body.steps = take(&mut writer.steps);
        });
        program.functions[id].body = body;
    }
}

/// Gives polymorphic code the accesses that it would have had, were the type of its arrays written out.
pub(super) fn specialise_arrays(program: &mut Program, flow: &Flow) {
    rewrite(program, flow, |writer, step, statics| {
        let (Op::ArrayGet(elements) | Op::ArraySet(elements)) = &mut step.op else { return };
        let Some(fact) = flow.fact(flow.class(Some(writer.id), step.args[0]), Part::Element) else { return };
        match *elements {
            Elements::Unknown | Elements::Words if fact.is_scalar() => *elements = Elements::Scalars,
            Elements::Unknown if !is_float(Some(fact), statics) => *elements = Elements::Words,
            Elements::Unknown if step.results.is_empty() => {
                *elements = Elements::Floats;
                step.args[2] = writer.unboxed(step.args[2]);
            }
            Elements::Unknown => writer.read_bare(Op::ArrayGet(Elements::Floats), step),
            _ => {}
        }
    });
}

/// Allocates the short arrays of a known length inline, unless they may start with floats. No other pass expects that.
pub(super) fn inline_short_arrays(function: &mut Function, statics: &Data) {
    const LONGEST: i64 = 8;
    let mut body = take(&mut function.body);
    body.walk_mut(&mut |body| {
        for step in &mut body.steps {
            step.args = match step.args[..] {
                [] if step.op.is(Primitive::ArrayEmpty) => Vec::new(),
                [length, item, _]
                    if step.op.is(Primitive::ArrayMake)
                        && let Some(length @ 0..=LONGEST) = length.as_int()
                        && function.fact(item).is_some_and(|fact| fact.implies(Fact::NotFloat, statics)) =>
                {
                    vec![item; length as usize]
                }
                _ => continue,
            };
            step.op = Op::Alloc(Shape::ARRAY);
        }
    });
    function.body = body;
}

/// Stores floats bare in the records, tuples and tags that hold nothing for the collector to follow, and that the
/// runtime never sees. Tells whether there were any.
pub(super) fn flatten_blocks(program: &mut Program, flow: &Flow) -> bool {
    let flat = flat_classes(program, flow);
    let is_bare = |class: Class, index: u32, statics: &Data| {
        flat.get(&class) == Some(&true) && is_float(flow.fact(class, Part::Field(index)), statics)
    };
    if !flat.values().any(|&is_flat| is_flat) {
        return false;
    }
    rewrite(program, flow, |writer, step, statics| match step.op {
        Op::Field(index) if is_bare(flow.class(Some(writer.id), step.args[0]), index, statics) => {
            writer.read_bare(Op::FloatField(index), step);
        }
        Op::Alloc(_) => {
            let class = flow.class(Some(writer.id), step.results[0].into());
            for (_, field) in (0..).zip(&mut step.args).filter(|(index, _)| is_bare(class, *index, statics)) {
                *field = writer.unboxed(*field);
            }
        }
        _ => {}
    });
    for id in program.statics.keys() {
        let Static::Block(shape, fields) = &program.statics[id] else { continue };
        let class = flow.class(None, Atom::Static(id));
        let field = |(index, &field): (u32, &Atom)| match field {
            _ if !is_bare(class, index, &program.statics) => field,
            Atom::Word(word) => Atom::float(word.as_immediate_float()),
            Atom::Static(boxed) if let Static::Float(bits) = program.statics[boxed] => Atom::Float(bits),
            _ => unreachable!("only floats flow into the field"),
        };
        program.statics[id] = Static::Block(*shape, (0..).zip(fields).map(field).collect());
    }
    true
}

/// For each class with a field of floats, whether all its blocks that have such a field can be flat.
fn flat_classes(program: &Program, flow: &Flow) -> FxHashMap<Class, bool> {
    let mut flat = FxHashMap::default();
    let mut note = |class: Class, shape: Shape, fields: &[Atom]| {
        let mut facts = (0..fields.len() as u32).map(|index| flow.fact(class, Part::Field(index)));
        if facts.clone().any(|fact| is_float(fact, &program.statics)) {
            *flat.entry(class).or_insert(flow.is_private(class)) &= shape >= Shape::FIRST_DECLARED
                && !fields.contains(&Atom::HOLE)
                && facts.all(|fact| is_float(fact, &program.statics) || fact.is_some_and(Fact::is_scalar));
        }
    };
    for (id, data) in &program.statics {
        if let Static::Block(shape, fields) = data {
            note(flow.class(None, Atom::Static(id)), *shape, fields);
        }
    }
    for &id in &flow.reach.order {
        program.functions[id].body.walk(&mut |body| {
            for step in &body.steps {
                if let Op::Alloc(shape) = step.op {
                    note(flow.class(Some(id), step.results[0].into()), shape, &step.args);
                }
            }
        });
    }
    flat
}
