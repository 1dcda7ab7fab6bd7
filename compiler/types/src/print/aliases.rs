//! Recognising instances of aliases in a type. Arguments are guessed from form, and checked by subtyping.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::aliases::Instance;
use crate::atoms::{Atom, Kind};
use crate::dnf::Dnf;
use crate::rows::Row;
use crate::{Alias, Type, Types};

/// How many pairs of types are looked at for arguments.
const MAX_PAIRS: usize = 2048;
/// How many atoms of one kind are looked at for arguments.
const MAX_ATOMS: usize = 8;

impl Types {
    /// The aliases worth printing, the latest first. Another name for `Int` or the like would only confuse.
    pub(super) fn printable_aliases(&mut self) -> Vec<(Alias, Type)> {
        let mut aliases = self.aliases.named_bodies();
        aliases.retain(|&(alias, body)| {
            alias != Alias::LIST && !body.is_constant() && self.as_var(body).is_none() && !self.is_empty(body)
        });
        let mut bodies = FxHashSet::default();
        aliases.retain(|alias| bodies.insert(alias.1));
        aliases.reverse();
        aliases
    }

    /// The instances of `aliases` that lie within `t`, each with its type.
    pub(super) fn instances_within(&mut self, t: Type, aliases: &[(Alias, Type)]) -> Vec<(Instance, Type)> {
        let is_same =
            |&&(alias, body): &&(Alias, Type)| body == t && self.aliases.declaration(alias).arity == 0;
        if let Some(&(alias, _)) = aliases.iter().find(is_same) {
            return vec![((alias, Vec::new()), t)];
        }
        let mut nearby = vec![t];
        if self.reach(t).has_cycle {
            nearby.extend(self.successors(t).iter().map(|next| next.0));
        }
        let origins: Vec<Instance> =
            nearby.iter().filter_map(|t| self.aliases.origins.get(t)).cloned().collect();
        let mut found: Vec<(Instance, Type)> = Vec::new();
        self.spend(aliases.len() / 4);
        for &(alias, body) in aliases {
            let mut guesses: Vec<Instance> =
                origins.iter().filter(|origin| origin.0 == alias).cloned().collect();
            guesses.extend(self.guess_arguments(alias, body, t).map(|arguments| (alias, arguments)));
            for instance in guesses {
                let ty = self.alias(alias, &instance.1);
                if !instance.1.contains(&t)
                    && found.iter().all(|known| known.1 != ty)
                    && self.is_subtype(ty, t)
                {
                    found.push((instance, ty));
                }
            }
        }
        found
    }

    fn guess_arguments(&mut self, alias: Alias, body: Type, t: Type) -> Option<Vec<Type>> {
        self.could_hold(t, body).then(|| self.match_arguments(alias, body, t))?
    }

    /// A quick filter: whether `t` has the scalars and the kinds of `body`.
    pub(super) fn could_hold(&mut self, t: Type, body: Type) -> bool {
        if self.as_branch(t).is_some() || self.as_branch(body).is_some() {
            return self.top_level_vars(t) == self.top_level_vars(body);
        }
        let (wide, narrow) = (self.leaf(t), self.leaf(body));
        narrow.scalars.is_subset(&wide.scalars)
            && narrow.has_other_kinds == wide.has_other_kinds
            && narrow.parts.iter().all(|&(kind, dnf)| dnf == Dnf::EMPTY || wide.part(kind) != Dnf::EMPTY)
            && !self.glance().is_disjoint(t, body)
    }

    /// Walks an alias's body and `t` side by side. The shallowest type opposite a parameter is its argument.
    pub(super) fn match_arguments(&mut self, alias: Alias, body: Type, t: Type) -> Option<Vec<Type>> {
        let mut arguments = vec![None; self.aliases.declaration(alias).arity];
        let mut waiting = VecDeque::from_iter(self.as_branch(body).is_none().then_some((body, t)));
        let mut seen = FxHashSet::default();
        while let Some((pattern, t)) = waiting.pop_front().filter(|_| arguments.contains(&None)) {
            if self.is_closed(pattern)
                || seen.len() > MAX_PAIRS
                || !seen.insert((pattern, t))
                || !self.spend(1)
            {
                continue;
            }
            let parameter = self.as_var(pattern).and_then(|var| self.aliases.parameter_index(var));
            if let Some(argument) = parameter.and_then(|index| arguments.get_mut(index)) {
                argument.get_or_insert(self.without_top_level_rows(t));
            } else if self.as_branch(pattern).is_none() {
                let t = self.without_top_level_vars(t);
                for kind in self.ordered_kinds(pattern) {
                    let (patterns, dnf) = (self.leaf(pattern).part(kind), self.leaf(t).part(kind));
                    if kind == Kind::Record {
                        self.match_row_parameter(patterns, dnf, &mut arguments);
                    }
                    waiting.extend(self.opposite_children(kind, patterns, dnf));
                }
            }
        }
        arguments.into_iter().collect()
    }

    /// Where the pattern is one record that ends in a parameter, the other fields opposite it are its argument.
    fn match_row_parameter(&mut self, patterns: Dnf, dnf: Dnf, arguments: &mut [Option<Type>]) {
        let only_atom = |dnf| match self.dnf(dnf)[..] {
            [clause] => self.clause(clause).as_atom().map(|atom| self.atom(atom).clone()),
            _ => None,
        };
        let (Some(pattern), Some(atom)) = (only_atom(patterns), only_atom(dnf)) else { return };
        let index = self.as_bare_var(pattern.rest.ty).and_then(|var| self.aliases.parameter_index(var));
        let mut others = Row::of(&atom);
        others.fields.retain(|field| !pattern.mentions(field.0));
        // Only a bare row reads better through the alias than written out.
        if let Some(argument) = index.and_then(|index| arguments.get_mut(index))
            && others.fields.is_empty()
            && self.as_bare_var(others.rest.ty).is_some()
        {
            argument.get_or_insert(self.row_type(others));
        }
    }

    /// The children in the same place of atoms that could be the same.
    fn opposite_children(&mut self, kind: Kind, patterns: Dnf, dnf: Dnf) -> Vec<(Type, Type)> {
        let [patterns, atoms] = [patterns, dnf].map(|dnf| -> Vec<Atom> {
            let mut clauses = self.dnf(dnf).to_vec();
            self.sort_clauses(&mut clauses);
            clauses
                .into_iter()
                .flat_map(|clause| self.ordered_literals(clause).positive.clone())
                .take(MAX_ATOMS)
                .collect()
        });
        let mut pairs = Vec::new();
        for pattern in patterns {
            let children = self.atom(pattern).children.iter().copied();
            if dnf == Dnf::FULL {
                pairs.extend(children.clone().enumerate().map(|(i, child)| (child, kind.widest_child(i))));
            }
            for &atom in &atoms {
                if self.atom(pattern).labels == self.atom(atom).labels
                    && !self.glance().are_disjoint_atoms(pattern, atom)
                {
                    pairs.extend(children.clone().zip(self.atom(atom).children.iter().copied()));
                }
            }
        }
        pairs
    }
}
