//! Writes the automaton in the format that the runtime walks.

use rustc_hash::FxHashMap;
use setc_runtime::layout::WORD;
use setc_runtime::table::{Instruction, Key as TableKey};

use super::short_cuts::{Branch, ShortCut, single_shape};
use super::{Automaton, Node, NodeId, Outcome, Place, Question, StateId};
use crate::anf::{Key, Shapes, Value};

/// A table by shape may have this many entries for each range, and a few to spare.
const ENTRIES_PER_RANGE: usize = 4;
const SPARE_ENTRIES: usize = 24;

/// What an operand will point at.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Target {
    Node(NodeId),
    /// The same, without the short cut that may stand before it.
    Plain(NodeId),
    Done(Outcome),
    Undecidable,
    /// Moves to a part and enters a state.
    Enter(Place, StateId),
    Bytes(String),
}

/// The outcome for each interface number, or `None` where it is undecidable.
pub(crate) type Verdicts = Vec<Option<Outcome>>;

/// The states at which walks start. The table begins with a target for each, so that code can name a start before
/// the table is written.
#[derive(Default)]
pub(crate) struct Starts {
    states: Vec<StateId>,
    indices: FxHashMap<StateId, usize>,
}

impl Starts {
    /// The index of the word that holds the target of a state.
    pub fn index(&mut self, state: StateId) -> usize {
        *self.indices.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.states.len() - 1
        })
    }
}

pub(crate) fn write(
    automaton: &Automaton,
    shapes: &Shapes,
    starts: &Starts,
    mut verdicts: impl FnMut(&Question) -> Verdicts,
) -> Vec<u8> {
    let mut writer = Writer { automaton, shapes, words: Vec::new(), holes: Vec::new() };
    starts.states.iter().for_each(|&state| writer.node(automaton.start(state)));
    let mut written = FxHashMap::default();
    while let Some((hole, target)) = writer.holes.pop() {
        writer.words[hole] = *written.entry(target).or_insert_with_key(|target| {
            let start = writer.words.len() as i64;
            writer.write(target, &mut verdicts);
            start
        });
    }
    writer.words.into_iter().flat_map(i64::to_le_bytes).collect()
}

struct Writer<'a> {
    automaton: &'a Automaton,
    shapes: &'a Shapes,
    words: Vec<i64>,
    /// The operands that wait for their target to be written.
    holes: Vec<(usize, Target)>,
}

impl Writer<'_> {
    fn instruction(&mut self, instruction: Instruction, operands: &[i64]) {
        self.words.push(instruction as i64);
        self.words.extend(operands);
    }

    fn target(&mut self, target: Target) {
        self.holes.push((self.words.len(), target));
        self.words.push(0);
    }

    fn node(&mut self, node: NodeId) {
        self.target(Target::Node(node));
    }

    fn write(&mut self, target: &Target, verdicts: &mut impl FnMut(&Question) -> Verdicts) {
        match target {
            Target::Done(outcome) => self.instruction(Instruction::Done, &[(*outcome).into()]),
            Target::Undecidable => self.instruction(Instruction::Undecidable, &[]),
            Target::Enter(place, state) => self.enter(place, *state),
            Target::Bytes(text) => self.words.extend(
                text.as_bytes()
                    .chunks(WORD)
                    .map(|chunk| chunk.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte))),
            ),
            Target::Node(node) => match self.automaton.short_cut(*node, self.shapes) {
                Some(short_cut) => self.short_cut(*node, short_cut),
                None => self.write(&Target::Plain(*node), verdicts),
            },
            Target::Plain(node) => match &self.automaton.nodes[*node] {
                Node::Done(outcome) => self.write(&Target::Done(*outcome), verdicts),
                Node::Switch { key, cases, default } => {
                    self.switch(*key, cases, default.unwrap_or(cases[0].2))
                }
                Node::IsRecord { yes, no } => {
                    self.instruction(Instruction::IsRecord, &[]);
                    [*yes, *no].into_iter().for_each(|node| self.node(node));
                }
                Node::Strings { cases, default } => self.strings(cases, *default),
                Node::Function(question) => self.function(&verdicts(question)),
                Node::Part { place, state, next } => self.part(place, *state, next),
                Node::Descend { place, state } => self.enter(place, *state),
            },
        }
    }

    fn short_cut(&mut self, node: NodeId, ShortCut { shape, fields, branch, last }: ShortCut) {
        self.instruction(if branch.is_some() { Instruction::Tree } else { Instruction::Chain }, &[]);
        self.target(Target::Plain(node));
        self.words.extend([shape, last.into()]);
        if let Some(Branch { first, leaf, save }) = branch {
            self.words.extend([first.into(), Value::constant(leaf).0]);
            self.node(save);
        }
        self.words.push(fields.len() as i64);
        self.words.extend(fields.into_iter().flat_map(|(index, shape)| [index.into(), shape]));
    }

    fn switch(&mut self, key: Key, cases: &[(i64, i64, NodeId)], default: NodeId) {
        let (first, last) = (cases[0].0, cases[cases.len() - 1].1);
        if let Some((shape, targets)) = single_shape(key, cases, default) {
            self.instruction(Instruction::IsShape, &[shape]);
            targets.into_iter().for_each(|node| self.node(node));
        } else if key == Key::Shape
            && (last - first) as usize <= ENTRIES_PER_RANGE * cases.len() + SPARE_ENTRIES
        {
            self.instruction(Instruction::Shapes, &[first, last - first + 1]);
            self.node(default);
            for shape in first..=last {
                let case = cases[cases.partition_point(|case| case.1 < shape)];
                self.node(if case.0 <= shape { case.2 } else { default });
            }
        } else {
            let key = match key {
                Key::Shape => TableKey::Shape,
                Key::Int => TableKey::Int,
                Key::Char => TableKey::Char,
            };
            let cases: Vec<_> =
                cases.iter().map(|&(low, high, node)| (low, high, Target::Node(node))).collect();
            self.ranges(key, cases, Target::Node(default));
        }
    }

    fn ranges(&mut self, key: TableKey, cases: Vec<(i64, i64, Target)>, default: Target) {
        self.instruction(Instruction::Ranges, &[key as i64, cases.len() as i64]);
        self.target(default);
        for (low, high, target) in cases {
            self.words.extend([low, high]);
            self.target(target);
        }
    }

    fn strings(&mut self, cases: &[(String, NodeId)], default: Option<NodeId>) {
        self.instruction(Instruction::Strings, &[cases.len() as i64]);
        self.node(default.unwrap_or_else(|| cases[0].1));
        for (text, node) in cases {
            self.target(Target::Bytes(text.clone()));
            self.words.push(text.len() as i64);
            self.node(*node);
        }
    }

    fn function(&mut self, verdicts: &[Option<Outcome>]) {
        let case = |(low, high, verdict): (i64, i64, &Option<Outcome>)| {
            (low, high, verdict.map_or(Target::Undecidable, Target::Done))
        };
        self.ranges(TableKey::Interface, runs(verdicts).map(case).collect(), Target::Undecidable);
    }

    fn part(&mut self, place: &Place, state: StateId, next: &[NodeId]) {
        if let Some((index, shape, targets)) = self.automaton.field_test(place, state, next) {
            self.instruction(Instruction::FieldIsShape, &[index.into(), shape]);
            return targets.into_iter().for_each(|node| self.node(node));
        }
        self.instruction(Instruction::Save, &[]);
        self.target(Target::Enter(place.clone(), state));
        next.iter().for_each(|&node| self.node(node));
    }

    fn enter(&mut self, place: &Place, state: StateId) {
        match place {
            Place::Field(index) => self.instruction(Instruction::Field, &[(*index).into()]),
            Place::Label(label) => self.instruction(Instruction::Label, &[label.0.into()]),
            Place::CountOthers(_) => self.instruction(Instruction::CountOthers, &[]),
        }
        self.node(self.automaton.start(state));
        if let Place::CountOthers(labels) = place {
            self.words.push(labels.len() as i64);
            self.words.extend(labels.iter().map(|label| i64::from(label.0)));
        }
    }
}

/// The first and last index of each run of equal items.
pub(crate) fn runs<T: PartialEq>(items: &[T]) -> impl Iterator<Item = (i64, i64, &T)> {
    let mut next = 0;
    items.chunk_by(|a, b| a == b).map(move |run| {
        next += run.len() as i64;
        (next - run.len() as i64, next - 1, &run[0])
    })
}
