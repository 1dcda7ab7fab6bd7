//! `match`, and the names that patterns bind.
//!
//! One test selects the arm, and only then are the bound parts loaded. When a guard fails, a second test chooses
//! among the later arms, knowing that the failed arm's pattern holds the value.

use setc_check::core::{Arm, BindingId, Match, PatternId, PatternKind};
use setc_types::{Shape as Product, Type};

use super::captures::Slot;
use super::walk::bound_names;
use super::{Level, Lowering, Then};
use crate::anf::{Atom, Exit, Label, Op};
use crate::build::atoms;

/// The second tests of a `match` may have this many cases for each arm, and a few to spare. With more, the arms
/// are tried one after another.
const RETRIES_PER_ARM: usize = 4;
const SPARE_RETRIES: usize = 32;

pub(super) type Bound = Vec<(BindingId, Atom)>;

impl Lowering<'_> {
    pub(super) fn matching(&mut self, matching: &Match, then: Then) -> Exit {
        let (value, known, unmatched) = self.subject_of_match(matching);
        let is_reached = |arm: &&Arm| self.typing.exprs[arm.guard.unwrap_or(arm.body)].is_some();
        let arms: Vec<&Arm> =
            matching.arms.iter().filter(|arm| self.level == Level::Plain || is_reached(arm)).collect();
        self.span = matching.keyword;
        let one_by_one =
            self.within_budget(|this| this.retries(&arms)) > RETRIES_PER_ARM * arms.len() + SPARE_RETRIES;
        // The cases of the arms after the current one.
        let mut later = Vec::from_iter(unmatched);
        for arm in arms.into_iter().rev() {
            let accepted = self.accepted(arm.pattern, known);
            self.span = matching.keyword;
            let retry = arm.guard.map(|_| self.declare(|this| this.dispatch(value, accepted, &later)));
            let cases = self.arm(arm, value, known, retry, then);
            later.splice(0..0, cases);
            if one_by_one {
                self.span = matching.keyword;
                later = vec![(Type::ANY, self.declare(|this| this.dispatch(value, known, &later)))];
            }
        }
        self.span = matching.keyword;
        self.dispatch(value, known, &later)
    }

    /// The number of cases in all the tests that follow a failed guard.
    fn retries(&mut self, arms: &[&Arm]) -> usize {
        let mut count = 0;
        for (index, arm) in arms.iter().enumerate().filter(|(_, arm)| arm.guard.is_some()) {
            let failed = self.core.patterns[arm.pattern].accepts;
            for later in &arms[index + 1..] {
                let accepts = self.core.patterns[later.pattern].accepts;
                count += usize::from(self.may_be(failed, accepts));
                if self.types.is_subtype(failed, accepts) {
                    break;
                }
            }
        }
        count
    }

    fn accepted(&mut self, pattern: PatternId, known: Type) -> Type {
        self.types.intersect(known, self.core.patterns[pattern].accepts)
    }

    /// Declares the code of an arm, and gives a case for each way into it.
    fn arm(
        &mut self,
        arm: &Arm,
        value: Atom,
        known: Type,
        retry: Option<Label>,
        then: Then,
    ) -> Vec<(Type, Label)> {
        let (label, names) = (self.out.label(), bound_names(self.core, arm.pattern));
        let params = self.out.words(names.len());
        let body = self.nest(|this| {
            let bound: Bound = names.into_iter().zip(atoms(&params)).collect();
            this.note_names(&bound);
            this.define(bound);
            if let Some((guard, retry)) = arm.guard.zip(retry) {
                this.before(|this, passed| this.condition(guard, passed, retry));
            }
            this.expression(arm.body, then)
        });
        self.out.declare(label, params, body);
        self.alternatives(arm.pattern, value, known, label)
    }

    /// Declares code for each alternative of a pattern, which passes the values of its names to `target`.
    fn alternatives(
        &mut self,
        pattern: PatternId,
        value: Atom,
        known: Type,
        target: Label,
    ) -> Vec<(Type, Label)> {
        let accepts = self.core.patterns[pattern].accepts;
        if bound_names(self.core, pattern).is_empty() {
            return vec![(accepts, target)];
        }
        if let PatternKind::Or(left, right) = self.core.patterns[pattern].kind {
            return [left, right]
                .into_iter()
                .flat_map(|side| self.alternatives(side, value, known, target))
                .collect();
        }
        let load = |this: &mut Self| {
            let (known, mut bound) = (this.accepted(pattern, known), Vec::new());
            this.destructure(pattern, value, known, &mut bound);
            bound.sort_unstable_by_key(|entry| entry.0);
            Exit::Jump(target, bound.into_iter().map(|entry| entry.1).collect())
        };
        vec![(accepts, self.declare(load))]
    }

    /// Binds the names of a pattern that is sure to match.
    pub(super) fn bind(&mut self, pattern: PatternId, value: Atom, known: Type) {
        let mut bound = Vec::new();
        self.destructure(pattern, value, known, &mut bound);
        self.define(bound);
    }

    fn define(&mut self, bound: Bound) {
        for (name, value) in bound {
            if self.core.bindings[name].is_global {
                let global = self.global(name);
                self.out.op(Op::SetGlobal(global), &[value]);
            } else {
                self.scope.insert(Slot::Name(name), value);
            }
        }
    }

    /// Records the types of names whose variables were just defined.
    fn note_names(&mut self, bound: &[(BindingId, Atom)]) {
        for &(name, value) in bound {
            let fact = self.fact(self.typing.bindings[name]);
            self.note(value, fact);
        }
    }

    fn destructure(&mut self, pattern: PatternId, value: Atom, known: Type, bound: &mut Bound) {
        match self.core.patterns[pattern].kind {
            PatternKind::Test => {}
            PatternKind::Snoc(..) => self.destructure_end(pattern, value, known, bound),
            PatternKind::Bind(name) => bound.push((name, value)),
            PatternKind::Tuple(ref parts) => {
                self.components(Product::Tuple(parts.len()), parts, value, known, bound)
            }
            PatternKind::Tag(name, ref parts) => {
                self.components(Product::Tag(name, parts.len()), parts, value, known, bound)
            }
            PatternKind::Cons(head, tail) => {
                self.components(Product::Cons, &[head, tail], value, known, bound)
            }
            PatternKind::Record { ref fields, .. } => {
                for &(label, part) in fields {
                    let load = |this: &mut Self| this.field(value, known, label);
                    self.part(part, load, |this| this.types.field(known, label).ty, bound);
                }
            }
            PatternKind::And(left, right) => {
                [left, right].into_iter().for_each(|side| self.destructure(side, value, known, bound));
            }
            PatternKind::Annotated(inner, _) => self.destructure(inner, value, known, bound),
            PatternKind::Or(..) => {
                let (label, names) = (self.out.label(), bound_names(self.core, pattern));
                if names.is_empty() {
                    return;
                }
                let scope = self.nest(|this| {
                    let cases = this.alternatives(pattern, value, known, label);
                    this.span = this.core.patterns[pattern].span;
                    this.dispatch(value, known, &cases)
                });
                let params = self.out.words(names.len());
                bound.extend(names.into_iter().zip(atoms(&params)));
                self.out.resume(label, params, scope);
            }
        }
    }

    fn components(
        &mut self,
        shape: Product,
        parts: &[PatternId],
        value: Atom,
        known: Type,
        bound: &mut Bound,
    ) {
        for (index, &part) in parts.iter().enumerate() {
            self.part(
                part,
                |this| this.out.field(value, index),
                |this| this.types.project(known, shape, index),
                bound,
            );
        }
    }

    /// Loads a part of a value and finds its type only as far as its pattern needs them.
    pub(super) fn part(
        &mut self,
        pattern: PatternId,
        load: impl FnOnce(&mut Self) -> Atom,
        known: impl FnOnce(&mut Self) -> Type,
        bound: &mut Bound,
    ) {
        match self.core.patterns[self.unannotated(pattern)].kind {
            PatternKind::Test => {}
            PatternKind::Bind(name) => {
                bound.push((name, load(self)));
                self.note_names(&bound[bound.len() - 1..]);
            }
            _ => {
                let (value, known) = (load(self), known(self));
                self.destructure(pattern, value, known, bound);
            }
        }
    }
}
