//! Copies a shared function, such as `List.sum`, for each producer whose lists reach it. One parameter cannot hold
//! both a stream and a real list, or the streams of two producers.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::anf::{Atom, Callee, Exit, FuncId, Function, Label, Op, Program, Var};
use crate::optimise::copy;
use crate::optimise::reach::Reach;

/// The largest function that is copied, and the most steps and exits in all the copies.
const LARGEST: usize = 150;
const ALLOWANCE: usize = 3000;

/// For each argument of a call, the producer that it may come from.
type Sources = Vec<Option<FuncId>>;

pub(super) fn separate(program: &mut Program, reach: &Reach, is_producer: impl Fn(FuncId) -> bool) {
    let mut copies: FxHashMap<(FuncId, Sources), FuncId> = FxHashMap::default();
    let mut pending: Vec<(FuncId, Sources)> = reach.order.iter().map(|&id| (id, Vec::new())).collect();
    let mut allowance = ALLOWANCE;
    while let Some((id, sources)) = pending.pop() {
        // It stays in the program meanwhile, since it may be copied for a call of itself.
        let mut function = program.functions[id].clone();
        retarget(&mut function, &sources, &is_producer, |callee, sources| {
            let key = (callee, sources);
            if let Some(&copy) = copies.get(&key) {
                return Some(copy);
            }
            let original =
                Some(&program.functions[callee]).filter(|it| copy::is_within(&it.body, LARGEST))?;
            allowance = allowance.checked_sub(copy::size(&original.body))?;
            let copy = program.functions.push(original.clone());
            pending.push((copy, key.1.clone()));
            Some(*copies.entry(key).or_insert(copy))
        });
        program.functions[id] = function;
    }
}

/// Lets `choose` give another callee to each call that passes a producer's list. `sources` are those of the parameters.
fn retarget(
    function: &mut Function,
    sources: &Sources,
    is_producer: &impl Fn(FuncId) -> bool,
    mut choose: impl FnMut(FuncId, Sources) -> Option<FuncId>,
) {
    let mut from: SecondaryMap<Var, Option<FuncId>> = SecondaryMap::new();
    let mut joins: SecondaryMap<Label, Vec<Var>> = SecondaryMap::new();
    function.params.iter().zip(sources).for_each(|(&param, &source)| from[param] = source);
    let mut call = |callee: &mut FuncId, args: &[Atom], from: &SecondaryMap<Var, Option<FuncId>>| {
        let sources: Sources = args.iter().map(|arg| from[arg.as_var()?]).collect();
        if sources.iter().any(Option::is_some) && !is_producer(*callee) {
            *callee = choose(*callee, sources).unwrap_or(*callee);
        }
    };
    function.body.walk_mut(&mut |body| {
        for step in &mut body.steps {
            match (&mut step.op, &step.args[..]) {
                (Op::Call(Callee::Direct(callee)), _) if is_producer(*callee) => {
                    from[step.results[0]] = Some(*callee)
                }
                (Op::Call(Callee::Direct(callee)), args) => call(callee, args, &from),
                (Op::Field(1), &[Atom::Var(list)]) => from[step.results[0]] = from[list],
                _ => {}
            }
        }
        match &mut body.exit {
            Exit::TailCall(Callee::Direct(callee), args) => call(callee, args, &from),
            Exit::Join(join) => joins[join.label] = join.params.clone(),
            Exit::Jump(label, args) => {
                for (arg, &param) in args.iter().zip(&joins[*label]) {
                    from[param] = from[param].or(arg.as_var().and_then(|var| from[var]));
                }
            }
            _ => {}
        }
    });
}
