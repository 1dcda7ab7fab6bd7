//! Finding modules: the user's through a [`Loader`], and the library's inside the compiler.

use std::path::Path;

use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, FileId, Kind, Sources, Span, ast};

use super::Resolver;
use super::declare::{Import, ModuleId};

/// Where imported files come from.
pub trait Loader {
    /// Adds the file at a place to `sources`.
    fn load(&mut self, place: &str, sources: &mut Sources) -> Result<FileId, LoadError>;

    /// The place that a path such as `geo/shape_utils.sct` stands for, in the module at the place `importer`.
    /// Each place is one module, and messages name it.
    fn locate(&mut self, path: &str, _importer: &str) -> String {
        path.to_owned()
    }

    /// The place of the main file.
    fn locate_main(&self, main: &Path) -> String {
        main.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// A note for the error that there is no file at a place.
    fn explain_missing(&self, _place: &str) -> String {
        "the path starts from the main file's folder".to_owned()
    }
}

pub enum LoadError {
    Missing,
    /// The reason, such as "permission denied".
    Unreadable(String),
    /// What [`Sources::add_bytes`] reported.
    Undecodable(Diagnostic),
}

/// The loader of a program that is one file.
pub struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _: &str, _: &mut Sources) -> Result<FileId, LoadError> {
        Err(LoadError::Missing)
    }
}

/// The state of the depth-first walk over imports.
struct Walk<'l> {
    loader: &'l mut dyn Loader,
    /// `None` for a file that could not be read.
    finished: FxHashMap<String, Option<ModuleId>>,
    /// The files whose imports are being loaded, outermost first.
    importing: Vec<String>,
    in_run_order: Vec<ModuleId>,
}

impl Resolver<'_> {
    /// Declares the main module and all that it imports. Each module stands after its imports.
    pub(super) fn load_program(&mut self, main: FileId, loader: &mut dyn Loader) -> Vec<ModuleId> {
        let name = loader.locate_main(self.sources.path(main));
        let mut walk =
            Walk { loader, finished: FxHashMap::default(), importing: Vec::new(), in_run_order: Vec::new() };
        self.load_with_imports(String::new(), main, name, &mut walk);
        self.find_row_params(&walk.in_run_order);
        walk.in_run_order
    }

    fn load_with_imports(&mut self, name: String, file: FileId, path: String, walk: &mut Walk) -> ModuleId {
        let module = self.declare_module(name, file, false);
        walk.importing.push(path);
        for item in &self.modules[module].tree.clone().items {
            let ast::ItemKind::Import { path, alias } = &item.kind else { continue };
            let (Some(first), Some(last)) = (path.first(), path.last()) else { continue };
            let span = first.span.to(last.span);
            let imported = self.import(module, path, span, walk);
            if let Some(imported) = imported {
                self.records.refer(span, imported);
            }
            self.bind_import(module, alias.as_ref().unwrap_or(last), imported);
        }
        walk.importing.pop();
        walk.in_run_order.push(module);
        module
    }

    fn bind_import(&mut self, importer: ModuleId, name: &ast::Name, module: Option<ModuleId>) {
        let imports = &mut self.modules[importer].imports;
        let first = *imports.entry(name.text.clone()).or_insert(Import { module, span: name.span });
        if first.module != module {
            let message = format!("two imports are named `{}`; rename one with `as`", name.text);
            self.report_duplicate(message, name.span, first.span);
        }
    }

    fn import(
        &mut self,
        importer: ModuleId,
        names: &[ast::Name],
        span: Span,
        walk: &mut Walk,
    ) -> Option<ModuleId> {
        let names: Vec<&str> = names.iter().map(|name| name.text.as_str()).collect();
        let (name, from) = (names.join("."), walk.importing.last().map_or("", String::as_str));
        let path = walk.loader.locate(&module_path(&names), from);
        if let Some(&module) = walk.finished.get(&path) {
            return module;
        }
        if let Some(start) = walk.importing.iter().position(|importer| *importer == path) {
            let rest = walk.importing[start + 1..].iter().chain([&path]).cloned().collect::<Vec<_>>();
            let message = format!("an import cycle: {path} imports {}", rest.join(", which imports "));
            let note = "move what the modules share into one that imports none of them";
            self.report(Diagnostic::error(Kind::Name, span, message).with_note(note));
            return None;
        }
        let module = match walk.loader.load(&path, self.sources) {
            Ok(file) => {
                Some(self.load_with_imports(self.distinct_name(name, importer), file, path.clone(), walk))
            }
            Err(LoadError::Missing) if setc_stdlib::module(&name).is_some() => self.library_module(&name),
            Err(error) => {
                self.report(load_diagnostic(error, &name, &path, span, walk.loader));
                None
            }
        };
        walk.finished.insert(path, module);
        module
    }

    /// Two packages may each have a `Rates`. A module's name tells its private tags from all others, so the second
    /// takes that of its importer as a prefix.
    fn distinct_name(&self, mut name: String, importer: ModuleId) -> String {
        while self.modules.values().any(|module| !module.in_library && module.name == name) {
            let prefix = if importer == ModuleId::MAIN { "Main" } else { &self.modules[importer].name };
            name = format!("{prefix}.{name}");
        }
        name
    }

    pub(super) fn library_module(&mut self, name: &str) -> Option<ModuleId> {
        setc_stdlib::module(name).map(|module| self.load_library(module))
    }

    pub(super) fn prelude(&mut self) -> ModuleId {
        self.load_library(&setc_stdlib::PRELUDE)
    }

    pub(super) fn load_whole_library(&mut self) {
        for module in setc_stdlib::MODULES.iter().chain([&setc_stdlib::PRELUDE]) {
            self.load_library(module);
        }
    }

    fn load_library(&mut self, module: &setc_stdlib::Module) -> ModuleId {
        if let Some(&loaded) = self.library.get(module.name) {
            return loaded;
        }
        let file = self.sources.add(module.path, module.source);
        let loaded = self.declare_module(module.name.to_owned(), file, true);
        self.library.insert(module.name, loaded);
        self.find_row_params(&[loaded]);
        loaded
    }
}

fn load_diagnostic(error: LoadError, name: &str, path: &str, span: Span, loader: &dyn Loader) -> Diagnostic {
    match error {
        LoadError::Missing => {
            let message = format!("unknown module `{name}`: there is no file {path}");
            Diagnostic::error(Kind::Name, span, message).with_note(loader.explain_missing(path))
        }
        LoadError::Unreadable(why) => Diagnostic::error(Kind::Io, span, format!("cannot read {path}: {why}")),
        LoadError::Undecodable(diagnostic) => diagnostic,
    }
}

/// The file of the module `Geo.ShapeUtils` is `geo/shape_utils.sct`.
pub fn module_path(names: &[&str]) -> String {
    names.iter().map(|name| snake_case(name)).collect::<Vec<_>>().join("/") + ".sct"
}

/// `ShapeUtils` becomes `shape_utils`, and `HTTPServer` becomes `http_server`.
pub(super) fn snake_case(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    for (at, letter) in letters.iter().enumerate() {
        if at > 0 && letter.is_uppercase() && letters[at - 1] != '_' {
            let ends_acronym = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
            if !letters[at - 1].is_uppercase() || ends_acronym {
                snake.push('_');
            }
        }
        snake.extend(letter.to_lowercase());
    }
    snake
}
