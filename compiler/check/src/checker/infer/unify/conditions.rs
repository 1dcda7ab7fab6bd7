//! Conditions: the tests of names that the graph can follow.

use setc_types::Type;

use super::graph::NodeId;
use super::{Entry, Unifier};
use crate::checker::expr::mirrored;
use crate::core::{ExprId, ExprKind};

/// Only the latest tests of a condition are kept, so that a long one is not read in quadratic time.
const MOST_TESTS: usize = 16;

/// What a test says about names and their parts.
type Narrowing = Vec<(ExprId, Type)>;

impl Unifier<'_, '_> {
    /// Reads a condition, and returns what it says when it holds and when it fails.
    pub(super) fn read_condition(&mut self, condition: ExprId) -> (Narrowing, Narrowing) {
        match self.checker.program.exprs[condition].kind {
            ExprKind::Not(operand) => {
                let (yes, no) = self.read_condition(operand);
                (no, yes)
            }
            ExprKind::And(left, right) => {
                let (yes, _) = self.read_condition(left);
                let (more, _) = self.narrowed(&yes, |it| it.read_condition(right));
                (both(yes, more), Vec::new())
            }
            ExprKind::Or(left, right) => {
                let (_, no) = self.read_condition(left);
                let (_, more) = self.narrowed(&no, |it| it.read_condition(right));
                (Vec::new(), both(no, more))
            }
            _ => {
                let value = self.read(condition);
                self.allow_only(value, Type::BOOL);
                let test = self.test_in(condition);
                test.map(|(subject, yes, no)| (vec![(subject, yes)], vec![(subject, no)])).unwrap_or_default()
            }
        }
    }

    /// What a simple condition tests, and what that may be when the condition holds and when it fails.
    fn test_in(&mut self, condition: ExprId) -> Option<(ExprId, Type, Type)> {
        let program = self.checker.program;
        let (subject, tested) = match program.exprs[condition].kind {
            ExprKind::Is(subject, tested) => (subject, tested),
            ExprKind::Binary(op, left, right) => match self.checker.comparison_as_test(op, right) {
                Some(tested) => (left, tested),
                None => (right, self.checker.comparison_as_test(mirrored(op), left)?),
            },
            ExprKind::Call { callee, argument } => {
                let ExprKind::Name(name) = program.exprs[callee].kind else { return None };
                let (function, _) = Some(name)
                    .filter(|it| !self.names.contains_key(it))
                    .map(|it| self.checker.types_of_name(it))?;
                let [yes, no] =
                    [Type::TRUE, Type::FALSE].map(|it| self.checker.arguments_giving(function, it));
                return Some((argument, yes?, no?));
            }
            _ => return None,
        };
        let is_name = matches!(program.exprs[subject].kind, ExprKind::Name(_));
        let types = &mut *self.checker.types;
        let other = types.negate(tested);
        self.is_plain &= is_name || [tested, other].iter().any(|&it| types.is_subtype(it, Type::INT));
        Some((subject, tested, other))
    }

    /// Runs `action` with each tested name, or part of one, standing for what passed its test.
    pub(super) fn narrowed<T>(&mut self, narrowing: &Narrowing, action: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.tested.len();
        for &(subject, possible) in narrowing {
            if self.is_part_of_value(subject) {
                let node = self.read(subject);
                let narrowed = self.filtered(node, possible);
                self.tested.push((subject, narrowed));
            }
        }
        let outcome = action(self);
        self.tested.truncate(outer);
        outcome
    }

    fn is_part_of_value(&self, expr: ExprId) -> bool {
        match self.checker.program.exprs[expr].kind {
            ExprKind::Name(name) => matches!(self.names.get(&name), Some(Entry::Value(_))),
            ExprKind::Field(whole, _) | ExprKind::Component(whole, _) => self.is_part_of_value(whole),
            _ => false,
        }
    }

    /// The node of an expression that one of the latest tests was about.
    pub(super) fn tested_node(&self, expr: ExprId) -> Option<NodeId> {
        self.tested.iter().rev().take(MOST_TESTS * 4).find(|it| self.is_same_place(it.0, expr)).map(|it| it.1)
    }

    fn is_same_place(&self, first: ExprId, second: ExprId) -> bool {
        let exprs = &self.checker.program.exprs;
        match (&exprs[first].kind, &exprs[second].kind) {
            (ExprKind::Name(first), ExprKind::Name(second)) => first == second,
            (&ExprKind::Field(first, own), &ExprKind::Field(second, other)) => {
                own == other && self.is_same_place(first, second)
            }
            (&ExprKind::Component(first, own), &ExprKind::Component(second, other)) => {
                own == other && self.is_same_place(first, second)
            }
            _ => false,
        }
    }

    /// The values of a node that are of the kinds in `possible`.
    pub(super) fn filtered(&mut self, node: NodeId, possible: Type) -> NodeId {
        let filter = self.outline(possible);
        if filter == Type::ANY {
            return node;
        }
        let result = self.graph.fresh();
        if filter != Type::EMPTY {
            self.allow_only(result, filter);
            self.graph.flow(node, result, filter);
        }
        result
    }
}

fn both(mut first: Narrowing, second: Narrowing) -> Narrowing {
    first.extend(second);
    first.split_off(first.len().saturating_sub(MOST_TESTS))
}
