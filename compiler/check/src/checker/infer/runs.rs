//! Runs over a body, one for each combination of choices, those with the fewest departures from the default first.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use setc_syntax::Diagnostic;
use setc_types::{Type, Var};

use super::{Proposal, Search};
use crate::checker::{Checker, Expect, Meaning};
use crate::core::{BindingId, FunctionId};

const MOST_RUNS: usize = 48;
/// Once there is a solution, further runs only add overloads, and they stop after this many visits.
const VISITS_FOR_MORE_SOLUTIONS: u64 = 1_500;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Choice {
    /// Every option may give an arrow of its own.
    Each,
    /// Later options are tried only until some run succeeds.
    OnFailure,
}

#[derive(Default)]
pub(super) struct Choices {
    /// The options to take at the first choices. After those the first is taken.
    script: Vec<usize>,
    /// How many options each choice had.
    met: Vec<(usize, Choice)>,
}

/// What the runs over some functions found.
#[derive(Default)]
pub(super) struct Findings {
    /// For each successful run, an arrow for each function.
    pub(super) solutions: Vec<Vec<Proposal>>,
    /// The error of the failed run that got furthest.
    pub(super) error: Option<Diagnostic>,
}

/// The functions that are assumed pure, if the group is recursive.
pub(in crate::checker) type Recursion<'r> = Option<&'r FxHashSet<FunctionId>>;

impl Checker<'_> {
    pub(super) fn choose(&mut self, options: usize, kind: Choice) -> usize {
        let Some(Search { choices, .. }) = self.search.as_mut().filter(|_| options > 1) else { return 0 };
        choices.met.push((options, kind));
        choices.script.get(choices.met.len() - 1).map_or(0, |&option| option.min(options - 1))
    }

    /// Searches for the types of some functions on a region of their argument. It stops if a split is proposed.
    pub(super) fn explore(
        &mut self,
        functions: &[FunctionId],
        region: Type,
        recursion: Recursion,
    ) -> Findings {
        let (mut findings, mut furthest) = (Findings::default(), 0);
        let mut scripts = VecDeque::from([(Vec::new(), Choice::Each)]);
        let mut stop_at = u64::MAX;
        for _ in 0..MOST_RUNS {
            scripts.retain(|script| script.1 == Choice::Each || findings.solutions.is_empty());
            let Some((script, _)) = scripts.pop_front() else { break };
            let visits = self.visits();
            let (outcome, choices) = self.run(functions, region, recursion, script);
            if self.is_search_over() || self.is_exhausted() {
                break;
            }
            let length = self.visits() - visits;
            match outcome {
                Ok(solution) => {
                    stop_at = stop_at.min(self.visits() + VISITS_FOR_MORE_SOLUTIONS);
                    findings.solutions.push(solution);
                }
                Err(error) if findings.error.is_none() || length > furthest => {
                    (findings.error, furthest) = (Some(error), length);
                }
                Err(_) => {}
            }
            if self.visits() + length > stop_at {
                break;
            }
            // The latest choice is the likeliest cause of a failure.
            for (index, &(options, kind)) in choices.met.iter().enumerate().skip(choices.script.len()).rev() {
                let taken = (0..index).map(|earlier| choices.script.get(earlier).copied().unwrap_or(0));
                scripts.extend((1..options).map(|option| (taken.clone().chain([option]).collect(), kind)));
            }
        }
        findings
    }

    fn run(
        &mut self,
        functions: &[FunctionId],
        region: Type,
        recursion: Recursion,
        script: Vec<usize>,
    ) -> (Result<Vec<Proposal>, Diagnostic>, Choices) {
        let start = self.checkpoint();
        let widest = functions.iter().map(|&it| self.mentions_of(it).widest_tuple).max().unwrap_or(0);
        let choices = Choices { script, met: Vec::new() };
        self.search = Some(Search::new(start.journal, choices, recursion.is_some(), widest));
        let (arrows, _) = self.with_own_effects(|checker| checker.sketch(functions, region, recursion));
        let mut proposals = Vec::new();
        for (&function, &(domain, result)) in functions.iter().zip(&arrows) {
            if !self.is_search_over() {
                match self.propose(domain, result, region) {
                    Some(proposal) => proposals.push(proposal),
                    None => self.journal.report(self.no_argument_fits(function)),
                }
            }
        }
        let choices = self.search.take().map(|search| search.choices).unwrap_or_default();
        (self.roll_back(start).into_iter().next().map_or(Ok(proposals), Err), choices)
    }

    /// Checks functions with unknowns for what is not written, and returns their arrows, `region` aside.
    pub(super) fn sketch(
        &mut self,
        functions: &[FunctionId],
        region: Type,
        recursion: Recursion,
    ) -> Vec<(Type, Type)> {
        let mut arrows = Vec::new();
        for &id in functions {
            let function = &self.program.functions[id];
            let domain = self.pattern_type(function.parameter, &mut Self::fresh_unknown);
            let mut result = Type::ANY;
            if let Some(pure) = recursion {
                result = function.result.map_or_else(|| self.fresh_unknown(), |written| written.ty);
                let arrow = self.types.arrow(domain, result);
                self.assume_function(id, arrow, pure.contains(&id));
            }
            arrows.push((domain, result));
        }
        for (&function, (domain, result)) in functions.iter().zip(&mut arrows) {
            let within = self.types.intersect(*domain, region);
            match recursion {
                Some(_) => _ = self.check_body(function, within, Expect::Must(*result)),
                None => *result = self.check_body(function, within, Expect::Anything),
            }
        }
        arrows
    }

    /// Let-polymorphism inside a run: the unknowns that only these functions know of are copied at each use.
    pub(in crate::checker) fn sketch_templates(
        &mut self,
        functions: &[FunctionId],
        names: &[BindingId],
        recursion: Recursion,
    ) {
        let older = self.search.as_ref().map_or(0, Search::unknown_count);
        let (arrows, is_pure) =
            self.with_own_effects(|checker| checker.sketch(functions, Type::ANY, recursion));
        let order = self.search.as_ref().map_or(Vec::new(), |search| search.order.clone());
        let mut shared: FxHashSet<Var> = order[..older].iter().copied().collect();
        let mut pending = order[..older].to_vec();
        while let Some(unknown) = pending.pop().and_then(|var| self.unknown(var)) {
            let mentioned = [unknown.lower, unknown.upper].map(|bound| self.unknowns_in(bound));
            pending.extend(mentioned.into_iter().flatten().filter(|&var| shared.insert(var)));
        }
        let own: Vec<Var> = order.into_iter().filter(|var| !shared.contains(var)).collect();
        for ((&name, &function), (domain, result)) in names.iter().zip(functions).zip(arrows) {
            let arrow = self.types.arrow(domain, result);
            let arrow = self.generalize(arrow, &self.program.functions[function].type_vars);
            self.meanings[name] =
                Some(Meaning::Template(self.with_purity(arrow, is_pure), own.as_slice().into()));
        }
    }
}
