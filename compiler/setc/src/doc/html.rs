//! The pages. All that comes from a source goes through [`escape`], so none of it is ever markup.

use serde_json::json;

use super::{Book, Chapter, Entry, MARK};

pub const INDEX: &str = "index.html";

/// The name and the text of each file.
pub fn files(book: &Book) -> Vec<(String, String)> {
    let mut files = vec![
        (INDEX.to_owned(), page(book, &book.name, &contents(book))),
        ("style.css".to_owned(), format!("/* {MARK} */\n{}", include_str!("style.css"))),
        (
            "search.js".to_owned(),
            format!("// {MARK}\nconst names = {};\n{}", names(book), include_str!("search.js")),
        ),
    ];
    files.extend(book.chapters.iter().map(|it| (file_of(it), page(book, &it.name, &chapter(book, it)))));
    files
}

fn file_of(chapter: &Chapter) -> String {
    format!("{}.html", chapter.name)
}

fn link_to(chapter: &Chapter) -> String {
    format!("<a href=\"{}\">{}</a>", escape(&file_of(chapter)), escape(&chapter.name))
}

/// What the search goes through.
fn names(book: &Book) -> String {
    let rows = book.chapters.iter().flat_map(|chapter| {
        chapter.entries.iter().map(|Entry { name, declaration, doc }| {
            json!({"module": chapter.name, "name": name, "declaration": declaration, "doc": doc.as_deref().unwrap_or("")})
        })
    });
    rows.collect::<serde_json::Value>().to_string().replace('<', "\\u003c")
}

fn page(book: &Book, title: &str, body: &str) -> String {
    let (name, title) = (escape(&book.name), escape(title));
    let modules: String = book.chapters.iter().map(|it| format!("<li>{}</li>\n", link_to(it))).collect();
    format!(
        r#"<!doctype html>
<!-- {MARK} -->
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="style.css">
<script src="search.js" defer></script>
</head>
<body>
<nav>
<a class="home" href="{INDEX}">{name}</a>
<input id="search" type="search" placeholder="Search (press /)" aria-label="Search" autocomplete="off">
<ul>
{modules}</ul>
</nav>
<main id="results" hidden></main>
<main id="page">
<h1>{title}</h1>
{body}</main>
</body>
</html>
"#
    )
}

fn contents(book: &Book) -> String {
    let row = |chapter: &Chapter| {
        let summary = chapter.summary.as_deref().and_then(|it| it.split("\n\n").next()).unwrap_or("");
        format!("<dt>{}</dt><dd>{}</dd>\n", link_to(chapter), with_code(summary))
    };
    let rows: String = book.chapters.iter().map(row).collect();
    let list = if rows.is_empty() {
        "<p>No module has a public name.</p>".to_owned()
    } else {
        format!("<dl>\n{rows}</dl>")
    };
    format!("{}{list}\n", prose(book.description.as_deref()))
}

fn chapter(book: &Book, chapter: &Chapter) -> String {
    let link = |entry: &Entry| format!("<a href=\"#{0}\">{0}</a>\n", escape(&entry.name));
    let section = |entry: &Entry| {
        let (id, code) = (escape(&entry.name), linked(book, chapter, entry));
        format!(
            "<section id=\"{id}\">\n<pre class=\"declaration\">{code}</pre>\n{}</section>\n",
            prose(entry.doc.as_deref())
        )
    };
    let links: String = chapter.entries.iter().map(link).collect();
    let sections: String = chapter.entries.iter().map(section).collect();
    format!("{}<p class=\"names\">\n{links}</p>\n{sections}", prose(chapter.summary.as_deref()))
}

/// A declaration in which each type of the book links to its own.
fn linked(book: &Book, here: &Chapter, entry: &Entry) -> String {
    let in_word = |c: char| setc_syntax::continues_name(c) || c == '.';
    let (mut html, mut rest, mut is_named) = (String::new(), &*entry.declaration, false);
    while let Some(first) = rest.chars().next() {
        let length = if in_word(first) { rest.find(|c| !in_word(c)) } else { rest.find(in_word) };
        let (piece, after) = rest.split_at(length.unwrap_or(rest.len()));
        let text = escape(piece);
        html += &if piece == entry.name && !std::mem::replace(&mut is_named, true) {
            format!("<a class=\"name\" href=\"#{text}\">{text}</a>")
        } else if let Some((chapter, name)) = find_type(book, here, piece.trim_start_matches('.')) {
            format!("<a href=\"{}#{}\">{text}</a>", escape(&file_of(chapter)), escape(name))
        } else {
            text
        };
        rest = after;
    }
    html
}

fn find_type<'a>(book: &'a Book, here: &'a Chapter, written: &'a str) -> Option<(&'a Chapter, &'a str)> {
    let (qualifier, name) = written.rsplit_once('.').unwrap_or((written, written));
    if !name.starts_with(char::is_uppercase) {
        return None;
    }
    let declares = |chapter: &&Chapter| chapter.entries.iter().any(|entry| entry.name == name);
    let named = book.chapters.iter().filter(|chapter| chapter.name.rsplit('.').next() == Some(qualifier));
    let prelude = book.chapters.iter().filter(|chapter| chapter.name == setc_stdlib::PRELUDE.name);
    let unqualified = [here].into_iter().chain(prelude).filter(|_| written == name);
    Some((unqualified.chain(named).find(declares)?, name))
}

/// Paragraphs, and blocks of code between fences or indented by four spaces.
fn prose(text: Option<&str>) -> String {
    let (mut html, mut lines) = (String::new(), text.unwrap_or("").lines().peekable());
    let is_fence = |line: &str| line.starts_with("```");
    let is_indented = |line: &str| line.starts_with("    ");
    while let Some(first) = lines.next() {
        let mut block = vec![first];
        if is_fence(first) {
            block = lines.by_ref().take_while(|line| !is_fence(line)).collect();
        } else if first.trim().is_empty() {
            continue;
        } else {
            let goes_on = |line: &&str| {
                !line.trim().is_empty() && !is_fence(line) && is_indented(line) == is_indented(first)
            };
            block.extend(std::iter::from_fn(|| lines.next_if(goes_on)));
        }
        html += &if is_fence(first) || is_indented(first) {
            format!("<pre>{}</pre>\n", escape(&block.join("\n")))
        } else {
            format!("<p>{}</p>\n", with_code(&block.join("\n")))
        };
    }
    html
}

/// Text in which what stands between backticks is code.
fn with_code(text: &str) -> String {
    let (mut html, mut rest) = (String::new(), text);
    while let Some((before, (code, after))) =
        rest.split_once('`').and_then(|(a, b)| Some((a, b.split_once('`')?)))
    {
        html += &format!("{}<code>{}</code>", escape(before), escape(code));
        rest = after;
    }
    html + &escape(rest)
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
