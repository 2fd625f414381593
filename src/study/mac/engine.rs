//! One simulation run. In each slot, base stations grant access, the uplink gives every burst its SIR, and base
//! stations act on what they captured.

use std::sync::LazyLock;

use fastrand::Rng;

use super::cell::{Burst, BurstKind, Cell, SlotTime, WHOLE_SLOT};
use super::layout::{Layout, TerminalSite};
use super::model::Model;
use super::protocols::{BaseStation, CPrma, Cdma, Dpa1, Dpa2, Prma, PrmaPlus};
use super::speech::SpeechSource;
use super::statistics::{Histogram, Histograms, PacketCounts};
use crate::plan::settings::mac::{Fading, PowerControl, Protocol};
use crate::progress::{Cancelled, Progress};
use crate::radio::power_from_db;

/// The first run logs the slot use of this many frames.
const LOGGED_FRAMES: usize = 600;
const QUANTILE_BITS: u32 = 14;
/// Evenly spaced quantiles of a Rayleigh-faded power, which spare a logarithm for every pair of bursts.
static RAYLEIGH_QUANTILES: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let count = 1 << QUANTILE_BITS;
    (0..count).map(|index| -((f64::from(index) + 0.5) / f64::from(count)).ln() as f32).collect()
});

/// The outcome of a slot in one cell or, under CDMA, of one code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SlotUse {
    Free,
    Delivered,
    Corrupted,
    Accessed,
    Collided,
}

/// Slot use, indexed by frame, then cell, then slot.
#[derive(Debug, Clone, PartialEq)]
pub struct FrameLog {
    pub cells: usize,
    pub slots: usize,
    pub uses: Vec<SlotUse>,
}

/// The results of one simulation run.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct RunResult {
    /// Summed over the counted cells, as are the histograms.
    pub packets: PacketCounts,
    pub histograms: Histograms,
    /// The terminals of every cell, counted or not.
    pub terminals: Vec<(TerminalSite, PacketCounts)>,
    /// For each slot of the first cell, the share of frames in which it carried a reserved packet.
    pub slot_usage: Vec<f64>,
    pub frame_log: Option<FrameLog>,
}

/// Simulates `terminals` per cell. The result depends only on the arguments; `number` selects the random streams.
pub fn run(
    model: &Model,
    layout: &Layout,
    terminals: u32,
    number: u32,
    progress: &Progress,
) -> Result<RunResult, Cancelled> {
    let simulation = Simulation { model, layout, terminals, number, progress };
    match model.protocol {
        Protocol::Prma => simulation.run::<Prma>(),
        Protocol::PrmaPlus => simulation.run::<PrmaPlus>(),
        Protocol::CPrma => simulation.run::<CPrma>(),
        Protocol::Dpa1 | Protocol::Dpa3 => simulation.run::<Dpa1>(),
        Protocol::Dpa2 => simulation.run::<Dpa2>(),
        Protocol::Cdma1 | Protocol::Cdma2 => simulation.run::<Cdma>(),
    }
}

struct Simulation<'a> {
    model: &'a Model,
    layout: &'a Layout,
    terminals: u32,
    number: u32,
    progress: &'a Progress,
}

impl Simulation<'_> {
    fn run<B: BaseStation>(&self) -> Result<RunResult, Cancelled> {
        let model = self.model;
        let frame_slots = self.model.frame_slots;
        let seeds = [model.settings.seed, self.number];
        let mut random = Rng::with_seed(xxhash_rust::xxh3::xxh3_64(seeds.map(u32::to_le_bytes).as_flattened()));
        let mut placement = self.layout.place(model, self.terminals, &mut random);
        placement.terminals.sort_by_key(|placed| placed.cell);
        let start = model.warm_up_slots();
        let length = u64::from(model.settings.slots);
        let mut cells: Vec<_> = (0..placement.cells).map(|_| Cell::new(model, random.fork())).collect();
        for placed in &placement.terminals {
            cells[placed.cell].add_terminal(
                SpeechSource::new(model, random.u64(..)),
                placed.rx_power[placed.cell],
                start + length,
            );
        }
        let mut stations: Vec<B> = cells.iter_mut().map(B::new).collect();
        let rx_power = placement.terminals.iter().flat_map(|placed| placed.rx_power.iter().copied()).collect();
        let mut uplink = Uplink::new(model, &cells, rx_power, placement.noise, random);
        let mut usage = Histogram(vec![0; frame_slots]);
        let mut frame_log = FrameLog::new(model, cells.len());
        let logged_slots = if self.number == 0 { (LOGGED_FRAMES * frame_slots) as u64 } else { 0 };

        // A CDMA packet fills the frame.
        for slot in (0..start + length).step_by(if model.protocol.is_cdma() { frame_slots } else { 1 }) {
            let now = SlotTime { slot, in_frame: (slot % frame_slots as u64) as usize };
            for (cell, station) in cells.iter_mut().zip(&mut stations) {
                cell.bursts.clear();
                cell.start_talk_spurts(now);
                station.grant(cell, now);
            }
            uplink.resolve_slot(&mut cells);
            if slot >= start {
                for cell in &mut cells[..placement.counted] {
                    record_sir(cell);
                }
                let reserved = cells[0].bursts.iter().filter(|burst| burst.kind == BurstKind::Reserved).count();
                let first = if model.protocol.is_cdma() { 0 } else { now.in_frame };
                for count in usage.0[first..].iter_mut().take(reserved) {
                    *count += 1;
                }
                if slot - start < logged_slots {
                    frame_log.record(&cells, now);
                }
            }
            for ((cell, station), &level) in cells.iter_mut().zip(&mut stations).zip(&uplink.levels) {
                station.receive(cell, now, level);
            }
            if now.in_frame == 0 {
                self.progress.check()?;
            }
        }

        let mut run = RunResult::default();
        if self.number == 0 {
            run.frame_log = Some(frame_log);
        }
        run.slot_usage = usage.0.iter().map(|&count| count as f64 * frame_slots as f64 / length as f64).collect();
        for cell in &mut cells {
            cell.close(start + length);
        }
        for cell in &cells[..placement.counted] {
            run.histograms.merge(&cell.histograms);
            for terminal in &cell.terminals {
                run.packets += terminal.packets;
            }
        }
        let all = cells.iter().flat_map(|cell| &cell.terminals);
        run.terminals =
            placement.terminals.iter().zip(all).map(|(placed, terminal)| (placed.spot, terminal.packets)).collect();
        Ok(run)
    }
}

fn record_sir(cell: &mut Cell) {
    for burst in &cell.bursts {
        match burst.kind {
            BurstKind::Reserved => cell.histograms.reserved_sir.add(Histograms::sir_bin(burst.sir)),
            BurstKind::Access if cell.bursts.len() == 1 || cell.model.protocol.is_cdma() => {
                cell.histograms.access_sir.add(Histograms::sir_bin(burst.sir))
            }
            BurstKind::Access => {}
        }
    }
}

/// A burst on the air, with what is needed to find its power at every base station.
#[derive(Clone, Copy)]
struct Transmission {
    cell: usize,
    burst: usize,
    /// Where its row of `Uplink::rx_power` starts.
    row: usize,
    power: f32,
    minislots: u8,
}

/// The shared channel from all terminals to all base stations.
struct Uplink {
    /// Received power before any step-down, indexed by terminal, then base station.
    rx_power: Vec<f32>,
    /// The index of each cell's first terminal.
    first_rows: Vec<usize>,
    noise: f32,
    /// The mean power at each base station in this slot, noise included. `resolve_slot` leaves out its own cell's
    /// bursts.
    levels: Vec<f32>,
    transmissions: Vec<Transmission>,
    /// The power after each number of steps down.
    powers: Vec<f32>,
    /// The capture ratio: the SIR that a burst must exceed.
    capture_ratio: f32,
    /// Above this SIR, power control lowers the terminal's power by a step.
    step_down_above: f32,
    /// The gain of despreading: 3G by Kondylis 7.7, and 1 without CDMA.
    processing_gain: f32,
    /// The branches of selection diversity under Rayleigh fading; `None` without fading.
    branches: Option<u32>,
    random: Rng,
}

impl Uplink {
    fn new(model: &Model, cells: &[Cell], rx_power: Vec<f32>, noise: f32, random: Rng) -> Self {
        let settings = &model.settings;
        let is_cdma = model.protocol.is_cdma();
        let steps = if model.power_control == PowerControl::StepDown && !is_cdma { settings.max_steps } else { 0 };
        let mut first_rows = Vec::with_capacity(cells.len());
        let mut rows = 0;
        for cell in cells {
            first_rows.push(rows);
            rows += cell.terminals.len();
        }
        Self {
            rx_power,
            first_rows,
            noise: noise.max(f32::MIN_POSITIVE),
            levels: vec![0.0; cells.len()],
            transmissions: Vec::new(),
            powers: (0..=steps).map(|step| power_from_db(-settings.step_db * f64::from(step)) as f32).collect(),
            capture_ratio: model.capture as f32,
            step_down_above: (model.capture * power_from_db(settings.step_margin_db)) as f32,
            processing_gain: if is_cdma { 3.0 * settings.spreading_gain as f32 } else { 1.0 },
            branches: (model.fading == Fading::Rayleigh).then_some(settings.diversity),
            random,
        }
    }

    /// Gives each burst its SIR, and each sender its next power (Kondylis 7.5).
    fn resolve_slot(&mut self, cells: &mut [Cell]) {
        let count = cells.len();
        self.transmissions.clear();
        self.levels.fill(self.noise);
        for (cell, content) in cells.iter().enumerate() {
            for (burst, &Burst { terminal, minislots, .. }) in content.bursts.iter().enumerate() {
                let row = (self.first_rows[cell] + terminal) * count;
                let power = self.powers[content.terminals[terminal].steps_down];
                for (level, received) in self.levels.iter_mut().zip(&self.rx_power[row..][..count]) {
                    *level += power * received;
                }
                self.transmissions.push(Transmission { cell, burst, row, power, minislots });
            }
        }
        for index in 0..self.transmissions.len() {
            let sir = self.processing_gain * self.sir(index);
            let transmission = self.transmissions[index];
            let cell = &mut cells[transmission.cell];
            let burst = &mut cell.bursts[transmission.burst];
            burst.sir = sir;
            burst.is_captured = sir > self.capture_ratio;
            let steps = &mut cell.terminals[burst.terminal].steps_down;
            let lower = usize::from(sir > self.step_down_above && *steps + 1 < self.powers.len());
            *steps = if burst.is_captured { *steps + lower } else { 0 };
        }
        for transmission in &self.transmissions {
            self.levels[transmission.cell] = (self.levels[transmission.cell]
                - transmission.power * self.rx_power[transmission.row + transmission.cell])
                .max(self.noise);
        }
    }

    /// The SIR of one transmission on its best diversity branch, before despreading.
    fn sir(&mut self, index: usize) -> f32 {
        let own = self.transmissions[index];
        let mean = |transmission: &Transmission| transmission.power * self.rx_power[transmission.row + own.cell];
        if self.branches.is_none() && own.minislots == WHOLE_SLOT {
            return mean(&own) / (self.levels[own.cell] - mean(&own)).max(self.noise);
        }
        let fades = self.branches.map(|_| RAYLEIGH_QUANTILES.as_slice());
        let branch = |_| {
            let mut fade = || fades.map_or(1.0, |fades| fades[(self.random.u64(..) >> (64 - QUANTILE_BITS)) as usize]);
            let others = self.transmissions[..index].iter().chain(&self.transmissions[index + 1..]);
            let interferers = others.filter(|transmission| transmission.minislots & own.minislots != 0);
            let interference = interferers.fold(self.noise, |sum, transmission| sum + fade() * mean(transmission));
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

    fn record(&mut self, cells: &[Cell], now: SlotTime) {
        if now.in_frame == 0 {
            self.uses.resize(self.uses.len() + self.cells * self.slots, SlotUse::Free);
        }
        let frame = self.uses.len() - self.cells * self.slots;
        let slot_use = |burst: &Burst| match (burst.kind, burst.is_captured) {
            (BurstKind::Reserved, true) => SlotUse::Delivered,
            (BurstKind::Reserved, false) => SlotUse::Corrupted,
            (BurstKind::Access, true) => SlotUse::Accessed,
            (BurstKind::Access, false) => SlotUse::Collided,
        };
        for (row, cell) in self.uses[frame..].chunks_mut(self.slots).zip(cells) {
            if cell.model.protocol.is_cdma() {
                for (code, burst) in row.iter_mut().zip(&cell.bursts) {
                    *code = slot_use(burst);
                }
            } else if let Some(burst) = cell.bursts.iter().max_by_key(|burst| burst.is_captured) {
                row[now.in_frame] = slot_use(burst);
            }
        }
    }
}
