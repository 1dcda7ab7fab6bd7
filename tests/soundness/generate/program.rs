//! The top level: functions, `let`s and `main`.

use setc_types::Type;

use super::Generator;
use super::exits::Frame;
use super::places::{Env, Place};

impl Generator {
    pub(super) fn program(&mut self) -> String {
        let (mut env, mut items) = (Env::new(), Vec::new());
        for _ in 0..self.random.usize(..3) {
            items.push(self.small_function(&mut env, "\n"));
        }
        if self.features.globals {
            items.extend(self.globals(&mut env));
        }
        let mut steps = Vec::new();
        if self.features.state && self.percent(50) {
            items.push(self.family(&mut env, "\n"));
            steps.extend(self.exercise_last(&mut env.clone()));
        }
        if self.features.inference && self.percent(8) {
            let (definitions, uses) = self.many_operators(&env);
            items.push(definitions);
            steps.extend(uses);
        }
        if self.features.gradual && self.percent(50) {
            steps.extend(self.border(&mut env.clone()));
        }
        for _ in 0..self.one_of([1, 1, 1, 2]) {
            let depth = self.one_of([2, 3, 3, 4]);
            items.push(self.named_function(&mut env, depth, "\n"));
            let function = env.last().cloned().expect("a function was just declared");
            for _ in 0..self.random.usize(2..5) {
                let ty = self.instance(&function);
                let domain = self.types.domain(ty);
                steps.push(format!("println({}({}))", function.text, self.expr(&env, domain, 0)));
            }
        }
        items.push(self.main(&mut env, steps));
        items.join("\n") + "\n"
    }

    /// `let`s that declare values and use them. A function that one stores may mention those that come later.
    fn globals(&mut self, env: &mut Env) -> Vec<String> {
        let late = Place::new(self.fresh("x"), self.any_type(1));
        let mut steps = Vec::new();
        for _ in 0..self.random.usize(1..3) {
            if self.percent(40) {
                steps.push(self.typed_let(env, 2));
                continue;
            }
            let held = if self.percent(60) { self.function_type(0) } else { self.any_type(1) };
            let place = Place::new(self.fresh("x"), self.holder(held));
            steps.push(format!(
                "let {}: {} = {}",
                place.text,
                self.written(place.ty),
                self.expr(env, place.ty, 0)
            ));
            env.push(place);
            self.frame.later = self.percent(50).then(|| late.clone());
            steps.extend(self.exercise_last(env));
            self.frame.later = None;
        }
        steps.push(format!("let {}: {} = {}", late.text, self.written(late.ty), self.expr(env, late.ty, 1)));
        env.push(late);
        steps
            .into_iter()
            .map(|step| if step.starts_with("let ") { step } else { format!("let _ = {step}") })
            .collect()
    }

    fn main(&mut self, env: &mut Env, mut steps: Vec<String>) -> String {
        let mut header = "pub fun main(): ()".to_owned();
        if self.features.globals && self.percent(40) {
            let taken = if self.dares("parameter of main", 20) { self.any_type(0) } else { Type::UNIT };
            let loose = ["Dyn", "Dyn", "Dyn -> Dyn", "() -> Dyn"];
            let signature = if self.features.gradual { self.one_of(loose) } else { "() -> Any" };
            let parameter = self.irrefutable(&Place::new("", taken), 1);
            header = format!("val main : {signature}\npub fun main({})", parameter.text);
            env.extend(parameter.captures);
            steps.push(self.look(env));
        }
        if self.features.everyday && self.percent(10) {
            self.frame = Frame { result: Some(Type::UNIT), is_main: true, ..Frame::default() };
            steps.extend(self.attempt(env, Type::ANY, 0));
            steps.push(self.block(env, Type::ANY, 1));
        }
        format!("{header} = {{\n{};\n}}", steps.join(";\n"))
    }
}
