//! The functions that stand between a call of a closure and its code, when one of them has a tuple and the other
//! its components.

use setc_ir::anf::{Atom, Body, Callee, Exit, Function, Op, Rep, Shapes, Step, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Adapter {
    /// Takes this many arguments, and passes them on as a tuple.
    Pack(usize),
    /// Takes a tuple of this length, and passes on its components.
    Unpack(usize),
}

impl Adapter {
    /// What a call with `given` arguments needs to reach code with `taken`. When neither is one and they
    /// differ, the checker has ruled the call out.
    pub(crate) fn between(given: usize, taken: usize) -> Option<Adapter> {
        match (given, taken) {
            (2.., 1) => Some(Adapter::Pack(given)),
            (1, 2..) => Some(Adapter::Unpack(taken)),
            _ => None,
        }
    }

    pub(crate) fn function(self) -> Function {
        let (Adapter::Pack(length) | Adapter::Unpack(length)) = self;
        let mut function = Function { results: vec![Rep::Word], ..Function::default() };
        let [closure, tuple] = [(); 2].map(|()| function.vars.push(Rep::Word));
        let components: Vec<Var> = (0..length).map(|_| function.vars.push(Rep::Word)).collect();
        let (whole, spread) = (vec![closure, tuple], [&[closure], &components[..]].concat());
        let atoms = |vars: &[Var]| vars.iter().copied().map(Atom::Var).collect();
        let (name, params, steps, args) = match self {
            Adapter::Pack(_) => {
                let op = Op::Alloc(Shapes::default().tuple(length));
                ("pack", spread, vec![Step { results: vec![tuple], op, args: atoms(&components) }], whole)
            }
            Adapter::Unpack(_) => {
                let read =
                    |(index, &var)| Step { results: vec![var], op: Op::Field(index), args: atoms(&[tuple]) };
                ("unpack", whole, (0..).zip(&components).map(read).collect(), spread)
            }
        };
        let body = Body { steps, exit: Exit::TailCall(Callee::Closure, atoms(&args)) };
        Function { name: format!("sct_{name}_{length}"), params, body, ..function }
    }
}
