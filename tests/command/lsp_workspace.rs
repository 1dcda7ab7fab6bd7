//! The language server among files: the root, manifests, closed importers, the disk and links.

use std::os::unix::fs::symlink;

use serde_json::json;

use crate::lsp_client::Client;

const ONE: &str = "pub let one = 1\n";

fn layered() -> Client {
    Client::start(&[
        ("app/main.sct", "import Lib.Sum\nfun main() = println(Sum.two + 1)"),
        ("app/lib/sum.sct", "import Lib.One\npub let two = One.one"),
        ("app/lib/one.sct", ONE),
        ("app/tests/one_test.sct", "import Lib.One\nfun test_one() = One.one + 1 == 2"),
    ])
}

#[test]
fn imports_are_found_by_the_rule_of_the_build() {
    let mut client = layered();
    client.open("app/tools/run.sct", "import Lib.One\nfun main() = println(One.one)");
    assert_eq!(client.diagnostics("app/tools/run.sct").len(), 0);
    // No one folder has both.
    client.open("app/lib/mixed.sct", "import One\nimport Lib.Sum");
    assert_eq!(client.diagnostics("app/lib/mixed.sct").len(), 1);
}

#[test]
fn closed_importers_are_checked() {
    let mut client = layered();
    client.open_saved("app/lib/one.sct");
    client.replace("app/lib/one.sct", "1", "\"one\"");
    for importer in ["app/main.sct", "app/tests/one_test.sct"] {
        assert_eq!(client.diagnostics(importer)[0]["code"], "type");
    }
    client.replace("app/lib/one.sct", "\"one\"", "2");
    assert_eq!(client.diagnostics("app/main.sct").len(), 0);
}

#[test]
fn a_syntax_error_in_an_importer_hides_no_error_of_a_module() {
    let mut client = layered();
    client.open("app/main.sct", "import Lib.Sum\nfun main( =");
    client.open_saved("app/lib/sum.sct");
    client.open("app/lib/one.sct", "");
    assert_eq!(client.diagnostics("app/lib/sum.sct")[0]["code"], "name");
}

#[test]
fn a_change_on_disk_is_noticed_without_being_told() {
    let mut client = layered();
    client.open_saved("app/main.sct");
    client.await_diagnostics("app/main.sct", 0);
    client.scratch.write("app/lib/one.sct", "pub let one = true");
    client.await_diagnostics("app/main.sct", 1);
    client.scratch.write("app/lib/one.sct", ONE);
    assert!(client.ask("hover", "app/main.sct", "Sum.^two").to_string().contains("two : 1"));
}

#[test]
fn a_manifest_is_followed_and_its_mistakes_are_shown() {
    let mut client = Client::start(&[("app/sct.toml", ""), ("dep/dep.sct", ONE)]);
    client.open("app/main.sct", "import Dep\nlet a = Dep.one");
    assert_eq!(client.diagnostics("app/main.sct").len(), 1);
    client.scratch.write("app/sct.toml", "[dependencies]\ndep = { pth = \"../dep\" }");
    client.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": client.uri("app/sct.toml"), "type": 2}]}),
    );
    assert_eq!(client.diagnostics("app/sct.toml")[0]["range"]["start"], json!({"line": 1, "character": 8}));
    client.scratch.write("app/sct.toml", "[dependencies]\ndep = { path = \"../dep\" }");
    assert_eq!((client.diagnostics("app/main.sct").len(), client.diagnostics("app/sct.toml").len()), (0, 0));
    assert_eq!(client.ask("definition", "app/main.sct", "Dep.^one")["uri"], client.uri("dep/dep.sct"));
    let refused = client.ask_with("rename", "app/main.sct", "Dep.^one", json!({"newName": "uno"}));
    assert_eq!(refused["error"]["message"], "`one` belongs to a dependency");
}

#[test]
fn links_are_seen_through() {
    let mut client = layered();
    symlink("app", client.scratch.path("link")).unwrap();
    client.open_saved("app/main.sct");
    client.open("link/lib/one.sct", "pub let one = true");
    assert_eq!(client.diagnostics("app/main.sct").len(), 1);
    client.open_saved("app/lib/sum.sct");
    assert_eq!(
        client.ask("definition", "app/lib/sum.sct", "One.^one")["uri"],
        client.uri("link/lib/one.sct")
    );
}

#[test]
fn importers_of_a_large_program_are_checked_in_spare_time() {
    let padding = "// Enough text that the server does not check it all before it answers.\n".repeat(1000);
    let mut client = layered();
    client.open("app/lib/one.sct", &format!("{ONE}{padding}"));
    client.open_saved("app/main.sct");
    client.await_diagnostics("app/main.sct", 0);
    client.replace("app/lib/one.sct", "1", "true");
    assert!(client.ask("hover", "app/main.sct", "Sum.^two").to_string().contains("two : true"));
    client.await_diagnostics("app/tests/one_test.sct", 1);
    // The check that follows a save must not bring back what a later edit has mended.
    client.notify("textDocument/didSave", json!({"textDocument": {"uri": client.uri("app/lib/one.sct")}}));
    client.replace("app/lib/one.sct", "true", "1");
    client.await_diagnostics("app/tests/one_test.sct", 0);
    assert_eq!(client.diagnostics("app/main.sct").len(), 0);
}
