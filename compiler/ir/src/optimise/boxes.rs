//! The steps that take a boxed float or a block apart, and put it together again.

use crate::anf::{Atom, Function, Op, Rep, Shape, Shapes, Step, Var};

/// How the contents of a float or a block are held.
pub(super) fn reps(shape: Shape, shapes: &Shapes) -> Vec<Rep> {
    if shape == Shape::FLOAT { vec![Rep::Float] } else { vec![Rep::Word; shapes.arity(shape).unwrap_or(0)] }
}

pub(super) fn open(
    value: Atom,
    shape: Shape,
    shapes: &Shapes,
    function: &mut Function,
    steps: &mut Vec<Step>,
) -> Vec<Atom> {
    let read = |(index, rep)| {
        let op = if rep == Rep::Float { Op::UnboxFloat } else { Op::Field(index as u32) };
        let part = function.vars.push(rep);
        steps.push(Step { results: vec![part], op, args: vec![value] });
        Atom::Var(part)
    };
    reps(shape, shapes).into_iter().enumerate().map(read).collect()
}

pub(super) fn make(result: Var, shape: Shape, parts: Vec<Atom>) -> Step {
    let op = if shape == Shape::FLOAT { Op::BoxFloat } else { Op::Alloc(shape) };
    Step { results: vec![result], op, args: parts }
}

/// Boxes or unboxes a float, unless it is already held as `rep`.
pub(super) fn convert(value: Atom, rep: Rep, function: &mut Function, steps: &mut Vec<Step>) -> Atom {
    if function.rep(value) == rep {
        return value;
    }
    let (result, op) =
        (function.vars.push(rep), if rep == Rep::Float { Op::UnboxFloat } else { Op::BoxFloat });
    steps.push(Step { results: vec![result], op, args: vec![value] });
    result.into()
}
