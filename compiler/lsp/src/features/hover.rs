//! What is under the cursor: its narrowed type and doc comment, and where it is defined.

use serde_json::{Value, json};
use setc_check::core::{BindingKind, ExprId, ExprKind};
use setc_check::resolve::{Definition, DefinitionKind};
use setc_project::Analysis;
use setc_syntax::{Prose, Span, prose_at};

use crate::protocol;
use crate::workspace::Workspace;

pub fn hover(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let analysis = workspace.analysis(uri)?;
    let offset = protocol::offset(&analysis.sources, analysis.main, &params["position"])?;
    let expr = innermost_expr(analysis, offset);
    let named = analysis.index.definition_at(analysis.main, offset).map(|(span, it)| (span, it.clone()));
    let (span, code, doc) = match named.filter(|(span, _)| offset < span.end || !is_code_at(analysis, offset))
    {
        Some((span, definition)) => {
            let narrowed = expr.and_then(|expr| narrowed_name(analysis, expr, &definition));
            (span, narrowed.unwrap_or_else(|| declaration(analysis, &definition)), definition.doc)
        }
        None if !is_on_expression(analysis, offset) => return None,
        None => (analysis.program.exprs[expr?].span, type_of(analysis, expr?)?, None),
    };
    let text = format!("```sct\n{code}\n```{}", doc.map(|doc| format!("\n\n{doc}")).unwrap_or_default());
    Some(json!({"contents": protocol::markdown(&text), "range": protocol::range(&analysis.sources, span)}))
}

pub fn definition(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let (Analysis { sources, main, index, .. }, workspace) = workspace.names(uri)?;
    let (_, definition) =
        index.definition_at(*main, protocol::offset(sources, *main, &params["position"])?)?;
    workspace.location(sources, definition.span?)
}

/// A cursor just after a name is on the name, unless it is on the bracket or dot of a larger expression.
fn is_code_at(analysis: &Analysis, offset: u32) -> bool {
    analysis.sources.text(analysis.main)[offset as usize..].starts_with(['(', ')', '[', ']', '.'])
}

/// Blank space, comments and patterns lie inside an expression, but its type says nothing about them.
fn is_on_expression(Analysis { sources, main, program, .. }: &Analysis, offset: u32) -> bool {
    let (before, after) = sources.text(*main).split_at(offset as usize);
    let is_blank = |c: Option<char>| c.is_none_or(char::is_whitespace);
    let holds = |span: Span| span.file == *main && span.range().contains(&(offset as usize));
    match prose_at(sources, *main, offset) {
        Some(prose) => prose == Prose::Text,
        None if is_blank(before.chars().next_back()) && is_blank(after.chars().next()) => false,
        None => !program.patterns.values().any(|pattern| holds(pattern.span)),
    }
}

fn innermost_expr(analysis: &Analysis, offset: u32) -> Option<ExprId> {
    let exprs = &analysis.program.exprs;
    let is_here = |span: Span| span.file == analysis.main && span.touches(offset);
    let is_past = |span: Span| span.end == offset && is_code_at(analysis, offset);
    let here = exprs.iter().filter(|(_, expr)| is_here(expr.span) && !is_past(expr.span));
    // The text of an interpolation has the span of the whole, which is made later and wins the tie.
    let (innermost, _) = here.rev().min_by_key(|(_, expr)| expr.span.range().len())?;
    // The parentheses of a call stand for the call, not for the tuple that it passes.
    let passes = |kind: &ExprKind| matches!(kind, &ExprKind::Call { argument, .. } if argument == innermost);
    let call =
        exprs.iter().find(|(_, expr)| passes(&expr.kind) && expr.span.end == exprs[innermost].span.end);
    Some(
        call.filter(|_| matches!(exprs[innermost].kind, ExprKind::Tuple(_)))
            .map_or(innermost, |(call, _)| call),
    )
}

fn type_of(analysis: &mut Analysis, expr: ExprId) -> Option<String> {
    analysis.typing.exprs[expr].map(|ty| analysis.show(ty))
}

/// `name : type` for a use of a name that is not a `fun`, whose declaration says more than its use.
fn narrowed_name(analysis: &mut Analysis, expr: ExprId, definition: &Definition) -> Option<String> {
    let ExprKind::Name(binding) = analysis.program.exprs[expr].kind else { return None };
    let is_function = matches!(analysis.program.bindings[binding].kind, BindingKind::Function(_));
    if is_function || definition.kind != DefinitionKind::Value(Some(binding)) {
        return None;
    }
    Some(format!("{} : {}", definition.name, type_of(analysis, expr)?))
}

/// One line of sct that introduces a name.
pub fn declaration(analysis: &mut Analysis, definition: &Definition) -> String {
    let ty = match definition.kind {
        DefinitionKind::Module => return format!("import {}", definition.name),
        DefinitionKind::Value(Some(binding)) => analysis.show_binding(binding),
        DefinitionKind::Value(None) | DefinitionKind::Type => None,
    };
    let typed = ty.map(|ty| format!("{} : {ty}", definition.name));
    typed.or_else(|| definition.declaration.clone()).unwrap_or_else(|| definition.name.clone())
}
