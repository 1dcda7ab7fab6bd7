//! The grammar of expressions, from the loosest forms down to postfix operators.

use super::Parser;
use crate::Span;
use crate::ast::{BinaryOp, Constant, Expr, ExprKind, For, ForSource, Function, Path};
use crate::limits::MAX_ENTRIES;
use crate::token::Tok;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    And,
    Not,
    Compare,
    Pipe,
    Concat,
    Sum,
    Product,
    Prefix,
}

/// An operator with its own level and that of its right operand.
fn binary_operator(kind: Tok) -> Option<(BinaryOp, Level, Level)> {
    Some(match kind {
        Tok::Or | Tok::OrOr => (BinaryOp::Or, Level::Or, Level::And),
        Tok::And | Tok::AndAnd => (BinaryOp::And, Level::And, Level::Not),
        Tok::EqualEqual => (BinaryOp::Equal, Level::Compare, Level::Pipe),
        Tok::BangEqual => (BinaryOp::NotEqual, Level::Compare, Level::Pipe),
        Tok::Less => (BinaryOp::Less, Level::Compare, Level::Pipe),
        Tok::LessEqual => (BinaryOp::LessEqual, Level::Compare, Level::Pipe),
        Tok::Greater => (BinaryOp::Greater, Level::Compare, Level::Pipe),
        Tok::GreaterEqual => (BinaryOp::GreaterEqual, Level::Compare, Level::Pipe),
        Tok::Pipe => (BinaryOp::Pipe, Level::Pipe, Level::Concat),
        Tok::PlusPlus => (BinaryOp::Concat, Level::Concat, Level::Concat),
        Tok::Plus => (BinaryOp::Add, Level::Sum, Level::Product),
        Tok::Minus => (BinaryOp::Subtract, Level::Sum, Level::Product),
        Tok::Star => (BinaryOp::Multiply, Level::Product, Level::Prefix),
        Tok::Slash => (BinaryOp::Divide, Level::Product, Level::Prefix),
        Tok::Percent => (BinaryOp::Remainder, Level::Product, Level::Prefix),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expr_since(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: self.since(start) }
    }

    pub(super) fn expr(&mut self) -> Expr {
        self.nested(|p| match p.peek() {
            Tok::While => p.while_loop(),
            Tok::For => p.for_loop(),
            Tok::If | Tok::Fun | Tok::Return => p.prefix(Level::Or),
            _ => {
                let expr = p.operators(Level::Or);
                if matches!(p.peek(), Tok::ColonEqual | Tok::CompoundAssign) {
                    p.assignment(expr)
                } else {
                    expr
                }
            }
        })
    }

    pub(super) fn boxed_expr(&mut self) -> Box<Expr> {
        Box::new(self.expr())
    }

    /// Reads the assignment operator after `target`, and the value.
    pub(super) fn assignment(&mut self, target: Expr) -> Expr {
        let operator = Tok::of_punctuation(self.word().trim_end_matches('='));
        let op = operator.and_then(|(kind, _)| binary_operator(kind)).map(|(op, ..)| op);
        let (op_span, value, start) = (self.bump(), self.boxed_expr(), target.span);
        let kind = match target.kind {
            ExprKind::Path(Path { module: None, .. }) | ExprKind::Index { .. } if let Some(op) = op => {
                ExprKind::Compound { op, op_span, target: Box::new(target), value }
            }
            ExprKind::Path(Path { module: None, name }) => ExprKind::Assign { name, value },
            ExprKind::Index { array, index } => ExprKind::AssignIndex { array, index, value },
            ExprKind::Field(..) => {
                self.complain(
                    target.span,
                    "records are immutable; `{r with field = …}` makes a changed copy",
                );
                ExprKind::Error
            }
            _ => {
                self.complain(target.span, "only a `var` or an array's element can be assigned");
                ExprKind::Error
            }
        };
        self.expr_since(start, kind)
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn operators(&mut self, least: Level) -> Expr {
        self.chain(|p| {
            let mut left = p.prefix(least);
            let mut compared = false;
            loop {
                let operator = binary_operator(p.peek());
                let level = match operator {
                    Some((_, level, _)) => level,
                    None if p.at(Tok::Is) => Level::Compare,
                    None => return left,
                };
                if level < least {
                    return left;
                }
                if compared && level == Level::Compare {
                    p.complain(
                        p.span(),
                        "comparisons do not chain; join them with `and`, or add parentheses",
                    );
                } else if compared && level > Level::Compare {
                    p.complain(p.span(), "put the `is` test before this operator in parentheses");
                }
                compared = level == Level::Compare;
                p.sink();
                left = match operator {
                    Some((op, _, right)) => p.binary(left, op, right),
                    None => p.type_test(left),
                };
            }
        })
    }

    fn binary(&mut self, left: Expr, op: BinaryOp, right_level: Level) -> Expr {
        match self.peek() {
            Tok::AndAnd => self.complain(self.span(), "write `and` instead of `&&`"),
            Tok::OrOr => self.complain(self.span(), "write `or` instead of `||`"),
            _ => {}
        }
        let op_span = self.bump();
        let right = Box::new(self.nested(|p| p.operators(right_level)));
        self.expr_since(left.span, ExprKind::Binary { op, op_span, left: Box::new(left), right })
    }

    fn type_test(&mut self, subject: Expr) -> Expr {
        self.bump();
        if self.at(Tok::Not) {
            let span = self.bump();
            self.complain(span, "there is no `is not`; write `not (x is T)` or `x is ~T`");
        }
        let ty = self.union_type();
        if self.at(Tok::Arrow) {
            self.fail(self.span(), "an arrow type after `is` needs parentheses, as in `f is (Int -> Int)`");
        }
        self.expr_since(subject.span, ExprKind::Is(Box::new(subject), Box::new(ty)))
    }

    fn prefix(&mut self, least: Level) -> Expr {
        let start = self.span();
        let kind = match self.peek() {
            Tok::If => self.conditional(),
            Tok::Fun if !self.at_next_item() => self.lambda(),
            Tok::Not | Tok::Bang => {
                if self.at(Tok::Bang) {
                    self.complain(start, "write `not` instead of `!`");
                } else if least > Level::Not {
                    self.complain(start, "`not` binds loosely, so here it needs parentheses: `(not …)`");
                }
                self.bump();
                ExprKind::Not(Box::new(self.nested(|p| p.operators(Level::Not))))
            }
            Tok::Minus => self.negation(),
            Tok::Return | Tok::Break | Tok::Continue | Tok::Try => self.exit(),
            _ => return self.postfix(),
        };
        self.expr_since(start, kind)
    }

    fn exit(&mut self) -> ExprKind {
        let keyword = self.peek();
        self.bump();
        match keyword {
            Tok::Return => ExprKind::Return(self.at_expression().then(|| self.boxed_expr())),
            Tok::Break => ExprKind::Break,
            Tok::Continue => ExprKind::Continue,
            _ => ExprKind::Try(Box::new(self.nested(|p| p.prefix(Level::Prefix)))),
        }
    }

    fn at_expression(&self) -> bool {
        use Tok::*;
        match self.peek() {
            Lower | Upper | Tag | Int | Float | Char | True | False | Error => true,
            If | Match | Choice | While | For | Not | Bang | Minus | Return | Break | Continue | Try => true,
            Fun => self.ahead(1) == LeftParen,
            kind => kind.opens(),
        }
    }

    fn negation(&mut self) -> ExprKind {
        let has_postfix = matches!(self.ahead(2), Tok::Dot | Tok::LeftParen | Tok::LeftBracket);
        match self.ahead(1) {
            Tok::Int if !has_postfix => ExprKind::Constant(Constant::Int(self.integer())),
            Tok::Float if !has_postfix => ExprKind::Float(self.float()),
            _ => {
                self.bump();
                ExprKind::Negate(Box::new(self.nested(|p| p.prefix(Level::Prefix))))
            }
        }
    }

    fn postfix(&mut self) -> Expr {
        self.chain(|p| {
            let mut expr = p.primary();
            while matches!(p.peek(), Tok::LeftParen | Tok::LeftBracket | Tok::Dot) {
                p.sink();
                let start = expr.span;
                let kind = p.suffix(Box::new(expr));
                expr = p.expr_since(start, kind);
            }
            expr
        })
    }

    fn suffix(&mut self, subject: Box<Expr>) -> ExprKind {
        if self.at(Tok::LeftParen) {
            return ExprKind::Call { callee: subject, args: self.parenthesised(Self::expr) };
        }
        let open = self.span();
        if self.eat(Tok::LeftBracket) {
            let index = self.boxed_expr();
            self.close(open, Tok::RightBracket, "`]`");
            return ExprKind::Index { array: subject, index };
        }
        self.bump();
        if self.at(Tok::Int) {
            let start = self.span();
            let index = u32::try_from(self.integer()).ok().filter(|&index| index as usize <= MAX_ENTRIES);
            if index.is_none() {
                self.complain(start, "no tuple has so many components");
            }
            return ExprKind::Component(subject, index.unwrap_or(0));
        }
        if matches!(subject.kind, ExprKind::Constant(Constant::Int(_))) && !self.at(Tok::Lower) {
            self.complain(
                self.since(subject.span),
                "a float has digits on both sides of its dot, as in `1.0`",
            );
            return ExprKind::Error;
        }
        ExprKind::Field(subject, self.label())
    }

    fn conditional(&mut self) -> ExprKind {
        self.bump();
        let condition = self.boxed_expr();
        if self.at(Tok::LeftBrace) {
            self.complain(
                self.span(),
                "expected `then` after the condition: write `if c then { … } else { … }`",
            );
        } else {
            self.expect(Tok::Then);
        }
        let then = self.boxed_expr();
        let otherwise = self.eat(Tok::Else).then(|| self.boxed_expr());
        ExprKind::If { condition, then, otherwise }
    }

    fn lambda(&mut self) -> ExprKind {
        self.bump();
        if self.at(Tok::Lower) {
            self.fail(
                self.span(),
                "a named `fun` stands in a block or at the top level; a lambda is `fun(x) => …`",
            );
            self.bump();
        }
        ExprKind::Lambda(Box::new(self.function(Tok::FatArrow)))
    }

    /// Parameters, result type, `separator` and body.
    pub(super) fn function(&mut self, separator: Tok) -> Function {
        if self.at(Tok::Less) {
            self.fail(self.span(), "type variables need no declaration: write `fun id(x: 'a): 'a = x`");
            self.skip_to(Tok::LeftParen);
        }
        let start = self.span();
        let params = self.parenthesised(Self::pattern);
        let params_span = self.since(start);
        let result = if self.at(Tok::Arrow) && separator == Tok::Equal {
            let arrow = self.bump();
            self.complain(arrow, "a result type follows `:`, not `->`, as in `fun f(x: Int): Int = …`");
            Some(self.ty())
        } else {
            self.annotation()
        };
        if !self.eat(separator) {
            if matches!(self.peek(), Tok::LeftBrace | Tok::Equal | Tok::FatArrow | Tok::Arrow) {
                let form = if separator == Tok::Equal { "fun f(x) = …" } else { "fun(x) => …" };
                let message = format!("expected `{}` before the body, as in `{form}`", separator.spelling());
                self.complain(self.span(), message);
                if !self.at(Tok::LeftBrace) {
                    self.bump();
                }
            } else {
                self.expect(separator);
            }
        }
        Function { params, params_span, result, body: self.expr() }
    }

    fn while_loop(&mut self) -> Expr {
        let start = self.bump();
        let condition = self.boxed_expr();
        let body = Box::new(self.loop_body());
        self.expr_since(start, ExprKind::While { condition, body })
    }

    fn for_loop(&mut self) -> Expr {
        let start = self.bump();
        let pattern = self.pattern();
        self.expect(Tok::In);
        let from = self.expr();
        let inclusive = self.eat(Tok::DotDot);
        let source = if inclusive || self.eat(Tok::DotDotLess) {
            ForSource::Range { from, to: self.expr(), inclusive }
        } else {
            ForSource::Each(from)
        };
        let body = self.loop_body();
        self.expr_since(start, ExprKind::For(Box::new(For { pattern, source, body })))
    }
}
