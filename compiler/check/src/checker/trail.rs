//! Following a fault into the functions without a signature that it passes through. Their types say only that something
//! is wanted. Checking their bodies on what they were really given shows where.

use setc_types::Type;

use super::infer::Workshop;
use crate::core::{BindingKind, ExprId, ExprKind, FunctionId, Item, Program};
use crate::rules::{Algebra, Expect, Fault, FaultKind, Session, Trial};
use crate::walk::descendants;

/// An error has no room for more labels.
const LONGEST_TRAIL: usize = 4;
/// For one function of the trail, which is no reason to keep the user waiting.
const MOST_STEPS: u64 = 300_000;

pub(super) fn has_inferred_type(program: &Program, id: FunctionId) -> bool {
    !program.functions[id].in_library && !super::is_written(program, &Item::Function(id))
}

fn inferred_function(program: &Program, expr: ExprId) -> Option<FunctionId> {
    let ExprKind::Name(name) = program.exprs[expr].kind else { return None };
    let BindingKind::Function(function) = program.bindings[name].kind else { return None };
    (program.bindings[name].is_global && has_inferred_type(program, function)).then_some(function)
}

/// What a function that is passed as a value is asked to do.
fn as_value(
    types: &mut Algebra,
    program: &Program,
    expr: ExprId,
    wanted: Type,
) -> Option<(FunctionId, Trial)> {
    let (function, &(domain, result)) = (inferred_function(program, expr)?, types.arrows_of(wanted).first()?);
    let result = if types.is_subtype(result, domain) || types.has_generics(result) {
        Expect::Anything
    } else {
        Expect::Must(result)
    };
    Some((function, Trial { domain, result, is_predicate: false }))
}

/// The pass that may show the other end of a fault.
fn next_pass(session: &mut Session, program: &Program, fault: &Fault) -> Option<(FunctionId, Trial)> {
    let (types, typing) = session.findings();
    let on = |function, domain, result| Some((function, Trial { domain, result, is_predicate: false }));
    match fault.kind {
        FaultKind::Arguments { call, function, ref found } => {
            let ExprKind::Call { callee, .. } = program.exprs[call].kind else { return None };
            let items: Vec<Type> = found.iter().map(|it| it.1).collect();
            if let Some(callee) = inferred_function(program, callee) {
                // A generic function is taken at its word, since no one instance would do for all its uses.
                let is_generic_function = |types: &mut Algebra, it| types.has_generics(it) && types.holds_state(it);
                let items: Vec<Type> = items.iter().map(|&it| if is_generic_function(types, it) { Type::DYN } else { it }).collect();
                return on(callee, types.tuple(&items), Expect::Anything);
            }
            let (index, wanted) = super::infer::culprit(types, function, &items)?;
            as_value(types, program, found[index].0, wanted)
        }
        FaultKind::Mismatch { expr, found, wanted } => as_value(types, program, expr, wanted).or_else(|| {
            let is_argument = |&call: &ExprId| {
                let ExprKind::Call { argument, .. } = program.exprs[call].kind else { return false };
                argument == expr || matches!(&program.exprs[argument].kind, ExprKind::Tuple(items) if items.contains(&expr))
            };
            let item = program.origins.partition_point(|it| it.exprs.end <= cranelift_entity::EntityRef::index(expr));
            let call = descendants(program, crate::walk::body_of(program, program.items.get(item)?)).find(is_argument);
            if let Some(ExprKind::Call { callee, argument }) = call.map(|it| &program.exprs[it].kind)
                && let Some(function) = inferred_function(program, *callee)
            {
                let items = if let ExprKind::Tuple(items) = &program.exprs[*argument].kind { items.clone() } else { vec![expr] };
                let items: Vec<Type> = items.iter().map(|&it| if it == expr { found } else { Type::DYN }).collect();
                return on(function, types.tuple(&items), Expect::Anything);
            }
            let ExprKind::Call { callee, argument } = program.exprs[expr].kind else { return None };
            on(inferred_function(program, callee)?, typing.exprs[argument]?, Expect::Must(wanted))
        }),
        _ => None,
    }
}

/// The faults that `fault` stands for, each further inside than the last, with the function that it is in.
pub(super) fn trail(
    session: &mut Session,
    workshop: &mut Workshop,
    program: &Program,
    fault: &Fault,
) -> Vec<(FunctionId, Fault)> {
    let mut trail: Vec<(FunctionId, Fault)> = Vec::new();
    while trail.len() < LONGEST_TRAIL {
        session.types.set_budget(MOST_STEPS);
        let Some((function, trial)) = next_pass(session, program, trail.last().map_or(fault, |it| &it.1))
        else {
            break;
        };
        let mut faults = session.probe(&mut workshop.inferrer(None), function, trial);
        faults.retain(|it| it.place != fault.place && trail.iter().all(|known| known.1.place != it.place));
        // A call of itself only passes the trouble on.
        let is_own_call = |it: &Fault| match it.kind {
            FaultKind::Arguments { call, .. }
                if let ExprKind::Call { callee, .. } = program.exprs[call].kind =>
            {
                inferred_function(program, callee) == Some(function)
            }
            _ => false,
        };
        match faults.into_iter().min_by_key(is_own_call).filter(|_| !session.types.is_exhausted()) {
            Some(next) => trail.push((function, next)),
            None => break,
        }
    }
    trail
}
