//! Finding the causes of errors, by checking the faulty definitions again under kinder rules.

use setc_syntax::Diagnostic;

use super::Checker;
use super::journal::Mark;
use crate::core::{BindingId, ExprId, Item};

impl Checker<'_> {
    /// Improves the errors that these definitions have raised since `start`.
    pub(super) fn find_causes(&mut self, start: Mark, items: &[&Item], is_recursive: bool) {
        self.look_past_new_collections(start, items, is_recursive);
        self.explain_lost_facts(start, items, is_recursive);
    }

    /// A mistake may keep inference from finding what a `Map.new()` is to hold, and then each store fails too.
    /// If errors remain when it may hold anything, they are the ones to show.
    fn look_past_new_collections(&mut self, start: Mark, items: &[&Item], is_recursive: bool) {
        if !self.collections.were_searched {
            return;
        }
        self.collections.hold_dyn = true;
        match self.errors_on_a_second_look(items, is_recursive).filter(|errors| !errors.is_empty()) {
            Some(errors) => {
                self.journal.take_errors(start);
                self.journal.report_all(errors);
            }
            None => self.collections.hold_dyn = false,
        }
    }

    /// Checks again as if nothing could change. An error that vanishes is due to a lost fact.
    fn explain_lost_facts(&mut self, start: Mark, items: &[&Item], is_recursive: bool) {
        (self.lost_facts, self.is_quiet) = (Some(Vec::new()), true);
        let remaining = self.errors_on_a_second_look(items, is_recursive);
        self.is_quiet = false;
        let lost = self.lost_facts.take().unwrap_or_default();
        let Some(remaining) = remaining else { return };
        let mut errors = self.journal.take_errors(start);
        for error in errors.iter_mut().filter(|error| remaining.iter().all(|other| other.span != error.span))
        {
            let is_before = |expr: &&ExprId| self.span(**expr).start < error.span.end;
            if let Some(&expr) = lost.iter().filter(is_before).max_by_key(|expr| self.span(**expr).end) {
                error.message = format!("{}; {}", error.message, self.why_lost(expr));
            }
        }
        self.journal.report_all(errors);
    }

    /// The names keep what they meant. `None` if the steps run out.
    fn errors_on_a_second_look(&mut self, items: &[&Item], is_recursive: bool) -> Option<Vec<Diagnostic>> {
        let names: Vec<BindingId> = items.iter().flat_map(|item| self.names_of(item)).collect();
        let meanings: Vec<_> = names.iter().map(|&name| self.meanings[name].clone()).collect();
        let errors = self.within(self.steps_left() / 4, |checker| {
            let again = checker.checkpoint();
            checker.check_definitions(items, is_recursive);
            checker.roll_back(again)
        });
        for (name, meaning) in names.into_iter().zip(meanings) {
            self.meanings[name] = meaning;
        }
        errors
    }
}
