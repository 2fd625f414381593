//! The runs that the player shows, kept up with edits of the plan and with the viewer's controls.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::job::{Controls, Wishes};
use crate::figure::chart::Chart;
use crate::figure::charts;
use crate::progress::{CostEstimate, Progress};
use crate::simulator::Cache;
use crate::study::StudyError;
use crate::study::waves::{AnimationRequest, Exposure, Still, Timeline};

/// The part of a period that a frame shows at normal speed. Much more, and the crests seem to run backward.
const PERIODS_PER_FRAME: f64 = 0.2;
/// On the way to a time, a frame is shown at least this often.
const LONGEST_WAIT: Duration = Duration::from_millis(250);
/// While the waves play, the brightness is judged anew after this time.
const EXPOSURE_LIFE: Duration = Duration::from_millis(200);
/// A run that must start again hurries back to where it was, unless that is more than so many of its lengths.
const LONGEST_RETURN: f64 = 3.0;

pub struct Frame {
    /// One for each solver.
    pub stills: Vec<Still>,
    /// The time that the runs are on their way to, or else that of the stills.
    pub wanted_s: f64,
    /// The number of the last jump that was taken up.
    pub jump: u32,
    /// The end of the time line: the run's length, or as far as it has been.
    pub end_s: f64,
    /// The simulated time from one frame to the next, at the present speed.
    pub stride_s: f64,
    /// Of the first solver: the field against distance, and the probes' waveforms and spectra.
    pub charts: Vec<Arc<Chart>>,
    /// The pulse is gone, and nothing more will move.
    pub has_ended: bool,
}

#[derive(Default)]
pub struct Playback {
    runs: Vec<(AnimationRequest, Timeline)>,
    controls: Option<Controls>,
    wanted_s: f64,
    furthest_s: f64,
    /// Whether the runs stand at `wanted_s`, and a frame has shown them so.
    has_arrived: bool,
    has_ended: bool,
    exposure: Option<(Exposure, Instant)>,
    /// When the waves last moved on by themselves.
    played: Option<Instant>,
}

impl Playback {
    /// After a failure it stays as it was.
    pub fn follow(&mut self, wishes: Wishes, cache: &Cache, progress: &Progress) -> Result<(), StudyError> {
        let Wishes { animations, controls, .. } = wishes;
        let is_kept =
            |index: usize| self.runs.len() == animations.len() && self.runs[index].0.is_same(&animations[index]);
        let mut has_restarted = false;
        if (0..animations.len()).all(is_kept) {
            for ((kept, timeline), animation) in self.runs.iter_mut().zip(animations) {
                *kept = animation;
                if self.controls.as_ref().is_some_and(|old| old.probes != controls.probes) {
                    timeline.set_probes(&controls.probes);
                    has_restarted = true;
                }
            }
        } else {
            let share = (animations.len() as f64).recip();
            let mut runs = Vec::new();
            for (index, animation) in animations.into_iter().enumerate() {
                let run = animation.start(cache, CostEstimate::default(), progress)?;
                let mut timeline = Timeline::new(run, &controls.probes, share);
                has_restarted |= !self.runs.get_mut(index).is_some_and(|(_, earlier)| timeline.take_over(earlier));
                runs.push((animation, timeline));
            }
            self.runs = runs;
            if self.has_ended {
                self.wanted_s = 0.0;
            }
            self.furthest_s = 0.0;
        }
        let longest_s = self.runs.iter_mut().map(|(_, timeline)| timeline.run().info().length_s).fold(0.0, f64::max);
        if has_restarted && self.wanted_s > LONGEST_RETURN * longest_s {
            (self.wanted_s, self.furthest_s) = (if controls.is_playing { 0.0 } else { longest_s }, 0.0);
        }
        let has_jumped = self.controls.as_ref().is_some_and(|old| old.jump != controls.jump);
        if has_jumped {
            self.wanted_s = controls.jump.time_s;
        }
        self.has_arrived &= !has_jumped && !has_restarted;
        self.controls = Some(controls);
        self.exposure = None;
        Ok(())
    }

    /// Whether there is another frame to come without new wishes.
    pub fn is_moving(&self) -> bool {
        !self.has_arrived || self.is_playing()
    }

    fn is_playing(&self) -> bool {
        !self.has_ended && self.controls.as_ref().is_some_and(|controls| controls.is_playing)
    }

    /// Only after `follow` has succeeded.
    pub fn next_frame(&mut self) -> Frame {
        let began = Instant::now();
        let (speed, jump) = self.controls.as_ref().map_or((1.0, 0), |controls| (controls.speed, controls.jump.number));
        let first = self.runs[0].1.run();
        let stride_s = (speed * PERIODS_PER_FRAME / first.info().frequency_hz).max(first.step_s());
        // Wishes come with each move of the pointer, which must not speed the waves up.
        if self.has_arrived && self.is_playing() && self.played.is_none_or(|then| then.elapsed().as_millis() >= 25) {
            self.wanted_s += stride_s;
            self.played = Some(began);
        }
        loop {
            self.has_arrived = true;
            for (_, timeline) in &mut self.runs {
                self.has_arrived &= timeline.approach(self.wanted_s);
            }
            if self.has_arrived || began.elapsed() > LONGEST_WAIT {
                break;
            }
        }

        let (animation, timeline) = &mut self.runs[0];
        let run = timeline.run();
        self.has_ended = self.has_arrived && run.has_decayed();
        self.furthest_s = self.furthest_s.max(run.time_s());
        let end_s = self.furthest_s.max(run.info().length_s);
        self.exposure.take_if(|(_, judged)| judged.elapsed() > EXPOSURE_LIFE);
        let (exposure, _) = *self.exposure.get_or_insert_with(|| (animation.exposure(run), Instant::now()));

        let mut charts = Vec::new();
        let line = animation.line();
        if !line.is_empty() {
            charts.push(charts::waves::profile(animation.profile(run, &line)).into());
        }
        if self.controls.as_ref().is_some_and(|controls| !controls.probes.is_empty()) {
            let (recorded, frequency_hz) = (run.probe_waveforms(), run.info().frequency_hz);
            charts.extend(
                [charts::waves::waveforms, charts::waves::spectra].map(|chart| chart(&recorded, frequency_hz).into()),
            );
        }
        let stills =
            self.runs.iter_mut().map(|(animation, timeline)| animation.still(timeline.run(), exposure)).collect();
        Frame { stills, wanted_s: self.wanted_s, jump, end_s, stride_s, charts, has_ended: self.has_ended }
    }
}
