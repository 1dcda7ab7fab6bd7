//! Instances of generic types, and when two types of one value may be intersected.
//!
//! Two derivations for one run may give a cell that it makes two different types. Each is sound alone, and their
//! intersection is not. So it is taken only where it cannot show such a cell at both.

use setc_types::{Substitution, Type};

use super::Algebra;

/// An instance of a value's type.
#[derive(Clone)]
pub(crate) struct Instance {
    /// A supertype of that type, such as one of its arrows.
    pub of: Type,
    /// Only the images of generics count.
    pub images: Substitution,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum State {
    Held,
    Made,
}

impl Algebra {
    /// What a value of the type `ty` has by these instances. One that is not valid, or that conflicts with an earlier
    /// one, adds nothing.
    pub fn instantiate(&mut self, ty: Type, instances: &[Instance]) -> Type {
        if instances.is_empty() {
            return ty;
        }
        let (is_pure, mut kept) = (self.is_pure(ty), Vec::new());
        for Instance { of, images } in instances {
            let mut images = images.clone();
            images.retain(|&var, _| self.is_generic(var));
            let instance = self.substitute(*of, &images);
            let instance = self.with_purity(instance, is_pure);
            let are_kinds = images.iter().all(|(&var, &image)| !self.is_kind(var) || self.is_one_kind(image));
            if are_kinds
                && self.is_subtype(ty, *of)
                && kept.iter().all(|&earlier| !self.conflict(earlier, instance))
            {
                kept.push(instance);
            }
        }
        self.intersect_all(&kept)
    }

    /// Whether two types of one value could show a cell that a later call makes at two types.
    pub fn conflict(&mut self, first: Type, second: Type) -> bool {
        if !self.makes_state(first) || !self.makes_state(second) {
            return false;
        }
        let both = self.union(first, second);
        let domains = [first, second].map(|ty| self.domain(ty));
        let is_one_clause = [first, second].iter().all(|&ty| self.arrow_clauses(ty).len() == 1);
        let are_apart = is_one_clause
            && self.is_subtype(both, Type::FUNCTION)
            && self.is_disjoint(domains[0], domains[1]);
        !are_apart && !self.is_subtype(first, second) && !self.is_subtype(second, first)
    }

    /// Whether a type tells functions or arrays apart, so that being in it depends on the types of cells.
    pub fn holds_state(&mut self, ty: Type) -> bool {
        self.has_state(ty, State::Held, |types, part| {
            let part = types.without_top_level_vars(part);
            let mut kinds = [Type::FUNCTION, Type::ARRAY].into_iter();
            kinds.any(|kind| !types.is_disjoint(part, kind) && !types.is_subtype(kind, part))
        })
    }

    /// Whether a type leads to a function with effects whose result holds state.
    pub fn makes_state(&mut self, ty: Type) -> bool {
        self.has_state(ty, State::Made, |types, part| {
            let functions = types.intersect(part, Type::FUNCTION);
            let is_pure = types.is_pure(functions);
            let mut results = types.arrows_of(functions).into_iter().map(|arrow| arrow.1);
            results.any(|result| if is_pure { types.makes_state(result) } else { types.holds_state(result) })
        })
    }

    fn has_state(&mut self, ty: Type, state: State, test: impl FnMut(&mut Self, Type) -> bool) -> bool {
        if let Some(&known) = self.states.get(&(ty, state)) {
            return known;
        }
        // A type that comes round to itself through results gets the cautious answer.
        self.states.insert((ty, state), true);
        let found = self.mentions_arrow_or_array(ty) && self.any_part(ty, test) || self.is_exhausted();
        match self.is_exhausted() {
            true => self.states.remove(&(ty, state)),
            false => self.states.insert((ty, state), found),
        };
        found
    }
}
