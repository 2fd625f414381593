//! Temporal blocking of a 3-D grid: several time steps in each pass through memory, on all cores.
//!
//! A pass is cut into strips of y that lean back by a row a step. A strip is swept along z on the same slant, so that
//! its rows take all their steps while they are in the cache. Row (y, z) takes the pass's time step number `level` in
//! the strip (y + level) / `tile`, at the front (z + level + 1) / `SLAB`.

use std::collections::BTreeMap;
use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};

use super::fields::{E, Fields};
use super::kernel::{XCpml, step_row};
use super::mesh::{Cell, Domain3d, Mesh3d, PML_CELLS, X, Y, Z};
use super::reduced::Reduced;
use super::wavefront::{Strip, sweep_strips};
use super::{device_for, shader, workload};
use crate::plan::settings::{Device, Storage};
use crate::solve::Warning;
use crate::solve::grid::lanes::{SharedFloats, without_denormals};
use crate::solve::time_domain::gpu::{Gather, GpuAssisted, GpuBackend, Host};
use crate::solve::time_domain::stepper::{State, TimeStepper};
use crate::solve::time_domain::waveform::SourceWaveform;

/// The values of z that a front advances by. The second row finds its neighbour in the first-level cache.
const SLAB: usize = 2;

/// How a grid's passes are cut up.
#[derive(Clone, Copy)]
pub struct Tiling {
    /// The time steps of a pass, and the rows of a strip: as many as a core's share of the last-level cache holds, and
    /// few enough for every core to have a strip.
    tile: usize,
    /// The further fronts that a strip keeps behind the one before it.
    lag: usize,
    /// The values of y for which Ey and Hy are held at once.
    pub ring: usize,
}

impl Tiling {
    pub fn new(domain: &Domain3d, storage: Storage) -> Self {
        let [nx, ny, _] = domain.size;
        let fitting_tile = (170_000 / nx).isqrt().min(ny / rayon::current_num_threads());
        if storage == Storage::Reduced {
            // A strip starts at a z only when the one before has left it, so the ring need hold only one strip's rows.
            let tile = fitting_tile.min(ny / 32).clamp(6, 16);
            return Self { tile, lag: (tile + 1).div_ceil(SLAB), ring: ny.min(2 * tile) };
        }
        Self { tile: fitting_tile.clamp(6, 28), lag: 0, ring: ny }
    }
}

/// A 3-D field with its sources and probes. `fields`, `x_cpml`, `reduced` and `tiling` are all made for `mesh`.
pub struct Grid3d {
    mesh: Arc<Mesh3d>,
    fields: Fields,
    x_cpml: XCpml,
    reduced: Option<Reduced>,
    tiling: Tiling,
    waveform: SourceWaveform,
    /// The cells whose Ez is driven, all within the mesh.
    sources: Vec<Cell>,
    /// The cells whose Ez is recorded, all within the mesh.
    probes: Vec<Cell>,
    /// The numbers of the probes at each y and z that has any.
    probes_by_row: BTreeMap<[usize; 2], Vec<usize>>,
    /// For each row, whether it has a source or a probe.
    is_tapped: Vec<bool>,
    probe_samples: Vec<Vec<f32>>,
    gpu: GpuBackend,
    /// That of `fields`.
    step: u64,
    arch: Arch,
}

fn assert_inside(domain: &Domain3d, cell: Cell) {
    assert!(cell.iter().zip(domain.size).all(|(&index, count)| index < count), "{cell:?} is outside the grid");
}

impl Grid3d {
    /// A grid at rest. Panics if a source is outside the mesh.
    pub fn new(
        mesh: &Arc<Mesh3d>,
        storage: Storage,
        device: Device,
        waveform: SourceWaveform,
        sources: &[Cell],
    ) -> Self {
        let domain = mesh.domain();
        let mut is_tapped = vec![false; domain.size[Y] * domain.size[Z]];
        for &cell in sources {
            assert_inside(domain, cell);
            is_tapped[domain.row(cell[Y], cell[Z])] = true;
        }
        let mut sources = sources.to_vec();
        sources.sort_by_key(|&[x, y, z]| [y, z, x]);
        let tiling = Tiling::new(domain, storage);
        let fields = Fields::new(*domain, tiling.ring);
        let describe = || Some(shader::scheme(mesh, &fields, &sources));
        let gpu = GpuBackend::new(device_for(storage, device), workload(domain), describe);
        Self {
            mesh: mesh.clone(),
            fields,
            x_cpml: XCpml::new(mesh),
            reduced: (storage == Storage::Reduced).then(|| Reduced::new(mesh, &sources)),
            tiling,
            waveform,
            sources,
            probes: Vec::new(),
            probes_by_row: BTreeMap::new(),
            is_tapped,
            probe_samples: Vec::new(),
            gpu,
            step: 0,
            arch: Arch::new(),
        }
    }

    #[cfg(test)]
    pub fn disable_simd(&mut self) {
        self.arch = Arch::Scalar;
    }

    /// Starts recording a cell's Ez. Panics if it is outside the mesh.
    pub fn add_probe(&mut self, cell: Cell) {
        assert_inside(self.mesh.domain(), cell);
        if self.gpu.steps_ahead() > 0 {
            self.bring_home();
        }
        self.is_tapped[self.mesh.domain().row(cell[Y], cell[Z])] = true;
        self.probes_by_row.entry([cell[Y], cell[Z]]).or_default().push(self.probes.len());
        self.probes.push(cell);
        self.probe_samples.push(Vec::new());
    }

    /// Ez in some cells.
    pub fn ez(&mut self, cells: &[Cell]) -> Vec<f32> {
        let domain = *self.mesh.domain();
        for &cell in cells {
            assert_inside(&domain, cell);
        }
        let indices = cells.iter().map(|&cell| shader::index(&domain, cell));
        if let Some(values) = self.gather(|_| Gather::cells(Z, indices.collect())) {
            return values;
        }
        // SAFETY: the cells were just checked, and `&mut self` keeps other threads out.
        let value = |&[x, y, z]: &Cell| unsafe { *self.fields.row(y, z)[E][Z].add(x) };
        cells.iter().map(value).collect()
    }

    /// Ex, Ey and Ez at every `stride`th cell of the interior at one z.
    pub fn e_in_plane(&mut self, z: usize, stride: usize) -> Vec<[f32; 3]> {
        let domain = *self.mesh.domain();
        assert_inside(&domain, [0, 0, z]);
        let [nx, ny, _] = domain.size;
        let plane = |array| {
            let starts = (PML_CELLS..ny - PML_CELLS).step_by(stride).map(|y| shader::index(&domain, [PML_CELLS, y, z]));
            Gather { array, starts: starts.collect(), count: (nx - 2 * PML_CELLS).div_ceil(stride), stride }
        };
        if let [Some(ex), Some(ey), Some(ez)] = [X, Y, Z].map(|component| self.gather(|_| plane(component))) {
            return ex.into_iter().zip(ey).zip(ez).map(|((ex, ey), ez)| [ex, ey, ez]).collect();
        }
        let mut values = Vec::new();
        for y in 0..ny - PML_CELLS {
            if let Some(reduced) = &self.reduced {
                // SAFETY: the row is in the mesh that both were made for, and `&mut self` keeps other threads out.
                unsafe { reduced.rebuild(pulp::Scalar::new(), &self.fields, y, z) };
            }
            if y < PML_CELLS || !(y - PML_CELLS).is_multiple_of(stride) {
                continue;
            }
            let row = self.fields.row(y, z)[E];
            // SAFETY: x is within the row, and `&mut self` keeps other threads out.
            let at = |x| row.map(|component| unsafe { *component.add(x) });
            values.extend((PML_CELLS..nx - PML_CELLS).step_by(stride).map(at));
        }
        values
    }

    /// What a time step adds to a driven cell's Ez.
    #[inline]
    fn source_term(&self, cell: Cell, step: u64) -> f32 {
        self.mesh.coefficients(Z, cell).cb * self.waveform.current(step as f64 + 0.5).re
    }

    /// Takes `depth` time steps, at most `tile`, in one pass through memory.
    fn pass(&mut self, depth: usize) {
        let [_, ny, nz] = self.mesh.domain().size;
        let recorded = SharedFloats::zeroed(depth * self.probes.len());
        let strips = (ny + depth - 1).div_ceil(self.tiling.tile);
        let fronts = (nz + depth).div_ceil(SLAB);
        sweep_strips(strips, fronts, self.tiling.lag, rayon::current_num_threads(), |strip| {
            let sweep = Sweep { grid: self, depth, strip, recorded: &recorded };
            without_denormals(|| self.arch.dispatch(sweep));
        });
        for (samples, new) in self.probe_samples.iter_mut().zip(recorded.into_vec().chunks(depth)) {
            samples.extend(new);
        }
        self.step += depth as u64;
    }
}

impl TimeStepper for Grid3d {
    fn state(&mut self) -> State<'_> {
        self.bring_home();
        let arrays = self.fields.arrays().chain(self.reduced.iter_mut().flat_map(Reduced::arrays)).collect();
        State { step: &mut self.step, arrays }
    }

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

    fn gpu_warning(&self) -> Option<Warning> {
        self.gpu.warning()
    }
}

impl GpuAssisted for Grid3d {
    fn host(&mut self) -> Host<'_> {
        Host { gpu: &mut self.gpu, step: &mut self.step, probe_samples: &mut self.probe_samples }
    }

    fn arrays_in_gpu_order(&mut self) -> Vec<&mut [f32]> {
        self.fields.arrays_by_component()
    }

    fn gpu_probes(&self) -> Vec<u32> {
        self.probes.iter().map(|&cell| shader::index(self.mesh.domain(), cell)).collect()
    }

    fn source_terms(&self, first: u64, steps: usize) -> Vec<f32> {
        let at = |step: u64| self.sources.iter().map(move |&cell| self.source_term(cell, step));
        (first..first + steps as u64).flat_map(at).collect()
    }

    fn advance_on_cpu(&mut self, steps: u64) {
        let end = self.step + steps;
        while self.step < end {
            let remaining = end - self.step;
            let passes = remaining.div_ceil(self.tiling.tile as u64);
            self.pass(remaining.div_ceil(passes) as usize);
        }
    }
}

/// The stepping of one strip, for `pulp` to compile for each instruction set.
struct Sweep<'a> {
    grid: &'a Grid3d,
    depth: usize,
    strip: Strip<'a>,
    /// `depth` samples for each probe.
    recorded: &'a SharedFloats,
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { grid, depth, strip, recorded } = self;
        let Grid3d { mesh, fields, x_cpml, reduced, .. } = grid;
        let [_, ny, nz] = mesh.domain().size;
        let first_y = strip.index() * grid.tiling.tile;
        let end_y = first_y + grid.tiling.tile;
        let ys_at = |level: usize| first_y.saturating_sub(level)..end_y.saturating_sub(level).min(ny);
        for front in strip {
            let zs_at = |behind: usize| {
                (front * SLAB).saturating_sub(behind)..((front + 1) * SLAB).saturating_sub(behind).min(nz)
            };
            // SAFETY: y and z stay within the mesh, and the cells of sources and probes were checked when they were
            // added. A row's step conflicts only with the steps of that row and its four neighbours. Those that come
            // before it have a strip and a front that are no higher, and those that come after it, no lower. `Strip`
            // yields a front only when all earlier strips have finished it, so conflicting steps never overlap. A row
            // is rebuilt before its neighbours' first steps, and saved after its last. By then `lag` has taken the
            // strips before past that z, so its place in the ring of Ey and Hy is free. Each slot of `recorded` belongs
            // to one step of one row.
            unsafe {
                if let Some(reduced) = reduced {
                    // The strip's last row reads only Ex and Ez of the row after it, which need no rebuilding.
                    for z in zs_at(0) {
                        for y in ys_at(0) {
                            reduced.rebuild(simd, fields, y, z);
                        }
                    }
                }
                for level in 0..depth {
                    for y in ys_at(level) {
                        for z in zs_at(level + 1) {
                            let is_tapped = grid.is_tapped[mesh.domain().row(y, z)];
                            if is_tapped {
                                for &probe in grid.probes_by_row.get(&[y, z]).into_iter().flatten() {
                                    let [x, _, _] = grid.probes[probe];
                                    *recorded.start().add(probe * depth + level) = *fields.row(y, z)[E][Z].add(x);
                                }
                            }
                            step_row(simd, mesh, fields, x_cpml, y, z);
                            if is_tapped {
                                for &cell in grid.sources.iter().filter(|cell| cell[1..] == [y, z]) {
                                    let term = grid.source_term(cell, grid.step + level as u64);
                                    *fields.row(y, z)[E][Z].add(cell[0]) += term;
                                }
                            }
                            if let Some(reduced) = reduced
                                && level + 1 == depth
                            {
                                reduced.save(fields, y, z);
                            }
                        }
                    }
                }
            }
        }
    }
}
