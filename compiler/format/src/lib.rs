//! The formatter: a syntax tree and its comments, printed in the one style. Of the original layout it keeps
//! single blank lines, whether a comment had a line to itself, and the spelling of literals.

mod doc;
mod expr;
mod item;
mod layout;
mod types;

use setc_syntax::{Diagnostic, FileId, Sources, parse};

use layout::Printer;

/// A comment that moves may settle differently when it is read back, so printing repeats until nothing changes.
const MAX_PASSES: usize = 5;

/// The formatted text of a file, or its syntax errors.
pub fn format(sources: &Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let mut text = print(sources, file)?;
    let mut settled = text == sources.text(file);
    for _ in 1..MAX_PASSES {
        if settled {
            break;
        }
        let mut scratch = Sources::new();
        let file = scratch.add("", text.as_str());
        let again = print(&scratch, file).expect("formatted text parses");
        settled = again == text;
        text = again;
    }
    Ok(text)
}

fn print(sources: &Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let (module, errors) = parse(sources, file);
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut printer = Printer { text: sources.text(file), comments: &module.comments };
    let text = printer.module(&module.items).render();
    let text = text.trim_matches('\n');
    Ok(if text.is_empty() { String::new() } else { format!("{text}\n") })
}
