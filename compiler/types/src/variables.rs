//! Type and row variables: making them, and finding where they occur.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::arena::Node;
use crate::atoms::Kind;
use crate::dnf::Dnf;
use crate::rows::Row;
use crate::{Name, Type, Types};

/// A variable, which stands for a type or for a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);

impl Var {
    /// Marks the functions without effects. It is never instantiated.
    pub const PURE: Var = Var(0);
    /// Stands for the gradual type.
    pub const DYN: Var = Var(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_reserved(self) -> bool {
        self <= Var::DYN
    }
}

/// A type with some of its variables quantified.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scheme {
    pub vars: Vec<Var>,
    pub ty: Type,
}

type Successors = SmallVec<[(Type, bool); 8]>;

pub type Substitution = FxHashMap<Var, Type>;

/// How a type changes when one of its variables grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variance {
    Covariant,
    Contravariant,
    Invariant,
}

/// What is known of everything that a type reaches.
#[derive(Clone, Default)]
pub(crate) struct Reach {
    /// Sorted.
    pub vars: Arc<[Var]>,
    pub has_cycle: bool,
    /// Whether the type reaches itself.
    pub is_on_cycle: bool,
}

#[derive(Clone, Default)]
enum Visit {
    #[default]
    New,
    /// At this place on the stack of the search for strongly connected components.
    Open(usize),
    Done(Reach),
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Type,
    Row,
    Kind,
}

pub(crate) struct Variables {
    names: Vec<Option<Name>>,
    sorts: Vec<Sort>,
    /// Whether any row variable was made.
    pub has_rows: bool,
    visits: Vec<Visit>,
}

impl Default for Variables {
    fn default() -> Self {
        let reserved = Var::DYN.0 as usize + 1;
        Self {
            names: vec![None; reserved],
            sorts: vec![Sort::Type; reserved],
            has_rows: false,
            visits: Vec::new(),
        }
    }
}

fn merge_vars(a: &Arc<[Var]>, b: &Arc<[Var]>) -> Arc<[Var]> {
    let (few, many) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if few.iter().all(|var| many.binary_search(var).is_ok()) {
        return many.clone();
    }
    let mut vars = [&a[..], &b[..]].concat();
    vars.sort();
    vars.dedup();
    vars.into()
}

impl Types {
    /// A new variable. Its name, given without the quote, is only for printing.
    pub fn fresh_var(&mut self, name: Option<&str>) -> Var {
        self.new_var(name, Sort::Type)
    }

    /// A new row variable. A substitution maps it to a type that stands for a row: [`Types::var`] of another
    /// row, a bound from tallying, `Empty` for the least row or `Any` for the greatest. Any other type is read as
    /// the least row that covers its records label by label, their negations aside.
    pub fn fresh_row(&mut self, name: Option<&str>) -> Var {
        self.new_var(name, Sort::Row)
    }

    /// A new variable of the same sort as `model`.
    pub fn fresh_like(&mut self, model: Var, name: Option<&str>) -> Var {
        self.new_var(name, self.variables.sorts[model.index()])
    }

    pub fn is_row(&self, var: Var) -> bool {
        self.variables.sorts[var.index()] == Sort::Row
    }

    /// A new kind variable. The algebra takes it for any other, so whoever makes an instance must see that its image
    /// [is one kind](Types::is_one_kind).
    #[doc(hidden)]
    pub fn fresh_kind(&mut self) -> Var {
        self.new_var(None, Sort::Kind)
    }

    #[doc(hidden)]
    pub fn is_kind(&self, var: Var) -> bool {
        self.variables.sorts[var.index()] == Sort::Kind
    }

    fn new_var(&mut self, name: Option<&str>, sort: Sort) -> Var {
        self.variables.sorts.push(sort);
        self.variables.has_rows |= sort == Sort::Row;
        let name = name.map(|name| self.name(name.trim_start_matches('\'')));
        self.variables.names.push(name);
        Var(self.variables.names.len() as u32 - 1)
    }

    /// The name that `var` was made with.
    pub fn var_name(&self, var: Var) -> Option<&str> {
        self.variables.names[var.0 as usize].map(|name| self.text(name))
    }

    /// The type that `var` is, or for a row the type that stands for it in a substitution.
    pub fn var(&mut self, var: Var) -> Type {
        if !self.is_row(var) {
            return self.bare_var(var);
        }
        let rest = self.row_slot(var);
        self.row_type(Row::uniform(rest))
    }

    /// The diagram of `var` alone.
    pub(crate) fn bare_var(&mut self, var: Var) -> Type {
        self.branch(var, Type::ANY, Type::EMPTY)
    }

    /// The variable that `t` is, if it is nothing more.
    pub fn as_var(&self, t: Type) -> Option<Var> {
        self.as_bare_var(t).or_else(|| {
            let row = self.atom(self.as_atom(t)?);
            let is_uniform = row.kind == Kind::Row && row.labels.is_empty() && row.rest.ty == row.rest.absent;
            self.as_bare_var(row.rest.ty).filter(|_| is_uniform)
        })
    }

    pub(crate) fn as_bare_var(&self, t: Type) -> Option<Var> {
        self.as_branch(t).and_then(|(var, yes, no)| (yes == Type::ANY && no == Type::EMPTY).then_some(var))
    }

    /// The variables of `t`, reserved ones included, oldest first.
    pub fn vars(&mut self, t: Type) -> Vec<Var> {
        self.reach(t).vars.to_vec()
    }

    /// [`Types::vars`], without a copy.
    #[doc(hidden)]
    pub fn shared_vars(&mut self, t: Type) -> &[Var] {
        &self.reach(t).vars
    }

    pub fn has_var(&mut self, t: Type, var: Var) -> bool {
        self.reach(t).vars.binary_search(&var).is_ok()
    }

    /// Whether `t` has no variable, not even a reserved one.
    pub fn is_closed(&mut self, t: Type) -> bool {
        self.reach(t).vars.is_empty()
    }

    /// Whether a recursive type is written anywhere in `t`.
    #[doc(hidden)]
    pub fn is_recursive(&mut self, t: Type) -> bool {
        self.reach(t).has_cycle
    }

    /// Whether `t` is a part of itself.
    #[doc(hidden)]
    pub fn is_on_cycle(&mut self, t: Type) -> bool {
        self.reach(t).is_on_cycle
    }

    /// The variables of `t` that are under no constructor, oldest first.
    pub fn top_level_vars(&self, t: Type) -> Vec<Var> {
        let Some((first, yes, no)) = self.as_branch(t) else { return Vec::new() };
        let (mut vars, mut seen) = (vec![first], FxHashSet::default());
        let mut waiting: SmallVec<[Type; 8]> = smallvec![yes, no];
        while let Some(t) = waiting.pop() {
            if let Some((var, yes, no)) = self.as_branch(t).filter(|_| seen.insert(t)) {
                vars.push(var);
                waiting.extend([yes, no]);
            }
        }
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    /// The least supertype of `t` that has no variable at its top.
    pub fn without_top_level_vars(&mut self, t: Type) -> Type {
        let Some((_, yes, no)) = self.as_branch(t) else { return t };
        self.cached(
            |caches| &mut caches.without_top_level_vars,
            t,
            |types| {
                if !types.spend(1) {
                    return Type::ANY;
                }
                let (yes, no) = (types.without_top_level_vars(yes), types.without_top_level_vars(no));
                types.union(yes, no)
            },
        )
    }

    /// What `t` is inside and outside `var`, as far as its top level goes.
    pub fn split_on_var(&mut self, t: Type, var: Var) -> (Type, Type) {
        self.split_shared(t, var, &mut FxHashMap::default())
    }

    fn split_shared(&mut self, t: Type, var: Var, done: &mut FxHashMap<Type, (Type, Type)>) -> (Type, Type) {
        match self.as_branch(t) {
            Some((top, yes, no)) if top == var => (yes, no),
            Some((top, yes, no)) if top < var => {
                if let Some(&sides) = done.get(&t) {
                    return sides;
                }
                self.spend(1);
                let (yes, no) = (self.split_shared(yes, var, done), self.split_shared(no, var, done));
                let sides = (self.branch(top, yes.0, no.0), self.branch(top, yes.1, no.1));
                done.insert(t, sides);
                sides
            }
            _ => (t, t),
        }
    }

    /// The types that `t` points at, each with whether `t` shrinks when it grows.
    pub(crate) fn successors(&self, t: Type) -> Successors {
        self.successors_through(t, |_| true)
    }

    pub(crate) fn successors_through(&self, t: Type, enters: impl Fn(Kind) -> bool) -> Successors {
        let leaf = match &**self.node(t) {
            Node::Leaf(leaf) => leaf,
            Node::Branch { yes, no, .. } => return smallvec![(*yes, false), (*no, false)],
            Node::Pending(_) => unreachable!("a pending type is never searched"),
        };
        let mut successors = Successors::new();
        for &(kind, dnf) in leaf.parts.iter().filter(|part| enters(part.0)) {
            for clause in self.dnf(dnf).iter().map(|&clause| self.clause(clause)) {
                for (place, atom) in clause.atoms().enumerate() {
                    let is_negated = place >= clause.positive.len();
                    let children = self.atom(atom).children.iter().enumerate();
                    successors
                        .extend(children.map(|(i, &child)| (child, is_negated != kind.is_contravariant(i))));
                    if matches!(kind, Kind::Record | Kind::Row) {
                        successors
                            .extend(self.atom(atom).row_diagrams().map(|diagram| (diagram, is_negated)));
                    }
                }
            }
        }
        successors
    }

    #[inline]
    pub(crate) fn reach(&mut self, t: Type) -> &Reach {
        if !matches!(self.variables.visits.get(t.0 as usize), Some(Visit::Done(_))) {
            self.search_from(t);
        }
        match &self.variables.visits[t.0 as usize] {
            Visit::Done(reach) => reach,
            _ => unreachable!("the root of a search closes its component"),
        }
    }

    #[inline(never)]
    fn search_from(&mut self, t: Type) {
        self.variables.visits.resize(self.nodes.len() as usize, Visit::New);
        self.visit(t, &mut SmallVec::new());
    }

    /// Tarjan's search. Returns what was found below `t`, and the lowest open place that it leads back to.
    fn visit(&mut self, t: Type, stack: &mut SmallVec<[Type; 8]>) -> (Reach, usize) {
        let place = stack.len();
        stack.push(t);
        self.variables.visits[t.0 as usize] = Visit::Open(place);
        let (mut reach, mut lowest) = (Reach::default(), usize::MAX);
        if let Some((var, ..)) = self.as_branch(t) {
            reach.vars = Arc::new([var]);
        }
        let mut merged = 0;
        for (next, _) in self.successors(t) {
            let mut absorb = |below: &Reach| {
                if !below.vars.is_empty() {
                    merged += reach.vars.len().max(below.vars.len());
                    reach.vars = merge_vars(&reach.vars, &below.vars);
                }
                reach.has_cycle |= below.has_cycle;
            };
            match &self.variables.visits[next.0 as usize] {
                Visit::Done(below) => absorb(below),
                Visit::Open(open) => lowest = lowest.min(*open),
                Visit::New => {
                    let (below, open) = self.visit(next, stack);
                    absorb(&below);
                    lowest = lowest.min(open);
                }
            }
        }
        self.spend(merged / 16);
        if lowest < place {
            return (reach, lowest);
        }
        reach.is_on_cycle = lowest == place;
        reach.has_cycle |= reach.is_on_cycle;
        for member in stack.drain(place..) {
            self.variables.visits[member.0 as usize] = Visit::Done(reach.clone());
        }
        (reach, usize::MAX)
    }

    /// The values, at any depth of `t`, for which it matters whether they are in `var`.
    pub fn values_guarded_by(&mut self, t: Type, var: Var) -> Type {
        let (mut guarded, mut waiting, mut seen) = (Vec::new(), vec![t], FxHashSet::default());
        while let Some(t) = waiting.pop() {
            if !self.has_var(t, var) || !seen.insert(t) {
                continue;
            }
            if let Some((_, yes, no)) = self.as_branch(t).filter(|branch| branch.0 == var) {
                guarded.extend([self.difference(yes, no), self.difference(no, yes)]);
            }
            waiting.extend(self.successors(t).into_iter().map(|next| next.0));
        }
        let guarded = self.union_all(&guarded);
        self.without_top_level_rows(guarded)
    }

    /// How many connectives and components `t` is made of. What it shares counts once.
    pub fn size(&mut self, t: Type) -> usize {
        let (mut size, mut waiting, mut seen) = (1, vec![t], FxHashSet::default());
        while let Some(t) = waiting.pop().filter(|_| self.spend(1)) {
            let successors = self.successors(t);
            size += successors.len();
            waiting.extend(successors.into_iter().map(|next| next.0).filter(|&next| seen.insert(next)));
        }
        size
    }

    /// Whether an arrow or an array type is written anywhere in `t`.
    #[doc(hidden)]
    pub fn mentions_arrow_or_array(&self, t: Type) -> bool {
        let (mut waiting, mut seen) = (vec![t], FxHashSet::default());
        while let Some(t) = waiting.pop() {
            let is_written = |part: &(Kind, Dnf)| {
                matches!(part.0, Kind::Arrow | Kind::Array) && ![Dnf::EMPTY, Dnf::FULL].contains(&part.1)
            };
            if matches!(&**self.node(t), Node::Leaf(leaf) if leaf.parts.iter().any(is_written)) {
                return true;
            }
            waiting
                .extend(self.successors(t).into_iter().map(|next| next.0).filter(|&next| seen.insert(next)));
        }
        false
    }

    /// The variance of each variable of `t`. One that makes no difference to `t` counts as covariant.
    pub fn variance(&mut self, t: Type) -> FxHashMap<Var, Variance> {
        self.cached(|caches| &mut caches.variances, t, |types| types.find_variance(t))
    }

    fn find_variance(&mut self, t: Type) -> FxHashMap<Var, Variance> {
        let mut found: FxHashMap<Var, Variance> = FxHashMap::default();
        let (mut waiting, mut seen) = (vec![(t, false)], FxHashSet::default());
        while let Some((t, is_flipped)) = waiting.pop() {
            if self.is_closed(t) || !seen.insert((t, is_flipped)) {
                continue;
            }
            if let Some((var, yes, no)) = self.as_branch(t) {
                let variance = match (self.is_subtype(no, yes), self.is_subtype(yes, no), is_flipped) {
                    (true, true, _) => None,
                    (true, _, false) | (_, true, true) => Some(Variance::Covariant),
                    (true, _, true) | (_, true, false) => Some(Variance::Contravariant),
                    (false, false, _) => Some(Variance::Invariant),
                };
                if let Some(variance) = variance
                    && *found.entry(var).or_insert(variance) != variance
                {
                    found.insert(var, Variance::Invariant);
                }
            }
            waiting.extend(self.successors(t).into_iter().map(|(next, flips)| (next, is_flipped != flips)));
        }
        for var in self.vars(t) {
            found.entry(var).or_insert(Variance::Covariant);
        }
        found
    }
}
