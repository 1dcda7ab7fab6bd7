//! Properties of the whole compiler, tried on random programs.
//!
//! `SOUNDNESS_PROGRAMS` sets how many programs each test generates, and `SOUNDNESS_SEED` the first seed. A
//! failure prints its seed and a shrunken program. With `SOUNDNESS_REJECTIONS` set, each program that was meant to
//! be well typed and is rejected is shrunk and printed too.

mod evaluate;
mod generate;
mod guarantee;
mod judge;
mod native;
mod read_back;
mod shrink;
#[path = "../support.rs"]
#[allow(dead_code, reason = "other test programs use the rest")]
mod support;

use std::io::Write;
use std::ops::Range;

use setc_syntax::Kind;

use generate::{Features, generate};
use judge::{Verdict, judge};
use native::{Sample, disagreement};
use shrink::shrink;

/// A run ends early once it has this many failures to show.
const MAX_FAILURES: usize = 6;
const BATCH: usize = 50;

fn seeds(default_count: u64) -> Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a whole number"));
    let first = setting("SOUNDNESS_SEED").unwrap_or(0);
    first..first + setting("SOUNDNESS_PROGRAMS").unwrap_or(default_count)
}

/// Writes past the test harness, which hides what a passing test prints.
#[expect(clippy::explicit_write, reason = "the harness captures `eprintln!`")]
fn report(line: &str) {
    writeln!(std::io::stderr(), "{line}").unwrap();
}

/// Runs `trials` on a stack as large as the compiler's, and fails with what it finds.
fn expect_no_failures(trials: impl FnOnce(&mut dyn FnMut(String)) + Send + 'static) {
    let mut failures = 0;
    let run = move || {
        trials(&mut |failure| {
            report(&failure);
            failures += 1;
            assert!(failures < MAX_FAILURES, "too many failures to go on");
        });
        failures
    };
    let outcome = std::thread::Builder::new().stack_size(1 << 30).spawn(run).unwrap().join();
    assert_eq!(outcome.ok(), Some(0), "see the failures above");
}

#[derive(Default)]
struct Tally {
    generated: usize,
    accepted: usize,
    finished: usize,
}

#[test]
fn accepted_programs_never_go_wrong() {
    expect_no_failures(|fail| {
        let (mut meant, mut slipped) = (Tally::default(), Tally::default());
        for seed in seeds(600) {
            let features = Features::random(seed);
            let source = generate(seed, features);
            let tally = if features.slips { &mut slipped } else { &mut meant };
            tally.generated += 1;
            match judge(&source) {
                Verdict::Accepted(run) => {
                    tally.accepted += 1;
                    tally.finished += usize::from(run.stop.is_none());
                }
                Verdict::Rejected(error)
                    if !features.slips && std::env::var_os("SOUNDNESS_REJECTIONS").is_some() =>
                {
                    let is_same =
                        |it: &str| matches!(judge(it), Verdict::Rejected(it) if it.message == error.message);
                    let shown = if error.kind == Kind::Type { shrink(&source, is_same) } else { source };
                    report(&format!("seed {seed} is rejected: {}\n{shown}", error.message));
                }
                Verdict::Rejected(_) => {}
                Verdict::Faulty(_) => {
                    let small = shrink(&source, |it| matches!(judge(it), Verdict::Faulty(_)));
                    let Verdict::Faulty(fault) = judge(&small) else { unreachable!("judging is repeatable") };
                    fail(format!("seed {seed}: {fault}\n{small}"));
                }
            }
        }
        for (kind, Tally { generated, accepted, finished }) in [("no slip", &meant), ("a slip", &slipped)] {
            report(&format!(
                "{generated} programs with {kind}: {accepted} accepted, {finished} ran to their end"
            ));
        }
        assert!(meant.finished * 2 >= meant.generated, "too few programs run for the test to mean much");
    });
}

fn sample(seed: u64, source: String) -> Option<Sample> {
    let Verdict::Accepted(run) = judge(&source) else { return None };
    Some(Sample { seed, source, run })
}

/// Builds the samples at both levels, and reports the first of each batch that disagrees with the evaluator.
fn compare_with_native(mut samples: impl Iterator<Item = Sample>, fail: &mut dyn FnMut(String)) -> usize {
    let batches = std::iter::from_fn(|| Some(samples.by_ref().take(BATCH).collect::<Vec<_>>()));
    let mut compared = 0;
    for batch in batches.take_while(|batch| !batch.is_empty()) {
        compared += batch.len();
        let found = ["-O0", "-O"].into_iter().find_map(|level| Some((level, disagreement(&batch, level)?)));
        let Some((level, (index, fault))) = found else { continue };
        let Sample { seed, source, .. } = &batch[index];
        let fault_of = |source: &str| disagreement(&[sample(*seed, source.to_owned())?], level);
        let small = shrink(source, |it| fault_of(it).is_some());
        fail(format!(
            "seed {seed} at {level}: {}\n{small}",
            fault_of(&small).map_or(fault, |(_, fault)| fault)
        ));
    }
    compared
}

#[test]
fn compiled_programs_print_what_the_evaluator_does() {
    expect_no_failures(|fail| {
        let samples = seeds(150).filter_map(|seed| sample(seed, generate(seed, Features::random(seed))));
        let compared = compare_with_native(samples, fail);
        report(&format!("{compared} programs compiled at -O0 and -O"));
    });
}
