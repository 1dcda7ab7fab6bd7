//! `setc doc`.

use std::fs::read_to_string;

use crate::support::Scratch;

const STACK: &str = "\
// Last in, first out.

/// Holds <script>alert(1)</script> & `a < b`.
pub opaque type Stack = #stack(List(Int))

pub fun size(#stack(items)) = List.length(items)
pub fun double(n: Int) = n * 2
pub let empty: Stack = #stack([])
fun secret() = 1
";

fn project() -> Scratch {
    Scratch::with_files(&[
        ("sct.toml", "[package]\nname = \"kit\""),
        ("data/stack.sct", STACK),
        ("old.sct", "pub let a = 1"),
    ])
}

/// What a reader sees of a page.
fn text_of(html: &str) -> String {
    html.split('<')
        .map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text))
        .collect::<String>()
        .replace("&gt;", ">")
}

#[test]
fn pages_show_what_is_public_and_comments_stay_text() {
    let scratch = project();
    assert_eq!(scratch.setc(&["doc"]).output(), "target/doc/index.html\n");
    let [index, page, search] = ["index.html", "Data.Stack.html", "search.js"]
        .map(|name| read_to_string(scratch.path("target/doc").join(name)).unwrap());
    assert!(index.contains("<a href=\"Data.Stack.html\">Data.Stack</a></dt><dd>Last in, first out."));
    assert!(page.contains("Holds &lt;script&gt;alert(1)&lt;/script&gt; &amp; <code>a &lt; b</code>."));
    for shown in ["opaque type Stack\n", "val double : Int -> Int\nfun double(n: Int)", "empty : Stack"] {
        assert!(text_of(&page).contains(shown), "{shown}: {page}");
    }
    for hidden in ["secret", "#stack", "<script>alert"] {
        assert!(!page.contains(hidden) && !search.contains(hidden), "{hidden}");
    }
    assert!(search.contains("\"name\":\"double\""));
}

#[test]
fn only_its_own_files_are_replaced_or_removed() {
    let scratch = project();
    scratch.write("out/mine.html", "mine");
    scratch.setc(&["doc", "-o", "out"]).output();
    scratch.write("old.sct", "");
    scratch.setc(&["doc", "-o", "out"]).output();
    assert!(scratch.path("out/mine.html").exists() && !scratch.path("out/Old.html").exists());
    scratch.write("site/index.html", "mine");
    scratch.setc(&["doc", "-o", "site"]).fails(1, "was not written by `setc doc`");
    scratch.write("old.sct", "pub let a: Int = true");
    scratch.setc(&["doc"]).fails(1, "old.sct:1:18");
}

#[test]
fn the_library_has_a_page_for_each_module_and_a_type_for_each_name() {
    let scratch = project();
    scratch.setc(&["doc", "--library", "-o", "out"]).output();
    for module in setc_stdlib::MODULES.iter().chain([&setc_stdlib::PRELUDE]) {
        let page = read_to_string(scratch.path(&format!("out/{}.html", module.name))).unwrap();
        let declarations: Vec<&str> = page.split("<pre class=\"declaration\">").skip(1).collect();
        assert_eq!(declarations.len(), module.source.matches("\npub ").count(), "{}", module.name);
        for declaration in declarations {
            assert!(
                ["fun ", "val ", "type ", "opaque "].iter().any(|it| declaration.starts_with(it)),
                "{declaration}"
            );
        }
    }
}
