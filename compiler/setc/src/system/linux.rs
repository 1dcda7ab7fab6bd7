//! Linux: its `/proc`, and the flags of its linkers.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::PathBuf;

/// Leave out the functions and the libraries that nothing reaches.
pub const DROP_UNUSED: [&str; 2] = ["-Wl,--gc-sections", "-Wl,--as-needed"];
pub const DROP_DEBUGGING: &str = "-Wl,--strip-debug";
/// Between these, archives may need each other in any order.
pub const GROUP: [&str; 2] = ["-Wl,--start-group", "-Wl,--end-group"];

/// A path that leads to an open file even when it has no name left.
pub fn path_of_open(file: &File) -> Option<PathBuf> {
    Some(PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()))).filter(|path| path.exists())
}

/// What `ulimit -v` has set.
pub fn address_space_limit() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    line.split_whitespace().next()?.parse().ok()
}
