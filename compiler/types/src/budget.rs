//! The step budget. Subtyping is exponential in the worst case, so every loop and recursion pays in steps.
//!
//! Once the budget is spent, operations return at once with answers that must not be trusted (`is_empty`
//! says no). Such answers are never cached, so the arena is as good as new when a new budget is set.

use crate::Types;

pub(crate) struct Budget {
    used: u64,
    limit: u64,
}

impl Default for Budget {
    fn default() -> Self {
        Self { used: 0, limit: u64::MAX }
    }
}

impl Types {
    /// Allows `steps` more steps from now on. A new arena has no limit.
    pub fn set_budget(&mut self, steps: u64) {
        self.budget.limit = self.budget.used.saturating_add(steps);
    }

    /// The steps left before the arena is exhausted.
    pub fn budget_left(&self) -> u64 {
        self.budget.limit.saturating_sub(self.budget.used)
    }

    /// The steps taken since the arena was made.
    pub fn steps_used(&self) -> u64 {
        self.budget.used
    }

    /// Whether the budget ran out, making every answer since then meaningless.
    pub fn is_exhausted(&self) -> bool {
        self.budget.used > self.budget.limit
    }

    /// Pays for some work, and tells whether it may go ahead.
    pub fn spend(&mut self, steps: usize) -> bool {
        if !self.is_exhausted() {
            self.budget.used += steps as u64;
        }
        !self.is_exhausted()
    }

    /// Runs `work` with at most `steps` of the budget; `None` if they were not enough.
    pub fn within_budget<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let limit = self.budget.limit;
        self.budget.limit = limit.min(self.budget.used.saturating_add(steps));
        let result = work(self);
        let finished = !self.is_exhausted();
        self.budget.limit = limit;
        finished.then_some(result)
    }
}
