//! Drops the stores into packed arrays of what is already there, which a record that is rebuilt by `with` is full of,
//! and then the loads of what is still at hand. A store to a field is taken to change that field of every element.

use rustc_hash::FxHashMap;

use super::packing::MOST_FIELDS;
use crate::anf::{Atom, Body, Exit, Function, Op, Rep, Step, Var};

/// A loop that has been written out reads more fields than there are registers. After about so many steps, loading one
/// again costs less than keeping it in the frame.
const RECENT: u32 = 16;

pub(super) fn drop_repeats(function: &mut Function) {
    let mut has_any = false;
    function
        .body
        .walk(&mut |body| has_any |= body.steps.iter().any(|step| matches!(step.op, Op::PackedSet(..))));
    // With the idle stores gone, a second walk finds more fields that a loop leaves alone.
    for _ in 0..if has_any { 2 } else { 0 } {
        Walker::default().body(&mut function.body, [0; MOST_FIELDS]);
    }
}

/// For each index of a field, a number that changes whenever such a field of any packed array may.
type Versions = [u32; MOST_FIELDS];

/// An array, the start of an element, a field and its version.
type Location = ([Atom; 2], Rep, u32, u32);

#[derive(Default)]
struct Walker {
    /// What the steps on the way here have read or written, and when.
    contents: FxHashMap<Location, (Atom, u32)>,
    replaced: FxHashMap<Var, Atom>,
    latest: u32,
}

impl Walker {
    fn allow_for(&mut self, op: Op, versions: &mut Versions) {
        self.latest += 1;
        match op {
            Op::PackedSet(_, field) => versions[field as usize] = self.latest,
            _ if op.is_call() => versions.fill(self.latest),
            _ => {}
        }
    }

    fn rename(&self, atoms: &mut [Atom]) {
        for atom in atoms {
            *atom = atom.as_var().and_then(|var| self.replaced.get(&var)).copied().unwrap_or(*atom);
        }
    }

    /// Gives the versions that some way through the body changes, as numbers other than zero.
    fn body(&mut self, body: &mut Body, mut versions: Versions) -> Versions {
        let (mut noted, mut changed) = (Vec::new(), [0; MOST_FIELDS]);
        body.steps.retain_mut(|Step { results, op, args }| {
            self.rename(args);
            let location = |versions: &Versions| match *op {
                Op::PackedGet(rep, field) | Op::PackedSet(rep, field) => {
                    Some(([args[0], args[1]], rep, field, versions[field as usize]))
                }
                _ => None,
            };
            match (location(&versions).and_then(|location| self.contents.get(&location)), &results[..]) {
                (Some(&(known, since)), &[result])
                    if args[1].as_var().is_some() || self.latest - since < RECENT =>
                {
                    self.replaced.insert(result, known);
                    return false;
                }
                (Some(&(known, _)), []) if known == args[2] => return false,
                _ => {}
            }
            self.allow_for(*op, &mut versions);
            self.allow_for(*op, &mut changed);
            if let Some(location) = location(&versions) {
                let content = results.first().map_or_else(|| args[2], |&result| result.into());
                self.contents.insert(location, (content, self.latest));
                noted.push(location);
            }
            true
        });
        self.rename(body.exit.atoms_mut());
        if let Exit::Join(join) = &mut body.exit {
            let by_scope = self.body(&mut join.scope, versions);
            renew(&mut versions, by_scope);
            renew(&mut changed, by_scope);
            if join.is_loop {
                join.body.walk(&mut |body| {
                    body.steps.iter().for_each(|step| self.allow_for(step.op, &mut versions))
                });
            }
            renew(&mut changed, self.body(&mut join.body, versions));
        } else {
            body.exit.bodies_mut().for_each(|inner| renew(&mut changed, self.body(inner, versions)));
        }
        noted.iter().for_each(|location| _ = self.contents.remove(location));
        changed
    }
}

fn renew(versions: &mut Versions, changed: Versions) {
    versions.iter_mut().zip(changed).for_each(|(version, new)| *version = new.max(*version));
}
