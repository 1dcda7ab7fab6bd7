//! Inlay hints: the inferred signature of each named function that has no written one, at the end of its
//! first line.

use serde_json::{Value, json};

use crate::protocol;
use crate::workspace::Workspace;

const TYPE_HINT: u8 = 1;

pub fn inlay_hints(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let analysis = workspace.analysis(uri)?;
    let (program, sources, file) = (&analysis.program, &analysis.sources, analysis.main);
    let [first, last] = ["start", "end"].map(|end| params["range"][end]["line"].as_u64());
    let lines = first.unwrap_or(0) as usize..=last.unwrap_or(u64::MAX) as usize;
    let inferred = program.functions.values().filter(|it| it.span.file == file && !analysis.is_annotated(it));
    let placed = inferred.filter_map(|function| {
        let line = Some(sources.line_index(file, function.span.start)).filter(|line| lines.contains(line))?;
        Some((function.binding?, protocol::position(sources, file, sources.line_span(file, line)?.end)))
    });
    let placed: Vec<_> = placed.collect();
    let hints = placed.into_iter().filter_map(|(binding, position)| {
        let ty = analysis.show_binding(binding)?;
        let label = format!("{} : {ty}", analysis.program.bindings[binding].name);
        Some(json!({"position": position, "label": label, "kind": TYPE_HINT, "paddingLeft": true}))
    });
    Some(hints.collect())
}
