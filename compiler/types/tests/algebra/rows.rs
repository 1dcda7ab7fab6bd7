//! Rows, against their model and the laws that the checker relies on.

use std::cell::Cell;

use setc_types::{Degenerate, Field, Substitution, Type, Var, Variance};

use crate::row_model::for_seeds;
use crate::world::World;

const STEPS: u64 = 300_000;

#[test]
fn subtyping_and_instances_agree_with_membership() {
    let (members, inclusions) = (Cell::new(0), Cell::new(0));
    for_seeds(600, |case| {
        let terms = [case.term(), case.term()];
        let [s, t] = [0, 1].map(|index| case.build(&terms[index]));
        let is_subtype = case.world.is_subtype(s, t);
        inclusions.update(|count| count + usize::from(is_subtype));
        for _ in 0..3 {
            let (assignment, substitution) = case.assignment();
            let instance = case.world.substitute(s, &substitution);
            for _ in 0..10 {
                let value = case.value(1);
                let singleton = case.singleton(&value);
                let [in_s, in_t] = [0, 1].map(|index| assignment.has(&terms[index], &value));
                assert_eq!(case.world.is_subtype(singleton, instance), in_s);
                assert!(!(is_subtype && in_s && !in_t));
                members.update(|count| count + usize::from(in_s));
            }
        }
    });
    assert!(members.get() > 1000 && inclusions.get() > 50, "{members:?} {inclusions:?}");
}

#[test]
fn any_substitution_commutes_with_the_connectives_and_keeps_subtyping() {
    for_seeds(800, |case| {
        let (s, t, images) = (case.ty(), case.ty(), case.substitution());
        let w = &mut case.world;
        let outside = w.difference(s, t);
        let is_subtype = w.is_empty(outside);
        let [s, t, outside] = [s, t, outside].map(|t| w.substitute(t, &images));
        let expected = w.difference(s, t);
        w.assert_same(outside, expected);
        assert!(!is_subtype || w.is_subtype(s, t));
    });
}

#[test]
fn bounds_and_variance_hold_for_every_instance() {
    for_seeds(600, |case| {
        let (t, images, vars, row) = (case.ty(), case.substitution(), case.vars(), case.rows[0]);
        let w = &mut case.world;
        let (lower, instance, upper) = (w.lower_bound(t, &vars), w.substitute(t, &images), w.erase(t));
        assert!(w.is_closed(lower) && w.is_closed(upper));
        w.assert_subtype(lower, instance);
        w.assert_subtype(instance, upper);
        let [least, greatest] =
            [Type::EMPTY, Type::ANY].map(|image| w.substitute(t, &Substitution::from_iter([(row, image)])));
        match w.variance(t).get(&row) {
            Some(Variance::Covariant) => [(least, t), (t, greatest)],
            Some(Variance::Contravariant) => [(greatest, t), (t, least)],
            Some(Variance::Invariant) => return,
            None => [(least, greatest), (greatest, least)],
        }
        .into_iter()
        .for_each(|(s, t)| w.assert_subtype(s, t));
    });
}

#[test]
fn operators_on_a_row_cover_those_on_each_instance() {
    for_seeds(600, |case| {
        let (t, images) = (case.ty(), case.substitution());
        let label = case.world.name(["x", "z"][case.rng.usize(..2)]);
        let w = &mut case.world;
        let instance = w.substitute(t, &images);
        let results = [t, instance].map(|t| {
            let field = w.field(t, label);
            [
                w.record_with(t, label, Type::INT),
                w.record_without(t, label),
                w.record_forget(t, label),
                field.ty,
            ]
        });
        for (general, special) in results[0].into_iter().zip(results[1]) {
            let general = w.substitute(general, &images);
            w.assert_subtype(special, general);
        }
        assert!(w.field(instance, label).optional <= w.field(t, label).optional);
        let rebuilt: Vec<Type> = (w.records_with_rows(t).iter())
            .map(|(record, rows)| w.record_with_rows(&record.fields, rows))
            .collect();
        let rebuilt = w.union_all(&rebuilt);
        w.assert_subtype(t, rebuilt);
    });
}

#[test]
fn tidying_keeps_the_meaning() {
    for_seeds(800, |case| {
        let (s, t) = (case.ty(), case.ty());
        let w = &mut case.world;
        let (union, both) = (w.union(s, t), w.intersect(s, t));
        let laws = [(w.join(s, t), union), (w.simplify(union), union), (w.intersect_by_parts(s, t), both)];
        laws.into_iter().for_each(|(left, right)| w.assert_same(left, right));
        [w.widen(union), w.record_hull(union), w.merge_by_origin(union, Type::RECORD, &[])]
            .into_iter()
            .for_each(|wider| w.assert_subtype(union, wider));
        assert_eq!(w.sample(both).is_none(), w.is_empty(both));
    });
}

#[test]
fn a_printed_type_reads_back() {
    for_seeds(1000, |case| {
        let (s, t) = (case.ty(), case.ty());
        let w = &mut case.world;
        let t = [s, w.join(s, t), w.intersect(s, t), w.difference(s, t)][case.rng.usize(..4)];
        let text = w.print(t);
        w.assert_is(t, &text);
    });
}

#[test]
fn everyday_problems_give_the_expected_instances() {
    let mut world = World::with(&["type Chain('r) = {next: Chain('r) | #end, ..'r}"]);
    let row = world.named_row("r");
    for (argument, parameter, result, expected) in [
        ("{name: 1, at: 2}", "{..'r}", "{at: Int, ..'r}", "{at: Int, name: 1}"),
        ("{age: 1, name: 2}", "{age: Int, ..'r}", "{age: Int, ..'r}", "{age: Int, name: 2}"),
        ("{a: 1, ..'s}", "{..'r}", "{b?: Empty, ..'r}", "{a: 1, b?: Empty, ..'s}"),
        ("{a: 1, ..}", "{..'r}", "{b: 2, ..'r}", "{a: 1, b: 2, ..}"),
        ("{a: 1} | {b: 2}", "{..'r}", "{..'r}", "{a?: 1, b?: 2}"),
        ("{next: {next: #end, a: 1}, a: 2}", "Chain('r)", "{next?: Empty, ..'r}", "{a: 1 | 2}"),
    ] {
        let [argument, parameter, result] = [argument, parameter, result].map(|text| world.read(text));
        let [bounds] = &world.tally_bounds(&[(argument, parameter)], &[row], Degenerate::Drop)[..] else {
            panic!()
        };
        let result = world.substitute(result, &Substitution::from_iter([(row, bounds[0].lower)]));
        assert_eq!(world.print(result), expected);
    }
}

#[test]
fn solved_equations_hold() {
    for_seeds(400, |case| {
        let (bodies, [r, s], a) = ([case.ty(), case.ty()], case.rows, case.var);
        let w = &mut case.world;
        let unguarded = w.upper_bound(bodies[0], &[r]);
        let (label, again) = (w.name("z"), w.record_with_row(&[], r));
        let recursive = w.record_with_row(&[(label, Field { ty: again, optional: true })], s);
        let equations = [(r, w.union(unguarded, recursive)), (a, bodies[1])];
        let holds = w.within_budget(STEPS, |types| {
            let solution = types.solve_equations(&equations);
            let body = types.between(equations[0].1, r, Type::EMPTY);
            [(r, body), equations[1]].into_iter().all(|(var, body)| {
                let body = types.substitute(body, &solution);
                types.is_equivalent(solution[&var], body) && !types.has_var(body, var)
            })
        });
        assert_ne!(holds, Some(false));
    });
}

#[test]
fn every_solution_satisfies_the_constraints() {
    let checked = Cell::new(0);
    for_seeds(1500, |case| {
        let constraints: Vec<_> = (0..case.rng.usize(1..3)).map(|_| (case.ty(), case.ty())).collect();
        let mut flexible = case.vars();
        case.rng.shuffle(&mut flexible);
        flexible.truncate(case.rng.usize(2..4));
        let degenerate = [Degenerate::Keep, Degenerate::Drop][case.rng.usize(..2)];
        let holds = case.world.within_budget(STEPS, |types| {
            types.tally(&constraints, &flexible, degenerate).iter().all(|solution| {
                checked.update(|count| count + 1);
                constraints.iter().all(|&(s, t)| {
                    let (s, t) = (types.substitute(s, solution), types.substitute(t, solution));
                    types.is_subtype(s, t)
                })
            })
        });
        assert_ne!(holds, Some(false));
    });
    assert!(checked.get() > 1000, "{checked:?}");
}

#[test]
fn a_known_instance_is_found() {
    for_seeds(600, |case| {
        let (t, (_, known), flexible) = (case.ty(), case.assignment(), case.vars());
        // Keeping out of a row may take a label that the problem does not mention, and no bound says that.
        if case
            .world
            .variance(t)
            .iter()
            .any(|(var, variance)| case.rows.contains(var) && *variance != Variance::Covariant)
        {
            return;
        }
        let instance = case.world.substitute(t, &known);
        let is_found = case.world.within_budget(STEPS, |types| {
            !types.tally_bounds(&[(instance, t)], &flexible, Degenerate::Keep).is_empty()
        });
        assert_ne!(is_found, Some(false));
    });
}

/// A record with `count` integer fields, and their labels.
fn wide_record(world: &mut World, count: usize, rows: &[Var]) -> (Type, Vec<setc_types::Name>) {
    let labels: Vec<_> = (0..count).map(|index| world.name(&format!("f{index}"))).collect();
    let fields: Vec<_> = labels.iter().map(|&label| (label, Field::required(Type::INT))).collect();
    (world.record_with_rows(&fields, rows), labels)
}

#[test]
fn conditional_updates_keep_a_record_one_record() {
    let mut world = World::default();
    let (row, zero) = (world.named_row("r"), world.read("0"));
    let (open, labels) = wide_record(&mut world, 200, &[]);
    let starts = [
        open,
        wide_record(&mut world, 200, &[row]).0,
        world.record_with_row(&[], row),
        world.read("{}"),
        Type::RECORD,
    ];
    for (start, removes) in starts.into_iter().flat_map(|start| [(start, true), (start, false)]) {
        world.set_budget(2_000_000);
        let end = labels.iter().fold(start, |record, &label| {
            let tested = world.record(&[(label, Field::required(zero))], true);
            let (passed, failed) = (world.intersect(record, tested), world.difference(record, tested));
            let changed = if removes {
                world.record_without(passed, label)
            } else {
                world.record_with(record, label, Type::STRING)
            };
            world.join(changed, if removes { failed } else { record })
        });
        assert!(world.records(end).len() == 1 && !world.is_exhausted());
    }
}

#[test]
fn a_pipeline_of_conditional_updates_stays_cheap() {
    let mut world = World::default();
    let (row, labels) = (world.named_row("r"), wide_record(&mut world, 200, &[]).1);
    let (empty, parameter) = (world.read("{}"), world.record_with_row(&[], row));
    world.set_budget(2_000_000);
    let end = labels.iter().fold(empty, |argument, &label| {
        let changed = world.record_with(parameter, label, Type::INT);
        let result = world.join(changed, parameter);
        let bounds = world.tally_bounds(&[(argument, parameter)], &[row], Degenerate::Drop);
        world.substitute(result, &Substitution::from_iter([(row, bounds[0][0].lower)]))
    });
    let optional: Vec<_> =
        labels.iter().map(|&label| (label, Field { ty: Type::INT, optional: true })).collect();
    assert_eq!(end, world.record(&optional, false));
}
