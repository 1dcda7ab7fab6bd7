//! Compares compiled programs with the evaluator. Many are built as the modules of one executable, whose argument
//! chooses the one to run.

use crate::evaluate::{Run, Stop};
use crate::generate::COMPANION;
use crate::support::{Finished, Scratch};

const PANIC: i32 = 101;
/// The status of `timeout`.
const TIMED_OUT: i32 = 124;

pub struct Sample {
    pub seed: u64,
    pub source: String,
    pub run: Run,
}

impl Sample {
    /// Whether it does the same as a module among others, whose `let`s all run first and whose `main` is not special.
    pub fn can_share(&self) -> bool {
        self.run.starts_quietly
            && !self.source.split("pub fun main").nth(1).is_some_and(|it| it.contains("(try "))
    }
}

pub fn module_path(index: usize) -> String {
    format!("p{index}.sct")
}

/// A folder with each source as a module, and the lines that import them all.
pub fn as_modules<'a>(sources: impl Iterator<Item = &'a str>) -> (Scratch, String) {
    let (scratch, mut imports) = (Scratch::with_files(&[COMPANION]), String::new());
    for (index, source) in sources.enumerate() {
        scratch.write(&module_path(index), source);
        imports += &format!("import P{index}\n");
    }
    (scratch, imports)
}

/// The first sample that does not behave as the evaluator did, and how. If there are several, each can share.
pub fn disagreement(samples: &[Sample], level: &str) -> Option<(usize, String)> {
    let (scratch, imports) = as_modules(samples.iter().map(|it| it.source.as_str()));
    let arms: String = (0..samples.len()).map(|n| format!("[\"{n}\"] => P{n}.main(),\n")).collect();
    scratch.write("main.sct", format!("{imports}fun main(): Any = match Sys.args() {{\n{arms}_ => () }}"));
    let main = if samples.len() == 1 { module_path(0) } else { "main.sct".to_owned() };
    let built = scratch.setc(&["build", &main, "-o", "main", level, "--message-format", "short"]);
    if built.status != Some(0) {
        if samples.len() > 1 {
            let (front, back) = samples.split_at(samples.len() / 2);
            let in_back = || disagreement(back, level).map(|(index, fault)| (front.len() + index, fault));
            return disagreement(front, level).or_else(in_back);
        }
        let reason: Vec<&str> = built.stderr.lines().filter(|line| !line.contains("warning[")).collect();
        return Some((0, format!("the build failed: {}", reason.join("\n"))));
    }
    samples.iter().enumerate().find_map(|(n, sample)| {
        let finished = scratch.run("./main", &[&n.to_string()], &[], "");
        (!agrees(&sample.run, &finished)).then(|| {
            (n, format!("expected {:?} after {:?}, got {finished:?}", sample.run.stop, sample.run.output))
        })
    })
}

fn agrees(run: &Run, finished: &Finished) -> bool {
    let ends_with = |status| finished.status == Some(status) && finished.stdout == run.output;
    let is_orderly = matches!(finished.status, Some(0 | 1 | PANIC | TIMED_OUT));
    match run.stop {
        _ if run.used_choice || run.is_approximate => is_orderly,
        None => ends_with(0),
        Some(Stop::Failure) => ends_with(1),
        Some(Stop::Panic) => ends_with(PANIC),
        _ => is_orderly && finished.stdout.starts_with(&run.output),
    }
}
