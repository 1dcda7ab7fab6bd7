//! Compound assignments, nested updates and spreads, written in terms of other expressions.

use rustc_hash::FxHashSet;
use setc_syntax::{Span, ast};
use setc_types::{Name, Type};

use super::Resolver;
use super::expr::{first_of_each_label, operator};
use crate::core::{BindingId, BindingKind, ExprId, ExprKind, Let, Pattern, PatternKind, Statement};

/// The most characters of an expression that name the binding of its value.
const LONGEST_HIDDEN_NAME: usize = 60;

/// A value that was evaluated once, and can be mentioned any number of times.
struct Held {
    binding: BindingId,
    span: Span,
    /// The value itself, if it was a name: it serves as the first mention.
    unused: Option<ExprId>,
}

/// Fields after a `with`, as they stand together: `a = e`, or `a.b = e, a.c = f`.
enum Change<'e> {
    Whole(&'e ast::FieldValue),
    Inside(&'e ast::Name, Vec<&'e ast::FieldValue>),
}

impl Resolver<'_> {
    /// Binds a value to a name that is never in scope, unless it has a name already. The new name is the value's
    /// own text, so a message that quotes it quotes the source.
    fn hold(&mut self, value: ExprId, statements: &mut Vec<Statement>) -> Held {
        let span = self.program.exprs[value].span;
        if let ExprKind::Name(binding) = self.program.exprs[value].kind
            && let declared = &self.program.bindings[binding]
            && declared.kind == BindingKind::Value
            && !declared.is_global
        {
            return Held { binding, span, unused: Some(value) };
        }
        let text = self.sources.snippet(span).chars().take(LONGEST_HIDDEN_NAME).collect();
        let binding = self.new_local(&ast::Name { text, span }, BindingKind::Value);
        let pattern = Pattern { kind: PatternKind::Bind(binding), span: span.prefix(0), accepts: Type::ANY };
        let pattern = self.program.patterns.push(pattern);
        statements.push(Statement::Let(Let { pattern, value, type_vars: Vec::new() }));
        Held { binding, span, unused: None }
    }

    fn mention(&mut self, held: &mut Held) -> ExprId {
        held.unused.take().unwrap_or_else(|| self.add_expr(ExprKind::Name(held.binding), held.span))
    }

    fn after(&mut self, statements: Vec<Statement>, result: ExprKind, span: Span) -> ExprKind {
        if statements.is_empty() {
            result
        } else {
            ExprKind::Block(statements, Some(self.add_expr(result, span)))
        }
    }

    /// `target += value` and its kin.
    pub(super) fn compound(
        &mut self,
        op: ast::BinaryOp,
        target: &ast::Expr,
        value: &ast::Expr,
        span: Span,
    ) -> ExprKind {
        let combine = |this: &mut Self, old: ExprKind| {
            let (old, value) = (this.add_expr(old, target.span), this.expr(value));
            this.add_expr(operator(op, old, value), span)
        };
        match &target.kind {
            ast::ExprKind::Path(path) => {
                let variable = self.assigned_variable(&path.name);
                let new = combine(self, variable.map_or(ExprKind::Invalid, ExprKind::Name));
                variable.map_or(ExprKind::Invalid, |variable| ExprKind::Assign(variable, new))
            }
            ast::ExprKind::Index { array, index } => {
                let mut statements = Vec::new();
                let mut place = [array, index].map(|operand| {
                    let operand = self.expr(operand);
                    self.hold(operand, &mut statements)
                });
                let [array, index] = place.each_mut().map(|held| self.mention(held));
                let value = combine(self, ExprKind::Index { array, index });
                let [array, index] = place.each_mut().map(|held| self.mention(held));
                self.after(statements, ExprKind::SetIndex { array, index, value }, span)
            }
            _ => ExprKind::Invalid,
        }
    }

    /// `{record with fields}`. A path that comes back to a field starts from the update so far, which keeps the
    /// values in the order that they are written.
    pub(super) fn update(&mut self, mut record: ExprId, fields: &[&ast::FieldValue], span: Span) -> ExprKind {
        let changes = changes(fields);
        let mut statements = Vec::new();
        let is_nested = changes.iter().any(|change| matches!(change, Change::Inside(..)));
        let mut held = is_nested.then(|| self.hold(record, &mut statements));
        let (mut values, mut changed) = (Vec::<(Name, ExprId)>::new(), FxHashSet::default());
        for change in changes {
            let (label, value) = match change {
                Change::Whole(field) => (self.label(&field.name), self.expr(&field.value)),
                Change::Inside(name, inner) => {
                    let (label, outer) =
                        (self.label(name), held.as_mut().expect("a nested update holds its record"));
                    if changed.contains(&label) {
                        let so_far =
                            ExprKind::With(self.mention(outer), distinct(std::mem::take(&mut values)));
                        let so_far = self.add_expr(so_far, span);
                        *outer = self.hold(so_far, &mut statements);
                        changed.clear();
                    }
                    let old = ExprKind::Field(self.mention(outer), label);
                    let (old, span) =
                        (self.add_expr(old, name.span), name.span.to(inner[inner.len() - 1].value.span));
                    let new = self.update(old, &inner, span);
                    (label, self.add_expr(new, span))
                }
            };
            values.push((label, value));
            changed.insert(label);
        }
        if let Some(held) = &mut held {
            record = self.mention(held);
        }
        self.after(statements, ExprKind::With(record, distinct(values)), span)
    }

    /// A list in which `..` may stand anywhere.
    pub(super) fn list(
        &mut self,
        written: &[ast::Expr],
        tail: &Option<Box<ast::Expr>>,
        span: Span,
    ) -> ExprKind {
        // Each spread with the items before it, and then the items after them all.
        let (mut runs, mut items) = (Vec::new(), Vec::new());
        for item in written {
            match &item.kind {
                ast::ExprKind::Spread(list) => {
                    runs.push((std::mem::take(&mut items), self.expr(list), item.span))
                }
                _ => items.push(self.expr(item)),
            }
        }
        let mut rest = self.optional(tail);
        while let Some((earlier, spread, place)) = runs.pop() {
            let later = match rest {
                Some(rest) if items.is_empty() => rest,
                tail => self.add_expr(ExprKind::List { items, tail }, Span { start: place.end, ..span }),
            };
            if runs.is_empty() && earlier.is_empty() {
                return ExprKind::Splice(spread, later);
            }
            rest = Some(self.add_expr(ExprKind::Splice(spread, later), Span { start: place.start, ..span }));
            items = earlier;
        }
        ExprKind::List { items, tail: rest }
    }
}

fn distinct(fields: Vec<(Name, ExprId)>) -> Vec<(Name, ExprId)> {
    first_of_each_label(fields.into_iter(), |&(label, _)| label)
}

fn changes<'e>(fields: &[&'e ast::FieldValue]) -> Vec<Change<'e>> {
    let mut changes = Vec::new();
    for field in fields {
        match (&field.value.kind, changes.last_mut()) {
            (ast::ExprKind::Nested(inner), Some(Change::Inside(name, others)))
                if name.text == field.name.text =>
            {
                others.push(&**inner)
            }
            (ast::ExprKind::Nested(inner), _) => changes.push(Change::Inside(&field.name, vec![inner])),
            _ => changes.push(Change::Whole(field)),
        }
    }
    changes
}
