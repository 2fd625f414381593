//! Live waves: a job that follows the player's wishes, and sends it frames.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use glam::DVec2;

use super::playback::{Frame, Playback};
use crate::app::widgets::sentence;
use crate::app::workers::Job;
use crate::progress::{Cancelled, Progress};
use crate::simulator::Cache;
use crate::study::waves::AnimationRequest;

const FRAME_TIME: Duration = Duration::from_millis(33);

/// A wish to go to a time. Each has a higher number than the last.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Jump {
    pub number: u32,
    pub time_s: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Controls {
    pub is_playing: bool,
    pub speed: f64,
    pub probes: Vec<DVec2>,
    pub jump: Jump,
}

/// All that the viewer wants.
#[derive(Clone)]
pub struct Wishes {
    /// One for each solver, side by side.
    pub animations: Vec<AnimationRequest>,
    /// How often the animations have changed.
    pub revision: u64,
    pub controls: Controls,
}

/// A frame, or why there is none.
pub struct Answer {
    pub revision: u64,
    pub frame: Result<Frame, String>,
}

/// Runs until it is cancelled.
pub struct WavesJob {
    wishes: Receiver<Wishes>,
    answers: Sender<Answer>,
    /// For dropping an answer that nobody took.
    unseen: Receiver<Answer>,
    wake: Arc<dyn Fn() + Send + Sync>,
}

/// The player's ends of the job's channels. Dropping it ends the job.
pub struct Connection {
    pub wishes: Sender<Wishes>,
    pub answers: Receiver<Answer>,
}

impl WavesJob {
    /// `wake` is called when an answer is ready.
    pub fn new(wake: Arc<dyn Fn() + Send + Sync>) -> (Self, Connection) {
        let (send_wishes, wishes) = unbounded();
        let (send_answers, answers) = bounded(1);
        let job = Self { wishes, answers: send_answers, unseen: answers.clone(), wake };
        (job, Connection { wishes: send_wishes, answers })
    }

    fn send(&self, answer: Answer) {
        drop(self.unseen.try_recv());
        drop(self.answers.try_send(answer));
        (self.wake)();
    }

    /// The newest wishes, if any come in time. Without a deadline it waits for them.
    fn receive(&self, deadline: Option<Instant>, progress: &Progress) -> Result<Option<Wishes>, Cancelled> {
        loop {
            progress.check()?;
            match self.wishes.recv_deadline(deadline.unwrap_or_else(|| Instant::now() + 3 * FRAME_TIME)) {
                Ok(first) => return Ok(Some(self.wishes.try_iter().last().unwrap_or(first))),
                Err(RecvTimeoutError::Timeout) if deadline.is_some() => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(Cancelled),
            }
        }
    }
}

impl Job for WavesJob {
    type Output = ();

    fn label(&self) -> Option<&'static str> {
        None
    }

    fn run(self, cache: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        let mut playback = Playback::default();
        let mut deadline = None;
        let mut revision = 0;
        loop {
            let wishes = self.receive(deadline, progress)?;
            let began = Instant::now();
            if let Some(wishes) = wishes {
                revision = wishes.revision;
                if let Err(error) = playback.follow(wishes, cache, progress) {
                    progress.check()?;
                    self.send(Answer { revision, frame: Err(sentence(&error)) });
                    deadline = None;
                    continue;
                }
            }
            self.send(Answer { revision, frame: Ok(playback.next_frame()) });
            deadline = playback.is_moving().then_some(began + FRAME_TIME);
        }
    }
}
