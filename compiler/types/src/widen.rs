//! Widening: the type that a mutable cell gets from its first value.

use crate::atoms::{AtomData, Kind};
use crate::dnf::{Clause, Dnf};
use crate::{Substitution, Type, Types, Var, Variance};

impl Types {
    /// A supertype of `t` in which singletons and ranges are `Int`, `Char`, `String` or `Bool`, inside tuples,
    /// tags and records too, and lists that may have elements are `List(…)`.
    /// Functions need not be `Pure`. Of other recursive types, only what was put for their variables is widened.
    pub fn widen(&mut self, t: Type) -> Type {
        if let Some(&widened) = self.caches.widened.get(&t) {
            return widened;
        }
        if !self.spend(4) {
            return t;
        }
        // The entry ends a cycle that only intersections of recursive types reveal.
        self.caches.widened.insert(t, t);
        let widened = self.widen_node(t);
        if self.is_exhausted() {
            self.caches.widened.remove(&t);
            return t;
        }
        self.caches.widened.insert(t, widened);
        widened
    }

    fn widen_node(&mut self, t: Type) -> Type {
        if self.reach(t).is_on_cycle && self.as_list(t).is_none() {
            return self.widen_arguments(t).or_else(|| self.widen_images(t)).unwrap_or(t);
        }
        if let Some((var, yes, no)) = self.as_branch(t) {
            let (yes, no) = (self.widen(yes), self.widen(no));
            return if var == Var::PURE { self.union(yes, no) } else { self.branch(var, yes, no) };
        }
        if self.leaf(t).has_other_kinds {
            return t;
        }
        let mut pieces = vec![Type::INT, Type::FLOAT, Type::CHAR, Type::STRING, Type::BOOL, Type::NIL];
        pieces.retain(|&base| !self.leaf(base).scalars.is_disjoint(&self.leaf(t).scalars));
        for (kind, dnf) in self.leaf(t).parts.clone() {
            let clauses = self.inhabited_clauses(t, kind);
            match kind {
                Kind::Arrow | Kind::Array => pieces.push(self.part_type(kind, dnf)),
                Kind::CONS if !clauses.is_empty() => {
                    let element = self.list_element(t);
                    let element = self.widen(element);
                    pieces.push(self.list(element));
                }
                _ => pieces.extend(clauses.into_iter().map(|clause| self.widen_clause(kind, clause))),
            }
        }
        self.union_all(&pieces)
    }

    /// An instance of a recursive alias, with the arguments widened that it grows with.
    fn widen_arguments(&mut self, t: Type) -> Option<Type> {
        let (alias, mut arguments) = self.aliases.origins.get(&t)?.clone();
        let definition = self.aliases.definition(alias)?;
        for (argument, _) in
            arguments.iter_mut().zip(&definition.variances).filter(|it| *it.1 == Variance::Covariant)
        {
            *argument = self.widen(*argument);
        }
        let widened = self.alias(alias, &arguments);
        self.is_subtype(t, widened).then_some(widened)
    }

    /// The same for an instance of a recursive type that has no name, as inference makes them.
    fn widen_images(&mut self, t: Type) -> Option<Type> {
        let (model, images) = self.copies.get(&t)?.clone();
        let (variances, mut wider) = (self.variance(model), Substitution::clone(&images));
        for (_, image) in wider.iter_mut().filter(|it| variances.get(it.0) == Some(&Variance::Covariant)) {
            *image = self.widen(*image);
        }
        let wider_model = self.widen(model);
        let widened = self.substitute(wider_model, &wider);
        (self.is_subtype(t, widened) && !self.is_subtype(widened, t)).then_some(widened)
    }

    fn widen_clause(&mut self, kind: Kind, clause: Clause) -> Type {
        let mut widened = self.part_type(kind, Dnf::FULL);
        for atom in self.clause(clause).positive.clone() {
            let mut data = AtomData::clone(self.atom(atom));
            data.children.iter_mut().for_each(|child| *child = self.widen(*child));
            let atom = self.atom_type(data);
            widened = self.intersect(widened, atom);
        }
        widened
    }
}
