//! The type that the code around an expression or a pattern asks for, read off the program and its typing.

use setc_check::Typing;
use setc_check::core::{
    BinaryOp, ExprId, ExprKind, Function, Item, Let, Match, PatternId, PatternKind, Program, Statement,
};
use setc_project::Analysis;
use setc_syntax::Span;
use setc_types::{Shape, Type, Types};

/// What is expected of the expression, the pattern or the tested type that is exactly at `span`.
pub fn at(analysis: &mut Analysis, span: Span) -> Option<Type> {
    let Analysis { program, typing, types, .. } = analysis;
    let mut context = Context { program, typing, types };
    if let Some((pattern, _)) = program.patterns.iter().find(|(_, it)| it.span == span) {
        return context.of_pattern(pattern);
    }
    if let Some((expr, _)) = program.exprs.iter().find(|(_, it)| it.span == span) {
        return context.of_expr(expr);
    }
    program.exprs.values().find_map(|it| match it.kind {
        ExprKind::Is(subject, _) if it.span.file == span.file && it.span.end == span.end => {
            context.found(subject)
        }
        _ => None,
    })
}

/// What is left of a subject after these arms.
pub fn unmatched(
    program: &Program,
    types: &mut Types,
    subject: Type,
    arms: &[setc_check::core::Arm],
) -> Type {
    let unguarded = arms.iter().filter(|arm| arm.guard.is_none());
    unguarded.fold(subject, |rest, arm| types.difference(rest, program.patterns[arm.pattern].accepts))
}

struct Context<'a> {
    program: &'a Program,
    typing: &'a Typing,
    types: &'a mut Types,
}

impl Context<'_> {
    fn found(&self, expr: ExprId) -> Option<Type> {
        let declared = || match self.program.exprs[expr].kind {
            ExprKind::Name(name) => self.typing.signatures[name].or(self.typing.bindings[name]),
            _ => None,
        };
        self.typing.exprs[expr].or_else(declared)
    }

    fn of_expr(&mut self, expr: ExprId) -> Option<Type> {
        let program = self.program;
        if let Some(function) = program.functions.values().find(|function| function.body == expr) {
            return self.result_of(function);
        }
        let lets =
            program.items.iter().filter_map(|item| if let Item::Let(it) = item { Some(it) } else { None });
        let annotated = lets.into_iter().find_map(|it| self.of_let(it, expr));
        annotated.or_else(|| program.exprs.keys().find_map(|parent| self.of_child(parent, expr)))
    }

    fn of_let(&self, it: &Let, expr: ExprId) -> Option<Type> {
        match self.program.patterns[it.pattern].kind {
            PatternKind::Annotated(_, annotation) if it.value == expr => Some(annotation.ty),
            _ => None,
        }
    }

    fn result_of(&mut self, function: &Function) -> Option<Type> {
        if let Some(result) = function.result {
            return Some(result.ty);
        }
        let program = self.program;
        let is_it = |kind: &ExprKind| matches!(*kind, ExprKind::Lambda(it) if program.functions[it].body == function.body);
        let lambda = || program.exprs.iter().find(|(_, it)| is_it(&it.kind));
        let ty = function.signature.map(|it| it.ty).or_else(|| self.of_expr(lambda()?.0))?;
        let arrows = self.types.arrow_clauses(ty).into_iter().flat_map(|clause| clause.positive);
        let results: Vec<Type> = arrows.map(|(_, result)| result).collect();
        Some(self.types.union_all(&results))
    }

    /// `None` also if `child` is not a child of `parent`.
    fn of_child(&mut self, parent: ExprId, child: ExprId) -> Option<Type> {
        let program = self.program;
        let position = |items: &[ExprId]| items.iter().position(|&item| item == child);
        match &program.exprs[parent].kind {
            ExprKind::Tuple(items) => self.part(parent, Shape::Tuple(items.len()), position(items)?),
            ExprKind::Tag(name, items) => self.part(parent, Shape::Tag(*name, items.len()), position(items)?),
            ExprKind::List { items, .. } if items.contains(&child) => {
                self.of_expr(parent).map(|list| self.types.list_element(list))
            }
            ExprKind::Record(fields) | ExprKind::With(_, fields) => {
                let &(label, _) = fields.iter().find(|&&(_, value)| value == child)?;
                let record = self.of_expr(parent).or_else(|| match program.exprs[parent].kind {
                    ExprKind::With(record, _) => self.found(record),
                    _ => None,
                })?;
                Some(self.types.field(record, label).ty)
            }
            &ExprKind::Call { callee, argument } if argument == child => {
                self.found(callee).map(|function| self.types.domain(function))
            }
            &ExprKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, a, b) if [a, b].contains(&child) => {
                self.found(if a == child { b } else { a })
            }
            &ExprKind::If { then, otherwise, .. } if [Some(then), otherwise].contains(&Some(child)) => {
                self.of_expr(parent)
            }
            &ExprKind::Choice(a, b) if [a, b].contains(&child) => self.of_expr(parent),
            ExprKind::Match(it) if it.arms.iter().any(|arm| arm.body == child) => self.of_expr(parent),
            ExprKind::Block(_, result) if *result == Some(child) => self.of_expr(parent),
            ExprKind::Block(statements, _) => statements.iter().find_map(|statement| match statement {
                Statement::Let(it) => self.of_let(it, child),
                Statement::Var { annotation, value, .. } if *value == child => annotation.map(|it| it.ty),
                _ => None,
            }),
            &ExprKind::Ascription(inner, annotation) if inner == child => Some(annotation.ty),
            &ExprKind::Assign(name, value) if value == child => self.typing.bindings[name],
            &ExprKind::Return(Some(value)) if value == child => {
                let span = program.exprs[parent].span;
                let body = |function: &&Function| program.exprs[function.body].span;
                let around = program
                    .functions
                    .values()
                    .filter(|it| body(it).file == span.file && body(it).to(span) == body(it));
                self.result_of(around.max_by_key(|it| body(it).start)?)
            }
            _ => None,
        }
    }

    fn part(&mut self, whole: ExprId, shape: Shape, index: usize) -> Option<Type> {
        self.of_expr(whole).map(|ty| self.types.project(ty, shape, index))
    }

    fn of_pattern(&mut self, pattern: PatternId) -> Option<Type> {
        let program = self.program;
        for expr in program.exprs.values() {
            if let ExprKind::Match(Match { subject, arms, .. }) = &expr.kind
                && let Some(position) = arms.iter().position(|arm| arm.pattern == pattern)
            {
                return self.found(*subject).map(|ty| unmatched(program, self.types, ty, &arms[..position]));
            }
        }
        let position = |items: &[PatternId]| items.iter().position(|&item| item == pattern);
        program.patterns.iter().find_map(|(parent, it)| {
            let (shape, index) = match &it.kind {
                PatternKind::Tuple(items) => (Shape::Tuple(items.len()), position(items)?),
                PatternKind::Tag(name, items) => (Shape::Tag(*name, items.len()), position(items)?),
                &PatternKind::Cons(head, tail) => (Shape::Cons, position(&[head, tail])?),
                &PatternKind::Or(a, b) | &PatternKind::And(a, b) => {
                    return position(&[a, b]).and_then(|_| self.of_pattern(parent));
                }
                PatternKind::Record { fields, .. } => {
                    let &(label, _) = fields.iter().find(|&&(_, field)| field == pattern)?;
                    return self.of_pattern(parent).map(|record| self.types.field(record, label).ty);
                }
                _ => return None,
            };
            self.of_pattern(parent).map(|whole| self.types.project(whole, shape, index))
        })
    }
}
