//! Replacing variables: substitution, bounds by polarity, and the solving of recursive equations.
//!
//! All three copy a graph that may have cycles. A type met again while it is being copied gets a pending id,
//! which atoms may hold, and which is replaced in them at the end. A type that needs the *content* of a pending
//! one, as `T | Int` does in `T = #node(T | Int)`, waits until that is known. An instance of a recursive alias
//! is not copied but looked up by its new arguments, so that each instance exists once.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::aliases::{Instance, bind};
use crate::arena::Node;
use crate::atoms::{Atom, AtomData, Kind};
use crate::dnf::{Clause, Dnf, Literals};
use crate::rows::Row;
use crate::{Name, Substitution, Type, Types, Var, Variance};

/// Room for this many spares most rewrites the growing of their tables.
const USUAL_JOBS: usize = 14;

enum Rule {
    /// Replaces variables by types.
    Substitute(Substitution),
    /// Replaces variables by types that are themselves rewritten.
    Solve(Substitution),
    /// Replaces the sorted variables so as to get an upper or a lower bound.
    Bound { vars: Vec<Var>, side: Side },
    /// The rule at `outer`, for the top of the slot under `label`, where a row becomes its field of that label.
    InSlot { outer: usize, label: Name },
}

/// What is done to a type, as a key to the result. It has only that type's variables, oldest first.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Rewriting {
    Substitution(SmallVec<[(Var, Type); 2]>),
    Bound(SmallVec<[Var; 4]>, [Side; 2]),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Upper,
    Lower,
    /// Leaves the occurrences of this polarity as they are.
    Same,
}

/// The index of a rule, and a type to rewrite by it.
type Job = (usize, Type);

#[derive(Clone, Copy)]
enum Progress {
    Started,
    /// The result, or the pending id that stands for it.
    Named(Type),
}

struct Rewriter<'a> {
    types: &'a mut Types,
    /// The two rules of a bound come first: one for each polarity.
    rules: Vec<Rule>,
    jobs: FxHashMap<Job, Progress>,
    /// The job that copies the body of each new instance.
    instances: FxHashMap<Instance, Job>,
    /// Top levels that were copied, whether or not they are the target of an atom.
    expanded: FxHashMap<Job, Type>,
    /// The row that each rule puts for a variable.
    rows: FxHashMap<(usize, Var), Arc<Row>>,
    slot_rules: FxHashMap<(usize, Name), usize>,
    waiting: Vec<Job>,
    resolved: FxHashMap<Type, Type>,
    first_new_atom: u32,
    first_new_type: Type,
}

impl Types {
    /// Replaces variables by types, all at once.
    pub fn substitute(&mut self, t: Type, substitution: &Substitution) -> Type {
        let used = self.reach(t).vars.iter().filter_map(|var| Some((*var, *substitution.get(var)?)));
        let used: SmallVec<_> = used.collect();
        if used.is_empty() { t } else { self.rewritten(t, Rewriting::Substitution(used)) }
    }

    /// The substitution that makes each variable equal to its type. Recursion should pass under a
    /// constructor; where it does not, the variable counts as `Empty`.
    pub fn solve_equations(&mut self, equations: &[(Var, Type)]) -> Substitution {
        let equations = self.flatten_row_equations(equations);
        let bodies: Vec<Type> = equations.iter().map(|equation| equation.1).collect();
        let solved = self.rewrite(vec![Rule::Solve(equations.iter().copied().collect())], &bodies);
        equations.iter().map(|equation| equation.0).zip(solved).collect()
    }

    /// A supertype of `t` whatever `vars` are: each occurrence becomes `Any` or `Empty`, by its polarity.
    pub fn upper_bound(&mut self, t: Type, vars: &[Var]) -> Type {
        self.bound(t, vars, [Side::Upper, Side::Lower])
    }

    /// A subtype of `t` whatever `vars` are: each occurrence becomes `Empty` or `Any`, by its polarity.
    pub fn lower_bound(&mut self, t: Type, vars: &[Var]) -> Type {
        self.bound(t, vars, [Side::Lower, Side::Upper])
    }

    /// `t` without the `Pure` that it promises, but with the `Pure` that it asks for. It is a supertype of `t`.
    pub fn hide_pure(&mut self, t: Type) -> Type {
        self.bound(t, &[Var::PURE], [Side::Upper, Side::Same])
    }

    /// A supertype of every instance of `t`, with no variable at all.
    pub fn erase(&mut self, t: Type) -> Type {
        self.cached(
            |caches| &mut caches.erased,
            t,
            |types| {
                let vars = types.vars(t);
                types.upper_bound(t, &vars)
            },
        )
    }

    fn bound(&mut self, t: Type, vars: &[Var], sides: [Side; 2]) -> Type {
        let vars: SmallVec<_> = self.reach(t).vars.iter().copied().filter(|var| vars.contains(var)).collect();
        if vars.is_empty() { t } else { self.rewritten(t, Rewriting::Bound(vars, sides)) }
    }

    fn rewritten(&mut self, t: Type, how: Rewriting) -> Type {
        let key = (t, how);
        if let Some(&known) = self.caches.rewritten.get(&key) {
            return known;
        }
        let rules = match &key.1 {
            Rewriting::Substitution(images) => vec![Rule::Substitute(images.iter().copied().collect())],
            Rewriting::Bound(vars, sides) => {
                sides.map(|side| Rule::Bound { vars: vars.to_vec(), side }).into()
            }
        };
        let result = self.rewrite(rules, &[t])[0];
        if !self.is_exhausted() {
            self.caches.rewritten.insert(key, result);
        }
        result
    }

    /// Rewrites the roots by the first rule.
    fn rewrite(&mut self, rules: Vec<Rule>, roots: &[Type]) -> Vec<Type> {
        let mut rewriter = Rewriter {
            first_new_atom: self.atoms.len(),
            first_new_type: Type(self.nodes.len()),
            types: self,
            rules,
            jobs: FxHashMap::with_capacity_and_hasher(USUAL_JOBS, Default::default()),
            instances: FxHashMap::default(),
            expanded: FxHashMap::with_capacity_and_hasher(USUAL_JOBS, Default::default()),
            rows: FxHashMap::default(),
            slot_rules: FxHashMap::default(),
            waiting: Vec::new(),
            resolved: FxHashMap::default(),
        };
        let results: Vec<Type> = roots.iter().map(|&root| rewriter.rewrite((0, root))).collect();
        rewriter.finish_waiting();
        rewriter.patch_atoms();
        rewriter.record_instances();
        rewriter.record_copies();
        results.into_iter().map(|t| rewriter.resolve(t)).collect()
    }
}

fn replaces(rules: &[Rule], rule: usize, var: Var) -> bool {
    match &rules[rule] {
        Rule::Substitute(images) | Rule::Solve(images) => images.contains_key(&var),
        Rule::Bound { vars, .. } => vars.binary_search(&var).is_ok(),
        Rule::InSlot { outer, .. } => replaces(rules, *outer, var),
    }
}

impl Rewriter<'_> {
    fn affects(&mut self, (rule, t): Job) -> bool {
        self.types.reach(t).vars.iter().any(|&var| replaces(&self.rules, rule, var))
    }

    /// The rule for a contravariant position.
    fn flip(&self, rule: usize, flips: bool) -> usize {
        if flips && matches!(self.rules[rule], Rule::Bound { .. }) { 1 - rule } else { rule }
    }

    fn resolve(&self, mut t: Type) -> Type {
        while let Some(&next) = self.resolved.get(&t) {
            t = next;
        }
        t
    }

    fn is_pending(&self, t: Type) -> bool {
        matches!(**self.types.node(self.resolve(t)), Node::Pending(_))
    }

    /// The result of a started job, or a pending id for it.
    fn name(&mut self, job: Job) -> Type {
        if let Progress::Named(t) = self.jobs[&job] {
            return t;
        }
        let pending = Type(self.types.nodes.intern(Node::Pending(self.types.nodes.len())));
        self.jobs.insert(job, Progress::Named(pending));
        pending
    }

    /// A job that has been given a pending id keeps it to the end, so that equal atoms stay identical.
    fn finish(&mut self, job: Job, result: Type) -> Type {
        let Progress::Named(pending) = self.jobs[&job] else {
            self.jobs.insert(job, Progress::Named(result));
            return result;
        };
        let is_circular = self.resolve(result) == pending;
        self.resolved.insert(pending, if is_circular { Type::EMPTY } else { result });
        pending
    }

    /// Rewrites the child of an atom. The result may be pending.
    fn rewrite(&mut self, job: Job) -> Type {
        if !self.affects(job) {
            return job.1;
        }
        if self.jobs.contains_key(&job) {
            return self.name(job);
        }
        if !self.types.spend(4) {
            return Type::ANY;
        }
        self.jobs.insert(job, Progress::Started);
        let image = self.types.as_bare_var(job.1).and_then(|var| self.image(job.0, var));
        match image.or_else(|| self.rewrite_instance(job)) {
            Some(result) => self.finish(job, result),
            None => self.expand_or_wait(job),
        }
    }

    fn expand_or_wait(&mut self, job: Job) -> Type {
        if self.is_blocked(job) {
            self.waiting.push(job);
            return self.name(job);
        }
        let result = self.expand(job);
        self.finish(job, result)
    }

    fn is_blocked(&mut self, (rule, t): Job) -> bool {
        let vars = self.types.top_level_vars(t);
        vars.into_iter().any(|var| self.image(rule, var).is_some_and(|image| self.is_pending(image)))
    }

    fn image(&mut self, rule: usize, var: Var) -> Option<Type> {
        match &self.rules[rule] {
            Rule::Substitute(images) => images.get(&var).copied(),
            Rule::Solve(bodies) => bodies.get(&var).copied().map(|body| self.rewrite((rule, body))),
            Rule::Bound { .. } => None,
            &Rule::InSlot { outer, label } if self.types.is_row(var) => {
                let field = self.row_image(outer, var)?.slot(label).ty;
                Some(if matches!(self.rules[outer], Rule::Solve(_)) {
                    self.rewrite((outer, field))
                } else {
                    field
                })
            }
            &Rule::InSlot { outer, .. } => self.image(outer, var),
        }
    }

    /// The row that a rule puts for `var`. In an equation's, the fields are still to be rewritten.
    fn row_image(&mut self, rule: usize, var: Var) -> Option<Arc<Row>> {
        let (Rule::Substitute(images) | Rule::Solve(images)) = &self.rules[rule] else { return None };
        let image = *images.get(&var)?;
        Some(self.rows.entry((rule, var)).or_insert_with(|| Arc::new(self.types.read_row(image))).clone())
    }

    /// Rewrites an instance of a recursive alias through its arguments.
    fn rewrite_instance(&mut self, (rule, t): Job) -> Option<Type> {
        let (alias, mut arguments) = self.types.aliases.origins.get(&t)?.clone();
        let definition = self.types.aliases.definition(alias)?;
        let is_bound = matches!(self.rules[rule], Rule::Bound { .. });
        // `Dyn` and `Pure` may stand in the body itself, where no argument reaches them.
        let is_replaced = |var| replaces(&self.rules, rule, var) && self.types.has_var(definition.body, var);
        if [Var::DYN, Var::PURE].into_iter().any(is_replaced)
            || definition.parameters.iter().any(|&parameter| self.types.is_row(parameter))
            || is_bound && definition.variances.contains(&Variance::Invariant)
        {
            return None;
        }
        for (argument, &variance) in arguments.iter_mut().zip(&definition.variances) {
            *argument = self.rewrite((self.flip(rule, variance == Variance::Contravariant), *argument));
        }
        let instance = (alias, arguments);
        if let Some(&known) = self.types.aliases.instances.get(&instance) {
            return Some(known);
        }
        if let Some(&job) = self.instances.get(&instance) {
            return Some(self.name(job));
        }
        let job = (self.rules.len(), definition.body);
        self.rules.push(Rule::Substitute(bind(&definition.parameters, &instance.1)));
        if self.is_blocked(job) {
            return None;
        }
        self.instances.insert(instance, job);
        self.jobs.insert(job, Progress::Started);
        Some(self.expand_or_wait(job))
    }

    /// Rewrites the top level of a type. The result is never pending.
    fn expand(&mut self, job @ (rule, t): Job) -> Type {
        if !self.affects(job) || self.types.is_exhausted() {
            return t;
        }
        if let Some(&result) = self.expanded.get(&job) {
            return result;
        }
        let result = match self.types.as_branch(t) {
            Some((var, yes, no)) => self.expand_branch(rule, var, yes, no),
            None if let Rule::InSlot { outer, .. } = self.rules[rule] => self.expand((outer, t)),
            None if let Some(atom) = self.types.as_atom(t) => {
                let (kind, atom) = (self.types.atom(atom).kind, self.expand_atom(rule, atom));
                self.types.type_of_atom(kind, atom)
            }
            None => {
                let parts = self.types.leaf(t).parts.clone();
                let parts: Vec<Dnf> = parts.iter().map(|part| self.expand_dnf(rule, part.1)).collect();
                let mut parts = parts.into_iter();
                self.types.map_parts(t, |_, _, old| parts.next().unwrap_or(old))
            }
        };
        self.expanded.insert(job, result);
        result
    }

    fn expand_branch(&mut self, rule: usize, var: Var, old_yes: Type, old_no: Type) -> Type {
        let (yes, no) = (self.expand((rule, old_yes)), self.expand((rule, old_no)));
        if let Rule::Bound { vars, side } = &self.rules[rule]
            && *side != Side::Same
            && vars.binary_search(&var).is_ok()
        {
            return if *side == Side::Upper {
                self.types.union(yes, no)
            } else {
                self.types.intersect(yes, no)
            };
        }
        let image = match self.image(rule, var) {
            Some(image) if self.is_pending(image) => Type::EMPTY,
            Some(image) => self.resolve(image),
            None => self.types.bare_var(var),
        };
        self.types.rebuild_branch(image, (old_yes, old_no), (yes, no))
    }

    fn expand_dnf(&mut self, rule: usize, dnf: Dnf) -> Dnf {
        let (mut kept, mut changed) = (Vec::new(), Vec::new());
        for &clause in self.types.dnf(dnf).clone().iter() {
            match self.expand_clause(rule, clause) {
                Some(new) if new == clause => kept.push(new),
                new => changed.extend(new),
            }
        }
        self.types.add_clauses(kept, changed)
    }

    fn expand_clause(&mut self, rule: usize, clause: Clause) -> Option<Clause> {
        let (old, mut new) = (self.types.clause(clause).clone(), Literals::default());
        self.types.spend(old.len() * (1 + old.positive.len() / 4));
        let survives =
            old.positive.iter().all(|&atom| match self.expand_atom(rule, atom) {
                Ok(atom) => self.types.require(&mut new, atom),
                Err(trivial) => trivial == Dnf::FULL,
            }) && old.negative.iter().all(|&atom| match self.expand_atom(self.flip(rule, true), atom) {
                Ok(atom) => self.types.exclude(&mut new, atom),
                Err(trivial) => trivial == Dnf::EMPTY,
            });
        survives.then(|| self.types.intern_clause(new))
    }

    fn expand_atom(&mut self, rule: usize, atom: Atom) -> Result<Atom, Dnf> {
        let mut data = AtomData::clone(self.types.atom(atom));
        // Changing what is read but not what is written would give an array type that cannot be printed.
        if data.kind == Kind::Array && matches!(self.rules.get(1), Some(Rule::Bound { side: Side::Same, .. }))
        {
            return Ok(atom);
        }
        if matches!(data.kind, Kind::Record | Kind::Row) && self.types.variables.has_rows {
            let row = self.expand_row(rule, Row::of(&data));
            return self.types.intern_atom(row.into_atom(data.kind));
        }
        for (index, child) in data.children.iter_mut().enumerate() {
            *child = self.rewrite((self.flip(rule, data.kind.is_contravariant(index)), *child));
        }
        self.types.intern_atom(data)
    }

    /// Rewrites the slots of a record, which gains the labels of the rows that are put for its variables.
    fn expand_row(&mut self, rule: usize, mut row: Row) -> Row {
        let vars = self.types.rows_in(&row).into_iter();
        let images: FxHashMap<Var, Arc<Row>> =
            vars.filter_map(|var| Some((var, self.row_image(rule, var)?))).collect();
        if images.is_empty() {
            for slot in row.fields.iter_mut().map(|field| &mut field.1).chain([&mut row.rest]) {
                (slot.ty, slot.absent) = (self.rewrite((rule, slot.ty)), self.rewrite((rule, slot.absent)));
            }
            return row;
        }
        images.values().for_each(|image| row.mention(image));
        for (label, slot) in &mut row.fields {
            let absence = |var| Some(images.get(&var)?.slot(*label).absent);
            slot.absent = self.types.replace_top_level_vars(slot.absent, &absence);
            let has_row = self.types.top_level_rows(slot.ty).iter().any(|var| images.contains_key(var));
            let rule = if has_row { self.slot_rule(rule, *label) } else { rule };
            slot.ty = self.rewrite((rule, slot.ty));
        }
        row.rest = self.types.fill_slot(row.rest, &|var| Some(images.get(&var)?.rest));
        row
    }

    fn slot_rule(&mut self, outer: usize, label: Name) -> usize {
        *self.slot_rules.entry((outer, label)).or_insert_with(|| {
            self.rules.push(Rule::InSlot { outer, label });
            self.rules.len() - 1
        })
    }

    /// If every waiting job is blocked, the recursion is unguarded, and one goes ahead regardless.
    fn finish_waiting(&mut self) {
        while !self.waiting.is_empty() {
            let ready = (0..self.waiting.len()).rev().find(|&index| !self.is_blocked(self.waiting[index]));
            let job = self.waiting.remove(ready.unwrap_or(self.waiting.len() - 1));
            let result = self.expand(job);
            self.finish(job, result);
        }
    }

    fn patch_atoms(&mut self) {
        if self.resolved.is_empty() {
            return;
        }
        for index in self.first_new_atom..self.types.atoms.len() {
            if self.types.atoms[index].children.iter().any(|child| self.resolved.contains_key(child)) {
                let mut data = AtomData::clone(&self.types.atoms[index]);
                data.children.iter_mut().for_each(|child| *child = self.resolve(*child));
                self.types.atoms.replace(index, data);
            }
        }
    }

    fn record_copies(&mut self) {
        let Rule::Substitute(images) = &self.rules[0] else { return };
        if self.resolved.is_empty() || self.types.is_exhausted() {
            return;
        }
        let images = Arc::new(images.clone());
        for (&(rule, model), progress) in &self.jobs {
            let &Progress::Named(copy) = progress else { continue };
            let copy = self.resolve(copy);
            let is_unnamed = !self.types.aliases.origins.contains_key(&model);
            if rule == 0 && copy >= self.first_new_type && is_unnamed && self.types.reach(model).is_on_cycle {
                self.types.copies.insert(copy, (model, images.clone()));
            }
        }
    }

    fn record_instances(&mut self) {
        if self.types.is_exhausted() {
            return;
        }
        let mut instances: Vec<_> = std::mem::take(&mut self.instances).into_iter().collect();
        instances.sort_by_key(|(_, job)| *job);
        for ((alias, arguments), job) in instances {
            let arguments = arguments.into_iter().map(|t| self.resolve(t)).collect();
            let result = self.name(job);
            let result = self.resolve(result);
            self.types.aliases.record((alias, arguments), result, self.first_new_type);
        }
    }
}
