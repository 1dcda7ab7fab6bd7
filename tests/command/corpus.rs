//! The sct programs in the repository, and the comparison of a program before and after formatting.

use std::fs::read_to_string;

use setc_syntax::{Sources, parse};

use crate::support::{files_under, project};

/// The programs of the case files.
pub fn cases() -> Vec<String> {
    let mut programs = Vec::new();
    for path in files_under(&project("tests/cases"), "cases") {
        let text = read_to_string(path).unwrap();
        let sections = text.split("\n//// ").filter_map(|section| section.split_once('\n'));
        let is_program = |heading: &str| {
            ["accept ", "warn ", "reject ", "run ", "panic "].iter().any(|kind| heading.starts_with(kind))
        };
        programs
            .extend(sections.filter(|(heading, _)| is_program(heading)).map(|(_, source)| source.to_owned()));
    }
    programs
}

pub fn source_files() -> Vec<String> {
    let paths =
        ["stdlib", "docs", "bench"].into_iter().flat_map(|folder| files_under(&project(folder), "sct"));
    paths.map(|path| read_to_string(path).unwrap()).collect()
}

/// What formatting must keep: the tree without its spans, and the comments. `None` if it does not parse.
pub fn essence(text: &str) -> Option<(String, Vec<String>)> {
    let mut sources = Sources::new();
    let file = sources.add("", text);
    let (module, errors) = parse(&sources, file);
    let tree = format!("{:?}", module.items);
    let without_spans =
        tree.split("span: ").map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.'));
    let comments = module.comments.iter().map(|&comment| sources.snippet(comment).to_owned());
    errors.is_empty().then(|| (without_spans.collect(), comments.collect()))
}

/// Splits text into words, runs of white space and single other characters.
pub fn pieces(text: &str) -> Vec<&str> {
    let class = |c: char| (c.is_alphanumeric() || c == '_', c.is_whitespace());
    let mut pieces = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = match class(first) {
            (false, false) => first.len_utf8(),
            kind => rest.find(|c| class(c) != kind).unwrap_or(rest.len()),
        };
        pieces.push(&rest[..length]);
        rest = &rest[length..];
    }
    pieces
}
