//! TDWP and TLM-WP: a window of columns that moves with the pulse.
//!
//! The window moves as fast as light, so nothing that goes wrong at its rear catches up, and neither end needs an absorber.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::column::{Air, COURANT, Column};
use super::domain::TerrainDomain;
use super::layout::Layout;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::terrain::{TerrainSolver, Window};
use crate::progress::{Cancelled, Progress};
use crate::radio::C64;
use crate::solve::animation::ProbeWaveform;
use crate::solve::grid::lanes::without_denormals;

/// The steps of one pass over the window, each a column behind the last, so that they find their columns in the cache.
const DEPTH: usize = 12;

/// A point whose field is kept while the window passes.
struct Tap {
    row: usize,
    /// Of that row and of the one above.
    weights: [f32; 2],
    first_step: usize,
    values: Vec<f32>,
}

pub struct Run {
    pub layout: Layout,
    air: Air,
    antenna: Vec<(usize, f32)>,
    window: VecDeque<Column>,
    /// The number of the window's first column.
    rear: usize,
    pub steps: usize,
    taps: Vec<Tap>,
    /// The taps' columns and numbers, by ascending column.
    tapped: Vec<(usize, usize)>,
}

impl Run {
    pub fn new(layout: Layout, points: &[DVec2]) -> Self {
        let tap = |&at: &DVec2| {
            let (column, row) = layout.place(at);
            let open = layout.open(column) as f64;
            let row = if layout.domain.is_vertical() && row > open - 1.5 { row.max(open) } else { row };
            let first_step = ((column as f64 - layout.lead - layout.margin) / COURANT).ceil().max(0.0) as usize;
            let above = row.fract() as f32;
            Tap { row: row as usize, weights: [1.0 - above, above], first_step, values: Vec::new() }
        };
        let mut tapped: Vec<_> = points.iter().map(|&at| layout.place(at).0).zip(0..).collect();
        tapped.sort_unstable();
        let (air, antenna, taps) = (layout.air(), layout.antenna(), points.iter().map(tap).collect());
        Self { layout, air, antenna, window: VecDeque::new(), rear: 0, steps: 0, taps, tapped }
    }

    pub fn is_over(&self) -> bool {
        self.steps as f64 >= self.layout.steps()
    }

    /// Moves the window, and makes a few steps.
    pub fn pass(&mut self, max_steps: usize) {
        let (layout, depth) = (&self.layout, max_steps.clamp(1, DEPTH));
        let front = |steps: usize| layout.lead + layout.margin + COURANT * steps as f64;
        while self.rear + self.window.len() < (front(self.steps + depth) + 3.0).min(layout.columns) as usize {
            self.window.push_back(layout.column(self.rear + self.window.len(), &self.air));
        }
        let is_sliding = layout.domain.settings.window == Window::Sliding;
        while is_sliding && self.window.len() > 2 && (self.rear as f64) < front(self.steps) - layout.heard - 12.0 {
            self.window.pop_front();
            self.rear += 1;
        }
        without_denormals(|| pulp::Arch::new().dispatch(Pass(self, depth)));
        self.steps += depth;
    }

    pub fn traces(&self) -> Vec<ProbeWaveform> {
        let step_s = self.layout.step_s();
        self.taps
            .iter()
            .map(|tap| ProbeWaveform { start_s: tap.first_step as f64 * step_s, step_s, values: tap.values.clone() })
            .collect()
    }

    /// The window, below the absorber.
    pub fn picture(&self) -> Raster<f32> {
        let (layout, clear) = (&self.layout, (self.layout.rows - self.layout.absorber) as usize);
        let stride = (((clear * self.window.len()) as f64 / 3e5).sqrt() as usize + 1).min(clear);
        let skipped = self.rear.next_multiple_of(stride) - self.rear;
        let columns: Vec<_> = self.window.iter().skip(skipped).step_by(stride).collect();
        let (origin, step_m) =
            (DVec2::new(layout.range_m(self.rear + skipped), layout.base_m), layout.domain.cell_m * stride as f64);
        let lattice = Lattice { origin, step_m, columns: columns.len().max(1), rows: clear.div_ceil(stride) };
        let value = |index: usize| {
            columns.get(index % lattice.columns).map_or(0.0, |it| it.field[index / lattice.columns * stride])
        };
        Raster { lattice, values: (0..lattice.len()).map(value).collect() }
    }
}

struct Pass<'a>(&'a mut Run, usize);

impl pulp::WithSimd for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self(Run { layout, air, antenna, window, rear, steps, taps, tapped }, depth) = self;
        let (window, nothing, kept) =
            (window.make_contiguous(), vec![0.0; air.gains.len()], (layout.heard / COURANT) as usize);
        let mut cursors = [tapped.partition_point(|(column, _)| column < rear); DEPTH];
        for leader in 0..window.len() + depth {
            for (lag, cursor) in cursors.iter_mut().enumerate().take(depth.min(leader + 1)) {
                let (index, step) = (leader - lag, *steps + lag);
                let Some((behind, [column, next, ..])) = window.split_at_mut_checked(index) else { continue };
                column.step(air, behind.last().map_or(&nothing, |it| &it.right), next, index == 0);
                if *rear + index == layout.lead as usize {
                    // A current at a TLM node acts as two steps of it do in Yee's scheme.
                    let current =
                        layout.pulse(step as f64) + if layout.is_tlm { 0.0 } else { layout.pulse(step as f64 - 1.0) };
                    antenna.iter().for_each(|&(row, share)| column.feed(air, row, share * current));
                }
                while let Some(&(_, number)) = tapped.get(*cursor).filter(|(column, _)| *column == *rear + index) {
                    let Tap { row, weights, first_step, values } = &mut taps[number];
                    if (*first_step..*first_step + kept).contains(&step) {
                        values.push(weights[0] * column.field[*row] + weights[1] * column.field[*row + 1]);
                    }
                    *cursor += 1;
                }
            }
        }
    }
}

/// The waveforms at points.
pub fn record(
    domain: &TerrainDomain,
    solver: TerrainSolver,
    points: &[DVec2],
    progress: &Progress,
) -> Result<Vec<ProbeWaveform>, Cancelled> {
    let mut run = Run::new(Layout::new(domain, solver), points);
    while !run.is_over() {
        run.pass(DEPTH);
        progress.report(run.steps as f64 / run.layout.steps())?;
    }
    Ok(run.traces())
}

/// The strength of one frequency in the first share of each waveform, which is faded out toward its end.
pub fn strengths(traces: &[ProbeWaveform], frequency_hz: f64, share: f64) -> Vec<f64> {
    let length = share * traces.iter().map(|trace| trace.values.len()).max().unwrap_or(0) as f64;
    let phase_step = TAU * frequency_hz * traces.first().map_or(0.0, |trace| trace.step_s);
    let fade = |step: f64| 0.5 + 0.5 * (PI * ((step / length - 0.7) / 0.3).max(0.0)).cos();
    let weights: Vec<_> =
        (0..length as u32).map(f64::from).map(|step| C64::from_polar(fade(step), -phase_step * step)).collect();
    let sum = |trace: &ProbeWaveform| {
        trace.values.iter().zip(&weights).map(|(&value, weight)| weight * f64::from(value)).sum::<C64>()
    };
    traces.iter().map(|trace| sum(trace).norm()).collect()
}
