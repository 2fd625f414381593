//! Yee's scheme in two dimensions, for TMz and TEz, with the link fields eliminated.
//!
//! The node field u is Ez in TMz and Hz in TEz. Subtracting two successive updates of it removes the two link fields,
//! which leaves u at two times:
//!
//! ```text
//! u⁺ = u + ca·(u − u⁻) + ½·cb·Σ(neighbour − u)
//! ```
//!
//! The ½ is the square of the Courant number. That is Yee's result to rounding, with two floats per cell and one store
//! in place of three. In air it is ½·Σ neighbours − u⁻. The tests hold it to the three-field scheme in `plain`.
//!
//! In one time step a row writes only its own u⁻ and its own planes, and reads only u of the adjacent rows. So two
//! threads may take the same step on adjacent rows, as `Kernel` requires.

use pulp::Simd;

use super::shader;
use crate::plan::geometry::Lattice;
use crate::solve::grid::lanes::Lanes;
use crate::solve::time_domain::cpml::{self, second_difference, stretch};
use crate::solve::time_domain::gpu::GpuScheme;
use crate::solve::time_domain::media::Medium;
use crate::solve::time_domain::mesh::{Mesh2d, MeshRow};
use crate::solve::time_domain::rows::{BLOCK, BlockKind, FieldArray, Planes, RowLayout, each_vector};
use crate::solve::time_domain::temporal_blocking::Kernel;

/// The planes of a block with media at its nodes: ca and ½·cb.
const NODE_PLANES: usize = 2;
/// The planes of a block with media on its links. West, east, south and north each have ca, cb and a state.
const LINK_PLANES: usize = 12;

pub struct Yee {
    /// u at even and at odd time steps.
    u: [FieldArray; 2],
    rows: Vec<RowLayout>,
}

fn push_planes(kind: BlockKind, media: &MeshRow, column: usize, data: &mut Vec<f32>) {
    let mut push = |media: &[Medium], cb_factor: f32, state_planes: usize| {
        data.extend(media[..BLOCK].iter().map(|medium| medium.coefficients().ca));
        data.extend(media[..BLOCK].iter().map(|medium| cb_factor * medium.coefficients().cb));
        data.resize(data.len() + state_planes * BLOCK, 0.0);
    };
    if matches!(kind, BlockKind::Nodes | BlockKind::Cpml { .. }) {
        push(&media.nodes[column..], 0.5, 0);
    }
    if matches!(kind, BlockKind::Links | BlockKind::Cpml { links: true, .. }) {
        let links = media.links.as_ref().expect("such a block is in a row with links");
        for link in 0..4 {
            push(&std::array::from_fn::<_, BLOCK, _>(|lane| links.around(column + lane)[link]), 1.0, 1);
        }
    }
}

/// The five-point stencil of a vector of nodes.
struct Stencil<S: Simd> {
    u: Lanes<S>,
    /// Each neighbour less u: west, east, south, north.
    differences: [Lanes<S>; 4],
    /// Holds u⁻ and receives u⁺.
    other: *mut f32,
}

impl<S: Simd> Stencil<S> {
    /// # Safety
    /// The pointers must be rows of `FieldArray`s that hold the vector at `column`, and no thread may be writing `u`.
    #[inline(always)]
    unsafe fn load(simd: S, [below, row, above]: [*mut f32; 3], other: *mut f32, column: usize) -> Self {
        // SAFETY: the caller's promise, and a `FieldArray`'s border gives every cell four neighbours.
        unsafe {
            let u = Lanes::load(simd, row.add(column));
            let differences = [
                Lanes::load(simd, row.add(column).sub(1)) - u,
                Lanes::load(simd, row.add(column + 1)) - u,
                Lanes::load(simd, below.add(column)) - u,
                Lanes::load(simd, above.add(column)) - u,
            ];
            Self { u, differences, other: other.add(column) }
        }
    }

    /// Stores u⁺ = u + ca·(u − u⁻) + half_cb·laplacian.
    ///
    /// # Safety
    /// No other thread may be using this row's u⁻.
    #[inline(always)]
    unsafe fn update(&self, simd: S, ca: Lanes<S>, half_cb: Lanes<S>, laplacian: Lanes<S>) {
        // SAFETY: the caller's promise, and `load` was promised that `other` holds a vector.
        unsafe {
            ca.mul_add(self.u - Lanes::load(simd, self.other), half_cb.mul_add(laplacian, self.u)).store(self.other)
        }
    }
}

/// The change over this time step in the field on a link with a medium, from the difference of u along it.
///
/// # Safety
/// `planes` must start at a link's three planes, which no other thread may be using.
#[inline(always)]
unsafe fn link_change<S: Simd>(planes: Planes<S>, difference: Lanes<S>) -> Lanes<S> {
    // SAFETY: the caller's promise.
    unsafe {
        let driven = planes.get(1) * difference;
        let change = driven + planes.get(2);
        planes.set(2, planes.get(0).mul_sub(change, driven));
        change
    }
}

/// The second difference along an axis over two links with media. `axis` has its planes, if it is in the CPML.
///
/// # Safety
/// `links` must start at the planes of two links, and no other thread may be using them or those of `axis`.
#[inline(always)]
unsafe fn across_links<S: Simd>(
    links: Planes<S>,
    axis: Option<Planes<S>>,
    behind: Lanes<S>,
    ahead: Lanes<S>,
) -> Lanes<S> {
    // SAFETY: the caller's promise.
    unsafe {
        match axis {
            Some(axis) => {
                let behind = link_change(links, stretch(axis, behind));
                stretch(axis.skip(3), behind + link_change(links.skip(3), stretch(axis.skip(6), ahead)))
            }
            None => link_change(links, behind) + link_change(links.skip(3), ahead),
        }
    }
}

impl Kernel for Yee {
    const SECTION: &'static str = "fdtd";
    const FLOATS: usize = 2;

    fn new(mesh: &Mesh2d) -> Self {
        Self { u: [FieldArray::new(mesh), FieldArray::new(mesh)], rows: RowLayout::all(mesh, push_planes) }
    }

    fn arrays(&mut self) -> Vec<&mut [f32]> {
        let planes = self.rows.iter_mut().map(|row| row.data.as_mut_slice());
        self.u.iter_mut().map(FieldArray::as_mut_slice).chain(planes).collect()
    }

    fn take_over(&mut self, earlier: &mut Self) {
        std::mem::swap(&mut self.u, &mut earlier.u);
        for (row, (layout, earlier)) in self.rows.iter_mut().zip(&mut earlier.rows).enumerate() {
            layout.copy_state(earlier, |kind, plane| {
                matches!(kind, BlockKind::Cpml { .. }) && plane >= NODE_PLANES && cpml::is_psi(plane - NODE_PLANES)
            });
            // Metal keeps the field that it has.
            for (block, (_, planes)) in layout.blocks().into_iter().enumerate() {
                let half_cb = planes.iter().skip(BLOCK).take(BLOCK);
                for (lane, _) in half_cb.enumerate().filter(|(_, half_cb)| **half_cb == 0.0) {
                    self.u.iter_mut().for_each(|u| u.row_mut(row)[block * BLOCK + lane] = 0.0);
                }
            }
        }
    }

    fn gpu_scheme(&mut self, lattice: &Lattice, sources: &[[usize; 2]]) -> Option<GpuScheme> {
        Some(shader::scheme(lattice, &mut self.rows, sources))
    }

    #[inline(always)]
    unsafe fn step_row<S: Simd>(&self, simd: S, row: usize, step: u64) {
        let parity = step as usize % 2;
        let now @ [below, here, above] = self.u[parity].rows(row);
        let [_, other, _] = self.u[1 - parity].rows(row);
        let layout = &self.rows[row];
        let half = Lanes::splat(simd, 0.5);
        let one = Lanes::splat(simd, 1.0);
        // SAFETY: spans lie within the row, and each block has the planes that `push_planes` and `RowLayout` gave its
        // kind. Only this row's u⁻ and its planes are written. A thread on an adjacent row has the same step, so it too
        // only reads u, and writes only its own u⁻.
        unsafe {
            for span in &layout.spans {
                match span.kind {
                    BlockKind::Air => each_vector!(simd, layout, span, 0, |column, _| {
                        let along_x =
                            Lanes::load(simd, here.add(column).sub(1)) + Lanes::load(simd, here.add(column + 1));
                        let along_y = Lanes::load(simd, below.add(column)) + Lanes::load(simd, above.add(column));
                        half.mul_sub(along_x + along_y, Lanes::load(simd, other.add(column))).store(other.add(column));
                    }),
                    BlockKind::Nodes => each_vector!(simd, layout, span, NODE_PLANES, |column, planes| {
                        let stencil = Stencil::load(simd, now, other, column);
                        let [west, east, south, north] = stencil.differences;
                        stencil.update(simd, planes.get(0), planes.get(1), (west + east) + (south + north));
                    }),
                    BlockKind::Links => each_vector!(simd, layout, span, LINK_PLANES, |column, planes| {
                        let stencil = Stencil::load(simd, now, other, column);
                        let [west, east, south, north] = stencil.differences;
                        let laplacian = link_change(planes, west)
                            + link_change(planes.skip(3), east)
                            + link_change(planes.skip(6), south)
                            + link_change(planes.skip(9), north);
                        stencil.update(simd, one, half, laplacian);
                    }),
                    BlockKind::Cpml { x, y, links: true } => {
                        let x_planes = NODE_PLANES + LINK_PLANES;
                        let y_planes = x_planes + usize::from(x) * cpml::PLANES;
                        each_vector!(simd, layout, span, y_planes + usize::from(y) * cpml::PLANES, |column, planes| {
                            let stencil = Stencil::load(simd, now, other, column);
                            let [west, east, south, north] = stencil.differences;
                            let links = planes.skip(NODE_PLANES);
                            let along_x = across_links(links, x.then_some(planes.skip(x_planes)), west, east);
                            let along_y = across_links(links.skip(6), y.then_some(planes.skip(y_planes)), south, north);
                            stencil.update(simd, planes.get(0), planes.get(1), along_x + along_y);
                        });
                    }
                    BlockKind::Cpml { x, y, links: false } => {
                        let y_planes = NODE_PLANES + usize::from(x) * cpml::PLANES;
                        each_vector!(simd, layout, span, y_planes + usize::from(y) * cpml::PLANES, |column, planes| {
                            let stencil = Stencil::load(simd, now, other, column);
                            let [west, east, south, north] = stencil.differences;
                            let along_x =
                                if x { second_difference(planes.skip(NODE_PLANES), west, east) } else { west + east };
                            let along_y =
                                if y { second_difference(planes.skip(y_planes), south, north) } else { south + north };
                            stencil.update(simd, planes.get(0), planes.get(1), along_x + along_y);
                        });
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn inject(&self, column: usize, row: usize, step: u64, [before, _, after]: [f32; 3]) {
        let [_, next, _] = self.u[(step as usize + 1) % 2].rows(row);
        // SAFETY: the node is in the grid, and no adjacent row reads this row's u⁺ in the same step.
        unsafe { *next.add(column) += after - before };
    }

    #[inline(always)]
    unsafe fn value(&self, column: usize, row: usize, step: u64) -> f32 {
        let [_, now, _] = self.u[step as usize % 2].rows(row);
        // SAFETY: the node is in the grid, and only this row's own thread ever writes it.
        unsafe { *now.add(column) }
    }
}
