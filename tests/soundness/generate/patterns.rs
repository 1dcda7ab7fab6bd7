//! Patterns, and the `match` and `let … else` that use them.

use setc_types::{Field, Shape, Type};

use super::Generator;
use super::places::{Env, Place};
use super::types::LABELS;

pub struct Pattern {
    pub text: String,
    pub accepts: Type,
    pub captures: Vec<Place>,
}

impl Generator {
    /// A pattern that matches some values of `ty`.
    pub(super) fn pattern(&mut self, ty: Type, depth: u32) -> Pattern {
        let structured = match self.random.u32(..10) {
            _ if depth == 0 => None,
            0..6 => self.destructuring(ty, depth - 1),
            6 => Some(self.alternatives(ty)),
            _ => None,
        };
        structured.unwrap_or_else(|| match self.random.u32(..10) {
            0..3 if depth < 2 => self.capture(ty, Type::ANY),
            0..7 => {
                let test = self.test_type(ty);
                self.capture(ty, test)
            }
            7 => {
                Pattern { text: "(~[])".into(), accepts: self.types.negate(Type::NIL), captures: Vec::new() }
            }
            _ => {
                let accepts = self.test_type(ty);
                Pattern { text: format!("(_: {})", self.written(accepts)), accepts, captures: Vec::new() }
            }
        })
    }

    fn capture(&mut self, ty: Type, accepts: Type) -> Pattern {
        let name = self.fresh("c");
        let text =
            if accepts == Type::ANY { name.clone() } else { format!("({name}: {})", self.written(accepts)) };
        Pattern { text, accepts, captures: vec![Place::new(name, self.types.intersect(ty, accepts))] }
    }

    /// A constructor over parts; at depth 0 the parts only bind.
    pub(super) fn destructuring(&mut self, ty: Type, depth: u32) -> Option<Pattern> {
        let part = |this: &mut Self, ty| {
            if depth == 0 { this.capture(ty, Type::ANY) } else { this.pattern(ty, depth) }
        };
        let shapes = self.types.shapes(ty);
        if let Some(shape) = self.pick(&shapes) {
            let part_types: Vec<Type> =
                (0..shape.arity()).map(|index| self.types.project(ty, shape, index)).collect();
            let parts: Vec<Pattern> = part_types.into_iter().map(|ty| part(self, ty)).collect();
            let (texts, accepted): (Vec<_>, Vec<_>) =
                parts.iter().map(|it| (it.text.clone(), it.accepts)).unzip();
            let captures = parts.into_iter().flat_map(|part| part.captures).collect();
            return Some(Pattern {
                text: self.product_text(shape, &texts),
                accepts: self.types.product(shape, &accepted),
                captures,
            });
        }
        if self.types.is_disjoint(ty, Type::RECORD) {
            return None;
        }
        let (mut text, mut fields, mut captures) = (String::new(), Vec::new(), Vec::new());
        for label in LABELS {
            let name = self.types.name(label);
            let field = self.types.field(ty, name);
            if !self.types.is_empty(field.ty) && self.percent(if field.optional { 25 } else { 90 }) {
                let inner = part(self, field.ty);
                text += &format!("{label} = {}, ", inner.text);
                fields.push((name, Field::required(inner.accepts)));
                captures.extend(inner.captures);
            }
        }
        let is_open = self.percent(80);
        let text = format!("{{{text}{}}}", if is_open { ".." } else { "" });
        Some(Pattern { text, accepts: self.types.record(&fields, is_open), captures })
    }

    /// One name, bound from either component of a pair or to the whole value.
    fn alternatives(&mut self, ty: Type) -> Pattern {
        let (left, right) =
            (self.types.project(ty, Shape::Tuple(2), 0), self.types.project(ty, Shape::Tuple(2), 1));
        let (name, part_test, whole_test) = (self.fresh("c"), self.test_type(left), self.test_type(ty));
        let (part, whole) = (self.written(part_test), self.written(whole_test));
        let text = format!("((_: {part}, {name}) | ({name}, _: {part}) | ({name}: {whole}))");
        let accepted = [
            self.types.tuple(&[part_test, Type::ANY]),
            self.types.tuple(&[Type::ANY, part_test]),
            whole_test,
        ];
        let bound = [left, right, self.types.intersect(ty, whole_test)];
        Pattern {
            text,
            accepts: self.types.union_all(&accepted),
            captures: vec![Place::new(name, self.types.union_all(&bound))],
        }
    }

    pub(super) fn match_expr(&mut self, env: &Env, target: Type, depth: u32) -> String {
        let mut env = env.clone();
        let subject = self.subject(&mut env);
        let (mut left, mut arms) = (subject.ty, String::new());
        for _ in 0..self.random.usize(1..4) {
            let pattern = self.pattern(left, 2);
            let matched = self.types.intersect(left, pattern.accepts);
            let mut inside = self.narrowed(&env, &subject, matched);
            inside.extend(pattern.captures);
            arms += &pattern.text;
            let is_guarded = self.percent(25);
            if is_guarded {
                let guard = self.condition(&inside, 1);
                arms += &format!(" if {}", guard.text);
                inside = guard.yes;
            }
            if !is_guarded || self.slips(10) {
                left = self.types.difference(left, pattern.accepts);
            }
            arms += &format!(" => {},\n", self.consequence(&inside, target, depth));
            if self.types.is_empty(left) {
                break;
            }
        }
        if !self.types.is_empty(left) && !self.slips(2) {
            let rest = self.capture(left, Type::ANY);
            let mut inside = self.narrowed(&env, &subject, left);
            inside.extend(rest.captures);
            arms += &format!("{} => {},\n", rest.text, self.consequence(&inside, target, depth));
        }
        format!("(match ({}) {{\n{arms}}})", self.read(&subject))
    }

    pub(super) fn let_else(&mut self, env: &mut Env, target: Type) -> String {
        let subject = self.subject(env);
        let pattern = self.pattern(subject.ty, 2);
        let failed = self.types.negate(pattern.accepts);
        let failed = self.narrowed(env, &subject, failed);
        let otherwise = self.consequence(&failed, target, 0);
        *env = self.narrowed(env, &subject, pattern.accepts);
        env.extend(pattern.captures);
        format!("let {} = {} else _ => {otherwise}", pattern.text, self.read(&subject))
    }
}
