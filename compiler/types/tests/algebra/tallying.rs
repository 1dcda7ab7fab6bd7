//! Tallying is sound and complete.

use std::cell::Cell;

use setc_types::{Degenerate, Substitution, Type, Var};

use crate::random::{Case, for_seeds};
use crate::recursion::RED_BLACK;
use crate::world::World;

/// Random problems can be exponentially hard; those are skipped, and counted.
const STEPS: u64 = 300_000;

fn flexible(case: &mut Case) -> Vec<Var> {
    let mut vars = vec![case.world.named_var("a"), case.world.named_var("b")];
    case.rng.shuffle(&mut vars);
    vars
}

#[test]
fn every_solution_satisfies_the_constraints() {
    let checked = Cell::new(0);
    for_seeds(1000, &["a", "b", "rigid"], |case| {
        let constraints: Vec<_> = (0..case.rng.usize(1..3)).map(|_| case.related_types().into()).collect();
        let (flexible, degenerate) =
            (flexible(case), [Degenerate::Keep, Degenerate::Drop][case.rng.usize(..2)]);
        let holds = case.world.within_budget(STEPS, |types| {
            types.tally(&constraints, &flexible, degenerate).iter().all(|solution| {
                checked.update(|count| count + 1);
                solution.keys().all(|var| flexible.contains(var))
                    && constraints.iter().all(|&(s, t)| {
                        let (s, t) = (types.substitute(s, solution), types.substitute(t, solution));
                        types.is_subtype(s, t)
                    })
            })
        });
        assert_ne!(holds, Some(false));
    });
    assert!(checked.get() > 200, "{checked:?}");
}

#[test]
fn a_known_solution_lies_within_some_alternative() {
    let checked = Cell::new(0);
    for_seeds(600, &["a", "b"], |case| {
        let ([s, t], flexible) = (case.related_types(), flexible(case));
        let closed = Substitution::from_iter(flexible.iter().map(|&var| (var, Type::INT)));
        let mut known = case.substitution();
        known.values_mut().for_each(|image| *image = case.world.substitute(*image, &closed));
        let is_found = case.world.within_budget(STEPS, |types| {
            let (solved_s, solved_t) = (types.substitute(s, &known), types.substitute(t, &known));
            let missing = types.difference(solved_s, solved_t);
            let constraints = [(s, types.union(t, missing)), (solved_t, t)];
            types.tally_bounds(&constraints, &flexible, Degenerate::Keep).iter().any(|bounds| {
                bounds.iter().all(|bound| {
                    let [lower, upper] = [bound.lower, bound.upper].map(|t| types.substitute(t, &known));
                    types.is_subtype(lower, known[&bound.var]) && types.is_subtype(known[&bound.var], upper)
                })
            })
        });
        assert_ne!(is_found, Some(false));
        checked.update(|count| count + usize::from(is_found.is_some()));
    });
    assert!(checked.get() > 550, "{checked:?}");
}

/// The bounds of each alternative, as text.
fn bounds(world: &mut World, s: &str, t: &str, degenerate: Degenerate) -> Vec<String> {
    let flexible = ["a", "b"].map(|name| world.named_var(name));
    let constraint = (world.read(s), world.read(t));
    let alternatives = world.tally_bounds(&[constraint], &flexible, degenerate);
    let mut describe = |bound: &setc_types::Bound| {
        let var = world.var(bound.var);
        [bound.lower, var, bound.upper].map(|t| world.print(t)).join(" <= ")
    };
    alternatives
        .iter()
        .map(|bounds| bounds.iter().map(&mut describe).collect::<Vec<_>>().join(", "))
        .collect()
}

#[test]
fn everyday_problems_have_the_expected_bounds() {
    let mut world = World::with(&[RED_BLACK]);
    for (s, t, expected) in [
        ("[1, 2, true]", "List('a)", &["1 | 2 | true <= 'a <= Any"][..]),
        ("Red('r)", "Tree('a)", &["'r <= 'a <= Any"]),
        ("'a", "'b", &["Empty <= 'a <= 'b"]),
        ("'r", "Int", &[]),
        ("Array(Int)", "Array('a)", &["Int <= 'a <= Int"]),
        ("([1], Int -> Bool)", "(List('a), 'a -> 'b)", &["1 <= 'a <= Int, Bool <= 'b <= Any"]),
        ("{name: 1, age: 2}", "{name: 'a, ..}", &["1 <= 'a <= Any"]),
        ("('a, Int)", "(Any, Bool)", &[]),
    ] {
        assert_eq!(bounds(&mut world, s, t, Degenerate::Drop), expected, "{s} <= {t}");
    }
    assert_eq!(bounds(&mut world, "('a, Int)", "(Any, Bool)", Degenerate::Keep), ["Empty <= 'a <= Empty"]);
}

#[test]
fn a_function_of_many_arrows_is_applied_to_the_least_argument() {
    let mut world = World::default();
    let code = (0..40).map(|i| format!("({i} -> {})", i + 100)).collect::<Vec<_>>().join(" & ");
    world.set_budget(STEPS);
    assert_eq!(
        bounds(&mut world, &format!("([1, 2], {code})"), "(List('a), 'a -> 'b)", Degenerate::Keep),
        ["1 | 2 <= 'a <= 1 | 2, 101 | 102 <= 'b <= Any", "1 | 2 <= 'a <= 0..39, 100..139 <= 'b <= Any"]
    );
    assert_eq!(bounds(&mut world, &code, "'a -> 'b", Degenerate::Keep).len(), 41);
}

#[test]
fn a_solution_may_be_recursive() {
    let mut world = World::default();
    let (var, whole, unfolded) = (world.named_var("a"), world.read("'a"), world.read("[] | [Int, ..'a]"));
    let [solution] = &world.tally(&[(whole, unfolded), (unfolded, whole)], &[var], Degenerate::Keep)[..]
    else {
        panic!()
    };
    world.assert_is(solution[&var], "List(Int)");
}
