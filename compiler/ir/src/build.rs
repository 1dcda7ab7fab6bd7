//! Builds a function from the top down, although its body is a tree.
//!
//! Steps and joins pile up in the order that they are written. [`Builder::close`] folds all that came after a
//! [`Mark`] around an exit, so a body is written like straight-line code.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use setc_syntax::Span;

use crate::anf::{Arm, Atom, Body, Comparison, Exit, Function, Join, Key, Label, Op, Rep, Shape, Static};
use crate::anf::{StaticId, Step, Switch, Value, Var};

#[derive(Default)]
pub(crate) struct Builder {
    pub function: Function,
    /// The expression that is being lowered, and the results of the calls and allocations so far with theirs.
    pub at: Option<Span>,
    pub placed: Vec<(Var, Span)>,
    items: Vec<Item>,
}

enum Item {
    Step(Step),
    /// A join whose body is what follows.
    Resume(Label, Vec<Var>, Body),
    /// A join whose scope is what follows.
    Declare(Label, Vec<Var>, Body),
}

/// Where a body starts.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize);

impl Builder {
    /// Starts a function from words to one word.
    pub fn new(name: String, params: usize) -> Builder {
        let mut builder = Builder::default();
        builder.function.name = name;
        builder.function.params = builder.words(params);
        builder.function.results = vec![Rep::Word];
        builder
    }

    /// The steps that `write` adds, with no join among them, for a function that is already there.
    pub fn steps_for(function: &mut Function, write: impl FnOnce(&mut Builder)) -> Vec<Step> {
        let mut builder = Builder { function: std::mem::take(function), ..Builder::default() };
        write(&mut builder);
        let steps = builder.close(Mark(0), Exit::Unreachable).steps;
        *function = builder.function;
        steps
    }

    pub fn params(&self) -> Vec<Atom> {
        atoms(&self.function.params)
    }

    pub fn word(&mut self) -> Var {
        self.function.vars.push(Rep::Word)
    }

    pub fn words(&mut self, count: usize) -> Vec<Var> {
        (0..count).map(|_| self.word()).collect()
    }

    pub fn label(&mut self) -> Label {
        self.function.labels.push(())
    }

    pub fn push(&mut self, step: Step) {
        self.items.push(Item::Step(step));
    }

    /// Performs an operation with one result or none, which counts as `()`.
    pub fn op(&mut self, op: Op, args: &[Atom]) -> Atom {
        let rep = match (op, op.signature()) {
            (Op::Runtime(call), _) => Some(call.result),
            (_, Some((_, results))) => results.first().copied(),
            (_, None) => Some(Rep::Word),
        };
        let result = rep.map(|rep| self.function.vars.push(rep));
        if op.is_call() || matches!(op, Op::Alloc(_)) {
            self.placed.extend(result.zip(self.at));
        }
        self.push(Step { results: result.into_iter().collect(), op, args: args.to_vec() });
        result.map_or(Atom::UNIT, Atom::Var)
    }

    pub fn field(&mut self, block: Atom, index: usize) -> Atom {
        self.op(Op::Field(index as u32), &[block])
    }

    pub fn fields(&mut self, block: Atom, count: usize) -> Vec<Atom> {
        (0..count).map(|index| self.field(block, index)).collect()
    }

    pub fn identical(&mut self, left: Atom, right: Atom) -> Atom {
        self.op(Op::Compare(Comparison::Equal), &[left, right])
    }

    /// Runs `scope`, and goes on from here when it jumps to `label`.
    pub fn resume(&mut self, label: Label, params: Vec<Var>, scope: Body) {
        self.items.push(Item::Resume(label, params, scope));
    }

    /// Lets what follows jump to `label`, which runs `body`.
    pub fn declare(&mut self, label: Label, params: Vec<Var>, body: Body) {
        self.items.push(Item::Declare(label, params, body));
    }

    /// Leaves by `exit` when the condition has this value, and goes on otherwise.
    pub fn leave_if(&mut self, condition: Atom, value: bool, exit: impl Into<Body>) {
        let next = self.label();
        let (leave, stay) = (exit.into(), jump(next));
        let test = if value { branch(condition, leave, stay) } else { branch(condition, stay, leave) };
        self.resume(next, Vec::new(), test.into());
    }

    pub fn mark(&self) -> Mark {
        Mark(self.items.len())
    }

    pub fn close(&mut self, mark: Mark, exit: Exit) -> Body {
        let mut body = Body::from(exit);
        for item in self.items.drain(mark.0..).rev() {
            if let Item::Step(step) = item {
                body.steps.push(step);
                continue;
            }
            body.steps.reverse();
            let (label, params, body_of_join, scope) = match item {
                Item::Resume(label, params, scope) => (label, params, body, scope),
                Item::Declare(label, params, declared) => (label, params, declared, body),
                Item::Step(_) => unreachable!("handled above"),
            };
            body = join(label, params, body_of_join, scope).into();
        }
        body.steps.reverse();
        body
    }

    pub fn finish(mut self, exit: Exit) -> Function {
        self.function.body = self.close(Mark(0), exit);
        self.function
    }
}

pub(crate) fn atoms(vars: &[Var]) -> Vec<Atom> {
    vars.iter().copied().map(Atom::Var).collect()
}

pub(crate) fn jump(label: Label) -> Exit {
    Exit::Jump(label, Vec::new())
}

pub(crate) fn branch(condition: Atom, then: impl Into<Body>, otherwise: impl Into<Body>) -> Exit {
    Exit::If(condition, Box::new(then.into()), Box::new(otherwise.into()))
}

pub(crate) fn join(label: Label, params: Vec<Var>, body: Body, scope: Body) -> Exit {
    Exit::Join(Box::new(Join { label, params, is_loop: false, body, scope }))
}

/// A loop that starts with `params` set to `first`.
pub(crate) fn repeat(label: Label, params: Vec<Var>, first: Vec<Atom>, body: Body) -> Exit {
    let scope = Exit::Jump(label, first).into();
    Exit::Join(Box::new(Join { label, params, is_loop: true, body, scope }))
}

/// A switch whose arms each take one number.
pub(crate) fn switch(subject: Atom, key: Key, arms: Vec<(i64, Body)>, default: impl Into<Body>) -> Exit {
    let arms = arms.into_iter().map(|(number, body)| Arm { ranges: vec![(number, number)], body }).collect();
    Exit::Switch(Box::new(Switch { subject, key, arms, default: default.into() }))
}

pub(crate) fn switch_shape(subject: Atom, arms: Vec<(Shape, Body)>, default: impl Into<Body>) -> Exit {
    let arms = arms.into_iter().map(|(shape, body)| (i64::from(shape.0), body)).collect();
    switch(subject, Key::Shape, arms, default)
}

/// A program's constant data, with one copy of each.
#[derive(Default)]
pub(crate) struct Statics {
    pub data: PrimaryMap<StaticId, Static>,
    ids: FxHashMap<Static, StaticId>,
}

impl Statics {
    pub fn new(data: PrimaryMap<StaticId, Static>) -> Statics {
        let ids = data.iter().map(|(id, item)| (item.clone(), id)).collect();
        Statics { data, ids }
    }

    pub fn intern(&mut self, item: Static) -> Atom {
        Atom::Static(*self.ids.entry(item).or_insert_with_key(|item| self.data.push(item.clone())))
    }

    pub fn string(&mut self, text: &str) -> Atom {
        self.intern(Static::String(text.to_owned()))
    }

    pub fn float(&mut self, x: f64) -> Atom {
        Value::immediate_float(x).map_or_else(|| self.intern(Static::Float(x.to_bits())), Atom::Word)
    }

    /// The block as a constant, if it can be one.
    pub fn block(&mut self, shape: Shape, fields: &[Atom]) -> Option<Atom> {
        let is_constant = |&field: &Atom| field.as_var().is_none() && field != Atom::HOLE;
        (shape != Shape::CELL && fields.iter().all(is_constant))
            .then(|| self.intern(Static::Block(shape, fields.to_vec())))
    }
}

/// For ranges in order, each number from `least` to `most` at which what is given changes. A gap gives `default`, or
/// without one what comes before it.
pub(crate) fn range_starts<T: Copy + PartialEq>(
    ranges: &[(i64, i64, T)],
    default: Option<T>,
    (least, most): (i64, i64),
) -> Vec<(i64, T)> {
    let mut starts: Vec<(i64, T)> = default.map(|given| (least, given)).into_iter().collect();
    for &(low, high, given) in ranges {
        starts.pop_if(|last| last.0 == low);
        starts.push((low, given));
        starts.extend(default.filter(|_| high < most).map(|given| (high + 1, given)));
    }
    starts.dedup_by_key(|start| start.1);
    starts
}
