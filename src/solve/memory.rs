//! How much memory there is, and refusing work that needs more.

use std::path::Path;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::progress::format_bytes;

/// Work that was refused because it would not fit in memory.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{what} would need {} of memory and {} is free; {advice}", format_bytes(*.needed_bytes), format_bytes(*.free_bytes))]
pub struct TooLarge {
    /// The work, as the subject of a sentence.
    pub what: String,
    pub needed_bytes: f64,
    pub free_bytes: f64,
    /// How to make it fit.
    pub advice: String,
}

/// Refuses work that does not fit. `explain` is given how many times too large it is, and returns `what` and `advice`.
pub fn require(needed_bytes: f64, explain: impl FnOnce(f64) -> (String, String)) -> Result<(), TooLarge> {
    // Asking the system takes a moment, which small jobs need not spend.
    let free_bytes = if needed_bytes < 1e8 { f64::INFINITY } else { free_bytes() };
    if needed_bytes <= free_bytes {
        return Ok(());
    }
    let (what, advice) = explain(needed_bytes / free_bytes);
    Err(TooLarge { what, needed_bytes, free_bytes, advice })
}

/// Nine tenths of the least that the machine, the control groups and the address-space limit have left.
fn free_bytes() -> f64 {
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram())).ok();
    let machine = system.as_ref().map(System::available_memory).filter(|&bytes| bytes > 0).map(|bytes| bytes as f64);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let container = free_in_control_groups(Path::new("/sys/fs/cgroup"), &groups);
    let address_space =
        proc_self_number("limits", "Max address space").map(|cap| cap - status_bytes("VmSize:").unwrap_or(0.0));
    0.9 * [machine, container, address_space].into_iter().flatten().fold(f64::INFINITY, f64::min).max(1.0)
}

/// The least that the process's own control group, or any above it, has left. `groups` is `/proc/self/cgroup`.
///
/// Cached files count against a limit but are given up when memory is wanted, so only anonymous memory is taken as used.
fn free_in_control_groups(root: &Path, groups: &str) -> Option<f64> {
    let mut free = Vec::new();
    for line in groups.lines() {
        let [_, controllers, own] = Vec::from_iter(line.splitn(3, ':'))[..] else { continue };
        let (root, limit_file, used_label) = match controllers {
            "" => (root.to_owned(), "memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes", "total_rss ")
            }
            _ => continue,
        };
        for group in Path::new(own.trim_start_matches('/')).ancestors() {
            let number = |file: &str, label: &str| number_in(&root.join(group).join(file), label);
            if let Some(limit) = number(limit_file, "") {
                free.push(limit - number("memory.stat", used_label).unwrap_or(0.0));
            }
        }
    }
    free.into_iter().reduce(f64::min)
}

/// The number after a label at the start of a line.
fn number_in(file: &Path, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The number after a label in one of Linux's `/proc/self` files.
fn proc_self_number(file: &str, label: &str) -> Option<f64> {
    number_in(&Path::new("/proc/self").join(file), label)
}

fn status_bytes(label: &str) -> Option<f64> {
    proc_self_number("status", label).map(|kibibytes| kibibytes * 1024.0)
}

/// This process's peak resident memory, where the system reports it.
pub fn peak_resident_bytes() -> Option<f64> {
    status_bytes("VmHWM:")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_of_the_nested_control_groups_counts() {
        let root = tempfile::tempdir().unwrap();
        let files = [
            ("user/memory.max", "9000\n"),
            ("user/memory.stat", "anon 6000\nanon_thp 1\nfile 2900\n"),
            ("user/app/memory.max", "5000\n"),
            ("user/app/job/memory.max", "max\n"),
            ("memory/old/memory.limit_in_bytes", "800\n"),
            ("memory/old/memory.stat", "rss 1\ntotal_rss 300\n"),
        ];
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(free_in_control_groups(root.path(), "0::/user/app/job\n"), Some(3000.0));
        assert_eq!(free_in_control_groups(root.path(), "5:cpu:/user\n4:memory:/old\n"), Some(500.0));
        assert_eq!(free_in_control_groups(root.path(), "0::/\n"), None);
    }
}
