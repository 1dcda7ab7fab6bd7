//! Operators on whole lists. A list type is a finite automaton: its states are its tails, and a cell is a move.
//!
//! A variable that stands for a tail is read as its bound, so the results are then supertypes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Shape, Type, Types, Var};

/// One state of a list type.
pub(crate) struct Moves {
    pub can_end: bool,
    /// Heads and tails, none of them empty.
    pub cells: Vec<(Type, Type)>,
}

/// What a copy of a list type does differently.
#[derive(Clone, Copy)]
enum Change {
    /// It goes on with these lists where the original ends.
    Append(Type),
    /// It ends one cell sooner.
    DropLast,
}

enum State {
    /// Being copied, with the variable that stands for the copy if it was met again.
    Open(Option<Var>),
    Copied(Type),
}

struct Copier<'a> {
    types: &'a mut Types,
    change: Change,
    /// Tails that are read as other types.
    replaced: FxHashMap<Type, Type>,
    states: FxHashMap<Type, State>,
    equations: Vec<(Var, Type)>,
}

impl Types {
    /// The lists made of one in `front` and then one in `back`.
    pub fn concatenate(&mut self, front: Type, back: Type) -> Type {
        let back = self.intersect(back, Type::LIST);
        self.append_lists(front, back)
    }

    /// [`Types::concatenate`], for a `back` that will hold only lists.
    pub(crate) fn append_lists(&mut self, front: Type, back: Type) -> Type {
        match back {
            Type::EMPTY => back,
            Type::NIL => self.intersect(front, Type::LIST),
            _ => self.copy_lists(front, Change::Append(back), FxHashMap::default()),
        }
    }

    /// The lists of `t`, where it and each of its tails are read as `replaced` says.
    pub(crate) fn replace_tails(&mut self, t: Type, replaced: FxHashMap<Type, Type>) -> Type {
        self.copy_lists(t, Change::Append(Type::NIL), replaced)
    }

    /// The lists of `t` that are not empty, each without its last element.
    pub fn list_init(&mut self, t: Type) -> Type {
        self.copy_lists(t, Change::DropLast, FxHashMap::default())
    }

    /// The last elements of the lists in `t`.
    pub fn list_last(&mut self, t: Type) -> Type {
        let (mut lasts, mut waiting, mut seen) = (Vec::new(), vec![t], FxHashSet::default());
        while let Some(state) = waiting.pop().filter(|_| self.spend(1)) {
            for (head, tail) in self.moves(state).cells {
                if self.can_end(tail) {
                    lasts.push(head);
                }
                if seen.insert(tail) {
                    waiting.push(tail);
                }
            }
        }
        self.union_all(&lasts)
    }

    fn can_end(&mut self, t: Type) -> bool {
        let t = self.without_top_level_vars(t);
        self.glance().is_subtype(Type::NIL, t)
    }

    pub(crate) fn moves(&mut self, t: Type) -> Moves {
        let cells = self.products(t, Shape::Cons).iter().map(|cell| (cell[0], cell[1])).collect();
        Moves { can_end: self.can_end(t), cells }
    }

    fn copy_lists(&mut self, t: Type, change: Change, replaced: FxHashMap<Type, Type>) -> Type {
        let mut copier =
            Copier { types: self, change, replaced, states: FxHashMap::default(), equations: Vec::new() };
        let copy = copier.copy(t);
        let equations = copier.equations;
        if equations.is_empty() {
            return copy;
        }
        let solution = self.solve_equations(&equations);
        self.substitute(copy, &solution)
    }
}

impl Copier<'_> {
    fn copy(&mut self, t: Type) -> Type {
        match self.states.get_mut(&t) {
            Some(State::Copied(copy)) => return *copy,
            Some(State::Open(var)) => {
                let var = *var.get_or_insert_with(|| self.types.fresh_var(None));
                return self.types.var(var);
            }
            None if !self.types.spend(4) => return Type::LIST,
            None => {}
        }
        if let Some(copy) = self.copy_uniform(t) {
            return copy;
        }
        self.states.insert(t, State::Open(None));
        let mut copy = self.copy_moves(t);
        if let State::Open(Some(var)) = self.states[&t] {
            self.equations.push((var, copy));
            copy = self.types.var(var);
        }
        self.states.insert(t, State::Copied(copy));
        copy
    }

    /// The copy of a `List(…)`, where that is a `List(…)` too.
    fn copy_uniform(&mut self, t: Type) -> Option<Type> {
        let element = self.types.as_list(t)?;
        let Change::Append(back) = self.change else {
            return Some(if self.types.is_empty(element) { Type::EMPTY } else { t });
        };
        match self.types.as_list(back) {
            Some(later) if self.types.is_subtype(element, later) => Some(back),
            _ => (self.types.is_subtype(Type::NIL, back) && self.types.is_subtype(back, t)).then_some(t),
        }
    }

    fn copy_moves(&mut self, t: Type) -> Type {
        let Moves { can_end, cells } = self.types.moves(self.replaced.get(&t).copied().unwrap_or(t));
        let mut members = Vec::new();
        for &(head, tail) in &cells {
            let tail = self.copy(tail);
            members.push(self.types.cons(head, tail));
        }
        members.extend(match self.change {
            Change::Append(back) => can_end.then_some(back),
            Change::DropLast => cells.iter().any(|cell| self.types.can_end(cell.1)).then_some(Type::NIL),
        });
        self.types.union_all(&members)
    }
}
