//! Recursive functions: inferred as in ML, with one type for all their calls in a run, and then validated together.

use rustc_hash::FxHashSet;
use setc_types::{Shape, Type};

use super::Proposal;
use crate::checker::Checker;
use crate::checker::function::Checked;
use crate::core::FunctionId;

/// How far inside a result's tuples and tags its lists are made plain.
const DEEPEST_PLAIN_LIST: usize = 2;

impl Checker<'_> {
    pub(super) fn infer_recursive(
        &mut self,
        members: &[FunctionId],
        pure: &FxHashSet<FunctionId>,
    ) -> Vec<Checked> {
        let findings = self.explore(members, Type::ANY, Some(pure));
        let exact = findings.solutions;
        let plain: Vec<Vec<Proposal>> =
            exact.iter().map(|run| run.iter().map(|it| self.with_plain_result(it)).collect()).collect();
        let mut candidates = vec![&plain[..], &exact[..]];
        if exact.len() > 1 {
            candidates.extend(exact.chunks(1));
        }
        let mut error = None;
        for runs in candidates.into_iter().filter(|runs| !runs.is_empty()) {
            match self.attempt(|checker| checker.validate_together(members, runs, pure)) {
                Ok(checked) => return checked,
                Err(errors) => error = error.or(errors.into_iter().next()),
            }
        }
        let error = error.map(|error| error.with_note(self.ask_for_signature(members[0]))).or(findings.error);
        self.journal.report(error.unwrap_or_else(|| self.no_argument_fits(members[0])));
        vec![self.faulty_function(); members.len()]
    }

    fn validate_together(
        &mut self,
        members: &[FunctionId],
        runs: &[Vec<Proposal>],
        pure: &FxHashSet<FunctionId>,
    ) -> Vec<Checked> {
        let mut signatures = Vec::new();
        for (index, &member) in members.iter().enumerate() {
            let arrows = self.tidy(runs.iter().map(|run| run[index].clone()).collect());
            let interface = self.quantified(member, &arrows);
            self.assume_function(member, interface, pure.contains(&member));
            signatures.push((arrows, interface));
        }
        let check = |(&member, (arrows, interface)): (&FunctionId, (Vec<Proposal>, Type))| {
            let arrows: Vec<(Type, Type)> = arrows.iter().map(|arrow| (arrow.domain, arrow.result)).collect();
            let ((), is_pure) = self.with_own_effects(|checker| checker.check_arrows(member, &arrows));
            Checked { arrows: interface, is_pure }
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
