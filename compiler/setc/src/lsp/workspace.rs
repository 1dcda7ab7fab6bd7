//! The open documents and their analyses. An open document's text counts instead of its file, for those that
//! import it too.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use setc_syntax::{FileId, Sources, Span};
use tempfile::TempDir;

use super::protocol;
use crate::analysis::{Analysis, Carryover, Imports};
use crate::files;

/// An arena only grows, so a document's is given up after this many edits, or once they have taken this many steps.
const EDITS_IN_ONE_ARENA: u32 = 200;
const STEPS_IN_ONE_ARENA: u64 = 5_000_000;

pub struct Document {
    pub path: PathBuf,
    pub version: Value,
    pub text: String,
    /// `None` if the text has changed since, or the checker failed.
    pub analysis: Option<Analysis>,
    is_stale: bool,
    /// `None` if the next analysis is to start from nothing.
    wear: Option<Wear>,
}

/// How much use the arena of a document's analysis has seen.
#[derive(Clone, Copy)]
struct Wear {
    edits: u32,
    /// The steps of the first analysis.
    first_steps: u64,
}

impl Document {
    /// Gives up the analysis, for what the next one can use of it.
    fn finish(&mut self) -> Option<(Carryover, Wear)> {
        let (mut analysis, wear) = (self.analysis.take()?, self.wear?);
        let steps = analysis.types.steps_used() - wear.first_steps;
        let is_worn = wear.edits >= EDITS_IN_ONE_ARENA || steps > STEPS_IN_ONE_ARENA;
        (!is_worn).then(|| (analysis.take_carryover(), Wear { edits: wear.edits + 1, ..wear }))
    }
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
        let document = Document {
            path,
            version: item["version"].clone(),
            text,
            analysis: None,
            is_stale: true,
            wear: None,
        };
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

    /// The next analyses start from nothing, and so say exactly what `setc check` does.
    pub fn forget_analyses(&mut self) {
        self.documents.values_mut().for_each(|document| (document.is_stale, document.wear) = (true, None));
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
        let Some(document) = self.documents.get_mut(uri).filter(|document| document.is_stale) else {
            return false;
        };
        let (carryover, wear) = document.finish().unzip();
        let document = &self.documents[uri];
        let analysis = self.analyse(&document.path, &document.text, carryover.unwrap_or_default());
        let wear = wear.or(analysis.as_ref().map(|it| Wear { edits: 0, first_steps: it.types.steps_used() }));
        let update = |it: &mut Document| (it.analysis, it.is_stale, it.wear) = (analysis, false, wear);
        self.documents.entry(uri.to_owned()).and_modify(update);
        true
    }

    /// Asks a question of the document as it would be with another text.
    pub fn suppose<T>(&mut self, uri: &str, text: &str, ask: impl FnOnce(&mut Analysis) -> T) -> Option<T> {
        let document = self.documents.get_mut(uri)?;
        // Should anything below fail, the document is analysed anew.
        let mut real = document.analysis.take()?;
        let was_stale = std::mem::replace(&mut document.is_stale, true);
        let mut supposed = self.analyse(&self.documents[uri].path, text, real.take_carryover())?;
        let answer = ask(supposed.ensure_typed());
        real.put_carryover(supposed.take_carryover());
        let document = self.documents.get_mut(uri)?;
        (document.analysis, document.is_stale) = (Some(real), was_stale);
        Some(answer)
    }

    /// A document's analysis, with its types.
    pub fn analysis(&mut self, uri: &str) -> Option<&mut Analysis> {
        self.refresh(uri);
        self.documents.get_mut(uri)?.analysis.as_mut().map(Analysis::ensure_typed)
    }

    fn analyse(&self, path: &Path, text: &str, carryover: Carryover) -> Option<Analysis> {
        let mut sources = Sources::new();
        let main = sources.add(path, text.strip_prefix('\u{feff}').unwrap_or(text));
        // Imports start from the main file's folder, which for any other module may be further up.
        let folders = if text.contains("fun main(") { 1 } else { usize::MAX };
        let roots = path.ancestors().skip(1).take(folders).map(Path::to_owned).collect();
        let read = |path: &Path| match self.uri_of_open(path) {
            Some(uri) => Ok(self.documents[uri].text.clone().into_bytes()),
            None => files::read(path),
        };
        let analyse = || Analysis::for_editor(sources, main, &mut Imports { roots, read: &read }, carryover);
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
