//! `setc test`. Each module is built once, with an added entry function that calls the test named in the
//! environment, and the executable is started once for each test. So a panic ends only its own test.

use std::io::Read;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use setc_project::{Disk, Files};
use setc_syntax::ast::{FunDef, ItemKind};
use setc_syntax::{Diagnostic, FileId, Kind, Sources, parse};

use crate::cli::{Compile, Stage};
use crate::failure::{Failure, Outcome};
use crate::front::{Front, decode, root_of};
use crate::link::{Executable, link};
use crate::report::Reporter;
use crate::target::{Modules, is_filter};
use crate::{backend, files};

const VARIABLE: &str = "SETC_TEST";

/// What needs the library stands in a module of its own, because the tested file may shadow any of its names.
const HARNESS_FILE: &str = "setc_test_harness.sct";
const HARNESS_NAME: &str = "SetcTestHarness";
const HARNESS: &str = r#"
pub fun chosen(variable: String): Option(String) = Sys.env(variable)
pub fun judge(result: Any): () =
  if result is false | #none | #error(Any) then { eprintln("the test gave ${result}"); Sys.exit(1) }
"#;

/// The disk, and the harness at every root.
struct WithHarness;

impl Files for WithHarness {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        if path.ends_with(HARNESS_FILE) { Ok(HARNESS.into()) } else { Disk.read(path) }
    }

    fn exists(&self, path: &Path) -> bool {
        path.ends_with(HARNESS_FILE) || Disk.exists(path)
    }
}

struct Runner<'a> {
    compile: &'a Compile,
    filter: &'a str,
    reporter: Reporter,
    front: Front,
    is_folder: bool,
    passed: usize,
    failed: usize,
}

pub fn test(compile: &Compile, filter: Option<&str>, reporter: Reporter) -> Outcome {
    let (path, filter) = match (compile.file.as_deref(), filter) {
        (Some(word), None) if is_filter(word) => (None, word.to_str()),
        given => given,
    };
    let Modules { paths, is_folder, mut outcome } = Modules::of(path, reporter)?;
    let (front, filter) = (Front::new(compile, reporter), filter.unwrap_or(""));
    let mut runner = Runner { compile, filter, reporter, front, is_folder, passed: 0, failed: 0 };
    let mut broken = 0;
    for path in &paths {
        let tested = reporter.settle(runner.module(path));
        broken += usize::from(tested.is_err());
        outcome = outcome.and(tested);
    }
    let Runner { passed, failed, .. } = runner;
    if is_folder || outcome.is_ok() {
        let before = match broken {
            0 if passed + failed == 0 => "no `fun test_…()` is found".to_owned(),
            0 => String::new(),
            1 => "\n1 module has errors, and its tests did not run".to_owned(),
            _ => format!("\n{broken} modules have errors, and their tests did not run"),
        };
        files::print(format!("{before}\n{passed} passed, {failed} failed\n"))?;
    }
    outcome.and(if failed == 0 { Ok(()) } else { Err(Failure::Reported) })
}

impl Runner<'_> {
    fn module(&mut self, path: &Path) -> Outcome {
        let (sources, file) = decode(path, &files::read_named(path)?, self.reporter)?;
        let (mut tests, errors) = find_tests(&sources, file);
        self.front.report(&sources, &errors)?;
        tests.retain(|name| name.contains(self.filter));
        if self.is_folder && tests.is_empty() {
            return Ok(());
        }
        let executable = self.build(&sources, file, &tests)?;
        if self.is_folder {
            files::print(format!("{}\n", path.display()))?;
        }
        let indent = if self.is_folder { "  " } else { "" };
        for name in &tests {
            files::print(format!("{indent}{name} ... "))?;
            let (status, output) =
                run(&executable, name).map_err(|error| Executable::cannot_start(path, &error))?;
            if status.success() {
                self.passed += 1;
                files::print("ok\n")?;
                continue;
            }
            self.failed += 1;
            let output = if output.is_empty() { status.to_string() } else { output };
            let output: String = output.lines().map(|line| format!("{indent}    {line}\n")).collect();
            files::print(format!("FAILED\n{output}"))?;
        }
        Ok(())
    }

    fn build(&mut self, written: &Sources, file: FileId, tests: &[String]) -> Outcome<Executable> {
        let (path, text) = (written.path(file), written.text(file));
        let mut entry_name = "test_entry".to_owned();
        while text.contains(&entry_name) {
            entry_name.push('_');
        }
        let arm = |name| format!("#some(\"{name}\") => {HARNESS_NAME}.judge({name}()),\n");
        let arms: String = tests.iter().map(arm).collect();
        let entry = format!(
            "import {HARNESS_NAME}\nfun {entry_name}(): () = match {HARNESS_NAME}.chosen(\"{VARIABLE}\") {{\n{arms}_ => (),\n}}"
        );
        let mut sources = Sources::new();
        let main = sources.add(path, format!("{text}\n{entry}"));
        let mut analysis = self.front.analyse_sources(sources, main, root_of(written, file), &WithHarness)?;
        let program = &mut analysis.program;
        let entry = program
            .functions
            .iter()
            .find(|(_, it)| it.binding.is_some_and(|name| program.bindings[name].name == entry_name));
        program.main = entry.map(|(function, _)| function);
        let object = backend::compile(&mut analysis, self.compile, Stage::Obj, self.reporter)?;
        link(&object, &analysis, self.compile, self.reporter)
    }
}

fn find_tests(sources: &Sources, file: FileId) -> (Vec<String>, Vec<Diagnostic>) {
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
    (tests, errors)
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
