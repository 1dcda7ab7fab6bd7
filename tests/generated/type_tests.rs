//! The tables, the inline tests and the definition of `v ∈ t` agree, with and without static knowledge.

use std::fmt::Write;

use fastrand::Rng;

use crate::model::{ALIASES, FUNCTIONS, Type, Value, declarations};

const TRIALS: usize = 25;
const VALUES_PER_TRIAL: usize = 24;

/// A `match` on a value that a test has shown to be in `known`. Each arm may have a guard that always fails.
struct Trial {
    known: Type,
    arms: Vec<(Type, bool)>,
}

impl Trial {
    fn random(rng: &mut Rng) -> Trial {
        let arms: Vec<_> =
            (0..rng.usize(1..=4)).map(|_| (Type::random(rng, 3, true), rng.u32(..6) == 0)).collect();
        let others = Box::new(Type::random(rng, 2, true));
        let known = match rng.u32(..3) {
            0 => Type::Any,
            1 => Type::Or(Box::new(arms[0].0.clone()), others),
            _ => arms.iter().fold(*others, |known, arm| Type::Or(Box::new(known), Box::new(arm.0.clone()))),
        };
        Trial { known, arms }
    }

    fn text(&self, name: &str) -> String {
        let mut text =
            format!("fun {name}(x: Any): String = if x is {} then match x {{\n", self.known.text());
        for (index, (ty, is_guarded)) in self.arms.iter().enumerate() {
            writeln!(
                text,
                "  _: {}{} => \"{index}\",",
                ty.text(),
                if *is_guarded { " if never()" } else { "" }
            )
            .unwrap();
        }
        text + "  _ => \"-\",\n} else \".\"\n"
    }

    fn answer(&self, value: &Value, aliases: &[Type]) -> String {
        match self.arms.iter().position(|(ty, is_guarded)| !is_guarded && ty.holds(value, aliases)) {
            _ if !self.known.holds(value, aliases) => ".".to_owned(),
            Some(index) => index.to_string(),
            None => "-".to_owned(),
        }
    }
}

/// A program, and what it must print.
fn program(rng: &mut Rng) -> (String, String) {
    let alias = |_| Type::Or(Box::new(Type::random(rng, 0, false)), Box::new(Type::random(rng, 2, false)));
    let aliases: Vec<Type> = (0..ALIASES).map(alias).collect();
    let mut source = format!("{FUNCTIONS}fun never(): Bool = Sys.args() != []\n");
    source += &declarations(&aliases);
    let (mut main, mut expected) = (String::new(), String::new());
    for index in 0..TRIALS {
        let trial = Trial::random(rng);
        source += &trial.text(&format!("trial{index}"));
        let near =
            |nth: usize| trial.arms.get(nth % 5).map_or(&trial.known, |arm| &arm.0).near(rng, &aliases, 5);
        let values: Vec<Value> = (0..VALUES_PER_TRIAL).map(near).collect();
        let texts: Vec<String> = values.iter().map(Value::text).collect();
        writeln!(
            main,
            "  for x in ([{}] : List(Any)) {{ print(trial{index}(x)) }}\n  println({index});",
            texts.join(", ")
        )
        .unwrap();
        let answers: String = values.iter().map(|value| trial.answer(value, &aliases)).collect();
        writeln!(expected, "{answers}{index}").unwrap();
    }
    (format!("{source}fun main(): () = {{\n{main}}}\n"), expected)
}

#[test]
fn tables_and_inline_tests_agree_with_the_definition() {
    let mut answers = String::new();
    for seed in crate::seeds(6) {
        let (source, expected) = program(&mut Rng::with_seed(seed));
        for level in crate::LEVELS {
            assert_eq!(crate::output(&source, level), expected, "seed {seed} at {level}:\n{source}");
        }
        answers += &expected;
    }
    for answer in ['0', '1', '-', '.'] {
        assert!(
            answers.matches(answer).count() * 20 > answers.len(),
            "too few values get the answer {answer}"
        );
    }
}
