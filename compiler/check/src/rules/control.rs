//! Branches and jumps: the paper's `Case` rule, and what is built on it.

use setc_syntax::Span;
use setc_types::{Shape, Type};

use super::facts::{Case, Mark};
use super::{Event, Expect, FaultKind, Rules, Step, Subject, Term, TermId};
use crate::core::{Arm, ExprId, ExprKind, Match};

/// What is left of a subject can be as large as its `match` is long, so the arms are taken off in this many batches
/// at most. That keeps a long one linear.
const MOST_BATCHES: usize = 128;

/// The branches of one conditional that have been checked so far.
struct Branches {
    subject: TermId,
    /// The subject as it is written.
    source: ExprId,
    start: Mark,
    forms: Vec<(Type, Option<TermId>, TermId)>,
    cases: Vec<Case>,
    /// Whether one was reached and does not come back.
    has_ended: bool,
}

impl Rules<'_> {
    pub(super) fn check_condition(&mut self, condition: ExprId) -> TermId {
        let term = self.check(condition, Expect::Must(Type::BOOL));
        self.announce_tests(term, &[Type::TRUE]);
        term
    }

    fn start_branches(&self, source: ExprId, subject: TermId) -> Branches {
        Branches {
            subject,
            source,
            start: self.facts.mark(),
            forms: Vec::new(),
            cases: Vec::new(),
            has_ended: false,
        }
    }

    fn end_branch(&mut self, branches: &mut Branches, result: TermId, tests: usize) {
        let case = self.env().case(branches.start, result, tests);
        branches.has_ended |= case.is_none();
        branches.cases.extend(case);
    }

    fn join_branches(&mut self, branches: Branches) -> TermId {
        self.facts.undo(branches.start);
        let form = Term::Branch(branches.subject, branches.forms);
        let term = self.env().join(Some(form), branches.cases, branches.has_ended);
        self.assumed(Subject::Joined(term), self.span(branches.source))
            .map_or(term, |ty| self.env().opaque(ty))
    }

    /// Notes a branch that no value of `subject` reaches, unless there is no such value at all.
    fn skip(&mut self, subject: ExprId, ty: Type, branch: ExprId, place: Span) {
        if !self.types.is_empty(ty) {
            self.log.record(Event::Skipped { branch, place, subject, ty });
        }
    }

    pub(super) fn check_if(
        &mut self,
        source: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
        expect: Expect,
    ) -> TermId {
        let condition = self.check_condition(source);
        let (mut branches, ty) = (self.start_branches(source, condition), self.facts.ty(condition));
        // Without an `else`, the whole `if` is what must fit.
        let expect = if otherwise.is_some() { expect } else { expect.weakened() };
        for (tested, body) in [(Type::TRUE, Some(then)), (Type::FALSE, otherwise)] {
            if self.env().learn(condition, tested) {
                let result = match body {
                    Some(body) => self.check(body, expect),
                    None => self.env().constant(Type::UNIT),
                };
                branches.forms.push((tested, None, result));
                self.end_branch(&mut branches, result, 0);
            } else if let Some(body) = body {
                self.skip(source, ty, body, self.span(body));
            }
            self.facts.undo(branches.start);
        }
        self.join_branches(branches)
    }

    /// A chain of `and`s goes on while its operands are true, and one of `or`s while they are false. It is one
    /// conditional, with a case for each operand at which it may stop.
    pub(super) fn check_connective(&mut self, whole: ExprId, goes_on_when: bool, expect: Expect) -> TermId {
        let (goes_on, stops) =
            if goes_on_when { (Type::TRUE, Type::FALSE) } else { (Type::FALSE, Type::TRUE) };
        let fit = |rules: &mut Self, expr, term| match expect {
            Expect::Must(wanted) => rules.subsume(expr, term, wanted),
            _ => term,
        };
        let operands = self.operands_of_chain(whole, goes_on_when);
        let mut latest = self.check_condition(operands[0]);
        let (mut branches, mut is_open) = (self.start_branches(operands[0], latest), true);
        let mut ty = self.facts.ty(latest);
        for &operand in &operands[1..] {
            if is_open {
                self.scoped(|rules| {
                    if rules.env().learn(latest, stops) {
                        let stopped = rules.env().constant(stops);
                        let result = fit(rules, whole, stopped);
                        rules.end_branch(&mut branches, result, 0);
                    }
                });
                is_open = self.env().learn(latest, goes_on);
            }
            if is_open {
                latest = self.check_condition(operand);
                (branches.source, ty) = (operand, self.facts.ty(latest));
                branches.forms.push((goes_on, None, latest));
            } else {
                self.skip(branches.source, ty, operand, self.span(operand));
            }
        }
        if is_open {
            let result = fit(self, branches.source, latest);
            self.end_branch(&mut branches, result, operands.len());
        }
        self.facts.undo(branches.start);
        let stopped = self.env().constant(stops);
        branches.forms.push((stops, None, stopped));
        self.join_branches(branches)
    }

    fn operands_of_chain(&mut self, whole: ExprId, is_conjunction: bool) -> Vec<ExprId> {
        let (mut operands, mut link) = (Vec::new(), whole);
        while let (ExprKind::And(left, right), true) | (ExprKind::Or(left, right), false) =
            (&self.program.exprs[link].kind, is_conjunction)
        {
            if link != whole {
                self.log.record(Event::Typed(link, Type::BOOL));
            }
            operands.push(*right);
            link = *left;
        }
        operands.push(link);
        operands.reverse();
        operands
    }

    pub(super) fn check_choice(&mut self, branches: [ExprId; 2], expect: Expect) -> TermId {
        self.note_effect();
        let start = self.facts.mark();
        let cases = branches.map(|branch| {
            self.scoped(|rules| {
                let result = rules.check(branch, expect);
                rules.env().case(start, result, 0)
            })
        });
        self.env().join(None, cases.into_iter().flatten().collect(), false)
    }

    pub(super) fn check_match(&mut self, whole: ExprId, matching: &Match, expect: Expect) -> TermId {
        let program = self.program;
        let mut subject = self.synthesize(matching.subject);
        let accepts: Vec<Type> =
            matching.arms.iter().map(|arm| program.patterns[arm.pattern].accepts).collect();
        self.announce_tests(subject, &accepts);
        if self.types.is_gradual(self.facts.ty(subject)) {
            let unguarded = matching.arms.iter().zip(&accepts).filter(|it| it.0.guard.is_none());
            let covered = self.types.union_all(&unguarded.map(|it| *it.1).collect::<Vec<_>>());
            if !self.types.is_subtype(self.facts.ty(subject), covered) {
                subject = self.cast(matching.subject, subject, covered).unwrap_or(subject);
            }
        }
        let (mut branches, mut is_open) =
            (self.start_branches(matching.subject, subject), !self.env().is_dead(subject));
        let (batch, mut matched) = (matching.arms.len().div_ceil(MOST_BATCHES), Type::EMPTY);
        let found = self.facts.ty(subject);
        for (index, (arm, accepted)) in matching.arms.iter().zip(accepts).enumerate() {
            let reached = self.types.difference(accepted, matched);
            if !(is_open && self.scoped(|rules| rules.check_arm(&mut branches, arm, reached, expect))) {
                self.skip(matching.subject, found, arm.body, program.patterns[arm.pattern].span);
            }
            match arm.guard {
                Some(guard) => self.forget_stores_in(guard),
                None => matched = self.types.union(matched, accepted),
            }
            if is_open && (matching.arms.len() - 1 - index).is_multiple_of(batch) {
                let rest = self.types.negate(std::mem::replace(&mut matched, Type::EMPTY));
                is_open = self.env().learn(subject, rest);
            }
        }
        if is_open && self.establish(&super::Claim::Fits(subject, Type::EMPTY), matching.keyword).is_none() {
            self.fail(
                matching.keyword,
                FaultKind::Unmatched { matching: whole, missed: self.facts.ty(subject) },
            );
        }
        self.join_branches(branches)
    }

    /// Returns whether the arm's body can be reached.
    fn check_arm(&mut self, branches: &mut Branches, arm: &Arm, accepted: Type, expect: Expect) -> bool {
        if !self.env().learn(branches.subject, accepted) {
            return false;
        }
        self.bind(arm.pattern, branches.subject);
        let guard = arm.guard.map(|guard| self.check_condition(guard));
        if guard.is_some_and(|guard| !self.env().learn(guard, Type::TRUE)) {
            return false;
        }
        let result = self.check(arm.body, expect);
        branches.forms.push((accepted, guard, result));
        self.end_branch(branches, result, 0);
        true
    }

    /// The code after the loop is reached when its condition fails, or by a `break`. Either way, what is known is
    /// about its last turn.
    pub(super) fn check_while(&mut self, whole: ExprId, source: ExprId, body: ExprId) -> TermId {
        self.forget_stores_in(whole);
        let (start, condition) = (self.facts.mark(), self.check_condition(source));
        let ty = self.facts.ty(condition);
        let mut exits = Vec::from_iter(self.scoped(|rules| {
            let unit = rules.env().learn(condition, Type::FALSE).then(|| rules.env().constant(Type::UNIT))?;
            rules.env().case(start, unit, 0)
        }));
        match self.env().learn(condition, Type::TRUE) {
            true => exits.extend(self.check_loop_body(start, body)),
            false => self.skip(source, ty, body, self.span(body)),
        }
        self.facts.undo(start);
        self.env().join(None, exits, true)
    }

    /// Returns the ways from `start` to the body's `break`s.
    pub(super) fn check_loop_body(&mut self, start: Mark, body: ExprId) -> Vec<Case> {
        self.frame().loops.push((start, Vec::new()));
        self.synthesize(body);
        self.frame().loops.pop().map(|it| it.1).unwrap_or_default()
    }

    pub(super) fn check_break(&mut self) -> TermId {
        if let Some(&(start, _)) = self.frame().loops.last() {
            let unit = self.env().constant(Type::UNIT);
            let exit = self.env().case(start, unit, 0);
            self.frame().loops.last_mut().into_iter().zip(exit).for_each(|(it, exit)| it.1.push(exit));
        }
        self.env().nothing()
    }

    pub(super) fn check_return(&mut self, whole: ExprId, value: Option<ExprId>) -> TermId {
        let expect = self.frame().result;
        let term = match value {
            Some(value) => self.check(value, expect),
            None => self.env().constant(Type::UNIT),
        };
        if let (None, Expect::Must(wanted)) = (value, expect)
            && self.fit(term, wanted, self.span(whole)).is_none()
        {
            return self
                .fail(self.span(whole), FaultKind::Mismatch { expr: whole, found: Type::UNIT, wanted });
        }
        self.leave_with(term);
        self.env().nothing()
    }

    /// Counts a value among the results of the innermost function.
    pub(super) fn leave_with(&mut self, term: TermId) {
        let (ty, start) = (self.facts.ty(term), self.frame().start);
        self.frame().returned.push(ty);
        if self.frame().returns.is_some() {
            let case = self.env().case(start, term, 0);
            self.frame().returns.get_or_insert_default().extend(case);
        }
    }

    pub(super) fn check_try(&mut self, whole: ExprId, value: ExprId, exits: bool) -> TermId {
        let tags = [("ok", 1), ("some", 1), ("error", 1), ("none", 0)];
        let shapes = tags.map(|(name, arity)| Shape::Tag(self.types.name(name), arity));
        let [ok, some, error, none] = shapes.map(|shape| self.types.any_of_shape(shape));
        let (successes, failures) = (self.types.union(ok, some), self.types.union(error, none));
        let (term, kinds, place) =
            (self.synthesize(value), self.types.union(successes, failures), self.span(whole));
        let mut term = self.subsume(value, term, kinds);
        self.announce_tests(term, &[failures]);
        if let (Expect::Must(result), false) = (self.frame().result, exits) {
            let allowed = self.types.intersect(failures, result);
            let wanted = self.types.union(successes, allowed);
            term = self.coerce(value, term, wanted).unwrap_or_else(|| {
                let found = self.types.intersect(self.facts.ty(term), failures);
                self.fail(place, FaultKind::Try { found, wanted: result });
                term
            });
        }
        self.scoped(|rules| {
            if !exits && rules.env().learn(term, failures) {
                rules.leave_with(term);
            }
        });
        // Ending the program with a message is an effect, as `exit` is.
        if exits {
            self.note_effect();
        }
        let mut branches = self.start_branches(value, term);
        for (shape, kind) in [(shapes[0], ok), (shapes[1], some)] {
            if self.env().learn(term, kind) {
                let inside = self.part(term, Step::Component(shape, 0), place);
                branches.forms.push((kind, None, inside));
                self.end_branch(&mut branches, inside, 0);
            }
            self.facts.undo(branches.start);
        }
        self.join_branches(Branches { has_ended: true, ..branches })
    }
}
