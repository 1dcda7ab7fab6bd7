//! `setc check`, with its lists of types and casts.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use setc_project::{Analysis, Disk, Files, Project, Root, imported_files, imports_of};
use setc_syntax::Sources;

use crate::cli::Compile;
use crate::failure::Outcome;
use crate::files;
use crate::front::Front;
use crate::report::Reporter;
use crate::target::Modules;

pub fn check(compile: &Compile, types: bool, casts: bool, reporter: Reporter) -> Outcome {
    let Modules { mut paths, is_folder, mut outcome } = Modules::of(compile.file.as_deref(), reporter)?;
    let (mut front, lists) = (Front::new(compile, reporter), types || casts);
    // A module is checked along with any that imports it, so those that none imports go first.
    if is_folder && !lists {
        let imported: HashSet<PathBuf> = paths.iter().flat_map(|path| imported_by(path)).collect();
        paths.sort_by_cached_key(|path| fs::canonicalize(path).is_ok_and(|path| imported.contains(&path)));
    }
    for path in &paths {
        if !lists && front.has_checked(path) {
            continue;
        }
        let checked = front.analyse(path).and_then(|mut analysis| {
            let mut lines = Vec::new();
            if types {
                let Analysis { program, typing, types, main, .. } = &mut analysis;
                lines.extend(is_folder.then(|| format!("// {}", path.display())));
                lines.extend(setc_check::signatures(program, typing, types, *main));
            }
            if casts {
                lines.extend(list_casts(&mut analysis, is_folder));
            }
            files::print(lines.into_iter().map(|line| line + "\n").collect::<String>())
        });
        outcome = outcome.and(reporter.settle(checked));
    }
    outcome
}

fn imported_by(path: &Path) -> Vec<PathBuf> {
    let mut sources = Sources::new();
    let file = Disk.read(path).ok().and_then(|bytes| sources.add_bytes(path, &bytes).ok());
    let imports = file.map(|file| imports_of(&sources, file)).unwrap_or_default();
    let project = Project::alone(Root::of_file(path, || imports.clone(), &Disk));
    imported_files(&project, &imports, &Disk).iter().filter_map(|path| fs::canonicalize(path).ok()).collect()
}

fn list_casts(analysis: &mut Analysis, is_main_only: bool) -> Vec<String> {
    let Analysis { sources, program, typing, types, main, .. } = analysis;
    let mut casts = Vec::new();
    for (id, expr) in &program.exprs {
        if typing.dynamic_calls.contains(&id) {
            casts.push((expr.span, "checks the function and its argument".to_owned()));
        }
        if let Some(&ty) = typing.casts.get(&id) {
            casts.push((expr.span, format!("checks for {}", types.print(ty))));
        }
    }
    casts.retain(|(span, _)| !is_main_only || span.file == *main);
    casts.sort();
    casts.into_iter().map(|(span, what)| format!("{}: {what}", sources.location(span))).collect()
}
