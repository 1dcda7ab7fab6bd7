//! A file as a row of words, for the editor features that must work however broken its syntax is.

use crate::lexer::{Lexed, lex};
use crate::token::Tok;
use crate::{FileId, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WordKind {
    /// The name of a value or a field.
    Lower,
    /// The name of a type or a module.
    Upper,
    Tag,
    TypeVariable,
    Keyword,
    Number,
    /// A character, a quote, or the text of a string between its `${…}`.
    Text,
    Comment,
    /// An operator or punctuation, `${` included.
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub kind: WordKind,
    pub span: Span,
}

/// The words of a file in order, less those that are not sct.
pub fn words(sources: &Sources, file: FileId) -> Vec<Word> {
    let Lexed { tokens, comments, .. } = lex(file, sources.text(file));
    let code = tokens.iter().filter(|token| token.start < token.end).filter_map(|token| {
        let kind = match token.kind {
            Tok::Error | Tok::End => return None,
            Tok::Lower => WordKind::Lower,
            Tok::Upper => WordKind::Upper,
            Tok::Tag => WordKind::Tag,
            Tok::TypeVar => WordKind::TypeVariable,
            Tok::Int | Tok::Float => WordKind::Number,
            Tok::Char | Tok::StringStart | Tok::StringText | Tok::StringEnd => WordKind::Text,
            other if other.is_keyword() => WordKind::Keyword,
            _ => WordKind::Mark,
        };
        Some(Word { kind, span: Span::new(file, token.start, token.end) })
    });
    let mut words: Vec<Word> =
        code.chain(comments.into_iter().map(|span| Word { kind: WordKind::Comment, span })).collect();
    words.sort_by_key(|word| word.span.start);
    words
}
