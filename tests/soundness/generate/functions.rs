//! Functions: annotated or not, overloaded, generic and recursive.

use setc_types::{Substitution, Type};

use super::Generator;
use super::places::{Env, Place};

/// Each is one line, and is added to the programs that mention it.
pub const HELPERS: &str = "fun identity(x: 'a): 'a = x
fun first(p: ('a, Any)): 'a = p.0
fun or_else(x: 'a | (), y: 'b): 'a \\ () | 'b = if x is () then y else x
fun apply(f: 'a -> 'b, x: 'a): 'b = f(x)
fun head_or(xs: List('a), x: 'a): 'a = match xs { [h, ..] => h, [] => x }
fun fold(xs: List('a), a: 'b, f: ('b, 'a) -> 'b): 'b = match xs { [] => a, [h, ..t] => fold(t, f(a, h), f) }
fun nothing(): List('a) = []
fun exchange(a: Array('a), x: 'a): 'a = { let old = a[0]; a[0] := x; old }";

impl Generator {
    /// A function that is mostly there to be called in tests. `separator` ends its `val`.
    pub(super) fn small_function(&mut self, env: &mut Env, separator: &str) -> String {
        let (name, ty) = (self.fresh("f"), self.function_type(1));
        let clauses = self.types.arrow_clauses(ty);
        let arrows = clauses.first().map_or(&[][..], |clause| &clause.positive);
        let (text, is_pure) = self.watching(|this| this.overloaded(env, &name, arrows, 0, separator));
        env.push(Place { is_pure, ..Place::new(name, ty) });
        text
    }

    pub(super) fn function_value(&mut self, env: &Env, arrows: &[(Type, Type)], depth: u32) -> String {
        let (name, mut inside) = (self.fresh("p"), env.clone());
        let (domain, result) = match arrows {
            [] => (self.any_type(0), self.any_type(0)),
            [only] => *only,
            _ => return format!("{{ {}; {name} }}", self.overloaded(env, &name, arrows, depth, "; ")),
        };
        inside.push(Place::new(&name, domain));
        let body = self.expr(&inside, result, depth);
        match self.features.inference && self.percent(40) {
            true => format!("(fun({name}) => {body})"),
            false => {
                format!("(fun({name}: {}): {} => {body})", self.annotation(domain), self.annotation(result))
            }
        }
    }

    /// A definition whose body has a branch for each arrow.
    fn overloaded(
        &mut self,
        env: &Env,
        name: &str,
        arrows: &[(Type, Type)],
        depth: u32,
        separator: &str,
    ) -> String {
        let (parameter, mut body, mut handled) = (self.fresh("p"), String::new(), Type::EMPTY);
        for (index, &(domain, mut result)) in arrows.iter().enumerate() {
            let here = self.types.difference(domain, handled);
            for &(other_domain, other_result) in arrows {
                if !self.types.is_disjoint(here, other_domain) && (other_domain == domain || !self.slips(10))
                {
                    result = self.types.intersect(result, other_result);
                }
            }
            let inside = [env.clone(), vec![Place::new(&parameter, here)]].concat();
            let branch = self.expr(&inside, result, depth);
            let test = self.types.erase(domain);
            body += &match index + 1 < arrows.len() {
                true => format!("if {parameter} is {} then {branch} else ", self.written(test)),
                false => branch,
            };
            handled = self.types.union(handled, domain);
        }
        let definition = format!("fun {name}({parameter}) = {}", if body.is_empty() { "0" } else { &body });
        if arrows.is_empty() || (self.features.inference && self.percent(50)) {
            return definition;
        }
        // A `Dyn` domain would overlap the others.
        let written = |&(from, to)| {
            let from =
                if arrows.len() > 1 { format!("({})", self.written(from)) } else { self.annotation(from) };
            format!("({from} -> {})", self.annotation(to))
        };
        format!(
            "val {name} : {}{separator}{definition}",
            arrows.iter().map(written).collect::<Vec<_>>().join(" & ")
        )
    }

    /// A function of a few parameters, whose body tests them.
    pub(super) fn named_function(&mut self, env: &mut Env, depth: u32, separator: &str) -> String {
        let name = self.fresh("f");
        if self.percent(15) {
            return self.recursive_function(env, &name, depth.min(2), separator);
        }
        let mut parameters: Vec<Place> = (0..self.random.usize(1..4)).map(|_| self.parameter()).collect();
        let mut result = if self.percent(50) { Type::ANY } else { self.any_type(1) };
        let mut instance = Substitution::default();
        if self.features.polymorphism && self.percent(50) {
            let var = self.types.fresh_var(Some(&format!("t{name}")));
            instance.insert(var, self.any_type(1));
            let var = self.types.var(var);
            let around = [
                self.types.list(var),
                self.types.tuple(&[var, parameters[0].ty]),
                self.types.union(var, Type::UNIT),
            ];
            parameters.extend([var, self.one_of(around)].map(|ty| Place::new(self.fresh("x"), ty)));
            result = if self.percent(50) { var } else { self.types.union(var, result) };
        }
        let inside = [env.clone(), parameters.clone()].concat();
        let (body, is_pure) = self.watching(|this| match this.percent(50) {
            true => this.block(&inside, result, depth.saturating_sub(2)),
            false => this.branch(&inside, result, depth.saturating_sub(2)),
        });
        let domain = self.types.tuple(&parameters.iter().map(|it| it.ty).collect::<Vec<_>>());
        let ty = self.types.arrow(domain, result);
        env.push(Place { is_pure, ..Place::new(&name, self.types.substitute(ty, &instance)) });
        format!("{} =\n{body}", self.header(&name, &parameters, result))
    }

    fn parameter(&mut self) -> Place {
        let name = self.fresh("x");
        if !self.percent(20) {
            let members = [self.any_type(2), self.any_type(1)];
            return Place::new(name, self.types.union_all(&members[..self.random.usize(1..=2)]));
        }
        let (one, other) = (self.function_type(0), self.function_type(0));
        let ty = if self.percent(30) { self.types.union(one, other) } else { one };
        Place { is_pure: self.features.function_tests && self.percent(50), ..Place::new(name, ty) }
    }

    fn header(&mut self, name: &str, parameters: &[Place], result: Type) -> String {
        let omitted = if self.features.inference { self.one_of([0, 50, 100]) } else { 0 };
        let mut annotate = |ty, is_pure| match (self.percent(omitted) && self.types.is_closed(ty), is_pure) {
            (_, true) => format!(": {} & Pure", self.written(ty)),
            (true, _) => String::new(),
            (false, _) => format!(": {}", self.annotation(ty)),
        };
        let parameters: Vec<String> =
            parameters.iter().map(|it| it.text.clone() + &annotate(it.ty, it.is_pure)).collect();
        format!("fun {name}({}){}", parameters.join(", "), annotate(result, false))
    }

    /// A walk down a list, by itself or in turns with a second function.
    fn recursive_function(&mut self, env: &mut Env, name: &str, depth: u32, separator: &str) -> String {
        let (element, result) = (self.any_type(1), self.any_type(1));
        let list = Place::new(self.fresh("x"), self.types.list(element));
        let names =
            if self.percent(30) { vec![name.to_owned(), self.fresh("f")] } else { vec![name.to_owned()] };
        let mut definitions = Vec::new();
        for (name, next) in names.iter().zip(names.iter().rev()) {
            let (head, tail) = (self.fresh("c"), self.fresh("c"));
            let rest = Place { is_stable: false, ..Place::new(format!("{next}({tail})"), result) };
            let inside = [env.clone(), vec![Place::new(&head, element), rest]].concat();
            let (last, step) =
                (self.expr(env, result, 0), self.branch(&inside, result, depth.saturating_sub(1)));
            let header = self.header(name, std::slice::from_ref(&list), result);
            definitions.push(format!(
                "{header} = match {} {{\n[] => {last},\n[{head}, ..{tail}] => {step} }}",
                list.text
            ));
        }
        env.push(Place::new(name, self.types.arrow(list.ty, result)));
        definitions.join(separator)
    }
}
