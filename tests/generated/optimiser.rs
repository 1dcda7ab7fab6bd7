//! Optimising changes nothing that a program prints. The programs are dense in what the passes rewrite: tuples,
//! options, records, floats, arrays, strings, closures, `var`s, loops and recursion.

mod forms;

use std::fmt::Write;

use fastrand::Rng;

use forms::{ANY_TYPE, FORMS, LEAVES, PRELUDE, PRINTED, TYPES};

const FUNCTIONS: usize = 10;

fn number(digit: char) -> usize {
    digit.to_digit(36).unwrap() as usize
}

struct Generator {
    rng: Rng,
    /// The names in scope, each with its type and whether it is a `var`.
    names: Vec<(String, usize, bool)>,
    /// The functions in scope, each with the types of its parameter and its result.
    functions: Vec<(String, usize, usize)>,
    count: usize,
}

impl Generator {
    fn fresh(&mut self) -> String {
        self.count += 1;
        format!("v{}", self.count)
    }

    fn any_type(&mut self) -> usize {
        self.rng.usize(..TYPES.len())
    }

    /// Ascribes the type, so that the checker rules out no part of the program.
    fn expression(&mut self, ty: usize, depth: usize) -> String {
        let (names, functions) = (self.names.len(), self.functions.len());
        let name =
            self.rng.choice(self.names.iter().filter(|name| name.1 == ty).collect::<Vec<_>>()).cloned();
        let function =
            self.rng.choice(self.functions.iter().filter(|it| it.2 == ty).collect::<Vec<_>>()).cloned();
        let text = match (if depth == 0 { 0 } else { self.rng.u32(..12) }, name, function) {
            (0, Some((name, ..)), _) => name,
            (0, ..) => (*self.rng.choice(LEAVES[ty]).unwrap()).to_owned(),
            (1 | 2, _, Some((name, param, _))) => {
                format!("{name}({}, {})", self.rng.u32(..3), self.expression(param, depth - 1))
            }
            (3 | 4, ..) => {
                format!("{{ {}; {} }}", self.declaration(depth - 1), self.expression(ty, depth - 1))
            }
            (choice, ..) => {
                let form = self.rng.choice(if choice < 8 { ANY_TYPE } else { FORMS[ty] }).unwrap();
                self.fill(form, ty, depth - 1)
            }
        };
        self.names.truncate(names);
        self.functions.truncate(functions);
        format!("({text} : {})", TYPES[ty])
    }

    fn fill(&mut self, form: &str, ty: usize, depth: usize) -> String {
        let (mut text, mut chars, outer) = (String::new(), form.chars(), self.names.len());
        while let Some(c) = chars.next() {
            match (c, matches!(c, '$' | '@').then(|| chars.next().unwrap())) {
                ('^', _) => self.names.truncate(outer),
                (_, None) => text.push(c),
                ('$', Some('T')) => text += &self.expression(ty, depth),
                ('$', Some('!')) => text += &self.assignment(depth),
                ('$', Some(digit)) => text += &self.expression(number(digit), depth),
                (_, Some(digit)) => {
                    let name = self.fresh();
                    text += &name;
                    self.names.push((name, number(digit), false));
                }
            }
        }
        text
    }

    fn assignment(&mut self, depth: usize) -> String {
        match self.rng.choice(self.names.iter().filter(|name| name.2).collect::<Vec<_>>()).cloned() {
            Some((name, ty, _)) if !TYPES[ty].contains("->") => {
                format!("{name} := {}", self.expression(ty, depth))
            }
            _ => "()".to_owned(),
        }
    }

    fn declaration(&mut self, depth: usize) -> String {
        if self.rng.u32(..5) == 0 {
            let gives = self.any_type();
            return self.function(gives, depth);
        }
        let (name, ty, is_var) = (self.fresh(), self.any_type(), self.rng.bool());
        let text = format!(
            "{} {name}: {} = {}",
            if is_var { "var" } else { "let" },
            TYPES[ty],
            self.expression(ty, depth)
        );
        self.names.push((name, ty, is_var));
        text
    }

    /// A function that may call itself, in tail position or not, while its first parameter is positive.
    fn function(&mut self, gives: usize, depth: usize) -> String {
        let (name, fuel, param, takes) = (self.fresh(), self.fresh(), self.fresh(), self.any_type());
        let outer = self.names.len();
        self.names.extend([(fuel.clone(), 0, false), (param.clone(), takes, false)]);
        let mut body = self.expression(gives, depth);
        if self.rng.bool() {
            let mut again = format!("{name}({fuel} - 1, {})", self.expression(takes, depth.min(2)));
            if self.rng.bool() {
                let result = self.fresh();
                self.names.push((result.clone(), gives, false));
                again = format!("{{ let {result} = {again}; {} }}", self.expression(gives, depth.min(2)));
            }
            body = format!("if {fuel} <= 0 then {body} else {again}");
        }
        self.names.truncate(outer);
        self.functions.push((name.clone(), takes, gives));
        format!("fun {name}({fuel}: Int, {param}: {}): {} = {body}", TYPES[takes], TYPES[gives])
    }

    fn program(mut self) -> String {
        let (mut source, mut main) = (PRELUDE.to_owned(), String::new());
        for _ in 0..FUNCTIONS {
            // Calling only the latest few keeps the running time small.
            self.functions.drain(..self.functions.len().saturating_sub(3));
            let gives = self.rng.usize(..PRINTED);
            writeln!(source, "{}", self.function(gives, 4)).unwrap();
            let (name, takes, _) = self.functions[self.functions.len() - 1].clone();
            writeln!(main, "  println({name}(seed - 2, {}));", self.expression(takes, 2)).unwrap();
        }
        format!("{source}fun main(): () = {{\n{main}}}\n")
    }
}

#[test]
fn both_levels_print_the_same() {
    for seed in crate::seeds(12) {
        let source =
            Generator { rng: Rng::with_seed(seed), names: Vec::new(), functions: Vec::new(), count: 0 }
                .program();
        let plain = crate::output(&source, "-O0");
        assert_eq!(plain.lines().count(), FUNCTIONS);
        assert_eq!(crate::output(&source, "-O"), plain, "seed {seed}:\n{source}");
    }
}
