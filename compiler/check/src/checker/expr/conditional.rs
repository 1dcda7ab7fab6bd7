//! Expressions with branches: the paper's `Case` rule, and what is built on it.

use setc_syntax::Span;
use setc_types::Type;

use crate::checker::journal::Event;
use crate::checker::narrow::{Case, Mark, Term, TermId};
use crate::checker::{Checker, Expect};
use crate::core::{Arm, ExprId, ExprKind, Match};

const MOST_BATCHES: usize = 128;

/// The branches of one conditional that have been checked so far.
struct Branches {
    subject: TermId,
    start: Mark,
    forms: Vec<(Type, Option<TermId>, TermId)>,
    cases: Vec<Case>,
}

impl Checker<'_> {
    pub(super) fn check_condition(&mut self, condition: ExprId) -> TermId {
        let term = self.check(condition, Expect::Must(Type::BOOL));
        self.propose_split(term, &[Type::TRUE]);
        term
    }

    pub(super) fn check_if(
        &mut self,
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
        expect: Expect,
    ) -> TermId {
        let condition = self.check_condition(condition);
        let mut branches = self.start_branches(condition);
        // Without an `else`, the whole `if` is what must fit.
        let expect = if otherwise.is_some() { expect } else { expect.weakened() };
        self.branch(&mut branches, Type::TRUE, Some(then), |checker| checker.check(then, expect));
        self.branch(&mut branches, Type::FALSE, otherwise, |checker| match otherwise {
            Some(otherwise) => checker.check(otherwise, expect),
            None => checker.constant(Type::UNIT),
        });
        self.join_branches(branches)
    }

    /// A chain of `and`s goes on while its operands are true, and one of `or`s while they are false. It is one
    /// conditional, with a case for each operand at which it may stop.
    pub(super) fn check_connective(&mut self, whole: ExprId, goes_on_when: bool, expect: Expect) -> TermId {
        let (goes_on, stops) =
            if goes_on_when { (Type::TRUE, Type::FALSE) } else { (Type::FALSE, Type::TRUE) };
        let fit = |checker: &mut Self, expr, term| match expect {
            Expect::Must(wanted) => checker.subsume(expr, term, wanted),
            _ => term,
        };
        let operands = self.operands_of_chain(whole, goes_on_when);
        let mut latest = self.check_condition(operands[0]);
        let mut branches = self.start_branches(latest);
        let mut is_open = true;
        for &operand in &operands[1..] {
            if is_open {
                let stopped = self.scoped(|checker| {
                    let result = checker.learn(latest, stops).then(|| checker.constant(stops))?;
                    let result = fit(checker, whole, result);
                    checker.case(branches.start, result)
                });
                branches.cases.extend(stopped);
                is_open = self.learn(latest, goes_on);
            }
            if is_open {
                latest = self.check_condition(operand);
                branches.forms.push((goes_on, None, latest));
            } else if !self.is_dead(latest) {
                self.skip(&branches, operand, self.span(operand));
            }
        }
        if is_open {
            let result = fit(self, operands[operands.len() - 1], latest);
            branches.cases.extend(self.case_of_chain(branches.start, result, operands.len()));
        }
        self.facts.undo(branches.start);
        let stopped = self.constant(stops);
        branches.forms.push((stops, None, stopped));
        self.join_branches(branches)
    }

    fn operands_of_chain(&mut self, whole: ExprId, is_conjunction: bool) -> Vec<ExprId> {
        let (mut operands, mut link) = (Vec::new(), whole);
        while let (ExprKind::And(left, right), true) | (ExprKind::Or(left, right), false) =
            (&self.program.exprs[link].kind, is_conjunction)
        {
            if link != whole {
                self.journal.record(Event::Typed(link, Type::BOOL));
            }
            operands.push(*right);
            link = *left;
        }
        operands.push(link);
        operands.reverse();
        operands
    }

    pub(super) fn check_choice(&mut self, first: ExprId, second: ExprId, expect: Expect) -> TermId {
        self.effects += 1;
        let start = self.facts.mark();
        let cases = [first, second].map(|branch| {
            self.scoped(|checker| {
                let result = checker.check(branch, expect);
                checker.case(start, result)
            })
        });
        self.join(None, cases.into_iter().flatten().collect())
    }

    pub(super) fn check_match(&mut self, matching: &Match, expect: Expect) -> TermId {
        let subject = self.synthesize(matching.subject);
        let accepts: Vec<Type> =
            matching.arms.iter().map(|arm| self.program.patterns[arm.pattern].accepts).collect();
        accepts.iter().for_each(|&accepted| self.sharpen(subject, accepted));
        self.propose_split(subject, &accepts);
        let is_covered = self.cover_unknowns(matching, subject, &accepts);
        let subject = self.cover_gradual(matching, subject);

        let mut branches = self.start_branches(subject);
        let mut is_open = !self.is_dead(subject);
        // What is left can be as large as the match is long, so a long one takes its arms off in batches.
        let (batch, mut matched) = (matching.arms.len().div_ceil(MOST_BATCHES), Type::EMPTY);
        for (index, (arm, accepted)) in matching.arms.iter().zip(accepts).enumerate() {
            let reached = self.types.difference(accepted, matched);
            if !(is_open && self.check_arm(&mut branches, arm, reached, expect)) {
                self.skip(&branches, arm.body, self.program.patterns[arm.pattern].span);
            }
            if arm.guard.is_none() {
                matched = self.types.union(matched, accepted);
            }
            if is_open && (matching.arms.len() - 1 - index).is_multiple_of(batch) {
                let rest = self.types.negate(std::mem::replace(&mut matched, Type::EMPTY));
                is_open = self.learn(subject, rest);
            }
        }

        if is_open && !is_covered && !self.is_impossible(subject) {
            self.report_unmatched(matching, self.type_of(subject));
        }
        self.facts.undo(branches.start);
        self.join_branches(branches)
    }

    /// What the arms without a guard match between them.
    pub(in crate::checker) fn covered_by(&mut self, matching: &Match) -> Type {
        let unguarded = matching.arms.iter().filter(|arm| arm.guard.is_none());
        let accepts: Vec<Type> = unguarded.map(|arm| self.program.patterns[arm.pattern].accepts).collect();
        self.types.union_all(&accepts)
    }

    /// Returns whether the arm's body can be reached.
    fn check_arm(&mut self, branches: &mut Branches, arm: &Arm, accepted: Type, expect: Expect) -> bool {
        self.scoped(|checker| {
            if !checker.learn(branches.subject, accepted) {
                return false;
            }
            checker.bind(arm.pattern, branches.subject);
            let guard = arm.guard.map(|guard| checker.check_condition(guard));
            if guard.is_some_and(|guard| !checker.learn(guard, Type::TRUE)) {
                return false;
            }
            let result = checker.check(arm.body, expect);
            branches.forms.push((accepted, guard, result));
            branches.cases.extend(checker.case(branches.start, result));
            true
        })
    }

    fn start_branches(&self, subject: TermId) -> Branches {
        Branches { subject, start: self.facts.mark(), forms: Vec::new(), cases: Vec::new() }
    }

    /// Checks the branch that is taken when the subject is in `tested`, if it can be.
    fn branch(
        &mut self,
        branches: &mut Branches,
        tested: Type,
        written: Option<ExprId>,
        body: impl FnOnce(&mut Self) -> TermId,
    ) {
        if self.learn(branches.subject, tested) {
            let result = body(self);
            branches.forms.push((tested, None, result));
            branches.cases.extend(self.case(branches.start, result));
        } else if let Some(written) = written {
            self.skip(branches, written, self.span(written));
        }
        self.facts.undo(branches.start);
    }

    fn skip(&mut self, branches: &Branches, body: ExprId, place: Span) {
        if !self.is_dead(branches.subject) {
            self.journal.record(Event::Skipped(body, place));
        }
    }

    fn join_branches(&mut self, branches: Branches) -> TermId {
        self.join(Some(Term::Branch(branches.subject, branches.forms)), branches.cases)
    }

    pub(super) fn check_while(&mut self, condition: ExprId, body: ExprId) -> TermId {
        let condition = self.check_condition(condition);
        let mut branches = self.start_branches(condition);
        self.branch(&mut branches, Type::TRUE, Some(body), |checker| checker.synthesize(body));
        self.constant(Type::UNIT)
    }
}
