//! Tests of records. Where the known type lists its layouts, each is a shape like a tuple's. Otherwise the fields
//! are looked up by label, and counted to tell a closed record from one with more.

use rustc_hash::FxHashMap;
use setc_types::{Field, INT_MAX, Name, Record, Shape as Product, Type, Types};

use super::matrix::{Matrix, Row};
use super::shapes::MAX_KNOWN_ROWS;
use super::{Compiler, KNOWLEDGE_BUDGET, NodeId, Outcome, Place, Question, case};
use crate::anf::{Shape, Shapes, Symbol};

/// The name of the tag that stands for a missing field. No program can write it.
pub(super) const ABSENT_TAG: &str = "";
/// The most optional fields of a record type whose layouts are listed.
const MAX_OPTIONAL: usize = 3;

/// The records of a type that have the same labels.
pub(crate) struct Layout {
    pub shape: Shape,
    /// In the order of the fields.
    pub labels: Vec<Name>,
    /// The alternatives for what the fields hold.
    rows: Vec<Vec<Type>>,
}

/// The layouts of the records in `ty`, unless there are too many to list.
pub(crate) fn layouts(ty: Type, types: &mut Types, shapes: &mut Shapes) -> Option<Vec<Layout>> {
    let mut layouts: Vec<Layout> = Vec::new();
    let mut indices = FxHashMap::default();
    for mut record in types.within_budget(KNOWLEDGE_BUDGET, |types| types.records(ty))? {
        record.fields.retain(|(_, field)| !types.is_empty(field.ty));
        record.fields.sort_by_key(|&(name, _)| types.text(name));
        let optional: Vec<Name> =
            record.fields.iter().filter(|(_, field)| field.optional).map(|field| field.0).collect();
        if record.is_open || optional.len() > MAX_OPTIONAL {
            return None;
        }
        for left_out in 0..1 << optional.len() {
            let is_present = |name| {
                optional.iter().position(|&other| other == name).is_none_or(|at| left_out >> at & 1 == 0)
            };
            let present = record.fields.iter().filter(|field| is_present(field.0));
            let (labels, row): (Vec<Name>, Vec<Type>) =
                present.map(|&(name, field)| (name, field.ty)).unzip();
            let symbols = labels.iter().map(|&name| shapes.symbol(types.text(name))).collect();
            let shape = shapes.record(symbols);
            let index = *indices.entry(shape).or_insert_with(|| {
                layouts.push(Layout { shape, labels, rows: Vec::new() });
                layouts.len() - 1
            });
            layouts[index].rows.push(row);
        }
    }
    Some(layouts)
}

/// What a record type asks of the fields of a layout, unless it has no record with that layout.
fn cells_in_layout(record: &Record, labels: &[Name]) -> Option<Vec<(usize, Type)>> {
    let mut cells = Vec::new();
    for &(name, field) in &record.fields {
        match labels.iter().position(|&label| label == name) {
            Some(index) => cells.push((index, field.ty)),
            None if field.optional => {}
            None => return None,
        }
    }
    let has_others = cells.len() < labels.len();
    (if has_others { record.is_open } else { !record.needs_other_field }).then_some(cells)
}

impl Compiler<'_> {
    /// Adds a case for each layout, or else gives the node for all records, if the value may be one.
    pub(super) fn add_records(
        &mut self,
        question: &Question,
        cases: &mut Vec<(i64, i64, NodeId)>,
    ) -> Option<NodeId> {
        let known = self.types.intersect(question.known, Type::RECORD);
        if self.types.is_empty(known) {
            return None;
        }
        let question = Question { known, ..question.clone() }.pruned(self.types);
        let (tested, default) = self.alternatives(&question, Types::records);
        let Some(layouts) = layouts(known, self.types, self.shapes) else {
            return Some(self.by_labels(known, &tested, default));
        };
        for Layout { shape, labels, mut rows } in layouts {
            if rows.len() > MAX_KNOWN_ROWS {
                let column =
                    |index| self.types.union_all(&rows.iter().map(|row| row[index]).collect::<Vec<_>>());
                rows = vec![(0..labels.len()).map(column).collect()];
            }
            let places = (0..labels.len() as u32).map(Place::Field).collect();
            let row =
                |&(ref record, outcome)| Some(Row { cells: cells_in_layout(record, &labels)?, outcome });
            let tested = tested.iter().filter_map(row).collect();
            cases.push(case(shape, self.by_matrix(Matrix { places, known: rows }, tested, default)));
        }
        None
    }

    fn by_labels(&mut self, known: Type, tested: &[(Record, Outcome)], default: Outcome) -> NodeId {
        let mut matrix = Matrix { places: Vec::new(), known: vec![Vec::new()] };
        let mut columns = FxHashMap::default();
        let mut rows = Vec::new();
        for &(ref record, outcome) in tested {
            let mut asked: Vec<(Place, Option<Name>, Type)> = Vec::new();
            for &(name, field) in record.fields.iter().filter(|field| field.1 != Field::ANY) {
                asked.push((Place::Label(self.symbol(name)), Some(name), self.with_absence(field)));
            }
            asked.extend(self.count_of(record).map(|(place, count)| (place, None, count)));
            let cell = |(place, name, ty): (Place, Option<Name>, Type)| {
                let column = *columns.entry(place).or_insert_with_key(|place| {
                    let field = name.map_or(Field::required(Type::INT), |name| self.types.field(known, name));
                    matrix.known[0].push(self.with_absence(field));
                    matrix.places.push(place.clone());
                    matrix.places.len() - 1
                });
                (column, ty)
            };
            rows.push(Row { cells: asked.into_iter().map(cell).collect(), outcome });
        }
        self.by_matrix(matrix, rows, default)
    }

    /// How many fields, besides the optional ones, a record must have once all its required ones are there.
    fn count_of(&mut self, record: &Record) -> Option<(Place, Type)> {
        let required = record.fields.iter().filter(|field| !field.1.optional).count() as i64;
        let count = match (record.is_open, record.needs_other_field) {
            (true, false) => return None,
            (true, true) => self.types.int_range(required + 1, INT_MAX),
            (false, _) => self.types.int_range(required, required),
        };
        let optional = record.fields.iter().filter(|field| field.1.optional && field.1 != Field::ABSENT);
        Some((Place::CountOthers(optional.map(|field| self.symbol(field.0)).collect()), count))
    }

    fn symbol(&mut self, name: Name) -> Symbol {
        self.shapes.symbol(self.types.text(name))
    }

    /// The results of looking a field up.
    fn with_absence(&mut self, field: Field) -> Type {
        let name = self.types.name(ABSENT_TAG);
        let absent = self.types.product(Product::Tag(name, 0), &[]);
        if field.optional {
            self.types.union(field.ty, absent)
        } else {
            self.types.difference(field.ty, absent)
        }
    }
}
