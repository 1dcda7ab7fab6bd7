//! What the library's cases in `tests/cases` cannot say: its reference page, input in other encodings,
//! failing output, files, system calls, linking with C, the ends of each domain, the JSON fuzzer, and the examples without their annotations.

mod domains;
mod examples;
mod externs;
mod failures;
mod files;
mod json_fuzz;
mod reference;
mod streams;
mod strip;
#[path = "../support.rs"]
mod support;
mod system_calls;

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

/// Compiles C in the folder, with these arguments besides.
fn compile_c(scratch: &Scratch, source: &str, arguments: &[&str]) {
    scratch.write("source.c", source);
    let built = scratch.run("cc", &[&["-fPIC", "source.c"], arguments].concat(), &[], "");
    assert_eq!(built.status, Some(0), "{}", built.stderr);
}

fn example(name: &str) -> String {
    std::fs::read_to_string(support::project("docs/examples").join(name)).unwrap()
}

fn shell(scratch: &Scratch, script: &str) -> Finished {
    scratch.run("sh", &["-c", script], &[], "")
}
