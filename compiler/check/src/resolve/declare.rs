//! A module's top level: the table of its names, made before any body is resolved, and the walk over its items.

use std::sync::Arc;

use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, FileId, Kind, Span, ast};

use super::Resolver;
use super::alias::AliasId;
use super::damage::Damage;
use super::opaque::PrivateTags;
use super::pattern::{self, Mode};
use super::scope::Quantifier;
use super::term::Contents;
use crate::core::{Binding, BindingId, BindingKind, FunctionId, Item};
use crate::memory::{Origin, digest};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ModuleId(u32);
entity_impl!(ModuleId);

impl ModuleId {
    pub(super) const MAIN: ModuleId = ModuleId(0);
}

impl Default for ModuleId {
    fn default() -> ModuleId {
        ModuleId::MAIN
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct GlobalId(u32);
entity_impl!(GlobalId);

pub(super) struct Module {
    /// As it is imported; empty for the main file.
    pub name: String,
    pub file: FileId,
    pub in_library: bool,
    pub tree: Arc<ast::Module>,
    pub imports: FxHashMap<String, Import>,
    pub values: FxHashMap<String, GlobalId>,
    pub types: FxHashMap<String, AliasId>,
    pub private_tags: PrivateTags,
    pub damage: Damage,
}

#[derive(Clone, Copy)]
pub(super) struct Import {
    /// `None` once the failure to load it is reported.
    pub module: Option<ModuleId>,
    pub span: Span,
}

/// A name that a top-level `fun` or `let` declares.
pub(super) struct Global {
    pub name: ast::Name,
    pub module: ModuleId,
    /// Its position among the module's items.
    pub item: usize,
    /// Made on first use, so that the library's unreached functions stay out of the program.
    pub binding: Option<BindingId>,
}

impl Module {
    /// The `val` that stands before the `fun` at this position.
    pub fn signature(&self, item: usize) -> Option<&ast::Signature> {
        match (&self.tree.items[item.checked_sub(1)?].kind, &self.tree.items.get(item)?.kind) {
            (ast::ItemKind::Val(val), ast::ItemKind::Fun(fun)) if val.name.text == fun.name.text => Some(val),
            _ => None,
        }
    }

    pub fn doc(&self, item: usize) -> Option<String> {
        let on_val = self.signature(item).and_then(|_| self.tree.items[item - 1].doc.as_ref());
        on_val.or(self.tree.items[item].doc.as_ref()).cloned()
    }

    pub fn is_public(&self, item: usize) -> bool {
        self.tree.items[item].public
    }
}

impl Resolver<'_> {
    /// Parses a file and tables its top-level names.
    pub(super) fn declare_module(&mut self, name: String, file: FileId, in_library: bool) -> ModuleId {
        let (tree, errors) = self.known_trees.parse(self.sources, file);
        let damage = Damage::new(&tree, self.sources.text(file), &errors);
        self.diagnostics.extend(errors);
        let (imports, values, types, private_tags) = Default::default();
        let module = Module {
            name,
            file,
            in_library,
            tree: tree.clone(),
            imports,
            values,
            types,
            private_tags,
            damage,
        };
        let module = self.modules.push(module);
        for (position, item) in tree.items.iter().enumerate() {
            match &item.kind {
                ast::ItemKind::Import { .. } => {}
                ast::ItemKind::Type { name, params, .. } => {
                    _ = self.declare_alias(module, position, name, params)
                }
                ast::ItemKind::Opaque { name, params, body } => {
                    let alias = self.declare_alias(module, position, name, params);
                    self.declare_opaque(alias, body);
                }
                ast::ItemKind::Val(val) => {
                    let declarer = &self.modules[module];
                    if declarer.signature(position + 1).is_none() && !declarer.damage.excuses(&val.name) {
                        self.report_lone_signature(val);
                    }
                }
                ast::ItemKind::Fun(fun) => self.declare_global(module, position, &fun.name),
                ast::ItemKind::Extern(it) => self.declare_global(module, position, &it.name),
                ast::ItemKind::Let { pattern, .. } => {
                    for name in pattern::captured_names(pattern) {
                        self.declare_global(module, position, name);
                    }
                }
            }
        }
        module
    }

    pub(super) fn report_lone_signature(&mut self, val: &ast::Signature) {
        let name = &val.name.text;
        let message = format!("`val {name}` must stand just before `fun {name}`");
        let note = format!("`val` gives the type of a function; for a value, write `let {name}: type = …`");
        self.report(Diagnostic::error(Kind::Name, val.name.span, message).with_note(note));
    }

    fn declare_global(&mut self, module: ModuleId, item: usize, name: &ast::Name) {
        if let Some(&first) = self.modules[module].values.get(&name.text) {
            let message = format!("`{}` is defined twice", name.text);
            return self.report_duplicate(message, name.span, self.globals[first].name.span);
        }
        let global = self.globals.push(Global { name: name.clone(), module, item, binding: None });
        self.modules[module].values.insert(name.text.clone(), global);
    }

    pub(super) fn global_binding(&mut self, global: GlobalId) -> BindingId {
        if let Some(binding) = self.globals[global].binding {
            return binding;
        }
        let Global { module, item, ref name, .. } = self.globals[global];
        let binding = self.new_global_binding(module, item, &name.clone());
        self.globals[global].binding = Some(binding);
        if self.modules[module].in_library {
            self.reached.push(global);
        }
        binding
    }

    fn new_global_binding(&mut self, module: ModuleId, item: usize, name: &ast::Name) -> BindingId {
        let kind = match self.modules[module].tree.items[item].kind {
            ast::ItemKind::Fun(_) | ast::ItemKind::Extern(_) => {
                BindingKind::Function(self.reserve_function())
            }
            _ => BindingKind::Value,
        };
        let doc = self.modules[module].doc(item);
        let (name, span) = (name.text.clone(), name.span);
        self.program.bindings.push(Binding { name, span, kind, is_global: true, owner: None, doc })
    }

    /// The binding of a name that this item of the current module declares. A duplicate gets one of its own.
    pub(super) fn declared_binding(&mut self, item: usize, name: &ast::Name) -> BindingId {
        let module = self.scope.module;
        match self.modules[module].values.get(&name.text) {
            Some(&global) if self.globals[global].item == item => self.global_binding(global),
            _ => self.new_global_binding(module, item, name),
        }
    }

    /// Resolves every item of one of the user's modules.
    pub(super) fn resolve_module(&mut self, module: ModuleId) {
        self.resolve_aliases_of(module);
        for item in 0..self.modules[module].tree.items.len() {
            self.resolve_item(module, item);
        }
    }

    pub(super) fn resolve_reached(&mut self) {
        while let Some(global) = self.reached.pop() {
            self.resolve_item(self.globals[global].module, self.globals[global].item);
        }
    }

    fn resolve_item(&mut self, module: ModuleId, position: usize) {
        self.scope.module = module;
        let tree = self.modules[module].tree.clone();
        let (first_expr, first_binding) = (self.program.exprs.len(), self.program.bindings.len());
        let item = match &tree.items[position].kind {
            ast::ItemKind::Fun(fun) => Item::Function(self.top_level_function(position, fun)),
            ast::ItemKind::Extern(it) => Item::Function(self.extern_function(position, it)),
            ast::ItemKind::Let { pattern, value } => {
                let mode = Mode::Global { item: position };
                Item::Let(self.plain_let(pattern, value, mode, Quantifier::Definition).0)
            }
            _ => return,
        };
        self.uses.finish_item();
        self.program.items.push(item);
        let signature = self.modules[module].signature(position).map(|_| &tree.items[position - 1]);
        let texts =
            [signature, tree.items.get(position)].map(|it| it.map(|it| self.sources.snippet(it.span)));
        let Module { in_library, ref private_tags, .. } = self.modules[module];
        self.program.origins.push(Origin {
            digest: digest((texts, in_library, private_tags.digest(), std::mem::take(&mut self.named_types))),
            writes_dyn: std::mem::take(&mut self.written).has(Contents::DYN),
            exprs: first_expr..self.program.exprs.len(),
            bindings: first_binding..self.program.bindings.len(),
        });
    }

    fn top_level_function(&mut self, position: usize, fun: &ast::FunDef) -> FunctionId {
        let binding = self.declared_binding(position, &fun.name);
        let signature = self.modules[self.scope.module].signature(position).cloned();
        if let BindingKind::Function(function) = self.program.bindings[binding].kind
            && self.scope.module == ModuleId::MAIN
            && fun.name.text == "main"
        {
            self.program.main.get_or_insert(function);
        }
        self.named_function(binding, signature.as_ref(), fun)
    }
}
