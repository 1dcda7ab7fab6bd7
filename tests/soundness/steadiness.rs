//! Inference is local: the types and the errors of a program do not depend on definitions that it never mentions.

use crate::generate::{Features, generate_with_neighbours};
use crate::judge::{MAIN, first_error, resolved};
use crate::shrink::shrink;
use crate::{expect_no_failures, report, seeds};

/// Stands before and after the unrelated definitions.
const FENCE: &str = "// neighbours\n";

/// The first error, or else the printed types. Unnamed recursive types lose their numbers, which follow their order.
fn findings(source: &str) -> Result<Vec<String>, String> {
    first_error(source).map_or(Ok(()), Err)?;
    let (program, _, _, mut types) = resolved(source);
    let (typing, _) = setc_check::check(&program, &mut types, &Default::default());
    let unnumbered = |line: &String| {
        line.split('T')
            .map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit()))
            .collect::<Vec<_>>()
            .join("T")
    };
    Ok(setc_check::signatures(&program, &typing, &mut types, MAIN).iter().map(unnumbered).collect())
}

/// What the neighbours change. `None` if they are no fair trial, as they have an error or are mentioned.
fn difference(source: &str) -> Option<Option<String>> {
    let [shared, neighbours, own] = source.split(FENCE).collect::<Vec<_>>()[..] else { return None };
    let alone = format!("{shared}{own}");
    if first_error(&format!("{shared}{neighbours}")).is_some() || !resolved(&alone).1.is_empty() {
        return None;
    }
    Some(match (findings(&alone), findings(source)) {
        (Ok(before), Ok(after)) => before.iter().find(|line| !after.contains(line)).map(|line| {
            let name = line.split(':').next().unwrap_or_default();
            format!(
                "{line}\nbecomes\n{}",
                after.iter().find(|it| it.starts_with(name)).map_or("nothing", |it| it)
            )
        }),
        (before, after) => {
            (before != after).then(|| format!("{:?}\nbecomes\n{:?}", before.err(), after.err()))
        }
    })
}

#[test]
fn unrelated_definitions_change_nothing() {
    expect_no_failures(|fail| {
        let mut compared = 0;
        for seed in seeds(150) {
            let source =
                generate_with_neighbours(seed, Features { inference: true, ..Features::random(seed) })
                    .join(FENCE);
            match difference(&source) {
                None => {}
                Some(None) => compared += 1,
                Some(Some(_)) => {
                    let small = shrink(&source, |it| difference(it).flatten().is_some());
                    fail(format!(
                        "seed {seed}: {}\n{small}",
                        difference(&small).flatten().unwrap_or_default()
                    ));
                }
            }
        }
        report(&format!("{compared} programs get the same types and errors after unrelated definitions"));
        assert!(
            compared * 2 >= seeds(150).count(),
            "too few programs are compared for the test to mean much"
        );
    });
}
