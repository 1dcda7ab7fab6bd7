//! The requests that the server answers, one file for each kind.

mod actions;
mod arms;
mod completion;
mod expected;
mod hints;
mod hover;
mod modules;
mod references;
mod rename;
mod signature;
mod symbols;
mod tokens;
mod tree;

use lsp_server::ErrorCode;
use serde_json::{Value, json};
use setc_syntax::{FileId, Sources, Span, Word, WordKind};

use crate::protocol;
use crate::workspace::Workspace;

pub struct Refusal(pub ErrorCode, pub String);

#[derive(Clone, Copy)]
pub enum Feature {
    /// Is given the URI of a document, and may have nothing to say.
    Document(fn(&mut Workspace, &str, &Value) -> Option<Value>),
    /// May instead say why it cannot be done.
    Change(fn(&mut Workspace, &str, &Value) -> Result<Value, String>),
    Workspace(fn(&mut Workspace, &Value) -> Value),
}

pub fn named(method: &str) -> Option<Feature> {
    Some(match method {
        "textDocument/hover" => Feature::Document(hover::hover),
        "textDocument/definition" => Feature::Document(hover::definition),
        "textDocument/references" => Feature::Document(references::references),
        "textDocument/documentHighlight" => Feature::Document(references::highlights),
        "textDocument/prepareRename" => Feature::Change(rename::prepare),
        "textDocument/rename" => Feature::Change(rename::rename),
        "textDocument/completion" => Feature::Document(completion::completion),
        "textDocument/signatureHelp" => Feature::Document(signature::help),
        "textDocument/codeAction" => Feature::Document(actions::actions),
        "textDocument/inlayHint" => Feature::Document(hints::inlay_hints),
        "textDocument/documentSymbol" => Feature::Document(symbols::in_document),
        "textDocument/semanticTokens/full" => Feature::Document(tokens::semantic_tokens),
        "textDocument/formatting" => Feature::Document(formatting),
        "workspace/symbol" => Feature::Workspace(symbols::in_workspace),
        _ => return None,
    })
}

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 2, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": {"prepareProvider": true},
        "completionProvider": {"triggerCharacters": [".", "#"]},
        "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
        "codeActionProvider": {"codeActionKinds": [actions::FIX, actions::REWRITE]},
        "inlayHintProvider": true,
        "documentSymbolProvider": true,
        "semanticTokensProvider": {"legend": tokens::legend(), "full": true},
        "documentFormattingProvider": true,
        "workspaceSymbolProvider": true,
        "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
    })
}

impl Feature {
    pub fn answer(self, workspace: &mut Workspace, params: &Value) -> Result<Value, Refusal> {
        let unnamed = || Refusal(ErrorCode::InvalidParams, "no document is named".to_owned());
        let uri = params["textDocument"]["uri"].as_str().ok_or_else(unnamed);
        match self {
            Feature::Document(answer) => Ok(answer(workspace, uri?, params).unwrap_or_default()),
            Feature::Change(answer) => {
                answer(workspace, uri?, params).map_err(|why| Refusal(ErrorCode::RequestFailed, why))
            }
            Feature::Workspace(answer) => Ok(answer(workspace, params)),
        }
    }
}

fn formatting(workspace: &mut Workspace, uri: &str, _: &Value) -> Option<Value> {
    let (analysis, _) = workspace.names(uri)?;
    let (sources, file) = (&analysis.sources, analysis.main);
    let text = setc_format::format(sources, file).ok()?;
    let whole = Span::new(file, 0, sources.text(file).len() as u32);
    Some(if text == sources.text(file) { json!([]) } else { json!([protocol::edit(sources, whole, &text)]) })
}

/// The words of a file less its comments, each with its text.
fn code_words(sources: &Sources, file: FileId) -> Vec<(Word, &str)> {
    let code = setc_syntax::words(sources, file).into_iter().filter(|word| word.kind != WordKind::Comment);
    code.map(|word| (word, sources.snippet(word.span))).collect()
}

/// The blank space at the start of the line that holds an offset.
fn indent_at(sources: &Sources, file: FileId, offset: u32) -> &str {
    let line = sources.line_span(file, sources.line_index(file, offset)).map_or("", |it| sources.snippet(it));
    &line[..line.len() - line.trim_start().len()]
}

fn overlap(a: Span, b: Span) -> bool {
    a.file == b.file && a.start <= b.end && b.start <= a.end
}

fn empty_at(file: FileId, offset: u32) -> Span {
    Span::new(file, offset, offset)
}
