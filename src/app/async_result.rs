//! A result that follows its job: computed again after each change, unless that would take long.

use std::ops::Deref;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Button, Ui};

use super::widgets::{sentence, warning};
use super::workers::{Event, Job, Pool, Report, Worker};
use crate::plan::Plan;
use crate::progress::{CostEstimate, Progress};
use crate::simulator::Cache;

/// Work longer than this waits for the button.
const TIME_BUDGET_S: f64 = 8.0;

/// A plan that equals only itself, which is quick to tell. Every edit, undo and redo makes another.
#[derive(Clone)]
pub struct Snapshot(pub Arc<Plan>);

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Deref for Snapshot {
    type Target = Plan;

    fn deref(&self) -> &Plan {
        &self.0
    }
}

/// Follows the plan with a copy that lacks some parts, and that changes only when the rest does.
///
/// A job that is given the copy need not run again when those parts change, and cannot have read them.
#[derive(Default)]
pub struct ReducedPlan {
    /// The plan last seen, and its reduced copy.
    latest: Option<(Snapshot, Snapshot)>,
}

impl ReducedPlan {
    pub fn follow(&mut self, plan: &Snapshot, reduce: impl FnOnce(&Plan) -> Plan) -> Snapshot {
        let reduced = match self.latest.take() {
            Some((seen, reduced)) if seen == *plan => reduced,
            earlier => {
                let fresh = reduce(plan);
                match earlier {
                    Some((_, reduced)) if *reduced == fresh => reduced,
                    _ => Snapshot(fresh.into()),
                }
            }
        };
        self.latest = Some((plan.clone(), reduced.clone()));
        reduced
    }
}

#[derive(Clone, PartialEq)]
pub enum State {
    Current,
    Working,
    /// Waiting for the button, with the estimate unless the job was cancelled.
    Waiting(Option<CostEstimate>),
    Failed(String),
}

/// A job's output, which it dereferences to, with the job that gave it.
pub struct Answer<J: Job> {
    pub job: J,
    pub output: J::Output,
}

impl<J: Job> Deref for Answer<J> {
    type Target = J::Output;

    fn deref(&self) -> &J::Output {
        &self.output
    }
}

/// Runs a job for an `Answer`.
struct Question<J>(J);

impl<J: Job + Clone> Job for Question<J> {
    type Output = Answer<J>;

    fn label(&self) -> Option<&'static str> {
        self.0.label()
    }

    fn run(self, cache: &Cache, progress: &Progress, on_partial: &dyn Fn(Answer<J>)) -> anyhow::Result<Answer<J>> {
        let answer = |output| Answer { job: self.0.clone(), output };
        self.0.clone().run(cache, progress, &|output| on_partial(answer(output))).map(answer)
    }
}

/// The latest result of a view's job.
///
/// The job is also the question: it runs again whenever it differs from the last. A job derives `PartialEq` and can
/// read only its own fields, so nothing that it reads can change unnoticed.
pub struct AsyncResult<J: Job + Clone> {
    worker: Worker<Question<J>>,
    asked: Option<J>,
    /// The button was pressed, so the job may take any time.
    is_permitted: bool,
    /// When the work began, or last gave a result.
    last_news: Instant,
    pub state: State,
    pub result: Option<Arc<Answer<J>>>,
    /// Whether the result answers an earlier question.
    pub is_stale: bool,
}

impl<J: Job + Clone> Default for AsyncResult<J> {
    fn default() -> Self {
        Self {
            worker: Worker::default(),
            asked: None,
            is_permitted: false,
            last_news: Instant::now(),
            state: State::Current,
            result: None,
            is_stale: false,
        }
    }
}

impl<J: Job + Clone + PartialEq> AsyncResult<J> {
    /// Takes the worker's news, and starts the job if it is not the one last asked for. Returns whether a result came.
    pub fn follow(&mut self, job: J, pool: &mut Pool) -> bool {
        let has_result = self.poll();
        let is_new = self.asked.as_ref() != Some(&job);
        if is_new || self.is_permitted {
            if !self.asked.as_ref().is_some_and(|older| older.is_worth_finishing(&job)) {
                self.worker.cancel();
            }
            let time_budget_s = if self.is_permitted { f64::INFINITY } else { TIME_BUDGET_S };
            self.worker.supersede(Question(job.clone()), time_budget_s, pool);
            if self.state != State::Working {
                self.last_news = Instant::now();
            }
            self.asked = Some(job);
            self.is_permitted = false;
            self.state = State::Working;
            self.is_stale |= is_new;
        }
        has_result
    }

    /// Lets the next job take any time, and starts it even if it is the one last asked for.
    pub fn permit(&mut self) {
        self.is_permitted = true;
    }

    /// Stops the job and forgets its result.
    pub fn clear(&mut self) {
        if self.asked.is_some() {
            *self = Self::default();
        }
    }

    fn poll(&mut self) -> bool {
        let mut has_result = false;
        for Report { event, is_latest } in self.worker.poll() {
            if is_latest && matches!(event, Event::Finished(_)) {
                self.state = State::Current;
            }
            match event {
                Event::Partial(answer) | Event::Finished(answer) => {
                    self.result = Some(answer.into());
                    self.is_stale = !is_latest;
                    self.last_news = Instant::now();
                    has_result = true;
                }
                _ if !is_latest => {}
                Event::OverBudget(estimate) => self.state = State::Waiting(Some(estimate)),
                Event::Cancelled => self.state = State::Waiting(None),
                Event::Failed(cause) => {
                    self.state = State::Failed(sentence(&cause));
                    self.result = None;
                }
            }
        }
        has_result
    }

    /// The result, unless it answers an earlier question.
    pub fn fresh(&self) -> Option<Arc<Answer<J>>> {
        if self.is_stale { None } else { self.result.clone() }
    }

    pub fn is_working(&self) -> bool {
        self.state == State::Working
    }

    /// How long the work has gone without a result.
    pub fn lag(&self) -> Duration {
        self.last_news.elapsed()
    }

    pub fn failure(&self) -> Option<&str> {
        match &self.state {
            State::Failed(cause) => Some(cause),
            _ => None,
        }
    }

    /// Dims what `ui` shows from here on, if the result is stale.
    pub fn dim_if_stale(&self, ui: &mut Ui) {
        if self.is_stale {
            ui.multiply_opacity(0.5);
        }
    }

    /// Shows the failure or the estimate, with a button that starts the job. Returns whether there is either.
    pub fn prompt(&mut self, ui: &mut Ui, verb: &str) -> bool {
        match &self.state {
            State::Failed(cause) => {
                warning(ui, cause);
                self.is_permitted |= ui.button("Try again").clicked();
            }
            State::Waiting(estimate) => {
                let text = estimate.map_or("The job was cancelled.".into(), |it| format!("This will take {it}."));
                ui.horizontal_wrapped(|ui| {
                    let button = Button::new(verb).selected(true).min_size(egui::vec2(96.0, 0.0));
                    self.is_permitted |= ui.add(button).clicked();
                    ui.label(text);
                });
            }
            State::Current | State::Working => return false,
        }
        true
    }
}
