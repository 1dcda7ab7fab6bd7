//! The one rule for the folder that imports start from.

use std::path::{Path, PathBuf};

use crate::files::{or_current, real_path};
use crate::{Files, MANIFEST};

#[derive(Clone, PartialEq)]
pub struct Root {
    /// Written from the same place as the path that it was found for. It is empty for the current folder.
    pub folder: PathBuf,
    pub has_manifest: bool,
}

impl Root {
    /// The nearest folder with a manifest, at or above this one.
    pub fn of_project_at(folder: &Path, files: &dyn Files) -> Option<Root> {
        let folder = upwards(folder).find(|folder| files.exists(&folder.join(MANIFEST)))?;
        Some(Root { folder, has_manifest: true })
    }

    /// The root of a file. `imports` gives the paths that the file imports, and is asked only outside a project.
    pub fn of_file(file: &Path, imports: impl FnOnce() -> Vec<String>, files: &dyn Files) -> Root {
        let own = file.parent().unwrap_or(Path::new(""));
        let target = file.is_symlink().then(|| real_path(file)).flatten();
        let target = target.as_deref().and_then(Path::parent);
        if let Some(root) = target.into_iter().chain([own]).find_map(|it| Root::of_project_at(it, files)) {
            return root;
        }
        // The library supplies its modules anywhere, so a file of such a name further up must not count.
        let mut wanted = imports();
        wanted.retain(|path| !is_library_path(path));
        let mut best = (0, own.to_owned());
        let itself = real_path(file);
        let above = target.into_iter().flat_map(upwards).chain(upwards(own).skip(1));
        for folder in [own.to_owned()].into_iter().chain(above) {
            let is_found =
                |path: &PathBuf| files.exists(path) && (itself.is_none() || real_path(path) != itself);
            let found = wanted.iter().map(|path| folder.join(path)).filter(is_found).count();
            // Where no folder has them all, the errors are about those that the likeliest one lacks.
            if found > best.0 {
                best = (found, folder);
            }
            if found == wanted.len() {
                break;
            }
        }
        Root { folder: best.1, has_manifest: false }
    }
}

fn is_library_path(path: &str) -> bool {
    setc_stdlib::MODULES.iter().any(|module| setc_check::resolve::module_path(&[module.name]) == path)
}

/// A folder and those that really hold it, each written as shortly as its path allows.
fn upwards(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::iter::successors(Some(folder.to_owned()), |folder| {
        let written = folder.file_name().and(folder.parent());
        let Some(real) = real_path(folder) else { return written.map(Path::to_owned) };
        let above = real.parent()?;
        Some(match written {
            Some(parent) if real_path(parent).as_deref() == Some(above) => parent.to_owned(),
            _ if folder.is_absolute() => above.to_owned(),
            _ if or_current(folder) == Path::new(".") => PathBuf::from(".."),
            _ => folder.join(".."),
        })
    })
}
