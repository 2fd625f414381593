//! Temporal blocking of a 2-D grid: several time steps in each pass through memory, on all cores.
//!
//! A row may take a time step once both its neighbours have reached the same time. So a band of rows is swept on a
//! slant, each row going as far ahead as it can while its neighbours are still in the cache. In the first round of a
//! pass each band narrows by a row a step. The second round fills the wedges that this leaves at the seams:
//!
//! ```text
//!  time step 3   A A A A A w w w w w w B B B B B
//!            2   A A A A A A w w w w B B B B B B
//!            1   A A A A A A A w w B B B B B B B
//!            0   A A A A A A A A B B B B B B B B   → rows
//! ```
//!
//! So two threads are on adjacent rows only at a seam in a pass's first time step, and then both take that same step.

#[cfg(test)]
mod tests;

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::gpu::{GpuAssisted, GpuBackend, GpuGridDescriptor};
use super::mesh::Mesh2d;
use super::stepper::TimeStepper;
use super::waveform::SourceWaveform;
use crate::radio::C32;
use crate::solve::Warning;
use crate::solve::grid::Domain;
use crate::solve::grid::lanes::{SharedFloats, without_denormals};
use crate::solve::grid::source::SourceNode;

/// The rows in flight should fit a core's second-level cache.
const CACHE_BYTES: usize = 400 << 10;

/// The update rule of a 2-D time-domain solver, with the fields that it updates.
///
/// # The contract of the `unsafe` methods
///
/// The caller of a method with a `row` and a `step` guarantees that:
///
/// 1. `row` and `column` lie in the mesh that `new` was given;
/// 2. no other thread is in a method for the same row;
/// 3. a thread that is in a method for an adjacent row has the same `step`.
///
/// The third does happen, at the seam between two bands. So whatever an implementation writes for a row at one step,
/// it must neither read nor write for an adjacent row at that step. Rows further apart may be at any steps, and may
/// share nothing that is written.
///
/// For the right numbers, though not for safety, the row must have finished `step - 1`, and each adjacent row must
/// have finished it too and not have begun `step + 1`. A row whose field is still zero may skip steps.
pub trait Kernel: Send + Sync + 'static {
    /// Its section of the settings.
    const SECTION: &'static str;
    /// The floats that it stores per cell of air.
    const FLOATS: usize;

    /// Cell updates per second: a cautious guess, for estimates.
    fn updates_per_s() -> f64 {
        2e9 / Self::FLOATS as f64 * rayon::current_num_threads() as f64
    }

    fn new(mesh: &Mesh2d) -> Self;

    /// The mesh and its sources as the GPU needs them, if the kernel has a shader.
    fn gpu_descriptor(_mesh: &Mesh2d, _sources: &[SourceNode]) -> Option<GpuGridDescriptor> {
        None
    }

    /// Advances a row from `step` to `step + 1`.
    ///
    /// # Safety
    /// The trait's contract.
    unsafe fn step_row<S: Simd>(&self, simd: S, row: usize, step: u64);

    /// Adds a node's source current to what `step_row` has just computed. `current` is at `step - 1`, `step` and `step + 1`.
    ///
    /// # Safety
    /// The trait's contract.
    unsafe fn inject(&self, column: usize, row: usize, step: u64, current: [f32; 3]);

    /// The field at a node outside the CPML, before the row takes `step`.
    ///
    /// # Safety
    /// The trait's contract.
    unsafe fn value(&self, column: usize, row: usize, step: u64) -> f32;
}

#[derive(Clone, Copy)]
struct Node {
    column: usize,
    row: usize,
}

/// A 2-D field with its sources and probes.
pub struct Grid2d<K> {
    kernel: K,
    /// That of the kernel's mesh.
    domain: Domain,
    waveform: SourceWaveform,
    /// Within the domain, in the order of their rows, with the medium's ½·cb folded into the currents.
    sources: Vec<SourceNode>,
    /// Within the domain's interior.
    probes: Vec<Node>,
    probe_samples: Vec<Vec<f32>>,
    gpu: GpuBackend,
    step: u64,
    arch: Arch,
}

impl<K: Kernel> Grid2d<K> {
    /// A grid at rest. Panics if a source is outside the mesh.
    pub fn new(mesh: &Mesh2d, waveform: SourceWaveform, sources: &[SourceNode]) -> Self {
        let domain = mesh.domain();
        let mut sources = sources.to_vec();
        for source in &mut sources {
            let is_inside = source.column < domain.lattice.columns && source.row < domain.lattice.rows;
            assert!(is_inside, "{source:?} is outside the grid");
            source.current = source.current * 0.5 * mesh.row(source.row).nodes[source.column].coefficients().cb;
        }
        sources.sort_by_key(|source| source.row);
        let gpu = GpuBackend::new(mesh.device, || K::gpu_descriptor(mesh, &sources));
        Self {
            kernel: K::new(mesh),
            domain,
            waveform,
            sources,
            probes: Vec::new(),
            probe_samples: Vec::new(),
            gpu,
            step: 0,
            arch: Arch::new(),
        }
    }

    #[cfg(test)]
    pub fn without_simd(self) -> Self {
        Self { arch: Arch::Scalar, ..self }
    }

    /// The node with this index in `Domain::interior`. Panics if there is none.
    fn interior_node(&self, index: usize) -> Node {
        let interior = self.domain.interior();
        assert!(index < interior.len(), "node {index} is outside the grid");
        let pml_cells = self.domain.pml_cells;
        Node { column: pml_cells + index % interior.columns, row: pml_cells + index / interior.columns }
    }

    /// Starts recording the field at a node of the interior.
    pub fn add_probe(&mut self, index: usize) {
        self.probes.push(self.interior_node(index));
        self.probe_samples.push(Vec::new());
    }

    /// The field at nodes of the interior.
    pub fn values(&mut self, indices: &[usize]) -> Vec<f32> {
        let downloaded = self.download_field();
        let value = |&index: &usize| {
            let Node { column, row } = self.interior_node(index);
            match &downloaded {
                Some(field) => field[row * self.domain.lattice.columns + column],
                // SAFETY: `interior_node` checked the node, and `&mut self` keeps other threads out.
                None => unsafe { self.kernel.value(column, row, self.step) },
            }
        };
        indices.iter().map(value).collect()
    }

    /// The field at every `stride`th node of the interior, along both axes.
    pub fn sample(&mut self, stride: usize) -> Vec<f32> {
        let downloaded = self.download_field();
        let samples = self.domain.interior().thinned(stride);
        let pml_cells = self.domain.pml_cells;
        let pitch = self.domain.lattice.columns;
        let kernel = &self.kernel;
        let step = self.step;
        let mut values = vec![0.0; samples.len()];
        values.par_chunks_mut(samples.columns).enumerate().for_each(|(row, values)| {
            let row = pml_cells + row * stride;
            for (column, value) in values.iter_mut().enumerate() {
                let column = pml_cells + column * stride;
                *value = match &downloaded {
                    Some(field) => field[row * pitch + column],
                    // SAFETY: the samples lie in the interior, each row has one thread, and all pass the same step.
                    None => unsafe { kernel.value(column, row, step) },
                };
            }
        });
        values
    }

    /// The rows from the lowest source to the highest.
    fn source_rows(&self) -> Range<usize> {
        match (self.sources.first(), self.sources.last()) {
            (Some(lowest), Some(highest)) => lowest.row..highest.row + 1,
            _ => 0..0,
        }
    }

    /// Takes `depth` time steps in one pass through memory.
    fn pass(&mut self, depth: usize) {
        // Nothing moves faster than a cell a step, so rows further from the sources are still zero.
        let reach = self.step as usize + depth + 2;
        let source_rows = self.source_rows();
        let active_rows =
            source_rows.start.saturating_sub(reach)..(source_rows.end + reach - 1).min(self.domain.lattice.rows);
        let currents: Vec<_> =
            (0..depth + 2).map(|offset| self.waveform.current((self.step + offset as u64) as f64 - 1.0)).collect();
        let recorded = SharedFloats::zeroed(depth * self.probes.len());
        for round in rounds(active_rows, depth, 4 * rayon::current_num_threads()) {
            round.into_par_iter().with_max_len(1).for_each(|trapezoid| {
                let sweep = Sweep { grid: self, depth, trapezoid, currents: &currents, recorded: &recorded };
                without_denormals(|| self.arch.dispatch(sweep));
            });
        }
        for (samples, new) in self.probe_samples.iter_mut().zip(recorded.into_vec().chunks(depth)) {
            samples.extend(new);
        }
        self.step += depth as u64;
    }
}

impl<K: Kernel> TimeStepper for Grid2d<K> {
    fn step(&self) -> u64 {
        self.step
    }

    fn advance(&mut self, steps: u64) {
        let end = self.step + steps;
        let waveform = self.waveform;
        let columns = self.domain.lattice.columns;
        let currents = (self.step..end).map(|step| waveform.current(step as f64) + waveform.current(step as f64 + 1.0));
        let probes = self.probes.iter().map(|probe| probe.row * columns + probe.column);
        if self.gpu.advance(currents, probes, &mut self.probe_samples) {
            self.step = end;
            return;
        }
        self.replay_if_gpu_lost();
        let rows_in_cache = CACHE_BYTES / (columns * K::FLOATS * size_of::<f32>());
        let max_depth = rows_in_cache.saturating_sub(2).clamp(12, 32) as u64;
        while self.step < end {
            let remaining = end - self.step;
            let passes = remaining.div_ceil(max_depth);
            self.pass(remaining.div_ceil(passes) as usize);
        }
    }

    fn probe_samples(&mut self) -> &mut [Vec<f32>] {
        &mut self.probe_samples
    }

    fn gpu_warning(&self) -> Option<Warning> {
        self.gpu.warning()
    }
}

impl<K: Kernel> GpuAssisted for Grid2d<K> {
    fn gpu(&mut self) -> &mut GpuBackend {
        &mut self.gpu
    }

    fn reset_step(&mut self) {
        self.step = 0;
    }
}

/// One thread's share of a pass: the rows `start..end` at its first time step, with each end moving by its slope at
/// every further one.
#[derive(Debug, Clone, Copy)]
struct Trapezoid {
    start: isize,
    end: isize,
    start_slope: isize,
    end_slope: isize,
}

impl Trapezoid {
    /// Its rows at a pass's `level`th time step.
    #[inline(always)]
    fn rows_at(&self, level: usize) -> Range<isize> {
        self.start + self.start_slope * level as isize..self.end + self.end_slope * level as isize
    }
}

/// Cuts a pass into two rounds, the bands and then the wedges. The trapezoids of one round may run at the same time.
fn rounds(rows: Range<usize>, depth: usize, max_bands: usize) -> [Vec<Trapezoid>; 2] {
    // A band of 2·depth + 2 rows keeps the wedges at its two ends from touching.
    let count = (rows.len() / (2 * depth + 2)).clamp(1, max_bands);
    let seam = |band: usize| (rows.start + rows.len() * band / count) as isize;
    let band = |band: usize| Trapezoid {
        start: seam(band),
        end: seam(band + 1),
        start_slope: isize::from(band > 0),
        end_slope: -isize::from(band + 1 < count),
    };
    let wedge = |band: usize| Trapezoid { start: seam(band), end: seam(band), start_slope: -1, end_slope: 1 };
    [(0..count).map(band).collect(), (1..count).map(wedge).collect()]
}

/// The stepping of one trapezoid, for `pulp` to compile for each instruction set.
struct Sweep<'a, K> {
    grid: &'a Grid2d<K>,
    depth: usize,
    trapezoid: Trapezoid,
    /// The source waveform from one time step before the pass to one after.
    currents: &'a [C32],
    /// `depth` samples for each probe.
    recorded: &'a SharedFloats,
}

impl<K: Kernel> WithSimd for Sweep<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { grid, depth, trapezoid, currents, recorded } = self;
        let source_rows = grid.source_rows();
        // Along a front, each level lags the one before it by a row. So the row above has just taken the step before
        // this one, and the row below took this one in the previous front.
        for front in trapezoid.start..trapezoid.end + 2 * depth as isize {
            for level in 0..depth {
                let row = front - level as isize;
                if !trapezoid.rows_at(level).contains(&row) {
                    continue;
                }
                let row = row as usize;
                let step = grid.step + level as u64;
                // SAFETY: `rounds` keeps every row within the domain, and the columns of sources and probes were
                // checked when they were added. Trapezoids of one round share no row, and have adjacent rows only
                // where both are at level 0, as `Kernel` allows. A probe's slot in `recorded` for a level is written
                // only by the one trapezoid that has its row at that level.
                unsafe {
                    for (index, probe) in grid.probes.iter().enumerate().filter(|(_, probe)| probe.row == row) {
                        recorded.start().add(index * depth + level).write(grid.kernel.value(probe.column, row, step));
                    }
                    grid.kernel.step_row(simd, row, step);
                    if source_rows.contains(&row) {
                        for source in grid.sources.iter().filter(|source| source.row == row) {
                            let current = [0, 1, 2].map(|offset| (source.current * currents[level + offset]).re);
                            grid.kernel.inject(source.column, row, step, current);
                        }
                    }
                }
            }
        }
    }
}
