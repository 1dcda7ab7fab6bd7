//! Places: the names in scope, and the components, fields and calls made from them, each with the type that the
//! generator knows for it. They are what tests are about.

use setc_types::{Shape, Type};

use super::Generator;
use super::types::LABELS;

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

    /// A place that passes `is_wanted`, more often a recent one.
    pub(super) fn find_place(
        &mut self,
        env: &Env,
        is_wanted: impl Fn(&mut Self, &Place) -> bool,
    ) -> Option<Place> {
        let found: Vec<&Place> = env.iter().filter(|place| is_wanted(self, place)).collect();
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
        for _ in 0..self.random.u32(..3) {
            let Some(derived) = self.derive(env) else { continue };
            if env.iter().all(|place| place.text != derived.text) {
                env.push(derived);
            }
        }
        let found = self.find_place(env, Self::is_worth_testing).or_else(|| self.pick(env));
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
        let part = |text, ty| Place { is_stable: base.is_stable, ..Place::new(text, ty) };
        if self.types.is_subtype(base.ty, Type::FUNCTION) {
            return self.call_place(env, &base);
        }
        let label = self.one_of(LABELS);
        let name = self.types.name(label);
        if self.types.is_subtype(base.ty, Type::RECORD) {
            let field = self.types.field(base.ty, name);
            let other = self.find_place(env, |_, place| place.is_stable)?;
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
        let other = self.find_place(env, |_, place| place.text.len() < 8).filter(|_| base.text.len() < 8)?;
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
        Some(Place { is_stable: base.is_stable && other.is_stable, ..Place::new(text, ty) })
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
            argument: Some((argument.text.clone(), callee.ty)),
            ..Place::new(format!("{}({})", callee.text, argument.text), ty)
        })
    }

    /// What is known once `place` was found to be in `ty`.
    pub(super) fn narrowed(&mut self, env: &Env, place: &Place, ty: Type) -> Env {
        let mut env = env.clone();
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
        if place.is_stable || self.slips(15) {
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
