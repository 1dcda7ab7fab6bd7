//! Kind variables. One stands for a whole kind of operand, so an operator takes any two of its values and gives another.
//! A type with such variables is short for an intersection with a member for each choice of kinds.

use crate::{Type, Types, Var};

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
            let met = self.kinds_within(inside, Type::ANY);
            let met = self.union_all(&met);
            return (var == Var::DYN || self.is_empty(outside)) && self.is_equivalent(inside, met);
        }
        let item = self.list_element(t);
        self.is_empty(t) || self.kinds_within(t, item).into_iter().any(|kind| self.is_equivalent(t, kind))
    }
}
