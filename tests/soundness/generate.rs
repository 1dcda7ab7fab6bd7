//! Random programs, dense in type tests and in mutable state.
//!
//! Generation is directed by types, with a cruder narrowing than the checker's, so most programs are well typed.
//! Some are given a *slip*: at one decision the generator breaks a rule on purpose, as in keeping a fact about
//! a `var` or leaving out an arm. Those also take *risks*, which combine features in a way that only a careful checker
//! gets right. The checker must reject such a program, unless it happens to be harmless.

mod conditions;
mod exercise;
mod exits;
mod expressions;
mod families;
mod functions;
mod kinds;
mod library;
mod operations;
mod patterns;
mod places;
mod program;
mod state;
mod statements;
mod types;
mod values;

use std::collections::HashMap;

use setc_types::{Type, Types, Var};

use exits::Frame;
pub use library::COMPANION;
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
    /// Functions that make arrays and closures over a `var`, and `var`s that take their types from their stores.
    pub state: bool,
    /// Top-level `let`s, and other headers for `main`.
    pub globals: bool,
    /// Early exits, and the syntax that is newer than the first release.
    pub everyday: bool,
    /// Narrowing of `var`s, assertions, constants of any form, and ranges through arithmetic.
    pub flow: bool,
    /// Rows, sequences, opaque types, and maps and sets by their contents.
    pub structures: bool,
}

impl Features {
    pub fn random(seed: u64) -> Features {
        let mut random = fastrand::Rng::with_seed(!seed);
        let mut percent = |chance| random.u32(..100) < chance;
        Features {
            choice: percent(15),
            function_tests: percent(30),
            polymorphism: percent(40),
            arrays: percent(30),
            inference: percent(30),
            gradual: percent(30),
            slips: percent(50),
            state: percent(40),
            globals: percent(30),
            everyday: percent(50),
            flow: percent(40),
            structures: percent(30),
        }
    }

    /// Only what the first release has.
    pub fn released(seed: u64) -> Features {
        Features { everyday: false, flow: false, structures: false, ..Features::random(seed) }
    }
}

pub struct Generated {
    /// One module with a `pub fun main`. Each statement and arm has a line of its own, for the shrinker.
    pub source: String,
    pub risks: Vec<&'static str>,
}

struct Generator {
    random: fastrand::Rng,
    features: Features,
    types: Types,
    /// Written types to build others from.
    basic_types: Vec<Type>,
    /// Types that the program has a reason to test for.
    landmarks: Vec<Type>,
    /// The variables that stand for several types in turn, and so cannot be written.
    hidden: Vec<Var>,
    /// What has been stored in each collection whose type is left to the checker.
    elements: HashMap<String, Type>,
    /// Top-level names that are not bound yet, which the next function may mention.
    later: Env,
    frame: Frame,
    /// The chances to slip that are still to pass before one is taken.
    until_slip: Option<u32>,
    risks: Vec<&'static str>,
    /// Counts the effects written so far, to tell whether an expression has one.
    effects: u32,
    /// Counts the places that may change a narrowed `var`.
    stores: u32,
    /// How many constructors enclose the expression being written.
    nesting: u32,
    names: u32,
}

pub fn generate(seed: u64, features: Features) -> Generated {
    let mut generator = Generator::new(seed, features);
    let body = generator.program();
    generator.risks.sort_unstable();
    generator.risks.dedup();
    Generated { source: library::needed_by(&body) + &body, risks: generator.risks }
}

/// Shared definitions, some functions, and a program that mentions none of those functions.
pub fn generate_with_neighbours(seed: u64, features: Features) -> [String; 3] {
    let mut generator = Generator::new(seed, features);
    let own = generator.program();
    let mut generator =
        Generator { names: generator.names, ..Generator::new(!seed, Features { slips: false, ..features }) };
    let neighbours: String =
        (0..2).map(|_| generator.named_function(&mut Env::new(), 2, "\n") + "\n").collect();
    [library::needed_by(&format!("{neighbours}{own}")), neighbours, own]
}

impl Generator {
    fn new(seed: u64, features: Features) -> Generator {
        let mut random = fastrand::Rng::with_seed(seed);
        let (types, basic_types) = types::basic_types(features);
        let until_slip = (features.slips && random.bool()).then(|| random.u32(..60));
        Generator {
            random,
            features,
            types,
            basic_types,
            landmarks: Vec::new(),
            hidden: Vec::new(),
            elements: HashMap::new(),
            later: Env::new(),
            frame: Frame::default(),
            until_slip,
            risks: Vec::new(),
            effects: 0,
            stores: 0,
            nesting: 0,
            names: 0,
        }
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
        let slips = before.is_some() && self.until_slip.is_none();
        self.risks.extend(slips.then_some("slip"));
        slips
    }

    /// Whether to take a risk, which reports then name.
    fn dares(&mut self, risk: &'static str, chance: u32) -> bool {
        let dares = self.features.slips && self.percent(chance);
        self.risks.extend(dares.then_some(risk));
        dares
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
