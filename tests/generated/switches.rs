//! A `match` whose arms differ only in their constants gives what its arm says, and overflows where that stands. Both
//! levels make tables of such arms, so the answers are worked out here.

use std::fmt::Write;

use fastrand::Rng;

const MATCHES: usize = 8;
const SUBJECTS: i64 = 40;
const MAX_INT: i64 = i64::MAX >> 1;

type Meaning = fn(i128, i128) -> i128;

/// Each is the text of an arm with the constant `C`, and its meaning for an `x`.
const FORMS: [(&str, Meaning); 6] = [
    ("C", |_, c| c),
    ("x + C", |x, c| x + c),
    ("x - C", |x, c| x - c),
    ("Int.bit_xor(x, C)", |x, c| x ^ c),
    ("Int.bit_and(x, C) - C", |x, c| (x & c) - c),
    ("C + x", |x, c| x + c),
];

/// The name of a kind of subject, and the text of one.
fn subject(kind: u32, n: i64) -> (&'static str, String) {
    match kind {
        0 => ("Int", (n - 5).to_string()),
        1 => ("Char", format!("'\\u{{{:x}}}'", 0x60 + n)),
        2 => ("Tag", format!("#t{n}")),
        // Some share their length and their ends, which are all that a table hashes.
        _ if n % 3 == 1 => ("String", format!("\"the same {n:02} at both ends\"")),
        _ => ("String", format!("\"{}\"", "k".repeat(n as usize))),
    }
}

/// The subjects that it takes, its form, its constant and its line.
type Arm = (std::ops::Range<i64>, usize, i64, usize);

fn write_match(rng: &mut Rng, index: usize, kind: u32, source: &mut String) -> Vec<Arm> {
    writeln!(source, "fun f{index}(s: {}, x: Int): Int = match s {{", subject(kind, 0).0).unwrap();
    let (usual, widest) =
        (rng.usize(..FORMS.len()).saturating_sub(rng.usize(..3)), [1, 1, 3, 12][rng.usize(..4)]);
    let (mut arms, mut next, is_mixed) = (Vec::new(), 0, rng.bool());
    while next <= SUBJECTS {
        let start = next + rng.i64(0..4) / 3;
        next = start + rng.i64(1..=widest);
        let (pattern, taken) = match kind {
            _ if next > SUBJECTS => ("_".to_owned(), 0..SUBJECTS),
            0 | 1 => (format!("{}..{}", subject(kind, start).1, subject(kind, next - 1).1), start..next),
            _ => ((start..next).map(|n| subject(kind, n).1).collect::<Vec<_>>().join(" | "), start..next),
        };
        let form = if is_mixed && rng.u32(..4) == 0 { rng.usize(..FORMS.len()) } else { usual };
        let constant = rng.i64(-9..30);
        writeln!(source, "{pattern} => {},", FORMS[form].0.replace('C', &format!("({constant})"))).unwrap();
        arms.push((taken, form, constant, source.lines().count()));
    }
    *source += "}\n";
    arms
}

#[test]
fn merged_arms_give_their_own_results() {
    for seed in crate::seeds(3) {
        let rng = &mut Rng::with_seed(seed);
        let tags: Vec<String> = (0..SUBJECTS).map(|n| subject(2, n).1).collect();
        let (mut source, mut main) = (format!("type Tag = {}\n", tags.join(" | ")), String::new());
        let mut matches = Vec::new();
        for index in 0..MATCHES {
            let kind = rng.u32(..6) % 4;
            matches.push(write_match(rng, index, kind, &mut source));
            let all = (0..SUBJECTS).map(|n| subject(kind, n).1).collect::<Vec<_>>().join(", ");
            writeln!(main, "\"{index}\" => for s in [{all}] {{ println(f{index}(s, x)) }},").unwrap();
        }
        source += "fun main(): () = { let [which, text] = Sys.args() else _ => return;\n";
        source +=
            &format!("let x = Option.unwrap_or(Int.parse(text), 0); match which {{ {main} _ => () }} }}\n");
        let built = crate::LEVELS.map(|level| crate::build(&source, level));
        for (index, arms) in matches.iter().enumerate() {
            for x in [7, MAX_INT - rng.i64(5..30), -MAX_INT + rng.i64(5..30)] {
                let (mut printed, mut panics_at) = (String::new(), None);
                for n in 0..SUBJECTS {
                    let &(_, form, constant, line) = arms.iter().find(|arm| arm.0.contains(&n)).unwrap();
                    let result = FORMS[form].1(x.into(), constant.into());
                    if !(-i128::from(MAX_INT) - 1..=MAX_INT.into()).contains(&result) {
                        panics_at = Some(format!("main.sct:{line}:"));
                        break;
                    }
                    writeln!(printed, "{result}").unwrap();
                }
                for scratch in &built {
                    let ran = scratch.run("./main", &[&index.to_string(), &x.to_string()], &[], "");
                    let is_right =
                        panics_at.as_ref().map_or(ran.status == Some(0), |place| ran.stderr.contains(place));
                    assert!(
                        is_right && ran.stdout == printed,
                        "seed {seed}, f{index}({x}): {}\n{source}",
                        ran.stderr
                    );
                }
            }
        }
    }
}
