//! Opaque types are tags like any other, which messages show only inside their module.

use crate::world::World;

#[test]
fn a_private_tag_differs_from_its_namesakes() {
    let mut world = World::default();
    let public = world.read("#cents(Int)");
    let [first, second] = ["Cents", "Coins"].map(|name| {
        world.declare_opaque(name, &["cents"], &format!("type {name} = #cents(Int)"));
        world.read(name)
    });
    assert!(world.is_disjoint(public, first) && world.is_disjoint(first, second));
}

#[test]
fn a_closed_type_is_printed_and_sampled_by_name() {
    let mut world = World::default();
    let aliases = [
        world.declare_opaque("Stack", &["stack"], "type Stack('a) = #stack(List('a))"),
        world.declare_opaque("Heap", &["tip", "fork"], "type Heap('a) = #tip | #fork(Heap('a), 'a)"),
        world.declare_opaque("Sink", &["sink"], "type Sink('a, 'unused) = #sink('a -> ())"),
    ];
    let part = world.read("#stack([1])");
    assert_eq!(world.print(part), "#stack([1])");
    assert_eq!(world.sample(part).unwrap().to_string(), "#stack([1])");
    aliases.into_iter().for_each(|alias| world.set_opaque_open(alias, false));
    assert_eq!(world.sample(part).unwrap().to_string(), "<Stack>");
    for (text, printed) in [
        ("Stack(Int) | #none", "Stack(Int) | #none"),
        ("Stack(Int) | Stack(String)", "Stack(Int) | Stack(String)"),
        ("Stack(Any) \\ Stack(Int)", "Stack(Any) \\ Stack(Int)"),
        ("Stack(Int | Bool) & Stack(Int | String)", "Stack(Int)"),
        ("~Stack(Int)", "~Stack(Int)"),
        ("'a \\ Heap(Int)", "'a \\ Heap(Int)"),
        ("Heap(Any) \\ Heap(Int)", "Heap(Any) \\ Heap(Int)"),
        ("(#stack([1]), #tip)", "(Stack(1), Heap(Empty))"),
        ("#tip | #fork(#tip, 'a)", "Heap('a)"),
        ("#stack(Any)", "Stack(Any)"),
        ("Sink(Int, Bool)", "Sink(Int, Any)"),
    ] {
        let t = world.read(text);
        assert_eq!(world.print(t), printed);
    }
}
