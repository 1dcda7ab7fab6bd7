//! Kind variables. One stands for a whole kind of operand, so an operator takes any two of its values and gives another.
//! A type with such variables is short for an intersection with a member for each choice of kinds.

use crate::{Substitution, Type, Types, Var};

/// A longer intersection is of no use as a signature.
const MOST_WAYS: usize = 64;

/// The kinds, of which the last stands for each `List(…)`.
const KINDS: [Type; 5] = [Type::INT, Type::FLOAT, Type::CHAR, Type::STRING, Type::LIST];

#[doc(hidden)]
impl Types {
    /// The kinds that have values in `t`, with `item` for the items of the lists.
    pub fn kinds_within(&mut self, t: Type, item: Type) -> Vec<Type> {
        let met: Vec<Type> = KINDS.into_iter().filter(|&kind| !self.is_disjoint(t, kind)).collect();
        met.into_iter()
            .map(|kind| if kind == Type::LIST && item != Type::ANY { self.list(item) } else { kind })
            .collect()
    }

    /// All the values of the kinds that have some in `t`.
    pub fn whole_kinds(&mut self, t: Type) -> Type {
        let kinds = self.kinds_within(t, Type::ANY);
        self.union_all(&kinds)
    }

    /// The kinds that `var` may stand for to some purpose in `t`.
    pub fn kinds_of(&mut self, t: Type, var: Var, item: Type) -> Vec<Type> {
        let guarded = self.values_guarded_by(t, var);
        self.kinds_within(guarded, item)
    }

    /// The intersection of some choices for the kind variables of `t`, and whether that is all of them. Where they are
    /// too many, each further variable follows the one before it.
    pub fn spell_out_kinds(&mut self, t: Type) -> (Type, bool) {
        let (mut instances, mut is_all) = (vec![(t, Type::EMPTY)], true);
        for var in self.vars(t).into_iter().filter(|&var| self.is_kind(var)).collect::<Vec<_>>() {
            let item = self.fresh_var(None);
            let item = self.var(item);
            let (kinds, mut next) = (self.kinds_of(t, var, item), Vec::new());
            is_all &= instances.len() * kinds.len() <= MOST_WAYS;
            for (instance, last) in instances {
                let following = kinds.iter().position(|&it| it == last).unwrap_or(0);
                for &kind in kinds.iter().enumerate().filter(|it| is_all || it.0 == following).map(|it| it.1)
                {
                    next.push((self.substitute(instance, &Substitution::from_iter([(var, kind)])), kind));
                }
            }
            instances = next;
        }
        (self.intersect_all(&instances.iter().map(|it| it.0).collect::<Vec<_>>()), is_all)
    }

    /// The kind variables at the top of a type.
    pub fn top_level_kinds(&self, t: Type) -> Vec<Var> {
        self.top_level_vars(t).into_iter().filter(|&var| self.is_kind(var)).collect()
    }

    /// Whether a kind variable may stand for `t`: a kind, nothing, or another such variable within some whole kinds.
    /// So may a `Dyn` within whole kinds, for which the operators check at run time.
    pub fn is_one_kind(&mut self, t: Type) -> bool {
        let is_dynamic = self.top_level_vars(t).contains(&Var::DYN);
        if let Some(var) = self.top_level_kinds(t).pop().or(is_dynamic.then_some(Var::DYN)) {
            let (inside, outside) = self.split_on_var(t, var);
            let met = self.whole_kinds(inside);
            return (var == Var::DYN || self.is_empty(outside)) && self.is_equivalent(inside, met);
        }
        let item = self.list_element(t);
        self.is_empty(t) || self.kinds_within(t, item).into_iter().any(|kind| self.is_equivalent(t, kind))
    }
}
