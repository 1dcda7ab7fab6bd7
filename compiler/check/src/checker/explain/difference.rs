//! The part of a type that keeps it from being another.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use setc_types::{Shape, Type};

use super::Explainer;

/// Past this many pairs of parts, the whole is blamed.
const MOST_PARTS_SEEN: usize = 200;
/// A headline has room for only the last steps of a long way.
const MOST_STEPS_TOLD: usize = 3;

#[derive(Clone)]
enum Way {
    Field(String),
    Other(String),
}

#[derive(Clone)]
pub(super) struct Difference {
    /// Outermost first.
    way: Vec<Way>,
    /// Only the values that are not wanted.
    pub found: Type,
    pub wanted: Type,
    /// A field that is wanted there and missing.
    pub missing: Option<String>,
}

fn ordinal(index: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth", "sixth"];
    words.get(index).map_or(format!("item {}", index + 1), |word| format!("the {word} item"))
}

impl Difference {
    /// As in "field `q.y` of the second item of `#app`". `None` for the whole value.
    pub fn part(&self) -> Option<String> {
        let (mut phrases, mut labels) = (Vec::new(), Vec::new());
        for (index, way) in self.way.iter().enumerate() {
            match way {
                Way::Field(label) => labels.push(label.as_str()),
                Way::Other(phrase) => phrases.push(phrase.clone()),
            }
            if !labels.is_empty() && !matches!(self.way.get(index + 1), Some(Way::Field(_))) {
                phrases.push(format!("field `{}`", std::mem::take(&mut labels).join(".")));
            }
        }
        phrases.reverse();
        if phrases.len() > MOST_STEPS_TOLD {
            phrases.splice(MOST_STEPS_TOLD - 1.., ["a part".to_owned()]);
        }
        (!phrases.is_empty()).then(|| phrases.join(" of "))
    }
}

impl Explainer<'_> {
    /// The outermost part that differs in itself, rather than by one of its own parts.
    pub(super) fn difference(&mut self, found: Type, wanted: Type) -> Difference {
        let wanted = if self.types.is_subtype(wanted, Type::FUNCTION) {
            wanted
        } else {
            self.types.above_instances(wanted)
        };
        let whole = Difference { way: Vec::new(), found, wanted, missing: None };
        let (mut pending, mut seen) =
            (VecDeque::from([whole.clone()]), FxHashSet::from_iter([(found, wanted)]));
        while let Some(next) = pending.pop_front().filter(|_| seen.len() < MOST_PARTS_SEEN) {
            for found in self.types.summands(next.found) {
                if self.types.fits(found, next.wanted) || self.types.has_generics(found) {
                    continue;
                }
                let mut own = Difference { found, ..next.clone() };
                let mut parts = self.parts(&mut own);
                parts.retain(|part| !self.types.fits(part.1, part.2));
                if parts.is_empty() {
                    return own;
                }
                for (way, found, wanted) in parts.into_iter().filter(|part| seen.insert((part.1, part.2))) {
                    pending.push_back(Difference {
                        way: [&own.way[..], &[way]].concat(),
                        found,
                        wanted,
                        missing: None,
                    });
                }
            }
        }
        whole
    }

    /// The parts of values of one kind, with what is wanted of each. None if the kind itself is wrong.
    fn parts(&mut self, difference: &mut Difference) -> Vec<(Way, Type, Type)> {
        let (types, found, wanted) = (&mut *self.types, difference.found, difference.wanted);
        let kind = types.only_shape(found).map_or(Type::RECORD, |shape| types.any_of_shape(shape));
        let (mut wanted, mut parts) = (types.intersect(wanted, kind), Vec::new());
        if !types.is_subtype(found, kind) || types.is_empty(wanted) {
            return parts;
        }
        match types.only_shape(found) {
            Some(Shape::Tag(name, _)) if types.is_hidden_tag(name) || types.text(name).starts_with('%') => {}
            Some(Shape::Cons) => {
                parts.push((
                    Way::Other("an item".to_owned()),
                    types.list_items(found),
                    types.list_items(wanted),
                ));
            }
            Some(shape) => {
                for index in 0..shape.arity() {
                    let phrase = match shape {
                        Shape::Tag(name, 1) => format!("the value of `#{}`", types.text(name)),
                        Shape::Tag(name, _) => format!("{} of `#{}`", ordinal(index), types.text(name)),
                        _ => ordinal(index),
                    };
                    parts.push((
                        Way::Other(phrase),
                        types.project(found, shape, index),
                        types.project(wanted, shape, index),
                    ));
                }
            }
            None => {
                // Of records that a field tells apart, those that it could be.
                let mut kin = types.summands(wanted);
                kin.retain(|&it| {
                    let mut fields = types.records(it).into_iter().flat_map(|record| record.fields);
                    !fields.any(|(label, field)| {
                        let own = types.field(found, label).ty;
                        own != Type::EMPTY && types.is_singleton(field.ty) && types.is_disjoint(own, field.ty)
                    })
                });
                wanted = if kin.is_empty() { wanted } else { types.union_all(&kin) };
                for (label, _) in types.records(wanted).into_iter().flat_map(|it| it.fields) {
                    let (own, asked, text) =
                        (types.field(found, label), types.field(wanted, label), types.text(label).to_owned());
                    if own.optional && !asked.optional {
                        difference.missing = Some(text);
                        return Vec::new();
                    }
                    parts.extend((asked.ty != Type::EMPTY).then_some((Way::Field(text), own.ty, asked.ty)));
                }
            }
        }
        parts
    }
}
