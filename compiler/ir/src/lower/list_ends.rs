//! Patterns that take items off the end of a list.

use setc_check::core::{PatternId, PatternKind};
use setc_types::Type;

use super::Lowering;
use super::matches::Bound;
use super::walk::bound_names;
use crate::anf::{Atom, Exit, Shape};
use crate::build::{atoms, repeat, switch_shape};

impl Lowering<'_> {
    /// Binds the names of a nest of `Snoc`s that a list is known to match.
    pub(super) fn destructure_end(
        &mut self,
        pattern: PatternId,
        list: Atom,
        mut known: Type,
        bound: &mut Bound,
    ) {
        if bound_names(self.core, pattern).is_empty() {
            return;
        }
        let (mut front, mut lasts) = (pattern, Vec::new());
        while let PatternKind::Snoc(init, last) = self.core.patterns[front].kind {
            lasts.push((last, self.types.list_last(known)));
            (front, known) = (init, self.types.list_init(known));
        }
        let names_front = !bound_names(self.core, front).is_empty();
        let ahead = lasts.iter().fold(list, |cell, _| self.out.field(cell, 1));
        // `ahead` reaches the end when `rest` has just the last items left.
        let [mut rest, passed] = self.walk_list(ahead, [list, Atom::NIL], |this, _, [rest, passed]| {
            let passed = if names_front {
                let item = this.out.field(rest, 0);
                this.list(&[item], passed)
            } else {
                passed
            };
            [this.out.field(rest, 1), passed]
        });
        let reverse = |this: &mut Self| {
            this.walk_list(passed, [Atom::NIL], |this, cell, [later]| {
                let item = this.out.field(cell, 0);
                [this.list(&[item], later)]
            })[0]
        };
        if names_front {
            self.part(front, reverse, |_| known, bound);
        }
        for (last, known) in lasts.into_iter().rev() {
            self.part(last, |this| this.out.field(rest, 0), |_| known, bound);
            rest = self.out.field(rest, 1);
        }
    }

    /// Gives the state that is left after `turn` has changed it once for each cell of a list.
    fn walk_list<const N: usize>(
        &mut self,
        list: Atom,
        first: [Atom; N],
        turn: impl FnOnce(&mut Self, Atom, [Atom; N]) -> [Atom; N],
    ) -> [Atom; N] {
        let (again, end, cell) = (self.out.label(), self.out.label(), self.out.word());
        let [state, last] = [(); 2].map(|()| [(); N].map(|()| self.out.word()));
        let goes_on = self.nest(|this| {
            let next = turn(this, cell.into(), state.map(Atom::Var));
            Exit::Jump(again, [&[this.out.field(cell.into(), 1)], &next[..]].concat())
        });
        let arms = vec![(Shape::NIL, Exit::Jump(end, atoms(&state)).into()), (Shape::CONS, goes_on)];
        let body = switch_shape(cell.into(), arms, Exit::Unreachable).into();
        let walk = repeat(again, [&[cell], &state[..]].concat(), [&[list], &first[..]].concat(), body);
        self.out.resume(end, last.to_vec(), walk.into());
        last.map(Atom::Var)
    }
}
