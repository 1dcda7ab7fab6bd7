//! Formats expressions.

use setc_syntax::Span;
use setc_syntax::ast::{Arm, BinaryOp, Constant, Expr, ExprKind, FieldValue, For, ForSource, Function};

use super::doc::{Doc, docs};
use super::layout::{Entries, Printer};
use super::types::{path, tag};

/// Operators of one level of precedence share a representative.
fn level(op: BinaryOp) -> BinaryOp {
    match op {
        BinaryOp::Subtract => BinaryOp::Add,
        BinaryOp::Divide | BinaryOp::Remainder => BinaryOp::Multiply,
        _ => op,
    }
}

/// Whether it opens with a bracket that can stay on the line before its contents.
fn hugs(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Record(_) | ExprKind::With(..) | ExprKind::List(..) => true,
        ExprKind::Return(Some(inner)) | ExprKind::Try(inner) => hugs(inner),
        _ => has_body(expr),
    }
}

/// Whether it ends in braces that hold statements or arms.
fn has_body(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Block(_) | ExprKind::Match { .. } | ExprKind::While { .. } | ExprKind::For(_) => true,
        ExprKind::Lambda(function) => has_body(&function.body),
        ExprKind::Call { args, .. } => args.last().is_some_and(has_body),
        _ => false,
    }
}

impl<'a> Printer<'a> {
    pub fn expr(&mut self, expr: &Expr) -> Doc {
        self.node(expr.span, |p| p.bare_expr(expr))
    }

    fn bare_expr(&mut self, expr: &Expr) -> Doc {
        let end = expr.span.end;
        match &expr.kind {
            ExprKind::Constant(_) | ExprKind::Float(_) | ExprKind::Error => self.literal(expr.span),
            ExprKind::Interpolation(_) => self.verbatim(expr.span),
            ExprKind::Path(name) => path(name),
            ExprKind::Tag(name, fields) if fields.is_empty() => tag(name),
            ExprKind::Tag(name, fields) => self.call(tag(name), fields, end),
            ExprKind::Paren(inner) if has_body(inner) => docs!["(", self.expr(inner), ")"],
            ExprKind::Paren(inner) => docs!["(", self.expr(inner).indent(), ")"],
            ExprKind::Tuple(components) => self.call(docs![], components, end),
            ExprKind::Ascribe(inner, ty) => docs!["(", self.expr(inner), " ", self.annotation(Some(ty)), ")"],
            ExprKind::List(elements, tail) => self.list(elements, tail.as_deref(), end),
            ExprKind::Spread(list) => docs!["..", self.expr(list)],
            // Without its comma it would be a block.
            ExprKind::Record(fields)
                if let [only] = &fields[..]
                    && only.is_short() =>
            {
                docs!["{", &*only.name.text, ",}"]
            }
            ExprKind::Record(fields) => {
                let fields = self.fields(fields);
                self.enclose("{".into(), fields, "}", end, false)
            }
            ExprKind::Nested(field) => docs![".", self.field(field)],
            ExprKind::With(record, fields) => {
                let (record, fields) = (self.expr(record), self.fields(fields));
                self.update(docs![record, " with"], fields, end)
            }
            ExprKind::Without(record, labels) => {
                let record = self.expr(record);
                let labels = self.entries(labels, |name| name.span, |_, name| docs![&*name.text]);
                self.update(docs![record, " without"], labels, end)
            }
            ExprKind::Block(block) => self.block(block, expr.span).group(),
            ExprKind::Lambda(function) => self.lambda(function),
            ExprKind::Call { callee, args } => {
                let callee = self.expr(callee);
                self.call(callee, args, end)
            }
            ExprKind::Field(record, label) => docs![self.expr(record), ".", &*label.text],
            ExprKind::Component(tuple, index) => {
                // Without the space, `1 .0` would become a float.
                let dot = if matches!(tuple.kind, ExprKind::Constant(Constant::Int(_))) { " ." } else { "." };
                docs![self.expr(tuple), dot, &*index.to_string()]
            }
            ExprKind::Index { array, index } => self.index(array, index),
            ExprKind::Negate(inner) => docs!["-", self.expr(inner)],
            ExprKind::Not(inner) => docs!["not ", self.expr(inner)],
            ExprKind::Binary { op, .. } => self.operators(expr, level(*op)),
            ExprKind::Is(subject, ty) => docs![self.expr(subject), " is ", self.ty(ty).indent()],
            ExprKind::If { .. } => self.conditional(expr),
            ExprKind::Match { subject, arms } => self.match_expr(subject, arms, end),
            ExprKind::While { condition, body } => {
                docs!["while ", self.expr(condition), self.loop_body(body)]
            }
            ExprKind::For(for_loop) => self.for_loop(for_loop),
            ExprKind::Assign { name, value } => docs![&*name.text, " :=", self.body(value)],
            ExprKind::AssignIndex { array, index, value } => {
                docs![self.index(array, index), " :=", self.body(value)]
            }
            ExprKind::Compound { op_span, target, value, .. } => {
                docs![self.expr(target), " ", &self.text[op_span.range()], self.body(value)]
            }
            ExprKind::Return(None) => "return".into(),
            ExprKind::Return(Some(value)) if matches!(value.kind, ExprKind::If { .. }) => {
                docs!["return ", self.expr(value).indent()]
            }
            ExprKind::Return(Some(value)) => docs!["return ", self.expr(value)],
            ExprKind::Break => "break".into(),
            ExprKind::Continue => "continue".into(),
            ExprKind::Try(inner) => docs!["try ", self.expr(inner)],
            ExprKind::Choice(first, second) => {
                let choices = self.entries(&[first, second], |expr| expr.span, |p, expr| p.expr(expr));
                self.enclose("choice(".into(), choices, ")", end, false)
            }
        }
    }

    /// What follows `=`, `=>`, `:=`, `then` or `else`.
    pub fn body(&mut self, expr: &Expr) -> Doc {
        let is_text =
            matches!(expr.kind, ExprKind::Constant(Constant::String(_)) | ExprKind::Interpolation(_));
        let stays = hugs(expr) || is_text && self.text[expr.span.range()].contains('\n');
        if !stays || self.comments.first().is_some_and(|comment| comment.start < expr.span.start) {
            return self.hang(expr.span, |p| p.expr(expr));
        }
        docs![" ", self.expr(expr)]
    }

    fn call(&mut self, head: Doc, args: &[Expr], end: u32) -> Doc {
        let hug_last = args.last().is_some_and(|last| has_body(last) || args.len() == 1 && hugs(last));
        let entries = self.entries(args, |arg| arg.span, Self::expr);
        self.enclose(docs![head, "("], entries, ")", end, hug_last)
    }

    fn list(&mut self, elements: &[Expr], tail: Option<&Expr>, end: u32) -> Doc {
        let is_short = |expr: &Expr| match &expr.kind {
            ExprKind::Constant(Constant::String(text)) => text.len() <= 12,
            ExprKind::Tag(_, fields) => fields.is_empty(),
            kind => matches!(kind, ExprKind::Constant(_) | ExprKind::Float(_)),
        };
        let mut entries = Entries::new();
        entries.fill = elements.iter().all(is_short);
        for element in elements {
            self.push_entry(&mut entries, element.span.start, |p| p.expr(element));
        }
        if let Some(tail) = tail {
            self.push_rest(&mut entries, tail.span.start, |p| p.expr(tail));
        }
        self.enclose("[".into(), entries, "]", end, false)
    }

    fn fields(&mut self, fields: &[FieldValue]) -> Entries {
        self.entries(fields, |field| field.name.span, Self::field)
    }

    fn field(&mut self, field: &FieldValue) -> Doc {
        let label = &*field.name.text;
        match field.value.kind {
            _ if field.is_short() => docs![label],
            ExprKind::Nested(_) => docs![label, self.bare_expr(&field.value)],
            _ => docs![label, " =", self.body(&field.value)],
        }
    }

    fn update(&mut self, head: Doc, entries: Entries, end: u32) -> Doc {
        // The space is trimmed when a line break follows it.
        self.enclose(docs!["{", head, " "], entries, "}", end, false)
    }

    fn index(&mut self, array: &Expr, index: &Expr) -> Doc {
        docs![self.expr(array), "[", self.expr(index).flat(), "]"]
    }

    fn lambda(&mut self, function: &Function) -> Doc {
        let params = self.patterns(&function.params);
        let params = self.enclose("fun(".into(), params, ")", function.params_span.end, false);
        docs![
            docs![params, self.annotation(function.result.as_ref())].flat(),
            " =>",
            self.body(&function.body)
        ]
    }

    fn operators(&mut self, expr: &Expr, chain: BinaryOp) -> Doc {
        let mut operands = Vec::new();
        self.flatten("", expr, chain, &mut operands);
        let (first, rest) = self.operands(&operands, |operand| operand.span, Self::expr);
        docs![first, if chain == BinaryOp::Pipe { rest } else { rest.indent() }].group()
    }

    fn flatten<'e>(
        &self,
        before: &'a str,
        expr: &'e Expr,
        chain: BinaryOp,
        out: &mut Vec<(&'a str, &'e Expr)>,
    ) {
        match &expr.kind {
            ExprKind::Binary { op, op_span, left, right } if level(*op) == chain => {
                self.flatten(before, left, chain, out);
                self.flatten(&self.text[op_span.range()], right, chain, out);
            }
            _ => out.push((before, expr)),
        }
    }

    /// A whole `else if` chain. Its blocks all break together.
    fn conditional(&mut self, mut expr: &Expr) -> Doc {
        let mut parts = Vec::new();
        while let ExprKind::If { condition, then, otherwise } = &expr.kind {
            parts.extend(["if ".into(), self.expr(condition), " then".into(), self.branch(then)]);
            let Some(next) = otherwise else { break };
            let after_block = matches!(then.kind, ExprKind::Block(_));
            let keyword = self.else_keyword(Span::new(next.span.file, then.span.end, next.span.start));
            parts.extend([
                self.gap(keyword, if after_block { " ".into() } else { Doc::line() }),
                "else".into(),
            ]);
            parts.push(match next.kind {
                ExprKind::If { .. } => self.gap(next.span.start, " ".into()),
                _ => self.branch(next),
            });
            expr = next;
        }
        Doc::concat(parts).group()
    }

    /// The offset of the `else` in the span between two branches, where all else is space and comments.
    fn else_keyword(&self, between: Span) -> u32 {
        let lines = self.text[between.range()].split_inclusive('\n');
        let skipped = lines.take_while(|line| !line.trim_start().starts_with("else"));
        between.start + skipped.map(str::len).sum::<usize>() as u32
    }

    fn branch(&mut self, expr: &Expr) -> Doc {
        match &expr.kind {
            ExprKind::Block(block) => {
                docs![self.gap(expr.span.start, " ".into()), self.block(block, expr.span)]
            }
            _ => self.body(expr),
        }
    }

    fn match_expr(&mut self, subject: &Expr, arms: &[Arm], end: u32) -> Doc {
        let subject = self.expr(subject);
        let mut parts = Vec::new();
        for arm in arms {
            parts.push(docs![self.paragraph(arm.pattern.span.start, parts.is_empty()), self.arm(arm), ","]);
        }
        parts.extend(self.comments_before(end, false));
        docs!["match ", subject, " {", Doc::concat(parts).indent(), Doc::hard_line(), "}"]
    }

    pub fn arm(&mut self, arm: &Arm) -> Doc {
        let pattern = self.pattern(&arm.pattern);
        let guard = arm
            .guard
            .as_ref()
            .map_or(docs![], |guard| self.hang(guard.span, |p| docs!["if ", p.expr(guard)]));
        docs![docs![pattern, guard, " =>"].group(), self.body(&arm.body)]
    }

    fn for_loop(&mut self, For { pattern, source, body }: &For) -> Doc {
        let pattern = self.pattern(pattern);
        let source = match source {
            ForSource::Each(source) => self.expr(source),
            ForSource::Range { from, to, inclusive } => {
                docs![self.expr(from), if *inclusive { ".." } else { "..<" }, self.expr(to)].flat()
            }
        };
        docs!["for ", pattern, " in ", source, self.loop_body(body)]
    }

    /// It has lines of its own however short it is.
    fn loop_body(&mut self, body: &Expr) -> Doc {
        docs![self.branch(body), Doc::break_parent()].group()
    }
}
