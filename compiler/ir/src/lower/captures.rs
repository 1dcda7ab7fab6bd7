//! Walks the core language, and finds the local names that a function takes from those around it.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use setc_check::core::{BindingId, ExprId, ExprKind, FunctionId, Program, Statement};

/// Something that has a value in the function that is being written.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Slot {
    /// A local name. That of a `var` stands for its cell.
    Name(BindingId),
    /// The tuple of all that is captured by the group of functions that starts with this one.
    Environment(FunctionId),
}

#[derive(Default)]
pub(super) struct FreeNames(FxHashMap<FunctionId, Rc<[BindingId]>>);

impl FreeNames {
    /// In increasing order.
    pub fn of(&mut self, program: &Program, function: FunctionId) -> Rc<[BindingId]> {
        if let Some(names) = self.0.get(&function) {
            return names.clone();
        }
        let mut names = Vec::new();
        walk(program, program.functions[function].body, &mut |expr| {
            let kind = &program.exprs[expr].kind;
            if let ExprKind::Name(name) | ExprKind::Assign(name, _) = kind {
                names.push(*name);
            }
            inner_functions(kind).into_iter().for_each(|inner| names.extend(&*self.of(program, inner)));
        });
        names.retain(|&name| {
            !program.bindings[name].is_global && program.bindings[name].owner != Some(function)
        });
        names.sort_unstable();
        names.dedup();
        self.0.entry(function).or_insert(names.into()).clone()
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
        Invalid | Constant(_) | Name(_) | Lambda(_) => Vec::new(),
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
        | Ascription(a, _)
        | Assign(_, a) => vec![a],
        Binary(_, a, b) | And(a, b) | Or(a, b) | Choice(a, b) | Call { callee: a, argument: b } => vec![a, b],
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
