//! How much memory there is, and refusing work that needs more.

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

/// Nine tenths of the least that the machine, the container and the address-space limit have left.
fn free_bytes() -> f64 {
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram())).ok();
    let machine = system.as_ref().map(System::available_memory).filter(|&bytes| bytes > 0).map(|bytes| bytes as f64);
    let container = system
        .and_then(|system| system.cgroup_limits())
        .map(|limits| limits.total_memory.saturating_sub(limits.rss) as f64);
    let address_space =
        proc_self_number("limits", "Max address space").map(|cap| cap - status_bytes("VmSize:").unwrap_or(0.0));
    0.9 * [machine, container, address_space].into_iter().flatten().fold(f64::INFINITY, f64::min).max(1.0)
}

/// The number after a label in one of Linux's `/proc/self` files.
fn proc_self_number(file: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn status_bytes(label: &str) -> Option<f64> {
    proc_self_number("status", label).map(|kibibytes| kibibytes * 1024.0)
}

/// This process's peak resident memory, where the system reports it.
pub fn peak_resident_bytes() -> Option<f64> {
    status_bytes("VmHWM:")
}
