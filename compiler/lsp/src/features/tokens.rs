//! Semantic tokens. They cover keywords, literals and comments too, so an editor needs no grammar for sct.

use std::collections::HashMap;

use serde_json::{Value, json};
use setc_check::core::BindingKind;
use setc_check::resolve::{Definition, DefinitionKind};
use setc_project::Analysis;
use setc_syntax::{Span, WordKind, words};

use super::references::is_declaration;
use crate::workspace::{Workspace, is_library};

#[rustfmt::skip]
const TYPES: [&str; 13] = [
    "namespace", "type", "typeParameter", "parameter", "variable", "property", "enumMember", "function", "keyword",
    "comment", "string", "number", "operator",
];
const MODIFIERS: [&str; 3] = ["declaration", "defaultLibrary", "mutable"];
const PUNCTUATION: [&str; 11] = ["(", ")", "[", "]", "{", "}", "${", ",", ";", ":", "."];

pub fn legend() -> Value {
    json!({"tokenTypes": TYPES, "tokenModifiers": MODIFIERS})
}

pub fn semantic_tokens(workspace: &mut Workspace, uri: &str, _: &Value) -> Option<Value> {
    let (analysis @ Analysis { sources, main, index, .. }, _) = workspace.names(uri)?;
    let named: HashMap<Span, &Definition> =
        index.references().filter(|(span, _)| span.file == *main).collect();
    let words = words(sources, *main);
    let text_at = |position: usize| words.get(position).map_or("", |word| sources.snippet(word.span));
    let mut encoder = Encoder { text: sources.text(*main), ..Encoder::default() };
    for (position, word) in words.iter().enumerate() {
        let (before, text, after) =
            (text_at(position.wrapping_sub(1)), text_at(position), text_at(position + 1));
        let is_label =
            before == "." || ["=", ":", "?"].contains(&after) && !["true", "false"].contains(&text);
        let (kind, modifiers) = match (named.get(&word.span), word.kind) {
            (Some(definition), _) => classify(analysis, word.span, definition),
            (_, WordKind::Lower | WordKind::Keyword) if is_label => ("property", 0),
            (_, WordKind::Lower) => ("variable", 0),
            (_, WordKind::Upper) if ["import", "as", "."].contains(&before) || after == "." => {
                ("namespace", 0)
            }
            (_, WordKind::Upper) => ("type", 0),
            (_, WordKind::Tag) => ("enumMember", 0),
            (_, WordKind::TypeVariable) => ("typeParameter", 0),
            (_, WordKind::Keyword) => ("keyword", 0),
            (_, WordKind::Number) => ("number", 0),
            (_, WordKind::Text) => ("string", 0),
            (_, WordKind::Comment) => ("comment", 0),
            _ if PUNCTUATION.contains(&text) => continue,
            _ => ("operator", 0),
        };
        encoder.push(word.span, TYPES.iter().position(|&it| it == kind)?, modifiers);
    }
    Some(json!({"data": encoder.data}))
}

fn classify(analysis: &Analysis, span: Span, definition: &Definition) -> (&'static str, usize) {
    let program = &analysis.program;
    let mut is_mutable = false;
    let kind = match definition.kind {
        DefinitionKind::Module => "namespace",
        DefinitionKind::Type => "type",
        DefinitionKind::Value(None) => "function",
        DefinitionKind::Value(Some(binding)) => {
            let binding = &program.bindings[binding];
            let parameters =
                binding.owner.map(|owner| program.patterns[program.functions[owner].parameter].span);
            is_mutable = matches!(binding.kind, BindingKind::Mutable { .. });
            match binding.kind {
                BindingKind::Function(_) => "function",
                _ if parameters.is_some_and(|it| it.touches(binding.span.start)) => "parameter",
                _ => "variable",
            }
        }
    };
    let is_given = definition.span.is_none_or(|span| is_library(analysis.sources.path(span.file)));
    let modifiers = [is_declaration(analysis, span, definition), is_given, is_mutable];
    (kind, modifiers.iter().rev().fold(0, |bits, &is_set| bits << 1 | usize::from(is_set)))
}

/// Writes each token relative to the one before, and a piece for each of its lines.
#[derive(Default)]
struct Encoder<'a> {
    text: &'a str,
    /// Where the last piece starts.
    offset: usize,
    data: Vec<usize>,
}

impl Encoder<'_> {
    fn push(&mut self, span: Span, kind: usize, modifiers: usize) {
        let mut start = span.start as usize;
        for piece in self.text[span.range()].split('\n') {
            if !piece.is_empty() {
                let between = &self.text[self.offset..start];
                let column = between.rsplit('\n').next().unwrap_or("").encode_utf16().count();
                self.data.extend([
                    between.matches('\n').count(),
                    column,
                    piece.encode_utf16().count(),
                    kind,
                    modifiers,
                ]);
                self.offset = start;
            }
            start += piece.len() + 1;
        }
    }
}
