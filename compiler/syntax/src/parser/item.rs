//! The grammar of top-level items.

use super::Parser;
use crate::ast::{FunDef, Item, ItemKind, Signature};
use crate::token::Tok;

impl Parser<'_> {
    pub(super) fn at_item(&self) -> bool {
        match self.peek() {
            Tok::Import | Tok::Pub | Tok::Type | Tok::Opaque | Tok::Val | Tok::Let => true,
            Tok::Fun => self.ahead(1) != Tok::LeftParen,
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
