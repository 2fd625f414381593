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

use super::convergence::TYPICAL_CROSSINGS;
use super::driven_nodes::DrivenNodes;
use super::gpu::{Gather, GpuAssisted, GpuBackend, GpuScheme, Host};
use super::mesh::{Mesh2d, crossing_steps};
use super::rows::FieldArray;
use super::stepper::{State, TimeStepper};
use super::waveform::SourceWaveform;
use crate::plan::geometry::Lattice;
use crate::plan::settings::Device;
use crate::solve::Warning;
use crate::solve::gpu::Workload;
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
    /// Whether the field at a driven node is `value` plus the node's current.
    const VALUE_LACKS_CURRENT: bool = false;

    /// Cell updates per second: a cautious guess, for estimates.
    fn updates_per_s() -> f64 {
        2e9 / Self::FLOATS as f64 * rayon::current_num_threads() as f64
    }

    /// What `steps` time steps of a domain ask of a GPU, which reads every float of a cell and writes one.
    fn workload(domain: &Domain, steps: f64) -> Workload {
        /// `auto` goes by what a CPU usually does, which is this many times the cautious guess.
        const USUAL_SPEED: f64 = 2.5;
        let updates = domain.lattice.count() * steps;
        let bytes = 4.0 * (Self::FLOATS + 1) as f64 * updates;
        Workload { dispatches: steps, bytes, cpu_s: updates / (USUAL_SPEED * Self::updates_per_s()) }
    }

    /// The time for `steps` time steps of a domain, on the device that its grid will take.
    fn seconds(domain: &Domain, steps: f64, device: Device) -> f64 {
        let typical_steps = TYPICAL_CROSSINGS * crossing_steps(domain);
        match Self::workload(domain, typical_steps).seconds_on_gpu(device) {
            Some(typical_s) => typical_s * steps / typical_steps,
            None => domain.lattice.count() * steps / Self::updates_per_s(),
        }
    }

    fn new(mesh: &Mesh2d) -> Self;

    /// All that changes as it steps.
    fn arrays(&mut self) -> Vec<&mut [f32]>;

    /// Takes the field of a kernel whose TMz mesh has the same domain and other media. Safety rests on the domain.
    fn take_over(&mut self, earlier: &mut Self);

    /// Itself at rest as the GPU needs it, if it has a shader. The state is its `arrays`, of which the first two are the
    /// node field at even and at odd time steps, and a source adds the change of its current over two of them.
    fn gpu_scheme(&mut self, _lattice: &Lattice, _sources: &[[usize; 2]]) -> Option<GpuScheme> {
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
    sources: DrivenNodes,
    /// The rows from which the field has spread since the first time step.
    first_rows: Range<usize>,
    /// Within the domain's interior.
    probes: Vec<Node>,
    /// The numbers of the probes in each row.
    probes_by_row: Vec<Vec<usize>>,
    probe_samples: Vec<Vec<f32>>,
    gpu: GpuBackend,
    /// That of the kernel's field.
    step: u64,
    arch: Arch,
}

impl<K: Kernel> Grid2d<K> {
    /// A grid at rest. Panics if a source is outside the mesh.
    pub fn new(mesh: &Mesh2d, waveform: SourceWaveform, sources: &[SourceNode]) -> Self {
        let domain = mesh.domain();
        let sources = DrivenNodes::new(mesh, sources);
        let mut kernel = K::new(mesh);
        let workload = K::workload(&domain, TYPICAL_CROSSINGS * crossing_steps(&domain));
        let gpu = GpuBackend::new(mesh.device, workload, || kernel.gpu_scheme(&domain.lattice, &sources.places()));
        Self {
            kernel,
            domain,
            waveform,
            first_rows: sources.rows(),
            sources,
            probes: Vec::new(),
            probes_by_row: vec![Vec::new(); domain.lattice.rows],
            probe_samples: Vec::new(),
            gpu,
            step: 0,
            arch: Arch::new(),
        }
    }

    /// Goes on with the field of a TMz grid whose media or sources differ. Returns whether it could.
    pub fn take_over(&mut self, earlier: &mut Self) -> bool {
        let can = self.domain == earlier.domain;
        if can {
            self.bring_home();
            earlier.bring_home();
            self.kernel.take_over(&mut earlier.kernel);
            self.step = earlier.step;
            self.first_rows = 0..self.domain.lattice.rows;
        }
        can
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

    /// The array in which the GPU holds the field of this time step.
    fn gpu_array(&self) -> usize {
        self.step() as usize % 2
    }

    fn gpu_cell(&self, Node { column, row }: Node) -> u32 {
        FieldArray::index(&self.domain.lattice, column, row) as u32
    }

    /// Starts recording the field at a node of the interior.
    pub fn add_probe(&mut self, index: usize) {
        let node = self.interior_node(index);
        if self.gpu.steps_ahead() > 0 {
            self.bring_home();
        }
        self.probes_by_row[node.row].push(self.probes.len());
        self.probes.push(node);
        self.probe_samples.push(Vec::new());
    }

    /// The field at nodes of the interior.
    pub fn values(&mut self, indices: &[usize]) -> Vec<f32> {
        let cells = |grid: &Self| {
            let cells = indices.iter().map(|&index| grid.gpu_cell(grid.interior_node(index)));
            Gather::cells(grid.gpu_array(), cells.collect())
        };
        if let Some(values) = self.gather(cells) {
            return values;
        }
        let value = |&index: &usize| {
            let Node { column, row } = self.interior_node(index);
            // SAFETY: `interior_node` checked the node, and `&mut self` keeps other threads out.
            unsafe { self.kernel.value(column, row, self.step) }
        };
        indices.iter().map(value).collect()
    }

    /// The field at every `stride`th node of the interior, along both axes.
    pub fn sample(&mut self, stride: usize) -> Vec<f32> {
        let interior = self.domain.interior();
        self.sample_within(&[0..interior.columns, 0..interior.rows], stride)
    }

    /// The same within some columns and rows of the interior. Panics if they reach beyond it.
    pub fn sample_within(&mut self, window: &[Range<usize>; 2], stride: usize) -> Vec<f32> {
        let interior = self.domain.interior();
        assert!(window[0].end <= interior.columns && window[1].end <= interior.rows, "{window:?} is outside the grid");
        let samples = interior.part(window).thinned(stride);
        let [first_column, first_row] = window.each_ref().map(|range| self.domain.pml_cells + range.start);
        let cells = |grid: &Self| {
            let start = |row: usize| grid.gpu_cell(Node { column: first_column, row: first_row + row * stride });
            Gather {
                array: grid.gpu_array(),
                starts: (0..samples.rows).map(start).collect(),
                count: samples.columns,
                stride,
            }
        };
        if let Some(values) = self.gather(cells) {
            return values;
        }
        let Self { kernel, sources, step, .. } = &*self;
        let currents = K::VALUE_LACKS_CURRENT.then(|| sources.currents(self.waveform, *step as f64, 1));
        let mut values = vec![0.0; samples.len()];
        values.par_chunks_mut(samples.columns.max(1)).enumerate().for_each(|(row, values)| {
            let row = first_row + row * stride;
            for (column, value) in values.iter_mut().enumerate() {
                // SAFETY: the samples lie in the interior, each row has one thread, and all pass the same step.
                *value = unsafe { kernel.value(first_column + column * stride, row, *step) };
            }
            let Some(currents) = &currents else { return };
            for (node, column) in sources.in_row(row) {
                let offset = column.checked_sub(first_column).filter(|offset| offset.is_multiple_of(stride));
                if let Some(value) = offset.and_then(|offset| values.get_mut(offset / stride)) {
                    *value += currents[node];
                }
            }
        });
        values
    }

    /// Takes `depth` time steps in one pass through memory.
    fn pass(&mut self, depth: usize) {
        // Nothing moves faster than a cell a step, so rows further from the sources are still zero.
        let reach = self.step as usize + depth + 2;
        let active_rows = self.first_rows.start.saturating_sub(reach)
            ..(self.first_rows.end + reach - 1).min(self.domain.lattice.rows);
        let currents = self.sources.currents(self.waveform, self.step as f64 - 1.0, depth + 2);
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
        self.step + self.gpu.steps_ahead()
    }

    fn advance(&mut self, steps: u64) {
        self.advance_anywhere(steps);
    }

    fn probe_samples(&mut self) -> &mut [Vec<f32>] {
        self.collect_samples();
        &mut self.probe_samples
    }

    fn state(&mut self) -> State<'_> {
        self.bring_home();
        State { step: &mut self.step, arrays: self.kernel.arrays() }
    }

    fn gpu_warning(&self) -> Option<Warning> {
        self.gpu.warning()
    }
}

impl<K: Kernel> GpuAssisted for Grid2d<K> {
    fn host(&mut self) -> Host<'_> {
        Host { gpu: &mut self.gpu, step: &mut self.step, probe_samples: &mut self.probe_samples }
    }

    fn arrays_in_gpu_order(&mut self) -> Vec<&mut [f32]> {
        self.kernel.arrays()
    }

    fn gpu_probes(&self) -> Vec<u32> {
        self.probes.iter().map(|&probe| self.gpu_cell(probe)).collect()
    }

    fn source_terms(&self, first: u64, steps: usize) -> Vec<f32> {
        let currents = &self.sources.currents(self.waveform, first as f64 - 1.0, steps + 2);
        (0..steps).flat_map(|step| currents.chunks(steps + 2).map(move |node| node[step + 2] - node[step])).collect()
    }

    fn advance_on_cpu(&mut self, steps: u64) {
        let end = self.step + steps;
        let rows_in_cache = CACHE_BYTES / (self.domain.lattice.columns * K::FLOATS * size_of::<f32>());
        let max_depth = rows_in_cache.saturating_sub(2).clamp(12, 32) as u64;
        while self.step < end {
            let remaining = end - self.step;
            let passes = remaining.div_ceil(max_depth);
            self.pass(remaining.div_ceil(passes) as usize);
        }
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
    /// Each driven node's current, from one time step before the pass to one after.
    currents: &'a [f32],
    /// `depth` samples for each probe.
    recorded: &'a SharedFloats,
}

impl<K: Kernel> WithSimd for Sweep<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { grid, depth, trapezoid, currents, recorded } = self;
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
                    for &probe in &grid.probes_by_row[row] {
                        let value = grid.kernel.value(grid.probes[probe].column, row, step);
                        recorded.start().add(probe * depth + level).write(value);
                    }
                    grid.kernel.step_row(simd, row, step);
                    for (node, column) in grid.sources.in_row(row) {
                        let first = node * (depth + 2) + level;
                        grid.kernel.inject(column, row, step, [0, 1, 2].map(|offset| currents[first + offset]));
                    }
                }
            }
        }
    }
}
