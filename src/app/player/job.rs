//! Live waves: a job that steps a time-domain run under the player's control and sends it frames.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use glam::DVec2;

use crate::app::workers::Job;
use crate::figure::chart::Chart;
use crate::figure::charts;
use crate::plan::geometry::Raster;
use crate::plan::settings::WaveView;
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::simulator::Cache;
use crate::solve::animation::{ProbeWaveform, RunInfo};
use crate::study::waves::AnimationRequest;

const FRAME_TIME: Duration = Duration::from_millis(33);
/// The part of a period that a frame shows at normal speed. Much more, and the crests seem to run backward.
const PERIODS_PER_FRAME: f64 = 0.3;

/// What the viewer wants. Each message holds all of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Controls {
    pub is_playing: bool,
    pub speed: f64,
    pub view: WaveView,
    pub probes: Vec<DVec2>,
    /// The line along which the field is plotted, unless it is empty.
    pub line: Vec<DVec2>,
    /// How often the viewer has asked for one more frame, and for a new start.
    pub steps: u32,
    pub restarts: u32,
}

pub struct Frame {
    pub picture: Arc<Raster<f32>>,
    pub view: WaveView,
    pub time_s: f64,
    pub traces: Vec<ProbeWaveform>,
    pub profile: Option<Arc<Chart>>,
    pub info: RunInfo,
    /// The pulse is gone, and nothing more will move.
    pub has_ended: bool,
}

/// Runs until it is cancelled.
pub struct WavesJob {
    animation: AnimationRequest,
    controls: Receiver<Controls>,
    frames: Sender<Frame>,
    /// For dropping a frame that nobody took.
    unseen: Receiver<Frame>,
    wake: Arc<dyn Fn() + Send + Sync>,
}

/// The player's ends of the job's channels. Dropping it ends the job.
pub struct Connection {
    pub controls: Sender<Controls>,
    pub frames: Receiver<Frame>,
}

impl WavesJob {
    /// `wake` is called when a frame is ready.
    pub fn new(animation: AnimationRequest, wake: Arc<dyn Fn() + Send + Sync>) -> (Self, Connection) {
        let (send_controls, controls) = unbounded();
        let (send_frames, frames) = bounded(1);
        let job = Self { animation, controls, frames: send_frames, unseen: frames.clone(), wake };
        (job, Connection { controls: send_controls, frames })
    }
}

impl Job for WavesJob {
    type Output = ();

    fn label(&self) -> Option<&'static str> {
        None
    }

    fn run(self, cache: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        let mut run = self.animation.start(cache, CostEstimate::default(), progress)?;
        let frame_s = PERIODS_PER_FRAME / run.info().frequency_hz;
        let mut controls = self.controls.recv().map_err(|_| Cancelled)?;
        run.restart(&controls.probes);
        // A new waveform needs the past, so the run starts again and hurries back to this time.
        let mut resume_s = 0.0;
        loop {
            let deadline = Instant::now() + FRAME_TIME;
            let has_ended = run.has_decayed();
            let picture = Arc::new(run.picture(controls.view));
            let view = controls.view;
            let info = run.info().clone();
            drop(self.unseen.try_recv());
            drop(
                self.frames.try_send(Frame {
                    picture,
                    view,
                    time_s: run.time_s(),
                    traces: run.probe_waveforms(),
                    profile: (!controls.line.is_empty())
                        .then(|| charts::waves::profile(self.animation.profile(&mut *run, &controls.line)).into()),
                    info,
                    has_ended,
                }),
            );
            (self.wake)();

            let is_behind = run.time_s() + frame_s < resume_s;
            let is_moving = is_behind || controls.is_playing && !has_ended;
            if is_moving {
                run.advance(if is_behind {
                    (resume_s - run.time_s()).min(40.0 * frame_s)
                } else {
                    controls.speed * frame_s
                });
            }
            let wanted = loop {
                progress.check()?;
                let until = if is_behind {
                    Instant::now()
                } else if is_moving {
                    deadline
                } else {
                    Instant::now() + 3 * FRAME_TIME
                };
                match self.controls.recv_deadline(until) {
                    Ok(first) => break self.controls.try_iter().last().unwrap_or(first),
                    Err(RecvTimeoutError::Timeout) if is_moving => break controls.clone(),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Err(Cancelled.into()),
                }
            };
            if wanted.restarts != controls.restarts || wanted.probes != controls.probes {
                let is_worth_it = wanted.restarts == controls.restarts && run.time_s() < 10.0 * run.info().length_s;
                resume_s = if is_worth_it { run.time_s().max(resume_s) } else { 0.0 };
                run.restart(&wanted.probes);
            }
            for _ in controls.steps..wanted.steps {
                run.advance(wanted.speed * frame_s);
            }
            controls = wanted;
        }
    }
}
