//! `type` declarations. A body is resolved when its alias is first needed, and the algebra is given one group of
//! mutually recursive aliases at a time, after those that the group depends on.

use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, Kind, ast};
use setc_types::AliasError;

use super::Resolver;
use super::declare::ModuleId;
use super::term::{Contents, Head, Term};
use crate::graph;
use crate::memory::{Digest, digest};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct AliasId(u32);
entity_impl!(AliasId);

pub(super) struct Alias {
    pub name: ast::Name,
    pub arity: usize,
    pub module: ModuleId,
    /// Its position among the module's items.
    pub item: usize,
    /// The algebra's twin of it: `None` until it is needed, and again after an error in its recursion.
    pub handle: Option<setc_types::Alias>,
    pub contents: Contents,
    is_required: bool,
    is_recursive: bool,
}

/// The groups of aliases that the arena has already.
pub(crate) type KnownAliases = FxHashMap<Digest, KnownGroup>;

pub(crate) struct KnownGroup {
    handles: Vec<setc_types::Alias>,
    contents: Contents,
}

impl Resolver<'_> {
    pub(super) fn declare_alias(
        &mut self,
        module: ModuleId,
        item: usize,
        name: &ast::Name,
        params: &[ast::Name],
    ) {
        let alias = self.aliases.push(Alias {
            name: name.clone(),
            arity: params.len(),
            module,
            item,
            is_required: false,
            handle: None,
            contents: Contents::default(),
            is_recursive: false,
        });
        self.records.refer(name.span, alias);
        let first = *self.modules[module].types.entry(name.text.clone()).or_insert(alias);
        if first != alias {
            let message = format!("the type `{}` is defined twice", name.text);
            self.report_duplicate(message, name.span, self.aliases[first].name.span);
        }
        let mut seen = FxHashMap::default();
        for param in params {
            if let Some(first) = seen.insert(&param.text, param.span) {
                self.report_duplicate(
                    format!("two parameters are named `'{}`", param.text),
                    param.span,
                    first,
                );
            }
        }
    }

    pub(super) fn require_alias(&mut self, alias: AliasId) {
        if !std::mem::replace(&mut self.aliases[alias].is_required, true) {
            self.pending_aliases.push(alias);
        }
    }

    pub(super) fn resolve_aliases_of(&mut self, module: ModuleId) {
        let mut aliases: Vec<AliasId> = self.modules[module].types.values().copied().collect();
        aliases.sort_unstable_by_key(|&alias| self.aliases[alias].item);
        aliases.into_iter().for_each(|alias| self.require_alias(alias));
        self.resolve_pending_aliases();
    }

    /// Makes every alias mentioned so far safe to expand.
    pub(super) fn resolve_pending_aliases(&mut self) {
        if self.pending_aliases.is_empty() {
            return;
        }
        let outer = std::mem::take(&mut self.scope);
        let mut bodies = Vec::new();
        while let Some(&alias) = self.pending_aliases.get(bodies.len()) {
            bodies.push((alias, self.alias_body(alias)));
        }
        self.scope = outer;
        let nodes: FxHashMap<AliasId, usize> = self.pending_aliases.drain(..).zip(0..).collect();
        let targets =
            |body: &Term| body.aliases().iter().filter_map(|used| nodes.get(used).copied()).collect();
        let edges: Vec<Vec<usize>> = bodies.iter().map(|(_, body)| targets(body)).collect();
        for component in graph::components(&edges) {
            let is_recursive = component.len() > 1 || edges[component[0]].contains(&component[0]);
            let group: Vec<_> = component.iter().map(|&node| (bodies[node].0, &bodies[node].1)).collect();
            group.iter().for_each(|&(alias, _)| self.aliases[alias].is_recursive = is_recursive);
            let key = self.digest_of_group(&group);
            if !self.known_aliases.contains_key(&key)
                && let Some(defined) = self.define_group(&group)
            {
                self.known_aliases.insert(key, defined);
            }
            let known = self.known_aliases.get(&key);
            for (index, &(alias, _)) in group.iter().enumerate() {
                let alias = &mut self.aliases[alias];
                alias.handle = known.map(|it| it.handles[index]);
                alias.contents = known.map_or(Contents::UNKNOWN, |it| it.contents);
            }
        }
    }

    /// An alias of an earlier version of the program is printed only if this one names it too.
    pub(super) fn hide_known_aliases(&mut self) {
        for &handle in self.known_aliases.values().flat_map(|group| &group.handles) {
            self.types.set_alias_name(handle, None);
        }
    }

    fn digest_of_group(&self, group: &[(AliasId, &Term)]) -> Digest {
        let identity = |alias: AliasId| {
            let Alias { module, ref name, handle, .. } = self.aliases[alias];
            (&self.modules[module].name, self.modules[module].in_library, &name.text, handle)
        };
        let member = |&(alias, body): &(AliasId, &Term)| {
            let Alias { module, item, .. } = self.aliases[alias];
            let used: Vec<_> = body.aliases().into_iter().map(identity).collect();
            (identity(alias), self.sources.snippet(self.modules[module].tree.items[item].span), used)
        };
        digest(group.iter().map(member).collect::<Vec<_>>())
    }

    fn alias_body(&mut self, alias: AliasId) -> Term {
        let Alias { module, item, .. } = self.aliases[alias];
        let tree = self.modules[module].tree.clone();
        let ast::ItemKind::Type { params, body, .. } = &tree.items[item].kind else {
            self.report(Diagnostic::error(
                Kind::Syntax,
                tree.items[item].span,
                "opaque types are not built yet",
            ));
            return Term::leaf(Head::Invalid);
        };
        self.scope.module = module;
        self.scope.alias_params = Some(params.clone());
        self.term(body)
    }

    fn define_group(&mut self, group: &[(AliasId, &Term)]) -> Option<KnownGroup> {
        let mut handles = Vec::new();
        for &(alias, _) in group {
            let alias = &mut self.aliases[alias];
            handles.push(self.types.declare_alias(&alias.name.text, alias.arity));
            (alias.handle, alias.contents) = (handles.last().copied(), Contents::UNKNOWN);
        }
        let outcome = self.within_budget(self.aliases[group[0].0].name.span, |this| {
            let (bodies, contents): (Vec<_>, Vec<_>) = group.iter().map(|(_, body)| this.build(body)).unzip();
            let definitions: Vec<_> = handles.iter().copied().zip(bodies).collect();
            let contents = contents.into_iter().fold(Contents::default(), Contents::with);
            this.types.define_aliases(&definitions).map(|()| contents.without(Contents::UNKNOWN))
        });
        match outcome {
            Some(Ok(contents)) => return Some(KnownGroup { handles, contents }),
            Some(Err(error)) => self.report_recursion(group, error),
            None => {}
        }
        handles.into_iter().for_each(|handle| self.types.set_alias_name(handle, None));
        None
    }

    fn report_recursion(&mut self, group: &[(AliasId, &Term)], error: AliasError) {
        let (AliasError::Unguarded(handle) | AliasError::Irregular(handle)) = error;
        let is_culprit = |alias: AliasId| self.aliases[alias].handle == Some(handle);
        let (culprit, fault, note) = match error {
            AliasError::Unguarded(_) => (
                group.iter().find(|&&(alias, _)| is_culprit(alias)),
                "refers to itself under no constructor",
                "recursion must pass through a tuple, tag, list, record, array or function type",
            ),
            AliasError::Irregular(_) => (
                group.iter().find(|(_, body)| body.aliases().into_iter().any(is_culprit)),
                "is not regular: its recursion builds an argument from a parameter",
                "each argument of a recursive use must be a bare parameter, or mention none",
            ),
        };
        let name = &self.aliases[culprit.unwrap_or(&group[0]).0].name;
        let message = format!("the type `{}` {fault}", name.text);
        self.report(Diagnostic::error(Kind::Type, name.span, message).with_note(note));
    }

    /// Has each alias printed as the main file would write it. One that it cannot name is written out instead,
    /// unless it is recursive.
    pub(super) fn name_aliases(&mut self) {
        let qualifiers = self.qualifiers(ModuleId::MAIN).into_iter().rev();
        let qualifiers: FxHashMap<ModuleId, String> =
            qualifiers.map(|(name, id)| (id, name.to_owned())).collect();
        let prelude = self.library.get(setc_stdlib::PRELUDE.name).copied();
        for (id, alias) in &self.aliases {
            let Some(handle) = alias.handle else { continue };
            let (name, module) = (&alias.name.text, &self.modules[alias.module]);
            let in_prelude =
                Some(alias.module) == prelude && !self.modules[ModuleId::MAIN].types.contains_key(name);
            let printed = match qualifiers.get(&alias.module) {
                _ if alias.contents.has(Contents::INVALID) => None,
                _ if alias.module == ModuleId::MAIN || in_prelude => Some(name.clone()),
                Some(_) if module.is_public(alias.item) && self.is_namesake_in_main(id) => Some(name.clone()),
                Some(qualifier) if module.is_public(alias.item) => Some(format!("{qualifier}.{name}")),
                _ => alias.is_recursive.then(|| format!("{}.{name}", module.name)),
            };
            self.types.set_alias_name(handle, printed.as_deref());
        }
    }
}
