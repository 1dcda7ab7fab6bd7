//! Printing opaque types by name, even where a type has only some of their values.

use super::describe::Describer;
use super::doc::Doc;
use crate::aliases::Instance;
use crate::atoms::Kind;
use crate::dnf::{Dnf, Literals};
use crate::{Alias, Type};

impl Describer<'_> {
    /// Splits a leaf into what may be shown, and the members of a union that covers the rest.
    pub(super) fn without_hidden(&mut self, t: Type) -> (Type, Vec<Doc>) {
        let (mut whole, mut partial) = (Vec::<(Instance, Type)>::new(), Vec::new());
        for kind in self.types.ordered_kinds(t) {
            let Some(alias) = self.types.hiding_alias(kind) else { continue };
            for clause in self.types.ordered_clauses(t, kind) {
                let Literals { positive, negative } = Literals::clone(self.types.clause(clause));
                let around = self.around(alias, kind, Literals { positive, ..Literals::default() });
                let cells = self.types.clause_type(kind, clause);
                let mut removed = Vec::new();
                for atom in negative {
                    let (instance, ty) = self.around(
                        alias,
                        kind,
                        Literals { positive: [atom][..].into(), ..Literals::default() },
                    );
                    removed.extend(self.types.is_disjoint(ty, cells).then(|| self.instance(&instance)));
                }
                if !removed.is_empty() {
                    partial.push(Doc::intersection(vec![self.instance(&around.0)], removed));
                } else if !whole.iter().any(|known| self.types.is_subtype(around.1, known.1)) {
                    whole.retain(|known| !self.types.is_subtype(known.1, around.1));
                    whole.push(around);
                }
            }
        }
        let members = whole.iter().map(|known| self.instance(&known.0)).chain(partial).collect();
        let shown =
            self.types.map_parts(t, |types, kind, dnf| types.hiding_alias(kind).map_or(dnf, |_| Dnf::EMPTY));
        (shown, members)
    }

    fn around(&mut self, alias: Alias, kind: Kind, literals: Literals) -> (Instance, Type) {
        let dnf = self.types.clause_dnf(literals);
        let values = self.types.part_type(kind, dnf);
        let instance = self.types.instance_around(alias, values);
        let ty = self.types.alias(alias, &instance.1);
        (instance, ty)
    }
}
