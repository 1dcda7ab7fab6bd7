//! Functions: annotated or not, overloaded, generic and recursive.

use setc_types::{Field, Type, Var};

use super::Generator;
use super::places::{Env, Place};
use super::state::LIST;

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
        let name = self.fresh("p");
        let (domain, result) = match arrows {
            [] => (self.any_type(0), self.any_type(0)),
            [only] => *only,
            _ => return format!("{{ {}; {name} }}", self.overloaded(env, &name, arrows, depth, "; ")),
        };
        let is_stored = !self.later.is_empty();
        let body = self.in_function(env, result, |this, mut inside| {
            inside.push(Place::new(&name, domain));
            if is_stored {
                this.consequence(&inside, result, depth)
            } else {
                this.expr(&inside, result, depth)
            }
        });
        if self.features.inference && self.percent(40) {
            return format!("(fun({name}) => {body})");
        }
        let is_loose = self.features.gradual && self.types.is_closed(result) && self.percent(20);
        let result = if is_loose { ": Dyn".into() } else { self.annotated(result) };
        let lambda = format!("(fun({name}{}){result} => {body})", self.annotated(domain));
        // The interface of what `relay` makes depends on the instance.
        let is_relayed =
            (self.features.polymorphism || self.features.gradual) && !is_stored && self.percent(20);
        if is_relayed { format!("relay{lambda}") } else { lambda }
    }

    /// A lambda whose types are left to its context.
    pub(super) fn bare_lambda(
        &mut self,
        env: &Env,
        parameters: &[Place],
        result: Type,
        depth: u32,
    ) -> String {
        let names: Vec<&str> = parameters.iter().map(|it| it.text.as_str()).collect();
        let body = self.in_function(env, result, |this, inside| {
            this.expr(&[&inside, parameters].concat(), result, depth)
        });
        format!("fun({}) => {body}", names.join(", "))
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
            let branch = self.in_function(env, result, |this, mut inside| {
                inside.push(Place::new(&parameter, here));
                this.expr(&inside, result, depth)
            });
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
        match self.random.u32(..100) {
            0..15 => return self.recursive_function(env, &name, depth.min(2), separator),
            15..45 if self.features.gradual => return self.loose_function(env, &name, separator),
            45..58 if self.features.state => return self.keeping_function(env, &name),
            58..75 if self.features.structures => return self.row_function(env, &name, depth.min(2)),
            _ => {}
        }
        let mut parameters: Vec<Place> = (0..self.random.usize(1..4)).map(|_| self.parameter()).collect();
        let mut result = if self.percent(50) { Type::ANY } else { self.any_type(1) };
        if self.features.everyday && self.percent(40) {
            let failures = self.failures();
            result = self.types.union(result, failures);
        }
        let var = (self.features.polymorphism && self.percent(50))
            .then(|| self.types.fresh_var(Some(&format!("t{name}"))));
        if let Some(var) = var {
            let var = self.types.var(var);
            let around = [
                self.types.list(var),
                self.types.tuple(&[var, parameters[0].ty]),
                self.types.union(var, Type::UNIT),
            ];
            parameters.extend([var, self.one_of(around)].map(|ty| Place::new(self.fresh("x"), ty)));
            result = if self.percent(50) { var } else { self.types.union(var, result) };
        }
        let (header, names) = self.header(&name, &parameters, result);
        let (body, is_pure) = self.watching(|this| this.body(env, names, result, depth.saturating_sub(2)));
        let domain = self.types.tuple(&parameters.iter().map(|it| it.ty).collect::<Vec<_>>());
        env.push(Place { is_pure, ..self.function_place(&name, var, domain, result) });
        format!("{header} =\n{body}")
    }

    fn body(&mut self, env: &Env, names: Env, result: Type, depth: u32) -> String {
        self.in_function(env, result, |this, inside| match this.percent(65) {
            true => this.block(&[inside, names].concat(), result, depth),
            false => this.branch(&[inside, names].concat(), result, depth),
        })
    }

    fn function_place(&mut self, name: &str, var: Option<Var>, domain: Type, result: Type) -> Place {
        let ty = self.types.arrow(domain, result);
        let place = Place { generic: var.map(|var| (var, ty)), ..Place::new(name, ty) };
        let ty = self.instance(&place);
        Place { ty, declared: ty, ..place }
    }

    /// Statements that define a local generic function or `let`, and use it at several types.
    pub(super) fn generic_function(&mut self, env: &mut Env) -> String {
        let name = self.fresh("f");
        let var = self.types.fresh_var(Some(&format!("t{name}")));
        let parameter = Place::new(self.fresh("p"), self.types.var(var));
        let result = if self.percent(70) { parameter.ty } else { self.types.list(parameter.ty) };
        let (taken, given) = (self.written(parameter.ty), self.written(result));
        let header = match self.random.u32(..4) {
            0 => format!("let {name}: {taken} -> {given} = fun({}) =>", parameter.text),
            1 => format!("let {name} = fun({}: {taken}): {given} =>", parameter.text),
            2 if self.features.inference => format!("fun {name}({}: {taken}) =", parameter.text),
            _ => format!("fun {name}({}: {taken}): {given} =", parameter.text),
        };
        let domain = parameter.ty;
        let body = self.in_function(env, result, |this, inside| {
            let inside = [inside, vec![parameter]].concat();
            let depth = this.random.u32(..2);
            this.exchange(&inside, result).unwrap_or_else(|| this.expr(&inside, result, depth))
        });
        env.push(self.function_place(&name, Some(var), domain, result));
        [vec![format!("{header} {body}")], self.exercise_last(env)].concat().join(";\n")
    }

    /// A function whose parameter is an array of lists, of a type that is left to inference.
    fn keeping_function(&mut self, env: &mut Env, name: &str) -> String {
        let parameter = self.fresh("a");
        let kept = Place { collection: Some(LIST), ..Place::new(format!("{parameter}[0]"), Type::EMPTY) };
        let body = self.in_function(env, Type::ANY, |this, mut inside| {
            inside.push(kept.clone());
            format!("{{\n{};\n{} }}", this.fill_collection(&mut inside), this.expr(&inside, Type::ANY, 1))
        });
        let element = self.elements.get(&kept.text).copied().filter(|&ty| self.types.is_closed(ty));
        let list = self.types.list(element.unwrap_or(Type::ANY));
        let domain = self.types.array(list);
        env.push(self.function_place(name, None, domain, Type::ANY));
        format!("fun {name}({parameter}) = {body}")
    }

    /// A function that takes a `Dyn` under one arrow, and a precise type under another.
    fn loose_function(&mut self, env: &mut Env, name: &str, separator: &str) -> String {
        let ty = if self.percent(70) { self.function_type(0) } else { self.any_type(1) };
        let (parameter, flag) = (Place::new(self.fresh("x"), ty), Place::new(self.fresh("x"), Type::BOOL));
        let mut arrows = vec![format!("(({}, Bool) -> Any)", self.annotation(ty))];
        if self.dares("Dyn under overloads", 80) {
            let (loose, precise) = self.one_of([("true", "false"), ("true", "Bool"), ("Bool", "Bool")]);
            arrows = vec![
                format!("((Dyn, {loose}) -> Any)"),
                format!("(({}, {precise}) -> Any)", self.written(ty)),
            ];
            self.random.shuffle(&mut arrows);
        }
        let header = format!(
            "val {name} : {}{separator}fun {name}({}, {})",
            arrows.join(" & "),
            parameter.text,
            flag.text
        );
        let body = self.in_function(env, Type::ANY, |this, mut inside| {
            inside.push(flag);
            let steps = this.recast(&mut inside, parameter);
            format!("{{\n{};\n{} }}", steps.join(";\n"), this.expr(&inside, Type::ANY, 1))
        });
        let domain = self.types.tuple(&[ty, Type::BOOL]);
        env.push(self.function_place(name, None, domain, Type::ANY));
        format!("{header} = {body}")
    }

    /// A function that changes one field of a record and keeps the others.
    fn row_function(&mut self, env: &mut Env, name: &str, depth: u32) -> String {
        let (old, new, rest) = (self.any_type(1), self.any_type(1), self.any_type(1));
        let [a, b] = ["a", "b"].map(|label| self.types.name(label));
        let seen = self.types.record(&[(a, Field::required(old))], true);
        let (parameter, written) = (Place::new(self.fresh("x"), seen), [old, new].map(|ty| self.written(ty)));
        let header = match self.features.inference && self.percent(50) {
            true => format!("fun {name}({})", parameter.text),
            false => format!(
                "fun {name}({}: {{a: {}, ..'r{name}}}): {{a: {}, ..'r{name}}}",
                parameter.text, written[0], written[1]
            ),
        };
        let mut changed = if self.slips(15) { "b = 0, ".to_owned() } else { String::new() };
        let value = self.in_function(env, Type::EMPTY, |this, inside| {
            this.frame.result = None;
            this.expr(&[inside, vec![parameter.clone()]].concat(), new, depth)
        });
        changed += &format!("a = {value}");
        let [domain, result] = [old, new]
            .map(|ty| self.types.record(&[(a, Field::required(ty)), (b, Field::required(rest))], false));
        env.push(self.function_place(name, None, domain, result));
        format!("{header} = {{{} with {changed}}}", parameter.text)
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

    /// With the names that it binds.
    fn header(&mut self, name: &str, parameters: &[Place], result: Type) -> (String, Env) {
        let omitted = if self.features.inference { self.one_of([0, 50, 100]) } else { 0 };
        let annotated = |this: &mut Self, ty| match this.percent(omitted) && this.types.is_closed(ty) {
            true => String::new(),
            false => this.annotated(ty),
        };
        let (mut texts, mut names) = (Vec::new(), Env::new());
        for parameter in parameters {
            if parameter.is_pure {
                texts.push(format!("{}: {} & Pure", parameter.text, self.written(parameter.ty)));
            } else if self.percent(15) {
                let pattern = self.irrefutable(parameter, 2);
                texts.push(format!("{} & {}{}", parameter.text, pattern.text, self.annotated(parameter.ty)));
                names.extend(pattern.captures);
            } else {
                texts.push(parameter.text.clone() + &annotated(self, parameter.ty));
            }
            names.push(parameter.clone());
        }
        (format!("fun {name}({}){}", texts.join(", "), annotated(self, result)), names)
    }

    /// A walk down a list, by itself or in turns with a second function. It may make a list on its way back.
    fn recursive_function(&mut self, env: &mut Env, name: &str, depth: u32, separator: &str) -> String {
        let made = self.percent(40).then(|| self.one_of([Type::INT, Type::STRING, Type::ANY]));
        let (element, result) = (self.any_type(1), made.map(|made| self.types.list(made)));
        let (result, list) = (result.unwrap_or_else(|| self.any_type(1)), self.types.list(element));
        let list = Place::new(self.fresh("x"), list);
        let names =
            if self.percent(30) { vec![name.to_owned(), self.fresh("f")] } else { vec![name.to_owned()] };
        let mut definitions = Vec::new();
        for (name, next) in names.iter().zip(names.iter().rev()) {
            let (head, tail) = (self.fresh("c"), self.fresh("c"));
            let (last, step) = self.in_function(env, result, |this, mut inside| {
                let last = this.consequence(&inside, result, 0);
                inside.push(Place::new(&head, element));
                let Some(made) = made else {
                    inside.push(Place { is_stable: false, ..Place::new(format!("{next}({tail})"), result) });
                    return (last, this.branch(&inside, result, depth.saturating_sub(1)));
                };
                let item = this.operation(&inside, made, 0).unwrap_or_else(|| this.expr(&inside, made, 0));
                (last, format!("{{ let rest = {next}({tail}); [{item}, ..rest] }}"))
            });
            let (header, _) = self.header(name, std::slice::from_ref(&list), result);
            definitions.push(format!(
                "{header} = match {} {{\n[] => {last},\n[{head}, ..{tail}] => {step} }}",
                list.text
            ));
        }
        env.push(Place::new(name, self.types.arrow(list.ty, result)));
        definitions.join(separator)
    }
}
