//! One run, slot by slot: base stations grant, the air decides what is captured, base stations hear.

use std::sync::LazyLock;

use fastrand::Rng;

use super::cell::{Burst, Cell, Now, Purpose, WHOLE_SLOT};
use super::layout::{Layout, TerminalSite};
use super::model::Model;
use super::protocols::{BaseStation, CPrma, Cdma, Dpa1, Dpa2, Prma, PrmaPlus};
use super::tally::{Histogram, Packets, Spreads};
use super::voice::Voice;
use crate::plan::settings::mac::{Fading, PowerControl, Protocol};
use crate::progress::{Cancelled, Progress};
use crate::radio::power_from_db;

/// The first run keeps this many frames, to be watched.
const FILM_FRAMES: usize = 600;
const FADE_BITS: u32 = 14;
/// Evenly spaced quantiles of a Rayleigh-faded power, which spare a logarithm for every pair of bursts.
static FADES: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let count = 1 << FADE_BITS;
    (0..count).map(|index| -((f64::from(index) + 0.5) / f64::from(count)).ln() as f32).collect()
});

/// What became of a slot in one cell. Under CDMA, of one code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SlotUse {
    Free,
    Delivered,
    Corrupted,
    Accessed,
    Collided,
}

/// Frames, each of cells, each of slots.
#[derive(Debug, Clone, PartialEq)]
pub struct FrameLog {
    pub cells: usize,
    pub slots: usize,
    pub uses: Vec<SlotUse>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Run {
    /// Of the cells that count.
    pub packets: Packets,
    pub spreads: Spreads,
    /// Of every cell.
    pub terminals: Vec<(TerminalSite, Packets)>,
    /// For each slot of the first cell, the share of frames in which it carried a reserved packet.
    pub slot_usage: Vec<f64>,
    pub frame_log: Option<FrameLog>,
}

/// The run of this number. It depends on nothing but its arguments.
pub fn run(model: &Model, layout: &Layout, terminals: u32, number: u32, progress: &Progress) -> Result<Run, Cancelled> {
    let trial = Trial { model, layout, terminals, number, progress };
    match model.protocol {
        Protocol::Prma => trial.run::<Prma>(),
        Protocol::PrmaPlus => trial.run::<PrmaPlus>(),
        Protocol::CPrma => trial.run::<CPrma>(),
        Protocol::Dpa1 | Protocol::Dpa3 => trial.run::<Dpa1>(),
        Protocol::Dpa2 => trial.run::<Dpa2>(),
        Protocol::Cdma1 | Protocol::Cdma2 => trial.run::<Cdma>(),
    }
}

struct Trial<'a> {
    model: &'a Model,
    layout: &'a Layout,
    terminals: u32,
    number: u32,
    progress: &'a Progress,
}

impl Trial<'_> {
    fn run<B: BaseStation>(&self) -> Result<Run, Cancelled> {
        let (model, frame_slots) = (self.model, self.model.frame_slots);
        let seeds = [model.settings.seed, self.number];
        let mut random = Rng::with_seed(xxhash_rust::xxh3::xxh3_64(seeds.map(u32::to_le_bytes).as_flattened()));
        let mut placement = self.layout.place(model, self.terminals, &mut random);
        placement.terminals.sort_by_key(|placed| placed.cell);
        let (start, length) = (model.warm_up_slots(), u64::from(model.settings.slots));
        let mut cells: Vec<_> = (0..placement.cells).map(|_| Cell::new(model, random.fork())).collect();
        for placed in &placement.terminals {
            cells[placed.cell].enrol(Voice::new(model, random.u64(..)), placed.reach[placed.cell], start + length);
        }
        let mut stations: Vec<B> = cells.iter_mut().map(B::new).collect();
        let reach = placement.terminals.iter().flat_map(|placed| placed.reach.iter().copied()).collect();
        let mut air = Air::new(model, &cells, reach, placement.noise, random);
        let (mut usage, mut frame_log) = (Histogram(vec![0; frame_slots]), FrameLog::new(model, cells.len()));
        let filmed_slots = if self.number == 0 { (FILM_FRAMES * frame_slots) as u64 } else { 0 };

        // A CDMA packet fills the frame.
        for slot in (0..start + length).step_by(if model.protocol.is_cdma() { frame_slots } else { 1 }) {
            let now = Now { slot, phase: (slot % frame_slots as u64) as usize };
            for (cell, station) in cells.iter_mut().zip(&mut stations) {
                cell.bursts.clear();
                cell.wake(now);
                station.grant(cell, now);
            }
            air.carry(&mut cells);
            if slot >= start {
                cells[..placement.counted].iter_mut().for_each(note_sir);
                let reserved = cells[0].bursts.iter().filter(|burst| burst.purpose == Purpose::Reserved).count();
                let first = if model.protocol.is_cdma() { 0 } else { now.phase };
                usage.0[first..].iter_mut().take(reserved).for_each(|count| *count += 1);
                if slot - start < filmed_slots {
                    frame_log.shoot(&cells, now);
                }
            }
            for ((cell, station), &level) in cells.iter_mut().zip(&mut stations).zip(&air.levels) {
                station.hear(cell, now, level);
            }
            if now.phase == 0 {
                self.progress.check()?;
            }
        }

        let mut run = Run { frame_log: (self.number == 0).then_some(frame_log), ..Run::default() };
        run.slot_usage = usage.0.iter().map(|&count| count as f64 * frame_slots as f64 / length as f64).collect();
        cells.iter_mut().for_each(|cell| cell.close(start + length));
        for cell in &cells[..placement.counted] {
            run.spreads.merge(&cell.spreads);
            cell.terminals.iter().for_each(|terminal| run.packets += terminal.packets);
        }
        let all = cells.iter().flat_map(|cell| &cell.terminals);
        run.terminals = placement.terminals.iter().zip(all).map(|(placed, it)| (placed.spot, it.packets)).collect();
        Ok(run)
    }
}

fn note_sir(cell: &mut Cell) {
    for burst in &cell.bursts {
        match burst.purpose {
            Purpose::Reserved => cell.spreads.reserved_sir.add(Spreads::sir_bin(burst.sir)),
            Purpose::Access if cell.bursts.len() == 1 || cell.model.protocol.is_cdma() => {
                cell.spreads.first_sir.add(Spreads::sir_bin(burst.sir))
            }
            Purpose::Access => {}
        }
    }
}

/// A burst as every base station sees it.
#[derive(Clone, Copy)]
struct Wave {
    cell: usize,
    burst: usize,
    /// Where its row of `Air::reach` starts.
    row: usize,
    power: f32,
    minislots: u8,
}

struct Air {
    /// By terminal, then base station.
    reach: Vec<f32>,
    first_rows: Vec<usize>,
    noise: f32,
    /// The mean power at each base station in this slot, noise included. After `carry`, without its own terminals'.
    levels: Vec<f32>,
    waves: Vec<Wave>,
    /// The power after each number of steps down.
    powers: Vec<f32>,
    capture: f32,
    step_down_above: f32,
    /// What despreading gains: 3G by Kondylis 7.7.
    processing_gain: f32,
    /// None without fading.
    branches: Option<u32>,
    random: Rng,
}

impl Air {
    fn new(model: &Model, cells: &[Cell], reach: Vec<f32>, noise: f32, random: Rng) -> Self {
        let (settings, is_cdma) = (&model.settings, model.protocol.is_cdma());
        let steps = if model.power_control == PowerControl::StepDown && !is_cdma { settings.max_steps } else { 0 };
        let rows = cells.iter().scan(0, |row, cell| Some(std::mem::replace(row, *row + cell.terminals.len())));
        Self {
            reach,
            first_rows: rows.collect(),
            noise: noise.max(f32::MIN_POSITIVE),
            levels: vec![0.0; cells.len()],
            waves: Vec::new(),
            powers: (0..=steps).map(|step| power_from_db(-settings.step_db * f64::from(step)) as f32).collect(),
            capture: model.capture as f32,
            step_down_above: (model.capture * power_from_db(settings.step_margin_db)) as f32,
            processing_gain: if is_cdma { 3.0 * settings.spreading_gain as f32 } else { 1.0 },
            branches: (model.fading == Fading::Rayleigh).then_some(settings.diversity),
            random,
        }
    }

    /// Gives each burst its SIR, and each sender its next power (Kondylis 7.5).
    fn carry(&mut self, cells: &mut [Cell]) {
        let count = cells.len();
        self.waves.clear();
        self.levels.fill(self.noise);
        for (cell, content) in cells.iter().enumerate() {
            for (burst, &Burst { terminal, minislots, .. }) in content.bursts.iter().enumerate() {
                let row = (self.first_rows[cell] + terminal) * count;
                let power = self.powers[content.terminals[terminal].steps_down];
                self.levels.iter_mut().zip(&self.reach[row..][..count]).for_each(|(level, it)| *level += power * it);
                self.waves.push(Wave { cell, burst, row, power, minislots });
            }
        }
        for index in 0..self.waves.len() {
            let (sir, wave) = (self.processing_gain * self.sir(index), self.waves[index]);
            let cell = &mut cells[wave.cell];
            let burst = &mut cell.bursts[wave.burst];
            (burst.sir, burst.is_captured) = (sir, sir > self.capture);
            let steps = &mut cell.terminals[burst.terminal].steps_down;
            let lower = usize::from(sir > self.step_down_above && *steps + 1 < self.powers.len());
            *steps = if burst.is_captured { *steps + lower } else { 0 };
        }
        for wave in &self.waves {
            self.levels[wave.cell] =
                (self.levels[wave.cell] - wave.power * self.reach[wave.row + wave.cell]).max(self.noise);
        }
    }

    fn sir(&mut self, index: usize) -> f32 {
        let own = self.waves[index];
        let mean = |wave: &Wave| wave.power * self.reach[wave.row + own.cell];
        if self.branches.is_none() && own.minislots == WHOLE_SLOT {
            return mean(&own) / (self.levels[own.cell] - mean(&own)).max(self.noise);
        }
        let fades = self.branches.map(|_| FADES.as_slice());
        let branch = |_| {
            let mut fade = || fades.map_or(1.0, |fades| fades[(self.random.u64(..) >> (64 - FADE_BITS)) as usize]);
            let others = self.waves[..index].iter().chain(&self.waves[index + 1..]);
            let rivals = others.filter(|wave| wave.minislots & own.minislots != 0);
            let interference = rivals.fold(self.noise, |sum, wave| sum + fade() * mean(wave));
            fade() * mean(&own) / interference
        };
        (0..self.branches.unwrap_or(1)).map(branch).fold(0.0, f32::max)
    }
}

impl FrameLog {
    fn new(model: &Model, cells: usize) -> Self {
        Self { cells, slots: model.frame_slots, uses: Vec::new() }
    }

    pub fn frames(&self) -> usize {
        self.uses.len() / (self.cells * self.slots)
    }

    fn shoot(&mut self, cells: &[Cell], now: Now) {
        if now.phase == 0 {
            self.uses.resize(self.uses.len() + self.cells * self.slots, SlotUse::Free);
        }
        let frame = self.uses.len() - self.cells * self.slots;
        let judge = |burst: &Burst| match (burst.purpose, burst.is_captured) {
            (Purpose::Reserved, true) => SlotUse::Delivered,
            (Purpose::Reserved, false) => SlotUse::Corrupted,
            (Purpose::Access, true) => SlotUse::Accessed,
            (Purpose::Access, false) => SlotUse::Collided,
        };
        for (row, cell) in self.uses[frame..].chunks_mut(self.slots).zip(cells) {
            if cell.model.protocol.is_cdma() {
                row.iter_mut().zip(&cell.bursts).for_each(|(code, burst)| *code = judge(burst));
            } else if let Some(burst) = cell.bursts.iter().max_by_key(|burst| burst.is_captured) {
                row[now.phase] = judge(burst);
            }
        }
    }
}
