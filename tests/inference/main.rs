//! Whole programs with no annotations. Each has what it prints beside it, in a `.out` file.

#[path = "../support.rs"]
#[allow(dead_code, reason = "other test programs use the rest")]
mod support;

use std::fs::read_to_string;
use std::path::PathBuf;

use serde_json::Value;
use support::{Scratch, files_under, project};

const MISTAKES_IN_A_PROGRAM: usize = 5;

fn programs() -> Vec<(PathBuf, String)> {
    let paths = files_under(&project("tests/inference/programs"), "sct");
    assert!(paths.len() >= 10);
    paths.into_iter().map(|path| (path.clone(), read_to_string(path).unwrap())).collect()
}

#[test]
fn programs_run_without_annotations() {
    for (path, source) in programs() {
        let finished = Scratch::with_files(&[("p.sct", source)]).setc(&["run", "p.sct"]);
        let expected = read_to_string(path.with_extension("out")).unwrap();
        assert_eq!(finished.stdout, expected, "{path:?}: {}", finished.stderr);
    }
}

#[test]
fn unrelated_definitions_change_no_type() {
    let unrelated = "fun unrelated_id(x) = x
        let unrelated_rows = [{next = 1, stack = 1}, {kind = 1, x = 1}, {owner = #none}]
        fun unrelated_fold(xs) = List.fold(xs, Map.new(), fun(m, (k, v)) => Map.insert(m, k, #some(v)))\n";
    let signatures = |source: String| -> Vec<String> {
        let printed = Scratch::with_files(&[("p.sct", source)]).setc(&["check", "p.sct", "--types"]).stdout;
        let own = printed.lines().filter(|line| !line.starts_with("unrelated"));
        own.map(str::to_owned).collect()
    };
    for (path, source) in programs() {
        let after = signatures(format!("{unrelated}{source}"));
        assert!(!after.is_empty());
        assert_eq!(signatures(source), after, "{path:?}");
    }
}

/// The line with one tag or field misspelt, or with two names that are passed together swapped.
fn mistakes_in(line: &str) -> Vec<String> {
    let word = |at: usize| line[at..].split(|c: char| !c.is_ascii_lowercase() && c != '_').next().unwrap();
    let mistake = |(at, sign): (usize, char)| {
        let (before, name) = (&line[..=at], word(at + 1));
        let after = &line[at + 1 + name.len()..];
        let follows_name = line[..at].ends_with(|c: char| c.is_ascii_lowercase());
        match sign {
            _ if name.len() < 3 || before.matches('"').count() % 2 == 1 => None,
            '#' => Some(format!("{before}{}x{}{after}", &name[..2], &name[2..])),
            '.' if follows_name && !after.starts_with('(') => {
                Some(format!("{before}{}x{}{after}", &name[..1], &name[1..]))
            }
            '(' if follows_name && after.starts_with(", ") => {
                let other = word(line.len() - after.len() + 2);
                let rest = &after[2 + other.len()..];
                (!other.is_empty() && rest.starts_with([',', ')']))
                    .then(|| format!("{before}{other}, {name}{rest}"))
            }
            _ => None,
        }
    };
    line.char_indices().filter(|_| !line.starts_with("//")).filter_map(mistake).collect()
}

#[test]
fn the_first_error_shows_the_mistake() {
    let (mut tried, mut missed) = (0, Vec::new());
    for (path, source) in programs() {
        let lines: Vec<&str> = source.lines().collect();
        let of_line = |(index, line)| mistakes_in(line).into_iter().map(move |it| (index, it));
        let mutants: Vec<(usize, String)> = lines.iter().copied().enumerate().flat_map(of_line).collect();
        for (index, line) in mutants.iter().step_by(mutants.len().div_ceil(MISTAKES_IN_A_PROGRAM)) {
            let text = [&lines[..*index], &[line.as_str()], &lines[index + 1..]].concat().join("\n");
            let finished =
                Scratch::with_files(&[("p.sct", text)]).setc(&["check", "p.sct", "--message-format", "json"]);
            let mut messages = finished.stderr.lines().map(|it| serde_json::from_str::<Value>(it).unwrap());
            let Some(error) = messages.find(|it| it["severity"] == "error").filter(|it| it["kind"] != "name")
            else {
                continue;
            };
            let (headline, labels) =
                (error["message"].as_str().unwrap(), error["labels"].as_array().unwrap());
            assert!(
                error["kind"] == "type" && headline.chars().count() <= 160 && labels.len() <= 4,
                "{error}"
            );
            tried += 1;
            if !labels.iter().chain([&error]).any(|it| it["line"] == index + 1) {
                missed.push(format!("{path:?}: {line}: {headline}"));
            }
        }
    }
    assert!(tried >= 30 && missed.len() * 5 <= tried, "of {tried}:\n{}", missed.join("\n"));
}
