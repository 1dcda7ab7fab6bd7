//! Patterns, and the `match` and `let … else` that use them.

use setc_types::{Field, INT_MAX, Shape, Type};

use super::Generator;
use super::places::{Env, Place};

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
            7 | 8 if self.features.everyday => self.ends(ty, depth - 1),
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
            8 if let Some(constant) = self.constant_pattern(ty) => constant,
            _ => {
                let accepts = self.test_type(ty);
                Pattern { text: format!("(_: {})", self.written(accepts)), accepts, captures: Vec::new() }
            }
        })
    }

    /// A literal or a range.
    fn constant_pattern(&mut self, ty: Type) -> Option<Pattern> {
        let mut patterns = vec![
            ("1", self.types.int_range(1, 1)),
            ("(0..2)", self.types.int_range(0, 2)),
            ("(2..)", self.types.int_range(2, INT_MAX)),
            ("('a'..'b')", self.types.char_range('a', 'b')),
            ("\"a\"", self.types.string("a")),
            ("true", Type::TRUE),
        ];
        patterns.retain(|&(_, accepts)| !self.types.is_disjoint(ty, accepts));
        self.pick(&patterns).map(|(text, accepts)| Pattern {
            text: text.into(),
            accepts,
            captures: Vec::new(),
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
        let shapes = self.open_shapes(ty);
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
        for label in self.labels() {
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

    /// A list, by its last item and perhaps its first.
    fn ends(&mut self, ty: Type, depth: u32) -> Option<Pattern> {
        self.types.shapes(ty).contains(&Shape::Cons).then_some(())?;
        let (init, last) = (self.types.list_init(ty), self.types.list_last(ty));
        let (last, lists) = (self.pattern(last, depth), self.types.list(Type::ANY));
        let (ints, end) = (self.types.list(Type::INT), self.types.cons(last.accepts, Type::NIL));
        if self.features.structures && self.percent(25) {
            let accepts = self.types.concatenate(ints, end);
            return Some(Pattern { text: format!("[Int*, {}]", last.text), accepts, ..last });
        }
        let (front, text) = if self.percent(60) {
            let init = self.capture(init, Type::ANY);
            let text = format!("[..{}, {}]", init.text, last.text);
            (Pattern { accepts: lists, ..init }, text)
        } else {
            let first = self.types.project(ty, Shape::Cons, 0);
            let first = self.pattern(first, depth);
            let text = format!("[{}, .., {}]", first.text, last.text);
            (Pattern { accepts: self.types.cons(first.accepts, lists), ..first }, text)
        };
        let accepts = self.types.concatenate(front.accepts, end);
        Some(Pattern { text, accepts, captures: [front.captures, last.captures].concat() })
    }

    /// A pattern for a `let`, a parameter or a `for`, which is sure to match and whose annotations test nothing.
    pub(super) fn irrefutable(&mut self, subject: &Place, depth: u32) -> Pattern {
        let (name, ty) = (self.fresh("c"), subject.ty);
        let mut bound = Place { is_dynamic: subject.is_dynamic, ..Place::new(&name, ty) };
        let is_writable = self.is_writable(ty);
        let choices = if self.types.is_subtype(ty, Type::FUNCTION) { 3..9 } else { 0..12 };
        let text = match if depth == 0 || !is_writable { 0 } else { self.random.u32(choices) } {
            0 | 1 => name,
            2 | 3 => {
                bound = Place::new(&name, self.wider(ty));
                format!("({name}{})", self.annotated(bound.ty))
            }
            4..8 if subject.is_dynamic
                && self.types.is_subtype(ty, Type::FUNCTION)
                && self.dares("cast to Pure", 60) =>
            {
                format!("({name} & (_: Pure))")
            }
            4..8 => {
                let wider = self.wider(ty);
                format!("({name} & (_{}))", self.annotated(wider))
            }
            8 | 9 => {
                let (test, whole) = (self.test_type(ty), self.written(ty));
                let test = self.written(test);
                match self.random.u32(..3) {
                    0 if self.dares("annotation under |", 60) => {
                        format!("(({name}: {test}) | ({name}: {whole}))")
                    }
                    0 => {
                        // The value may be gradual, and so need a cast that stands under the `|`.
                        self.risks.extend(self.features.gradual.then_some("annotation under |"));
                        format!("(({name}: {whole}) | {name})")
                    }
                    _ => {
                        let kind = self.one_of(["Int", "String", "Bool"]);
                        let claimed = if self.dares("annotation under |", 30) { &test } else { &whole };
                        format!("(({name} & {kind} & (_: {claimed})) | ({name}: {whole}))")
                    }
                }
            }
            _ => return self.irrefutable_parts(subject, depth - 1),
        };
        Pattern { text, accepts: Type::ANY, captures: vec![bound] }
    }

    fn irrefutable_parts(&mut self, subject: &Place, depth: u32) -> Pattern {
        let is_whole = |this: &mut Self, shape: Shape| {
            let whole = this.types.product(shape, &vec![Type::ANY; shape.arity()]);
            this.types.is_subtype(subject.ty, whole)
        };
        let shape = match self.open_shapes(subject.ty)[..] {
            [shape] if is_whole(self, shape) => shape,
            _ => return self.irrefutable(subject, depth),
        };
        let (mut texts, mut captures) = (Vec::new(), Vec::new());
        for index in 0..shape.arity() {
            let part = Place { ty: self.types.project(subject.ty, shape, index), ..subject.clone() };
            let pattern = self.irrefutable(&part, depth.max(1));
            texts.push(pattern.text);
            captures.extend(pattern.captures);
        }
        Pattern { text: self.product_text(shape, &texts), accepts: Type::ANY, captures }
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
