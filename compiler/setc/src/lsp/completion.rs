//! Completion of names in scope, of a module's members and of a record's fields.

use serde_json::{Value, json};
use setc_check::core::{BindingKind, ExprKind};
use setc_check::resolve::{Definition, DefinitionKind};
use setc_syntax::{continues_name, prose_at};

use super::workspace::Workspace;
use super::{hover, protocol};
use crate::analysis::Analysis;

// The protocol's kinds of item.
const FUNCTION: u8 = 3;
const FIELD: u8 = 5;
const VARIABLE: u8 = 6;
const TYPE: u8 = 7;
const MODULE: u8 = 9;
const KEYWORD: u8 = 14;

/// Stands for a label that is yet to be typed. Inference may take it for a field.
const PLACEHOLDER: &str = "_";

/// The client filters by what has been typed of the word.
pub fn completion(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let analysis = workspace.analysis(uri)?;
    let offset = protocol::offset(&analysis.sources, analysis.main, &params["position"])?;
    let text = analysis.sources.text(analysis.main).to_owned();
    let (before, after) = text.split_at(offset as usize);
    let before_word = before.trim_end_matches(continues_name);
    // Tags and type variables are not declared, so none is known.
    if before_word.ends_with(['#', '\'']) || prose_at(&analysis.sources, analysis.main, offset).is_some() {
        return None;
    }
    let Some(subject) = before_word.strip_suffix('.').filter(|subject| !subject.ends_with('.')) else {
        let names =
            analysis.index.visible_at(analysis.main, scope_offset(before)).into_iter().cloned().collect();
        let keywords = setc_syntax::keywords().map(|word| json!({"label": word, "kind": KEYWORD}));
        return Some(items(analysis, names).into_iter().chain(keywords).collect());
    };
    let qualifier = &subject[subject.trim_end_matches(continues_name).len()..];
    if qualifier.starts_with(char::is_uppercase) {
        let members = analysis.index.members(analysis.main, qualifier).into_iter().cloned().collect();
        return Some(items(analysis, members).into());
    }
    if before_word.len() < before.len() || after.starts_with(continues_name) {
        return fields(analysis, before_word.len() as u32);
    }
    // A word further on is taken for the label, unless another stands before it.
    if !after.trim_start().starts_with(continues_name)
        && let Some(fields) = fields(analysis, offset)
    {
        return Some(fields);
    }
    workspace.suppose(uri, &format!("{before}{PLACEHOLDER}{after}"), |analysis| fields(analysis, offset))?
}

/// Where to look for the names in scope after this text. What is unfinished ends at its last token, and so
/// does its scope.
fn scope_offset(before: &str) -> u32 {
    let code = before.trim_end();
    let is_finished = code.ends_with([')', ']', '}', ',']);
    (if is_finished { before } else { code }).len() as u32
}

fn items(analysis: &mut Analysis, definitions: Vec<Definition>) -> Vec<Value> {
    let item = |definition: &Definition| {
        let kind = match definition.kind {
            DefinitionKind::Value(Some(binding)) => match analysis.program.bindings[binding].kind {
                BindingKind::Function(_) => FUNCTION,
                _ => VARIABLE,
            },
            DefinitionKind::Value(None) => FUNCTION,
            DefinitionKind::Type => TYPE,
            DefinitionKind::Module => MODULE,
        };
        // Printing the type of each of thousands of functions would be slow, and a header says as much.
        let detail =
            definition.declaration.clone().unwrap_or_else(|| hover::declaration(analysis, definition));
        let mut item = json!({"label": definition.name, "kind": kind, "detail": detail});
        if let Some(doc) = &definition.doc {
            item["documentation"] = protocol::markdown(doc);
        }
        item
    };
    definitions.iter().map(item).collect()
}

/// The fields that are sure to be in the record whose label starts at `label`.
fn fields(analysis: &mut Analysis, label: u32) -> Option<Value> {
    let exprs = &analysis.program.exprs;
    let selections = exprs.values().filter_map(|expr| match expr.kind {
        ExprKind::Field(record, _) if expr.span.file == analysis.main && expr.span.end >= label => {
            Some(record)
        }
        _ => None,
    });
    let record = selections.filter(|&it| exprs[it].span.end < label).max_by_key(|&it| exprs[it].span.end)?;
    let ty = analysis.typing.exprs[record]?;
    let records = analysis.types.records(ty);
    let mut items = Vec::new();
    for &(name, _) in &records.first()?.fields {
        let field = analysis.types.field(ty, name);
        if !field.optional && !["", PLACEHOLDER].contains(&analysis.types.text(name)) {
            let detail = analysis.show(field.ty);
            items.push(json!({"label": analysis.types.text(name), "kind": FIELD, "detail": detail}));
        }
    }
    Some(items.into())
}
