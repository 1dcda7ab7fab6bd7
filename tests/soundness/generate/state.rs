//! `var`s, arrays, and the collections whose types the checker must find from what is stored in them.

use setc_types::Type;

use super::Generator;
use super::places::{Env, Place};

/// How a collection starts, how `@1` is stored in the one named `@0`, and how an item is read with `@1` as the default.
#[derive(Clone, Copy)]
pub struct Collection {
    start: &'static str,
    store: &'static str,
    read: &'static str,
}

pub const LIST: Collection = Collection { start: "nothing()", store: "[@1, ..@0]", read: "head_or(@0, @1)" };
const MAP: Collection =
    Collection { start: "Map.new()", store: "Map.insert(@0, 0, @1)", read: "Map.get_or(@0, 0, @1)" };
const OPTION: Collection =
    Collection { start: "#none", store: "#some(@1)", read: "Option.unwrap_or(@0, @1)" };

/// These change in place, so a store gives back the same collection.
const MUTABLE: [Collection; 3] = [
    Collection {
        start: "Vector.new()",
        store: "({ Vector.push(@0, @1); @0 })",
        read: "(if Vector.is_empty(@0) then @1 else @0[0])",
    },
    Collection {
        start: "Ref.new([])",
        store: "({ Ref.set(@0, [@1]); @0 })",
        read: "head_or(Ref.get(@0), @1)",
    },
    Collection {
        start: "HashMap.new()",
        store: "({ HashMap.insert(@0, 0, @1); @0 })",
        read: "HashMap.get_or(@0, 0, @1)",
    },
];

impl Generator {
    /// A `var`, often with a function that reads or writes it.
    pub(super) fn variable(&mut self, env: &mut Env) -> String {
        let (mut ty, name) = (self.any_type(1), self.fresh("v"));
        if self.features.flow && self.percent(75) {
            let other = self.any_type(0);
            ty = self.types.union(ty, other);
            let (stored, value) = self.stored_value(env, ty);
            env.push(Place {
                ty: stored,
                is_private: true,
                stamp: Some(self.stores),
                ..Place::mutable(&name, ty)
            });
            return format!("var {name}: {} = {value}", self.written(ty));
        }
        let mut text = format!("var {name}: {} = {}", self.annotation(ty), self.expr(env, ty, 0));
        if self.percent(50) {
            let (function, next) =
                (self.fresh("g"), self.in_function(env, ty, |this, env| this.expr(&env, ty, 0)));
            let body = if self.percent(50) {
                name.clone()
            } else {
                format!("{{ let old = {name}; {name} := {next}; old }}")
            };
            text += &format!(";\nfun {function}(): {} = {body}", self.written(ty));
            env.push(Place { is_stable: false, ..Place::new(format!("{function}()"), ty) });
        }
        env.push(Place::mutable(name, ty));
        text
    }

    /// A value from one member of a union, and that member.
    fn stored_value(&mut self, env: &Env, declared: Type) -> (Type, String) {
        let members = self.types.summands(declared);
        let member = self.pick(&members).filter(|_| self.percent(70)).unwrap_or(declared);
        (member, self.expr(env, member, 0))
    }

    /// A store, with what is known after it.
    pub(super) fn assignment(&mut self, env: &Env) -> Option<(String, Env)> {
        let mut place = self.find_place(env, |_, place| place.is_assignable)?;
        let (name, mut after) = (self.read(&place), env.clone());
        let operators = [
            (Type::INT, "+"),
            (Type::INT, "-"),
            (Type::INT, "*"),
            (Type::INT, "%"),
            (Type::FLOAT, "/"),
            (Type::STRING, "++"),
        ];
        let mut operators = operators.to_vec();
        operators.retain(|&(kind, _)| {
            self.types.is_subtype(place.ty, kind) && self.types.is_subtype(kind, place.declared)
        });
        let (stored, text) = match self.pick(&operators).filter(|_| self.features.everyday) {
            Some((kind, operator)) => (kind, format!("{name} {operator}= {}", self.expr(env, kind, 0))),
            None => {
                let (stored, value) = self.stored_value(env, place.declared);
                (stored, format!("{name} := {value}"))
            }
        };
        if place.is_private {
            self.forget_stores();
            (place.ty, place.stamp) = (stored, Some(self.stores));
            after.retain(|old| old.text != name);
            after.push(place);
        }
        Some((text, after))
    }

    /// Ends all that is known of the narrowed `var`s.
    pub(super) fn forget_stores(&mut self) {
        self.stores += u32::from(!self.features.flow || !self.slips(5));
    }

    pub(super) fn array(&mut self, env: &mut Env) -> String {
        let (element, name) = (self.any_type(1), self.fresh("a"));
        let kind = if self.features.structures && self.percent(40) { "Vector" } else { "Array" };
        let mut text = format!(
            "let {name}: {kind}({}) = {kind}.make(2, {})",
            self.written(element),
            self.expr(env, element, 0)
        );
        self.effects += 1;
        env.push(Place::mutable(format!("{name}[0]"), element));
        let other = if self.slips(10) { Type::ANY } else { element };
        if kind == "Array" && self.features.polymorphism && self.percent(50) {
            let exchange = format!(
                "exchange({name}, {})",
                self.in_function(env, other, |this, env| this.expr(&env, other, 0))
            );
            env.push(Place { is_stable: false, ..Place::new(exchange, element) });
        } else if other != element || self.percent(50) {
            let alias = self.fresh("a");
            text += &format!(";\nlet {alias}: {kind}({}) = {name}", self.written(other));
            env.push(Place::mutable(format!("{alias}[0]"), other));
        }
        text
    }

    /// A `var` without a type, which is then used in a loop or by a generic function.
    pub(super) fn collection(&mut self, env: &mut Env) -> String {
        let collection = match self.random.u32(..10) {
            0..4 if self.features.structures && self.percent(70) => {
                MUTABLE[self.random.usize(..MUTABLE.len())]
            }
            0 | 1 => MAP,
            2..5 if self.features.flow => OPTION,
            5..8 if self.features.flow => Collection { start: "[]", ..LIST },
            _ => LIST,
        };
        let name = self.fresh("v");
        env.push(Place { collection: Some(collection), ..Place::new(&name, Type::EMPTY) });
        format!("var {name} = {};\n{}", collection.start, self.fill_collection(env))
    }

    pub(super) fn fill_collection(&mut self, env: &mut Env) -> String {
        if self.percent(50) {
            return self.generic_function(env);
        }
        let element = self.any_type(0);
        let step = self.exchange(env, element).unwrap_or("()".into());
        format!("for _ in 1..2 {{\nprintln({step}); }}")
    }

    /// Stores a value in the latest collection, and gives the one before it.
    pub(super) fn exchange(&mut self, env: &Env, target: Type) -> Option<String> {
        let (name, collection) = env.iter().rev().find_map(|place| Some((&place.text, place.collection?)))?;
        let fits = match self.elements.get(name) {
            Some(&element) => element == target || self.slips(1),
            None if self.types.is_closed(target) => target != Type::ANY,
            None => self.dares("escaping variable", 80),
        };
        if !fits {
            return None;
        }
        self.elements.entry(name.clone()).or_insert(target);
        self.effects += 1;
        let [read, store] = [collection.read, collection.store].map(|form| {
            self.nesting += 1;
            let value = self.expr(env, target, 0);
            self.nesting -= 1;
            form.replace("@0", name).replace("@1", &value)
        });
        let old = self.fresh("c");
        Some(format!("({{ let {old} = {read};\n{name} := {store};\n{old} }})"))
    }
}
