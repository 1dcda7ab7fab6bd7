//! The first step of every state: tells the value's shape, and decides the values that have no parts.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Name, Shape as Product, Strings, Type, Types};

use super::matrix::{Matrix, Row};
use super::records::ABSENT_TAG;
use super::{Compiler, KNOWLEDGE_BUDGET, Node, NodeId, Outcome, Place, Question, case};
use crate::anf::{Key, Shape, Shapes};

/// The most alternatives of a known type that are kept apart.
pub(super) const MAX_KNOWN_ROWS: usize = 64;

/// The kinds whose values no test tells apart.
const PLAIN_KINDS: [(Type, Shape); 5] = [
    (Type::FALSE, Shape::FALSE),
    (Type::TRUE, Shape::TRUE),
    (Type::NIL, Shape::NIL),
    (Type::FLOAT, Shape::FLOAT),
    (Type::ARRAY, Shape::ARRAY),
];

pub(crate) fn machine_shape(product: Product, types: &Types, shapes: &mut Shapes) -> Shape {
    match product {
        Product::Tuple(length) => shapes.tuple(length),
        Product::Tag(name, _) if types.text(name) == ABSENT_TAG => Shape::ABSENT,
        Product::Tag(name, arity) => shapes.tag(&types.tag_key(name), arity),
        Product::Cons => Shape::CONS,
    }
}

/// All the values of a shape.
pub(crate) fn whole(product: Product, types: &mut Types) -> Type {
    if product == Product::Cons {
        Type::CONS
    } else {
        types.product(product, &vec![Type::ANY; product.arity()])
    }
}

impl Compiler<'_> {
    pub(super) fn by_shape(&mut self, question: &Question) -> NodeId {
        let mut cases = Vec::new();
        let others = [(Type::INT, Shape::INT), (Type::CHAR, Shape::CHAR), (Type::STRING, Shape::STRING)];
        for (kind, shape) in PLAIN_KINDS.into_iter().chain(others).chain([(Type::FUNCTION, Shape::CLOSURE)]) {
            if !self.types.is_disjoint(question.known, kind) {
                let known = self.types.intersect(question.known, kind);
                let question = Question { known, ..question.clone() }.pruned(self.types);
                cases.push(case(shape, self.within_kind(shape, &question)));
            }
        }
        self.add_products(question, &mut cases);
        let mut default = self.types.has_other_shapes(question.known).then(|| self.unmentioned(question));
        if let Some(yes) = self.add_records(question, &mut cases) {
            default = Some(match default {
                Some(no) if no != yes => {
                    // The cases that do as `no` does need not be listed, since they are not records.
                    cases.retain(|case| case.2 != no);
                    self.node(Node::IsRecord { yes, no })
                }
                _ => yes,
            });
        }
        self.switch(Key::Shape, cases, default)
    }

    /// The outcome for a tuple, a tag or a list cell whose shape no case mentions.
    fn unmentioned(&mut self, question: &Question) -> NodeId {
        let holder = question.cases.iter().find(|case| self.types.has_other_shapes(case.0));
        self.done(holder.map_or(question.default, |case| case.1))
    }

    fn within_kind(&mut self, shape: Shape, question: &Question) -> NodeId {
        match shape {
            _ if question.cases.is_empty() => self.done(question.default),
            Shape::INT => self.by_range(Key::Int, question, Types::int_ranges),
            Shape::CHAR => self.by_range(Key::Char, question, |types, ty| {
                types.char_ranges(ty).into_iter().map(|(low, high)| (low as i64, high as i64)).collect()
            }),
            Shape::STRING => self.by_string(question),
            Shape::CLOSURE => self.node(Node::Function(question.clone())),
            // An array does not say what it may hold, so it is in no case that asks.
            _ => self.done(question.default),
        }
    }

    fn by_range(
        &mut self,
        key: Key,
        question: &Question,
        ranges: fn(&mut Types, Type) -> Vec<(i64, i64)>,
    ) -> NodeId {
        let known = ranges(self.types, question.known);
        let mut layers = vec![(known, Some(question.default))];
        layers.extend(
            question.cases.iter().rev().map(|&(ty, outcome)| (ranges(self.types, ty), Some(outcome))),
        );
        let all_ranges = layers.iter().flat_map(|layer| &layer.0);
        let mut starts: Vec<i64> = all_ranges.flat_map(|&(low, high)| [low, high + 1]).collect();
        starts.sort_unstable();
        starts.dedup();
        // Paints the stretches between the starts, the earliest case last, and only where the value may be.
        let mut outcomes: Vec<Option<Outcome>> = vec![None; starts.len()];
        for (depth, (ranges, outcome)) in layers.iter().enumerate() {
            for &(low, high) in ranges {
                let stretches = starts.partition_point(|&start| start < low)
                    ..starts.partition_point(|&start| start <= high);
                outcomes[stretches]
                    .iter_mut()
                    .filter(|old| depth == 0 || old.is_some())
                    .for_each(|old| *old = *outcome);
            }
        }
        let mut cases: Vec<(i64, i64, Outcome)> = Vec::new();
        for (index, outcome) in outcomes.into_iter().enumerate() {
            match (outcome, cases.last_mut()) {
                (None, _) => {}
                (Some(outcome), Some(last)) if last.2 == outcome => last.1 = starts[index + 1] - 1,
                (Some(outcome), _) => cases.push((starts[index], starts[index + 1] - 1, outcome)),
            }
        }
        let has_default = cases.iter().any(|case| case.2 == question.default);
        let default = cases.last().filter(|_| !has_default).map_or(question.default, |last| last.2);
        let default = self.done(default);
        let cases = cases.into_iter().map(|(low, high, outcome)| (low, high, self.done(outcome))).collect();
        self.switch(key, cases, Some(default))
    }

    fn by_string(&mut self, question: &Question) -> NodeId {
        let mut outcomes: FxHashMap<Name, Outcome> = FxHashMap::default();
        let mut default = question.default;
        // From the last case to the first, so that an earlier one overrides.
        for &(ty, outcome) in question.cases.iter().rev() {
            match self.types.strings(ty) {
                Strings::Only(names) => outcomes.extend(names.into_iter().map(|name| (name, outcome))),
                Strings::AllBut(names) => {
                    outcomes = names
                        .into_iter()
                        .map(|name| (name, *outcomes.get(&name).unwrap_or(&default)))
                        .collect();
                    default = outcome;
                }
            }
        }
        let (names, fallback): (Vec<Name>, _) = match self.types.strings(question.known) {
            Strings::Only(names) => (names, None),
            Strings::AllBut(_) => {
                outcomes.retain(|_, outcome| *outcome != default);
                (outcomes.keys().copied().collect(), Some(self.done(default)))
            }
        };
        let mut cases: Vec<_> =
            names.into_iter().map(|name| (self.types.text(name).to_owned(), name)).collect();
        cases.sort_unstable_by(|(a, _), (b, _)| (a.len(), a).cmp(&(b.len(), b)));
        let case = |(text, name)| (text, self.done(*outcomes.get(&name).unwrap_or(&default)));
        let cases = cases.into_iter().map(case).collect();
        self.node(Node::Strings { cases, default: fallback })
    }

    /// Adds a case for each tuple length, tag or list cell that the question mentions.
    fn add_products(&mut self, question: &Question, cases: &mut Vec<(i64, i64, NodeId)>) {
        let mut mentions: Vec<(FxHashSet<Product>, bool)> = Vec::new();
        let mut products = Vec::new();
        for &(ty, _) in &question.cases {
            let mentioned = self.types.mentioned_shapes(ty);
            products.extend(&mentioned);
            mentions.push((mentioned.into_iter().collect(), self.types.has_other_shapes(ty)));
        }
        products.sort_unstable();
        products.dedup();
        // A shape that no case mentions does as all such do, and is listed only if there is no default.
        if !self.types.has_other_shapes(question.known) {
            let node = self.unmentioned(question);
            for product in self.types.shapes(question.known) {
                if products.binary_search(&product).is_err() {
                    cases.push(case(machine_shape(product, self.types, self.shapes), node));
                }
            }
        }
        for product in products {
            let kind = whole(product, self.types);
            let known = self.types.intersect(question.known, kind);
            if self.types.is_empty(known) {
                continue;
            }
            let relevant = question.cases.iter().zip(&mentions);
            let relevant =
                relevant.filter(|(_, (mentioned, has_others))| *has_others || mentioned.contains(&product));
            let question = Question { known, cases: relevant.map(|(&case, _)| case).collect(), ..*question };
            let question = question.pruned(self.types);
            let node = if question.cases.is_empty() {
                self.done(question.default)
            } else {
                self.by_fields(product, &question)
            };
            cases.push(case(machine_shape(product, self.types, self.shapes), node));
        }
    }

    fn by_fields(&mut self, product: Product, question: &Question) -> NodeId {
        let columns = 0..product.arity();
        let listed =
            self.types.within_budget(KNOWLEDGE_BUDGET, |types| types.products(question.known, product));
        let known = listed.filter(|rows| rows.len() <= MAX_KNOWN_ROWS).unwrap_or_else(|| {
            vec![columns.clone().map(|index| self.types.project(question.known, product, index)).collect()]
        });
        let (tested, default) = self.alternatives(question, |types, ty| types.products(ty, product));
        let row = |(cells, outcome): (Vec<Type>, _)| Row {
            cells: cells.into_iter().enumerate().collect(),
            outcome,
        };
        let places = columns.map(|index| Place::Field(index as u32)).collect();
        self.by_matrix(Matrix { places, known }, tested.into_iter().map(row).collect(), default)
    }

    /// The products or records that `list` finds in each case, and the outcome for any other. The negation of a union
    /// has exponentially many, so the last case may swap places with the default.
    pub(super) fn alternatives<T>(
        &mut self,
        question: &Question,
        list: impl Fn(&mut Types, Type) -> Vec<T>,
    ) -> (Vec<(T, Outcome)>, Outcome) {
        let (mut cases, mut default) = (question.cases.clone(), question.default);
        let mut if_short = |ty, is_negated| {
            let listed = self.types.within_budget(KNOWLEDGE_BUDGET, |types| {
                let ty = if is_negated { types.negate(ty) } else { ty };
                (ty, list(types, ty))
            });
            listed.map(|listed| listed.0)
        };
        if let Some(last) = cases.last_mut()
            && if_short(last.0, false).is_none()
            && let Some(others) = if_short(last.0, true)
        {
            (*last, default) = ((others, default), last.1);
        }
        let listed = |(ty, outcome)| list(self.types, ty).into_iter().map(move |item| (item, outcome));
        (cases.into_iter().flat_map(listed).collect(), default)
    }
}
