//! Seeded random types and values.

use fastrand::Rng;
use setc_types::{Substitution, Type};

use crate::model::{BASES, Constructor, Model, SCALARS, Term};
use crate::world::World;

const ALIASES: usize = 3;

/// Runs `property` for each seed, in a new world with a random group of recursive aliases.
/// `SETC_SEEDS` multiplies the number of seeds.
pub fn for_seeds(seeds: u64, vars: &'static [&'static str], property: impl Fn(&mut Case)) {
    let factor: u64 = std::env::var("SETC_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..seeds * factor {
        let mut case = Case::new(seed, vars);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| property(&mut case)));
        assert!(outcome.is_ok(), "seed {seed}, with\n{}", case.transcript);
    }
}

pub struct Case {
    pub rng: Rng,
    pub world: World,
    pub model: Model,
    /// The variables that terms may use. Without `a`, the aliases do not use their parameter.
    pub vars: &'static [&'static str],
    transcript: String,
}

impl Case {
    fn new(seed: u64, vars: &'static [&'static str]) -> Self {
        let (rng, world, model) = (Rng::with_seed(seed), World::default(), Model(Vec::new()));
        let mut case =
            Self { rng, world, model, vars: &vars[..vars.len().min(1)], transcript: String::new() };
        for index in 0..ALIASES {
            let body = Term::Or(case.generate(1, false).into(), case.generate(2, false).into());
            case.transcript += &format!("type R{index}('a) = {body}\n");
            case.model.0.push(body);
        }
        case.world.declare(&case.transcript).unwrap();
        case.vars = vars;
        case
    }

    /// Another world with the same aliases.
    pub fn twin(&self) -> World {
        World::with(&[&self.transcript.lines().take(ALIASES).collect::<Vec<_>>().join("\n")])
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn generate(&mut self, depth: usize, is_guarded: bool) -> Term {
        let below = |case: &mut Self| case.generate(depth - 1, is_guarded).into();
        match self.rng.usize(..if depth == 0 { 8 } else { 30 }) {
            0 => Term::Any,
            1 | 2 if !self.vars.is_empty() => Term::Var(self.pick(self.vars)),
            3 | 4 if is_guarded => Term::Alias(self.rng.usize(..ALIASES)),
            1..8 => Term::Base(self.pick(&BASES).0),
            8..13 => Term::Or(below(self), below(self)),
            13 | 14 => Term::And(below(self), below(self)),
            15 | 16 => Term::And(below(self), Term::Not(below(self)).into()),
            17 => Term::Not(below(self)),
            18 | 19 => Term::List(self.generate(depth - 1, true).into()),
            _ => {
                use Constructor::{Array, Arrow, Cons, Pair, Record, Tag};
                let kind = self.pick(&[Pair, Pair, Pair, Tag, Cons, Record, Record, Arrow, Arrow, Array]);
                self.build(kind, depth - 1)
            }
        }
    }

    fn build(&mut self, kind: Constructor, depth: usize) -> Term {
        let mut parts = vec![self.generate(depth, true), self.generate(depth, true)];
        match kind {
            Constructor::Tag | Constructor::Array => parts.truncate(1),
            Constructor::Cons if self.rng.bool() => parts[1] = Term::List(parts[1].clone().into()),
            Constructor::Record => {
                let others = self.pick(&[Term::Absent, Term::Any.optional()]);
                let field = |ty: Term| self.pick(&[ty.clone(), ty.clone(), ty.optional(), others.clone()]);
                parts = parts.into_iter().map(field).chain([others.clone()]).collect();
            }
            _ => {}
        }
        Term::Build(kind, parts)
    }

    pub fn term(&mut self) -> Term {
        let depth = self.rng.usize(1..=3);
        self.generate(depth, true)
    }

    /// A Boolean combination of atoms of one kind, which is where the hard cases are.
    pub fn term_of(&mut self, kind: Constructor) -> Term {
        let depth = self.rng.usize(0..=1);
        let mut term = self.build(kind, depth);
        for _ in 0..self.rng.usize(0..4) {
            let atom = self.build(kind, depth).into();
            term = match self.rng.usize(..4) {
                0 => Term::And(term.into(), atom),
                1 => Term::And(term.into(), Term::Not(atom).into()),
                _ if kind == Constructor::Arrow && self.rng.bool() => Term::And(term.into(), atom),
                _ => Term::Or(term.into(), atom),
            };
        }
        term
    }

    /// Terms that are likely to overlap.
    pub fn related_terms<const N: usize>(&mut self) -> [Term; N] {
        use Constructor::{Array, Arrow, Cons, Pair, Record};
        let kind = self.pick(&[None, None, Some(Pair), Some(Cons), Some(Record), Some(Arrow), Some(Array)]);
        [(); N].map(|()| if let Some(kind) = kind { self.term_of(kind) } else { self.term() })
    }

    pub fn read(&mut self, term: &Term) -> Type {
        let text =
            if self.vars.is_empty() { term.to_string().replace("('a)", "(0)") } else { term.to_string() };
        self.transcript += &format!("{text}\n");
        self.world.read(&text)
    }

    pub fn ty(&mut self) -> Type {
        let term = self.term();
        self.read(&term)
    }

    pub fn type_of(&mut self, kind: Constructor) -> Type {
        let term = self.term_of(kind);
        self.read(&term)
    }

    pub fn related_types<const N: usize>(&mut self) -> [Type; N] {
        self.related_terms().map(|term| self.read(&term))
    }

    /// A random type for each variable.
    pub fn substitution(&mut self) -> Substitution {
        self.vars.iter().map(|name| (self.world.named_var(name), self.ty())).collect()
    }

    /// A value without functions, arrays or unknown fields, as the term that has just that value.
    pub fn value(&mut self, depth: usize) -> Term {
        let part = |case: &mut Self| case.value(depth - 1);
        let field = |case: &mut Self| if case.rng.usize(..3) == 0 { Term::Absent } else { part(case) };
        match self.rng.usize(..if depth == 0 { 2 } else { 8 }) {
            0 | 1 => Term::Base(self.pick(&SCALARS)),
            2 | 3 => Term::Build(Constructor::Pair, vec![part(self), part(self)]),
            4 => Term::Build(Constructor::Tag, vec![part(self)]),
            5 => (0..self.rng.usize(1..3))
                .fold(Term::Base("[]"), |tail, _| Term::Build(Constructor::Cons, vec![part(self), tail])),
            _ => Term::Build(Constructor::Record, vec![field(self), field(self), Term::Absent]),
        }
    }
}
