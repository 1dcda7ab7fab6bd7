//! What the library's cases in `tests/cases` cannot say: its reference page, input in other encodings,
//! failing output, the JSON fuzzer, and the examples without their annotations.

mod examples;
mod failures;
mod json_fuzz;
mod reference;
mod streams;
mod strip;
#[path = "../support.rs"]
mod support;

use setc_syntax::{Sources, ast};

use support::{Finished, Scratch};

fn parse(source: &str) -> ast::Module {
    let mut sources = Sources::new();
    let file = sources.add("module.sct", source);
    let (module, errors) = setc_syntax::parse(&sources, file);
    assert!(errors.is_empty(), "{errors:?}");
    module
}

/// A folder in which `./program` is built from the source.
fn build(source: &str) -> Scratch {
    let scratch = Scratch::with_files(&[("program.sct", source)]);
    let built = scratch.setc(&["build", "program.sct"]);
    assert_eq!(built.status, Some(0), "{}", built.stderr);
    scratch
}

fn shell(scratch: &Scratch, script: &str) -> Finished {
    scratch.run("sh", &["-c", script], &[], "")
}
