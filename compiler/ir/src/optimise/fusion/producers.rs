//! Recognises a producer, and makes the function that runs one turn of it.

use crate::anf::{Atom, Body, Callee, Effect, Exit, FuncId, Function, Op, Program, Rep, Shape, Step};
use crate::optimise::inline::inline;
use crate::optimise::{copy, ranges};

/// The most steps and exits in a producer, with the functions that it calls.
const LARGEST: usize = 120;
/// How deep the calls of those functions may nest.
const DEEPEST_HELPER: usize = 2;

pub(super) struct Turn {
    /// Takes the tuple of the producer's arguments, and makes one cell.
    pub function: Function,
    /// Whether it has a call or a loop, so that no turn should be taken twice.
    pub is_dear: bool,
}

pub(super) fn turn_of(id: FuncId, program: &mut Program) -> Option<Turn> {
    let source = &program.functions[id];
    let are_words = source.params.iter().all(|&param| source.vars[param] == Rep::Word);
    if source.params.len() < 2
        || !are_words
        || !copy::is_within(&source.body, LARGEST)
        || !conses_onto_itself(id, &source.body)
    {
        return None;
    }
    let mut turn = source.clone();
    for _ in 0..DEEPEST_HELPER {
        let helper = |callee: FuncId, _: &[Atom]| {
            Some(&program.functions[callee])
                .filter(|helper| callee != id && copy::is_within(&helper.body, LARGEST) && !has_loop(helper))
        };
        let allowance = LARGEST.saturating_sub(copy::size(&turn.body));
        inline(&mut turn, &mut program.places, allowance, helper);
    }
    ranges::drop_checks(&mut turn);
    let (tuple, mut is_producer) = (program.shapes.tuple(turn.params.len()), true);
    let mut is_dear = has_loop(&turn);
    turn.body.walk_mut(&mut |body| {
        let ends_well = match (next_call(id, body), &body.exit) {
            (Some(index), _) => {
                turn.facts[body.steps[index].results[0]] = None;
                body.steps[index].op = Op::Alloc(tuple);
                true
            }
            (None, Exit::Return(results)) => results[..] == [Atom::NIL],
            (None, exit) => !matches!(exit, Exit::TailCall(..)),
        };
        let is_harmless = |step: &Step| match step.op {
            Op::Call(Callee::Direct(callee)) => only_computes(&program.functions[callee]),
            op => op.effect() == Effect::Pure,
        };
        is_producer = is_producer && ends_well && body.steps.iter().all(is_harmless);
        is_dear |= body.steps.iter().any(|step| step.op.is_call());
    });
    let whole = turn.vars.push(Rep::Word);
    let read = |(index, param)| Step { results: vec![param], op: Op::Field(index), args: vec![whole.into()] };
    turn.body.steps.splice(..0, (0..).zip(std::mem::replace(&mut turn.params, vec![whole])).map(read));
    is_producer.then_some(Turn { function: turn, is_dear })
}

fn has_loop(function: &Function) -> bool {
    let mut found = false;
    function.body.walk(&mut |body| found |= matches!(&body.exit, Exit::Join(join) if join.is_loop));
    found
}

/// Whether a function is small, calls no other, and can neither fail nor change anything.
fn only_computes(function: &Function) -> bool {
    if !copy::is_within(&function.body, LARGEST) {
        return false;
    }
    let (mut function, mut is_pure) = (function.clone(), true);
    ranges::drop_checks(&mut function);
    function.body.walk(&mut |body| {
        is_pure &= !matches!(body.exit, Exit::TailCall(..))
            && body.steps.iter().all(|step| step.op.effect() == Effect::Pure);
    });
    is_pure
}

fn conses_onto_itself(id: FuncId, body: &Body) -> bool {
    next_call(id, body).is_some() || body.exit.bodies().any(|inner| conses_onto_itself(id, inner))
}

/// If a body ends by returning a cell whose tail is a call of the function `id`, the index of that call.
fn next_call(id: FuncId, body: &Body) -> Option<usize> {
    let ([.., call, cell], Exit::Return(results)) = (&body.steps[..], &body.exit) else { return None };
    let is_found = (call.op, cell.op) == (Op::Call(Callee::Direct(id)), Op::Alloc(Shape::CONS))
        && cell.args.iter().position(|&field| field == call.results[0].into()) == Some(1)
        && results[..] == [cell.results[0].into()];
    is_found.then(|| body.steps.len() - 2)
}
