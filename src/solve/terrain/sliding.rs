//! TDWP and TLM-WP: a window of columns that moves with the pulse.
//!
//! The window moves as fast as light, so nothing that goes wrong at its rear catches up, and neither end needs an
//! absorber.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::column::{Atmosphere, COURANT, Column};
use super::domain::TerrainDomain;
use super::layout::WindowLayout;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::terrain::{TerrainSolver, Window};
use crate::progress::{Cancelled, Progress};
use crate::radio::C64;
use crate::solve::animation::ProbeWaveform;
use crate::solve::grid::lanes::without_denormals;

/// Temporal blocking: the time steps of one pass over the window, each a column behind the last, so that they find
/// their columns in the cache.
const BLOCK_STEPS: usize = 12;

/// A point whose field is kept while the window passes.
#[derive(Clone)]
struct Probe {
    row: usize,
    /// The interpolation weights of `row` and of the row above.
    weights: [f32; 2],
    first_step: usize,
    values: Vec<f32>,
}

#[derive(Clone)]
pub struct SlidingWindow {
    pub layout: WindowLayout,
    atmosphere: Atmosphere,
    antenna: Vec<(usize, f32)>,
    window: VecDeque<Column>,
    /// The number of the window's first column.
    rear: usize,
    pub steps: usize,
    probes: Vec<Probe>,
    /// Each probe's column and index, by ascending column.
    probe_columns: Vec<(usize, usize)>,
}

impl SlidingWindow {
    pub fn new(layout: WindowLayout, points: &[DVec2]) -> Self {
        let probe = |&at: &DVec2| {
            let (column, row) = layout.place(at);
            let open = layout.open(column) as f64;
            let row = if layout.domain.is_vertical() && row > open - 1.5 { row.max(open) } else { row };
            let first_step =
                ((column as f64 - layout.source_column - layout.margin) / COURANT).ceil().max(0.0) as usize;
            let above = row.fract() as f32;
            Probe { row: row as usize, weights: [1.0 - above, above], first_step, values: Vec::new() }
        };
        let mut probe_columns: Vec<_> = points.iter().map(|&at| layout.place(at).0).zip(0..).collect();
        probe_columns.sort_unstable();
        let atmosphere = layout.atmosphere();
        let antenna = layout.antenna();
        let probes = points.iter().map(probe).collect();
        Self { layout, atmosphere, antenna, window: VecDeque::new(), rear: 0, steps: 0, probes, probe_columns }
    }

    pub fn is_over(&self) -> bool {
        self.steps as f64 >= self.layout.steps()
    }

    /// Moves the window, and makes up to `max_steps` time steps.
    pub fn pass(&mut self, max_steps: usize) {
        let layout = &self.layout;
        let depth = max_steps.clamp(1, BLOCK_STEPS);
        let front = |steps: usize| layout.source_column + layout.margin + COURANT * steps as f64;
        while self.rear + self.window.len() < (front(self.steps + depth) + 3.0).min(layout.columns) as usize {
            self.window.push_back(layout.column(self.rear + self.window.len(), &self.atmosphere));
        }
        let is_sliding = layout.domain.settings.window == Window::Sliding;
        while is_sliding
            && self.window.len() > 2
            && (self.rear as f64) < front(self.steps) - layout.recorded_cells - 12.0
        {
            self.window.pop_front();
            self.rear += 1;
        }
        without_denormals(|| pulp::Arch::new().dispatch(Pass(self, depth)));
        self.steps += depth;
    }

    pub fn probe_waveforms(&self) -> Vec<ProbeWaveform> {
        let dt_s = self.layout.dt_s();
        self.probes
            .iter()
            .map(|probe| ProbeWaveform {
                start_s: probe.first_step as f64 * dt_s,
                step_s: dt_s,
                values: probe.values.clone(),
            })
            .collect()
    }

    /// The field in the window, below the CPML.
    pub fn picture(&self) -> Raster<f32> {
        let layout = &self.layout;
        let cpml_row = (self.layout.rows - self.layout.cpml_rows) as usize;
        let stride = (((cpml_row * self.window.len()) as f64 / 3e5).sqrt() as usize + 1).min(cpml_row);
        let skipped = self.rear.next_multiple_of(stride) - self.rear;
        let columns: Vec<_> = self.window.iter().skip(skipped).step_by(stride).collect();
        let origin = DVec2::new(layout.range_m(self.rear + skipped), layout.base_m);
        let step_m = layout.domain.cell_m * stride as f64;
        let lattice = Lattice { origin, step_m, columns: columns.len().max(1), rows: cpml_row.div_ceil(stride) };
        let value = |index: usize| {
            columns.get(index % lattice.columns).map_or(0.0, |column| column.field[index / lattice.columns * stride])
        };
        Raster { lattice, values: (0..lattice.len()).map(value).collect() }
    }
}

struct Pass<'a>(&'a mut SlidingWindow, usize);

impl pulp::WithSimd for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self(SlidingWindow { layout, atmosphere, antenna, window, rear, steps, probes, probe_columns }, depth) =
            self;
        let window = window.make_contiguous();
        let zeros = vec![0.0; atmosphere.inverse_n2.len()];
        let kept = (layout.recorded_cells / COURANT) as usize;
        let mut cursors = [probe_columns.partition_point(|(column, _)| column < rear); BLOCK_STEPS];
        for leader in 0..window.len() + depth {
            for (lag, cursor) in cursors.iter_mut().enumerate().take(depth.min(leader + 1)) {
                let index = leader - lag;
                let step = *steps + lag;
                let Some((behind, [column, next, ..])) = window.split_at_mut_checked(index) else { continue };
                column.step(atmosphere, behind.last().map_or(&zeros, |previous| &previous.right), next, index == 0);
                if *rear + index == layout.source_column as usize {
                    // A current at a TLM node acts as two steps of it do in Yee's scheme.
                    let current =
                        layout.pulse(step as f64) + if layout.is_tlm { 0.0 } else { layout.pulse(step as f64 - 1.0) };
                    for &(row, share) in antenna.iter() {
                        column.add_current(atmosphere, row, share * current);
                    }
                }
                while let Some(&(_, number)) = probe_columns.get(*cursor).filter(|(column, _)| *column == *rear + index)
                {
                    let Probe { row, weights, first_step, values } = &mut probes[number];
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
    let mut propagator = SlidingWindow::new(WindowLayout::new(domain, solver), points);
    while !propagator.is_over() {
        propagator.pass(BLOCK_STEPS);
        progress.report(propagator.steps as f64 / propagator.layout.steps())?;
    }
    Ok(propagator.probe_waveforms())
}

/// The DFT magnitude at one frequency of the first `share` of each waveform, tapered toward its end.
pub fn magnitudes(traces: &[ProbeWaveform], frequency_hz: f64, share: f64) -> Vec<f64> {
    let length = share * traces.iter().map(|trace| trace.values.len()).max().unwrap_or(0) as f64;
    let phase_step = TAU * frequency_hz * traces.first().map_or(0.0, |trace| trace.step_s);
    let taper = |step: f64| 0.5 + 0.5 * (PI * ((step / length - 0.7) / 0.3).max(0.0)).cos();
    let weights: Vec<_> =
        (0..length as u32).map(f64::from).map(|step| C64::from_polar(taper(step), -phase_step * step)).collect();
    let sum = |trace: &ProbeWaveform| {
        trace.values.iter().zip(&weights).map(|(&value, weight)| weight * f64::from(value)).sum::<C64>()
    };
    traces.iter().map(|trace| sum(trace).norm()).collect()
}
