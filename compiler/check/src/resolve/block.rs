//! Blocks and their statements. Adjacent functions form a group, and `let … else` becomes a `match` whose first
//! arm is the rest of the block.

use rustc_hash::FxHashMap;
use setc_syntax::{Span, ast};

use super::Resolver;
use super::pattern::Mode;
use super::scope::Quantifier;
use crate::core::{Arm, BindingId, BindingKind, ExprId, ExprKind, Let, Statement};

impl Resolver<'_> {
    pub(super) fn block(&mut self, written: &ast::Block, span: Span) -> ExprId {
        let mark = self.scope.mark();
        let block = self.statements(&written.statements, &written.result, span, span);
        self.leave_scope(mark, span);
        block
    }

    /// Resolves the end of `block`, which covers `span`.
    fn statements(
        &mut self,
        mut rest: &[ast::Statement],
        result: &Option<Box<ast::Expr>>,
        span: Span,
        block: Span,
    ) -> ExprId {
        let mut statements = Vec::new();
        while let Some(first) = rest.first() {
            let mut taken = 1;
            statements.push(match &first.kind {
                ast::StatementKind::Let { pattern, value, otherwise: Some(otherwise) } => {
                    let bound = self.pattern(pattern, Mode::Test);
                    let (subject, otherwise) = (self.expr(value), self.arm(otherwise));
                    self.declare_locals(&bound.captures, first, block);
                    let body =
                        self.statements(&rest[1..], result, Span { start: first.span.end, ..block }, block);
                    let success = bound.is_valid.then_some(Arm { pattern: bound.pattern, guard: None, body });
                    let keyword = first.span.prefix("let".len() as u32);
                    let kind = self.match_or_invalid(subject, vec![success, otherwise], keyword, true);
                    let result = self.add_expr(kind, Span { start: first.span.start, ..block });
                    return self.add_expr(ExprKind::Block(statements, Some(result)), span);
                }
                ast::StatementKind::Let { pattern, value, otherwise: None } => {
                    let (statement, captures) =
                        self.plain_let(pattern, value, Mode::Annotate, Quantifier::Local);
                    self.declare_locals(&captures, first, block);
                    Statement::Let(statement)
                }
                ast::StatementKind::Var { name, ty, value } => {
                    let annotation = ty.as_ref().map(|ty| self.annotation(ty));
                    let value = self.expr(value);
                    let binding = self.new_local(name, BindingKind::Mutable { is_shared: false });
                    self.records.refer(name.span, binding);
                    self.declare_locals(&[binding], first, block);
                    Statement::Var { binding, annotation, value }
                }
                ast::StatementKind::Val(_) | ast::StatementKind::Fun(_) => {
                    taken = rest.iter().take_while(|statement| declares_function(statement)).count();
                    self.function_group(&rest[..taken], block)
                }
                ast::StatementKind::Expr(expr) => Statement::Expr(self.expr(expr)),
            });
            rest = &rest[taken..];
        }
        let result = self.optional(result);
        self.add_expr(ExprKind::Block(statements, result), span)
    }

    /// A `let` without `else`, and the bindings that it makes.
    pub(super) fn plain_let(
        &mut self,
        pattern: &ast::Pattern,
        value: &ast::Expr,
        mode: Mode,
        quantifier: Quantifier,
    ) -> (Let, Vec<BindingId>) {
        self.scope.open_quantifier(quantifier);
        let bound = self.pattern(pattern, mode);
        self.scope.enter_body();
        let value = self.expr(value);
        (Let { pattern: bound.pattern, value, type_vars: self.scope.close_quantifier() }, bound.captures)
    }

    fn declare_locals(&mut self, bindings: &[BindingId], statement: &ast::Statement, block: Span) {
        for &binding in bindings {
            self.program.bindings[binding].doc.clone_from(&statement.doc);
        }
        self.explain_early_uses(bindings, block);
        self.bring_into_scope(bindings, statement.span.end);
    }

    fn function_group(&mut self, group: &[ast::Statement], block: Span) -> Statement {
        let mut members = Vec::new();
        let mut first_spans = FxHashMap::default();
        for (position, statement) in group.iter().enumerate() {
            let fun = match &statement.kind {
                ast::StatementKind::Fun(fun) => fun,
                ast::StatementKind::Val(val) if signature(group, position + 1).is_none() => {
                    if !self.modules[self.scope.module].damage.excuses(&val.name) {
                        self.report_lone_signature(val);
                    }
                    continue;
                }
                _ => continue,
            };
            if let Some(first) = first_spans.insert(&fun.name.text, fun.name.span) {
                self.report_duplicate(format!("`{}` is defined twice", fun.name.text), fun.name.span, first);
            }
            let kind = BindingKind::Function(self.reserve_function());
            let binding = self.new_local(&fun.name, kind);
            let val = signature(group, position);
            let doc = val.and_then(|_| group[position - 1].doc.as_ref()).or(statement.doc.as_ref());
            self.program.bindings[binding].doc = doc.cloned();
            self.explain_early_uses(&[binding], block);
            self.bring_into_scope(&[binding], group[0].span.start);
            members.push((binding, val, fun));
        }
        let functions = members.into_iter().map(|(binding, val, fun)| self.named_function(binding, val, fun));
        Statement::Functions(functions.collect())
    }
}

fn declares_function(statement: &ast::Statement) -> bool {
    matches!(statement.kind, ast::StatementKind::Val(_) | ast::StatementKind::Fun(_))
}

/// The `val` that stands before the `fun` at this position.
fn signature(group: &[ast::Statement], position: usize) -> Option<&ast::Signature> {
    match (&group[position.checked_sub(1)?].kind, &group.get(position)?.kind) {
        (ast::StatementKind::Val(val), ast::StatementKind::Fun(fun)) if val.name.text == fun.name.text => {
            Some(val)
        }
        _ => None,
    }
}
