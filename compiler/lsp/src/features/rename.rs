//! Renaming a value or a type in every module. The renamed programs are resolved again, and the change is
//! refused unless each name still means what it did.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;

use serde_json::{Value, json};
use setc_check::resolve::{Definition, DefinitionKind};
use setc_project::Analysis;
use setc_syntax::ast::{ExprKind, PatternKind};
use setc_syntax::{FileId, Sources, Span, WordKind, parse, words};

use super::references::{Identity, Use, at_cursor, homes, uses};
use super::tree::{self, Node};
use crate::protocol;
use crate::workspace::{Supposed, Workspace, is_library};

const NOTHING: &str = "only a value, a function or a type can be renamed";

pub fn prepare(workspace: &mut Workspace, uri: &str, params: &Value) -> Result<Value, String> {
    let (analysis, _) = workspace.names(uri).ok_or(NOTHING)?;
    let (span, definition) = renamed(analysis, params)?;
    Ok(json!({"range": protocol::range(&analysis.sources, span), "placeholder": definition.name}))
}

fn renamed<'a>(analysis: &'a Analysis, params: &Value) -> Result<(Span, &'a Definition), String> {
    let (span, definition) = at_cursor(analysis, params).ok_or(NOTHING)?;
    let name = &definition.name;
    match definition.span.map(|span| span.file) {
        _ if definition.kind == DefinitionKind::Module => {
            Err(format!("`{name}` takes its name from its file"))
        }
        Some(file) if analysis.foreign.contains(&file) => Err(format!("`{name}` belongs to a dependency")),
        Some(file) if !is_library(analysis.sources.path(file)) => Ok((span, definition)),
        _ => Err(format!("`{name}` belongs to the library")),
    }
}

pub fn rename(workspace: &mut Workspace, uri: &str, params: &Value) -> Result<Value, String> {
    let new = params["newName"].as_str().unwrap_or("");
    let (analysis, shared) = workspace.names(uri).ok_or(NOTHING)?;
    let (_, definition) = renamed(analysis, params)?;
    check_spelling(new, definition.kind == DefinitionKind::Type)?;
    let identity = Identity::of(shared, analysis, definition);
    let homes = homes(workspace, &identity);
    let before = workspace.programs_over(homes.clone(), &Supposed::new());
    let mut by_file: BTreeMap<PathBuf, Vec<Use>> = BTreeMap::new();
    for ((real, _), found) in
        uses(workspace, &before, |program, it| Identity::of(workspace, program, it) == identity)
    {
        by_file.entry(real).or_default().push(found);
    }
    if let Some(program) = before.iter().find(|program| program.is_misread) {
        let place = program.sources.location(program.diagnostics[0].span);
        return Err(format!("the error at {place} may hide a use; mend it first"));
    }
    let (mut changes, mut supposed) = (serde_json::Map::new(), Supposed::new());
    for (real, uses) in by_file {
        let (sources, file) = (&uses[0].program.sources, uses[0].span.file);
        let shorthands = shorthands(sources, file);
        let edits: Vec<(Span, String)> =
            uses.iter().map(|it| (it.span, replacement(it, new, &shorthands))).collect();
        let mut text = sources.text(file).to_owned();
        edits.iter().rev().for_each(|(span, new)| text.replace_range(span.range(), new));
        supposed.insert(real, text);
        let edits = edits.iter().map(|(span, new)| protocol::edit(sources, *span, new)).collect();
        changes.extend(workspace.uri(sources, file).map(|uri| (uri, edits)));
    }
    if meaning(workspace, &before) != meaning(workspace, &workspace.programs_over(homes, &supposed)) {
        return Err(format!("`{new}` would clash with another name"));
    }
    Ok(json!({"changes": changes}))
}

fn check_spelling(name: &str, is_type: bool) -> Result<(), String> {
    let mut sources = Sources::new();
    let file = sources.add("", name);
    let (kind, what) = if is_type { (WordKind::Upper, "type") } else { (WordKind::Lower, "value") };
    match words(&sources, file)[..] {
        [word] if word.kind == kind && sources.snippet(word.span) == name && name != "_" => Ok(()),
        _ => Err(format!("`{name}` cannot name a {what}")),
    }
}

/// The places where one word is both a label and a name, as in `{a, b}`.
fn shorthands(sources: &Sources, file: FileId) -> HashSet<u32> {
    let mut places = HashSet::new();
    for node in tree::nodes(&parse(sources, file).0.items) {
        if let Node::Expr(expr) = node
            && let ExprKind::Record(fields) | ExprKind::With(_, fields) = &expr.kind
        {
            places.extend(fields.iter().filter(|it| it.is_short()).map(|it| it.name.span.start));
        } else if let Node::Pattern(pattern) = node
            && let PatternKind::Record { fields, .. } = &pattern.kind
        {
            places.extend(fields.iter().filter(|it| it.shorthand).map(|it| it.name.span.start));
        }
    }
    places
}

fn replacement(&Use { program, span, definition }: &Use, new: &str, shorthands: &HashSet<u32>) -> String {
    if shorthands.contains(&span.start) {
        return format!("{} = {new}", definition.name);
    }
    // A type that had its module's name needed no qualifier.
    let home = definition.span.map(|declared| declared.file).filter(|&home| home != span.file);
    let before = program.sources.text(span.file)[..span.start as usize].trim_end();
    let is_bare = !before.ends_with('.') || before.ends_with("..");
    let mut qualifiers = program.index.qualifiers(span.file).iter();
    match qualifiers.find(|module| is_bare && module.span.map(|it| it.file) == home) {
        Some(module) => format!("{}.{new}", module.name),
        None => new.to_owned(),
    }
}

/// The number of errors, and for each use in order, the first that has the same definition.
fn meaning(workspace: &Workspace, programs: &[Analysis]) -> (usize, Vec<usize>) {
    let uses = uses(workspace, programs, |_, definition| definition.kind != DefinitionKind::Module);
    let mut first = HashMap::new();
    let groups = uses.values().enumerate().map(|(position, it)| {
        *first.entry(Identity::of(workspace, it.program, it.definition)).or_insert(position)
    });
    let errors = programs.iter().flat_map(|program| &program.diagnostics).filter(|it| it.is_error());
    (errors.count(), groups.collect())
}
