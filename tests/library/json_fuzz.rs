//! A seeded fuzzer that holds `Json.parse` and `Json.print` to `serde_json`, on valid texts and on damaged ones.
//! `SETC_FUZZ_SECONDS=600` keeps it going for ten minutes.

use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::Value;

use crate::build;

const BATCH: usize = 5000;
/// Separates the texts, none of which holds it.
const SEPARATOR: &str = "\u{1E}";

const PROGRAM: &str = r#"
fun main(): () =
  for text in String.split(IO.read_all(), "\u{1E}") {
    match Json.parse(text) {
      #ok(json) => { assert(Json.parse(Json.pretty(json)) == #ok(json)); println(Json.print(json)) },
      #error(message) => println(message),
    }
  }
"#;

const SCALARS: &str = "null true false 0 -0 7 -12 0.5 1e3 -2.5E-3 1e+2 999999999999999999 4611686018427387903 \
    4611686018427387904 -4611686018427387904 123456789012345678901234567890 1e400 1e-400";
const STRING_PARTS: &str =
    r#"a é 😀 / \" \\ \/ \b \f \n \r \t \u0000 \u00E9 \uffff \ud83d\ude00 \uDBFF\uDFFF"#;
const DAMAGE: &str = "[]{}:,\"\\ \n\r\t\0\u{B}\u{1F}\u{7F}\u{A0}+-.eE0189udDfnt/'é€😀";

fn word(rng: &mut Rng, words: &'static str) -> &'static str {
    rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
}

fn string(rng: &mut Rng) -> String {
    format!("\"{}\"", (0..rng.usize(..4)).map(|_| word(rng, STRING_PARTS)).collect::<String>())
}

fn value(rng: &mut Rng, depth: usize) -> String {
    let count = rng.usize(..4);
    let text = match rng.usize(..if depth == 0 { 2 } else { 4 }) {
        0 => word(rng, SCALARS).to_owned(),
        1 => string(rng),
        2 => format!("[{}]", (0..count).map(|_| value(rng, depth - 1)).collect::<Vec<_>>().join(",")),
        _ => {
            let members = (0..count).map(|_| format!("{}:{}", string(rng), value(rng, depth - 1)));
            format!("{{{}}}", members.collect::<Vec<_>>().join(", "))
        }
    };
    text + rng.choice(["", "", " ", "\r\n\t"]).unwrap()
}

fn damaged(rng: &mut Rng) -> String {
    let mut text: Vec<char> = value(rng, 4).chars().collect();
    for _ in 0..rng.usize(..3) {
        let at = rng.usize(..=text.len());
        let removed = rng.choice([0, 0, 1, 1, 6, 1000]).unwrap();
        let added = rng.choice(DAMAGE.chars().collect::<Vec<_>>()).filter(|_| rng.bool());
        text.splice(at..text.len().min(at + removed), added);
    }
    text.into_iter().collect()
}

/// `serde_json` has wider integers, and may read a float a few units off in the last place.
fn agree(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            (a - b).abs() <= b.abs() * 1e-14 + 1e-320
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b)),
        (Value::Object(a), Value::Object(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| agree(a, b))
        }
        _ => ours == theirs,
    }
}

#[test]
fn parsing_agrees_with_serde() {
    let seconds = std::env::var("SETC_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let (scratch, deadline) = (build(PROGRAM), Instant::now() + Duration::from_secs(seconds));
    let mut rng = Rng::with_seed(8259);
    let (mut tried, mut valid) = (0, 0);
    while tried == 0 || Instant::now() < deadline {
        let texts: Vec<String> = (0..BATCH).map(|_| damaged(&mut rng)).collect();
        let ran = scratch.run("./program", &[], &[], &texts.join(SEPARATOR));
        assert_eq!((ran.status, ran.stdout.lines().count()), (Some(0), BATCH), "{}", ran.stderr);
        for (text, answer) in texts.iter().zip(ran.stdout.lines()) {
            let is_right = match serde_json::from_str(text) {
                Ok(theirs) => serde_json::from_str(answer).is_ok_and(|ours| agree(&ours, &theirs)),
                Err(_) => answer.starts_with("line "),
            };
            assert!(is_right, "{text:?} gave {answer}");
            valid += usize::from(!answer.starts_with("line "));
        }
        tried += BATCH;
    }
    println!("{tried} texts, of which {valid} were valid");
    assert!((tried / 5..tried * 4 / 5).contains(&valid));
}
