//! What is known of the integers at a point: an interval for each, and bounds on differences between them.

use cranelift_entity::SecondaryMap;

use super::interval::Interval;
use crate::anf::{Atom, Comparison, Var};

/// How many bounds a proof may chain, and how many of a variable's latest it may try at each.
const LONGEST_PROOF: usize = 4;
const WIDEST_PROOF: usize = 4;

pub(super) struct Knowledge {
    intervals: SecondaryMap<Var, Interval>,
    /// Each `(b, c)` under `a` says `a <= b + c`.
    bounds: SecondaryMap<Var, Vec<(Var, i128)>>,
    trail: Vec<Undo>,
}

enum Undo {
    Interval(Var, Interval),
    Bound(Var),
}

impl Knowledge {
    pub fn new() -> Knowledge {
        Knowledge {
            intervals: SecondaryMap::with_default(Interval::ANY),
            bounds: SecondaryMap::new(),
            trail: Vec::new(),
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn forget_since(&mut self, mark: usize) {
        for undo in self.trail.drain(mark..).rev() {
            match undo {
                Undo::Interval(var, interval) => self.intervals[var] = interval,
                Undo::Bound(var) => drop(self.bounds[var].pop()),
            }
        }
    }

    /// A word that is no `Int` has the whole range.
    pub fn interval(&self, atom: Atom) -> Interval {
        match atom {
            Atom::Var(var) => self.intervals[var],
            _ => atom.as_int().map_or(Interval::ANY, Interval::exactly),
        }
    }

    pub fn narrow(&mut self, atom: Atom, interval: Interval) {
        if let Atom::Var(var) = atom {
            self.trail.push(Undo::Interval(var, self.intervals[var]));
            self.intervals[var] = self.intervals[var].meet(interval);
        }
    }

    /// Learns that `a <= b + offset`.
    pub fn bound(&mut self, a: Atom, b: Atom, offset: i128) {
        let (first, second) = (self.interval(a), self.interval(b));
        self.narrow(a, Interval { high: second.high + offset, ..Interval::ANY });
        self.narrow(b, Interval { low: first.low - offset, ..Interval::ANY });
        if let (Atom::Var(a), Atom::Var(b)) = (a, b) {
            self.bounds[a].push((b, offset));
            self.trail.push(Undo::Bound(a));
        }
    }

    /// Whether `a <= b + offset` is known.
    pub fn proves(&self, a: Atom, b: Atom, offset: i128) -> bool {
        self.proves_within(a, b, offset, LONGEST_PROOF)
    }

    fn proves_within(&self, a: Atom, b: Atom, offset: i128, steps: usize) -> bool {
        if a == b && offset >= 0 || self.interval(a).high <= self.interval(b).low + offset {
            return true;
        }
        let Some(var) = a.as_var().filter(|_| steps > 0 && a != b) else { return false };
        let mut latest = self.bounds[var].iter().rev().take(WIDEST_PROOF);
        latest.any(|&(next, gap)| self.proves_within(next.into(), b, offset - gap, steps - 1))
    }

    pub fn assume(&mut self, comparison: Comparison, a: Atom, b: Atom) {
        match comparison {
            Comparison::Less => self.bound(a, b, -1),
            Comparison::LessEqual => self.bound(a, b, 0),
            Comparison::Greater => self.bound(b, a, -1),
            Comparison::GreaterEqual => self.bound(b, a, 0),
            Comparison::Equal => {
                self.narrow(a, self.interval(b));
                self.narrow(b, self.interval(a));
            }
            Comparison::NotEqual if self.proves(a, b, 0) => self.bound(a, b, -1),
            Comparison::NotEqual if self.proves(b, a, 0) => self.bound(b, a, -1),
            Comparison::NotEqual => {}
        }
    }

    /// Whether the comparison is known to hold.
    pub fn holds(&self, comparison: Comparison, a: Atom, b: Atom) -> bool {
        match comparison {
            Comparison::Less => self.proves(a, b, -1),
            Comparison::LessEqual => self.proves(a, b, 0),
            Comparison::Greater => self.proves(b, a, -1),
            Comparison::GreaterEqual => self.proves(b, a, 0),
            Comparison::Equal => false,
            Comparison::NotEqual => self.proves(a, b, -1) || self.proves(b, a, -1),
        }
    }
}
