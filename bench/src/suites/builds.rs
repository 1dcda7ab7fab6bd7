//! How long it takes to build a program, from source to executable.

use std::process::Command;

use crate::harness::repository;
use crate::language::Language::{self, OCaml, Sct};
use crate::report::{Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
Elapsed time from source to a linked, optimised executable. The long program repeats `bench/builds/part.sct`
under fresh names, and uses every part; its twin repeats `part.ml` as often.";

const LINES: usize = 10_000;

/// In a part, `_N` ends each top-level name and `_P` stands for the previous part's ending.
fn long_program(language: Language) -> Result<String> {
    let read = |extension| std::fs::read_to_string(repository(&format!("bench/builds/part.{extension}")));
    let count = LINES.div_ceil(read("sct")?.lines().count());
    let part = read(language.extension())?;
    let parts: String = (1..=count)
        .map(|n| part.replace("_N", &format!("_{n}")).replace("_P", &format!("_{}", n - 1)))
        .collect();
    Ok(match language {
        Sct => format!("fun run_0(n: Int): Int = n\n{parts}fun main(): () = println(run_{count}(1))\n"),
        _ => format!(
            "let run_0 (n : int) : int = n\n{parts}let () = Printf.printf \"%d\\n\" (run_{count} 1)\n"
        ),
    })
}

fn build_times(bench: &Bench, source: impl Fn(Language) -> Result<String>) -> Result<[String; 3]> {
    let mut times = [None; 2];
    let mut outputs = Vec::new();
    for &(language, _) in bench.languages.iter().filter(|(language, _)| matches!(language, Sct | OCaml)) {
        let path = bench.write(&format!("built.{}", language.extension()), &source(language)?)?;
        let executable = bench.scratch("built");
        let build = bench.measure(&mut language.compiler(bench, &path, &executable))?;
        times[language as usize] = Some(build.elapsed * 1000.0);
        outputs.push(bench.run(&mut Command::new(executable))?.output);
    }
    if outputs.iter().any(|output| *output != outputs[0]) {
        return Err(format!("the built programs disagree: {outputs:?}").into());
    }
    let [ours, theirs] = times;
    Ok([ours, theirs, ours.zip(theirs).map(|(ours, theirs)| ours / theirs)].map(figure))
}

pub fn run(bench: &Bench) -> Result<Report> {
    let mut table = Table::new(["build time, ms", "setc", "ocamlopt", "ratio"]);
    table.push("hello", build_times(bench, |language| Ok(language.hello().to_owned()))?);
    table.push("10,000 lines", build_times(bench, long_program)?);
    Ok(Report::new("Build time", METHOD, vec![table]))
}
