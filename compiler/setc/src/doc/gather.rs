//! Reads each module as an importer sees it, so that nothing private is shown.

use std::path::{Path, PathBuf};

use setc_check::core::BindingKind;
use setc_check::resolve::{self, Definition, DefinitionKind};
use setc_project::{Analysis, Carryover, Disk, Nested, Project, Root, module_name};
use setc_syntax::{FileId, Sources, ast, parse};

use super::{Book, Chapter, Entry};
use crate::failure::{Failure, Outcome};
use crate::front::{Front, decode, root_of};
use crate::report::Reporter;
use crate::{files, target};

pub fn library() -> Book {
    let mut analysis = importer(String::new(), Root { folder: PathBuf::new(), has_manifest: false });
    let mut modules: Vec<_> = setc_stdlib::MODULES.iter().collect();
    modules.sort_by_key(|module| module.name);
    let mut chapters = Vec::new();
    for module in [&setc_stdlib::PRELUDE].into_iter().chain(modules) {
        let file = analysis.sources.files().find(|&file| analysis.sources.path(file) == module.path);
        chapters.extend(file.and_then(|file| chapter(&mut analysis, module.name, file)));
    }
    let description = "These modules need no import, and the names of `Prelude` need no qualifier.";
    Book { name: "The sct library".to_owned(), description: Some(description.to_owned()), chapters }
}

/// Also gives the root.
pub fn project(path: Option<&Path>, reporter: Reporter) -> Outcome<(Book, PathBuf)> {
    let mut outcome = Ok(());
    let (root, paths) = match path {
        Some(file) if !file.is_dir() => {
            let (sources, main) = decode(file, &files::read_named(file)?, reporter)?;
            (root_of(&sources, main), vec![file.to_owned()])
        }
        _ => {
            let folder = path.map_or_else(target::current_project, |folder| Ok(folder.to_owned()))?;
            let paths = target::sources_in(&folder, Nested::Skip, reporter, &mut outcome);
            (Root::of_project_at(&folder, &Disk).unwrap_or(Root { folder, has_manifest: false }), paths)
        }
    };
    let (mut front, mut sources) = (Front::with_defaults(reporter), Sources::new());
    let (project, errors) = Project::load(root.clone(), &Disk, &mut sources);
    front.report(&sources, &errors)?;
    let mut chapters = Vec::new();
    for path in paths {
        let read = reporter.settle(module(&path, &root, &mut front, reporter));
        outcome = outcome.and(read.map(|chapter| chapters.extend(chapter)));
    }
    let package = project.own();
    let book = Book { name: package.name.clone(), description: package.description.clone(), chapters };
    outcome.map(|()| (book, root.folder))
}

fn module(path: &Path, root: &Root, front: &mut Front, reporter: Reporter) -> Outcome<Option<Chapter>> {
    let (sources, file) = decode(path, &files::read_named(path)?, reporter)?;
    let (tree, errors) = parse(&sources, file);
    front.report(&sources, &errors)?;
    let real = |folder: &Path| {
        Path::new(".").join(folder).canonicalize().map_err(|error| Failure::cannot("read", folder, &error))
    };
    let whole = real(&path.with_file_name(""))?.join(path.file_name().unwrap_or_default());
    let inside = whole.strip_prefix(real(&root.folder)?).unwrap_or(&whole);
    let Some(name) = module_name(inside).filter(|_| tree.items.iter().any(|item| item.public)) else {
        return Ok(None);
    };
    // With the module's own imports, an inferred type is printed by the names that the module has for its parts.
    let mut text = format!("import {name}\n");
    let mut qualifiers = vec![name.rsplit('.').next().unwrap_or(&name)];
    for item in &tree.items {
        if let ast::ItemKind::Import { path, alias } = &item.kind
            && let Some(qualifier) =
                alias.as_ref().or(path.last()).filter(|it| !qualifiers.contains(&&*it.text))
        {
            qualifiers.push(&qualifier.text);
            text += &format!("{}\n", sources.snippet(item.span));
        }
    }
    let mut analysis = importer(text, root.clone());
    // An import that fails is reported in the module itself.
    analysis.diagnostics.retain(|it| it.span.file != analysis.main);
    let mut analysis = front.check(analysis)?;
    let file = analysis.sources.files().find(|&file| analysis.sources.path(file) == root.folder.join(inside));
    Ok(file.and_then(|file| chapter(&mut analysis, &name, file)))
}

fn importer(text: String, root: Root) -> Analysis {
    let mut sources = Sources::new();
    let main = sources.add("<doc>", text);
    Analysis::resolve(sources, main, root, &Disk, resolve::Options { index: true }, Carryover::default())
}

fn chapter(analysis: &mut Analysis, name: &str, file: FileId) -> Option<Chapter> {
    let mut public: Vec<Definition> = analysis.index.public_in(file).into_iter().cloned().collect();
    public.sort_by_key(|definition| definition.span);
    let entry =
        |it: Definition| Entry { declaration: declaration(analysis, &it), name: it.name, doc: it.doc };
    let entries: Vec<Entry> = public.into_iter().map(entry).collect();
    let lines = analysis.sources.text(file).lines().skip_while(|line| line.starts_with("#!"));
    let comment = lines.map_while(|line| line.strip_prefix("//").filter(|rest| !rest.starts_with('/')));
    let summary = comment.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n");
    let summary = Some(summary).filter(|summary| !summary.is_empty());
    (!entries.is_empty()).then(|| Chapter { name: name.to_owned(), summary, entries })
}

fn declaration(analysis: &mut Analysis, definition: &Definition) -> String {
    let (name, written) = (&definition.name, definition.declaration.as_deref());
    let DefinitionKind::Value(binding) = definition.kind else {
        return written.map_or_else(|| format!("type {name}"), |it| it.trim_start_matches("pub ").to_owned());
    };
    let is_inferred = binding.is_some_and(|binding| match analysis.program.bindings[binding].kind {
        BindingKind::Function(function) => !analysis.is_annotated(&analysis.program.functions[function]),
        _ => true,
    });
    let is_header = |text: &str| text[name.len()..].trim_start().starts_with('(');
    let written = written.map(|text| format!("{} {text}", if is_header(text) { "fun" } else { "val" }));
    let inferred =
        binding.filter(|_| is_inferred || written.is_none()).and_then(|it| analysis.show_binding(it));
    match (inferred, written) {
        (Some(ty), Some(header)) => format!("val {name} : {ty}\n{header}"),
        (Some(ty), None) => format!("{name} : {ty}"),
        (None, written) => written.unwrap_or_else(|| name.clone()),
    }
}
