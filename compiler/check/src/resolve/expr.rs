//! Expressions. Parentheses and `|>` vanish here, and a call's arguments become the one value that it passes.

use setc_syntax::{Diagnostic, Kind, Span, ast};
use setc_types::Name;

use super::Resolver;
use super::pattern::Mode;
use crate::core::{
    Arm, BinaryOp, BindingId, BindingKind, Constant, Expr, ExprId, ExprKind, Match, Statement,
};

impl Resolver<'_> {
    pub(super) fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        let id = self.program.exprs.push(Expr { kind, span });
        self.note_use(id);
        id
    }

    pub(super) fn expr(&mut self, written: &ast::Expr) -> ExprId {
        use ast::ExprKind as Written;
        let span = written.span;
        let kind = match &written.kind {
            Written::Paren(inner) => return self.expr(inner),
            Written::Block(block) => return self.block(block, span),
            Written::Error => ExprKind::Invalid,
            Written::Constant(value) => ExprKind::Constant(constant(value)),
            Written::Float(value) => ExprKind::Constant(Constant::Float(*value)),
            Written::Interpolation(parts) => self.interpolation(parts, span),
            Written::Path(path) => {
                self.lookup_value(path.module.as_ref(), &path.name).map_or(ExprKind::Invalid, ExprKind::Name)
            }
            Written::Tag(tag, payload) => ExprKind::Tag(self.tag(tag, payload.len()), self.exprs(payload)),
            Written::Tuple(components) => ExprKind::Tuple(self.exprs(components)),
            Written::Ascribe(inner, ty) => ExprKind::Ascription(self.expr(inner), self.annotation(ty)),
            Written::List(items, tail) => self.list(items, tail, span),
            Written::Record(fields) => ExprKind::Record(self.fields(fields)),
            Written::With(record, fields) => {
                let record = self.expr(record);
                self.update(record, &Vec::from_iter(fields), span)
            }
            Written::Without(record, labels) => {
                ExprKind::Without(self.expr(record), labels.iter().map(|label| self.label(label)).collect())
            }
            Written::Lambda(function) => ExprKind::Lambda(self.lambda(span, function)),
            Written::Call { callee, args } => self.call(None, callee, args, span),
            Written::Field(record, label) => ExprKind::Field(self.expr(record), self.label(label)),
            Written::Component(tuple, index) => ExprKind::Component(self.expr(tuple), *index as usize),
            Written::Index { array, index } => {
                self.warn_of_run_on(array.span, "`[` is read as an index into");
                ExprKind::Index { array: self.expr(array), index: self.expr(index) }
            }
            Written::Negate(operand) => ExprKind::Negate(self.expr(operand)),
            Written::Not(operand) => ExprKind::Not(self.expr(operand)),
            Written::Binary { op, left, right, .. } => self.binary(*op, left, right),
            Written::Is(subject, ty) => {
                let subject = self.expr(subject);
                self.tested_type(ty).map_or(ExprKind::Invalid, |ty| ExprKind::Is(subject, ty))
            }
            Written::If { condition, then, otherwise } => ExprKind::If {
                condition: self.expr(condition),
                then: self.expr(then),
                otherwise: self.optional(otherwise),
            },
            Written::Match { subject, arms } => {
                let subject = self.expr(subject);
                let arms = arms.iter().map(|arm| self.arm(arm)).collect();
                self.match_or_invalid(subject, arms, span.prefix("match".len() as u32), false)
            }
            Written::While { condition, body } => {
                ExprKind::While { condition: self.expr(condition), body: self.loop_body(body) }
            }
            Written::For(written) => self.for_loop(written),
            Written::Assign { name, value } => {
                let (variable, value) = (self.assigned_variable(name), self.expr(value));
                variable.map_or(ExprKind::Invalid, |variable| ExprKind::Assign(variable, value))
            }
            Written::Compound { op, target, value, .. } => self.compound(*op, target, value, span),
            Written::AssignIndex { array, index, value } => ExprKind::SetIndex {
                array: self.expr(array),
                index: self.expr(index),
                value: self.expr(value),
            },
            Written::Choice(left, right) => ExprKind::Choice(self.expr(left), self.expr(right)),
            Written::Return(value) => self.return_expr(value, span),
            Written::Try(value) => self.try_expr(value, span),
            Written::Break => self.loop_exit(ExprKind::Break, span),
            Written::Continue => self.loop_exit(ExprKind::Continue, span),
            Written::Spread(_) | Written::Nested(_) => {
                unreachable!("the list or update around it resolves it")
            }
        };
        self.add_expr(kind, span)
    }

    fn exprs(&mut self, written: &[ast::Expr]) -> Vec<ExprId> {
        written.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn optional(&mut self, written: &Option<Box<ast::Expr>>) -> Option<ExprId> {
        written.as_ref().map(|expr| self.expr(expr))
    }

    pub(super) fn label(&mut self, name: &ast::Name) -> Name {
        self.types.name(&name.text)
    }

    fn fields(&mut self, written: &[ast::FieldValue]) -> Vec<(Name, ExprId)> {
        let fields = written.iter().map(|field| (self.label(&field.name), self.expr(&field.value)));
        first_of_each_label(fields, |&(label, _)| label)
    }

    fn interpolation(&mut self, parts: &[ast::StringPart], span: Span) -> ExprKind {
        let parts = parts.iter().map(|part| match part {
            ast::StringPart::Text(text) => {
                self.add_expr(ExprKind::Constant(Constant::String(text.clone())), span)
            }
            ast::StringPart::Expr(expr) => self.expr(expr),
        });
        ExprKind::Interpolation(parts.collect())
    }

    fn binary(&mut self, op: ast::BinaryOp, left: &ast::Expr, right: &ast::Expr) -> ExprKind {
        match (op, &right.kind) {
            (ast::BinaryOp::Pipe, ast::ExprKind::Call { callee, args }) => {
                self.call(Some(left), callee, args, right.span)
            }
            (ast::BinaryOp::Pipe, _) => self.call(Some(left), right, &[], right.span),
            _ => operator(op, self.expr(left), self.expr(right)),
        }
    }

    fn call(
        &mut self,
        piped: Option<&ast::Expr>,
        callee: &ast::Expr,
        args: &[ast::Expr],
        span: Span,
    ) -> ExprKind {
        if span.end > callee.span.end {
            self.warn_of_run_on(callee.span, "`(` is read as a call of");
        }
        let mut arguments: Vec<ExprId> = piped.map(|first| self.expr(first)).into_iter().collect();
        if let Some(name) = self.primitive_name(callee) {
            arguments.extend(self.exprs(args));
            return self.primitive_call(name, arguments);
        }
        let parentheses = Span { start: callee.span.end, ..span };
        let callee = self.expr(callee);
        arguments.extend(self.exprs(args));
        let argument = match arguments[..] {
            [only] => only,
            _ => self.add_expr(ExprKind::Tuple(arguments), parentheses),
        };
        ExprKind::Call { callee, argument }
    }

    /// The grammar lets what follows `subject` start a new line, but a missing separator is likelier.
    pub(super) fn warn_of_run_on(&mut self, subject: Span, reading: &str) {
        let after = self.sources.text(subject.file)[subject.end as usize..].trim_start_matches([' ', '\t']);
        if after.starts_with('\n') || after.starts_with("//") {
            let message = format!("the next line's {reading} this; is a `;` or `,` missing here?");
            self.report(Diagnostic::warning(Kind::Syntax, Span { start: subject.end, ..subject }, message));
        }
    }

    /// `None` if its pattern has an error.
    pub(super) fn arm(&mut self, written: &ast::Arm) -> Option<Arm> {
        let bound = self.pattern(&written.pattern, Mode::Test);
        let scope = Span { start: written.pattern.span.end, ..written.body.span };
        let (guard, body) = self.with_bindings(&bound.captures, scope, |this| {
            (written.guard.as_ref().map(|guard| this.expr(guard)), this.expr(&written.body))
        });
        bound.is_valid.then_some(Arm { pattern: bound.pattern, guard, body })
    }

    /// What a faulty pattern was meant to cover is unknown, so only the subject of its `match` is checked.
    pub(super) fn match_or_invalid(
        &mut self,
        subject: ExprId,
        arms: Vec<Option<Arm>>,
        keyword: Span,
        is_let_else: bool,
    ) -> ExprKind {
        match arms.into_iter().collect::<Option<Vec<Arm>>>() {
            Some(arms) if !arms.is_empty() => ExprKind::Match(Match { subject, arms, keyword, is_let_else }),
            _ => ExprKind::Block(
                vec![Statement::Expr(subject)],
                Some(self.add_expr(ExprKind::Invalid, keyword)),
            ),
        }
    }

    fn for_loop(&mut self, written: &ast::For) -> ExprKind {
        let bound = self.pattern(&written.pattern, Mode::Annotate);
        let pattern = bound.pattern;
        let body = |this: &mut Self| {
            this.with_bindings(&bound.captures, written.body.span, |this| this.loop_body(&written.body))
        };
        match &written.source {
            ast::ForSource::Each(source) => {
                ExprKind::ForEach { pattern, source: self.expr(source), body: body(self) }
            }
            &ast::ForSource::Range { ref from, ref to, inclusive } => ExprKind::ForRange {
                pattern,
                from: self.expr(from),
                to: self.expr(to),
                inclusive,
                body: body(self),
            },
        }
    }

    /// `None` after an error.
    pub(super) fn assigned_variable(&mut self, name: &ast::Name) -> Option<BindingId> {
        let target = self.lookup_value(None, name)?;
        let binding = &self.program.bindings[target];
        let note = match binding.kind {
            BindingKind::Mutable { .. } => return Some(target),
            _ if binding.is_global => {
                "only a local can be a `var`; an array holds state at the top level".to_owned()
            }
            _ => format!("declare it with `var {} = …`", name.text),
        };
        let message = format!("`{}` cannot be assigned, because it is not a `var`", name.text);
        let error = Diagnostic::error(Kind::Name, name.span, message);
        self.report(error.with_label(binding.span, "declared here").with_note(note));
        None
    }
}

pub(super) fn operator(op: ast::BinaryOp, left: ExprId, right: ExprId) -> ExprKind {
    let op = match op {
        ast::BinaryOp::Or => return ExprKind::Or(left, right),
        ast::BinaryOp::And => return ExprKind::And(left, right),
        ast::BinaryOp::Pipe => unreachable!("a pipe is resolved as a call"),
        ast::BinaryOp::Equal => BinaryOp::Equal,
        ast::BinaryOp::NotEqual => BinaryOp::NotEqual,
        ast::BinaryOp::Less => BinaryOp::Less,
        ast::BinaryOp::LessEqual => BinaryOp::LessEqual,
        ast::BinaryOp::Greater => BinaryOp::Greater,
        ast::BinaryOp::GreaterEqual => BinaryOp::GreaterEqual,
        ast::BinaryOp::Concat => BinaryOp::Concat,
        ast::BinaryOp::Add => BinaryOp::Add,
        ast::BinaryOp::Subtract => BinaryOp::Subtract,
        ast::BinaryOp::Multiply => BinaryOp::Multiply,
        ast::BinaryOp::Divide => BinaryOp::Divide,
        ast::BinaryOp::Remainder => BinaryOp::Remainder,
    };
    ExprKind::Binary(op, left, right)
}

/// Drops the repeated labels, which the parser has reported.
pub(super) fn first_of_each_label<T>(fields: impl Iterator<Item = T>, label: impl Fn(&T) -> Name) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    fields.filter(|field| seen.insert(label(field))).collect()
}

fn constant(written: &ast::Constant) -> Constant {
    match written {
        ast::Constant::Int(value) => Constant::Int(*value),
        ast::Constant::Char(value) => Constant::Char(*value),
        ast::Constant::String(value) => Constant::String(value.clone()),
        ast::Constant::Bool(value) => Constant::Bool(*value),
    }
}
