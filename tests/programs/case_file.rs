//! Reads a `.cases` file, where each `//// ` line starts a case or a section of one.

use crate::case::{Case, Expect, Mark};

pub fn cases(text: &str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for section in format!("\n{text}").trim_end_matches('\n').split("\n//// ").skip(1) {
        let (heading, body) = section
            .split_once('\n')
            .map_or((section, String::new()), |(heading, body)| (heading, format!("{body}\n")));
        let (word, rest) = heading.split_once(' ').unwrap_or((heading, ""));
        if let Some(expect) = expectation(word) {
            let (name, output) = (rest.to_owned(), Some(String::new()));
            cases.push(Case { name, expect, marks: marks(&body), source: body, output, ..Case::default() });
            continue;
        }
        let case = cases.last_mut().expect("a section belongs to a case");
        match word {
            "prints" => case.output = Some(body),
            "says" => case.says = body,
            "input" => case.input = body,
            "args" => case.args = body.lines().map(str::to_owned).collect(),
            "file" => case.files.push((rest.to_owned(), body)),
            "program" => case.program = Some(rest.to_owned()),
            _ => panic!("unknown section `{heading}` in the case {}", case.name),
        }
    }
    cases
}

fn expectation(word: &str) -> Option<Expect> {
    Some(match word {
        "accept" => Expect::Accept,
        "warn" => Expect::Warn,
        "reject" => Expect::Reject,
        "run" => Expect::Run,
        "panic" => Expect::Panic,
        "safe" => Expect::Safe,
        _ => return None,
    })
}

/// The lines that end in `// <-`, or in that and a kind of error.
fn marks(source: &str) -> Vec<Mark> {
    let mark = |(index, line): (usize, &str)| {
        let kind = line.rsplit_once("// <-")?.1.trim();
        Some(Mark { line: index + 1, kind: Some(if kind.is_empty() { "type" } else { kind }.to_owned()) })
    };
    source.lines().enumerate().filter_map(mark).collect()
}
