//! Writes `compare`, `==` and the hash inline, for the numbers, tuples, records and tags that flow to them.
//!
//! What flows to one operand is only a guess at the other, so each value is asked for its shape, and any other goes
//! to the runtime as before. Simplification then drops the questions whose answers are known.

use std::mem::take;

use setc_check::primitive::Primitive;
use setc_runtime::layout::{HASH_BITS, HASH_START};

use super::flow::{Class, Flow, Part};
use crate::anf::{Atom, Body, Comparison, Exit, Fact, FuncId, IntOp, Label, Op, Program, RuntimeCall, Shape};
use crate::anf::{Site, Step, Value};
use crate::build::{Builder, jump, switch_shape};

/// The most fields that one key may have, those of the blocks inside it included.
const MOST_FIELDS: usize = 8;
/// The most steps of one function that are written out.
const MOST_STEPS: usize = 32;

/// What a value is expected to be.
struct Form {
    shape: Shape,
    fields: Vec<Form>,
}

/// All that is known of an operand, or of a part of one.
type Source = (Option<Fact>, Class);

/// Tells whether it wrote anything.
pub(super) fn expand(program: &mut Program, flow: &Flow) -> bool {
    let mut has_changed = false;
    for &id in &flow.reach.order {
        let mut body = take(&mut program.functions[id].body);
        let mut out = Builder::default();
        out.function = take(&mut program.functions[id]);
        let mut expander = Expander { program, flow, id, out, allowance: MOST_STEPS };
        expander.body(&mut body);
        has_changed |= expander.allowance < MOST_STEPS;
        expander.out.function.body = body;
        program.functions[id] = expander.out.function;
    }
    has_changed
}

struct Expander<'a> {
    program: &'a Program,
    flow: &'a Flow,
    id: FuncId,
    out: Builder,
    allowance: usize,
}

/// The call that is being replaced.
#[derive(Clone, Copy)]
struct Call {
    op: Op,
    /// Its last operand, which a panic names.
    place: Atom,
    site: Option<Site>,
}

impl Expander<'_> {
    fn body(&mut self, body: &mut Body) {
        body.exit.bodies_mut().for_each(|inner| self.body(inner));
        for index in (0..body.steps.len()).rev() {
            let Some(form) = self.form_of_operands(&body.steps[index]) else { continue };
            self.allowance -= 1;
            let rest = Body { steps: body.steps.split_off(index + 1), exit: take(&mut body.exit) };
            let Step { results, op, args } = body.steps.remove(index);
            let call = Call { op, place: args[args.len() - 1], site: self.out.function.sites[results[0]] };
            let (mark, done) = (self.out.mark(), self.out.label());
            self.out.declare(done, results, rest);
            let result = if op.is(Primitive::Hash) {
                self.hash(args[0], &form, call)
            } else {
                self.compare([args[0], args[1]], &form, call)
            };
            body.append(self.out.close(mark, Exit::Jump(done, vec![result])));
        }
    }

    fn form_of_operands(&self, step: &Step) -> Option<Form> {
        let is_on_keys =
            [Primitive::Compare, Primitive::Equal, Primitive::Hash].iter().any(|&it| step.op.is(it));
        if !is_on_keys || self.allowance == 0 {
            return None;
        }
        let source = |&atom: &Atom| (self.out.function.fact(atom), self.flow.class(Some(self.id), atom));
        let sources: Vec<Source> = step.args[..step.args.len() - 1].iter().map(source).collect();
        let form = self.form(&sources, &mut { MOST_FIELDS })?;
        let is_left_to_runtime =
            matches!(form.shape, Shape::STRING | Shape::FLOAT) && step.op.is(Primitive::Hash);
        (!is_left_to_runtime).then_some(form)
    }

    fn form(&self, sources: &[Source], fields_left: &mut usize) -> Option<Form> {
        let shape = sources.iter().find_map(|source| source.0?.shape(&self.program.statics))?;
        if matches!(shape, Shape::INT | Shape::CHAR | Shape::FLOAT | Shape::STRING) {
            return Some(Form { shape, fields: Vec::new() });
        }
        // A map goes by its entries, whatever its tree.
        let arity = self
            .program
            .shapes
            .arity(shape)
            .filter(|_| shape >= Shape::FIRST_DECLARED && shape != Shape::MAP)?;
        *fields_left = fields_left.checked_sub(arity).filter(|_| arity > 0)?;
        let field = |index| {
            let part = Part::Field(index);
            let inner = |&(_, class): &Source| (self.flow.fact(class, part), self.flow.inner(class, part));
            let sources: Vec<Source> = sources.iter().map(inner).collect();
            self.form(&sources, fields_left).unwrap_or(Form { shape: Shape::INT, fields: Vec::new() })
        };
        Some(Form { shape, fields: (0..arity as u32).map(field).collect() })
    }

    fn nest(&mut self, write: impl FnOnce(&mut Self) -> Exit) -> Body {
        let mark = self.out.mark();
        let exit = write(self);
        self.out.close(mark, exit)
    }

    /// Writes `expected` for values that all have the shape, and `otherwise` for the rest. Goes on with the word that
    /// either gives.
    fn if_shaped(
        &mut self,
        values: &[Atom],
        shape: Shape,
        expected: impl FnOnce(&mut Self) -> Atom,
        otherwise: impl FnOnce(&mut Self) -> Atom,
    ) -> Atom {
        let (next, other, result) = (self.out.label(), self.out.label(), self.out.word());
        let scope = self.nest(|this| {
            let general = this.nest(|this| Exit::Jump(next, vec![otherwise(this)]));
            this.out.declare(other, Vec::new(), general);
            let inner = this.nest(|this| Exit::Jump(next, vec![expected(this)]));
            let guard = |inner, &value| switch_shape(value, vec![(shape, inner)], jump(other)).into();
            values.iter().fold(inner, guard).exit
        });
        self.out.resume(next, vec![result], scope);
        result.into()
    }

    fn ask_runtime(&mut self, call: Call, [first, second]: [Atom; 2]) -> Atom {
        let result = self.out.op(call.op, &[first, second, call.place]);
        result.as_var().into_iter().for_each(|var| self.out.function.sites[var] = call.site);
        result
    }

    /// Finds two scalars that are in the order of the values, so that one test of those can decide a branch.
    fn compare(&mut self, values: [Atom; 2], form: &Form, call: Call) -> Atom {
        let (differ, deciding) = (self.out.label(), self.out.words(2));
        let scope = self.nest(|this| {
            this.find_difference(values, form, call, differ);
            Exit::Jump(differ, vec![Atom::int(0); 2])
        });
        self.out.resume(differ, deciding.clone(), scope);
        let op = if call.op.is(Primitive::Equal) { Op::Compare(Comparison::Equal) } else { Op::CompareInts };
        self.out.op(op, &crate::build::atoms(&deciding))
    }

    /// Goes on if the values are equal.
    fn find_difference(&mut self, values: [Atom; 2], form: &Form, call: Call, differ: Label) {
        let is_equality = call.op.is(Primitive::Equal);
        let if_equal = if is_equality { Atom::bool(true) } else { Atom::int(0) };
        let decide = move |this: &mut Self, scalars: [Atom; 2]| {
            let are_same = this.out.identical(scalars[0], scalars[1]);
            this.out.leave_if(are_same, false, Exit::Jump(differ, scalars.to_vec()));
        };
        let expected = |this: &mut Self| {
            match form.shape {
                Shape::INT | Shape::CHAR => decide(this, values),
                Shape::STRING => {
                    let outcome =
                        this.out.op(if is_equality { Op::StringsEqual } else { Op::CompareStrings }, &values);
                    decide(this, [outcome, if_equal]);
                }
                Shape::FLOAT => {
                    let [a, b] = values.map(|value| this.out.op(Op::UnboxFloat, &[value]));
                    let equal = Op::CompareFloats(Comparison::Equal);
                    if is_equality {
                        let outcome = this.out.op(equal, &[a, b]);
                        decide(this, [outcome, if_equal]);
                    } else {
                        let above = [[a, b], [b, a]]
                            .map(|it| this.out.op(Op::CompareFloats(Comparison::Greater), &it));
                        decide(this, above);
                        // NaN is below every other float.
                        let are_numbers = [a, b].map(|x| this.out.op(equal, &[x, x]));
                        decide(this, are_numbers);
                    }
                }
                _ => {
                    for (index, field) in form.fields.iter().enumerate() {
                        let parts = values.map(|value| this.out.field(value, index));
                        this.find_difference(parts, field, call, differ);
                    }
                }
            }
            Atom::UNIT
        };
        self.if_shaped(&values, form.shape, expected, |this| {
            let outcome = this.ask_runtime(call, values);
            decide(this, [outcome, if_equal]);
            Atom::UNIT
        });
    }

    /// Gives what the runtime's `sct_hash` would.
    fn hash(&mut self, key: Atom, form: &Form, mut call: Call) -> Atom {
        if let Op::Runtime(whole) = call.op {
            call.op = Op::Runtime(RuntimeCall { symbol: "sct_hash_onto", ..whole });
        }
        let state = self.absorb(Atom::Word(HASH_START), key, form, call);
        let last = self.out.op(Op::Mix, &[state, Atom::Word(HASH_START)]);
        self.out.op(Op::Int(IntOp::And, None), &[last, Atom::int((1 << HASH_BITS) - 1)])
    }

    fn absorb(&mut self, state: Atom, value: Atom, form: &Form, call: Call) -> Atom {
        let general = |this: &mut Self| this.ask_runtime(call, [state, value]);
        let expected = |this: &mut Self| {
            let first = if form.fields.is_empty() { value } else { Atom::Word(Value::constant(form.shape)) };
            let start = this.out.op(Op::Mix, &[state, first]);
            form.fields.iter().enumerate().fold(start, |state, (index, field)| {
                let part = this.out.field(value, index);
                this.absorb(state, part, field, call)
            })
        };
        match form.shape {
            Shape::STRING | Shape::FLOAT => general(self),
            shape => self.if_shaped(&[value], shape, expected, general),
        }
    }
}
