//! The unknowns of one run and their bounds.
//!
//! A bound mentions only older unknowns at its top level, so following bounds downward always ends.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_syntax::Span;
use setc_types::{Substitution, Type, Var, Variance};

use super::runs::Choices;
use crate::checker::journal::Mark;
use crate::checker::narrow::Step;
use crate::checker::{Checker, Meaning};
use crate::core::FunctionId;

#[derive(Clone, Copy)]
pub(super) struct Unknown {
    pub(super) age: usize,
    pub(super) lower: Type,
    pub(super) upper: Type,
    /// The expressions that first set each bound.
    pub(super) lower_from: Option<Span>,
    pub(super) upper_from: Option<Span>,
    /// Whether it must end up as its upper bound, rather than as a variable.
    pub(super) is_concrete: bool,
}

/// Something inside a value of unknown type that has been given an unknown of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Inside {
    Part(Type, Step),
    ListElement(Type),
}

enum Change {
    Unknown(Var, Unknown),
    Solved(Type, Type),
    Inside(Inside),
}

pub(in crate::checker) struct Search {
    pub(super) start: Mark,
    pub(super) choices: Choices,
    pub(super) is_recursive: bool,
    /// The length of the longest tuple that reading a component may ask for.
    pub(super) widest_tuple: usize,
    /// Oldest first.
    pub(super) order: Vec<Var>,
    pub(super) unknowns: FxHashMap<Var, Unknown>,
    solved: FxHashSet<(Type, Type)>,
    insides: FxHashMap<Inside, Type>,
    trail: Vec<Change>,
}

impl Search {
    pub(super) fn new(start: Mark, choices: Choices, is_recursive: bool, widest_tuple: usize) -> Search {
        let (order, unknowns, solved, insides, trail) = Default::default();
        Search { start, choices, is_recursive, widest_tuple, order, unknowns, solved, insides, trail }
    }

    pub(super) fn unknown_count(&self) -> usize {
        self.order.len()
    }

    pub(in crate::checker) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(in crate::checker) fn undo(&mut self, mark: usize) {
        for change in self.trail.drain(mark..).rev() {
            match change {
                Change::Unknown(var, before) => _ = self.unknowns.insert(var, before),
                Change::Solved(smaller, larger) => _ = self.solved.remove(&(smaller, larger)),
                Change::Inside(key) => _ = self.insides.remove(&key),
            }
        }
    }

    pub(super) fn set(&mut self, var: Var, unknown: Unknown) {
        self.trail.extend(self.unknowns.insert(var, unknown).map(|before| Change::Unknown(var, before)));
    }

    /// Notes that a constraint is being taken up, and returns whether it is new.
    pub(super) fn take_up(&mut self, smaller: Type, larger: Type) -> bool {
        let is_new = self.solved.insert((smaller, larger));
        self.trail.extend(is_new.then_some(Change::Solved(smaller, larger)));
        is_new
    }

    pub(super) fn inside(&self, key: Inside) -> Option<Type> {
        self.insides.get(&key).copied()
    }

    pub(super) fn set_inside(&mut self, key: Inside, ty: Type) {
        self.insides.insert(key, ty);
        self.trail.push(Change::Inside(key));
    }
}

impl Checker<'_> {
    pub(super) fn unknown(&self, var: Var) -> Option<Unknown> {
        self.search.as_ref()?.unknowns.get(&var).copied()
    }

    /// Outside a search nothing is known, which is `Any`.
    pub(super) fn fresh_unknown(&mut self) -> Type {
        let Some(search) = &mut self.search else { return Type::ANY };
        let age = search.order.len();
        while self.unknown_pool.len() <= self.unknowns_taken + age {
            self.unknown_pool.push(self.types.fresh_var(None));
        }
        let var = self.unknown_pool[self.unknowns_taken + age];
        let (lower, upper) = (Type::EMPTY, Type::ANY);
        search.order.push(var);
        search.unknowns.insert(
            var,
            Unknown { age, lower, upper, lower_from: None, upper_from: None, is_concrete: false },
        );
        self.types.var(var)
    }

    pub(super) fn unknowns_in(&mut self, ty: Type) -> Vec<Var> {
        let Some(search) = &self.search else { return Vec::new() };
        let mut vars = self.types.vars(ty);
        vars.retain(|var| search.unknowns.contains_key(var));
        vars
    }

    pub(in crate::checker) fn has_unknowns(&mut self, ty: Type) -> bool {
        !self.unknowns_in(ty).is_empty()
    }

    /// Whether some values of a type are themselves of unknown type, rather than just their parts.
    pub(in crate::checker) fn is_unknown(&self, ty: Type) -> bool {
        self.search.is_some()
            && self.types.top_level_vars(ty).into_iter().any(|var| self.unknown(var).is_some())
    }

    /// An unknown that holds every value of `ty`.
    pub(super) fn holding_unknown(&mut self, ty: Type) -> Option<Var> {
        self.types.top_level_vars(ty).into_iter().find(|&var| {
            let (_, outside) = self.types.split_on_var(ty, var);
            self.unknown(var).is_some() && self.types.is_empty(outside)
        })
    }

    pub(in crate::checker) fn captures_unknowns(&mut self, function: FunctionId) -> bool {
        self.search.is_some()
            && self.mentions_of(function).free.iter().any(|&name| match &self.meanings[name] {
                Some(Meaning::Value(term) | Meaning::Global(term, _)) => {
                    self.has_unknowns(self.type_of(*term))
                }
                Some(Meaning::Mutable(ty)) => self.has_unknowns(*ty),
                Some(Meaning::Template(..)) => true,
                None => false,
            })
    }

    /// A type with each of its generics a new unknown.
    pub(in crate::checker) fn with_unknowns(&mut self, ty: Type) -> Type {
        let copies: Substitution =
            self.generics_in(ty).into_iter().map(|var| (var, self.fresh_unknown())).collect();
        if copies.is_empty() { ty } else { self.types.substitute(ty, &copies) }
    }

    /// A type with these unknowns replaced by new ones that have the same bounds.
    pub(in crate::checker) fn copy_unknowns(&mut self, ty: Type, originals: &[Var]) -> Type {
        let copies: Substitution = originals.iter().map(|&var| (var, self.fresh_unknown())).collect();
        for var in originals {
            let copy = self.types.as_var(copies[var]).and_then(|copy| Some((copy, self.unknown(copy)?.age)));
            if let (Some(original), Some((copy, age))) = (self.unknown(*var), copy) {
                let [lower, upper] =
                    [original.lower, original.upper].map(|it| self.types.substitute(it, &copies));
                self.set_unknown(copy, Unknown { age, lower, upper, ..original });
            }
        }
        self.types.substitute(ty, &copies)
    }

    pub(super) fn set_unknown(&mut self, var: Var, unknown: Unknown) {
        if let Some(search) = &mut self.search {
            search.set(var, unknown);
        }
    }

    /// Runs `action`, and returns whether it left at most `[]` to an unknown that had more before.
    pub(in crate::checker) fn empties_an_unknown(&mut self, action: impl FnOnce(&mut Self)) -> bool {
        let before = self.search.as_ref().map(|search| (search.mark(), search.unknown_count()));
        action(self);
        let Some((search, (mark, count))) = self.search.as_ref().zip(before) else { return false };
        let narrowed = |change: &Change| match change {
            Change::Unknown(var, old) if old.age < count => Some([old.upper, search.unknowns[var].upper]),
            _ => None,
        };
        let narrowed: Vec<_> = search.trail[mark..].iter().filter_map(narrowed).collect();
        let mut is_hollow = |upper: Type| {
            let ceiling = self.ceiling(upper);
            self.types.is_subtype(ceiling, Type::NIL)
        };
        narrowed.into_iter().any(|[old, new]| old != new && is_hollow(new) && !is_hollow(old))
    }

    /// A type without unknowns that holds whatever `ty` may become.
    pub(in crate::checker) fn ceiling(&mut self, ty: Type) -> Type {
        self.extreme(ty, true, false)
    }

    /// A type without unknowns that `ty` will hold.
    pub(super) fn floor(&mut self, ty: Type) -> Type {
        self.extreme(ty, false, false)
    }

    fn extreme(&mut self, ty: Type, is_upper: bool, only_top: bool) -> Type {
        let all = self.unknowns_in(ty);
        if all.is_empty() || !self.types.spend(all.len()) {
            return ty;
        }
        let followed = if only_top { self.types.top_level_vars(ty) } else { all.clone() };
        let variance = self.types.variance(ty);
        let mut bounds = Substitution::default();
        for var in followed {
            if let Some(unknown) =
                self.unknown(var).filter(|_| variance.get(&var) == Some(&Variance::Covariant))
            {
                let bound = if is_upper { unknown.upper } else { unknown.lower };
                bounds.insert(var, self.extreme(bound, is_upper, true));
            }
        }
        let ty = self.types.substitute(ty, &bounds);
        if is_upper { self.types.upper_bound(ty, &all) } else { self.types.lower_bound(ty, &all) }
    }

    /// What to call the type of a value that cannot be a `wanted`: what it was given, or else what it is used as.
    pub(in crate::checker) fn offending_part(&mut self, found: Type, wanted: Type) -> Type {
        let (given, allowed) = (self.floor(found), self.ceiling(wanted));
        if self.types.is_subtype(given, allowed) { self.ceiling(found) } else { given }
    }

    /// The earlier use that one of these types owes its bounds to.
    pub(in crate::checker) fn conflicting_use(
        &mut self,
        types: &[Type],
        place: Span,
    ) -> Option<(Span, String)> {
        let vars: Vec<Var> = types.iter().flat_map(|&ty| self.unknowns_in(ty)).collect();
        vars.into_iter().find_map(|var| {
            let (unknown, ty) = (self.unknown(var)?, self.types.var(var));
            let elsewhere = |from: Option<Span>| from.filter(|&from| from != place);
            if let Some(from) = elsewhere(unknown.upper_from) {
                return Some((from, format!("it is used as `{}` here", self.show(ty))));
            }
            let (from, given) = (elsewhere(unknown.lower_from)?, self.floor(ty));
            Some((from, format!("it may get a `{}` from here", self.show(given))))
        })
    }
}
