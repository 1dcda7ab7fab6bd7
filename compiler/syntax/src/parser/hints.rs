//! The wording of "expected …" errors, with hints for habits brought from other languages.

use super::Parser;
use crate::token::Tok;
use crate::{Diagnostic, Kind};

impl Parser<'_> {
    /// The hint is part of the message, so that one-line formats show it too.
    pub(super) fn unexpected(&self, what: &str) -> Diagnostic {
        let found = match self.peek() {
            Tok::End => "the end of the file".to_owned(),
            Tok::StringStart => "a string".to_owned(),
            Tok::StringText | Tok::StringEnd | Tok::HoleStart => "the rest of a string".to_owned(),
            _ => format!("`{}`", self.word().chars().take(40).collect::<String>()),
        };
        // What is missing at the end of an item is missing there, not at the start of the next one.
        let span = if self.at(Tok::End) || self.at_next_item() { self.gap() } else { self.span() };
        let hint = self.hint(what).map(|hint| format!("; {hint}")).unwrap_or_default();
        Diagnostic::error(Kind::Syntax, span, format!("expected {what}, found {found}{hint}"))
    }

    fn hint(&self, what: &str) -> Option<&'static str> {
        let last = self.position.checked_sub(1).map(|last| self.tokens[last]);
        let last_word = last.map_or("", |token| &self.text[token.start as usize..token.end as usize]);
        let by_pair = match (last_word, self.word()) {
            ("==" | "!=", "=") => Some("equality is `==` or `!=`"),
            ("<", ">") => Some("inequality is `!=`"),
            ("*", "*") => Some("powers are `Float.pow(x, y)`"),
            ("<", "<") | (">", ">") => Some("shifts are `Int.shift_left` and `Int.shift_right`"),
            ("..", "." | "=") => Some("the rest of a list is `..tail`, and `a..b` includes both ends"),
            ("..", "]") => Some("only a pattern may leave the rest out; in a type, write `..Any`"),
            ("++", ";" | ")" | "}") => Some("to count, write `n += 1`"),
            ("+" | "-" | "*" | "/", ".") => Some("floats use the same operators as integers"),
            ("{" | ",", "..") if matches!(what, "an expression" | "a field's name") => {
                Some("a changed copy of a record is `{r with field = …}`")
            }
            ("import", "\"" | "{") => Some("`import Geo.Shapes` reads geo/shapes.sct"),
            ("break" | "continue", _) if self.indent().is_none() && self.peek() != Tok::Equal => {
                Some("`break` and `continue` take no value and no label")
            }
            (_, "else") if what == "a pattern" => Some("`_` matches anything"),
            (_, "fun") if what == "a type" && !self.at_next_item() => {
                Some("a function's type is written `Int -> Int`")
            }
            (_, "?") if self.follows(&[Tok::Upper]) => Some("a value that may be missing is an `Option(…)`"),
            (_, "*") if self.follows(&[Tok::Upper]) => Some("a tuple type is written `(Int, String)`"),
            (")", "=>") if self.position > 1 && self.tokens[self.position - 2].kind == Tok::Upper => {
                Some("a function is written `fun(x) => …`, and its type `Int -> Int`")
            }
            ("\"", ":") => Some("a record is written `{name = value}`; for string keys see `Map`"),
            _ => None,
        };
        by_pair
            .or_else(|| word_hint(self.word()))
            .or_else(|| word_hint(last_word))
            .or_else(|| self.token_hint())
    }

    fn token_hint(&self) -> Option<&'static str> {
        let last_is_keyword = self.position > 0 && self.tokens[self.position - 1].kind.is_keyword();
        let starts_body = self.follows(&[Tok::Equal, Tok::FatArrow, Tok::Then, Tok::Else]);
        Some(match self.peek() {
            Tok::Equal if !last_is_keyword => "compare with `==`, and assign with `:=`",
            Tok::FatArrow | Tok::Arrow if self.follows(&[Tok::Lower, Tok::RightParen]) => {
                "a function is written `fun(x) => …`"
            }
            Tok::Bar | Tok::OrOr | Tok::Backslash
                if self.follows(&[Tok::Equal, Tok::Comma, Tok::LeftParen]) =>
            {
                "a function is written `fun(x) => …`"
            }
            Tok::ColonColon => "a list is `[head, ..tail]`, and a module's member is `List.map`",
            Tok::Question
                if self.ahead(1).closes()
                    || matches!(self.ahead(1), Tok::Semicolon | Tok::Comma | Tok::Dot) =>
            {
                "`try e` passes a failure on"
            }
            Tok::Question => "a choice is written `if c then a else b`",
            Tok::Else if self.follows(&[Tok::Semicolon]) => "remove the `;` before it",
            Tok::In => "a loop is `for x in xs { … }`, and a local name is `{ let x = 1; … }`",
            Tok::Type | Tok::Opaque | Tok::Import | Tok::Pub if !self.at_next_item() => {
                "that stands only at the top level"
            }
            Tok::As => "an annotation is `(e : Type)`, and `name & pattern` names a match",
            Tok::Let | Tok::Var if starts_body && !self.at_next_item() => {
                "statements stand in a block, `{ let x = 1; … }`"
            }
            Tok::StringStart | Tok::Int | Tok::Float if self.follows(&[Tok::Lower]) => {
                "a call's arguments stand in parentheses, as in `f(x)`"
            }
            Tok::Minus if self.ahead(1) == Tok::Minus => "comments start with `//`",
            Tok::LeftParen if self.ahead(1) == Tok::Star => "comments start with `//`",
            Tok::TypeVar => "strings use double quotes",
            Tok::DotDot | Tok::DotDotLess => "ranges stand in `for`, types and patterns; see `List.range`",
            Tok::While | Tok::For => "a loop that is an operand needs parentheses",
            Tok::Extern => "an `extern` stands only at the top level of a file",
            Tok::Reserved => "this word is reserved for later",
            _ => return None,
        })
    }
}

fn word_hint(word: &str) -> Option<&'static str> {
    Some(match word {
        "fn" | "def" | "func" | "function" | "lambda" => "functions start with `fun`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "switch" | "case" => "write `match x { pattern => result, … }`",
        "when" => "a guard is written `pattern if condition => …`",
        "const" => "a constant is declared with `let`",
        "mut" => "a mutable local is declared with `var`",
        "rec" => "a recursive function is a plain `fun`",
        "struct" | "class" | "interface" | "enum" | "data" => "types are declared as `type Name = …`",
        "use" | "open" | "include" | "require" | "from" => "modules are loaded with `import Name`",
        "export" => "an item is exported with `pub`",
        "do" | "begin" | "end" | "done" => "a block is written `{ … }`",
        "mod" => "the remainder is `%`",
        "loop" => "an endless loop is `while true { … }`",
        "catch" | "except" | "throw" | "raise" => {
            "failures are values, such as `#error(e)`: `match` handles one, and `try` passes it on"
        }
        _ => return None,
    })
}

/// What a lower-case word in a type was probably meant to be.
pub(super) fn type_for(word: &str) -> Option<&'static str> {
    Some(match word {
        "int" | "integer" | "long" | "number" | "i32" | "i64" | "u32" | "u64" | "usize" => "Int",
        "float" | "double" | "f32" | "f64" => "Float",
        "string" | "str" => "String",
        "bool" | "boolean" => "Bool",
        "char" => "Char",
        "unit" | "void" => "()",
        "any" | "unknown" | "_" => "Any",
        "never" => "Empty",
        "list" => "List",
        "array" => "Array",
        "option" => "Option",
        _ => return None,
    })
}
