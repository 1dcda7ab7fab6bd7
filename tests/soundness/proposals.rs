//! Soundness rests on the rules alone: when inference gives them wrong proposals, what they accept still runs well.

use setc_check::Meddler;
use setc_types::{Substitution, Type, Types};

use crate::generate::{Features, generate};
use crate::judge::{Verdict, judge_with};
use crate::shrink::shrink;
use crate::{expect_no_failures, heading, report, seeds};

const BASIC: [Type; 8] =
    [Type::ANY, Type::EMPTY, Type::INT, Type::STRING, Type::TRUE, Type::FUNCTION, Type::PURE, Type::DYN];

struct Saboteur {
    random: fastrand::Rng,
    /// One proposal in this many is spoilt.
    odds: u32,
    /// The types of earlier proposals, which bring the variables of other scopes.
    seen: Vec<Type>,
    spoilt: usize,
}

impl Saboteur {
    fn other(&mut self, types: &mut Types) -> Type {
        let earlier = self.random.choice(&self.seen).copied().unwrap_or(Type::ANY);
        match self.random.u32(..3) {
            0 => earlier,
            1 if let Some(var) = self.random.choice(types.vars(earlier)).filter(|&it| !types.is_row(it)) => {
                types.var(var)
            }
            _ => BASIC[self.random.usize(..BASIC.len())],
        }
    }
}

impl Meddler for Saboteur {
    fn replace(&mut self, types: &mut Types, ty: Type) -> Type {
        self.seen.push(ty);
        if !self.strikes() {
            return ty;
        }
        let other = self.other(types);
        match self.random.u32(..8) {
            0 => other,
            1 | 2 => types.union(ty, other),
            3 => types.intersect(ty, other),
            4 => types.difference(ty, other),
            5 => self.random.choice(types.summands(ty)).unwrap_or(other),
            6 if let Some(var) = self.random.choice(types.vars(ty)) => {
                types.substitute(ty, &Substitution::from_iter([(var, other)]))
            }
            _ => types.widen(ty),
        }
    }

    fn strikes(&mut self) -> bool {
        let strikes = self.random.u32(..self.odds) == 0;
        self.spoilt += usize::from(strikes);
        strikes
    }
}

/// With the number of proposals that were spoilt.
fn judge_sabotaged(source: &str, seed: u64) -> (Verdict, usize) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut saboteur = Saboteur { odds: 8 << random.u32(..5), random, seen: Vec::new(), spoilt: 0 };
    let verdict =
        judge_with(source, |program, types| setc_check::check_meddled(program, types, &mut saboteur));
    (verdict, saboteur.spoilt)
}

#[test]
fn wrong_proposals_do_no_harm() {
    expect_no_failures(|fail| {
        let (mut accepted, mut refused) = (0, 0);
        for seed in seeds(600) {
            let source = generate(seed, Features::random(seed)).source;
            match judge_sabotaged(&source, seed) {
                (Verdict::Faulty(fault), _) => {
                    let fault_of = |source: &str| match judge_sabotaged(source, seed).0 {
                        Verdict::Faulty(fault) => Some(fault),
                        _ => None,
                    };
                    let small = shrink(&source, |it| fault_of(it).is_some());
                    fail(format!("{}: {}\n{small}", heading(seed), fault_of(&small).unwrap_or(fault)));
                }
                (_, 0) => {}
                (Verdict::Accepted(_), _) => accepted += 1,
                (Verdict::Rejected(_), _) => refused += 1,
            }
        }
        report(&format!(
            "of the programs with wrong proposals, {accepted} are accepted and {refused} refused"
        ));
        assert!(
            accepted.min(refused) * 10 >= seeds(600).count(),
            "one outcome is too rare for the test to mean much"
        );
    });
}
