//! Yee's scheme in two dimensions (Kondylis 2, Nagy 3.2), for either polarisation.
//!
//! Subtracting two successive updates of the node field u removes the two link fields, which leaves u at two times:
//!
//! ```text
//! u⁺ = u + keep·(u − u⁻) + ½·gain·Σ(neighbour − u)
//! ```
//!
//! That is Yee's result to rounding, with two floats a cell and one store in place of three. In air it is
//! ½·Σ neighbours − u⁻. The tests hold it to the three-field scheme in `plain`.

#[cfg(test)]
pub mod plain;

use pulp::Simd;
use serde::Serialize;

use super::animation::TimeDomainRun;
use super::grid::lanes::Lanes;
use super::grid::source::SourceNode;
use super::memory::TooLarge;
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::time_domain::coefficient_table::CoefficientTable;
use super::time_domain::cpml::{self, second_difference};
use super::time_domain::gpu::{GpuGridDescriptor, GpuSource};
use super::time_domain::mesh::{Medium, Mesh2d, MeshRow};
use super::time_domain::rows::{BLOCK, BlockKind, FieldArray, Planes, RowLayout, each_vector};
use super::time_domain::temporal_blocking::Kernel;
use super::time_domain::{self, SteadyStateSolver};
use super::{Cost, Scene, SolveError, Source};
use crate::plan::geometry::Lattice;
use crate::plan::settings::{ComputeSettings, Settings, TimeDomainSettings, WaveSettings};
use crate::progress::Progress;

pub type Fdtd2d = SteadyStateSolver<Yee>;

/// The settings that 2-D FDTD reads.
#[derive(Clone, PartialEq, Serialize)]
pub struct DeclaredSettings {
    fdtd: TimeDomainSettings,
    compute: ComputeSettings,
}

impl SolverDefinition for Fdtd2d {
    type Settings = DeclaredSettings;

    const INFO: SolverInfo = SolverInfo {
        description: "Full-wave in 2-D at the true frequency. Seconds for a flat, and far longer for a large floor.",
        capabilities: Capabilities { field: true, time_domain: true, impulse_response: true, ..Capabilities::NONE },
        default_map_points: 70_000.0,
    };

    fn settings(all: &Settings) -> DeclaredSettings {
        DeclaredSettings { fdtd: all.fdtd.clone(), compute: all.compute.clone() }
    }

    fn cost(scene: &Scene, settings: &DeclaredSettings) -> Result<Cost, TooLarge> {
        time_domain::cost::<Yee>(scene, &settings.fdtd)
    }

    fn prepare(scene: &Scene, settings: &DeclaredSettings, _: Option<&Self>, _: &Progress) -> Result<Self, SolveError> {
        Ok(Self::new(scene, &settings.fdtd, settings.compute.device))
    }

    fn animate(
        scene: &Scene,
        settings: &DeclaredSettings,
        source: &Source,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        Some(time_domain::animate::<Yee>(scene, &settings.fdtd, settings.compute.device, source, waves))
    }
}

/// `ca` and ½·`cb`.
const NODE_PLANES: usize = 2;
/// For each of four links: `ca`, `cb`, and what the link remembers of its last step.
const LINK_PLANES: usize = 12;

pub struct Yee {
    /// u at even and at odd steps.
    times: [FieldArray; 2],
    rows: Vec<RowLayout>,
}

fn push_block(fill: BlockKind, media: &MeshRow, column: usize, data: &mut Vec<f32>) {
    let mut push = |media: &[Medium], share: f32, states: usize| {
        data.extend(media[..BLOCK].iter().map(|medium| medium.coefficients().ca));
        data.extend(media[..BLOCK].iter().map(|medium| share * medium.coefficients().cb));
        data.resize(data.len() + states * BLOCK, 0.0);
    };
    match (fill, &media.links) {
        (BlockKind::Air, _) => {}
        (BlockKind::Links, Some([east, south, north])) => {
            [&east[column - 1..], &east[column..], &south[column..], &north[column..]]
                .into_iter()
                .for_each(|link| push(link, 1.0, 1));
        }
        _ => push(&media.nodes[column..], 0.5, 0),
    }
}

/// A vector of nodes: their field, and by how much their neighbours exceed it.
struct Cross<S: Simd> {
    here: Lanes<S>,
    /// West, east, south, north.
    rises: [Lanes<S>; 4],
    /// Holds u⁻ and receives u⁺.
    other: *mut f32,
}

impl<S: Simd> Cross<S> {
    #[inline(always)]
    unsafe fn load(simd: S, [below, row, above]: [*mut f32; 3], other: *mut f32, column: usize) -> Self {
        // SAFETY: a sheet's rim gives every cell four neighbours.
        unsafe {
            let here = Lanes::load(simd, row.add(column));
            let rises = [
                Lanes::load(simd, row.add(column).sub(1)) - here,
                Lanes::load(simd, row.add(column + 1)) - here,
                Lanes::load(simd, below.add(column)) - here,
                Lanes::load(simd, above.add(column)) - here,
            ];
            Self { here, rises, other: other.add(column) }
        }
    }

    #[inline(always)]
    unsafe fn finish(&self, simd: S, ca: Lanes<S>, cb: Lanes<S>, curvature: Lanes<S>) {
        // SAFETY: `other` points into this thread's row.
        unsafe {
            ca.mul_add(self.here - Lanes::load(simd, self.other), cb.mul_add(curvature, self.here)).store(self.other)
        }
    }
}

/// The change in a lossy link's field over this step.
#[inline(always)]
unsafe fn link_flow<S: Simd>(planes: Planes<S>, rise: Lanes<S>) -> Lanes<S> {
    // SAFETY: the caller passes a link's three planes.
    unsafe {
        let driven = planes.get(1) * rise;
        let flow = driven + planes.get(2);
        planes.set(2, planes.get(0).mul_sub(flow, driven));
        flow
    }
}

impl Kernel for Yee {
    const SECTION: &'static str = "fdtd";
    const FLOATS: usize = 2;

    fn new(mesh: &Mesh2d) -> Self {
        Self { times: [FieldArray::new(mesh), FieldArray::new(mesh)], rows: RowLayout::all(mesh, push_block) }
    }

    fn gpu_descriptor(mesh: &Mesh2d, sources: &[SourceNode]) -> Option<GpuGridDescriptor> {
        let Lattice { columns, rows, .. } = mesh.domain().lattice;
        let blocks = CoefficientTable::new(rows, |row, catalogue| {
            let (MeshRow { nodes, links }, air) = (mesh.row(row), vec![Medium::AIR; columns]);
            let [east, north] = links.as_ref().map_or([&air; 2], |[east, _, north]| [east, north]);
            catalogue.row([&nodes, east, north])
        });
        let profile = |axis, count: usize| {
            let at = |place| [0.0, 0.5].map(|offset| cpml::coefficients_2d(mesh, axis, place as f64 + offset));
            (0..count).map(at).collect()
        };
        Some(GpuGridDescriptor {
            size: [columns, rows, 1],
            pml_cells: mesh.domain().pml_cells + 1,
            courant: std::f32::consts::FRAC_1_SQRT_2,
            coefficients: blocks.into(),
            cpml_profiles: [profile(0, columns), profile(1, rows), Vec::new()],
            sources: sources
                .iter()
                .map(|tap| GpuSource { index: tap.row * columns + tap.column, weight: tap.current })
                .collect(),
        })
    }

    #[inline(always)]
    unsafe fn step_row<S: Simd>(&self, simd: S, row: usize, step: u64) {
        let parity = step as usize % 2;
        let (now, [_, other, _], blocks) =
            (self.times[parity].rows(row), self.times[1 - parity].rows(row), &self.rows[row]);
        let (half, one) = (Lanes::splat(simd, 0.5), Lanes::splat(simd, 1.0));
        // SAFETY: runs lie within the row, and each block has the planes that `push_block` gave its fill. Only this
        // row's u⁻ and its own planes are written, and by the trait's terms no other thread is using them.
        unsafe {
            for span in &blocks.spans {
                match span.fill {
                    BlockKind::Air => each_vector!(simd, blocks, span, 0, |column, _| {
                        let along =
                            Lanes::load(simd, now[1].add(column).sub(1)) + Lanes::load(simd, now[1].add(column + 1));
                        let across = Lanes::load(simd, now[0].add(column)) + Lanes::load(simd, now[2].add(column));
                        half.mul_sub(along + across, Lanes::load(simd, other.add(column))).store(other.add(column));
                    }),
                    BlockKind::Nodes => each_vector!(simd, blocks, span, NODE_PLANES, |column, planes| {
                        let cross @ Cross { rises: [west, east, south, north], .. } =
                            Cross::load(simd, now, other, column);
                        cross.finish(simd, planes.get(0), planes.get(1), (west + east) + (south + north));
                    }),
                    BlockKind::Links => each_vector!(simd, blocks, span, LINK_PLANES, |column, planes| {
                        let cross @ Cross { rises: [west, east, south, north], .. } =
                            Cross::load(simd, now, other, column);
                        let along = link_flow(planes, west) + link_flow(planes.from(3), east);
                        cross.finish(
                            simd,
                            one,
                            half,
                            along + link_flow(planes.from(6), south) + link_flow(planes.from(9), north),
                        );
                    }),
                    BlockKind::Cpml { x, y } => {
                        let y_planes = NODE_PLANES + usize::from(x) * cpml::PLANES;
                        each_vector!(simd, blocks, span, y_planes + usize::from(y) * cpml::PLANES, |column, planes| {
                            let cross @ Cross { rises: [west, east, south, north], .. } =
                                Cross::load(simd, now, other, column);
                            let along =
                                if x { second_difference(planes.from(NODE_PLANES), west, east) } else { west + east };
                            let across =
                                if y { second_difference(planes.from(y_planes), south, north) } else { south + north };
                            cross.finish(simd, planes.get(0), planes.get(1), along + across);
                        });
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn inject(&self, column: usize, row: usize, step: u64, [before, _, after]: [f32; 3]) {
        // SAFETY: the node is in the row that this thread just wrote.
        unsafe { *self.times[(step as usize + 1) % 2].rows(row)[1].add(column) += after - before };
    }

    #[inline(always)]
    unsafe fn value(&self, column: usize, row: usize, step: u64) -> f32 {
        // SAFETY: the node is in the grid, and its row is at `step`.
        unsafe { *self.times[step as usize % 2].rows(row)[1].add(column) }
    }
}
