//! Publishes the diagnostics of the open documents, and of the closed files that they import.

use std::collections::BTreeMap;

use lsp_server::Notification;
use serde_json::{Value, json};
use setc_syntax::{Diagnostic, Sources};

use super::protocol;
use super::workspace::Workspace;

#[derive(Default)]
pub struct Publisher {
    /// What the client shows, by URI, with the version of the document.
    shown: BTreeMap<String, (Value, Vec<Value>)>,
}

impl Publisher {
    /// Checks what has changed, and gives the notifications that bring the client up to date.
    pub fn updates(&mut self, workspace: &mut Workspace) -> Vec<Notification> {
        let mut checked: Vec<String> = workspace.documents.keys().cloned().collect();
        checked.retain(|uri| workspace.refresh(uri));
        let current = collect(workspace);
        let cleared = (Value::Null, Vec::new());
        let gone = self.shown.keys().filter(|uri| !current.contains_key(*uri)).map(|uri| (uri, &cleared));
        let changed =
            current.iter().filter(|&(uri, now)| checked.contains(uri) || self.shown.get(uri) != Some(now));
        let updates = changed.chain(gone).map(|(uri, (version, diagnostics))| {
            let mut params = json!({"uri": uri, "diagnostics": diagnostics});
            if !version.is_null() {
                params["version"] = version.clone();
            }
            Notification::new("textDocument/publishDiagnostics".to_owned(), params)
        });
        let updates = updates.collect();
        self.shown = current;
        updates
    }
}

fn collect(workspace: &Workspace) -> BTreeMap<String, (Value, Vec<Value>)> {
    let mut all = BTreeMap::new();
    for (uri, document) in workspace.documents.iter().filter(|(_, it)| !workspace.is_library_copy(&it.path)) {
        let mut found = BTreeMap::from([(uri.clone(), (document.version.clone(), Vec::new()))]);
        let diagnostics =
            document.analysis.iter().flat_map(|it| it.diagnostics.iter().map(move |found| (it, found)));
        for (analysis, diagnostic) in diagnostics {
            let (sources, file) = (&analysis.sources, diagnostic.span.file);
            let owner = match workspace.uri_of_open(sources.path(file)) {
                _ if file == analysis.main => Some(uri.clone()),
                Some(_) => None,
                None => workspace.uri(sources, file),
            };
            if let Some(owner) = owner {
                found.entry(owner).or_default().1.push(convert(workspace, sources, diagnostic));
            }
        }
        all.extend(found);
    }
    all
}

fn convert(workspace: &Workspace, sources: &Sources, diagnostic: &Diagnostic) -> Value {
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
