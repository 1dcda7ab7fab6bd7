//! Ways through the core language.

use setc_check::core::{BindingId, BindingKind, ExprId, ExprKind, FunctionId, PatternId, PatternKind};
use setc_check::core::{Program, Statement};

/// The function that an expression is the name of.
pub(super) fn known_function(program: &Program, expr: ExprId) -> Option<FunctionId> {
    let ExprKind::Name(name) = program.exprs[expr].kind else { return None };
    if let BindingKind::Function(function) = program.bindings[name].kind { Some(function) } else { None }
}

/// The function that an expression is, by its name or as a lambda.
pub(super) fn function_in_sight(program: &Program, expr: ExprId) -> Option<FunctionId> {
    match program.exprs[expr].kind {
        ExprKind::Lambda(function) => Some(function),
        _ => known_function(program, expr),
    }
}

/// The names that a pattern binds, in increasing order.
pub(super) fn bound_names(program: &Program, pattern: PatternId) -> Vec<BindingId> {
    let (mut names, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(pattern) = pending.pop() {
        match program.patterns[pattern].kind {
            PatternKind::Test => {}
            PatternKind::Bind(name) => names.push(name),
            PatternKind::Tuple(ref parts) | PatternKind::Tag(_, ref parts) => pending.extend(parts),
            PatternKind::Cons(left, right)
            | PatternKind::Snoc(left, right)
            | PatternKind::And(left, right) => pending.extend([left, right]),
            PatternKind::Record { ref fields, .. } => pending.extend(fields.iter().map(|field| field.1)),
            PatternKind::Or(inner, _) | PatternKind::Annotated(inner, _) => pending.push(inner),
        }
    }
    names.sort_unstable();
    names
}

/// The expressions directly inside one that are in tail position if it is.
pub(super) fn tails(kind: &ExprKind) -> Vec<ExprId> {
    use ExprKind::*;
    match *kind {
        And(_, last) | Or(_, last) | Ascription(last, _) | Block(_, Some(last)) | Return(Some(last)) => {
            vec![last]
        }
        If { then, otherwise, .. } => otherwise.into_iter().chain([then]).collect(),
        Choice(left, right) => vec![left, right],
        Match(ref matching) => matching.arms.iter().map(|arm| arm.body).collect(),
        _ => Vec::new(),
    }
}

/// The functions that an expression itself defines.
pub(super) fn inner_functions(kind: &ExprKind) -> Vec<FunctionId> {
    match kind {
        ExprKind::Lambda(function) => vec![*function],
        ExprKind::Block(statements, _) => {
            let groups = statements.iter().filter_map(|statement| match statement {
                Statement::Functions(group) => Some(group),
                _ => None,
            });
            groups.flatten().copied().collect()
        }
        _ => Vec::new(),
    }
}

/// Visits an expression and those inside it, but not the bodies of the functions that they define.
pub(super) fn walk(program: &Program, expr: ExprId, visit: &mut impl FnMut(ExprId)) {
    visit(expr);
    children(&program.exprs[expr].kind).into_iter().for_each(|child| walk(program, child, visit));
}

fn children(kind: &ExprKind) -> Vec<ExprId> {
    use ExprKind::*;
    match *kind {
        Invalid | Constant(_) | Name(_) | Lambda(_) | Break | Continue => Vec::new(),
        Return(value) => Vec::from_iter(value),
        Tuple(ref items) | Tag(_, ref items) | Interpolation(ref items) | Primitive(_, ref items) => {
            items.clone()
        }
        List { ref items, tail } => items.iter().copied().chain(tail).collect(),
        Record(ref fields) => fields.iter().map(|field| field.1).collect(),
        With(record, ref fields) => fields.iter().map(|field| field.1).chain([record]).collect(),
        Without(a, _)
        | Field(a, _)
        | Component(a, _)
        | Negate(a)
        | Is(a, _)
        | Not(a)
        | Try { value: a, .. }
        | Ascription(a, _)
        | Assign(_, a) => vec![a],
        Binary(_, a, b)
        | And(a, b)
        | Or(a, b)
        | Choice(a, b)
        | Splice(a, b)
        | Call { callee: a, argument: b } => vec![a, b],
        Index { array: a, index: b }
        | While { condition: a, body: b }
        | ForEach { source: a, body: b, .. } => vec![a, b],
        SetIndex { array: a, index: b, value: c } | ForRange { from: a, to: b, body: c, .. } => vec![a, b, c],
        If { condition, then, otherwise } => [condition, then].into_iter().chain(otherwise).collect(),
        Match(ref matching) => {
            let arms = matching.arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body]));
            arms.chain([matching.subject]).collect()
        }
        Block(ref statements, result) => {
            let value = |statement: &Statement| match *statement {
                Statement::Let(ref binding) => Some(binding.value),
                Statement::Var { value, .. } | Statement::Expr(value) => Some(value),
                Statement::Functions(_) => None,
            };
            statements.iter().filter_map(value).chain(result).collect()
        }
    }
}
