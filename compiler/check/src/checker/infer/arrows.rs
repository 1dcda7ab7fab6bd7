//! The arrows that passes have shown, made into the type of a function.

use setc_types::{Type, Var};

use super::Inferrer;
use super::regions::levels_of;
use super::solver::parameters_in;
use crate::core::{FunctionId, PatternKind};
use crate::rules::{Algebra, Arrow, Functions, View};
use crate::walk::{is_annotated, is_partly_annotated};

/// The number of arrows, and of variables in their results, from which a type is intricate.
const INTRICATE: usize = 5;

/// Arrows with one result are one, and so are those that no caller could tell apart.
pub(super) fn folded(types: &mut Algebra, arrows: Vec<Arrow>) -> Vec<Arrow> {
    let mut merged: Vec<Arrow> = Vec::new();
    for (domain, result) in arrows.into_iter().filter(|it| it.0 != Type::EMPTY) {
        match merged.iter_mut().find(|known| types.is_equivalent(known.1, result)) {
            Some(known) => known.0 = types.union(known.0, domain),
            None => merged.push((domain, result)),
        }
    }
    merged.into_iter().map(|(domain, result)| (types.simplify(domain), types.simplify(result))).collect()
}

/// A function with an intricate generic type also keeps its unsplit arrows, as ML would give them. Those serve an
/// argument that is not known yet, or else a caller's recursive type would have a member for each path through it.
pub(super) fn needs_general_case(types: &mut Algebra, arrows: &[Arrow]) -> bool {
    let weights: Vec<usize> = arrows.iter().map(|arrow| types.vars(arrow.1).len()).collect();
    let total: usize = weights.iter().sum();
    arrows.len() > 1
        && total + arrows.len() >= INTRICATE
        && (total > 0 || ties_tagged_parameters(types, arrows))
}

/// Whether what one parameter may be depends on the tag of another, which no two unknowns could say.
fn ties_tagged_parameters(types: &mut Algebra, arrows: &[Arrow]) -> bool {
    let domain = types.union_all(&arrows.iter().map(|it| it.0).collect::<Vec<_>>());
    let (domain, parameters) = (types.erase(domain), parameters_in(types, domain));
    let any = types.tuple(&parameters);
    parameters.iter().filter(|&&it| !types.shapes(it).is_empty()).count() > 1
        && !types.is_subtype(any, domain)
}

/// Each domain less the earlier ones.
pub(super) fn kept_apart(types: &mut Algebra, arrows: &[Arrow]) -> Vec<Arrow> {
    let mut seen = Type::EMPTY;
    let apart = |&(domain, result): &Arrow| {
        let (own, widest) = (types.difference(domain, seen), types.erase(domain));
        seen = types.union(seen, widest);
        (!types.is_empty(own)).then_some((own, result))
    };
    arrows.iter().filter_map(apart).collect()
}

/// All the variables of these arrows. The rules generalise those that the environment does not have.
pub(super) fn variables_of(types: &mut Algebra, arrows: &[Arrow]) -> Vec<Var> {
    let mut vars: Vec<Var> =
        arrows.iter().flat_map(|it| [it.0, it.1]).flat_map(|ty| types.vars(ty)).collect();
    vars.sort_unstable();
    vars.dedup();
    vars.retain(|&var| !types.is_generic(var));
    vars
}

/// Whether some arrows take all that the annotated parameters promise, at each level.
pub(super) fn covers_annotations(goal: &mut Functions, function: FunctionId, arrows: &[Arrow]) -> bool {
    let (program, mut arrows) = (goal.view.program, arrows.to_vec());
    levels_of(program, function).into_iter().all(|level| {
        let is_asked = level == function
            || !arrows.is_empty() && is_partly_annotated(program, program.functions[level].parameter);
        let covers = !is_asked || covers_parameters(goal, level, &arrows);
        arrows = arrows.iter().flat_map(|it| goal.view.types.arrows_of(it.1)).collect();
        covers
    })
}

fn covers_parameters(goal: &mut Functions, function: FunctionId, arrows: &[Arrow]) -> bool {
    let (program, types) = (goal.view.program, &mut *goal.view.types);
    let parameter = program.functions[function].parameter;
    let items = match &program.patterns[parameter].kind {
        PatternKind::Tuple(items) if !is_annotated(program, parameter) => items.clone(),
        _ => vec![parameter],
    };
    let domain = types.union_all(&arrows.iter().map(|it| it.0).collect::<Vec<_>>());
    let mut inferred = types.vars(domain);
    inferred.retain(|&var| !var.is_reserved() && types.var_name(var).is_none());
    let domain = types.upper_bound(domain, &inferred);
    !types.is_empty(domain)
        && items.iter().zip(types.parameter_types(domain, items.len())).all(|(&item, taken)| {
            let promised = types.demand(program, item);
            !is_annotated(program, item) || types.fits(promised, taken)
        })
}

impl Inferrer<'_> {
    fn is_instance(&mut self, view: &mut View, (domain, result): Arrow, general: Arrow) -> bool {
        let mut vars = variables_of(view.types, &[general]);
        vars.retain(|&var| !var.is_reserved() && !view.is_pinned(var));
        let (widest, types) = (view.types.upper_bound(general.0, &vars), &mut *view.types);
        if !(1..INTRICATE).contains(&vars.len())
            || !types.is_subtype(domain, widest)
            || types.holds_state(result)
        {
            return false;
        }
        let (own, general) = (types.arrow(domain, result), types.arrow(general.0, general.1));
        let general = types.generalize(general, &vars);
        let instances = self.instances.within(types, general, own).unwrap_or_default();
        let instance = types.instantiate(general, &instances);
        types.is_subtype(instance, own)
    }

    /// Leaves out the arrows that are instances of another, since no caller could tell that they are there. Beside
    /// several others a plain one stays, which saves its callers the search for an instance.
    pub(super) fn drop_instances(&mut self, view: &mut View, arrows: &mut Vec<Arrow>) {
        let mut kept = arrows.clone();
        for &arrow in arrows.iter().rev() {
            if kept.iter().any(|&other| other != arrow && self.is_instance(view, arrow, other)) {
                kept.retain(|&it| it != arrow);
            }
        }
        arrows
            .retain(|it| kept.contains(it) || kept.len() > 1 && variables_of(view.types, &[*it]).is_empty());
    }
}
