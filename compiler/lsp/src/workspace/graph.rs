//! Which module imports which, among the files around the open documents.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::{fs, io};

use setc_project::{
    Files, Nested, Project, Revision, Root, imported_files, imports_of, is_source_name, sources_under,
};
use setc_syntax::Sources;

use super::texts::{Stamp, Texts, load};

/// The most entries searched under a project or a folder of the workspace, and under any other folder.
const ENTRIES_IN_PROJECT: usize = 20_000;
const ENTRIES_ELSEWHERE: usize = 2_000;
/// Outside a project, how far above a module its program is looked for.
const FOLDERS_ABOVE: usize = 3;

pub struct Module {
    /// As it was found, which may be through a link.
    pub path: PathBuf,
    pub bytes: usize,
    stamp: Stamp,
    written_imports: Vec<String>,
    root: Root,
    /// Real paths.
    imports: Vec<PathBuf>,
}

#[derive(Default)]
pub struct Graph {
    /// By real path.
    pub modules: BTreeMap<PathBuf, Module>,
}

/// Looking around fetches nothing.
struct Offline<'a>(&'a Texts);

impl Files for Offline<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.read(path)
    }

    fn exists(&self, path: &Path) -> bool {
        self.0.exists(path)
    }

    fn fetch(&self, revision: &Revision) -> Result<PathBuf, String> {
        revision.cached().ok_or_else(String::new)
    }
}

struct Survey<'a> {
    texts: &'a Texts,
    earlier: BTreeMap<PathBuf, Module>,
    projects: HashMap<PathBuf, Project>,
    searched: BTreeSet<PathBuf>,
}

impl<'a> Survey<'a> {
    fn new(texts: &'a Texts, earlier: BTreeMap<PathBuf, Module>) -> Survey<'a> {
        Survey { texts, earlier, projects: HashMap::new(), searched: BTreeSet::new() }
    }
}

/// The sources under a root.
pub fn sources_at(root: &Root) -> Vec<PathBuf> {
    let most = if root.has_manifest { ENTRIES_IN_PROJECT } else { ENTRIES_ELSEWHERE };
    if root.folder.is_absolute() { sources_under(&root.folder, Nested::Skip, most).0 } else { Vec::new() }
}

impl Graph {
    /// Looks through the workspace's folders and the roots of the documents.
    pub fn survey(&mut self, texts: &Texts, folders: &[PathBuf], documents: &[PathBuf]) {
        let mut survey = Survey::new(texts, std::mem::take(&mut self.modules));
        documents.iter().for_each(|path| self.add(path, &mut survey));
        for folder in folders {
            for path in sources_under(folder, Nested::Enter, ENTRIES_IN_PROJECT).0 {
                self.add(&path, &mut survey);
            }
        }
        let loose = documents
            .iter()
            .filter(|it| it.is_absolute() && !self.modules[&texts.real(it)].root.has_manifest);
        let above: BTreeSet<&Path> =
            loose.flat_map(|path| path.ancestors().skip(2).take(FOLDERS_ABOVE)).collect();
        let entries =
            above.into_iter().flat_map(fs::read_dir).flat_map(|it| it.flatten().take(ENTRIES_ELSEWHERE));
        let outside: Vec<PathBuf> = (entries.map(|entry| entry.path()))
            .filter(|path| is_source_name(path) && !self.modules.contains_key(&texts.real(path)))
            .collect();
        outside.iter().for_each(|path| self.add(path, &mut survey));
        loop {
            let related = self.with_importers(documents.iter().map(|path| texts.real(path)));
            let mut roots = related.iter().map(|real| &self.modules[real].root);
            let Some(root) = roots.find(|root| survey.searched.insert(root.folder.clone())) else {
                // The other files up there have nothing to do with the documents.
                for real in outside.iter().map(|path| texts.real(path)).filter(|it| !related.contains(it)) {
                    if !self.modules.get(&real).is_some_and(|it| survey.searched.contains(&it.root.folder)) {
                        self.modules.remove(&real);
                    }
                }
                return;
            };
            sources_at(root).iter().for_each(|path| self.add(path, &mut survey));
        }
    }

    /// Reads the imports of one module again, and says whether they have changed.
    pub fn update(&mut self, texts: &Texts, path: &Path) -> bool {
        let real = texts.real(path);
        let before = self.modules.remove(&real).map(|module| module.imports);
        self.add(path, &mut Survey::new(texts, BTreeMap::new()));
        before.as_ref() != Some(&self.modules[&real].imports)
    }

    fn add(&mut self, path: &Path, survey: &mut Survey) {
        let (texts, files) = (survey.texts, Offline(survey.texts));
        let (real, stamp) = (texts.real(path), texts.stamp(path));
        if self.modules.contains_key(&real) {
            return;
        }
        let (written_imports, bytes) = match survey.earlier.remove(&real) {
            Some(earlier) if earlier.stamp == stamp => (earlier.written_imports, earlier.bytes),
            _ => {
                let (sources, file) = load(texts, path);
                (imports_of(&sources, file), sources.text(file).len())
            }
        };
        let root = Root::of_file(path, || written_imports.clone(), &files);
        let project = (survey.projects.entry(root.folder.clone()))
            .or_insert_with(|| Project::load(root.clone(), &files, &mut Sources::new()).0);
        let imports =
            imported_files(project, &written_imports, &files).iter().map(|it| texts.real(it)).collect();
        self.modules
            .insert(real, Module { path: path.to_owned(), bytes, stamp, written_imports, root, imports });
    }

    /// These files, and all that import them, however indirectly.
    pub fn with_importers(&self, files: impl IntoIterator<Item = PathBuf>) -> BTreeSet<PathBuf> {
        let mut found: BTreeSet<PathBuf> = files.into_iter().collect();
        loop {
            let is_next = |(real, module): &(&PathBuf, &Module)| {
                !found.contains(*real) && module.imports.iter().any(|it| found.contains(it))
            };
            let next: Vec<PathBuf> =
                self.modules.iter().filter(is_next).map(|(real, _)| real.clone()).collect();
            if next.is_empty() {
                return found;
            }
            found.extend(next);
        }
    }

    /// The modules among these, those that none of the others imports first. Their analyses cover the rest.
    pub fn outermost_first(&self, files: &BTreeSet<PathBuf>) -> Vec<PathBuf> {
        let modules = files.iter().filter_map(|real| self.modules.get_key_value(real));
        let imported: BTreeSet<&PathBuf> = modules.clone().flat_map(|(_, module)| &module.imports).collect();
        let mut order: Vec<PathBuf> = modules.map(|(real, _)| real.clone()).collect();
        order.sort_by_key(|real| imported.contains(real));
        order
    }
}
