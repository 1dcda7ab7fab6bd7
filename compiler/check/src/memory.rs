//! What one analysis of a program leaves for the next, so that an edit costs little more than what it touches.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, FileId, Sources, ast};

use crate::checker::KnownFunctions;
use crate::resolve::KnownAliases;

/// The results of [`resolve_again`](crate::resolve::resolve_again) and [`check_again`](crate::check_again) so
/// far. It holds types, so it must always go with the same arena. Both only grow.
#[derive(Default)]
pub struct Memory {
    pub(crate) trees: KnownTrees,
    pub(crate) aliases: KnownAliases,
    pub(crate) functions: KnownFunctions,
}

/// The last tree of each file, with its syntax errors.
#[derive(Default)]
pub(crate) struct KnownTrees(FxHashMap<FileId, (Digest, Arc<ast::Module>, Vec<Diagnostic>)>);

impl KnownTrees {
    pub fn parse(&mut self, sources: &Sources, file: FileId) -> (Arc<ast::Module>, Vec<Diagnostic>) {
        let text = digest(sources.text(file));
        if self.0.get(&file).is_none_or(|known| known.0 != text) {
            let (tree, errors) = setc_syntax::parse(sources, file);
            self.0.insert(file, (text, Arc::new(tree), errors));
        }
        let (_, tree, errors) = &self.0[&file];
        (tree.clone(), errors.clone())
    }
}

/// Stands for all that a result depends on.
pub(crate) type Digest = u64;

pub(crate) fn digest(value: impl Hash) -> Digest {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Where a top-level definition came from, and the ids that were made for it.
pub(crate) struct Origin {
    /// Of its text, and of the aliases that this names.
    pub digest: Digest,
    /// Whether a type that is written in it holds `Dyn`.
    pub writes_dyn: bool,
    pub exprs: Range<usize>,
    /// Globals that it was the first to mention lie among these.
    pub bindings: Range<usize>,
}
