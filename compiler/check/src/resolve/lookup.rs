//! From a written name to what it stands for. The program's own names come before the library's.

use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, Kind, ast};

use super::Resolver;
use super::alias::AliasId;
use super::declare::{GlobalId, Module, ModuleId};
use super::term::Builtin;
use crate::core::{BindingId, BindingKind};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Namespace {
    Value,
    Type,
}

pub(super) enum TypeName {
    Alias(AliasId),
    Builtin(Builtin),
}

/// The two things that a module can offer.
pub(super) trait Member: Copy + 'static {
    const NAMESPACE: Namespace;
    fn table(module: &Module) -> &FxHashMap<String, Self>;
    /// The name as declared, and the position of the item that declares it.
    fn declaration<'r>(self, resolver: &'r Resolver) -> (&'r ast::Name, usize);
}

impl Member for GlobalId {
    const NAMESPACE: Namespace = Namespace::Value;

    fn table(module: &Module) -> &FxHashMap<String, Self> {
        &module.values
    }

    fn declaration<'r>(self, resolver: &'r Resolver) -> (&'r ast::Name, usize) {
        (&resolver.globals[self].name, resolver.globals[self].item)
    }
}

impl Member for AliasId {
    const NAMESPACE: Namespace = Namespace::Type;

    fn table(module: &Module) -> &FxHashMap<String, Self> {
        &module.types
    }

    fn declaration<'r>(self, resolver: &'r Resolver) -> (&'r ast::Name, usize) {
        (&resolver.aliases[self].name, resolver.aliases[self].item)
    }
}

impl Resolver<'_> {
    /// Like the other look-ups, it gives `None` only after an error was reported.
    pub(super) fn lookup_value(&mut self, module: Option<&ast::Name>, name: &ast::Name) -> Option<BindingId> {
        if module.is_none()
            && let Some(local) = self.scope.local(&name.text)
        {
            let binding = &mut self.program.bindings[local];
            if let BindingKind::Mutable { is_shared } = &mut binding.kind {
                *is_shared |= binding.owner != self.scope.function;
            }
            self.records.refer(name.span, local);
            return Some(local);
        }
        let global: GlobalId = self.lookup_member(module, name)?;
        self.records.refer(name.span, global);
        Some(self.global_binding(global))
    }

    pub(super) fn lookup_type(&mut self, path: &ast::Path) -> Option<TypeName> {
        if path.module.is_none()
            && !self.modules[self.scope.module].types.contains_key(&path.name.text)
            && let Some(builtin) = Builtin::named(&path.name.text)
        {
            self.records.refer(path.name.span, builtin);
            return Some(TypeName::Builtin(builtin));
        }
        let namesake = path.module.is_none().then(|| self.namesake(self.scope.module, &path.name)).flatten();
        let alias: AliasId = match namesake {
            Some(module) => self.member_of(module, &path.name, &path.name)?,
            None => self.lookup_member(path.module.as_ref(), &path.name)?,
        };
        self.records.refer(path.name.span, alias);
        Some(TypeName::Alias(alias))
    }

    /// The alias that a name stands for in a module, found without a report or a record.
    pub(super) fn find_alias(&mut self, viewer: ModuleId, path: &ast::Path) -> Option<AliasId> {
        let module = match &path.module {
            Some(qualifier) => match self.modules[viewer].imports.get(&qualifier.text) {
                Some(import) => import.module?,
                None => self.library_module(&qualifier.text)?,
            },
            None if self.modules[viewer].types.contains_key(&path.name.text) => viewer,
            None => self.namesake(viewer, &path.name).unwrap_or_else(|| self.prelude()),
        };
        self.modules[module].types.get(&path.name.text).copied()
    }

    /// The module whose type of its own name a bare `name` stands for.
    fn namesake(&mut self, viewer: ModuleId, name: &ast::Name) -> Option<ModuleId> {
        if self.modules[viewer].types.contains_key(&name.text) || Builtin::named(&name.text).is_some() {
            return None;
        }
        let (is_imported, prelude) = (self.modules[viewer].imports.contains_key(&name.text), self.prelude());
        if !is_imported && !self.modules[prelude].types.contains_key(&name.text) {
            self.library_module(&name.text);
        }
        self.loaded_namesake(viewer, &name.text)
    }

    /// The viewer's own types, the built-in ones and the prelude's all come first.
    fn loaded_namesake(&self, viewer: ModuleId, name: &str) -> Option<ModuleId> {
        let declares = |module: ModuleId| self.modules[module].types.contains_key(name);
        let prelude = self.library.get(setc_stdlib::PRELUDE.name).copied();
        if declares(viewer) || Builtin::named(name).is_some() || prelude.is_some_and(declares) {
            return None;
        }
        let has_name = |&module: &ModuleId| {
            self.modules[module].name.rsplit('.').next() == Some(name) && declares(module)
        };
        let imports = &self.modules[viewer].imports;
        if let Some(import) = imports.get(name) {
            return import.module.filter(|&module| declares(module));
        }
        let mut renamed = imports.values().filter_map(|import| import.module).filter(has_name);
        match renamed.next() {
            Some(module) => renamed.all(|other| other == module).then_some(module),
            None => self.library.get(name).copied().filter(has_name),
        }
    }

    /// Whether the main file can name this alias of another module with no qualifier.
    pub(super) fn is_namesake_in_main(&self, alias: AliasId) -> bool {
        let alias = &self.aliases[alias];
        self.loaded_namesake(ModuleId::MAIN, &alias.name.text) == Some(alias.module)
    }

    fn lookup_member<M: Member>(&mut self, qualifier: Option<&ast::Name>, name: &ast::Name) -> Option<M> {
        let Some(qualifier) = qualifier else {
            let own = M::table(&self.modules[self.scope.module]).get(&name.text).copied();
            let found = own.or_else(|| {
                let prelude = self.prelude();
                self.public_member(prelude, &name.text)
            });
            if found.is_none() {
                self.report_unknown_name(name, M::NAMESPACE);
            }
            return found;
        };
        let module = self.lookup_module(qualifier)?;
        self.member_of(module, qualifier, name)
    }

    fn member_of<M: Member>(
        &mut self,
        module: ModuleId,
        qualifier: &ast::Name,
        name: &ast::Name,
    ) -> Option<M> {
        let Some(&member) = M::table(&self.modules[module]).get(&name.text) else {
            self.report_unknown_member::<M>(qualifier, module, name);
            return None;
        };
        let (declared, item) = member.declaration(self);
        // The library's modules are one whole, and share what they keep from programs.
        let is_inside = module == self.scope.module || self.modules[self.scope.module].in_library;
        if !is_inside && !self.modules[module].is_public(item) {
            let message = format!("`{}` is private to `{}`", name.text, qualifier.text);
            let error = Diagnostic::error(Kind::Name, name.span, message);
            self.report(error.with_label(declared.span, "declared here without `pub`"));
        }
        Some(member)
    }

    pub(super) fn public_member<M: Member>(&self, module: ModuleId, name: &str) -> Option<M> {
        let member = *M::table(&self.modules[module]).get(name)?;
        self.modules[module].is_public(member.declaration(self).1).then_some(member)
    }

    pub(super) fn public_members<M: Member>(&self, module: ModuleId) -> Vec<(&str, M)> {
        let names = M::table(&self.modules[module]).keys();
        names.filter_map(|name| Some((name.as_str(), self.public_member(module, name)?))).collect()
    }

    fn lookup_module(&mut self, name: &ast::Name) -> Option<ModuleId> {
        let module = match self.modules[self.scope.module].imports.get(&name.text) {
            Some(import) => import.module?,
            None => self.library_module(&name.text).or_else(|| {
                self.report_unknown_module(name);
                None
            })?,
        };
        self.records.refer(name.span, module);
        Some(module)
    }
}
