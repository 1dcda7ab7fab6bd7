//! Which way each function gets its type, and the passes for a type that is written.

use setc_types::{Scheme, Type, Var};

use super::Inferrer;
use super::regions::levels_of;
use super::split::{few_summands, summands_by_component};
use crate::core::{BindingKind, ExprId, ExprKind, FunctionId};
use crate::rules::{Algebra, Arrow, Assumption, Conclusion, Expect, Functions, PassId, Purity, Trial, View};
use crate::walk::{groups_of, mentioned, names_in, push_children, subpatterns};

/// How many overlaps of a function's domains get a pass of their own. There can be one for each set of its arrows.
const MOST_OVERLAPS: usize = 32;

pub(super) fn trial(domain: Type, result: Expect) -> Trial {
    Trial { domain, result, is_predicate: false }
}

pub(super) fn is_clean(goal: &Functions, passes: &[PassId]) -> bool {
    passes.iter().all(|&pass| goal.pass(pass).log.faults().is_empty())
}

pub(super) fn concluded(
    goal: &Functions,
    passes: Vec<PassId>,
    arrows: Vec<Arrow>,
    vars: Vec<Var>,
) -> Conclusion {
    let purity = passes.iter().fold(Purity::default(), |all, &pass| all.and(&goal.pass(pass).purity));
    Conclusion { passes, arrows, vars, purity }
}

/// What a function with a fault is taken for, so that its callers raise no more.
pub(super) fn faulty(passes: Vec<PassId>) -> Conclusion {
    Conclusion { passes, arrows: vec![(Type::ANY, Type::EMPTY)], vars: Vec::new(), purity: Purity::default() }
}

/// Whether a type is `Dyn` and says nothing of what its functions take.
pub(super) fn is_any_dynamic_function(types: &mut Algebra, ty: Type) -> bool {
    types.is_dynamic(ty) && types.arrows_of(ty).is_empty()
}

/// A call of a named function, with the parameter of the caller, if any, that each argument is.
struct Passing {
    callee: FunctionId,
    parameters: Vec<Option<usize>>,
}

impl Passing {
    /// When the call is pure, if its callee is so under `condition`.
    fn purity(&self, condition: &Purity) -> Purity {
        let passed = condition.parameters.iter().filter_map(|&it| *self.parameters.get(it?)?);
        Purity { is_never: condition.is_never, parameters: passed.map(Some).collect(), captured: Vec::new() }
    }
}

/// When a function is pure, as far as its own text and the functions from outside show, and its other calls.
fn evident_purity(view: &View, id: FunctionId) -> (Purity, Vec<Passing>) {
    let (program, function) = (view.program, &view.program.functions[id]);
    let names: Vec<_> =
        subpatterns(program, function.parameter).into_iter().map(|it| names_in(program, it)).collect();
    let position_of = |expr: ExprId| match program.exprs[expr].kind {
        ExprKind::Name(name) if names.len() > 1 => names.iter().position(|it| *it == [name]),
        _ => None,
    };
    let (mut purity, mut callees, mut pending) = (Purity::default(), Vec::new(), vec![function.body]);
    while let Some(expr) = pending.pop() {
        let kind = &program.exprs[expr].kind;
        push_children(kind, &mut pending, &mut Vec::new());
        let has_effect = match *kind {
            ExprKind::Name(name) | ExprKind::Assign(name, _) => {
                program.bindings[name].kind == BindingKind::Mutable { is_shared: true }
            }
            ExprKind::Primitive(primitive, _) => !primitive.is_pure(),
            ExprKind::Choice(..) | ExprKind::Index { .. } | ExprKind::SetIndex { .. } => true,
            ExprKind::Call { callee, argument } if let ExprKind::Name(name) = program.exprs[callee].kind => {
                purity.parameters.extend(position_of(callee).map(Some));
                let BindingKind::Function(callee) = program.bindings[name].kind else { continue };
                let parameters = match &program.exprs[argument].kind {
                    ExprKind::Tuple(arguments) => arguments.iter().copied().map(position_of).collect(),
                    _ => Vec::new(),
                };
                let (call, known) =
                    (Passing { callee, parameters }, view.term_of_name(name).and_then(|it| view.known(it)));
                if let Some(known) =
                    known.filter(|it| program.bindings[name].owner != Some(id) && it.interface.is_some())
                {
                    purity = purity.and(&call.purity(&known.purity));
                }
                callees.push(call);
                false
            }
            _ => false,
        };
        purity.is_never |= has_effect;
    }
    (purity.and(&Purity::default()), callees)
}

impl Inferrer<'_> {
    pub(super) fn conclude_group(&mut self, goal: &mut Functions, expect: Expect) -> Vec<Conclusion> {
        let members = goal.members;
        if !goal.is_recursive {
            return members.iter().map(|&member| self.conclude_one(goal, member, expect)).collect();
        }
        // A function's type says whether it is pure, which depends on those that it calls. So a group is checked
        // assuming the best, and again whenever that proves wrong.
        let (mut purities, callees): (Vec<Purity>, Vec<Vec<Passing>>) =
            members.iter().map(|&it| evident_purity(&goal.view, it)).unzip();
        loop {
            let mut has_changed = true;
            while std::mem::take(&mut has_changed) {
                for (index, call) in callees
                    .iter()
                    .enumerate()
                    .flat_map(|(index, it)| it.iter().map(move |call| (index, call)))
                {
                    let Ok(at) = members.binary_search(&call.callee) else { continue };
                    let both = purities[index].and(&call.purity(&purities[at]));
                    has_changed |= std::mem::replace(&mut purities[index], both) != purities[index];
                }
            }
            let conclusions = self.conclude_together(goal, &purities);
            let found: Vec<Purity> = purities
                .iter()
                .zip(&conclusions)
                .map(|(it, conclusion)| it.and(&conclusion.purity))
                .collect();
            if found == purities || goal.view.types.is_exhausted() {
                return conclusions;
            }
            purities = found;
        }
    }

    /// The members with a written type are taken at that, and the others are inferred in the order of their needs.
    fn conclude_together(&mut self, goal: &mut Functions, purities: &[Purity]) -> Vec<Conclusion> {
        let (program, members) = (goal.view.program, goal.members);
        let purity_of =
            |function| purities[members.iter().position(|&it| it == function).unwrap_or_default()].clone();
        let (mut assumed, mut unwritten, mut found) = (Vec::new(), Vec::new(), Vec::new());
        for (&function, purity) in members.iter().zip(purities.iter().cloned()) {
            let vars = program.functions[function].type_vars.clone();
            match goal.view.types.written_type(program, function) {
                Some(ty) => assumed.push(Assumption { function, scheme: Scheme { vars, ty }, purity }),
                None => unwritten.push(function),
            }
        }
        let written: Vec<FunctionId> = assumed.iter().map(|it| it.function).collect();
        for group in groups_of(program, &unwritten) {
            goal.assume(assumed.clone());
            let own: Vec<_> = group.members.iter().map(|&it| (it, purity_of(it))).collect();
            let conclusions = match group.is_recursive {
                true => self.conclude_recursive(goal, &own, &assumed),
                false => vec![self.conclude_one(goal, own[0].0, Expect::Anything)],
            };
            for ((function, purity), conclusion) in own.into_iter().zip(conclusions) {
                let scheme = Scheme {
                    vars: conclusion.vars.clone(),
                    ty: goal.view.types.intersection_of(&conclusion.arrows),
                };
                assumed.push(Assumption { function, scheme, purity });
                found.push((function, conclusion));
            }
        }
        for (index, function) in written.into_iter().enumerate() {
            goal.assume(assumed.clone());
            let mut conclusion = self.conclude_one(goal, function, Expect::Anything);
            // The least instance for each of its own calls may not be the one that the whole body needs. An inferred
            // type was proved with all of them at its own variables, and so must pass as a signature.
            if !is_clean(goal, &conclusion.passes)
                && !assumed[index].scheme.vars.is_empty()
                && self.draft.is_none()
                && self.given_up.insert(function)
            {
                let mut own = assumed.clone();
                own[index].scheme.vars.clear();
                goal.assume(own);
                let other = self.conclude_one(goal, function, Expect::Anything);
                if is_clean(goal, &other.passes) {
                    self.given_up.remove(&function);
                    conclusion = other;
                }
            }
            found.push((function, conclusion));
        }
        found.sort_by_cached_key(|it| members.iter().position(|&member| member == it.0));
        found.into_iter().map(|it| it.1).collect()
    }

    fn conclude_one(&mut self, goal: &mut Functions, function: FunctionId, expect: Expect) -> Conclusion {
        match goal.view.types.written_type(goal.view.program, function) {
            Some(signature) => self.conclude_written(goal, function, signature),
            None => self
                .conclude_expected(goal, function, expect)
                .unwrap_or_else(|| self.conclude_unwritten(goal, function)),
        }
    }

    pub(super) fn conclude_unwritten(&mut self, goal: &mut Functions, function: FunctionId) -> Conclusion {
        if self.captures_unknowns(goal, &[function]) {
            return self.sketch(goal, function);
        }
        self.apart(|inferrer| inferrer.reconstruct(goal, function))
    }

    pub(super) fn captures_unknowns(&mut self, goal: &mut Functions, functions: &[FunctionId]) -> bool {
        let program = goal.view.program;
        let around: Vec<Option<FunctionId>> =
            goal.view.enclosing().map(|it| Some(it.0)).chain([None]).collect();
        let names = functions
            .iter()
            .filter(|_| self.draft.is_some())
            .flat_map(|&it| mentioned(program, program.functions[it].body));
        let is_member = |name| goal.members.iter().any(|&it| program.functions[it].binding == Some(name));
        let outer: Vec<_> = names
            .filter(|&name| around.contains(&program.bindings[name].owner) && !is_member(name))
            .collect();
        outer.into_iter().any(|name| {
            let ty = goal.view.type_of_name(name);
            self.graph.with(goal.view.types).has_unknowns(ty)
        })
    }

    fn conclude_written(&mut self, goal: &mut Functions, id: FunctionId, signature: Type) -> Conclusion {
        let (program, types) = (goal.view.program, &mut *goal.view.types);
        let function = &program.functions[id];
        let mut clauses: Vec<Vec<Arrow>> =
            types.arrow_clauses(signature).into_iter().map(|it| it.positive).collect();
        if is_any_dynamic_function(types, signature) {
            clauses =
                vec![vec![(types.pattern_type(program, function.parameter, &mut |_| Type::DYN), Type::DYN)]];
        }
        let mut first = None;
        for arrows in clauses {
            self.levels.extend(levels_of(program, id).into_iter().skip(1).filter(|_| arrows.len() > 1));
            let mut passes: Vec<PassId> =
                arrows.iter().flat_map(|&arrow| self.prove_arrow(goal, id, arrow)).collect();
            self.prove_overlaps(goal, id, &mut passes, &arrows);
            let is_done = is_clean(goal, &passes);
            let conclusion = concluded(goal, passes, arrows, function.type_vars.clone());
            if is_done {
                return conclusion;
            }
            first.get_or_insert(conclusion);
        }
        first.unwrap_or_else(|| faulty(Vec::new()))
    }

    /// A pass for an arrow, or else one for each part of its domain, for what no single expression can settle.
    pub(super) fn prove_arrow(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        (domain, result): Arrow,
    ) -> Vec<PassId> {
        let whole = self.prove(goal, function, trial(domain, Expect::Must(result)));
        let is_global = goal.view.enclosing().next().is_none();
        if is_clean(goal, &[whole]) || !is_global || self.draft.is_some() {
            return vec![whole];
        }
        // The members first, since a `var` that starts from a parameter needs room for its later values.
        let mut splits =
            vec![few_summands(goal.view.types, domain), summands_by_component(goal.view.types, domain)];
        splits.dedup();
        for parts in splits.into_iter().filter(|parts| parts.len() > 1) {
            let prove = |&part: &Type| {
                Some(self.prove(goal, function, trial(part, Expect::Must(result))))
                    .filter(|&it| is_clean(goal, &[it]))
            };
            let passes: Option<Vec<PassId>> = parts.iter().map(prove).collect();
            if let Some(passes) = passes.filter(|it| goal.casts_agree(it)) {
                return passes;
            }
        }
        vec![whole]
    }

    /// Adds a pass for each overlap of the domains that needs one. Returns whether all of them hold.
    pub(super) fn prove_overlaps(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        passes: &mut Vec<PassId>,
        arrows: &[Arrow],
    ) -> bool {
        for _ in (0..MOST_OVERLAPS).filter(|_| self.draft.is_none()).collect::<Vec<_>>() {
            let is_needed = passes.len() > 1 && is_clean(goal, passes);
            let Some((domain, result)) = is_needed.then(|| goal.unproved_overlap(passes, arrows)).flatten()
            else {
                return true;
            };
            let pass = self.prove(goal, function, trial(domain, Expect::Must(result)));
            if !is_clean(goal, &[pass]) {
                return false;
            }
            passes.push(pass);
        }
        self.draft.is_some()
    }
}
