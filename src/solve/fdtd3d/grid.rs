//! Advancing a box of cells by several steps in each pass through memory, on all cores.
//!
//! A pass is cut into strips of y that lean back by a row a step. A strip is swept along z on the same slant, so that
//! its rows take all their steps while they are in the cache. Each strip follows just behind the one before it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use pulp::{Arch, Simd, WithSimd};

use super::fields::Fields;
use super::kernel::{XCpml, step_row};
use super::mesh::{COURANT, Cell, Domain3d, Mesh3d, PML_CELLS};
use super::reduced::Reduced;
use crate::plan::settings::{Device, Storage};
use crate::radio::C32;
use crate::solve::Warning;
use crate::solve::grid::lanes::{SharedFloats, without_denormals};
use crate::solve::time_domain::convergence::{Probe, TimeStepper};
use crate::solve::time_domain::gpu::{GpuBackend, GpuGridDescriptor};
use crate::solve::time_domain::waveform::SourceWaveform;

/// The steps of a pass, and the rows of a strip: as many as a core's share of the last cache holds.
fn tile(domain: &Domain3d, storage: Storage) -> usize {
    let most = if storage == Storage::Reduced { 8 } else { 20 };
    (150_000 / domain.size[0]).isqrt().clamp(6, most)
}

/// The values of y for which Ey and Hy are held at once. Reduced storage has room for the strips in flight.
pub fn ring(domain: &Domain3d, storage: Storage) -> usize {
    let rows = domain.size[1];
    if storage == Storage::Reduced {
        rows.min((threads(domain, storage) + 1) * tile(domain, storage) + 2)
    } else {
        rows
    }
}

fn threads(domain: &Domain3d, storage: Storage) -> usize {
    // More strips in flight would leave little of the saving.
    let most =
        if storage == Storage::Reduced { (domain.size[1] / (10 * tile(domain, storage))).max(2) } else { usize::MAX };
    rayon::current_num_threads().min(most)
}

pub struct Grid3d {
    mesh: Arc<Mesh3d>,
    fields: Fields,
    x_cpml: XCpml,
    reduced: Option<Reduced>,
    threads: usize,
    tile: usize,
    waveform: SourceWaveform,
    /// Upright edges that carry the current.
    sources: Vec<Cell>,
    /// Of the upright E.
    probes: Vec<Probe>,
    /// While it works, it holds the field.
    pub gpu: GpuBackend,
    step: u64,
    pub arch: Arch,
}

impl Grid3d {
    pub fn new(
        mesh: &Arc<Mesh3d>,
        storage: Storage,
        device: Device,
        waveform: SourceWaveform,
        sources: &[Cell],
    ) -> Self {
        let domain = mesh.domain;
        let tap = |&cell: &Cell| (place(&domain, 2, cell), C32::from(mesh.coefficients(2, cell).cb));
        let gpu_descriptor = || GpuGridDescriptor {
            size: domain.size,
            pml_cells: PML_CELLS,
            courant: COURANT as f32,
            blocks: mesh.blocks.clone(),
            profiles: mesh.profiles.clone(),
            sources: sources.iter().map(tap).collect(),
        };
        let is_reduced = storage == Storage::Reduced;
        Self {
            mesh: mesh.clone(),
            fields: Fields::new(domain, ring(&domain, storage)),
            x_cpml: XCpml::new(mesh),
            reduced: is_reduced.then(|| Reduced::new(mesh, sources)),
            threads: threads(&domain, storage),
            tile: tile(&domain, storage),
            waveform,
            sources: sources.into(),
            probes: Vec::new(),
            // The shaders store all six components.
            gpu: GpuBackend::new(if is_reduced { Device::Cpu } else { device }, || Some(gpu_descriptor())),
            step: 0,
            arch: Arch::new(),
        }
    }

    pub fn add_probe(&mut self, cell @ [x, y, z]: Cell) {
        self.require(cell);
        self.probes.push(Probe { column: x, row: self.mesh.domain.row(y, z), trace: Vec::new() });
    }

    fn require(&self, cell: Cell) {
        assert!(
            cell.iter().zip(self.mesh.domain.size).all(|(&place, count)| place < count),
            "{cell:?} is outside the grid"
        );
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

    /// The upright E in some cells.
    pub fn ez(&mut self, cells: &[Cell]) -> Vec<f32> {
        let field = self.download();
        let value = |&cell @ [x, y, z]: &Cell| {
            self.require(cell);
            match &field {
                Some(field) => field[place(&self.mesh.domain, 2, cell)],
                // SAFETY: the cell is in the grid, which rests while it is borrowed.
                None => unsafe { *self.fields.row(y, z)[0][2].add(x) },
            }
        };
        cells.iter().map(value).collect()
    }

    /// All of E at every `stride`th cell of the interior at one z.
    pub fn level(&mut self, z: usize, stride: usize) -> Vec<[f32; 3]> {
        let (field, domain, mut values) = (self.download(), self.mesh.domain, Vec::new());
        self.require([0, 0, z]);
        for y in 0..domain.size[1] - PML_CELLS {
            if let Some(reduced) = &self.reduced {
                // SAFETY: the grid rests while it is borrowed, and the rows are rebuilt in their order.
                unsafe { reduced.rebuild(pulp::Scalar::new(), &self.fields, y, z) };
            }
            if y.checked_sub(PML_CELLS).is_some_and(|row| row % stride == 0) {
                let row = self.fields.row(y, z)[0];
                values.extend((PML_CELLS..domain.size[0] - PML_CELLS).step_by(stride).map(|x| match &field {
                    Some(field) => [0, 1, 2].map(|component| field[place(&domain, component, [x, y, z])]),
                    // SAFETY: as above.
                    None => row.map(|component| unsafe { *component.add(x) }),
                }));
            }
        }
        values
    }

    fn pass(&mut self, depth: usize) {
        let [_, rows, levels] = self.mesh.domain.size;
        let mut probes: Vec<_> = self.probes.iter().enumerate().map(|(index, probe)| (probe.row, index)).collect();
        probes.sort_unstable();
        let pass = Pass {
            grid: self,
            depth,
            fronts: (0..(rows + depth - 1).div_ceil(self.tile)).map(|_| Padded(AtomicUsize::new(0))).collect(),
            last_front: levels + depth,
            probes,
            traces: SharedFloats::zeroed(depth * self.probes.len()),
        };
        // Strips are taken in order, so the one that a thread waits for is always in another's hands.
        let next = AtomicUsize::new(0);
        let work = || {
            let strips = std::iter::repeat_with(|| next.fetch_add(1, Ordering::AcqRel));
            for strip in strips.take_while(|&strip| strip < pass.fronts.len()) {
                without_denormals(|| pass.grid.arch.dispatch(Strip(&pass, strip)));
            }
        };
        rayon::scope(|scope| {
            (1..pass.grid.threads).for_each(|_| scope.spawn(|_| work()));
            work();
        });
        let traces = pass.traces;
        for (index, probe) in self.probes.iter_mut().enumerate() {
            // SAFETY: the pass is over, and each probe has `depth` floats.
            probe.trace.extend(unsafe { std::slice::from_raw_parts(traces.start().add(index * depth), depth) });
        }
        self.step += depth as u64;
    }
}

/// Where the shaders hold a component of a cell's E.
fn place(domain: &Domain3d, component: usize, [x, y, z]: Cell) -> usize {
    (component * domain.size[1] * domain.size[2] + domain.row(y, z)) * domain.size[0] + x
}

impl TimeStepper for Grid3d {
    fn step(&self) -> u64 {
        self.step
    }

    fn advance(&mut self, steps: u64) {
        let (waveform, domain) = (self.waveform, self.mesh.domain);
        let currents = (self.step..self.step + steps).map(|step| waveform.current(step as f64 + 0.5));
        if self.gpu.advance(currents, &mut self.probes, |it| place(&domain, 2, [it.column, 0, it.row])) {
            self.step += steps;
            return;
        }
        self.catch_up();
        let end = self.step + steps;
        while self.step < end {
            let left = end - self.step;
            self.pass(left.div_ceil(left.div_ceil(self.tile as u64)) as usize);
        }
    }

    fn probes(&mut self) -> &mut [Probe] {
        &mut self.probes
    }

    fn gpu_warning(&self) -> Option<Warning> {
        self.gpu.gpu_warning()
    }
}

/// A counter with a cache line of its own.
#[repr(align(128))]
struct Padded(AtomicUsize);

struct Pass<'a> {
    grid: &'a Grid3d,
    depth: usize,
    /// How many fronts each strip has finished.
    fronts: Vec<Padded>,
    last_front: usize,
    /// The probes' rows and numbers, in order.
    probes: Vec<(usize, usize)>,
    traces: SharedFloats,
}

impl Pass<'_> {
    fn wait(&self, strip: Option<usize>, fronts: usize) {
        let is_behind = |strip: &usize| self.fronts[*strip].0.load(Ordering::Acquire) < fronts;
        for round in (0u32..).take_while(|_| strip.as_ref().is_some_and(is_behind)) {
            if round < 200 { std::hint::spin_loop() } else { std::thread::yield_now() }
        }
    }
}

struct Strip<'a>(&'a Pass<'a>, usize);

impl WithSimd for Strip<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(pass @ &Pass { grid, depth, last_front, .. }, strip) = self;
        let (Grid3d { mesh, fields, x_cpml, reduced, .. }, [_, rows, levels]) = (grid, grid.mesh.domain.size);
        let rows_at = |level: usize| {
            (strip * grid.tile).saturating_sub(level)..((strip + 1) * grid.tile).saturating_sub(level).min(rows)
        };
        // The ring has room for so many strips only.
        pass.wait(strip.checked_sub(grid.threads), last_front);
        for front in 0..last_front {
            pass.wait(strip.checked_sub(1), front + 1);
            // SAFETY: at level l this strip steps row (y, z) when y + l is in it and z + l + 1 is the front. The rows
            // before it took that step, and those after it the one before, earlier in this order or in the strip before,
            // which has finished this front. A row is rebuilt a front before its first step, and retired after its last.
            unsafe {
                if let Some(reduced) = reduced.as_ref().filter(|_| front < levels) {
                    // The strip's last row reads only Ex and Ez of the row after it.
                    for y in rows_at(0) {
                        reduced.rebuild(simd, fields, y, front);
                    }
                }
                for level in (front.saturating_sub(levels))..depth.min(front) {
                    let z = front - 1 - level;
                    for y in rows_at(level) {
                        let row = mesh.domain.row(y, z);
                        for &(_, index) in pass.probes[pass.probes.partition_point(|it| it.0 < row)..]
                            .iter()
                            .take_while(|it| it.0 == row)
                        {
                            *pass.traces.start().add(index * depth + level) =
                                *fields.row(y, z)[0][2].add(grid.probes[index].column);
                        }
                        step_row(simd, mesh, fields, x_cpml, y, z);
                        for &cell in grid.sources.iter().filter(|cell| cell[1..] == [y, z]) {
                            let current = grid.waveform.current((grid.step + level as u64) as f64 + 0.5);
                            *fields.row(y, z)[0][2].add(cell[0]) += mesh.coefficients(2, cell).cb * current.re;
                        }
                        if let Some(reduced) = reduced.as_ref().filter(|_| level + 1 == depth) {
                            reduced.retire(fields, y, z);
                        }
                    }
                }
            }
            pass.fronts[strip].0.store(front + 1, Ordering::Release);
        }
    }
}
