//! Counting loops give the same results and panics with their checks hoisted and their turns done in pairs. The
//! arrays are often the same one or a little too short, and the indices lie at a distance from the counter.

use std::fmt::Write;

use fastrand::Rng;

const FUNCTIONS: usize = 24;
const CALLS: usize = 4;

struct Generator(Rng);

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.0.usize(..choices.len())]
    }

    fn element(&mut self) -> String {
        let index = match self.0.u32(..2) {
            0 => "i",
            _ => self.pick(&[
                "i + 1",
                "i - 1",
                "i + d",
                "d + i",
                "i - d",
                "d * 2 + i + 1",
                "i + d - d",
                "d",
                "2",
                "n - i",
            ]),
        };
        format!("{}[{index}]", self.pick(&["a", "a", "b", "b", "c", "c", "rows[1]", "v"]))
    }

    fn float(&mut self, depth: u32) -> String {
        match self.0.u32(..if depth == 0 { 4 } else { 12 }) {
            0 => self.pick(&["x", "0.1", "x * 3.0"]).to_owned(),
            1..=4 => self.element(),
            5 => format!("{}({})", self.pick(&["-", "abs", "Float.sqrt"]), self.float(depth - 1)),
            _ => format!(
                "({} {} {})",
                self.float(depth - 1),
                self.pick(&["+", "-", "*", "/"]),
                self.float(depth - 1)
            ),
        }
    }

    fn statement(&mut self) -> String {
        match self.0.u32(..12) {
            0 => format!("sum[0] += {}", self.float(1)),
            1 => format!("if i % 3 == 1 then {} := {}", self.element(), self.float(1)),
            2 => "if other is Int then counts[i + other] += counts[1]".to_owned(),
            _ => format!("{} {} {}", self.element(), self.pick(&[":=", ":=", "+=", "*="]), self.float(2)),
        }
    }

    fn repetition(&mut self) -> String {
        // This store ends a loop to a wild limit by a panic.
        let (array, index) = (self.pick(&["a", "c"]), self.pick(&["i", "i", "i + d", "i + 1"]));
        let mut body = format!("{array}[{index}] := {}", self.float(2));
        if self.0.bool() {
            body = format!("{}; {body}", self.statement());
        }
        let from = self.pick(&["0", "1", "1", "3", "d", "from"]);
        let to = self.pick(&[
            "n",
            "n",
            "n - 1",
            "n - d",
            "13",
            "7",
            "4",
            "Array.length(a)",
            "Array.length(b) - 2",
        ]);
        let after = self.pick(&["()", "()", "sum[0] += a[i]"]);
        match self.0.u32(..6) {
            0 | 1 => format!("for i in {from}..<{to} {{ {body} }}"),
            2 => format!("for i in {from}..{to} {{ {body} }}"),
            3 => format!(
                "var i = {from}; while i {} {to} {{ {body}; i += 1 }} {after}",
                self.pick(&["<", "<="])
            ),
            4 => format!("var i = {from}; while i < {to} {{ {body}; i += {} }}", self.pick(&["1", "2"])),
            _ => format!(
                "fun go(i: Int): () = if i {} {to} then {after} else {{ {body}; go(i + 1) }}; go({from})",
                self.pick(&[">", ">="])
            ),
        }
    }

    /// Each panic ends the program, so its argument chooses one function. The calls get wilder.
    fn program(mut self) -> String {
        let mut source = "fun floats(n: Int): Array(Float) = Array.init(n, fun(i: Int): Float => Int.to_float(i * n % 11) / 3.0)
            let rows = Array.init(3, fun(i: Int): Array(Float) => floats(20 + i))
            let v = Vector.from_array(floats(24))
            let sum = floats(1)
            let counts = Array.make(20, 1)
            fun report(): () = println((Array.to_list(Array.map(rows, Array.to_list)), Vector.to_list(v), sum[0], Array.to_list(counts)))\n"
            .to_owned();
        let mut arms = String::new();
        for index in 0..FUNCTIONS {
            let arrays = "a: Array(Float), b: Array(Float), c: Array(Float)";
            let others = "n: Int, d: Int, from: Int, other: Int | String, x: Float";
            writeln!(source, "fun f{index}({arrays}, {others}): () = {{ {} }}", self.repetition()).unwrap();
            write!(arms, "[\"{index}\"] => {{ ").unwrap();
            for call in 0..CALLS {
                let arrays = [(); 3].map(|()| format!("rows[{}]", self.0.u32(..3))).join(", ");
                let wild = [
                    "-1",
                    "0",
                    "19",
                    "20",
                    "21",
                    "4611686018427387903",
                    "-4611686018427387903",
                    "4294967296",
                ];
                let [n, d, from] = [9..16, 1..3, 2..6].map(|usual| match self.0.usize(..2 * CALLS) < call {
                    true => self.pick(&wild).to_owned(),
                    false => self.0.u32(usual).to_string(),
                });
                let other = self.pick(&["1", "5", "show(sum[0])"]);
                write!(arms, "f{index}({arrays}, {n}, {d}, {from}, {other}, 1.25); report(); ").unwrap();
            }
            arms += "}, ";
        }
        format!("{source}fun main(): () = match Sys.args() {{ {arms} _ => () }}\n")
    }
}

#[test]
fn both_levels_count_alike() {
    for seed in crate::seeds(4) {
        let source = Generator(Rng::with_seed(seed)).program();
        crate::assert_levels_end_alike(&source, FUNCTIONS, seed);
    }
}
