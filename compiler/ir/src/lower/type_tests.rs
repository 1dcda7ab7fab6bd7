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
        let (answer, labels) = self.ask(known, cases);
        self.branch_on_answer(answer, value, &labels, site)
    }

    /// The test of a cast, which jumps to the first label if `ty` holds the value. Where it may go on without end,
    /// the runtime can remember its outcomes.
    pub(super) fn check(
        &mut self,
        value: Atom,
        known: Type,
        ty: Type,
        labels: [Label; 2],
        site: Atom,
    ) -> Exit {
        let (answer, labels) = self.ask(known, &[(ty, labels[0]), (Type::ANY, labels[1])]);
        if let Some(Answer::State(state)) = answer
            && self.tests.automaton.is_recursive(state)
        {
            let outcome = self.walk_table("sct_test_remembering", state, value, site);
            let decided =
                self.branch_on_outcome(outcome, &self.tests.automaton.states[state].question, &labels);
            let is_left = self.out.identical(outcome, Atom::UNIT);
            self.out.leave_if(is_left, false, decided);
        }
        self.branch_on_answer(answer, value, &labels, site)
    }

    /// The answer, unless there is no case or it is too intricate, and the label of each of its outcomes.
    fn ask(&mut self, known: Type, cases: &[(Type, Label)]) -> (Option<Answer>, Vec<Label>) {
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
        let Some((_, default)) = cases.pop() else { return (None, labels) };
        let answer = self.within_budget(|this| {
            let known = if cases.is_empty() { Type::ANY } else { this.erase(known) };
            let question = Question { known, cases, default };
            this.tests.automaton.compile(question, this.types, &mut this.output.shapes)
        });
        (self.too_intricate.is_none().then_some(answer), labels)
    }

    fn branch_on_answer(
        &mut self,
        answer: Option<Answer>,
        value: Atom,
        labels: &[Label],
        site: Atom,
    ) -> Exit {
        match answer {
            None => Exit::Unreachable,
            Some(Answer::Known(outcome)) => jump(labels[outcome as usize]),
            Some(Answer::State(state)) if self.level == Level::Plain => {
                let outcome = self.walk_table("sct_test", state, value, site);
                self.branch_on_outcome(outcome, &self.tests.automaton.states[state].question, labels)
            }
            Some(Answer::State(state)) => self.inline_test(state, value, labels, site),
        }
    }

    fn walk_table(&mut self, walker: &'static str, state: StateId, value: Atom, site: Atom) -> Atom {
        let table =
            *self.tests.table.get_or_insert_with(|| self.output.statics.data.push(Static::Bytes(Vec::new())));
        let start = Atom::int(self.tests.starts.index(state) as i64);
        self.out.op(leaf_call(walker, Effect::Panics), &[value, Atom::Static(table), start, site])
    }

    pub(super) fn branch_on_outcome(&self, outcome: Atom, question: &Question, labels: &[Label]) -> Exit {
        let arm = |outcome: Outcome| (outcome.into(), jump(labels[outcome as usize]).into());
        switch(outcome, Key::Int, question.outcomes().into_iter().map(arm).collect(), Exit::Unreachable)
    }

    pub(super) fn finish_tables(&mut self) {
        let Tests { automaton, starts, table: Some(table), .. } = std::mem::take(&mut self.tests) else {
            return;
        };
        let shapes = self.output.shapes.clone();
        let bytes = table::write(&automaton, &shapes, &starts, |question| self.verdicts(question));
        self.output.statics.data[table] = Static::Bytes(bytes);
    }
}
