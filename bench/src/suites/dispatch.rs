//! The cost of one type-case, for each kind of type.
//!
//! All the [`cases`] go into one program for each language, after `bench/dispatch/prelude`. Each case gets a
//! loop of its own, so that no unknown call is timed with it, and prints its index, nanoseconds and total.

mod cases;

use std::collections::BTreeMap;
use std::fs;

use crate::chart::Chart;
use crate::harness::repository;
use crate::language::Language::{self, Node, OCaml, Racket, Rust, Sct};
use crate::report::{Table, figure, geometric_mean};
use crate::{Bench, Report, Result};
use cases::Case;

const METHOD: &str = "\
Each case fills an array at run time, in scrambled order, then loops over it and adds up what the branches give; the
totals must agree between languages. A figure includes the loop, whose own cost is the first row, and is taken after a
pass to warm up. *Inline* is `-O`; *tables* is `-O0`, where every test goes through the runtime's tables and the loop
is unoptimised too. Rust's `match` on an enum is there as the limit: it has no tag bits and no overflow checks. A dash
marks what a peer cannot say. The cases are in `bench/src/suites/dispatch/cases.rs`. The arms of the bare tags differ
only in a constant, so sct reads that from a table; arms that differ more take comparisons or an indirect jump.

How well the processor predicts a branch varies severalfold with where the code lies. So each figure is the median over
several placements (seven with `--runs 3`): sct, OCaml and Rust are built anew with the cases in another order, and
Racket and Node place their code as they start.";

const COLUMNS: [(&str, Language, &[&str]); 6] = [
    ("sct, inline", Sct, &[]),
    ("sct, tables", Sct, &["-O0"]),
    ("OCaml", OCaml, &[]),
    ("Typed Racket", Racket, &[]),
    ("Node", Node, &[]),
    ("Rust", Rust, &[]),
];

/// The nanoseconds of one case, in the order of [`COLUMNS`].
type Row = [Option<f64>; COLUMNS.len()];

/// A function `case_ID` that times the test, in which `v` is the value and `i` its index.
fn timed_loop(language: Language, id: usize, case: &Case) -> Option<String> {
    let cases::Twin { ty, make, test } = case.twin(language)?;
    let (count, rounds) = (case.values, case.rounds);
    Some(match language {
        Language::Python => return None,
        Rust => format!(
            "#[inline(never)]
             fn loop_{id}(values: &[{ty}]) -> i64 {{
               let mut total = 0;
               for _ in 0..{rounds} {{ for (i, v) in (0_i64..).zip(black_box(values)) {{ total += {test}; }} }}
               total
             }}
             fn case_{id}() {{
               let values: &[{ty}] = Vec::from_iter((0..{count}).map(|i| {{ let k = scramble(i); {make} }})).leak();
               time({id}, || loop_{id}(values));
             }}\n"
        ),
        Sct => format!(
            "fun loop_{id}(values: Array({ty})): Int = {{
               var total = 0;
               for _ in 1..{rounds} {{ for i in 0..<{count} {{ let v = values[i]; total := total + ({test}) }} }};
               total
             }}
             fun case_{id}(): () = {{
               let values: Array({ty}) = Array.init({count}, fun(i: Int): ({ty}) => {{ let k = scramble(i); {make} }});
               time({id}, fun(): Int => loop_{id}(values))
             }}\n"
        ),
        OCaml => format!(
            "let loop_{id} (values : ({ty}) array) : int =
               let total = ref 0 in
               for _ = 1 to {rounds} do for i = 0 to {count} - 1 do
                 let v = values.(i) in total := !total + ({test})
               done done;
               !total
             let () =
               let values : ({ty}) array = Array.init {count} (fun i -> let k = scramble i in {make}) in
               time {id} (fun () -> loop_{id} values)\n"
        ),
        Racket => format!(
            "(define (loop-{id} [items : (Mutable-Vectorof {ty})]) : Fixnum
               (for*/fold ([total : Fixnum 0]) ([_ (in-range {rounds})] [i (in-range {count})])
                 (let ([v (vector-ref items i)]) (fx+ total {test}))))
             (let ([items : (Mutable-Vectorof {ty})
                          (build-vector {count} (lambda ([i : Index]) : {ty} (let ([k (scramble i)]) {make})))])
               (report {id} (lambda () (loop-{id} items))))\n"
        ),
        Node => format!(
            "function test{id}(v, i) {{ {test} }}
             function loop{id}(values) {{
               let total = 0;
               for (let r = 0; r < {rounds}; r++) for (let i = 0; i < {count}; i++) total += test{id}(values[i], i);
               return total;
             }}
             {{
               const values = Array.from({{ length: {count} }}, (_, i) => {{ const k = scramble(i); return {make}; }});
               time({id}, () => loop{id}(values));
             }}\n"
        ),
    })
}

fn program(language: Language, cases: &[Case], placement: u32) -> Result<String> {
    let mut order: Vec<usize> = (0..cases.len()).filter(|&id| cases[id].twin(language).is_some()).collect();
    fastrand::Rng::with_seed(placement.into()).shuffle(&mut order);
    let mut text =
        fs::read_to_string(repository(&format!("bench/dispatch/prelude.{}", language.extension())))?;
    text += &cases::declarations(language);
    text.extend(order.iter().filter_map(|&id| timed_loop(language, id, &cases[id])));
    let calls: String = order.iter().map(|id| format!("case_{id}(); ")).collect();
    Ok(match language {
        Sct => format!("{text}fun main(): () = {{ {calls}}}\n"),
        Rust => format!("{text}fn main() {{ {calls}}}\n"),
        _ => text,
    })
}

fn median(mut times: Vec<f64>) -> Option<f64> {
    times.sort_by(f64::total_cmp);
    times.get(times.len() / 2).copied()
}

fn measure(bench: &Bench, cases: &[Case]) -> Result<Vec<Row>> {
    let mut times: Vec<[Vec<f64>; COLUMNS.len()]> = vec![Default::default(); cases.len()];
    let (mut totals, mut commands) = (BTreeMap::new(), BTreeMap::new());
    for placement in 0..=2 * bench.runs {
        for (column, (heading, language, flags)) in
            COLUMNS.into_iter().enumerate().filter(|it| bench.has(it.1.1))
        {
            if placement == 0 || language.is_native() {
                let name = format!("dispatch.{}", language.extension());
                let source = bench.write(&name, &program(language, cases, placement)?)?;
                commands.insert(column, language.build(bench, &source, flags)?);
            }
            for line in bench.run(commands.get_mut(&column).ok_or("nothing was built")?)?.output.lines() {
                let [id, nanoseconds, total] = line.split(' ').collect::<Vec<_>>()[..] else {
                    return Err(format!("{heading} printed `{line}`").into());
                };
                let id: usize = id.parse()?;
                if totals.entry(id).or_insert_with(|| total.to_owned()) != total {
                    return Err(format!("{heading} gets another total for {}", cases[id].name).into());
                }
                times[id][column]
                    .push(nanoseconds.parse::<f64>()? / (cases[id].values * cases[id].rounds) as f64);
            }
        }
    }
    Ok(times.into_iter().map(|row| row.map(median)).collect())
}

/// What the tests of one small value show.
fn findings(rows: &[(&Case, Row)]) -> String {
    let span = |column: usize| {
        let times = || rows.iter().filter_map(|row| row.1[column]);
        format!("{} to {} ns", figure(times().reduce(f64::min)), figure(times().reduce(f64::max)))
    };
    let mut text = format!(
        "One type-case on a small value takes {} when it is inline, and {} through the runtime's tables.",
        span(0),
        span(1)
    );
    for (column, (peer, ..)) in COLUMNS.into_iter().enumerate().skip(2) {
        let ratios: Vec<f64> = rows.iter().filter_map(|row| Some(row.1[0]? / row.1[column]?)).collect();
        let Some(mean) = geometric_mean(ratios.iter().copied()) else { continue };
        let (wins, count) = (ratios.iter().filter(|&&ratio| ratio < 1.0).count(), ratios.len());
        text += &format!(
            "\nInline, it takes {} of {peer}'s time by the geometric mean, and is ahead on {wins} of {count} rows.",
            figure(mean)
        );
    }
    text
}

pub fn run(bench: &Bench) -> Result<Report> {
    let cases = cases::all();
    let mut rows: Vec<(&Case, Row)> = cases.iter().zip(measure(bench, &cases)?).collect();
    let mut table = Table::new(["ns a test"].into_iter().chain(COLUMNS.map(|column| column.0)));
    rows.iter().for_each(|(case, times)| table.push(&case.name, times.map(figure)));
    rows.retain(|row| row.0.is_small());
    let chart = Chart {
        title: "Nanoseconds for one type-case; shorter is faster",
        series: COLUMNS.map(|column| column.0).to_vec(),
        rows: rows.iter().map(|(case, times)| (case.name.clone(), times.to_vec())).collect(),
        longest: 10.0,
    };
    // The first row has no test.
    let findings = findings(&rows[1..]);
    Ok(Report { findings, chart: Some(chart), ..Report::new("Dispatch", METHOD, vec![table]) })
}
