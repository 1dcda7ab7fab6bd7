//! Signature help: the parameters of the call around the cursor. It goes by words, since the call is unfinished.

use serde_json::{Value, json};
use setc_check::core::{BindingKind, ExprKind};
use setc_check::resolve::{Definition, DefinitionKind};
use setc_project::Analysis;
use setc_syntax::{Span, Word, WordKind};
use setc_types::{Shape, Type};

use super::code_words;
use crate::protocol;
use crate::workspace::Workspace;

pub fn help(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let analysis = workspace.analysis(uri)?;
    let offset = protocol::offset(&analysis.sources, analysis.main, &params["position"])?;
    let mut words = code_words(&analysis.sources, analysis.main);
    words.retain(|(word, _)| word.span.start < offset);
    let (callee, active) = open_call(&words)?;
    let definition = analysis.index.definition_at(analysis.main, callee.start).map(|(_, it)| it.clone());
    let (parameters, result) = parameters(analysis, callee, definition.as_ref())?;
    let mut label = format!("{}(", analysis.sources.snippet(callee));
    let mut ranges = Vec::new();
    for parameter in &parameters {
        label += if ranges.is_empty() { "" } else { ", " };
        let start = label.encode_utf16().count();
        label += parameter;
        let information = &workspace.client["textDocument"]["signatureHelp"]["signatureInformation"];
        ranges.push(match information["parameterInformation"]["labelOffsetSupport"] == true {
            true => json!({"label": [start, label.encode_utf16().count()]}),
            false => json!({"label": parameter}),
        });
    }
    label += &result.map_or(")".to_owned(), |result| format!("): {result}"));
    let mut signature = json!({"label": label, "parameters": ranges});
    if let Some(doc) = definition.and_then(|definition| definition.doc) {
        signature["documentation"] = protocol::markdown(&doc);
    }
    Some(json!({"signatures": [signature], "activeSignature": 0, "activeParameter": active}))
}

fn nesting((word, text): &(Word, &str)) -> i32 {
    match *text {
        "(" | "[" | "{" | "${" if word.kind == WordKind::Mark => 1,
        ")" | "]" | "}" if word.kind == WordKind::Mark => -1,
        _ => 0,
    }
}

/// The name before the innermost call that these words leave open, and the position of the argument they end in.
fn open_call(words: &[(Word, &str)]) -> Option<(Span, usize)> {
    let (mut depth, mut commas) = (0, 0);
    for (position, word) in words.iter().enumerate().rev() {
        depth += nesting(word);
        commas += usize::from(depth == 0 && word.1 == "," && word.0.kind == WordKind::Mark);
        if depth <= 0 {
            continue;
        }
        match (word.1, &words[..position]) {
            ("(", [.., (_, "fun"), _]) => return None,
            ("(", [before @ .., (name, _)]) if name.kind == WordKind::Lower => {
                let is_piped = matches!(before, [.., (_, "|>")] | [.., (_, "|>"), _, (_, ".")]);
                return Some((name.span, commas + usize::from(is_piped)));
            }
            _ => (depth, commas) = (0, 0),
        }
    }
    None
}

/// The parameters and the result, each as it is written if it has a type there, and otherwise with the checker's.
fn parameters(
    analysis: &mut Analysis,
    callee: Span,
    definition: Option<&Definition>,
) -> Option<(Vec<String>, Option<String>)> {
    let ty =
        type_of(analysis, callee, definition).filter(|&ty| analysis.types.is_subtype(ty, Type::FUNCTION));
    let domain = ty.map(|ty| analysis.types.domain(ty));
    let header = definition.and_then(|definition| header(analysis, definition.span?));
    let (mut written, result) = match header {
        Some(header) => header,
        None => match analysis.types.shapes(domain?)[..] {
            [Shape::Tuple(length)] => (vec![(String::new(), false); length], None),
            _ => (vec![(String::new(), false)], None),
        },
    };
    let count = written.len();
    let Some((ty, domain)) = ty.zip(domain) else {
        return Some((written.into_iter().map(|(text, _)| text).collect(), result));
    };
    // They are printed together, so that a variable has one name throughout.
    let mut parts: Vec<Type> = (0..count)
        .map(
            |index| {
                if count == 1 { domain } else { analysis.types.project(domain, Shape::Tuple(count), index) }
            },
        )
        .collect();
    parts.push(analysis.types.apply(ty, domain));
    let mut shown = analysis.show_together(&parts);
    for ((text, is_typed), ty) in written.iter_mut().zip(&shown).filter(|((_, is_typed), _)| !is_typed) {
        (*text, *is_typed) = (if text.is_empty() { ty.clone() } else { format!("{text}: {ty}") }, true);
    }
    Some((written.into_iter().map(|(text, _)| text).collect(), result.or(shown.pop())))
}

fn type_of(analysis: &Analysis, callee: Span, definition: Option<&Definition>) -> Option<Type> {
    let Analysis { program, typing, .. } = analysis;
    let binding =
        definition.and_then(|it| if let DefinitionKind::Value(binding) = it.kind { binding } else { None });
    let is_function = binding.is_some_and(|it| matches!(program.bindings[it].kind, BindingKind::Function(_)));
    let mut here =
        program.exprs.iter().filter(|(_, it)| it.span.file == callee.file && it.span.end == callee.end);
    let used = here.find(|(_, it)| matches!(it.kind, ExprKind::Name(_) | ExprKind::Field(..)));
    let narrowed = used.filter(|_| !is_function).and_then(|(expr, _)| typing.exprs[expr]);
    narrowed.or_else(|| typing.signatures[binding?].or(typing.bindings[binding?]))
}

/// The text of each parameter, with whether it has a type, and the written result.
type Header = (Vec<(String, bool)>, Option<String>);

/// That of the `fun` whose name is at `name`.
fn header(analysis: &Analysis, name: Span) -> Option<Header> {
    let sources = &analysis.sources;
    let words = code_words(sources, name.file);
    let [_, (_, "("), rest @ ..] = &words[words.iter().position(|(word, _)| word.span == name)?..] else {
        return None;
    };
    let text = |words: &[(Word, &str)]| {
        let span = words.first()?.0.span.to(words.last()?.0.span);
        Some(sources.snippet(span).lines().map(str::trim).collect::<Vec<_>>().join(" "))
    };
    let (mut parameters, mut depth, mut start, mut is_typed) = (Vec::new(), 0, 0, false);
    for (position, word) in rest.iter().enumerate() {
        depth += nesting(word);
        is_typed |= depth == 0 && word.1 == ":";
        if depth < 0 || depth == 0 && word.1 == "," && word.0.kind == WordKind::Mark {
            // A pattern may show the inside of an opaque type.
            let is_name = rest[start].0.kind == WordKind::Lower;
            parameters.extend(
                text(&rest[start..position])
                    .map(|it| if is_name { (it, is_typed) } else { Default::default() }),
            );
            (start, is_typed) = (position + 1, false);
        }
        if depth < 0 {
            let after = rest[position + 1..].split_first().filter(|((_, text), _)| *text == ":");
            let ends = |(word, text): &(Word, &str)| {
                *text == "=" || word.kind == WordKind::Keyword && sources.line_column(word.span).1 == 1
            };
            return Some((parameters, after.and_then(|(_, result)| text(result.split(ends).next()?))));
        }
    }
    None
}
