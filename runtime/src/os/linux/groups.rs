//! The limits that control groups put on memory.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::file::{File, Mode};
use crate::limits::number;

/// The least limit of the control groups around the program.
pub(crate) fn memory_allowance() -> usize {
    let read = |path: &[u8]| {
        let mut bytes = Vec::new();
        File::with(path, Mode::Read, |file| file.read_to_end(&mut bytes)).ok().map(|()| bytes)
    };
    group_limit(read)
}

/// A group is held to the limit of each one above it. In a container the upper ones may be out of sight, and the
/// container's own then stands at the top.
fn group_limit(read: impl Fn(&[u8]) -> Option<Vec<u8>>) -> usize {
    let memberships = read(b"/proc/self/cgroup").unwrap_or_else(|| b"0::/\n1:memory:/".to_vec());
    let mut least = usize::MAX;
    for line in String::from_utf8_lossy(&memberships).lines() {
        let Some((controllers, group)) = line.split_once(':').and_then(|it| it.1.split_once(':')) else {
            continue;
        };
        let (top, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|it| it == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => continue,
        };
        for group in
            core::iter::successors(Some(group.trim_end_matches('/')), |it| Some(it.rsplit_once('/')?.0))
        {
            let limit = read(format!("{top}{group}/{file}").as_bytes()).and_then(|text| number(&text));
            least = least.min(limit.unwrap_or(usize::MAX));
        }
    }
    least
}

#[cfg(test)]
mod tests {
    fn limit(files: &[(&str, &str)]) -> usize {
        super::group_limit(|path| files.iter().find(|it| it.0.as_bytes() == path).map(|it| it.1.into()))
    }

    #[test]
    fn the_least_limit_around_the_program_counts() {
        let unified = [
            ("/proc/self/cgroup", "0::/user/job/step\n"),
            ("/sys/fs/cgroup/user/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/user/job/memory.max", "5000\n"),
            ("/sys/fs/cgroup/user/memory.max", "9000\n"),
            ("/sys/fs/cgroup/other/memory.max", "1\n"),
        ];
        assert_eq!(limit(&unified), 5000);
        let legacy = [
            ("/proc/self/cgroup", "5:cpu,cpuacct:/small\n4:memory:/docker/id\n"),
            ("/sys/fs/cgroup/memory/small/memory.limit_in_bytes", "1\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(limit(&legacy), 7000);
        assert_eq!(limit(&[("/sys/fs/cgroup/memory.max", "300\n")]), 300);
        assert_eq!(limit(&[]), usize::MAX);
    }
}
