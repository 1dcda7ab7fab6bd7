//! After any edits, the language server says what it says of the same text when that is first opened.

use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::corpus::{self, pieces};
use crate::lsp_client::Client;
use crate::mutation::mutate;

const EDITED: &str = "edited.sct";
const PROGRAMS: usize = 25;
const EDITS: usize = 6;

/// The place and kind of each diagnostic, and the place of each inferred signature. Messages and signatures are
/// left out, since a type may be printed in another order.
fn findings(client: &mut Client, name: &str) -> Vec<Value> {
    let diagnostics = client.diagnostics(name);
    let hints = client.ask("inlayHint", name, "^").as_array().unwrap().clone();
    let places = diagnostics.iter().flat_map(|it| [&it["range"], &it["code"], &it["severity"]]);
    places.chain(hints.iter().map(|it| &it["position"])).cloned().collect()
}

fn error_lines(client: &mut Client) -> Vec<u64> {
    client.diagnostics(EDITED).iter().map(|it| it["range"]["start"]["line"].as_u64().unwrap()).collect()
}

#[test]
fn a_change_reaches_the_definitions_that_depend_on_it() {
    let modules = [("one.sct", "pub fun get() = 1"), ("two.sct", "pub fun get() = \"two\"")];
    // Each change is on the first line, and makes the last line wrong.
    let changes = [
        ("fun f() = 1\nfun g() = f()\nfun h(): Int = g()", "1", "true"),
        ("type A = Int\ntype B = List(A)\nfun h(b: B): List(Int) = b", "Int", "Bool"),
        (
            "type T = #leaf | #node(T)\nfun h(t: T) = match t { #leaf => 0, #node(_) => 1 }",
            "#leaf",
            "#leaf | 3",
        ),
        ("let a = 1\nlet b = a\nfun h(): Int = b", "1", "true"),
        ("val f : Any -> Int\nfun f(x) = 1\nfun h() = f(true)", "Any", "Int"),
        ("fun f(): Any = 1\nfun h(): Int = if f() is Int then f() else 0", "1", "choice(1, 2)"),
        ("fun other(x) = 1\nfun h(): String = show(1)", "other", "show"),
        (
            "type Other = Bool\nfun h(x: Option(Int)) = match x { #some(n) => n, #none => 0 }",
            "Other",
            "Option('a)",
        ),
        (
            "import One as A import Two as B\nfun h(): Int = A.get() + String.length(B.get())",
            "A import Two as B",
            "B import Two as A",
        ),
    ];
    let mut client = Client::start(&modules);
    for (text, old, new) in changes {
        client.open(EDITED, text);
        assert_eq!(error_lines(&mut client), [0; 0], "{text}");
        client.replace(EDITED, old, new);
        assert_eq!(error_lines(&mut client).first(), Some(&(text.lines().count() as u64 - 1)), "{text}");
        client.rewrite(EDITED, text);
        assert_eq!(error_lines(&mut client), [0; 0], "{text}");
    }
}

#[test]
fn an_untouched_function_keeps_its_types_and_warnings_where_it_moves_to() {
    let mut client = Client::start(&[]);
    let dead = "fun dead(x: Int): Int = if x is Int then 1 else 2";
    client.open(
        EDITED,
        &format!("type Id = Int | String\nfun f(id: Id) = if id is Int then -id else 0\n{dead}"),
    );
    assert_eq!(error_lines(&mut client), [2]);
    client.replace(EDITED, "type Id", "fun first(a, b) = (b, a)\ntype Id");
    assert_eq!(error_lines(&mut client), [3]);
    for (place, shown) in [("-^id", "id : Int"), ("(^id: Id)", "id : Id")] {
        assert_eq!(client.ask("hover", EDITED, place)["contents"]["value"], format!("```sct\n{shown}\n```"));
    }
}

#[test]
fn random_edits_end_where_a_fresh_start_does() {
    let setting = |name| std::env::var(name).ok().map(|value: String| value.parse::<u64>().unwrap());
    let deadline = Instant::now() + Duration::from_secs(setting("SETC_FUZZ_SECONDS").unwrap_or(0));
    let mut random = Rng::with_seed(setting("SETC_FUZZ_SEED").unwrap_or(1));
    let programs = [corpus::cases(), corpus::source_files()].concat();
    let seeds: Vec<_> =
        programs.iter().filter(|it| it.matches("\nfun ").count() > 2).map(|it| pieces(it)).collect();
    let (mut tried, mut differences) = (0, 0);
    while tried < PROGRAMS || Instant::now() < deadline {
        let (original, mut client) = (random.choice(&seeds).unwrap(), Client::start(&[]));
        let mut text = original.clone();
        client.open(EDITED, &text.concat());
        for _ in 0..EDITS {
            if random.bool() {
                text.clone_from(original);
            }
            mutate(&mut random, &mut text, original);
            client.rewrite(EDITED, &text.concat());
            client.open("fresh.sct", &text.concat());
            let [edited, fresh] = [EDITED, "fresh.sct"].map(|name| findings(&mut client, name));
            if edited != fresh {
                differences += 1;
                let [edited, fresh] = [EDITED, "fresh.sct"].map(|name| Value::from(client.diagnostics(name)));
                println!("==== {}\n---- edited: {edited}\n---- fresh: {fresh}", text.concat());
            }
        }
        tried += 1;
    }
    assert_eq!(differences, 0, "in {} edits", tried * EDITS);
    println!("{} edits", tried * EDITS);
}

#[test]
fn every_feature_answers_anywhere_in_a_broken_program() {
    #[rustfmt::skip]
    const FEATURES: [&str; 9] = [
        "hover", "completion", "signatureHelp", "codeAction", "references", "rename", "documentHighlight",
        "documentSymbol", "semanticTokens/full",
    ];
    const INTERNAL_ERROR: i64 = -32603;
    let setting = |name| std::env::var(name).ok().map(|value: String| value.parse::<u64>().unwrap());
    let deadline = Instant::now() + Duration::from_secs(setting("SETC_FUZZ_SECONDS").unwrap_or(0));
    let mut random = Rng::with_seed(setting("SETC_FUZZ_SEED").unwrap_or(1));
    let programs = corpus::cases();
    let (mut client, mut tried) = (Client::start(&[("sct.toml", "")]), 0);
    while tried < PROGRAMS || Instant::now() < deadline {
        let original = pieces(random.choice(&programs).unwrap());
        let mut mutated = original.clone();
        if random.bool() {
            mutate(&mut random, &mut mutated, &original);
        }
        let text = mutated.concat();
        client.open(EDITED, &text);
        let errors = client.diagnostics(EDITED).into_iter().take(2).map(|it| it["range"]["start"].clone());
        let anywhere =
            |_| json!({"line": random.usize(..=text.lines().count()), "character": random.u32(..60)});
        for position in errors.chain((0..2).map(anywhere)) {
            for feature in FEATURES {
                let (document, range) =
                    (json!({"uri": client.uri(EDITED)}), json!({"start": position, "end": position}));
                let params = json!({"textDocument": document, "position": position, "range": range, "newName": "other"});
                let reply = client.request(&format!("textDocument/{feature}"), params);
                assert_ne!(reply["error"]["code"], INTERNAL_ERROR, "{feature} at {position} in:\n{text}");
            }
        }
        tried += 1;
    }
}
