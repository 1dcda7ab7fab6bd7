//! References, renaming, symbols, highlights, semantic tokens and signature help.

use serde_json::{Value, json};

use crate::lsp_client::{Client, each};

const MONEY: &str = "\
pub type Money = {cents: Int}

/// Adds two sums.
val add : (Money, Money) -> Money
pub fun add(a, b) = {cents = a.cents + b.cents}
pub let zero: Money = {cents = 0}
";
const MAIN: &str = "import Money\nfun twice(m: Money) = (\"😀 ${Money.add(m, m)}\", \"add\") // add\n";
const TEST: &str = "import Money as M\nfun add(x: M.Money) = x |> M.add(x)\n";

fn project() -> Client {
    let files = [("sct.toml", ""), ("money.sct", MONEY), ("main.sct", MAIN), ("tests/a.sct", TEST)];
    let mut client = Client::start(&files);
    client.open_saved("main.sct");
    client
}

fn rename(client: &mut Client, marked: &str, name: &str) -> Result<Vec<String>, String> {
    let reply = client.ask_with("rename", "main.sct", marked, json!({"newName": name}));
    match reply["error"]["message"].as_str() {
        Some(why) => Err(why.to_owned()),
        None => Ok(client.apply(&reply["result"])),
    }
}

#[test]
fn references_reach_closed_files() {
    let mut client = project();
    let mut places = |has_declarations: bool| {
        let context = json!({"context": {"includeDeclaration": has_declarations}});
        let reply = client.ask_with("references", "main.sct", "Money.^add", context);
        let place = |it: &Value| {
            format!(
                "{}:{}",
                it["uri"].as_str().unwrap().rsplit('/').next().unwrap(),
                it["range"]["start"]["line"]
            )
        };
        reply["result"].as_array().unwrap().iter().map(place).collect::<Vec<_>>()
    };
    assert_eq!(places(true), ["main.sct:1", "money.sct:3", "money.sct:4", "a.sct:1"]);
    assert_eq!(places(false), ["main.sct:1", "a.sct:1"]);
}

#[test]
fn rename_changes_every_use_and_nothing_else() {
    let mut client = project();
    let expected =
        [MAIN.replace(".add", ".plus"), MONEY.replace(" add", " plus"), TEST.replace(".add", ".plus")];
    assert_eq!(rename(&mut client, "Money.^add", "plus").unwrap(), expected);
    assert!(rename(&mut client, "m: ^Money", "Cash").unwrap()[0].contains("m: Money.Cash"));
    client.scratch.setc(&["check", "tests"]).output();
    assert_eq!(client.diagnostics("main.sct").len(), 0);
}

#[test]
fn rename_keeps_the_label_of_a_shorthand() {
    let mut client = project();
    client.rewrite("main.sct", "fun f({n: Int, k}) = { var v = n; v += n; ({n, k}, {{v,} with n}) }");
    rename(&mut client, "{^n: Int", "count").unwrap();
    let expected = "fun f({n = count: Int, k}) = { var w = count; w += count; ({n = count, k}, {{v = w,} with n = count}) }";
    assert_eq!(rename(&mut client, "^v +=", "w").unwrap(), [expected]);
    assert_eq!(client.diagnostics("main.sct").len(), 0);
}

#[test]
fn rename_refuses_what_would_change_a_meaning() {
    let mut client = project();
    client.rewrite(
        "main.sct",
        "import Money\nfun g() = 1\nfun f(a: Int) = { let b = 2; println(a + b + g()) }",
    );
    for (marked, name, why) in [
        ("let ^b", "a", "clash"),
        ("fun ^g", "f", "clash"),
        ("fun ^g", "b", "clash"),
        ("fun ^g", "println", "clash"),
        ("fun ^g", "match", "cannot name"),
        ("fun ^g", "Upper", "cannot name"),
        ("fun ^g", "a b", "cannot name"),
        ("^println", "say", "the library"),
        ("import ^Money", "Cash", "its file"),
    ] {
        assert!(rename(&mut client, marked, name).unwrap_err().contains(why), "{name}");
    }
    assert_eq!(client.ask("prepareRename", "main.sct", "+ ^g")["placeholder"], "g");
    client.replace("main.sct", "let b = 2", "let b = ");
    assert!(rename(&mut client, "fun ^g", "h").unwrap_err().contains("main.sct:3:"));
}

#[test]
fn highlights_tell_writes_from_reads_and_respect_shadowing() {
    let mut client = project();
    client.rewrite("main.sct", "fun f() = { var n = 1; n += 2; println(n); let n = 3; n }");
    let found = client.ask("documentHighlight", "main.sct", "(^n)");
    let kinds: Vec<&Value> = found.as_array().unwrap().iter().map(|it| &it["kind"]).collect();
    assert_eq!(kinds, [3, 3, 2]);
}

#[test]
fn symbols_list_a_document_and_search_the_project() {
    let mut client = project();
    client.open_saved("money.sct");
    assert_eq!(each(&client.ask("documentSymbol", "money.sct", "^pub"), "name"), ["Money", "add", "zero"]);
    let found = client.request("workspace/symbol", json!({"query": "AD"}));
    assert_eq!(each(&found["result"], "containerName"), ["Money", "A"]);
}

#[test]
fn semantic_tokens_cover_every_word() {
    let mut client = project();
    let text = "import Money\nfun f(m: Option('a)) = (\"😀\nb\", Money.zero.cents + 1, #t, {type = m}) // c";
    client.rewrite("main.sct", text);
    let data = client.ask("semanticTokens/full", "main.sct", "^fun")["data"].clone();
    let numbers: Vec<usize> = serde_json::from_value(data).unwrap();
    let (mut line, mut column, mut seen) = (0, 0, Vec::new());
    for &[down, right, length, kind, _] in numbers.as_chunks().0 {
        (line, column) = (line + down, if down == 0 { column + right } else { right });
        let units: Vec<u16> = text.lines().nth(line).unwrap().encode_utf16().collect();
        let kind = client.legend["tokenTypes"][kind].as_str().unwrap();
        seen.push(format!("{}:{kind}", String::from_utf16(&units[column..][..length]).unwrap()));
    }
    let expected = "import:keyword Money:namespace fun:keyword f:function m:parameter Option:type 'a:typeParameter \
                    =:operator \":string 😀:string b:string \":string Money:namespace zero:variable cents:property \
                    +:operator 1:number #t:enumMember type:property =:operator m:parameter // c:comment";
    assert_eq!(seen.join(" "), expected);
}

#[test]
fn signature_help_follows_the_argument() {
    let mut client = project();
    for (code, label, active) in [
        ("Money.add(^", "add(a: Money, b: Money): Money", 0),
        ("Money.add({cents = max(1, 2), x = \",\"}, ^)", "add(a: Money, b: Money): Money", 1),
        ("m |> Money.add([1, ^2])", "add(a: Money, b: Money): Money", 1),
        ("Option.map(#some(^", "map(option: Option('a), f: 'a -> 'b): Option('b)", 0),
        ("g(1, ^)", "g(Int, String): Bool", 1),
    ] {
        let text = format!("import Money\nfun f(m: Money, g: (Int, String) -> Bool) = {code}");
        client.rewrite("main.sct", &text.replace('^', ""));
        let help = client.ask("signatureHelp", "main.sct", &text);
        assert_eq!(
            (&help["signatures"][0]["label"], &help["activeParameter"]),
            (&json!(label), &json!(active)),
            "{code}"
        );
    }
    assert_eq!(client.ask("signatureHelp", "main.sct", "fun f(^m"), Value::Null);
}
