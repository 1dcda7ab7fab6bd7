//! `setc test`. The file is built once, with an added entry function that calls the test named in the
//! environment, and the executable is started once for each test. So a panic ends only its own test.

use std::io::Read;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use setc_syntax::ast::{FunDef, ItemKind};
use setc_syntax::{Diagnostic, FileId, Kind, Sources, parse};

use crate::analysis::{Analysis, decode};
use crate::cli::{Compile, Stage};
use crate::failure::{Failure, Outcome};
use crate::link::{Executable, link};
use crate::report::Reporter;
use crate::{backend, files};

const VARIABLE: &str = "SETC_TEST";

/// What needs the library stands in a module of its own, because the tested file may shadow any of its names.
const HARNESS_FILE: &str = "setc_test_harness.sct";
const HARNESS_NAME: &str = "SetcTestHarness";
const HARNESS: &str = r#"
pub fun chosen(variable: String): Option(String) = Sys.env(variable)
pub fun judge(result: Any): () =
  if result is false | #error(Any) then { eprintln("the test gave ${result}"); Sys.exit(1) }
"#;

pub fn test(compile: &Compile, filter: &str, reporter: Reporter) -> Outcome {
    let path = &compile.file;
    let (sources, file) = decode(path, &files::read_named(path)?, reporter)?;
    let mut tests = find_tests(&sources, file, reporter)?;
    tests.retain(|name| name.contains(filter));
    let executable = build(compile, sources.text(file), &tests, reporter)?;
    let mut failed = 0;
    for name in &tests {
        files::print(format!("{name} ... "))?;
        let (status, output) =
            run(&executable, name).map_err(|error| Executable::cannot_start(path, &error))?;
        if status.success() {
            files::print("ok\n")?;
            continue;
        }
        failed += 1;
        let output = if output.is_empty() { status.to_string() } else { output };
        files::print(output.lines().fold("FAILED\n".to_owned(), |text, line| text + "    " + line + "\n"))?;
    }
    let before = if tests.is_empty() { "no `fun test_…()` is found" } else { "" };
    files::print(format!("{before}\n{} passed, {failed} failed\n", tests.len() - failed))?;
    if failed == 0 { Ok(()) } else { Err(Failure::Reported) }
}

fn find_tests(sources: &Sources, file: FileId, reporter: Reporter) -> Outcome<Vec<String>> {
    let (module, mut errors) = parse(sources, file);
    let mut tests = Vec::new();
    for item in module.items {
        let ItemKind::Fun(FunDef { name, function }) = item.kind else { continue };
        if !name.text.starts_with("test_") {
            continue;
        }
        if !function.params.is_empty() {
            let error = Diagnostic::warning(
                Kind::Type,
                function.params_span,
                "this is not run: a test takes no parameters",
            );
            errors.push(error);
            continue;
        }
        tests.push(name.text);
    }
    reporter.report(sources, &errors)?;
    Ok(tests)
}

fn build(compile: &Compile, text: &str, tests: &[String], reporter: Reporter) -> Outcome<Executable> {
    let mut entry_name = "test_entry".to_owned();
    while text.contains(&entry_name) {
        entry_name.push('_');
    }
    let arm = |name| format!("#some(\"{name}\") => {HARNESS_NAME}.judge({name}()),\n");
    let arms: String = tests.iter().map(arm).collect();
    let entry = format!(
        "import {HARNESS_NAME}\nfun {entry_name}(): () = match {HARNESS_NAME}.chosen(\"{VARIABLE}\") {{\n{arms}_ => (),\n}}"
    );
    let read =
        |path: &Path| if path.ends_with(HARNESS_FILE) { Ok(HARNESS.into()) } else { files::read(path) };
    let mut sources = Sources::new();
    let main = sources.add(&compile.file, format!("{text}\n{entry}"));
    let mut analysis = Analysis::of_sources(compile, sources, main, &read, reporter)?;
    let program = &mut analysis.program;
    let entry = program
        .functions
        .iter()
        .find(|(_, it)| it.binding.is_some_and(|name| program.bindings[name].name == entry_name));
    program.main = entry.map(|(function, _)| function);
    let object = backend::compile(&mut analysis, compile.optimises(), Stage::Obj, reporter)?;
    link(&object, &analysis, compile, reporter)
}

/// Gives the test's standard output and error together, in the order that they were written.
fn run(executable: &Executable, name: &str) -> std::io::Result<(ExitStatus, String)> {
    let (mut reader, writer) = std::io::pipe()?;
    let mut command = Command::new(executable.path());
    command.env(VARIABLE, name).stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
    let mut child = command.spawn()?;
    // The pipe ends only when the command's copies of it have gone too.
    drop(command);
    let mut output = Vec::new();
    reader.read_to_end(&mut output)?;
    Ok((child.wait()?, String::from_utf8_lossy(&output).into_owned()))
}
