//! Going through the core language's trees.

use crate::core::{
    BindingId, ExprId, ExprKind, FunctionId, Item, PatternId, PatternKind, Program, Statement,
};

/// Adds the expressions and the functions that stand directly in an expression.
pub(crate) fn push_children(kind: &ExprKind, exprs: &mut Vec<ExprId>, functions: &mut Vec<FunctionId>) {
    use ExprKind::*;
    match kind {
        Invalid | Constant(_) | Name(_) | Break | Continue => {}
        Tuple(items) | Tag(_, items) | Interpolation(items) | Primitive(_, items) => exprs.extend(items),
        List { items, tail } => exprs.extend(items.iter().chain(tail)),
        Record(fields) => exprs.extend(fields.iter().map(|field| field.1)),
        With(record, fields) => exprs.extend(fields.iter().map(|field| field.1).chain([*record])),
        Without(a, _) | Field(a, _) | Component(a, _) | Negate(a) | Is(a, _) | Not(a) => exprs.push(*a),
        Ascription(a, _) | Assign(_, a) | Try { value: a, .. } => exprs.push(*a),
        Return(value) => exprs.extend(value),
        Lambda(function) => functions.push(*function),
        Binary(_, a, b) | And(a, b) | Or(a, b) | Choice(a, b) | Splice(a, b) => exprs.extend([a, b]),
        Call { callee: a, argument: b } | Index { array: a, index: b } => exprs.extend([a, b]),
        While { condition: a, body: b } | ForEach { source: a, body: b, .. } => exprs.extend([a, b]),
        SetIndex { array: a, index: b, value: c } | ForRange { from: a, to: b, body: c, .. } => {
            exprs.extend([a, b, c]);
        }
        If { condition, then, otherwise } => exprs.extend([condition, then].into_iter().chain(otherwise)),
        Match(matching) => {
            exprs.push(matching.subject);
            exprs.extend(matching.arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])));
        }
        Block(statements, result) => {
            exprs.extend(result);
            for statement in statements {
                match statement {
                    Statement::Let(binding) => exprs.push(binding.value),
                    Statement::Var { value, .. } | Statement::Expr(value) => exprs.push(*value),
                    Statement::Functions(group) => functions.extend(group),
                }
            }
        }
    }
}

/// An expression and all those in it, the bodies of its functions included.
pub(crate) fn descendants(program: &Program, root: ExprId) -> impl Iterator<Item = ExprId> {
    let (mut pending, mut functions) = (vec![root], Vec::new());
    std::iter::from_fn(move || {
        pending.extend(functions.drain(..).map(|function| program.functions[function].body));
        let next = pending.pop()?;
        push_children(&program.exprs[next].kind, &mut pending, &mut functions);
        Some(next)
    })
}

/// The names that an expression mentions, in order and each once.
pub(crate) fn mentioned(program: &Program, root: ExprId) -> Vec<BindingId> {
    let name = |expr| match program.exprs[expr].kind {
        ExprKind::Name(name) | ExprKind::Assign(name, _) => Some(name),
        _ => None,
    };
    let mut names: Vec<BindingId> = descendants(program, root).filter_map(name).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// The patterns directly inside one.
pub(crate) fn subpatterns(program: &Program, pattern: PatternId) -> Vec<PatternId> {
    use PatternKind::*;
    match &program.patterns[pattern].kind {
        Test | Bind(_) => Vec::new(),
        Tuple(items) | Tag(_, items) => items.clone(),
        Record { fields, .. } => fields.iter().map(|field| field.1).collect(),
        Cons(a, b) | Snoc(a, b) | Or(a, b) | And(a, b) => vec![*a, *b],
        Annotated(inner, _) => vec![*inner],
    }
}

/// The names that a pattern binds, from left to right.
pub(crate) fn names_in(program: &Program, pattern: PatternId) -> Vec<BindingId> {
    let (mut names, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(next) = pending.pop() {
        match program.patterns[next].kind {
            PatternKind::Bind(name) => names.push(name),
            PatternKind::Or(first, _) => pending.push(first),
            _ => pending.extend(subpatterns(program, next).into_iter().rev()),
        }
    }
    names
}

pub(crate) fn names_of(program: &Program, item: &Item) -> Vec<BindingId> {
    match item {
        Item::Function(function) => program.functions[*function].binding.into_iter().collect(),
        Item::Let(binding) => names_in(program, binding.pattern),
    }
}

/// A function's body, or a `let`'s value.
pub(crate) fn body_of(program: &Program, item: &Item) -> ExprId {
    match item {
        Item::Function(function) => program.functions[*function].body,
        Item::Let(binding) => binding.value,
    }
}

pub(crate) fn is_partly_annotated(program: &Program, pattern: PatternId) -> bool {
    matches!(program.patterns[pattern].kind, PatternKind::Annotated(..))
        || subpatterns(program, pattern).into_iter().any(|part| is_partly_annotated(program, part))
}

/// Whether the type of every name in a pattern is written.
pub(crate) fn is_annotated(program: &Program, pattern: PatternId) -> bool {
    match program.patterns[pattern].kind {
        PatternKind::Annotated(..) => true,
        PatternKind::Bind(_) => false,
        _ => subpatterns(program, pattern).into_iter().all(|part| is_annotated(program, part)),
    }
}

/// Functions that all reach one another.
pub(crate) struct Group {
    pub members: Vec<FunctionId>,
    pub is_recursive: bool,
}

/// Each group comes after those that it mentions.
pub(crate) fn groups_of(program: &Program, functions: &[FunctionId]) -> Vec<Group> {
    let name_at = |(index, &id): (usize, &FunctionId)| Some((program.functions[id].binding?, index));
    let indices: rustc_hash::FxHashMap<_, _> = functions.iter().enumerate().filter_map(name_at).collect();
    let edges_of = |&id: &FunctionId| -> Vec<usize> {
        let names = mentioned(program, program.functions[id].body);
        names.iter().filter_map(|name| indices.get(name).copied()).collect()
    };
    let edges: Vec<Vec<usize>> = functions.iter().map(edges_of).collect();
    let group = |mut indices: Vec<usize>| {
        indices.sort_unstable();
        let is_recursive = indices.len() > 1 || edges[indices[0]].contains(&indices[0]);
        Group { members: indices.iter().map(|&index| functions[index]).collect(), is_recursive }
    };
    crate::graph::components(&edges).into_iter().map(group).collect()
}

/// The value of a statement, or the bodies of its functions.
pub(crate) fn expressions_of(program: &Program, statement: &Statement) -> Vec<ExprId> {
    match statement {
        Statement::Let(binding) => vec![binding.value],
        Statement::Var { value, .. } | Statement::Expr(value) => vec![*value],
        Statement::Functions(functions) => functions.iter().map(|&it| program.functions[it].body).collect(),
    }
}

/// Whether an expression that is no loop holds an `if`, a `match` or a `try`.
pub(crate) fn is_conditional(program: &Program, root: ExprId) -> bool {
    let kind = |expr: ExprId| &program.exprs[expr].kind;
    !matches!(kind(root), ExprKind::While { .. })
        && descendants(program, root)
            .any(|it| matches!(kind(it), ExprKind::If { .. } | ExprKind::Match(_) | ExprKind::Try { .. }))
}
