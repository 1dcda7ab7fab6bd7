//! Seeded random programs that hold the two levels of optimisation to each other, and tests and casts to their meaning.
//!
//! `SETC_SEEDS=1000` tries more seeds than the default few.

mod bodies;
mod casts;
mod counting;
mod heap;
mod keys;
mod model;
mod optimiser;
mod ranges;
#[allow(dead_code, reason = "the other test programs use the rest")]
#[path = "../support.rs"]
mod support;
mod switches;
mod type_tests;

use support::Scratch;

const LEVELS: [&str; 2] = ["-O0", "-O"];

fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("SETC_SEEDS").map_or(default, |count| count.parse().unwrap())
}

/// A folder with the executable `main`.
fn build(source: &str, level: &str) -> Scratch {
    let scratch = Scratch::with_files(&[("main.sct", source), ("sealed.sct", model::SEALED)]);
    let built = scratch.setc(&["build", level, "--message-format", "short", "main.sct"]);
    assert_eq!(built.status, Some(0), "{source}\n{level}: {}", built.stderr);
    scratch
}

/// What a program prints when it is built at a level and collects at every allocation.
fn output(source: &str, level: &str) -> String {
    let ran = build(source, level).run("./main", &[], &[("SETC_GC_STRESS", "1")], "");
    assert_eq!(ran.status, Some(0), "{source}\n{level}: {}", ran.stderr);
    ran.stdout
}

/// Runs a program at both levels with each number below `runs` as its argument. It may panic.
fn assert_levels_end_alike(source: &str, runs: usize, seed: u64) {
    let built = LEVELS.map(|level| build(source, level));
    for index in 0..runs {
        let [plain, optimised] = built.each_ref().map(|scratch| {
            let ran = scratch.run("./main", &[&index.to_string()], &[], "");
            (ran.status, ran.stdout, ran.stderr)
        });
        assert!(matches!(plain.0, Some(0 | 101)), "seed {seed}, f{index}: {plain:?}");
        assert_eq!(optimised, plain, "seed {seed}, f{index}:\n{source}");
    }
}

fn expect_levels_alike(seed: u64, source: &str) {
    assert_eq!(output(source, "-O"), output(source, "-O0"), "seed {seed}:\n{source}");
}
