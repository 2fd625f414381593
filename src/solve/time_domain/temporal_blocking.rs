//! Advancing a grid by several steps in each pass through memory, on all cores.
//!
//! A row may take its step once both its neighbours have reached the same time. So a band of rows is swept on a
//! slant, each row going as far ahead as it can while its neighbours are still in the cache. Bands narrow by a row
//! a step, which keeps threads apart; a second, short round fills the wedges between them.

use std::ops::Range;
use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::convergence::{Probe, TimeStepper};
use super::mesh::Mesh2d;
use super::waveform::SourceWaveform;
use crate::plan::geometry::Lattice;
use crate::radio::C32;
use crate::solve::Warning;
use crate::solve::grid::Domain;
use crate::solve::grid::lanes::{SharedFloats, without_denormals};
use crate::solve::grid::source::SourceNode;
use crate::solve::time_domain::gpu::{GpuBackend, GpuGridDescriptor};

/// The rows in flight should fit a core's second-level cache.
const CACHE_BYTES: usize = 400 << 10;

/// The update rule of a time-domain solver, with the fields that it updates.
///
/// All `unsafe` methods ask the same: `row` and `column` lie in the grid; the row is at `step`; its two neighbours are
/// at `step` or one further; and no other thread is updating any of the three.
pub trait Kernel: Send + Sync + 'static {
    /// Its section of the settings.
    const SECTION: &'static str;
    /// Floats a cell of air.
    const FLOATS: usize;

    /// A cautious guess, for forecasts.
    fn updates_per_s() -> f64 {
        2e9 / Self::FLOATS as f64 * rayon::current_num_threads() as f64
    }

    fn new(mesh: &Mesh2d) -> Self;

    /// The same grid for a graphics card, if the kernel has a shader.
    fn gpu_descriptor(_mesh: &Mesh2d, _taps: &[SourceNode]) -> Option<GpuGridDescriptor> {
        None
    }

    unsafe fn step_row<S: Simd>(&self, simd: S, row: usize, step: u64);

    /// Adds a node's current to the step that `step_row` just took, from its values a step before, at, and a step after `step`.
    unsafe fn inject(&self, column: usize, row: usize, step: u64, current: [f32; 3]);

    /// The field at a node outside the absorber.
    unsafe fn value(&self, column: usize, row: usize, step: u64) -> f32;
}

pub struct Grid2d<K> {
    kernel: K,
    domain: Domain,
    waveform: SourceWaveform,
    /// In the order of their rows, with the medium's gain folded into the currents.
    sources: Vec<SourceNode>,
    probes: Vec<Probe>,
    /// While it works, it holds the field in the kernel's place.
    pub gpu: GpuBackend,
    step: u64,
    arch: Arch,
}

impl<K: Kernel> Grid2d<K> {
    pub fn new(mesh: &Mesh2d, waveform: SourceWaveform, sources: &[SourceNode]) -> Self {
        let scaled = |tap: &SourceNode| SourceNode {
            current: tap.current * 0.5 * mesh.row(tap.row).nodes[tap.column].coefficients().cb,
            ..*tap
        };
        let mut sources: Vec<_> = sources.iter().map(scaled).collect();
        sources.sort_by_key(|tap| tap.row);
        let gpu = GpuBackend::new(mesh.device, || K::gpu_descriptor(mesh, &sources));
        Self {
            kernel: K::new(mesh),
            domain: mesh.domain,
            waveform,
            sources,
            probes: Vec::new(),
            gpu,
            step: 0,
            arch: Arch::new(),
        }
    }

    #[cfg(test)]
    pub fn without_simd(self) -> Self {
        Self { arch: Arch::Scalar, ..self }
    }

    /// The field that the card holds, if there is one. If it is lost, the processor catches up.
    fn download(&mut self) -> Option<Arc<[f32]>> {
        let field = self.gpu.field();
        self.catch_up();
        field
    }

    fn catch_up(&mut self) {
        if self.gpu.take_loss() {
            self.probes.iter_mut().for_each(|probe| probe.trace.clear());
            let steps = std::mem::take(&mut self.step);
            self.advance(steps);
        }
    }

    /// Starts a trace at a node of the interior.
    pub fn add_probe(&mut self, node: usize) {
        let (interior, rim) = (self.domain.interior(), self.domain.pml_cells);
        assert!(node < interior.len());
        self.probes.push(Probe {
            column: rim + node % interior.columns,
            row: rim + node / interior.columns,
            trace: Vec::new(),
        });
    }

    /// The field at nodes of the interior.
    pub fn values(&mut self, nodes: &[usize]) -> Vec<f32> {
        let (interior, rim) = (self.domain.interior(), self.domain.pml_cells);
        assert!(nodes.iter().all(|&node| node < interior.len()));
        if let Some(field) = self.download() {
            let at = |node: usize| {
                (rim + node / interior.columns) * self.domain.lattice.columns + rim + node % interior.columns
            };
            return nodes.iter().map(|&node| field[at(node)]).collect();
        }
        // SAFETY: the nodes are in the interior, and with `&mut self` every row rests at `self.step`.
        let value = |&node: &usize| unsafe {
            self.kernel.value(rim + node % interior.columns, rim + node / interior.columns, self.step)
        };
        nodes.iter().map(value).collect()
    }

    /// The field at every `stride`th node of the interior.
    pub fn sample(&mut self, stride: usize) -> Vec<f32> {
        let (Lattice { columns, rows, .. }, rim) = (self.domain.interior().thinned(stride), self.domain.pml_cells);
        let (field, pitch) = (self.download(), self.domain.lattice.columns);
        let (mut values, kernel, step) = (vec![0.0; columns * rows], &self.kernel, self.step);
        values.par_chunks_mut(columns).enumerate().for_each(|(row, values)| {
            for (column, value) in values.iter_mut().enumerate() {
                let (column, row) = (rim + column * stride, rim + row * stride);
                *value = match &field {
                    Some(field) => field[row * pitch + column],
                    // SAFETY: as in `values`.
                    None => unsafe { kernel.value(column, row, step) },
                };
            }
        });
        values
    }

    fn pass(&mut self, depth: usize) {
        // Nothing moves faster than a cell a step, so rows further from the source are still zero.
        let reach = self.step as usize + depth + 2;
        let (lowest, highest) =
            (self.sources.first().map_or(0, |tap| tap.row), self.sources.last().map_or(0, |tap| tap.row));
        let rows = lowest.saturating_sub(reach)..(highest + reach).min(self.domain.lattice.rows);
        let count = (rows.len() / (2 * depth + 2)).clamp(1, 4 * rayon::current_num_threads());
        let edge = |band: usize| rows.start + rows.len() * band / count;

        let currents: Vec<_> =
            (0..depth + 2).map(|offset| self.waveform.current((self.step + offset as u64) as f64 - 1.0)).collect();
        let traces = SharedFloats::zeroed(depth * self.probes.len());
        let sweep = |rows: Range<usize>, slopes: [isize; 2]| {
            without_denormals(|| {
                self.arch.dispatch(Sweep { grid: self, depth, rows, slopes, currents: &currents, traces: &traces })
            });
        };
        (0..count).into_par_iter().with_max_len(1).for_each(|band| {
            sweep(edge(band)..edge(band + 1), [isize::from(band > 0), -isize::from(band + 1 < count)]);
        });
        (1..count).into_par_iter().for_each(|band| sweep(edge(band)..edge(band), [-1, 1]));

        for (index, probe) in self.probes.iter_mut().enumerate() {
            // SAFETY: the sweeps are over, and each probe has `depth` floats.
            probe.trace.extend(unsafe { std::slice::from_raw_parts(traces.start().add(index * depth), depth) });
        }
        self.step += depth as u64;
    }
}

impl<K: Kernel> TimeStepper for Grid2d<K> {
    fn step(&self) -> u64 {
        self.step
    }

    fn advance(&mut self, steps: u64) {
        let (waveform, first, pitch) = (self.waveform, self.step, self.domain.lattice.columns);
        let currents =
            (first..first + steps).map(|step| waveform.current(step as f64) + waveform.current(step as f64 + 1.0));
        if self.gpu.advance(currents, &mut self.probes, |probe| probe.row * pitch + probe.column) {
            self.step += steps;
            return;
        }
        self.catch_up();
        let rows_in_cache = CACHE_BYTES / (self.domain.lattice.columns * K::FLOATS * size_of::<f32>());
        let deepest = rows_in_cache.saturating_sub(2).clamp(12, 32) as u64;
        let end = self.step + steps;
        while self.step < end {
            let left = end - self.step;
            self.pass(left.div_ceil(left.div_ceil(deepest)) as usize);
        }
    }

    fn probes(&mut self) -> &mut [Probe] {
        &mut self.probes
    }

    fn gpu_warning(&self) -> Option<Warning> {
        self.gpu.gpu_warning()
    }
}

/// A trapezoid of rows and steps: `rows` at the first step, with each end moving by its slope at every further one.
struct Sweep<'a, K> {
    grid: &'a Grid2d<K>,
    depth: usize,
    rows: Range<usize>,
    slopes: [isize; 2],
    /// The drive from one step before the pass to one after.
    currents: &'a [C32],
    traces: &'a SharedFloats,
}

impl<K: Kernel> WithSimd for Sweep<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { grid, depth, rows, slopes, currents, traces } = self;
        let (start, end) = (rows.start as isize, rows.end as isize);
        let fed_rows = grid.sources.first().map_or(0, |tap| tap.row)..grid.sources.last().map_or(0, |tap| tap.row + 1);
        for front in start..end + 2 * depth as isize {
            for level in 0..depth {
                let row = front - level as isize;
                if row < start + slopes[0] * level as isize || row >= end + slopes[1] * level as isize {
                    continue;
                }
                let (row, step) = (row as usize, grid.step + level as u64);
                // SAFETY: the row above took the step before this one earlier in this front, and the row below took
                // this one in the front before; at a trapezoid's ends the first round did. Bands are at least
                // 2·depth + 2 rows high, so trapezoids that run together are two rows apart, except at their first
                // step, where both rows only read what neither writes.
                unsafe {
                    for (index, probe) in grid.probes.iter().enumerate().filter(|(_, probe)| probe.row == row) {
                        traces.start().add(index * depth + level).write(grid.kernel.value(probe.column, row, step));
                    }
                    grid.kernel.step_row(simd, row, step);
                    if fed_rows.contains(&row) {
                        for tap in grid.sources.iter().filter(|tap| tap.row == row) {
                            grid.kernel.inject(
                                tap.column,
                                row,
                                step,
                                [0, 1, 2].map(|offset| (tap.current * currents[level + offset]).re),
                            );
                        }
                    }
                }
            }
        }
    }
}
