//! Code actions: missing arms, suggested spellings, imports and inferred signatures.

use serde_json::{Value, json};
use setc_project::Analysis;
use setc_syntax::ast::{ItemKind, StatementKind};
use setc_syntax::{Diagnostic, Kind, Span, WordKind, parse};

use super::symbols::symbols;
use super::tree::{self, Node};
use super::{arms, code_words, empty_at, indent_at, modules, overlap};
use crate::workspace::{Workspace, load};
use crate::{diagnostics, protocol};

pub const FIX: &str = "quickfix";
pub const REWRITE: &str = "refactor.rewrite";

struct Action {
    title: String,
    /// The error that it mends.
    mends: Option<Diagnostic>,
    /// In the order of the text.
    edits: Vec<(Span, String)>,
}

pub fn actions(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let is_wanted = |kind: &str| {
        let only = params["context"]["only"].as_array();
        only.is_none_or(|only| only.iter().filter_map(Value::as_str).any(|it| kind.starts_with(it)))
    };
    let analysis = workspace.analysis(uri)?;
    let range = protocol::span(&analysis.sources, analysis.main, &params["range"])?;
    let mut actions = Vec::new();
    if is_wanted(FIX) {
        let title = "Add the missing arms".to_owned();
        actions.extend(arms::complete(analysis, range).map(|(error, edits)| Action {
            title,
            mends: Some(error),
            edits,
        }));
        let (analysis, workspace) = workspace.names(uri)?;
        for error in analysis.diagnostics.iter().filter(|it| overlap(it.span, range)) {
            actions.extend(imports(workspace, analysis, error));
            actions.extend(spellings(analysis, error));
        }
    }
    if is_wanted(REWRITE) {
        actions.extend(signature(workspace, uri, range));
    }
    let (Analysis { sources, .. }, workspace) = workspace.names(uri)?;
    let convert = |Action { title, mends, edits }| {
        let edits: Value = edits.iter().map(|(span, text)| protocol::edit(sources, *span, text)).collect();
        let mended: Value = mends.iter().map(|it| diagnostics::convert(workspace, sources, it)).collect();
        let kind = if mends.is_some() { FIX } else { REWRITE };
        json!({"title": title, "kind": kind, "diagnostics": mended, "edit": {"changes": {uri: edits}}})
    };
    Some(actions.into_iter().map(convert).collect())
}

/// One for each name in "did you mean `a` or `b`?". It replaces the likest word in the error's span.
fn spellings(analysis: &Analysis, error: &Diagnostic) -> Vec<Action> {
    let texts =
        [&error.message].into_iter().chain(&error.notes).chain(error.labels.iter().map(|it| &it.text));
    let questions = texts.filter_map(|text| Some(text.split_once("did you mean ")?.1.split_once("`?")?.0));
    let words = code_words(&analysis.sources, analysis.main);
    let action = |meant: &str| {
        let (qualifier, name) = meant.rsplit_once('.').unwrap_or(("", meant));
        let is_name = |kind| matches!(kind, WordKind::Lower | WordKind::Upper | WordKind::Tag);
        let inside = words
            .iter()
            .enumerate()
            .filter(|(_, (it, _))| is_name(it.kind) && error.span.to(it.span) == error.span);
        let misspelt =
            inside.filter(|(_, (_, text))| *text != meant && text.starts_with('#') == meant.starts_with('#'));
        let (position, (word, _)) = misspelt.min_by_key(|(_, (_, text))| strsim::osa_distance(text, name))?;
        let is_qualified = matches!(words[..position], [.., (_, written), (_, ".")] if written == qualifier);
        let edits = vec![(word.span, if is_qualified { name } else { meant }.to_owned())];
        Some(Action { title: format!("Change to `{meant}`"), mends: Some(error.clone()), edits })
    };
    questions.flat_map(|question| question.split('`').skip(1).step_by(2)).filter_map(action).collect()
}

/// For an unknown name, one for each module that is called so or that offers it.
fn imports(workspace: &Workspace, analysis: &Analysis, error: &Diagnostic) -> Vec<Action> {
    let Analysis { sources, main, index, .. } = analysis;
    let (name, text) = (sources.snippet(error.span), sources.text(*main));
    let (before, after) = (&text[..error.span.start as usize], &text[error.span.end as usize..]);
    let is_known = index.references().any(|(span, _)| span == error.span);
    let is_member = before.ends_with('.') && !before.ends_with("..");
    let items = parse(sources, *main).0.items;
    let imports: Vec<Span> =
        items.iter().filter(|it| matches!(it.kind, ItemKind::Import { .. })).map(|it| it.span).collect();
    if error.kind != Kind::Name || is_known || is_member || imports.iter().any(|&it| overlap(it, error.span))
    {
        return Vec::new();
    }
    let is_qualifier = name.starts_with(char::is_uppercase) && after.starts_with('.');
    let action = |(module, path): (String, std::path::PathBuf)| {
        let qualifier = module.rsplit('.').next()?;
        let offers = || {
            let (sources, file) = load(&workspace.texts, &path);
            sources.text(file).contains(name)
                && symbols(&sources, file).iter().any(|it| it.is_public && it.name.text == name)
        };
        let is_taken =
            imports.iter().any(|&it| sources.snippet(it).rsplit(['.', ' ']).next() == Some(qualifier));
        if is_taken || if is_qualifier { qualifier != name } else { !offers() } {
            return None;
        }
        let mut edits = vec![import_edit(analysis, &imports, &module)];
        edits.extend((qualifier != name).then(|| (error.span, format!("{qualifier}.{name}"))));
        Some(Action { title: format!("Import `{module}`"), mends: Some(error.clone()), edits })
    };
    modules::importable(analysis).into_iter().filter_map(action).collect()
}

/// In order among the other imports, or else after the comment that opens the file.
fn import_edit(Analysis { sources, main, .. }: &Analysis, imports: &[Span], module: &str) -> (Span, String) {
    let line = format!("import {module}");
    if let Some(later) = imports.iter().find(|&&it| sources.snippet(it) > &*line) {
        return (empty_at(*main, later.start), format!("{line}\n"));
    }
    if let Some(last) =
        imports.last().and_then(|it| sources.line_span(*main, sources.line_index(*main, it.end)))
    {
        return (empty_at(*main, last.end), format!("\n{line}"));
    }
    let text = sources.text(*main);
    let script = if text.starts_with("#!") { text.find('\n').map_or(0, |end| end + 1) } else { 0 };
    let opening = text[script..].split_once("\n\n").map(|(first, _)| first);
    let opening =
        opening.filter(|it| it.lines().all(|line| line.starts_with("//") && !line.starts_with("///")));
    (empty_at(*main, (script + opening.map_or(0, |it| it.len() + 2)) as u32), format!("{line}\n\n"))
}

/// For a function whose header is at `range`, a `val` with its inferred type, if the program checks with it.
fn signature(workspace: &mut Workspace, uri: &str, range: Span) -> Option<Action> {
    let analysis = workspace.analysis(uri).filter(|analysis| !analysis.is_misread)?;
    let main = analysis.main;
    let items = parse(&analysis.sources, main).0.items;
    let item = items.iter().find(|item| overlap(item.span, range))?;
    let headers = tree::under(vec![Node::Item(item)]).filter_map(|node| match node {
        Node::Item(item) if let ItemKind::Fun(fun) = &item.kind => Some((item.span, fun, "")),
        Node::Statement(it) if let StatementKind::Fun(fun) = &it.kind => Some((it.span, fun, ";")),
        _ => None,
    });
    let (whole, fun, end) = headers
        .into_iter()
        .find(|(whole, fun, _)| overlap(whole.prefix(0).to(fun.function.params_span), range))?;
    let function = analysis
        .program
        .functions
        .values()
        .find(|it| it.span == fun.name.span && !analysis.is_annotated(it))?;
    let ty = analysis.typing.signatures[function.binding?]?;
    let (texts, declarations) = analysis.print_with_declarations(ty)?;
    let indent = indent_at(&analysis.sources, main, whole.start);
    let mut edits =
        vec![(empty_at(main, whole.start), format!("val {} : {texts}{end}\n{indent}", fun.name.text))];
    if !declarations.is_empty() {
        edits.push((empty_at(main, item.span.end), format!("\n\n{}", declarations.join("\n"))));
    }
    let errors = |analysis: &mut Analysis| analysis.diagnostics.iter().filter(|it| it.is_error()).count();
    let (before, mut text) = (errors(analysis), analysis.sources.text(main).to_owned());
    edits.iter().rev().for_each(|(span, new)| text.replace_range(span.range(), new));
    let title = format!("Write the inferred signature of `{}`", fun.name.text);
    let is_sound = workspace.suppose(uri, text, |it| !it.is_misread && errors(it) <= before)?;
    is_sound.then_some(Action { title, mends: None, edits })
}
