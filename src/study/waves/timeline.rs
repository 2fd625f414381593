//! A run that can go to any time, from checkpoints in bounded memory.

use glam::DVec2;

use crate::solve::animation::{Checkpoint, TimeDomainRun};
use crate::solve::memory;

const BUDGET_BYTES: usize = 512 << 20;
const MAX_CHECKPOINTS: usize = 64;
/// Checkpoints are taken this many periods apart, and thinned out later.
const SPACING_PERIODS: f64 = 4.0;

pub struct Timeline {
    run: Box<dyn TimeDomainRun>,
    probes: Vec<DVec2>,
    /// In the order of time.
    checkpoints: Vec<Checkpoint>,
    budget_bytes: usize,
}

impl Timeline {
    /// At the time 0. It keeps to `share` of the memory for checkpoints.
    pub fn new(mut run: Box<dyn TimeDomainRun>, probes: &[DVec2], share: f64) -> Self {
        run.restart(probes);
        let has_room =
            memory::require(run.info().estimate.bytes + 2.0 * BUDGET_BYTES as f64, |_| Default::default()).is_ok();
        let budget_bytes = (share * if has_room { BUDGET_BYTES } else { BUDGET_BYTES / 8 } as f64) as usize;
        Self { run, probes: probes.into(), checkpoints: Vec::new(), budget_bytes }
    }

    pub fn run(&mut self) -> &mut dyn TimeDomainRun {
        &mut *self.run
    }

    /// Goes on with the field of a run on the plan before an edit, and returns whether it could.
    pub fn take_over(&mut self, earlier: &mut Self) -> bool {
        let has_taken_over = self.run.take_over(&mut *earlier.run);
        if has_taken_over {
            self.checkpoints.extend(self.run.save().filter(|saved| saved.bytes <= self.budget_bytes));
        }
        has_taken_over
    }

    /// A waveform needs the past, so this goes back to the time 0.
    pub fn set_probes(&mut self, probes: &[DVec2]) {
        self.probes = probes.into();
        self.restart();
    }

    /// What was saved may stem from a field that was taken over, which a new start will not give again.
    fn restart(&mut self) {
        self.checkpoints.clear();
        self.run.restart(&self.probes);
    }

    fn spacing_s(&self) -> f64 {
        let info = self.run.info();
        (SPACING_PERIODS / info.frequency_hz).max(info.length_s / 200.0)
    }

    /// Does a bounded part of the work of going to a time, and returns whether it is there.
    pub fn approach(&mut self, time_s: f64) -> bool {
        let slack_s = 0.501 * self.run.step_s();
        let is_past = self.run.time_s() > time_s + slack_s;
        match self.checkpoints.iter().rfind(|saved| saved.time_s <= time_s + slack_s) {
            Some(saved) if is_past || saved.time_s > self.run.time_s() + self.spacing_s() => self.run.restore(saved),
            None if is_past => self.restart(),
            _ => {}
        }
        let before_s = self.run.time_s();
        if time_s > before_s + slack_s {
            self.save_if_due();
            self.run.advance((time_s - before_s).min(self.spacing_s()));
            // A run may have an end.
            return self.run.time_s() + slack_s >= time_s || self.run.time_s() == before_s;
        }
        true
    }

    fn save_if_due(&mut self) {
        let (now_s, spacing_s) = (self.run.time_s(), self.spacing_s());
        let is_too_large = self.run.info().estimate.bytes > 2.0 * self.budget_bytes as f64;
        if is_too_large || self.checkpoints.iter().any(|saved| (saved.time_s - now_s).abs() < 0.9 * spacing_s) {
            return;
        }
        let Some(saved) = self.run.save() else { return };
        self.checkpoints.insert(self.checkpoints.partition_point(|other| other.time_s < now_s), saved);
        while self.checkpoints.len() > MAX_CHECKPOINTS || self.bytes() > self.budget_bytes {
            // The gap that one would leave counts for less the further it is from now. The first stays to the last.
            let times_s = Vec::from_iter(self.checkpoints.iter().map(|saved| saved.time_s));
            let loss = |index: usize| {
                let next_s = times_s.get(index + 1).copied().unwrap_or(times_s[index].max(now_s) + spacing_s);
                (next_s - times_s[index - 1]) / ((times_s[index] - now_s).abs() + 4.0 * spacing_s).sqrt()
            };
            let least = (1..times_s.len()).min_by(|&a, &b| loss(a).total_cmp(&loss(b)));
            self.checkpoints.remove(least.unwrap_or(0));
        }
    }

    /// What the checkpoints take.
    pub fn bytes(&self) -> usize {
        self.checkpoints.iter().map(|saved| saved.bytes).sum()
    }
}
