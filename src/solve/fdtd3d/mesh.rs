//! A box of Yee cells, and the media on their edges.

use glam::{DVec2, DVec3};

use crate::plan::geometry::Lattice;
use crate::radio::{LIGHT_M_PER_S, wavenumber};
use crate::solve::time_domain::coefficient_table::{CoefficientTable, TableBuilder};
use crate::solve::time_domain::cpml::{self, Cpml};
use crate::solve::time_domain::media::{Medium, UpdateCoefficients};
use crate::solve::time_domain::rows::BLOCK;

/// The CPML's thickness. Along x it lies within the first and the last block.
pub const PML_CELLS: usize = 10;
/// The Courant number c·dt/h, just under the stability limit of 1/√3.
pub const COURANT: f64 = 0.57;

/// The indices of the axes, and of a field's components.
pub const X: usize = 0;
pub const Y: usize = 1;
pub const Z: usize = 2;

/// A Yee cell, by x, y and z. Each component of its E lies half a cell along its own axis.
pub type Cell = [usize; 3];

/// Where a box of cubic cells lies, CPML included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Domain3d {
    /// The corner of the first cell.
    pub origin: DVec3,
    /// The side of a cell.
    pub step_m: f64,
    /// The cells along each axis. Rows along x are whole blocks.
    pub size: [usize; 3],
}

impl Domain3d {
    /// Holds a box. Nodes keep their places whatever its corners are, a little off the round numbers of drawn walls.
    pub fn around(low: DVec3, high: DVec3, step_m: f64) -> Self {
        let margin = PML_CELLS as f64 + 2.0;
        let first = (low / step_m).floor() - margin;
        let counts = ((high / step_m).ceil() + margin - first + 1.0).min(DVec3::splat(1e15));
        let [nx, ny, nz] = counts.to_array().map(|count| count as usize);
        let origin = (first + DVec3::new(0.013_719, 0.029_437, 0.021_313)) * step_m;
        Self { origin, step_m, size: [nx.next_multiple_of(BLOCK), ny, nz] }
    }

    /// The number of cells, as a float so that a domain too large to build can still be costed.
    pub fn count(&self) -> f64 {
        self.size.iter().map(|&count| count as f64).product()
    }

    /// The time steps that light takes from corner to corner.
    pub fn crossing_steps(&self) -> f64 {
        DVec3::from(self.size.map(|count| count as f64)).length() / COURANT
    }

    /// The time step.
    pub fn dt_s(&self) -> f64 {
        COURANT * self.step_m / LIGHT_M_PER_S
    }

    /// The phase of a carrier per time step, in radians.
    pub fn omega_dt(&self, frequency_hz: f64) -> f64 {
        wavenumber(frequency_hz) * self.step_m * COURANT
    }

    /// Where a cell's Ez lies.
    pub fn point(&self, cell: Cell) -> DVec3 {
        self.origin + (DVec3::from(cell.map(|index| index as f64)) + 0.5 * DVec3::Z) * self.step_m
    }

    /// The cell outside the CPML whose Ez is nearest.
    pub fn nearest(&self, point: DVec3) -> Cell {
        let place = ((point - self.point([0; 3])) / self.step_m).round();
        std::array::from_fn(|axis| (place[axis] as usize).clamp(PML_CELLS, self.size[axis] - PML_CELLS - 1))
    }

    /// The places of Ez along two axes, without the CPML.
    pub fn interior(&self, [across, up]: [usize; 2]) -> Lattice {
        let first = self.point([PML_CELLS; 3]);
        Lattice {
            origin: DVec2::new(first[across], first[up]),
            step_m: self.step_m,
            columns: self.size[across] - 2 * PML_CELLS,
            rows: self.size[up] - 2 * PML_CELLS,
        }
    }

    /// The number of a row along x.
    pub fn row(&self, y: usize, z: usize) -> usize {
        y * self.size[Z] + z
    }

    /// If an index along an axis is in the CPML, its number among the 2·`PML_CELLS` that are.
    #[inline(always)]
    pub fn pml_slot(&self, axis: usize, index: usize) -> Option<usize> {
        if index < PML_CELLS {
            Some(index)
        } else {
            (index + PML_CELLS).checked_sub(self.size[axis]).map(|depth| PML_CELLS + depth)
        }
    }
}

/// A domain with its media and its CPML.
///
/// The kernels index unchecked by what `new` asserts, so those fields are private and never change.
pub struct Mesh3d {
    domain: Domain3d,
    /// Has an id for each block of the domain.
    table: CoefficientTable,
    cpml_profiles: [Vec<[Cpml; 2]>; 3],
    /// For each component, what its curl is multiplied by. In cubes all are `COURANT`.
    pub courants: [f32; 3],
    pub frequency_hz: f64,
    /// The carrier's phase per time step, in radians.
    pub omega_dt: f64,
}

/// Takes the media of the rows at one y, from the lowest up.
pub struct RowStack<'a> {
    builder: &'a mut TableBuilder,
    ids: Vec<u32>,
}

impl RowStack<'_> {
    /// Adds `count` equal rows, from the media of Ex, Ey and Ez.
    pub fn push(&mut self, [ex, mut ey, mut ez]: [Vec<Medium>; 3], count: usize) {
        // The CPML ends on metal at x = 0, which keeps the first Hx at zero.
        ey[0] = Medium::Metal;
        ez[0] = Medium::Metal;
        self.ids.extend(self.builder.row([&ex, &ey, &ez]).repeat(count));
    }
}

impl Mesh3d {
    /// `fill` gives the rows at each y. Panics unless it gives them all, and the domain has whole blocks and an interior.
    pub fn new(domain: Domain3d, frequency_hz: f64, fill: impl Fn(usize, &mut RowStack) + Sync) -> Self {
        Self::stretched(domain, DVec3::ONE, frequency_hz, fill)
    }

    /// A mesh of cells with unequal sides.
    ///
    /// Each component holds the field's integral along its edge, so E is a voltage and the curl needs no lengths.
    pub fn of_cells(
        size: [usize; 3],
        sides_m: DVec3,
        frequency_hz: f64,
        fill: impl Fn(usize, &mut RowStack) + Sync,
    ) -> Self {
        let domain = Self::domain_of_cells(size, sides_m);
        Self::stretched(domain, sides_m / domain.step_m, frequency_hz, fill)
    }

    /// The cubes that have the same time step as cells with these sides.
    pub fn domain_of_cells(size: [usize; 3], sides_m: DVec3) -> Domain3d {
        Domain3d { origin: DVec3::ZERO, step_m: 3f64.sqrt() / sides_m.recip().length(), size }
    }

    /// `sides` are in steps of the domain.
    fn stretched(
        domain: Domain3d,
        sides: DVec3,
        frequency_hz: f64,
        fill: impl Fn(usize, &mut RowStack) + Sync,
    ) -> Self {
        let [nx, ny, nz] = domain.size;
        assert!(nx.is_multiple_of(BLOCK), "the kernel works on whole blocks");
        assert!(domain.size.iter().all(|&count| count > 2 * PML_CELLS), "the CPML must leave an interior");
        assert!(domain.count() < 1e15, "the sizes of the arrays must not overflow");
        let omega_dt = domain.omega_dt(frequency_hz);
        let table = CoefficientTable::new(ny, |y, builder| {
            let mut stack = RowStack { builder, ids: Vec::new() };
            fill(y, &mut stack);
            assert_eq!(stack.ids.len() * BLOCK, nx * nz, "every row needs its media");
            stack.ids
        });
        let profile = |axis: usize| cpml::profile(domain.size[axis], PML_CELLS, COURANT / sides[axis], omega_dt);
        let courants = (COURANT * sides * sides / sides.element_product()).as_vec3().to_array();
        Self { domain, table, cpml_profiles: [X, Y, Z].map(profile), courants, frequency_hz, omega_dt }
    }

    #[inline(always)]
    pub fn domain(&self) -> &Domain3d {
        &self.domain
    }

    #[inline(always)]
    pub fn table(&self) -> &CoefficientTable {
        &self.table
    }

    /// Along each axis, the CPML's coefficients for E, and for H half a cell further.
    #[inline(always)]
    pub fn cpml_profiles(&self) -> &[Vec<[Cpml; 2]>; 3] {
        &self.cpml_profiles
    }

    /// The ids of a row's blocks in the table.
    #[inline(always)]
    pub fn block_ids(&self, y: usize, z: usize) -> &[u32] {
        let count = self.domain.size[X] / BLOCK;
        &self.table.ids()[self.domain.row(y, z) * count..][..count]
    }

    /// The update coefficients of one component of a cell's E.
    pub fn coefficients(&self, component: usize, [x, y, z]: Cell) -> UpdateCoefficients {
        let block = &self.table.blocks()[self.block_ids(y, z)[x / BLOCK] as usize];
        UpdateCoefficients { ca: block.ca[component][x % BLOCK], cb: block.cb[component][x % BLOCK] }
    }

    /// The far field of a dipole of unit current, taken at one cell's distance on its horizon.
    pub fn unit_far_field(&self) -> f64 {
        1.0 / (8.0 * std::f64::consts::PI * COURANT * COURANT * (0.5 * self.omega_dt).cos())
    }
}
