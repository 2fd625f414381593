//! Progress, cost estimates and cancellation, shared between a piece of work and whoever waits for it.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// The work was stopped on request, or was not started because its estimate is over the time budget.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// The time and memory that a piece of work will take, roughly.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct CostEstimate {
    pub seconds: f64,
    /// Zero where memory is of no concern.
    pub bytes: f64,
}

impl CostEstimate {
    /// The same work done this many times, one after another.
    pub fn repeated(self, times: f64) -> Self {
        Self { seconds: self.seconds * times, ..self }
    }
}

impl From<f64> for CostEstimate {
    fn from(seconds: f64) -> Self {
        Self { seconds, bytes: 0.0 }
    }
}

/// One piece of work after another: their times add, and the larger memory counts.
impl std::ops::Add for CostEstimate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { seconds: self.seconds + other.seconds, bytes: self.bytes.max(other.bytes) }
    }
}

impl std::ops::AddAssign for CostEstimate {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl std::iter::Sum for CostEstimate {
    fn sum<I: Iterator<Item = Self>>(steps: I) -> Self {
        steps.fold(Self::default(), |sum, step| sum + step)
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
        if self.bytes >= 1e6 {
            write!(out, " and {} of memory", format_bytes(self.bytes))?;
        }
        Ok(())
    }
}

pub fn format_bytes(bytes: f64) -> String {
    let (size, unit) =
        [(1e15, "PB"), (1e12, "TB"), (1e9, "GB")].into_iter().find(|(size, _)| bytes >= *size).unwrap_or((1e6, "MB"));
    let decimals = usize::from(bytes < 10.0 * size);
    format!("{:.decimals$} {unit}", bytes / size)
}

/// A listener is told of at most this many increments.
const TICKS: f64 = 500.0;

struct Shared {
    cancelled: AtomicBool,
    ticks: AtomicU32,
    listener: Box<dyn Fn(f64) + Send + Sync>,
    estimate: OnceLock<CostEstimate>,
    on_estimate: Box<dyn Fn(CostEstimate) + Send + Sync>,
    time_budget_s: f64,
}

/// A share of one piece of work. Clones and parts report to the same listener.
#[derive(Clone)]
pub struct Progress {
    shared: Arc<Shared>,
    start: f64,
    span: f64,
}

impl Progress {
    /// `listener` is told the finished share of the whole, from 0 to 1, and `on_estimate` the estimate, once.
    ///
    /// Work whose estimate is over `time_budget_s` is cancelled before it starts. The budget may be infinite.
    pub fn new(
        time_budget_s: f64,
        on_estimate: impl Fn(CostEstimate) + Send + Sync + 'static,
        listener: impl Fn(f64) + Send + Sync + 'static,
    ) -> Self {
        let shared = Shared {
            cancelled: false.into(),
            ticks: 0.into(),
            listener: Box::new(listener),
            estimate: OnceLock::new(),
            on_estimate: Box::new(on_estimate),
            time_budget_s,
        };
        Self { shared: Arc::new(shared), start: 0.0, span: 1.0 }
    }

    /// Progress that nobody watches.
    pub fn silent() -> Self {
        Self::new(f64::INFINITY, |_| (), |_| ())
    }

    /// The stretch of this work between two of its fractions.
    pub fn part(&self, from: f64, to: f64) -> Self {
        Self { shared: self.shared.clone(), start: self.start + from * self.span, span: (to - from) * self.span }
    }

    /// For a step that can be cancelled but does not report its progress.
    pub fn quiet(&self) -> Self {
        self.part(0.0, 0.0)
    }

    /// The `index`th of `count` equal stretches.
    pub fn nth(&self, index: usize, count: usize) -> Self {
        self.part(index as f64 / count as f64, (index + 1) as f64 / count as f64)
    }

    /// Consecutive stretches, in proportion to the time that each step will take.
    pub fn split(&self, seconds: &[f64]) -> Vec<Self> {
        let total_s = seconds.iter().sum::<f64>().max(1e-12);
        let mut done_s = 0.0;
        let mut parts = Vec::new();
        for step_s in seconds {
            parts.push(self.part(done_s / total_s, (done_s + step_s) / total_s));
            done_s += step_s;
        }
        parts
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

    /// Says what the whole work will take, before it starts, and learns whether to start it.
    ///
    /// Only the first estimate counts, so a study of several steps gives its total before the steps give theirs.
    pub fn set_estimate(&self, estimate: CostEstimate) -> Result<(), Cancelled> {
        if self.shared.estimate.set(estimate).is_ok() {
            if estimate.seconds > self.shared.time_budget_s {
                self.cancel();
            }
            (self.shared.on_estimate)(estimate);
        }
        self.check()
    }

    /// Gives the sum of the steps as the estimate, and returns a stretch for each step.
    pub fn begin_steps(&self, steps: &[CostEstimate]) -> Result<Vec<Self>, Cancelled> {
        self.set_estimate(steps.iter().copied().sum())?;
        Ok(self.split(&Vec::from_iter(steps.iter().map(|step| step.seconds))))
    }

    pub fn estimate(&self) -> Option<CostEstimate> {
        self.shared.estimate.get().copied()
    }

    /// The estimate, if it was over the time budget and so stopped the work.
    pub fn over_budget(&self) -> Option<CostEstimate> {
        self.estimate().filter(|estimate| estimate.seconds > self.shared.time_budget_s)
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        if self.shared.cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }
}

/// Runs work, and turns a panic in it into its message.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Panicked> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(|panic| {
        let literal = panic.downcast_ref::<&str>().map(ToString::to_string);
        Panicked(literal.or_else(|| panic.downcast_ref::<String>().cloned()).unwrap_or_default())
    })
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the job failed through a fault in Wavefloor: {0}")]
pub struct Panicked(pub String);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_report_their_place_in_the_whole_and_share_cancellation() {
        let (sender, reports) = crossbeam_channel::unbounded();
        let whole = Progress::new(f64::INFINITY, |_| (), move |fraction| sender.send(fraction).unwrap());
        let last_quarter = whole.split(&[2.0, 2.0])[1].part(0.5, 1.0);
        last_quarter.report(0.5).unwrap();
        whole.report(0.1).unwrap();
        assert_eq!(reports.try_iter().collect::<Vec<_>>(), [0.875]);
        whole.cancel();
        assert_eq!(last_quarter.report(1.0), Err(Cancelled));
    }

    #[test]
    fn only_the_first_estimate_is_held_to_the_budget() {
        let quick = Progress::new(8.0, |_| (), |_| ());
        assert_eq!(quick.set_estimate(5.0.into()), Ok(()));
        assert_eq!(quick.set_estimate(50.0.into()), Ok(()));
        assert_eq!(quick.over_budget(), None);

        let slow = Progress::new(8.0, |_| (), |_| ());
        assert_eq!(slow.set_estimate(50.0.into()), Err(Cancelled));
        assert_eq!(slow.over_budget(), Some(50.0.into()));
    }
}
