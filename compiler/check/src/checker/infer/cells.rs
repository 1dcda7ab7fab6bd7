//! The types of `var`s, and of the cells that calls make.
//!
//! A cell gets the widened type of its first value. Where that has a hole, as `[]`, `#none` and `Map.new()` do, a
//! draft of the function finds what is stored there.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use setc_types::{Shape, Type};

use super::Inferrer;
use super::solver::{Ends, Variables};
use crate::core::{BindingId, ExprId, ExprKind, FunctionId, Program, Statement};
use crate::rules::{Algebra, Expect, Functions, Log, PassId, Step, Term, TermId, Trial, View};
use crate::walk::{body_of, descendants, mentioned};

/// How far into a value the `var`s that it was made from are looked for.
const DEEPEST_ORIGIN: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cell {
    Variable(BindingId),
    /// By this call.
    Made(ExprId),
}

pub(super) type Choices = FxHashMap<Cell, Type>;

/// The function of a call that has no arguments.
fn maker(program: &Program, expr: ExprId) -> Option<BindingId> {
    let ExprKind::Call { callee, argument } = program.exprs[expr].kind else { return None };
    match (&program.exprs[callee].kind, &program.exprs[argument].kind) {
        (ExprKind::Name(name), ExprKind::Tuple(items)) if items.is_empty() => Some(*name),
        _ => None,
    }
}

/// Whether an expression may make a value that holds nothing yet.
pub(super) fn has_holes(program: &Program, expr: ExprId) -> bool {
    descendants(program, expr).any(|inner| match &program.exprs[inner].kind {
        ExprKind::List { items, .. } | ExprKind::Tag(_, items) => items.is_empty(),
        _ => maker(program, inner).is_some(),
    })
}

/// A term's type, with the declared types of the `var`s that it was made from.
pub(super) fn declared_type(view: &mut View, term: TermId) -> Type {
    fn within(view: &mut View, term: TermId, depth: u32) -> Type {
        let (ty, form) = (view.ty(term), view.form(term).clone());
        let operands = if depth == 0 { Default::default() } else { form.operands() };
        let parts: Vec<Type> = operands.iter().map(|&it| within(view, it, depth - 1)).collect();
        let declared = match form {
            _ if let Some(name) = view.holder_of(term) => view.type_of_name(name),
            _ if operands.iter().zip(&parts).all(|(&it, &part)| view.ty(it) == part) => return ty,
            Term::Product(shape, _) => view.types.product(shape, &parts),
            Term::Record(fields) => view.types.record_type(fields.iter().map(|it| it.0).zip(parts)),
            Term::With(_, label, _) => view.types.type_with(parts[0], label, parts[1]),
            Term::Part(_, step) => view.types.part_type(parts[0], step),
            _ => return ty,
        };
        if view.types.is_subtype(ty, declared) { declared } else { ty }
    }
    within(view, term, DEEPEST_ORIGIN)
}

/// A type with arrows for its kind variables, if they are all generic. The lists among them hold anything.
fn without_kinds(types: &mut Algebra, ty: Type) -> Type {
    let before = types.vars(ty);
    let mut kinds = before.iter().filter(|&&var| types.is_kind(var)).peekable();
    if kinds.peek().is_none() || !kinds.all(|&var| types.is_generic(var)) {
        return ty;
    }
    let spelt = types.spell_out_kinds(ty).0;
    let mut items = types.vars(spelt);
    items.retain(|var| !before.contains(var));
    types.substitute_all(spelt, &items, Type::ANY)
}

/// The type of a cell that starts with a value of type `first`.
pub(in crate::checker) fn cell_type(types: &mut Algebra, first: Type) -> Type {
    let first = without_kinds(types, first);
    let first = types.ground(first);
    let first = types.hide_pure(first);
    types.widen(first)
}

/// Whether the top-level definition around `expr` writes `Dyn`, or mentions one whose type holds it.
fn meets_dyn(view: &mut View, expr: ExprId) -> bool {
    let program = view.program;
    let item = program.origins.partition_point(|origin| origin.exprs.end <= expr.index());
    let names = mentioned(program, body_of(program, &program.items[item])).into_iter();
    program.origins[item].writes_dyn
        || names.filter(|&name| program.bindings[name].is_global).any(|name| {
            let ty = view.type_of_name(name);
            view.types.is_gradual(ty)
        })
}

impl Inferrer<'_> {
    pub(super) fn type_of_variable(
        &mut self,
        view: &mut View,
        name: BindingId,
        value: ExprId,
        first: TermId,
    ) -> Type {
        let (first, place) = (declared_type(view, first), view.program.exprs[value].span);
        // No assignment could fit the type of a faulty value.
        if view.types.is_empty(first) {
            return Type::DYN;
        }
        let start = self.graph.mark();
        let open = self.with_holes(view, value, first);
        let mut solver = self.graph.with(view.types);
        if let Some(draft) = self.draft.as_mut().filter(|_| solver.has_unknowns(open)) {
            solver.constrain(first, open, Ends::at(place));
            draft.cells.push((Cell::Variable(name), open));
            return open;
        }
        let holes = solver.unknowns_in(open);
        self.open_cells += u32::from(!holes.is_empty());
        let least = solver.types.substitute_all(open, &holes, Type::EMPTY);
        solver.undo(start);
        let Some(&chosen) = self.choices.get(&Cell::Variable(name)) else { return least };
        // An inner function may store values of its own type variables, which mean nothing out here.
        let outer: Vec<_> =
            view.enclosing().flat_map(|it| &view.program.functions[it.0].type_vars).copied().collect();
        let mut foreign = view.types.vars(chosen);
        foreign.retain(|var| {
            !view.is_pinned(*var) && view.types.var_name(*var).is_some() && !outer.contains(var)
        });
        let chosen = view.types.upper_bound(chosen, &foreign);
        if view.types.is_subtype(first, chosen) { chosen } else { view.types.union(chosen, least) }
    }

    /// The type of a cell that starts as `expr`, with an unknown for each hole.
    fn with_holes(&mut self, view: &mut View, expr: ExprId, ty: Type) -> Type {
        let (program, mut solver) = (view.program, self.graph.with(view.types));
        let parts = |inferrer: &mut Self, view: &mut View, parts: Vec<(Step, ExprId)>| -> Vec<Type> {
            let of_part = |(step, part)| {
                let ty = view.types.part_type(ty, step);
                inferrer.with_holes(view, part, ty)
            };
            parts.into_iter().map(of_part).collect()
        };
        match &program.exprs[expr].kind {
            ExprKind::List { items, .. } if items.is_empty() => {
                let item = solver.fresh();
                solver.types.list(item)
            }
            ExprKind::Tag(tag, items) if items.is_empty() && solver.types.text(*tag) == "none" => {
                let others = solver.fresh();
                solver.types.union(ty, others)
            }
            kind @ (ExprKind::Tuple(items) | ExprKind::Tag(_, items)) if has_holes(program, expr) => {
                let shape = if let ExprKind::Tag(tag, _) = kind {
                    Shape::Tag(*tag, items.len())
                } else {
                    Shape::Tuple(items.len())
                };
                let parts = parts(
                    self,
                    view,
                    items.iter().enumerate().map(|(index, &it)| (Step::into(shape, index), it)).collect(),
                );
                view.types.product(shape, &parts)
            }
            ExprKind::Record(fields) if has_holes(program, expr) => {
                let parts = parts(self, view, fields.iter().map(|it| (Step::Field(it.0), it.1)).collect());
                view.types.record_type(fields.iter().map(|it| it.0).zip(parts))
            }
            _ if solver.has_unknowns(ty) => {
                let (shapes, any) = (solver.types.shapes(ty), solver.fresh());
                // A tuple stays one of its length, as it would if its parts were known.
                match shapes[..] {
                    [shape @ Shape::Tuple(_)] if !solver.is_unknown(ty) => {
                        let parts: Vec<Type> = (0..shape.arity()).map(|_| solver.fresh()).collect();
                        solver.types.product(shape, &parts)
                    }
                    _ => any,
                }
            }
            _ if solver
                .types
                .vars(ty)
                .iter()
                .any(|var| !var.is_reserved() && !solver.types.is_generic(*var)) =>
            {
                let (first, others) = (cell_type(solver.types, ty), solver.fresh());
                solver.types.union(first, others)
            }
            _ => {
                let function = maker(program, expr).map_or(Type::EMPTY, |name| view.type_of_name(name));
                let made = view.types.apply(function, Type::UNIT);
                if !view.types.has_generics(made) || !view.types.is_pure(function) {
                    return cell_type(view.types, ty);
                }
                let (made, generics) = (view.types.hide_pure(made), view.types.generics_in(made));
                let made = if meets_dyn(view, expr) {
                    view.types.substitute_all(made, &generics, Type::DYN)
                } else {
                    made
                };
                self.graph.with(view.types).instance(made)
            }
        }
    }

    pub(super) fn with_choices<T>(&mut self, choices: &Choices, action: impl FnOnce(&mut Self) -> T) -> T {
        if choices.is_empty() {
            return action(self);
        }
        let all = self.choices.iter().chain(choices).map(|(&cell, &ty)| (cell, ty)).collect();
        let outer = std::mem::replace(&mut self.choices, Rc::new(all));
        let outcome = action(self);
        self.choices = outer;
        outcome
    }

    /// The ways to type the cells of what `check` goes over, by a draft of it.
    pub(super) fn draft_cells<G>(
        &mut self,
        goal: &mut G,
        types: fn(&mut G) -> &mut Algebra,
        check: impl FnOnce(&mut Self, &mut G),
    ) -> Vec<Choices> {
        let start = self.graph.mark();
        let ((), draft) = self.drafted(start, |inferrer| check(inferrer, goal));
        let variants = self.variants(types(goal), &draft, &[], &[], Variables::None, true);
        self.graph.undo(start);
        variants.into_iter().map(|it| it.choices).filter(|it| !it.is_empty()).collect()
    }

    /// Checks a group of top-level `let`s, again with the cells that a draft finds if it fails without.
    pub(in crate::checker) fn check_with_cells<G>(
        &mut self,
        goal: &mut G,
        types: fn(&mut G) -> &mut Algebra,
        check: impl for<'g> Fn(&mut Self, &'g mut G) -> &'g Log,
    ) {
        if check(self, goal).faults().is_empty() || self.open_cells == 0 {
            return;
        }
        let choices = self.draft_cells(goal, types, |inferrer, goal| _ = check(inferrer, goal));
        self.with_choices(&choices.into_iter().next().unwrap_or_default(), |inferrer| {
            _ = check(inferrer, goal)
        });
    }

    /// One pass over a function. If that leaves the type of a cell open and fails, or is bound to, a draft comes first.
    pub(super) fn prove(&mut self, goal: &mut Functions, function: FunctionId, mut trial: Trial) -> PassId {
        trial.domain = self.meddle_with_type(goal.view.types, trial.domain);
        if let Expect::Must(result) = &mut trial.result {
            *result = self.meddle_with_type(goal.view.types, *result);
        }
        let (program, before) = (goal.view.program, self.open_cells);
        if self.draft.is_some() || self.given_up.contains(&function) {
            return goal.prove(self, function, trial);
        }
        let is_unchosen = |statement: &Statement| {
            matches!(*statement, Statement::Var { binding, annotation: None, value }
                if !self.choices.contains_key(&Cell::Variable(binding)) && has_holes(program, value))
        };
        let starts_open = matches!(&program.exprs[program.functions[function].body].kind, ExprKind::Block(all, _) if all.iter().any(is_unchosen));
        let plain = (!starts_open).then(|| goal.prove(self, function, trial));
        if let Some(plain) =
            plain.filter(|&it| goal.pass(it).log.faults().is_empty() || self.open_cells == before)
        {
            return plain;
        }
        let ways = self.draft_cells(
            goal,
            |goal| goal.view.types,
            |inferrer, goal| _ = goal.prove(inferrer, function, trial),
        );
        let drafted = ways
            .first()
            .map(|choices| self.with_choices(choices, |inferrer| goal.prove(inferrer, function, trial)));
        if let Some(drafted) = drafted.filter(|&it| goal.pass(it).log.faults().is_empty()) {
            return drafted;
        }
        let plain = plain.unwrap_or_else(|| goal.prove(self, function, trial));
        if goal.pass(plain).log.faults().is_empty() {
            return plain;
        }
        self.given_up.insert(function);
        drafted.unwrap_or(plain)
    }
}
