//! Random programs, dense in type tests.
//!
//! Generation is directed by types, with a cruder narrowing than the checker's, so most programs are well typed.
//! Some are given a *slip*: at one decision the generator breaks a rule on purpose, as in keeping a fact about
//! a `var` or leaving out an arm. The checker must then reject the program, unless the slip happens to be harmless.

mod conditions;
mod expressions;
mod functions;
mod patterns;
mod places;
mod statements;
mod types;
mod values;

use setc_types::{Type, Types};

use places::{Env, Place};

/// What a program may use beyond annotated, monomorphic code.
#[derive(Clone, Copy, Default)]
pub struct Features {
    pub choice: bool,
    /// Tests of arrow types, and `Pure`.
    pub function_tests: bool,
    pub polymorphism: bool,
    pub arrays: bool,
    pub inference: bool,
    pub gradual: bool,
    pub slips: bool,
}

impl Features {
    pub fn random(seed: u64) -> Features {
        let mut random = fastrand::Rng::with_seed(!seed);
        let mut percent = |chance| random.u32(..100) < chance;
        Features {
            choice: percent(20),
            function_tests: percent(30),
            polymorphism: percent(40),
            arrays: percent(30),
            inference: percent(30),
            gradual: percent(20),
            slips: percent(50),
        }
    }
}

struct Generator {
    random: fastrand::Rng,
    features: Features,
    types: Types,
    /// Written types to build others from.
    basic_types: Vec<Type>,
    /// The chances to slip that are still to pass before one is taken.
    until_slip: Option<u32>,
    /// Counts the effects written so far, to tell whether an expression has one.
    effects: u32,
    /// How many constructors enclose the expression being written.
    nesting: u32,
    names: u32,
}

/// One module with a `pub fun main`. Each statement and arm has a line of its own, for the shrinker.
pub fn generate(seed: u64, features: Features) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let (types, basic_types) = types::basic_types();
    let until_slip = features.slips.then(|| random.u32(..60));
    let mut generator =
        Generator { random, features, types, basic_types, until_slip, effects: 0, nesting: 0, names: 0 };
    let body = generator.program();
    let is_used = |line: &&str| body.contains(line.split([' ', '(']).nth(1).unwrap_or_default());
    let helpers: Vec<&str> = functions::HELPERS.lines().filter(is_used).collect();
    format!("{}{}\n{body}", types::ALIASES, helpers.join("\n"))
}

impl Generator {
    fn program(&mut self) -> String {
        let (mut env, mut text) = (Env::new(), String::new());
        for _ in 0..self.random.usize(..3) {
            text += &self.small_function(&mut env, "\n");
            text += "\n";
        }
        let mut calls = String::new();
        for _ in 0..self.random.usize(1..3) {
            text += &self.named_function(&mut env, 4, "\n");
            text += "\n";
            let function = env.last().cloned().expect("a function was just declared");
            for _ in 0..self.random.usize(3..7) {
                let domain = self.types.domain(function.ty);
                let argument = self.expr(&env, domain, 0);
                calls += &format!("println({}({argument}));\n", function.text);
            }
        }
        format!("{text}pub fun main(): () = {{\n{calls}(); }}\n")
    }

    fn percent(&mut self, chance: u32) -> bool {
        self.random.u32(..100) < chance
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> Option<T> {
        self.random.choice(options).cloned()
    }

    fn one_of<T: Copy, const N: usize>(&mut self, options: [T; N]) -> T {
        options[self.random.usize(..N)]
    }

    /// Whether to break a rule here. A rare chance has a larger `weight`, so that it is taken as often.
    fn slips(&mut self, weight: u32) -> bool {
        let before = self.until_slip;
        self.until_slip = before.and_then(|left| left.checked_sub(weight));
        before.is_some() && self.until_slip.is_none()
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Writes an expression, and tells whether it is free of effects.
    fn watching<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let before = self.effects;
        (write(self), self.effects == before)
    }

    /// Puts a name in scope, and forgets all about one that it shadows.
    fn declare(&mut self, env: &mut Env, place: Place) {
        let is_shadowed = |old: &Place| old.mentions(&place.text);
        if !env.iter().any(is_shadowed) || !self.slips(10) {
            env.retain(|old| !is_shadowed(old));
        }
        env.push(place);
    }
}
