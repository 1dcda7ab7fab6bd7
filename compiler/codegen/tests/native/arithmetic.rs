//! Integer operations at their edges, with variable and with constant operands.

use setc_ir::anf::{Atom, Fact, FuncId, IntOp, Op, Program};
use setc_runtime::layout::{MAX_INT, MIN_INT};

use crate::{Builder, assert_prints, give, run};

const EDGES: [i64; 16] =
    [MIN_INT, MIN_INT + 1, -1 << 31, -8, -7, -1, 0, 1, 2, 3, 8, 62, 63, 1_000_000_007, 1 << 61, MAX_INT];

fn exact(op: IntOp, a: i64, b: i64) -> Option<i128> {
    let (a, b) = (i128::from(a), i128::from(b));
    let count = Some(b).filter(|count| (0..63).contains(count));
    Some(match op {
        IntOp::Add => a + b,
        IntOp::Subtract => a - b,
        IntOp::Multiply => a * b,
        IntOp::Divide => a.checked_div(b)?,
        IntOp::Remainder => a.checked_rem(b)?,
        IntOp::And => a & b,
        IntOp::Or => a | b,
        IntOp::Xor => a ^ b,
        IntOp::ShiftLeft => a << count?,
        IntOp::ShiftRight => a >> count?,
    })
}

/// What a function knows of its two operands.
#[derive(Clone, Copy)]
enum Known {
    Nothing,
    Signs,
    Second,
}

const FORMS: [Known; 3] = [Known::Nothing, Known::Signs, Known::Second];

/// A function for operands with the signs of `a` and `b`.
fn function(program: &mut Program, op: Op, known: Known, (a, b): (i64, i64)) -> FuncId {
    let (mut builder, params) = Builder::new(2);
    for (&param, operand) in builder.function.params.iter().zip([a, b]) {
        let is_natural = operand >= 0 && !matches!(known, Known::Nothing);
        builder.function.facts[param] = is_natural.then_some(Fact::Natural);
    }
    let constant = matches!(known, Known::Second).then_some(b);
    let result = builder.step(op, &[params[0], constant.map_or(params[1], Atom::int)]);
    program.functions.push(builder.finish(give(result)))
}

#[test]
fn results_that_fit_are_exact_and_others_wrap() {
    use IntOp::*;
    let (mut program, mut expected) = (Program::default(), Vec::new());
    let (site, (mut main, _)) = (program.sites.push("here".into()), Builder::new(0));
    for op in [Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight] {
        for b in EDGES {
            let by_sign = [-1, 1].map(|a| {
                let forms = [None, Some(site)].into_iter().flat_map(|site| FORMS.map(|known| (site, known)));
                forms
                    .map(|(site, known)| function(&mut program, Op::Int(op, site), known, (a, b)))
                    .collect::<Vec<_>>()
            });
            for a in EDGES {
                let Some(exact) = exact(op, a, b) else { continue };
                let wrapped = (exact as i64) << 1 >> 1;
                for &function in
                    &by_sign[usize::from(a >= 0)][..if i128::from(wrapped) == exact { 6 } else { 3 }]
                {
                    let result = main.call(function, &[Atom::int(a), Atom::int(b)]);
                    main.print(result);
                    expected.push((wrapped.to_string(), format!("{a} {op:?} {b} in {function}")));
                }
            }
        }
    }
    assert_prints(&run(program, main, false), &expected);
}

#[test]
fn division_by_any_constant_is_exact() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut program, mut expected, (mut main, _)) = (Program::default(), Vec::new(), Builder::new(0));
    for _ in 0..200 {
        let b = (random.i64(0..=MAX_INT) >> random.u32(0..62)).max(2);
        let by_sign =
            [-1, 1].map(|a| function(&mut program, Op::Int(IntOp::Divide, None), Known::Second, (a, b)));
        for a in
            [MAX_INT / b * b, MAX_INT / b * b - 1, MIN_INT / b * b, MIN_INT / b * b + 1, MIN_INT, MAX_INT]
        {
            let result = main.call(by_sign[usize::from(a >= 0)], &[Atom::int(a), Atom::UNIT]);
            main.print(result);
            expected.push(((a / b).to_string(), format!("{a} / {b}")));
        }
    }
    assert_prints(&run(program, main, false), &expected);
}

#[test]
fn checked_operations_panic_at_their_site() {
    for (op, a, b, message) in [
        (IntOp::Add, MAX_INT, 1, "integer overflow"),
        (IntOp::Add, MIN_INT, -1, "integer overflow"),
        (IntOp::Subtract, 0, MIN_INT, "integer overflow"),
        (IntOp::Multiply, 1 << 61, 2, "integer overflow"),
        (IntOp::Subtract, MIN_INT, 1, "integer overflow"),
        (IntOp::Multiply, MIN_INT / 3 - 1, 3, "integer overflow"),
        (IntOp::Multiply, MAX_INT / 3 + 1, 3, "integer overflow"),
        (IntOp::Divide, MIN_INT, -1, "integer overflow"),
        (IntOp::Remainder, 1, 0, "division by zero"),
    ] {
        for known in FORMS {
            let (mut program, (mut main, _)) = (Program::default(), Builder::new(0));
            let sites = ["a.sct:1:1", "a.sct:2:3"].map(|site| program.sites.push(site.into()));
            let failing = function(&mut program, Op::Int(op, Some(sites[1])), known, (a, b));
            main.step(Op::Int(IntOp::Add, Some(sites[0])), &[Atom::int(1), Atom::int(1)]);
            main.call(failing, &[Atom::int(a), Atom::int(b)]);
            let output = run(program, main, false);
            assert_eq!(String::from_utf8_lossy(&output.stderr), format!("a.sct:2:3: panic: {message}\n"));
            assert_eq!(output.status.code(), Some(101));
        }
    }
}
