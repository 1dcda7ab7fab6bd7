//! Whole programs beside their twins: time, peak memory, and the same output.

use std::fs;
use std::path::{Path, PathBuf};

use crate::chart::Chart;
use crate::harness::{Measurement, repository};
use crate::language::Language::{self, OCaml, Sct};
use crate::report::{self, Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
The programs are in `bench/programs/`, and each twin must print what the sct program does. A time is user and
system CPU time, less that of a \"hello\" in the same language. A ratio is sct's time over the peer's, so below 1
sct is faster. Only the programs that are about dispatch have Typed Racket and Node twins.";

/// A program's runs in each language that it has a twin in, with start-up taken off their CPU times.
pub struct Comparison {
    name: String,
    runs: [Option<Measurement>; Language::ALL.len()],
}

impl Comparison {
    fn run(&self, language: Language) -> Option<&Measurement> {
        self.runs[language as usize].as_ref()
    }

    fn ratio(&self, peer: Language) -> Option<f64> {
        Some(self.run(Sct)?.cpu / self.run(peer)?.cpu)
    }
}

/// Measures each sct program and the twins beside it.
pub fn compare(bench: &Bench, programs: &[PathBuf]) -> Result<Vec<Comparison>> {
    compare_in(bench, programs, &Language::ALL)
}

/// The same in some languages, of which sct is the first.
pub fn compare_in(bench: &Bench, programs: &[PathBuf], languages: &[Language]) -> Result<Vec<Comparison>> {
    const CLOCK_GRAIN: f64 = 1e-4;
    let (mut comparisons, mut start_ups) = (Vec::new(), [None; Language::ALL.len()]);
    for program in programs {
        let source = |language: Language| program.with_extension(language.extension());
        let mut languages = languages.to_vec();
        languages.retain(|&language| bench.has(language) && (language == Sct || source(language).exists()));
        let commands = languages.iter().map(|&language| language.build(bench, &source(language), &[]));
        let runs = bench.take_turns(&mut commands.collect::<Result<Vec<_>>>()?)?;
        let name = program.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut comparison = Comparison { name, runs: Default::default() };
        for (language, runs) in languages.into_iter().zip(runs) {
            let (source, mut run) = (source(language), Measurement::best(runs)?);
            if comparison.run(Sct).is_some_and(|ours| ours.output != run.output) {
                return Err(
                    format!("{} and {} print different things", program.display(), source.display()).into()
                );
            }
            let known = &mut start_ups[language as usize];
            let start_up = known.map_or_else(|| start_up(bench, language), Ok)?;
            *known = Some(start_up);
            run.cpu = (run.cpu - start_up).max(CLOCK_GRAIN);
            comparison.runs[language as usize] = Some(run);
        }
        comparisons.push(comparison);
    }
    Ok(comparisons)
}

fn start_up(bench: &Bench, language: Language) -> Result<f64> {
    let source = bench.write(&format!("hello.{}", language.extension()), language.hello())?;
    Ok(bench.measure(&mut language.build(bench, &source, &[])?)?.cpu)
}

fn geometric_mean(comparisons: &[Comparison], peer: Language) -> Option<f64> {
    report::geometric_mean(comparisons.iter().filter_map(|each| each.ratio(peer)))
}

/// The ratios to a peer and their mean, if it is installed.
pub fn chart(title: &'static str, comparisons: &[Comparison], peer: Language) -> Option<Chart> {
    let mean = ("geometric mean".to_owned(), geometric_mean(comparisons, peer)?);
    let ratios = comparisons.iter().filter_map(|each| Some((each.name.clone(), each.ratio(peer)?)));
    Some(Chart::of_ratios(title, ratios.chain([mean])))
}

/// A table of times with ratios, and one of peak memory.
pub fn tables(comparisons: &[Comparison]) -> Vec<Table> {
    let is_present = |language: &Language| comparisons.iter().any(|each| each.run(*language).is_some());
    let languages: Vec<_> = Language::ALL.into_iter().filter(is_present).collect();
    let peers = &languages[1..];
    let names = || languages.iter().map(Language::to_string);
    let ratio_names = peers.iter().map(|peer| format!("÷ {peer}"));
    let mut times = Table::new(["time, ms".to_owned()].into_iter().chain(names()).chain(ratio_names));
    let mut peaks = Table::new(["peak memory, MB".to_owned()].into_iter().chain(names()));
    for each in comparisons {
        let runs = || languages.iter().map(|&language| each.run(language));
        let ratios = peers.iter().map(|&peer| each.ratio(peer));
        times.push(&each.name, runs().map(|run| Some(run?.cpu * 1000.0)).chain(ratios).map(figure));
        peaks.push(&each.name, runs().map(|run| Some(run?.peak_megabytes)).map(figure));
    }
    if comparisons.len() > 1 {
        let means = peers.iter().map(|&peer| figure(geometric_mean(comparisons, peer)));
        times.push("**geometric mean**", names().map(|_| String::new()).chain(means));
    }
    vec![times, peaks]
}

pub fn run(bench: &Bench) -> Result<Report> {
    let mut programs: Vec<_> =
        fs::read_dir(repository("bench/programs"))?.flatten().map(|file| file.path()).collect();
    programs.retain(|path| path.extension().is_some_and(|extension| extension == "sct"));
    programs.sort();
    let comparisons = compare(bench, &programs)?;
    let chart = chart("Run time of sct over that of OCaml; shorter is faster", &comparisons, OCaml);
    Ok(Report { chart, ..Report::new("Whole programs", METHOD, tables(&comparisons)) })
}

/// Times a program of the user's own.
pub fn run_one(bench: &Bench, program: &Path) -> Result<Report> {
    let comparisons = compare(bench, &[program.to_owned()])?;
    Ok(Report::new("Your program", "CPU time less start-up, and peak memory.", tables(&comparisons)))
}
