//! Generates docs/library.md from the library's doc comments. `UPDATE=1` rewrites the page.

use std::fs;

use setc_stdlib::{MODULES, Module, PRELUDE};
use setc_syntax::Span;
use setc_syntax::ast::{FunDef, ItemKind, Pattern, PatternKind};

use crate::parse;
use crate::support::{Scratch, files_under, project};

const INTRODUCTION: &str = "\
# The library

<!-- Generated from stdlib/*.sct by `UPDATE=1 cargo test --test library reference`. -->

Library modules need no import, and a program's own names and modules shadow them. The subject of a function comes
first, to suit `|>`. Only what a program reaches is compiled into it.
";

pub struct Entry {
    /// As a program writes it.
    pub name: String,
    /// The written types of a function's parameters, unless it has a `val`.
    pub parameters: Vec<String>,
    declaration: String,
    doc: String,
    is_function: bool,
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn entries(module: &Module) -> Vec<Entry> {
    let qualifier = if module.name == PRELUDE.name { String::new() } else { format!("{}.", module.name) };
    let text = |span: Span| one_line(&module.source[span.range()]);
    let items = parse(module.source).items;
    let mut entries = Vec::new();
    for (index, item) in items.iter().enumerate().filter(|(_, item)| item.public) {
        let previous = &items[index.saturating_sub(1)];
        let (name, rest, doc) = match (&item.kind, &previous.kind) {
            (ItemKind::Fun(FunDef { name, function }), ItemKind::Val(signature)) => {
                (name, format!("{} : {}", text(function.params_span), text(signature.ty.span)), &previous.doc)
            }
            (ItemKind::Fun(FunDef { name, function }), _) => {
                let result = function.result.as_ref().expect("a library function has a signature");
                let parameters: Vec<_> =
                    function.params.iter().map(|parameter| text(parameter.span)).collect();
                (name, format!("({}): {}", parameters.join(", "), text(result.span)), &item.doc)
            }
            (ItemKind::Extern(it), _) => {
                let result = it.result.as_ref().expect("a library function has a signature");
                (&it.name, text(it.params_span.to(result.span)), &item.doc)
            }
            (ItemKind::Opaque { name, params, .. }, _) => {
                let params: Vec<_> = params.iter().map(|param| text(param.span)).collect();
                (
                    name,
                    if params.is_empty() { String::new() } else { format!("({})", params.join(", ")) },
                    &item.doc,
                )
            }
            (ItemKind::Type { name, body, .. }, _) => {
                (name, text(name.span.to(body.span))[name.text.len()..].to_owned(), &item.doc)
            }
            _ => panic!("{} exports something that is no function or type", module.name),
        };
        let name = format!("{qualifier}{}", name.text);
        let is_function = matches!(item.kind, ItemKind::Fun(_) | ItemKind::Extern(_));
        let keyword = match item.kind {
            ItemKind::Type { .. } => "type ",
            ItemKind::Opaque { .. } => "opaque type ",
            _ => "",
        };
        let declaration = format!("{keyword}{name}{rest}");
        let doc = one_line(doc.as_ref().unwrap_or_else(|| panic!("{name} has no doc comment")));
        let written = |parameter: &Pattern| match &parameter.kind {
            PatternKind::Typed(_, ty) => Some(text(ty.span)),
            _ => None,
        };
        let parameters = match &item.kind {
            ItemKind::Fun(definition) => definition.function.params.iter().filter_map(written).collect(),
            _ => Vec::new(),
        };
        entries.push(Entry { name, parameters, declaration, doc, is_function });
    }
    entries
}

pub fn modules() -> impl Iterator<Item = &'static Module> {
    [&PRELUDE].into_iter().chain(MODULES)
}

fn page() -> String {
    let links: Vec<_> =
        modules().map(|module| format!("[{}](#{})", module.name, module.name.to_lowercase())).collect();
    let mut page = format!("{INTRODUCTION}\n{}\n", links.join(" · "));
    for module in modules() {
        let summary: Vec<_> =
            module.source.lines().map_while(|line| Some(line.strip_prefix("//")?.trim_start())).collect();
        page += &format!("\n## {}\n\n{}\n\n", module.name, summary.join("\n"));
        page.extend(
            entries(module).iter().map(|entry| format!("- `{}`\\\n  {}\n", entry.declaration, entry.doc)),
        );
    }
    page
}

#[test]
fn the_page_is_current() {
    let path = project("docs/library.md");
    if std::env::var_os("UPDATE").is_some() {
        fs::write(&path, page()).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == page(),
        "run `UPDATE=1 cargo test --test library reference`"
    );
}

#[test]
fn every_function_is_in_a_case() {
    let files = files_under(&project("tests/cases"), "cases");
    let cases: String = files.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let words: Vec<&str> = cases.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == '.')).collect();
    let functions = modules().flat_map(entries).filter(|entry| entry.is_function).map(|entry| entry.name);
    let untested: Vec<String> = functions.filter(|name| !words.contains(&name.as_str())).collect();
    assert_eq!(untested, [""; 0]);
}

#[test]
fn every_function_checks_without_a_warning() {
    let functions = modules().flat_map(entries).filter(|entry| entry.is_function);
    let program: String = functions.map(|entry| format!("let _ = {}\n", entry.name)).collect();
    let checked = Scratch::with_files(&[("all.sct", program)]).setc(&["check", "all.sct"]);
    assert_eq!((checked.status, &*checked.stderr), (Some(0), ""));
}
