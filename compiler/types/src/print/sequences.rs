//! Printing list types as sequences: as they were written, or by reading a regular expression off their tails.

use rustc_hash::FxHashMap;

use super::describe::Describer;
use super::doc::Doc;
use crate::{Repeat, Type};

/// The most tails that are visited for one expression.
const MAX_VISITS: usize = 256;
/// An expression with more items than this for each cell of the type is longer than its equations.
const MAX_GROWTH: usize = 2;

type Sequence = Vec<Part>;

#[derive(Clone, PartialEq)]
struct Part {
    body: Body,
    repeat: Repeat,
}

#[derive(Clone, PartialEq)]
enum Body {
    Element(Type),
    /// A list type that has a name.
    Named(Type),
    Choice(Vec<Sequence>),
}

/// The ways on from a tail: each leads to the end of the list, or back to a tail that is being read.
type Ways = Vec<(Option<Type>, Sequence)>;

struct Reader<'a, 'b> {
    describer: &'a mut Describer<'b>,
    open: Vec<Type>,
    done: FxHashMap<Type, Sequence>,
    cells: FxHashMap<Type, usize>,
    visits: usize,
    /// Whether some tail comes back to itself, other than as a `List(…)` does.
    has_loop: bool,
    /// Whether some tail, other than a `List(…)`, is a union.
    has_inner_choice: bool,
}

fn once(body: Body) -> Part {
    Part { body, repeat: Repeat::Once }
}

/// `sequence?` or `sequence*`.
fn repeated(mut sequence: Sequence, repeat: Repeat) -> Part {
    if sequence.len() != 1 {
        return Part { body: Body::Choice(vec![sequence]), repeat };
    }
    let part = sequence.remove(0);
    Part {
        repeat: if matches!(part.repeat, Repeat::Star | Repeat::Plus) { Repeat::Star } else { repeat },
        ..part
    }
}

/// `sequence?`, with `..[a, a?]?` as `a?, a?`.
fn optional(sequence: &[Part]) -> Sequence {
    let first = repeated(sequence[..1].to_vec(), Repeat::Optional);
    if sequence[1..].iter().all(|part| *part == first) {
        vec![first; sequence.len()]
    } else {
        vec![repeated(sequence.to_vec(), Repeat::Optional)]
    }
}

/// One part and then others, with `a, a*` at the start as `a+`.
fn followed(first: Part, rest: &[Part]) -> Sequence {
    let mut all = [&[first], rest].concat();
    let repeats_start = |&at: &usize| all[at] == repeated(all[..at].to_vec(), Repeat::Star);
    let is_plain = all[0].repeat == Repeat::Once;
    if let Some(at) =
        (1..all.len()).filter(|&at| is_plain && all[at].repeat == Repeat::Star).find(repeats_start)
    {
        all.drain(..at);
        all[0].repeat = Repeat::Plus;
    }
    all
}

/// Either sequence, with what they start and end with said once. `short` is no longer than `long`.
fn either(short: &[Part], long: &[Part]) -> Sequence {
    let end = short.iter().rev().zip(long.iter().rev()).take_while(|(a, b)| a == b).count();
    let (a, b) = (&short[..short.len() - end], &long[..long.len() - end]);
    let start = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let choices = |sequence: &[Part]| match sequence {
        [Part { body: Body::Choice(choices), repeat: Repeat::Once }] => choices.clone(),
        _ => vec![sequence.to_vec()],
    };
    let middle = match (&a[start..], &b[start..]) {
        ([], []) => Vec::new(),
        ([], only) | (only, []) => optional(only),
        (a, b) => vec![once(Body::Choice([choices(a), choices(b)].concat()))],
    };
    a[..start].iter().cloned().chain(middle).chain(short[a.len()..].iter().cloned()).collect()
}

fn any_of(mut sequences: Vec<Sequence>) -> Option<Sequence> {
    sequences.sort_by_key(Vec::len);
    sequences.into_iter().reduce(|all, next| either(&all, &next))
}

fn item_count(sequence: &[Part]) -> usize {
    let count = |part: &Part| match &part.body {
        Body::Choice(choices) => choices.iter().map(|choice| item_count(choice)).sum(),
        _ => 1,
    };
    sequence.iter().map(count).sum()
}

impl Reader<'_, '_> {
    fn ways(&mut self, t: Type) -> Option<Ways> {
        if self.open.contains(&t) {
            return Some(vec![(Some(t), Sequence::new())]);
        }
        if let Some(sequence) = self.done.get(&t) {
            return Some(vec![(None, sequence.clone())]);
        }
        self.visits += 1;
        if self.visits > MAX_VISITS || self.describer.types.as_branch(t).is_some() {
            return None;
        }
        let ways = match self.as_one_part(t) {
            Some(part) => vec![(None, vec![part])],
            None => self.ways_by_cells(t)?,
        };
        if let [(None, sequence)] = &ways[..] {
            self.done.insert(t, sequence.clone());
        }
        Some(ways)
    }

    fn as_one_part(&mut self, t: Type) -> Option<Part> {
        if self.open.is_empty() || t != Type::LIST && !self.describer.types.reach(t).has_cycle {
            return None;
        }
        let part = if self.describer.has_alias(t) {
            once(Body::Named(t))
        } else {
            Part { body: Body::Element(self.describer.types.as_uniform_list(t)?), repeat: Repeat::Star }
        };
        self.cells.insert(t, 1);
        Some(part)
    }

    fn ways_by_cells(&mut self, t: Type) -> Option<Ways> {
        let moves = self.describer.types.moves(t);
        self.cells.insert(t, moves.cells.len());
        self.has_inner_choice |= !self.open.is_empty() && moves.cells.len() + usize::from(moves.can_end) > 1;
        let mut all: Ways = moves.can_end.then(|| (None, Sequence::new())).into_iter().collect();
        self.open.push(t);
        for (head, tail) in moves.cells {
            let ways = self.ways(tail)?.into_iter();
            all.extend(ways.map(|(target, rest)| (target, followed(once(Body::Element(head)), &rest))));
        }
        self.open.pop();
        let leading_to =
            |target| any_of(all.iter().filter(|way| way.0 == target).map(|way| way.1.clone()).collect());
        let round = leading_to(Some(t)).map(|round| repeated(round, Repeat::Star));
        self.has_loop |= round.is_some();
        let targets = std::iter::once(None).chain(self.open.iter().copied().map(Some));
        let way = |target| Some((target, round.iter().cloned().chain(leading_to(target)?).collect()));
        let ways: Ways = targets.filter_map(way).collect();
        ways.iter().all(|way| item_count(&way.1) <= MAX_VISITS).then_some(ways)
    }
}

impl Describer<'_> {
    /// The items of `lists`, if it was written as a sequence.
    pub(super) fn written_items(&mut self, lists: Type) -> Option<Vec<Doc>> {
        let mut items = self.types.written_sequence(lists).filter(|_| !self.written.contains(&lists))?;
        for item in items.iter_mut().filter(|item| item.is_splice) {
            if self.types.as_var(item.ty).is_none() {
                item.ty = self.types.intersect(item.ty, Type::LIST);
            }
            // An equation may not splice itself.
            if self.types.is_equivalent(item.ty, lists) || self.is_open(item.ty) {
                return None;
            }
        }
        self.written.push(lists);
        let docs =
            items.iter().map(|item| self.child(item.ty).into_item(item.is_splice, item.repeat)).collect();
        self.written.pop();
        Some(docs)
    }

    /// Sequences whose union is `lists`, where that says it better than cells and equations do.
    pub(super) fn sequences(&mut self, lists: Type) -> Option<Vec<Doc>> {
        let (open, done, cells) = Default::default();
        let mut reader = Reader {
            describer: self,
            open,
            done,
            cells,
            visits: 0,
            has_loop: false,
            has_inner_choice: false,
        };
        let (_, sequence) = reader.ways(lists)?.pop()?;
        let has_group = sequence.iter().any(|part| matches!(part.body, Body::Choice(_)));
        let is_better = reader.has_loop || reader.has_inner_choice && !has_group;
        if !is_better || item_count(&sequence) > MAX_GROWTH * reader.cells.values().sum::<usize>() {
            return None;
        }
        Some(match &sequence[..] {
            [Part { body: Body::Choice(choices), repeat: Repeat::Once }] => self.choices(choices),
            _ => self.choices(&[sequence]),
        })
    }

    fn choices(&mut self, choices: &[Sequence]) -> Vec<Doc> {
        let mut describe = |sequence: &Sequence| sequence.iter().map(|part| self.part(part)).collect();
        choices.iter().map(|sequence| Doc::enclosed("[", describe(sequence), "]")).collect()
    }

    fn part(&mut self, Part { body, repeat }: &Part) -> Doc {
        match body {
            Body::Element(element) => self.child(*element).into_item(false, *repeat),
            Body::Named(lists) => self.child(*lists).into_item(true, *repeat),
            Body::Choice(choices) => {
                let element = |choice: &Sequence| match choice[..] {
                    [Part { body: Body::Element(element), repeat: Repeat::Once }] => Some(element),
                    _ => None,
                };
                match choices.iter().map(element).collect::<Option<Vec<Type>>>() {
                    Some(elements) => {
                        let element = self.types.union_all(&elements);
                        self.child(element).into_item(false, *repeat)
                    }
                    None => Doc::union(self.choices(choices)).into_item(true, *repeat),
                }
            }
        }
    }
}
