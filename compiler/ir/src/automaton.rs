//! Compiles type tests and matches to one deterministic automaton.
//!
//! A [`Question`] asks which of several types is the first to hold a value, of which some type is already known.
//! Its answer is a graph of [`Node`]s that looks at the value's shape, and then asks further questions of its
//! parts, each part at most once. Equal questions share a state, so a recursive type becomes a cycle. The graph is
//! then written out as [`table`]s, or as inline code by lowering.

mod matrix;
mod records;
mod shapes;
mod short_cuts;
pub(crate) mod table;
mod texts;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Type, Types};

use crate::anf::{Key, Shape, Shapes, Symbol};
pub(crate) use records::layouts;
pub(crate) use shapes::{machine_shape, whole};

/// The steps spent on listing the products or records of a type, where there is another way.
pub(crate) const KNOWLEDGE_BUDGET: u64 = 20_000;
/// The enclosing questions that a new one is compared with by meaning, beyond those equal to it in form.
const ANCESTORS_COMPARED: usize = 8;
/// Deeper than this, what is known of a value is forgotten: it could make a state for each item of a long literal.
const MAX_KNOWN_DEPTH: usize = 64;

pub(crate) type Outcome = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(u32);
entity_impl!(NodeId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct StateId(u32);
entity_impl!(StateId);

/// Which of `cases` is the first to hold a value of `known`. No type here has a variable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Question {
    pub known: Type,
    pub cases: Vec<(Type, Outcome)>,
    pub default: Outcome,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Answer {
    Known(Outcome),
    State(StateId),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Done(Outcome),
    /// The ranges increase. Without a default, they hold all that the value may be.
    Switch {
        key: Key,
        cases: Vec<(i64, i64, NodeId)>,
        default: Option<NodeId>,
    },
    IsRecord {
        yes: NodeId,
        no: NodeId,
    },
    /// Sorted by length, and then by bytes.
    Strings {
        cases: Vec<(String, NodeId)>,
        default: Option<NodeId>,
    },
    /// The outcome depends on the interface of a function.
    Function(Question),
    /// The outcome for a part selects what to do next with the whole.
    Part {
        place: Place,
        state: StateId,
        next: Vec<NodeId>,
    },
    /// The outcome for a part is that for the whole.
    Descend {
        place: Place,
        state: StateId,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Field(u32),
    /// A field of a record whose layout is unknown, or [`Shape::ABSENT`].
    Label(Symbol),
    /// The number of a record's fields that have none of these labels.
    CountOthers(Vec<Symbol>),
}

pub(crate) struct State {
    pub question: Question,
    /// The state that first asked this question.
    parent: Option<StateId>,
    depth: usize,
    start: Option<NodeId>,
    is_recursive: Option<bool>,
}

#[derive(Default)]
pub(crate) struct Automaton {
    pub nodes: PrimaryMap<NodeId, Node>,
    pub states: PrimaryMap<StateId, State>,
    node_ids: FxHashMap<Node, NodeId>,
    answers: FxHashMap<Question, Answer>,
}

impl Node {
    /// The nodes that go on with the same value.
    pub fn successors(&self) -> Vec<NodeId> {
        match self {
            Node::Switch { cases, default, .. } => cases.iter().map(|case| case.2).chain(*default).collect(),
            Node::Strings { cases, default } => cases.iter().map(|case| case.1).chain(*default).collect(),
            Node::IsRecord { yes, no } => vec![*yes, *no],
            Node::Part { next, .. } => next.clone(),
            Node::Done(_) | Node::Function(_) | Node::Descend { .. } => Vec::new(),
        }
    }

    /// The state that it enters with a part of the value.
    pub fn inner_state(&self) -> Option<StateId> {
        if let Node::Part { state, .. } | Node::Descend { state, .. } = self { Some(*state) } else { None }
    }
}

impl Question {
    /// In increasing order.
    pub fn outcomes(&self) -> Vec<Outcome> {
        let mut outcomes: Vec<Outcome> = self.cases.iter().map(|case| case.1).chain([self.default]).collect();
        outcomes.sort_unstable();
        outcomes.dedup();
        outcomes
    }

    /// Drops the cases that cannot matter.
    fn pruned(&self, types: &mut Types) -> Question {
        let mut pruned = Question { cases: Vec::new(), ..*self };
        for &(ty, outcome) in &self.cases {
            if types.is_subtype(self.known, ty) {
                pruned.default = outcome;
                break;
            }
            if !types.is_disjoint(self.known, ty) {
                pruned.cases.push((ty, outcome));
            }
        }
        while pruned.cases.pop_if(|case| case.1 == pruned.default).is_some() {}
        pruned
    }

    fn means_the_same(&self, other: &Question, types: &mut Types) -> bool {
        let pairs = || self.cases.iter().zip(&other.cases);
        (self.default, self.cases.len()) == (other.default, other.cases.len())
            && pairs().all(|(own, other)| own.1 == other.1)
            && pairs().all(|(own, other)| types.is_equivalent(own.0, other.0))
            && types.is_equivalent(self.known, other.known)
    }
}

impl Automaton {
    /// Builds all the states that a question leads to. If the budget of `types` runs out, the result is meaningless.
    pub fn compile(&mut self, question: Question, types: &mut Types, shapes: &mut Shapes) -> Answer {
        let mut compiler = Compiler { automaton: self, types, shapes, current: None };
        let answer = compiler.ask(question);
        let mut pending = if let Answer::State(state) = answer { vec![state] } else { Vec::new() };
        while let Some(state) = pending.pop() {
            if compiler.automaton.states[state].start.is_none() {
                compiler.current = Some(state);
                let question = compiler.automaton.states[state].question.clone();
                let start =
                    if compiler.types.spend(100) { compiler.by_shape(&question) } else { compiler.done(0) };
                let automaton = &mut *compiler.automaton;
                automaton.states[state].start = Some(start);
                pending.extend(automaton.inner_states(state));
            }
        }
        answer
    }

    pub fn start(&self, state: StateId) -> NodeId {
        self.states[state].start.expect("a state is built before it is used")
    }

    /// Whether a walk from a state can come to a cycle, and so take time in proportion to the value.
    pub fn is_recursive(&mut self, state: StateId) -> bool {
        if let Some(is_recursive) = self.states[state].is_recursive {
            return is_recursive;
        }
        // This is the answer for any state that leads back here.
        self.states[state].is_recursive = Some(true);
        let inner: Vec<StateId> = self.inner_states(state).collect();
        let is_recursive = inner.into_iter().any(|inner| self.is_recursive(inner));
        *self.states[state].is_recursive.insert(is_recursive)
    }

    fn inner_states(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.nodes_of(state).into_iter().filter_map(|id| self.nodes[id].inner_state())
    }

    /// The nodes that look at one value, each after its successors.
    pub fn nodes_of(&self, state: StateId) -> Vec<NodeId> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![self.start(state)]);
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                pending.extend(self.nodes[node].successors());
            }
        }
        let mut nodes: Vec<NodeId> = seen.into_iter().collect();
        nodes.sort_unstable();
        nodes
    }
}

struct Compiler<'a> {
    automaton: &'a mut Automaton,
    types: &'a mut Types,
    shapes: &'a mut Shapes,
    /// The state that is being built.
    current: Option<StateId>,
}

impl Compiler<'_> {
    fn node(&mut self, node: Node) -> NodeId {
        let Automaton { nodes, node_ids, .. } = self.automaton;
        *node_ids.entry(node).or_insert_with_key(|node| nodes.push(node.clone()))
    }

    fn done(&mut self, outcome: Outcome) -> NodeId {
        self.node(Node::Done(outcome))
    }

    /// The state for a question. A new one is built later, and only if it is still wanted then.
    fn ask(&mut self, mut question: Question) -> Answer {
        let depth = self.current.map_or(0, |current| self.automaton.states[current].depth + 1);
        if let Some(&answer) = self.automaton.answers.get(&question) {
            return answer;
        }
        let asked = question.clone();
        question = question.pruned(self.types);
        if depth > MAX_KNOWN_DEPTH {
            question.known = Type::ANY;
        }
        let states = &mut self.automaton.states;
        let ancestors =
            std::iter::successors(self.current, |&state| states[state].parent).take(ANCESTORS_COMPARED);
        let answer = if question.cases.is_empty() {
            Answer::Known(question.default)
        } else if let Some(&answer) = self.automaton.answers.get(&question) {
            answer
        } else if let Some(state) =
            { ancestors }.find(|&id| states[id].question.means_the_same(&question, self.types))
        {
            Answer::State(state)
        } else {
            Answer::State(states.push(State {
                question: question.clone(),
                parent: self.current,
                depth,
                start: None,
                is_recursive: None,
            }))
        };
        self.automaton.answers.extend([(asked, answer), (question, answer)]);
        answer
    }

    /// Merges neighbouring cases, and leaves out those that do as the default does.
    fn switch(&mut self, key: Key, mut cases: Vec<(i64, i64, NodeId)>, default: Option<NodeId>) -> NodeId {
        cases.retain(|case| Some(case.2) != default);
        cases.sort_unstable();
        cases.dedup_by(|next, last| {
            let merges = last.2 == next.2 && last.1 + 1 == next.0;
            last.1 = if merges { next.1 } else { last.1 };
            merges
        });
        let mut targets = cases.iter().map(|case| case.2).chain(default);
        match targets.next() {
            None => self.done(self.current.map_or(0, |state| self.automaton.states[state].question.default)),
            Some(first) if targets.all(|target| target == first) => first,
            Some(_) => self.node(Node::Switch { key, cases, default }),
        }
    }
}

fn case(shape: Shape, node: NodeId) -> (i64, i64, NodeId) {
    (shape.0.into(), shape.0.into(), node)
}
