//! `type` declarations. A body is resolved when its alias is first needed, and the algebra is given one group of
//! mutually recursive aliases at a time, after those that the group depends on.

use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, Kind, ast};
use setc_types::{AliasError, Name};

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
    /// One for each parameter.
    pub is_row: Vec<bool>,
    pub module: ModuleId,
    /// Its position among the module's items.
    pub item: usize,
    /// The algebra's twin of it: `None` until it is needed, and again after an error in its recursion.
    pub handle: Option<setc_types::Alias>,
    pub contents: Contents,
    /// Empty unless it is opaque.
    pub private_tags: Vec<Name>,
    /// Whether its declaration has an error that makes its body meaningless.
    pub is_faulty: bool,
    is_required: bool,
    is_recursive: bool,
}

/// The groups of aliases, and the private tags, that the arena has already.
#[derive(Default)]
pub(crate) struct KnownAliases {
    groups: FxHashMap<Digest, KnownGroup>,
    pub(super) private_tags: FxHashMap<Digest, Name>,
}

struct KnownGroup {
    handles: Vec<setc_types::Alias>,
    contents: Contents,
}

/// Why a group of aliases means nothing.
enum Fault {
    Recursion(AliasError),
    /// Before the end of a list, it splices itself or what ends in a variable.
    Splice(setc_types::Alias),
}

/// The parameters and the body of an item that declares a type.
pub(super) fn definition(item: &ast::Item) -> Option<(&[ast::Name], &ast::Type)> {
    match &item.kind {
        ast::ItemKind::Type { params, body, .. } | ast::ItemKind::Opaque { params, body, .. } => {
            Some((params, body))
        }
        _ => None,
    }
}

impl Resolver<'_> {
    pub(super) fn declare_alias(
        &mut self,
        module: ModuleId,
        item: usize,
        name: &ast::Name,
        params: &[ast::Name],
    ) -> AliasId {
        let alias = self.aliases.push(Alias {
            name: name.clone(),
            is_row: vec![false; params.len()],
            module,
            item,
            private_tags: Vec::new(),
            is_faulty: false,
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
        alias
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
            if !self.known_aliases.groups.contains_key(&key)
                && let Some(defined) = self.define_group(&group)
            {
                self.known_aliases.groups.insert(key, defined);
            }
            let known = self.known_aliases.groups.get(&key);
            for (index, &(alias, _)) in group.iter().enumerate() {
                let alias = &mut self.aliases[alias];
                alias.handle = known.map(|it| it.handles[index]);
                alias.contents = known.map_or(Contents::UNKNOWN, |it| it.contents);
            }
        }
    }

    /// An alias of an earlier version of the program is printed only if this one names it too.
    pub(super) fn hide_known_aliases(&mut self) {
        for &handle in self.known_aliases.groups.values().flat_map(|group| &group.handles) {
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
            let module = &self.modules[module];
            (
                identity(alias),
                self.sources.snippet(module.tree.items[item].span),
                module.private_tags.digest(),
                used,
            )
        };
        digest(group.iter().map(member).collect::<Vec<_>>())
    }

    fn alias_body(&mut self, alias: AliasId) -> Term {
        let Alias { module, item, is_faulty, ref is_row, .. } = self.aliases[alias];
        let tree = self.modules[module].tree.clone();
        let Some((params, body)) = definition(&tree.items[item]).filter(|_| !is_faulty) else {
            return Term::leaf(Head::Invalid);
        };
        self.scope.module = module;
        self.scope.alias_params = Some(params.iter().cloned().zip(is_row.iter().copied()).collect());
        self.term(body)
    }

    fn define_group(&mut self, group: &[(AliasId, &Term)]) -> Option<KnownGroup> {
        let mut handles = Vec::new();
        for &(alias, _) in group {
            let alias = &mut self.aliases[alias];
            handles.push(self.types.declare_alias(&alias.name.text, alias.is_row.len()));
            (alias.handle, alias.contents) = (handles.last().copied(), Contents::UNKNOWN);
        }
        let outcome = self.within_budget(self.aliases[group[0].0].name.span, |this| {
            let (bodies, contents): (Vec<_>, Vec<_>) = group.iter().map(|(_, body)| this.build(body)).unzip();
            let definitions: Vec<_> = handles.iter().copied().zip(bodies).collect();
            let contents = contents.into_iter().fold(Contents::default(), Contents::with);
            let spliced = this.types.check_splices(&definitions).map_err(Fault::Splice);
            let defined = this.types.define_aliases(&definitions).map_err(Fault::Recursion);
            spliced.and(defined).map(|()| contents.without(Contents::UNKNOWN))
        });
        match outcome {
            Some(Ok(contents)) => return Some(KnownGroup { handles, contents }),
            Some(Err(error)) => self.report_recursion(group, error),
            None => {}
        }
        handles.into_iter().for_each(|handle| self.types.set_alias_name(handle, None));
        None
    }

    fn report_recursion(&mut self, group: &[(AliasId, &Term)], error: Fault) {
        let (Fault::Recursion(AliasError::Unguarded(handle) | AliasError::Irregular(handle))
        | Fault::Splice(handle)) = error;
        let is_culprit = |alias: AliasId| self.aliases[alias].handle == Some(handle);
        let (culprit, fault, note) = match error {
            Fault::Splice(_) => (
                group.iter().find(|&&(alias, _)| is_culprit(alias)),
                "is not regular: it splices itself, or what ends in a variable, before the end of a list",
                "such a splice must come last and must not be repeated",
            ),
            Fault::Recursion(AliasError::Unguarded(_)) => (
                group.iter().find(|&&(alias, _)| is_culprit(alias)),
                "refers to itself under no constructor",
                "recursion must pass through a tuple, tag, list, record, array or function type",
            ),
            Fault::Recursion(AliasError::Irregular(_)) => (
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
    /// unless it is recursive or opaque.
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
                _ => (alias.is_recursive || !alias.private_tags.is_empty())
                    .then(|| format!("{}.{name}", module.name)),
            };
            self.types.set_alias_name(handle, printed.as_deref());
            if !alias.private_tags.is_empty() {
                self.types.set_opaque(handle, &alias.private_tags);
                self.types.set_opaque_open(handle, alias.module == ModuleId::MAIN);
            }
        }
    }
}
