//! The open documents and their analyses. An open document's text counts instead of its file, for those that
//! import it too.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use setc_check::resolve;
use setc_syntax::{FileId, Sources, Span};
use tempfile::TempDir;

use super::protocol;
use crate::analysis::{Analysis, Imports};
use crate::files;

pub struct Document {
    pub path: PathBuf,
    pub version: Value,
    pub text: String,
    /// `None` if the text has changed since, or the checker failed.
    pub analysis: Option<Analysis>,
    is_stale: bool,
}

#[derive(Default)]
pub struct Workspace {
    /// By URI.
    pub documents: BTreeMap<String, Document>,
    /// Copies of the library's modules, for an editor to jump to.
    library: OnceCell<Option<TempDir>>,
}

impl Workspace {
    pub fn open(&mut self, uri: &str, item: &Value) {
        let (path, text) = (protocol::path_of(uri), item["text"].as_str().unwrap_or("").to_owned());
        self.forget_readers_of(&path);
        let document =
            Document { path, version: item["version"].clone(), text, analysis: None, is_stale: true };
        self.documents.insert(uri.to_owned(), document);
    }

    pub fn close(&mut self, uri: &str) {
        if let Some(document) = self.documents.remove(uri) {
            self.forget_readers_of(&document.path);
        }
    }

    pub fn change(&mut self, uri: &str, version: &Value, changes: &Value) {
        let Some(document) = self.documents.get_mut(uri) else { return };
        document.version = version.clone();
        document.is_stale = true;
        for change in changes.as_array().into_iter().flatten() {
            let mut sources = Sources::new();
            let file = sources.add("", std::mem::take(&mut document.text));
            let old = sources.text(file);
            let [start, end] =
                ["start", "end"].map(|end| protocol::offset(&sources, file, &change["range"][end]));
            let (start, end) = (start.unwrap_or(0) as usize, end.map_or(old.len(), |end| end as usize));
            document.text =
                [&old[..start], change["text"].as_str().unwrap_or(""), &old[end.max(start)..]].concat();
        }
        let path = document.path.clone();
        self.forget_readers_of(&path);
    }

    pub fn forget_analyses(&mut self) {
        self.documents.values_mut().for_each(|document| document.is_stale = true);
    }

    /// A document with errors may have looked for the file and missed it.
    fn forget_readers_of(&mut self, path: &Path) {
        for document in self.documents.values_mut() {
            document.is_stale |=
                document.analysis.as_ref().is_some_and(|Analysis { sources, diagnostics, .. }| {
                    sources.files().any(|file| sources.path(file) == path)
                        || diagnostics.iter().any(|it| it.kind != setc_syntax::Kind::Type)
                });
        }
    }

    /// Brings a document's analysis up to date, and says whether it was not.
    pub fn refresh(&mut self, uri: &str) -> bool {
        let Some(document) = self.documents.get(uri).filter(|document| document.is_stale) else {
            return false;
        };
        let analysis = self.analyse(&document.path, &document.text);
        self.documents.entry(uri.to_owned()).and_modify(|it| (it.analysis, it.is_stale) = (analysis, false));
        true
    }

    /// A document's analysis, with its types.
    pub fn analysis(&mut self, uri: &str) -> Option<&mut Analysis> {
        self.refresh(uri);
        self.documents.get_mut(uri)?.analysis.as_mut().map(Analysis::ensure_typed)
    }

    pub fn analyse(&self, path: &Path, text: &str) -> Option<Analysis> {
        let mut sources = Sources::new();
        let main = sources.add(path, text.strip_prefix('\u{feff}').unwrap_or(text));
        // Imports start from the main file's folder, which for any other module may be further up.
        let folders = if text.contains("fun main(") { 1 } else { usize::MAX };
        let roots = path.ancestors().skip(1).take(folders).map(Path::to_owned).collect();
        let read = |path: &Path| match self.uri_of_open(path) {
            Some(uri) => Ok(self.documents[uri].text.clone().into_bytes()),
            None => files::read(path),
        };
        let analyse = || {
            Analysis::new(
                sources,
                main,
                &mut Imports { roots, read: &read },
                &Default::default(),
                resolve::Options { index: true },
            )
        };
        catch_unwind(AssertUnwindSafe(analyse)).ok()
    }

    pub fn uri_of_open(&self, path: &Path) -> Option<&String> {
        self.documents.iter().find(|(_, document)| document.path == path).map(|(uri, _)| uri)
    }

    pub fn is_library_copy(&self, path: &Path) -> bool {
        self.library.get().and_then(Option::as_ref).is_some_and(|folder| path.starts_with(folder))
    }

    pub fn uri(&self, sources: &Sources, file: FileId) -> Option<String> {
        let path = sources.path(file);
        if let Some(uri) = self.uri_of_open(path) {
            return Some(uri.clone());
        }
        let mut library = setc_stdlib::MODULES.iter().chain([&setc_stdlib::PRELUDE]);
        if !library.any(|module| module.path == path) {
            return Some(protocol::uri_of(path));
        }
        let folder = self.library.get_or_init(|| TempDir::with_prefix("setc-library-").ok()).as_ref()?;
        let copy = folder.path().join(path.file_name()?);
        std::fs::write(&copy, sources.text(file)).ok()?;
        Some(protocol::uri_of(&copy))
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Option<Value> {
        Some(json!({"uri": self.uri(sources, span.file)?, "range": protocol::range(sources, span)}))
    }
}
