//! Records of floats in short arrays give the same results with their loops written out, their loads and stores moved,
//! and their roots taken in pairs. The two arrays are often the same one.

use std::fmt::Write;

use fastrand::Rng;

const FUNCTIONS: usize = 8;

struct Generator {
    rng: Rng,
    indices: Vec<&'static str>,
    /// The number of floats that have a name.
    named: usize,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn element(&mut self) -> String {
        let index = self.indices[self.rng.usize(..self.indices.len())];
        format!("{}[{index}]", self.pick(&["a", "a", "b"]))
    }

    fn float(&mut self, depth: u32) -> String {
        match self.rng.u32(..if depth == 0 { 4 } else { 7 }) {
            0 | 1 if self.named > 0 => format!("t{}", self.rng.usize(..self.named)),
            0..=3 => format!("{}.{}", self.element(), self.pick(&["x", "x", "y", "z"])),
            _ => format!(
                "({} {} {})",
                self.float(depth - 1),
                self.pick(&["+", "-", "*"]),
                self.float(depth - 1)
            ),
        }
    }

    fn statement(&mut self) -> String {
        let value = self.float(1);
        if self.rng.u32(..5) < 2 {
            let (element, field) = (self.element(), self.pick(&["x", "y", "z", "z", "z"]));
            let rename = self.pick(&["", "", "", ", name = b[1].name"]);
            return format!("{element} := {{{element} with {field} = {value} / 4.0{rename}}}; ");
        }
        let form = self.pick(&["R", "0.5 / (S * R)", "0.5 / (S * R)", "R / S", "scale / R", "S"]);
        let (name, form) =
            (self.named, form.replace('R', "Float.sqrt(S)").replace('S', &format!("s{}", self.named)));
        self.named += 1;
        format!("let s{name} = 1.0 + abs({value}); let t{name} = {form}; ")
    }

    fn function(&mut self) -> String {
        let (start, end, indices): (_, _, &[_]) = match self.rng.u32(..4) {
            0 => ("", "", &["0", "1", "2", "3"]),
            1 => ("", "", &["0", "1", "k"]),
            2 => ("for i in 0..3 { ", "}", &["i", "i", "3 - i", "0"]),
            _ => ("for i in 0..<4 { for j in i + 1..<4 { ", "} }", &["i", "j"]),
        };
        (self.indices, self.named) = (indices.to_vec(), 0);
        let count = self.rng.usize(2..if end.is_empty() { 16 } else { 6 });
        let statements: String = (0..count).map(|_| self.statement()).collect();
        let kept: String = (0..self.named).map(|name| format!(" + t{name}")).collect();
        let element = self.element();
        format!("{start}{statements}{element} := {{{element} with z = 0.25{kept}}} {end}")
    }

    fn program(mut self) -> String {
        let mut source = "type Body = {name: String, x: Float, y: Float, z: Float}
            fun body(i: Int): Body = {name = show(i), x = Int.to_float(i) / 3.0, y = 0.7, z = -0.1}
            fun fresh(): Array(Body) = Array.from_list([body(1), body(2), body(4), body(5)])
            fun report(a: Array(Body)): () = for it in a { println(\"${it.name} ${it.x} ${it.y} ${it.z}\") }\n"
            .to_owned();
        let mut calls = String::new();
        for index in 0..FUNCTIONS {
            let body = self.function();
            writeln!(
                source,
                "fun f{index}(a: Array(Body), b: Array(Body), k: Int, scale: Float): () = {{ {body} }}"
            )
            .unwrap();
            write!(calls, "{{ let a = fresh(); let b = if k == 1 then a else fresh(); ").unwrap();
            write!(calls, "f{index}(a, b, k, Int.to_float(k)); report(a); report(b) }}; ").unwrap();
        }
        format!("{source}fun main(): () = for k in List.length(Sys.args())..2 {{ {calls}}}\n")
    }
}

#[test]
fn both_levels_move_bodies_alike() {
    for seed in crate::seeds(4) {
        let source = Generator { rng: Rng::with_seed(seed), indices: Vec::new(), named: 0 }.program();
        crate::expect_levels_alike(seed, &source);
    }
}
