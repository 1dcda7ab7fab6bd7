//! Aliases, substitution and bounds.

use setc_types::{AliasError, Substitution, Type, Var, Variance};

use crate::random::for_seeds;
use crate::world::World;

pub const RED_BLACK: &str = "
    type Tree('a) = Black('a) | Red('a)
    type Black('a) = #leaf | #black('a, Tree('a), Tree('a))
    type Red('a) = #red('a, Black('a), Black('a))";

#[test]
fn an_instance_has_one_id_however_it_is_reached() {
    let mut world = World::with(&[RED_BLACK, "type Nest('a) = 'a \\ List | List(Nest('a))"]);
    let substitution = Substitution::from_iter([(world.named_var("v"), Type::INT)]);
    for text in ["List('v)", "List(List('v))", "(Red('v), Tree('v))", "Black(List('v))", "Nest('v)"] {
        let (general, direct) = (world.read(text), world.read(&text.replace("'v", "Int")));
        assert_eq!(world.substitute(general, &substitution), direct, "{text}");
    }
    assert_eq!(world.read("[] | [Int, ..List(Int)]"), world.read("List(Int)"));
    assert_eq!(world.read("Black(Bool) | Red(Bool)"), world.read("Tree(Bool)"));
}

#[test]
fn recursion_may_pass_through_connectives_and_other_aliases() {
    let mut world = World::with(&[
        "type Maybe('a) = 'a | #none",
        "type Chain = #link(Maybe(Chain))",
        "type Swap('a, 'b) = [] | ['a, ..Swap('b, 'a)]",
        "type Fixed('a) = #end('a) | #more(Fixed(Int))",
        "type Rose = #rose(Forest(Rose)) type Forest('a) = [] | ['a, ..Forest('a)] | #one(Rose)",
    ]);
    for (s, t, holds) in [
        ("#link(#link(#none))", "Chain", true),
        ("[1, true, 2]", "Swap(Int, Bool)", true),
        ("[1, 2]", "Swap(Int, Bool)", false),
        ("#more(#end(1))", "Fixed(Bool)", true),
        ("#end(1)", "Fixed(Bool)", false),
        ("#rose([#rose([])])", "Rose", true),
    ] {
        let (left, right) = (world.read(s), world.read(t));
        assert_eq!(world.is_subtype(left, right), holds, "{s} <= {t}");
    }
}

#[test]
fn unguarded_and_irregular_aliases_are_refused() {
    let mut world = World::default();
    for text in ["type T = T | Int", "type A = ~B type B = A | (A, A)"] {
        assert!(matches!(world.declare(text), Err(AliasError::Unguarded(_))), "{text}");
    }
    for text in ["type N('a) = #end | #more(N(List('a)))", "type M('a) = #m(M(M('a)))"] {
        assert!(matches!(world.declare(text), Err(AliasError::Irregular(_))), "{text}");
    }
    assert_eq!(world.read("T"), Type::ANY);
}

#[test]
fn substitution_commutes_with_the_connectives_and_keeps_subtyping() {
    for_seeds(400, &["a", "b"], |case| {
        let ([s, t], substitution) = (case.related_types(), case.substitution());
        let w = &mut case.world;
        let (new_s, new_t) = (w.substitute(s, &substitution), w.substitute(t, &substitution));
        for (old, new) in
            [(w.difference(s, t), w.difference(new_s, new_t)), (w.arrow(s, t), w.arrow(new_s, new_t))]
        {
            let old = w.substitute(old, &substitution);
            w.assert_same(old, new);
        }
        assert!(!w.is_subtype(s, t) || w.is_subtype(new_s, new_t));
    });
}

#[test]
fn substitution_agrees_with_replacing_the_text() {
    for_seeds(400, &["a", "b"], |case| {
        let ([term], image) = (case.related_terms(), case.term());
        let (t, ty) = (case.read(&term), case.read(&image));
        let substitution = Substitution::from_iter([(case.world.named_var("a"), ty)]);
        let substituted = case.world.substitute(t, &substitution);
        let text = term.to_string().replace("'a'", "CHAR").replace("'a", &format!("({image})"));
        case.world.assert_is(substituted, &text.replace("CHAR", "'a'"));
    });
}

#[test]
fn every_instance_lies_between_the_bounds() {
    for_seeds(400, &["a", "b"], |case| {
        let ([t], substitution) = (case.related_types(), case.substitution());
        let w = &mut case.world;
        let vars: Vec<Var> = substitution.keys().copied().collect();
        let (lower, instance, upper) = (w.lower_bound(t, &vars), w.substitute(t, &substitution), w.erase(t));
        assert!(w.is_closed(lower) && w.is_closed(upper));
        w.assert_subtype(lower, instance);
        w.assert_subtype(instance, upper);
    });
}

#[test]
fn variance_tells_how_a_type_follows_its_variable() {
    for_seeds(400, &["a"], |case| {
        let ([t], small, other) = (case.related_types(), case.ty(), case.ty());
        let w = &mut case.world;
        let (var, large) = (w.named_var("a"), w.union(small, other));
        let [small, large] =
            [small, large].map(|image| w.substitute(t, &Substitution::from_iter([(var, image)])));
        match w.variance(t).get(&var) {
            Some(Variance::Covariant) => w.assert_subtype(small, large),
            Some(Variance::Contravariant) => w.assert_subtype(large, small),
            Some(Variance::Invariant) => {}
            None => assert_eq!(small, large),
        }
    });
    let mut world = World::default();
    let t = world.read("('a | Int, 'b -> List('a), Array('c), Int \\ 'd)");
    let found = ["a", "b", "c", "d"].map(|name| world.named_var(name)).map(|var| world.variance(t)[&var]);
    use Variance::{Contravariant, Covariant, Invariant};
    assert_eq!(found, [Covariant, Contravariant, Invariant, Contravariant]);
}

#[test]
fn gradual_bounds_follow_polarity() {
    let mut world = World::default();
    let t = world.read("(Dyn -> List(Dyn)) | Dyn & Int | Bool");
    let (lower, upper) = (world.lower_bound(t, &[Var::DYN]), world.upper_bound(t, &[Var::DYN]));
    world.assert_is(lower, "(Any -> []) | Bool");
    world.assert_is(upper, "Function | Int | Bool");
}

#[test]
fn solved_equations_hold() {
    for_seeds(400, &["a", "b"], |case| {
        let [first, second, guarded, more] = [(); 4].map(|()| case.ty());
        let w = &mut case.world;
        let (a, b, var_b) = (w.named_var("a"), w.named_var("b"), w.read("'b & ~Int"));
        let pair = w.tuple(&[guarded, more]);
        let (first, second) = (w.without_top_level_vars(first), w.without_top_level_vars(second));
        let equations = [(a, w.union(first, var_b)), (b, w.union(second, pair))];
        let solution = w.solve_equations(&equations);
        for (var, body) in equations {
            assert!(w.is_closed(solution[&var]));
            let body = w.substitute(body, &solution);
            w.assert_same(solution[&var], body);
        }
    });
}
