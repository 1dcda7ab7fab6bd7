//! Moves each allocation and load down to the innermost body that holds all its uses, so that the paths that do
//! not need it skip it. Nothing moves into a loop.

use std::mem::take;

use cranelift_entity::SecondaryMap;
use setc_check::primitive::Primitive;

use crate::anf::{Atom, Body, Exit, Function, Op, Step, Var};

pub(super) fn sink(function: &mut Function) {
    let mut sinking = Sinking::default();
    sinking.lift(&mut function.body, 0, 0);
    let mut places = sinking.places.into_iter();
    function.body.walk_mut(&mut |body| {
        let arrived = places.next().map(|place| place.arrived).unwrap_or_default();
        body.steps.splice(0..0, arrived.into_iter().rev());
    });
}

/// A body, numbered in the order of a walk.
struct Place {
    parent: usize,
    /// The last body inside it.
    last: usize,
    /// The body of the innermost loop around it, or else the function's.
    repeated: usize,
    /// The steps that move to its start, last first.
    arrived: Vec<Step>,
}

#[derive(Default)]
struct Sinking {
    places: Vec<Place>,
    /// The first and the last body that use a variable.
    spans: SecondaryMap<Var, Option<(usize, usize)>>,
}

impl Sinking {
    fn lift(&mut self, body: &mut Body, parent: usize, repeated: usize) {
        let here = self.places.len();
        self.places.push(Place { parent, last: here, repeated, arrived: Vec::new() });
        let is_loop = matches!(&body.exit, Exit::Join(join) if join.is_loop);
        for (index, inner) in body.exit.bodies_mut().enumerate() {
            self.lift(inner, here, if is_loop && index == 1 { self.places.len() } else { repeated });
        }
        self.places[here].last = self.places.len() - 1;
        self.note(body.exit.atoms(), here);
        for step in take(&mut body.steps).into_iter().rev() {
            let place = if may_move(&step) { self.destination(step.results[0], here) } else { here };
            self.note(&step.args, place);
            if place == here { body.steps.push(step) } else { self.places[place].arrived.push(step) }
        }
        body.steps.reverse();
    }

    fn note(&mut self, atoms: &[Atom], place: usize) {
        for var in atoms.iter().filter_map(|atom| atom.as_var()) {
            let (first, last) = self.spans[var].unwrap_or((place, place));
            self.spans[var] = Some((first.min(place), last.max(place)));
        }
    }

    fn destination(&self, var: Var, home: usize) -> usize {
        let (mut place, last) = self.spans[var].unwrap_or((home, home));
        while self.places[place].last < last {
            place = self.places[place].parent;
        }
        while self.places[place].repeated != self.places[home].repeated {
            place = self.places[self.places[place].repeated].parent;
        }
        place
    }
}

fn may_move(step: &Step) -> bool {
    match step.op {
        Op::Alloc(_) => !step.args.contains(&Atom::HOLE),
        op if op.is(Primitive::RawSlice) => true,
        op => matches!(
            op,
            Op::BoxFloat
                | Op::UnboxFloat
                | Op::Field(_)
                | Op::FloatField(_)
                | Op::FindField(_)
                | Op::Global(_)
        ),
    }
}
