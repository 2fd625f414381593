//! A result that follows its question: asked again after each change, unless that would take long.

use std::sync::Arc;

use egui::{Button, Ui};

use crate::app::widgets::{sentence, warning};
use crate::jobs::pool::{Event, Lane, Pool};
use crate::jobs::{Job, Outcome};
use crate::plan::Plan;
use crate::progress::CostEstimate;

/// Work longer than this waits for the button.
pub const TIME_BUDGET_S: f64 = 8.0;

/// A plan that equals only itself, which is quick to tell.
#[derive(Clone)]
pub struct Snapshot(pub Arc<Plan>);

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Clone, PartialEq)]
pub enum State {
    Current,
    Working,
    /// For the button, with the estimated time unless the job was cancelled.
    Waiting(Option<CostEstimate>),
    Failed(String),
}

pub struct AsyncResult<Q, R> {
    asked: Option<Q>,
    is_permitted: bool,
    pub state: State,
    pub result: Option<Arc<R>>,
    /// Whether the result answers an earlier question.
    pub is_stale: bool,
}

impl<Q, R> Default for AsyncResult<Q, R> {
    fn default() -> Self {
        Self { asked: None, is_permitted: false, state: State::Current, result: None, is_stale: false }
    }
}

impl<Q: PartialEq, R> AsyncResult<Q, R> {
    /// `job` is told how many seconds it may take without asking.
    pub fn follow(&mut self, question: Q, lane: Lane, pool: &mut Pool, job: impl FnOnce(f64) -> Job) {
        let is_new = self.asked.as_ref() != Some(&question);
        if is_new || self.is_permitted {
            pool.submit(lane, job(if std::mem::take(&mut self.is_permitted) { f64::INFINITY } else { TIME_BUDGET_S }));
            (self.asked, self.state, self.is_stale) = (Some(question), State::Working, self.is_stale || is_new);
        }
    }

    pub fn on_event(&mut self, event: Event, unpack: fn(Outcome) -> Option<Arc<R>>) {
        let (is_current, is_latest) = (event.is_current, event.is_latest);
        match event.result {
            Ok(Outcome::Slow(estimate)) if is_current => self.state = State::Waiting(Some(estimate)),
            Err(error) if is_current => (self.state, self.result) = (State::Failed(sentence(&error)), None),
            Ok(outcome) => {
                let Some(found) = unpack(outcome) else { return };
                (self.result, self.is_stale) = (Some(found), !is_latest);
                self.state = if is_current { State::Current } else { State::Working };
            }
            _ => {}
        }
    }

    pub fn halt(&mut self) {
        self.state = State::Waiting(None);
    }

    /// The failure, or the estimate and its button, if there is either. Returns whether there is.
    pub fn prompt(&mut self, ui: &mut Ui, verb: &str) -> bool {
        match &self.state {
            State::Failed(cause) => warning(ui, cause),
            State::Waiting(estimate) => {
                let text = estimate.map_or("The job was cancelled.".into(), |it| format!("This will take {it}."));
                ui.horizontal_wrapped(|ui| {
                    self.is_permitted =
                        ui.add(Button::new(verb).selected(true).min_size(egui::vec2(96.0, 0.0))).clicked();
                    ui.label(text);
                });
            }
            State::Current | State::Working => return false,
        }
        true
    }
}
