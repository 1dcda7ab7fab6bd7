//! The grammar of blocks and statements.

use super::Parser;
use crate::Span;
use crate::ast::{Block, Expr, ExprKind, Pattern, Statement, StatementKind};
use crate::token::Tok;

impl Parser<'_> {
    pub(super) fn at_declaration(&self) -> bool {
        match self.peek() {
            Tok::Let | Tok::Var | Tok::Val => true,
            Tok::Fun => self.ahead(1) != Tok::LeftParen,
            _ => false,
        }
    }

    pub(super) fn at_block_end(&self) -> bool {
        self.peek().closes() || self.at(Tok::End) || self.brace_missing && self.at_next_item()
    }

    pub(super) fn loop_body(&mut self) -> Expr {
        let open = self.span();
        let kind = if self.eat(Tok::LeftBrace) {
            ExprKind::Block(self.nested(|p| p.block(open, None)))
        } else {
            self.expected("`{` and the body of the loop");
            ExprKind::Error
        };
        self.loop_end = self.position;
        self.expr_since(open, kind)
    }

    /// The rest of a block whose `{` has been read, and perhaps its `first` expression.
    pub(super) fn block(&mut self, open: Span, mut first: Option<Expr>) -> Block {
        let mut block = Block { statements: Vec::new(), result: None };
        while first.is_some() || !self.at_block_end() {
            let statement = match first.take() {
                Some(expr) => self.expression_statement(expr),
                None => self.statement(),
            };
            if self.lost {
                self.skip_to(Tok::Semicolon);
            }
            match statement.kind {
                StatementKind::Expr(result) if self.at_block_end() => block.result = Some(Box::new(result)),
                _ => {
                    block.statements.push(statement);
                    self.limit_entries(block.statements.len());
                    if !self.terminator() {
                        break;
                    }
                }
            }
        }
        self.close(open, Tok::RightBrace, "`}`");
        block
    }

    /// Reads the `;` after a statement, and says whether the block can go on.
    fn terminator(&mut self) -> bool {
        if self.eat(Tok::Semicolon) {
            self.lost = false;
            return true;
        }
        if self.lost {
            return self.at_declaration();
        }
        if self.position == self.loop_end || self.at_block_end() && !self.at(Tok::RightBrace) {
            return true;
        }
        let continues =
            matches!(self.peek(), Tok::Else | Tok::Then | Tok::In | Tok::Error) || self.word() == "elif";
        if self.at(Tok::RightBrace) || self.at_declaration() || self.indent().is_some() && !continues {
            self.complain(self.gap(), "expected `;` after this statement");
            return true;
        }
        self.expected("`;` or `}`");
        self.skip_to(Tok::Semicolon);
        self.terminator()
    }

    fn statement(&mut self) -> Statement {
        if matches!(self.peek(), Tok::Type | Tok::Opaque | Tok::Import | Tok::Pub) {
            self.expected("a statement");
            self.bump();
        }
        if !self.at_declaration() {
            let expr = self.expr();
            return self.expression_statement(expr);
        }
        let (start, doc) = (self.span(), self.doc());
        let kind = match self.peek() {
            Tok::Let => {
                let (pattern, value) = self.binding();
                let otherwise = self.eat(Tok::Else).then(|| Box::new(self.arm(false)));
                StatementKind::Let { pattern, value, otherwise }
            }
            Tok::Var => {
                self.bump();
                let name = self.name(Tok::Lower, "a variable's name");
                let ty = self.annotation();
                self.expect_instead(Tok::Equal, Tok::ColonEqual, "a `var` gets its first value with `=`");
                StatementKind::Var { name, ty, value: self.expr() }
            }
            Tok::Val => StatementKind::Val(self.signature()),
            _ => StatementKind::Fun(self.fun_def()),
        };
        Statement { kind, doc, span: self.since(start) }
    }

    fn expression_statement(&mut self, mut expr: Expr) -> Statement {
        if self.at(Tok::Equal) {
            self.complain(self.span(), "assign with `:=`, declare with `let`, or compare with `==`");
            expr = self.assignment(expr);
        }
        Statement { span: expr.span, kind: StatementKind::Expr(expr), doc: None }
    }

    /// `let pattern = value`.
    pub(super) fn binding(&mut self) -> (Pattern, Expr) {
        self.bump();
        let pattern = self.pattern();
        if self.at(Tok::LeftParen) {
            self.fail(self.span(), "a function is declared with `fun`, as in `fun f(x) = …`");
        }
        self.expect_instead(Tok::Equal, Tok::ColonEqual, "a `let` gets its value with `=`");
        (pattern, self.expr())
    }
}
