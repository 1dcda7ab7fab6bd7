//! Writes the automaton in the format that the runtime walks.

use std::ops::Range;

use rustc_hash::FxHashMap;
use setc_runtime::layout::WORD;
use setc_runtime::table::{Instruction, Key as TableKey, Subject};

use super::short_cuts::{Branch, ShortCut};
use super::texts::{self, TextTable};
use super::{Automaton, Node, NodeId, Outcome, Place, Question, StateId};
use crate::anf::{Key, Shape, ShapeInfo, Shapes, Symbol, Value};
use crate::build::range_starts;

/// A table by shape may have this many entries for each range, and a few to spare.
const ENTRIES_PER_RANGE: usize = 4;
const SPARE_ENTRIES: usize = 24;
/// The most entries of a table by layout, and of all those in a program.
const MOST_LAYOUTS: usize = 96;
const LAYOUTS_ALLOWANCE: usize = 8000;

/// What an operand will point at.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Target {
    Node(NodeId),
    /// The same, without the short cut that may stand before it.
    Plain(NodeId),
    /// A node that asks about a label, for a record of a known layout that has it.
    InLayout(NodeId, Shape),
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
    let is_record = |info: &ShapeInfo| matches!(info, ShapeInfo::Record(_));
    let first = shapes.infos().iter().position(is_record).unwrap_or(0);
    let end = shapes.infos().iter().rposition(is_record).map_or(0, |last| last + 1).min(first + MOST_LAYOUTS);
    let mut writer = Writer {
        automaton,
        shapes,
        words: Vec::new(),
        holes: Vec::new(),
        layouts: first..end,
        allowance: LAYOUTS_ALLOWANCE,
        layout: None,
    };
    starts.states.iter().for_each(|&state| writer.node(automaton.start(state)));
    let mut written = FxHashMap::default();
    while let Some((hole, target)) = writer.holes.pop() {
        writer.words[hole] = *written.entry(target).or_insert_with_key(|target| {
            if let Some(outcome) = writer.outcome(target) {
                return Value::int(outcome.into()).0;
            }
            let start = (writer.words.len() * WORD) as i64;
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
    /// The shapes among which a record is looked for, before its labels are.
    layouts: Range<usize>,
    allowance: usize,
    /// That of the current value, if the node that is being written knows it.
    layout: Option<Shape>,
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
        self.target(self.layout.map_or(Target::Node(node), |layout| self.in_layout(node, layout)));
    }

    /// The label that a node asks about, and the state that its field enters.
    fn label_of(&self, node: NodeId) -> Option<(Symbol, StateId)> {
        match self.automaton.nodes[node] {
            Node::Part { place: Place::Label(label), state, .. }
            | Node::Descend { place: Place::Label(label), state } => Some((label, state)),
            _ => None,
        }
    }

    /// Where a record of a layout goes from a node, past the questions about labels that it lacks.
    fn in_layout(&self, mut node: NodeId, layout: Shape) -> Target {
        while let Some((label, state)) = self.label_of(node) {
            if self.shapes.labels(layout).contains(&label) {
                return Target::InLayout(node, layout);
            }
            let (mut last, absent) = (self.automaton.start(state), i64::from(Shape::ABSENT.0));
            if let Node::Switch { key: Key::Shape, cases, default } = &self.automaton.nodes[last] {
                let case = cases.iter().find(|case| (case.0..=case.1).contains(&absent));
                last = case.map(|case| case.2).or(*default).unwrap_or(cases[0].2);
            }
            node = match (self.outcome(&Target::Node(last)), &self.automaton.nodes[node]) {
                (Some(outcome), Node::Part { next, .. }) => next[outcome as usize],
                (Some(outcome), _) => return Target::Done(outcome),
                (None, _) => return Target::Plain(node),
            };
        }
        Target::Node(node)
    }

    /// Spares the layouts that the program names the search for their labels.
    fn by_layout(&mut self, node: NodeId) {
        self.allowance -= self.layouts.len();
        let operands = [Subject::ITSELF.0, self.layouts.start as i64, self.layouts.len() as i64];
        self.instruction(Instruction::Dense, &operands);
        self.target(Target::Plain(node));
        for shape in self.layouts.clone().map(|number| Shape(number as u32)) {
            let is_record = matches!(self.shapes.info(shape), ShapeInfo::Record(_));
            self.target(if is_record { self.in_layout(node, shape) } else { Target::Plain(node) });
        }
    }

    fn by_field(&mut self, node: NodeId, layout: Shape) {
        let (label, state) = self.label_of(node).expect("the node asks about a label");
        let index = self.shapes.labels(layout).iter().position(|&other| other == label);
        let place = Place::Field(index.expect("the layout has the label") as u32);
        let Node::Part { next, .. } = &self.automaton.nodes[node] else { return self.enter(&place, state) };
        self.layout = Some(layout);
        self.part(&place, state, next);
        self.layout = None;
    }

    fn outcome(&self, target: &Target) -> Option<Outcome> {
        match *target {
            Target::Done(outcome) => Some(outcome),
            Target::Node(node) if let Node::Done(outcome) = self.automaton.nodes[node] => Some(outcome),
            _ => None,
        }
    }

    fn write(&mut self, target: &Target, verdicts: &mut impl FnMut(&Question) -> Verdicts) {
        match target {
            Target::Done(_) => unreachable!("an outcome is its own target"),
            Target::Undecidable => self.instruction(Instruction::Undecidable, &[]),
            Target::Enter(place, state) => self.enter(place, *state),
            Target::Bytes(text) => self.words.extend(texts::words(text).map(|word| word as i64)),
            Target::InLayout(node, layout) => self.by_field(*node, *layout),
            Target::Node(node)
                if self.label_of(*node).is_some() && (1..=self.allowance).contains(&self.layouts.len()) =>
            {
                self.by_layout(*node)
            }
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

    /// Tells whether the shapes lie close enough together, and otherwise writes nothing.
    fn by_shape(&mut self, subject: Subject, cases: &[(i64, i64, NodeId)], default: NodeId) -> bool {
        let cases: Vec<_> = cases.iter().copied().filter(|case| case.2 != default).collect();
        let (first, last) = (cases.first().map_or(0, |case| case.0), cases.last().map_or(-1, |case| case.1));
        if last - first > (ENTRIES_PER_RANGE * cases.len() + SPARE_ENTRIES) as i64 {
            return false;
        }
        self.instruction(Instruction::Dense, &[subject.0, first, last - first + 1]);
        self.node(default);
        for shape in first..=last {
            let case = cases[cases.partition_point(|case| case.1 < shape)];
            self.node(if case.0 <= shape { case.2 } else { default });
        }
        true
    }

    fn switch(&mut self, key: Key, cases: &[(i64, i64, NodeId)], default: NodeId) {
        let key = match key {
            Key::Shape if self.by_shape(Subject::ITSELF, cases, default) => return,
            Key::Shape => TableKey::Shape,
            Key::Int => TableKey::Int,
            Key::Char => TableKey::Char,
        };
        let starts = range_starts(cases, Some(default), (i64::MIN, i64::MAX));
        self.instruction(Instruction::Ranges, &[key as i64, starts.len() as i64]);
        self.words.extend(starts.iter().map(|start| start.0));
        starts.into_iter().for_each(|(_, node)| self.node(node));
    }

    fn strings(&mut self, cases: &[(String, NodeId)], default: Option<NodeId>) {
        let table = TextTable::of(cases.iter().map(|case| &*case.0));
        self.instruction(Instruction::Strings, &[]);
        self.node(default.unwrap_or_else(|| cases[0].1));
        self.words.extend([table.factor as i64, table.bits.into()]);
        for slot in table.slots {
            if let Some((key, index)) = slot.text {
                self.words.extend([key.first, key.last, key.length].map(|word| word as i64));
                self.node(cases[index].1);
                self.target(Target::Bytes(cases[index].0.clone()));
            } else {
                self.words.extend([0, 0, -1, 0, 0]);
            }
            self.words.push((!slot.is_passed).into());
        }
    }

    fn function(&mut self, verdicts: &[Option<Outcome>]) {
        // The verdict of the longest run is the default, since a program may have many interfaces and many tests.
        let commonest = runs(verdicts).max_by_key(|run| run.1 - run.0).and_then(|run| *run.2);
        let first = verdicts.iter().position(|&verdict| verdict != commonest).unwrap_or(0);
        let end = verdicts.iter().rposition(|&verdict| verdict != commonest).map_or(0, |last| last + 1);
        self.instruction(Instruction::Dense, &[Subject::INTERFACE.0, first as i64, (end - first) as i64]);
        for verdict in [commonest].iter().chain(&verdicts[first..end]) {
            self.target(verdict.map_or(Target::Undecidable, Target::Done));
        }
    }

    /// If a state only asks for the shape of a part, writes that as one node. `after` gives the node that follows
    /// each of the state's last ones.
    fn by_shape_of_part(
        &mut self,
        place: &Place,
        state: StateId,
        after: impl Fn(NodeId, Outcome) -> NodeId,
    ) -> bool {
        let subject = match *place {
            Place::Field(index) => Subject::field(index),
            Place::Label(label) => Subject::label(label),
            Place::CountOthers(_) => return false,
        };
        let after = |node: NodeId| Some(after(node, self.outcome(&Target::Node(node))?));
        if let Node::Switch { key: Key::Shape, cases, default } =
            &self.automaton.nodes[self.automaton.start(state)]
            && let Some(default) = after(default.unwrap_or(cases[0].2))
            && let Some(cases) =
                cases.iter().map(|case| Some((case.0, case.1, after(case.2)?))).collect::<Option<Vec<_>>>()
        {
            return self.by_shape(subject, &cases, default);
        }
        false
    }

    fn part(&mut self, place: &Place, state: StateId, next: &[NodeId]) {
        if self.by_shape_of_part(place, state, |_, outcome| next[outcome as usize]) {
            return;
        }
        self.instruction(Instruction::Save, &[]);
        self.target(Target::Enter(place.clone(), state));
        next.iter().for_each(|&node| self.node(node));
    }

    fn enter(&mut self, place: &Place, state: StateId) {
        if self.by_shape_of_part(place, state, |last, _| last) {
            return;
        }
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
