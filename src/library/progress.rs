//! Watching and stopping a job from another thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::progress as inner;

/// How far a job is, and a way to stop it. Its clones watch the same job, from any thread.
///
/// It may serve one job after another. Once it is cancelled it stops them all.
#[derive(Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Default)]
struct Shared {
    /// The bits of a float, which for one that is not negative are in its own order.
    fraction: Arc<AtomicU64>,
    is_cancelled: AtomicBool,
    job: Mutex<Option<inner::Progress>>,
}

impl Progress {
    /// One that has not begun.
    pub fn new() -> Self {
        Self::default()
    }

    /// The share of the job that is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.0.fraction.load(Relaxed))
    }

    /// Roughly how long the whole job will take, once it has said so.
    pub fn estimate_s(&self) -> Option<f64> {
        Some(self.job().as_ref()?.estimate()?.seconds)
    }

    /// Has the job end soon, with [`ErrorKind::Cancelled`](super::ErrorKind::Cancelled).
    pub fn cancel(&self) {
        let job = self.job();
        self.0.is_cancelled.store(true, Relaxed);
        job.iter().for_each(inner::Progress::cancel);
    }

    fn job(&self) -> MutexGuard<'_, Option<inner::Progress>> {
        self.0.job.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does a job under this watch.
    pub(super) fn watch<T>(
        &self,
        work: impl FnOnce(&inner::Progress) -> Result<T, super::Error>,
    ) -> Result<T, super::Error> {
        let fraction = self.0.fraction.clone();
        fraction.store(0, Relaxed);
        let job =
            inner::Progress::new(f64::INFINITY, |_| (), move |share| _ = fraction.fetch_max(share.to_bits(), Relaxed));
        *self.job() = Some(job.clone());
        let cancelled = || super::Error::new(super::ErrorKind::Cancelled, inner::Cancelled);
        if self.0.is_cancelled.load(Relaxed) {
            return Err(cancelled());
        }
        let done = super::error::guarded(|| work(&job))
            .map_err(|error| job.check().map_or_else(|_| cancelled(), |()| error))?;
        self.0.fraction.store(1f64.to_bits(), Relaxed);
        Ok(done)
    }
}
