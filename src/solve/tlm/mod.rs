//! The transmission-line matrix with shunt nodes, which is ParFlow in the time domain (Gorce II.A).
//!
//! A node with the stub admittance Y = 4(ε − 1) and the conductance G scatters its incoming pulses as
//!
//! ```text
//! V = 2·(ΣIᵢ + Y·I₀) / (4 + Y + G)        outgoing pulse i = V − Iᵢ
//! ```
//!
//! Each link has two slots. A node overwrites the pulse that it read with the one that it sends, and at the next
//! step the link's two nodes swap slots, so pulses travel without being copied.
//!
//! V obeys Yee's equation, so the absorber is the same CPML: there a node recovers its neighbours' voltages from
//! the pulses on its links, and scatters with the voltage that the stretched equation gives.

use pulp::Simd;
use serde::Serialize;

use super::animation::TimeDomainRun;
use super::grid::lanes::Lanes;
use super::memory::TooLarge;
use super::registry::{Capabilities, SolverDefinition, SolverInfo};
use super::time_domain::cpml::{self, second_difference};
use super::time_domain::mesh::{Medium, Mesh2d, MeshRow};
use super::time_domain::rows::{BLOCK, BlockKind, FieldArray, RowLayout, each_vector};
use super::time_domain::temporal_blocking::Kernel;
use super::time_domain::{self, SteadyStateSolver};
use super::{Cost, Scene, SolveError, Source};
use crate::plan::settings::{Device, Settings, TimeDomainSettings, WaveSettings};
use crate::progress::Progress;

pub type Tlm = SteadyStateSolver<ShuntNodes>;

/// The settings that TLM reads.
#[derive(Clone, PartialEq, Serialize)]
pub struct DeclaredSettings {
    tlm: TimeDomainSettings,
}

impl SolverDefinition for Tlm {
    type Settings = DeclaredSettings;

    const INFO: SolverInfo = SolverInfo {
        description: "Full-wave in 2-D at the true frequency. Seconds for a flat, and far longer for a large floor.",
        capabilities: Capabilities { field: true, time_domain: true, impulse_response: true, ..Capabilities::NONE },
        default_map_points: 70_000.0,
    };

    fn settings(all: &Settings) -> DeclaredSettings {
        DeclaredSettings { tlm: all.tlm.clone() }
    }

    fn cost(scene: &Scene, settings: &DeclaredSettings) -> Result<Cost, TooLarge> {
        time_domain::cost::<ShuntNodes>(scene, &settings.tlm)
    }

    fn prepare(scene: &Scene, settings: &DeclaredSettings, _: Option<&Self>, _: &Progress) -> Result<Self, SolveError> {
        Ok(Self::new(scene, &settings.tlm, Device::Cpu))
    }

    fn animate(
        scene: &Scene,
        settings: &DeclaredSettings,
        source: &Source,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        Some(time_domain::animate::<ShuntNodes>(scene, &settings.tlm, Device::Cpu, source, waves))
    }
}

/// 2 / (4 + Y + G), then Y, then the stub's pulse.
const STUB_PLANES: usize = 3;
/// `ca` and ½·`cb`; then for even and for odd steps the voltage and the four pulses sent.
const CPML_NODE_PLANES: usize = 12;

pub struct ShuntNodes {
    /// The two slots of each node's link to the east, and to the north.
    east: [FieldArray; 2],
    north: [FieldArray; 2],
    rows: Vec<RowLayout>,
}

/// 2 / (4 + Y + G) and Y.
fn node_terms(medium: Medium) -> [f32; 2] {
    match medium {
        Medium::Metal => [0.0; 2],
        Medium::Dielectric { eps_r, .. } => [0.5 * medium.coefficients().cb, 4.0 * (eps_r - 1.0)],
    }
}

fn push_block(fill: BlockKind, media: &MeshRow, column: usize, data: &mut Vec<f32>) {
    let (terms, planes): (fn(Medium) -> [f32; 2], _) = match fill {
        BlockKind::Air | BlockKind::Links => return,
        BlockKind::Nodes => (node_terms, STUB_PLANES),
        BlockKind::Cpml { .. } => (|medium| [medium.coefficients().ca, node_terms(medium)[0]], CPML_NODE_PLANES),
    };
    let end = data.len() + planes * BLOCK;
    for term in 0..2 {
        data.extend(media.nodes[column..][..BLOCK].iter().map(|&medium| terms(medium)[term]));
    }
    data.resize(end, 0.0);
}

impl ShuntNodes {
    /// The slots that a row's first node reads and writes at a step: west, east, south, north.
    #[inline(always)]
    fn slots(&self, row: usize, step: u64) -> [*mut f32; 4] {
        let (own, far) = (step as usize % 2, (step as usize + 1) % 2);
        [
            self.east[far].rows(row)[1].wrapping_sub(1),
            self.east[own].rows(row)[1],
            self.north[far].rows(row)[0],
            self.north[own].rows(row)[1],
        ]
    }

    /// A node's three stub values, `BLOCK` apart, unless it is air.
    fn stub(&self, column: usize, row: usize) -> Option<*mut f32> {
        let (blocks, span) = (&self.rows[row], self.rows[row].span_at(column));
        let offset = span.data + (column - span.start) / BLOCK * STUB_PLANES * BLOCK + column % BLOCK;
        (span.fill == BlockKind::Nodes).then(|| blocks.data.start().wrapping_add(offset))
    }
}

#[inline(always)]
unsafe fn receive<S: Simd>(simd: S, slots: [*mut f32; 4], column: usize) -> [Lanes<S>; 4] {
    let [a, b, c, d] = slots;
    // SAFETY: a sheet's rim gives every node four links.
    unsafe {
        [
            Lanes::load(simd, a.add(column)),
            Lanes::load(simd, b.add(column)),
            Lanes::load(simd, c.add(column)),
            Lanes::load(simd, d.add(column)),
        ]
    }
}

#[inline(always)]
unsafe fn scatter<S: Simd>(slots: [*mut f32; 4], column: usize, voltage: Lanes<S>, incoming: [Lanes<S>; 4]) {
    for link in 0..4 {
        // SAFETY: at this step these slots belong to these nodes alone.
        unsafe { (voltage - incoming[link]).store(slots[link].add(column)) };
    }
}

impl Kernel for ShuntNodes {
    const SECTION: &'static str = "tlm";
    const FLOATS: usize = 4;

    fn new(mesh: &Mesh2d) -> Self {
        let sheets = || [FieldArray::new(mesh), FieldArray::new(mesh)];
        Self { east: sheets(), north: sheets(), rows: RowLayout::all(mesh, push_block) }
    }

    #[inline(always)]
    unsafe fn step_row<S: Simd>(&self, simd: S, row: usize, step: u64) {
        let (slots, blocks, half) = (self.slots(row, step), &self.rows[row], Lanes::splat(simd, 0.5));
        // SAFETY: runs lie within the row, and each block has the planes that `push_block` gave its fill. A node
        // touches only its own slots of this step, which by the trait's terms its neighbours have finished with.
        unsafe {
            for span in &blocks.spans {
                match span.fill {
                    BlockKind::Air | BlockKind::Links => each_vector!(simd, blocks, span, 0, |column, _| {
                        let incoming @ [west, east, south, north] = receive(simd, slots, column);
                        scatter(slots, column, half * ((west + east) + (south + north)), incoming);
                    }),
                    BlockKind::Nodes => each_vector!(simd, blocks, span, STUB_PLANES, |column, planes| {
                        let (incoming @ [west, east, south, north], stub) =
                            (receive(simd, slots, column), planes.get(2));
                        let voltage = planes.get(0) * planes.get(1).mul_add(stub, (west + east) + (south + north));
                        planes.set(2, voltage - stub);
                        scatter(slots, column, voltage, incoming);
                    }),
                    BlockKind::Cpml { x, y } => {
                        let y_planes = CPML_NODE_PLANES + usize::from(x) * cpml::PLANES;
                        let (older, newer) = if step.is_multiple_of(2) { (2, 7) } else { (7, 2) };
                        each_vector!(simd, blocks, span, y_planes + usize::from(y) * cpml::PLANES, |column, planes| {
                            let (incoming, here) = (receive(simd, slots, column), planes.get(newer));
                            // A neighbour's last voltage is what it sent plus what it got from here the step before.
                            let mut rises = incoming;
                            for (link, rise) in rises.iter_mut().enumerate() {
                                *rise = *rise + planes.get(older + 1 + link) - here;
                            }
                            let [west, east, south, north] = rises;
                            let along = if x {
                                second_difference(planes.from(CPML_NODE_PLANES), west, east)
                            } else {
                                west + east
                            };
                            let across =
                                if y { second_difference(planes.from(y_planes), south, north) } else { south + north };
                            let voltage = planes
                                .get(0)
                                .mul_add(here - planes.get(older), planes.get(1).mul_add(along + across, here));
                            planes.set(older, voltage);
                            for (link, &pulse) in incoming.iter().enumerate() {
                                planes.set(older + 1 + link, voltage - pulse);
                            }
                            scatter(slots, column, voltage, incoming);
                        });
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn inject(&self, column: usize, row: usize, step: u64, [_, current, _]: [f32; 3]) {
        let stub = self.stub(column, row).map(|terms| terms.wrapping_add(2 * BLOCK));
        for pulse in self.slots(row, step).map(|slot| slot.wrapping_add(column)).into_iter().chain(stub) {
            // SAFETY: these are the pulses that this thread's row just sent.
            unsafe { *pulse += current };
        }
    }

    #[inline(always)]
    unsafe fn value(&self, column: usize, row: usize, step: u64) -> f32 {
        // SAFETY: the node is in the grid and at `step`, so its slots hold its incoming pulses.
        unsafe {
            let incoming: f32 = self.slots(row, step).into_iter().map(|slot| *slot.add(column)).sum();
            self.stub(column, row)
                .map_or(0.5 * incoming, |terms| *terms * (incoming + *terms.add(BLOCK) * *terms.add(2 * BLOCK)))
        }
    }
}
