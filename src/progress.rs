//! Progress reports and cancellation, shared between a piece of work and whoever waits for it.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// The work was stopped on request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// What a piece of work will take, roughly.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct CostEstimate {
    pub seconds: f64,
    /// Nought where memory is of no concern.
    pub bytes: f64,
}

impl From<f64> for CostEstimate {
    fn from(seconds: f64) -> Self {
        Self { seconds, bytes: 0.0 }
    }
}

impl std::fmt::Display for CostEstimate {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.seconds {
            ..1.5 => write!(out, "about a second"),
            seconds @ ..10.0 => write!(out, "about {seconds:.0} seconds"),
            seconds @ ..90.0 => write!(out, "about {:.0} seconds", (seconds / 5.0).ceil() * 5.0),
            seconds @ ..5400.0 => write!(out, "about {:.0} minutes", seconds / 60.0),
            seconds => write!(out, "about {:.0} hours", seconds / 3600.0),
        }?;
        if self.bytes > 0.0 { write!(out, " and {} of memory", format_bytes(self.bytes)) } else { Ok(()) }
    }
}

pub fn format_bytes(bytes: f64) -> String {
    let (size, unit) =
        [(1e15, "PB"), (1e12, "TB"), (1e9, "GB")].into_iter().find(|(size, _)| bytes >= *size).unwrap_or((1e6, "MB"));
    let decimals = usize::from(bytes < 10.0 * size);
    format!("{:.decimals$} {unit}", bytes / size)
}

/// Listeners hear of at most this many increments.
const TICKS: f64 = 500.0;

struct Shared {
    cancelled: AtomicBool,
    ticks: AtomicU32,
    listener: Box<dyn Fn(f64) + Send + Sync>,
    estimate: OnceLock<CostEstimate>,
    on_estimate: fn(CostEstimate),
}

/// A share of one piece of work. Clones and parts report to the same listener.
#[derive(Clone)]
pub struct Progress {
    shared: Arc<Shared>,
    start: f64,
    span: f64,
}

impl Progress {
    /// The listener hears the finished share of the whole, from 0 to 1.
    pub fn new(listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self::with_estimate_listener(|_| (), listener)
    }

    /// `on_estimate` hears the forecast, if the work makes one.
    pub fn with_estimate_listener(
        on_estimate: fn(CostEstimate),
        listener: impl Fn(f64) + Send + Sync + 'static,
    ) -> Self {
        let (listener, estimate) = (Box::new(listener), OnceLock::new());
        let shared = Shared { cancelled: false.into(), ticks: 0.into(), listener, estimate, on_estimate };
        Self { shared: Arc::new(shared), start: 0.0, span: 1.0 }
    }

    /// Progress that nobody watches.
    #[cfg(test)]
    pub fn silent() -> Self {
        Self::new(|_| ())
    }

    /// The stretch of this work between two of its fractions.
    pub fn part(&self, from: f64, to: f64) -> Self {
        Self { shared: self.shared.clone(), start: self.start + from * self.span, span: (to - from) * self.span }
    }

    /// The same work, for a step that may be cancelled but says nothing of its progress.
    pub fn quiet(&self) -> Self {
        self.part(0.0, 0.0)
    }

    /// The `index`th of `count` equal stretches.
    pub fn nth(&self, index: usize, count: usize) -> Self {
        self.part(index as f64 / count as f64, (index + 1) as f64 / count as f64)
    }

    /// Says how much of this share is done, and learns whether to go on.
    pub fn report(&self, fraction: f64) -> Result<(), Cancelled> {
        let whole = self.start + fraction.clamp(0.0, 1.0) * self.span;
        let ticks = (whole * TICKS) as u32;
        if self.shared.ticks.fetch_max(ticks, Relaxed) < ticks {
            (self.shared.listener)(whole);
        }
        self.check()
    }

    /// Says what the work will take, before it starts. Only the first forecast counts.
    pub fn set_estimate(&self, estimate: CostEstimate) {
        if self.shared.estimate.set(estimate).is_ok() {
            (self.shared.on_estimate)(estimate);
        }
    }

    pub fn estimate(&self) -> Option<CostEstimate> {
        self.shared.estimate.get().copied()
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        if self.shared.cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_report_their_place_in_the_whole_and_share_cancellation() {
        let (sender, heard) = crossbeam_channel::unbounded();
        let whole = Progress::new(move |fraction| sender.send(fraction).unwrap());
        let last_quarter = whole.nth(1, 2).part(0.5, 1.0);
        last_quarter.report(0.5).unwrap();
        whole.report(0.1).unwrap();
        assert_eq!(heard.try_iter().collect::<Vec<_>>(), [0.875]);
        whole.cancel();
        assert_eq!(last_quarter.report(1.0), Err(Cancelled));
    }
}
