//! Dropping checks changes no result and no panic. The programs are loops over integers, an array and a grid, with
//! constants at the ends of `Int` and indices near the ends of the array.

use std::fmt::Write;

use fastrand::Rng;

const FUNCTIONS: usize = 40;
const SMALL: [&str; 9] = ["0", "1", "1", "2", "3", "4", "7", "(-1)", "Array.length(a)"];
const LARGE: [&str; 4] =
    ["4611686018427387903", "(-4611686018427387903)", "2305843009213693951", "4294967296"];

struct Generator {
    rng: Rng,
    /// The counters of the loops in scope.
    counters: Vec<String>,
    /// How many loops enclose the statement being written.
    loops: usize,
}

impl Generator {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].to_owned()
    }

    fn number(&mut self, depth: u32) -> String {
        match self.rng.u32(..if depth == 0 { 9 } else { 19 }) {
            0..=2 if let Some(counter) = self.rng.choice(&self.counters) => counter.clone(),
            0..=4 => self.pick(&["x", "y", "n"]),
            8 if self.rng.u32(..4) == 0 => self.pick(&LARGE),
            5..=8 => self.pick(&SMALL),
            9 => format!("a[{}]", self.number(depth - 1)),
            18 => self.cell(),
            10 => {
                let function = self.pick(&["min", "max", "Int.bit_and", "Int.bit_xor", "Int.wrapping_add"]);
                format!("{function}({}, {})", self.number(depth - 1), self.number(depth - 1))
            }
            _ => {
                let operator = self.pick(&["+", "+", "+", "-", "-", "*", "/", "%"]);
                format!("({} {operator} {})", self.number(depth - 1), self.number(depth - 1))
            }
        }
    }

    fn cell(&mut self) -> String {
        format!("grid[{}][{}]", self.number(0), self.number(0))
    }

    fn condition(&mut self) -> String {
        let operator = self.pick(&["<", "<=", ">", ">=", "==", "!="]);
        format!("{} {operator} {}", self.number(1), self.number(1))
    }

    fn block(&mut self, depth: u32) -> String {
        let statements: Vec<String> = (0..self.rng.u32(1..4)).map(|_| self.statement(depth)).collect();
        format!("{{ {}; }}", statements.join("; "))
    }

    fn loop_body(&mut self, depth: u32) -> String {
        self.loops += 1;
        let body = self.block(depth);
        self.loops -= 1;
        body
    }

    fn statement(&mut self, depth: u32) -> String {
        if self.loops > 0 && self.rng.u32(..4) == 0 {
            let exit = self.pick(&["break", "break", "continue", "continue", "return (x, y)"]);
            return format!("if {} then {exit}", self.condition());
        }
        match self.rng.u32(..if depth == 0 { 7 } else { 15 }) {
            0 => format!("{} := {}", self.pick(&["x", "y"]), self.number(2)),
            1 => {
                let target = if self.rng.u32(..4) == 0 { self.cell() } else { self.pick(&["x", "y"]) };
                format!("{target} {}= {}", self.pick(&["+", "-", "*", "/", "%"]), self.number(1))
            }
            2 => format!("print(\"${{{}}} \")", self.number(2)),
            3 => {
                let index = self.number(1);
                let upper = self.pick(&["<", "<", "<", "<="]);
                format!(
                    "if {index} >= 0 and {index} {upper} Array.length(a) then a[{index}] := {}",
                    self.number(1)
                )
            }
            4 => format!("{} := {}", self.cell(), self.number(1)),
            5 => format!("grid[{}] := grid[{}]", self.number(0), self.number(0)),
            6 => format!("{{ let earlier = x; x := y; y := earlier + {} }}", self.number(1)),
            7 => {
                // A `continue` would skip the test that ends this loop.
                let loops = std::mem::take(&mut self.loops);
                let (body, condition, last) = (self.block(depth - 1), self.condition(), self.statement(0));
                self.loops = loops;
                let stop = format!("if {condition} or not has_fuel() then going := false");
                format!("{{ var going = true; while going {{ {body}; {stop}; {last} }} }}")
            }
            8 | 9 => format!(
                "if {} then {} else {}",
                self.condition(),
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            10..=12 => {
                let (counter, from) = (format!("i{depth}"), self.pick(&SMALL));
                let to = self.pick(&["n", "5", "Array.length(a)"]);
                let range = match self.rng.u32(..3) {
                    0 => format!("{from} .. {to}"),
                    1 => format!("{from} ..< {to}"),
                    _ => format!("List.range({from}, {to})"),
                };
                self.counters.push(counter.clone());
                let body = self.loop_body(depth - 1);
                self.counters.pop();
                format!("for {counter} in {range} {body}")
            }
            _ => {
                let (condition, body) = (self.condition(), self.loop_body(depth - 1));
                let step = self.pick(&["x := x + 1", "x := x - 1", "y := y + 2", "y := y / 2", "x := x * 3"]);
                match self.rng.bool() {
                    true => format!("while {condition} and has_fuel() {{ {body}; {step} }}"),
                    false => format!(
                        "while true {{ if not ({condition} and has_fuel()) then break; {body}; {step} }}"
                    ),
                }
            }
        }
    }

    /// Each panic ends the program, so its argument chooses one function.
    fn program(mut self) -> String {
        let mut source = "let fuel = Array.make(1, 60)
            let grid = Array.init(8, fun(i: Int): Array(Int) => Array.make(8 - i % 2, i))
            fun has_fuel(): Bool = { fuel[0] := fuel[0] - 1; fuel[0] > 0 }\n"
            .to_owned();
        let mut arms = String::new();
        for index in 0..FUNCTIONS {
            let (x, y, body) = (self.pick(&SMALL), self.pick(&["n", "0", "5"]), self.block(3));
            let start = format!("var x: Int = {x}; var y: Int = {y}");
            writeln!(source, "fun f{index}(a: Array(Int), n: Int): Any = {{ {start}; {body}; (x, y) }}")
                .unwrap();
            write!(arms, "[\"{index}\"] => f{index}(Array.make(n + 2, 1), n), ").unwrap();
        }
        source
            + "fun main(): () = { let n = List.length(Sys.args()) + 4; "
            + &format!("println(match Sys.args() {{ {arms} _ => () }}) }}\n")
    }
}

#[test]
fn both_levels_panic_alike() {
    for seed in crate::seeds(4) {
        let source = Generator { rng: Rng::with_seed(seed), counters: Vec::new(), loops: 0 }.program();
        crate::assert_levels_end_alike(&source, FUNCTIONS, seed);
    }
}

/// Hundreds of variables are live at once, which the back end keeps in an array.
#[test]
fn far_variables_keep_their_values() {
    let lets: String = (0..300)
        .map(|n| format!("let s{n} = show(k + {n}); let x{n} = Int.to_float(k + {n}) * 1.0e100;\n"))
        .collect();
    let uses: String =
        (0..300).map(|n| format!("for _ in 0..k {{ if x{n} < 1.995e102 then println(s{n}) }};\n")).collect();
    let source = format!("fun main(): () = {{ let k = List.length(Sys.args());\n{lets}{uses}}}");
    let expected: String = (0..200).map(|n| format!("{n}\n")).collect();
    for level in crate::LEVELS {
        assert_eq!(crate::output(&source, level), expected);
    }
}
