//! Normalising clauses of arrows.
//!
//! `f <= 'a -> 'b` has a most general solution for each subset of the arrows of `f`. For a function with many
//! arrows only a few are offered: the argument is taken to be the least that the other constraints allow, or
//! else the domain of one arrow or of them all. Finding that least argument takes a first round of tallying.

use super::Tally;
use super::alternatives::{Alternatives, always};
use crate::dnf::Literals;
use crate::{Substitution, Type};

/// The most arrows of one function whose every subset is considered.
const MAX_EXHAUSTIVE: usize = 5;

/// How a function with many arrows is treated.
pub(super) enum Overloads {
    Exhaustive,
    /// Only its domain is constrained, and `met` tells that this happened.
    Postponed {
        met: bool,
    },
    /// Its argument is guessed from the least solutions of the first round.
    Guessed(Vec<Substitution>),
}

impl Tally<'_> {
    pub(super) fn normalise_arrows(&mut self, clause: &Literals) -> Alternatives {
        let positive = self.types.child_pairs(&clause.positive);
        self.any(&self.types.child_pairs(&clause.negative), |tally, &(argument, result)| {
            let mut arrows = positive.clone();
            arrows.retain(|arrow| !tally.types.is_disjoint(arrow.0, argument));
            let domain = tally.types.joint_domain(&arrows);
            let accepted = tally.normalise_subtype(argument, domain);
            tally.and(accepted, |tally| tally.normalise_call(&arrows, argument, result))
        })
    }

    fn normalise_call(&mut self, arrows: &[(Type, Type)], argument: Type, result: Type) -> Alternatives {
        let forbidden = self.types.negate(result);
        let is_wide = arrows.len() > MAX_EXHAUSTIVE && self.is_flexible(argument) && self.is_flexible(result);
        let hints = match &mut self.overloads {
            Overloads::Postponed { met } if is_wide => {
                *met = true;
                return always();
            }
            Overloads::Guessed(hints) if is_wide => hints.clone(),
            _ => return self.normalise_results(arrows, argument, forbidden),
        };
        let mut guesses: Vec<Type> = hints.iter().map(|hint| self.types.substitute(argument, hint)).collect();
        guesses.retain(|&guess| !self.types.is_empty(guess) && !self.is_flexible(guess));
        if guesses.is_empty() {
            guesses.extend(arrows.iter().map(|arrow| arrow.0));
        }
        guesses.push(self.types.joint_domain(arrows));
        self.any(&guesses, |tally, &guess| {
            let within = tally.normalise_subtype(argument, guess);
            let arrows = tally.types.arrows_meeting(arrows, guess);
            tally.and(within, |tally| tally.normalise_results(&arrows, guess, forbidden))
        })
    }

    /// The ways for the arrows to keep every `argument` from giving a `forbidden` result.
    fn normalise_results(
        &mut self,
        arrows: &[(Type, Type)],
        argument: Type,
        forbidden: Type,
    ) -> Alternatives {
        let split_first = arrows.split_first().filter(|_| self.types.spend(2));
        if self.types.is_empty(argument) || self.types.is_empty(forbidden) {
            return always();
        }
        let Some((&(domain, result), rest)) = split_first else {
            return self.any(&[forbidden, argument], |tally, &t| tally.normalise(t));
        };
        let outside = self.types.difference(argument, domain);
        let outside = self.normalise_results(rest, outside, forbidden);
        self.and(outside, |tally| {
            let inside =
                if tally.is_flexible(domain) { argument } else { tally.types.intersect(argument, domain) };
            let forbidden = tally.types.intersect(forbidden, result);
            tally.normalise_results(rest, inside, forbidden)
        })
    }
}
