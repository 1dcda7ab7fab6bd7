//! Compares compiled programs with the evaluator. Many are built as the modules of one executable, whose argument
//! chooses the one to run.

use crate::evaluate::{Run, Stop};
use crate::support::{Finished, Scratch};

/// The status of `timeout`.
const TIMED_OUT: i32 = 124;

pub struct Sample {
    pub seed: u64,
    pub source: String,
    pub run: Run,
}

/// The first sample that does not behave as the evaluator did, and how.
pub fn disagreement(samples: &[Sample], level: &str) -> Option<(usize, String)> {
    let modules: Vec<_> =
        (samples.iter().enumerate()).map(|(n, it)| (format!("p{n}.sct"), &it.source)).collect();
    let scratch =
        Scratch::with_files(&modules.iter().map(|(path, text)| (path.as_str(), text)).collect::<Vec<_>>());
    let imports: String = (0..samples.len()).map(|n| format!("import P{n}\n")).collect();
    let arms: String = (0..samples.len()).map(|n| format!("[\"{n}\"] => P{n}.main(),\n")).collect();
    scratch.write("main.sct", format!("{imports}fun main(): () = match Sys.args() {{\n{arms}_ => () }}"));
    let built = scratch.setc(&["build", "main.sct", "-o", "main", level, "--message-format", "short"]);
    if built.status != Some(0) {
        let reason =
            built.stderr.lines().filter(|line| !line.contains("warning[")).collect::<Vec<_>>().join("\n");
        let alone = |n| disagreement(&samples[n..=n], level).map(|(_, fault)| (n, fault));
        let culprit = if samples.len() > 1 { (0..samples.len()).find_map(alone) } else { None };
        return culprit.or(Some((0, format!("the build failed: {reason}"))));
    }
    samples.iter().enumerate().find_map(|(n, sample)| {
        let finished = scratch.run(&scratch.path("main").to_string_lossy(), &[&n.to_string()], &[], "");
        (!agrees(&sample.run, &finished)).then(|| {
            (n, format!("expected {:?} after {:?}, got {finished:?}", sample.run.stop, sample.run.output))
        })
    })
}

fn agrees(run: &Run, finished: &Finished) -> bool {
    let panicked = finished.status == Some(101);
    let stopped_early = panicked && run.has_wrappers && run.output.starts_with(&finished.stdout);
    match run.stop {
        // Past where the evaluator gave up, a program may well loop for ever.
        Some(Stop::Unpredictable) if finished.status == Some(TIMED_OUT) => true,
        _ if run.used_choice => panicked || finished.status == Some(0),
        None => stopped_early || (finished.status == Some(0) && finished.stdout == run.output),
        Some(Stop::Panic) => stopped_early || (panicked && finished.stdout == run.output),
        _ => {
            stopped_early
                || ((panicked || finished.status == Some(0)) && finished.stdout.starts_with(&run.output))
        }
    }
}
