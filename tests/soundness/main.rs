//! Properties of the whole compiler, tried on random programs. `docs/testing.md` lists the variables that steer them.
//! A failure prints its seed and a shrunken program.

mod evaluate;
mod generate;
mod guarantee;
mod judge;
mod native;
mod proposals;
mod read_back;
mod release;
mod shrink;
mod steadiness;
#[path = "../support.rs"]
#[allow(dead_code, reason = "other test programs use the rest")]
mod support;

use std::io::Write;
use std::ops::Range;

use setc_syntax::Kind;

use evaluate::Stop;
use generate::{Features, Generated, generate};
use judge::{Verdict, judge};
use native::{Sample, disagreement};
use shrink::shrink;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const BATCH: usize = 100;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name)
        .map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is no whole number")))
}

fn seeds(default_count: u64) -> Range<u64> {
    let first = setting("SOUNDNESS_SEED", 0);
    first..first + setting("SOUNDNESS_PROGRAMS", default_count)
}

/// Writes past the test harness, which hides what a passing test prints.
#[expect(clippy::explicit_write, reason = "the harness captures `eprintln!`")]
fn report(line: &str) {
    writeln!(std::io::stderr(), "{line}").unwrap();
}

/// Runs `trials` on a stack as large as the compiler's, and fails with what it finds.
fn expect_no_failures(trials: impl FnOnce(&mut dyn FnMut(String)) + Send + 'static) {
    let (mut failures, most) = (0, setting("SOUNDNESS_FAILURES", 6));
    let run = move || {
        trials(&mut |failure| {
            report(&failure);
            failures += 1;
            assert!(failures < most, "too many failures to go on");
        });
        failures
    };
    let outcome = std::thread::Builder::new().stack_size(1 << 30).spawn(run).unwrap().join();
    assert_eq!(outcome.ok(), Some(0), "see the failures above");
}

/// Names a generated program in a report.
fn heading(seed: u64) -> String {
    let risks = generate(seed, Features::random(seed)).risks.join(", ");
    format!("program {} (seed {seed}, risks [{risks}])", seed - seeds(0).start + 1)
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
        let (mut native, one_in) = (Comparison::default(), setting("SOUNDNESS_NATIVE", 5) as usize);
        for seed in seeds(600) {
            let features = Features::random(seed);
            let Generated { source, .. } = generate(seed, features);
            let is_due = one_in > 0 && native.count * one_in <= meant.accepted + slipped.accepted;
            let tally = if features.slips { &mut slipped } else { &mut meant };
            tally.generated += 1;
            match judge(&source) {
                Verdict::Accepted(run) => {
                    tally.accepted += 1;
                    tally.finished += usize::from(run.stop.is_none());
                    if is_due {
                        native.add(Sample { seed, source, run }, fail);
                    }
                }
                Verdict::Rejected(error) if !features.slips && setting("SOUNDNESS_REJECTIONS", 0) > 0 => {
                    let is_same =
                        |it: &str| matches!(judge(it), Verdict::Rejected(it) if it.message == error.message);
                    let shown = if error.kind == Kind::Type { shrink(&source, is_same) } else { source };
                    report(&format!("seed {seed} is rejected: {}\n{shown}", error.message));
                }
                Verdict::Rejected(_) => {}
                Verdict::Faulty(_) => {
                    let small = shrink(&source, |it| matches!(judge(it), Verdict::Faulty(_)));
                    let Verdict::Faulty(fault) = judge(&small) else { unreachable!("judging is repeatable") };
                    fail(format!("{}: {fault}\n{small}", heading(seed)));
                }
            }
        }
        for (kind, Tally { generated, accepted, finished }) in [("no slip", &meant), ("a slip", &slipped)] {
            report(&format!(
                "{generated} programs with {kind}: {accepted} accepted, {finished} ran to their end"
            ));
        }
        report(&format!("{} programs compiled at -O0 and -O", native.finish(fail)));
        assert!(meant.finished * 2 >= meant.generated, "too few programs run for the test to mean much");
    });
}

fn sample(seed: u64, source: String) -> Option<Sample> {
    let Verdict::Accepted(run) = judge(&source) else { return None };
    Some(Sample { seed, source, run })
}

/// Builds samples at both levels, and reports the first of each batch that disagrees with the evaluator.
#[derive(Default)]
struct Comparison {
    waiting: Vec<Sample>,
    count: usize,
}

impl Comparison {
    fn add(&mut self, sample: Sample, fail: &mut dyn FnMut(String)) {
        if sample.run.stop == Some(Stop::TooLarge) {
            return;
        }
        self.count += 1;
        if !sample.can_share() {
            return compare(&[sample], fail);
        }
        self.waiting.push(sample);
        if self.waiting.len() == BATCH {
            compare(&std::mem::take(&mut self.waiting), fail);
        }
    }

    /// Gives the number of samples compared.
    fn finish(self, fail: &mut dyn FnMut(String)) -> usize {
        compare(&self.waiting, fail);
        self.count
    }
}

fn compare(batch: &[Sample], fail: &mut dyn FnMut(String)) {
    let found = ["-O0", "-O"].into_iter().find_map(|level| Some((level, disagreement(batch, level)?)));
    let Some((level, (index, fault))) = found else { return };
    let Sample { seed, source, .. } = &batch[index];
    let fault_of = |source: &str| {
        let sample = sample(*seed, source.to_owned()).filter(|it| it.run.stop != Some(Stop::TooLarge))?;
        disagreement(&[sample], level).filter(|_| source.contains("fun main"))
    };
    let small =
        if fault_of(source).is_some() { shrink(source, |it| fault_of(it).is_some()) } else { source.clone() };
    let fault = fault_of(&small).map_or(format!("only among other modules: {fault}"), |(_, fault)| fault);
    fail(format!("{} at {level}: {fault}\n{small}", heading(*seed)));
}
