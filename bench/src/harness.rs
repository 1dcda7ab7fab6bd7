//! Running commands and measuring them.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;
use wait4::Wait4;

use crate::Result;
use crate::language::Language;

const LONG_ROUND: Duration = Duration::from_secs(15);

/// What every suite measures with.
pub struct Bench {
    setc: PathBuf,
    folder: TempDir,
    pub runs: u32,
    /// sct, and the peers that are installed, each with its version.
    pub languages: Vec<(Language, String)>,
}

/// One run of a command that succeeded. Times are in seconds.
pub struct Measurement {
    /// User and system time, with that of the processes that it waited for.
    pub cpu: f64,
    pub elapsed: f64,
    /// The system counts a child from its parent's size, so a suite must not do heavy work in this process.
    pub peak_megabytes: f64,
    pub output: String,
}

impl Measurement {
    /// The least of each time, and the greatest peak.
    pub fn best(runs: Vec<Measurement>) -> Result<Measurement> {
        let best = runs.into_iter().reduce(|best, run| Measurement {
            cpu: best.cpu.min(run.cpu),
            elapsed: best.elapsed.min(run.elapsed),
            peak_megabytes: best.peak_megabytes.max(run.peak_megabytes),
            output: best.output,
        });
        Ok(best.ok_or("nothing was run")?)
    }
}

/// A path in the checkout.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

fn build_setc() -> Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    if !cargo.args(["build", "--release", "-p", "setc"]).current_dir(repository(".")).status()?.success() {
        return Err("setc does not build".into());
    }
    let this_program = std::env::current_exe()?;
    // This program is `PROFILE/examples/bench` in the target folder.
    Ok(this_program.ancestors().nth(3).ok_or("no target folder")?.join("release/setc"))
}

impl Bench {
    pub fn new(setc: Option<PathBuf>, runs: u32) -> Result<Bench> {
        let setc = setc.map_or_else(build_setc, Ok)?;
        let mut bench = Bench { setc, folder: TempDir::new()?, runs, languages: Vec::new() };
        for language in Language::ALL {
            match (language.version(&bench), language.package()) {
                (Ok(version), _) => bench.languages.push((language, version)),
                (Err(_), Some(package)) => {
                    eprintln!("skipping {language}: install Debian's `{package}` to compare")
                }
                (Err(error), None) => return Err(error),
            }
        }
        Ok(bench)
    }

    pub fn has(&self, language: Language) -> bool {
        self.languages.iter().any(|installed| installed.0 == language)
    }

    /// The compiler under test, to be given its arguments.
    pub fn setc(&self) -> Command {
        Command::new(&self.setc)
    }

    /// A path in a temporary folder.
    pub fn scratch(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A temporary file that every command finds in the variable `BENCH_FILE`.
    pub fn data_file(&self) -> PathBuf {
        self.scratch("data")
    }

    /// Writes a temporary file.
    pub fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.scratch(name);
        fs::write(&path, text)?;
        Ok(path)
    }

    /// Runs a command once. Any status but 0 is an error, which quotes the command's messages.
    pub fn run(&self, command: &mut Command) -> Result<Measurement> {
        let (output, messages) = (self.scratch("stdout"), self.scratch("stderr"));
        command.stdin(Stdio::null()).stdout(File::create(&output)?).stderr(File::create(&messages)?);
        command.env("BENCH_FILE", self.data_file());
        let start = Instant::now();
        let ended = command.spawn().map_err(|error| format!("cannot start {command:?}: {error}"))?.wait4()?;
        let elapsed = start.elapsed().as_secs_f64();
        if !ended.status.success() {
            return Err(
                format!("{command:?} failed, {}\n{}", ended.status, fs::read_to_string(messages)?).into()
            );
        }
        Ok(Measurement {
            cpu: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
            elapsed,
            peak_megabytes: ended.rusage.maxrss as f64 / f64::from(1 << 20),
            output: fs::read_to_string(output)?,
        })
    }

    /// Runs each command as often as was asked. They take turns, so that a slow spell of the machine hits them all.
    /// A long round is not repeated.
    pub fn take_turns(&self, commands: &mut [Command]) -> Result<Vec<Vec<Measurement>>> {
        let mut runs: Vec<Vec<Measurement>> = commands.iter().map(|_| Vec::new()).collect();
        for _ in 0..self.runs {
            let start = Instant::now();
            for (command, runs) in commands.iter_mut().zip(&mut runs) {
                runs.push(self.run(command)?);
            }
            if start.elapsed() > LONG_ROUND {
                break;
            }
        }
        Ok(runs)
    }

    /// Runs a command as often as was asked.
    pub fn measure(&self, command: &mut Command) -> Result<Measurement> {
        Measurement::best((0..self.runs).map(|_| self.run(command)).collect::<Result<_>>()?)
    }
}
