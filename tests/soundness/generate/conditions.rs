//! Conditions, with what the generator knows when each holds and when it fails.

use setc_types::{INT_MAX, INT_MIN, Shape, Type};

use super::Generator;
use super::places::Env;

pub struct Condition {
    pub text: String,
    pub yes: Env,
    pub no: Env,
}

impl Generator {
    pub(super) fn condition(&mut self, env: &Env, depth: u32) -> Condition {
        if depth == 0 || self.percent(55) {
            return self.simple_condition(env);
        }
        let left = self.condition(env, depth - 1);
        if self.features.flow
            && self.percent(25)
            && let Some((store, after)) = self.assignment(&left.yes)
        {
            let right = self.simple_condition(&after);
            let text = format!("({} and {{ {store}; {} }})", left.text, right.text);
            return Condition { text, yes: right.yes, no: env.clone() };
        }
        match self.random.u32(..8) {
            0 => Condition { text: format!("(not {})", left.text), yes: left.no, no: left.yes },
            1..4 => {
                let right = self.condition(&left.yes, depth - 1);
                let no = if self.slips(3) { left.no } else { env.clone() };
                Condition { text: format!("({} and {})", left.text, right.text), yes: right.yes, no }
            }
            4..7 => {
                let right = self.condition(&left.no, depth - 1);
                let yes = if self.slips(3) { left.yes } else { env.clone() };
                Condition { text: format!("({} or {})", left.text, right.text), yes, no: right.no }
            }
            _ => {
                let (then, otherwise) =
                    (self.condition(&left.yes, depth - 1), self.condition(&left.no, depth - 1));
                let text = format!("(if {} then {} else {})", left.text, then.text, otherwise.text);
                Condition { text, yes: env.clone(), no: env.clone() }
            }
        }
    }

    fn simple_condition(&mut self, env: &Env) -> Condition {
        let mut env = env.clone();
        let place = self.subject(&mut env);
        let subject = self.read(&place);
        let (text, holds) = match self.random.u32(..10) {
            0..8 if self.types.is_subtype(place.ty, Type::BOOL) => (subject, Type::TRUE),
            0..6 if self.types.is_subtype(place.ty, Type::INT) => self.comparison(&subject),
            0 | 1 => self.equality(&subject, place.ty),
            _ => {
                let test = self.test_type(place.ty);
                (format!("({subject} is {})", self.written(test)), test)
            }
        };
        let fails = if self.slips(1) { holds } else { self.types.negate(holds) };
        Condition { text, yes: self.narrowed(&env, &place, holds), no: self.narrowed(&env, &place, fails) }
    }

    fn comparison(&mut self, subject: &str) -> (String, Type) {
        let n = self.random.i64(-1..4);
        let (op, mirrored, from, to) = self.one_of([
            ("<", ">", INT_MIN, n - 1),
            ("<=", ">=", INT_MIN, n),
            (">", "<", n + 1, INT_MAX),
            (">=", "<=", n, INT_MAX),
        ]);
        let n = if n == 1 && self.features.flow { "the_one".to_owned() } else { n.to_string() };
        let text = if self.percent(60) {
            format!("({subject} {op} {n})")
        } else {
            format!("({n} {mirrored} {subject})")
        };
        (text, self.types.int_range(from, to))
    }

    fn equality(&mut self, subject: &str, ty: Type) -> (String, Type) {
        let tag = Shape::Tag(self.types.name("a"), 0);
        let mut constants = vec![
            ("1", self.types.int_range(1, 1)),
            ("\"a\"", self.types.string("a")),
            ("'a'", self.types.char_range('a', 'a')),
            ("#a", self.types.product(tag, &[])),
            ("true", Type::TRUE),
            ("[]", Type::NIL),
            ("()", Type::UNIT),
        ];
        if self.features.flow {
            let (one, pair) = (constants[0].1, self.types.tuple(&[Type::TRUE; 2]));
            constants.extend([
                ("the_one", one),
                ("the_pair", pair),
                ("(true, true)", pair),
                ("#b(1)", self.tag("b", &[one])),
            ]);
        }
        constants.retain(|&(_, constant)| !self.types.is_disjoint(ty, constant));
        let (constant, equal) = self.pick(&constants).unwrap_or(("false", Type::FALSE));
        let (left, right) = if self.percent(70) { (subject, constant) } else { (constant, subject) };
        match self.percent(60) {
            true => (format!("({left} == {right})"), equal),
            false => (format!("({left} != {right})"), self.types.negate(equal)),
        }
    }
}
