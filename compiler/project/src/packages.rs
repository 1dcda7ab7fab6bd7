//! A project and all that it depends on, each with a root and dependencies of its own.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use setc_syntax::{Diagnostic, Kind, Sources, Span};

use crate::files::{real_path, reason};
use crate::manifest::{self, Dependency, Manifest, Source};
use crate::{Files, MANIFEST, Revision, Root};

pub struct Package {
    /// The manifest's, or else the folder's.
    pub name: String,
    pub description: Option<String>,
    pub root: Root,
    /// By the name that this package gives each, its position in the project.
    pub dependencies: BTreeMap<String, usize>,
    real_folder: Option<PathBuf>,
}

pub struct Project {
    /// The project's own comes first. One that several depend on stands once.
    pub packages: Vec<Package>,
}

impl Project {
    /// Adds the manifests to `sources`. A dependency that has an error is left out.
    pub fn load(root: Root, files: &dyn Files, sources: &mut Sources) -> (Project, Vec<Diagnostic>) {
        let mut walk =
            Walk { files, sources, packages: Vec::new(), depending: Vec::new(), errors: Vec::new() };
        walk.add(root);
        (Project { packages: walk.packages }, walk.errors)
    }

    /// The project at a root as if it had no manifest, and so no dependencies.
    pub fn alone(root: Root) -> Project {
        Project::load(Root { has_manifest: false, ..root }, &crate::Disk, &mut Sources::new()).0
    }

    pub fn own(&self) -> &Package {
        &self.packages[0]
    }
}

struct Walk<'a> {
    files: &'a dyn Files,
    sources: &'a mut Sources,
    packages: Vec<Package>,
    /// The packages whose dependencies are being loaded, outermost first.
    depending: Vec<usize>,
    errors: Vec<Diagnostic>,
}

impl Walk<'_> {
    fn add(&mut self, root: Root) -> usize {
        let Manifest { name, description, dependencies } =
            if root.has_manifest { self.manifest(root.folder.join(MANIFEST)) } else { Manifest::default() };
        let real_folder = real_path(&root.folder);
        let of_folder = || Some(real_folder.as_ref()?.file_name()?.to_string_lossy().into_owned());
        let (name, package) = (name.or_else(of_folder).unwrap_or("main".to_owned()), self.packages.len());
        self.packages.push(Package { name, description, root, dependencies: BTreeMap::new(), real_folder });
        self.depending.push(package);
        for dependency in dependencies {
            match self.dependency(package, &dependency) {
                Ok(found) => drop(self.packages[package].dependencies.insert(dependency.name, found)),
                Err(error) => self.errors.push(error),
            }
        }
        self.depending.pop();
        package
    }

    fn manifest(&mut self, path: PathBuf) -> Manifest {
        let file = match self.files.read(&path) {
            Ok(bytes) => self.sources.add_bytes(path, &bytes),
            Err(error) => {
                let message = format!("cannot read `{}`: {}", path.display(), reason(&error));
                Err(Diagnostic::error(Kind::Io, Span::new(self.sources.add(path, ""), 0, 0), message))
            }
        };
        match file {
            Ok(file) => manifest::read(self.sources, file, &mut self.errors),
            Err(error) => {
                self.errors.push(error);
                Manifest::default()
            }
        }
    }

    fn dependency(&mut self, user: usize, dependency: &Dependency) -> Result<usize, Diagnostic> {
        let Dependency { name, source, span } = dependency;
        let base = &self.packages[user].root.folder;
        let folder = match source {
            // A manifest from Windows may divide a path with backslashes.
            Source::Path(path) => shortened(base.join(path.replace('\\', "/"))),
            Source::Git { url, commit } => {
                let revision = Revision { url: url.clone(), commit: commit.clone(), base: base.clone() };
                let failed =
                    |why| Diagnostic::error(Kind::Io, *span, format!("cannot fetch `{name}`: {why}"));
                self.files.fetch(&revision).map_err(failed)?
            }
        };
        let has_manifest = self.files.exists(&folder.join(MANIFEST));
        let Some(real) = real_path(&folder).filter(|real| real.is_dir()) else {
            let message =
                format!("the dependency `{name}` is missing: there is no folder `{}`", folder.display());
            return Err(Diagnostic::error(Kind::Io, *span, message));
        };
        let Some(known) = self.packages.iter().position(|it| it.real_folder.as_ref() == Some(&real)) else {
            return Ok(self.add(Root { folder, has_manifest }));
        };
        let Some(start) = self.depending.iter().position(|&it| it == known) else { return Ok(known) };
        let rest = self.depending[start + 1..].iter().chain([&known]);
        let rest: Vec<&str> = rest.map(|&package| &*self.packages[package].name).collect();
        let first = &self.packages[known].name;
        let message = format!("a dependency cycle: {first} depends on {}", rest.join(", which depends on "));
        let note = "move what the packages share into one that depends on none of them";
        Err(Diagnostic::error(Kind::Name, *span, message).with_note(note))
    }
}

/// The same folder without each `name/..`, if no link makes that another.
fn shortened(folder: PathBuf) -> PathBuf {
    let mut short = PathBuf::new();
    for part in folder.components().filter(|part| *part != Component::CurDir) {
        if part == Component::ParentDir && short.file_name().is_some() {
            short.pop();
        } else {
            short.push(Path::new(&part));
        }
    }
    if real_path(&short) == real_path(&folder) { short } else { folder }
}
