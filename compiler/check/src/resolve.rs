//! Name resolution: from source files to the core language.
//!
//! The main file and its imports are resolved whole. A library module is parsed when it is first mentioned,
//! and one of its functions is resolved when it is first reached. After an error an expression becomes
//! `Invalid` and a type becomes `Dyn`, so the checker can go on without reporting the same fault again.

mod alias;
mod block;
mod collections;
mod damage;
mod declare;
mod exits;
mod expand;
mod expr;
mod externs;
mod function;
mod habits;
mod index;
mod load;
mod lookup;
mod opaque;
mod order;
mod pattern;
mod rows;
mod scope;
mod sugar;
mod suggest;
mod term;
mod written;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, FileId, Kind, Sources, Span};
use setc_types::{Type, Types};

use crate::Memory;
use crate::core::Program;
use crate::memory::KnownTrees;
pub(crate) use alias::KnownAliases;
use alias::{Alias, AliasId};
use declare::{Global, GlobalId, Module, ModuleId};
pub use index::{Definition, DefinitionKind, Index};
pub use load::{LoadError, Loader, NoImports, module_path};

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Fills [`Resolved::index`], for an editor.
    pub index: bool,
}

pub struct Resolved {
    pub program: Program,
    /// Syntax errors included.
    pub diagnostics: Vec<Diagnostic>,
    /// Empty unless [`Options::index`] is set.
    pub index: Index,
}

/// Parses and resolves `main` with all that it imports and reaches, and tells `types` the aliases to print.
pub fn resolve(
    main: FileId,
    sources: &mut Sources,
    loader: &mut dyn Loader,
    types: &mut Types,
    options: &Options,
) -> Resolved {
    resolve_again(main, sources, loader, types, options, &mut Memory::default())
}

/// The same in an arena that has served an earlier version of the program. Unchanged aliases keep their types.
pub fn resolve_again(
    main: FileId,
    sources: &mut Sources,
    loader: &mut dyn Loader,
    types: &mut Types,
    options: &Options,
    memory: &mut Memory,
) -> Resolved {
    let mut resolver = Resolver::new(sources, types);
    resolver.known_aliases = std::mem::take(&mut memory.aliases);
    resolver.known_trees = std::mem::take(&mut memory.trees);
    resolver.hide_known_aliases();
    let modules = resolver.load_program(main, loader);
    modules.iter().for_each(|&module| resolver.resolve_module(module));
    resolver.resolve_reached();
    resolver.list_collections();
    if options.index {
        resolver.load_whole_library();
    }
    resolver.check_order();
    resolver.name_aliases();
    let index = if options.index { resolver.build_index() } else { Index::default() };
    (memory.aliases, memory.trees) = (resolver.known_aliases, resolver.known_trees);
    Resolved { program: resolver.program, diagnostics: resolver.diagnostics, index }
}

/// Reads a file that holds `S` or `S <= T`, with the library in scope. The two types share their variables.
pub fn resolve_question(
    file: FileId,
    sources: &mut Sources,
    types: &mut Types,
) -> (Vec<Type>, Vec<Diagnostic>) {
    let (sides, errors) = setc_syntax::parse_question(sources, file);
    let blank = sources.add("", "");
    let mut resolver = Resolver::new(sources, types);
    resolver.load_program(blank, &mut NoImports);
    resolver.scope.open_quantifier(scope::Quantifier::Definition);
    resolver.diagnostics.extend(errors);
    let resolved = sides.iter().map(|side| resolver.annotation(side).ty).collect();
    resolver.name_aliases();
    (resolved, resolver.diagnostics)
}

struct Resolver<'a> {
    sources: &'a mut Sources,
    types: &'a mut Types,
    program: Program,
    diagnostics: Vec<Diagnostic>,
    modules: PrimaryMap<ModuleId, Module>,
    /// The library modules parsed so far.
    library: FxHashMap<&'static str, ModuleId>,
    globals: PrimaryMap<GlobalId, Global>,
    /// Library functions that are mentioned and not yet resolved.
    reached: Vec<GlobalId>,
    aliases: PrimaryMap<AliasId, Alias>,
    /// Aliases that are mentioned and not yet resolved.
    pending_aliases: Vec<AliasId>,
    known_aliases: KnownAliases,
    known_trees: KnownTrees,
    /// Whether a parameter of some alias is a row.
    has_row_params: bool,
    /// What the type names in the current item have stood for.
    named_types: Vec<Option<setc_types::Alias>>,
    /// What the types written in the current item hold.
    written: term::Contents,
    scope: scope::Scope,
    uses: order::Uses,
    records: index::Records,
}

impl<'a> Resolver<'a> {
    fn new(sources: &'a mut Sources, types: &'a mut Types) -> Resolver<'a> {
        Resolver {
            sources,
            types,
            program: Program::default(),
            diagnostics: Vec::new(),
            modules: PrimaryMap::new(),
            library: FxHashMap::default(),
            globals: PrimaryMap::new(),
            reached: Vec::new(),
            aliases: PrimaryMap::new(),
            pending_aliases: Vec::new(),
            known_aliases: KnownAliases::default(),
            known_trees: KnownTrees::default(),
            has_row_params: false,
            named_types: Vec::new(),
            written: term::Contents::default(),
            scope: scope::Scope::default(),
            uses: order::Uses::default(),
            records: index::Records::default(),
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    fn report_duplicate(&mut self, message: String, second: Span, first: Span) {
        self.report(Diagnostic::error(Kind::Name, second, message).with_label(first, "the first is here"));
    }
}
