//! Reconstruction of intersections: the tests of a function split its argument into regions, each with an arrow of its
//! own. A function that returns a lambda is split as if it took that lambda's argument too.

use setc_types::{Shape, Type};

use super::Inferrer;
use crate::core::{ExprKind, FunctionId, Program};
use crate::rules::{Algebra, Term, TermId, View};
use crate::walk::{is_annotated, is_partly_annotated};

/// Each region costs two passes, and an arrow at every call. One test may make this many, and later ones may bring
/// the number up to half of it.
const MOST_REGIONS: usize = 64;

/// A type for the argument of each level.
pub(super) type Region = Vec<Type>;

#[derive(Clone)]
pub(super) struct Test {
    /// The arguments that come to it.
    context: Region,
    level: usize,
    /// The arguments that pass each of its alternatives, which are tried in order.
    parts: Vec<Type>,
}

pub(super) struct Watch {
    levels: Vec<FunctionId>,
    pub tests: Vec<Test>,
}

/// A function, the lambda that it returns, and so on.
pub(super) fn levels_of(program: &Program, function: FunctionId) -> Vec<FunctionId> {
    let (mut levels, mut expr) = (vec![function], program.functions[function].body);
    // An annotated lambda is split by itself, unless what it needs of an outer parameter is still to be found.
    let is_level = |levels: &[FunctionId], inner: FunctionId| {
        !is_partly_annotated(program, program.functions[inner].parameter)
            || program.functions[inner].type_vars.is_empty()
                && levels.iter().any(|&it| !is_annotated(program, program.functions[it].parameter))
    };
    loop {
        match program.exprs[expr].kind {
            _ if program.functions[levels[levels.len() - 1]].result.is_some() => return levels,
            ExprKind::Block(_, Some(result)) => expr = result,
            ExprKind::Lambda(inner) if is_level(&levels, inner) => {
                levels.push(inner);
                expr = program.functions[inner].body;
            }
            _ => return levels,
        }
    }
}

/// What the parameters of these levels take by their patterns and annotations alone.
pub(super) fn demands_of(types: &mut Algebra, program: &Program, levels: &[FunctionId]) -> Region {
    let demand = |&level: &FunctionId| {
        let demand = types.demand(program, program.functions[level].parameter);
        types.erase(demand)
    };
    levels.iter().map(demand).collect()
}

/// The type of a function that takes these arguments one by one.
pub(super) fn nested(types: &mut Algebra, domains: &[Type]) -> Type {
    domains.iter().rfold(Type::ANY, |result, &domain| types.arrow(domain, result))
}

/// The regions within `whole` that these tests tell apart, as far as there is room. If there is none for them all,
/// and the function `takes_all` without them, only the first counts.
pub(super) fn regions(types: &mut Algebra, whole: Region, tests: &[Test], takes_all: bool) -> Vec<Region> {
    let (mut regions, mut by_first) = (vec![whole], None);
    for Test { context, level, parts } in tests {
        let mut finer = Vec::new();
        for region in &regions {
            let (mut pieces, mut rest) = (Vec::new(), region[*level]);
            if region.iter().zip(context).all(|(&own, &other)| !types.is_disjoint(own, other)) {
                for &part in parts {
                    pieces.push(types.intersect(rest, part));
                    rest = types.difference(rest, part);
                }
            }
            pieces.push(rest);
            pieces.retain(|&piece| !types.is_empty(piece));
            if pieces.iter().filter(|&&piece| !types.is_disjoint(piece, context[*level])).count() < 2 {
                pieces = vec![region[*level]];
            }
            finer.extend(
                pieces.into_iter().map(|piece| [&region[..*level], &[piece], &region[level + 1..]].concat()),
            );
        }
        match &by_first {
            _ if finer.len() == regions.len() => {}
            None if finer.len() <= MOST_REGIONS => (by_first, regions) = (Some(finer.clone()), finer),
            Some(_) if finer.len() <= MOST_REGIONS / 2 => regions = finer,
            Some(first) if takes_all => return first.clone(),
            _ => {}
        }
    }
    regions
}

/// One test that tells apart only what `tests` say of whether a value is a list, and whether it is empty.
pub(super) fn list_tests(types: &mut Algebra, tests: &[Test]) -> Vec<Test> {
    let Some(Test { context, level, parts }) = tests.first() else { return Vec::new() };
    let mut coarse = Vec::new();
    let mut places = vec![None];
    if let Some(Shape::Tuple(length)) = types.only_shape(context[*level]) {
        places.extend((0..length).map(|index| Some((Shape::Tuple(length), index))));
    }
    for place in places {
        let kinds = [Type::CONS, Type::NIL]
            .map(|kind| place.map_or(kind, |(shape, index)| types.product_with(shape, index, kind)));
        if coarse.is_empty()
            && parts.iter().any(|&part| kinds.iter().any(|&kind| types.is_subtype(part, kind)))
        {
            coarse = kinds.to_vec();
        }
    }
    vec![Test { context: context.clone(), level: *level, parts: coarse }]
}

impl Inferrer<'_> {
    /// Runs `action`, and gathers the tests that it makes of the arguments of these functions.
    pub(super) fn watching<T>(
        &mut self,
        levels: &[FunctionId],
        action: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<Test>) {
        self.watches.push(Watch { levels: levels.to_vec(), tests: Vec::new() });
        let outcome = action(self);
        (outcome, self.watches.pop().map(|it| it.tests).unwrap_or_default())
    }

    /// Notes the domains of an overloaded callee. Unlike the rows of a `match`, each is one region.
    pub(super) fn note_cases(&mut self, view: &mut View, argument: TermId, domains: &[Type]) {
        let is_curried = self.watches.iter().any(|watch| watch.levels.len() > 1);
        let mut cases = Vec::new();
        for &domain in domains {
            match view.types.only_shape(domain) {
                Some(shape @ Shape::Tuple(_)) => cases.extend(
                    view.types.products(domain, shape).iter().map(|row| view.types.product(shape, row)),
                ),
                _ => cases.push(domain),
            }
        }
        self.note_tests_of(view, argument, &cases, is_curried);
    }

    pub(super) fn note_tests(&mut self, view: &mut View, value: TermId, tests: &[Type]) {
        self.note_tests_of(view, value, tests, true);
    }

    fn note_tests_of(&mut self, view: &mut View, value: TermId, tests: &[Type], by_component: bool) {
        if self.watches.is_empty() || tests.len() >= MOST_REGIONS {
            return;
        }
        let ty = view.ty(value);
        let mut tests: Vec<Type> =
            tests.iter().copied().filter(|&it| !view.types.is_disjoint(ty, it)).collect();
        tests.truncate(tests.iter().position(|&test| view.types.is_subtype(ty, test)).unwrap_or(tests.len()));
        if by_component && let Term::Product(shape, items) = view.form(value).clone() {
            self.note_components(view, shape, &items, 0, &tests);
        } else if !tests.is_empty() && !view.types.is_gradual(ty) {
            for index in 0..self.watches.len() {
                let test = self.test_of(view, &self.watches[index].levels.clone(), value, &tests);
                self.watches[index].tests.extend(test);
            }
        }
    }

    /// Notes the tests of a product's components from `index` on. A lone test asks nothing more once one has failed.
    fn note_components(
        &mut self,
        view: &mut View,
        shape: Shape,
        items: &[TermId],
        index: usize,
        tests: &[Type],
    ) {
        let Some(&item) = items.get(index) else { return };
        let (own, mut parts) = (view.ty(item), Vec::new());
        for &test in tests {
            let part = view.types.project(test, shape, index);
            parts.extend((!view.types.is_subtype(own, part) && !parts.contains(&part)).then_some(part));
        }
        self.note_tests(view, item, &parts);
        match (tests, &parts[..]) {
            ([_], &[part]) => {
                _ = view
                    .supposing(item, part, |view| self.note_components(view, shape, items, index + 1, tests))
            }
            _ => self.note_components(view, shape, items, index + 1, tests),
        }
    }

    fn test_of(
        &mut self,
        view: &mut View,
        levels: &[FunctionId],
        value: TermId,
        tests: &[Type],
    ) -> Option<Test> {
        let argument = |&level: &FunctionId| view.enclosing().find(|it| it.0 == level).map(|it| it.1);
        let arguments: Vec<Option<TermId>> = levels.iter().map(argument).collect();
        let (level, parts) = arguments.iter().enumerate().find_map(|(level, argument)| {
            let parts = tests.iter().map(|&test| region_where(view, (*argument)?, value, test));
            Some((level, parts.collect::<Option<Vec<Type>>>()?))
        })?;
        let present = |argument: Option<TermId>| {
            let Some(argument) = argument else { return Type::ANY };
            let ty = match view.form(argument).clone() {
                Term::Product(shape, items) => {
                    let parts: Vec<Type> = items.iter().map(|&item| view.ty(item)).collect();
                    view.types.product(shape, &parts)
                }
                _ => view.ty(argument),
            };
            self.graph.with(view.types).roof(ty)
        };
        Some(Test { context: arguments.into_iter().map(present).collect(), level, parts })
    }
}

/// The arguments for which `value` may be in `test`, if it follows from the argument.
fn region_where(view: &mut View, argument: TermId, value: TermId, test: Type) -> Option<Type> {
    if value == argument {
        return Some(test);
    }
    if let Term::Product(shape, items) = view.form(argument).clone()
        && let Some(index) = items.iter().position(|&item| item == value)
    {
        return Some(view.types.product_with(shape, index, test));
    }
    if let Term::Product(shape, items) = view.form(value).clone() {
        let mut each = Vec::new();
        for row in view.types.products(test, shape) {
            let of_item = |(&item, part): (&TermId, Type)| region_where(view, argument, item, part);
            let regions: Vec<Type> = items.iter().zip(row).filter_map(of_item).collect();
            each.push(regions.into_iter().reduce(|all, it| view.types.intersect_by_parts(all, it))?);
        }
        return Some(view.types.union_all(&each));
    }
    let (inner, test) = match *view.form(value) {
        Term::Part(whole, step) => {
            let ty = view.ty(whole);
            (whole, view.types.holder_type(ty, step, test))
        }
        Term::Widened(inner, _) => (inner, test),
        Term::With(record, label, _) | Term::Without(record, label) => {
            (record, view.types.record_forget(test, label))
        }
        Term::Call(callee, passed) => {
            let (function, possible) = (view.ty(callee), view.arguments_giving(callee, passed, test));
            // What some item of a collection may be is no case of the collection's.
            if view.types.has_generics(function) && view.types.is_recursive(possible) {
                return None;
            }
            (passed, Some(view.types.erase(possible)).filter(|&it| it != Type::ANY)?)
        }
        _ => return None,
    };
    region_where(view, argument, inner, test)
}
