//! A `var` that starts from a call such as `Map.new()`.
//!
//! The least instance of that call could never hold anything, so the `var` gets its type from what is stored in
//! it: the function around it is checked again until the stores fit. That is as sound as writing the type.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use setc_types::Type;

use super::journal::Mark;
use super::narrow::TermId;
use super::{Checker, Expect};
use crate::core::{BindingId, ExprId, ExprKind, FunctionId};

/// A type that still grows after this many passes is likely to hold itself, which is for unification to find.
const MOST_PASSES: usize = 6;

#[derive(Default)]
pub(super) struct Collections {
    /// By the function that declares them, while its body is checked.
    growing: FxHashMap<FunctionId, Growing>,
    /// Whether a search in the current definition has met one.
    pub(super) were_searched: bool,
    /// Set only while explaining an error: they hold `Dyn`.
    pub(super) hold_dyn: bool,
}

#[derive(Default)]
struct Growing {
    cells: FxHashMap<BindingId, Cell>,
    has_grown: bool,
}

#[derive(Clone, Copy)]
struct Cell {
    stored: Type,
    /// The type that it would have with the greatest instance.
    bound: Type,
}

impl Checker<'_> {
    /// The first value of a `var` without an annotation, and what the `var` must hold besides.
    pub(super) fn check_first_value(&mut self, name: BindingId, value: ExprId) -> (TermId, Type) {
        let makers = self.makers_in(value);
        if makers.is_empty() || !self.instances.is_empty() {
            return (self.synthesize(value), Type::EMPTY);
        }
        let at_instance = |checker: &mut Self, image: Option<Type>| {
            let instance = |&(callee, ty): &(ExprId, Type)| {
                let generics = checker.generics_in(ty);
                let given = image.map(|image| checker.substitute_all(ty, &generics, image));
                (callee, given.unwrap_or_else(|| checker.with_unknowns(ty)))
            };
            let instances: FxHashMap<ExprId, Type> = makers.iter().map(instance).collect();
            checker.with_instances(&instances.into(), |checker| checker.synthesize(value))
        };
        if self.collections.hold_dyn || self.meets_dyn(value) {
            return (at_instance(self, Some(Type::DYN)), Type::EMPTY);
        }
        if self.search.is_some() {
            self.collections.were_searched = true;
            return (at_instance(self, None), Type::EMPTY);
        }
        let Some(owner) = self.program.bindings[name].owner else {
            return (self.synthesize(value), Type::EMPTY);
        };
        let start = self.checkpoint();
        let greatest = at_instance(self, Some(Type::ANY));
        let bound = self.cell_type(self.type_of(greatest));
        self.roll_back(start);
        let cells = &mut self.collections.growing.entry(owner).or_default().cells;
        let cell = cells.entry(name).or_insert(Cell { stored: Type::EMPTY, bound });
        cell.bound = bound;
        let stored = cell.stored;
        (self.synthesize(value), stored)
    }

    /// The generic functions that are called with no argument to make a value or its parts, with their types.
    fn makers_in(&mut self, value: ExprId) -> Vec<(ExprId, Type)> {
        let (exprs, mut pending, mut makers) = (&self.program.exprs, vec![value], Vec::new());
        while let Some(expr) = pending.pop() {
            match &exprs[expr].kind {
                ExprKind::Tuple(items) | ExprKind::Tag(_, items) => pending.extend(items),
                ExprKind::Record(fields) => pending.extend(fields.iter().map(|field| field.1)),
                &ExprKind::Call { callee, argument } => {
                    if let ExprKind::Name(name) = exprs[callee].kind
                        && matches!(&exprs[argument].kind, ExprKind::Tuple(items) if items.is_empty())
                    {
                        let (ty, _) = self.types_of_name(name);
                        makers.extend(self.has_generics(ty).then_some((callee, ty)));
                    }
                }
                _ => {}
            }
        }
        makers
    }

    /// Whether the top-level definition around `expr` writes `Dyn`, or mentions one whose type holds it.
    fn meets_dyn(&mut self, expr: ExprId) -> bool {
        let program = self.program;
        let item = program.origins.partition_point(|origin| origin.exprs.end <= expr.index());
        program.origins[item].writes_dyn
            || self.mentions_of_item(&program.items[item]).free.iter().any(|&name| {
                let (ty, _) = self.types_of_name(name);
                self.is_gradual(ty)
            })
    }

    /// If a store into a growing `var` has failed since `start`, the next pass makes room for it.
    pub(super) fn grow_to_hold(&mut self, start: Mark, name: BindingId, value: ExprId, content: Type) {
        let Some(owner) = self.program.bindings[name].owner.filter(|_| self.journal.has_errors_since(start))
        else {
            return;
        };
        let Some(&cell) = self.collections.growing.get(&owner).and_then(|it| it.cells.get(&name)) else {
            return;
        };
        let Some(wider) = self.cell_type_with(start, value, content) else { return };
        let stored = self.types.union(cell.stored, wider);
        let grows = !self.has_unknowns(wider)
            && !self.types.is_subtype(wider, content)
            && self.types.is_subtype(wider, cell.bound);
        if let Some(growing) = self.collections.growing.get_mut(&owner).filter(|_| grows) {
            growing.cells.insert(name, Cell { stored, ..cell });
            growing.has_grown = true;
        }
    }

    /// Checks a function's body, as often as its `var`s grow.
    pub(super) fn check_while_growing(&mut self, function: FunctionId, expect: Expect) -> TermId {
        let (body, start, effects) = (self.program.functions[function].body, self.checkpoint(), self.effects);
        let mut passes = 0;
        loop {
            let value = self.check(body, expect);
            passes += 1;
            let growing = self.collections.growing.remove(&function).filter(|it| it.has_grown);
            let Some(growing) = growing.filter(|_| self.has_failed_since(start) && passes <= MOST_PASSES)
            else {
                return value;
            };
            // The last pass starts from nothing, so that its errors show small types.
            if passes < MOST_PASSES {
                self.collections.growing.insert(function, Growing { has_grown: false, ..growing });
            }
            self.roll_back(start);
            self.effects = effects;
        }
    }
}
