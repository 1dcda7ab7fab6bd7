//! Errors for unknown names, each with the likeliest meaning: a near spelling, a library function that needs
//! its module, or a habit from another language.

use setc_syntax::{Diagnostic, Kind, Span, ast};

use super::Resolver;
use super::alias::AliasId;
use super::declare::{GlobalId, ModuleId};
use super::habits::{member_habit, synonyms, type_habit, value_habit};
use super::load::snake_case;
use super::lookup::{Member, Namespace};
use super::term::Builtin;
use crate::core::{BindingId, BindingKind};

/// A search looks at every name, so a file full of errors gets it for the first ones only.
const MAX_SEARCHES: usize = 100;

impl Resolver<'_> {
    pub(super) fn report_unknown_name(&mut self, name: &ast::Name, namespace: Namespace) {
        if self.modules[self.scope.module].damage.excuses(name) {
            return;
        }
        let text = &name.text;
        let (message, habit) = match namespace {
            Namespace::Value => (format!("unknown name `{text}`"), value_habit(text)),
            Namespace::Type => (format!("unknown type `{text}`"), type_habit(text)),
        };
        let hint = habit.map(str::to_owned).or_else(|| match namespace {
            _ if self.diagnostics.len() > MAX_SEARCHES => None,
            Namespace::Value => self.suggest::<GlobalId>(text),
            Namespace::Type => self.suggest::<AliasId>(text).or_else(|| {
                let tag = format!("a case that needs no declaration is a tag, `#{}`", snake_case(text));
                self.is_alternative(name.span).then_some(tag)
            }),
        });
        self.scope.unknown.entry(text.clone()).or_default().push(self.diagnostics.len());
        self.report(with_hint(name.span, message, hint));
    }

    /// Whether a `|` stands beside this place.
    fn is_alternative(&self, span: Span) -> bool {
        let text = self.sources.text(span.file);
        text[..span.start as usize].trim_end().ends_with('|')
            || text[span.end as usize..].trim_start().starts_with('|')
    }

    fn suggest<M: Member>(&mut self, name: &str) -> Option<String> {
        let prelude = self.prelude();
        let mut visible: Vec<&str> =
            M::table(&self.modules[self.scope.module]).keys().map(|own| &**own).collect();
        visible.extend(self.public_members::<M>(prelude).iter().map(|&(name, _)| name));
        match M::NAMESPACE {
            Namespace::Value => visible.extend(self.scope.local_names()),
            Namespace::Type => visible.extend(Builtin::ALL.map(Builtin::name)),
        }
        let nearest = nearest(name, visible);
        let mut meanings: Vec<String> = nearest.into_iter().map(str::to_owned).collect();
        self.load_whole_library();
        for (qualifier, module) in self.qualifiers(self.scope.module) {
            if self.public_member::<M>(module, name).is_some() {
                meanings.push(format!("{qualifier}.{name}"));
            }
        }
        meanings.truncate(4);
        did_you_mean(&meanings)
    }

    /// The modules that `viewer` can name, among those loaded: its imports, then the library's.
    pub(super) fn qualifiers(&self, viewer: ModuleId) -> Vec<(&str, ModuleId)> {
        let imports = &self.modules[viewer].imports;
        let mut named: Vec<_> = imports.iter().filter_map(|(name, it)| Some((&**name, it.module?))).collect();
        named.sort_unstable_by_key(|&(name, _)| name);
        let library = setc_stdlib::MODULES.iter().filter(|module| !imports.contains_key(module.name));
        named.extend(library.filter_map(|module| Some((module.name, *self.library.get(module.name)?))));
        named
    }

    pub(super) fn report_unknown_member<M: Member>(
        &mut self,
        qualifier: &ast::Name,
        module: ModuleId,
        name: &ast::Name,
    ) {
        let (qualifier, text) = (&qualifier.text, &name.text);
        if self.modules[module].damage.may_declare(text)
            || self.modules[self.scope.module].damage.excuses(name)
        {
            return;
        }
        let message = match M::NAMESPACE {
            Namespace::Value => format!("the module `{qualifier}` has no `{text}`"),
            Namespace::Type => format!("the module `{qualifier}` has no type `{text}`"),
        };
        let hint = (self.diagnostics.len() <= MAX_SEARCHES)
            .then(|| self.suggest_member::<M>(qualifier, module, text));
        self.report(with_hint(name.span, message, hint.flatten()));
    }

    fn suggest_member<M: Member>(&mut self, qualifier: &str, module: ModuleId, name: &str) -> Option<String> {
        let prelude = self.prelude();
        if let Some(hint) = member_habit(&self.modules[module].name, name) {
            return Some(hint.to_owned());
        }
        let members = self.public_members::<M>(module);
        let members = || members.iter().map(|&(member, _)| member);
        let synonym = members().filter(|member| synonyms(name).contains(member)).min();
        if synonym.is_none() && self.public_member::<M>(prelude, name).is_some() {
            return Some(format!("write `{name}` with no module"));
        }
        did_you_mean(&[format!("{qualifier}.{}", synonym.or_else(|| nearest(name, members()))?)])
    }

    pub(super) fn report_unknown_module(&mut self, name: &ast::Name) {
        let viewer = &self.modules[self.scope.module];
        if viewer.damage.excuses(name) {
            return;
        }
        let text = &name.text;
        let library = setc_stdlib::MODULES.iter().map(|module| module.name);
        let is_renamed = |module: ModuleId| self.modules[module].name.rsplit('.').next() == Some(text);
        let renamed = viewer.imports.iter().filter(|(_, it)| it.module.is_some_and(is_renamed));
        let renamed = renamed.map(|(alias, _)| alias.as_str()).min();
        let hint = match renamed
            .or_else(|| nearest(text, viewer.imports.keys().map(String::as_str).chain(library)))
        {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if text == "Math" => "see `Float.sqrt`, `Float.pow`, `min`, `max` and `abs`".to_owned(),
            None if viewer.types.contains_key(text) => format!("`{text}` is a type; a tag is written `#tag`"),
            None => format!("`import {text}` would read {}.sct", snake_case(text)),
        };
        self.report(with_hint(name.span, format!("unknown module `{text}`"), Some(hint)));
    }

    /// Points from each earlier use of these names in `block` to the declaration that comes too late for it.
    pub(super) fn explain_early_uses(&mut self, declared: &[BindingId], block: Span) {
        for &binding in declared {
            let binding = &self.program.bindings[binding];
            let Some(reports) = self.scope.unknown.get_mut(&binding.name) else { continue };
            let is_inside = |span: Span| span.file == block.file && block.touches(span.start);
            while let Some(report) = reports.pop_if(|report| is_inside(self.diagnostics[*report].span)) {
                let note = match binding.kind {
                    BindingKind::Function(_) => {
                        "local functions see each other only when they stand together"
                    }
                    _ => {
                        "a name is in scope after its declaration; a recursive function is written `fun name(…) = …`"
                    }
                };
                let message = format!("`{}` is used before it is defined", binding.name);
                let error = Diagnostic::error(Kind::Name, self.diagnostics[report].span, message);
                self.diagnostics[report] = error.with_label(binding.span, "defined here").with_note(note);
            }
        }
    }
}

fn with_hint(span: Span, message: String, hint: Option<String>) -> Diagnostic {
    let hint = hint.map(|hint| format!("; {hint}")).unwrap_or_default();
    Diagnostic::error(Kind::Name, span, message + &hint)
}

fn did_you_mean(meanings: &[String]) -> Option<String> {
    let (last, others) = meanings.split_last()?;
    let others = if others.is_empty() { String::new() } else { format!("`{}` or ", others.join("`, `")) };
    Some(format!("did you mean {others}`{last}`?"))
}

/// The candidate that is fewest edits away, within a third of the name's length. Case and `_` count for nothing.
fn nearest<'c>(name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    const LONGEST_NAME: usize = 100;
    let plain = |name: &str| name.to_lowercase().replace('_', "");
    let wanted = plain(name);
    let allowed = wanted.chars().count() / 3;
    let candidates =
        candidates.into_iter().filter(|candidate| candidate.len().max(name.len()) <= LONGEST_NAME);
    let scored = candidates.map(|candidate| (strsim::osa_distance(&wanted, &plain(candidate)), candidate));
    scored.filter(|&(distance, _)| distance <= allowed).min().map(|(_, candidate)| candidate)
}
