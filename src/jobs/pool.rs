//! The worker pool. Each lane has a thread, and all share the cache and the cores.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::{Cache, Job, JobError, Outcome};
use crate::plan::Plan;
use crate::plan::settings::SolverKind;
use crate::progress::Progress;

/// Each report repaints the window, which without a GPU takes time from the job.
const REPORT_EVERY: Duration = Duration::from_millis(250);

/// Who a job is for. In a lane that serves a view, a newer job takes the place of the older.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    Map,
    Waves,
    Check,
    Link,
    Route,
    Network,
    Multicast,
    Terrain,
    Import,
    Survey,
    Area,
    Sweep,
    WallFit,
    /// Calibration, placement and channel plans.
    Design,
    /// Its jobs wait their turn, as do those below.
    Export,
    Picture,
    Autosave,
}

impl Lane {
    pub const ALL: [Self; 17] = [
        Self::Map,
        Self::Waves,
        Self::Check,
        Self::Link,
        Self::Route,
        Self::Network,
        Self::Multicast,
        Self::Terrain,
        Self::Import,
        Self::Survey,
        Self::Area,
        Self::Sweep,
        Self::WallFit,
        Self::Design,
        Self::Export,
        Self::Picture,
        Self::Autosave,
    ];

    fn serves_view(self) -> bool {
        (self as usize) < Self::Export as usize
    }
}

pub struct Event {
    pub lane: Lane,
    /// False when a newer job for the same view has been given, or the outcome is an interim one.
    pub is_current: bool,
    /// Whether it comes from the newest job, if only as an interim outcome.
    pub is_latest: bool,
    pub result: Result<Outcome, JobError>,
}

enum Message {
    Progress(f64),
    Interim(Outcome),
    Finished(Result<Outcome, JobError>),
}

/// What a quick job depends on, apart from its antennas.
#[derive(Clone)]
struct Footing(Arc<Plan>, SolverKind, usize);

impl Footing {
    fn of(job: &Job) -> Option<Self> {
        let is_quick = |solver| matches!(solver, SolverKind::Parflow | SolverKind::Multiwall);
        let request = match job {
            Job::Map(map) if is_quick(map.request.solver) && map.against.is_none_or(is_quick) => &map.request,
            Job::Link { job, .. } if job.request.solver == SolverKind::Rays => &job.request,
            _ => return None,
        };
        Some(Self(request.plan.clone(), request.solver, request.storey))
    }

    fn is_same_as(&self, other: &Self) -> bool {
        (self.1, self.2) == (other.1, other.2)
            && self.0.settings.solve_alike(&other.0.settings, self.1)
            && self.0.has_same_building(&other.0)
    }
}

struct Pending {
    serial: u64,
    progress: Progress,
    fraction: f64,
    footing: Option<Footing>,
}

struct Worker {
    jobs: Sender<(u64, Job, Progress)>,
    /// Oldest first.
    pending: Vec<Pending>,
}

pub struct Pool {
    workers: [Worker; Lane::ALL.len()],
    post: Post,
    messages: Receiver<(Lane, u64, Message)>,
    serial: u64,
}

#[derive(Clone)]
struct Post {
    sender: Sender<(Lane, u64, Message)>,
    wake: Arc<dyn Fn() + Send + Sync>,
}

impl Post {
    fn send(&self, lane: Lane, serial: u64, message: Message) {
        if self.sender.send((lane, serial, message)).is_ok() {
            (self.wake)();
        }
    }
}

impl Pool {
    /// `wake` is called, from any thread, when there is news.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Self {
        let ((sender, messages), cache) = (unbounded(), Arc::new(Cache::default()));
        let post = Post { sender, wake: Arc::new(wake) };
        let workers = Lane::ALL.map(|lane| {
            let ((jobs, inbox), cache, post) = (unbounded::<(u64, Job, Progress)>(), cache.clone(), post.clone());
            std::thread::spawn(move || {
                for oldest in &inbox {
                    let newest = if lane.serves_view() { inbox.try_iter().last() } else { None };
                    let (serial, job, progress) = newest.unwrap_or(oldest);
                    let run =
                        |()| job.run(&cache, &progress, &|outcome| post.send(lane, serial, Message::Interim(outcome)));
                    post.send(lane, serial, Message::Finished(progress.check().map_err(JobError::from).and_then(run)));
                }
            });
            Worker { jobs, pending: Vec::new() }
        });
        Self { workers, post, messages, serial: 0 }
    }

    /// A newer job for a view cancels the older, unless only antennas differ and the solver is quick: cancelling
    /// at every position of a drag would never show a map.
    pub fn submit(&mut self, lane: Lane, job: Job) {
        self.serial += 1;
        let (serial, post, footing) = (self.serial, self.post.clone(), Footing::of(&job));
        let worker = &mut self.workers[lane as usize];
        for older in worker.pending.iter_mut().filter(|_| lane.serves_view()) {
            if !older.footing.as_ref().zip(footing.as_ref()).is_some_and(|(older, newer)| older.is_same_as(newer)) {
                older.footing = None;
                older.progress.cancel();
            }
        }
        let last_report = Mutex::new(Instant::now());
        let progress = Progress::new(move |fraction| {
            if let Ok(mut last) = last_report.try_lock()
                && last.elapsed() > REPORT_EVERY
            {
                *last = Instant::now();
                post.send(lane, serial, Message::Progress(fraction));
            }
        });
        if worker.jobs.send((serial, job, progress.clone())).is_ok() {
            worker.pending.push(Pending { serial, progress, fraction: 0.0, footing });
        }
    }

    /// Nothing more is heard of the lane's jobs.
    pub fn cancel(&mut self, lane: Lane) {
        self.workers[lane as usize].pending.drain(..).for_each(|pending| pending.progress.cancel());
    }

    /// How far the lane's running job has come, if there is one.
    pub fn progress(&self, lane: Lane) -> Option<f64> {
        self.workers[lane as usize].pending.iter().map(|pending| pending.fraction).reduce(f64::max)
    }

    pub fn estimate(&self, lane: Lane) -> Option<crate::progress::CostEstimate> {
        self.workers[lane as usize].pending.last()?.progress.estimate()
    }

    /// What has happened since the last call. Cancelled jobs make no event.
    pub fn events(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        for (lane, serial, message) in self.messages.try_iter() {
            let pending = &mut self.workers[lane as usize].pending;
            let Some(index) = pending.iter().position(|pending| pending.serial == serial) else { continue };
            let is_latest = index + 1 == pending.len();
            match message {
                Message::Progress(fraction) => pending[index].fraction = fraction,
                Message::Interim(outcome) => {
                    events.push(Event { lane, is_current: false, is_latest, result: Ok(outcome) })
                }
                Message::Finished(result) => {
                    pending.drain(..=index);
                    if !matches!(result, Err(JobError::Cancelled(_))) {
                        events.push(Event { lane, is_current: is_latest || !lane.serves_view(), is_latest, result });
                    }
                }
            }
        }
        events
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        Lane::ALL.into_iter().for_each(|lane| self.cancel(lane));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::samples;
    use crate::jobs::Request;
    use crate::jobs::map::MapJob;

    fn finish(jobs: &[(SolverKind, usize)]) -> Vec<Event> {
        let (sender, woken) = unbounded();
        let (mut pool, plan) =
            (Pool::new(move || sender.send(()).unwrap_or(())), Arc::new(samples::load("flat").unwrap()));
        for &(solver, storey) in jobs {
            let request = Request { plan: plan.clone(), solver, storey, transmitter: None };
            pool.submit(Lane::Map, Job::Map(MapJob { request, against: None, time_budget_s: None }));
        }
        let mut events = Vec::new();
        while pool.progress(Lane::Map).is_some() {
            woken.recv().unwrap();
            events.extend(pool.events());
        }
        events
    }

    #[test]
    fn a_newer_job_cancels_the_older() {
        let events = finish(&[(SolverKind::Fdtd, 0), (SolverKind::Multiwall, 0)]);
        assert!(
            matches!(&events[..], [Event { is_current: true, result: Ok(Outcome::Maps(maps)), .. }] if maps.request.solver == SolverKind::Multiwall)
        );
    }

    #[test]
    fn a_job_that_panics_becomes_a_message() {
        assert!(matches!(
            finish(&[(SolverKind::Multiwall, 99)])[..],
            [Event { result: Err(JobError::Panicked(_)), .. }]
        ));
    }
}
