//! Printing a type as an alias that was cut down, such as `Json \ #null`, where that is much the shorter.

use super::describe::Describer;
use super::doc::Doc;
use crate::Type;
use crate::aliases::Instance;
use crate::atoms::Kind;
use crate::rows::Row;
use crate::slots::Slot;

/// How many of the aliases that hold a type are tried.
const MAX_AROUND: usize = 4;
/// A union of fewer members is written out; if it is recursive, of one fewer still.
const MIN_MEMBERS: usize = 4;
/// A record is written as a narrowed alias if at most one field in this many differs.
const FIELDS_PER_CHANGE: usize = 3;

impl Describer<'_> {
    /// A leaf of `members` members, as an alias without a few of its own.
    pub(super) fn without_members(&mut self, t: Type, members: usize) -> Option<Doc> {
        let least = MIN_MEMBERS - usize::from(self.types.reach(t).has_cycle);
        if members < least || self.types.leaf(t).parts.is_empty() {
            return None;
        }
        let mut best: Option<(usize, Instance, Type)> = None;
        for (instance, whole) in self.instances_around(t) {
            let removed = self.types.difference(whole, t);
            let removed = self.types.simplify_leaf(removed);
            let count = self.types.leaf_summands(removed).len();
            let is_best = best.as_ref().is_none_or(|best| count < best.0);
            if 2 * count < members && is_best && !self.is_compound(removed) && !self.has_hidden(removed) {
                best = Some((count, instance, removed));
            }
        }
        let (_, instance, removed) = best?;
        Some(Doc::intersection(vec![self.instance(&instance)], vec![self.child(removed)]))
    }

    /// One record, as an alias with a few fields narrowed.
    pub(super) fn with_fields_narrowed(&mut self, t: Type) -> Option<Doc> {
        let own = self.as_record(t).filter(|own| own.fields.len() >= FIELDS_PER_CHANGE)?;
        let (instance, fields) = self.instances_around(t).into_iter().find_map(|(instance, whole)| {
            let mut model = self.as_record(whole).filter(|model| model.rest == own.rest)?;
            let size = model.fields.len();
            model.mention(&own);
            let mut fields: Vec<_> =
                model.fields.iter().map(|&(label, _)| (label, own.slot(label))).collect();
            fields.retain(|&(label, slot)| !self.types.is_same_slot(slot, model.slot(label)));
            let is_plain = fields.iter().all(|field| self.types.slot_rows(field.1).is_empty());
            (is_plain && fields.len() * FIELDS_PER_CHANGE <= size).then_some((instance, fields))
        })?;
        let kept = vec![self.instance(&instance), self.record(&Row { fields, rest: Slot::ANY })];
        Some(Doc::intersection(kept, Vec::new()))
    }

    /// A recursive leaf, as the intersection or the difference of two aliases. Written out, it would need equations.
    pub(super) fn of_two_aliases(&mut self, t: Type) -> Option<Doc> {
        if !self.types.reach(t).has_cycle || !self.is_compound(t) {
            return None;
        }
        // None is needed where the literals of each clause merge into parts that are plain.
        let simple = self.types.simplify_leaf(t);
        let parts = self.types.successors(simple);
        let is_new = |&(part, _): &(Type, bool)| {
            self.types.reach(part).has_cycle && self.types.as_branch(part).is_none() && self.is_compound(part)
        };
        if !parts.iter().any(is_new) && !self.is_compound(simple) {
            return None;
        }
        let around = self.instances_around(t);
        for (index, (instance, whole)) in around.iter().enumerate() {
            for (other, also) in &around[index + 1..] {
                let both = self.types.intersect(*whole, *also);
                if self.types.is_subtype(both, t) {
                    return Some(Doc::intersection(
                        vec![self.instance(other), self.instance(instance)],
                        Vec::new(),
                    ));
                }
            }
            let removed = self.types.difference(*whole, t);
            for (other, ty) in self.instances_around(removed) {
                if self.types.is_disjoint(ty, t) {
                    return Some(Doc::intersection(
                        vec![self.instance(instance)],
                        vec![self.instance(&other)],
                    ));
                }
            }
        }
        None
    }

    fn as_record(&self, t: Type) -> Option<Row> {
        let atom = self.types.atom(self.types.as_atom(t)?);
        (atom.kind == Kind::Record).then(|| Row::of(atom))
    }

    /// Whether a leaf has a clause of several literals.
    fn is_compound(&self, t: Type) -> bool {
        let mut clauses = self.types.leaf(t).parts.iter().flat_map(|part| self.types.dnf(part.1).iter());
        clauses.any(|&clause| self.types.clause(clause).len() > 1)
    }

    fn has_hidden(&self, t: Type) -> bool {
        self.types.leaf(t).parts.iter().any(|part| self.types.hiding_alias(part.0).is_some())
    }

    /// Some instances of aliases that hold the leaf `t`, and are leaves with only the kinds they mention.
    fn instances_around(&mut self, t: Type) -> Vec<(Instance, Type)> {
        let mut found = Vec::new();
        self.types.spend(self.aliases.len() / 4);
        for &(alias, body) in &self.aliases {
            if found.len() < MAX_AROUND
                && self.types.could_hold(body, t)
                && let Some(arguments) = self.types.match_arguments(alias, body, t)
                && !arguments.contains(&t)
            {
                let whole = self.types.alias(alias, &arguments);
                if self.types.as_branch(whole).is_none() && self.types.is_subtype(t, whole) {
                    found.push(((alias, arguments), whole));
                }
            }
        }
        found
    }
}
