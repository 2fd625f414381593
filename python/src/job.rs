//! Running a job without the GIL, while Python's own thread waits for Ctrl+C.

use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;
use wavefloor::Progress;

use crate::raised;

const POLL: Duration = Duration::from_millis(50);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// `on_progress` is called with the share that is done. An exception from it, or from a signal, stops the job.
pub fn run<T: Send>(
    py: Python,
    on_progress: Option<Bound<PyAny>>,
    work: impl FnOnce(&Progress) -> Result<T, wavefloor::Error> + Send,
) -> PyResult<T> {
    let progress = &Progress::new();
    let (sender, receiver) = mpsc::channel();
    let receiver = Mutex::new(receiver);
    let wait = || py.detach(|| receiver.lock().expect("only this thread locks it").recv_timeout(POLL));
    let report = || on_progress.as_ref().map_or(Ok(()), |callback| callback.call1((progress.fraction(),)).map(drop));
    // Threads of its own, since those of rayon's global pool would be missing in a forked process.
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    let pool = &pool.map_err(|error| crate::Error::new_err(format!("no threads could be started: {error}")))?;
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .spawn_scoped(scope, move || sender.send(pool.install(|| work(progress))).is_ok())?;
        loop {
            match wait() {
                Ok(outcome) => return outcome.map_err(raised).and_then(|done| report().map(|()| done)),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(crate::Error::new_err("the job ended without a result"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interruption) = py.check_signals().and_then(|()| report()) {
                progress.cancel();
                while matches!(wait(), Err(RecvTimeoutError::Timeout)) {}
                return Err(interruption);
            }
        }
    })
}
