//! The parts of a file that are not code, where an editor should offer no names.

use crate::lexer::{Lexed, lex};
use crate::token::Tok;
use crate::{FileId, Sources};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prose {
    Comment,
    /// The inside of a string, less its `${…}`.
    Text,
}

/// What a cursor at `offset` is in, unless that is code.
pub fn prose_at(sources: &Sources, file: FileId, offset: u32) -> Option<Prose> {
    let Lexed { tokens, comments, .. } = lex(file, sources.text(file));
    let line = sources.line_index(file, offset);
    if comments
        .iter()
        .any(|comment| comment.start < offset && sources.line_index(file, comment.start) == line)
    {
        return Some(Prose::Comment);
    }
    let next = tokens.iter().find(|token| token.end > offset)?;
    matches!(next.kind, Tok::StringText | Tok::HoleStart | Tok::StringEnd).then_some(Prose::Text)
}
