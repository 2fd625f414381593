//! What the 2-D grid solvers share: the lattice's own physics, feeding it, and reading path loss from its field.

pub mod barriers;
pub mod green;
#[allow(unsafe_code)]
pub mod lanes;
mod mean;
pub mod readout;
pub mod source;

use glam::DVec2;

use crate::plan::geometry::{Bounds, Lattice};

/// Nodes sit this far, in cells, off the multiples of the cell size, so that no drawn wall passes through one.
const OFFSET: DVec2 = DVec2::new(0.013_719, 0.029_437);

/// A lattice whose outermost `pml_cells` nodes on each side soak up what leaves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Domain {
    pub lattice: Lattice,
    pub pml_cells: usize,
}

impl Domain {
    /// Nodes keep their places whatever the bounds are.
    pub fn around(bounds: Bounds, cell_m: f64, pml_cells: usize) -> Self {
        // An absorber reflects waves that graze it, so a long thin plan is given some breadth.
        let lack = (DVec2::splat(0.15 * bounds.size().max_element()) - bounds.size()).max(DVec2::ZERO);
        let rim = pml_cells as f64 + 2.0;
        let first = ((bounds.min - 0.5 * lack) / cell_m).floor() - rim;
        let count = ((bounds.max + 0.5 * lack) / cell_m).ceil() + rim - first + 1.0;
        let lattice = Lattice {
            origin: (first + OFFSET) * cell_m,
            step_m: cell_m,
            columns: count.x as usize,
            rows: count.y as usize,
        };
        Self { lattice, pml_cells }
    }

    /// The nodes clear of the absorber.
    pub fn interior(&self) -> Lattice {
        let (lattice, rim) = (self.lattice, self.pml_cells);
        Lattice {
            origin: lattice.point(rim, rim),
            columns: lattice.columns - 2 * rim,
            rows: lattice.rows - 2 * rim,
            ..lattice
        }
    }

    /// How deep in the absorber a fractional column (axis 0) or row lies, from 0 to 1.
    pub fn depth(&self, axis: usize, place: f64) -> f64 {
        let last = [self.lattice.columns, self.lattice.rows][axis] as f64 - 1.0;
        let thickness = self.pml_cells as f64 - 0.5;
        (1.0 - place.min(last - place) / thickness).clamp(0.0, 1.0)
    }
}
