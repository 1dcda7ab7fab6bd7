//! Optimising changes nothing that a program prints. The programs are dense in what the passes rewrite: tuples,
//! options, records, floats, arrays, strings, closures, `var`s, loops and recursion.

use std::fmt::Write;

use fastrand::Rng;

const FUNCTIONS: usize = 10;

const TYPES: [&str; 16] = [
    "Int",
    "Float",
    "Bool",
    "(Int, Float)",
    "Option(Int)",
    "{n: Int, x: Float}",
    "(Int -> Int)",
    "List(Int)",
    "(Int | Float)",
    "Point",
    "Figure",
    "Array(Float)",
    "Array(Point)",
    "Array(Int | Float)",
    "String",
    "((Int, Float) -> Point)",
];

/// The types that `main` prints. A block that is never printed may be made flat.
const PRINTED: usize = 9;

/// Ways to make each type. `$k` is an expression of the type numbered `k` in hexadecimal, and `$T` one of the type wanted. `$!` is
/// an assignment. `@k` binds a name of the type `k`, up to a `^` or the end of the form.
const FORMS: [&[&str]; 16] = [
    &[
        "(($0 + $0) % 100)",
        "($0 * $0 % 97)",
        "$3.0",
        "$5.n",
        "$6($0)",
        "Option.unwrap_or($4, $0)",
        "compare($8, $8)",
        "(List.sum($7) % 50)",
        "List.fold($7, $0, fun(@0: Int, @0: Int): Int => $0)",
        "min($0, $0)",
        "twice($6, $0)",
        "compare($e, $e)",
        "match $0 % 7 { 0 => 5, 1 | 2 => -1, 4 => 9, -2 => 3, _ => 2 }",
        "match $a { #dot(_) => 1, #box(_, _, n) => n, #left => 4, #right => 5, #up => 6 }",
    ],
    &[
        "($1 + $1)",
        "($1 * 0.5)",
        "$3.1",
        "$5.x",
        "Int.to_float($0)",
        "max($1, $1)",
        "(-$1)",
        "$9.x",
        "$9.y",
        "$b[1]",
        "Array.fold($b, $1, fun(@1: Float, @1: Float): Float => $1)",
        "match $a { #dot(x) => x, #box(w, h, _) => w - h, _ => $1 }",
        "List.fold($7, $1, fun(@1: Float, @0: Int): Float => $1)",
    ],
    &[
        "($0 < $0)",
        "($1 <= $1)",
        "($2 and $2)",
        "($2 or $2)",
        "(not $2)",
        "($4 == $4)",
        "($8 is Int)",
        "($4 is #none)",
        "($e == $e)",
        "($e < $e)",
        "($0 % 4 == 0)",
    ],
    &["($0, $1)", "List.fold($7, $3, fun(@3: (Int, Float), @0: Int): (Int, Float) => $3)"],
    &["#some($0)", "List.find($7, fun(@0: Int): Bool => $2)", "Option.map($4, $6)"],
    &["{n = $0, x = $1}", "{$5 with n = $0}", "{{$5 with extra = $2} without extra}"],
    &["(fun(@0: Int): Int => $0)"],
    &[
        "[$0, $0]",
        "[$0, ..List.take($7, 2)]",
        "List.map($7, $6)",
        "List.filter($7, fun(@0: Int): Bool => $2)",
    ],
    &["$0", "$1", "double($8)", "$d[0]"],
    &[
        "{x = $1, y = $1}",
        "{$9 with y = $1}",
        "$c[1]",
        "$f($0, $1)",
        "$f($3)",
        "twice(fun(@9: Point): Point => $9^, $9)",
    ],
    &["#dot($1)", "#box($1, $1, $0)"],
    &["Array.make(2, $1)", "Array.init(3, fun(@0: Int): Float => $1)^", "stored($b, $1)", "Array.copy($b)"],
    &["Array.make(2, $9)", "stored($c, $9)", "Array.from_list([$9] ++ [$9])"],
    &["Array.make(2, $8)", "stored($d, $8)"],
    &["($e ++ \"a\")", "show($0)"],
    &["(fun(@0: Int, @1: Float): Point => $9)", "(fun(@3: (Int, Float)): Point => $9)"],
];

const ANY_TYPE: &[&str] = &[
    "(if $2 then $T else $T)",
    "match $4 { #none => $T, #some(@0) => $T }",
    "match ($4, $2) { (_, false) if $2 => $T, (#none, _) => $T, (#some(@0), _) => $T }",
    "match $7 { [] => $T, [@0, ..@7] => $T }",
    "match $3 { (@0, @1) => $T }",
    "{ print($0); $T }",
    "{ for @0 in 0..<3 { $!; $! }^; $T }",
    "{ List.each($7, fun(@0: Int): () => $!)^; $T }",
    "{ $!; $T }",
];

const LEAVES: [&[&str]; 16] = [
    &["0", "7", "-3", "seed"],
    &["0.25", "1.0e200"],
    &["true", "false", "(seed > 0)"],
    &["(1, 2.0)"],
    &["#none", "#some(seed)"],
    &["{n = 2, x = 0.5}"],
    &["next"],
    &["[]", "[seed, 1, 2]"],
    &["seed", "1.5"],
    &["{x = 1.0, y = 1.0e-200}", "origin"],
    &["#dot(2.0)", "#left", "#right", "#up"],
    &["floats"],
    &["Array.make(2, origin)"],
    &["Array.make(2, (0.5 : Int | Float))"],
    &["\"\"", "\"4\"", "\"12345678\"", "\"12345678a\""],
    &["(fun(n: Int, x: Float): Point => {x = x, y = Int.to_float(n)})"],
];

const PRELUDE: &str = "let seed: Int = List.length(Sys.args()) + 4
type Point = {x: Float, y: Float}
type Figure = #dot(Float) | #box(Float, Float, Int) | #left | #right | #up
let origin: Point = {x = Int.to_float(seed), y = 0.0}
let floats: Array(Float) = Array.make(2, 3.5)
fun stored(a: Array('a), x: 'a): Array('a) = { a[0] := x; Array.swap(a, 0, 1); a }
fun next(n: Int): Int = n % 50 + 1
fun twice(f: 'a -> 'a, x: 'a): 'a = f(f(x))
val double : (Int -> Int) & (Float -> Float)
fun double(x) = if x is Int then x % 50 else x + x
";

fn number(digit: char) -> usize {
    digit.to_digit(16).unwrap() as usize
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
    for seed in crate::seeds(8) {
        let source =
            Generator { rng: Rng::with_seed(seed), names: Vec::new(), functions: Vec::new(), count: 0 }
                .program();
        let plain = crate::output(&source, "-O0");
        assert_eq!(plain.lines().count(), FUNCTIONS);
        assert_eq!(crate::output(&source, "-O"), plain, "seed {seed}:\n{source}");
    }
}
