//! Random switches send every value to the arm that lists it.

use fastrand::Rng;
use setc_ir::anf::{Arm, Atom, Body, Exit, Key, Program, Shape, Static, Switch, Value};
use setc_runtime::layout::{MAX_INT, MIN_INT};

use crate::{Builder, assert_prints, give, run};

/// Values of every kind, each with the number of its shape.
fn shaped_values(program: &mut Program) -> Vec<(i64, Atom)> {
    let mut values = vec![
        (Shape::INT, Atom::int(-3)),
        (Shape::INT, Atom::int(2)),
        (Shape::CHAR, Atom::Word(Value::char('x'))),
        (Shape::FLOAT, Atom::Word(Value::immediate_float(1.5).unwrap())),
        (Shape::FLOAT, Atom::Static(program.statics.push(Static::Float(1e100_f64.to_bits())))),
        (Shape::STRING, Atom::Static(program.statics.push(Static::String("text".into())))),
    ];
    let mut constants = vec![Shape::FALSE, Shape::TRUE, Shape::UNIT, Shape::NIL];
    for index in 0..10 {
        constants.push(program.shapes.tag(&format!("t{index}"), 0));
        let shape = program.shapes.tag(&format!("t{index}"), 1);
        values.push((shape, Atom::Static(program.statics.push(Static::Block(shape, vec![Atom::UNIT])))));
    }
    values.extend(constants.into_iter().map(|shape| (shape, Atom::Word(Value::constant(shape)))));
    values.into_iter().map(|(shape, atom)| (shape.0.into(), atom)).collect()
}

/// Ranges that do not overlap, for a switch on `key` that is given `values`.
fn random_ranges(random: &mut Rng, key: Key, values: &[(i64, Atom)]) -> Vec<(i64, i64)> {
    let mut numbers: Vec<i64> = values.iter().map(|&(number, _)| number).collect();
    numbers.sort_unstable();
    numbers.dedup();
    let (mut ranges, mut rest, density) = (Vec::new(), &numbers[..], random.f64());
    let spares_edges = random.bool();
    while !rest.is_empty() {
        let length = if key == Key::Shape { 1 } else { random.usize(1..=rest.len().min(2)) };
        let range = (rest[0], rest[length - 1]);
        if random.f64() < density * density && !(spares_edges && range.0.abs().max(range.1.abs()) > 1000) {
            ranges.push(range);
        }
        rest = &rest[length..];
    }
    ranges
}

#[test]
fn every_value_reaches_its_arm() {
    let mut random = Rng::with_seed(2);
    let (mut program, mut expected, (mut main, _)) = (Program::default(), Vec::new(), Builder::new(0));
    let ints =
        (-8..12).chain([MIN_INT, -1 << 32, 1 << 32, (1 << 31) + 3, MAX_INT]).map(|n| (n, Atom::int(n)));
    let chars = ('a'..='t').chain(['\0', char::MAX]).map(|c| (c as i64, Atom::Word(Value::char(c))));
    let subjects =
        [(Key::Shape, shaped_values(&mut program)), (Key::Int, ints.collect()), (Key::Char, chars.collect())];
    for (key, values) in subjects.iter().cycle().take(450) {
        let arm = |index| Arm { ranges: Vec::new(), body: give(Atom::int(index)).into() };
        let mut arms: Vec<Arm> = (0..random.i64(1..10)).map(arm).collect();
        for range in random_ranges(&mut random, *key, values) {
            let index = random.usize(..arms.len());
            arms[index].ranges.push(range);
        }
        let has_default = random.bool();
        let default = if has_default { give(Atom::int(-1)).into() } else { Body::default() };
        let (builder, params) = Builder::new(1);
        let switch = Switch { subject: params[0], key: *key, arms: arms.clone(), default };
        let function = program.functions.push(builder.finish(Exit::Switch(Box::new(switch))));
        for &(number, value) in values {
            let found = arms
                .iter()
                .position(|arm| arm.ranges.iter().any(|range| (range.0..=range.1).contains(&number)));
            if found.is_some() || has_default {
                let result = main.call(function, &[value]);
                main.print(result);
                expected.push((
                    found.map_or(-1, |index| index as i64).to_string(),
                    format!("{number} in {function}"),
                ));
            }
        }
    }
    assert_prints(&run(program, main, false), &expected);
}
