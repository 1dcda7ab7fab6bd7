//! `return`, `break`, `continue` and `try`, and the functions and loops that they leave.

use setc_types::{Shape, Type};

use super::Generator;
use super::places::{Env, Place};

/// What surrounds the code being written, up to the innermost function.
#[derive(Clone, Default)]
pub struct Frame {
    /// `None` where nothing may be returned.
    pub result: Option<Type>,
    pub is_main: bool,
    pub in_loop: bool,
    /// A top-level name that is not bound yet, and that a stored function may mention.
    pub later: Option<Place>,
}

impl Generator {
    /// Writes the body of a function. It does not see the `var`s that are kept for narrowing.
    pub(super) fn in_function<T>(
        &mut self,
        env: &Env,
        result: Type,
        write: impl FnOnce(&mut Self, Env) -> T,
    ) -> T {
        let sees_all = env.iter().any(|place| place.is_private) && self.dares("captured var", 30);
        let mut inside: Env = env.iter().filter(|place| sees_all || !place.is_private).cloned().collect();
        inside.append(&mut self.later);
        let outer = std::mem::replace(&mut self.frame, Frame { result: Some(result), ..Frame::default() });
        let written = write(self, inside);
        self.frame = outer;
        written
    }

    pub(super) fn in_loop<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame.in_loop, true);
        let written = write(self);
        self.frame.in_loop = outer;
        written
    }

    /// An expression that never gives a value.
    fn exit(&mut self, env: &Env) -> Option<String> {
        if !self.features.everyday {
            return None;
        }
        if self.frame.in_loop && self.percent(75) {
            return Some(self.one_of(["break", "continue"]).into());
        }
        let result = if self.slips(3) { Type::ANY } else { self.frame.result? };
        self.frame.result?;
        let is_bare = self.types.is_subtype(Type::UNIT, result) && self.percent(20);
        let depth = self.random.u32(..2);
        Some(if is_bare { "return".into() } else { format!("return {}", self.expr(env, result, depth)) })
    }

    /// A statement that goes on only if a condition fails, or only if it holds.
    pub(super) fn guard(&mut self, env: &mut Env) -> Option<String> {
        let condition = self.condition(env, 1);
        if self.features.flow && self.percent(10) {
            *env = condition.yes;
            return Some(format!("{}({})", self.one_of(["assert", "demand"]), condition.text));
        }
        let (look, exit) = (self.look(&condition.yes), self.exit(&condition.yes)?);
        *env = condition.no;
        Some(match self.random.u32(..6) {
            0 => format!("({} and ({exit}))", condition.text),
            1 | 2 => format!("if {} then {exit}", condition.text),
            _ => format!("if {} then {{\n{look};\n{exit} }}", condition.text),
        })
    }

    /// An expression that may leave while its neighbours are half evaluated.
    pub(super) fn leaving(&mut self, env: &Env, target: Type, depth: u32) -> Option<String> {
        if self.percent(40) {
            return self.attempt(env, target, depth);
        }
        let condition = self.condition(env, 1);
        let exit = self.exit(&condition.yes)?;
        Some(format!(
            "(if {} then ({exit}) else {})",
            condition.text,
            self.expr(&condition.no, target, depth)
        ))
    }

    /// A `try`, whose failures the function may return.
    pub(super) fn attempt(&mut self, env: &Env, target: Type, depth: u32) -> Option<String> {
        let result = self.frame.result.filter(|_| self.features.everyday)?;
        let allowed = if self.frame.is_main || self.slips(5) { Type::ANY } else { result };
        let (success, failures) = (self.one_of(["ok", "some"]), self.failures());
        let (success, failures) = (self.tag(success, &[target]), self.types.intersect(failures, allowed));
        let subject = self.types.union(success, failures);
        let subject = match self.percent(60) {
            true => self.expr(env, success, depth),
            false => self.branch(env, subject, 0),
        };
        Some(format!("(try {subject})"))
    }

    pub(super) fn failures(&mut self) -> Type {
        let reason = self.any_type(0);
        let failures = [self.tag("error", &[reason]), self.tag("none", &[])];
        self.types.union_all(&failures)
    }

    pub(super) fn tag(&mut self, name: &str, parts: &[Type]) -> Type {
        let shape = Shape::Tag(self.types.name(name), parts.len());
        self.types.product(shape, parts)
    }
}
