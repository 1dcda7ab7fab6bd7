//! The modules that a document could import.

use std::path::PathBuf;

use setc_project::{Analysis, module_name};

use crate::workspace::sources_at;

/// Each name with its file: the project's own, and then those of its dependencies.
pub fn importable(analysis: &Analysis) -> Vec<(String, PathBuf)> {
    let (project, own) = (&analysis.project, analysis.project.own());
    let dependencies = own.dependencies.iter().map(|(name, &it)| (Some(name), &project.packages[it]));
    let mut modules: Vec<(String, PathBuf)> = Vec::new();
    for (prefix, package) in [(None, own)].into_iter().chain(dependencies) {
        for path in sources_at(&package.root) {
            let Ok(inside) = path.strip_prefix(&package.root.folder) else { continue };
            let imported = match prefix {
                Some(name) if [name, &package.name].iter().any(|it| inside.with_extension("") == **it) => {
                    format!("{name}.sct").into()
                }
                Some(name) => PathBuf::from(name).join(inside),
                None => inside.to_owned(),
            };
            let is_new = |name: &String| modules.iter().all(|(known, _)| known != name);
            let name = module_name(&imported).filter(is_new);
            modules.extend(
                name.filter(|_| path != analysis.sources.path(analysis.main)).map(|name| (name, path)),
            );
        }
    }
    modules
}
