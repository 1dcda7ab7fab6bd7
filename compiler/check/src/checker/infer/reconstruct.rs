//! The type of a function that does not call itself: a draft for each region finds a domain, and a pass on that domain
//! gives the result.

use rustc_hash::FxHashSet;
use setc_types::{Substitution, Type, Var};

use super::Inferrer;
use super::arrows::{covers_annotations, folded, kept_apart, needs_general_case, variables_of};
use super::cells::Choices;
use super::functions::{concluded, faulty, is_clean, trial};
use super::regions::{Region, demands_of, levels_of, nested, regions};
use super::solver::{Ends, Export, Polarity, Variables};
use super::variants::Variant;
use crate::core::{ExprId, FunctionId};
use crate::rules::{Algebra, Arrow, Conclusion, Event, Expect, Functions, PassId};
use crate::walk::is_annotated;

/// With more arrows and variables than this in all its regions, a function has only its unsplit arrows. Nobody could read the
/// others, and every use would pay for them.
const UNWIELDY: usize = 40;

/// A domain for the function, and the arrows that the lambda which it returns is to have there.
#[derive(Clone)]
struct Proposal {
    domain: Type,
    inner: Type,
    choices: Choices,
    /// Whether it says less of the scalars that are handed back than the unsplit type may.
    forgets: bool,
}

impl Proposal {
    /// Its arrow and its variables.
    fn weight(&self, types: &mut Algebra) -> usize {
        let vars = [self.domain, self.inner].map(|ty| types.vars(ty)).concat();
        vars.into_iter().filter(|&var| types.var_name(var).is_none()).count() + 1
    }
}

/// The unsplit proposals that say more than those of the regions. Alone, a region may guess less than the whole needs,
/// such as a shorter tuple.
fn missed_by(types: &mut Algebra, regions: &[Vec<Proposal>], unsplit: &[Proposal]) -> Vec<Proposal> {
    let covered: Vec<Type> = regions.iter().flatten().map(|it| types.erase(it.domain)).collect();
    let (covered, forgets) = (types.union_all(&covered), regions.iter().flatten().any(|it| it.forgets));
    let is_missed = |it: &&Proposal| {
        let erased = [it.domain, it.inner].map(|ty| types.erase(ty));
        forgets && erased != [it.domain, it.inner] || !types.is_subtype(erased[0], covered)
    };
    unsplit.iter().filter(is_missed).cloned().collect()
}

/// The variables of one function's arrows. All its regions draw on the same ones, so that like arrows are equal.
#[derive(Default)]
pub(super) struct Names([Vec<Var>; 2]);

impl Names {
    pub fn rename(&mut self, types: &mut Algebra, variant: &mut Variant) {
        let (mut taken, mut images) = ([0; 2], Substitution::default());
        for &mark in &variant.marks {
            let sort = usize::from(types.is_row(mark));
            self.0[sort].extend((taken[sort] == self.0[sort].len()).then_some(mark));
            images.insert(mark, types.var(self.0[sort][taken[sort]]));
            taken[sort] += 1;
        }
        variant.substitute(types, &images);
    }
}

impl Inferrer<'_> {
    /// The domain of a function within a region, with an unknown for each name whose type is not written.
    pub(super) fn unknown_domain(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        region: Type,
    ) -> Type {
        let (program, graph) = (goal.view.program, &mut *self.graph);
        let domain =
            goal.view.types.pattern_type(program, program.functions[function].parameter, &mut |types| {
                graph.with(types).fresh()
            });
        let mut solver = self.graph.with(goal.view.types);
        let within = solver.types.meet(domain, region);
        let within = solver.types.simplify(within);
        // Each unknown is told of its own part of the region, and so need not be asked about the others.
        if let (Some(shape), true) = (solver.types.only_shape(within), region != Type::ANY) {
            for index in 0..shape.arity() {
                let (own, part) =
                    (solver.types.project(domain, shape, index), solver.types.project(region, shape, index));
                if solver.is_unknown(own) {
                    solver.attempt(|solver| solver.constrain(own, part, Ends::default()));
                }
            }
        }
        if solver.is_unknown(domain) {
            solver.attempt(|solver| solver.constrain(domain, region, Ends::default()));
        }
        within
    }

    /// A function inside a draft that depends on its unknowns. Those that only it knows of are generalised.
    pub(super) fn sketch(&mut self, goal: &mut Functions, function: FunctionId) -> Conclusion {
        let (since, cells) = (self.graph.mark(), self.draft.as_ref().map_or(0, |it| it.cells.len()));
        let domain = self.unknown_domain(goal, function, Type::ANY);
        let pass = goal.prove(self, function, trial(domain, Expect::Anything));
        let mut arrows = goal.pass(pass).arrows.clone();
        self.generalize_sketch(goal, since, cells, &mut arrows);
        concluded(goal, vec![pass], arrows, goal.view.program.functions[function].type_vars.clone())
    }

    pub(super) fn generalize_sketch(
        &mut self,
        goal: &mut Functions,
        since: super::solver::Mark,
        cells: usize,
        arrows: &mut [Arrow],
    ) {
        let roots: Vec<_> =
            arrows.iter().flat_map(|it| [(it.0, Polarity::Input), (it.1, Polarity::Output)]).collect();
        let mut solver = self.graph.with(goal.view.types);
        let is_named = goal.view.program.functions[goal.members[0]].binding.is_some();
        let has_cells = self.draft.as_ref().is_some_and(|it| it.cells.len() > cells);
        if solver.has_open_choices(since)
            || has_cells
            || !is_named && arrows.iter().all(|it| !solver.has_unknowns(it.1))
        {
            return;
        }
        if let Some(solution) = solver.export(Export {
            since,
            roots: &roots,
            others: &[],
            variables: Variables::Generic,
            merges: true,
        }) {
            for (domain, result) in arrows {
                [*domain, *result] =
                    [*domain, *result].map(|ty| solver.types.substitute(ty, &solution.images));
            }
        }
    }

    fn proposals(
        &mut self,
        goal: &mut Functions,
        levels: &[FunctionId],
        region: &Region,
        variables: Variables,
        names: &mut Names,
    ) -> Vec<Proposal> {
        let start = self.graph.mark();
        let domains: Vec<Type> =
            levels.iter().zip(region).map(|(&level, &it)| self.unknown_domain(goal, level, it)).collect();
        let hint = Expect::Hint(nested(goal.view.types, &domains[1..]));
        let (pass, draft) = self.drafted(start, |inferrer| {
            inferrer.draft.iter_mut().for_each(|draft| draft.keeps_layouts = variables == Variables::Few);
            goal.prove(inferrer, levels[0], trial(domains[0], hint))
        });
        let mut roots: Vec<_> = domains.iter().map(|&it| (it, Polarity::Input)).collect();
        let mut result = goal.pass(pass).arrows[0].1;
        for _ in &levels[1..] {
            let results: Vec<Type> =
                goal.view.types.arrows_of(result).into_iter().map(|arrow| arrow.1).collect();
            result = goal.view.types.union_all(&results);
        }
        roots.push((result, Polarity::Output));
        let variants = self.variants(goal.view.types, &draft, &roots, &[], variables, true);
        self.graph.undo(start);
        let proposal = |mut variant: Variant| {
            names.rename(goal.view.types, &mut variant);
            let domains: Vec<Type> =
                variant.roots[..levels.len()].iter().map(|&it| goal.view.types.simplify(it)).collect();
            let is_possible = domains.iter().all(|&it| !goal.view.types.is_empty(it));
            is_possible.then(|| Proposal {
                domain: domains[0],
                inner: nested(goal.view.types, &domains[1..]),
                choices: variant.choices,
                forgets: variant.forgets,
            })
        };
        variants.into_iter().filter_map(proposal).collect()
    }

    fn general_proposals(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        names: &mut Names,
    ) -> Vec<Proposal> {
        let (levels, clashes) = (levels_of(goal.view.program, function), self.clashes.len());
        let proposals = self.proposals(goal, &levels, &vec![Type::ANY; levels.len()], Variables::Few, names);
        self.clashes.truncate(clashes);
        proposals
    }

    fn prove_proposal(&mut self, goal: &mut Functions, function: FunctionId, proposal: &Proposal) -> PassId {
        let mut prove = |goal: &mut Functions, domain| {
            self.with_choices(&proposal.choices, |it| {
                it.prove(goal, function, trial(domain, Expect::Hint(proposal.inner)))
            })
        };
        // What an inner function needs for every choice of its own variables leaves those free to be generalised.
        let (program, pass) = (goal.view.program, prove(goal, proposal.domain));
        let mut inner = goal.view.types.vars(proposal.domain);
        inner.retain(|&var| {
            goal.view.types.var_name(var).is_some()
                && !goal.view.is_pinned(var)
                && !program.functions[function].type_vars.contains(&var)
        });
        if inner.is_empty() || is_clean(goal, &[pass]) {
            return pass;
        }
        let least = goal.view.types.lower_bound(proposal.domain, &inner);
        let other = (!goal.view.types.is_empty(least)).then(|| prove(goal, least));
        other.filter(|&it| is_clean(goal, &[it])).unwrap_or(pass)
    }

    pub(super) fn reconstruct(&mut self, goal: &mut Functions, function: FunctionId) -> Conclusion {
        let program = goal.view.program;
        let (levels, parameter, mut names) =
            (levels_of(program, function), program.functions[function].parameter, Names::default());
        self.levels.extend(&levels[1..]);
        let (whole, written): (Region, _) =
            (demands_of(goal.view.types, program, &levels), goal.view.types.demand(program, parameter));
        let known =
            |domain| Proposal { domain, inner: Type::ANY, choices: Choices::default(), forgets: false };
        let (mut plain, mut tests, cells) = (None, Vec::new(), self.open_cells);
        if is_annotated(program, parameter) && levels.len() == 1 {
            let (pass, found) =
                self.watching(&levels, |inferrer| inferrer.prove_proposal(goal, function, &known(written)));
            // A cell that is handed out may be the caller's to fill.
            let result = goal.pass(pass).arrows[0].1;
            (plain, tests) =
                ((self.open_cells == cells || !goal.view.types.holds_state(result)).then_some(pass), found);
        }
        let (mut unsplit, clashes) = (Vec::new(), self.clashes.len());
        if plain.is_none() {
            (unsplit, tests) = self.watching(&levels, |it| {
                it.proposals(goal, &levels, &vec![Type::ANY; levels.len()], Variables::Rigid, &mut names)
            });
        }
        let domains: Vec<Type> = unsplit.iter().map(|it| goal.view.types.erase(it.domain)).collect();
        let has_clashed = self.clashes.len() > clashes;
        let takes_all = match plain {
            Some(pass) => is_clean(goal, &[pass]),
            None => levels.len() == 1 && domains == whole && !has_clashed,
        };
        let (regions, mut hidden) = (regions(goal.view.types, whole, &tests, takes_all), None);
        if regions.len() > 1 {
            let (mut proposals, mut weight) = (Vec::new(), 0);
            for region in &regions {
                let own = match plain {
                    Some(_) => vec![known(goal.view.types.intersect(written, region[0]))],
                    None => self.proposals(goal, &levels, region, Variables::Rigid, &mut names),
                };
                let before = weight;
                weight += own
                    .iter()
                    .filter(|_| plain.is_none())
                    .map(|it| it.weight(goal.view.types))
                    .sum::<usize>();
                proposals.push(own);
                if before <= UNWIELDY && weight > UNWIELDY {
                    let general = self.general_proposals(goal, function, &mut names);
                    if let Ok(conclusion) = self.prove_regions(goal, function, &[general], None) {
                        return conclusion;
                    }
                }
            }
            let missed = missed_by(goal.view.types, &proposals, if has_clashed { &[] } else { &unsplit });
            let general = plain.is_none().then_some((&mut names, missed));
            match self.prove_regions(goal, function, &proposals, general) {
                Ok(conclusion) => return conclusion,
                Err(pass) => hidden = pass,
            }
        }
        let outcome = match plain {
            Some(pass) if is_clean(goal, &[pass]) => {
                self.conclude_passes(goal, function, vec![pass]).ok_or(None)
            }
            Some(pass) => Err(Some(pass)),
            None => self.prove_regions(goal, function, &[unsplit], None),
        };
        outcome
            .unwrap_or_else(|pass| faulty(hidden.filter(|_| plain.is_none()).or(pass).into_iter().collect()))
    }

    /// A region may be left out of the domain, unless that hides a fault in code which no other region reaches. The
    /// error is a pass that shows why there is no type.
    fn prove_regions(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        regions: &[Vec<Proposal>],
        general: Option<(&mut Names, Vec<Proposal>)>,
    ) -> Result<Conclusion, Option<PassId>> {
        let (mut proved, mut failures) = (Vec::new(), Vec::new());
        for proposals in regions {
            let passes: Vec<PassId> =
                proposals.iter().map(|it| self.prove_proposal(goal, function, it)).collect();
            let count = proved.len();
            proved.extend(proposals.iter().zip(passes.iter().copied()).filter(|it| is_clean(goal, &[it.1])));
            failures.extend(passes.first().filter(|_| proved.len() == count));
        }
        let mut passes = self.with_lambdas_whole(goal, function, proved);
        let events =
            || passes.iter().flat_map(|&pass| goal.pass(pass).log.events()).filter(|_| !failures.is_empty());
        let reached: FxHashSet<ExprId> = events()
            .filter_map(|it| if let Event::Typed(expr, _) = it { Some(*expr) } else { None })
            .collect();
        let hidden_in = |&failure: &PassId| {
            events().find_map(|event| {
                let Event::Skipped { branch, .. } = *event else { return None };
                let place = goal.view.program.exprs[branch].span;
                let mut faults = goal.pass(failure).log.faults().iter().map(|it| it.place);
                let is_inside = faults.any(|it| place.start <= it.start && it.end <= place.end);
                (is_inside && !reached.contains(&branch)).then_some((failure, place))
            })
        };
        if let Some((hidden, branch)) = failures.iter().find_map(hidden_in) {
            self.hopeless.push(branch);
            return Err(Some(hidden));
        }
        let arrows = passes.iter().map(|&pass| goal.pass(pass).arrows[0]).collect();
        let arrows = folded(goal.view.types, arrows);
        if let Some((names, missed)) = general {
            let is_intricate = needs_general_case(goal.view.types, &arrows);
            for proposal in if is_intricate { self.general_proposals(goal, function, names) } else { missed }
            {
                let pass = self.prove_proposal(goal, function, &proposal);
                passes.extend(is_clean(goal, &[pass]).then_some(pass));
            }
        }
        self.conclude_passes(goal, function, passes)
            .ok_or(failures.first().copied().filter(|_| regions.len() == 1))
    }

    /// One closure is made for each argument, so it gets at once all the arrows that it has for that argument.
    fn with_lambdas_whole(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        proved: Vec<(&Proposal, PassId)>,
    ) -> Vec<PassId> {
        let mut passes = Vec::new();
        for (index, &(proposal, pass)) in proved.iter().enumerate() {
            let types = &mut *goal.view.types;
            if proved[..index].iter().any(|it| it.0.domain == proposal.domain) && proposal.inner == Type::ANY
            {
                continue;
            }
            let wider = proved
                .iter()
                .filter(|it| proposal.inner != Type::ANY && types.is_subtype(proposal.domain, it.0.domain));
            let inner: Vec<Type> = wider.map(|it| it.0.inner).collect();
            if inner.len() < 2 {
                passes.push(pass);
            } else if !proved[..index].iter().any(|it| types.is_equivalent(it.0.domain, proposal.domain)) {
                let whole = Proposal { inner: types.intersect_all(&inner), ..proposal.clone() };
                let whole = self.prove_proposal(goal, function, &whole);
                passes.push(if is_clean(goal, &[whole]) { whole } else { pass });
            }
        }
        passes
    }

    fn conclude_passes(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        mut passes: Vec<PassId>,
    ) -> Option<Conclusion> {
        let found = passes.iter().map(|&pass| goal.pass(pass).arrows[0]).collect();
        let mut arrows = folded(goal.view.types, found);
        if !covers_annotations(goal, function, &arrows) || passes.len() > 1 && !goal.casts_agree(&passes) {
            return None;
        }
        if !self.prove_overlaps(goal, function, &mut passes, &arrows) {
            arrows = kept_apart(goal.view.types, &arrows);
        }
        self.drop_instances(&mut goal.view, &mut arrows);
        let vars = variables_of(goal.view.types, &arrows);
        Some(concluded(goal, passes, arrows, vars))
    }
}
