//! The open documents, and the analyses that cover them and all that imports them.
//!
//! A request is answered from the unit of its own document, in which types print as that file would write them.
//! Diagnostics come from any unit that holds the file. So an edit costs the unit of its document and those of the
//! outermost importers, however many modules between them are open.

mod background;
mod graph;
mod texts;
mod unit;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use setc_project::{Analysis, Carryover, is_source_name};
use setc_syntax::{FileId, Sources, Span};
use tempfile::TempDir;

use crate::protocol;
use background::Job;
use graph::Graph;
pub use graph::sources_at;
use texts::{Document, Texts};
pub use texts::{Supposed, load};
pub use unit::Unit;

/// With no more source than this to check, all work is done before the next request.
const SMALL_BYTES: usize = 30_000;
/// A search for modules that takes longer than this is repeated only when the client reports a change.
const QUICK_SURVEY: Duration = Duration::from_millis(20);

/// How much work is due.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// The documents that have just changed.
    Urgent,
    /// Also their importers. What must start from nothing goes to another thread.
    Spare,
    /// Everything, and at once.
    All,
}

#[derive(Default)]
pub struct Workspace {
    pub texts: Texts,
    /// The client's capabilities.
    pub client: Value,
    folders: Vec<PathBuf>,
    graph: Graph,
    /// `None` when the graph must be made again.
    last_survey: Option<Duration>,
    /// By real path, as are the sets below.
    units: BTreeMap<PathBuf, Unit>,
    /// The documents whose units are due, and those whose imports must be read again.
    edited: BTreeSet<PathBuf>,
    rewritten: BTreeSet<PathBuf>,
    /// The units to make from nothing, so that they say exactly what `setc check` does.
    doubted: BTreeSet<PathBuf>,
    job: Option<Job>,
    /// Whether the last step found that every file has its diagnostics.
    pub is_settled: bool,
    clock: u64,
    /// Copies of the library's modules, for an editor to jump to.
    library: OnceCell<Option<TempDir>>,
}

fn folders_in(list: &Value) -> impl Iterator<Item = PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|folder| folder["uri"].as_str()).map(protocol::path_of)
}

/// What the client tells.
impl Workspace {
    pub fn initialize(&mut self, params: &Value) {
        self.client = params["capabilities"].clone();
        self.folders = folders_in(&params["workspaceFolders"]).collect();
        if self.folders.is_empty() {
            self.folders.extend(params["rootUri"].as_str().map(protocol::path_of));
        }
    }

    pub fn change_folders(&mut self, event: &Value) {
        self.folders.retain(|folder| folders_in(&event["removed"]).all(|removed| removed != *folder));
        self.folders.extend(folders_in(&event["added"]));
        self.last_survey = None;
    }

    pub fn open(&mut self, uri: &str, item: &Value) {
        let (path, text) = (protocol::path_of(uri), item["text"].as_str().unwrap_or("").to_owned());
        let real = self.texts.real(&path);
        self.units.remove(&real);
        let document = Document { path, real, version: item["version"].clone(), text, touched: 0 };
        self.texts.documents.insert(uri.to_owned(), document);
        self.last_survey = None;
        self.touch(uri);
    }

    pub fn close(&mut self, uri: &str) {
        self.texts.documents.remove(uri);
        self.texts.look_again();
        self.last_survey = None;
    }

    pub fn change(&mut self, uri: &str, version: &Value, changes: &Value) {
        let Some(document) = self.texts.documents.get_mut(uri) else { return };
        document.version = version.clone();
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
        self.rewritten.insert(document.real.clone());
        self.touch(uri);
    }

    pub fn save(&mut self, uri: &str) {
        self.notice_disk();
        self.touch(uri);
        let is_doubted = |unit: &Unit| unit.edits > 0 || unit.is_misread() || !unit.is_fresh(&self.texts);
        self.doubted =
            self.units.iter().filter(|(_, it)| is_doubted(it)).map(|(real, _)| real.clone()).collect();
    }

    pub fn notice_disk(&mut self) {
        self.texts.look_closely();
        self.last_survey = None;
    }

    /// For a client that does not watch files.
    pub fn poll(&mut self) {
        self.texts.look_again();
        self.last_survey = self.last_survey.filter(|&time| time > QUICK_SURVEY);
    }

    fn touch(&mut self, uri: &str) {
        self.texts.look_again();
        self.clock += 1;
        let Some(real) = self.texts.documents.get(uri).map(|it| self.texts.real(&it.path)) else { return };
        self.texts
            .documents
            .entry(uri.to_owned())
            .and_modify(|it| (it.touched, it.real) = (self.clock, real));
        let document = &self.texts.documents[uri];
        if self.is_checked(&document.real) {
            self.edited.insert(document.real.clone());
        }
    }
}

/// Keeping up.
impl Workspace {
    /// Makes one unit that is due, and says whether there was one.
    pub fn step(&mut self, mut effort: Effort) -> bool {
        self.is_settled = false;
        while let Some(real) = self.edited.pop_first() {
            if self.texts.open_at(&real).is_some() && self.refresh(&real) {
                return true;
            }
        }
        let known = self.graph.with_importers(self.checked_documents().map(|it| it.real.clone()));
        let sizes = known.iter().map(|real| match self.texts.open_at(real) {
            Some((_, document)) => document.text.len(),
            None => self.graph.modules.get(real).map_or(0, |module| module.bytes),
        });
        if sizes.sum::<usize>() <= SMALL_BYTES {
            effort = Effort::All;
        }
        if effort == Effort::Urgent {
            return false;
        }
        if let Some((real, unit)) =
            self.job.take_if(|job| effort == Effort::All || job.is_finished()).and_then(Job::wait)
        {
            // An outdated unit is still a start for the next.
            if unit.is_fresh(&self.texts) || !self.units.contains_key(&real) {
                self.units.insert(real, unit);
            }
        }
        self.update_graph();
        let wanted = self.graph.with_importers(self.checked_documents().map(|it| it.real.clone()));
        self.units.retain(|real, _| wanted.contains(real) || self.texts.open_at(real).is_some());
        if let Some(real) = self.uncovered(&wanted) {
            return if self.units.contains_key(&real) {
                self.refresh(&real)
            } else {
                self.make_anew(&real, effort)
            };
        }
        self.is_settled = true;
        while let Some(real) = self.job.is_none().then(|| self.doubted.pop_first()).flatten() {
            if self.has_fresh_unit(&real) {
                return self.make_anew(&real, effort);
            }
        }
        false
    }

    /// Makes a unit from nothing, and says whether that is done already.
    fn make_anew(&mut self, real: &Path, effort: Effort) -> bool {
        if effort != Effort::All && self.job.is_none() {
            self.clock += 1;
            self.job = Job::start(&self.texts, real, self.path_of(real), self.clock);
        }
        self.job.is_none() && {
            self.units.remove(real);
            self.refresh(real)
        }
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    fn update_graph(&mut self) {
        for real in std::mem::take(&mut self.rewritten) {
            if let Some((_, document)) = self.texts.open_at(&real)
                && self.graph.update(&self.texts, &document.path)
            {
                self.last_survey = None;
            }
        }
        if self.last_survey.is_none() {
            let (start, documents) = (Instant::now(), self.checked_documents().map(|it| it.path.clone()));
            self.graph.survey(&self.texts, &self.folders, &documents.collect::<Vec<_>>());
            self.last_survey = Some(start.elapsed());
        }
    }

    /// A module that no fresh unit speaks for.
    fn uncovered(&self, wanted: &BTreeSet<PathBuf>) -> Option<PathBuf> {
        let reporters = self.reporters();
        let misread = reporters.values().filter(|unit| unit.is_misread());
        let broken =
            misread.flat_map(|unit| unit.diagnostics().iter().map(|it| unit.real_path(it.span.file)));
        // A unit of their own would stop at the same syntax errors.
        let blocked = self.graph.with_importers(broken.map(Path::to_owned));
        self.graph.outermost_first(wanted).into_iter().find(|real| match reporters.get(&**real) {
            Some(unit) => unit.is_misread() && !blocked.contains(real) && !self.has_fresh_unit(real),
            None => true,
        })
    }

    /// For each file that has one, the fresh unit whose diagnostics count.
    pub fn reporters(&self) -> BTreeMap<&Path, &Unit> {
        let is_reporting =
            |(real, unit): &(&PathBuf, &Unit)| self.is_checked(real) && unit.is_fresh(&self.texts);
        let mut fresh: Vec<(&PathBuf, &Unit)> = self.units.iter().filter(is_reporting).collect();
        fresh.sort_by_key(|(_, unit)| unit.is_misread());
        let mut reporters: BTreeMap<&Path, &Unit> =
            fresh.iter().map(|&(real, unit)| (&**real, unit)).collect();
        for (_, unit) in fresh {
            for real in &unit.files {
                // The errors of an open module are worded by its own unit.
                let is_module = is_source_name(real) && self.texts.open_at(real).is_some();
                if !is_module || unit.diagnostics_in(real).next().is_none() {
                    reporters.entry(real).or_insert(unit);
                }
            }
        }
        reporters
    }

    fn has_fresh_unit(&self, real: &Path) -> bool {
        self.units.get(real).is_some_and(|unit| unit.is_fresh(&self.texts))
    }

    /// Brings a file's own unit up to date, and says whether it was not.
    fn refresh(&mut self, real: &Path) -> bool {
        if self.has_fresh_unit(real) {
            return false;
        }
        self.clock += 1;
        let earlier = self.units.remove(real);
        let unit = Unit::new(&self.texts, self.path_of(real), earlier, self.clock);
        self.units.insert(real.to_owned(), unit);
        true
    }

    /// The path by which the client knows a file.
    fn path_of<'a>(&'a self, real: &'a Path) -> &'a Path {
        let found = || self.graph.modules.get(real).map(|module| &*module.path);
        self.texts.open_at(real).map(|(_, document)| &*document.path).or_else(found).unwrap_or(real)
    }

    fn is_checked(&self, real: &Path) -> bool {
        !self.is_library_copy(real) && !real.ends_with(setc_project::MANIFEST)
    }

    fn checked_documents(&self) -> impl Iterator<Item = &Document> {
        self.texts.documents.values().filter(|document| self.is_checked(&document.real))
    }

    fn is_library_copy(&self, real: &Path) -> bool {
        let folder = self.library.get().and_then(Option::as_ref);
        folder.is_some_and(|folder| real.starts_with(self.texts.real(folder.path())))
    }
}

/// What the features ask.
impl Workspace {
    fn real_of(&self, uri: &str) -> Option<PathBuf> {
        Some(self.texts.documents.get(uri)?.real.clone())
    }

    /// A document's analysis, with its types.
    pub fn analysis(&mut self, uri: &str) -> Option<&mut Analysis> {
        let real = self.real_of(uri)?;
        self.refresh(&real);
        self.units.get_mut(&real)?.analysis.as_mut().map(Analysis::ensure_typed)
    }

    /// A document's analysis, which may lack types, and the workspace to go on reading.
    pub fn names(&mut self, uri: &str) -> Option<(&Analysis, &Workspace)> {
        let real = self.real_of(uri)?;
        self.refresh(&real);
        Some((self.units.get(&real)?.analysis.as_ref()?, self))
    }

    /// Asks a question of the document as it would be with another text.
    pub fn suppose<T>(&mut self, uri: &str, text: String, ask: impl FnOnce(&mut Analysis) -> T) -> Option<T> {
        let real = self.real_of(uri)?;
        // Should anything below fail, the document is analysed anew.
        let mut unit = self.units.remove(&real)?;
        let (analysis, supposed) = (unit.analysis.as_mut()?, Supposed::from([(real.clone(), text)]));
        let carryover = analysis.take_carryover();
        let mut supposed = unit::resolve_supposing(&self.texts, &supposed, self.path_of(&real), carryover);
        supposed.check_changes();
        let answer = ask(supposed.ensure_typed());
        analysis.put_carryover(supposed.take_carryover());
        self.units.insert(real, unit);
        Some(answer)
    }

    /// The paths of all the modules that are known, the closed ones too.
    pub fn modules(&mut self) -> Vec<PathBuf> {
        self.last_survey = None;
        self.update_graph();
        self.graph.modules.values().map(|module| module.path.clone()).collect()
    }

    /// The names of some programs that between them hold these files and all that import them.
    pub fn programs_over(&self, files: Vec<PathBuf>, supposed: &Supposed) -> Vec<Analysis> {
        let wanted = self.graph.with_importers(files.iter().map(|path| self.texts.real(path)));
        let (mut programs, mut covered) = (Vec::new(), BTreeSet::new());
        for real in self.graph.outermost_first(&wanted) {
            if !covered.contains(&real) {
                let program =
                    unit::resolve_supposing(&self.texts, supposed, self.path_of(&real), Carryover::default());
                covered
                    .extend(program.sources.files().map(|file| self.texts.real(program.sources.path(file))));
                programs.push(program);
            }
        }
        programs
    }

    pub fn uri(&self, sources: &Sources, file: FileId) -> Option<String> {
        let path = sources.path(file);
        if let Some((uri, _)) = self.texts.open_at(path) {
            return Some(uri.clone());
        }
        if !is_library(path) {
            return Some(protocol::uri_of(path));
        }
        let folder = self.library.get_or_init(|| TempDir::with_prefix("setc-library-").ok()).as_ref()?;
        let copy = folder.path().join(path.file_name()?);
        if !copy.exists() {
            std::fs::write(&copy, sources.text(file)).ok()?;
        }
        Some(protocol::uri_of(&copy))
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Option<Value> {
        Some(json!({"uri": self.uri(sources, span.file)?, "range": protocol::range(sources, span)}))
    }
}

pub fn is_library(path: &Path) -> bool {
    setc_stdlib::MODULES.iter().chain([&setc_stdlib::PRELUDE]).any(|module| module.path == path)
}
