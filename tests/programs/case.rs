//! One program with what is expected of it, and the check that this holds.

use crate::support::{Finished, Scratch, project};

const PANIC_STATUS: i32 = 101;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Expect {
    #[default]
    Accept,
    Warn,
    Reject,
    Run,
    Panic,
    /// It is refused, or else it does not crash.
    Safe,
}

/// A line on which there must be an error, a warning or a panic.
pub struct Mark {
    pub line: usize,
    /// `None` allows any kind of error.
    pub kind: Option<String>,
}

#[derive(Default)]
pub struct Case {
    pub name: String,
    pub expect: Expect,
    pub source: String,
    pub marks: Vec<Mark>,
    /// A program in the repository that stands in for `source`.
    pub program: Option<String>,
    pub args: Vec<String>,
    pub files: Vec<(String, String)>,
    pub input: String,
    /// `None` allows any output.
    pub output: Option<String>,
    /// Each line must occur in standard error.
    pub says: String,
}

impl Case {
    pub fn verify(&self) -> Result<(), String> {
        let scratch = Scratch::with_files(&[("case.sct", &self.source)]);
        self.files.iter().for_each(|(name, text)| scratch.write(name, text));
        let main =
            self.program.as_ref().map_or("case.sct".to_owned(), |path| project(path).display().to_string());
        match self.expect {
            Expect::Accept | Expect::Warn | Expect::Reject => {
                self.verify_check(&scratch.setc(&["check", &main, "--message-format", "short"]))
            }
            Expect::Run | Expect::Panic => ["-O0", "-O"].iter().try_for_each(|level| {
                self.build_and_run(&scratch, &main, level).map_err(|why| format!("{level}: {why}"))
            }),
            Expect::Safe => verify_safety(&scratch, &main),
        }
    }

    fn verify_check(&self, checked: &Finished) -> Result<(), String> {
        expect_status(checked, i32::from(self.expect == Expect::Reject))?;
        self.verify_says(checked)?;
        if self.expect == Expect::Accept {
            return Ok(());
        }
        let severity = if self.expect == Expect::Warn { ": warning[" } else { ": error[" };
        let reported: Vec<&str> = checked.stderr.lines().filter(|line| line.contains(severity)).collect();
        let is_at = |message: &str, mark: &Mark| {
            let kind = mark.kind.as_deref().filter(|_| self.expect == Expect::Reject).unwrap_or("");
            message.starts_with(&format!("case.sct:{}:", mark.line))
                && message.contains(&format!("{severity}{kind}"))
        };
        let holds = match self.marks.first() {
            None => !self.says.is_empty(),
            Some(first)
                if self.expect == Expect::Reject && !reported.first().is_some_and(|it| is_at(it, first)) =>
            {
                false
            }
            Some(_) => self.marks.iter().all(|mark| reported.iter().any(|message| is_at(message, mark))),
        };
        let lines: Vec<usize> = self.marks.iter().map(|mark| mark.line).collect();
        require(holds, || format!("wanted messages on lines {lines:?}, found:\n{}", checked.stderr))
    }

    fn build_and_run(&self, scratch: &Scratch, main: &str, level: &str) -> Result<(), String> {
        let built = scratch.setc(&["build", main, "-o", "case", level, "--message-format", "short"]);
        expect_status(&built, 0).map_err(|why| format!("build: {why}"))?;
        let args: Vec<&str> = self.args.iter().map(String::as_str).collect();
        self.verify_run(&scratch.run("./case", &args, &[], &self.input))?;
        if self.source.lines().any(|line| line == "// heavy") {
            return Ok(());
        }
        let stressed = scratch.run("./case", &args, &[("SETC_GC_STRESS", "1")], &self.input);
        self.verify_run(&stressed).map_err(|why| format!("under collector stress: {why}"))
    }

    fn verify_run(&self, ran: &Finished) -> Result<(), String> {
        expect_status(ran, if self.expect == Expect::Panic { PANIC_STATUS } else { 0 })?;
        self.verify_says(ran)?;
        if let Some(wanted) = &self.output {
            let same = ran.stdout.trim_end_matches('\n') == wanted.trim_end_matches('\n');
            require(same, || format!("printed:\n{:.2000}\nwanted:\n{wanted}", ran.stdout))?;
        }
        self.marks.iter().try_for_each(|Mark { line, .. }| {
            let named = ran.stderr.contains(&format!("case.sct:{line}:"));
            require(named, || format!("the panic does not name line {line}: {}", ran.stderr))
        })
    }

    fn verify_says(&self, finished: &Finished) -> Result<(), String> {
        self.says.lines().try_for_each(|words| {
            require(finished.stderr.contains(words), || {
                format!("does not say {words:?}:\n{}", finished.stderr)
            })
        })
    }
}

fn verify_safety(scratch: &Scratch, main: &str) -> Result<(), String> {
    let checked = scratch.setc(&["check", main, "--message-format", "short"]);
    if checked.status != Some(0) {
        expect_status(&checked, 1)?;
        let is_refused = ["error[type]", "error[name]"].iter().any(|kind| checked.stderr.contains(kind));
        return require(is_refused, || format!("wanted a type or name error, found:\n{}", checked.stderr));
    }
    let [plain, optimised] = ["-O0", "-O"].map(|level| {
        let built = scratch.setc(&["build", main, "-o", "case", level]);
        if built.status == Some(0) { scratch.run("./case", &[], &[], "") } else { built }
    });
    let agree = (plain.status, &plain.stdout) == (optimised.status, &optimised.stdout);
    require(agree && matches!(plain.status, Some(0 | PANIC_STATUS)), || {
        format!("it is accepted, and ends with\n-O0: {plain:?}\n-O: {optimised:?}")
    })
}

fn require(holds: bool, why: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(why()) }
}

fn expect_status(finished: &Finished, wanted: i32) -> Result<(), String> {
    let Finished { status, stderr, .. } = finished;
    require(*status == Some(wanted), || format!("exit status {status:?}, wanted {wanted}:\n{stderr:.2000}"))
}
