//! Printed types read back, and read well.

use crate::random::for_seeds;
use crate::recursion::RED_BLACK;
use crate::world::World;

#[test]
fn a_printed_type_reads_back() {
    for_seeds(1200, &["a", "b"], |case| {
        let [s, t, u] = case.related_types();
        let w = &mut case.world;
        let t = [s, w.difference(s, t), w.intersect(s, t), w.union(t, u)][case.rng.usize(..4)];
        let (texts, declarations) = w.print_with_declarations(&[t]);
        // A declaration may use an earlier or a later one with any arguments, so try them as one group.
        w.declare(&declarations.join("\n")).unwrap();
        w.assert_is(t, &texts[0]);
    });
}

#[test]
fn types_print_as_they_are_written() {
    let mut world = World::with(&[
        RED_BLACK,
        "type Option('a) = #some('a) | #none",
        "type Json = #null | Bool | Int | String | List(Json)",
        "type Nest('a) = 'a \\ List | List(Nest('a))",
        "type Point = (Float, Float)",
        "type Id = Int",
        "type Person = {name: String, age: Int, city: String}",
        "type Evens = #end | #next(0 | 2 | 4, Evens)",
        "type Small = #end | #next(0..2, Small)",
        "type Named('r) = {name: String, ..'r}",
    ]);
    for text in [
        "Any",
        "Empty",
        "Int | Float | Bool | Char | String",
        "~Int",
        "~(Int | String)",
        "Int \\ 0",
        "..-1 | 2..9",
        "Char \\ 'a'..'z'",
        "String \\ (\"\\\"\\n\" | \"a\")",
        "(Int, Int) -> Int",
        "Int | Bool -> Int -> ()",
        "(Int -> Int) -> Int",
        "(Int -> true) & (~Int -> false)",
        "(Int -> Int) \\ (Bool -> Bool)",
        "(#a -> #b) & ('a \\ #a -> 'a \\ #a)",
        "(List('a | 'b), ('a -> Bool) & ('b -> false)) -> List('a \\ 'b)",
        "'a | Int",
        "~'a",
        "'a & {age: Int, ..}",
        "{a: Int, b?: Bool}",
        "{b?: Empty, ..}",
        "{..}",
        "{}",
        "List",
        "List(Int) | List(String)",
        "[Int, Bool]",
        "[Int, ..List(Int)]",
        "['a, ..List]",
        "Array(Int)",
        "Array",
        "Function",
        "Pure",
        "(Int -> Int) & Pure -> Int",
        "Dyn & (Int | Bool)",
        "Dyn | String",
        "Option(Int) | String",
        "Option(Option('a))",
        "#some(1)",
        "Tree(Int)",
        "(Black('a), 'a) -> Red('a)",
        "'b & Tree(Any)",
        "Json -> List(Json)",
        "Json | Float",
        "Nest('a) -> List('a \\ List)",
        "Nest(Int)",
        "(Float, Float) -> Point",
        "Json \\ #null",
        "List(Json \\ #null)",
        "'a & Json \\ #null",
        "Person & {age: 18.., ..}",
        "Evens & Small",
        "Evens \\ Small",
        "{at: Int, ..'r}",
        "{..'r} -> {secret?: Empty, ..'r}",
        "{..'r} & {age: Int, ..}",
        "{..'r} & {..'s}",
        "{at?: Int, ..'r} \\ {..'s}",
        "Named('r)",
        "[String, Int | Float*]",
        "[#title(String), #author(String)+, #isbn(String)?]",
        "[..[String, Int]*]",
        "[Int*]",
        "[Int?, Bool]",
        "String | [Int+]",
        "['a*, Bool, ..'b]",
        "[..List(Int), Bool]",
        "[..[Int] | [Bool, Bool]+]",
    ] {
        let t = world.read(text);
        assert_eq!(world.print(t), text);
    }
}

#[test]
fn what_says_nothing_is_not_printed() {
    let mut world = World::with(&["type Shape = #circle(Float) | #rect(Float, Float) | #dot"]);
    for (text, printed) in [
        ("Any \\ Int", "~Int"),
        ("true | false", "Bool"),
        ("(Int, Any) & (Any, Bool)", "(Int, Bool)"),
        ("(Int | Bool, Int) \\ (Bool, Any)", "(Int, Int)"),
        ("{a: Int | Bool, b: Int} \\ {a: Int, ..}", "{a: Bool, b: Int}"),
        ("List(Int | Bool) & List(Int | String)", "List(Int)"),
        ("List(Int) \\ []", "[Int, ..List(Int)]"),
        ("(Int -> Int) & (0 -> Int)", "Int -> Int"),
        ("Shape \\ #dot \\ #circle(Any)", "#rect(Float, Float)"),
        ("'a & Int | 'a \\ Int", "'a"),
    ] {
        let t = world.read(text);
        assert_eq!(world.print(t), printed);
    }
}

#[test]
fn promised_purity_can_be_hidden() {
    let mut world = World::default();
    let t = world.read("((Int -> Int) & Pure -> (Int -> Int) & Pure) & Pure");
    let t = world.hide_pure(t);
    assert_eq!(world.print(t), "(Int -> Int) & Pure -> Int -> Int");
}

#[test]
fn variables_are_named_in_order_and_apart() {
    let mut world = World::default();
    let vars = [None, None, Some("a"), Some("a")].map(|name| world.fresh_var(name));
    let [first, second, named, namesake] = vars.map(|var| world.var(var));
    let t = world.tuple(&[second, first, named, namesake]);
    assert_eq!(world.print(t), "('b, 'c, 'a, 'a2)");
}

#[test]
fn an_anonymous_recursive_type_is_declared() {
    let mut world = World::with(&["type T1 = #taken"]);
    let equations = [("x", "#leaf | #node('x, 'a)"), ("y", "[] | [Int, ..'y]")];
    let equations = equations.map(|(name, body)| (world.named_var(name), world.read(body)));
    let solution = world.solve_equations(&equations);
    let t = world.arrow(solution[&equations[0].0], solution[&equations[1].0]);
    assert_eq!(world.print(t), "T2('a) -> List(Int) where T2('a) = #leaf | #node(T2('a), 'a)");
    let (texts, declarations) = world.print_with_declarations(&[t]);
    assert_eq!(texts, ["T2('a) -> List(Int)"]);
    assert_eq!(declarations, ["type T2('a) = #leaf | #node(T2('a), 'a)"]);
}

#[test]
fn a_deep_alias_prints_as_it_is_written() {
    let mut world = World::with(&["type T0('a) = ('a, 'a)"]);
    (1..=9).for_each(|n| world.declare(&format!("type T{n}('a) = (T{0}('a), T{0}('a))", n - 1)).unwrap());
    let t = world.read("T8(Int) -> T8('a)");
    assert_eq!(world.print(t), "T8(Int) -> T8('a)");
}

#[test]
fn names_mean_the_same_throughout_a_message() {
    let mut world = World::default();
    let equations = [("x", "#leaf | #node('x, 'x)"), ("y", "#zero | #next('y)")];
    let equations = equations.map(|(name, body)| (world.named_var(name), world.read(body)));
    let solution = world.solve_equations(&equations);
    let [tree, number] = equations.map(|equation| solution[&equation.0]);
    let [first, second] = [(); 2].map(|()| world.fresh_var(None)).map(|var| world.var(var));
    let (texts, equations) = world.print_together(&[tree, number, tree, first, second]);
    assert_eq!(texts, ["T1", "T2", "T1", "'a", "'b"]);
    assert_eq!(equations, ["T1 = #leaf | #node(T1, T1)", "T2 = #next(T2) | #zero"]);
}
