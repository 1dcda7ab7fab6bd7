//! Each feature of `setc lsp`, spoken to as an editor does.

use serde_json::{Value, json};

use crate::lsp_client::Client;

const MAIN: &str = "café app/main.sct";
const SHAPES: &str = "café app/geo/shapes.sct";
const SHAPES_TEXT: &str =
    "import Geo.Units\n/// The área.\npub fun area(r: Float): Float = r * r * Units.pi\nfun hidden() = 1\n";

fn editing(text: &str) -> Client {
    let mut client = Client::start(&[(SHAPES, SHAPES_TEXT), ("café app/geo/units.sct", "pub let pi = 3.14")]);
    client.open(MAIN, text);
    client
}

fn hover(client: &mut Client, marked: &str) -> String {
    let contents = client.ask("hover", MAIN, marked)["contents"]["value"].clone();
    contents.as_str().unwrap_or("nothing").replace("```sct\n", "").replace("\n```", "")
}

fn labels(items: &Value) -> Vec<&str> {
    items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect()
}

#[test]
fn diagnostics_follow_edits_in_utf16_columns() {
    let mut client = editing("let a = 1\r\nlet s = (\"😀é\", not 12)\r\n");
    let found = client.diagnostics(MAIN);
    assert_eq!(
        found[0]["range"],
        json!({"start": client.position(MAIN, "^12"), "end": client.position(MAIN, "12^")})
    );
    assert_eq!((found.len(), &found[0]["code"], &found[0]["severity"]), (1, &json!("type"), &json!(1)));
    client.replace(MAIN, "12", "(");
    assert_eq!(client.diagnostics(MAIN)[0]["code"], "syntax");
    client.replace(MAIN, "not (", "true");
    assert_eq!(client.diagnostics(MAIN), [] as [Value; 0]);
}

#[test]
fn an_unsaved_module_counts_for_its_importers() {
    let mut client = editing("import Geo.Shapes\nfun main() = println(Shapes.area(1.0))");
    client.open(SHAPES, SHAPES_TEXT);
    assert_eq!((client.diagnostics(MAIN).len(), client.diagnostics(SHAPES).len()), (0, 0));
    client.replace(SHAPES, "fun area", "fun surface");
    assert_eq!(client.diagnostics(MAIN)[0]["code"], "name");
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri(SHAPES)}}));
    assert_eq!(client.diagnostics(MAIN).len(), 0);
}

#[test]
fn errors_in_a_closed_module_are_shown_there() {
    let mut client = editing("import Broken\n");
    client.scratch.write("café app/broken.sct", "let a: Int = true");
    client.notify("textDocument/didSave", json!({"textDocument": {"uri": client.uri(MAIN)}}));
    assert_eq!(client.diagnostics("café app/broken.sct")[0]["code"], "type");
    client.replace(MAIN, "import Broken", "");
    assert_eq!(client.diagnostics("café app/broken.sct").len(), 0);
}

#[test]
fn hover_shows_the_narrowed_type_even_beside_broken_syntax() {
    let mut client = editing(
        "import Geo.Shapes\nfun broken( =\n\
         fun f(größe: Int | String, r: {a: Int | Bool}): Any =\n\
         if größe is Int and r.a is Bool then (\"😀\", größe + 1, r.a) else Shapes.area(2.0)",
    );
    assert_eq!(hover(&mut client, "if ^größe"), "größe : Int | String");
    assert_eq!(hover(&mut client, "grö^ße + 1"), "größe : Int");
    assert_eq!(hover(&mut client, "größe ^+ 1"), "Int");
    assert_eq!(hover(&mut client, "r.^a)"), "Bool");
    assert_eq!(hover(&mut client, "Shapes.^area"), "area : Float -> Float\n\nThe área.");
    assert_eq!(hover(&mut client, "area^(2.0)"), "Float");
}

#[test]
fn hover_covers_strings_patterns_and_local_functions() {
    let mut client = editing(
        "fun f(n: Int) = {\n  /// Twice.\n  fun twice(x) = x + x;\n  match #a(n) { #a(m) => \"é ${twice(m)}\" }\n}",
    );
    assert_eq!(hover(&mut client, "\"^é"), "String");
    assert_eq!(hover(&mut client, "#a(^m)"), "m : Int");
    assert_eq!(hover(&mut client, "{^twice"), "twice : (Int -> Int) & (Float -> Float)\n\nTwice.");
}

#[test]
fn hover_is_silent_where_no_expression_stands() {
    let mut client =
        editing("fun f(x: Option(Int)) = { // why\n    match x { #some(n) => \"a  b\", #none => 0 }\n}");
    for place in ["w^hy", "\n  ^  match", "#so^me(n)"] {
        assert_eq!(hover(&mut client, place), "nothing", "{place}");
    }
    assert_eq!(hover(&mut client, "a ^ b"), "\"a  b\"");
}

#[test]
fn definitions_are_found_across_modules_and_in_the_library() {
    let mut client = editing("import Geo.Shapes\nfun f(é: Float) = [Shapes.area(é)] |> List.reverse");
    let local = client.ask("definition", MAIN, "area(^é)");
    assert_eq!(
        (&local["uri"], &local["range"]["start"]),
        (&json!(client.uri(MAIN)), &client.position(MAIN, "f(^é"))
    );
    let imported = client.ask("definition", MAIN, "ar^ea");
    assert_eq!(imported["uri"], client.uri(SHAPES));
    assert_eq!(imported["range"]["start"], json!({"line": 2, "character": 8}));
    let library = client.ask("definition", MAIN, "List.^reverse");
    let text =
        std::fs::read_to_string(library["uri"].as_str().unwrap().strip_prefix("file://").unwrap()).unwrap();
    let line = text.lines().nth(library["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap();
    assert!(line.contains("fun reverse("), "{line}");
}

#[test]
fn completion_offers_names_members_and_fields() {
    let mut client = editing(
        "import Geo.Shapes\n\
         fun f(r: {größe: Int, inner: {deep: Bool}, maybe?: Int}): () = {\n  let count = 1;\n  println(cou);\n  println(r.);\n}\n\
         fun g(r: {inner: {deep: Bool}}) = r.inner.de\nfun h() = Shapes.\nfun i() = List.ma",
    );
    let names = client.ask("completion", MAIN, "(cou^)");
    for name in ["count", "r", "g", "println", "List", "Shapes", "match"] {
        assert!(labels(&names).contains(&name), "{name}");
    }
    assert!(!labels(&client.ask("completion", MAIN, "h() = ^")).contains(&"count"));
    assert_eq!(labels(&client.ask("completion", MAIN, "= Shapes.^")), ["area"]);
    assert!(labels(&client.ask("completion", MAIN, "List.ma^")).contains(&"map"));
    assert_eq!(labels(&client.ask("completion", MAIN, "(r.^)")), ["größe", "inner"]);
    assert_eq!(labels(&client.ask("completion", MAIN, "inner.de^")), ["deep"]);
    assert_eq!(labels(&client.ask("completion", MAIN, "inner.^de")), ["deep"]);
}

#[test]
fn completion_offers_the_fields_that_inference_finds() {
    let mut client = editing("fun f(r) = (r.name ++ \"!\", r.)");
    assert_eq!(labels(&client.ask("completion", MAIN, "r.^)")), ["name"]);
}

#[test]
fn completion_works_at_the_end_of_what_is_unfinished() {
    for (text, wanted) in [
        ("fun f(count: Int): Int = count + ^\nfun g() = 1", "count"),
        ("fun f() = {\n  let total = 1;\n  ^", "total"),
        ("fun f(n: Int) = if n > 0 then n else ^", "n"),
        ("fun f(r: {size: Int}): Int = {\n  match r.^\n}", "size"),
        ("fun f(r: {size: Int}) = {\n  let n = r.^\n  println(n)\n}", "size"),
        ("fun f(r: {size: Int}) = \"${r.^}\"", "size"),
    ] {
        let found = editing(&text.replace('^', "")).ask("completion", MAIN, text);
        assert!(labels(&found).contains(&wanted), "{text}");
    }
}

#[test]
fn completion_is_silent_in_prose_and_tags() {
    let mut client = editing("// See List. \nlet a = (\"a List.\", #so)");
    for place in ["See List.^", "List. ^", "a List.^", "#so^"] {
        assert_eq!(client.ask("completion", MAIN, place), Value::Null, "{place}");
    }
}

#[test]
fn a_change_may_hold_several_edits_or_the_whole_text() {
    let mut client = editing("let a = \"😀\"\r\nlet b = 1\r\n");
    let document = json!({"uri": client.uri(MAIN), "version": 2});
    let mut errors_after = |changes: Value| {
        client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
        client.diagnostics(MAIN).iter().map(|it| it["range"]["start"].clone()).collect::<Vec<_>>()
    };
    let at = |line: u32, character: u32| json!({"line": line, "character": character});
    let edit = |start, end, text: &str| json!({"range": {"start": start, "end": end}, "text": text});
    let edits = json!([edit(at(0, 12), at(1, 0), " ++\r\n  zz\r\n"), edit(at(1, 2), at(1, 2), "\"𝕏\" ++ ")]);
    assert_eq!(errors_after(edits), [at(1, 10)]);
    assert_eq!(errors_after(json!([{"text": "\n\nlet a = zz"}])), [at(2, 8)]);
}

#[test]
fn inlay_hints_show_inferred_signatures_only() {
    let mut client = editing("fun a(n: Int): Int = n\nfun é(n) =\n  n % 2");
    let hints = client.ask("inlayHint", MAIN, "^fun");
    assert_eq!(labels(&hints), ["é : Int -> Int"]);
    assert_eq!(hints[0]["position"], client.position(MAIN, "(n) =^"));
}

#[test]
fn formatting_replaces_the_whole_text() {
    let mut client = editing("let  s=\"😀\"");
    let edit = &client.ask("formatting", MAIN, "^let")[0];
    assert_eq!(
        (&edit["newText"], &edit["range"]["end"]),
        (&json!("let s = \"😀\"\n"), &client.position(MAIN, "😀\"^"))
    );
    client.replace(MAIN, "=", "");
    assert_eq!(client.ask("formatting", MAIN, "^let"), Value::Null);
}

#[test]
fn it_outlives_bad_messages_and_exits_as_the_protocol_says() {
    let mut client = editing("let a = 1");
    client.send_raw("{not json");
    assert_eq!(client.request("textDocument/hover", json!({}))["error"]["code"], -32602);
    let far = json!({"textDocument": {"uri": client.uri(MAIN)}, "position": {"line": 99, "character": 99}});
    assert!(client.request("textDocument/completion", far)["result"].is_array());
    assert_eq!(client.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(client.exit(), Some(0));
    assert_eq!(editing("").exit(), Some(1));
}

#[test]
fn an_opaque_type_stays_closed_and_follows_edits() {
    const BOX: &str = "café app/box.sct";
    let text = "pub opaque type Box('a) = #box('a)\npub fun wrap(x: 'a): Box('a) = #box(x)\n\
                pub fun open(#box(x): Box('a)): 'a = x";
    let mut client = Client::start(&[(BOX, text)]);
    client.open(MAIN, "import Box\nfun f(b: Box(Int)): Int = Box.open(b)\nfun g(): Box(Int) = #box(1)");
    assert_eq!(hover(&mut client, "b: ^Box"), "pub opaque type Box('a)");
    assert_eq!(hover(&mut client, "open(^b)"), "b : Box(Int)");
    let members = client.ask("completion", MAIN, "Box.^open");
    assert_eq!((labels(&members).len(), members.to_string().contains("#box")), (2, false));
    assert_eq!(client.diagnostics(MAIN).len(), 1);
    client.open(BOX, text);
    client.replace(BOX, "opaque type", "type");
    assert_eq!(client.diagnostics(MAIN).len(), 0);
    client.replace(BOX, "pub type", "pub opaque type");
    assert_eq!(client.diagnostics(MAIN).len(), 1);
}

#[test]
fn sugar_shows_only_what_is_written() {
    let mut client = editing(
        "fun f(a: Array(Int), r: {type: {n: Int}}, n: Int): Any = {\n\
         a[n + 1] += r.type.n;\n {{r with z = 1} with type.n = n + 2, n} }",
    );
    assert_eq!(hover(&mut client, "^a[n"), "a : Array(Int)");
    assert_eq!(hover(&mut client, "n ^+ 1"), "Int");
    assert_eq!(hover(&mut client, "r.^type.n;"), "{n: Int}");
    assert_eq!(hover(&mut client, "2, ^n}"), "n : Int");
    let visible = client.ask("completion", MAIN, "= ^n + 2");
    assert!(labels(&visible).iter().all(|label| !label.contains(' ')), "{visible}");
    assert_eq!(labels(&client.ask("completion", MAIN, "+= r.^type")), ["type"]);
}
