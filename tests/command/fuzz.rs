//! A mutation fuzzer. Whatever the text, `setc check` answers with status 0 or 1, what it accepts can be
//! built, and the formatter is faithful.

use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::corpus::{self, essence, pieces};
use crate::fmt::assert_formats_faithfully;
use crate::mutation::mutate;
use crate::support::Scratch;

const BATCH: usize = 200;

fn mutant(random: &mut Rng, seeds: &[Vec<&str>]) -> String {
    let mut text = random.choice(seeds).unwrap().clone();
    for _ in 0..random.u8(1..5) {
        let donor = random.choice(seeds).unwrap();
        mutate(random, &mut text, donor);
    }
    text.concat()
}

#[test]
fn mutants_get_an_answer() {
    let setting = |name| std::env::var(name).ok().map(|value: String| value.parse::<u64>().unwrap());
    let deadline = Instant::now() + Duration::from_secs(setting("SETC_FUZZ_SECONDS").unwrap_or(0));
    let mut random = Rng::with_seed(setting("SETC_FUZZ_SEED").unwrap_or(1));
    let programs = [corpus::cases(), corpus::source_files()].concat();
    let seeds: Vec<_> =
        programs.iter().filter(|it| (1..4000).contains(&it.len())).map(|it| pieces(it)).collect();
    let (mut tried, mut parsed, mut accepted, mut faults) = (0, 0, 0, 0);
    while tried == 0 || Instant::now() < deadline {
        let batch: Vec<String> = (0..BATCH).map(|_| mutant(&mut random, &seeds)).collect();
        for program in &batch {
            let scratch = Scratch::with_files(&[("mutant.sct", program)]);
            let mut finished = scratch.setc(&["check", "mutant.sct", "--types", "--casts"]);
            if finished.status == Some(0) {
                accepted += 1;
                let level = if random.bool() { "-O" } else { "-O0" };
                finished = scratch.setc(&["build", "mutant.sct", level, "--emit", "obj"]);
            }
            if !matches!(finished.status, Some(0 | 1)) {
                faults += 1;
                println!("==== status {:?}\n{program}\n---- {:.600}", finished.status, finished.stderr);
            }
        }
        assert_formats_faithfully(&batch);
        tried += BATCH;
        parsed += batch.iter().filter(|program| essence(program).is_some()).count();
    }
    println!("{tried} mutants, of which {parsed} parsed and {accepted} were accepted");
    assert_eq!(faults, 0);
    assert!(parsed > tried / 4 && accepted > tried / 50, "too few mutants reach the later stages");
}
