//! Scattering and connection of TLM's shunt nodes.
//!
//! A node with the stub admittance Y = 4(ε − 1) and the conductance G scatters its incident pulses as
//!
//! ```text
//! V = 2·(ΣIᵢ + Y·I₀) / (4 + Y + G)        reflected pulse i = V − Iᵢ
//! ```
//!
//! Each link has two slots. A node overwrites the pulse that it read with the one that it sends, and at the next time
//! step the link's two nodes swap slots, so pulses travel without being copied. In one step no two nodes share a slot,
//! so two threads may take the same step on adjacent rows, as `Kernel` requires.
//!
//! V obeys Yee's equation, so TLM shares FDTD's CPML: there a node recovers its neighbours' voltages from the pulses on
//! its links, and scatters with the voltage that the stretched equation gives.

use pulp::Simd;

use crate::solve::grid::lanes::Lanes;
use crate::solve::time_domain::cpml::{self, second_difference};
use crate::solve::time_domain::media::Medium;
use crate::solve::time_domain::mesh::{Mesh2d, MeshRow};
use crate::solve::time_domain::rows::{BLOCK, BlockKind, FieldArray, RowLayout, each_vector};
use crate::solve::time_domain::temporal_blocking::Kernel;

/// The planes of a block with media: 2 / (4 + Y + G), then Y, then the stub's pulse.
const STUB_PLANES: usize = 3;
/// The planes of a block in the CPML, before those of its axes: ca and ½·cb, then a history for each parity of step.
const CPML_NODE_PLANES: usize = 12;
/// Where those histories start. Each is a voltage and the four pulses that were sent with it.
const EVEN_HISTORY: usize = 2;
const ODD_HISTORY: usize = 7;

pub struct ShuntNodes {
    /// The two slots of each node's link to the east.
    east: [FieldArray; 2],
    /// The two slots of each node's link to the north.
    north: [FieldArray; 2],
    rows: Vec<RowLayout>,
}

fn stub_admittance(medium: Medium) -> f32 {
    match medium {
        Medium::Metal => 0.0,
        Medium::Dielectric { eps_r, .. } => 4.0 * (eps_r - 1.0),
    }
}

fn push_planes(kind: BlockKind, media: &MeshRow, column: usize, data: &mut Vec<f32>) {
    let start = data.len();
    let nodes = media.nodes[column..][..BLOCK].iter().copied();
    // This is also 2 / (4 + Y + G).
    let half_cb = nodes.clone().map(|medium| 0.5 * medium.coefficients().cb);
    match kind {
        BlockKind::Air | BlockKind::Links => {}
        BlockKind::Nodes => {
            data.extend(half_cb);
            data.extend(nodes.map(stub_admittance));
            data.resize(start + STUB_PLANES * BLOCK, 0.0);
        }
        BlockKind::Cpml { .. } => {
            data.extend(nodes.map(|medium| medium.coefficients().ca));
            data.extend(half_cb);
            data.resize(start + CPML_NODE_PLANES * BLOCK, 0.0);
        }
    }
}

impl ShuntNodes {
    /// The slots that a row's first node reads and writes at a time step: west, east, south, north.
    #[inline(always)]
    fn slots(&self, row: usize, step: u64) -> [*mut f32; 4] {
        let own = step as usize % 2;
        let neighbours = 1 - own;
        [
            self.east[neighbours].rows(row)[1].wrapping_sub(1),
            self.east[own].rows(row)[1],
            self.north[neighbours].rows(row)[0],
            self.north[own].rows(row)[1],
        ]
    }

    /// A node's entry in the first of its `STUB_PLANES`, if it has them.
    fn stub(&self, column: usize, row: usize) -> Option<*mut f32> {
        let layout = &self.rows[row];
        let span = layout.span_at(column);
        if span.kind != BlockKind::Nodes {
            return None;
        }
        let offset = span.data_offset + (column - span.start) / BLOCK * STUB_PLANES * BLOCK + column % BLOCK;
        Some(layout.data.start().wrapping_add(offset))
    }
}

/// The incident pulses of a vector of nodes.
///
/// # Safety
/// `slots` must be those of a row that holds the vector at `column`, and no other thread may be using them.
#[inline(always)]
unsafe fn gather<S: Simd>(simd: S, [west, east, south, north]: [*mut f32; 4], column: usize) -> [Lanes<S>; 4] {
    // SAFETY: the caller's promise, and a `FieldArray`'s border gives every node four links.
    unsafe {
        [
            Lanes::load(simd, west.add(column)),
            Lanes::load(simd, east.add(column)),
            Lanes::load(simd, south.add(column)),
            Lanes::load(simd, north.add(column)),
        ]
    }
}

/// Stores the reflected pulses of a vector of nodes.
///
/// # Safety
/// As for `gather`.
#[inline(always)]
unsafe fn scatter<S: Simd>(slots: [*mut f32; 4], column: usize, voltage: Lanes<S>, incident: [Lanes<S>; 4]) {
    for link in 0..4 {
        // SAFETY: the caller's promise.
        unsafe { (voltage - incident[link]).store(slots[link].add(column)) };
    }
}

impl Kernel for ShuntNodes {
    const SECTION: &'static str = "tlm";
    const FLOATS: usize = 4;
    const VALUE_LACKS_CURRENT: bool = true;

    fn new(mesh: &Mesh2d) -> Self {
        let slots = || [FieldArray::new(mesh), FieldArray::new(mesh)];
        Self { east: slots(), north: slots(), rows: RowLayout::all(mesh, push_planes) }
    }

    fn arrays(&mut self) -> Vec<&mut [f32]> {
        let planes = self.rows.iter_mut().map(|row| row.data.as_mut_slice());
        self.east.iter_mut().chain(&mut self.north).map(FieldArray::as_mut_slice).chain(planes).collect()
    }

    fn take_over(&mut self, earlier: &mut Self) {
        std::mem::swap(&mut self.east, &mut earlier.east);
        std::mem::swap(&mut self.north, &mut earlier.north);
        for (layout, earlier) in self.rows.iter_mut().zip(&mut earlier.rows) {
            layout.copy_state(earlier, |kind, plane| match kind {
                BlockKind::Cpml { .. } if plane >= CPML_NODE_PLANES => cpml::is_psi(plane - CPML_NODE_PLANES),
                _ => plane >= 2,
            });
        }
    }

    #[inline(always)]
    unsafe fn step_row<S: Simd>(&self, simd: S, row: usize, step: u64) {
        let slots = self.slots(row, step);
        let layout = &self.rows[row];
        let half = Lanes::splat(simd, 0.5);
        // SAFETY: spans lie within the row, and each block has the planes that `push_planes` and `RowLayout` gave its
        // kind. The row touches only its planes and its slots of this step. A thread on an adjacent row has the same
        // step, so it uses the other slot of each link between them.
        unsafe {
            for span in &layout.spans {
                match span.kind {
                    BlockKind::Air | BlockKind::Links => each_vector!(simd, layout, span, 0, |column, _| {
                        let incident @ [west, east, south, north] = gather(simd, slots, column);
                        scatter(slots, column, half * ((west + east) + (south + north)), incident);
                    }),
                    BlockKind::Nodes => each_vector!(simd, layout, span, STUB_PLANES, |column, planes| {
                        let incident @ [west, east, south, north] = gather(simd, slots, column);
                        let stub = planes.get(2);
                        let voltage = planes.get(0) * planes.get(1).mul_add(stub, (west + east) + (south + north));
                        planes.set(2, voltage - stub);
                        scatter(slots, column, voltage, incident);
                    }),
                    BlockKind::Cpml { x, y, .. } => {
                        let y_planes = CPML_NODE_PLANES + usize::from(x) * cpml::PLANES;
                        let (older, newer) = if step.is_multiple_of(2) {
                            (EVEN_HISTORY, ODD_HISTORY)
                        } else {
                            (ODD_HISTORY, EVEN_HISTORY)
                        };
                        each_vector!(simd, layout, span, y_planes + usize::from(y) * cpml::PLANES, |column, planes| {
                            let incident = gather(simd, slots, column);
                            let last = planes.get(newer);
                            // A neighbour's last voltage is what it sent plus what it got from here the step before.
                            let mut differences = incident;
                            for (link, difference) in differences.iter_mut().enumerate() {
                                *difference = *difference + planes.get(older + 1 + link) - last;
                            }
                            let [west, east, south, north] = differences;
                            let along_x = if x {
                                second_difference(planes.skip(CPML_NODE_PLANES), west, east)
                            } else {
                                west + east
                            };
                            let along_y =
                                if y { second_difference(planes.skip(y_planes), south, north) } else { south + north };
                            let ca = planes.get(0);
                            let half_cb = planes.get(1);
                            let voltage =
                                ca.mul_add(last - planes.get(older), half_cb.mul_add(along_x + along_y, last));
                            planes.set(older, voltage);
                            for (link, &pulse) in incident.iter().enumerate() {
                                planes.set(older + 1 + link, voltage - pulse);
                            }
                            scatter(slots, column, voltage, incident);
                        });
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn inject(&self, column: usize, row: usize, step: u64, [_, current, _]: [f32; 3]) {
        // SAFETY: the node is in the grid, and in this step its slots and its stub belong to this row alone.
        unsafe {
            for slot in self.slots(row, step) {
                *slot.add(column) += current;
            }
            if let Some(stub) = self.stub(column, row) {
                *stub.add(2 * BLOCK) += current;
            }
        }
    }

    #[inline(always)]
    unsafe fn value(&self, column: usize, row: usize, step: u64) -> f32 {
        // SAFETY: the node is in the grid, and in this step its slots and its stub belong to this row alone.
        unsafe {
            let incident: f32 = self.slots(row, step).into_iter().map(|slot| *slot.add(column)).sum();
            match self.stub(column, row) {
                Some(stub) => *stub * (incident + *stub.add(BLOCK) * *stub.add(2 * BLOCK)),
                None => 0.5 * incident,
            }
        }
    }
}
