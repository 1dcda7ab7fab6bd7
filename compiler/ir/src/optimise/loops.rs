//! Turns a function's tail calls of itself into a loop. A parameter that every such call passes on unchanged
//! stays outside the loop, where inlining can see what it is.

use std::mem::take;

use crate::anf::{Atom, Callee, Exit, FuncId, Function};
use crate::build::repeat;

/// Tells whether there was such a call.
pub(super) fn from_tail_calls(id: FuncId, function: &mut Function) -> bool {
    let mut varies = vec![false; function.params.len()];
    let mut found = false;
    function.body.walk(&mut |body| {
        if let Exit::TailCall(Callee::Direct(callee), args) = &body.exit
            && *callee == id
        {
            found = true;
            for (index, arg) in args.iter().enumerate() {
                varies[index] |= *arg != Atom::Var(function.params[index]);
            }
        }
    });
    if !found {
        return false;
    }
    let label = function.labels.push(());
    function.body.walk_mut(&mut |body| {
        if let Exit::TailCall(Callee::Direct(callee), args) = &body.exit
            && *callee == id
        {
            let varying = args.iter().zip(&varies).filter(|(_, varies)| **varies);
            body.exit = Exit::Jump(label, varying.map(|(arg, _)| *arg).collect());
        }
    });
    let (mut params, mut first) = (Vec::new(), Vec::new());
    for (param, _) in function.params.iter_mut().zip(varies).filter(|(_, varies)| *varies) {
        let outer = function.vars.push(function.vars[*param]);
        function.facts[outer] = function.facts[*param];
        params.push(std::mem::replace(param, outer));
        first.push(Atom::Var(outer));
    }
    function.body = repeat(label, params, first, take(&mut function.body)).into();
    true
}
