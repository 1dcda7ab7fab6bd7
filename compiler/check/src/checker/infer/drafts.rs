//! A draft: what the rules need of a value of unknown type becomes a constraint, and no more than they need.

use rustc_hash::FxHashMap;
use setc_syntax::Span;
use setc_types::{Field, Record, Shape, Substitution, Type, Var};

use super::Inferrer;
use super::cells::Cell;
use super::solver::{Ends, Graph, Mark, Preference, Solver};
use crate::core::{BinaryOp, BindingId, BindingKind, ExprKind, FunctionId, Program};
use crate::rules::{Algebra, Claim, Operator, Step, Subject, Term, TermId, View};
use crate::walk::{descendants, mentioned};

/// A tuple whose component is read may be this long even if nothing further along is read.
const LONGEST_GUESSED_TUPLE: usize = 6;

/// Something inside values of unknown type that has been given an unknown of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Inside {
    Part(Type, Step),
    /// Of a tuple whose length is not known.
    Component(TermId, usize),
    Array(Type),
    Row(Type),
}

pub(super) struct Draft {
    pub since: Mark,
    insides: FxHashMap<Inside, Type>,
    pub cells: Vec<(Cell, Type)>,
    /// Whether it holds a recursive function, whose data is better known by its structure.
    pub is_recursive: bool,
    /// Whether, as in ML, `with` sets only fields that the record has.
    pub keeps_layouts: bool,
}

impl Inferrer<'_> {
    /// Runs `action` as a draft whose unknowns are those since a mark.
    pub(super) fn drafted<T>(&mut self, since: Mark, action: impl FnOnce(&mut Self) -> T) -> (T, Draft) {
        let outer = self.draft.replace(Draft {
            since,
            insides: FxHashMap::default(),
            cells: Vec::new(),
            is_recursive: false,
            keeps_layouts: false,
        });
        let outcome = action(self);
        (outcome, std::mem::replace(&mut self.draft, outer).expect("each draft puts back the one around it"))
    }

    /// Runs `action`, which meets no unknown, apart from the draft around it.
    pub(super) fn apart<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.draft.take();
        let outcome = action(self);
        self.draft = outer;
        outcome
    }
}

/// What a `for` does, as a function from its source to its items.
fn loop_type(view: &mut View) -> Type {
    let model = view.types.fresh_var(None);
    let item = view.types.var(model);
    let mut arrows = vec![(view.types.list(item), item), (view.types.array(item), item)];
    arrows.extend(view.program.iterables.iter().map(|it| (it.source, it.element)));
    let vars: Vec<Var> =
        view.program.iterables.iter().flat_map(|it| &it.vars).copied().chain([model]).collect();
    let all = view.types.intersection_of(&arrows);
    view.types.generalize(all, &vars)
}

/// A filter less what it says of some kinds of part, which seldom tell one kind of value from another.
fn coarsened(types: &mut Algebra, filter: Type, kinds: &[Type]) -> Type {
    let vague = types.union_all(kinds);
    let blurred = |types: &mut Algebra, part: Type| {
        let is_vague = [part, types.negate(part)].iter().any(|&it| types.is_subtype(it, vague));
        if is_vague && part != Type::EMPTY { Type::ANY } else { part }
    };
    let mut members = Vec::new();
    if let Some(shape @ Shape::Tuple(_)) = types.only_shape(filter) {
        for row in types.products(filter, shape) {
            let row: Vec<Type> = row.into_iter().map(|part| blurred(types, part)).collect();
            members.push(types.product(shape, &row));
        }
    }
    for Record { mut fields, is_open, .. } in types.records(filter) {
        fields.iter_mut().for_each(|field| field.1.ty = blurred(types, field.1.ty));
        members.push(types.record(&fields, is_open));
    }
    if members.is_empty() { filter } else { types.union_all(&members) }
}

impl Draft {
    pub(super) fn assume(
        &mut self,
        graph: &mut Graph,
        view: &mut View,
        subject: Subject,
        place: Span,
    ) -> Option<Type> {
        let terms = match subject {
            Subject::Element(source) => {
                return element(&mut graph.with(view.types), view.program, source, Ends::at(place));
            }
            Subject::Claim(claim) => claim.terms(),
            Subject::Part(part) => match *view.form(part) {
                Term::Part(whole, _) => [whole, part].into_iter().collect(),
                _ => return None,
            },
            Subject::Tuple(term, _)
            | Subject::Record(term, _)
            | Subject::Array(term)
            | Subject::Joined(term)
            | Subject::Items(term) => [term].into_iter().collect(),
        };
        let (found, ends): (Vec<Type>, _) =
            (terms.iter().map(|&term| view.ty(term)).collect(), Ends::at(place));
        let wanted = if let Subject::Claim(&Claim::Fits(_, wanted)) = subject { wanted } else { Type::ANY };
        if !found.iter().chain([&wanted]).any(|&ty| graph.with(view.types).has_unknowns(ty)) {
            return None;
        }
        match subject {
            Subject::Claim(Claim::Fits(..)) => Some(fit(&mut graph.with(view.types), found[0], wanted, ends)),
            Subject::Claim(&Claim::Operation(operator, _)) => {
                operate(&mut graph.with(view.types), operator, &found, ends)
            }
            Subject::Claim(Claim::Call(..)) | Subject::Element(_) => None,
            Subject::Part(part) => {
                let Term::Part(whole, step) = *view.form(part) else { return None };
                let mut solver = graph.with(view.types);
                let component = if let Step::Position(index) = step {
                    self.insides.get(&Inside::Component(whole, index))
                } else {
                    None
                };
                if solver.as_unknown(found[1]).is_some() {
                    None
                } else {
                    component.copied().or_else(|| self.part(&mut solver, found[0], step, ends))
                }
            }
            Subject::Joined(_) => self.rejoined(&mut graph.with(view.types), found[0]),
            Subject::Tuple(term, index) => self.tuple(graph, view, term, index, ends),
            Subject::Record(_, fields) => {
                let mut solver = graph.with(view.types);
                for &(label, _) in if self.keeps_layouts { fields } else { &[] } {
                    self.part(&mut solver, found[0], Step::Field(label), ends);
                }
                self.row(&mut solver, found[0], ends)
            }
            Subject::Array(_) => {
                let (usual, mut solver) = (usual_collection(view), graph.with(view.types));
                let (possible, likely) = (solver.ceiling(found[0]), solver.likely(found[0]));
                for indexable in &view.program.indexables {
                    let sources = solver.types.upper_bound(indexable.source, &indexable.vars);
                    let is_meant = usual == Some(indexable.get)
                        && solver.types.has_other_shapes(likely)
                        && !solver.types.is_disjoint(possible, sources);
                    if is_meant || solver.types.is_subtype(likely, sources) {
                        solver.require(found[0], sources, ends);
                        return Some(sources);
                    }
                }
                self.array(&mut solver, found[0], ends)
            }
            Subject::Items(_) => {
                let function = loop_type(view);
                let usual = view.types.union(Type::LIST, Type::ARRAY);
                Some(graph.with(view.types).call(function, found[0], Preference::Among(usual), ends))
            }
        }
    }

    fn remembered(&mut self, key: Inside, make: impl FnOnce() -> Type) -> Type {
        *self.insides.entry(key).or_insert_with(make)
    }

    /// The values that share their parts' unknowns with those of `whole`. Like a constructor in ML, a tag has the same
    /// components wherever it is matched; a tuple or a record may have others wherever a test has told it apart.
    fn kin(&self, solver: &mut Solver, whole: Type, shape: Option<Shape>) -> Type {
        let Some((unknown, filter)) = solver.as_unknown(whole) else { return whole };
        let filter = match shape {
            Some(shape @ (Shape::Tag(..) | Shape::Cons)) => solver.types.any_of_shape(shape),
            _ if self.keeps_layouts && self.is_one_layout(solver, unknown, filter) => Type::ANY,
            _ if self.keeps_layouts => {
                coarsened(solver.types, filter, &[Type::INT, Type::CHAR, Type::LIST, Type::BOOL])
            }
            _ => coarsened(solver.types, filter, &[Type::INT, Type::CHAR, Type::LIST]),
        };
        let (ceiling, filtered) = (solver.ceiling(unknown), solver.types.intersect(unknown, filter));
        if solver.types.is_subtype(ceiling, filter) { unknown } else { filtered }
    }

    /// Whether an unknown is the record inside a tag, and a filter on it names no constant that could tell layouts apart.
    fn is_one_layout(&self, solver: &mut Solver, unknown: Type, filter: Type) -> bool {
        let is_in_tag = |it: (&Inside, &Type)| {
            *it.1 == unknown && matches!(it.0, Inside::Part(_, Step::Component(Shape::Tag(_, 1), _)))
        };
        let [record] = &solver.types.records(filter)[..] else { return false };
        let is_nested =
            |field: &(_, Field)| matches!(solver.types.only_shape(field.1.ty), Some(Shape::Tag(_, 1..)));
        let mut tested = record.fields.iter().filter(|field| field.1.ty != Type::ANY).peekable();
        self.insides.iter().any(is_in_tag) && tested.peek().is_some() && tested.all(is_nested)
    }

    fn part(&mut self, solver: &mut Solver, whole: Type, step: Step, ends: Ends) -> Option<Type> {
        let has_rows = solver.unknowns_in(whole).iter().any(|&var| solver.types.is_row(var));
        let shape = match step {
            Step::Field(label)
                if solver.is_unknown(whole)
                    || has_rows && solver.types.field(whole, label).ty == Type::ANY =>
            {
                let kin = self.kin(solver, whole, None);
                return Some(self.remembered(Inside::Part(kin, step), || {
                    let (field, ceiling) = (solver.fresh(), solver.ceiling(kin));
                    let known = solver.types.field(ceiling, label).ty;
                    solver.attempt(|solver| solver.constrain(field, known, ends));
                    let holder = solver.types.record(&[(label, Field::required(field))], true);
                    solver.require(kin, holder, ends);
                    field
                }));
            }
            Step::Init | Step::Last => {
                let item = self.remembered(Inside::Part(whole, Step::Last), || solver.fresh());
                let lists = solver.types.list(item);
                solver.require(whole, lists, ends);
                return Some(if step == Step::Init { lists } else { item });
            }
            Step::Component(shape, _) if solver.is_unknown(whole) => shape,
            Step::Position(index) if solver.is_unknown(whole) => {
                *solver.types.tuples_with(whole, index).first()?
            }
            _ => return None,
        };
        let kin = self.kin(solver, whole, Some(shape));
        if !self.insides.contains_key(&Inside::Part(kin, step)) {
            let parts: Vec<Type> = (0..shape.arity()).map(|_| solver.fresh()).collect();
            self.insides.extend(
                parts
                    .iter()
                    .enumerate()
                    .map(|(index, &it)| (Inside::Part(kin, Step::into(shape, index)), it)),
            );
            let (product, all) = (solver.types.product(shape, &parts), solver.types.any_of_shape(shape));
            let values = solver.types.intersect(kin, all);
            solver.require(values, product, ends);
            if shape == Shape::Cons {
                solver.require(parts[1], Type::LIST, ends);
                name_items(solver, parts[1], ends);
            }
        }
        self.insides.get(&Inside::Part(kin, step)).copied()
    }

    /// A tuple is as short as its uses allow.
    fn tuple(
        &mut self,
        graph: &mut Graph,
        view: &mut View,
        term: TermId,
        index: usize,
        ends: Ends,
    ) -> Option<Type> {
        let (program, found) = (view.program, view.ty(term));
        let body = view.enclosing().next().map(|it| program.functions[it.0].body);
        let mut solver = graph.with(view.types);
        let ceiling = if solver.is_unknown(found) { solver.ceiling(found) } else { return None };
        let mut shapes = solver.types.tuples_with(ceiling, index);
        if solver.types.has_other_shapes(ceiling) || shapes.is_empty() {
            let length = |expr| {
                if let ExprKind::Component(_, index) = program.exprs[expr].kind { index + 1 } else { 0 }
            };
            let longest =
                body.into_iter().flat_map(|it| descendants(program, it)).map(length).max().unwrap_or(0);
            shapes = (2.max(index + 1)..=longest.max(index + 1).max(LONGEST_GUESSED_TUPLE))
                .map(Shape::Tuple)
                .collect();
        }
        let model = solver.types.fresh_var(None);
        let item = solver.types.fresh_generic(model);
        let item = solver.types.var(item);
        let arrows: Vec<_> =
            shapes.iter().map(|&shape| (solver.types.product_with(shape, index, item), item)).collect();
        let function = solver.types.intersection_of(&arrows);
        let tuples = solver.types.domain(function);
        let tuples = solver.roof(tuples);
        match shapes.len() {
            1 => solver.require(found, tuples, ends),
            _ => {
                _ = self.insides.insert(
                    Inside::Component(term, index),
                    solver.call(function, found, Preference::First, ends),
                )
            }
        }
        Some(tuples)
    }

    fn row(&mut self, solver: &mut Solver, found: Type, ends: Ends) -> Option<Type> {
        let lines = solver.types.records_with_rows(found);
        if !solver.is_unknown(found) || lines.iter().all(|line| !line.1.is_empty()) {
            return None;
        }
        let kin = self.kin(solver, found, None);
        Some(self.remembered(Inside::Row(kin), || {
            let row = solver.fresh_var(true);
            let records = solver.types.record_with_row(&[], row);
            solver.require(kin, records, ends);
            records
        }))
    }

    /// A record that some branches have updated, known by its row in the others too. So the branches make one record,
    /// as they will in the check.
    fn rejoined(&mut self, solver: &mut Solver, found: Type) -> Option<Type> {
        let [var] = solver.types.top_level_vars(found)[..] else { return None };
        let records = *self.insides.get(&Inside::Row(solver.types.var(var)))?;
        let (all, updated) = solver.types.split_on_var(found, var);
        let row = *solver.types.vars(records).first()?;
        solver.types.has_var(updated, row).then_some(())?;
        let mut members = solver.types.summands(all);
        members.retain(|&it| !solver.types.is_subtype(it, updated));
        let as_record = |member| {
            let own = solver.types.intersect_by_parts(member, records);
            solver.types.simplify(own)
        };
        let members: Vec<Type> = members.into_iter().map(as_record).chain([updated]).collect();
        Some(solver.types.join_all(&members))
    }

    fn array(&mut self, solver: &mut Solver, found: Type, ends: Ends) -> Option<Type> {
        if !solver.is_unknown(found)
            || solver.types.array_bounds(found).is_some_and(|bounds| bounds.0 != Type::ANY)
        {
            return None;
        }
        let key = Inside::Array(solver.as_unknown(found).map_or(found, |it| it.0));
        let arrays = self.remembered(key, || {
            let element = solver.fresh();
            solver.types.array(element)
        });
        solver.require(found, arrays, ends);
        Some(arrays)
    }
}

/// What is indexed and otherwise unknown is an array, unless its function uses the module of another collection and not
/// `Array`. Returns the function that reads that collection.
fn usual_collection(view: &View) -> Option<FunctionId> {
    let (program, (function, _)) =
        (view.program, view.enclosing().next().filter(|_| !view.program.indexables.is_empty())?);
    let module = |name: BindingId| {
        if let BindingKind::Function(it) = program.bindings[name].kind {
            Some(&*program.functions[it].module)
        } else {
            None
        }
    };
    let modules: Vec<&str> =
        mentioned(program, program.functions[function].body).into_iter().filter_map(module).collect();
    let mut readers = program.indexables.iter().map(|it| it.get).filter(|_| !modules.contains(&"Array"));
    readers.find(|&it| modules.contains(&&*program.functions[it].module))
}

/// The unknown for the elements of one of the library's indexed collections.
fn element(solver: &mut Solver, program: &Program, found: Type, ends: Ends) -> Option<Type> {
    let possible = if solver.has_unknowns(found) { solver.ceiling(found) } else { return None };
    program.indexables.iter().find_map(|indexable| {
        let sources = solver.types.upper_bound(indexable.source, &indexable.vars);
        solver.types.is_subtype(possible, sources).then_some(())?;
        let images: Substitution = indexable.vars.iter().map(|&var| (var, solver.fresh())).collect();
        let [source, element] =
            [indexable.source, indexable.element].map(|ty| solver.types.substitute(ty, &images));
        solver.require(found, source, ends);
        Some(element)
    })
}

/// Gives the items of some lists an unknown, so that they can be known by their items, as in ML.
fn name_items(solver: &mut Solver, ty: Type, ends: Ends) {
    let item = solver.fresh();
    let [found, lists] = [solver.types.intersect(ty, Type::LIST), solver.types.list(item)];
    solver.require(found, lists, ends);
}

/// Returns what the value may be taken for from here on.
fn fit(solver: &mut Solver, found: Type, wanted: Type, ends: Ends) -> Type {
    let (possible, allowed) = (solver.ceiling(found), solver.ceiling(wanted));
    let first_order = solver.types.without_top_level_vars(allowed);
    if wanted != Type::EMPTY
        && !solver.types.is_empty(possible)
        && solver.types.is_disjoint(possible, first_order)
    {
        solver.refuse(found, wanted, ends);
        return Type::ANY;
    }
    let found = if solver.types.is_subtype(found, Type::FUNCTION) { found } else { solver.instance(found) };
    // A record has the same fields whether its lists are empty or not. Where a test says otherwise, it has regions.
    let asked = match solver.as_unknown(found).filter(|_| solver.types.is_subtype(wanted, Type::RECORD)) {
        Some((unknown, filter)) if solver.types.is_subtype(filter, Type::RECORD) => {
            let filter = coarsened(solver.types, filter, &[Type::LIST]);
            solver.types.intersect(unknown, filter)
        }
        _ => found,
    };
    solver.require(asked, wanted, ends);
    if wanted == Type::LIST {
        name_items(solver, found, ends);
    }
    // A record's own type says more than a filter could of which fields come from its row.
    let has_rows = solver.unknowns_in(found).iter().any(|&var| solver.types.is_row(var));
    let roof = solver.roof(wanted);
    if has_rows && !solver.is_unknown(found) || solver.types.holds_state(roof) { Type::ANY } else { roof }
}

fn operate(solver: &mut Solver, operator: Operator, operands: &[Type], ends: Ends) -> Option<Type> {
    if matches!(operator, Operator::Binary(BinaryOp::Equal | BinaryOp::NotEqual)) {
        return None;
    }
    let result =
        solver.operate(operator.kinds(), operands, operator.is_comparison().then_some(Type::BOOL), ends);
    let is_full = operands.iter().any(|&it| solver.types.is_subtype(it, Type::CONS));
    Some(match operator.is_comparison() {
        true => Type::BOOL,
        false if is_full && solver.types.is_subtype(result, Type::LIST) => {
            solver.types.difference(result, Type::NIL)
        }
        false => result,
    })
}
