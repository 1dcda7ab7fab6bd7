//! The grammar of top-level items.

use super::Parser;
use crate::ast::{Constant, ExprKind, Extern, FunDef, Item, ItemKind, Name, Signature};
use crate::token::Tok;

impl Parser<'_> {
    pub(super) fn at_item(&self) -> bool {
        match self.peek() {
            Tok::Import | Tok::Pub | Tok::Type | Tok::Opaque | Tok::Val | Tok::Let => true,
            Tok::Fun => self.ahead(1) != Tok::LeftParen,
            Tok::Extern => matches!(self.ahead(1), Tok::Fun | Tok::StringStart),
            _ => false,
        }
    }

    pub(super) fn items(&mut self) -> Vec<Item> {
        let mut items = Vec::new();
        while !self.at(Tok::End) {
            if self.at_item() {
                self.lost = false;
                self.item_indent = self.indent().unwrap_or(self.item_indent);
                items.extend(self.item());
            } else {
                self.not_an_item();
            }
            while self.lost && !self.at(Tok::End) && !self.at_next_item() {
                self.bump();
            }
        }
        items
    }

    fn not_an_item(&mut self) {
        let span = self.span();
        match self.peek() {
            Tok::Semicolon if self.ahead(1) == Tok::End || self.next_line_is_outdented() => {
                self.complain(span, "top-level items do not end with `;`");
            }
            Tok::Semicolon => self.fail(span, "`;` stands only in a block; put the statements in `{ …; … }`"),
            Tok::Extern => {
                self.fail(span, "declare a C function as in `extern \"m\" fun cbrt(x: Float): Float`")
            }
            Tok::Var => self.fail(span, "a `var` stands only in a block; at the top level use `let`"),
            Tok::Fun => self.fail(span, "a top-level function needs a name, as in `fun name(x) = …`"),
            kind if kind.closes() => self.fail(span, format!("this `{}` closes nothing", self.word())),
            Tok::Lower if self.ahead(1) == Tok::LeftParen && self.indent().is_some() => {
                self.fail(span, "a call cannot stand at the top level; put it in `fun main() = { …; … }`");
            }
            _ if self.indent().is_none() => self.expected("the end of the definition"),
            _ => self.expected("`fun`, `let`, `type`, `val` or `import`"),
        }
        self.bump();
    }

    /// Whether the token after the next starts an item.
    fn next_line_is_outdented(&mut self) -> bool {
        self.position += 1;
        let outdented = self.at_next_item();
        self.position -= 1;
        outdented
    }

    fn item(&mut self) -> Option<Item> {
        let (start, doc) = (self.span(), self.doc());
        let public = self.eat(Tok::Pub);
        if public && matches!(self.peek(), Tok::Val | Tok::Import) {
            self.complain(start, "`pub` stands before `fun`, `let` or `type`; a `val` needs none");
        }
        let kind = match self.peek() {
            Tok::Import => self.import(),
            Tok::Type | Tok::Opaque => self.type_declaration(),
            Tok::Val => ItemKind::Val(self.signature()),
            Tok::Fun => ItemKind::Fun(self.fun_def()),
            Tok::Extern => ItemKind::Extern(self.extern_declaration()),
            Tok::Let => {
                let (pattern, value) = self.binding();
                ItemKind::Let { pattern, value }
            }
            _ => {
                self.expected("`fun`, `let` or `type`");
                return None;
            }
        };
        Some(Item { kind, public, doc, span: self.since(start) })
    }

    fn import(&mut self) -> ItemKind {
        self.bump();
        let mut path = vec![self.name(Tok::Upper, "a module's name")];
        while self.eat(Tok::Dot) {
            path.push(self.name(Tok::Upper, "a module's name"));
        }
        let alias = self.eat(Tok::As).then(|| self.name(Tok::Upper, "a module's name"));
        ItemKind::Import { path, alias }
    }

    fn type_declaration(&mut self) -> ItemKind {
        let is_opaque = self.eat(Tok::Opaque);
        if self.at(Tok::Pub) {
            let span = self.bump();
            self.complain(span, "`pub` comes first: write `pub opaque type`");
        }
        self.expect(Tok::Type);
        let name = self.name(Tok::Upper, "a type's name");
        let params = self.arguments(|p| p.name(Tok::TypeVar, "a type variable, such as `'a`"));
        if self.at(Tok::Less) {
            self.fail(self.span(), "a type's parameters stand in parentheses, as in `type Box('a) = …`");
        }
        self.expect(Tok::Equal);
        self.eat(Tok::Bar);
        let body = self.ty();
        if is_opaque {
            ItemKind::Opaque { name, params, body }
        } else {
            ItemKind::Type { name, params, body }
        }
    }

    fn extern_declaration(&mut self) -> Extern {
        self.bump();
        let library = self.at(Tok::StringStart).then(|| self.plain_string()).flatten();
        if self.at(Tok::LeftBrace) {
            self.fail(
                self.span(),
                "each C function has an `extern` of its own, as in `extern fun getpid(): C.Int`",
            );
        }
        self.expect(Tok::Fun);
        if self.at(Tok::Upper) {
            let (symbol, name) = (self.word(), self.word().to_lowercase());
            let message = format!(
                "a function's name starts with a lower-case letter; write `{name}(…): … = \"{symbol}\"`"
            );
            self.fail(self.span(), message);
        }
        let name = self.name(Tok::Lower, "a function's name");
        let start = self.span();
        let params = self.parenthesised(Self::pattern);
        let params_span = self.since(start);
        if self.at(Tok::Arrow) {
            self.fail(self.span(), "a result type follows `:`, not `->`, as in `extern fun getpid(): C.Int`");
        }
        let result = self.annotation();
        let symbol = self.eat(Tok::Equal).then(|| self.plain_string()).flatten();
        Extern { library, name, params, params_span, result, symbol }
    }

    fn plain_string(&mut self) -> Option<Name> {
        let start = self.span();
        if !self.at(Tok::StringStart) {
            self.fail(start, "an `extern` function has no body; after `=` comes its name in C, in quotes");
            return None;
        }
        let ExprKind::Constant(Constant::String(text)) = self.string() else {
            self.complain(self.since(start), "this string must be plain text");
            return None;
        };
        Some(Name { text, span: self.since(start) })
    }

    pub(super) fn signature(&mut self) -> Signature {
        self.bump();
        let name = self.name(Tok::Lower, "a function's name");
        if self.at(Tok::Equal) {
            self.fail(self.span(), "`val` gives a function's signature; a value is declared with `let`");
        }
        self.expect(Tok::Colon);
        Signature { name, ty: self.ty() }
    }

    pub(super) fn fun_def(&mut self) -> FunDef {
        self.bump();
        let name = self.name(Tok::Lower, "a function's name");
        FunDef { name, function: self.function(Tok::Equal) }
    }
}
