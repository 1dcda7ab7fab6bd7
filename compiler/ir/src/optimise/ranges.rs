//! Drops the overflow checks, bounds checks and comparisons that the ranges of integers decide.
//!
//! What is known comes from constants, from the tests and checks that were passed on the way, and from the
//! parameters of loops. For those a guess is made from the first values, and weakened until every jump back keeps
//! to it. Only the walk that follows changes the function.

mod interval;
mod knowledge;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use setc_check::primitive::Primitive;
use setc_runtime::layout::Header;

use crate::anf::{
    Atom, Body, Comparison, Exit, Fact, Function, IntOp, Join, Key, Label, Op, Shape, Step, Switch, Var,
};
use interval::Interval;
use knowledge::Knowledge;

/// After this many walks nothing more is guessed about loops.
const MOST_WALKS: usize = 8;
const LENGTHS: Interval = Interval::new(0, Header::MAX_LENGTH as i128);

pub(super) fn drop_checks(function: &mut Function) {
    walk(function, Pass::Rewriting);
}

/// Only gives the variables that are never negative that fact, for other functions to learn from.
pub(super) fn find_naturals(function: &mut Function) {
    walk(function, Pass::Noting);
}

fn walk(function: &mut Function, last: Pass) {
    let mut has_loop = false;
    function.body.walk(&mut |body| has_loop |= matches!(&body.exit, Exit::Join(join) if join.is_loop));
    let mut known = Knowledge::new();
    for (var, _) in function.facts.iter().filter(|(_, fact)| fact.is_some_and(Fact::is_natural)) {
        known.narrow(var.into(), Interval::NATURAL);
    }
    let mut walker = Walker {
        known,
        facts: &mut function.facts,
        comparisons: SecondaryMap::new(),
        targets: FxHashMap::default(),
        guesses: FxHashMap::default(),
        failures: SecondaryMap::new(),
        walks: 0,
        has_failed: has_loop,
        pass: Pass::Guessing,
    };
    while std::mem::take(&mut walker.has_failed) {
        walker.walks += 1;
        walker.nest(&mut function.body, |_| {});
    }
    walker.pass = last;
    walker.body(&mut function.body);
}

/// What a walk may change. Only the last, whose guesses hold, changes anything.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Guessing,
    /// Facts.
    Noting,
    /// Facts and code.
    Rewriting,
}

/// What a parameter of a loop is thought to keep to.
#[derive(Clone, Copy)]
struct Guess {
    /// Holds the values that jumps back pass.
    interval: Option<Interval>,
    /// It never exceeds its first value.
    only_falls: bool,
    /// How often the interval has had to grow.
    widenings: u32,
}

/// A parameter, the interval that it is taken to be in, and a first value that it is taken never to exceed.
type Assumption = (Var, Interval, Option<Atom>);

/// A label in scope.
enum Target {
    /// The hull of the arguments of the jumps so far, and the arguments themselves if there was one jump.
    Awaited(Option<(Vec<Interval>, Option<Vec<Atom>>)>),
    Looping(Vec<Assumption>),
}

struct Walker<'a> {
    facts: &'a mut SecondaryMap<Var, Option<Fact>>,
    known: Knowledge,
    comparisons: SecondaryMap<Var, Option<(Comparison, Atom, Atom)>>,
    targets: FxHashMap<Label, Target>,
    guesses: FxHashMap<Var, Guess>,
    /// How often a jump back to each loop has broken a guess.
    failures: SecondaryMap<Label, u32>,
    walks: usize,
    has_failed: bool,
    pass: Pass,
}

impl Walker<'_> {
    fn define(&mut self, var: Var, interval: Interval) {
        self.known.narrow(var.into(), interval);
        if self.pass != Pass::Guessing
            && interval.low >= 0
            && self.facts[var] == Some(Fact::Shape(Shape::INT))
        {
            self.facts[var] = Some(Fact::Natural);
        }
    }

    /// Walks a body with what `learn` adds, and forgets it all afterwards.
    fn nest(&mut self, body: &mut Body, learn: impl FnOnce(&mut Knowledge)) {
        let mark = self.known.mark();
        learn(&mut self.known);
        self.body(body);
        self.known.forget_since(mark);
    }

    fn body(&mut self, body: &mut Body) {
        body.steps.retain_mut(|step| self.step(step) || self.pass != Pass::Rewriting);
        match &mut body.exit {
            Exit::If(condition, then, otherwise) => {
                let test = condition.as_var().and_then(|var| self.comparisons[var]);
                let opposite = test.map(|(comparison, a, b)| (comparison.negated(), a, b));
                self.branch(then, test);
                self.branch(otherwise, opposite);
            }
            Exit::Switch(switch) => self.switch(switch),
            Exit::Join(join) => self.join(join),
            Exit::Jump(label, args) => self.jump(*label, args),
            Exit::Return(_) | Exit::TailCall(..) | Exit::Unreachable => {}
        }
    }

    fn branch(&mut self, body: &mut Body, test: Option<(Comparison, Atom, Atom)>) {
        match test {
            None => self.nest(body, |_| {}),
            Some((comparison, a, b)) if !self.known.holds(comparison.negated(), a, b) => {
                self.nest(body, |known| known.assume(comparison, a, b));
            }
            Some(_) if self.pass == Pass::Rewriting => *body = Body::default(),
            Some(_) => {}
        }
    }

    fn switch(&mut self, switch: &mut Switch) {
        let (subject, is_on_int) = (switch.subject, switch.key == Key::Int);
        let mut ranges = Vec::new();
        for arm in &mut switch.arms {
            let intervals = arm.ranges.iter().map(|&(low, high)| Interval::new(low.into(), high.into()));
            let hull = intervals.clone().reduce(Interval::hull).filter(|_| is_on_int);
            ranges.extend(intervals.filter(|_| is_on_int));
            self.nest(&mut arm.body, |known| known.narrow(subject, hull.unwrap_or(Interval::ANY)));
        }
        ranges.sort_by_key(|range| range.low);
        let Interval { low, high } = self.known.interval(subject);
        let low = ranges
            .iter()
            .fold(low, |low, range| if range.low <= low { low.max(range.high + 1) } else { low });
        let high = ranges
            .iter()
            .rfold(high, |high, range| if range.high >= high { high.min(range.low - 1) } else { high });
        self.nest(&mut switch.default, |known| known.narrow(subject, Interval::new(low, high)));
    }

    fn join(&mut self, join: &mut Join) {
        self.targets.insert(join.label, Target::Awaited(None));
        self.nest(&mut join.scope, |_| {});
        let Some(Target::Awaited(Some((intervals, firsts)))) = self.targets.remove(&join.label) else {
            if self.pass == Pass::Rewriting {
                join.body = Body::default();
            }
            return;
        };
        // A loop is settled on the spot, since a wrong guess may hide all that follows it from this walk.
        for _ in 0..MOST_WALKS {
            let (mark, failures) = (self.known.mark(), self.failures[join.label]);
            let params = self.assume_params(join, &intervals, firsts.as_deref());
            self.targets.insert(join.label, Target::Looping(params));
            self.body(&mut join.body);
            if self.failures[join.label] == failures {
                break;
            }
            self.known.forget_since(mark);
        }
    }

    /// `intervals` holds the values that the jumps from the join's scope pass.
    fn assume_params(
        &mut self,
        join: &Join,
        intervals: &[Interval],
        firsts: Option<&[Atom]>,
    ) -> Vec<Assumption> {
        let assume = |(index, &param): (usize, &Var)| {
            let mut interval = intervals[index];
            let mut ceiling = firsts.map(|firsts| firsts[index]).filter(|first| first.as_var().is_some());
            if join.is_loop && self.walks >= MOST_WALKS {
                (interval, ceiling) = (Interval::ANY, None);
            } else if let Some(guess) = self.guesses.get(&param) {
                interval = guess.interval.map_or(interval, |passed| interval.hull(passed));
                ceiling = ceiling.filter(|_| guess.only_falls);
            }
            self.define(param, interval);
            ceiling.into_iter().for_each(|first| self.known.bound(param.into(), first, 0));
            (param, interval, ceiling)
        };
        join.params.iter().enumerate().map(assume).collect()
    }

    fn jump(&mut self, label: Label, args: &[Atom]) {
        let intervals = args.iter().map(|&arg| self.known.interval(arg));
        match self.targets.get_mut(&label).expect("the label is in scope") {
            Target::Awaited(seen @ None) => *seen = Some((intervals.collect(), Some(args.to_vec()))),
            Target::Awaited(Some((hulls, firsts))) => {
                hulls.iter_mut().zip(intervals).for_each(|(hull, interval)| *hull = hull.hull(interval));
                *firsts = None;
            }
            Target::Looping(params) => {
                for ((&(param, assumed, ceiling), passed), &arg) in params.iter().zip(intervals).zip(args) {
                    let falls = ceiling.is_none_or(|first| self.known.proves(arg, first, 0));
                    if !falls || !assumed.covers(passed) {
                        self.has_failed = true;
                        self.failures[label] += 1;
                        let guess = Guess { interval: None, only_falls: true, widenings: 0 };
                        self.guesses.entry(param).or_insert(guess).weaken(assumed, passed, falls);
                    }
                }
            }
        }
    }

    /// Tells whether the step is still needed.
    fn step(&mut self, step: &mut Step) -> bool {
        let interval = match step.op {
            Op::Int(..) => self.arithmetic(step),
            Op::Length | Op::PackedLength => LENGTHS,
            Op::CompareInts | Op::CompareStrings => Interval::new(-1, 1),
            op if op.is(Primitive::Find) => Interval::new(-1, LENGTHS.high),
            Op::StringByte => Interval::new(0, u8::MAX.into()),
            Op::CharToInt => Interval::new(0, u32::from(char::MAX).into()),
            Op::Compare(comparison) => {
                self.comparisons[step.results[0]] = Some((comparison, step.args[0], step.args[1]));
                return true;
            }
            Op::CheckIndex(_) => {
                let (index, length) = (step.args[0], step.args[1]);
                let is_inside = self.known.interval(index).low >= 0 && self.known.proves(index, length, -1);
                self.known.narrow(index, Interval::NATURAL);
                self.known.bound(index, length, -1);
                return !is_inside;
            }
            _ => return true,
        };
        self.define(step.results[0], interval);
        true
    }

    fn arithmetic(&mut self, step: &mut Step) -> Interval {
        let Op::Int(op, site) = step.op else { return Interval::ANY };
        let (result, a, b) = (Atom::Var(step.results[0]), step.args[0], step.args[1]);
        let (left, right) = (self.known.interval(a), self.known.interval(b));
        let mut exact = Interval::apply(op, left, right);
        if op == IntOp::Subtract && self.known.proves(b, a, 0) {
            exact.low = exact.low.max(0).min(exact.high);
        }
        let fits = Interval::ANY.covers(exact);
        let is_division = matches!(op, IntOp::Divide | IntOp::Remainder);
        let is_checked =
            site.is_some() && (is_division || matches!(op, IntOp::Add | IntOp::Subtract | IntOp::Multiply));
        if !fits && !is_checked {
            return Interval::ANY;
        }
        match op {
            IntOp::Add => {
                self.known.bound(result, a, right.high);
                self.known.bound(a, result, -right.low);
            }
            IntOp::Subtract => {
                self.known.bound(result, a, -right.low);
                self.known.bound(a, result, right.high);
            }
            IntOp::Remainder if right.low >= 0 => self.known.bound(result, b, -1),
            IntOp::Divide if left.low >= 0 && right.low > 0 => self.known.bound(result, a, 0),
            _ => {}
        }
        if self.pass == Pass::Rewriting && fits && !(is_division && right.contains(0)) {
            let power = b.as_int().filter(|&n| left.low >= 0 && n > 0 && n.count_ones() == 1);
            (step.op, step.args[1]) = match (op, power) {
                (IntOp::Divide, Some(n)) => (Op::Int(IntOp::ShiftRight, None), Atom::int(n.ilog2().into())),
                (IntOp::Remainder, Some(n)) => (Op::Int(IntOp::And, None), Atom::int(n - 1)),
                _ => (Op::Int(op, None), b),
            };
        }
        exact
    }
}

impl Guess {
    /// Makes room for `passed`: first exactly, and then by giving up each end that still moves.
    fn weaken(&mut self, assumed: Interval, passed: Interval, falls: bool) {
        self.only_falls &= falls;
        if assumed.covers(passed) {
            return;
        }
        let mut wider = self.interval.map_or(passed, |earlier| earlier.hull(passed));
        if self.widenings > 0 && passed.low < assumed.low {
            wider.low = if wider.low >= 0 { 0 } else { Interval::ANY.low };
        }
        if self.widenings > 0 && passed.high > assumed.high {
            wider.high = Interval::ANY.high;
        }
        self.interval = Some(wider);
        self.widenings += 1;
    }
}
