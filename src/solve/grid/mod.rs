//! What the 2-D grid solvers share: the domain, the lattice's Green's function, source currents, and reading path loss from its field.

pub mod barriers;
pub mod green;
pub mod huygens;
#[allow(unsafe_code)]
pub mod lanes;
pub mod mean;
pub mod readout;
pub mod source;

use glam::DVec2;

use crate::plan::geometry::{Bounds, Lattice};

/// Nodes sit this far, in cells, off the multiples of the cell size, so that no drawn wall passes through one.
const OFFSET: DVec2 = DVec2::new(0.013_719, 0.029_437);

/// A lattice whose outermost `pml_cells` nodes on each side are a perfectly matched layer (PML).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Domain {
    pub lattice: Lattice,
    pub pml_cells: usize,
}

impl Domain {
    /// The domain whose interior holds `bounds`. Nodes keep their places whatever the bounds are.
    pub fn around(bounds: Bounds, cell_m: f64, pml_cells: usize) -> Self {
        // A PML reflects waves at grazing incidence, so a long thin plan is given some breadth.
        let widening = (DVec2::splat(0.15 * bounds.size().max_element()) - bounds.size()).max(DVec2::ZERO);
        let margin = pml_cells as f64 + 2.0;
        let first = ((bounds.min - 0.5 * widening) / cell_m).floor() - margin;
        let count = ((bounds.max + 0.5 * widening) / cell_m).ceil() + margin - first + 1.0;
        let lattice = Lattice {
            origin: (first + OFFSET) * cell_m,
            step_m: cell_m,
            columns: count.x as usize,
            rows: count.y as usize,
        };
        Self { lattice, pml_cells }
    }

    /// The nodes outside the PML.
    pub fn interior(&self) -> Lattice {
        let lattice = self.lattice;
        let margin = self.pml_cells;
        Lattice {
            origin: lattice.point(margin, margin),
            columns: lattice.columns - 2 * margin,
            rows: lattice.rows - 2 * margin,
            ..lattice
        }
    }

    /// How deep in the PML a fractional column (axis 0) or row (axis 1) lies, from 0 to 1.
    pub fn depth(&self, axis: usize, place: f64) -> f64 {
        let count = if axis == 0 { self.lattice.columns } else { self.lattice.rows };
        let last = count as f64 - 1.0;
        let thickness = self.pml_cells as f64 - 0.5;
        (1.0 - place.min(last - place) / thickness).clamp(0.0, 1.0)
    }
}
