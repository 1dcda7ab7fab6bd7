//! Characters and strings in source syntax.

use std::fmt::Write;

fn push_escaped(text: &mut String, c: char, quote: char) {
    match c {
        '\n' => text.push_str("\\n"),
        '\r' => text.push_str("\\r"),
        '\t' => text.push_str("\\t"),
        '\0' => text.push_str("\\0"),
        _ if c == quote || c == '\\' => text.extend(['\\', c]),
        // Rust's own escaping knows which characters are invisible.
        _ if !matches!(c, '\'' | '"') && c.escape_debug().len() > 1 => {
            write!(text, "\\u{{{:X}}}", c as u32).expect("a string takes any text");
        }
        _ => text.push(c),
    }
}

pub(crate) fn quote_char(c: char) -> String {
    let mut text = String::from('\'');
    push_escaped(&mut text, c, '\'');
    text + "'"
}

pub(crate) fn quote_string(string: &str) -> String {
    let mut text = String::from('"');
    string.chars().for_each(|c| push_escaped(&mut text, c, '"'));
    text.replace("${", "\\${") + "\""
}
