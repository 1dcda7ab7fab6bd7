//! An order on types by their structure.
//!
//! Ids tell what was interned first, which depends on unrelated types. Whatever lists the parts of a type, or
//! searches them for a first answer, sorts them by this order instead. It looks one constructor deeper at a
//! time, and falls back on ids only between types that agree as far as it looks.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::atoms::{Atom, Kind};
use crate::dnf::{Clause, Literals};
use crate::tables::{SparseLine, Table};
use crate::{Name, Shape, Strings, Type, Types};

/// How many constructors deep two atoms are compared.
const MAX_DEPTH: u8 = 8;
/// How many words of its key a component contributes.
const MAX_WORDS: usize = 64;
/// Ends a list of items in a key. No item starts with it.
const END: u64 = 0;

/// Words that order as their type does. Variables enter by id, of which only the order matters.
type Key = Arc<[u64]>;

#[derive(Default)]
pub(crate) struct Order {
    types: FxHashMap<(Type, u8), Key>,
    atoms: FxHashMap<(Atom, u8), Key>,
    literals: FxHashMap<Clause, Arc<Literals>>,
}

fn push_text(text: &str, key: &mut Vec<u64>) {
    let word = |bytes: &[u8]| {
        (0..7).fold(1, |word, at| word << 9 | bytes.get(at).map_or(0, |&byte| u64::from(byte) + 1))
    };
    key.extend(text.as_bytes().chunks(7).map(word).chain([END]));
}

fn push_range(class: u64, first: i64, last: i64, key: &mut Vec<u64>) {
    key.extend([class, first.abs_diff(i64::MIN), last.abs_diff(i64::MIN)]);
}

impl Types {
    /// Tags are in alphabetical order, except that a success comes first and a failure last.
    fn kind_rank(&self, kind: Kind) -> (u64, &str, usize) {
        match kind {
            Kind::Product(Shape::Tuple(length)) => (0, "", length),
            Kind::Product(Shape::Tag(name, length)) => match self.text(name) {
                text @ ("ok" | "some") => (1, text, length),
                text @ ("error" | "none") => (3, text, length),
                text => (2, text, length),
            },
            Kind::CONS => (4, "", 0),
            Kind::Record => (5, "", 0),
            Kind::Arrow => (6, "", 0),
            Kind::Array => (7, "", 0),
            Kind::Row => (8, "", 0),
        }
    }

    /// The kinds that a leaf mentions.
    pub(crate) fn ordered_kinds(&self, t: Type) -> Vec<Kind> {
        let mut kinds: Vec<Kind> = self.leaf(t).parts.iter().map(|part| part.0).collect();
        kinds.sort_by_key(|&kind| self.kind_rank(kind));
        kinds
    }

    pub(crate) fn sort_names(&self, names: &mut [Name]) {
        names.sort_by_key(|&name| self.text(name));
    }

    /// [`Types::inhabited_clauses`], in order.
    pub(crate) fn ordered_clauses(&mut self, t: Type, kind: Kind) -> Vec<Clause> {
        let mut clauses = self.inhabited_clauses(t, kind);
        self.sort_clauses(&mut clauses);
        clauses
    }

    pub(crate) fn sort_clauses(&mut self, clauses: &mut [Clause]) {
        clauses.sort_by(|&a, &b| {
            let (a, b) = (self.ordered_literals(a), self.ordered_literals(b));
            self.compare_atom_lists(&a.positive, &b.positive)
                .then_with(|| self.compare_atom_lists(&a.negative, &b.negative))
        });
    }

    /// The literals of a clause, to be read and not interned.
    pub(crate) fn ordered_literals(&mut self, clause: Clause) -> Arc<Literals> {
        let literals = self.clause(clause);
        if literals.positive.len() <= 1 && literals.negative.len() <= 1 {
            return literals.clone();
        }
        if let Some(known) = self.order.literals.get(&clause) {
            return known.clone();
        }
        let mut literals = Literals::clone(literals);
        literals.positive.sort_by(|&a, &b| self.compare_atoms(a, b));
        literals.negative.sort_by(|&a, &b| self.compare_atoms(a, b));
        self.order.literals.entry(clause).or_insert(Arc::new(literals)).clone()
    }

    /// [`Types::table`], with its lines and their cells in order.
    pub(crate) fn ordered_table(&mut self, kind: Kind, clause: Clause) -> Table {
        let literals = self.ordered_literals(clause);
        let mut table = self.table(kind, &literals, None);
        table.negative.iter_mut().for_each(|line| self.sort_cells(&table.labels, line));
        table
    }

    /// Puts the cells of a record in the order of their labels, and that of the other labels last.
    pub(crate) fn sort_cells(&self, labels: &[Name], cells: &mut SparseLine) {
        if labels.len() > 1 {
            cells.sort_by_key(|cell| {
                labels.get(cell.0).map_or((true, ""), |&label| (false, self.text(label)))
            });
        }
    }

    fn compare_atom_lists(&mut self, a: &[Atom], b: &[Atom]) -> Ordering {
        let first = a.iter().zip(b).find(|(a, b)| a != b);
        first.map_or(a.len().cmp(&b.len()), |(&a, &b)| self.compare_atoms(a, b))
    }

    fn compare_atoms(&mut self, a: Atom, b: Atom) -> Ordering {
        let mut orders = (1..MAX_DEPTH).map(|depth| self.atom_key(a, depth).cmp(&self.atom_key(b, depth)));
        orders.find(|order| order.is_ne()).unwrap_or(a.cmp(&b))
    }

    fn atom_key(&mut self, atom: Atom, depth: u8) -> Key {
        if let Some(key) = self.order.atoms.get(&(atom, depth)) {
            return key.clone();
        }
        let (data, mut key) = (self.atom(atom).clone(), Vec::new());
        if matches!(data.kind, Kind::Record | Kind::Row) {
            let mut fields: Vec<_> = data.fields().collect();
            fields.sort_by_key(|field| self.text(field.0));
            for (label, slot) in fields {
                push_text(self.text(label), &mut key);
                [slot.ty, slot.absent]
                    .into_iter()
                    .for_each(|half| key.extend(&*self.type_key(half, depth - 1)));
            }
            key.push(END);
            [data.rest.ty, data.rest.absent]
                .into_iter()
                .for_each(|half| key.extend(&*self.type_key(half, 0)));
        } else {
            data.children.iter().for_each(|&child| key.extend(&*self.type_key(child, depth - 1)));
        }
        self.order.atoms.entry((atom, depth)).or_insert(key.into()).clone()
    }

    fn type_key(&mut self, t: Type, depth: u8) -> Key {
        if let Some(key) = self.order.types.get(&(t, depth)) {
            return key.clone();
        }
        let mut key = Vec::new();
        if let Some((var, yes, no)) = self.as_branch(t) {
            key.extend([3, var.index() as u64]);
            [no, yes].into_iter().for_each(|side| key.extend(&*self.type_key(side, depth)));
        } else {
            key.push(1 + u64::from(self.leaf(t).has_other_kinds));
            self.push_scalars(t, &mut key);
            for kind in self.ordered_kinds(t) {
                if key.len() < MAX_WORDS {
                    self.push_part(t, kind, depth, &mut key);
                }
            }
            key.push(END);
        }
        key.resize(key.len().min(MAX_WORDS), END);
        self.order.types.entry((t, depth)).or_insert(key.into()).clone()
    }

    fn push_scalars(&mut self, t: Type, key: &mut Vec<u64>) {
        if self.leaf(t).scalars.is_empty() {
            return;
        }
        let has = |types: &Self, constant| types.leaf(constant).scalars.is_subset(&types.leaf(t).scalars);
        self.int_ranges(t).into_iter().for_each(|(first, last)| push_range(1, first, last, key));
        key.extend(
            (2..).zip([Type::FLOAT, Type::TRUE, Type::FALSE]).filter(|it| has(self, it.1)).map(|it| it.0),
        );
        self.char_ranges(t)
            .into_iter()
            .for_each(|(first, last)| push_range(5, first as i64, last as i64, key));
        let (class, mut names) = match self.strings(t) {
            Strings::Only(names) => (6, names),
            Strings::AllBut(names) => (7, names),
        };
        self.sort_names(&mut names);
        key.extend((class == 7).then_some(class));
        for name in names {
            key.push(6);
            push_text(self.text(name), key);
        }
        key.extend(has(self, Type::NIL).then_some(8));
    }

    fn push_part(&mut self, t: Type, kind: Kind, depth: u8, key: &mut Vec<u64>) {
        let (rank, text, length) = self.kind_rank(kind);
        key.push(9 + rank);
        push_text(text, key);
        key.push(length as u64);
        if depth == 0 {
            return;
        }
        let mut clauses: Vec<[Vec<Key>; 2]> = Vec::new();
        for &clause in self.dnf(self.leaf(t).part(kind)).clone().iter() {
            let literals = self.clause(clause).clone();
            clauses.push([&literals.positive, &literals.negative].map(|atoms| {
                let mut keys: Vec<Key> = atoms.iter().map(|&atom| self.atom_key(atom, depth)).collect();
                keys.sort();
                keys
            }));
        }
        clauses.sort();
        let lists = clauses
            .iter()
            .flatten()
            .flat_map(|atoms| atoms.iter().flat_map(|atom| atom.iter()).chain([&END]));
        key.extend(lists.take(MAX_WORDS));
    }
}
