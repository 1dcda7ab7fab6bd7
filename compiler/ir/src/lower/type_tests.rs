//! Branches on the type of a value: asks the automaton, and calls the runtime to walk its tables or has it
//! written inline.

use rustc_hash::FxHashMap;
use setc_types::Type;

use super::inline_tests::Plans;
use super::primitives::leaf_call;
use super::sites::site_word;
use super::{Level, Lowering};
use crate::anf::{Atom, Effect, Exit, Key, Label, Static, StaticId};
use crate::automaton::table::{self, Starts};
use crate::automaton::{Answer, Automaton, Outcome, Question, StateId};
use crate::build::{jump, switch};

#[derive(Default)]
pub(super) struct Tests {
    pub automaton: Automaton,
    pub plans: Plans,
    starts: Starts,
    /// Stays empty until all the interfaces are known.
    table: Option<StaticId>,
}

impl Lowering<'_> {
    /// Jumps to the label of the first case that holds a value of the type `known`. One of them does.
    pub(super) fn dispatch(&mut self, value: Atom, known: Type, cases: &[(Type, Label)]) -> Exit {
        let site = site_word(self.site(self.span));
        self.dispatch_at(value, known, cases, site)
    }

    /// `site` is named if the test of a function cannot be decided.
    pub(super) fn dispatch_at(
        &mut self,
        value: Atom,
        known: Type,
        cases: &[(Type, Label)],
        site: Atom,
    ) -> Exit {
        // Numbering the outcomes in order lets equal tests share their states.
        let (mut labels, mut outcomes) = (Vec::new(), FxHashMap::default());
        let number = |&(ty, label): &(Type, Label)| {
            let outcome = *outcomes.entry(label).or_insert_with(|| {
                labels.push(label);
                labels.len() as Outcome - 1
            });
            (ty, outcome)
        };
        let mut cases: Vec<(Type, Outcome)> = cases.iter().map(number).collect();
        let Some((_, default)) = cases.pop() else { return Exit::Unreachable };
        let answer = self.within_budget(|this| {
            let known = if cases.is_empty() { Type::ANY } else { this.erase(known) };
            this.tests.automaton.compile(
                Question { known, cases, default },
                this.types,
                &mut this.output.shapes,
            )
        });
        match answer {
            _ if self.too_intricate.is_some() => Exit::Unreachable,
            Answer::Known(outcome) => jump(labels[outcome as usize]),
            Answer::State(state) if self.level == Level::Plain => {
                let outcome = self.walk_table(state, value, site);
                self.branch_on_outcome(outcome, &self.tests.automaton.states[state].question, &labels)
            }
            Answer::State(state) => self.inline_test(state, value, &labels, site),
        }
    }

    fn walk_table(&mut self, state: StateId, value: Atom, site: Atom) -> Atom {
        let table =
            *self.tests.table.get_or_insert_with(|| self.output.statics.data.push(Static::Bytes(Vec::new())));
        let start = Atom::int(self.tests.starts.index(state) as i64);
        self.out.op(leaf_call("sct_test", Effect::Panics), &[value, Atom::Static(table), start, site])
    }

    pub(super) fn branch_on_outcome(&self, outcome: Atom, question: &Question, labels: &[Label]) -> Exit {
        let others = question.outcomes().into_iter().filter(|&outcome| outcome != question.default);
        let arms = others.map(|outcome| (outcome.into(), jump(labels[outcome as usize]).into())).collect();
        switch(outcome, Key::Int, arms, jump(labels[question.default as usize]))
    }

    pub(super) fn finish_tables(&mut self) {
        let Tests { automaton, starts, table: Some(table), .. } = std::mem::take(&mut self.tests) else {
            return;
        };
        let bytes = table::write(&automaton, &starts, |question| self.verdicts(question));
        self.output.statics.data[table] = Static::Bytes(bytes);
    }
}
