//! A cast passes exactly the values of its type, however they reach it, and leaves tail calls in bounded stack.

use std::fmt::Write;

use fastrand::Rng;

use crate::model::{self, ALIASES, FUNCTIONS, Type, Value};

const TRIALS: usize = 40;

/// Ways to pass on the value `$v`. `$w` is a stray value, which the optimiser must not overlook if it can arrive, and
/// `$f` is a function with this way's definition.
const ROUTES: [(&str, &str); 17] = [
    ("($v : Dyn)", ""),
    ("$f($v)", "(x: Dyn): Dyn = x"),
    ("{ $f($w); $f($v) }", "(x: Dyn): Dyn = x"),
    ("{ $f($w); ($f : Dyn)($v) }", "(x: Dyn): Dyn = x"),
    ("$f(2, $w, $v)", "(n: Int, a: Dyn, b: Dyn): Dyn = if n == 0 then b else $f(n - 1, b, a)"),
    ("$f(#box($v, $w))", "(x: Dyn): Dyn = match x { #box(a, _) => a, _ => x }"),
    ("$f([$w, $v])", "(x: Dyn): Dyn = match x { [a] => a, [_, ..rest] => $f(rest) }"),
    ("$f(true, $v, $w)", "(early: Bool, a: Dyn, b: Dyn): Dyn = { if early then return a; b }"),
    ("$f([$v], $w)", "(xs: Dyn, b: Dyn): Dyn = { for x in xs { return x }; b }"),
    ("$f(#ok($v))", "(x: Dyn): Dyn = try x"),
    ("$f([$w, $v])", "(x: Dyn): Dyn = match x { [.., a] => a, _ => x }"),
    ("List.fold([1], ($w : Dyn), fun(x: Dyn, n: Int): Dyn => { if n > 0 then return $v; x })", ""),
    ("{ var x: Dyn = $w; x := $v; x }", ""),
    ("{ let (_, x): (Dyn, Dyn) = ($w, $v); x }", ""),
    ("List.fold([1], ($w : Dyn), fun(_: Dyn, _: Dyn): Dyn => $v)", ""),
    ("List.fold([1], ($v : Dyn), $f)", "(x: Dyn, _: Dyn): Dyn = x"),
    ("List.fold([($v : Dyn)], ($w : Dyn), $f)", "(_: Dyn, x: Dyn): Dyn = x"),
];

struct Generator {
    rng: Rng,
    source: String,
}

impl Generator {
    /// A type in which a function is never wrapped.
    fn first_order(&mut self, depth: usize, is_guarded: bool) -> Type {
        let random = || Type::random(&mut self.rng, depth, is_guarded);
        std::iter::repeat_with(random).find(|ty| !ty.text().contains("->")).unwrap()
    }

    /// An expression of the type `Dyn` that gives `text`.
    fn route(&mut self, text: &str, stray: &str) -> String {
        let (name, (call, definition)) =
            (format!("g{}", self.source.len()), self.rng.choice(ROUTES).unwrap());
        if !definition.is_empty() {
            writeln!(self.source, "fun {name}{}", definition.replace("$f", &name)).unwrap();
        }
        call.replace("$f", &name).replace("$w", stray).replace("$v", text)
    }

    /// The value, some of whose parts take routes of their own.
    fn build(&mut self, value: &Value) -> String {
        match value {
            Value::Product(head, parts) => {
                model::product(*head, parts.iter().map(|part| self.build(part)).collect())
            }
            _ if self.rng.u32(..4) == 0 => self.route(&value.text(), &value.text()),
            _ => value.text(),
        }
    }
}

#[test]
fn casts_agree_with_the_definition() {
    let mut outcomes = [0, 0];
    for seed in crate::seeds(3) {
        let mut generator = Generator { rng: Rng::with_seed(seed), source: FUNCTIONS.to_owned() };
        let alias = |_| {
            Type::Or(Box::new(generator.first_order(0, false)), Box::new(generator.first_order(2, false)))
        };
        let aliases: Vec<Type> = (0..ALIASES).map(alias).collect();
        let (mut main, mut verdicts) = (String::new(), Vec::new());
        for index in 0..TRIALS {
            let ty = generator.first_order(3, true);
            let [value, stray] = [(); 2].map(|()| ty.near(&mut generator.rng, &aliases, 4));
            let built = generator.build(&value);
            let routed = generator.route(&built, &stray.text());
            writeln!(
                main,
                "  [\"{index}\"] => {{ let x: {} | #other = {routed}; print(x is #other) }},",
                ty.text()
            )
            .unwrap();
            verdicts.push(ty.holds(&value, &aliases));
        }
        let source = format!(
            "{}{}fun main(): () = match Sys.args() {{\n{main}  _ => (),\n}}\n",
            generator.source,
            model::declarations(&aliases)
        );
        for level in crate::LEVELS {
            let built = crate::build(&source, level);
            for (index, &holds) in verdicts.iter().enumerate() {
                let ran = built.run("./main", &[&index.to_string()], &[], "");
                let is_right =
                    if holds { ran.stdout == "false" } else { ran.stderr.contains("panic: expected") };
                assert!(is_right, "seed {seed} at {level}, trial {index}: {ran:?}\n{source}");
                outcomes[usize::from(holds)] += 1;
            }
        }
    }
    assert!(
        outcomes.iter().all(|count| count * 5 > outcomes[0] + outcomes[1]),
        "one outcome is rare: {outcomes:?}"
    );
}

/// Tail calls of `$f`, whose result is a `Bool` or a `Dyn`.
const TAIL_CALLS: [&str; 8] = [
    "{ while n > 0 { return $f(n - 1) }; false }",
    "$f(n - 1)",
    "($f : Dyn)(n - 1)",
    "hide($f)(n - 1)",
    "(hide($f) : Int -> Bool)(n - 1)",
    "(hide($f) : Int -> true)(n - 1)",
    "n > 0 and $f(n - 1)",
    "n < 0 or { let m = n - 1; if m % 2 == 0 then $f(m) else hide($f)(m) }",
];

#[test]
fn cycles_of_checked_tail_calls_fit_a_small_stack() {
    for seed in crate::seeds(2) {
        let (mut rng, mut main) = (Rng::with_seed(seed), String::new());
        let mut source = "let shelf: Array(Dyn) = Array.make(1, (0 : Dyn))\n\
                          fun hide(x: Dyn): Dyn = { shelf[0] := x; shelf[0] }\n"
            .to_owned();
        for cycle in 0..8 {
            let length = rng.usize(1..=4);
            for index in 0..length {
                let call = rng
                    .choice(TAIL_CALLS)
                    .unwrap()
                    .replace("$f", &format!("f{cycle}_{}", (index + 1) % length));
                let result = if rng.bool() { "Bool" } else { "Dyn" };
                writeln!(
                    source,
                    "fun f{cycle}_{index}(n: Int): {result} = if n == 0 then hide(true) else {call}"
                )
                .unwrap();
            }
            write!(main, "print(f{cycle}_0(200000)); ").unwrap();
        }
        writeln!(source, "fun main(): () = {{ {main}}}").unwrap();
        for level in crate::LEVELS {
            let ran = crate::build(&source, level).run("./main", &[], &[("SETC_STACK_MB", "1")], "");
            assert_eq!(ran.stdout, "true".repeat(8), "seed {seed} at {level}: {}\n{source}", ran.stderr);
        }
    }
}
