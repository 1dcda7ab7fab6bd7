//! From an import to a file: the importer's own package first, and then its dependencies.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use setc_check::resolve::{LoadError, Loader, module_path};
use setc_syntax::{FileId, Sources, ast};

use crate::files::{or_current, real_path, reason};
use crate::manifest::module_file;
use crate::{Files, MANIFEST, Project};

/// The paths that a file imports, such as `geo/shape_utils.sct`.
pub fn imports_of(sources: &Sources, file: FileId) -> Vec<String> {
    if !sources.text(file).contains("import") {
        return Vec::new();
    }
    let paths = setc_syntax::parse(sources, file).0.items.into_iter().filter_map(|item| match item.kind {
        ast::ItemKind::Import { path, .. } => {
            Some(module_path(&path.iter().map(|name| &*name.text).collect::<Vec<_>>()))
        }
        _ => None,
    });
    paths.collect()
}

/// The files that these imports of the project's own package stand for. Some may not exist.
pub fn imported_files(project: &Project, imports: &[String], files: &dyn Files) -> Vec<PathBuf> {
    let found = imports.iter().map(|path| find(project, 0, path, files));
    found.map(|(package, path)| project.packages[package].root.folder.join(path)).collect()
}

/// The name that imports a path from the root, if any does.
pub fn module_name(path: &Path) -> Option<String> {
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        match letters.next() {
            Some(first) if first.is_lowercase() => first.to_uppercase().chain(letters).collect(),
            _ => format!("_{word}"),
        }
    };
    let path = path.to_str()?;
    let names: Vec<String> = path
        .strip_suffix(".sct")?
        .split('/')
        .map(|part| part.split('_').map(capitalised).collect())
        .collect();
    let is_name =
        |name: &String| name.starts_with(char::is_uppercase) && name.chars().all(setc_syntax::continues_name);
    let reads_back = module_path(&names.iter().map(String::as_str).collect::<Vec<_>>()) == path;
    (reads_back && names.iter().all(is_name)).then(|| names.join("."))
}

/// The package that an import leads to, and the path from its root.
fn find(project: &Project, importer: usize, path: &str, files: &dyn Files) -> (usize, String) {
    let has = |package: usize, path: &str| files.exists(&project.packages[package].root.folder.join(path));
    let (first, rest) = path.split_once('/').unwrap_or((path.trim_end_matches(".sct"), ""));
    match project.packages[importer].dependencies.get(first) {
        Some(&package) if !has(importer, path) => match rest {
            "" if has(package, path) => (package, path.to_owned()),
            // A dependency may go by another name than its own.
            "" => {
                let own = module_file(&project.packages[package].name);
                (package, if has(package, &own) { own } else { path.to_owned() })
            }
            _ => (package, rest.to_owned()),
        },
        _ => (importer, path.to_owned()),
    }
}

pub(crate) struct Imports<'a> {
    project: &'a Project,
    files: &'a dyn Files,
    /// The package and the file of each place that has been located.
    places: HashMap<String, (usize, PathBuf)>,
    /// The files that were read from other packages.
    pub foreign: Vec<FileId>,
}

impl<'a> Imports<'a> {
    pub fn new(project: &'a Project, files: &'a dyn Files) -> Imports<'a> {
        Imports { project, files, places: HashMap::new(), foreign: Vec::new() }
    }
}

impl Loader for Imports<'_> {
    fn locate(&mut self, path: &str, importer: &str) -> String {
        let importer = self.places.get(importer).map_or(0, |&(package, _)| package);
        let (package, path) = find(self.project, importer, path, self.files);
        let file = self.project.packages[package].root.folder.join(&path);
        let place = match package {
            0 => path,
            // A dependency's place starts with a dot or a slash, and so is never one of the project's own.
            _ if file.starts_with("..") => file.display().to_string(),
            _ => Path::new(".").join(&file).display().to_string(),
        };
        self.places.insert(place.clone(), (package, file));
        place
    }

    fn locate_main(&self, main: &Path) -> String {
        let root = real_path(&self.project.own().root.folder);
        let beside = || Some(real_path(main.parent()?)?.join(main.file_name()?));
        let inside = |path: PathBuf| Some(path.strip_prefix(root.as_ref()?).ok()?.to_owned());
        let path = beside().and_then(inside).or_else(|| real_path(main).and_then(inside));
        path.as_deref().unwrap_or(main).display().to_string()
    }

    fn load(&mut self, place: &str, sources: &mut Sources) -> Result<FileId, LoadError> {
        let (package, path) = self.places.get(place).ok_or(LoadError::Missing)?;
        let bytes = self.files.read(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => LoadError::Missing,
            _ => LoadError::Unreadable(reason(&error)),
        })?;
        let file = sources.add_bytes(path, &bytes).map_err(LoadError::Undecodable)?;
        self.foreign.extend((*package != 0).then_some(file));
        Ok(file)
    }

    fn explain_missing(&self, place: &str) -> String {
        let root = &self.project.own().root;
        match self.places.get(place) {
            Some(&(package @ 1.., _)) => {
                format!("that is in the dependency `{}`", self.project.packages[package].name)
            }
            _ if root.has_manifest => {
                let manifest = root.folder.join(MANIFEST);
                format!(
                    "imports start from the folder of `{}`, or from a dependency that it lists",
                    manifest.display()
                )
            }
            _ => format!(
                "imports start from `{}`; with no `{MANIFEST}`, that is the nearest folder where they are found",
                or_current(&root.folder).display()
            ),
        }
    }
}
