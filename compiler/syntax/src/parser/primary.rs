//! The grammar of primary expressions: literals, names, brackets and `match`.

use super::Parser;
use crate::ast::{Arm, Constant, Expr, ExprKind, Path};
use crate::token::Tok;

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Expr {
        let start = self.span();
        let kind = match self.peek() {
            Tok::Int => ExprKind::Constant(Constant::Int(self.integer())),
            Tok::Float => ExprKind::Float(self.float()),
            Tok::Char => ExprKind::Constant(Constant::Char(self.character())),
            Tok::StringStart => self.string(),
            Tok::True | Tok::False => {
                self.bump();
                ExprKind::Constant(Constant::Bool(self.follows(&[Tok::True])))
            }
            Tok::Lower => ExprKind::Path(Path { module: None, name: self.take_name() }),
            Tok::Upper => self.qualified(),
            Tok::Tag => ExprKind::Tag(self.take_name(), self.arguments(Self::expr)),
            Tok::LeftParen => self.parentheses(),
            Tok::LeftBracket => {
                let (elements, tail) = self.list(Self::element, |last| match last.kind {
                    ExprKind::Spread(tail) => Ok(tail),
                    _ => Err(last),
                });
                ExprKind::List(elements, tail)
            }
            Tok::LeftBrace => self.braces(),
            Tok::Match => self.match_expr(),
            Tok::Choice => self.choice(),
            _ => self.no_expression(),
        };
        self.expr_since(start, kind)
    }

    fn element(&mut self) -> Expr {
        let start = self.span();
        if !self.eat(Tok::DotDot) {
            return self.expr();
        }
        let list = self.boxed_expr();
        // Each spread that more items follow is a level of the core language.
        if self.at(Tok::Comma) {
            self.sink();
        }
        self.expr_since(start, ExprKind::Spread(list))
    }

    fn no_expression(&mut self) -> ExprKind {
        if (self.peek(), self.ahead(1)) == (Tok::Dot, Tok::Int) {
            self.fail(self.span(), "a float has digits on both sides of its dot, as in `0.5`");
        }
        self.expected("an expression");
        self.eat(Tok::Error);
        ExprKind::Error
    }

    fn qualified(&mut self) -> ExprKind {
        let module = self.take_name();
        if self.at(Tok::ColonColon) || self.at(Tok::Dot) && self.ahead(1) == Tok::Upper {
            self.fail(self.span(), "a module's value is written `Module.name`, with one module and one dot");
            return ExprKind::Error;
        }
        if self.eat(Tok::Dot) {
            let name = self.name(Tok::Lower, "the name of a module's value");
            return ExprKind::Path(Path { module: Some(module), name });
        }
        let lower = module.text.to_lowercase();
        let advice = match lower.as_str() {
            "true" | "false" => format!("write `{lower}`"),
            _ => format!("values have lower-case names, and a tag is written `#{lower}`"),
        };
        self.complain(module.span, format!("`{}` is not a value; {advice}", module.text));
        ExprKind::Error
    }

    fn parentheses(&mut self) -> ExprKind {
        let open = self.bump();
        let entries = self.entries(Tok::RightParen, false, Self::expr);
        let kind = match <[Expr; 1]>::try_from(entries) {
            Ok([inner]) => match self.annotation() {
                Some(ty) => ExprKind::Ascribe(Box::new(inner), Box::new(ty)),
                None => ExprKind::Paren(Box::new(inner)),
            },
            Err(components) => ExprKind::Tuple(components),
        };
        self.close_entries(open, Tok::RightParen);
        kind
    }

    fn choice(&mut self) -> ExprKind {
        let start = self.bump();
        match <[Expr; 2]>::try_from(self.parenthesised(Self::expr)) {
            Ok([first, second]) => ExprKind::Choice(Box::new(first), Box::new(second)),
            Err(_) => {
                self.complain(self.since(start), "`choice` takes exactly two expressions");
                ExprKind::Error
            }
        }
    }

    fn match_expr(&mut self) -> ExprKind {
        self.bump();
        let subject = self.boxed_expr();
        let open = self.span();
        if self.at(Tok::With) {
            self.fail(open, "the arms stand in braces: write `match x { pattern => result, … }`");
        }
        if !self.eat(Tok::LeftBrace) {
            self.expected("`{` and the arms of the `match`");
            return ExprKind::Match { subject, arms: Vec::new() };
        }
        let mut arms = Vec::new();
        while !self.at_block_end() {
            arms.push(self.arm(true));
            self.limit_entries(arms.len());
            if !self.arm_separator() {
                break;
            }
        }
        self.close_entries(open, Tok::RightBrace);
        if arms.is_empty() {
            self.complain(self.since(open), "a `match` needs at least one arm");
        }
        ExprKind::Match { subject, arms }
    }

    /// Whether another arm may follow.
    fn arm_separator(&mut self) -> bool {
        if self.lost {
            self.skip_to(Tok::Comma);
        } else if self.at(Tok::Semicolon) {
            self.complain(
                self.span(),
                "arms have `,` between them; several statements need a block `{ …; … }`",
            );
        } else if self.indent().is_some()
            && !(self.at(Tok::Comma) || self.at_block_end() || self.peek().closes())
        {
            self.complain(self.gap(), "expected `,` after this arm");
            return true;
        }
        let separated = self.eat(Tok::Comma) || self.eat(Tok::Semicolon);
        self.lost &= !separated;
        separated
    }

    pub(super) fn arm(&mut self, may_have_guard: bool) -> Arm {
        if self.at(Tok::Bar) {
            let bar = self.bump();
            self.complain(bar, "an arm does not start with `|`; arms have `,` between them");
        }
        let pattern = self.pattern();
        let guard = (may_have_guard && self.eat(Tok::If)).then(|| self.expr());
        self.expect_instead(Tok::FatArrow, Tok::Arrow, "write `=>` instead of `->` after a pattern");
        Arm { pattern, guard, body: self.expr() }
    }
}
