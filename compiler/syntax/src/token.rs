//! Tokens, and the spelling of keywords and punctuation.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Tok,
    pub start: u32,
    pub end: u32,
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tok {
    Lower, Upper, Tag, TypeVar, Int, Float, Char,
    // A string is `StringStart (StringText | HoleStart … RightBrace)* StringEnd`. A raw one starts with its `r`.
    StringStart, StringText, HoleStart, StringEnd,
    And, As, Break, Choice, Continue, Else, Extern, False, For, Fun, If, Import, In, Is, Let, Match, Not,
    Opaque, Or, Pub, Return, Then, True, Try, Type, Val, Var, While, With, Without, Reserved,
    LeftParen, RightParen, LeftBracket, RightBracket, LeftBrace, RightBrace,
    Comma, Semicolon, Colon, Dot, DotDot, DotDotLess, Question, Equal, ColonEqual, Arrow, FatArrow,
    Bar, Ampersand, Backslash, Tilde, Pipe, PlusPlus, Plus, Minus, Star, Slash, Percent,
    EqualEqual, BangEqual, Less, LessEqual, Greater, GreaterEqual,
    /// An operator with `=` after it.
    CompoundAssign,
    // Other languages' operators, read only to give a hint.
    AndAnd, OrOr, Bang, ColonColon,
    /// Text that the lexer has already reported.
    Error,
    End,
}

#[rustfmt::skip]
const KEYWORDS: &[(&str, Tok)] = &[
    ("and", Tok::And), ("as", Tok::As), ("choice", Tok::Choice), ("else", Tok::Else), ("false", Tok::False),
    ("for", Tok::For), ("fun", Tok::Fun), ("if", Tok::If), ("import", Tok::Import), ("in", Tok::In),
    ("is", Tok::Is), ("let", Tok::Let), ("match", Tok::Match), ("not", Tok::Not), ("or", Tok::Or),
    ("pub", Tok::Pub), ("then", Tok::Then), ("true", Tok::True), ("type", Tok::Type), ("val", Tok::Val),
    ("var", Tok::Var), ("while", Tok::While), ("with", Tok::With), ("without", Tok::Without),
    ("break", Tok::Break), ("continue", Tok::Continue), ("opaque", Tok::Opaque), ("return", Tok::Return),
    ("try", Tok::Try), ("extern", Tok::Extern),
];

const RESERVED: &[&str] = &["catch", "where"];

/// A spelling comes before its own prefixes.
#[rustfmt::skip]
const PUNCTUATION: &[(&str, Tok)] = &[
    ("(", Tok::LeftParen), (")", Tok::RightParen), (",", Tok::Comma), (";", Tok::Semicolon),
    ("[", Tok::LeftBracket), ("]", Tok::RightBracket), ("{", Tok::LeftBrace), ("}", Tok::RightBrace),
    ("=>", Tok::FatArrow), ("==", Tok::EqualEqual), ("=", Tok::Equal),
    (":=", Tok::ColonEqual), ("::", Tok::ColonColon), (":", Tok::Colon),
    ("..<", Tok::DotDotLess), ("..", Tok::DotDot), (".", Tok::Dot),
    ("|>", Tok::Pipe), ("||", Tok::OrOr), ("|", Tok::Bar), ("&&", Tok::AndAnd), ("&", Tok::Ampersand),
    ("++=", Tok::CompoundAssign), ("++", Tok::PlusPlus), ("+=", Tok::CompoundAssign), ("+", Tok::Plus),
    ("->", Tok::Arrow), ("-=", Tok::CompoundAssign), ("-", Tok::Minus),
    ("*=", Tok::CompoundAssign), ("*", Tok::Star), ("/=", Tok::CompoundAssign), ("/", Tok::Slash),
    ("<=", Tok::LessEqual), ("<", Tok::Less), (">=", Tok::GreaterEqual), (">", Tok::Greater),
    ("!=", Tok::BangEqual), ("!", Tok::Bang),
    ("%=", Tok::CompoundAssign), ("%", Tok::Percent),
    ("\\", Tok::Backslash), ("~", Tok::Tilde), ("?", Tok::Question),
];

/// For each ASCII byte, a bit for each entry of a table that starts with it.
type ByByte = [u64; 128];

static KEYWORDS_BY_BYTE: ByByte = by_first_byte(KEYWORDS);
static PUNCTUATION_BY_BYTE: ByByte = by_first_byte(PUNCTUATION);

const fn by_first_byte(table: &[(&str, Tok)]) -> ByByte {
    let (mut sets, mut index) = ([0; 128], 0);
    while index < table.len() {
        sets[table[index].0.as_bytes()[0] as usize] |= 1 << index;
        index += 1;
    }
    sets
}

/// The entries of a table that start with the same byte as `text`, in order.
fn starting_like<'t>(
    table: &'t [(&'t str, Tok)],
    sets: &ByByte,
    text: &str,
) -> impl Iterator<Item = (&'t str, Tok)> + use<'t> {
    let mut set = text.bytes().next().and_then(|byte| sets.get(usize::from(byte))).copied().unwrap_or(0);
    std::iter::from_fn(move || {
        let entry = table.get(set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(*entry)
    })
}

/// The words that cannot be names, less those only reserved for later.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.iter().map(|&(word, _)| word)
}

impl Tok {
    pub fn of_word(word: &str) -> Tok {
        if word.starts_with(char::is_uppercase) {
            return Tok::Upper;
        }
        match starting_like(KEYWORDS, &KEYWORDS_BY_BYTE, word).find(|&(keyword, _)| keyword == word) {
            Some((_, kind)) => kind,
            None if RESERVED.contains(&word) => Tok::Reserved,
            None => Tok::Lower,
        }
    }

    /// The punctuation that `text` starts with, and its length.
    pub fn of_punctuation(text: &str) -> Option<(Tok, usize)> {
        let is_there = |(mark, _): &(&str, Tok)| mark.len() == 1 || text.starts_with(mark);
        let found = starting_like(PUNCTUATION, &PUNCTUATION_BY_BYTE, text).find(is_there);
        found.map(|(mark, kind)| (kind, mark.len()))
    }

    /// Empty for a token with no fixed spelling.
    pub fn spelling(self) -> &'static str {
        KEYWORDS.iter().chain(PUNCTUATION).find(|&&(_, kind)| kind == self).map_or("", |&(text, _)| text)
    }

    pub fn is_keyword(self) -> bool {
        self == Tok::Reserved || KEYWORDS.iter().any(|&(_, kind)| kind == self)
    }

    pub fn opens(self) -> bool {
        matches!(self, Tok::LeftParen | Tok::LeftBracket | Tok::LeftBrace | Tok::StringStart | Tok::HoleStart)
    }

    pub fn closes(self) -> bool {
        matches!(self, Tok::RightParen | Tok::RightBracket | Tok::RightBrace | Tok::StringEnd)
    }
}
