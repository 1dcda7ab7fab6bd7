//! A small, natural value of a type, to show in an error message or to refute a claim.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::atoms::Kind;
use crate::dnf::{Clause, Dnf};
use crate::literals::{quote_char, quote_string};
use crate::slots::Slot;
use crate::{Field, Record, Shape, Strings, Type, Types};

/// A sample is cut short after this many values, since sharing can make it exponentially large.
const MAX_SHOWN: usize = 200;

/// A value. It displays in source syntax, with `<fun>` and `<array>` for what has none.
#[derive(Clone, Debug)]
pub struct Sample(Arc<Value>);

#[derive(Debug)]
struct Value {
    form: Form,
    /// The least type that has the value: a singleton but for floats, functions and arrays.
    ty: Type,
    /// Whether `ty` is a singleton.
    is_exact: bool,
}

#[derive(Debug)]
enum Form {
    /// A float, a function or an array: no type tells it from its like.
    Opaque(&'static str),
    Constant(String),
    /// A value of an opaque type: what is shown for it, and what it holds.
    Hidden(String, Vec<Sample>),
    /// A tag, or with no text a tuple.
    Product(String, Vec<Sample>),
    Cons(Sample, Sample),
    Record(Vec<(String, Sample)>),
}

impl Sample {
    fn new(form: Form, ty: Type) -> Self {
        let is_exact = match &form {
            Form::Opaque(_) => false,
            Form::Constant(_) => true,
            Form::Product(_, items) | Form::Hidden(_, items) => items.iter().all(|item| item.0.is_exact),
            Form::Cons(head, tail) => head.0.is_exact && tail.0.is_exact,
            Form::Record(fields) => fields.iter().all(|field| field.1.0.is_exact),
        };
        Self(Arc::new(Value { form, ty, is_exact }))
    }

    fn constant(text: impl ToString, ty: Type) -> Self {
        Self::new(Form::Constant(text.to_string()), ty)
    }

    fn write(&self, out: &mut fmt::Formatter<'_>, left: &mut usize) -> fmt::Result {
        let (open, close, items): (_, _, Vec<(String, &Sample)>) = match &self.0.form {
            Form::Opaque(text) => return out.write_str(text),
            Form::Constant(text) | Form::Hidden(text, _) => return out.write_str(text),
            Form::Product(tag, items) if items.is_empty() && !tag.is_empty() => return out.write_str(tag),
            Form::Product(tag, items) => {
                (format!("{tag}("), ")", items.iter().map(|v| (String::new(), v)).collect())
            }
            Form::Cons(..) => ("[".into(), "]", self.elements().map(|v| (String::new(), v)).collect()),
            Form::Record(fields) => {
                ("{".into(), "}", fields.iter().map(|(l, v)| (format!("{l} = "), v)).collect())
            }
        };
        out.write_str(&open)?;
        for (index, (label, item)) in items.iter().enumerate() {
            out.write_str(if index == 0 { "" } else { ", " })?;
            if *left == 0 {
                out.write_str("…")?;
                break;
            }
            *left -= 1;
            out.write_str(label)?;
            item.write(out, left)?;
        }
        out.write_str(close)
    }

    fn elements(&self) -> impl Iterator<Item = &Sample> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let Form::Cons(head, tail) = &rest.0.form else { return None };
            rest = tail;
            Some(head)
        })
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, &mut { MAX_SHOWN })
    }
}

struct Sampler<'a> {
    types: &'a mut Types,
    /// `None` while a type is in progress: a least value never needs its own type again.
    found: FxHashMap<Type, Option<Sample>>,
}

impl Types {
    /// A value of `t` for some choice of its variables; `None` if it is empty.
    pub fn sample(&mut self, t: Type) -> Option<Sample> {
        Sampler { types: self, found: FxHashMap::default() }.sample(t)
    }

    /// Whether `t` has exactly one value.
    pub fn is_singleton(&mut self, t: Type) -> bool {
        self.sample(t).is_some_and(|sample| sample.0.is_exact && self.is_subtype(t, sample.0.ty))
    }

    /// The type of just this value; for a float, a function or an array, of it and its like.
    pub fn sample_type(&self, sample: &Sample) -> Type {
        sample.0.ty
    }
}

/// `stem`, then `stem2`, `stem3` and so on.
fn numbered(stem: &str) -> impl Iterator<Item = String> {
    (1..).map(move |n| if n == 1 { stem.into() } else { format!("{stem}{n}") })
}

impl Sampler<'_> {
    fn sample(&mut self, t: Type) -> Option<Sample> {
        let t = self.types.without_top_level_vars(t);
        if let Some(known) = self.found.get(&t) {
            return known.clone();
        }
        if !self.types.spend(4) || self.types.is_empty(t) {
            return None;
        }
        self.found.insert(t, None);
        let sample = self.scalar(t).or_else(|| self.constructed(t));
        match sample {
            Some(_) => self.found.insert(t, sample.clone()),
            None => self.found.remove(&t),
        };
        sample
    }

    fn scalar(&mut self, t: Type) -> Option<Sample> {
        let ints = self.types.int_ranges(t).into_iter().map(|(first, last)| 0.clamp(first, last));
        if let Some(int) = ints.min_by_key(|int| (int.abs(), *int < 0)) {
            return Some(Sample::constant(int, self.types.int_range(int, int)));
        }
        let constants = [("true", Type::TRUE), ("false", Type::FALSE), ("[]", Type::NIL)];
        let constant = constants.into_iter().find(|&(_, ty)| self.types.glance().is_subtype(ty, t));
        constant
            .map(|(text, ty)| Sample::constant(text, ty))
            .or_else(|| {
                self.types
                    .glance()
                    .is_subtype(Type::FLOAT, t)
                    .then(|| Sample::new(Form::Opaque("0.0"), Type::FLOAT))
            })
            .or_else(|| self.string(t))
            .or_else(|| self.char(t))
    }

    fn string(&mut self, t: Type) -> Option<Sample> {
        let text = match self.types.strings(t) {
            Strings::Only(names) => names.iter().map(|&name| self.types.text(name)).min()?.to_string(),
            Strings::AllBut(names) => {
                let mut texts = std::iter::once(String::new()).chain(numbered("other"));
                texts.find(|text| names.binary_search(&self.types.name(text)).is_err())?
            }
        };
        Some(Sample::constant(quote_string(&text), self.types.string(&text)))
    }

    fn char(&mut self, t: Type) -> Option<Sample> {
        let ranges = self.types.char_ranges(t);
        let mut readable = ('a'..='z').chain('A'..='Z').chain('0'..='9').chain(' '..='~');
        let c = readable.find(|c| ranges.iter().any(|(first, last)| (first..=last).contains(&c)));
        let c = c.or(ranges.first().map(|range| range.0))?;
        Some(Sample::constant(quote_char(c), self.types.char_range(c, c)))
    }

    fn constructed(&mut self, t: Type) -> Option<Sample> {
        let leaf = self.types.leaf(t).clone();
        let mut kinds: Vec<Kind> = self.types.ordered_kinds(t);
        if leaf.has_other_kinds {
            let mut tags = numbered("other").map(|tag| Kind::Product(Shape::Tag(self.types.name(&tag), 0)));
            let tag = tags.find(|&tag| leaf.part(tag) == Dnf::FULL)?;
            kinds.splice(0..0, [Kind::Product(Shape::Tuple(0)), tag]);
        }
        kinds.sort_by_key(|kind| match kind {
            Kind::Product(shape) => shape.arity(),
            Kind::Record => 2,
            Kind::Arrow | Kind::Array | Kind::Row => usize::MAX,
        });
        kinds.into_iter().find_map(|kind| {
            self.types.ordered_clauses(t, kind).into_iter().find_map(|clause| self.of_clause(kind, clause))
        })
    }

    fn of_clause(&mut self, kind: Kind, clause: Clause) -> Option<Sample> {
        let opaque = [(Kind::Arrow, "<fun>"), (Kind::Array, "<array>"), (Kind::Row, "<row>")];
        if let Some((_, text)) = opaque.into_iter().find(|opaque| opaque.0 == kind) {
            return Some(Sample::new(Form::Opaque(text), self.types.clause_type(kind, clause)));
        }
        let table = self.types.ordered_table(kind, clause);
        let of_line = |sampler: &mut Self, line: &[Slot]| match kind {
            Kind::Product(shape) => sampler.product(shape, line),
            _ => {
                let record = sampler.types.line_record(&table.labels, line);
                sampler.record(record)
            }
        };
        // Other lines are needed only if the first leads back to a type in progress.
        let first = self.types.find_line(table.positive.clone(), &table.negative, None)?;
        of_line(self, &first).or_else(|| {
            let lines = self.types.split_table(&table, usize::MAX);
            lines.iter().filter(|&line| *line != first).find_map(|line| of_line(self, line))
        })
    }

    fn product(&mut self, shape: Shape, line: &[Slot]) -> Option<Sample> {
        let items: Vec<Sample> = line.iter().map(|field| self.sample(field.ty)).collect::<Option<_>>()?;
        let ty = self.types.product(shape, &items.iter().map(|item| item.0.ty).collect::<Vec<_>>());
        let form = match shape {
            Shape::Tuple(_) => Form::Product(String::new(), items),
            Shape::Tag(name, _) if self.types.is_hidden_tag(name) => {
                Form::Hidden(format!("<{}>", self.types.tag_owner(name).unwrap_or_default()), items)
            }
            Shape::Tag(name, _) => Form::Product(format!("#{}", self.types.text(name)), items),
            Shape::Cons => Form::Cons(items[0].clone(), items[1].clone()),
        };
        Some(Sample::new(form, ty))
    }

    fn record(&mut self, Record { mut fields, needs_other_field, .. }: Record) -> Option<Sample> {
        if needs_other_field {
            let mut labels = numbered("other").map(|label| self.types.name(&label));
            let label = labels.find(|&label| fields.iter().all(|field| field.0 != label))?;
            fields.push((label, Field::required(Type::ANY)));
        }
        fields.retain(|field| !field.1.optional);
        fields.sort_by_key(|field| self.types.text(field.0));
        let mut shown = Vec::new();
        for (label, field) in &mut fields {
            let value = self.sample(field.ty)?;
            field.ty = value.0.ty;
            shown.push((self.types.text(*label).to_string(), value));
        }
        Some(Sample::new(Form::Record(shown), self.types.record(&fields, false)))
    }
}
