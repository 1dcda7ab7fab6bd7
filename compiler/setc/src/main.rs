//! The `setc` command. This file starts it: a thread with room for deep trees, and the exit statuses.

mod backend;
mod cli;
mod commands;
mod doc;
mod failure;
mod files;
mod front;
mod link;
mod report;
mod system;
mod target;

use std::io::Write;
use std::process::ExitCode;

use cli::Cli;
use failure::Failure;
use report::Reporter;

/// Every stage makes many small, short-lived blocks, which this serves faster than the C library does.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Enough for every stage to recurse over the deepest tree that the parser allows. Only the pages that are
/// touched take memory.
const STACK_BYTES: usize = 4 << 30;
const LEAST_STACK_BYTES: usize = 4 << 20;

const PROGRAM_ERROR: u8 = 1;
const INTERNAL_ERROR: u8 = 70;

fn main() -> ExitCode {
    let cli = Cli::from_arguments();
    std::panic::set_hook(Box::new(|panic| report_internal(&panic.to_string())));
    let reporter = Reporter::new(cli.message_format);
    match on_large_stack(|| commands::run(&cli.command, reporter)) {
        Some(Ok(())) => ExitCode::SUCCESS,
        Some(Err(Failure::Reported)) => ExitCode::from(PROGRAM_ERROR),
        Some(Err(Failure::Io { path, message })) => {
            reporter.io_error(&path, &message);
            ExitCode::from(PROGRAM_ERROR)
        }
        Some(Err(Failure::Usage(message))) => Cli::exit_with_usage(&message),
        Some(Err(Failure::Internal(message))) => {
            report_internal(&message);
            ExitCode::from(INTERNAL_ERROR)
        }
        None => ExitCode::from(INTERNAL_ERROR),
    }
}

fn report_internal(cause: &str) {
    let version = env!("CARGO_PKG_VERSION");
    let request =
        "This is a bug in setc, not in your program. Please report it, with the program and this message.";
    let _ = writeln!(std::io::stderr(), "internal error in setc {version}: {cause}\n{request}");
    if std::env::var_os("RUST_BACKTRACE").is_some() {
        let _ = writeln!(std::io::stderr(), "{}", std::backtrace::Backtrace::capture());
    }
}

/// `None` after a panic.
fn on_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> Option<T> {
    // Under `ulimit -v`, most of the address space is left for the heap.
    let mut size = system::address_space_limit().map_or(STACK_BYTES, |limit| STACK_BYTES.min(limit / 4));
    std::thread::scope(|scope| {
        while size >= LEAST_STACK_BYTES {
            match std::thread::Builder::new().stack_size(size).spawn_scoped(scope, &work) {
                Ok(thread) => return thread.join().ok(),
                Err(_) => size /= 2,
            }
        }
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(&work)).ok()
    })
}
