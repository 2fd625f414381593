//! Live waves: a job that steps a movie under remote control and sends its frames.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use glam::DVec2;

use super::show::AnimationRequest;
use super::{Cache, JobError, Outcome};
use crate::figure::chart::Chart;
use crate::plan::geometry::Raster;
use crate::plan::settings::WaveView;
use crate::progress::{Cancelled, Progress};
use crate::solve::animation::{ProbeWaveform, RunInfo};

const FRAME_TIME: Duration = Duration::from_millis(33);
/// The part of a period that a frame shows at normal speed. Much more, and the crests seem to run backward.
const PERIODS_A_FRAME: f64 = 0.3;

/// What the viewer wants. Each message holds all of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Controls {
    pub is_playing: bool,
    pub speed: f64,
    pub view: WaveView,
    pub watched: Vec<DVec2>,
    /// Along which the field is plotted, unless it is empty.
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

/// The job's end of the line.
pub struct Screen {
    controls: Receiver<Controls>,
    frames: Sender<Frame>,
    /// For dropping a frame that nobody took.
    unseen: Receiver<Frame>,
    wake: Box<dyn Fn() + Send>,
}

/// The viewer's end. Dropping it ends the job.
pub struct Remote {
    pub controls: Sender<Controls>,
    pub frames: Receiver<Frame>,
}

/// `wake` is called when a frame is ready.
pub fn line(wake: impl Fn() + Send + 'static) -> (Remote, Screen) {
    let ((send_controls, controls), (send_frames, frames)) = (unbounded(), bounded(1));
    (
        Remote { controls: send_controls, frames: frames.clone() },
        Screen { controls, frames: send_frames, unseen: frames, wake: Box::new(wake) },
    )
}

pub(super) fn play(
    show: &AnimationRequest,
    screen: &Screen,
    cache: &Cache,
    progress: &Progress,
) -> Result<Outcome, JobError> {
    let mut movie = show.movie(cache, progress)?;
    let frame_s = PERIODS_A_FRAME / movie.info().frequency_hz;
    let mut controls = screen.controls.recv().map_err(|_| Cancelled)?;
    movie.restart(&controls.watched);
    // A new waveform needs the past, so the movie starts again and hurries back to this time.
    let mut resume_s = 0.0;
    loop {
        let (deadline, has_ended) = (Instant::now() + FRAME_TIME, movie.has_decayed());
        let (picture, view, info) = (Arc::new(movie.picture(controls.view)), controls.view, movie.info().clone());
        drop(screen.unseen.try_recv());
        drop(screen.frames.try_send(Frame {
            picture,
            view,
            time_s: movie.time_s(),
            traces: movie.traces(),
            profile: (!controls.line.is_empty()).then(|| show.profile(&mut *movie, &controls.line).into()),
            info,
            has_ended,
        }));
        (screen.wake)();

        let is_behind = movie.time_s() + frame_s < resume_s;
        let is_moving = is_behind || controls.is_playing && !has_ended;
        if is_moving {
            movie.advance(if is_behind {
                (resume_s - movie.time_s()).min(40.0 * frame_s)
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
            match screen.controls.recv_deadline(until) {
                Ok(first) => break screen.controls.try_iter().last().unwrap_or(first),
                Err(RecvTimeoutError::Timeout) if is_moving => break controls.clone(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(Cancelled.into()),
            }
        };
        if wanted.restarts != controls.restarts || wanted.watched != controls.watched {
            let is_worth_it = wanted.restarts == controls.restarts && movie.time_s() < 10.0 * movie.info().length_s;
            resume_s = if is_worth_it { movie.time_s().max(resume_s) } else { 0.0 };
            movie.restart(&wanted.watched);
        }
        for _ in controls.steps..wanted.steps {
            movie.advance(wanted.speed * frame_s);
        }
        controls = wanted;
    }
}
