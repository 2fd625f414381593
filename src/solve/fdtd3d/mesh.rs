//! A box of Yee cells, and what fills their edges.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::plan::geometry::Lattice;
use crate::radio::{LIGHT_M_PER_S, wavenumber};
use crate::solve::time_domain::coefficient_table::{CoefficientTable, TableBuilder};
use crate::solve::time_domain::cpml::{self, Cpml};
use crate::solve::time_domain::mesh::{Medium, UpdateCoefficients};
use crate::solve::time_domain::rows::BLOCK;

/// The absorber's thickness in cells. Along x it lies within the first and the last block.
pub const PML_CELLS: usize = 10;
/// The cells that light moves in a step, just under the limit 1/√3.
pub const COURANT: f64 = 0.57;

/// A cell, by x, y and z. Each component of its E lies half a cell along its own axis.
pub type Cell = [usize; 3];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Domain3d {
    /// The corner of the first cell.
    pub origin: DVec3,
    pub step_m: f64,
    /// Rows along x are whole blocks.
    pub size: [usize; 3],
}

impl Domain3d {
    /// Nodes keep their places whatever the corners are, a little off the round numbers on which walls are drawn.
    pub fn around([low, high]: [DVec3; 2], step_m: f64) -> Self {
        let rim = PML_CELLS as f64 + 2.0;
        let first = (low / step_m).floor() - rim;
        let [x, y, z] =
            ((high / step_m).ceil() + rim - first + 1.0).min(DVec3::splat(1e15)).to_array().map(|it| it as usize);
        let origin = (first + DVec3::new(0.013_719, 0.029_437, 0.021_313)) * step_m;
        Self { origin, step_m, size: [x.next_multiple_of(BLOCK), y, z] }
    }

    pub fn count(&self) -> f64 {
        self.size.iter().map(|&count| count as f64).product()
    }

    /// The steps that light takes from corner to corner.
    pub fn crossing_steps(&self) -> f64 {
        DVec3::from(self.size.map(|count| count as f64)).length() / COURANT
    }

    pub fn dt_s(&self) -> f64 {
        COURANT * self.step_m / LIGHT_M_PER_S
    }

    /// Where a cell's upright E lies.
    pub fn point(&self, cell: Cell) -> DVec3 {
        self.origin + (DVec3::from(cell.map(|place| place as f64)) + 0.5 * DVec3::Z) * self.step_m
    }

    /// The cell, clear of the absorber, whose upright E is nearest.
    pub fn nearest(&self, point: DVec3) -> Cell {
        let place = ((point - self.point([0; 3])) / self.step_m).round();
        std::array::from_fn(|axis| (place[axis] as usize).clamp(PML_CELLS, self.size[axis] - PML_CELLS - 1))
    }

    /// The upright E's places along two axes, without the absorber.
    pub fn interior(&self, [across, up]: [usize; 2]) -> Lattice {
        let first = self.point([PML_CELLS; 3]);
        let (columns, rows) = (self.size[across] - 2 * PML_CELLS, self.size[up] - 2 * PML_CELLS);
        Lattice { origin: DVec2::new(first[across], first[up]), step_m: self.step_m, columns, rows }
    }

    /// The number of a row along x.
    pub fn row(&self, y: usize, z: usize) -> usize {
        y * self.size[2] + z
    }

    /// A place's number among those in the absorber along an axis, if it is there.
    #[inline(always)]
    pub fn slot(&self, axis: usize, place: usize) -> Option<usize> {
        if place < PML_CELLS {
            Some(place)
        } else {
            (place + PML_CELLS).checked_sub(self.size[axis]).map(|deep| PML_CELLS + deep)
        }
    }
}

pub struct Mesh3d {
    pub domain: Domain3d,
    pub frequency_hz: f64,
    /// Radians of the carrier a step.
    pub omega_dt: f64,
    pub blocks: Arc<CoefficientTable>,
    /// Along each axis, the absorber's `ca` and `take` for E, and for H half a cell further.
    pub profiles: [Vec<[Cpml; 2]>; 3],
}

/// Takes the media of the rows at one y, from the lowest up.
pub struct RowStack<'a> {
    catalogue: &'a mut TableBuilder,
    numbers: Vec<u32>,
}

impl RowStack<'_> {
    /// Adds a row this many times. The absorber ends on metal at x = 0, which the kernel relies on.
    pub fn push(&mut self, [x, mut y, mut z]: [Vec<Medium>; 3], times: usize) {
        (y[0], z[0]) = (Medium::Metal, Medium::Metal);
        self.numbers.extend(self.catalogue.row([&x, &y, &z]).repeat(times));
    }
}

impl Mesh3d {
    pub fn omega_dt(domain: &Domain3d, frequency_hz: f64) -> f64 {
        wavenumber(frequency_hz) * domain.step_m * COURANT
    }

    pub fn new(domain: Domain3d, frequency_hz: f64, fill: impl Fn(usize, &mut RowStack) + Sync) -> Self {
        let omega_dt = Self::omega_dt(&domain, frequency_hz);
        let blocks = CoefficientTable::new(domain.size[1], |y, catalogue| {
            let mut stack = RowStack { catalogue, numbers: Vec::new() };
            fill(y, &mut stack);
            assert_eq!(stack.numbers.len() * BLOCK, domain.size[0] * domain.size[2], "every row needs its media");
            stack.numbers
        });
        let profiles = domain.size.map(|count| {
            let depth = |place: f64| (1.0 - place.min(count as f64 - place) / PML_CELLS as f64).max(0.0);
            (0..count)
                .map(|place| [0.0, 0.5].map(|half| cpml::coefficients(depth(place as f64 + half), COURANT, omega_dt)))
                .collect()
        });
        Self { domain, frequency_hz, omega_dt, blocks: blocks.into(), profiles }
    }

    /// The numbers of a row's blocks.
    #[inline(always)]
    pub fn numbers(&self, y: usize, z: usize) -> &[u32] {
        let count = self.domain.size[0] / BLOCK;
        &self.blocks.index[self.domain.row(y, z) * count..][..count]
    }

    /// A component's `ca` and `cb` in a cell.
    pub fn coefficients(&self, component: usize, [x, y, z]: Cell) -> UpdateCoefficients {
        let block = &self.blocks.table[self.numbers(y, z)[x / BLOCK] as usize];
        UpdateCoefficients { ca: block.ca[component][x % BLOCK], cb: block.cb[component][x % BLOCK] }
    }

    /// The far field of a unit current, a cell away on its horizon.
    pub fn unit_far_field(&self) -> f64 {
        1.0 / (8.0 * std::f64::consts::PI * COURANT * COURANT * (0.5 * self.omega_dt).cos())
    }
}
