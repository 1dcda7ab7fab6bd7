//! The cost of one type-case, for each kind of type.
//!
//! All the [`cases`] go into one program for each language, after `bench/dispatch/prelude`. Each case gets a
//! loop of its own, so that no unknown call is timed with it, and prints its index, nanoseconds and total.

mod cases;

use std::collections::BTreeMap;
use std::fs;

use crate::harness::repository;
use crate::language::Language::{self, Node, OCaml, Racket, Sct};
use crate::report::{Table, figure};
use crate::{Bench, Report, Result};
use cases::Case;

const METHOD: &str = "\
Nanoseconds of CPU time for one type-case. Each case fills an array at run time, in scrambled order, then loops
over it and adds up what the branches give; the totals must agree between languages. A figure includes the
loop, whose own cost is the first row, and is taken after a pass to warm up. *Tables* is `-O0`, where every test
goes through the runtime's tables and the loop is unoptimised too; *inline* is `-O`. A dash marks what a peer
cannot say. The cases are in `bench/src/suites/dispatch/cases.rs`.

With 16 or 256 tags, both sct and OCaml make one indirect jump. Its time follows how much of the sequence the
processor learns to predict, which varies severalfold with where the code happens to lie.";

const COLUMNS: [(&str, Language, &[&str]); 5] = [
    ("sct, tables", Sct, &["-O0"]),
    ("sct, inline", Sct, &[]),
    ("OCaml", OCaml, &[]),
    ("Typed Racket", Racket, &[]),
    ("Node", Node, &[]),
];

/// A function `case_ID` that times the test, in which `v` is the value and `i` its index.
fn timed_loop(language: Language, id: usize, case: &Case) -> Option<String> {
    let cases::Twin { ty, make, test } = case.twins[language as usize].as_ref()?;
    let (count, rounds) = (case.values, case.rounds);
    Some(match language {
        Language::Python | Language::Rust => return None,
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

fn program(language: Language, cases: &[Case]) -> Result<String> {
    let mut text =
        fs::read_to_string(repository(&format!("bench/dispatch/prelude.{}", language.extension())))?;
    text += &cases::declarations(language);
    text.extend(cases.iter().enumerate().filter_map(|(id, case)| timed_loop(language, id, case)));
    if language == Sct {
        let calls: String = (0..cases.len()).map(|id| format!("case_{id}(); ")).collect();
        text += &format!("fun main(): () = {{ {calls}}}\n");
    }
    Ok(text)
}

pub fn run(bench: &Bench) -> Result<Report> {
    let cases = cases::all();
    let mut fastest = vec![[None::<f64>; COLUMNS.len()]; cases.len()];
    let mut totals = BTreeMap::new();
    let (mut columns, mut commands) = (Vec::new(), Vec::new());
    for (column, (heading, language, flags)) in COLUMNS.into_iter().enumerate() {
        if bench.languages.iter().any(|installed| installed.0 == language) {
            let source =
                bench.write(&format!("dispatch.{}", language.extension()), &program(language, &cases)?)?;
            columns.push((column, heading));
            commands.push(language.build(bench, &source, flags)?);
        }
    }
    for ((column, heading), runs) in columns.into_iter().zip(bench.take_turns(&mut commands)?) {
        for line in runs.iter().flat_map(|run| run.output.lines()) {
            let [id, nanoseconds, total] = line.split(' ').collect::<Vec<_>>()[..] else {
                return Err(format!("{heading} printed `{line}`").into());
            };
            let id: usize = id.parse()?;
            if totals.entry(id).or_insert_with(|| total.to_owned()) != total {
                return Err(format!("{heading} gets another total for {}", cases[id].name).into());
            }
            let each = nanoseconds.parse::<f64>()? / (cases[id].values * cases[id].rounds) as f64;
            let best = &mut fastest[id][column];
            *best = Some(best.map_or(each, |best| best.min(each)));
        }
    }
    let mut table = Table::new(["ns a test"].into_iter().chain(COLUMNS.map(|column| column.0)));
    cases.iter().zip(fastest).for_each(|(case, times)| table.push(&case.name, times.map(figure)));
    Ok(Report::new("Dispatch", METHOD, vec![table]))
}
