//! Solving recursive equations, by way of a tree automaton that is made deterministic and then minimal. The types
//! come out as small as a person would declare them, which keeps every later use cheap.

use rustc_hash::FxHashMap;
use setc_types::{Field, Name, Record, Shape, Substitution, Type, Var};

use super::Solver;
use crate::graph::components;

/// Making an automaton deterministic can take exponential time. Past this many states there is no solution.
const MOST_STATES: usize = 2_000;
/// How often the records of a row that holds itself are gone through before they are made one.
const MOST_ROW_ROUNDS: usize = 6;

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Form {
    Product(Shape),
    /// Each label with whether it may be absent, whether other fields may be there, and their rows.
    Record(Vec<(Name, bool)>, bool, Vec<Var>),
    /// Its children are the domains and the results of some arrows, by turns.
    Function(usize),
    Array,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Child {
    Known(Type),
    State(usize),
}

/// The values of one form that are in the variables of `guard`.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Part<C> {
    guard: Type,
    form: Form,
    children: Vec<C>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    known: Type,
    parts: Vec<Part<Child>>,
}

struct Builder<'b, 's> {
    solver: &'b mut Solver<'s>,
    equations: FxHashMap<Var, Type>,
    merges: bool,
    numbers: FxHashMap<Type, usize>,
    /// The type of each state, with no unknown at its top.
    sources: Vec<Type>,
}

impl Solver<'_> {
    pub(super) fn solve_by_automaton(
        &mut self,
        equations: &[(Var, Type)],
        merges: bool,
    ) -> Option<Substitution> {
        let (numbers, sources) = Default::default();
        let mut builder = Builder {
            solver: self,
            equations: equations.iter().copied().collect(),
            merges,
            numbers,
            sources,
        };
        builder.close_rows(equations);
        let roots: Vec<Child> = equations.iter().map(|it| builder.child(builder.equations[&it.0])).collect();
        let mut states = Vec::new();
        while let Some(&source) = builder.sources.get(states.len()) {
            if states.len() > MOST_STATES || builder.solver.types.is_exhausted() {
                return None;
            }
            states.push(builder.state(source));
        }
        let (classes, states) = minimal(&states);
        let types = builder.types_of(&states);
        let image = |child| match child {
            Child::Known(ty) => ty,
            Child::State(state) => types[classes[state]],
        };
        Some(
            equations
                .iter()
                .zip(roots)
                .map(|(it, child)| (it.0, self.types.simplify(image(child))))
                .collect(),
        )
    }
}

/// The class of each state, and a state for each class. States that no depth of looking tells apart share a class.
fn minimal(states: &[State]) -> (Vec<usize>, Vec<State>) {
    let (mut classes, mut count) = (vec![0; states.len()], 1);
    loop {
        let (mut numbers, mut merged) = (FxHashMap::default(), Vec::new());
        let classify = |(state, &class): (&State, &usize)| {
            let mut state = state.clone();
            for child in state.parts.iter_mut().flat_map(|part| &mut part.children) {
                if let Child::State(number) = child {
                    *number = classes[*number];
                }
            }
            state.parts.sort_unstable();
            state.parts.dedup();
            *numbers.entry((class, state.clone())).or_insert_with(|| {
                merged.push(state);
                merged.len() - 1
            })
        };
        let next: Vec<usize> = states.iter().zip(&classes).map(classify).collect();
        if merged.len() <= count {
            return (next, merged);
        }
        (classes, count) = (next, merged.len());
    }
}

impl Builder<'_, '_> {
    fn is_open(&mut self, ty: Type) -> bool {
        self.solver.types.vars(ty).iter().any(|var| self.equations.contains_key(var))
    }

    /// Takes the unknown rows off the top of what each row holds.
    fn close_rows(&mut self, equations: &[(Var, Type)]) {
        let rows: Vec<(Var, Type)> =
            equations.iter().copied().filter(|it| self.solver.types.is_row(it.0)).collect();
        rows.iter().for_each(|it| _ = self.equations.insert(it.0, Type::EMPTY));
        for round in 0..rows.len() + 2 * MOST_ROW_ROUNDS {
            let mut has_grown = false;
            for &(row, ty) in &rows {
                let mut held = self.without_rows(ty);
                if round > rows.len() + MOST_ROW_ROUNDS {
                    held = self.solver.types.record_hull(held);
                }
                has_grown |= !self.solver.types.is_subtype(held, self.equations[&row]);
                self.equations.insert(row, held);
            }
            if !has_grown {
                return;
            }
        }
    }

    fn without_rows(&mut self, ty: Type) -> Type {
        let vars = self.solver.types.vars(ty);
        if !vars.iter().any(|var| self.solver.types.is_row(*var) && self.equations.contains_key(var)) {
            return ty;
        }
        let mut members = Vec::new();
        for summand in self.solver.types.summands(ty) {
            let (guard, piece) = self.guard_of(summand);
            let lines = self.solver.types.records_with_rows(piece);
            if !lines.iter().flat_map(|it| &it.1).any(|row| self.equations.contains_key(row)) {
                members.push(summand);
                continue;
            }
            for (record, rows) in lines {
                let mut all = guard;
                for row in rows {
                    let own = match self.equations.get(&row) {
                        Some(&held) => self.solver.with_row(piece, &record.fields, row, held),
                        None => self.solver.types.record_with_row(&record.fields, row),
                    };
                    all = self.solver.types.intersect(all, own);
                }
                members.push(all);
            }
        }
        self.solver.types.union_all(&members)
    }

    /// The variables that a summand is inside or outside of, and the summand without them.
    fn guard_of(&mut self, summand: Type) -> (Type, Type) {
        let types = &mut *self.solver.types;
        let mut guard = Type::ANY;
        for var in types.top_level_vars(summand) {
            let (outside, all) = (types.split_on_var(summand, var).1, types.var(var));
            guard = if outside == Type::EMPTY {
                types.intersect(guard, all)
            } else {
                types.difference(guard, all)
            };
        }
        (guard, types.without_top_level_vars(summand))
    }

    fn child(&mut self, mut ty: Type) -> Child {
        for var in self.solver.types.top_level_vars(ty) {
            let Some(&held) = self.equations.get(&var) else { continue };
            let types = &mut *self.solver.types;
            let (inside, outside) = types.split_on_var(ty, var);
            let within = if inside == Type::ANY { held } else { types.meet(held, inside) };
            let without =
                if types.is_subtype(outside, inside) { outside } else { types.difference(outside, held) };
            ty = types.union(within, without);
        }
        let ty = self.without_rows(ty);
        if !self.is_open(ty) {
            return Child::Known(ty);
        }
        Child::State(*self.numbers.entry(ty).or_insert_with(|| {
            self.sources.push(ty);
            self.sources.len() - 1
        }))
    }

    fn parts_of(&mut self, summand: Type) -> Vec<Part<Type>> {
        let (guard, piece) = self.guard_of(summand);
        let types = &mut *self.solver.types;
        let part = |form, children| Part { guard, form, children };
        if let Some(shape) = types.only_shape(piece) {
            return types
                .products(piece, shape)
                .into_iter()
                .map(|row| part(Form::Product(shape), row))
                .collect();
        }
        if types.is_subtype(piece, Type::RECORD) {
            let of_line = |(record, rows): (Record, Vec<Var>)| {
                let is_listed = |field: &&(Name, Field)| record.is_open || field.1 != Field::ABSENT;
                let labels = record.fields.iter().filter(is_listed).map(|it| (it.0, it.1.optional)).collect();
                let children = record.fields.iter().filter(is_listed).map(|it| it.1.ty).collect();
                part(Form::Record(labels, record.is_open, rows), children)
            };
            return self.solver.types.records_with_rows(piece).into_iter().map(of_line).collect();
        }
        if types.is_subtype(piece, Type::FUNCTION) {
            let arrows = types.arrows_of(piece);
            return vec![part(
                Form::Function(arrows.len()),
                arrows.iter().flat_map(|it| [it.0, it.1]).collect(),
            )];
        }
        let bounds = types
            .array_bounds(piece)
            .filter(|it| it.1 != Type::EMPTY && types.is_subtype(piece, Type::ARRAY));
        bounds.map(|it| part(Form::Array, vec![it.0])).into_iter().collect()
    }

    fn state(&mut self, source: Type) -> State {
        let (mut known, mut parts, mut closed) = (Type::EMPTY, Vec::<Part<Type>>::new(), Vec::new());
        for summand in self.solver.types.summands(source) {
            let own = self.parts_of(summand);
            match self.is_open(summand) {
                true if own.is_empty() => known = self.solver.roof(summand),
                true => own.into_iter().for_each(|part| _ = self.absorb(&mut parts, part, true)),
                false => closed.push((summand, own)),
            }
        }
        for (summand, own) in closed {
            let is_absorbed =
                !own.is_empty() && own.into_iter().all(|part| self.absorb(&mut parts, part, false));
            known = if is_absorbed { known } else { self.solver.types.union(known, summand) };
        }
        let mut numbered = Vec::new();
        for Part { guard, form, children } in parts {
            numbered.push(Part {
                guard,
                form,
                children: children.into_iter().map(|it| self.child(it)).collect(),
            });
        }
        State { known, parts: numbered }
    }

    /// Makes a part one with another that no test of constants could tell it from, or else adds it if it must be.
    fn absorb(&mut self, parts: &mut Vec<Part<Type>>, part: Part<Type>, is_kept: bool) -> bool {
        let is_mergeable = self.merges && !matches!(part.form, Form::Array | Form::Function(2..));
        for other in parts.iter_mut().filter(|it| is_mergeable && it.form == part.form) {
            let solver = &mut *self.solver;
            let pairs: Vec<_> = part
                .children
                .iter()
                .zip(&other.children)
                .map(|it| [*it.0, *it.1].map(|ty| solver.roof(ty)))
                .collect();
            let is_function = matches!(part.form, Form::Function(_));
            let is_nested =
                (0..2).any(|side| pairs.iter().all(|it| solver.types.is_subtype(it[side], it[1 - side])));
            if is_function
                && part.children.len() == 2
                && [part.guard, other.guard]
                    .iter()
                    .all(|&it| it == Type::ANY || it == solver.types.var(Var::PURE))
            {
                other.guard = solver.types.union(other.guard, part.guard);
                other.children[0] = solver.types.intersect(other.children[0], part.children[0]);
                other.children[1] = solver.types.union(other.children[1], part.children[1]);
                return true;
            }
            if !is_function && other.guard == part.guard && is_nested {
                for (own, more) in other.children.iter_mut().zip(&part.children) {
                    *own = solver.types.union(*own, *more);
                }
                return true;
            }
        }
        parts.extend(is_kept.then_some(part));
        false
    }

    fn types_of(&mut self, states: &[State]) -> Vec<Type> {
        let inner = |child: &Child| if let Child::State(number) = child { Some(*number) } else { None };
        let children =
            |state: &State| state.parts.iter().flat_map(|it| &it.children).filter_map(inner).collect();
        let (edges, mut types): (Vec<Vec<usize>>, _) =
            (states.iter().map(children).collect(), vec![Type::EMPTY; states.len()]);
        for cycle in components(&edges) {
            if let [only] = cycle[..]
                && let Some(ty) = self.without_equation(only, &states[only], &types, &edges[only])
            {
                types[only] = ty;
                continue;
            }
            let names: Vec<Var> = cycle.iter().map(|_| self.solver.types.fresh_var(None)).collect();
            cycle.iter().zip(&names).for_each(|(&state, &name)| types[state] = self.solver.types.var(name));
            let equations: Vec<_> = names
                .iter()
                .zip(&cycle)
                .map(|(&name, &it)| (name, self.type_of(&states[it], &types)))
                .collect();
            let solution = self.solver.types.solve_equations(&equations);
            cycle.iter().zip(&names).for_each(|(&state, name)| types[state] = solution[name]);
        }
        types
    }

    /// The type of a state that does not hold itself, or does so only as a `List(…)`.
    fn without_equation(
        &mut self,
        number: usize,
        state: &State,
        types: &[Type],
        inner: &[usize],
    ) -> Option<Type> {
        match (&state.parts[..], state.known) {
            _ if !inner.contains(&number) => Some(self.type_of(state, types)),
            ([Part { guard: Type::ANY, form: Form::Product(Shape::Cons), children }], Type::NIL) => {
                match children[0] {
                    _ if children[1] != Child::State(number) => None,
                    Child::Known(item) => Some(self.solver.types.list(item)),
                    Child::State(item) => (item != number).then(|| self.solver.types.list(types[item])),
                }
            }
            _ => None,
        }
    }

    fn type_of(&mut self, state: &State, known: &[Type]) -> Type {
        let mut members = vec![state.known];
        for Part { guard, form, children } in &state.parts {
            let ty_of = |child: &Child| match *child {
                Child::Known(ty) => ty,
                Child::State(number) => known[number],
            };
            let children: Vec<Type> = children.iter().map(ty_of).collect();
            let ty = match form {
                Form::Product(shape) => self.solver.types.product(*shape, &children),
                Form::Record(labels, is_open, rows) => {
                    let fields = labels
                        .iter()
                        .zip(children)
                        .map(|(it, ty)| (it.0, Field { ty, optional: it.1 }))
                        .collect();
                    self.solver.line_type(&(
                        Record { fields, is_open: *is_open, needs_other_field: false },
                        rows.clone(),
                    ))
                }
                Form::Function(_) => {
                    let arrows: Vec<_> = children.chunks(2).map(|it| (it[0], it[1])).collect();
                    self.solver.types.intersection_of(&arrows)
                }
                Form::Array => self.solver.types.array(children[0]),
            };
            members.push(self.solver.types.intersect(ty, *guard));
        }
        self.solver.types.union_all(&members)
    }
}
