//! `var`s, arrays and `for` loops. What is read from a cell is a new value each time, so no fact survives.

use setc_types::{INT_MAX, INT_MIN, Type};

use crate::checker::journal::{Event, Mark};
use crate::checker::mentions::is_shared;
use crate::checker::narrow::{Operation, Term, TermId};
use crate::checker::{Checker, Expect, Meaning};
use crate::core::{Annotation, BindingId, ExprId, ExprKind, PatternId};

impl Checker<'_> {
    pub(super) fn declare_variable(
        &mut self,
        name: BindingId,
        annotation: Option<Annotation>,
        value: ExprId,
    ) -> TermId {
        let (value, stored) = match annotation {
            Some(written) => (self.check(value, Expect::Must(written.ty)), Type::EMPTY),
            None => self.check_first_value(name, value),
        };
        let ty = match annotation {
            Some(written) => written.ty,
            // No assignment could fit the type of a faulty value.
            None if self.is_dead(value) => Type::DYN,
            None => {
                let first = self.cell_type(self.type_of(value));
                if self.types.is_subtype(first, stored) { stored } else { self.types.union(first, stored) }
            }
        };
        self.touch(name);
        self.journal.record(Event::Bound(name, ty));
        self.meanings[name] = Some(Meaning::Mutable(ty));
        value
    }

    /// The type of a cell that starts with a value of type `first`.
    pub(in crate::checker) fn cell_type(&mut self, first: Type) -> Type {
        let first = self.ground(first);
        let first = self.types.hide_pure(first);
        self.types.widen(first)
    }

    /// The type that a cell would need for a store that has failed since `start`. `None` if the value is at fault.
    pub(in crate::checker) fn cell_type_with(
        &mut self,
        start: Mark,
        value: ExprId,
        content: Type,
    ) -> Option<Type> {
        // A search checks nothing more while it has an error.
        let (errors, again) = (self.journal.take_errors(start), self.checkpoint());
        let stored = self.synthesize(value);
        let stored = self.offending_part(self.type_of(stored), content);
        let stored = self.cell_type(stored);
        let both =
            if self.types.is_subtype(content, stored) { stored } else { self.types.union(content, stored) };
        let both = self.cell_type(both);
        let is_clean = self.roll_back(again).is_empty();
        self.journal.report_all(errors);
        is_clean.then_some(both)
    }

    fn touch(&mut self, name: BindingId) {
        self.effects += u32::from(is_shared(self.program, name));
    }

    pub(super) fn read_variable(&mut self, expr: ExprId, name: BindingId, ty: Type) -> TermId {
        self.touch(name);
        self.unrepeatable(expr, Term::Applied(Operation::Read(name), Default::default()), ty)
    }

    /// The term of an expression that may give another value next time.
    pub(in crate::checker) fn unrepeatable(&mut self, expr: ExprId, form: Term, ty: Type) -> TermId {
        if self.lost_facts.is_none() {
            return self.evaluate_once(form, ty);
        }
        let term = self.evaluate(form, ty);
        if self.type_of(term) != ty {
            self.lost_facts.get_or_insert_default().push(expr);
        }
        term
    }

    pub(super) fn check_assignment(&mut self, name: BindingId, value: ExprId) -> TermId {
        self.touch(name);
        let start = self.journal.mark();
        if let Some(Meaning::Mutable(ty)) = self.meanings[name] {
            self.check_stored(value, ty);
            self.grow_to_hold(start, name, value, ty);
            self.explain_cell(start, name, value, ty);
        }
        self.constant(Type::UNIT)
    }

    /// A store that fits only if some input holds nothing is a mistake, and not a reason for a narrow domain.
    fn check_stored(&mut self, value: ExprId, content: Type) {
        let start = self.checkpoint();
        let is_vacuous = self.empties_an_unknown(|checker| _ = checker.check(value, Expect::Must(content)));
        if is_vacuous && !self.has_failed_since(start) {
            self.roll_back(start);
            let term = self.synthesize(value);
            self.report_mismatch(value, self.type_of(term), content);
        }
    }

    pub(super) fn check_index(&mut self, expr: ExprId, array: ExprId, index: ExprId) -> TermId {
        let (array, readable, _) = self.check_array(array);
        let index = self.check(index, Expect::Must(Type::INT));
        self.unrepeatable(
            expr,
            Term::Applied(Operation::Index, [array, index].into_iter().collect()),
            readable,
        )
    }

    pub(super) fn check_set_index(&mut self, array: ExprId, index: ExprId, value: ExprId) -> TermId {
        let (term, _, writable) = self.check_array(array);
        self.check(index, Expect::Must(Type::INT));
        if writable == Type::EMPTY && !self.has_unknowns(self.type_of(term)) {
            self.synthesize(value);
            return self.report_unwritable(array, self.type_of(term));
        }
        let start = self.journal.mark();
        self.check_stored(value, writable);
        if let ExprKind::Name(name) = self.program.exprs[array].kind
            && !matches!(self.meanings[name], Some(Meaning::Mutable(_)))
        {
            self.explain_cell(start, name, value, writable);
        }
        self.constant(Type::UNIT)
    }

    /// An array's term, with what may be read from it and what may be written to it.
    fn check_array(&mut self, array: ExprId) -> (TermId, Type, Type) {
        self.effects += 1;
        let term = self.synthesize(array);
        self.guess_array(array, term);
        let term = self.subsume(array, term, Type::ARRAY);
        let ty = self.ground(self.type_of(term));
        let writable = self.types.array_bounds(ty).map_or(Type::ANY, |bounds| bounds.1);
        (term, self.array_element(ty), writable)
    }

    fn array_element(&mut self, arrays: Type) -> Type {
        self.gradually(arrays, |checker, arrays| {
            let arrays = checker.types.intersect(arrays, Type::ARRAY);
            checker.types.array_bounds(arrays).map_or(Type::EMPTY, |bounds| bounds.0)
        })
    }

    pub(in crate::checker) fn list_element(&mut self, lists: Type) -> Type {
        if let Some(element) = self.unknown_list_element(lists) {
            return element;
        }
        self.gradually(lists, |checker, lists| {
            let lists = checker.types.intersect(lists, Type::LIST);
            checker.types.list_element(lists)
        })
    }

    pub(super) fn check_for_each(&mut self, pattern: PatternId, source: ExprId, body: ExprId) -> TermId {
        let term = self.synthesize(source);
        self.guess_sequence(source, term);
        let mut sequences = self.types.union(Type::LIST, Type::ARRAY);
        let (found, mut others) = (self.type_of(term), Type::EMPTY);
        for iterable in &self.program.iterables {
            let all = self.types.erase(iterable.source);
            if !self.has_unknowns(found) && !self.is_gradual(found) && !self.types.is_disjoint(found, all) {
                let element = match self.types.shapes(all).into_iter().find(|shape| shape.arity() == 5) {
                    Some(node) => {
                        let entry = [1, 2].map(|index| self.types.project(found, node, index));
                        self.types.tuple(&entry)
                    }
                    None => self.types.erase(iterable.element),
                };
                (sequences, others) = (self.types.union(sequences, all), self.types.union(others, element));
            }
        }
        let term = self.subsume(source, term, sequences);
        let term = self.cast_loop_source(pattern, source, term);
        let ty = self.type_of(term);
        self.effects += u32::from(!self.types.is_subtype(ty, Type::LIST));
        let elements = [self.list_element(ty), self.array_element(ty), others];
        let element = self.types.union_all(&elements);
        self.check_loop_body(pattern, element, body)
    }

    pub(super) fn check_for_range(
        &mut self,
        pattern: PatternId,
        ends: [ExprId; 2],
        inclusive: bool,
        body: ExprId,
    ) -> TermId {
        let [from, to] = ends.map(|end| {
            let term = self.check(end, Expect::Must(Type::INT));
            self.types.int_ranges(self.type_of(term))
        });
        let least = from.first().map_or(INT_MIN, |range| range.0);
        let greatest = match to.last() {
            Some(&(_, end)) if end < INT_MAX => end - i64::from(!inclusive),
            _ => INT_MAX,
        };
        let counter = if least <= greatest { self.types.int_range(least, greatest) } else { Type::INT };
        self.check_loop_body(pattern, counter, body)
    }

    fn check_loop_body(&mut self, pattern: PatternId, element: Type, body: ExprId) -> TermId {
        self.scoped(|checker| {
            let element = checker.opaque(element);
            checker.bind_irrefutable(pattern, element, None);
            checker.synthesize(body);
        });
        self.constant(Type::UNIT)
    }
}
