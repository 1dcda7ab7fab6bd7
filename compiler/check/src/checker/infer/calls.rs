//! The arguments of a call: what each is expected to be, and the instance that takes them.

use setc_types::{Shape, Type};

use super::Inferrer;
use super::cells::{Cell, declared_type, has_holes};
use super::instances::{Answer, Request, taken_arms};
use super::solver::{Ends, Preference, general_cases, has_overlapping_alternatives};
use super::split::by_cases;
use super::tallying::tallied;
use crate::core::ExprKind;
use crate::rules::{Algebra, Call, Claim, Expect, Reason, TermId, View};
use crate::walk::is_annotated;

pub(super) fn ends_of_items(goal: &Call) -> Vec<Ends> {
    goal.site.items.iter().map(|&item| Ends::at(goal.view.program.exprs[item].span)).collect()
}

/// The domains that a function tells apart. One that holds others stands for them, unless they make it up.
fn cases_among(types: &mut Algebra, domains: &[Type]) -> Vec<Type> {
    let general = general_cases(types, domains);
    let (mut cases, mut special) = (domains.to_vec(), domains.to_vec());
    special.retain(|it| !general.contains(it));
    let covered = types.union_all(&special);
    for domain in general {
        match types.is_subtype(domain, covered) {
            true => cases.retain(|&it| it != domain),
            false => cases.retain(|&it| it == domain || !types.is_subtype(it, domain)),
        }
    }
    cases
}

impl Inferrer<'_> {
    pub(super) fn pass_arguments(&mut self, goal: &mut Call) -> Option<Reason> {
        let (function, count) = (goal.view.ty(goal.callee), goal.site.items.len());
        let ends = Ends::at(goal.view.program.exprs[goal.site.whole].span);
        if self.graph.with(goal.view.types).is_unknown(function) {
            let argument = goal.argument(self);
            let (given, mut solver) = (goal.view.ty(argument), self.graph.with(goal.view.types));
            let (given, result) = (solver.instance(given), solver.fresh());
            let arrow = solver.types.arrow(given, result);
            solver.require(function, arrow, ends);
            return Some(Reason::Assumed(result));
        }
        let types = &mut *goal.view.types;
        let (domain, tuples) = (types.domain(function), types.any_of_shape(Shape::Tuple(count)));
        if types.is_empty(function) || count != 1 && types.is_disjoint(domain, tuples) {
            return None;
        }
        let reason = if types.has_generics(function) {
            self.pass_to_generic(goal, function)
        } else {
            self.pass_to_plain(goal, function)
        };
        if !self.watches.is_empty() {
            let (argument, arrows) = (goal.argument(self), goal.view.types.arrows_of(function));
            let domains: Vec<Type> =
                arrows.iter().map(|arrow| self.graph.with(goal.view.types).roof(arrow.0)).collect();
            let tests = cases_among(goal.view.types, &domains);
            // Alternatives that overlap, as `List(Int)` and `List(Float)` do, are told apart by the solver's choice.
            let given = goal.view.ty(argument);
            let is_left_to_choice = self.graph.with(goal.view.types).has_unknowns(given)
                && has_overlapping_alternatives(goal.view.types, &tests);
            if tests.len() > 1 && !is_left_to_choice {
                self.note_cases(&mut goal.view, argument, &tests);
            }
        }
        reason
    }

    /// The domain of a function without generics is simply what its argument must be.
    fn pass_to_plain(&mut self, goal: &mut Call, function: Type) -> Option<Reason> {
        let (domain, count) = (goal.view.types.domain(function), goal.site.items.len());
        // One argument may be the tuple of several, so that there are too few shows only once it is checked.
        // In a draft, the choice among overloads says what they need.
        let is_choice = self.draft.is_some() && goal.view.types.arrows_of(function).len() > 1;
        let is_hint =
            is_choice || count == 1 && matches!(goal.view.types.only_shape(domain), Some(Shape::Tuple(_)));
        for (index, wanted) in goal.view.types.parameter_types(domain, count).into_iter().enumerate() {
            goal.check(self, index, if is_hint { Expect::Hint(wanted) } else { Expect::Must(wanted) });
        }
        let argument = goal.argument(self);
        let (given, mut solver) = (goal.view.ty(argument), self.graph.with(goal.view.types));
        if solver.has_unknowns(function) || solver.has_unknowns(given) {
            let ends = Ends::at(goal.view.program.exprs[goal.site.whole].span);
            return Some(Reason::Assumed(solver.call(function, given, Preference::Each, ends)));
        }
        goal.convert_argument(self, domain).then(|| Reason::Instances(Vec::new()))
    }

    fn pass_to_generic(&mut self, goal: &mut Call, function: Type) -> Option<Reason> {
        let (program, site) = (goal.view.program, goal.site);
        let hint = self.choices.get(&Cell::Made(site.whole)).copied().or(site.hint);
        let hint = hint.filter(|&it| !self.graph.with(goal.view.types).has_unknowns(it));
        let is_simple =
            |&item: &_| matches!(program.exprs[item].kind, ExprKind::Name(_) | ExprKind::Constant(_));
        let hints = match hint.filter(|_| !site.items.iter().all(is_simple)) {
            Some(hint) => self.instances.hints(goal.view.types, function, hint, site.items.len()),
            None => vec![Type::ANY; site.items.len()],
        };
        let domain = goal.view.types.domain(function);
        let mut terms: Vec<Option<TermId>> = Vec::new();
        for (index, parameter) in
            goal.view.types.parameter_types(domain, site.items.len()).into_iter().enumerate()
        {
            let types = &mut *goal.view.types;
            let takes_function = !types.arrows_of(parameter).is_empty();
            let expected = match (types.has_generics(parameter), takes_function) {
                (false, _) => parameter,
                (true, false) => hints[index],
                (true, true) if matches!(program.exprs[site.items[index]].kind, ExprKind::Call { .. }) => {
                    self.graph.with(types).roof(parameter)
                }
                // A cell that a lambda makes must have the type that is wanted of it from the start.
                (true, true)
                    if let ExprKind::Lambda(it) = program.exprs[site.items[index]].kind
                        && types.holds_state(hints[index]) =>
                {
                    let domain = types.demand(program, program.functions[it].parameter);
                    types.arrow(domain, hints[index])
                }
                (true, true) => Type::ANY,
            };
            let is_fixed = !types.has_generics(parameter) && types.arrow_clauses(parameter).len() > 1;
            let waits = takes_function
                && !is_fixed
                && matches!(program.exprs[site.items[index]].kind, ExprKind::Lambda(it) if !is_annotated(program, program.functions[it].parameter));
            terms.push((!waits).then(|| goal.check(self, index, Expect::Hint(expected))));
        }
        if self.draft.is_some() {
            let known: Vec<Type> =
                terms.iter().flatten().map(|&term| goal.view.ty(term)).chain([function]).collect();
            if terms.contains(&None)
                || known.iter().any(|&ty| self.graph.with(goal.view.types).has_unknowns(ty))
            {
                return Some(self.draft_call(goal, function, &mut terms, &hints));
            }
        }
        self.pass_lambdas(goal, function, &mut terms, &hints, hint);
        let terms: Vec<TermId> = terms.into_iter().flatten().collect();
        self.choose_instance(goal, function, &terms, hint)
    }

    /// Whether the rules will find that a call has no effect.
    fn is_pure(view: &mut View, callee: TermId, items: &[Type]) -> bool {
        let (function, purity) = (view.ty(callee), view.known(callee).map(|it| it.purity.clone()));
        let is_given = |position: &Option<usize>| match (position, items) {
            (None, [only]) => view.types.is_pure(*only),
            _ => position.and_then(|index| items.get(index)).is_some_and(|&item| view.types.is_pure(item)),
        };
        purity.is_some_and(|it| {
            !it.is_never
                && it.captured.is_empty()
                && !it.parameters.is_empty()
                && it.parameters.iter().all(is_given)
        }) || view.types.is_pure(function)
    }

    fn choose_instance(
        &mut self,
        goal: &mut Call,
        function: Type,
        terms: &[TermId],
        hint: Option<Type>,
    ) -> Option<Reason> {
        let items: Vec<Type> = terms.iter().map(|&term| goal.view.ty(term)).collect();
        let is_pure = Self::is_pure(&mut goal.view, goal.callee, &items);
        let is_drafted = self.choices.contains_key(&Cell::Made(goal.site.whole));
        let request =
            |items| Request { function, items, is_pure, hint: hint.filter(|_| !is_pure), is_drafted };
        let mut answer = self.instances.for_call(goal.view.types, request(items.clone()));
        if let Some(Answer { makes_cell: true, is_open, .. }) = answer {
            let (program, results) = (goal.view.program, goal.view.types.arrows_of(function));
            // The language fixes the type of a new array by its first values.
            let is_fixed = results.iter().all(|it| goal.view.types.is_subtype(it.1, Type::ARRAY));
            if is_open || !is_fixed || goal.site.items.iter().any(|&item| has_holes(program, item)) {
                self.open_cells += 1;
                if self.draft.is_some() {
                    return Some(self.draft_call(
                        goal,
                        function,
                        &mut terms.iter().copied().map(Some).collect::<Vec<_>>(),
                        &[],
                    ));
                }
            }
            let declared: Vec<Type> = terms.iter().map(|&term| declared_type(&mut goal.view, term)).collect();
            let wide = self.instances.for_call(goal.view.types, request(declared.clone()));
            answer = wide.filter(|it| Self::takes(&mut goal.view, function, it, &declared)).or(answer);
        }
        // A generic argument may fit one instance as it stands, and the others only by instances of its own.
        let is_generic = items.iter().any(|&item| goal.view.types.has_generics(item));
        let is_taken = |it: &Answer| {
            !(is_generic && it.instances.len() > 1) && Self::takes(&mut goal.view, function, it, &items)
        };
        if !answer.as_ref().is_some_and(is_taken) {
            goal.sharpen();
            let sharp: Vec<Type> = terms.iter().map(|&term| goal.view.ty(term)).collect();
            answer = self.instances.for_call(goal.view.types, request(sharp));
            answer.iter().for_each(|answer| self.convert_items(goal, function, terms, answer));
        }
        let claim = Claim::Call(goal.callee, goal.argument(self));
        if let Some(instances) = answer.map(|it| it.instances.to_vec()) {
            let instance = goal.view.types.instantiate(function, &instances);
            let domain = goal.view.types.domain(instance);
            if goal.view.holds(&claim, &instances).is_some() {
                return Some(Reason::Instances(instances));
            }
            if items.iter().any(|&it| goal.view.types.is_gradual(it)) && goal.convert_argument(self, domain) {
                return Some(Reason::Instances(instances));
            }
        }
        by_cases(&mut goal.view, &claim.terms(), &mut |view| {
            let items = terms.iter().map(|&term| view.ty(term)).collect();
            let instances = self.instances.for_call(view.types, request(items))?.instances.to_vec();
            view.holds(&claim, &instances).map(|_| Reason::Instances(instances))
        })
        .or_else(|| {
            let argument = goal.view.ty(claim.terms()[1]);
            let wanted = goal.view.types.arrow(argument, Type::ANY);
            let instances = tallied(goal.view.types, function, wanted)?;
            goal.view.holds(&claim, &instances).map(|_| Reason::Instances(instances))
        })
    }

    fn takes(view: &mut View, function: Type, answer: &Answer, items: &[Type]) -> bool {
        let (instance, argument) =
            (view.types.instantiate(function, &answer.instances), view.types.tuple(items));
        let domain = view.types.domain(instance);
        view.types.fits(argument, domain)
    }

    /// Takes instances of the generic arguments, and casts the gradual ones.
    fn convert_items(&mut self, goal: &mut Call, function: Type, terms: &[TermId], answer: &Answer) {
        let types = &mut *goal.view.types;
        let instance = types.instantiate(function, &answer.instances);
        let (domain, arrows) = (types.domain(instance), types.arrows_of(instance));
        let first = types.instantiate(function, &answer.instances[..1]);
        let first = types.domain(first);
        let of_first = types.parameter_types(first, terms.len());
        for (index, any) in types.parameter_types(domain, terms.len()).into_iter().enumerate() {
            let (found, types) = (goal.view.ty(terms[index]), &mut *goal.view.types);
            let each: Vec<Type> =
                arrows.iter().map(|arrow| types.parameter_types(arrow.0, terms.len())[index]).collect();
            let (all, is_generic) = (types.intersect_all(&each), types.has_generics(found));
            let serves_all =
                is_generic && types.is_subtype(found, Type::FUNCTION) && all != any && !types.is_empty(all);
            let needs_change = is_generic || types.is_gradual(found) || types.is_gradual(any);
            // Instances of a function that makes state may conflict, and the first is the most general.
            if needs_change
                && !(serves_all
                    && (goal.convert(self, index, all) || goal.convert(self, index, of_first[index])))
            {
                goal.convert(self, index, any);
            }
        }
    }

    /// A generic call in a draft, whose instance stays unknown.
    fn draft_call(
        &mut self,
        goal: &mut Call,
        function: Type,
        terms: &mut [Option<TermId>],
        hints: &[Type],
    ) -> Reason {
        let (place, ends) = (goal.view.program.exprs[goal.site.whole].span, ends_of_items(goal));
        let items: Vec<Option<Type>> = terms.iter().map(|term| term.map(|it| goal.view.ty(it))).collect();
        let mut solver = self.graph.with(goal.view.types);
        let outlines: Vec<Type> = items.iter().map(|item| item.unwrap_or(Type::FUNCTION)).collect();
        let (outline, start) = (solver.types.tuple(&outlines), solver.mark());
        let is_choice = solver.has_unknowns(outline) && solver.arms(function, outline).len() > 1;
        solver.undo(start);
        let result = if is_choice {
            let argument = goal.argument(self);
            let given = goal.view.ty(argument);
            self.graph.with(goal.view.types).call(function, given, Preference::Each, Ends::at(place))
        } else {
            let arms = taken_arms(&mut solver, function, &items, &ends);
            let is_known = !solver.has_unknowns(outline);
            if arms.is_empty() {
                solver.clash(outline, Type::EMPTY, Ends::at(place));
            }
            self.draft_lambdas(goal, &arms, terms, hints, is_known.then_some(start));
            let mut solver = self.graph.with(goal.view.types);
            let result = solver.result_of(&arms, outline);
            solver.with_selections(result)
        };
        let mut solver = self.graph.with(goal.view.types);
        let is_array = solver.types.is_subtype(result, Type::ARRAY);
        let likely = solver.likely(result);
        let is_open = solver.types.holds_state(result)
            || solver.types.is_subtype(likely, Type::FUNCTION)
            || hints.is_empty();
        let is_pure = solver.types.is_pure(function);
        let (domain, generics) = (solver.types.domain(function), solver.types.generics_in(function));
        let is_fixed = is_array
            && generics.iter().all(|&var| solver.types.has_var(domain, var))
            && !solver.has_unknowns(outline)
            && !goal.site.items.is_empty()
            && !goal.site.items.iter().any(|&item| has_holes(goal.view.program, item));
        if let Some(draft) = self.draft.as_mut().filter(|_| is_open && !is_pure && !is_fixed) {
            draft.cells.push((Cell::Made(goal.site.whole), result));
        }
        Reason::Assumed(result)
    }
}
