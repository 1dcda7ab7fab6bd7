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
const ENTRY: &str = "setc_test_entry";
/// The variable is read in a module of its own, because the tested file may give `Sys` another meaning.
const CHOOSER: (&str, &str) = ("SetcTestChooser", "setc_test_chooser.sct");

pub fn test(compile: &Compile, filter: &str, reporter: Reporter) -> Outcome {
    let path = &compile.source.file;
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
    let (module, module_file) = CHOOSER;
    let arms: String = tests.iter().map(|name| format!("#some(\"{name}\") => {{ {name}(); }},\n")).collect();
    let entry =
        format!("import {module}\nfun {ENTRY}(): () = match {module}.chosen() {{\n{arms}_ => (),\n}}");
    let read = |path: &Path| match path.ends_with(module_file) {
        true => Ok(format!("pub fun chosen(): Option(String) = Sys.env(\"{VARIABLE}\")").into_bytes()),
        false => files::read(path),
    };
    let mut sources = Sources::new();
    let main = sources.add(&compile.source.file, format!("{text}\n{entry}"));
    let mut analysis = Analysis::of_sources(&compile.source, sources, main, &read, reporter)?;
    let program = &mut analysis.program;
    let entry = program
        .functions
        .iter()
        .find(|(_, it)| it.binding.is_some_and(|name| program.bindings[name].name == ENTRY));
    program.main = entry.map(|(function, _)| function);
    link(&backend::compile(&mut analysis, compile.optimises(), Stage::Obj, reporter)?, &compile.source.file)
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
