//! Where `return`, `try`, `break` and `continue` may stand.

use setc_syntax::{Diagnostic, Kind, Span, ast};

use super::Resolver;
use crate::core::{ExprId, ExprKind};

/// The innermost loop whose body is being resolved.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum EnclosingLoop {
    #[default]
    None,
    InThisFunction,
    InOuterFunction,
}

impl EnclosingLoop {
    pub fn seen_from_inner_function(self) -> EnclosingLoop {
        if self == EnclosingLoop::None { self } else { EnclosingLoop::InOuterFunction }
    }
}

impl Resolver<'_> {
    pub(super) fn loop_body(&mut self, body: &ast::Expr) -> ExprId {
        let outer = std::mem::replace(&mut self.scope.enclosing_loop, EnclosingLoop::InThisFunction);
        let body = self.expr(body);
        self.scope.enclosing_loop = outer;
        body
    }

    /// Gives `jump`, a `break` or a `continue`, if it has a loop to act on.
    pub(super) fn loop_exit(&mut self, jump: ExprKind, span: Span) -> ExprKind {
        let word = self.sources.snippet(span);
        let error = match self.scope.enclosing_loop {
            EnclosingLoop::InThisFunction => return jump,
            EnclosingLoop::InOuterFunction => Diagnostic::error(
                Kind::Syntax,
                span,
                format!("`{word}` cannot reach a loop outside this `fun`"),
            )
            .with_note("`return` leaves the `fun`; to stop early, write a `for` in its place"),
            EnclosingLoop::None => Diagnostic::error(
                Kind::Syntax,
                span,
                format!("`{word}` stands only in the body of a `for` or a `while`"),
            ),
        };
        self.report(error);
        ExprKind::Invalid
    }

    pub(super) fn return_expr(&mut self, value: &Option<Box<ast::Expr>>, span: Span) -> ExprKind {
        let keyword = span.prefix("return".len() as u32);
        if value.is_some() {
            self.warn_of_run_on(keyword, "expression is read as the value of");
        }
        let value = self.optional(value);
        self.function_exit(ExprKind::Return(value), keyword)
    }

    pub(super) fn try_expr(&mut self, value: &ast::Expr, span: Span) -> ExprKind {
        let (value, exits) = (self.expr(value), self.scope.function == self.program.main);
        self.function_exit(ExprKind::Try { value, exits }, span.prefix("try".len() as u32))
    }

    fn function_exit(&mut self, exit: ExprKind, keyword: Span) -> ExprKind {
        if self.scope.function.is_some() {
            return exit;
        }
        let message = format!("`{}` stands only in a `fun`", self.sources.snippet(keyword));
        let mut error = Diagnostic::error(Kind::Syntax, keyword, message);
        if matches!(exit, ExprKind::Try { .. }) {
            error =
                error.with_note("move this into `main`, or panic with `Result.expect` or `Option.expect`");
        }
        self.report(error);
        ExprKind::Invalid
    }
}
