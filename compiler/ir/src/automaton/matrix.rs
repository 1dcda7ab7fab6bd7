//! Decides which of several products is the first to hold a value, by asking one question of each part.
//!
//! The question sorts the part into classes, by the cells of its column that hold it; each class leaves a smaller
//! matrix. Where that would take a number of classes out of proportion, the rows are tried one after another.

use rustc_hash::FxHashMap;
use setc_types::Type;

use super::shapes::whole;
use super::{Answer, Compiler, Node, NodeId, Outcome, Place, Question};

/// The classes that any matrix may make, and the further ones that each of its cells pays for.
const FREE_CLASSES: usize = 64;
const CLASSES_PER_CELL: usize = 8;

/// The columns of a matrix, and the alternatives for what the value is known to hold in them.
pub(super) struct Matrix {
    pub places: Vec<Place>,
    pub known: Vec<Vec<Type>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Row {
    /// The columns that are still to be tested.
    pub cells: Vec<(usize, Type)>,
    pub outcome: Outcome,
}

/// What is left to decide.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Rest {
    rows: Vec<Row>,
    /// The known alternatives that are still possible.
    known: Vec<usize>,
    default: Outcome,
}

/// The values of a part that leave the same rows.
#[derive(Clone)]
struct Class {
    /// Holds the class, and otherwise only values of earlier classes.
    test: Type,
    exactly: Type,
    rows: Vec<Row>,
}

struct Search<'a, 'b> {
    compiler: &'a mut Compiler<'b>,
    matrix: Matrix,
    solved: FxHashMap<Rest, NodeId>,
    fuel: usize,
}

impl Row {
    fn cell(&self, column: usize) -> Option<Type> {
        self.cells.iter().find(|cell| cell.0 == column).map(|cell| cell.1)
    }

    fn without(&self, column: usize) -> Row {
        Row { cells: self.cells.iter().copied().filter(|cell| cell.0 != column).collect(), ..*self }
    }
}

impl Compiler<'_> {
    pub(super) fn by_matrix(&mut self, matrix: Matrix, rows: Vec<Row>, default: Outcome) -> NodeId {
        let known = (0..matrix.known.len()).collect();
        let mut search = Search { compiler: self, matrix, solved: FxHashMap::default(), fuel: 0 };
        let rest = search.pruned(Rest { rows, known, default });
        search.fuel =
            FREE_CLASSES + CLASSES_PER_CELL * rest.rows.iter().map(|row| row.cells.len()).sum::<usize>();
        search.solve(rest.clone()).unwrap_or_else(|| search.one_by_one(&rest))
    }

    /// Whether a test of `ty` looks at no part of a value.
    fn is_shallow(&mut self, ty: Type) -> bool {
        let mut kinds: Vec<Type> =
            self.types.shapes(ty).into_iter().map(|shape| whole(shape, self.types)).collect();
        kinds.extend((!self.types.is_disjoint(ty, Type::RECORD)).then_some(Type::RECORD));
        kinds.into_iter().all(|kind| self.types.is_subtype(kind, ty))
    }

    /// Goes on with the node of the first case that holds the part at `place`, or else with `default`.
    fn by_part(&mut self, place: &Place, known: Type, cases: &[(Type, NodeId)], default: NodeId) -> NodeId {
        let mut next: Vec<NodeId> = Vec::new();
        let targets = || cases.iter().map(|case| case.1).chain([default]);
        let is_last = targets().all(|node| matches!(self.automaton.nodes[node], Node::Done(_)));
        let mut numbers = FxHashMap::default();
        let mut outcome = |node: NodeId| match self.automaton.nodes[node] {
            Node::Done(outcome) if is_last => outcome,
            _ => *numbers.entry(node).or_insert_with(|| {
                next.push(node);
                next.len() as Outcome - 1
            }),
        };
        let cases = cases.iter().map(|&(ty, node)| (ty, outcome(node))).collect();
        let (default, place) = (outcome(default), place.clone());
        match self.ask(Question { known, cases, default }) {
            Answer::Known(outcome) if is_last => self.done(outcome),
            Answer::Known(outcome) => next[outcome as usize],
            Answer::State(state) if is_last => self.node(Node::Descend { place, state }),
            Answer::State(state) => self.node(Node::Part { place, state, next }),
        }
    }
}

impl Search<'_, '_> {
    /// Drops the rows that cannot hold the value or cannot matter, and the cells that are sure to hold it.
    fn pruned(&mut self, rest: Rest) -> Rest {
        let types = &mut *self.compiler.types;
        let mut pruned = Rest { rows: Vec::new(), ..rest };
        let known = || pruned.known.iter().map(|&index| &self.matrix.known[index]);
        for mut row in rest.rows {
            row.cells.retain(|&(column, ty)| !known().all(|known| types.is_subtype(known[column], ty)));
            if row.cells.is_empty() {
                pruned.default = row.outcome;
                break;
            }
            if known()
                .any(|known| row.cells.iter().all(|&(column, ty)| !types.is_disjoint(known[column], ty)))
            {
                pruned.rows.push(row);
            }
        }
        while pruned.rows.pop_if(|row| row.outcome == pruned.default).is_some() {}
        pruned
    }

    fn known_part(&mut self, rest: &Rest, column: usize) -> Type {
        let parts: Vec<Type> = rest.known.iter().map(|&index| self.matrix.known[index][column]).collect();
        self.compiler.types.union_all(&parts)
    }

    /// `None` if the fuel runs out.
    fn solve(&mut self, rest: Rest) -> Option<NodeId> {
        let Some(first) = rest.rows.first() else { return Some(self.compiler.done(rest.default)) };
        if let Some(&node) = self.solved.get(&rest) {
            return Some(node);
        }
        // Shallow cells go first: they may settle the matter, and they leave a recursive one as a loop.
        let shallow = first.cells.iter().find(|cell| self.compiler.is_shallow(cell.1));
        let column = shallow.unwrap_or(&first.cells[0]).0;
        let known = self.known_part(&rest, column);
        let mut classes = Vec::new();
        self.split(
            &rest.rows,
            column,
            Class { test: Type::ANY, exactly: known, rows: Vec::new() },
            &mut classes,
        )?;
        let mut cases = Vec::new();
        for Class { test, exactly, rows } in classes {
            let mut known = rest.known.clone();
            known
                .retain(|&index| !self.compiler.types.is_disjoint(self.matrix.known[index][column], exactly));
            let left = self.pruned(Rest { rows, known, default: rest.default });
            cases.push((test, self.solve(left)?));
        }
        let (_, default) = cases.pop()?;
        let node = self.compiler.by_part(&self.matrix.places[column], known, &cases, default);
        self.solved.insert(rest, node);
        Some(node)
    }

    /// Splits a class by the cells of `rows`. The values inside a cell come before those outside it.
    fn split(
        &mut self,
        rows: &[Row],
        column: usize,
        mut class: Class,
        classes: &mut Vec<Class>,
    ) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1).filter(|_| self.compiler.types.spend(rows.len()))?;
        for (index, row) in rows.iter().enumerate() {
            let types = &mut *self.compiler.types;
            match row.cell(column) {
                Some(cell) if types.is_disjoint(class.exactly, cell) => {}
                Some(cell) if !types.is_subtype(class.exactly, cell) => {
                    let (test, exactly) =
                        (types.intersect(class.test, cell), types.intersect(class.exactly, cell));
                    class.exactly = types.difference(class.exactly, cell);
                    let mut inside = Class { test, exactly, rows: class.rows.clone() };
                    inside.rows.push(row.without(column));
                    let later = if row.cells.len() == 1 { &[] } else { &rows[index + 1..] };
                    self.split(later, column, inside, classes)?;
                }
                Some(_) if row.cells.len() == 1 => {
                    class.rows.push(row.without(column));
                    break;
                }
                _ => class.rows.push(row.without(column)),
            }
        }
        classes.push(class);
        Some(())
    }

    fn one_by_one(&mut self, rest: &Rest) -> NodeId {
        let mut next_row = self.compiler.done(rest.default);
        for row in rest.rows.iter().rev() {
            let mut next_cell = self.compiler.done(row.outcome);
            for &(column, ty) in row.cells.iter().rev() {
                let known = self.known_part(rest, column);
                next_cell =
                    self.compiler.by_part(&self.matrix.places[column], known, &[(ty, next_cell)], next_row);
            }
            next_row = next_cell;
        }
        next_row
    }
}
