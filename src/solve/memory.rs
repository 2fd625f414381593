//! How much memory there is, and refusing work that needs more.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::progress::format_bytes;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{what} would need {} of memory and {} is free; {advice}", format_bytes(*.needed_bytes), format_bytes(*.free_bytes))]
pub struct TooLarge {
    pub what: String,
    pub needed_bytes: f64,
    pub free_bytes: f64,
    pub advice: String,
}

/// Refuses work that does not fit. `explain` hears how many times too large it is, and says what it is and what to do.
pub fn require(needed_bytes: f64, explain: impl FnOnce(f64) -> (String, String)) -> Result<(), TooLarge> {
    // Asking the system takes a moment, which small jobs need not spend.
    let free_bytes = if needed_bytes < 1e8 { f64::INFINITY } else { free_bytes() };
    if needed_bytes <= free_bytes {
        return Ok(());
    }
    let (what, advice) = explain(needed_bytes / free_bytes);
    Err(TooLarge { what, needed_bytes, free_bytes, advice })
}

fn free_bytes() -> f64 {
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram())).ok();
    let machine = system.as_ref().map(System::available_memory).filter(|&bytes| bytes > 0).map(|bytes| bytes as f64);
    let container = system
        .and_then(|system| system.cgroup_limits())
        .map(|limits| limits.total_memory.saturating_sub(limits.rss) as f64);
    let address_space =
        own_figure("limits", "Max address space").map(|cap| cap - status_bytes("VmSize:").unwrap_or(0.0));
    0.9 * [machine, container, address_space].into_iter().flatten().fold(f64::INFINITY, f64::min).max(1.0)
}

/// A number from one of Linux's files about this process.
fn own_figure(file: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn status_bytes(label: &str) -> Option<f64> {
    own_figure("status", label).map(|kibibytes| kibibytes * 1024.0)
}

/// The most memory that this process has held, where the system says.
pub fn peak_resident_bytes() -> Option<f64> {
    status_bytes("VmHWM:")
}
