//! Making and reading tuples, lists, records and arrays.

use setc_check::core::ExprId;
use setc_syntax::Span;
use setc_types::{Name, Type};

use super::Lowering;
use super::calls::Argument;
use crate::anf::{Arm, Atom, Body, Elements, Exit, Key, Op, Shape, Switch, Symbol, Value};
use crate::automaton::layouts;

/// Among more layouts than this, a field is found by a cached lookup.
const MAX_SWITCHED_LAYOUTS: usize = 8;
/// A larger record is updated by the runtime, in place of code that copies each field.
const MAX_COPIED_FIELDS: usize = 32;

impl Lowering<'_> {
    pub(super) fn block(&mut self, shape: Shape, fields: &[Atom]) -> Atom {
        self.output.statics.block(shape, fields).unwrap_or_else(|| self.out.op(Op::Alloc(shape), fields))
    }

    /// A tuple or a tag.
    pub(super) fn product(&mut self, shape: Shape, fields: &[Atom]) -> Atom {
        if fields.is_empty() { Atom::Word(Value::constant(shape)) } else { self.block(shape, fields) }
    }

    /// That of one component is the component.
    pub(super) fn tuple(&mut self, components: &[Atom]) -> Atom {
        if let [only] = *components {
            return only;
        }
        let shape = self.output.shapes.tuple(components.len());
        self.product(shape, components)
    }

    pub(super) fn list(&mut self, items: &[Atom], tail: Atom) -> Atom {
        items.iter().rev().fold(tail, |tail, &item| self.block(Shape::CONS, &[item, tail]))
    }

    pub(super) fn symbol(&mut self, name: Name) -> Symbol {
        self.output.shapes.symbol(self.types.text(name))
    }

    fn field_values(&mut self, fields: &[(Name, ExprId)]) -> Vec<(Name, Atom)> {
        fields.iter().map(|&(name, value)| (name, self.value(value))).collect()
    }

    pub(super) fn record(&mut self, fields: &[(Name, ExprId)]) -> Atom {
        let fields = self.field_values(fields);
        self.make_record(fields)
    }

    fn make_record(&mut self, mut fields: Vec<(Name, Atom)>) -> Atom {
        fields.sort_by_key(|field| self.types.text(field.0));
        let (labels, values): (_, Vec<Atom>) =
            fields.into_iter().map(|(name, value)| (self.symbol(name), value)).unzip();
        let shape = self.output.shapes.record(labels);
        self.block(shape, &values)
    }

    /// `with` and `without`.
    pub(super) fn update(&mut self, record: ExprId, added: &[(Name, ExprId)], removed: &[Name]) -> Atom {
        let (mut value, ty) = (self.value(record), self.type_of(record));
        let mut added = self.field_values(added);
        if let Some([layout]) = layouts(ty, self.types, &mut self.output.shapes).as_deref()
            && layout.labels.len() <= MAX_COPIED_FIELDS
        {
            for (index, &label) in layout.labels.iter().enumerate() {
                if !removed.contains(&label) && added.iter().all(|field| field.0 != label) {
                    added.push((label, self.out.field(value, index)));
                }
            }
            return self.make_record(added);
        }
        for (label, field) in added {
            let label = self.symbol(label);
            value = self.out.op(Op::WithField(label), &[value, field]);
        }
        for &label in removed {
            let label = self.symbol(label);
            value = self.out.op(Op::WithoutField(label), &[value]);
        }
        value
    }

    /// Reads a field that every record in `known` has.
    pub(super) fn field(&mut self, record: Atom, known: Type, label: Name) -> Atom {
        let layouts = layouts(known, self.types, &mut self.output.shapes).unwrap_or_default();
        let mut by_index: Vec<(usize, Vec<(i64, i64)>)> = Vec::new();
        for layout in &layouts {
            let Some(index) = layout.labels.iter().position(|&other| other == label) else { continue };
            let range = (layout.shape.0.into(), layout.shape.0.into());
            match by_index.iter_mut().find(|group| group.0 == index) {
                Some(group) => group.1.push(range),
                None => by_index.push((index, vec![range])),
            }
        }
        match by_index[..] {
            [(index, _)] => self.out.field(record, index),
            [_, ..] if layouts.len() <= MAX_SWITCHED_LAYOUTS => self.merge(|this, then| {
                let arm = |(index, ranges)| Arm {
                    ranges,
                    body: this.nest(|this| then.with(this.out.field(record, index))),
                };
                let arms = by_index.into_iter().map(arm).collect();
                Exit::Switch(Box::new(Switch {
                    subject: record,
                    key: Key::Shape,
                    arms,
                    default: Body::default(),
                }))
            }),
            _ => {
                let label = self.symbol(label);
                self.out.op(Op::FindField(label), &[record])
            }
        }
    }

    /// What the arrays in a type may hold.
    pub(super) fn element_type(&mut self, arrays: Type) -> Type {
        self.types.array_bounds(arrays).map_or(Type::EMPTY, |(read, _)| read)
    }

    fn elements(&mut self, element: Type) -> Elements {
        if self.is_scalar(element) {
            Elements::Scalars
        } else if self.types.is_subtype(element, Type::FLOAT) {
            Elements::Floats
        } else if self.may_be(element, Type::FLOAT) {
            Elements::Unknown
        } else {
            Elements::Words
        }
    }

    /// Reads an element at an index that is in bounds.
    pub(super) fn element(&mut self, array: Atom, index: Atom, element: Type) -> Atom {
        let elements = self.elements(element);
        let value = self.out.op(Op::ArrayGet(elements), &[array, index]);
        if elements == Elements::Floats { self.out.op(Op::BoxFloat, &[value]) } else { value }
    }

    /// `collection[index]`, or an assignment to it.
    pub(super) fn index(&mut self, array: ExprId, index: ExprId, stored: Option<ExprId>, span: Span) -> Atom {
        let ty = self.type_of(array);
        let (array, index, stored) =
            (self.value(array), self.value(index), stored.map(|stored| self.value(stored)));
        // Each kind of collection that it may be, with the library's function that does the work.
        let mut kinds = vec![(Type::ARRAY, None)];
        for indexable in &self.core.indexables {
            let function = if stored.is_some() { indexable.set } else { Some(indexable.get) };
            kinds.extend(function.map(|function| (self.outline(indexable.source), Some(function))));
        }
        kinds.retain(|kind| self.may_be(ty, kind.0));
        let access = |this: &mut Self, function| {
            let Some(function) = function else { return this.index_array(array, ty, index, stored, span) };
            this.span = span;
            this.call_top_level(
                function,
                ty,
                Argument::Spread([array, index].into_iter().chain(stored).collect()),
            )
        };
        if kinds.len() <= 1 {
            return access(self, kinds.first().and_then(|kind| kind.1));
        }
        self.merge(|this, then| {
            let case =
                |&(outline, function): &_| (outline, this.declare(|this| then.with(access(this, function))));
            let cases: Vec<_> = kinds.iter().map(case).collect();
            this.dispatch(array, ty, &cases)
        })
    }

    fn index_array(&mut self, array: Atom, ty: Type, index: Atom, stored: Option<Atom>, span: Span) -> Atom {
        let ty = self.types.intersect(ty, Type::ARRAY);
        let (length, site, element) =
            (self.out.op(Op::Length, &[array]), self.site(span), self.element_type(ty));
        self.out.op(Op::CheckIndex(site), &[index, length]);
        let Some(mut stored) = stored else { return self.element(array, index, element) };
        let elements = self.elements(element);
        if elements == Elements::Floats {
            stored = self.out.op(Op::UnboxFloat, &[stored]);
        }
        self.out.op(Op::ArraySet(elements), &[array, index, stored])
    }
}
