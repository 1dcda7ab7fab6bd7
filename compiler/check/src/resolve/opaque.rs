//! Opaque types. Their tags get names that only their own module can write, so the checker needs no rule for them.

use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, Kind, Span, ast};
use setc_types::Name;

use super::Resolver;
use super::alias::AliasId;
use super::declare::ModuleId;
use super::load::snake_case;
use crate::memory::{Digest, digest};

/// The longest definition that a message quotes.
const LONGEST_QUOTE: usize = 40;

/// The tags of a module's opaque types.
#[derive(Default)]
pub(super) struct PrivateTags {
    /// By spelling and length.
    tags: FxHashMap<(Name, usize), PrivateTag>,
    digest: Digest,
}

#[derive(Clone, Copy)]
struct PrivateTag {
    name: Name,
    owner: AliasId,
    span: Span,
}

impl PrivateTags {
    /// What any tag that is written in the module depends on.
    pub fn digest(&self) -> Digest {
        self.digest
    }
}

impl Resolver<'_> {
    /// The tag that a spelling stands for in the current module.
    pub(super) fn tag(&mut self, written: &ast::Name, length: usize) -> Name {
        let public = self.label(written);
        self.modules[self.scope.module]
            .private_tags
            .tags
            .get(&(public, length))
            .map_or(public, |tag| tag.name)
    }

    pub(super) fn declare_opaque(&mut self, alias: AliasId, body: &ast::Type) {
        let (mut names, mut pending) = (Vec::new(), vec![body]);
        while let Some(member) = pending.pop() {
            match &member.kind {
                ast::TypeKind::Union(members) => pending.extend(members.iter().rev()),
                ast::TypeKind::Paren(inner) => pending.push(inner),
                ast::TypeKind::Tag(tag, payload) => {
                    names.extend(self.declare_private_tag(alias, tag, payload.len()))
                }
                ast::TypeKind::Error => {}
                _ => {
                    self.report_not_a_tag(alias, member.span);
                    self.aliases[alias].is_faulty = true;
                    break;
                }
            }
        }
        self.aliases[alias].private_tags = names;
    }

    /// `None` if the module has it already.
    fn declare_private_tag(&mut self, owner: AliasId, written: &ast::Name, length: usize) -> Option<Name> {
        let (spelling, alias) = (self.label(written), &self.aliases[owner]);
        let module = &mut self.modules[alias.module];
        if let Some(&first) = module.private_tags.tags.get(&(spelling, length)) {
            if first.owner != owner {
                let message = format!(
                    "`#{}` belongs to the opaque type `{}` already",
                    written.text, self.aliases[first.owner].name.text
                );
                let error =
                    Diagnostic::error(Kind::Name, written.span, message).with_label(first.span, "here");
                self.report(error.with_note("each opaque type needs tags of its own"));
            }
            return None;
        }
        let identity = digest((&module.name, module.in_library, &alias.name.text, spelling, length));
        // The runtime knows how the library's types lie in memory, and tells them from a program's by this mark.
        let text = format!("{}{}", if module.in_library { "%" } else { "" }, written.text);
        let fresh = || self.types.private_tag(&text, &alias.name.text);
        let name = *self.known_aliases.private_tags.entry(identity).or_insert_with(fresh);
        let PrivateTags { tags, digest: so_far } = &mut module.private_tags;
        tags.insert((spelling, length), PrivateTag { name, owner, span: written.span });
        *so_far = digest((*so_far, name));
        Some(name)
    }

    fn report_not_a_tag(&mut self, alias: AliasId, member: Span) {
        let written =
            Some(self.sources.snippet(member)).filter(|it| it.len() <= LONGEST_QUOTE && !it.contains('\n'));
        let wrapped = format!("#{}({})", snake_case(&self.aliases[alias].name.text), written.unwrap_or("…"));
        let message = format!("an opaque type is written as a union of tags; write `{wrapped}`");
        let note = "its tags are private to this module, which is what keeps other modules out";
        self.report(Diagnostic::error(Kind::Type, member, message).with_note(note));
    }

    /// Whether this text of a module spells one of its private tags, and so is not to be shown in the main file.
    pub(super) fn reveals_private_tag(&self, module: ModuleId, text: &str) -> bool {
        let mut tags = self.modules[module].private_tags.tags.values();
        module != ModuleId::MAIN && tags.any(|tag| text.contains(self.sources.snippet(tag.span)))
    }
}
