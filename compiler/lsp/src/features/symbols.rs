//! The top-level names of a document, or of every module.

use serde_json::{Value, json};
use setc_syntax::ast::{Item, ItemKind, Name, PatternKind};
use setc_syntax::{FileId, Sources, Span, parse};

use super::tree::{self, Node};
use crate::protocol;
use crate::workspace::{Workspace, load};

// The protocol's kinds of symbol.
const TYPE: u8 = 11;
const FUNCTION: u8 = 12;
const CONSTANT: u8 = 14;

const MOST_FOUND: usize = 1000;

pub struct Symbol {
    pub name: Name,
    pub is_public: bool,
    kind: u8,
    /// The item, with a function's `val`.
    whole: Span,
}

pub fn symbols(sources: &Sources, file: FileId) -> Vec<Symbol> {
    let items = parse(sources, file).0.items;
    let mut symbols = Vec::new();
    for (position, item) in items.iter().enumerate() {
        let (names, kind): (Vec<&Name>, u8) = match &item.kind {
            ItemKind::Import { .. } | ItemKind::Val(_) => continue,
            ItemKind::Type { name, .. } | ItemKind::Opaque { name, .. } => (vec![name], TYPE),
            ItemKind::Fun(fun) => (vec![&fun.name], FUNCTION),
            ItemKind::Extern(declared) => (vec![&declared.name], FUNCTION),
            ItemKind::Let { pattern, .. } => {
                (tree::under(vec![Node::Pattern(pattern)]).filter_map(bound_name).collect(), CONSTANT)
            }
        };
        for name in names.into_iter().filter(|name| !name.text.is_empty()) {
            let is_its_val =
                |it: &&Item| matches!(&it.kind, ItemKind::Val(val) if val.name.text == name.text);
            let whole =
                items[..position].last().filter(is_its_val).unwrap_or(item).span.to(item.span).to(name.span);
            symbols.push(Symbol { name: name.clone(), is_public: item.public, kind, whole });
        }
    }
    symbols
}

fn bound_name(node: Node<'_>) -> Option<&Name> {
    let Node::Pattern(pattern) = node else { return None };
    if let PatternKind::Bind(name) = &pattern.kind { Some(name) } else { None }
}

pub fn in_document(workspace: &mut Workspace, uri: &str, _: &Value) -> Option<Value> {
    let (sources, file) = load(&workspace.texts, &workspace.texts.documents.get(uri)?.path);
    let is_nested =
        workspace.client["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true;
    let convert = |Symbol { name, kind, whole, .. }| {
        let (range, selection) = (protocol::range(&sources, whole), protocol::range(&sources, name.span));
        match is_nested {
            true => json!({"name": name.text, "kind": kind, "range": range, "selectionRange": selection}),
            false => json!({"name": name.text, "kind": kind, "location": {"uri": uri, "range": range}}),
        }
    };
    Some(symbols(&sources, file).into_iter().map(convert).collect())
}

/// Those whose names hold the letters of the query in order, the closest first.
pub fn in_workspace(workspace: &mut Workspace, params: &Value) -> Value {
    let query = params["query"].as_str().unwrap_or("").to_lowercase();
    let mut found = Vec::new();
    for path in workspace.modules() {
        let (sources, file) = load(&workspace.texts, &path);
        let module = path.file_name().and_then(|name| setc_project::module_name(name.as_ref()));
        for Symbol { name, kind, .. } in symbols(&sources, file) {
            let plain = name.text.to_lowercase();
            let mut letters = plain.chars();
            if query.chars().all(|wanted| letters.any(|letter| letter == wanted)) {
                let location = workspace.location(&sources, name.span);
                let symbol =
                    json!({"name": name.text, "kind": kind, "location": location, "containerName": module});
                found.push(((plain != query, !plain.contains(&query)), symbol));
            }
        }
    }
    found.sort_by_key(|&(distance, _)| distance);
    found.into_iter().take(MOST_FOUND).map(|(_, symbol)| symbol).collect()
}
