//! What the typing rules do with values of unknown type: ask for what the operation needs, and no more.

use setc_syntax::Span;
use setc_types::{Field, Name, Shape, Type};

use super::runs::Choice;
use super::unknowns::{Inside, Unknown};
use crate::checker::call::{Site, Slot};
use crate::checker::narrow::{Step, TermId};
use crate::checker::{Checker, Expect};
use crate::core::{ExprId, Match};

/// An overloaded call is also tried arrow by arrow if no more than this many could apply.
const MOST_ARROWS_TRIED: usize = 4;
/// A tuple whose component is read may be this long even if nothing further along is read.
const LONGEST_GUESSED_TUPLE: usize = 4;

impl Checker<'_> {
    /// The type of a part of a value, with an unknown for it wherever the value's own type is one.
    pub(in crate::checker) fn unknown_part_type(&mut self, whole: Type, step: Step) -> Type {
        let mut parts = Vec::new();
        for summand in self.types.summands(whole) {
            let mut part = self.part_type(summand, step);
            if let Some(var) = self.holding_unknown(summand).filter(|_| !self.types.is_empty(part)) {
                let holder = self.types.var(var);
                let unknown = self.unknown_part(holder, summand, step);
                part = self.types.intersect(part, unknown);
            }
            parts.push(part);
        }
        self.types.union_all(&parts)
    }

    /// The unknown for a part of the values of the unknown `holder` that lie in `summand`.
    fn unknown_part(&mut self, holder: Type, summand: Type, step: Step) -> Type {
        let shape = match step {
            Step::Component(shape, _) => shape,
            Step::Position(index) => {
                self.tuples_with(summand, index).first().copied().unwrap_or(Shape::Tuple(2))
            }
            Step::Field(label) => return self.unknown_field(holder, summand, label),
        };
        // Like a constructor in ML, a shape has the same components wherever it is matched.
        let values = self.any_of_shape(shape);
        let values = self.types.intersect(holder, values);
        if let Some(known) = self.inside(Inside::Part(values, step)) {
            return known;
        }
        let components: Vec<Type> = (0..shape.arity()).map(|_| self.fresh_unknown()).collect();
        for (index, &component) in components.iter().enumerate() {
            self.set_inside(Inside::Part(values, Step::into(shape, index)), component);
        }
        let product = self.types.product(shape, &components);
        self.add(values, product, None);
        self.inside(Inside::Part(values, step)).unwrap_or(Type::ANY)
    }

    /// A field may have another type in each kind of record that a test has told apart.
    fn unknown_field(&mut self, holder: Type, summand: Type, label: Name) -> Type {
        let (all, tested) = (self.ceiling(holder), self.types.without_top_level_vars(summand));
        let values = if self.types.is_subtype(all, tested) { holder } else { summand };
        self.inside_or_new(Inside::Part(values, Step::Field(label)), values, |checker, field| {
            checker.types.record(&[(label, Field::required(field))], true)
        })
    }

    fn inside(&self, key: Inside) -> Option<Type> {
        self.search.as_ref()?.inside(key)
    }

    fn set_inside(&mut self, key: Inside, ty: Type) {
        if let Some(search) = &mut self.search {
            search.set_inside(key, ty);
        }
    }

    fn inside_or_new(
        &mut self,
        key: Inside,
        values: Type,
        around: impl FnOnce(&mut Self, Type) -> Type,
    ) -> Type {
        self.inside(key).unwrap_or_else(|| {
            let unknown = self.fresh_unknown();
            let holder = around(self, unknown);
            self.set_inside(key, unknown);
            self.add(values, holder, None);
            unknown
        })
    }

    /// An unknown for the elements of lists whose type does not show them yet.
    pub(in crate::checker) fn unknown_list_element(&mut self, ty: Type) -> Option<Type> {
        if !self.has_unknowns(ty) {
            return None;
        }
        let lists = self.types.intersect(ty, Type::LIST);
        if self.types.list_element(lists) != Type::ANY {
            return None;
        }
        Some(
            self.inside_or_new(Inside::ListElement(lists), lists, |checker, element| {
                checker.types.list(element)
            }),
        )
    }

    /// The tuple shapes that a value of unknown type may have, given that its component at `index` is read.
    pub(in crate::checker) fn guess_tuples(&mut self, ty: Type, index: usize) -> Vec<Shape> {
        let (ceiling, floor) = (self.ceiling(ty), self.floor(ty));
        if !self.types.has_other_shapes(ceiling) {
            return self.tuples_with(ceiling, index);
        }
        let given = self.tuples_with(floor, index);
        if !given.is_empty() {
            return given;
        }
        let shortest = 2.max(index + 1);
        let longest = self.search.as_ref().map_or(0, |search| search.widest_tuple).max(LONGEST_GUESSED_TUPLE);
        vec![Shape::Tuple(shortest + self.choose(longest.saturating_sub(shortest) + 1, Choice::OnFailure))]
    }

    /// Makes a value of unknown type an array of some one type.
    pub(in crate::checker) fn guess_array(&mut self, expr: ExprId, term: TermId) {
        let ty = self.type_of(term);
        let is_typed = |bounds: (Type, Type)| bounds.0 != Type::ANY;
        if self.is_unknown(ty) && !self.types.array_bounds(ty).is_some_and(is_typed) {
            let element = self.fresh_unknown();
            let array = self.types.array(element);
            if self.constrain(ty, array, self.span(expr)) {
                self.restrict(term, array);
            }
        }
    }

    pub(in crate::checker) fn guess_sequence(&mut self, expr: ExprId, term: TermId) {
        if !self.is_unknown(self.type_of(term)) {
            return;
        }
        match self.choose_kind(&[term], &[Type::LIST, Type::ARRAY], self.span(expr)) {
            Some(Type::ARRAY) => self.guess_array(expr, term),
            Some(kind) => _ = self.fits_without_cast(term, kind, self.span(expr)),
            None => {}
        }
    }

    /// One of the kinds that all these values can have.
    fn choose_kind(&mut self, terms: &[TermId], kinds: &[Type], place: Span) -> Option<Type> {
        let mut possible = kinds.to_vec();
        possible.retain(|&kind| {
            let start = self.constraint_mark();
            let holds = terms.iter().all(|&term| self.constrain(self.type_of(term), kind, place));
            self.undo_constraints(start);
            holds
        });
        (!possible.is_empty()).then(|| possible[self.choose(possible.len(), Choice::Each)])
    }

    /// Gives an operator's operands one kind, and returns their types.
    pub(in crate::checker) fn constrain_operands(
        &mut self,
        exprs: &[ExprId],
        terms: &[TermId],
        kinds: &[Type],
    ) -> Option<Vec<Type>> {
        if !terms.iter().any(|&term| self.has_unknowns(self.type_of(term))) {
            return None;
        }
        let kind = self.choose_kind(terms, kinds, self.span(exprs[0]))?;
        let constrain = |(&expr, &term)| self.coerce(expr, term, kind).map(|term| self.type_of(term));
        exprs.iter().zip(terms).map(constrain).collect()
    }

    /// Returns whether the subject's unknowns could be bounded so that the arms cover it.
    pub(in crate::checker) fn cover_unknowns(
        &mut self,
        matching: &Match,
        subject: TermId,
        arms: &[Type],
    ) -> bool {
        let ty = self.type_of(subject);
        if !self.has_unknowns(ty) {
            return false;
        }
        let covered = self.covered_by(matching);
        self.constrain_keeping(ty, covered, self.span(matching.subject), arms)
    }

    /// No type says "these records, with a field changed". So an update may stand for a record of the same type, as
    /// it does in ML, which keeps the other fields known.
    pub(in crate::checker) fn update_unknown_record(
        &mut self,
        record: TermId,
        fields: &[(Name, TermId)],
        place: Span,
    ) -> Option<TermId> {
        let var = self.holding_unknown(self.type_of(record))?;
        let prefers_same = self.search.as_ref()?.is_recursive;
        if (self.choose(2, Choice::OnFailure) == 0) != prefers_same {
            return None;
        }
        let holder = self.types.var(var);
        for &(label, value) in fields {
            let present = self.holder_type(Type::ANY, Step::Field(label), Type::ANY);
            self.require(holder, present, place);
            let field = self.unknown_field(holder, holder, label);
            self.require(self.type_of(value), field, place);
        }
        self.set_unknown(var, Unknown { is_concrete: true, ..self.unknown(var)? });
        Some(self.opaque(holder))
    }

    /// A call of a value of unknown type.
    pub(in crate::checker) fn constrain_callee(
        &mut self,
        site: &Site,
        function: Type,
    ) -> Option<(TermId, Type)> {
        let terms: Vec<TermId> = site.items.iter().map(|&item| self.synthesize(item)).collect();
        let argument = self.argument_of(site, &terms);
        let (given, result) = (self.with_unknowns(self.type_of(argument)), self.fresh_unknown());
        let arrow = self.types.arrow(given, result);
        if self.constrain(function, arrow, self.span(site.callee)) {
            return Some((argument, result));
        }
        match self.offending_part(function, Type::FUNCTION) {
            known if self.types.is_disjoint(known, Type::FUNCTION) => {
                self.report_uncallable(site.callee, function)
            }
            _ => _ = self.report_mismatch(site.callee, function, arrow),
        }
        None
    }

    /// A call that does not hold until some unknowns are bounded.
    pub(in crate::checker) fn constrain_call(
        &mut self,
        site: &Site,
        function: Type,
        terms: &[TermId],
    ) -> Option<Type> {
        let slots: Vec<Slot> = terms.iter().map(|&term| Slot::Value(term)).collect();
        self.constrain_waiting_call(site, function, &slots).map(|outcome| outcome.1)
    }

    pub(in crate::checker) fn constrain_waiting_call(
        &mut self,
        site: &Site,
        function: Type,
        slots: &[Slot],
    ) -> Option<(TermId, Type)> {
        let clauses = self.types.arrow_clauses(function);
        let is_one_arrow = matches!(&clauses[..], [clause] if clause.positive.len() == 1);
        let instance = if is_one_arrow { self.with_unknowns(function) } else { function };
        let domain = self.types.domain(instance);
        let domain = self.above_instances(domain);
        let parameters = self.parameter_types(domain, slots.len());
        let mut terms = vec![self.nothing(); slots.len()];
        let mut order: Vec<usize> = (0..slots.len()).collect();
        order.sort_by_key(|&index| !matches!(slots[index], Slot::Value(_)));
        for index in order {
            let (item, parameter) = (site.items[index], parameters[index]);
            let arrows =
                self.types.arrow_clauses(parameter).iter().map(|it| it.positive.len()).sum::<usize>();
            terms[index] = match slots[index] {
                Slot::Lambda(_) if arrows == 1 => self.check(item, Expect::Must(parameter)),
                Slot::Lambda(_) => {
                    let term = self.synthesize(item);
                    self.subsume(item, term, parameter)
                }
                Slot::Value(term) | Slot::Function(term) => self.subsume(item, term, parameter),
            };
        }
        let argument = self.argument_of(site, &terms);
        if self.is_dead(argument) {
            return None;
        }
        if is_one_arrow {
            let result = self.types.apply(instance, domain);
            return Some((argument, result));
        }
        let argument = self.subsume(site.argument.unwrap_or(site.whole), argument, domain);
        let result = self.constrained_result(function, self.type_of(argument), self.span(site.whole));
        if result.is_none() {
            self.report_mismatch(site.argument.unwrap_or(site.whole), self.type_of(argument), domain);
        }
        Some((argument, result?))
    }

    /// The result of a call, each arrow being instantiated for the part of the argument that it takes.
    fn constrained_result(&mut self, function: Type, argument: Type, place: Span) -> Option<Type> {
        let (domain, known) = (self.types.domain(function), self.ceiling(argument));
        let reach = self.above_instances(domain);
        if !self.constrain(argument, reach, place) {
            return None;
        }
        let mut results = Vec::new();
        for (domain, result) in self.types.arrow_clauses(function).into_iter().flat_map(|it| it.positive) {
            let reach = self.above_instances(domain);
            if !self.types.is_disjoint(known, reach) {
                let arrow = self.types.tuple(&[domain, result]);
                let arrow = if self.types.is_empty(result) { continue } else { self.with_unknowns(arrow) };
                let (part, sides) = (self.meet(argument, reach), self.parameter_types(arrow, 2));
                self.add(part, sides[0], Some(place)).then_some(())?;
                results.push(sides[1]);
            }
        }
        Some(self.types.union_all(&results))
    }

    /// Tallying an overloaded function against an arrow would try every subset of its arrows. Applying it does not.
    pub(super) fn constrain_function(&mut self, function: Type, wanted: Type, place: Span) -> Option<bool> {
        if self.is_unknown(wanted)
            || self.has_unknowns(function)
            || !self.types.is_subtype(function, Type::FUNCTION)
        {
            return None;
        }
        let (own, asked) = (self.types.arrow_clauses(function), self.types.arrow_clauses(wanted));
        let ([own], [asked]) = (&own[..], &asked[..]) else { return None };
        if own.positive.len() < 2 && asked.positive.len() < 2 {
            return None;
        }
        let start = self.constraint_mark();
        let holds = asked.positive.iter().all(|&(domain, result)| {
            if self.has_unknowns(result) {
                let found = self.constrained_result(function, domain, place);
                return found.is_some_and(|found| self.constrain(found, result, place));
            }
            let others = self.types.negate(result);
            let instance = self.ground(function);
            let (taken, bad) =
                (self.types.domain(instance), self.types.argument_for_result(instance, others));
            let good = self.types.difference(taken, bad);
            self.add(domain, good, Some(place))
        });
        if !holds {
            self.undo_constraints(start);
        }
        Some(holds)
    }

    /// Where an overloaded call's argument is unknown, another run is made for each arrow that it might select.
    pub(in crate::checker) fn choose_overload(
        &mut self,
        argument: TermId,
        arrows: &[(Type, Type)],
        place: Span,
    ) {
        let domains: Vec<Type> = arrows.iter().map(|arrow| arrow.0).collect();
        self.propose_among(argument, &domains);
        let ty = self.type_of(argument);
        if !self.has_unknowns(ty) {
            return;
        }
        let known = self.ceiling(ty);
        let live: Vec<Type> =
            domains.iter().copied().filter(|&it| !self.types.is_disjoint(known, it)).collect();
        let taken = self.types.union_all(&domains);
        let index = match live[..] {
            [_] => 1,
            // A predicate takes anything, and its callers mean it to.
            _ if live.len() > MOST_ARROWS_TRIED || self.types.has_other_shapes(taken) => 0,
            _ => self.choose(live.len() + 1, Choice::Each),
        };
        if index > 0 && !self.fits_without_cast(argument, live[index - 1], place) {
            self.report_mismatch_at(place, ty, live[index - 1]);
        }
    }
}
