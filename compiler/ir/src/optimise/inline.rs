//! Inlining of chosen calls by plain copying, for the passes that [`super::simplify`] does not serve.

use std::mem::take;

use super::copy;
use crate::anf::{Atom, Body, Callee, Exit, FuncId, Function, Op, Places, Site, Step};
use crate::build::{atoms, join};

/// Replaces the calls for which `chosen` gives a function by its body, while `allowance` lasts.
pub(super) fn inline<'a>(
    function: &mut Function,
    places: &mut Places,
    allowance: usize,
    chosen: impl Fn(FuncId, &[Atom]) -> Option<&'a Function>,
) {
    let mut body = take(&mut function.body);
    Inliner { function, places, allowance, chosen }.body(&mut body);
    function.body = body;
}

struct Inliner<'f, F> {
    function: &'f mut Function,
    places: &'f mut Places,
    allowance: usize,
    chosen: F,
}

impl<'a, F: Fn(FuncId, &[Atom]) -> Option<&'a Function>> Inliner<'_, F> {
    fn copy(&mut self, callee: FuncId, args: &[Atom], call: Option<Site>) -> Option<Body> {
        let source = (self.chosen)(callee, args)?;
        self.allowance = self.allowance.checked_sub(copy::size(&source.body))?;
        Some(copy::instantiate(source, args, self.function, |site| self.places.inlined_step(site, call)))
    }

    fn body(&mut self, body: &mut Body) {
        body.exit.bodies_mut().for_each(|inner| self.body(inner));
        if let Exit::TailCall(Callee::Direct(callee), args) = &body.exit
            && let Some(copy) = self.copy(*callee, args, None)
        {
            body.append(copy);
        }
        for index in (0..body.steps.len()).rev() {
            let Step { op: Op::Call(Callee::Direct(callee)), args, .. } = &body.steps[index] else {
                continue;
            };
            let site = self.function.site_of(&body.steps[index]);
            let Some(mut copy) = self.copy(*callee, args, site) else { continue };
            let after = Body { steps: body.steps.split_off(index + 1), exit: take(&mut body.exit) };
            let (results, label) = (body.steps.remove(index).results, self.function.labels.push(()));
            copy.walk_mut(&mut |body| match &mut body.exit {
                Exit::Return(values) => body.exit = Exit::Jump(label, take(values)),
                Exit::TailCall(callee, args) => {
                    let vars = &mut self.function.vars;
                    let received: Vec<_> = results.iter().map(|&result| vars.push(vars[result])).collect();
                    received.iter().for_each(|&result| self.function.sites[result] = site);
                    let call = Step { results: received.clone(), op: Op::Call(*callee), args: take(args) };
                    body.steps.push(call);
                    body.exit = Exit::Jump(label, atoms(&received));
                }
                _ => {}
            });
            body.exit = join(label, results, after, copy);
        }
    }
}
