//! A walk over the syntax tree, for what the core language no longer shows.

use setc_syntax::ast::{
    Arm, Expr, ExprKind, ForSource, Function, Item, ItemKind, Pattern, PatternKind, Statement, StatementKind,
    StringPart, Type, TypeKind,
};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Item(&'a Item),
    Statement(&'a Statement),
    Expr(&'a Expr),
    Pattern(&'a Pattern),
    Type(&'a Type),
}

/// All the nodes of some items, each before those inside it.
pub fn nodes(items: &[Item]) -> impl Iterator<Item = Node<'_>> {
    under(items.iter().map(Node::Item).collect())
}

/// These nodes and all inside them.
pub fn under<'a>(mut pending: Vec<Node<'a>>) -> impl Iterator<Item = Node<'a>> {
    pending.reverse();
    std::iter::from_fn(move || {
        let node = pending.pop()?;
        let mut children = Children(Vec::new());
        children.of(node);
        pending.extend(children.0.into_iter().rev());
        Some(node)
    })
}

struct Children<'a>(Vec<Node<'a>>);

impl<'a> Children<'a> {
    fn exprs(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> &mut Self {
        self.0.extend(exprs.into_iter().map(Node::Expr));
        self
    }

    fn patterns(&mut self, patterns: impl IntoIterator<Item = &'a Pattern>) -> &mut Self {
        self.0.extend(patterns.into_iter().map(Node::Pattern));
        self
    }

    fn types(&mut self, types: impl IntoIterator<Item = &'a Type>) -> &mut Self {
        self.0.extend(types.into_iter().map(Node::Type));
        self
    }

    fn function(&mut self, function: &'a Function) -> &mut Self {
        self.patterns(&function.params).types(&function.result).exprs([&function.body])
    }

    fn arms(&mut self, arms: impl IntoIterator<Item = &'a Arm>) -> &mut Self {
        arms.into_iter()
            .fold(self, |it, arm| it.patterns([&arm.pattern]).exprs(&arm.guard).exprs([&arm.body]))
    }

    fn of(&mut self, node: Node<'a>) -> &mut Self {
        match node {
            Node::Item(item) => match &item.kind {
                ItemKind::Import { .. } => self,
                ItemKind::Type { body, .. } | ItemKind::Opaque { body, .. } => self.types([body]),
                ItemKind::Val(signature) => self.types([&signature.ty]),
                ItemKind::Fun(fun) => self.function(&fun.function),
                ItemKind::Extern(declared) => self.patterns(&declared.params).types(&declared.result),
                ItemKind::Let { pattern, value } => self.patterns([pattern]).exprs([value]),
            },
            Node::Statement(statement) => match &statement.kind {
                StatementKind::Let { pattern, value, otherwise } => {
                    self.patterns([pattern]).exprs([value]).arms(otherwise.as_deref())
                }
                StatementKind::Var { ty, value, .. } => self.types(ty).exprs([value]),
                StatementKind::Val(signature) => self.types([&signature.ty]),
                StatementKind::Fun(fun) => self.function(&fun.function),
                StatementKind::Expr(expr) => self.exprs([expr]),
            },
            Node::Expr(expr) => self.of_expr(&expr.kind),
            Node::Pattern(pattern) => self.of_pattern(&pattern.kind),
            Node::Type(ty) => self.of_type(&ty.kind),
        }
    }

    fn of_expr(&mut self, kind: &'a ExprKind) -> &mut Self {
        use ExprKind::*;
        match kind {
            Constant(_) | Float(_) | Path(_) | Break | Continue | Error => self,
            Interpolation(parts) => self.exprs(parts.iter().filter_map(|part| match part {
                StringPart::Expr(expr) => Some(expr),
                StringPart::Text(_) => None,
            })),
            Tag(_, items) | Tuple(items) => self.exprs(items),
            Paren(inner) | Spread(inner) | Without(inner, _) | Field(inner, _) | Component(inner, _) => {
                self.exprs([&**inner])
            }
            Negate(inner) | Not(inner) | Try(inner) | Assign { value: inner, .. } => self.exprs([&**inner]),
            Ascribe(inner, ty) | Is(inner, ty) => self.exprs([&**inner]).types([&**ty]),
            List(items, tail) => self.exprs(items).exprs(tail.as_deref()),
            Record(fields) => self.exprs(fields.iter().map(|field| &field.value)),
            With(record, fields) => self.exprs([&**record]).exprs(fields.iter().map(|field| &field.value)),
            Nested(field) => self.exprs([&field.value]),
            Block(block) => {
                self.0.extend(block.statements.iter().map(Node::Statement));
                self.exprs(block.result.as_deref())
            }
            Lambda(function) => self.function(function),
            Call { callee, args } => self.exprs([&**callee]).exprs(args),
            Index { array: a, index: b } | Binary { left: a, right: b, .. } | Choice(a, b) => {
                self.exprs([&**a, b])
            }
            While { condition: a, body: b } | Compound { target: a, value: b, .. } => self.exprs([&**a, b]),
            If { condition, then, otherwise } => self.exprs([&**condition, then]).exprs(otherwise.as_deref()),
            Match { subject, arms } => self.exprs([&**subject]).arms(arms),
            For(each) => match &each.source {
                ForSource::Each(source) => self.patterns([&each.pattern]).exprs([source, &each.body]),
                ForSource::Range { from, to, .. } => {
                    self.patterns([&each.pattern]).exprs([from, to, &each.body])
                }
            },
            AssignIndex { array, index, value } => self.exprs([&**array, index, value]),
            Return(value) => self.exprs(value.as_deref()),
        }
    }

    fn of_pattern(&mut self, kind: &'a PatternKind) -> &mut Self {
        use PatternKind::*;
        match kind {
            Wildcard | Bind(_) | Constant(_) | Range(_) | Error => self,
            Named(named) => self.types(&named.args),
            Tag(_, items) | Tuple(items) | Or(items) => self.patterns(items),
            Paren(inner) | Rest(inner) | Repeat(inner, _) | Not(inner) => self.patterns([&**inner]),
            List(items, tail) => self.patterns(items).patterns(tail.as_deref()),
            Record { fields, .. } => self.patterns(fields.iter().map(|field| &field.pattern)),
            Typed(inner, ty) => self.patterns([&**inner]).types([&**ty]),
            And(a, b) => self.patterns([&**a, b]),
        }
    }

    fn of_type(&mut self, kind: &'a TypeKind) -> &mut Self {
        use TypeKind::*;
        match kind {
            Var(_) | Constant(_) | Range(_) | Error => self,
            Named(named) => self.types(&named.args),
            Tag(_, items) | Tuple(items) | Union(items) => self.types(items),
            Paren(inner) | Splice(inner) | Repeat(inner, _) | Not(inner) => self.types([&**inner]),
            List(items, tail) => self.types(items).types(tail.as_deref()),
            Record { fields, .. } | Row { fields, .. } => self.types(fields.iter().map(|field| &field.ty)),
            Arrow(a, b) | Intersection(a, b) | Difference(a, b) => self.types([&**a, b]),
        }
    }
}
