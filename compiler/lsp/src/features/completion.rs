//! Completion. What it offers depends on the place: an import, a type, a pattern, an expression or a field.

use serde_json::{Value, json};
use setc_check::core::{BindingKind, ExprKind};
use setc_check::resolve::{Definition, DefinitionKind};
use setc_project::Analysis;
use setc_syntax::ast::PatternKind;
use setc_syntax::{Sources, Span, continues_name, parse, prose_at};
use setc_types::Shape;

use super::tree::{self, Node};
use super::{expected, hover, modules};
use crate::protocol;
use crate::workspace::Workspace;

// The protocol's kinds of item.
const FUNCTION: u8 = 3;
const FIELD: u8 = 5;
const VARIABLE: u8 = 6;
const TYPE: u8 = 7;
const MODULE: u8 = 9;
const KEYWORD: u8 = 14;
const TAG: u8 = 20;

/// Stands for a label that is yet to be typed. Inference may take it for a field.
const PLACEHOLDER: &str = "_";

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Type,
    Pattern,
    /// A pattern that no `=>` follows yet.
    UnfinishedArm,
    Expression,
}

/// The client filters by what has been typed of the word.
pub fn completion(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let analysis = workspace.analysis(uri)?;
    let (main, offset) =
        (analysis.main, protocol::offset(&analysis.sources, analysis.main, &params["position"])?);
    let text = analysis.sources.text(main).to_owned();
    let (before, after) = text.split_at(offset as usize);
    let (before_word, after_word) =
        (before.trim_end_matches(continues_name), after.trim_start_matches(continues_name));
    if before_word.ends_with('\'') || prose_at(&analysis.sources, main, offset).is_some() {
        return None;
    }
    if let Some(written) =
        before_word.rsplit('\n').next().and_then(|line| line.trim_start().strip_prefix("import "))
    {
        return Some(importable(analysis, written.trim_start()));
    }
    if let Some(before_tag) = before_word.strip_suffix('#') {
        let typed = Span::new(main, before_tag.len() as u32, offset);
        let tags = tags(workspace, uri, typed, after_word, place(before_tag, after_word));
        return tags.filter(|tags| !tags.is_empty()).map(Value::from);
    }
    let Some(subject) = before_word.strip_suffix('.').filter(|subject| !subject.ends_with('.')) else {
        let place = place(before_word, after_word);
        let names = suited(analysis.index.visible_at(main, scope_offset(before)), place);
        let mut items = items(analysis, names);
        if place == Place::Expression {
            items.extend(setc_syntax::keywords().map(|word| json!({"label": word, "kind": KEYWORD})));
        }
        if place != Place::Type && before_word.len() == before.len() {
            items.extend(
                tags(workspace, uri, Span::new(main, offset, offset), after_word, place).unwrap_or_default(),
            );
        }
        return Some(items.into());
    };
    let before_path = subject.trim_end_matches(continues_name);
    let qualifier = &subject[before_path.len()..];
    if qualifier.starts_with(char::is_uppercase) {
        let members = suited(analysis.index.members(main, qualifier), place(before_path, after_word));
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
    workspace.suppose(uri, format!("{before}{PLACEHOLDER}{after}"), |analysis| fields(analysis, offset))?
}

/// What the parser takes a word between these two texts for.
fn place(before: &str, after: &str) -> Place {
    let parsed = |inserted: &str| {
        let mut sources = Sources::new();
        let file = sources.add("", format!("{before}{inserted}{after}"));
        let is_here = |span: Span| span.start as usize == before.len();
        let items = parse(&sources, file).0.items;
        let mut is_arm = false;
        tree::nodes(&items).find_map(|node| match node {
            Node::Type(ty) if is_here(ty.span) => Some(Place::Type),
            Node::Pattern(it) if is_here(it.span) && matches!(it.kind, PatternKind::Named(_)) => {
                Some(if is_arm { Place::UnfinishedArm } else { Place::Pattern })
            }
            Node::Expr(expr) if let setc_syntax::ast::ExprKind::Match { arms, .. } = &expr.kind => {
                is_arm |= arms.iter().any(|arm| is_here(arm.pattern.span))
                    && !after.trim_start().starts_with(['=', '|', '(']);
                None
            }
            _ => None,
        })
    };
    parsed("Any").or_else(|| parsed("Any => (),").map(|_| Place::UnfinishedArm)).unwrap_or(Place::Expression)
}

fn suited(definitions: Vec<&Definition>, place: Place) -> Vec<Definition> {
    let is_suited = |definition: &&Definition| match definition.kind {
        DefinitionKind::Module => true,
        DefinitionKind::Type => place != Place::Expression,
        DefinitionKind::Value(_) => place == Place::Expression,
    };
    definitions.into_iter().filter(is_suited).cloned().collect()
}

/// What may follow `import` and the part of a path that is `written`.
fn importable(analysis: &Analysis, written: &str) -> Value {
    let item = |(name, path): (String, std::path::PathBuf)| {
        Some(json!({"label": name.strip_prefix(written)?, "kind": MODULE, "detail": path.to_string_lossy()}))
    };
    modules::importable(analysis).into_iter().filter_map(item).collect()
}

/// The tags that the expected type allows in place of what is `typed`.
fn tags(workspace: &mut Workspace, uri: &str, typed: Span, after: &str, place: Place) -> Option<Vec<Value>> {
    let (Analysis { sources, .. }, _) = workspace.names(uri)?;
    let (before, range) =
        (sources.text(typed.file)[..typed.start as usize].to_owned(), protocol::range(sources, typed));
    // An unknown name fits anywhere, so it changes no type around it.
    let (word, rest) = match place {
        Place::Type | Place::Pattern => ("Any", ""),
        Place::UnfinishedArm => ("Any", " => (),"),
        Place::Expression => ("__", ""),
    };
    let span = Span { end: typed.start + word.len() as u32, ..typed };
    workspace.suppose(uri, format!("{before}{word}{rest}{after}"), |analysis| {
        let expected = expected::at(analysis, span)?;
        let shapes = analysis.types.shapes(expected);
        let item = |shape| {
            let Shape::Tag(name, arity) = shape else { return None };
            let label = Some(format!("#{}", analysis.types.text(name))).filter(|_| !analysis.types.is_hidden_tag(name))?;
            let parts: Vec<_> = (0..arity).map(|index| analysis.types.project(expected, shape, index)).collect();
            let detail = if arity == 0 { label.clone() } else { format!("{label}({})", analysis.show_together(&parts).join(", ")) };
            Some(json!({"label": label, "kind": TAG, "detail": detail, "textEdit": {"range": range, "newText": label}}))
        };
        Some(shapes.into_iter().filter_map(item).collect())
    })?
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
