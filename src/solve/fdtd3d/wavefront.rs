//! The order in which threads sweep the strips of a pass: each strip follows just behind the one before it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// A counter with a cache line of its own.
#[repr(align(128))]
struct PaddedCounter(AtomicUsize);

struct Schedule {
    /// How many fronts each strip has finished.
    finished: Vec<PaddedCounter>,
    fronts: usize,
    lag: usize,
    /// A strip ended before its last front, so those that wait for it must end too.
    is_aborted: AtomicBool,
}

/// Calls `sweep` for each strip, on `threads` threads. A panic in one call ends the others, and is passed on.
///
/// Each strip keeps `lag` further fronts behind the one before it.
pub fn sweep_strips(strips: usize, fronts: usize, lag: usize, threads: usize, sweep: impl Fn(Strip) + Sync) {
    let finished = (0..strips).map(|_| PaddedCounter(AtomicUsize::new(0))).collect();
    let schedule = Schedule { finished, fronts, lag, is_aborted: AtomicBool::new(false) };
    // Strips are taken in order, so the one that a thread waits for is always in another thread's hands.
    let next = AtomicUsize::new(0);
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::AcqRel);
            if index >= strips {
                break;
            }
            sweep(Strip { schedule: &schedule, index, begun: 0 });
        }
    };
    rayon::scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| work());
        }
        work();
    });
}

impl Schedule {
    /// Waits until a strip has finished so many fronts. Gives `None` if the pass is aborted first.
    fn wait(&self, strip: usize, fronts: usize) -> Option<()> {
        let mut spins = 0;
        while self.finished[strip].0.load(Ordering::Acquire) < fronts {
            if self.is_aborted.load(Ordering::Relaxed) {
                return None;
            }
            if spins < 200 {
                spins += 1;
                std::hint::spin_loop();
            } else {
                std::thread::yield_now();
            }
        }
        Some(())
    }
}

/// One strip's turn, as an iterator over its fronts. Asking for a front declares the previous one finished.
///
/// It yields a front only when the strip before has finished that front and `lag` more. If that can never happen, it
/// ends early.
pub struct Strip<'a> {
    schedule: &'a Schedule,
    index: usize,
    /// How many fronts it has yielded.
    begun: usize,
}

impl Strip<'_> {
    pub fn index(&self) -> usize {
        self.index
    }
}

impl Iterator for Strip<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let schedule = self.schedule;
        let front = self.begun;
        schedule.finished[self.index].0.store(front, Ordering::Release);
        if front == schedule.fronts {
            return None;
        }
        if self.index > 0 {
            schedule.wait(self.index - 1, (front + 1 + schedule.lag).min(schedule.fronts))?;
        }
        self.begun += 1;
        Some(front)
    }
}

impl Drop for Strip<'_> {
    fn drop(&mut self) {
        if self.schedule.finished[self.index].0.load(Ordering::Relaxed) < self.schedule.fronts {
            self.schedule.is_aborted.store(true, Ordering::Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;
    use std::time::Duration;

    use super::*;

    const STRIPS: usize = 7;
    const FRONTS: usize = 9;
    const LAG: usize = 2;
    const THREADS: usize = 3;

    /// Sweeps with a panic at one strip and front, if any. Gives whether it panicked, and the fronts that were finished.
    fn sweep_with_fault(fault: Option<(usize, usize)>) -> (bool, Vec<(usize, usize)>) {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        std::thread::spawn(move || {
            let finished = Mutex::new(Vec::new());
            let sweep = |strip: Strip| {
                let index = strip.index();
                for front in strip {
                    assert_ne!(Some((index, front)), fault, "the injected fault");
                    finished.lock().unwrap().push((index, front));
                }
            };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().unwrap();
            let outcome =
                pool.install(|| std::panic::catch_unwind(|| sweep_strips(STRIPS, FRONTS, LAG, THREADS, sweep)));
            sender.send((outcome.is_err(), finished.into_inner().unwrap())).unwrap();
        });
        receiver.recv_timeout(Duration::from_secs(60)).expect("the pass ends")
    }

    #[test]
    fn each_strip_follows_the_one_before() {
        let (has_panicked, finished) = sweep_with_fault(None);
        assert!(!has_panicked);
        assert_eq!(finished.len(), STRIPS * FRONTS);
        for (order, &(strip, front)) in finished.iter().enumerate() {
            let earlier = &finished[..order];
            assert!(strip == 0 || earlier.contains(&(strip - 1, (front + LAG).min(FRONTS - 1))));
        }
    }

    #[test]
    fn a_panic_in_one_strip_ends_the_others_before_they_overtake_it() {
        for fault in [(0, 0), (1, 4), (4, FRONTS - 1)] {
            let (has_panicked, finished) = sweep_with_fault(Some(fault));
            assert!(has_panicked);
            assert!(finished.iter().all(|&(strip, front)| strip < fault.0 || front < fault.1), "{fault:?}");
        }
    }
}
