//! Conditions: the tests of names that the graph can follow.

use setc_types::Type;

use super::graph::NodeId;
use super::{Entry, Unifier};
use crate::checker::expr::mirrored;
use crate::core::{ExprId, ExprKind};

/// What a test says about names.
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

    /// Runs `action` with each tested name standing for what passed its test.
    pub(super) fn narrowed<T>(&mut self, narrowing: &Narrowing, action: impl FnOnce(&mut Self) -> T) -> T {
        let mut saved = Vec::new();
        for &(subject, possible) in narrowing {
            if let ExprKind::Name(name) = self.checker.program.exprs[subject].kind
                && let Some(&Entry::Value(node)) = self.names.get(&name)
            {
                let narrowed = self.filtered(node, possible);
                self.names.insert(name, Entry::Value(narrowed));
                saved.push((name, Entry::Value(node)));
            }
        }
        let outcome = action(self);
        self.names.extend(saved.into_iter().rev());
        outcome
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

/// Only the latest tests are kept, so that a long condition is not read in quadratic time.
fn both(mut first: Narrowing, second: Narrowing) -> Narrowing {
    const MOST_TESTS: usize = 16;
    first.extend(second);
    first.split_off(first.len().saturating_sub(MOST_TESTS))
}
