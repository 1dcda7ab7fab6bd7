//! Code actions, and completion that knows its place.

use serde_json::json;

use crate::lsp_client::{Client, each};

const MAIN: &str = "main.sct";

fn project() -> Client {
    Client::start(&[
        ("sct.toml", "[dependencies]\nmoney = { path = \".deps/money\" }"),
        ("geo/shapes.sct", "pub type Shape = #dot\npub fun area(s: Shape): Int = 0"),
        ("zoo.sct", ""),
        (".deps/money/money.sct", ""),
        (".deps/money/rates.sct", "pub let euro = 1"),
    ])
}

/// The text after the action with this title at the `^`, which must leave no diagnostic.
fn after(client: &mut Client, marked: &str, title: &str) -> String {
    client.open(MAIN, &marked.replace('^', ""));
    let reply = client.ask_with("codeAction", MAIN, marked, json!({"context": {"diagnostics": []}}));
    let mut actions = reply["result"].as_array().unwrap().iter();
    let action = actions.find(|it| it["title"].as_str().unwrap().contains(title));
    let text = client.apply(&action.unwrap_or_else(|| panic!("{marked}: {reply}"))["edit"]).remove(0);
    assert_eq!(each(&client.diagnostics(MAIN).into(), "message"), [""; 0], "{text}");
    text
}

#[test]
fn missing_arms_are_added() {
    let mut client = project();
    for (ty, first, added) in [
        ("#red | #green | #blue(Int)", "#red", &["#blue(_)", "#green"][..]),
        ("Option(Bool)", "#some(true)", &["#some(false)", "#none"]),
        ("(Bool, Option(Int))", "(_, #none)", &["(_, #some(_))"]),
        ("List(Int)", "[]", &["[_, ..]"]),
        ("1..3 | \"a\" | Float", "2", &["1", "3", "\"a\"", "Float"]),
        ("Int | String", "0", &["Int", "String"]),
        ("{kind: #a | #b, n: Int}", "{kind = #a, ..}", &["{kind = #b, ..}"]),
        ("Any", "#a", &["_"]),
    ] {
        let text =
            after(&mut client, &format!("fun f(x: {ty}): Int = ^match x {{ {first} => 0 }}"), "missing arms");
        let mut arms: Vec<&str> = text.split("=> 0, ").nth(1).unwrap().split(" => panic(\"todo\")").collect();
        arms.pop();
        let (mut arms, mut added): (Vec<_>, _) =
            (arms.iter().map(|it| it.trim_start_matches(", ")).collect(), added.to_vec());
        arms.sort();
        added.sort();
        assert_eq!(arms, added, "{text}");
    }
    let text = "fun f(x: Bool): Int =\n  match ^x {\n    true => (1) // one\n  }\n";
    let expected =
        "fun f(x: Bool): Int =\n  match x {\n    true => (1), // one\n    false => panic(\"todo\"),\n  }\n";
    assert_eq!(after(&mut client, text, "missing arms"), expected);
}

#[test]
fn the_inferred_signature_is_written() {
    let mut client = project();
    assert_eq!(
        after(&mut client, "/// Doc.\npub fun ^odd(n) = n % 2 == 1", "signature"),
        "/// Doc.\nval odd : Int -> Bool\npub fun odd(n) = n % 2 == 1"
    );
    assert_eq!(
        after(&mut client, "fun f(): Bool = {\n  fun odd(^n) = n % 2 == 1;\n  odd(1)\n}", "signature"),
        "fun f(): Bool = {\n  val odd : Int -> Bool;\n  fun odd(n) = n % 2 == 1;\n  odd(1)\n}"
    );
    let reply = client.ask_with("codeAction", MAIN, "fun ^f", json!({}));
    assert_eq!(reply["result"], json!([]));
}

#[test]
fn a_suggested_spelling_is_applied() {
    let mut client = project();
    for (marked, title, expected) in [
        ("fun f(count: Int) = ^cuont", "`count`", "fun f(count: Int) = count"),
        ("let a = List.^revrse([1])", "`List.reverse`", "let a = List.reverse([1])"),
        ("let a = ^reverse([1])", "`List.reverse`", "let a = List.reverse([1])"),
        ("let a: ^Strng = \"\"", "`String`", "let a: String = \"\""),
        ("fun f(r: {weight: Int}) = r.^wieght", "`weight`", "fun f(r: {weight: Int}) = r.weight"),
    ] {
        assert_eq!(after(&mut client, marked, title), expected);
    }
}

#[test]
fn an_import_is_added() {
    let mut client = project();
    for (marked, title, expected) in [
        (
            "// Top.\n\nlet a = ^Shapes.area(#dot)",
            "Geo.Shapes",
            "// Top.\n\nimport Geo.Shapes\n\nlet a = Shapes.area(#dot)",
        ),
        (
            "import Zoo\nlet a = ^area(#dot)",
            "Geo.Shapes",
            "import Geo.Shapes\nimport Zoo\nlet a = Shapes.area(#dot)",
        ),
        (
            "import Money\nlet a = ^Rates.euro",
            "Money.Rates",
            "import Money\nimport Money.Rates\nlet a = Rates.euro",
        ),
    ] {
        assert_eq!(after(&mut client, marked, title), expected);
    }
}

fn offered(client: &mut Client, marked: &str) -> Vec<String> {
    client.open(MAIN, &marked.replace('^', ""));
    let mut labels: Vec<String> =
        each(&client.ask("completion", MAIN, marked), "label").into_iter().map(Into::into).collect();
    labels.sort();
    labels
}

#[test]
fn completion_offers_types_in_a_type_and_modules_after_import() {
    let mut client = project();
    for marked in
        ["fun f(x: ^) = 1", "fun f(x: Int): Str^", "type T = List(^", "let a = 1 is ^", "val f : {a: ^}"]
    {
        let labels = offered(&mut client, marked);
        let has = |label: &str| labels.iter().any(|it| it == label);
        assert!(has("String") && has("Any") && !has("println") && !has("match"), "{marked}: {labels:?}");
    }
    assert!(!offered(&mut client, "let a = (1, ^)").contains(&"Any".to_owned()));
    assert_eq!(offered(&mut client, "import Geo.Shapes\nlet a: Shapes.^ = 1"), ["Shape"]);
    assert_eq!(offered(&mut client, "import Geo.Shapes\nlet a = Shapes.^"), ["area"]);
    assert_eq!(offered(&mut client, "import ^"), ["Geo.Shapes", "Money", "Money.Rates", "Zoo"]);
    assert_eq!(offered(&mut client, "import Geo.Sh^"), ["Shapes"]);
}

#[test]
fn completion_offers_the_tags_that_fit() {
    let mut client = project();
    let head = "type C = #red | #green\nfun paint(n: Int, c: C): Int = n\n";
    for code in [
        "let a = paint(1, #^)",
        "let a = paint(1, #gr^)",
        "let a: {c: List(Option(C))} = {c = [#some(#^)]}",
        "fun f(b: Bool): C = if b then #^ else #red",
        "fun f(b: Bool): C = { if b then return #^; #red }",
        "fun f(c: C) = c == #^",
        "fun f(c: C) = c is #^",
        "fun f(c: C) = match c { #^ }",
        "fun f(c: Option(C)) = match c { #some(#r^) => 1 }",
        "fun f(c: C | #blue) = match c {\n  #blue => 1,\n  #^\n}",
    ] {
        assert_eq!(offered(&mut client, &format!("{head}{code}")), ["#green", "#red"], "{code}");
    }
    assert!(offered(&mut client, &format!("{head}let a = paint(1, ^)")).contains(&"#red".to_owned()));
}
