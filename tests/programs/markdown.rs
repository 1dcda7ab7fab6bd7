//! Reads the sct blocks of a page of the manual as cases.

use crate::case::{Case, Expect, Mark};

struct Block<'a> {
    line: usize,
    language: &'a str,
    text: String,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let mut blocks = Vec::new();
    let mut lines = page.lines().enumerate();
    while let Some((index, line)) = lines.next() {
        let Some(language) = line.trim_start().strip_prefix("```") else { continue };
        let inside = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != "```");
        blocks.push(Block {
            line: index + 1,
            language,
            text: inside.map(|line| format!("{line}\n")).collect(),
        });
    }
    blocks
}

pub fn cases(page: &str) -> Vec<Case> {
    let blocks = blocks(page);
    let mut modules = Vec::new();
    let mut cases = Vec::new();
    for (index, block) in blocks.iter().enumerate().filter(|(_, block)| block.language == "sct") {
        let output =
            blocks.get(index + 1).filter(|next| next.language == "output").map(|next| next.text.clone());
        cases.push(Case { output, files: modules.clone(), ..case(block) });
        let first_line = block.text.lines().next().unwrap_or("");
        if let Some(path) =
            first_line.strip_prefix("// ").filter(|path| path.ends_with(".sct") && !path.contains(' '))
        {
            modules.push((path.to_owned(), block.text.clone()));
        }
    }
    cases
}

fn case(block: &Block) -> Case {
    let marked = |ending| -> Vec<Mark> {
        let lines = block.text.lines().enumerate().filter(|(_, line)| line.ends_with(ending));
        lines.map(|(index, _)| Mark { line: index + 1, kind: None }).collect()
    };
    let endings = [("// error", Expect::Reject), ("// warning", Expect::Warn), ("// panic", Expect::Panic)];
    let has_main = block.text.lines().any(|line| line.trim_start().starts_with("fun main("));
    let (expect, marks) = (endings.into_iter().map(|(ending, expect)| (expect, marked(ending))))
        .find(|(_, marks)| !marks.is_empty())
        .unwrap_or((if has_main { Expect::Run } else { Expect::Accept }, Vec::new()));
    Case {
        name: format!("line-{}", block.line),
        expect,
        source: block.text.clone(),
        marks,
        ..Case::default()
    }
}
