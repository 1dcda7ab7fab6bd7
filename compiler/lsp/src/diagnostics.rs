//! Publishes the diagnostics of the open documents, and of the closed files that import them or that they import.

use std::collections::BTreeMap;

use lsp_server::Notification;
use serde_json::{Value, json};
use setc_syntax::{Diagnostic, Sources};

use crate::protocol;
use crate::workspace::Workspace;

#[derive(Default, PartialEq)]
struct Shown {
    version: Value,
    /// For an open document, when it was touched and checked. Its client hears of each check.
    times: (u64, u64),
    diagnostics: Vec<Value>,
}

#[derive(Default)]
pub struct Publisher {
    /// By URI.
    shown: BTreeMap<String, Shown>,
}

impl Publisher {
    /// The notifications that bring the client up to date. A file whose check is yet to come keeps what it shows.
    pub fn updates(&mut self, workspace: &Workspace) -> Vec<Notification> {
        let mut current = collect(workspace);
        if workspace.is_settled {
            self.shown.keys().for_each(|uri| _ = current.entry(uri.clone()).or_default());
        }
        let mut updates = Vec::new();
        for (uri, now) in current {
            if now == *self.shown.get(&uri).unwrap_or(&Shown::default()) {
                continue;
            }
            let mut params = json!({"uri": uri, "diagnostics": now.diagnostics});
            if !now.version.is_null() {
                params["version"] = now.version.clone();
            }
            updates.push(Notification::new("textDocument/publishDiagnostics".to_owned(), params));
            self.shown.insert(uri, now);
        }
        updates
    }
}

fn collect(workspace: &Workspace) -> BTreeMap<String, Shown> {
    let mut all = BTreeMap::new();
    for (real, unit) in workspace.reporters() {
        let converted = || match &unit.analysis {
            Some(it) => {
                unit.diagnostics_in(real).map(|found| convert(workspace, &it.sources, found)).collect()
            }
            None => Vec::new(),
        };
        for (uri, document) in workspace.texts.documents.iter().filter(|(_, it)| it.real == real) {
            let (version, times) = (document.version.clone(), (document.touched, unit.made));
            all.insert(uri.clone(), Shown { version, times, diagnostics: converted() });
        }
        if let (Some(analysis), Some(first)) = (&unit.analysis, unit.diagnostics_in(real).next())
            && let Some(uri) = workspace.uri(&analysis.sources, first.span.file)
        {
            all.entry(uri).or_insert_with(|| Shown { diagnostics: converted(), ..Shown::default() });
        }
    }
    all
}

pub fn convert(workspace: &Workspace, sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let (own, others): (Vec<_>, Vec<_>) =
        diagnostic.labels.iter().partition(|label| label.span == diagnostic.span);
    let lines =
        [&diagnostic.message].into_iter().chain(own.iter().map(|label| &label.text)).chain(&diagnostic.notes);
    let related = others.iter().filter_map(|label| {
        Some(json!({"location": workspace.location(sources, label.span)?, "message": label.text}))
    });
    json!({
        "range": protocol::range(sources, diagnostic.span),
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "code": diagnostic.kind.to_string(),
        "source": "setc",
        "message": lines.map(String::as_str).collect::<Vec<_>>().join("\n"),
        "relatedInformation": related.collect::<Value>(),
    })
}
