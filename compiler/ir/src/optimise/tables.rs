//! Replaces the arms of a switch that differ only in their constants by one arm, which reads those from tables. A few
//! wide ranges that only give constants become conditional moves.

use std::mem::take;

use rustc_hash::FxHashMap;
use setc_runtime::layout::{MAX_INT, MIN_INT};

use super::{copy, prune};
use crate::anf::{Arm, Atom, Body, Comparison, Exit, Function, IntOp, Key, Label, Op, Shape, Shapes};
use crate::anf::{Static, Step, Switch};
use crate::build::{Builder, Statics, join, jump, range_starts};

/// Fewer arms than this are as well told apart by a test.
const FEWEST_ARMS: usize = 3;
/// A table has at most this many entries for each range that it stands for.
const SPARSEST: i128 = 16;
const MOST_STEPS: usize = 2;
const MOST_TABLES: usize = 2;
const MOST_MOVES: usize = 5;

pub(super) fn tabulate(function: &mut Function, shapes: &Shapes, statics: &mut Statics) {
    fn visit(body: &mut Body, change: &mut impl FnMut(&mut Body)) {
        body.exit.bodies_mut().for_each(|inner| visit(inner, change));
        change(body);
    }
    let (mut body, mut out) = (take(&mut function.body), Builder::default());
    out.function = take(function);
    visit(&mut body, &mut |body| {
        if let Exit::Switch(switch) = &mut body.exit
            && let Some(new) =
                merge_arms(switch, &mut out, shapes, statics).or_else(|| choose(switch, &mut out))
        {
            body.append(new);
        }
    });
    *function = Function { body, ..out.function };
}

/// For code that was not simplified: puts in each arm that only jumps what it leads to, if that might be merged.
pub(super) fn gather_arms(function: &mut Function) {
    let mut has_many = false;
    function.body.walk(&mut |body| has_many |= body.exit.bodies().count() > FEWEST_ARMS);
    if !has_many {
        return;
    }
    // A pattern loads even the fields that it binds no name to.
    prune::prune(function);
    let (mut body, mut joins) = (take(&mut function.body), FxHashMap::default());
    body.walk_mut(&mut |body| match &mut body.exit {
        Exit::Join(join) if join.params.is_empty() && !join.is_loop => {
            joins.extend(form_of(&join.body).map(|_| (join.label, join.body.clone())));
        }
        Exit::Switch(switch) if switch.arms.len() >= FEWEST_ARMS => {
            for arm in body.exit.bodies_mut() {
                while let (true, Exit::Jump(label, _)) = (arm.steps.is_empty(), &arm.exit)
                    && let Some(target) = joins.get(label)
                {
                    *arm = copy::duplicate(target, &[], &[], function);
                }
            }
        }
        _ => {}
    });
    function.body = body;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operand {
    Same(Atom),
    /// The result of this step of the arm.
    Result(usize),
    /// The arm's constant with this index.
    Constant(usize),
}

/// An arm without its constants.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Form {
    /// Each says whether it checks for overflow. If so it adds a constant or takes one away.
    steps: Vec<(IntOp, bool, [Operand; 2])>,
    /// Where it jumps, unless it returns.
    label: Option<Label>,
    gives: Vec<Operand>,
}

fn form_of(body: &Body) -> Option<(Form, Vec<Atom>)> {
    let label = match body.exit {
        _ if body.steps.len() > MOST_STEPS => return None,
        Exit::Return(_) => None,
        Exit::Jump(label, _) => Some(label),
        _ => return None,
    };
    let mut constants = Vec::new();
    let mut operand = |atom: Atom| match atom {
        Atom::Word(_) | Atom::Static(_) => {
            constants.push(atom);
            Operand::Constant(constants.len() - 1)
        }
        _ => {
            let binds = |step: &Step| atom.as_var().is_some_and(|var| step.results.contains(&var));
            body.steps.iter().position(binds).map_or(Operand::Same(atom), Operand::Result)
        }
    };
    let step = |step: &Step| match (step.op, &step.args[..]) {
        (Op::Int(op @ (IntOp::Add | IntOp::Subtract), Some(_)), &[a, b]) if b.as_int()?.abs() < 1 << 60 => {
            Some((op, true, [a, b].map(&mut operand)))
        }
        (Op::Int(op @ (IntOp::Add | IntOp::Subtract | IntOp::Multiply), None), &[a, b])
        | (Op::Int(op @ (IntOp::And | IntOp::Or | IntOp::Xor), None), &[a, b]) => {
            Some((op, false, [a, b].map(&mut operand)))
        }
        _ => None,
    };
    let steps = body.steps.iter().map(step).collect::<Option<_>>()?;
    let gives = body.exit.atoms().iter().copied().map(operand).collect();
    Some((Form { steps, label, gives }, constants))
}

impl Form {
    /// `rows` holds the constants of each arm, and `constants` those of the one that is taken. Where a step might
    /// overflow this jumps to `careful`, since each arm has its own place to panic at.
    fn write(
        &self,
        constants: &[Atom],
        rows: &[Vec<Atom>],
        careful: Option<Label>,
        out: &mut Builder,
    ) -> Exit {
        let mut results: Vec<Atom> = Vec::new();
        let atom = |operand: Operand, results: &[Atom]| match operand {
            Operand::Same(atom) => atom,
            Operand::Result(index) => results[index],
            Operand::Constant(index) => constants[index],
        };
        for &(op, is_checked, operands) in &self.steps {
            let args = operands.map(|operand| atom(operand, &results));
            if let (true, Operand::Constant(index), Some(careful)) = (is_checked, operands[1], careful) {
                let sign = if op == IntOp::Add { 1 } else { -1 };
                let amounts = || rows.iter().filter_map(|row| Some(sign * row[index].as_int()?));
                let highest = amounts()
                    .max()
                    .filter(|&most| most > 0)
                    .map(|most| (Comparison::Greater, MAX_INT - most));
                let lowest = amounts()
                    .min()
                    .filter(|&least| least < 0)
                    .map(|least| (Comparison::Less, MIN_INT - least));
                for (comparison, bound) in highest.into_iter().chain(lowest) {
                    let is_beyond = out.op(Op::Compare(comparison), &[args[0], Atom::int(bound)]);
                    out.leave_if(is_beyond, true, jump(careful));
                }
            }
            results.push(out.op(Op::Int(op, None), &args));
        }
        let given = self.gives.iter().map(|&operand| atom(operand, &results)).collect();
        match self.label {
            Some(label) => Exit::Jump(label, given),
            None => Exit::Return(given),
        }
    }

    fn is_checked(&self) -> bool {
        self.steps.iter().any(|step| step.1)
    }
}

fn merge_arms(
    switch: &mut Switch,
    out: &mut Builder,
    shapes: &Shapes,
    statics: &mut Statics,
) -> Option<Body> {
    let (key, subject) = (switch.key, switch.subject);
    let has_entries = |&(low, high): &(i64, i64)| match key {
        Key::Shape => (low..=high).all(|number| shapes.is_constant(Shape(number as u32))),
        Key::Int | Key::Char => i128::from(high) - i128::from(low) < 4 * SPARSEST,
    };
    let mut groups: FxHashMap<Form, (Vec<usize>, Vec<Vec<Atom>>)> = FxHashMap::default();
    for (index, arm) in switch.arms.iter().enumerate().filter(|(_, arm)| arm.ranges.iter().all(has_entries)) {
        let Some((form, constants)) = form_of(&arm.body) else { continue };
        let (members, rows) = groups.entry(form).or_default();
        members.push(index);
        rows.push(constants);
    }
    let (form, (members, mut rows)) =
        groups.into_iter().max_by_key(|(_, (members, _))| (members.len(), members[0]))?;
    let mut ranges: Vec<(i64, i64)> =
        members.iter().flat_map(|&index| switch.arms[index].ranges.clone()).collect();
    let (first, last) =
        ranges.iter().copied().reduce(|all, range| (all.0.min(range.0), all.1.max(range.1)))?;
    if members.len() < FEWEST_ARMS || i128::from(last) - i128::from(first) >= SPARSEST * ranges.len() as i128
    {
        return None;
    }
    // The gaps can be the default's, unless other arms or other kinds of value lie in them.
    let fills_gaps = members.len() == switch.arms.len() && key != Key::Shape && !form.is_checked();
    if let Some((_, filler)) = form_of(&switch.default).filter(|default| fills_gaps && default.0 == form) {
        ranges = vec![(first, last)];
        rows.push(filler);
    }
    let varies = |column: usize| rows.iter().any(|row| row[column] != rows[0][column]);
    if (0..rows[0].len()).filter(|&column| varies(column)).count() > MOST_TABLES {
        return None;
    }
    let (mark, careful) = (out.mark(), out.label());
    let mut constants = rows[0].clone();
    for (column, constant) in constants.iter_mut().enumerate().filter(|&(column, _)| varies(column)) {
        let mut words = vec![rows[rows.len() - 1][column]; (last - first + 1) as usize];
        for (&index, row) in members.iter().zip(&rows) {
            for &(low, high) in &switch.arms[index].ranges {
                words[(low - first) as usize..=(high - first) as usize].fill(row[column]);
            }
        }
        *constant =
            out.op(Op::Lookup(key), &[statics.intern(Static::Words(words)), Atom::int(first), subject]);
    }
    let exit = form.write(&constants, &rows, Some(careful), out);
    let mut body = out.close(mark, exit);
    let mut indices = 0..;
    let is_member = |_: &mut Arm| indices.next().is_some_and(|index| members.binary_search(&index).is_ok());
    let arms = switch.arms.extract_if(.., is_member).collect();
    if form.is_checked() {
        let apart = Exit::Switch(Box::new(Switch { subject, key, arms, default: Body::default() }));
        body = join(careful, Vec::new(), apart.into(), body).into();
    }
    let (mut arms, default) = (take(&mut switch.arms), take(&mut switch.default));
    arms.push(Arm { ranges, body });
    Some(Exit::Switch(Box::new(Switch { subject, key, arms, default })).into())
}

/// The conditional moves that stand for a switch on an integer, all of whose ways only give a constant.
fn choose(switch: &Switch, out: &mut Builder) -> Option<Body> {
    if switch.key != Key::Int || switch.arms.len() > MOST_MOVES {
        return None;
    }
    let (form, _) = form_of(&switch.arms.first()?.body)?;
    let constant = |body: &Body| match form_of(body)? {
        (other, constants) if other == form && form.steps.is_empty() && constants.len() == 1 => {
            Some(constants[0])
        }
        _ => None,
    };
    let default = if switch.default.is_unreachable() { None } else { Some(constant(&switch.default)?) };
    let mut cases = Vec::new();
    for arm in &switch.arms {
        let given = constant(&arm.body)?;
        cases.extend(arm.ranges.iter().map(|&(low, high)| (low.max(MIN_INT), high.min(MAX_INT), given)));
    }
    cases.retain(|case| case.0 <= case.1);
    cases.sort_by_key(|case| case.0);
    let starts = range_starts(&cases, default, (MIN_INT, MAX_INT));
    if !(2..=MOST_MOVES + 1).contains(&starts.len()) {
        return None;
    }
    let mark = out.mark();
    let chosen = starts[1..].iter().fold(starts[0].1, |below, &(low, given)| {
        let reaches = out.op(Op::Compare(Comparison::GreaterEqual), &[switch.subject, Atom::int(low)]);
        out.op(Op::Select, &[reaches, given, below])
    });
    let exit = form.write(&[chosen], &[], None, out);
    Some(out.close(mark, exit))
}
