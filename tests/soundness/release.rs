//! The long run behind `.ci/compare-release`: what the first release accepts is still accepted.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::generate::{Features, Generated, generate};
use crate::judge::{branches_around_error, first_error};
use crate::native::{as_modules, module_path};
use crate::shrink::shrink;
use crate::{BATCH, expect_no_failures, report, seeds, setting};

/// Parts of the messages that refuse what could crash, one a line.
const MENDED: &str = include_str!("mended.txt");

/// Which of the programs the release accepts. Each is a module, since one process for each would take far longer.
fn accepted_by(release: &str, sources: &[&str]) -> Vec<bool> {
    let (scratch, imports) = as_modules(sources.iter().copied());
    scratch.write("main.sct", imports);
    let main = if sources.len() == 1 { module_path(0) } else { "main.sct".to_owned() };
    let checked = scratch.run(release, &["check", &main, "--message-format", "short"], &[], "");
    let errors: Vec<&str> = checked.stderr.lines().filter(|line| line.contains(": error[")).collect();
    let is_blamed = |index| errors.iter().any(|error| error.starts_with(&module_path(index)));
    let mut verdicts: Vec<bool> = (0..sources.len()).map(|index| !is_blamed(index)).collect();
    match checked.status {
        Some(0) => verdicts,
        _ if sources.len() == 1 => vec![false],
        Some(1) if verdicts.contains(&false) => {
            // A syntax error hides the errors of every other module.
            if errors.iter().any(|it| it.contains("error[syntax]")) {
                let rest: Vec<&str> =
                    sources.iter().zip(&verdicts).filter(|it| *it.1).map(|it| *it.0).collect();
                let mut again = accepted_by(release, &rest).into_iter();
                verdicts.iter_mut().filter(|it| **it).for_each(|it| *it = again.next() == Some(true));
            }
            verdicts
        }
        _ => sources.chunks(sources.len().div_ceil(2)).flat_map(|half| accepted_by(release, half)).collect(),
    }
}

/// Whether the first error is in a branch that the release did not check, since it left out the arguments that reach it.
fn was_skipped_by(release: &str, source: &str) -> bool {
    let (scratch, _) = as_modules([source].into_iter());
    let checked = scratch.run(release, &["check", &module_path(0), "--message-format", "short"], &[], "");
    let is_reported = |place: &String| {
        checked.stderr.contains(&format!(":{place}: warning[type]: this branch is never taken"))
    };
    branches_around_error(source).iter().any(is_reported)
}

/// A message without the names and types that it quotes.
fn outline(message: &str) -> String {
    message.split('`').step_by(2).collect::<Vec<_>>().join("…")
}

/// Whether a program was written to go wrong in a way that the release overlooks. Most such errors read like any other.
fn is_suspect(program: &Generated) -> bool {
    program.risks.iter().any(|&risk| risk != "slip") && setting("SOUNDNESS_REJECTIONS", 0) == 0
}

#[test]
#[ignore = "needs the released compiler; `.ci/compare-release` runs it"]
fn what_the_release_accepts_is_still_accepted() {
    expect_no_failures(|fail| {
        let release = std::env::var("SETC_RELEASE").expect("SETC_RELEASE names the released compiler");
        let (folder, wanted) = (std::env::var_os("SOUNDNESS_DUMP").map(PathBuf::from), seeds(20_000).count());
        let (mut unused_seeds, mut accepted, mut mended, mut suspect, mut skipped) =
            (setting("SOUNDNESS_SEED", 0).., 0, 0, 0, 0);
        let mut refused: BTreeMap<String, Vec<(u64, Generated)>> = BTreeMap::new();
        while accepted < wanted {
            let batch = unused_seeds
                .by_ref()
                .take(BATCH)
                .map(|seed| (seed, generate(seed, Features::released(seed))));
            let batch: Vec<(u64, Generated)> = batch.collect();
            let verdicts = accepted_by(&release, &batch.iter().map(|it| &*it.1.source).collect::<Vec<_>>());
            assert!(verdicts.contains(&true), "`{release}` accepts nothing");
            for ((seed, program), _) in
                batch.into_iter().zip(verdicts).filter(|it| it.1).take(wanted - accepted)
            {
                let error = first_error(&program.source);
                // Alone, a program has a real `main`, and the release may infer other types for it.
                if error.is_some() && !accepted_by(&release, &[&program.source])[0] {
                    continue;
                }
                accepted += 1;
                if let Some(folder) = &folder {
                    std::fs::create_dir_all(folder).unwrap();
                    std::fs::write(folder.join(format!("seed_{seed}.sct")), &program.source).unwrap();
                }
                match error {
                    None => {}
                    Some(error) if MENDED.lines().any(|part| !part.is_empty() && error.contains(part)) => {
                        mended += 1
                    }
                    Some(_) if is_suspect(&program) => suspect += 1,
                    Some(_) if was_skipped_by(&release, &program.source) => skipped += 1,
                    Some(error) => {
                        let headline = outline(error.lines().next().unwrap_or_default());
                        refused.entry(headline).or_default().push((seed, program));
                    }
                }
            }
        }
        let count: usize = refused.values().map(Vec::len).sum();
        let summary = format!(
            "of {accepted} programs that the release accepts, {mended} are refused by a rule that was mended, \
             {suspect} after taking a risk, {skipped} in a branch that it did not check, and {count} otherwise"
        );
        report(&summary);
        for (headline, programs) in &mut refused {
            show_refusals(&release, headline, programs);
        }
        if count > 0 {
            fail(summary);
        }
    });
}

fn show_refusals(release: &str, headline: &str, programs: &mut [(u64, Generated)]) {
    programs.sort_by_key(|(_, program)| (program.risks.len(), program.source.len()));
    let list: Vec<String> = programs.iter().take(20).map(|(seed, _)| seed.to_string()).collect();
    let careful = programs.iter().filter(|it| it.1.risks.is_empty()).count();
    report(&format!(
        "== {} refused, {careful} with no risk: {headline}\nseeds {}",
        programs.len(),
        list.join(" ")
    ));
    for (seed, Generated { source, risks }) in programs.iter().take(setting("SOUNDNESS_FAILURES", 6) as usize)
    {
        let is_refused =
            |it: &str| first_error(it).is_some_and(|error| outline(&error).starts_with(headline));
        let small = shrink(source, |it| is_refused(it) && accepted_by(release, &[it])[0]);
        report(&format!(
            "-- seed {seed}, risks {risks:?}: {}\n{small}",
            first_error(&small).unwrap_or_default()
        ));
    }
}
