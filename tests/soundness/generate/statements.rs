//! Blocks: names that alias and shadow, mutable state, and loops.

use setc_types::Type;

use super::Generator;
use super::places::{Env, Place};

impl Generator {
    pub(super) fn block(&mut self, env: &Env, target: Type, depth: u32) -> String {
        let (mut env, mut text) = (env.clone(), String::new());
        for _ in 0..self.random.usize(1..5) {
            text += &self.statement(&mut env, target, depth);
            text += ";\n";
        }
        let result =
            if self.percent(50) { self.branch(&env, target, depth) } else { self.expr(&env, target, depth) };
        format!("{{\n{text}{result} }}")
    }

    /// A statement that reads places or writes to one.
    pub(super) fn look(&mut self, env: &Env) -> String {
        match self.random.u32(..10) {
            0..3 => self.assignment(env).map(|assignment| format!("{assignment}; {}", self.observation(env))),
            3..6 => self.operation(env, Type::ANY, 0),
            6 => {
                self.effects += 1;
                Some(format!("println({})", self.observation(env)))
            }
            _ => None,
        }
        .unwrap_or_else(|| self.observation(env))
    }

    fn statement(&mut self, env: &mut Env, target: Type, depth: u32) -> String {
        match self.random.u32(..20) {
            0..3 => {
                let source = self.subject(env);
                let (name, value) = (self.name_to_bind(env), self.read(&source));
                self.declare(env, Place { is_pure: source.is_pure, ..Place::new(&name, source.ty) });
                format!("let {name} = {value}")
            }
            3 | 4 => {
                let (condition, name) = (self.condition(env, 2), self.name_to_bind(env));
                self.declare(env, Place::new(&name, Type::BOOL));
                format!("let {name} = {}", condition.text)
            }
            5 | 6 => self.typed_let(env, depth),
            7 | 8 => self.destructure(env).unwrap_or_else(|| self.let_else(env, target)),
            9 => self.let_else(env, target),
            10 if self.features.polymorphism => self.collection(env),
            10..13 => self.variable(env),
            13 => self.small_function(env, ";\n"),
            14 => self.named_function(env, depth.min(1), ";\n"),
            15 => self.repetition(env, depth.min(1)),
            16 | 17 if self.features.arrays => self.array(env),
            _ => self.look(env),
        }
    }

    fn name_to_bind(&mut self, env: &Env) -> String {
        let is_name = |_: &mut Self, place: &Place| {
            place.text.starts_with('x') && place.text.chars().all(char::is_alphanumeric)
        };
        match self.find_place(env, is_name).filter(|_| self.percent(30)) {
            Some(shadowed) => shadowed.text,
            None => self.fresh("x"),
        }
    }

    fn typed_let(&mut self, env: &mut Env, depth: u32) -> String {
        let (ty, name) = (self.any_type(2), self.name_to_bind(env));
        let value = self.expr(env, ty, depth.min(2));
        self.declare(env, Place::new(&name, ty));
        match self.percent(60) {
            true => format!("let {name}: {} = {value}", self.annotation(ty)),
            false if value.contains("fun") => format!("let {name} = ({value} : {})", self.written(ty)),
            false => format!("let {name} = {value}"),
        }
    }

    fn destructure(&mut self, env: &mut Env) -> Option<String> {
        let source = self.subject(env);
        let pattern = self.destructuring(source.ty, 0)?;
        (self.types.is_subtype(source.ty, pattern.accepts) || self.slips(2)).then(|| {
            env.extend(pattern.captures);
            format!("let {} = {}", pattern.text, self.read(&source))
        })
    }

    /// A `var`, often with a function that reads or writes it.
    fn variable(&mut self, env: &mut Env) -> String {
        let (ty, name) = (self.any_type(1), self.fresh("v"));
        let mut text = format!("var {name}: {} = {}", self.annotation(ty), self.expr(env, ty, 0));
        if self.percent(50) {
            let (function, next) = (self.fresh("g"), self.expr(env, ty, 0));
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

    /// A `var` that gets its type from the stores into it, one of which comes after a read in a loop.
    fn collection(&mut self, env: &mut Env) -> String {
        let (name, item) = (self.fresh("v"), self.fresh("i"));
        let element = self.one_of([Type::INT, Type::STRING, Type::BOOL]);
        let other = if self.slips(10) { self.any_type(1) } else { element };
        let [first, second] = [element, other]
            .map(|ty| format!("{name} := [({} : {}), ..{name}]", self.expr(env, ty, 0), self.written(ty)));
        let mut inside = env.clone();
        inside.push(Place::new(&item, element));
        let read = format!(
            "for {item} in {name} {{\nprintln(({item} : {}));\n{}; }}",
            self.written(element),
            self.look(&inside)
        );
        self.effects += 1;
        format!("var {name} = nothing();\nfor _ in 1..2 {{\n{first};\n{read};\n{second}; }}")
    }

    fn array(&mut self, env: &mut Env) -> String {
        let (element, name) = (self.any_type(1), self.fresh("a"));
        let mut text = format!(
            "let {name}: Array({}) = Array.make(2, {})",
            self.written(element),
            self.expr(env, element, 0)
        );
        self.effects += 1;
        env.push(Place::mutable(format!("{name}[0]"), element));
        let other = if self.slips(10) { Type::ANY } else { element };
        if self.features.polymorphism && self.percent(50) {
            env.push(Place {
                is_stable: false,
                ..Place::new(format!("exchange({name}, {})", self.expr(env, other, 0)), element)
            });
        } else if other != element || self.percent(50) {
            let alias = self.fresh("a");
            text += &format!(";\nlet {alias}: Array({}) = {name}", self.written(other));
            env.push(Place::mutable(format!("{alias}[0]"), other));
        }
        text
    }

    fn assignment(&mut self, env: &Env) -> Option<String> {
        let place = self.find_place(env, |_, place| place.is_assignable)?;
        Some(format!("{} := {}", self.read(&place), self.expr(env, place.declared, 0)))
    }

    fn repetition(&mut self, env: &Env, depth: u32) -> String {
        let (name, mut inside) = (self.fresh("i"), env.clone());
        let head = match self.random.u32(..3) {
            0 => {
                let condition = self.condition(env, 1);
                inside = condition.yes;
                format!("var {name} = 0;\nwhile {} and {name} < 2 {{ {name} := {name} + 1;", condition.text)
            }
            1 => {
                inside.push(Place::new(&name, Type::INT));
                format!(
                    "for {name} in {}{}({} % 4) {{",
                    self.random.i64(0..2),
                    self.one_of(["..", "..<"]),
                    self.expr(env, Type::INT, 0)
                )
            }
            _ => {
                let element = self.any_type(1);
                let list = self.types.list(element);
                inside.push(Place::new(&name, element));
                format!("for {name} in ({} : {}) {{", self.expr(env, list, 0), self.written(list))
            }
        };
        format!("{head}\n{};\n{}; }}", self.branch(&inside, Type::ANY, depth), self.look(&inside))
    }
}
