//! Recursive functions: inferred as in ML, with one type for all their calls, and then validated together.

use rustc_hash::FxHashSet;
use setc_types::{Shape, Type};

use super::Proposal;
use super::coarse::Inferred;
use super::unify::{Subject, Widening};
use crate::checker::Checker;
use crate::checker::function::Checked;
use crate::core::{Function, FunctionId};

/// How far inside a result's tuples and tags its lists are made plain.
const DEEPEST_PLAIN_LIST: usize = 2;

impl Checker<'_> {
    pub(super) fn infer_recursive(
        &mut self,
        members: &[FunctionId],
        pure: &FxHashSet<FunctionId>,
    ) -> Vec<Checked> {
        let Some((coarse, is_plain)) = self.coarse_together(members, pure, &[false, true]) else {
            let found = self.search_together(members, pure);
            return members
                .iter()
                .zip(&found)
                .map(|(&member, inferred)| self.alone(member, inferred))
                .collect();
        };
        let steps = self.steps_for_a_short_search(members);
        let searched =
            if is_plain { None } else { self.try_within(steps, |it| it.search_together(members, pure)) };
        let mut precise = searched.into_iter().flatten();
        members
            .iter()
            .zip(coarse)
            .map(|(&member, coarse)| self.combined(member, precise.next(), coarse))
            .collect()
    }

    /// The members' coarse types, if any hold, and whether they are as good as a search's. `replays` says, for each
    /// attempt, whether it takes its instances from unification.
    pub(super) fn coarse_together(
        &mut self,
        members: &[FunctionId],
        pure: &FxHashSet<FunctionId>,
        replays: &[bool],
    ) -> Option<(Vec<Inferred>, bool)> {
        let widenings = [Widening::InCells, Widening::Everywhere];
        for (with_instances, widening) in
            replays.iter().flat_map(|&it| widenings.map(|widening| (it, widening)))
        {
            let proposed = self.propose_coarse(Subject::Inferred(members), widening, with_instances);
            let mut found = vec![Inferred { arrows: Vec::new(), is_pure: true }; members.len()];
            for variant in proposed.variants.iter().filter(|it| !with_instances || !it.instances.is_empty()) {
                let validate = |checker: &mut Self| {
                    checker.with_instances(&variant.instances, |it| {
                        it.validate_variant(members, &variant.arrows, pure)
                    })
                };
                let purities = self.try_within(self.steps_left() / 4, validate).unwrap_or_default();
                for ((inferred, arrow), is_pure) in found.iter_mut().zip(&variant.arrows).zip(purities) {
                    inferred.arrows.push(arrow.clone());
                    inferred.is_pure &= is_pure;
                }
            }
            if !found[0].arrows.is_empty() {
                return Some((found, proposed.is_plain));
            }
            if proposed.variants.is_empty() {
                break;
            }
        }
        None
    }

    /// Checks each member against its arrow, and returns which are pure. Their variables are rigid in the calls too.
    fn validate_variant(
        &mut self,
        members: &[FunctionId],
        arrows: &[Proposal],
        pure: &FxHashSet<FunctionId>,
    ) -> Vec<bool> {
        for (&member, arrow) in members.iter().zip(arrows) {
            if self.types.is_empty(arrow.domain) {
                self.journal.report(self.no_argument_fits(member));
            }
            let ty = self.types.arrow(arrow.domain, arrow.result);
            self.assume_function(member, ty, pure.contains(&member));
        }
        let check = |(&member, arrow): (&FunctionId, &Proposal)| {
            self.with_own_effects(|checker| checker.check_arrows(member, &[(arrow.domain, arrow.result)])).1
        };
        members.iter().zip(arrows).map(check).collect()
    }

    fn search_together(&mut self, members: &[FunctionId], pure: &FxHashSet<FunctionId>) -> Vec<Inferred> {
        let findings = self.explore(members, Type::ANY, Some(pure));
        let exact = findings.solutions;
        let plain: Vec<Vec<Proposal>> =
            exact.iter().map(|run| run.iter().map(|it| self.with_plain_result(it)).collect()).collect();
        let mut candidates = vec![&plain[..], &exact[..]];
        if exact.len() > 1 {
            candidates.extend(exact.chunks(1));
        }
        let loose = [self.with_dynamic_results(members)];
        candidates.extend((!loose[0].is_empty()).then_some(&loose[..]));
        let mut error = None;
        for runs in candidates.into_iter().filter(|runs| !runs.is_empty()) {
            match self.attempt(|checker| checker.validate_together(members, runs, pure)) {
                Ok(found) => return found,
                Err(errors) => error = error.or(errors.into_iter().next()),
            }
        }
        let error = error.map(|error| error.with_note(self.ask_for_signature(members[0]))).or(findings.error);
        self.journal.report(error.unwrap_or_else(|| self.no_argument_fits(members[0])));
        vec![Inferred::faulty(); members.len()]
    }

    /// The last resort for functions that take `Dyn`: what is not written is `Dyn` too.
    fn with_dynamic_results(&mut self, members: &[FunctionId]) -> Vec<Proposal> {
        let functions = members.iter().map(|&member| &self.program.functions[member]);
        let mut takes_dyn = false;
        let proposal = |function: &Function| {
            let written = self.demand(function.parameter);
            takes_dyn |= self.is_gradual(written);
            let domain = self.pattern_type(function.parameter, &mut |_| Type::DYN);
            Proposal { domain, result: function.result.map_or(Type::DYN, |it| it.ty), vars: Vec::new() }
        };
        let proposals = functions.map(proposal).collect();
        if takes_dyn { proposals } else { Vec::new() }
    }

    fn validate_together(
        &mut self,
        members: &[FunctionId],
        runs: &[Vec<Proposal>],
        pure: &FxHashSet<FunctionId>,
    ) -> Vec<Inferred> {
        let mut signatures = Vec::new();
        for (index, &member) in members.iter().enumerate() {
            let arrows = self.tidy(member, runs.iter().map(|run| run[index].clone()).collect());
            let interface = self.quantified(member, &arrows);
            self.assume_function(member, interface, pure.contains(&member));
            signatures.push(arrows);
        }
        let check = |(&member, arrows): (&FunctionId, Vec<Proposal>)| {
            let sides: Vec<(Type, Type)> = arrows.iter().map(|arrow| (arrow.domain, arrow.result)).collect();
            let ((), is_pure) = self.with_own_effects(|checker| checker.check_arrows(member, &sides));
            Inferred { arrows, is_pure }
        };
        members.iter().zip(signatures).map(check).collect()
    }

    /// A list that is built by recursion has an exact type that nobody would write. This gives it a `List(…)`.
    fn with_plain_result(&mut self, proposal: &Proposal) -> Proposal {
        Proposal { result: self.with_plain_lists(proposal.result, DEEPEST_PLAIN_LIST), ..proposal.clone() }
    }

    fn with_plain_lists(&mut self, ty: Type, depth: usize) -> Type {
        if !self.types.top_level_vars(ty).is_empty() {
            return ty;
        }
        let mut plain = ty;
        for shape in self.types.shapes(ty) {
            let wider = if shape == Shape::Cons {
                let cells = self.types.intersect(ty, Type::CONS);
                let element = self.types.list_element(cells);
                let rest = self.types.list(element);
                self.types.cons(element, rest)
            } else if let [parts] = &self.types.products(ty, shape)[..]
                && depth > 0
            {
                let parts: Vec<Type> =
                    parts.iter().map(|&part| self.with_plain_lists(part, depth - 1)).collect();
                self.types.product(shape, &parts)
            } else {
                continue;
            };
            plain = self.types.union(plain, wider);
        }
        self.types.simplify(plain)
    }
}
