//! What an editor asks about names: where one is defined, which are in scope, and what a module offers.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_syntax::{FileId, Span, ast};

use super::Resolver;
use super::alias::AliasId;
use super::declare::{GlobalId, ModuleId};
use super::term::Builtin;
use crate::core::BindingId;

#[derive(Clone)]
pub struct Definition {
    pub name: String,
    pub kind: DefinitionKind,
    /// The declared name, or the start of a module's file. A built-in type has none.
    pub span: Option<Span>,
    pub doc: Option<String>,
    /// The source of a top-level function's `val` or header, or of a type's declaration.
    pub declaration: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DefinitionKind {
    /// A library function that the program does not reach has no binding.
    Value(Option<BindingId>),
    Type,
    Module,
}

#[derive(Default)]
pub struct Index {
    definitions: FxHashMap<Target, Definition>,
    references: Vec<(Span, Target)>,
    /// Each local with its scope; an inner one stands before those that it shadows.
    locals: Vec<(BindingId, Span)>,
    modules: FxHashMap<FileId, ModuleIndex>,
}

struct ModuleIndex {
    /// Its own names, then the prelude's and the built-in types.
    unqualified: Vec<Target>,
    /// The modules that it can name, as it names them.
    qualifiers: Vec<Definition>,
    public: Vec<Target>,
}

impl Index {
    /// The name that is used or declared at a cursor, and its definition.
    pub fn definition_at(&self, file: FileId, offset: u32) -> Option<(Span, &Definition)> {
        let here = self.references.iter().filter(|(span, _)| span.file == file && span.touches(offset));
        let (span, target) = here.max_by_key(|(span, _)| span.start)?;
        Some((*span, &self.definitions[target]))
    }

    /// Each use and each declaration of a name, in no order, and perhaps more than once.
    pub fn references(&self) -> impl Iterator<Item = (Span, &Definition)> {
        self.references.iter().map(|(span, target)| (*span, &self.definitions[target]))
    }

    /// The modules that a file can name, as it names them.
    pub fn qualifiers(&self, file: FileId) -> &[Definition] {
        self.modules.get(&file).map_or(&[], |module| &module.qualifiers)
    }

    /// What a file offers to those that import it.
    pub fn public_in(&self, file: FileId) -> Vec<&Definition> {
        let public = self.modules.get(&file).map_or(&[][..], |module| &module.public);
        public.iter().map(|target| &self.definitions[target]).collect()
    }

    /// The values, types and modules that need no qualifier at a cursor, innermost first.
    pub fn visible_at(&self, file: FileId, offset: u32) -> Vec<&Definition> {
        let Some(module) = self.modules.get(&file) else { return Vec::new() };
        let locals = self.locals.iter().filter(|(_, scope)| scope.file == file && scope.touches(offset));
        let targets =
            locals.map(|&(local, _)| Target::Binding(local)).chain(module.unqualified.iter().copied());
        let mut seen = FxHashSet::default();
        let unshadowed = targets.map(|target| &self.definitions[&target]).filter(|it| seen.insert(&it.name));
        unshadowed.chain(&module.qualifiers).collect()
    }

    /// What may follow `qualifier.` in a file.
    pub fn members(&self, file: FileId, qualifier: &str) -> Vec<&Definition> {
        let named = self.qualifiers(file).iter().filter(|module| module.name == qualifier);
        named.filter_map(|module| module.span).flat_map(|span| self.public_in(span.file)).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Binding(BindingId),
    Global(GlobalId),
    Alias(AliasId),
    Builtin(Builtin),
    Module(ModuleId),
}

macro_rules! targets {
    ($($variant:ident($id:ty)),*) => {$(
        impl From<$id> for Target {
            fn from(id: $id) -> Target {
                Target::$variant(id)
            }
        }
    )*};
}
targets!(Binding(BindingId), Global(GlobalId), Alias(AliasId), Builtin(Builtin), Module(ModuleId));

/// What resolution notes on its way, in case an index is wanted.
#[derive(Default)]
pub(super) struct Records {
    references: Vec<(Span, Target)>,
    locals: Vec<(BindingId, Span)>,
}

impl Records {
    pub fn refer(&mut self, span: Span, target: impl Into<Target>) {
        self.references.push((span, target.into()));
    }

    pub fn local(&mut self, binding: BindingId, scope: Span) {
        self.locals.push((binding, scope));
    }
}

impl Resolver<'_> {
    pub(super) fn build_index(&mut self) -> Index {
        let prelude = self.prelude();
        let Records { references, locals } = std::mem::take(&mut self.records);
        let targets = (self.program.bindings.keys().map(Target::from))
            .chain(self.globals.keys().map(Target::from))
            .chain(self.aliases.keys().map(Target::from))
            .chain(self.modules.keys().map(Target::from))
            .chain(Builtin::ALL.map(Target::from));
        let definitions = targets.map(|target| (target, self.definition(target))).collect();
        let modules = self.modules.iter().map(|(id, module)| (module.file, self.module_index(id, prelude)));
        Index { definitions, references, locals, modules: modules.collect() }
    }

    fn module_index(&self, id: ModuleId, prelude: ModuleId) -> ModuleIndex {
        let public = |module| {
            let values = self.public_members::<GlobalId>(module).into_iter().map(|(_, it)| Target::from(it));
            values.chain(self.public_members::<AliasId>(module).into_iter().map(|(_, it)| Target::from(it)))
        };
        let module = &self.modules[id];
        let own =
            module.values.values().map(|&it| it.into()).chain(module.types.values().map(|&it| it.into()));
        let qualifiers = self.qualifiers(id).into_iter();
        ModuleIndex {
            unqualified: own.chain(public(prelude)).chain(Builtin::ALL.map(Target::from)).collect(),
            qualifiers: qualifiers
                .map(|(name, module)| Definition { name: name.to_owned(), ..self.definition(module.into()) })
                .collect(),
            public: public(id).collect(),
        }
    }

    fn definition(&self, target: Target) -> Definition {
        let plain = |name: &str, kind, span, doc| Definition {
            name: name.to_owned(),
            kind,
            span,
            doc,
            declaration: None,
        };
        let item = |name: &ast::Name, kind, module: ModuleId, item| Definition {
            declaration: self
                .declaration_span(module, item)
                .map(|span| self.without_private_patterns(module, item, span))
                .filter(|text| !self.reveals_private_tag(module, text)),
            ..plain(&name.text, kind, Some(name.span), self.modules[module].doc(item))
        };
        match target {
            Target::Binding(id) => {
                let binding = &self.program.bindings[id];
                plain(&binding.name, DefinitionKind::Value(Some(id)), Some(binding.span), binding.doc.clone())
            }
            Target::Global(id) => {
                let global = &self.globals[id];
                item(&global.name, DefinitionKind::Value(global.binding), global.module, global.item)
            }
            Target::Alias(id) => {
                let alias = &self.aliases[id];
                item(&alias.name, DefinitionKind::Type, alias.module, alias.item)
            }
            Target::Builtin(builtin) => {
                plain(builtin.name(), DefinitionKind::Type, None, Some(builtin.doc().to_owned()))
            }
            Target::Module(id) => {
                let module = &self.modules[id];
                plain(&module.name, DefinitionKind::Module, Some(Span::new(module.file, 0, 0)), None)
            }
        }
    }

    /// The text of a declaration, with `_` for each typed parameter whose pattern shows a private tag.
    fn without_private_patterns(&self, module: ModuleId, item: usize, span: Span) -> String {
        let mut text = self.sources.snippet(span).to_owned();
        let ast::ItemKind::Fun(fun) = &self.modules[module].tree.items[item].kind else { return text };
        for param in fun.function.params.iter().rev().filter(|param| span.to(param.span) == span) {
            if let ast::PatternKind::Typed(pattern, _) = &param.kind
                && self.reveals_private_tag(module, self.sources.snippet(pattern.span))
            {
                text.replace_range(
                    (pattern.span.start - span.start) as usize..(pattern.span.end - span.start) as usize,
                    "_",
                );
            }
        }
        text
    }

    fn declaration_span(&self, id: ModuleId, item: usize) -> Option<Span> {
        let module = &self.modules[id];
        match (module.signature(item), &module.tree.items[item].kind) {
            (Some(val), _) => Some(val.name.span.to(val.ty.span)),
            (_, ast::ItemKind::Fun(ast::FunDef { name, function })) => Some(
                name.span.to(function.result.as_ref().map_or(function.params_span, |result| result.span)),
            ),
            (_, ast::ItemKind::Extern(it)) => {
                Some(it.name.span.to(it.result.as_ref().map_or(it.params_span, |result| result.span)))
            }
            (_, ast::ItemKind::Opaque { name, params, .. }) if id != ModuleId::MAIN => {
                let (whole, last) = (module.tree.items[item].span, params.last().unwrap_or(name).span);
                let closer = self
                    .sources
                    .snippet(Span { start: last.end, ..whole })
                    .find(')')
                    .filter(|_| !params.is_empty());
                Some(Span { end: last.end + closer.map_or(0, |at| at as u32 + 1), ..whole })
            }
            (_, ast::ItemKind::Type { .. } | ast::ItemKind::Opaque { .. }) => {
                Some(module.tree.items[item].span)
            }
            _ => None,
        }
    }
}
