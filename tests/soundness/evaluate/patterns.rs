//! Matching values against patterns, and binding what they capture.

use setc_check::core::{BindingId, PatternId, PatternKind};

use super::value::{Env, Value};
use super::{Machine, Outcome, stuck};

impl Machine<'_> {
    /// Binds a pattern that must match.
    pub(super) fn bind(&mut self, pattern: PatternId, value: &Value, env: &mut Env) -> Outcome<()> {
        let mut captures = Vec::new();
        if !self.matches(pattern, value, &mut captures)? {
            return Err(stuck(self.program.patterns[pattern].span, value));
        }
        self.define(captures, env)
    }

    pub(super) fn define(&mut self, captures: Vec<(BindingId, Value)>, env: &mut Env) -> Outcome<()> {
        for (binding, value) in captures {
            self.audit_binding(binding, &value)?;
            match self.program.bindings[binding].is_global {
                true => drop(self.globals.insert(binding, value)),
                false => env.bind(binding, value),
            }
        }
        Ok(())
    }

    /// Matches by structure: only a leaf's `accepts` is consulted.
    pub(super) fn matches(
        &mut self,
        pattern: PatternId,
        value: &Value,
        captures: &mut Vec<(BindingId, Value)>,
    ) -> Outcome<bool> {
        let pattern = &self.program.patterns[pattern];
        let zip =
            |parts: &[PatternId], values: &[Value]| parts.iter().copied().zip(values.to_vec()).collect();
        let pairs: Vec<(PatternId, Value)> = match (&pattern.kind, value) {
            (PatternKind::Test, _) => return self.test(value, pattern.accepts),
            (PatternKind::Bind(binding), _) => {
                captures.push((*binding, value.clone()));
                Vec::new()
            }
            (PatternKind::Or(left, right), _) => {
                let before = captures.len();
                if self.matches(*left, value, captures)? {
                    return Ok(true);
                }
                captures.truncate(before);
                vec![(*right, value.clone())]
            }
            (PatternKind::And(left, right), _) => vec![(*left, value.clone()), (*right, value.clone())],
            (PatternKind::Annotated(inner, _), _) => vec![(*inner, value.clone())],
            (PatternKind::Tuple(parts), Value::Tuple(values)) if parts.len() == values.len() => {
                zip(parts, values)
            }
            (PatternKind::Tag(tag, parts), Value::Tag(label, values))
                if (*tag, parts.len()) == (label.name, values.len()) =>
            {
                zip(parts, values)
            }
            (PatternKind::Cons(head, tail), Value::List(items)) if !items.is_empty() => {
                vec![(*head, items[0].clone()), (*tail, Value::List(items[1..].into()))]
            }
            (PatternKind::Snoc(init, last), Value::List(items)) if let [front @ .., item] = &items[..] => {
                vec![(*init, Value::List(front.into())), (*last, item.clone())]
            }
            (PatternKind::Record { fields, is_open }, Value::Record(values))
                if *is_open || fields.len() == values.len() =>
            {
                let found =
                    fields.iter().map(|&(name, field)| Some((field, values.get(&self.label(name))?.clone())));
                let Some(pairs) = found.collect() else { return Ok(false) };
                pairs
            }
            _ => return Ok(false),
        };
        pairs
            .iter()
            .try_fold(true, |so_far, (part, value)| Ok(so_far && self.matches(*part, value, captures)?))
    }
}
