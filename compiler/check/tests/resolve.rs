//! Name resolution on its own: modules, messages, gradual negation and the editor's index.

use setc_check::core::{BindingKind, Item};
use setc_check::resolve::{self, LoadError, Loader, Options, Resolved};
use setc_syntax::{FileId, Sources};
use setc_types::Types;

struct Files<'f>(&'f [(&'f str, &'f str)]);

impl Loader for Files<'_> {
    fn load(&mut self, path: &str, sources: &mut Sources) -> Result<FileId, LoadError> {
        let (_, text) = self.0.iter().find(|(name, _)| *name == path).ok_or(LoadError::Missing)?;
        Ok(sources.add(path, *text))
    }
}

const MAIN: FileId = FileId(0);

fn resolve_with(main: &str, others: &[(&str, &str)], options: Options) -> (Resolved, Sources) {
    let mut sources = Sources::new();
    let main = sources.add("main.sct", main);
    (resolve::resolve(main, &mut sources, &mut Files(others), &mut Types::new(), &options), sources)
}

fn errors(main: &str, others: &[(&str, &str)]) -> Vec<String> {
    let (resolved, sources) = resolve_with(main, others, Options::default());
    let lines = resolved.diagnostics.iter();
    lines.map(|it| format!("{}: {}: {}", sources.location(it.span), it.kind, it.message)).collect()
}

#[test]
fn only_what_is_reached_is_taken_in() {
    let (resolved, sources) = resolve_with("fun main() = println(1)", &[], Options::default());
    assert_eq!(resolved.program.items.len(), 2);
    assert!(!sources.files().any(|file| sources.path(file).ends_with("list.sct")));
}

#[test]
fn imports_run_first_and_once() {
    let others = [
        ("geo/shape_utils.sct", "import HTTPServer\npub let b = HTTPServer.a"),
        ("http_server.sct", "pub let a = 1\nfun main() = 0"),
    ];
    let main = "let c = ShapeUtils.b + Web.a\nimport Geo.ShapeUtils\nimport HTTPServer as Web";
    let (Resolved { program, diagnostics, .. }, sources) = resolve_with(main, &others, Options::default());
    assert_eq!(diagnostics, []);
    let lets = program.items.iter().filter_map(|item| match item {
        Item::Let(it) => Some(sources.snippet(program.patterns[it.pattern].span)),
        Item::Function(_) => None,
    });
    assert_eq!(lets.collect::<Vec<_>>(), ["a", "b", "c"]);
    assert!(program.main.is_none());
}

#[test]
fn faults_between_modules() {
    let others = [
        ("a.sct", "import B\nfun hidden() = 1\ntype Secret = Int\npub fun shown() = 1"),
        ("b.sct", "import A\nlet x = A.anything"),
        ("list.sct", "pub fun own() = String.split(\"a\", \"b\")"),
        ("geo/a.sct", ""),
    ];
    let main = "import A\nimport List\nimport Geo.A\nimport Lost\n\
                let a: A.Secret = A.hidden()\nlet b = (A.shwon, List.own, List.map, Lost.x, B.x)";
    let expected = [
        "b.sct:1:8: name: an import cycle: a.sct imports b.sct, which imports a.sct",
        "main.sct:3:12: name: two imports are named `A`; rename one with `as`",
        "main.sct:4:8: name: unknown module `Lost`: there is no file lost.sct",
        "main.sct:5:10: name: `Secret` is private to `A`",
        "main.sct:5:21: name: `hidden` is private to `A`",
        "main.sct:6:12: name: the module `A` has no `shwon`; did you mean `A.shown`?",
        "main.sct:6:34: name: the module `List` has no `map`",
        "main.sct:6:47: name: unknown module `B`; `import B` would read b.sct",
    ];
    assert_eq!(errors(main, &others), expected);
}

#[test]
fn each_fault_gets_one_helpful_error() {
    for (source, ending) in [
        ("fun f(count) = cuont", "unknown name `cuont`; did you mean `count`?"),
        ("let x = sqrt(2.0)", "did you mean `Float.sqrt`?"),
        ("let x = null", "such as `#none`"),
        ("let x = List.flatMap", "did you mean `List.flat_map`?"),
        ("let x = List.foldl", "did you mean `List.fold`?"),
        ("type Light = #off | DarkRed", "a case that needs no declaration is a tag, `#dark_red`"),
        ("let x = List.max", "did you mean `List.maximum`?"),
        ("let x = Int.abs", "write `abs` with no module"),
        ("let x = Strng.length", "did you mean `String`?"),
        ("fun f(x: Dict(Int, Int)) = x", "did you mean `Map`?"),
        ("fun f(x) = match x { True => 1 }", "did you mean `true`?"),
        ("fun f() = { let a = g(); fun g() = 1; a }", "`g` is used before it is defined"),
        ("type A = B\ntype B = A\nfun f(x: A) = x is B", "refers to itself under no constructor"),
        ("let a = b + 1\nlet c = show(a)\nlet b = 1", "`b` could be read here before its `let` has run"),
        ("fun f() = b\nlet a = f()\nlet b = 1", "`f` could read `b` before its `let` has run"),
        ("fun f(x) = match x { #a(n) | #b(m) | #c => n + m }", "must bind the same names"),
    ] {
        let errors = errors(source, &[]);
        assert!(matches!(&errors[..], [only] if only.ends_with(ending)), "{source}\n{errors:#?}");
    }
}

#[test]
fn a_syntax_error_brings_no_name_errors() {
    for source in [
        "fun f(x y) = x + y\nfun g() = f(1)",
        "type T = (Int,, Int)\nfun g(t: T) = t",
        "fun g() = List.",
        "val f : Int -> Int\nfn f(x) = x\nfun g() = f(1)",
        "let (a, b = (1, 2)\nfun g() = a + b",
    ] {
        let errors = errors(source, &[]);
        assert!(
            !errors.is_empty() && errors.iter().all(|it| it.contains(": syntax: ")),
            "{source}\n{errors:#?}"
        );
    }
}

#[test]
fn aliases_cost_what_they_share() {
    let chain = |first: &str, next: fn(usize) -> String| {
        (1..60).map(next).fold(first.to_owned(), |all, it| all + &it)
    };
    let doubling = chain("type T0('a) = 'a\n", |n| format!("type T{n}('a) = (T{0}('a), T{0}('a))\n", n - 1));
    assert_eq!(errors(&(doubling + "fun f(x) = x is T59(Int)"), &[]), [""; 0]);
}

#[test]
fn a_var_is_shared_only_with_another_function() {
    let source = "fun f() = { var own = 0; var shared = 0; own := 1; fun() => shared }";
    let (resolved, _) = resolve_with(source, &[], Options::default());
    let shared =
        resolved.program.bindings.values().filter(|it| it.kind == BindingKind::Mutable { is_shared: true });
    assert_eq!(shared.map(|it| it.name.as_str()).collect::<Vec<_>>(), ["shared"]);
}

#[test]
fn dyn_is_never_negated() {
    for (written, meant) in [
        ("~Dyn", "Dyn"),
        ("Dyn \\ Dyn", "Dyn"),
        ("Int \\ Dyn", "Int & Dyn"),
        ("~(Dyn & Int | Bool)", "~(Int | Bool) | Dyn & Int"),
        ("~(Dyn, Int)", "~(Any, Int) | Dyn"),
        ("Minus(Dyn, Dyn)", "Dyn"),
        ("Minus(Int, Dyn)", "Int & Dyn"),
        ("Option(Dyn)", "#some(Dyn) | #none"),
    ] {
        let (mut sources, mut types) = (Sources::new(), Types::new());
        let text = format!("type Minus('a, 'b) = 'a \\ 'b\nfun f(): {written} = 0\nfun g(): {meant} = 0");
        let main = sources.add("main.sct", text);
        let resolved = resolve::resolve(main, &mut sources, &mut Files(&[]), &mut types, &Options::default());
        let results: Vec<_> = resolved.program.functions.values().filter_map(|it| it.result).collect();
        assert!(types.is_equivalent(results[0].ty, results[1].ty), "{written}");
    }
}

#[test]
fn the_sides_of_a_question_share_their_variables() {
    let (mut sources, mut types) = (Sources::new(), Types::new());
    for (question, holds) in [("#some('a) <= Option('a)", true), ("#some('a) <= Option('b)", false)] {
        let file = sources.add("question", question);
        let (sides, errors) = resolve::resolve_question(file, &mut sources, &mut types);
        assert_eq!((types.is_subtype(sides[0], sides[1]), errors), (holds, vec![]));
    }
}

#[test]
fn the_index_follows_scopes_and_modules() {
    let others =
        [("geo.sct", "/// How large.\nval area : Int -> Int\npub fun area(x) = x\nfun hidden() = 0")];
    let main = "import Geo as G\nfun f(x) = { let x = G.area(x); x + 1 }\nlet after = 0";
    let (Resolved { index, .. }, sources) = resolve_with(main, &others, Options { index: true });
    let at = |text: &str| main.find(text).unwrap() as u32;
    let defined = |text| sources.location(index.definition_at(MAIN, at(text)).unwrap().1.span.unwrap());
    assert_eq!(
        ["x);", "x + 1", "area", "G."].map(defined),
        ["main.sct:2:7", "main.sct:2:18", "geo.sct:3:9", "geo.sct:1:1"]
    );

    let area = index.members(MAIN, "G");
    assert_eq!(area.len(), 1);
    assert_eq!(
        (area[0].doc.as_deref(), area[0].declaration.as_deref()),
        (Some("How large."), Some("area : Int -> Int"))
    );
    assert!(index.members(MAIN, "List").iter().any(|it| it.name == "map"));

    let count =
        |text, name: &str| index.visible_at(MAIN, at(text)).iter().filter(|it| it.name == name).count();
    assert_eq!(["x", "after", "println", "G", "Option"].map(|name| count("+ 1", name)), [1, 1, 1, 1, 2]);
    assert_eq!(count("= 0", "x"), 0);
}
