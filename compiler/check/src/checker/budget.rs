//! Limits on the checker's work. They count steps, never time, so every machine gives the same answer.

use super::Checker;

/// What any definition may spend, and what each of its expressions adds to that.
const STEPS_FOR_A_DEFINITION: u64 = 20_000_000;
const STEPS_FOR_AN_EXPRESSION: u64 = 2_000;
/// What the checker's own unit of work, such as the visit of an expression, counts for.
const STEPS_FOR_A_VISIT: u64 = 8;

#[derive(Default)]
pub(super) struct Budget {
    visits: u64,
    /// The value of `steps` at which work stops.
    limit: u64,
}

impl Checker<'_> {
    /// All the work done so far, the algebra's included.
    pub(super) fn steps(&self) -> u64 {
        self.types.steps_used() + self.budget.visits * STEPS_FOR_A_VISIT
    }

    pub(super) fn visits(&self) -> u64 {
        self.budget.visits
    }

    pub(super) fn count_visit(&mut self) {
        self.budget.visits += 1;
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.types.is_exhausted() || self.steps() > self.budget.limit
    }

    pub(super) fn start_definition(&mut self, expressions: usize) {
        self.stop_at(self.steps() + STEPS_FOR_A_DEFINITION + STEPS_FOR_AN_EXPRESSION * expressions as u64);
    }

    pub(super) fn steps_left(&self) -> u64 {
        if self.is_exhausted() { 0 } else { self.budget.limit - self.steps() }
    }

    /// Runs `action` on at most `steps`. If they run out, it is undone and the caller may try something cheaper.
    pub(super) fn within<T>(&mut self, steps: u64, action: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.is_exhausted() {
            return None;
        }
        let (outer, checkpoint) = (self.budget.limit, self.checkpoint());
        self.stop_at(outer.min(self.steps() + steps));
        let outcome = action(self);
        let ran_out = self.is_exhausted();
        self.stop_at(outer);
        if ran_out {
            self.roll_back(checkpoint);
            return None;
        }
        Some(outcome)
    }

    fn stop_at(&mut self, limit: u64) {
        self.budget.limit = limit;
        self.types.set_budget(limit.saturating_sub(self.steps()));
    }
}
