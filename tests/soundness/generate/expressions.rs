//! Expressions of a wanted type.

use setc_types::Type;

use super::Generator;
use super::places::{Env, Place};

impl Generator {
    /// Its text may stand as an operand.
    pub(super) fn expr(&mut self, env: &Env, mut target: Type, depth: u32) -> String {
        if depth == 0 && target != Type::ANY && self.percent(30) && self.slips(1) {
            let wider = self.any_type(0);
            target = self.types.union(target, wider);
        }
        let inner = depth.saturating_sub(1);
        let compound = match self.random.u32(..23) {
            _ if depth == 0 => None,
            0..5 => Some(self.branch(env, target, inner)),
            5..8 => Some(self.match_expr(env, target, inner)),
            8..12 => Some(self.block(env, target, inner)),
            12..15 => self.operation(env, target, inner),
            15 | 16 => self.call(env, target, inner),
            17 if self.features.polymorphism => Some(self.generic_call(env, target, inner)),
            18 if self.features.choice => {
                self.effects += 1;
                Some(format!("choice({}, {})", self.expr(env, target, inner), self.expr(env, target, inner)))
            }
            19 if self.features.gradual => Some(self.through_dyn(env, target, inner)),
            20 if self.features.everyday => self.leaving(env, target, inner),
            21 if self.features.state => self.exchange(env, target),
            22 if self.features.structures => {
                Some(format!("Sealed.open(Sealed.seal({}))", self.expr(env, target, inner)))
            }
            _ => self.construct(env, target, inner),
        };
        compound.unwrap_or_else(|| self.leaf(env, target))
    }

    fn leaf(&mut self, env: &Env, target: Type) -> String {
        let is_outermost = self.nesting == 0;
        if target == Type::ANY && is_outermost && self.percent(70) {
            return self.observation(env);
        }
        if is_outermost
            && self.percent(5)
            && let Some(arithmetic) = self.within_range(env, target, 0)
        {
            return arithmetic;
        }
        let place = self.place_of(env, target);
        let is_data = place.as_ref().is_some_and(|place| !self.types.is_subtype(place.ty, Type::FUNCTION));
        let built = if self.percent(if is_data { 75 } else { 15 }) && place.is_some() {
            None
        } else {
            self.construct(env, target, 0)
        };
        built.or_else(|| place.map(|place| self.read(&place))).unwrap_or("panic(\"no value\")".into())
    }

    /// The body of a branch: it often starts by looking at what the test has narrowed.
    pub(super) fn consequence(&mut self, env: &Env, target: Type, depth: u32) -> String {
        if self.percent(50) {
            return self.expr(env, target, depth);
        }
        format!("{{\n{};\n{} }}", self.look(env), self.expr(env, target, depth))
    }

    pub(super) fn branch(&mut self, env: &Env, target: Type, depth: u32) -> String {
        let condition = self.condition(env, 2);
        let (then, otherwise) =
            (self.consequence(&condition.yes, target, depth), self.consequence(&condition.no, target, depth));
        format!("(if {} then {then} else {otherwise})", condition.text)
    }

    fn call(&mut self, env: &Env, target: Type, depth: u32) -> Option<String> {
        let callee = self.place_of(env, Type::FUNCTION)?;
        let (domain, unwanted) = (self.types.domain(callee.ty), self.types.negate(target));
        let risky = self.types.argument_for_result(callee.ty, unwanted);
        let safe = self.types.difference(domain, risky);
        let result = self.types.apply(callee.ty, safe);
        if self.types.is_empty(safe) || !self.types.is_subtype(result, target) {
            return None;
        }
        self.effects += u32::from(!callee.is_pure);
        let (callee, argument) = (self.read(&callee), self.expr(env, safe, depth));
        Some(if self.percent(80) {
            format!("{callee}({argument})")
        } else {
            format!("({argument} |> ({callee}))")
        })
    }

    fn generic_call(&mut self, env: &Env, target: Type, depth: u32) -> String {
        let item = Place::new(self.fresh("p"), self.any_type(1));
        let (source, name) = (item.ty, item.text.clone());
        let sources = self.types.list(source);
        self.effects += 1;
        match self.random.u32(..6) {
            0 => format!("identity({})", self.expr(env, target, depth)),
            1 => format!("first({}, {})", self.expr(env, target, depth), self.expr(env, Type::ANY, 0)),
            2 => format!("or_else({}, {})", self.expr(env, target, depth), self.expr(env, target, 0)),
            3 => format!(
                "apply({}, {})",
                self.bare_lambda(env, &[item], target, depth),
                self.expr(env, source, 0)
            ),
            4 => {
                let (items, test) = (self.expr(env, sources, 0), self.test_type(source));
                let (test, mapped) = (self.written(test), self.bare_lambda(env, &[item], target, depth));
                let kept = format!("List.filter({items}, fun({name}) => {name} is {test})");
                format!("head_or(List.map({kept}, {mapped}), {})", self.expr(env, target, 0))
            }
            _ => {
                let total = Place::new(self.fresh("p"), target);
                let (items, start) = (self.expr(env, sources, 0), self.expr(env, target, 0));
                format!("fold({items}, {start}, {})", self.bare_lambda(env, &[total, item], target, depth))
            }
        }
    }

    /// A value passes through `Dyn`. Now and then it is a wrong one, which must end in a panic.
    fn through_dyn(&mut self, env: &Env, target: Type, depth: u32) -> String {
        let actual = if self.percent(15) { self.any_type(1) } else { target };
        let loose = format!("({} : Dyn)", self.expr(env, actual, depth));
        match self.random.u32(..4) {
            0 => format!("(fun(d: Dyn): Dyn => d)({loose})"),
            1 if self.types.is_closed(target) => format!("({loose} : {})", self.written(target)),
            2 => {
                let (domain, wrong) = (self.any_type(1), self.any_type(0));
                let function = self.types.arrow(domain, target);
                let given = if self.percent(15) { wrong } else { domain };
                format!("({} : Dyn)({})", self.expr(env, function, depth), self.expr(env, given, 0))
            }
            _ => loose,
        }
    }
}
