//! `var`s, arrays and `for` loops.
//!
//! What is read from an array, or from a `var` that a closure mentions, is a new value each time. Any other `var` is
//! changed only by the code in sight, so it stands for the term that was last stored in it.

use setc_types::{INT_MAX, INT_MIN, Type, Var};

use super::{Event, Expect, FaultKind, Meaning, Rules, Subject, Term, TermId};
use crate::core::{Annotation, BindingId, BindingKind, ExprId, ExprKind, Indexable, PatternId};
use crate::walk::descendants;

impl<'r> Rules<'r> {
    fn is_shared(&self, name: BindingId) -> bool {
        self.program.bindings[name].kind == BindingKind::Mutable { is_shared: true }
    }

    pub(super) fn declare_variable(
        &mut self,
        name: BindingId,
        written: Option<Annotation>,
        value: ExprId,
    ) -> TermId {
        let mut first = self.check(value, written.map_or(Expect::Anything, |it| Expect::Must(it.ty)));
        let declared = written.map(|it| it.ty).unwrap_or_else(|| {
            let (mut view, proposer) = self.split();
            let proposed = proposer.variable(&mut view, name, value, first);
            let declared = self.types.ground(proposed);
            first = self.subsume(value, first, declared);
            declared
        });
        self.env().pin(declared);
        self.log.record(Event::Bound(name, declared));
        self.scope.meanings[name] = Some(Meaning::Mutable(declared));
        self.store(name, first, declared);
        first
    }

    pub(super) fn read_variable(&mut self, name: BindingId, declared: Type) -> TermId {
        if self.is_shared(name) {
            self.note_effect();
        }
        self.facts.content(name).unwrap_or_else(|| self.env().opaque(declared))
    }

    pub(super) fn check_assignment(&mut self, whole: ExprId, name: BindingId, value: ExprId) -> TermId {
        let Some(Meaning::Mutable(declared)) = self.scope.meanings[name] else {
            return self.fail(self.span(whole), FaultKind::Untyped(name));
        };
        let term = self.check(value, Expect::Must(declared));
        self.store(name, term, declared);
        if self.env().is_dead(term) { term } else { self.env().constant(Type::UNIT) }
    }

    /// Literals are widened as in the type of a `var`, and kept for a context that needs them. A `Dyn` stays one.
    fn store(&mut self, name: BindingId, value: TermId, declared: Type) {
        if self.is_shared(name) {
            return self.note_effect();
        }
        let found = self.facts.ty(value);
        let is_telling = !self.types.is_gradual(declared) && !self.types.is_gradual(found);
        let content = if is_telling && !self.types.has_generics(found) && !self.types.is_empty(found) {
            let wide = self.types.widen(found);
            let ty = self.types.meet(wide, declared);
            self.env().evaluate_once(Term::Stored(value), ty)
        } else {
            self.env().opaque(declared)
        };
        self.facts.set_content(name, content);
    }

    /// Gives back its declared type to each `var` that may be assigned in `expr`.
    pub(super) fn forget_stores_in(&mut self, expr: ExprId) {
        let program = self.program;
        for inner in descendants(program, expr) {
            if let ExprKind::Assign(name, _) = program.exprs[inner].kind
                && let (Some(Meaning::Mutable(declared)), Some(_)) =
                    (&self.scope.meanings[name], self.facts.content(name))
            {
                let (declared, mut env) = (*declared, self.env());
                let content = env.opaque(declared);
                self.facts.set_content(name, content);
            }
        }
    }

    pub(super) fn check_index(&mut self, array: ExprId, index: ExprId) -> TermId {
        let source = self.check_indexed(array, index);
        let mut items = vec![self.types.array_items(source)];
        for (part, indexable) in self.indexables_in(source) {
            items.push(self.element_of(part, indexable).unwrap_or(Type::ANY));
        }
        let assumed = self.assumed(Subject::Element(source), self.span(array));
        let readable = assumed.unwrap_or_else(|| self.types.union_all(&items));
        self.env().opaque(readable)
    }

    pub(super) fn check_set_index(&mut self, array: ExprId, index: ExprId, value: ExprId) -> TermId {
        let found = self.check_indexed(array, index);
        let mut writable = self.types.array_bounds(found).map_or(Type::ANY, |bounds| bounds.1);
        for (part, indexable) in self.indexables_in(found) {
            // The elements are invariant, so one instance must hold all of `part`.
            let element = self.element_of(part, indexable).filter(|_| indexable.set.is_some());
            let sides = [part, element.unwrap_or(Type::EMPTY)];
            let pair = self.types.tuple(&[indexable.source, indexable.element]);
            let (store, given) = (self.types.arrow(pair, Type::UNIT), self.types.tuple(&sides));
            let store = self.types.generalize(store, &indexable.vars);
            let is_taken = self.env().call_result(store, given).is_some();
            writable = self.types.intersect(writable, if is_taken { sides[1] } else { Type::EMPTY });
        }
        if let Some(assumed) = self.assumed(Subject::Element(found), self.span(array)) {
            writable = assumed;
        }
        if writable == Type::EMPTY {
            self.synthesize(value);
            return self.fail(self.span(array), FaultKind::Unwritable { found });
        }
        self.check(value, Expect::Must(writable));
        self.env().constant(Type::UNIT)
    }

    /// The type of a collection that is indexed. A `Dyn` can be checked only for being an array.
    fn check_indexed(&mut self, array: ExprId, index: ExprId) -> Type {
        let term = self.synthesize(array);
        self.prepare(term, Subject::Array(term), self.span(array));
        let (found, mut kinds) = (self.facts.ty(term), Type::ARRAY);
        let certain = self.types.split_on_var(found, Var::DYN).1;
        let others = self.indexables_in(certain);
        for (_, indexable) in &others {
            let sources = self.types.upper_bound(indexable.source, &indexable.vars);
            kinds = self.types.union(kinds, sources);
        }
        let kinds = if self.types.fits(found, kinds) { kinds } else { Type::ARRAY };
        let term = self.subsume(array, term, kinds);
        if !self.types.is_disjoint(found, Type::ARRAY) || others.iter().any(|it| it.1.has_effect) {
            self.note_effect();
        }
        self.check(index, Expect::Must(Type::INT));
        self.types.ground(self.facts.ty(term))
    }

    /// The values of a type that are in each of the library's indexed collections.
    fn indexables_in(&mut self, ty: Type) -> Vec<(Type, &'r Indexable)> {
        let of_kind = |indexable: &'r Indexable| {
            let sources = self.types.upper_bound(indexable.source, &indexable.vars);
            let part = self.types.meet(ty, sources);
            (!self.types.is_empty(part)).then_some((part, indexable))
        };
        self.program.indexables.iter().filter_map(of_kind).collect()
    }

    fn element_of(&mut self, part: Type, indexable: &Indexable) -> Option<Type> {
        let read = self.types.arrow(indexable.source, indexable.element);
        let read = self.types.generalize(read, &indexable.vars);
        self.env().call_result(read, part)
    }

    pub(super) fn check_for_each(&mut self, pattern: PatternId, source: ExprId, body: ExprId) -> TermId {
        let term = self.synthesize(source);
        if let Some(item) = self.assumed(Subject::Items(term), self.span(source)) {
            return self.check_turn(pattern, [item; 2], body);
        }
        let (program, demand) = (self.program, self.types.demand(self.program, pattern));
        // Each kind of source, and those whose items all fit the pattern.
        let (mut kinds, mut fitting) = (self.types.union(Type::LIST, Type::ARRAY), self.types.list(demand));
        for iterable in &program.iterables {
            let [sources, items] =
                [iterable.source, iterable.element].map(|ty| self.types.upper_bound(ty, &iterable.vars));
            kinds = self.types.union(kinds, sources);
            fitting =
                if self.types.fits(items, demand) { self.types.union(fitting, sources) } else { fitting };
        }
        let mut term = self.subsume(source, term, kinds);
        let mut item = self.items_of(self.facts.ty(term));
        // The pattern has no expression of its own to check, so the whole source is checked instead.
        if !self.types.fits(item, demand) {
            term = self.cast(source, term, fitting).unwrap_or(term);
            item = self.items_of(self.facts.ty(term));
        }
        self.check_turn(pattern, [item; 2], body)
    }

    fn items_of(&mut self, source: Type) -> Type {
        let (program, is_dynamic) = (self.program, self.types.is_dynamic(source));
        let mut items = vec![self.types.list_items(source), self.types.array_items(source)];
        let mut has_effect = !self.types.is_disjoint(source, Type::ARRAY);
        for iterable in &program.iterables {
            let sources = self.types.upper_bound(iterable.source, &iterable.vars);
            let part = self.types.intersect(source, sources);
            if !self.types.is_empty(part) {
                let walk = self.types.arrow(iterable.source, iterable.element);
                let (walk, part) = (self.types.generalize(walk, &iterable.vars), self.types.ground(part));
                let item = self.env().call_result(walk, part).unwrap_or(Type::ANY);
                items.push(if is_dynamic { self.types.gradual_between(Type::EMPTY, item) } else { item });
                has_effect |= iterable.has_effect;
            }
        }
        if has_effect {
            self.note_effect();
        }
        self.types.union_all(&items)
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
            [self.facts.ty(term), self.env().sharp(term)].map(|ty| self.types.int_ranges(ty))
        });
        let [counter, sharp] = [0, 1].map(|which| {
            let least = from[which].first().map_or(INT_MIN, |range| range.0);
            let end = to[which].last().map(|range| range.1).filter(|&end| end < INT_MAX);
            let greatest = end.map_or(INT_MAX, |end| end - i64::from(!inclusive));
            if least <= greatest { self.types.int_range(least, greatest) } else { Type::INT }
        });
        self.check_turn(pattern, [counter, sharp], body)
    }

    fn check_turn(&mut self, pattern: PatternId, [item, sharp]: [Type; 2], body: ExprId) -> TermId {
        self.forget_stores_in(body);
        self.scoped(|rules| {
            let (start, item) = (rules.facts.mark(), rules.env().stored(item, sharp));
            rules.bind_irrefutable(pattern, item, None);
            rules.check_loop_body(start, body);
        });
        self.env().constant(Type::UNIT)
    }
}
