//! The root, manifests, dependencies by path, and the commands that work on a project or a folder.

use crate::Finished;
use crate::support::{SETC, Scratch};

const MANIFEST: &str = "[package]\nname = \"app\"\n";

impl Scratch {
    pub fn setc_in(&self, folder: &str, args: &[&str]) -> Finished {
        self.run("env", &[&["-C", folder, SETC], args].concat(), &[], "")
    }
}

fn layered() -> Scratch {
    Scratch::with_files(&[
        ("app/main.sct", "import Lib.Sum\nfun main() = println((Sum.two, Sys.args()))"),
        ("app/lib/sum.sct", "import Lib.One\npub let two = One.one * 2\nfun test_two() = two == 2"),
        ("app/lib/one.sct", "pub let one = 1"),
        ("app/tests/sum_test.sct", "import Lib.Sum\nfun test_even() = Sum.two % 2 == 0"),
    ])
}

#[test]
fn a_module_finds_the_root_from_any_folder() {
    let scratch = layered();
    std::os::unix::fs::symlink("app/lib", scratch.path("link")).unwrap();
    std::os::unix::fs::symlink("app/lib/sum.sct", scratch.path("alias.sct")).unwrap();
    for _ in ["without a manifest", "with one"] {
        for (folder, file) in [
            (".", "app/lib/sum.sct"),
            ("app/lib", "sum.sct"),
            ("app/tests", "../lib/sum.sct"),
            (".", "link/sum.sct"),
            (".", "alias.sct"),
        ] {
            assert_eq!(
                scratch.setc_in(folder, &["check", file, "--types"]).output().lines().next(),
                Some("two : Int")
            );
        }
        scratch.write("app/sct.toml", MANIFEST);
    }
}

#[test]
fn the_own_folder_comes_first_unless_there_is_a_manifest() {
    let scratch = Scratch::with_files(&[
        ("tool/main.sct", "import Where\nfun main() = println(Where.it)"),
        ("tool/where.sct", "pub let it = \"beside\""),
        ("where.sct", "pub let it = \"above\""),
    ]);
    assert_eq!(scratch.setc(&["run", "tool/main.sct"]).output(), "beside\n");
    scratch.write("sct.toml", MANIFEST);
    assert_eq!(scratch.setc(&["run", "tool/main.sct"]).output(), "above\n");
}

#[test]
fn a_file_further_up_does_not_replace_the_library() {
    let scratch =
        Scratch::with_files(&[("a/main.sct", "import List\nlet n: Int = List.length([])"), ("list.sct", "")]);
    scratch.setc(&["check", "a/main.sct"]).output();
}

#[test]
fn a_module_may_import_its_namesake_and_a_missing_import_is_blamed_alone() {
    let scratch = layered();
    scratch.write("app/one.sct", "pub let one = 1");
    scratch.write("app/lib/one.sct", "import One\npub let one = One.one");
    scratch.setc(&["check", "app/lib/one.sct"]).output();
    scratch.write("app/lib/sum.sct", "import Lib.One\nimport Lib.Gone");
    let checked = scratch.setc(&["check", "app/lib/sum.sct", "--message-format", "short"]);
    checked.fails(1, "sum.sct:2:8: error[name]: unknown module `Lib.Gone`: there is no file lib/gone.sct; imports start from `app`");
    assert_eq!(checked.stderr.lines().count(), 1);
}

#[test]
fn a_folder_is_covered_whole_and_each_error_is_shown_once() {
    let scratch = layered();
    let expected = "app/lib/sum.sct\n  test_two ... ok\napp/tests/sum_test.sct\n  test_even ... ok\n\n2 passed, 0 failed\n";
    assert_eq!(scratch.setc(&["test", "app"]).output(), expected);
    assert!(scratch.setc(&["test", "app", "even"]).output().ends_with("1 passed, 0 failed\n"));
    scratch.write("app/lib/one.sct", "pub let one: Int = true");
    scratch.write("app/unused.sct", "let a = nope");
    scratch.write("app/z.sct", "fun test_z() = true");
    let checked = scratch.setc(&["check", "app", "--message-format", "short"]);
    checked.fails(1, "app/unused.sct:1:9");
    assert_eq!((checked.stderr.matches("one.sct:1:20").count(), checked.stderr.lines().count()), (1, 2));
    let tested = scratch.setc(&["test", "app", "--message-format", "short"]);
    assert_eq!((tested.status, tested.stderr.lines().count()), (Some(1), 1));
    assert!(
        tested.stdout.ends_with("2 modules have errors, and their tests did not run\n1 passed, 0 failed\n")
    );
}

#[test]
fn inside_a_project_no_file_is_needed() {
    let scratch = layered();
    scratch.setc_in("app", &["run"]).fails(2, "setc new");
    scratch.write("app/sct.toml", MANIFEST);
    assert_eq!(scratch.setc_in("app/lib", &["run", "--", "-v", "x"]).output(), "(2, [\"-v\", \"x\"])\n");
    assert_eq!(scratch.setc_in("app", &["run", "--", "main.sct", "x"]).output(), "(2, [\"x\"])\n");
    scratch.setc_in("app/tests", &["build"]).output();
    assert_eq!(scratch.run("app/app", &[], &[], "").output(), "(2, [])\n");
    scratch.setc_in("app", &["build", "-o", "sct.toml"]).fails(1, "would overwrite");
    scratch.setc_in("app", &["check"]).output();
    assert!(scratch.setc_in("app", &["test", "two"]).output().ends_with("1 passed, 0 failed\n"));
}

#[test]
fn new_makes_a_project_that_works_and_replaces_nothing() {
    let scratch = Scratch::with_files(&[("taken/keep", "")]);
    scratch.setc(&["new", "my-app"]).output();
    assert_eq!(scratch.setc_in("my-app", &["run"]).output(), "Hello, world!\n");
    assert!(scratch.setc_in("my-app", &["test"]).output().ends_with("1 passed, 0 failed\n"));
    scratch.setc_in("my-app", &["fmt", "--check"]).output();
    scratch.setc(&["new", "taken"]).fails(1, "exists already");
    scratch.setc(&["new", "a\"b"]).fails(1, "cannot name a project");
}

#[test]
fn each_dependency_has_its_own_modules_and_dependencies() {
    let rates = |n| format!("pub opaque type Rate = #rate\npub let rate: Rate = #rate\npub let n = {n}");
    let scratch = Scratch::with_files(&[
        (
            "app/sct.toml",
            "[dependencies]\nmoney = { path = \"../money\" }\nfx = { path = \"../foreign-exchange\" }",
        ),
        (
            "app/main.sct",
            "import Money\nimport Money.Rates\nimport Money.Own\nimport Fx\n\
             fun main() = println((Money.n, Rates.n, Fx.n, Own.n, (Fx.rate : Any) is Rates.Rate))",
        ),
        ("app/money/own.sct", "pub let n = \"project\""),
        ("money/own.sct", "pub let n = \"dependency\""),
        ("money/sct.toml", "[dependencies]\nbase = { path = \"../base\" }"),
        ("money/money.sct", "import Rates\nimport Base\npub let n = Rates.n + Base.n"),
        ("money/rates.sct", &rates(1)),
        (
            "foreign-exchange/sct.toml",
            "[package]\nname = \"foreign-exchange\"\n[dependencies]\nbase = { path = \"../base/\" }",
        ),
        (
            "foreign-exchange/foreign_exchange.sct",
            "import Rates\nimport Base\npub let (n, rate) = (Rates.n + Base.n, Rates.rate)",
        ),
        ("foreign-exchange/rates.sct", &rates(2)),
        ("base/base.sct", "pub let n = { println(\"once\"); 10 }"),
    ]);
    assert_eq!(scratch.setc_in("app", &["run"]).output(), "once\n(11, 1, 12, \"project\", false)\n");
    scratch.write("app/main.sct", "import Base");
    scratch.setc_in("app", &["check"]).fails(1, "unknown module `Base`");
    scratch.write("base/sct.toml", "[dependencies]\nmoney = { path = \"../money\" }");
    scratch
        .setc_in("app", &["check", "--message-format", "short"])
        .fails(1, "../money/sct.toml:2:17: error[name]: a dependency cycle: base depends on money, which depends on base");
}

#[test]
fn a_mistake_in_the_manifest_is_located() {
    let scratch = Scratch::with_files(&[("main.sct", "")]);
    for (text, place, message) in [
        ("[package\n", "1:9", "this is not TOML"),
        ("[package]\nname = 3", "2:8", "expected a string"),
        ("[package]\nname = \"../é\"", "2:8", "cannot name a package"),
        ("[package]", "1:1", "has no `name`"),
        ("[dependancies]", "1:2", "unknown key `dependancies`"),
        ("[dependencies]\na = \"1.0\"", "2:5", "expected a table"),
        ("[dependencies]\na = { pth = \"x\" }", "2:7", "unknown key `pth`"),
        ("[dependencies]\na = { path = \"gone\" }", "2:14", "there is no folder `gone`"),
        ("[dependencies]\na = { path = \".\" }", "2:14", "a dependency cycle"),
        ("[dependencies]\na = { git = \"x\" }", "2:5", "needs a `rev`"),
        ("[dependencies]\na = { git = \"x\", rev = \"main\" }", "2:24", "a full commit hash"),
        ("[dependencies]\na = { git = \"x\", rev = \"--help\" }", "2:24", "a full commit hash"),
        ("[dependencies]\na = { git = \"--help\", rev = \"\" }", "2:13", "is not the URL"),
    ] {
        for saved in [text.to_owned(), format!("\u{feff}{}", text.replace('\n', "\r\n"))] {
            scratch.write("sct.toml", saved);
            let checked = scratch.setc(&["check", "--message-format", "short"]);
            checked.fails(1, &format!("sct.toml:{place}: error"));
            checked.fails(1, message);
        }
    }
}

#[test]
fn a_manifest_from_windows_reads_the_same() {
    let scratch = Scratch::with_files(&[("main.sct", "import Dep"), ("vendor/dep/dep.sct", "")]);
    let text = "\u{feff}[dependencies]\r\ndep = { path = 'vendor\\dep' }\r\n";
    for bytes in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        scratch.write("sct.toml", bytes);
        scratch.setc(&["check"]).output();
    }
}
