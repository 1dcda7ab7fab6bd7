//! Whole programs with expected results: the cases in `tests/cases`, and the sct blocks of the manual.
//! `docs/testing.md` describes both formats.

mod case;
mod case_file;
mod markdown;
#[path = "../support.rs"]
mod support;

use libtest_mimic::{Arguments, Trial};

use support::{files_under, project};

fn main() {
    let case_files = files_under(&project("tests/cases"), "cases");
    let pages = files_under(&project("docs"), "md").into_iter().chain([project("README.md")]);
    let mut trials = Vec::new();
    for path in case_files.into_iter().chain(pages).filter(|path| path.exists()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let is_page = path.extension().is_some_and(|extension| extension == "md");
        let cases = if is_page { markdown::cases(&text) } else { case_file::cases(&text) };
        let group = if is_page { path.file_name() } else { path.file_stem() }.unwrap().display();
        for case in cases {
            trials.push(Trial::test(format!("{group}/{}", case.name), move || Ok(case.verify()?)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
