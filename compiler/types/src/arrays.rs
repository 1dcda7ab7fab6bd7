//! Mutable arrays. An atom bounds what may be written from below and what may be read from above, and
//! `Array(t)` has `t` for both, which makes it invariant. No intersection of such atoms is empty.

use crate::atoms::{AtomData, Kind};
use crate::dnf::Literals;
use crate::{Type, Types};

impl Types {
    pub fn array(&mut self, element: Type) -> Type {
        self.atom_type(AtomData::new(Kind::Array, &[element, element]))
    }

    /// What may be read from the arrays in `t`, and what may be written to all of them; `None` if it has none.
    pub fn array_bounds(&mut self, t: Type) -> Option<(Type, Type)> {
        let clauses = self.inhabited_clauses(t, Kind::Array);
        let bounds = |&clause| self.array_clause_bounds(&self.clause(clause).clone());
        let (read, written): (Vec<Type>, Vec<Type>) = clauses.iter().map(bounds).unzip();
        (!clauses.is_empty()).then(|| (self.union_all(&read), self.intersect_all(&written)))
    }

    /// What may be read and what may be written, by the positive atoms.
    pub(crate) fn array_clause_bounds(&mut self, clause: &Literals) -> (Type, Type) {
        let (written, read): (Vec<Type>, Vec<Type>) = self.child_pairs(&clause.positive).into_iter().unzip();
        (self.intersect_all(&read), self.union_all(&written))
    }

    pub(crate) fn is_array_clause_empty(&mut self, clause: &Literals) -> bool {
        let (read, written) = self.array_clause_bounds(clause);
        (self.child_pairs(&clause.negative).into_iter())
            .any(|(write, reads)| self.is_subtype(read, reads) && self.is_subtype(write, written))
    }
}
