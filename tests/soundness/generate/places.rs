//! Places: the names in scope, and the components, fields and calls made from them, each with the type that the
//! generator knows for it. They are what tests are about.

use std::borrow::Cow;

use setc_types::{Shape, Type, Var};

use super::Generator;
use super::state::Collection;

pub type Env = Vec<Place>;

#[derive(Clone)]
pub struct Place {
    pub text: String,
    pub ty: Type,
    /// Its type before any narrowing.
    pub declared: Type,
    /// Whether it has the same value each time, so that a fact about it lasts.
    pub is_stable: bool,
    pub is_assignable: bool,
    /// Whether it is a function known to be `Pure`.
    pub is_pure: bool,
    /// For a call on another place: that place, and the callee's type.
    pub argument: Option<(String, Type)>,
    /// For a generic function: its variable and its whole type, of which `ty` is one instance.
    pub generic: Option<(Var, Type)>,
    /// Whether its type is met with `Dyn`, so that it may be cast to any other.
    pub is_dynamic: bool,
    /// Whether it reads a `var` that no closure may mention.
    pub is_private: bool,
    /// If `ty` rests on narrowing such a `var`, the count of stores at which it holds.
    pub stamp: Option<u32>,
    /// Set for a collection whose type only the checker knows, which is no ordinary place.
    pub collection: Option<Collection>,
}

impl Place {
    pub fn new(text: impl Into<String>, ty: Type) -> Place {
        Place {
            text: text.into(),
            ty,
            declared: ty,
            is_stable: true,
            is_assignable: false,
            is_pure: false,
            argument: None,
            generic: None,
            is_dynamic: false,
            is_private: false,
            stamp: None,
            collection: None,
        }
    }

    pub fn mutable(text: impl Into<String>, ty: Type) -> Place {
        Place { is_stable: false, is_assignable: true, ..Place::new(text, ty) }
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.text.split(|c: char| !c.is_alphanumeric()).any(|word| word == name)
    }
}

impl Generator {
    /// The text of a place, counting the effect of reading it.
    pub(super) fn read(&mut self, place: &Place) -> String {
        self.effects += u32::from(!place.is_stable);
        place.text.clone()
    }

    /// Without what a store may have made false since.
    fn up_to_date<'e>(&self, env: &'e Env) -> Cow<'e, Env> {
        let is_stale = |place: &Place| place.stamp.is_some_and(|stamp| stamp != self.stores);
        if !env.iter().any(is_stale) {
            return Cow::Borrowed(env);
        }
        let renew = |place: &Place| match is_stale(place) {
            true => place.is_assignable.then(|| Place { ty: place.declared, stamp: None, ..place.clone() }),
            false => Some(place.clone()),
        };
        Cow::Owned(env.iter().filter_map(renew).collect())
    }

    /// A place that passes `is_wanted`, more often a recent one.
    pub(super) fn find_place(
        &mut self,
        env: &Env,
        is_wanted: impl Fn(&mut Self, &Place) -> bool,
    ) -> Option<Place> {
        let env = self.up_to_date(env);
        let found: Vec<&Place> =
            env.iter().filter(|it| it.collection.is_none() && is_wanted(self, it)).collect();
        let index = self.random.choice(0..found.len())?.max(self.random.usize(..found.len()));
        Some(found[index].clone())
    }

    pub(super) fn place_of(&mut self, env: &Env, ty: Type) -> Option<Place> {
        self.find_place(env, |this, place| {
            this.types.is_subtype(place.ty, ty) && !this.types.is_empty(place.ty)
        })
    }

    /// A place worth testing. A new one is added to `env`.
    pub(super) fn subject(&mut self, env: &mut Env) -> Place {
        let private = |this: &mut Self, place: &Place| place.is_private && this.is_worth_testing(place);
        if self.features.flow
            && self.percent(40)
            && let Some(var) = self.find_place(env, private)
        {
            return var;
        }
        for _ in 0..self.random.u32(..3) {
            let Some(derived) = self.derive(env) else { continue };
            if env.iter().all(|place| place.text != derived.text) {
                env.push(derived);
            }
        }
        let found =
            self.find_place(env, Self::is_worth_testing).or_else(|| self.find_place(env, |_, _| true));
        found.unwrap_or(Place::new("1", Type::INT))
    }

    /// A test of a single value has one live branch, and few tests can tell functions apart.
    fn is_worth_testing(&mut self, place: &Place) -> bool {
        if self.types.is_subtype(place.ty, Type::FUNCTION) {
            return self.features.function_tests && self.percent(30);
        }
        let one_value =
            self.types.sample(place.ty).map_or(Type::EMPTY, |sample| self.types.sample_type(&sample));
        !self.types.is_subtype(place.ty, one_value)
    }

    fn derive(&mut self, env: &Env) -> Option<Place> {
        let base = self.find_place(env, |this, place| !this.types.is_empty(place.ty))?;
        let Place { is_stable, is_private, stamp, .. } = base;
        let part = |text, ty| Place { is_stable, is_private, stamp, ..Place::new(text, ty) };
        if self.types.is_subtype(base.ty, Type::FUNCTION) {
            return self.call_place(env, &base);
        }
        let label = self.one_of(self.labels());
        let name = self.types.name(label);
        if self.types.is_subtype(base.ty, Type::RECORD) {
            let field = self.types.field(base.ty, name);
            let other = self.find_place(env, |_, place| place.is_stable)?;
            if self.percent(30)
                && let Some((text, ty)) = self.updated(&base, &other)
            {
                return Some(part(text, ty));
            }
            return Some(match self.random.u32(..6) {
                0 => part(
                    format!("{{{} without {label}}}", base.text),
                    self.types.record_without(base.ty, name),
                ),
                1 => {
                    let ty = self.types.record_with(base.ty, name, other.ty);
                    part(format!("{{{} with {label} = {}}}", base.text, other.text), ty)
                }
                _ if field.optional && !self.slips(5) => return None,
                _ => part(format!("{}.{label}", base.text), field.ty),
            });
        }
        let pair = self.types.tuple(&[Type::ANY; 2]);
        if self.types.is_subtype(base.ty, pair) || (!self.types.is_disjoint(base.ty, pair) && self.slips(1)) {
            let index = self.random.usize(..2);
            return Some(part(
                format!("{}.{index}", base.text),
                self.types.project(base.ty, Shape::Tuple(2), index),
            ));
        }
        let other = self
            .find_place(env, |_, place| place.text.len() < 8 && !place.is_private)
            .filter(|_| base.text.len() < 8)?;
        let (a, b) = (&base.text, &other.text);
        let (text, ty) = match self.random.u32(..12) {
            0 | 1 => (format!("({a}, {b})"), self.types.tuple(&[base.ty, other.ty])),
            2 => (format!("[{a}]"), self.types.cons(base.ty, Type::NIL)),
            3 | 4 if self.features.polymorphism => (format!("first({a}, {b})"), base.ty),
            5 if self.features.choice => {
                let either = Place::new(format!("choice({a}, {b})"), self.types.union(base.ty, other.ty));
                return Some(Place { is_stable: false, ..either });
            }
            _ => return None,
        };
        Some(Place { is_stable: is_stable && other.is_stable, ..part(text, ty) })
    }

    /// A record with a field changed, by a path or by a function over rows.
    fn updated(&mut self, record: &Place, value: &Place) -> Option<(String, Type)> {
        let ([a, b], text) = (["a", "b"].map(|label| self.types.name(label)), &record.text);
        let inner = self.types.field(record.ty, a);
        if self.features.everyday && !inner.optional && self.types.is_subtype(inner.ty, Type::RECORD) {
            let inner = self.types.record_with(inner.ty, b, value.ty);
            return Some((
                format!("{{{text} with a.b = {}}}", value.text),
                self.types.record_with(record.ty, a, inner),
            ));
        }
        self.features.structures.then(|| match self.random.u32(..5) {
            0 if !inner.optional => {
                let other = format!("{{{text} with a = {}}}", value.text);
                (format!("either({text}, {other})"), self.types.record_with(record.ty, a, Type::ANY))
            }
            0..3 => {
                let function = self.one_of(["stamp", "mark", "(fun(r, a) => {r with a = a})"]);
                (
                    format!("{function}({text}, {})", value.text),
                    self.types.record_with(record.ty, a, value.ty),
                )
            }
            _ => (
                format!("{}({text})", self.one_of(["redact", "strike"])),
                self.types.record_without(record.ty, b),
            ),
        })
    }

    fn call_place(&mut self, env: &Env, callee: &Place) -> Option<Place> {
        let domain = self.types.domain(callee.ty);
        let argument = match self.place_of(env, domain) {
            Some(place) => place,
            None if self.types.is_subtype(Type::UNIT, domain) => Place::new("()", Type::UNIT),
            None => return None,
        };
        let ty = self.types.apply(callee.ty, argument.ty);
        Some(Place {
            is_stable: callee.is_stable && callee.is_pure && argument.is_stable,
            is_private: callee.is_private || argument.is_private,
            stamp: callee.stamp.or(argument.stamp),
            argument: Some((argument.text.clone(), callee.ty)).filter(|_| argument.is_stable),
            ..Place::new(format!("{}({})", callee.text, argument.text), ty)
        })
    }

    /// What is known once `place` was found to be in `ty`.
    pub(super) fn narrowed(&mut self, env: &Env, place: &Place, ty: Type) -> Env {
        let mut env = self.up_to_date(env).into_owned();
        self.learn(&mut env, &place.text, ty);
        if let Some((argument, callee)) = &place.argument {
            let possible = self.types.argument_for_result(*callee, ty);
            self.learn(&mut env, argument, possible);
        }
        env
    }

    /// The place that something is learned about moves to the end, where it is likelier to be used.
    fn learn(&mut self, env: &mut Env, text: &str, ty: Type) {
        let Some(index) = env.iter().position(|place| place.text == text) else { return };
        let mut place = env.remove(index);
        let is_narrowed_var = place.is_private && place.is_assignable;
        place.stamp = if is_narrowed_var { Some(self.stores) } else { place.stamp };
        if place.is_stable || is_narrowed_var || self.slips(15) {
            place.ty = self.types.intersect(place.ty, ty);
        }
        env.push(place);
    }

    /// A tuple of several places. The evaluator audits the checker's type for each.
    pub(super) fn observation(&mut self, env: &Env) -> String {
        let mut parts = vec!["0".to_owned(); 2];
        for _ in 0..self.random.usize(2..6) {
            let place = self.find_place(env, |this, place| {
                !this.types.is_subtype(place.ty, Type::FUNCTION) || this.percent(20)
            });
            parts.extend(place.map(|place| self.read(&place)));
        }
        parts.sort_unstable();
        parts.dedup();
        format!("({})", parts.join(", "))
    }
}
