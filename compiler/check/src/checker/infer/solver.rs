//! Subtyping constraints on unknown types, solved as in algebraic subtyping.
//!
//! Each unknown keeps the values that flow into it and the uses that they go on to, and each value is held against
//! each use. Nothing is merged and nothing is searched for, so the outcome follows from the constraints alone. What
//! cannot be satisfied is noted as a clash and passed over: the rules decide whether it matters.
//!
//! `decompose` takes a constraint apart, with `unions` and `records`. `overloads` and `choices` apply functions, with
//! `cases`, `operators` and `predicates`. `export` reads types back, with `inputs`, `ties`, `automaton` and `marks`.

mod automaton;
mod cases;
mod choices;
mod decompose;
mod export;
mod inputs;
mod marks;
mod operators;
mod overloads;
mod predicates;
mod records;
mod ties;
mod unions;

use rustc_hash::{FxHashMap, FxHashSet};
use setc_syntax::Span;
use setc_types::{Substitution, Type, Var};

pub(super) use self::cases::{general_cases, has_overlapping_alternatives, is_scalar, parameters_in};
pub(super) use self::export::{Export, Polarity, Variables};
use self::overloads::Pending;
pub(super) use self::overloads::{Arm, Preference};
use crate::rules::Algebra;

/// Where a value is made, and where it is wanted.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::checker) struct Ends {
    pub made: Option<Span>,
    pub wanted: Option<Span>,
}

impl Ends {
    pub fn at(place: Span) -> Ends {
        Ends { made: Some(place), wanted: Some(place) }
    }
}

/// A value that reaches a use which cannot take it, or two uses that no value suits.
#[derive(Clone, Copy)]
pub(in crate::checker) struct Clash {
    pub ends: Ends,
    pub found: Type,
    pub wanted: Type,
    /// Whether `ends.made` is the first of two uses.
    pub is_of_uses: bool,
}

/// Each type here has no unknown at its top, and each filter has none at all.
#[derive(Clone)]
struct Unknown {
    var: Var,
    values: Vec<(Type, Option<Span>)>,
    uses: Vec<Use>,
    /// The unknowns that it flows into, with the values that pass.
    successors: Vec<(usize, Type)>,
    predecessors: Vec<(usize, Type)>,
    /// What the uses from here on allow, as far as that needs no unknown to say.
    ceiling: Type,
    /// The use that last lowered the ceiling.
    lowered_by: Option<Span>,
    /// Whether it stands for the arguments that a predicate gives one answer for.
    is_selection: bool,
}

/// The values in `filter` must be in `ty`.
#[derive(Clone, Copy)]
struct Use {
    filter: Type,
    ty: Type,
    place: Option<Span>,
}

enum Change {
    Unknown,
    Value(usize),
    Use(usize),
    Flow(usize, usize),
    Ceiling(usize, Type, Option<Span>),
    Selection(usize),
    Solved(Type, Type),
    Pending,
    Progress(usize, Box<Pending>),
    Clash,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: usize,
    unknowns: usize,
    pending: usize,
    clashes: usize,
}

#[derive(Default)]
pub(super) struct Graph {
    unknowns: Vec<Unknown>,
    /// A type variable and a row variable for each position. Every problem uses the same ones, and so finds its
    /// questions in the algebra's caches.
    pool: Vec<[Option<Var>; 2]>,
    positions: FxHashMap<Var, usize>,
    solved: FxHashSet<(Type, Type)>,
    pending: Vec<Pending>,
    clashes: Vec<Clash>,
    trail: Vec<Change>,
    /// How many exclusions are under way, each inside the last.
    exclusions: u32,
    /// Whether an argument is being held to the arms of its choice, which must not make that choice a second time.
    is_holding_to_reach: bool,
    under_way: Vec<(Type, Type)>,
}

pub(super) struct Solver<'s> {
    graph: &'s mut Graph,
    pub types: &'s mut Algebra,
}

impl Graph {
    pub fn with<'s>(&'s mut self, types: &'s mut Algebra) -> Solver<'s> {
        Solver { graph: self, types }
    }

    pub fn mark(&self) -> Mark {
        let Graph { trail, unknowns, pending, clashes, .. } = self;
        Mark { trail: trail.len(), unknowns: unknowns.len(), pending: pending.len(), clashes: clashes.len() }
    }

    pub fn clashes_since(&self, mark: Mark) -> &[Clash] {
        &self.clashes[mark.clashes..]
    }

    pub fn undo(&mut self, mark: Mark) {
        for change in self.trail.drain(mark.trail..).rev() {
            match change {
                Change::Unknown => _ = self.unknowns.pop(),
                Change::Value(at) => _ = self.unknowns[at].values.pop(),
                Change::Use(at) => _ = self.unknowns[at].uses.pop(),
                Change::Flow(from, to) => {
                    self.unknowns[from].successors.pop();
                    self.unknowns[to].predecessors.pop();
                }
                Change::Ceiling(at, ty, by) => {
                    (self.unknowns[at].ceiling, self.unknowns[at].lowered_by) = (ty, by)
                }
                Change::Selection(at) => self.unknowns[at].is_selection = false,
                Change::Solved(smaller, larger) => _ = self.solved.remove(&(smaller, larger)),
                Change::Pending => _ = self.pending.pop(),
                Change::Progress(at, before) => self.pending[at] = *before,
                Change::Clash => _ = self.clashes.pop(),
            }
        }
    }

    fn position(&self, var: Var) -> Option<usize> {
        self.positions.get(&var).copied().filter(|&at| self.unknowns.get(at).is_some_and(|it| it.var == var))
    }
}

impl Solver<'_> {
    pub fn mark(&self) -> Mark {
        self.graph.mark()
    }

    pub fn undo(&mut self, mark: Mark) {
        self.graph.undo(mark);
    }

    pub fn has_clashed_since(&self, mark: Mark) -> bool {
        self.graph.clashes.len() > mark.clashes
    }

    /// Runs `action`, and undoes it if it clashes.
    pub fn attempt(&mut self, action: impl FnOnce(&mut Self)) -> bool {
        let start = self.mark();
        action(self);
        let has_clashed = self.has_clashed_since(start);
        if has_clashed {
            self.undo(start);
        }
        !has_clashed
    }

    /// The unknown of a row stands for the records that it gives the other fields of.
    pub fn fresh_var(&mut self, is_row: bool) -> Var {
        let (Graph { unknowns, pool, positions, trail, .. }, types) = (&mut *self.graph, &mut *self.types);
        let at = unknowns.len();
        pool.resize(pool.len().max(at + 1), [None; 2]);
        let var = *pool[at][usize::from(is_row)].get_or_insert_with(|| {
            let var = if is_row { types.fresh_row(None) } else { types.fresh_var(None) };
            positions.insert(var, at);
            var
        });
        let (values, uses, successors, predecessors) = Default::default();
        unknowns.push(Unknown {
            var,
            values,
            uses,
            successors,
            predecessors,
            ceiling: Type::ANY,
            lowered_by: None,
            is_selection: false,
        });
        trail.push(Change::Unknown);
        var
    }

    pub fn fresh(&mut self) -> Type {
        let var = self.fresh_var(false);
        self.types.var(var)
    }

    /// A new unknown for each generic of a type.
    pub fn unknowns_for(&mut self, ty: Type) -> Substitution {
        let mut images = Substitution::default();
        for generic in self.types.generics_in(ty) {
            let var = self.fresh_var(self.types.is_row(generic));
            let unknown = self.types.var(var);
            images.insert(generic, unknown);
            if self.types.is_kind(generic) {
                self.hold_one_kind(unknown, generic, ty);
            }
        }
        images
    }

    pub fn instance(&mut self, ty: Type) -> Type {
        let images = self.unknowns_for(ty);
        if images.is_empty() { ty } else { self.types.substitute(ty, &images) }
    }

    pub fn unknowns_in(&mut self, ty: Type) -> Vec<Var> {
        self.types.shared_vars(ty).iter().copied().filter(|&var| self.graph.position(var).is_some()).collect()
    }

    pub fn has_unknowns(&mut self, ty: Type) -> bool {
        !self.graph.unknowns.is_empty()
            && self.types.shared_vars(ty).iter().any(|&var| self.graph.position(var).is_some())
    }

    /// The positions of the unknowns that are under no constructor, oldest first.
    fn tops(&self, ty: Type) -> Vec<usize> {
        let mut tops: Vec<usize> =
            self.types.top_level_vars(ty).into_iter().filter_map(|var| self.graph.position(var)).collect();
        tops.sort_unstable();
        tops
    }

    /// Whether some values of a type are themselves of unknown type, rather than just their parts.
    pub fn is_unknown(&self, ty: Type) -> bool {
        !self.tops(ty).is_empty()
    }

    /// The one unknown that holds all of a type, and what else is known of its values.
    pub fn as_unknown(&mut self, ty: Type) -> Option<(Type, Type)> {
        let var = self.graph.unknowns[*self.tops(ty).last()?].var;
        let (inside, outside) = self.types.split_on_var(ty, var);
        self.types.is_empty(outside).then(|| (self.types.var(var), self.roof(inside)))
    }

    /// A type without unknowns, generics or `Dyn` that holds `ty` whatever those are.
    pub fn roof(&mut self, ty: Type) -> Type {
        let mut vars = self.types.vars(ty);
        vars.retain(|&var| {
            var == Var::DYN || self.types.is_generic(var) || self.graph.position(var).is_some()
        });
        if vars.is_empty() { ty } else { self.types.upper_bound(ty, &vars) }
    }

    /// The same, but within what the uses of its unknowns allow.
    pub fn ceiling(&mut self, ty: Type) -> Type {
        let variance = if self.has_unknowns(ty) { self.types.variance(ty) } else { return self.roof(ty) };
        let ceiling = |(&var, &variance)| {
            let unknown = &self.graph.unknowns[self.graph.position(var)?];
            let is_telling = variance == setc_types::Variance::Covariant && unknown.ceiling != Type::ANY;
            (is_telling && !self.types.is_row(var)).then_some((var, unknown.ceiling))
        };
        let ceilings: Substitution = variance.iter().filter_map(ceiling).collect();
        let within = if ceilings.is_empty() { ty } else { self.types.substitute(ty, &ceilings) };
        self.roof(within)
    }

    /// Whether the values of `ty` may depend on those that flow into `sources`.
    pub fn depends_on(&mut self, ty: Type, sources: &[Var]) -> bool {
        let mut pending = self.unknowns_in(ty);
        let mut seen: FxHashSet<Var> = pending.iter().copied().collect();
        while let Some(at) = pending.pop().and_then(|var| self.graph.position(var)) {
            let Unknown { var, values, predecessors, .. } = self.graph.unknowns[at].clone();
            if sources.contains(&var) {
                return true;
            }
            let mut further: Vec<Var> = predecessors.iter().map(|it| self.graph.unknowns[it.0].var).collect();
            let deferred = self.graph.pending.iter().filter(|it| self.types.has_var(it.result, var));
            let arguments: Vec<Type> = deferred.map(|it| it.argument).collect();
            values.iter().map(|it| it.0).chain(arguments).for_each(|ty| further.extend(self.unknowns_in(ty)));
            pending.extend(further.into_iter().filter(|&var| seen.insert(var)));
        }
        false
    }

    /// Adds a constraint that the program asks for. One that would leave an unknown with no possible value is left out,
    /// so that the rules find the fault at this use.
    pub fn require(&mut self, smaller: Type, larger: Type, ends: Ends) {
        let start = self.mark();
        self.constrain(smaller, larger, ends);
        if let Some(&clash) = self.graph.clashes_since(start).iter().find(|clash| clash.is_of_uses) {
            self.undo(start);
            self.note(clash);
        }
    }

    pub fn clash(&mut self, found: Type, wanted: Type, ends: Ends) {
        let (found, wanted) = (self.roof(found), self.roof(wanted));
        self.note(Clash { ends, found, wanted, is_of_uses: false });
    }

    /// Notes that no value of `found` could be a `wanted`, and why if an earlier use is the reason.
    pub fn refuse(&mut self, found: Type, wanted: Type, ends: Ends) {
        let earlier = self.tops(found).last().and_then(|&at| self.graph.unknowns[at].lowered_by);
        let (found, wanted) = (self.ceiling(found), self.ceiling(wanted));
        self.note(Clash {
            ends: Ends { made: earlier.or(ends.made), ..ends },
            found,
            wanted,
            is_of_uses: earlier.is_some(),
        });
    }

    fn note(&mut self, clash: Clash) {
        // Once the budget is spent, anything seems to clash.
        if self.types.is_exhausted() {
            return;
        }
        self.graph.clashes.push(clash);
        self.graph.trail.push(Change::Clash);
    }

    fn add_value(&mut self, at: usize, value: Type, made: Option<Span>) {
        let value = self.instance(value);
        let known = &self.graph.unknowns[at].values;
        if known.iter().any(|it| it.0 == value)
            || self.types.is_empty(value)
            || !self.types.spend(known.len())
        {
            return;
        }
        self.graph.unknowns[at].values.push((value, made));
        self.graph.trail.push(Change::Value(at));
        let unknown = &self.graph.unknowns[at];
        let (uses, successors) = (unknown.uses.clone(), unknown.successors.clone());
        for Use { filter, ty, place } in uses {
            let passing = self.filtered(value, filter);
            self.constrain(passing, ty, Ends { made, wanted: place });
        }
        for (next, filter) in successors {
            let passing = self.filtered(value, filter);
            self.add_value(next, passing, made);
        }
    }

    fn filtered(&mut self, value: Type, filter: Type) -> Type {
        if self.types.is_subtype(value, filter) { value } else { self.types.intersect(value, filter) }
    }

    /// A filter that the uses so far have made needless is dropped.
    fn telling(&mut self, at: usize, filter: Type) -> Type {
        if self.types.is_subtype(self.graph.unknowns[at].ceiling, filter) { Type::ANY } else { filter }
    }

    fn add_use(&mut self, at: usize, filter: Type, ty: Type, place: Option<Span>) {
        let filter = self.telling(at, filter);
        self.graph.unknowns[at].uses.push(Use { filter, ty, place });
        self.graph.trail.push(Change::Use(at));
        let allowed = self.roof(ty);
        self.lower_ceiling(at, filter, allowed, place);
        for (value, made) in self.graph.unknowns[at].values.clone() {
            let passing = self.filtered(value, filter);
            self.constrain(passing, ty, Ends { made, wanted: place });
        }
    }

    fn add_flow(&mut self, from: usize, filter: Type, to: usize) {
        let filter = self.telling(from, filter);
        if from == to || self.graph.unknowns[from].successors.contains(&(to, filter)) {
            return;
        }
        self.graph.unknowns[from].successors.push((to, filter));
        self.graph.unknowns[to].predecessors.push((from, filter));
        self.graph.trail.push(Change::Flow(from, to));
        let Unknown { ceiling, lowered_by, .. } = self.graph.unknowns[to];
        self.lower_ceiling(from, filter, ceiling, lowered_by);
        for (value, made) in self.graph.unknowns[from].values.clone() {
            let passing = self.filtered(value, filter);
            self.add_value(to, passing, made);
        }
    }

    fn lower_ceiling(&mut self, at: usize, filter: Type, allowed: Type, place: Option<Span>) {
        let Unknown { ceiling: before, lowered_by, .. } = self.graph.unknowns[at];
        let refused = self.types.difference(filter, allowed);
        if self.types.is_disjoint(before, refused) || !self.types.spend(1) {
            return;
        }
        let ceiling = if filter == Type::ANY {
            self.types.meet(before, allowed)
        } else {
            self.types.difference(before, refused)
        };
        if self.types.is_empty(ceiling) {
            let ends = Ends { made: lowered_by, wanted: place };
            return self.note(Clash { ends, found: before, wanted: allowed, is_of_uses: true });
        }
        (self.graph.unknowns[at].ceiling, self.graph.unknowns[at].lowered_by) = (ceiling, place);
        self.graph.trail.push(Change::Ceiling(at, before, lowered_by));
        for (earlier, filter) in self.graph.unknowns[at].predecessors.clone() {
            self.lower_ceiling(earlier, filter, ceiling, place);
        }
    }
}
