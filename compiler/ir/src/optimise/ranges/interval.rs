//! Intervals of integers, and what each operation does to them.

use setc_runtime::layout::{MAX_INT, MIN_INT};

use crate::anf::IntOp;

/// Both ends are included. They are wide enough to hold the result of an overflow.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const ANY: Interval = Interval::new(MIN_INT as i128, MAX_INT as i128);
    pub const NATURAL: Interval = Interval::new(0, MAX_INT as i128);

    pub const fn new(low: i128, high: i128) -> Interval {
        Interval { low, high }
    }

    pub fn exactly(n: i64) -> Interval {
        Interval::new(n.into(), n.into())
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// Code that would see an empty interval is never reached, so anything may be said of it.
    pub fn meet(self, other: Interval) -> Interval {
        let met = Interval::new(self.low.max(other.low), self.high.min(other.high));
        if met.low <= met.high { met } else { self }
    }

    pub fn covers(self, other: Interval) -> bool {
        self.hull(other) == self
    }

    pub fn contains(self, n: i64) -> bool {
        self.covers(Interval::exactly(n))
    }

    fn magnitude(self) -> i128 {
        self.low.abs().max(self.high.abs())
    }

    /// For an operation that is monotonic in each operand.
    fn corners(self, other: Interval, op: impl Fn(i128, i128) -> i128) -> Interval {
        let results = [op(self.low, other.high), op(self.high, other.low), op(self.high, other.high)];
        let first = op(self.low, other.low);
        results.into_iter().fold(Interval::new(first, first), |all, n| all.hull(Interval::new(n, n)))
    }

    /// Holds every result of the operation, were integers unbounded.
    pub fn apply(op: IntOp, a: Interval, b: Interval) -> Interval {
        let is_count = Interval::new(0, 62).covers(b);
        match op {
            IntOp::Add => a.corners(b, |a, b| a + b),
            IntOp::Subtract => a.corners(b, |a, b| a - b),
            IntOp::Multiply => a.corners(b, |a, b| a * b),
            IntOp::Divide if !b.contains(0) => a.corners(b, |a, b| a / b),
            IntOp::Divide => Interval::new(-a.magnitude(), a.magnitude()),
            IntOp::Remainder => {
                let most = (b.magnitude() - 1).max(0);
                Interval::new(if a.low < 0 { -most } else { 0 }, most)
            }
            IntOp::And if b.low >= 0 => Interval::new(0, b.high),
            IntOp::And if a.low >= 0 => Interval::new(0, a.high),
            IntOp::Or | IntOp::Xor if a.low >= 0 && b.low >= 0 => {
                Interval::new(0, ((a.high.max(b.high) + 1) as u128).next_power_of_two() as i128 - 1)
            }
            IntOp::ShiftLeft if is_count => a.corners(b, |a, b| a << b),
            IntOp::ShiftRight if is_count => a.corners(b, |a, b| a >> b),
            IntOp::And | IntOp::Or | IntOp::Xor | IntOp::ShiftLeft | IntOp::ShiftRight => Interval::ANY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_in_the_interval() {
        use IntOp::*;
        let mut random = fastrand::Rng::with_seed(3);
        let mut operand = || {
            let mut numbers =
                [(); 3].map(|()| i128::from(random.i64(MIN_INT..=MAX_INT) >> random.u32(0..63)));
            numbers.sort_unstable();
            (numbers[random.usize(0..3)], Interval::new(numbers[0], numbers[2]))
        };
        for _ in 0..20_000 {
            let ((a, first), (b, second)) = (operand(), operand());
            let count = u32::try_from(b).ok().filter(|&count| count < 63);
            for (op, result) in [
                (Add, Some(a + b)),
                (Subtract, Some(a - b)),
                (Multiply, Some(a * b)),
                (Divide, a.checked_div(b)),
                (Remainder, a.checked_rem(b)),
                (And, Some(a & b)),
                (Or, Some(a | b)),
                (Xor, Some(a ^ b)),
                (ShiftLeft, count.map(|count| a << count).filter(|_| Interval::new(0, 62).covers(second))),
                (ShiftRight, count.map(|count| a >> count)),
            ] {
                let interval = Interval::apply(op, first, second);
                assert!(result.is_none_or(|n| interval.covers(Interval::new(n, n))), "{a} {op:?} {b}");
            }
        }
    }
}
