//! The reference evaluator's values: how they print and compare, and which types hold them.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use setc_check::core::{BindingId, FunctionId};
use setc_types::{Name, Shape, Strings, Type, Types};

#[derive(Clone)]
pub enum Value {
    Int(i64),
    Float(f64),
    Char(char),
    String(Rc<str>),
    Bool(bool),
    Tuple(Rc<[Value]>),
    Tag(Label, Rc<[Value]>),
    List(Rc<[Value]>),
    Record(Rc<BTreeMap<Label, Value>>),
    Array(Rc<RefCell<Vec<Value>>>),
    Function(Rc<Closure>),
}

pub enum Closure {
    Plain(FunctionId, Env),
    /// Made by a cast. It has the type `ty`, the intersection of `arrows`, and checks the results of `original`.
    Wrapper {
        original: Rc<Closure>,
        arrows: Vec<(Type, Type)>,
        ty: Type,
    },
}

/// A tag or a field, ordered by its text.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    pub text: Rc<str>,
    pub name: Name,
    /// The opaque type that a tag is private to.
    pub owner: Option<Rc<str>>,
}

impl Label {
    pub fn is_public(&self, text: &str) -> bool {
        self.owner.is_none() && &*self.text == text
    }
}

/// The local names in scope, innermost first.
#[derive(Clone, Default)]
pub struct Env(Option<Rc<(BindingId, RefCell<Value>, Env)>>);

impl Env {
    pub fn bind(&mut self, binding: BindingId, value: Value) {
        self.0 = Some(Rc::new((binding, RefCell::new(value), self.clone())));
    }

    pub fn cell(&self, wanted: BindingId) -> Option<&RefCell<Value>> {
        let (binding, cell, outer) = &**self.0.as_ref()?;
        if *binding == wanted { Some(cell) } else { outer.cell(wanted) }
    }
}

/// Decides whether a function or an array is in a type; `None` if the language leaves that open.
pub type Probe<'t> = dyn FnMut(&mut Types, &Value, Type) -> Option<bool> + 't;

impl Value {
    pub fn unit() -> Value {
        Value::Tuple(Rc::new([]))
    }

    pub fn function(function: FunctionId, env: Env) -> Value {
        Value::Function(Rc::new(Closure::Plain(function, env)))
    }

    /// The shape and the components of a tuple, a tag or a list that is not empty.
    pub fn as_product(&self) -> Option<(Shape, Rc<[Value]>)> {
        Some(match self {
            Value::List(items) => {
                (Shape::Cons, Rc::from([items.first()?.clone(), Value::List(items[1..].into())]))
            }
            Value::Tuple(parts) => (Shape::Tuple(parts.len()), parts.clone()),
            Value::Tag(tag, parts) => (Shape::Tag(tag.name, parts.len()), parts.clone()),
            _ => return None,
        })
    }

    /// The same product with other components.
    pub fn with_components(&self, parts: Vec<Value>) -> Value {
        match (self, &parts[..]) {
            (Value::List(_), [head, Value::List(tail)]) => {
                Value::List([head].into_iter().chain(tail.iter()).cloned().collect())
            }
            (Value::Tag(tag, _), _) => Value::Tag(tag.clone(), parts.into()),
            _ => Value::Tuple(parts.into()),
        }
    }

    /// The library's module and the contents, if it is a `Map` or a `Set`.
    fn as_collection(&self) -> Option<(&'static str, Value)> {
        match self {
            Value::Tag(tag, parts)
                if tag.is_public("set")
                    && let [members] = &parts[..] =>
            {
                let key =
                    |(key, value)| matches!(value, Value::Tuple(unit) if unit.is_empty()).then_some(key);
                Some(("Set", Value::List(members.entries()?.into_iter().map(key).collect::<Option<_>>()?)))
            }
            _ => {
                let pairs = self.entries()?.into_iter().map(|(key, value)| Value::Tuple([key, value].into()));
                Some(("Map", Value::List(pairs.collect())))
            }
        }
    }

    fn entries(&self) -> Option<Vec<(Value, Value)>> {
        let Value::Tag(tag, parts) = self else { return None };
        match &parts[..] {
            [] if tag.is_public("empty_map") => Some(Vec::new()),
            [left, key, value, right, Value::Int(_)] if tag.is_public("map") => {
                Some([left.entries()?, vec![(key.clone(), value.clone())], right.entries()?].concat())
            }
            _ => None,
        }
    }

    /// The paper's `v ∈ t`, for a type without variables.
    pub fn is_in(&self, t: Type, types: &mut Types, test: &mut Probe) -> Option<bool> {
        if t == Type::ANY {
            return Some(true);
        }
        let (shape, parts) = match self {
            Value::Int(n) => {
                return Some(types.int_ranges(t).iter().any(|(from, to)| (from..=to).contains(&n)));
            }
            Value::Char(c) => {
                return Some(types.char_ranges(t).iter().any(|(from, to)| (from..=to).contains(&c)));
            }
            Value::String(text) => {
                let text = types.name(text);
                return Some(match types.strings(t) {
                    Strings::Only(listed) => listed.contains(&text),
                    Strings::AllBut(listed) => !listed.contains(&text),
                });
            }
            Value::Float(_) => return Some(types.is_subtype(Type::FLOAT, t)),
            Value::Bool(b) => return Some(types.is_subtype(if *b { Type::TRUE } else { Type::FALSE }, t)),
            Value::Array(_) | Value::Function(_) => return test(types, self, t),
            Value::List(items) if items.is_empty() => return Some(types.is_subtype(Type::NIL, t)),
            Value::Record(fields) => return record_is_in(fields, t, types, test),
            Value::List(_) | Value::Tuple(_) | Value::Tag(..) => self.as_product()?,
        };
        let products = types.products(t, shape);
        any(products
            .iter()
            .map(|row| all(parts.iter().zip(row).map(|(part, &t)| part.is_in(t, types, test)))))
    }

    /// `==`; `None` on reaching two functions.
    pub fn equals(&self, other: &Value) -> Option<bool> {
        let each = |pairs: &mut dyn Iterator<Item = (&Value, &Value)>| {
            pairs.map(|(a, b)| a.equals(b)).find(|equal| *equal != Some(true)).unwrap_or(Some(true))
        };
        if let (Some(a), Some(b)) = (self.as_collection(), other.as_collection()) {
            return if a.0 == b.0 { a.1.equals(&b.1) } else { Some(false) };
        }
        Some(match (self, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Float(a), Value::Float(b)) => a == b,
            (Value::Char(a), Value::Char(b)) => a == b,
            (Value::String(a), Value::String(b)) => a == b,
            (Value::Bool(a), Value::Bool(b)) => a == b,
            (Value::Array(a), Value::Array(b)) => Rc::ptr_eq(a, b),
            (Value::Function(_), Value::Function(_)) => return None,
            (Value::List(a), Value::List(b)) => each(&mut a.iter().zip(b.iter()))? && a.len() == b.len(),
            (Value::Tuple(a), Value::Tuple(b)) => a.len() == b.len() && each(&mut a.iter().zip(b.iter()))?,
            (Value::Tag(s, a), Value::Tag(t, b)) => {
                s == t && a.len() == b.len() && each(&mut a.iter().zip(b.iter()))?
            }
            (Value::Record(a), Value::Record(b)) => {
                a.keys().eq(b.keys()) && each(&mut a.values().zip(b.values()))?
            }
            _ => false,
        })
    }

    /// Whether `wanted` holds of it or of any immutable part.
    pub fn holds(&self, wanted: &mut impl FnMut(&Value) -> bool) -> bool {
        wanted(self)
            || match self {
                Value::Tuple(parts) | Value::Tag(_, parts) | Value::List(parts) => {
                    parts.iter().any(|it| it.holds(wanted))
                }
                Value::Record(fields) => fields.values().any(|it| it.holds(wanted)),
                _ => false,
            }
    }

    /// As `print` writes it.
    pub fn bare(&self) -> String {
        match self {
            Value::String(text) => text.to_string(),
            Value::Char(c) => c.to_string(),
            _ => self.to_string(),
        }
    }
}

fn record_is_in(
    fields: &BTreeMap<Label, Value>,
    t: Type,
    types: &mut Types,
    test: &mut Probe,
) -> Option<bool> {
    any(types.records(t).iter().map(|record| {
        let has_others = fields.keys().any(|label| record.fields.iter().all(|(name, _)| *name != label.name));
        if if has_others { !record.is_open } else { record.needs_other_field } {
            return Some(false);
        }
        all(record.fields.iter().map(|(name, field)| {
            match fields.iter().find(|(label, _)| label.name == *name) {
                Some((_, value)) => value.is_in(field.ty, types, test),
                None => Some(field.optional),
            }
        }))
    }))
}

/// Disjunction in three-valued logic.
pub fn any(answers: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for answer in answers {
        match answer {
            Some(true) => return answer,
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

pub fn all(answers: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    any(answers.map(|answer| answer.map(|holds| !holds))).map(|fails| !fails)
}

/// As `show` writes it, for the plain text and small floats that generated programs have.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let listed = |parts: &[Value]| parts.iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
        if let Some((module, contents)) = self.as_collection() {
            return write!(f, "{module}.from_list({contents})");
        }
        match self {
            Value::Tag(Label { owner: Some(owner), .. }, _) => write!(f, "<{owner}>"),
            Value::Int(n) => write!(f, "{n}"),
            Value::Float(x) => write!(f, "{x:?}"),
            Value::Char(c) => write!(f, "{c:?}"),
            Value::String(text) => write!(f, "{text:?}"),
            Value::Bool(b) => write!(f, "{b}"),
            Value::Tuple(parts) => write!(f, "({})", listed(parts)),
            Value::Tag(tag, parts) if parts.is_empty() => write!(f, "#{}", tag.text),
            Value::Tag(tag, parts) => write!(f, "#{}({})", tag.text, listed(parts)),
            Value::List(items) => write!(f, "[{}]", listed(items)),
            Value::Record(fields) => {
                let fields: Vec<_> =
                    fields.iter().map(|(label, value)| format!("{} = {value}", label.text)).collect();
                write!(f, "{{{}}}", fields.join(", "))
            }
            Value::Array(_) => write!(f, "<array>"),
            Value::Function(_) => write!(f, "<fun>"),
        }
    }
}
