//! Writes the automaton as code: switches on shapes and numbers, and loads of the parts.
//!
//! A state is written where it is entered, unless it is recursive or large. It then becomes a function that gives
//! the outcome, and that goes into the last part by a tail call, so a list takes a loop.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::interfaces::Deferred;
use crate::anf::{Arm, Atom, Callee, Exit, FuncId, IntOp, Label, Op, Switch};
use crate::automaton::{Node, NodeId, Place, Question, StateId};
use crate::build::{branch, jump};

/// The weight above which a state is not written more than once. A test's first state may weigh this much for each
/// of its cases.
const MAX_INLINE_WEIGHT: usize = 48;
/// The cases of a switch that weigh as much as one node.
const CASES_PER_NODE: usize = 4;

#[derive(Default)]
pub(super) struct Plans {
    /// The nodes that writing a state takes, or `None` while they are being counted.
    weights: FxHashMap<StateId, Option<usize>>,
    functions: FxHashMap<StateId, Option<FuncId>>,
}

/// Where the outcomes of a state go.
#[derive(Clone, Copy)]
struct Exits<'a> {
    labels: &'a [Label],
    /// Whether each label returns the number of its outcome.
    returns: bool,
    site: Atom,
}

impl Lowering<'_> {
    pub(super) fn inline_test(&mut self, state: StateId, value: Atom, labels: &[Label], site: Atom) -> Exit {
        let cases = self.tests.automaton.states[state].question.cases.len();
        self.enter(state, value, Exits { labels, returns: false, site }, MAX_INLINE_WEIGHT * cases)
    }

    /// Also marks the states that break each cycle as functions.
    fn weight(&mut self, state: StateId) -> usize {
        match self.tests.plans.weights.get(&state) {
            Some(&Some(weight)) => return weight,
            Some(None) => {
                self.tests.plans.functions.entry(state).or_default();
                return 1;
            }
            None => self.tests.plans.weights.insert(state, None),
        };
        let mut weight = 0;
        for id in self.tests.automaton.nodes_of(state) {
            let node = &self.tests.automaton.nodes[id];
            weight += node.successors().len().div_ceil(CASES_PER_NODE);
            let inner = node.inner_state().map_or(0, |inner| self.weight(inner));
            weight += if inner > MAX_INLINE_WEIGHT { 1 } else { inner };
        }
        self.tests.plans.weights.insert(state, Some(weight));
        weight
    }

    fn enter(&mut self, state: StateId, value: Atom, exits: Exits, max_weight: usize) -> Exit {
        if self.weight(state) <= max_weight && !self.tests.plans.functions.contains_key(&state) {
            return self.write_state(state, value, exits);
        }
        let function = self.state_function(state);
        let question = self.tests.automaton.states[state].question.clone();
        self.call_for_outcome(function, value, &question, exits)
    }

    fn call_for_outcome(&mut self, function: FuncId, value: Atom, question: &Question, exits: Exits) -> Exit {
        if exits.returns {
            return Exit::TailCall(Callee::Direct(function), vec![value, exits.site]);
        }
        let outcome = self.out.op(Op::Call(Callee::Direct(function)), &[value, exits.site]);
        self.branch_on_outcome(outcome, question, exits.labels)
    }

    fn state_function(&mut self, state: StateId) -> FuncId {
        if let Some(&Some(function)) = self.tests.plans.functions.get(&state) {
            return function;
        }
        let function = self.reserve_function();
        self.tests.plans.functions.insert(state, Some(function));
        self.write_function(function, "type_test".to_owned(), 2, |this, params| {
            let mut labels = Vec::new();
            for outcome in this.tests.automaton.states[state].question.outcomes() {
                let label = this.declare(|_| Exit::Return(vec![Atom::int(outcome.into())]));
                labels.resize(outcome as usize + 1, label);
            }
            this.write_state(state, params[0], Exits { labels: &labels, returns: true, site: params[1] })
        });
        function
    }

    /// Each node becomes a join. The optimiser puts those with one predecessor in its place.
    fn write_state(&mut self, state: StateId, value: Atom, exits: Exits) -> Exit {
        let mut labels = FxHashMap::default();
        for id in self.tests.automaton.nodes_of(state) {
            let label = match self.tests.automaton.nodes[id].clone() {
                Node::Done(outcome) => exits.labels[outcome as usize],
                node => self.declare(|this| this.write_node(node, value, &labels, exits)),
            };
            labels.insert(id, label);
        }
        jump(labels[&self.tests.automaton.start(state)])
    }

    fn write_node(
        &mut self,
        node: Node,
        value: Atom,
        labels: &FxHashMap<NodeId, Label>,
        exits: Exits,
    ) -> Exit {
        match node {
            Node::Done(outcome) => jump(exits.labels[outcome as usize]),
            Node::Switch { key, cases, default } => {
                let arms = arms(cases.into_iter().map(|(low, high, node)| (low, high, labels[&node])));
                let default = default.map_or(Exit::Unreachable, |node| jump(labels[&node])).into();
                Exit::Switch(Box::new(Switch { subject: value, key, arms, default }))
            }
            Node::IsRecord { yes, no } => {
                branch(self.out.op(Op::IsRecord, &[value]), jump(labels[&yes]), jump(labels[&no]))
            }
            Node::Strings { cases, default } => {
                let cases: Vec<(&str, Label)> =
                    cases.iter().map(|(text, node)| (&**text, labels[node])).collect();
                self.switch_on_string(value, &cases, default.map(|node| labels[&node]))
            }
            Node::Function(question) => {
                let function = self.defer(Deferred::Classify(question.clone()));
                self.call_for_outcome(function, value, &question, exits)
            }
            Node::Part { place, state, next } => {
                let (part, next) =
                    (self.load(&place, value), next.iter().map(|node| labels[node]).collect::<Vec<_>>());
                self.enter(state, part, Exits { labels: &next, returns: false, ..exits }, MAX_INLINE_WEIGHT)
            }
            Node::Descend { place, state } => {
                let part = self.load(&place, value);
                self.enter(state, part, exits, MAX_INLINE_WEIGHT)
            }
        }
    }

    fn load(&mut self, place: &Place, value: Atom) -> Atom {
        match place {
            Place::Field(index) => self.out.op(Op::Field(*index), &[value]),
            Place::Label(label) => self.out.op(Op::FindField(*label), &[value]),
            Place::CountOthers(labels) => {
                labels.iter().fold(self.out.op(Op::FieldCount, &[value]), |count, &label| {
                    let field = self.out.op(Op::FindField(label), &[value]);
                    let is_absent = self.out.identical(field, Atom::HOLE);
                    let present = self
                        .merge(|_, then| branch(is_absent, then.with(Atom::int(0)), then.with(Atom::int(1))));
                    self.out.op(Op::Int(IntOp::Subtract, None), &[count, present])
                })
            }
        }
    }
}

/// One arm for each label, with all the ranges that lead to it.
pub(super) fn arms(cases: impl Iterator<Item = (i64, i64, Label)>) -> Vec<Arm> {
    let (mut arms, mut indices) = (Vec::new(), FxHashMap::default());
    for (low, high, label) in cases {
        let index = *indices.entry(label).or_insert_with(|| {
            arms.push(Arm { ranges: Vec::new(), body: jump(label).into() });
            arms.len() - 1
        });
        arms[index].ranges.push((low, high));
    }
    arms
}
