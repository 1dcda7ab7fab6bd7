//! Statements that use a value in the ways that its type allows: they call it, store in it, take it apart, and go on
//! with what comes out. A type that promises too much then gives some expression a value outside its own.

use setc_types::{Shape, Type};

use super::Generator;
use super::places::{Env, Place};

/// How many calls, reads and constructors deep a value is followed.
const DEPTH: u32 = 3;

impl Generator {
    /// Each step is a `let` or an expression.
    pub(super) fn exercise_last(&mut self, env: &mut Env) -> Vec<String> {
        env.last().cloned().map(|place| self.exercise(env, &place, DEPTH)).unwrap_or_default()
    }

    pub(super) fn exercise(&mut self, env: &mut Env, place: &Place, depth: u32) -> Vec<String> {
        let (ty, name) = (place.ty, self.read(place));
        if depth == 0 || self.types.is_empty(ty) {
            return vec![name];
        }
        if self.types.is_subtype(ty, Type::FUNCTION) {
            let calls = if place.generic.is_some() || depth == DEPTH && self.percent(30) { 2 } else { 1 };
            return (0..calls).flat_map(|_| self.try_function(env, place, depth)).collect();
        }
        if self.types.is_subtype(ty, Type::ARRAY)
            && let Some((read, written)) = self.types.array_bounds(ty)
        {
            self.effects += 1;
            let mut steps = Vec::new();
            if !self.types.is_empty(written) {
                self.later.extend(
                    self.frame.later.clone().filter(|_| self.types.is_subtype(written, Type::FUNCTION)),
                );
                steps.push(format!("{name}[0] := {}", self.expr(env, written, 0)));
                self.later.clear();
            }
            return [steps, self.bind_and_exercise(env, format!("{name}[0]"), read, depth)].concat();
        }
        if self.types.is_subtype(ty, Type::RECORD) {
            let label = self.types.name("a");
            let field = self.types.field(ty, label);
            return match field.optional {
                true => vec![name],
                false => self.bind_and_exercise(env, format!("{name}.a"), field.ty, depth),
            };
        }
        let pattern = self.destructuring(ty, 0).filter(|it| self.types.is_subtype(ty, it.accepts));
        let Some(mut pattern) = pattern else { return vec![name] };
        let mut steps = vec![format!("let {} = {name}", pattern.text)];
        env.extend(pattern.captures.clone());
        // What one part stores, an earlier one may read.
        pattern.captures.reverse();
        steps.extend(
            pattern
                .captures
                .iter()
                .flat_map(|part| self.exercise(env, part, depth.max(2) - 1))
                .collect::<Vec<_>>(),
        );
        steps
    }

    fn bind_and_exercise(&mut self, env: &mut Env, value: String, ty: Type, depth: u32) -> Vec<String> {
        let place = Place::new(self.fresh("r"), ty);
        env.push(place.clone());
        [vec![format!("let {} = {value}", place.text)], self.exercise(env, &place, depth - 1)].concat()
    }

    /// Exercises a place where `subject` has passed a test.
    fn exercise_if(&mut self, env: &Env, subject: &str, test: Type, place: &Place, depth: u32) -> String {
        let steps = self.exercise(&mut env.clone(), place, depth);
        format!("if {subject} is {} then {{\n{}; }}", self.written(test), steps.join(";\n"))
    }

    fn try_function(&mut self, env: &mut Env, function: &Place, depth: u32) -> Vec<String> {
        let ty = self.instance(function);
        let mut tests = self.landmarks.clone();
        tests.retain(|&test| self.types.is_subtype(test, Type::FUNCTION) && !self.types.is_subtype(ty, test));
        if let Some(test) = self.pick(&tests).filter(|&test| depth == DEPTH && self.is_testable(test))
            && self.dares("test of an instance", 60)
        {
            let narrowed = Place::new(&function.text, self.types.intersect(ty, test));
            return vec![self.exercise_if(env, &function.text, test, &narrowed, depth)];
        }
        let domain = self.types.domain(ty);
        let clause = self.types.arrow_clauses(ty).pop();
        let part = clause.and_then(|clause| self.pick(&clause.positive)).map_or(domain, |arrow| arrow.0);
        let mut part = self.types.intersect(part, domain);
        // A generic function has another instance for a member of a union.
        if function.generic.is_some() && part == domain {
            let members = self.types.summands(domain);
            part = self.pick(&members).unwrap_or(part);
        }
        if self.types.is_empty(part) {
            return Vec::new();
        }
        self.effects += u32::from(!function.is_pure);
        let value = self.expr(env, part, 0);
        if part == domain || !self.is_testable(part) || self.percent(50) {
            let result = self.types.apply(ty, part);
            return self.bind_and_exercise(env, format!("{}({value})", function.text), result, depth);
        }
        // The argument is narrowed only after the call.
        let (argument, result) = (self.fresh("x"), self.fresh("r"));
        let [wide, narrow] = [domain, part].map(|given| Place::new(&result, self.types.apply(ty, given)));
        let mut steps = vec![
            format!("let {argument}{} = {value}", self.annotated(domain)),
            format!("let {result} = {}({argument})", function.text),
        ];
        steps.extend(self.exercise(env, &wide, depth - 1));
        steps.push(self.exercise_if(env, &argument, part, &narrow, depth - 1));
        steps
    }

    /// Binds a value again and again under other annotations, which in a gradual program are casts, and uses it.
    pub(super) fn recast(&mut self, env: &mut Env, mut place: Place) -> Vec<String> {
        let mut steps = Vec::new();
        for _ in 0..self.random.usize(1..3) {
            let pattern = self.irrefutable(&place, 1);
            steps.push(format!("let {} = {}", pattern.text, self.read(&place)));
            env.extend(pattern.captures.clone());
            place = pattern.captures.last().cloned().unwrap_or(place);
        }
        [steps, self.exercise(env, &place, DEPTH - 1)].concat()
    }

    /// A value crosses into `Dyn` and back.
    pub(super) fn border(&mut self, env: &mut Env) -> Vec<String> {
        let mut ty = if self.percent(70) { self.function_type(0) } else { self.any_type(2) };
        if self.percent(20) {
            let (shape, other) = (self.one_of([Shape::Tuple(2), Shape::Cons]), self.types.list(ty));
            ty = self.types.product(shape, &[ty, other]);
        }
        let mut value = None;
        if let Some(generic) =
            self.find_place(env, |_, place| place.generic.is_some()).filter(|_| self.percent(50))
        {
            (ty, value) = (self.instance(&generic), Some(generic.text));
        }
        let place = Place { is_dynamic: true, ..Place::new(self.fresh("x"), ty) };
        let (value, written) = (value.unwrap_or_else(|| self.expr(env, ty, 0)), self.written(ty));
        let first = format!("let {}: Dyn & {written} = ({value} : Dyn)", place.text);
        [vec![first], self.recast(env, place)].concat()
    }
}
