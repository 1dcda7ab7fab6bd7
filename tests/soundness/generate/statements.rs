//! Blocks: names that alias and shadow, and loops.

use setc_types::Type;

use super::Generator;
use super::places::{Env, Place};

impl Generator {
    pub(super) fn block(&mut self, env: &Env, target: Type, depth: u32) -> String {
        let mut env = env.clone();
        let text = self.statements(&mut env, target, depth);
        let result =
            if self.percent(50) { self.branch(&env, target, depth) } else { self.expr(&env, target, depth) };
        format!("{{\n{text}{result} }}")
    }

    fn statements(&mut self, env: &mut Env, target: Type, depth: u32) -> String {
        (0..self.random.usize(1..5)).map(|_| self.statement(env, target, depth) + ";\n").collect()
    }

    /// A statement that reads places or writes to one.
    pub(super) fn look(&mut self, env: &Env) -> String {
        match self.random.u32(..10) {
            0..3 => self.assignment(env).map(|(text, after)| format!("{text}; {}", self.observation(&after))),
            3..6 => self.operation(env, Type::ANY, 0),
            6 | 7 => {
                self.effects += 1;
                Some(format!("println({})", self.observation(env)))
            }
            _ => None,
        }
        .unwrap_or_else(|| self.observation(env))
    }

    fn statement(&mut self, env: &mut Env, target: Type, depth: u32) -> String {
        let features = self.features;
        let has_narrowed_var = env.iter().any(|place| place.is_private);
        if features.flow && !has_narrowed_var && self.percent(40) {
            return self.variable(env);
        }
        if (has_narrowed_var || self.frame.in_loop) && self.percent(50) {
            return self.flow_statement(env, target, depth);
        }
        match self.random.u32(..28) {
            0..3 => {
                let source = self.subject(env);
                let (name, value) = (self.name_to_bind(env), self.read(&source));
                self.declare(env, Place { is_pure: source.is_pure, ..Place::new(&name, source.ty) });
                format!("let {name} = {value}")
            }
            3 => {
                let (condition, name) = (self.condition(env, 2), self.name_to_bind(env));
                self.declare(env, Place::new(&name, Type::BOOL));
                format!("let {name} = {}", condition.text)
            }
            4 => self.remembered_test(env, target),
            5 | 6 => self.typed_let(env, depth),
            7 => self.destructure(env).unwrap_or_else(|| self.let_else(env, target)),
            8 => {
                let source = self.subject(env);
                self.recast(env, source).join(";\n")
            }
            9 => self.let_else(env, target),
            10..13 => self.variable(env),
            13 => self.small_function(env, ";\n"),
            14 => self.named_function(env, depth.min(1), ";\n"),
            15 | 16 => self.repetition(env, depth.min(1)),
            17 | 18 if features.arrays => self.array(env),
            19 | 20 if features.state => self.collection(env),
            21 if features.state => {
                [vec![self.family(env, ";\n")], self.exercise_last(env)].concat().join(";\n")
            }
            22 if features.polymorphism => self.generic_function(env),
            23 | 24 if features.gradual => self.border(env).join(";\n"),
            25 | 26 if features.everyday || features.flow => {
                self.guard(env).unwrap_or_else(|| self.look(env))
            }
            _ => self.look(env),
        }
    }

    /// A statement that changes what is known of a `var`, or where the program goes on.
    fn flow_statement(&mut self, env: &mut Env, target: Type, depth: u32) -> String {
        match self.random.u32(..10) {
            0..3 => self.assignment(env).map(|(text, after)| {
                *env = after;
                text
            }),
            3..6 => self.guard(env),
            6 => Some(self.remembered_test(env, target)),
            7 => Some(self.branch(env, Type::ANY, 0)),
            _ if depth > 0 || !self.frame.in_loop => Some(self.repetition(env, 0)),
            _ => None,
        }
        .unwrap_or_else(|| self.look(env))
    }

    /// A test is named, and the name is tested after something else has happened.
    fn remembered_test(&mut self, env: &Env, target: Type) -> String {
        let (condition, name) = (self.condition(env, 1), self.fresh("b"));
        let between =
            if self.percent(70) { self.look(env) } else { self.flow_statement(&mut env.clone(), target, 0) };
        let (yes, no) = (self.look(&condition.yes), self.look(&condition.no));
        format!(
            "let {name} = {};\n{between};\nif {name} then {{\n{yes}; }} else {{\n{no}; }}",
            condition.text
        )
    }

    fn name_to_bind(&mut self, env: &Env) -> String {
        let is_name = |_: &mut Self, place: &Place| {
            place.text.starts_with('x') && place.text.chars().all(char::is_alphanumeric)
        };
        let may_shadow = self.frame.result.is_some() && self.percent(30);
        match self.find_place(env, is_name).filter(|_| may_shadow) {
            Some(shadowed) => shadowed.text,
            None => self.fresh("x"),
        }
    }

    pub(super) fn typed_let(&mut self, env: &mut Env, depth: u32) -> String {
        let (ty, name) = (self.any_type(2), self.name_to_bind(env));
        let value = self.expr(env, ty, depth.min(2));
        if self.percent(25) {
            let pattern = self.irrefutable(&Place::new("", ty), 2);
            env.extend(pattern.captures);
            return format!("let {} = ({value} : {})", pattern.text, self.annotation(ty));
        }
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

    fn repetition(&mut self, env: &Env, depth: u32) -> String {
        let mut inside = env.clone();
        let head = if self.percent(30) {
            self.forget_stores();
            let (name, condition) = (self.fresh("i"), self.condition(env, 1));
            inside = condition.yes;
            format!("var {name} = 0;\nwhile {} and {name} < 3 {{ {name} := {name} + 1;", condition.text)
        } else {
            let (source, element) = self.loop_source(env);
            self.forget_stores();
            let pattern = self.irrefutable(&Place::new("", element), 1);
            inside.extend(pattern.captures);
            format!("for {} in {source} {{", pattern.text)
        };
        let body = self.in_loop(|this| match this.features.everyday || this.features.flow {
            true => format!("{};\n{}", this.look(&inside), this.statements(&mut inside, Type::ANY, 0)),
            false => format!("{};\n{};", this.branch(&inside, Type::ANY, depth), this.look(&inside)),
        });
        format!("{head}\n{body} }}")
    }

    /// What a `for` goes through, and the type of the elements.
    fn loop_source(&mut self, env: &Env) -> (String, Type) {
        let element = self.any_type(1);
        let (form, operand, element) = match self.random.u32(..12) {
            0..4 => (self.one_of(["0..(@ % 4)", "1..(@ % 4)", "0..<(@ % 4)", "0..<3"]), Type::INT, Type::INT),
            4 | 5 if self.features.everyday => {
                ("(@ ++ \"é\")", Type::STRING, self.types.char_range('\0', char::MAX))
            }
            6 if self.features.everyday && self.percent(40) => {
                ("Set.from_list([@, @, @])", Type::INT, Type::INT)
            }
            7 if self.features.everyday && self.percent(40) => {
                ("Map.from_list([(@, @), (@, @)])", Type::STRING, self.types.tuple(&[Type::STRING; 2]))
            }
            choice => {
                let is_array = choice == 8 && self.features.arrays;
                let ty = if is_array { self.types.array(element) } else { self.types.list(element) };
                self.effects += u32::from(is_array);
                return (format!("({} : {})", self.expr(env, ty, 0), self.written(ty)), element);
            }
        };
        (self.fill(form, |this| this.expr(env, operand, 0)), element)
    }
}
