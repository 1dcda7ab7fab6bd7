//! Builds ANF by hand, runs it natively, and compares what it prints with what Rust computes.

mod arithmetic;
mod frames;
mod switches;

use std::process::{Command, Output};

use setc_codegen::{Emit, RUNTIME_OBJECT, compile};
use setc_ir::anf::{
    Atom, Body, Callee, Effect, Exit, FuncId, Function, Op, Program, Rep, RuntimeCall, Step, verify,
};

/// A function of words under construction.
struct Builder {
    function: Function,
    steps: Vec<Step>,
}

impl Builder {
    fn new(params: usize) -> (Builder, Vec<Atom>) {
        let mut function = Function { name: "test".into(), results: vec![Rep::Word], ..Function::default() };
        function.params = (0..params).map(|_| function.vars.push(Rep::Word)).collect();
        let atoms = function.params.iter().map(|&var| var.into()).collect();
        (Builder { function, steps: Vec::new() }, atoms)
    }

    fn step(&mut self, op: Op, args: &[Atom]) -> Atom {
        let reps = op.signature().map_or(&[Rep::Word][..], |(_, results)| results);
        let results: Vec<_> = reps.iter().map(|&rep| self.function.vars.push(rep)).collect();
        let result = results.first().map_or(Atom::UNIT, |&var| var.into());
        self.steps.push(Step { results, op, args: args.to_vec() });
        result
    }

    fn call(&mut self, function: FuncId, args: &[Atom]) -> Atom {
        self.step(Op::Call(Callee::Direct(function)), args)
    }

    fn print(&mut self, value: Atom) {
        let (symbol, effect) = ("sct_println", Effect::Writes);
        self.step(Op::Runtime(RuntimeCall { symbol, result: Rep::Word, effect, is_leaf: true }), &[value]);
    }

    /// The steps so far, and an exit.
    fn body(&mut self, exit: Exit) -> Body {
        Body { steps: std::mem::take(&mut self.steps), exit }
    }

    fn finish(mut self, exit: Exit) -> Function {
        Function { body: self.body(exit), ..self.function }
    }
}

fn give(value: Atom) -> Exit {
    Exit::Return(vec![value])
}

fn run(mut program: Program, main: Builder, stress: bool) -> Output {
    program.entry = Some(program.functions.push(main.finish(give(Atom::UNIT))));
    verify(&program).unwrap();
    let object = compile(&program, Emit::Object).unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("program.o"), object).unwrap();
    std::fs::write(folder.path().join("runtime.o"), RUNTIME_OBJECT).unwrap();
    let link =
        Command::new("cc").args(["program.o", "runtime.o", "-lm"]).current_dir(&folder).output().unwrap();
    assert!(link.status.success() && link.stderr.is_empty(), "{}", String::from_utf8_lossy(&link.stderr));
    Command::new(folder.path().join("a.out"))
        .env("SETC_GC_STRESS", if stress { "1" } else { "0" })
        .output()
        .unwrap()
}

/// Each expected line comes with what it tests.
fn assert_prints(output: &Output, expected: &[(String, String)]) {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    assert_eq!(printed.lines().count(), expected.len());
    for (line, (value, what)) in printed.lines().zip(expected) {
        assert_eq!(line, value, "{what}");
    }
}
