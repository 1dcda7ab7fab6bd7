//! Random tangles of calls, allocations, joins and loops keep every variable's value while the collector moves it.

use fastrand::Rng;
use setc_ir::anf::{Atom, Body, Callee, Comparison, Exit, FuncId, IntOp, Join, Op, Program, Shape, Var};
use setc_ir::anf::{Label, Rep};

use crate::{Builder, assert_prints, give, run};

/// A variable that holds a list cell, and the number in its head.
type Known = (Atom, i64);

struct Tangle {
    random: Rng,
    builder: Builder,
    /// Takes a list cell and then any eight words, and gives a copy of the cell.
    copy: FuncId,
    expected: Vec<(String, String)>,
}

/// A float that needs a block.
const HUGE: f64 = 1e100;

impl Tangle {
    fn pick(&mut self, scope: &[Known]) -> Known {
        scope[self.random.usize(..scope.len())]
    }

    fn var(&mut self) -> Var {
        self.builder.function.vars.push(Rep::Word)
    }

    /// Writes some steps, which may print if they run exactly once.
    fn steps(&mut self, scope: &mut Vec<Known>, prints: bool) {
        for _ in 0..self.random.usize(0..4) {
            let ((cell, number), (other, _)) = (self.pick(scope), self.pick(scope));
            match self.random.u8(0..6) {
                0 => scope
                    .push((self.builder.call(self.copy, &[[cell].as_slice(), &[other; 8]].concat()), number)),
                1 if prints => {
                    let head = self.builder.step(Op::Field(0), &[cell]);
                    self.builder.print(head);
                    self.expected.push((number.to_string(), format!("{cell:?}")));
                }
                2 => {
                    let boxed = self.builder.step(Op::BoxFloat, &[Atom::float(HUGE)]);
                    let head = self.builder.step(Op::Field(0), &[cell]);
                    scope.push((self.builder.step(Op::Alloc(Shape::CONS), &[head, boxed]), number));
                }
                _ => {
                    let head = self.builder.step(Op::Field(0), &[cell]);
                    let next = self.builder.step(Op::Int(IntOp::Add, None), &[head, Atom::int(1)]);
                    scope.push((self.builder.step(Op::Alloc(Shape::CONS), &[next, other]), number + 1));
                }
            }
        }
    }

    /// A body that ends by jumping to `exit` with a cell and then `extra`, and the number in that cell.
    fn body(
        &mut self,
        mut scope: Vec<Known>,
        depth: u32,
        prints: bool,
        exit: (Label, &[Atom]),
    ) -> (Body, i64) {
        self.steps(&mut scope, prints);
        let (cell, number) = self.pick(&scope);
        let head = self.builder.step(Op::Field(0), &[cell]);
        let is_even = self.builder.step(Op::Int(IntOp::And, None), &[head, Atom::int(1)]);
        let is_even = self.builder.step(Op::Compare(Comparison::Equal), &[is_even, Atom::int(0)]);
        let steps = std::mem::take(&mut self.builder.steps);
        let (exit, number) = match self.random.u8(0..5) {
            _ if depth == 0 => (Exit::Jump(exit.0, [&[cell], exit.1].concat()), number),
            0 | 1 => {
                let then = self.body(scope.clone(), depth - 1, prints && number % 2 == 0, exit);
                let otherwise = self.body(scope, depth - 1, prints && number % 2 == 1, exit);
                (
                    Exit::If(is_even, then.0.into(), otherwise.0.into()),
                    [then.1, otherwise.1][number as usize % 2],
                )
            }
            2 | 3 => {
                let (label, param) = (self.builder.function.labels.push(()), self.var());
                let (inner, number) = self.body(scope.clone(), depth - 1, prints, (label, &[]));
                scope.push((param.into(), number));
                let (body, number) = self.body(scope, depth - 1, prints, exit);
                (
                    Exit::Join(
                        Join { label, params: vec![param], is_loop: false, body, scope: inner }.into(),
                    ),
                    number,
                )
            }
            _ => self.repeat(scope, cell, depth - 1, prints, exit),
        };
        (Body { steps, exit }, number)
    }

    /// A loop of three turns, which all compute the same cell.
    fn repeat(
        &mut self,
        mut scope: Vec<Known>,
        first: Atom,
        depth: u32,
        prints: bool,
        exit: (Label, &[Atom]),
    ) -> (Exit, i64) {
        let (label, cell, turns) = (self.builder.function.labels.push(()), self.var(), self.var());
        let left = self.builder.step(Op::Int(IntOp::Subtract, None), &[turns.into(), Atom::int(1)]);
        let is_done = self.builder.step(Op::Compare(Comparison::Equal), &[turns.into(), Atom::int(0)]);
        let steps = std::mem::take(&mut self.builder.steps);
        let (again, number) = self.body(scope.clone(), depth, false, (label, &[left]));
        scope.push((cell.into(), number));
        let (done, number) = self.body(scope, depth, prints, exit);
        let body = Body { steps, exit: Exit::If(is_done, done.into(), again.into()) };
        let scope = Exit::Jump(label, vec![first, Atom::int(3)]).into();
        (Exit::Join(Join { label, params: vec![cell, turns], is_loop: true, body, scope }.into()), number)
    }
}

/// Copies a cell by way of a tail call that has more arguments on the stack than it was given.
fn copier(program: &mut Program) -> FuncId {
    let (mut inner, params) = Builder::new(12);
    let cell = inner.step(Op::Alloc(Shape::CONS), &[Atom::UNIT, Atom::NIL]);
    let head = inner.step(Op::Field(0), &[params[11]]);
    let copy = inner.step(Op::Alloc(Shape::CONS), &[head, cell]);
    let inner = program.functions.push(inner.finish(give(copy)));
    let (mut outer, params) = Builder::new(9);
    let cell = outer.step(Op::Alloc(Shape::CONS), &[params[8], Atom::NIL]);
    let args = [[cell; 11].as_slice(), &[params[0]]].concat();
    program.functions.push(outer.finish(Exit::TailCall(Callee::Direct(inner), args)))
}

#[test]
fn variables_survive_collections() {
    let (mut program, (mut main, _)) = (Program::default(), Builder::new(0));
    let (copy, mut expected) = (copier(&mut program), Vec::new());
    for seed in 0..150 {
        let mut tangle = Tangle { random: Rng::with_seed(seed), builder: Builder::new(0).0, copy, expected };
        let first = tangle.builder.step(Op::Alloc(Shape::CONS), &[Atom::int(0), Atom::NIL]);
        let (label, result) = (tangle.builder.function.labels.push(()), tangle.var());
        let (scope, number) = tangle.body(vec![(first, 0)], 5, true, (label, &[]));
        let head = tangle.builder.step(Op::Field(0), &[result.into()]);
        let body = tangle.builder.body(give(head));
        let join = Join { label, params: vec![result], is_loop: false, body, scope };
        let result = main.call(program.functions.push(tangle.builder.finish(Exit::Join(join.into()))), &[]);
        main.print(result);
        expected = tangle.expected;
        expected.push((number.to_string(), format!("the result for seed {seed}")));
    }
    assert_prints(&run(program, main, true), &expected);
}
