//! Calls, loops, `match` and the ways to leave them early.

use setc_check::core::{ExprId, FunctionId, Match, PatternId};
use setc_types::Type;

use super::value::{Closure, Env, Value};
use super::{Machine, Outcome, Stop, stuck};

impl Machine<'_> {
    pub(super) fn call_expression(
        &mut self,
        call: ExprId,
        callee: ExprId,
        argument: ExprId,
        env: &Env,
    ) -> Outcome {
        let (function, value) = (self.eval(callee, env)?, self.eval(argument, env)?);
        let (span, effects) = (self.program.exprs[call].span, self.effects);
        let result = match (&function, self.typing.dynamic_calls.contains(&call)) {
            (Value::Function(closure), false) => self.call(closure, value)?,
            (Value::Function(closure), true) => {
                self.call_checked(closure, value, self.type_after_cast(argument))?
            }
            (_, false) => return Err(stuck(span, &function)),
            (_, true) => return Err(Stop::Panic),
        };
        if self.effects != effects && self.types.is_subtype(self.type_after_cast(callee), Type::PURE) {
            return Err(Stop::Unsound(span, "a `Pure` function has an effect".into()));
        }
        Ok(result)
    }

    fn type_after_cast(&self, expr: ExprId) -> Type {
        self.typing.casts.get(&expr).copied().or(self.typing.exprs[expr]).unwrap_or(Type::ANY)
    }

    pub(super) fn call(&mut self, closure: &Closure, argument: Value) -> Outcome {
        match closure {
            Closure::Plain(function, captured) => self.enter(*function, captured.clone(), argument),
            Closure::Wrapper { original, arrows, ty } => self.call_wrapped(original, arrows, *ty, argument),
        }
    }

    pub(super) fn enter(&mut self, id: FunctionId, mut env: Env, argument: Value) -> Outcome {
        let function = &self.program.functions[id];
        self.audit(&argument, self.typing.domains[id], self.program.patterns[function.parameter].span)?;
        self.bind(function.parameter, &argument, &mut env)?;
        match self.eval(function.body, &env) {
            Err(Stop::Return) => Ok(self.returned.clone()),
            Err(Stop::Break | Stop::Continue) => Err(Stop::Unsound(function.span, "a jump leaves it".into())),
            outcome => outcome,
        }
    }

    /// `try`.
    pub(super) fn unwrap(&mut self, expr: ExprId, exits: bool, env: &Env) -> Outcome {
        let value = self.eval(expr, env)?;
        match &value {
            Value::Tag(tag, parts) if parts.len() == 1 && (tag.is_public("ok") || tag.is_public("some")) => {
                Ok(parts[0].clone())
            }
            Value::Tag(tag, parts) if tag.is_public(if parts.is_empty() { "none" } else { "error" }) => {
                self.returned = value.clone();
                Err(if exits { Stop::Failure } else { Stop::Return })
            }
            _ => Err(stuck(self.program.exprs[expr].span, &value)),
        }
    }

    /// Runs one turn of a loop, and tells whether there may be another.
    pub(super) fn goes_on(&mut self, body: ExprId, env: &Env) -> Outcome<bool> {
        match self.eval(body, env) {
            Ok(_) | Err(Stop::Continue) => Ok(true),
            Err(Stop::Break) => Ok(false),
            Err(stop) => Err(stop),
        }
    }

    pub(super) fn repeat(
        &mut self,
        pattern: PatternId,
        body: ExprId,
        env: &Env,
        mut next: impl FnMut(&mut Self) -> Outcome<Option<Value>>,
    ) -> Outcome {
        while let Some(item) = next(self)? {
            let mut env = env.clone();
            self.bind(pattern, &item, &mut env)?;
            if !self.goes_on(body, &env)? {
                break;
            }
        }
        Ok(Value::unit())
    }

    pub(super) fn for_each(
        &mut self,
        pattern: PatternId,
        source: ExprId,
        body: ExprId,
        env: &Env,
    ) -> Outcome {
        let (span, source, mut indices) = (self.program.exprs[source].span, self.eval(source, env)?, 0..);
        if matches!(source, Value::List(_) | Value::Array(_) | Value::String(_)) {
            let item = |index: usize| match &source {
                Value::Array(cells) => cells.borrow().get(index).cloned(),
                Value::List(items) => items.get(index).cloned(),
                Value::String(text) => text.chars().nth(index).map(Value::Char),
                _ => None,
            };
            return self.repeat(pattern, body, env, |_| Ok(indices.next().and_then(item)));
        }
        let mut iterables = self.program.iterables.iter();
        let iterable = iterables.find(|it| self.audit(&source, Some(it.source), span).is_ok());
        let cursor = iterable.and_then(|it| it.cursor).ok_or_else(|| stuck(span, &source))?;
        let mut position = self.enter(cursor.start, Env::default(), source.clone())?;
        self.repeat(pattern, body, env, |this| {
            let argument = Value::Tuple([source.clone(), position.clone()].into());
            Ok(match this.enter(cursor.step, Env::default(), argument)? {
                Value::Tuple(ref parts) if let [item, next] = &parts[..] => {
                    position = next.clone();
                    Some(item.clone())
                }
                _ => None,
            })
        })
    }

    pub(super) fn first_arm(&mut self, it: &Match, env: &Env) -> Outcome {
        let subject = self.eval(it.subject, env)?;
        for arm in &it.arms {
            let (mut captures, mut env) = (Vec::new(), env.clone());
            if self.matches(arm.pattern, &subject, &mut captures)? {
                self.define(captures, &mut env)?;
                if arm.guard.map_or(Ok(true), |guard| self.condition(guard, &env))? {
                    return self.eval(arm.body, &env);
                }
            }
        }
        Err(stuck(it.keyword, &subject))
    }
}
